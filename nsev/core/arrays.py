"""Short names for the array types in annotations, and the way in for a user's array."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Times = NDArray[np.datetime64]
# The covariates at some points: an array of one length for each name.
Points = Mapping[str, Floats]


def unmasked(given: ArrayLike) -> Floats:
    """Floats with NaN for whatever a mask hides, which `np.asarray` would bring to light."""
    return np.asarray(np.ma.filled(np.ma.asarray(given, dtype=float), np.nan))


def even_shares(steps: Ints | int, start: Floats | float = 0.0) -> Floats:
    """Shares from 0 to 1, of which any run fills that span evenly and follows no cycle.

    Each step goes on from `start` by the golden ratio.
    """
    return np.asarray(start + steps * 0.6180339887) % 1
