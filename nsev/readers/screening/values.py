"""Values that are no measurements: missing-value codes, and those that stand still."""

import numpy as np

from nsev.core.arrays import Bools, Floats, Ints
from nsev.core.notices import warn
from nsev.core.records import DAY, thinned
from nsev.readers.rows import Rows

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(1, 10) for part in range(5)]
_HUGE = 1e19
_CODES = np.sort([*_NINES, 32766, 32767, 32768, 65535, 2**31 - 1, 2**31, _HUGE])
_FEW = 3


def is_code(number: Floats) -> Bools:
    """Whether each is a number that files use for "missing", of either sign."""
    size = np.minimum(np.abs(number), _HUGE)
    nearest = _CODES[np.searchsorted((_CODES[:-1] + _CODES[1:]) / 2, size)]
    return np.abs(size - nearest) < np.where(nearest > 900, 5e-3, 5e-5)


def is_sea(value: Floats) -> Bools:
    """Models mark land with NaN, with zero, or with a code that they do not always declare."""
    return np.isfinite(value) & (value != 0) & ~is_code(value.astype(float))


def without_codes(rows: Rows, positive: bool) -> Rows:
    """Blank the codes that no file declared. 99 is one among 3 m seas, but not among 120 cm."""
    value = rows.value
    outer = np.flatnonzero((value < 0) | (value >= 9.98))
    suspects = outer[is_code(value[outer])]
    if not len(suspects) and not (value[outer] < 0).any():
        return rows
    ordinary = np.delete(value, suspects)
    top, bottom = np.fmax.reduce(ordinary, initial=0), np.fmin.reduce(ordinary, initial=0)
    numbers = np.clip(value[suspects], -_HUGE, _HUGE).round(4)
    for code in np.unique(numbers):
        found = suspects[numbers == code]
        reach = 0.05 * abs(code)
        nearby = np.count_nonzero((ordinary >= code - reach) & (ordinary <= code + reach))
        margin = 1.3 if len(found) > _FEW else 2.0
        apart = code < margin * bottom or (code > margin * top and code > 90)
        if apart or (positive and code < 0) or len(found) > 5 + 3 * nearby:
            if len(found) <= _FEW and code > 0:
                warn("input.missing_code", f"Dropped as a missing-value code: {rows.cite(found)}.")
            reason = f"the missing-value code {value[found[0]]:g}, first at {rows.place(found[0])}"
            rows = rows.blanked(found, reason)
    if positive and len(negative := np.flatnonzero(rows.value < 0)):
        warn("input.impossible", f"Dropped as impossible, being negative: {rows.cite(negative)}.")
        rows = rows.blanked(negative, "a negative value")
    return rows


def is_smooth(value: Floats, tightness: float) -> bool:
    """Whether each value is near the last, as sea states are and storm peaks are not."""
    if len(value) < 10:
        return False
    earlier, later = thinned(value[:-1]), thinned(value[1:])
    lower, upper = np.quantile(later, [0.25, 0.75])
    return bool(np.median(np.abs(later - earlier)) < tightness * (upper - lower))


def stuck(column: Floats, seconds: Floats, days: float, *, rarely: bool = True) -> Ints:
    """The rows that stand still for so many days; and, if `rarely`, far longer than others do."""
    known = np.flatnonzero(np.isfinite(column))
    column = column[known]
    same = np.flatnonzero(column[1:] == column[:-1])
    first = same[np.diff(same, prepend=-2) > 1]
    last = same[np.diff(same, append=len(column) + 1) > 1] + 1
    # Of a smooth or coarse column, the longest runs lie far beyond the longest 1%.
    lengths, runs = np.sort(last - first + 1), len(column) - len(same)
    rank = min(runs // 100 + 2, runs)
    usual = lengths[-rank] if rarely and 0 < rank <= len(lengths) else 1
    long = last - first + 1 >= max(12, (usual + 1) ** 2)
    long &= seconds[known[last]] - seconds[known[first]] >= days * DAY
    return known[between(first[long] - 1, last[long] + 1)]


def between(before: Ints, after: Ints) -> Ints:
    """All the rows that lie between these pairs of rows."""
    return np.concatenate([before[:0], *map(np.arange, before + 1, after)])
