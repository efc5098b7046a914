"""The one test for values that stand far above all the rest."""

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.core.records.spacing import thinned


def wild_values(value: Floats, most: int) -> Ints:
    """The indices, largest first, of up to `most` values that are over twice any of the others."""
    some = thinned(value)
    some = np.sort(some[np.isfinite(some)])
    top = np.flatnonzero(value >= (some[-most - 1] if len(some) > most else -np.inf))
    top = top[np.argsort(-value[top], kind="stable")[: most + 1]]
    leaps = np.flatnonzero((value[top[:-1]] > 2 * value[top[1:]]) & (value[top[1:]] > 0))
    return top[: leaps[-1] + 1 if len(leaps) else 0]
