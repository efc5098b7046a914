"""The likelihood of a stationary generalised Pareto sample, reduced to one parameter.

Excesses z are divided by their largest, and θ = ξ/σ lies above −1. For a given θ the likelihood is
greatest at σ(θ) = mean log(1 + θz) / θ, where minus its mean log is the loss log σ + θσ + 1
(Grimshaw 1993). The search runs in u = log(1 + θ), which has no bound.
"""

import math

import numpy as np

from nsev.core.arrays import Floats
from nsev.kernels.compiling import helper, inlined, kernel

# Between these, 1 + θz keeps some digits, and a product of eight such factors cannot overflow.
LOWEST_U, HIGHEST_U = -27.0, 40.0
_SERIES_BELOW = 1e-3
# Small samples can have several maxima, so the whole range is searched.
_SCAN_UP_TO = 30
_SCAN_STEP = 0.1


@inlined
def _near_limits(product: float) -> bool:
    return not 1e-150 < product < 1e150


@helper
def _scale_series(z: Floats, theta: float) -> tuple[float, float, float]:
    """σ(θ) and two derivatives near θ = 0, from log(1 + θz)/θ = z − θz²/2 + θ²z³/3 − …"""
    scale = first = second = 0.0
    for value in z:
        x = theta * value
        scale += value * (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x / 5))))
        first -= value**2 * (1 / 2 - x * (2 / 3 - x * (3 / 4 - x * 4 / 5)))
        second += value**3 * (2 / 3 - x * (3 / 2 - x * 12 / 5))
    return scale / len(z), first / len(z), second / len(z)


@helper
def _scale_derivatives(z: Floats, theta: float) -> tuple[float, float, float]:
    """σ(θ) and its first two derivatives. The sum of logs is the log of a product."""
    if abs(theta) < _SERIES_BELOW:
        return _scale_series(z, theta)
    logs = ratios = squares = 0.0
    product = 1.0
    for value in z:
        factor = 1 + theta * value
        ratio = value / factor
        ratios += ratio
        squares += ratio * ratio
        product *= factor
        if _near_limits(product):
            logs += math.log(product)
            product = 1.0
    scale = (logs + math.log(product)) / len(z) / theta
    first = (ratios / len(z) - scale) / theta
    return scale, first, (-squares / len(z) - 2 * first) / theta


@helper
def _loss_derivatives(z: Floats, u: float) -> tuple[float, float, float]:
    """σ, and the slope and curvature of the loss in u."""
    theta = math.expm1(u)
    scale, first, second = _scale_derivatives(z, theta)
    slope = first / scale + scale + theta * first
    curvature = second / scale - (first / scale) ** 2 + 2 * first + theta * second
    return scale, slope * (1 + theta), (slope + curvature * (1 + theta)) * (1 + theta)


@helper
def _descend(z: Floats, u: float, low: float, high: float) -> tuple[float, float]:
    """σ and ξ at a minimum of the loss, by Newton's method in a bracket; NaN if it finds none."""
    for _ in range(100):
        scale, slope, curvature = _loss_derivatives(z, u)
        shape = scale * math.expm1(u)
        if shape <= -1:
            break
        if curvature > 0 and abs(slope) < 1e-9 * curvature:
            return scale, shape
        if slope > 0:
            high = u
        else:
            low = u
        u -= slope / max(curvature, abs(slope))
        if not low < u < high:
            u = (low + high) / 2
    return math.nan, math.nan


@helper
def _scan(z: Floats) -> tuple[float, float]:
    """σ and ξ at the lowest of all the minima of the loss; NaN if it has none."""
    best_scale = best_shape = math.nan
    best_loss = math.inf
    # The loss only rises above θ = 2 mean(z) / min(z)² (Grimshaw 1993).
    u = min(math.log1p(2 / z.min() ** 2), HIGHEST_U)
    rising = True
    while u > LOWEST_U:
        step = _SCAN_STEP * max(1.0, abs(u) / 4)
        u -= step
        scale, slope, _ = _loss_derivatives(z, u)
        if scale * math.expm1(u) <= -1:
            break
        if rising and slope <= 0:
            scale, shape = _descend(z, u + step / 2, u - 1e-6, u + step)
            if math.log(scale) + shape < best_loss:
                best_scale, best_shape, best_loss = scale, shape, math.log(scale) + shape
        rising = slope > 0
    return best_scale, best_shape


@kernel
def maximise_likelihood(samples: Floats, start: Floats, scale: Floats, shape: Floats) -> None:
    """Fill in σ and ξ for each row, from a first θ; NaN where there is no maximum with ξ > −1."""
    for row in range(len(samples)):
        z = samples[row]
        scale[row] = math.nan
        if len(z) > _SCAN_UP_TO:
            scale[row], shape[row] = _descend(z, math.log1p(start[row]), LOWEST_U, HIGHEST_U)
        if math.isnan(scale[row]):
            scale[row], shape[row] = _scan(z)


@kernel
def profile_scales(samples: Floats, thetas: Floats) -> Floats:
    """σ(θ) for each row of samples, at each θ in the same row of `thetas`."""
    scales = np.zeros(thetas.shape)
    products = np.empty(thetas.shape[1])
    for row in range(len(samples)):
        z, theta, logs = samples[row], thetas[row], scales[row]
        products[:] = 1.0
        for i in range(len(z)):
            value = z[i]
            for j in range(len(theta)):
                products[j] *= 1 + theta[j] * value
            if i % 8 == 7:
                for j in range(len(theta)):
                    if _near_limits(products[j]):
                        logs[j] += math.log(products[j])
                        products[j] = 1.0
        for j in range(len(theta)):
            if abs(theta[j]) < _SERIES_BELOW:
                scales[row, j] = _scale_series(z, theta[j])[0]
            else:
                scales[row, j] = (logs[j] + math.log(products[j])) / len(z) / theta[j]
    return scales
