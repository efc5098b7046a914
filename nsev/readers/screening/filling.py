"""Signs that stretches of a series were not observed: stuck, ruled in, cut off or wrapped round."""

from dataclasses import replace

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.core.notices import warn
from nsev.core.records import DAY, HOUR, thinned
from nsev.readers.names.meanings import meaning
from nsev.readers.record.assembly import Assembled
from nsev.readers.screening.values import is_smooth
from nsev.readers.table import counted

_STUCK_VALUE_DAYS, _STUCK_DIRECTION_DAYS, _STUCK_RECORDS, _STUCK_SHARE = 10, 30, 6, 0.02
# A high sea does not stand still: the days that are too long above each quantile.
_STUCK_HIGH_DAYS = {0.9: 4, 0.99: 1.5}
_STRAIGHT_DAYS, _LONG_STRAIGHT_DAYS, _STRAIGHT_SHARE = 5, 20, 0.01
_LONGEST_CALM = 365 * DAY
_COLLAPSE, _NEAR_THE_TOP = 0.55, 0.8

Runs = tuple[Ints, Ints]  # the first and the last row of each
_NO_RUNS: Runs = (np.zeros(0, int), np.zeros(0, int))


def without_filling(read: Assembled) -> Assembled:
    """Stuck and ruled stretches become gaps, or they would count as time without storms."""
    rows = read.rows
    if not read.is_series or len(rows) < 2:
        return read
    step = float(np.median(thinned(np.diff(rows.seconds))))
    first, last = _stuck(rows.value, _STUCK_VALUE_DAYS, step)
    # Under ice the sea is truly calm, though not all the year round.
    dead = (rows.value[first] > rows.value.min()) | ((last - first) * step > _LONGEST_CALM)
    for how, (starts, ends) in {
        "stands still": (first[dead], last[dead]),
        "follows a straight line": _straight(read, step),
    }.items():
        filled = np.zeros(len(rows), bool)
        for start, end in zip(starts, ends, strict=True):
            filled[start : end + 1] = True
        # If little would be left, the column is no sea at all, and the fit will say so.
        left = rows.blanked(filled, f"a value that {how}")
        if left is not rows and np.isfinite(left.value).sum() > len(rows) / 10:
            rows = left
            warn(
                "input.filled",
                f"The value {how} for {filled.sum() * step / DAY:,.0f} days, the longest from "
                f"{read.date(starts[np.argmax(ends - starts)])}. They count as a gap, since no sea "
                "does that.",
            )
    return replace(read, rows=rows.valued())


def warn_of_filling(read: Assembled, step: float) -> None:
    """`step` is the usual time between records, in seconds."""
    value, direction = read.rows.value, read.rows.direction
    still = step * len(value) / (1 + np.count_nonzero(value[1:] != value[:-1]))
    if still < 0.8 * DAY:
        _stuck_in_a_storm(read, step)
    elif step < 0.8 * DAY and len(value) * step > 300 * DAY:
        warn(
            "input.daily_means",
            "The value changes only about once a day, like daily means that were repeated. Those "
            "miss the peaks of storms, so the return values would be too low.",
        )
    if read.has_direction:
        if len((runs := _stuck(direction, _STUCK_DIRECTION_DAYS, step))[0]):
            _warn_of_run(read, "direction", runs, step, "it biases the return values")
        else:
            _piled_at_north(thinned(direction), thinned(value))
    _capped(read, largest := value.max())
    if step <= 6 * HOUR and not meaning(read.variable).partition:  # which may leap at any time
        _wrapped(read, largest)


def _runs(column: Floats, days: float, step: float) -> Runs:
    """Those in which the column stands still for so long."""
    still = np.flatnonzero(column[1:] == column[:-1])
    first = still[np.diff(still, prepend=-2) > 1]
    last = still[np.diff(still, append=len(column) + 1) > 1] + 1
    long = last - first + 1 >= max(_STUCK_RECORDS, days * DAY / step)
    return first[long], last[long]


def _stuck(column: Floats, days: float, step: float) -> Runs:
    first, last = _runs(column, days, step)
    return (first, last) if (last - first + 1).sum() > _STUCK_SHARE * len(column) else _NO_RUNS


def _stuck_in_a_storm(read: Assembled, step: float) -> None:
    value = read.rows.value
    first, last = _runs(value, min(_STUCK_HIGH_DAYS.values()), step)
    usual, *levels = np.quantile(thinned(value), [0.5, *_STUCK_HIGH_DAYS])
    high = np.zeros(len(first), bool)
    for level, days in zip(levels, _STUCK_HIGH_DAYS.values(), strict=True):
        high |= (
            (value[first] >= level) & ((last - first + 1) * step >= days * DAY) & (level > usual)
        )
    if high.any():
        effect = "it stands for a storm that may be false, or cut off"
        _warn_of_run(read, "value", (first[high], last[high]), step, effect)


def _warn_of_run(read: Assembled, name: str, runs: Runs, step: float, effect: str) -> None:
    first, last = (rows[np.argmax(runs[1] - runs[0])] for rows in runs)
    warn(
        "input.stuck",
        f"The {name} stays at {getattr(read.rows, name)[first]:g} for "
        f"{(last - first + 1) * step / DAY:,.0f} days from {read.date(first)}.",
        f"If the sensor was stuck or a gap was filled, empty those cells: {effect}.",
    )


def _piled_at_north(direction: Floats, value: Floats) -> None:
    some = direction[np.isfinite(direction) & (value >= np.median(value))]  # a calm may have 0
    angles, counts = np.unique(some, return_counts=True)
    if len(angles) > 36 and not angles[0] and counts[0] > max(len(some) / 20, 5 * counts[1:].max()):
        warn(
            "input.piled_at_north",
            f"{counts[0] / len(some):.0%} of the higher values come from exactly 0°.",
            "If that means missing, empty those cells: they put storms in the northern sector.",
        )


def _straight(read: Assembled, step: float) -> Runs:
    """Days on end that lie on a sloping line, to within the rounding of the values."""
    value, seconds = read.rows.value, read.rows.seconds
    stride = max(1, int(6 * HOUR / step))
    slope = np.sign(np.diff(value[::stride]))
    moving = np.flatnonzero(slope)
    turns: Ints = stride * moving[np.diff(slope[moving], prepend=0) != 0]
    start, end = turns, np.append(turns[1:], len(value) - 1)[: len(turns)]
    long = ((end - start) * step >= _STRAIGHT_DAYS * DAY) & (end - start >= 12)
    if not long.any():
        return _NO_RUNS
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
    return start[ruled] + 1, end[ruled] - 1  # its ends were observed


def _capped(read: Assembled, largest: float) -> None:
    value = read.rows.value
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


def _wrapped(read: Assembled, largest: float) -> None:
    """Packed integers that overflow turn the top of a storm into a calm."""
    value, seconds = read.rows.value, read.rows.seconds
    change, leap = np.diff(value), _COLLAPSE * largest
    leaps = np.flatnonzero((change > leap) | (change < -leap))
    leaps = leaps[seconds[leaps + 1] - seconds[leaps] <= 6 * HOUR]
    fall, rise = leaps[:-1], leaps[1:]
    soon = seconds[rise] - seconds[fall] < 3 * DAY
    wraps = fall[(change[fall] < 0) & (change[rise] > 0) & soon]
    # One record of 0 is a dropout.
    if (len(wraps) > 2 or value[wraps + 1].any()) and is_smooth(value, 0.4):
        row = wraps[value[wraps].argmax()]
        found = (
            f"In {counted(len(wraps), 'storm')} the value collapses and leaps back, as from "
            f"{value[row]:.3g} to {value[row + 1]:.3g} on {read.date(row)}. If packed integers "
            "overflowed or a sensor failed, the largest peaks are lost, and the return values are "
            "far too low. Get the data again, or empty those cells."
        )
        # A sensor drops out at any height, and an overflow always at the top.
        tops = np.maximum(value[wraps], value[rise[np.isin(fall, wraps)] + 1])
        if len(wraps) > 1 and np.median(tops) > _NEAR_THE_TOP * largest:
            warn("input.overflow", f"{found} A --max-value above them reads it as it is.")
        else:
            warn("input.dropout", found)
