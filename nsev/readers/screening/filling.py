"""Signs that stretches of a series were not observed: stuck, ruled in, cut off or wrapped round."""

from dataclasses import replace

import numpy as np

from nsev.core.arrays import Ints
from nsev.core.notices import warn
from nsev.core.records import DAY, HOUR, thinned
from nsev.readers.names.meanings import meaning
from nsev.readers.record.assembly import Assembled
from nsev.readers.rows import Rows
from nsev.readers.screening.values import between, is_smooth, stuck
from nsev.readers.table import counted

_STUCK_DAYS, _STUCK_SHARE = 10, 0.02
_STRAIGHT_DAYS, _LONG_STRAIGHT_DAYS, _STRAIGHT_SHARE = 5, 20, 0.01
_COLLAPSE, _NEAR_THE_TOP = 0.55, 0.8


def without_filling(read: Assembled, *, dropouts: bool) -> Assembled:
    """What no sea does becomes a gap, or it would count as a storm, or as time without one."""
    rows = read.rows
    if not read.is_series or len(rows) < 2:
        return read
    step = float(np.median(thinned(np.diff(rows.seconds))))
    # A swell or a wind sea may leap at any time.
    steady = dropouts and step <= 6 * HOUR and not meaning(read.variable).partition
    for how, filled in {
        "stands still": _still(rows),
        "follows a straight line": _straight(read, step),
        "collapses and leaps back": _dropouts(read) if steady else np.zeros(0, int),
    }.items():
        left = rows.blanked(filled, f"a value that {how}")
        # If little would be left, the column is no sea at all, and the fit will say so.
        if left is not rows and np.isfinite(left.value).sum() > len(rows) / 10:
            rows = left
            warn(
                "input.filled",
                f"The value {how} in {counted(len(filled), 'record')}, the first on "
                f"{read.date(filled[0])}. They count as a gap, since no sea does that.",
            )
    return replace(read, rows=rows.valued())


def _still(rows: Rows) -> Ints:
    value, seconds = rows.value, rows.seconds
    # Under ice the sea is truly calm, though not all the year round.
    long = stuck(value, seconds, _STUCK_DAYS, rarely=False)
    found = []
    if len(long) > _STUCK_SHARE * len(value):
        found += [long[value[long] > value.min()], stuck(value, seconds, 365, rarely=False)]
    for level in np.quantile(thinned(value), [0.9, 0.99]):
        high = np.flatnonzero(value > level)
        found.append(high[stuck(value[high], seconds[high], days=0.5)])
    return np.unique(np.concatenate(found))


def _straight(read: Assembled, step: float) -> Ints:
    """Days on end that lie on a sloping line, to within the rounding of the values."""
    value, seconds = read.rows.value, read.rows.seconds
    stride = max(1, int(6 * HOUR / step))
    slope = np.sign(np.diff(value[::stride]))
    moving = np.flatnonzero(slope)
    turns: Ints = stride * moving[np.diff(slope[moving], prepend=0) != 0]
    start, end = turns, np.append(turns[1:], len(value) - 1)[: len(turns)]
    long = ((end - start) * step >= _STRAIGHT_DAYS * DAY) & (end - start >= 12)
    if not long.any():
        return start[long]
    start, end = start[long], end[long]
    # The sea may have been rising or falling at either end already.
    probes = (start + (end - start) * np.linspace(0.2, 0.8, 11)[:, None]).astype(int)
    height, time = value[probes] - value[probes[0]], seconds[probes] - seconds[probes[0]]
    off_line = np.abs(height - height[-1] * time / time[-1]).max(axis=0)
    rounding = max(np.diff(np.unique(thinned(value))).min(initial=np.inf), 1e-5)
    days = (end - start) * step / DAY
    days *= (off_line <= rounding) & (height[-1] != 0)
    days *= (days >= _LONG_STRAIGHT_DAYS) | (np.abs(height[-1]) >= 20 * rounding)
    share = days.sum() * DAY / (len(value) * step)
    often = share > _STRAIGHT_SHARE and np.count_nonzero(days) > 2
    ruled = (days > 0) if often else (days >= _LONG_STRAIGHT_DAYS)
    return between(start[ruled], end[ruled])  # its ends were observed


def warn_of_cap(read: Assembled) -> None:
    value, largest = read.rows.value, read.rows.value.max()
    top = np.flatnonzero(value == largest)
    if len(top) >= 10 and np.count_nonzero(np.diff(read.rows.seconds[top]) > DAY) >= 3:
        below = value[value < largest]
        if len(top) > 3 * np.count_nonzero(below == below.max(initial=-np.inf)) > 0:
            warn(
                "input.capped",
                f"The value is stuck at its largest, {largest:g}, in {len(top):,} records from "
                f"{read.date(top[0])} on. If it was cut off there, the return values are too low: "
                "get the data again.",
                "If that is a true limit, give a --max-value above it.",
            )


def _dropouts(read: Assembled) -> Ints:
    """Packed integers that overflow also turn the top of a storm into a calm, and are refused."""
    value, seconds, largest = read.rows.value, read.rows.seconds, read.rows.value.max()
    upper, lower = np.maximum(value[:-1], value[1:]), np.minimum(value[:-1], value[1:])
    leaps = upper - lower > _COLLAPSE * largest
    # A sea falls slowly, from any storm. A wind does collapse, in a cyclone's eye.
    if is_sea := meaning(read.variable).is_wave_height:
        leaps |= (lower < upper / 3) & (upper > np.quantile(thinned(value), 0.9))
    rows = np.flatnonzero(leaps & (np.diff(seconds) <= 6 * HOUR))
    fall, rise = rows[:-1], rows[1:]
    back = (value[fall] > value[fall + 1]) & (value[rise] < value[rise + 1])
    back &= seconds[rise] - seconds[fall] < 3 * DAY
    # A short dip in a lesser storm hides no large peak, and splits no storm.
    back &= (upper[fall] > _COLLAPSE * largest) | (seconds[rise] - seconds[fall] >= 6 * HOUR)
    if not back.any() or not is_smooth(value, 0.4):
        return rows[:0]
    fall, rise = fall[back], rise[back]
    lost, top = between(fall, rise + 1), fall[upper[fall].argmax()]
    # A sensor drops out at any height, and an overflow always at the top.
    at_the_top = np.median(np.maximum(upper[fall], upper[rise])) > _NEAR_THE_TOP * largest
    if at_the_top and len(np.unique(value[lost])) > 1 and (is_sea or len(fall) > 1):
        warn(
            "input.overflow",
            f"In {counted(len(fall), 'storm')} the value collapses and leaps back, as from "
            f"{value[top]:.3g} to {value[top + 1]:.3g} on {read.date(top)}. If packed integers "
            "overflowed or a sensor failed, the largest peaks are lost.",
            "Get the data again, or empty those cells. A --max-value above them reads it as it is.",
        )
    rare = len(fall) <= 10 + len(value) / 500  # a shoal may dry at each tide
    return lost if is_sea and rare else rows[:0]
