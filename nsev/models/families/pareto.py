"""The generalised Pareto distribution of an excess y, with scale σ and shape ξ.

Pr(Y > y) = (1 + ξy/σ)^(−1/ξ). Every function broadcasts, and is smooth through ξ = 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from nsev.core.arrays import Floats
from nsev.core.reprs import short_repr


class Curves(NamedTuple):
    """Exceedances with Pareto excesses at some points, as arrays of (draws, points)."""

    threshold: Floats  # ψ
    rate: Floats  # ρ, exceedances a year and degree
    scale: Floats  # σ
    shape: Floats  # ξ

    def __repr__(self) -> str:
        return short_repr(self)


def cumulative_hazard(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """−log Pr(Y > excess): 0 at and below zero, and infinite from the end point on."""
    reduced = np.maximum(excess, 0.0) / scale
    with np.errstate(divide="ignore", invalid="ignore"):
        bend = np.where(np.equal(shape, 0), 0.0, np.multiply(shape, reduced))
        hazard = np.where(bend == 0, reduced, np.log1p(bend) / shape)
    return np.where(bend <= -1, np.inf, hazard)


def survival(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """Pr(Y > excess)."""
    return np.exp(-cumulative_hazard(excess, scale, shape))


def log_density(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The log density, which is −inf outside the support."""
    hazard = cumulative_hazard(excess, scale, shape)
    with np.errstate(invalid="ignore"):
        inside = -np.log(scale) - np.add(1.0, shape) * hazard
    return np.where(np.less(excess, 0) | np.isinf(hazard), -np.inf, inside)


def inverse_survival(probability: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The excess that is exceeded with this probability."""
    hazard = -np.log(probability)
    return np.multiply(scale, hazard) * exprel(np.multiply(shape, hazard))


def end_point(scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The largest possible excess, ζ; infinite unless the shape is negative."""
    with np.errstate(divide="ignore"):
        return np.where(np.less(shape, 0), -np.divide(scale, shape), np.inf)
