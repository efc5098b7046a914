"""The conditional extremes model of Heffernan and Tawn (2004).

With both variables on the Laplace scale, Y = a x + x^b Z when X = x is large. Z is taken as normal
for the fit alone, and predictions use the observed residuals. Everything works on rows of weights,
one for each resample of the storms.
"""

from typing import NamedTuple

import numpy as np
import scipy

from nsev.core.arrays import Floats
from nsev.models.families.pareto import inverse_survival

# The dependence is fitted above this quantile of the main value, and each tail of the variable
# beyond this quantile of its own.
THRESHOLD_QUANTILE = 0.7
_TAIL = 0.2
_SHAPE_BOUNDS = (-0.5, 0.0)
_HIGHEST_POWER, _POWER_STEP = 0.98, 0.02
_TINY = 1e-12


class Dependence(NamedTuple):
    """a and b, with the mean and deviation of Z, for each row of weights."""

    a: Floats
    b: Floats
    mean: Floats
    deviation: Floats


def to_laplace(values: Floats) -> Floats:
    return np.asarray(scipy.stats.laplace.ppf(scipy.stats.rankdata(values) / (len(values) + 1)))


def fit_dependence(x: Floats, y: Floats, weights: Floats, lowest_power: float) -> Dependence:
    """Maximum likelihood for x > 0. Given b the rest is least squares, so only b is searched."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    powers = np.arange(lowest_power, _HIGHEST_POWER + _POWER_STEP / 2, _POWER_STEP)
    log_x = weights @ np.log(x)

    def profile(moments: list[Floats]) -> tuple[Floats, Floats, Floats]:
        u, v, uu, uv, vv = moments
        uu, uv, vv = uu - u * u, uv - u * v, vv - v * v
        a = np.clip(uv / np.maximum(uu, _TINY), -1, 1)
        return a, v - a * u, np.sqrt(np.maximum(vv - 2 * a * uv + a * a * uu, _TINY))

    def products(b: Floats) -> list[Floats]:
        scale = x ** -b[:, None]
        u, v = x * scale, y * scale
        return [u, v, u * u, u * v, v * v]

    deviation = profile([weights @ each.T for each in products(powers)])[2]
    loss = np.log(deviation) + log_x[:, None] * powers
    best = np.clip(loss.argmin(axis=1), 1, len(powers) - 2)
    left, middle, right = (loss[np.arange(len(loss)), best + k] for k in (-1, 0, 1))
    vertex = (left - right) / np.maximum(2 * (left - 2 * middle + right), _TINY)
    b = powers[best] + np.clip(vertex, -1, 1) * _POWER_STEP
    a, mean, deviation = profile([(weights * each).sum(axis=1) for each in products(b)])
    return Dependence(a, b, mean, deviation)


def conditional_quantiles(
    value: Floats, associated: Floats, weights: Floats, exceeded: Floats, probabilities: Floats
) -> Floats:
    """(rows, levels, probabilities) of the variable, at levels that a share of storms exceed."""
    x, y = to_laplace(value), to_laplace(associated)
    large = x > scipy.stats.laplace.ppf(THRESHOLD_QUANTILE)
    x, y, tail_weights = x[large], y[large], weights[:, large] + _TINY
    # With b < 0 the variable would become certain in the rarest storms.
    a, b, _, _ = (part[:, None] for part in fit_dependence(x, y, tail_weights, lowest_power=0))
    residual = _quantiles((y - a * x) / x**b, tail_weights, probabilities)[:, None, :]
    # The power x^b cannot be followed below the threshold.
    level = scipy.stats.laplace.isf(np.minimum(exceeded, 1 - THRESHOLD_QUANTILE))[:, None]
    predicted = a[..., None] * level + level ** b[..., None] * residual
    # Keef et al. (2013): no dependence is stronger than that in which Y keeps pace with ±X.
    lowest, highest = (
        sign * level + _quantiles((y - sign * x)[None], tail_weights, probabilities)[:, None, :]
        for sign in (-1, 1)
    )
    return _from_laplace(np.clip(predicted, lowest, highest), associated, weights + _TINY)


def _quantiles(values: Floats, weights: Floats, probabilities: Floats) -> Floats:
    """(rows, probabilities), for one row of values or one for each row of weights."""
    order = np.argsort(values, axis=1)
    ranked, weights = (np.take_along_axis(part, order, 1) for part in (values, weights))
    passed = np.cumsum(weights, axis=1)
    below = (passed[:, None, :] < probabilities[:, None] * passed[:, -1:, None]).sum(axis=2)
    return np.take_along_axis(ranked, below, 1)


def _from_laplace(y: Floats, observed: Floats, weights: Floats) -> Floats:
    """The observed distribution, with a generalised Pareto tail at each end."""
    order = np.argsort(observed)
    ranked, weights = observed[order], weights[:, order]
    # Tied values stand at the middle of their ranks, so rounding leaves no steps.
    distinct, first = np.unique(ranked, return_index=True)
    position = (first + 1 + np.append(first[1:], len(ranked))) / 2 / (len(ranked) + 1)
    values = np.interp(scipy.stats.laplace.cdf(y), position, distinct)
    for sign in (-1, 1):
        edge = np.interp(0.5 + sign * (0.5 - _TAIL), position, distinct)
        excess = (sign * (ranked - edge))[::sign]
        beyond = scipy.stats.laplace.sf(sign * y) / _TAIL
        if (excess > 0).any():
            scale, shape = _pareto_tail(excess[excess > 0], weights[:, ::sign][:, excess > 0])
            far = inverse_survival(
                np.minimum(beyond, 1), scale[:, None, None], shape[:, None, None]
            )
            values = np.where(beyond < 1, edge + sign * far, values)
    return values


def _pareto_tail(excess: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Scale and shape by probability-weighted moments, for excesses in rising order."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    mean = weights @ excess
    moment = (weights * (1 - np.cumsum(weights, axis=1) + weights / 2)) @ excess
    shape = np.clip(2 - mean / np.maximum(mean - 2 * moment, _TINY), *_SHAPE_BOUNDS)
    return mean * (1 - shape), shape
