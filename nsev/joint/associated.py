"""The table of associated values."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from nsev.analysis.results import Analysis, one_span, table_settings
from nsev.joint.conditional import Conditional, Given, choose_model, on_events
from nsev.joint.footing import Footing, Target
from nsev.joint.screening import Companion, for_each
from nsev.months import WHOLE_YEAR
from nsev.returns.footing import interval
from nsev.returns.table import FEW_STORMS
from nsev.settings.keywords import MonthList, Sectors, TableKeywords

COLUMNS = ("sector", "period", "variable", "given", "p5", "p50", "p95", "lower", "upper", "status")
_LIMITED = (
    "The regression took the {} past its own tail in some rows, from the {:,.10g}-year values on. "
    "They were lowered until the median is at most its own return value there, and "
    "the 95% value at most that of 20 times the period. Read them as upper limits."
)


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
    """The 5%, 50% and 95% values of a variable when the main one is at its return value, `given`.

    `lower` and `upper` are the interval of `p50`. `variable` is the name of an associated column,
    or a list of names, of which any that cannot be used is left out with a warning. `basis` is by
    default `sea_state`, or `storm_peak` if only peaks are known. `model` is `regression` or
    `heffernan_tawn`, and by default suits the variable. `attrs["notes"]` says which was used.

    For a seasonal fit, `months` is one span, such as "May-Aug", which a last column then names.
    """
    wanted = table_settings(analysis, periods=periods, sectors=sectors, months=months, **settings)
    footing = Footing(analysis, wanted, basis, WHOLE_YEAR if months is None else one_span(wanted))
    models = for_each(analysis, variable, lambda c: (c, choose_model(footing, c, model)))
    rows: dict[str, list[tuple[Any, ...]]] = {companion.name: [] for companion, _ in models}
    limited: dict[str, float] = {}  # the shortest period at which each variable is
    for target in footing.targets() if models else ():
        for companion, conditional in models:
            given = conditional.given(target)
            rows[companion.name] += _rows(target, companion, given)
            for period in np.array(wanted.periods)[given.limited]:
                name = companion.variable.name
                limited[name] = min(period, limited.get(name, period))
    table = pd.DataFrame([row for own in rows.values() for row in own], columns=list(COLUMNS))
    if months is not None:
        table["months"] = footing.months.label
    table.attrs["notes"] = _notes(models) + [_LIMITED.format(*each) for each in limited.items()]
    table.attrs["model"] = model
    return table


def _notes(models: list[tuple[Companion, Conditional]]) -> list[str]:
    alike: dict[str, list[str]] = {}
    for companion, model in models:
        alike.setdefault(model.method, []).append(companion.variable.name)
    notes = [f"Model of the {', '.join(names)}: {method}" for method, names in alike.items()]
    if wild := [f"{m.left_out} for the {c.variable.name}" for c, m in models if m.left_out]:
        notes.append(f"Storms that lay too far from the fit were left out: {', '.join(wild)}.")
    return notes + list(dict.fromkeys(model.remark for _, model in models if model.remark))


def _rows(target: Target, companion: Companion, given: Given) -> list[tuple[Any, ...]]:
    settings = target.footing.settings
    quantiles, medians, _ = given
    lower, upper = interval(medians.T, settings.confidence)
    few = np.count_nonzero(~np.isnan(on_events(companion, target))) < FEW_STORMS
    rows = []
    for i, period in enumerate(settings.periods):
        low, median, high = quantiles[i]
        ends = np.minimum(lower[i], median), np.maximum(upper[i], median)
        doubtful = target.status[i] == "ok" and (few or np.isnan(median))
        status = "few_storms" if doubtful else target.status[i]
        labels = target.sector.label, period, companion.name
        rows.append((*labels, target.given[i], low, median, high, *ends, status))
    return rows
