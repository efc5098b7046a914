"""Checks on the largest storms: whether the model expects such storms."""

import numpy as np
import pandas as pd

from nsev.analysis.results import first_draws
from nsev.core.sectors import OMNI
from nsev.diagnostics.checks.case import Case, Verdict
from nsev.diagnostics.views import as_observed, draws_at, rates_of
from nsev.diagnostics.wording import chance_of, listed
from nsev.errors import FitError
from nsev.models.covariates import Region
from nsev.models.families import pareto
from nsev.rates.chunks import MOST_DRAWS
from nsev.rates.regions import basis_name

_UNLIKELY_STORM = 0.05
_MOST_SUSPECTS = 200


def unlikely_storm(case: Case) -> Verdict:
    seen = case.exceedances
    suspects = np.argsort(-seen.hazard)[:_MOST_SUSPECTS]
    points = {name: x[seen.storm[suspects]] for name, x in case.analysis.fitted.points.items()}
    curves = draws_at(case.analysis, points)
    survival = pareto.survival(seen.value[suspects] - curves.threshold, curves.scale, curves.shape)
    survival = np.average(survival, axis=0, weights=curves.rate + 1e-300)
    # The chance that the record holds a storm so far out in its own tail.
    chance = -np.expm1(-len(seen.storm) * survival).mean(axis=0)
    storm = case.storm(seen.storm[suspects[chance.argmin()]])
    finding = (
        f"The storm that fits least well is {storm}. The model gives a record of this length "
        f"{chance_of(chance.min())} of holding one as unusual."
    )
    advice = (
        "If it is an error, remove it. If it is real, the values for storms like it are too low."
    )
    if case.settings.tail.method_of_paper:
        advice += " The default strategy allows for a rare kind of storm, such as a hurricane."
    return finding, advice if chance.min() < _UNLIKELY_STORM else ""


def largest_seen(case: Case) -> Verdict:
    case.require_whole_year()
    analysis, found = as_observed(first_draws(case.analysis, MOST_DRAWS)), []
    for sector in (OMNI, *case.settings.split):
        rates, place = rates_of(analysis, Region(sector), None)
        if (value := rates.largest_seen(place)) >= rates.floors[place]:
            chance = -np.expm1(-analysis.storms.years * rates.rate(place)(value)).mean()
            found.append((chance, value, _named(sector.label)))
    if not found:
        raise FitError("No sector has seen a value that the model describes.")
    chance, value, label = min(found)
    finding = (
        f"Of the largest values seen in each sector, the least likely is {case.amount(value)} "
        f"({label}). The model gives {chance_of(chance)} of reaching it there in this record."
    )
    marked = case.table[case.table["status"] == "below_seen"]
    finding += _marks(marked, basis_name(None, analysis.storms))
    advice = "That sector's values may be too low. Check the record, and the return-period plot."
    if chance < _UNLIKELY_STORM / len(found):
        return finding, advice
    return finding if marked.empty else f"{finding} Chance alone can explain that.", ""


def _marks(marked: pd.DataFrame, headline: str) -> str:
    """Which table marks which sectors. The main one has the `headline` basis."""
    main = list(marked["sector"][marked["basis"] == headline].unique())
    others = [sector for sector in marked["sector"].unique() if sector not in main]
    under, text = "values that lie under one already seen", ""
    if main:
        text += f" The main table marks {under} ({listed(map(_named, main))})."
    if others:
        text += (
            f" Only the table by storm peak marks {'such values' if main else under} for "
            f"{listed(map(_named, others))}."
        )
    return text


def _named(sector: str) -> str:
    return sector if sector == "omni" else f"{sector}°"
