"""Undoing the rounding of recorded values."""

import numpy as np

from nsev.core.arrays import Floats

_TIED_SHARE = 0.1
# Just off centre, so that no value is left on a round number, where a threshold is likely to be.
_PLACE = 0.499


def spread_ties(value: Floats, rng: np.random.Generator) -> Floats:
    """Spread each group of equal values evenly over the interval that rounds to it.

    Otherwise a whole group crosses a threshold at once, and the results jump. Values that are
    rarely tied are returned as they are, and a value that stands alone hardly moves.
    """
    distinct, group, size = np.unique(value, return_inverse=True, return_counts=True)
    if len(distinct) < 2 or len(distinct) > (1 - _TIED_SHARE) * len(value):
        return value
    # Not the smallest step, which a few values with more decimals would set.
    steps = np.diff(distinct)
    resolution = np.median(np.repeat(steps, np.minimum(size[:-1], size[1:])))
    room = np.minimum(np.minimum(np.r_[steps, np.inf], np.r_[np.inf, steps]), resolution)
    order = np.lexsort((rng.random(len(value)), group))
    rank = np.empty(len(value))
    rank[order] = np.arange(len(value)) - np.repeat(np.cumsum(size) - size, size)
    return value + room[group] * ((rank + _PLACE) / size[group] - 0.5)
