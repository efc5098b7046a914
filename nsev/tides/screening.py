"""What makes a record of water levels unfit: its unit, its length, its step, spikes and jumps."""

import numpy as np
import pandas as pd

from nsev.core import notices
from nsev.core.arrays import Bools, Floats
from nsev.core.records import DAY, HOUR, Series, format_times, has_dates, month_of, year_seconds
from nsev.core.units import METRES_IN
from nsev.errors import InputError

_LEAST_YEARS = 0.99
_COARSE_HOURS, _COARSEST_HOURS = 3, 6
# The largest tidal range on earth is about 16 m.
_WIDEST_RANGE = 20.0
_MONTH = 30 * DAY
# In metres. Smaller jumps pass for weather.
_LEAST_JUMP = 0.15
_LEAST_SPIKE = 0.75


def in_metres(record: Series) -> float:
    """The metres in the record's unit. Bare arrays are in metres."""
    unit = record.source.unit or ("" if record.source.files else "m")
    remedy = f"Give its unit with --level-unit: {', '.join(METRES_IN)}."
    if unit not in METRES_IN:
        found = f"is in {unit!r}, which is not known" if unit else "has no unit"
        raise InputError(f"The water level {found}. {remedy}")
    low, high = np.quantile(record.value, [0.01, 0.99]) * METRES_IN[unit]
    if high - low > _WIDEST_RANGE:
        raise InputError(
            f"The water level ranges over {high - low:,.0f} m, as no sea does. {remedy}"
        )
    return METRES_IN[unit]


def check_times(seconds: Floats, calendar: str, *, has_tide: bool) -> None:
    if not has_dates(calendar):
        raise InputError("The water level has no dates, so no seasons. Give a column of dates.")
    if calendar != "standard" and not has_tide:
        raise InputError(
            f"No tide can be predicted in a {calendar} calendar. Give the tide with --tide."
        )
    years = np.ptp(seconds) / year_seconds(calendar) if len(seconds) else 0.0
    months = len(np.unique(month_of(seconds.astype("datetime64[s]"), calendar) % 12))
    if years < _LEAST_YEARS or months < 12:
        found = f"spans {365.25 * years:.0f} days" if years < 1 else f"has only {months} months"
        raise InputError(
            f"The water level {found}, which is too short to part the tide from the surge in every "
            "season. Give at least a year, with levels in all twelve months."
        )
    hours = np.median(np.diff(seconds)) / HOUR
    if hours > _COARSEST_HOURS:
        raise InputError(
            f"The water level comes every {hours:.3g} h, which cannot follow a tide. Give levels "
            f"that are at most {_COARSEST_HOURS} h apart, and hourly if you have them."
        )
    if hours > _COARSE_HOURS:
        notices.warn(
            "input.level_step",
            f"The water level comes every {hours:.3g} h, so it misses the peaks of surges and "
            "shows the tide poorly.",
            "Give hourly levels.",
        )


def spikes(seconds: Floats, surge: Floats, calendar: str) -> Bools:
    """Lone levels that lie far beyond both of their neighbours, as no surge does."""
    rise, fall = np.diff(surge)[:-1], -np.diff(surge)[1:]
    leap = np.where(rise * fall > 0, np.minimum(np.abs(rise), np.abs(fall)), 0.0)
    least = np.maximum(max(_LEAST_SPIKE, 15 * np.median(np.abs(rise))), 0.6 * np.abs(surge[1:-1]))
    close = seconds[2:] - seconds[:-2] <= 2 * HOUR
    found = np.r_[False, close & (leap > least), False]
    if found.any():
        worst = np.argmax(np.where(found, np.abs(surge), 0))
        notices.warn(
            "input.level_spikes",
            f"Lone spikes in the water level are left out: {found.sum():,} in all. The largest is "
            f"{surge[worst]:+.2f} m from the tide, at {_date(seconds[worst], calendar)}.",
            "If they are real, give --no-screen-level.",
        )
    return found


def refuse_jumps(seconds: Floats, residual: Floats, calendar: str) -> None:
    """A datum jumps at once and stays, while weather and climate come and go.

    `residual` is the level less the tide, with its trend still in it.
    """
    by_month = pd.Series(residual).groupby((seconds - seconds[0]) // _MONTH)
    month, level = by_month.median().index.to_numpy(), by_month.median().to_numpy()
    # A month of a few days can be all one storm.
    is_full = by_month.size().to_numpy() * np.median(np.diff(seconds)) > _MONTH / 2
    month, level = month[is_full], level[is_full]
    if len(level) < 10:
        return
    for test in (_sudden, _lasting, _apart):
        sizes = np.array([test(month - each, level) for each in month])
        if np.abs(sizes).max() > _LEAST_JUMP:
            at = np.abs(sizes).argmax()
            raise InputError(
                f"The mean water level jumps by {sizes[at]:+.2f} m in about "
                f"{_date(seconds[0] + (month[at] + 0.5) * _MONTH, calendar)[:7]}, as if the datum "
                "had changed. Put all the levels on one datum. If the sea itself did so, give "
                "--no-screen-level."
            )


def _sudden(months: Floats, level: Floats) -> float:
    """The step in month 0, if it stands clear of any smooth change on either side."""
    (near, error), (wide, wide_error) = (_step(months, level, reach) for reach in (12, 30))
    # Over years, a swing of the climate can pass for a step, but not over months as well.
    if abs(wide) > 5.5 * wide_error and near * np.sign(wide) > max(0.7 * abs(wide), 4 * error):
        return wide
    return near if abs(near) > 5.5 * error else 0.0


def _step(months: Floats, level: Floats, reach: int) -> tuple[float, float]:
    """That in month 0, beside a cubic through the months within reach; and its standard error."""
    near = (np.abs(months) <= reach) & (months != 0)
    x, y = months[near] / reach, level[near]
    if min(np.count_nonzero(x < 0), np.count_nonzero(x > 0)) < 4 or len(x) < 12:
        return 0.0, 0.0
    design = np.column_stack([x > 0, np.vander(x, 4)])
    inverse = np.linalg.inv(design.T @ design)
    fit = inverse @ design.T @ y
    variance = np.sum((y - design @ fit) ** 2) / (len(y) - len(fit)) * inverse[0, 0]
    return float(fit[0]), float(np.sqrt(variance))


def _lasting(months: Floats, level: Floats) -> float:
    """The step in month 0, if the three years after it all lie far from the three before."""
    if months[0] > -36 or months[-1] < 36:
        return 0.0
    years = [level[(months >= first) & (months < first + 12)] for first in range(-36, 36, 12)]
    if min(map(len, years)) < 6:
        return 0.0
    before, after = np.reshape([year.mean() for year in years], (2, 3))
    step = float(after.mean() - before.mean())
    return step if abs(step) > 4 * max(np.ptp(before), np.ptp(after)) else 0.0


def _apart(months: Floats, level: Floats) -> float:
    """How far month 0 lies from the others, if that is more than any weather would hold it."""
    near = level[np.abs(months) <= 24]
    apart = float(level[months == 0][0] - np.median(near))
    return apart if abs(apart) > max(0.6, 8 * np.median(np.abs(np.diff(level)))) else 0.0


def _date(seconds: float, calendar: str) -> str:
    return format_times(np.array([seconds]).astype("datetime64[s]"), calendar)[0]
