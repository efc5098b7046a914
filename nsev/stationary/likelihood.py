"""Intervals from the likelihood: the delta method and the profile.

Both work on the excess of a return value, σ(exp(ξh) − 1)/ξ. Its `hazard` h is the log of the number
of exceedances in a return period, which is uncertain too unless the rate is known.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import exprel, factorial

from nsev.core.arrays import Floats
from nsev.errors import FitError
from nsev.kernels.stationary import HIGHEST_U, LOWEST_U, profile_scales

_ORDERS = np.arange(8)
_SERIES_BELOW = 0.01


def observed_information(excess: Floats, scale: float, shape: float) -> Floats:
    """The second derivatives of minus the log-likelihood, in the order (scale, shape)."""
    z = excess / scale
    x = shape * z
    ratio = z / (1 + x)
    with np.errstate(divide="ignore", invalid="ignore"):
        bend = (2 * np.log1p(x) - 2 * x / (1 + x) - (x / (1 + x)) ** 2) / x**3
    series = polyval(-x, (_ORDERS + 1) * (_ORDERS + 2) / (_ORDERS + 3))
    bend = np.where(np.abs(x) < _SERIES_BELOW, series, bend)
    in_scale = np.sum((1 + shape) * ratio * (2 + x) / (1 + x) - 1) / scale**2
    mixed = np.sum((1 + shape) * ratio**2 - ratio) / scale
    return np.array([[in_scale, mixed], [mixed, np.sum(z**3 * bend - ratio**2)]])


def expected_information(excess: Floats, scale: float, shape: float) -> Floats:
    """The mean of the observed information over samples of this size."""
    if shape <= -0.5:
        raise FitError(
            f"The shape is {shape:.2f}, and the expected information exists only above −0.5. "
            "Use --interval profile."
        )
    matrix = np.array([[(1 + shape) / scale**2, 1 / scale], [1 / scale, 2]])
    return len(excess) * matrix / ((1 + shape) * (1 + 2 * shape))


def standard_error(
    scale: float, shape: float, information: Floats, hazard: float, hazard_variance: float
) -> float:
    """The standard error of a return value by the delta method."""
    x = shape * hazard
    if abs(x) < _SERIES_BELOW:
        exprel_slope = polyval(x, (_ORDERS + 1) / factorial(_ORDERS + 2))
    else:
        exprel_slope = (np.exp(x) - exprel(x)) / x
    gradient = np.array([hazard * exprel(x), scale * hazard**2 * exprel_slope])
    from_tail = gradient @ np.linalg.solve(information, gradient)
    return float(np.sqrt(from_tail + (scale * np.exp(x)) ** 2 * hazard_variance))


class LikelihoodRegion:
    """The parameters with ξ ≥ −1 whose deviance from the maximum is at most `radius` squared.

    The range of a return value over this region is its profile-likelihood interval. With θ = ξ/σ,
    the deviance is a sum of three parts: of θ, of σ given θ, and of the rate. The last two are both
    2n(exp(x) − 1 − x), where x is the log of σ(θ)/σ, or of the rate over its estimate.
    """

    def __init__(
        self, excess: Floats, scale: float, shape: float, radius: float, known_rate: bool
    ) -> None:
        self._unit = excess.max()
        self._sample = excess[None, :] / self._unit
        self._size = len(excess)
        self._least_loss = np.log(scale / self._unit) + shape
        self._radius, self._known_rate = radius, known_rate
        reach = radius / np.sqrt(self._size)
        self._x = np.linspace(-reach - reach**2, reach, 4001)
        self._root = np.sign(self._x) * np.sqrt(2 * self._size * (np.expm1(self._x) - self._x))
        offsets = np.geomspace(1e-4, HIGHEST_U - LOWEST_U, 100)
        around = np.log1p(self._unit * shape / scale) + np.r_[-offsets, 0, offsets]
        self._first_grid = np.unique(np.clip(around, LOWEST_U, HIGHEST_U))

    def extreme(self, hazard: float, side: int) -> float:
        """The largest (`side` 1) or smallest (−1) excess of the return value in the region."""
        u = self._first_grid
        for _ in range(4):
            reached = self._furthest(u, hazard, side)
            best = int(reached.argmax())
            if u[best] == HIGHEST_U:
                return side * np.inf
            before, after = u[max(best - 1, 0)], u[min(best + 1, len(u) - 1)]
            u = np.r_[np.linspace(before, u[best], 8, False), np.linspace(u[best], after, 9)]
        return float(side * reached[best] * self._unit)

    def _furthest(self, u: Floats, hazard: float, side: int) -> Floats:
        """For each u = log(1 + θ), the most that `side` × excess can be; −inf outside."""
        theta = np.expm1(u)[:, None]
        best_scale = profile_scales(self._sample, theta.T.copy()).T
        deviance = 2 * self._size * (np.log(best_scale) + theta * best_scale - self._least_loss)
        spare = np.sqrt(np.maximum(self._radius**2 - deviance, 0))
        # What θ leaves is shared between the scale and the rate in every way that keeps ξ ≥ −1.
        least_x = np.log(np.maximum(-theta * best_scale, 1e-300))
        least = np.maximum(np.interp(least_x, self._x, self._root, right=np.inf), -spare)
        inside = (deviance <= self._radius**2) & (least <= spare)
        share = (1 - np.cos(np.linspace(0, np.pi, 257))) / 2
        for_scale = spare + (np.minimum(least, spare) - spare) * share
        for_rate = side * np.sqrt(np.maximum(spare**2 - for_scale**2, 0))
        scale = best_scale * np.exp(-np.interp(for_scale, self._root, self._x))
        hazards = hazard + (0 if self._known_rate else np.interp(for_rate, self._root, self._x))
        with np.errstate(over="ignore"):
            excess = scale * hazards * exprel(theta * scale * hazards)
        return np.where(inside, side * excess, -np.inf).max(axis=1)
