"""The table of associated values."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from nsev.analysis.results import Analysis
from nsev.analysis.tabulating import by_months, table_settings, takes_height_factor
from nsev.core import notices
from nsev.joint.conditional import Conditional, Given, choose_model, on_events
from nsev.joint.conditioning import Conditioning, Target
from nsev.joint.screening import Associated, for_each
from nsev.rates.estimators import interval
from nsev.rates.statuses import FEW_STORMS
from nsev.settings.keywords import MonthList, Sectors, TableKeywords

COLUMNS = ("sector", "period", "variable", "given", "p5", "p50", "p95", "lower", "upper", "status")
_LIMITED = (
    "In some rows, from the {1:,.10g}-year values on, the regression would bring the {0} to a "
    "level more often than its own tail allows. Those values are lowered to that tail."
)


@notices.with_notices
@takes_height_factor
def associated_values(
    analysis: Analysis,
    variable: str | Sequence[str],
    periods: Sequence[float] | None = None,
    sectors: Sectors = None,
    *,
    basis: str | None = None,
    months: MonthList = None,
    model: str | None = None,
    **settings: Unpack[TableKeywords],
) -> pd.DataFrame:
    """The 5%, 50% and 95% values of a variable when the main one is at its return value.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    variable : str or list of str
        The name of an associated column, such as "tp". Of a list, any that cannot be used is left
        out with a warning.
    periods : list of float, optional
        Return periods in years. By default those of the fit.
    sectors : int or list of float, optional
        A count of equal sectors, or their edges in degrees. By default those of the fit.
    basis : {"sea_state", "storm_peak"}, optional
        By default `sea_state`, or `storm_peak` if only peaks are known.
    months : str or list of str, optional
        For a seasonal fit: "each", or months and spans such as ["Jan", "May-Aug"].
    model : {"regression", "heffernan_tawn"}, optional
        By default the regression.
    **settings
        `period_definition`, `confidence`, `estimator`, `grid` and `at`, as in `nsev.Settings`. By
        default those of the fit.

    Returns
    -------
    DataFrame
        `given` is the return value, and `lower` and `upper` are the interval of `p50`.
        `attrs["notes"]` describes the model.
    """
    options = table_settings(analysis, periods=periods, sectors=sectors, months=months, **settings)
    table = by_months(
        options, lambda span: _table(Conditioning(analysis, options, basis, span), variable, model)
    )
    table.attrs["model"] = model
    return table


def _table(
    conditioning: Conditioning, variable: str | Sequence[str], model: str | None
) -> pd.DataFrame:
    analysis, options = conditioning.analysis, conditioning.settings
    models = for_each(analysis, variable, lambda c: (c, choose_model(conditioning, c, model)))
    rows: dict[str, list[tuple[Any, ...]]] = {associated.name: [] for associated, _ in models}
    limited: dict[str, float] = {}  # the shortest period at which each variable is
    for target in conditioning.targets() if models else ():
        for associated, conditional in models:
            given = conditional.given(target)
            rows[associated.name] += _rows(target, associated, given)
            for period in np.array(options.periods)[given.limited]:
                name = associated.variable.name
                limited[name] = min(period, limited.get(name, period))
    for text in _notes(models) + [_LIMITED.format(*each) for each in limited.items()]:
        notices.note("associated.model", text)
    return pd.DataFrame(
        [row for of_variable in rows.values() for row in of_variable], columns=list(COLUMNS)
    )


def _notes(models: list[tuple[Associated, Conditional]]) -> list[str]:
    alike: dict[str, list[str]] = {}
    for associated, model in models:
        alike.setdefault(model.method, []).append(associated.variable.name)
    notes = [f"Model of the {', '.join(names)}: {method}" for method, names in alike.items()]
    if wild := [f"{m.left_out} for the {c.variable.name}" for c, m in models if m.left_out]:
        notes.append(f"Storms that lay too far from the fit were left out: {', '.join(wild)}.")
    return notes + list(dict.fromkeys(model.remark for _, model in models if model.remark))


def _rows(target: Target, associated: Associated, given: Given) -> list[tuple[Any, ...]]:
    settings = target.conditioning.settings
    quantiles, medians, _ = given
    lower, upper = interval(medians.T, settings.confidence)
    few = np.count_nonzero(~np.isnan(on_events(associated, target))) < FEW_STORMS
    rows = []
    for i, period in enumerate(settings.periods):
        low, median, high = quantiles[i]
        ends = np.minimum(lower[i], median), np.maximum(upper[i], median)
        doubtful = target.status[i] == "ok" and (few or np.isnan(median))
        status = "few_storms" if doubtful else target.status[i]
        labels = target.sector.label, period, associated.name
        rows.append((*labels, target.given[i], low, median, high, *ends, status))
    return rows
