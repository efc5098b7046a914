"""The status of a value in any table, and the one rule that gives it."""

import math
from collections.abc import Mapping
from enum import StrEnum

import numpy as np

from nsev.rates.regions import LOWEST_SEA_STATE, RegionRates

# With fewer storms than this, a sector's tail is mostly that of its neighbours.
FEW_STORMS = 20
# A value at this many times the record is marked if it lies under the largest value seen.
_BEYOND_RECORD = 2
# Above an observed storm, the model must give this share of a rate for the value to be its own.
_LEAST_MODELLED = 0.1


class Status(StrEnum):
    """A table holds the name, and its footnote the `meaning`."""

    meaning: str

    def __new__(cls, name: str, meaning: str = "") -> "Status":
        status = str.__new__(cls, name)
        status._value_, status.meaning = name, meaning
        return status

    OK = "ok"
    FEW_STORMS = "few_storms", "Few storms, so the values lean on the neighbouring directions."
    NO_STORMS = "no_storms", "No storms, so any value comes from the neighbouring directions."
    NO_EXCEEDANCES = (
        "no_exceedances",
        "No storm there is above the threshold, so the value is its neighbours’.",
    )
    BELOW_SEEN = (
        "below_seen",
        "A higher value was seen there in a far shorter time, so this one may be too low.",
    )
    ABOVE_SEEN = (
        "above_seen",
        "A lower value was seen there in a far shorter time, so this one may be too high.",
    )
    BELOW_PICKING_LEVEL = (
        "below_picking_level",
        "No value, as it would lie under the level at which storms were picked.",
    )
    UNDER_THRESHOLD = (
        "under_threshold",
        "No value, as it lies under the threshold, where the model says nothing.",
    )
    NOT_POSITIVE = (
        "not_positive",
        "No value, as sea states can be scaled only above zero; use the storm peaks.",
    )
    NOT_OBSERVED = "not_observed", "No value, as the record has no data for some of these months."
    AT_PICKING_LEVEL = (
        "at_picking_level",
        "Raised to the picking level, under which storms are not known.",
    )
    AT_THRESHOLD = "at_threshold", "Raised to the threshold, under which the model gives no value."
    BREAKING = "breaking", "The wave is higher than one of its period can be at this depth."
    DEPTH_LIMITED = "depth_limited", "The depth limits the waves, which break or nearly do."
    OUTSIDE_RANGE = (
        "outside_range",
        "The sea states that bring this value are outside the distribution's range.",
    )
    OUTSIDE_STORMS = (
        "outside_storms",
        "No value, as seas too low to count as storms also bring this response.",
    )
    STEEP = "steep", "Past the usual limit of steepness, as some of the record's own seas are."
    OUTSIDE = "outside", "The contour does not reach there."
    NEVER = "never", "The limits were never met for that long."
    CUT_SHORT = "cut_short", "Gaps or the record's end hide the longest waits, which are estimated."
    SOME_MONTHS = "some_months", "Of the observed months only, as the record lacks others."


WITHHELD = (Status.UNDER_THRESHOLD, Status.NOT_OBSERVED)


def meaning_of(status: str) -> str:
    """A sentence for any status, even one that a user's own table brings."""
    known = {each.value: each.meaning for each in Status}
    return (
        known.get(status) or f"{status[:1].upper()}{status[1:]}".replace("_", " ").rstrip(".") + "."
    )


def status_of(
    rates: RegionRates,
    sector: int,
    value: float,
    target: float,
    causes: Mapping[Status, bool],
    largest_seen: float | None = None,
) -> str:
    """That of a value which `target` storms a year exceed in a region.

    `causes` are the table's own reasons for a status. A value that is not of the main variable
    has its own `largest_seen`.
    """
    storms = rates.storm_count(sector)
    seen = rates.largest_seen(sector) if largest_seen is None else largest_seen
    # Values for chosen conditions, such as a calm year, are not held against the record.
    rare = target * rates.years <= 1 / _BEYOND_RECORD and rates.draws.shift is None
    modelled = largest_seen is not None or value > rates.thresholds(sector).min()
    low = (
        Status.NOT_POSITIVE
        if rates.floors[sector] == LOWEST_SEA_STATE
        else Status.BELOW_PICKING_LEVEL
    )
    in_order = {
        Status.NOT_OBSERVED: not rates.observed,
        low: math.isnan(value) and storms > 0,
        **causes,
        Status.BELOW_SEEN: rare and value < seen,
        Status.NO_STORMS: not storms,
        Status.FEW_STORMS: storms < FEW_STORMS,
        Status.NO_EXCEEDANCES: modelled and not rates.has_exceedances(sector),
    }
    return next((status for status, holds in in_order.items() if holds), Status.OK).value


def is_unmodelled(rates: RegionRates, sector: int, value: float, target: float) -> bool:
    """Whether a value rarer than the record rests on observed storms alone.

    Those stand in for the model under the threshold, but cannot reach beyond their largest.
    """
    if target * rates.years >= 1:
        return _lacks_observed_storms(rates) and value < rates.thresholds(sector).min()
    if value < rates.thresholds(sector).min():
        return True
    largest = rates.largest_seen(sector, under_threshold=True)
    above = largest + 0.02 * abs(largest)  # which clears the spreading of ties
    return value <= above and float(np.median(rates.rate(sector)(above))) < _LEAST_MODELLED * target


def has_no_period(rates: RegionRates, sector: int, value: float) -> bool:
    """Whether a value lies under the threshold, and above the storms that stand in there."""
    unseen = _lacks_observed_storms(rates) or rates.largest_seen(sector) <= value
    return bool(unseen and value < rates.thresholds(sector).min())


def _lacks_observed_storms(rates: RegionRates) -> bool:
    """They cannot be moved to chosen conditions by a threshold that does not follow those."""
    return rates.draws.shift is not None and not rates.draws.shift.any()
