"""The generalised extreme value distribution of a maximum, with location μ, scale σ and shape ξ.

Pr(X ≤ x) = exp(−z), where z = (1 + ξ(x − μ)/σ)^(−1/ξ) is the mean number of events above x in a
block. Every function broadcasts, and is smooth through ξ = 0.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from nsev.core.arrays import Floats


def gumbel_variate(
    value: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike
) -> Floats:
    """−log z: the value on a standard Gumbel scale; −inf below the support and +inf above it."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        reduced = np.subtract(value, location) / scale
        bend = np.where(np.equal(shape, 0), 0.0, np.multiply(shape, reduced))
        return np.where(bend == 0, reduced, np.log1p(np.maximum(bend, -1.0)) / shape)


def events_above(
    value: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike
) -> Floats:
    """z, which is −log Pr(X ≤ value)."""
    with np.errstate(over="ignore"):
        return np.exp(-gumbel_variate(value, location, scale, shape))


def survival(value: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """Pr(X > value)."""
    return -np.expm1(-events_above(value, location, scale, shape))


def from_gumbel(
    variate: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike
) -> Floats:
    """The value that has this Gumbel variate."""
    return location + np.multiply(scale, variate) * exprel(np.multiply(shape, variate))
