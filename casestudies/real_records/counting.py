"""The storms and the years of a series, counted without nsev's own picking."""

import numpy as np

from nsev.core.arrays import Floats, Ints, Times

_APART = np.timedelta64(48, "h")
_LONGEST_STEP = np.timedelta64(24, "h")
_YEAR = np.timedelta64(8766, "h")


def observed_years(time: Times) -> float:
    """A step of over a day is a gap, and does not count."""
    steps = np.diff(time)
    return float(steps[steps <= _LONGEST_STEP].sum() / _YEAR)


def storm_peaks(time: Times, value: Floats) -> Ints:
    """The rows that are the highest for 48 hours each way, largest first. Of equals, the last."""
    highest = np.ones(len(value), bool)
    for lag in range(1, len(value)):
        close = time[lag:] - time[:-lag] <= _APART
        if not close.any():
            break
        rising = value[lag:] >= value[:-lag]
        highest[:-lag] &= ~(close & rising)
        highest[lag:] &= ~(close & ~rising)
    rows = np.flatnonzero(highest)
    return rows[np.argsort(-value[rows], kind="stable")]
