"""Checks on the largest storms: whether they are of the same kind as the others."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc, pdtrc

from nsev.analysis.refits import refit
from nsev.analysis.results import MOST_DRAWS, Analysis, first_draws
from nsev.core.arrays import Floats, Ints
from nsev.core.sectors import OMNI, Sector
from nsev.diagnostics.checks.case import Case, Verdict
from nsev.diagnostics.views import as_observed, draws_at, expected_counts, rates_of
from nsev.diagnostics.wording import chance_of, listed
from nsev.errors import FitError
from nsev.models.covariates import Region
from nsev.models.families import pareto
from nsev.rates.regions import basis_name

_UNLIKELY_STORM = 0.05
_MOST_SUSPECTS = 200
_FEWEST_FOR_BREAK, _MOST_FOR_BREAK = 60, 2000
# The break is looked for at every rank, which makes about ten independent tries.
_BREAK = 0.001
_UNDER_SEEN, _TOP_RANKS = 0.1, 10
_LONE_SUSPECTS, _NEARBY_DEGREES, _DRAWS_WITHOUT = 3, 22.5, 32
# Such storms in a record of this length: by the fit, and by the fit that has not seen them.
_WORTH_A_REFIT, _LONE = 0.1, 0.003


def kinds(case: Case) -> Verdict:
    """A rare kind of storm shows as a break among the largest peaks, or as one out of place."""
    value = case.analysis.fitted.value
    order = np.argsort(-value, kind="stable")
    return (
        _break_in_the_tail(case, order, value[order])
        or _lone_storms(case, order[:_LONE_SUSPECTS])
        or ("The largest storms look to be of the same kind as the others.", "")
    )


def _break_in_the_tail(case: Case, order: Ints, peak: Floats) -> Verdict:
    """In one tail with no positive shape, rank times the gap to the next peak does not grow
    towards the top. These products are independent and exponential, so their means have an F test.
    """
    size = int(np.clip(len(peak) // 10, _FEWEST_FOR_BREAK, _MOST_FOR_BREAK))
    if len(peak) <= size:
        return None
    total = np.cumsum(np.arange(1, size + 1) * -np.diff(peak[: size + 1]))
    count = np.arange(2, size // 2)
    if total[-1] == total[count[-1] - 1]:
        return None
    ratio = (total[count - 1] / count) / ((total[-1] - total[count - 1]) / (size - count))
    p_value = fdtrc(2 * count, 2 * (size - count), ratio)
    top, wider = int(count[p_value.argmin()]), ratio[p_value.argmin()]
    if p_value.min() >= _BREAK:
        return None
    # A rare and severe direction makes a break too, and is no fault if the model follows it.
    expected = np.median(expected_counts(case.analysis, Region(), peak[: min(top, _TOP_RANKS)]), 0)
    chance = pdtrc(np.arange(len(expected)), expected)
    if chance.min() >= _UNDER_SEEN:
        return None
    rank = int(chance.argmin())
    return (
        f"The record seems to hold two kinds of storm, such as hurricanes among winter storms. The "
        f"{top} largest spread {wider:.1f} times as widely as those under them: they are "
        f"{listed(map(case.storm, order[:top]))}. The model expects {expected[rank]:.2g} storms "
        f"of {case.amount(peak[rank])} or more, and the record has {rank + 1}."
    ), (
        "One tail cannot serve two kinds, and the values are then too low. Check these storms, fit "
        "the two kinds apart and add their rates, as docs/diagnostics.md shows."
    )


def _lone_storms(case: Case, suspects: Ints) -> Verdict:
    """A fit bends towards a storm that is out of place, so it is judged by a fit without it."""
    storms, directional = case.analysis.storms, "direction" in case.settings.covariates

    def expected(analysis: Analysis, storm: int) -> Floats:
        near = Sector((storms.direction[storm] - _NEARBY_DEGREES) % 360, 2 * _NEARBY_DEGREES)
        return expected_counts(analysis, Region(near if directional else OMNI), storms.value[storm])

    suspects = suspects[[np.median(expected(case.analysis, i)) < _WORTH_A_REFIT for i in suspects]]
    while len(suspects):
        others = refit(case.analysis, {"bootstrap": _DRAWS_WITHOUT}, without=suspects)
        chance = -np.expm1([-expected(others, storm).mean() for storm in suspects])
        if (chance < _LONE).all():
            break
        # The likeliest goes back in, since a fit that lacks it judges the others too harshly.
        suspects = np.delete(suspects, chance.argmax())
    else:
        return None
    subject, it = ("storm", "it") if len(suspects) == 1 else ("storms", "them")
    where = f" from within {_NEARBY_DEGREES:g}° of there" if directional else ""
    finding = (
        f"The {subject} of {listed(map(case.storm, suspects))} may be of another kind than the "
        f"rest, such as a tropical cyclone, or an error. Fitted without {it}, the model gives "
        f"this record {chance_of(chance.max())} of one so large{where}."
    )
    return finding, (
        "If that is real, the values may be far too low, and in other directions too. So rare a "
        "kind needs a longer record, or a study of its own whose rate is added to this one's, as "
        "docs/diagnostics.md shows."
    )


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
    return finding + " Chance alone can explain that." * bool(len(marked)), ""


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
