"""The time that the records of a series stand for, and so when it was observed."""

from typing import TypeVar

import numpy as np

from nsev.core.arrays import Bools, Floats, Ints, Times, even_shares
from nsev.core.records.calendars import DAY, HOUR

Numbers = TypeVar("Numbers", Floats, Ints)

# A record without a direction may take that of the nearest record within this time.
DIRECTION_REACH_HOURS = 24
# No storm can pass unseen between records this close, so such a hole counts as observed.
BRIDGED_HOURS = 6
_STEP_WINDOW = 11
_ENOUGH = 10_000
_SHARES = even_shares(np.arange(_ENOUGH))


def thinned(column: Numbers) -> Numbers:
    """Enough of a long column for its quantiles, at uneven steps that follow no cycle in it."""
    if len(column) <= _ENOUGH:
        return column
    return column[(_SHARES * len(column)).astype(int)]


def record_seconds(time: Times) -> Floats:
    """The time that each record stands for: up to the next, or one local step before a gap."""
    if len(time) < 2:
        return np.zeros(len(time))
    count = np.asarray(time, "datetime64[s]").view(np.int64)
    seconds = np.empty(len(time))
    seconds[-1] = np.inf
    interval = seconds[:-1]
    np.subtract(count[1:], count[:-1], out=interval)
    asked = np.flatnonzero(seconds > BRIDGED_HOURS * HOUR)
    usual = float(np.median(thinned(interval)))

    def local_step(side: int) -> Floats:
        near = asked[:, None] + side * np.arange(1, _STEP_WINDOW + 1)
        inside = (near >= 0) & (near < len(interval))
        return np.median(np.where(inside, interval.take(near, mode="clip"), usual), axis=1)

    # The step may change along a series, so each side of an interval has its say.
    step = np.minimum(np.maximum(local_step(-1), local_step(1)), max(usual, DAY))
    seconds[asked] = np.where(seconds[asked] > 1.5 * step, step, seconds[asked])
    return seconds


def within_reach(time: Times, direction: Floats) -> Bools:
    """Which records have a direction, or can take one from a record nearby."""
    reached = ~np.isnan(direction)
    known, lacking = time[reached], time[~reached]
    if known.size:
        reach = np.timedelta64(DIRECTION_REACH_HOURS, "h")
        last = np.searchsorted(known, lacking + reach, side="right")
        reached[~reached] = last > np.searchsorted(known, lacking - reach)
    return reached


def observed_stretches(time: Times, counts: Bools | slice = slice(None)) -> Times:
    """The start and end of each unbroken stretch of time that counts as observed."""
    start = time[counts]
    end = start + np.rint(record_seconds(time)[counts]).astype("timedelta64[s]")
    breaks = np.flatnonzero(start[1:] > end[:-1])
    return np.column_stack([start[np.r_[0, breaks + 1]], end[np.r_[breaks, -1]]])


def nearest(time: Times, wanted: Times) -> Ints:
    """For each wanted time, the index of the nearest of `time`, which is in order."""
    return np.searchsorted(time[:-1] + np.diff(time) // 2, wanted)


def at_times(time: Times, column: Floats, wanted: Times) -> Floats:
    """A column at the times of another record: NaN where none is within half its usual step."""
    known = ~np.isnan(column)
    time, column = time[known], column[known]
    if len(time) < 2:
        return np.full(len(wanted), np.nan)
    reach = np.clip(np.median(thinned(record_seconds(time))), HOUR, BRIDGED_HOURS * HOUR) / 2
    closest = nearest(time, wanted)
    apart = np.abs(time[closest] - wanted) / np.timedelta64(1, "s")
    return np.where(apart <= reach, column[closest], np.nan)
