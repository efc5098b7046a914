"""Signs that stretches of a series were not observed: stuck, ruled in, cut off or wrapped round."""

import numpy as np

from nsev.arrays import Floats, Ints
from nsev.readers.names.meanings import meaning
from nsev.readers.record.assembly import Assembled
from nsev.readers.screening.values import is_smooth
from nsev.readers.table import Log, counted
from nsev.records import DAY, HOUR, thinned

_STUCK_VALUE_DAYS, _STUCK_DIRECTION_DAYS, _STUCK_RECORDS, _STUCK_SHARE = 10, 30, 6, 0.02
# A high sea does not stand still: the days that are too long above each quantile.
_STUCK_HIGH_DAYS = {0.9: 4, 0.99: 1.5}
_STRAIGHT_DAYS, _LONG_STRAIGHT_DAYS, _STRAIGHT_SHARE = 5, 20, 0.01
_COLLAPSE = 0.55


def warn_of_filling(read: Assembled, step: float, log: Log) -> None:
    """`step` is the usual time between records, in seconds."""
    value = read.rows.value
    if _stuck(read, "value", value, step, log) > 0.8 * DAY > step and len(value) * step > 300 * DAY:
        log.warn(
            "The value changes only about once a day, like daily means that were repeated. Those "
            "miss the peaks of storms, so the return values would be too low."
        )
    if read.has_direction:
        said = len(log.warnings)
        _stuck(read, "direction", read.rows.direction, step, log)
        if len(log.warnings) == said:
            _piled_at_north(thinned(read.rows.direction), thinned(value), log)
    _straight(read, step, log)
    _capped(read, largest := value.max(), log)
    if step <= 6 * HOUR and not meaning(read.variable).partition:  # which may leap at any time
        _wrapped(read, largest, log)


def _stuck(read: Assembled, name: str, column: Floats, step: float, log: Log) -> float:
    """Gives the mean time for which the column stands still."""
    changes = column[1:] != column[:-1]
    mean = step * len(column) / (1 + np.count_nonzero(changes))
    still = np.flatnonzero(~changes)
    first = still[np.diff(still, prepend=-2) > 1]
    records = still[np.diff(still, append=len(column) + 1) > 1] - first + 2
    first, days = first[records >= _STUCK_RECORDS], records[records >= _STUCK_RECORDS] * step / DAY
    stuck = days >= (_STUCK_VALUE_DAYS if name == "value" else _STUCK_DIRECTION_DAYS)
    stuck &= days[stuck].sum() * DAY > _STUCK_SHARE * len(column) * step
    effect = "it biases the return values"
    if name == "value" and len(days) and mean < 0.8 * DAY:
        levels = np.quantile(thinned(column), [0.5, *_STUCK_HIGH_DAYS])
        for level, most in zip(levels[1:], _STUCK_HIGH_DAYS.values(), strict=True):
            if (high := (column[first] >= level) & (days >= most) & (level > levels[0])).any():
                stuck, effect = high, "it stands for a storm that may be false, or cut off"
    if stuck.any():
        run = np.argmax(days * stuck)
        log.warn(
            f"The {name} stays at {column[first[run]]:g} for {days[run]:,.0f} days from "
            f"{read.date(first[run])}. If the sensor was stuck or a gap was filled, empty those "
            f"cells: {effect}."
        )
    return mean


def _piled_at_north(direction: Floats, value: Floats, log: Log) -> None:
    some = direction[np.isfinite(direction) & (value >= np.median(value))]  # a calm may have 0
    angles, counts = np.unique(some, return_counts=True)
    if len(angles) > 36 and not angles[0] and counts[0] > max(len(some) / 20, 5 * counts[1:].max()):
        log.warn(
            f"{counts[0] / len(some):.0%} of the higher values come from exactly 0°. If that means "
            "missing, empty those cells: they put storms in the northern sector."
        )


def _straight(read: Assembled, step: float, log: Log) -> None:
    """Days on end that lie on a sloping line, to within the rounding of the values."""
    value, seconds = read.rows.value, read.rows.seconds
    stride = max(1, int(6 * HOUR / step))
    slope = np.sign(np.diff(value[::stride]))
    moving = np.flatnonzero(slope)
    turns: Ints = stride * moving[np.diff(slope[moving], prepend=0) != 0]
    start, end = turns, np.append(turns[1:], len(value) - 1)[: len(turns)]
    long = ((end - start) * step >= _STRAIGHT_DAYS * DAY) & (end - start >= 12)
    if not long.any():
        return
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
    if often or days.max() >= _LONG_STRAIGHT_DAYS:
        log.warn(
            f"The value follows a straight line for {days.sum():,.0f} days, the longest from "
            f"{read.date(start[days.argmax()])}. If gaps were filled so, empty those cells: they "
            f"count as observed, and make storms seem {share:.0%} too rare."
        )


def _capped(read: Assembled, largest: float, log: Log) -> None:
    value = read.rows.value
    top = np.flatnonzero(value == largest)
    if len(top) >= 10 and np.count_nonzero(np.diff(read.rows.seconds[top]) > DAY) >= 3:
        below = value[value < largest]
        if len(top) > 3 * np.count_nonzero(below == below.max(initial=-np.inf)) > 0:
            log.warn(
                f"The value is stuck at its largest, {largest:g}, in {len(top):,} records from "
                f"{read.date(top[0])} on. If it was cut off there, the return values are too low."
            )


def _wrapped(read: Assembled, largest: float, log: Log) -> None:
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
        log.warn(
            f"In {counted(len(wraps), 'storm')} the value collapses and leaps back, as from "
            f"{value[row]:.3g} to {value[row + 1]:.3g} on {read.date(row)}. If packed integers "
            "overflowed or a sensor failed, the largest peaks are lost, and the return values are "
            "far too low. Get the data again, or empty those cells."
        )
