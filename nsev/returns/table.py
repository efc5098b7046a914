"""Tables of return values, and of the return periods of given values."""

import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nsev.arrays import Floats
from nsev.errors import RangeWarning
from nsev.returns.bases import LOWEST_SEA_STATE, PeakRates
from nsev.returns.footing import ESTIMATES, estimates_from, interval, rate_by, solve
from nsev.returns.periods import period_of_rate, yearly_rate
from nsev.settings.analysis import Settings

COLUMNS = ("sector", "period", "basis", "value", "lower", "upper", "mq", "qm", "storms", "status")
PERIOD_COLUMNS = ("sector", "value", "basis", "period", "lower", "upper", "storms", "status")
# With fewer storms than this, a sector's tail is mostly borrowed from its neighbours.
FEW_STORMS = 20
# A value at this many times the record is marked if it lies under the largest value seen.
_BEYOND_RECORD = 2
STATUSES = {
    "few_storms": "few storms, so the values lean on the neighbouring directions",
    "no_storms": "no storms, so any value comes from the neighbouring directions",
    "no_exceedances": "no storm there is above the threshold, so the value is its neighbours’",
    "below_seen": "a higher value was seen there in a far shorter time, so this one may be too low",
    "below_picking_level": "no value, as it would lie under the level at which storms were picked",
    "under_threshold": "no value, as it lies under the threshold, where the model says nothing",
    "not_positive": "no value, as sea states can be scaled only above zero; use the storm peaks",
    "not_observed": "no value, as the record has no data for some of these months",
    "at_picking_level": "raised to the picking level, under which storms are not known",
    "at_threshold": "raised to the threshold, under which the model gives no value",
}
# Above an observed storm, the model must give this share of a rate for the value to be its own.
_LEAST_MODELLED = 0.1


class Solved(NamedTuple):
    """One region's value for one period."""

    estimates: dict[str, float]  # `value`, and those of ESTIMATES
    status: str
    levels: Floats  # of each draw


def storm_status(storms: int) -> str:
    return "no_storms" if storms == 0 else "few_storms" if storms < FEW_STORMS else "ok"


def return_levels(rates: PeakRates, sector: int, settings: Settings) -> list[Solved]:
    """For each period of the settings."""
    targets = [yearly_rate(period, settings.period_definition) for period in settings.periods]
    if not rates.observed:
        unknown = dict.fromkeys(("value", *ESTIMATES), math.nan)
        return [Solved(unknown, "not_observed", np.full(rates.draws.count, math.nan))] * len(
            targets
        )
    solved = rates.solved.get(sector)
    if solved is None or solved[0] != targets:
        solved = rates.solved[sector] = targets, *solve(rates.rate(sector), np.array(targets))
    each = zip(targets, solved[1].T, solved[2], strict=True)
    return [_judged(rates, sector, *one, settings) for one in each]


def is_unmodelled(rates: PeakRates, sector: int, value: float, target: float) -> bool:
    """Whether a value rarer than the record rests on observed storms alone.

    Those stand in for the model under the threshold, but cannot reach beyond their largest.
    """
    if target * rates.years >= 1:
        return _lacks_observed_storms(rates) and value < rates.thresholds(sector).min()
    if value < rates.thresholds(sector).min():
        return True
    largest = rates.largest_seen(sector, rates.seen.share_under >= 0.5)
    above = largest + 0.02 * abs(largest)  # which clears the spreading of ties
    return value <= above and float(np.median(rates.rate(sector)(above))) < _LEAST_MODELLED * target


def is_beyond_record(rates: PeakRates, target: float) -> bool:
    """Values for chosen conditions, such as a calm year, are not held against the record."""
    return target * rates.years <= 1 / _BEYOND_RECORD and rates.draws.shift is None


def return_value_table(tables: Iterable[PeakRates], settings: Settings) -> pd.DataFrame:
    """For each set of rates in turn, each of its sectors, with periods rising."""
    rows = []
    earlier: dict[tuple[str, float], dict[str, float]] = {}
    for rates in tables:
        for i, sector in enumerate(rates.sectors):
            labels = _labels(rates, i)
            for period, own in zip(
                settings.periods, return_levels(rates, i, settings), strict=True
            ):
                bounds = [earlier.get((label, period)) for label in (sector.label, "omni")]
                estimates = earlier[sector.label, period] = _ordered(own.estimates, bounds)
                rows.append(labels | estimates | {"period": period, "status": own.status})
    return pd.DataFrame(rows, columns=list(COLUMNS))


def warn_of_missing_values(table: pd.DataFrame) -> pd.DataFrame:
    """Say why a table has gaps, where the user can mend them. Returns the table."""
    if len(rows := table[table["status"] == "under_threshold"]):
        sectors = list(rows["sector"].unique())
        warnings.warn(
            f"Some values of sector{'s' * (len(sectors) > 1)} {', '.join(sectors)} are left out. "
            "They lie under the threshold, where the model says nothing, and the storms that were "
            "seen cannot stand in for it. Lower the threshold, or leave it to be fitted.",
            RangeWarning,
            stacklevel=3,
        )
    if len(rows := table[table["status"] == "not_observed"]):
        months = ", ".join(rows["months"].unique()) if "months" in rows else "the whole year"
        warnings.warn(
            f"There are no values for {months}, since the record never saw some of that time. "
            "Ask for the months that it holds, as in --months May-Aug.",
            RangeWarning,
            stacklevel=3,
        )
    return table


def return_period_table(
    tables: Iterable[PeakRates], values: Sequence[float], settings: Settings
) -> pd.DataFrame:
    """The period for which the table gives each value, and the interval of the draws' periods."""
    rows = []
    for rates in tables:
        for i in range(len(rates.sectors)):
            labels, rate = _labels(rates, i), rates.rate(i)
            for value in values:
                own, status = rate(value), lack_of_period(rates, i, value)
                central = math.nan if status else rate_by(settings.tail.estimator, rate, value, own)
                found = np.r_[central, interval(own, settings.confidence)[::-1] + 0 * central]
                periods = (period_of_rate(each, settings.period_definition) for each in found)
                numbers = dict(zip(("period", "lower", "upper"), periods, strict=True))
                status = status or storm_status(labels["storms"])
                rows.append(labels | numbers | {"value": value, "status": status})
    return pd.DataFrame(rows, columns=list(PERIOD_COLUMNS))


def _labels(rates: PeakRates, sector: int) -> dict[str, Any]:
    label = rates.sectors[sector].label
    return {"sector": label, "basis": rates.basis, "storms": rates.storm_count(sector)}


def _judged(
    rates: PeakRates, sector: int, target: float, levels: Floats, qm: float, settings: Settings
) -> Solved:
    estimates = estimates_from(levels, qm, rates.floors[sector], settings.confidence)
    value = estimates["value"] = estimates[settings.tail.estimator.lower()]
    status = storm_status(rates.storm_count(sector))
    if math.isnan(value):
        status = _under_floor(rates, sector)
    elif is_unmodelled(rates, sector, value, target):
        estimates, status = dict.fromkeys(estimates, math.nan), "under_threshold"
    elif is_beyond_record(rates, target) and value < rates.largest_seen(sector):
        status = "below_seen"
    elif status == "ok" and not rates.has_exceedances(sector):
        status = "no_exceedances" if value > rates.thresholds(sector).min() else status
    return Solved(estimates, status, levels)


def lack_of_period(rates: PeakRates, sector: int, value: float) -> str:
    """The status that says why a value has no period, or nothing if it has one."""
    if not rates.observed:
        return "not_observed"
    if value < rates.floors[sector]:
        return _under_floor(rates, sector)
    unseen = _lacks_observed_storms(rates) or rates.largest_seen(sector) <= value
    return "under_threshold" if unseen and value < rates.thresholds(sector).min() else ""


def _lacks_observed_storms(rates: PeakRates) -> bool:
    """They cannot be moved to chosen conditions by a threshold that does not follow those."""
    return rates.draws.shift is not None and not rates.draws.shift.any()


def _under_floor(rates: PeakRates, sector: int) -> str:
    if rates.storm_count(sector) == 0:
        return "no_storms"
    return "not_positive" if rates.floors[sector] == LOWEST_SEA_STATE else "below_picking_level"


def _ordered(
    estimates: dict[str, float], bounds: Sequence[dict[str, float] | None]
) -> dict[str, float]:
    """Keep the solver's last digits from reordering values that are in truth equal."""
    for bound in filter(None, bounds):
        estimates = estimates | {
            name: bound[name]
            for name, value in estimates.items()
            if math.isclose(value, bound[name], rel_tol=1e-7)
        }
    return estimates
