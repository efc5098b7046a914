"""Four ways to estimate the scale and shape, each for many samples at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, softmax

from nsev.core import notices
from nsev.core.arrays import Bools, Floats, unmasked
from nsev.core.reprs import short_repr
from nsev.errors import FitError, InputError
from nsev.kernels.stationary import HIGHEST_U, maximise_likelihood, profile_scales
from nsev.settings.declare import choice, parse_setting

FEWEST_EXCESSES = 3
_BLOCK = 2**16  # values worked on at once: they stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Estimates:
    """The scale σ and shape ξ of each sample.

    `no_maximum` marks samples whose likelihood rises all the way to ξ = −1, and beyond it without
    bound. They are given that limit: a uniform distribution up to their largest value.
    """

    scale: Floats
    shape: Floats
    no_maximum: Bools

    def __repr__(self) -> str:
        return short_repr(self)


def fit_samples(excess: ArrayLike, method: str = "ml") -> Estimates:
    """Fit a generalised Pareto distribution to each row of excesses over a threshold.

    Parameters
    ----------
    excess : array_like of shape (samples, excesses)
        All above zero.
    method : {"ml", "moments", "pwm", "eb"}
        Maximum likelihood, moments, probability-weighted moments or empirical Bayes.
    """
    method = parse_setting("method", method, choice(*METHODS))
    estimates = estimate(_checked(excess), method)
    if estimates.no_maximum.any():
        notices.warn(
            "fit.no_maximum",
            f"The likelihood has no maximum in {estimates.no_maximum.sum():,} of "
            f"{len(estimates.shape):,} samples. They are given the shape −1, and are marked in "
            "no_maximum. The method 'eb' always has an estimate.",
        )
    return estimates


def estimate(samples: Floats, method: str) -> Estimates:
    """As `fit_samples`, for rows that are known to be positive and not all equal."""
    scale, shape = np.empty((2, len(samples)))
    largest = samples.max(axis=1)
    rows = max(1, _BLOCK // samples.shape[1])
    for first in range(0, len(samples), rows):
        block = slice(first, first + rows)
        reduced = np.divide(samples[block], largest[block, None], order="C")
        scale[block], shape[block] = METHODS[method](reduced)
    no_maximum = np.isnan(shape)
    scale[no_maximum], shape[no_maximum] = 1.0, -1.0
    return Estimates(scale * largest, shape, no_maximum)


def _checked(excess: ArrayLike) -> Floats:
    try:
        samples = np.atleast_2d(unmasked(excess))
    except (TypeError, ValueError):
        raise InputError("The samples must be rows of numbers, all of one length.") from None
    if samples.ndim != 2:
        raise InputError(f"The samples have shape {samples.shape}: give one sample in each row.")
    if samples.shape[1] < FEWEST_EXCESSES:
        raise FitError(
            f"A fit needs {FEWEST_EXCESSES} or more excesses in each row, not {samples.shape[1]}."
        )
    smallest, largest = samples.min(axis=1), samples.max(axis=1)
    unusable = np.flatnonzero(~((smallest > 0) & (largest < np.inf)))
    if unusable.size:
        raise InputError(
            f"Sample {unusable[0]} has an excess that is not a positive number. "
            "Keep the values above the threshold, and subtract it."
        )
    tied = np.flatnonzero(smallest == largest)
    if tied.size:
        raise FitError(f"All the excesses of sample {tied[0]} are equal: a fit needs some spread.")
    return samples


# Each method takes rows whose largest value is 1, and gives their scales and shapes.


def _moments(z: Floats) -> tuple[Floats, Floats]:
    """Match the mean and the variance (Hosking and Wallis 1987, whose k is −ξ)."""
    mean = z.mean(axis=1)
    centred = z - mean[:, None]
    variance = np.einsum("ij,ij->i", centred, centred) / (z.shape[1] - 1)
    shape = (1 - mean**2 / variance) / 2
    return mean * (1 - shape), shape


def _weighted_moments(z: Floats) -> tuple[Floats, Floats]:
    """Match unbiased estimates of E[Y] and E[Y (2F(Y) − 1)] (Hosking and Wallis 1987)."""
    size, mean = z.shape[1], z.mean(axis=1)
    spread = np.einsum("ij,j->i", np.sort(z, axis=1), np.linspace(-1, 1, size)) / size
    shape = 2 - mean / spread
    return mean * (1 - shape), shape


def _maximum_likelihood(z: Floats) -> tuple[Floats, Floats]:
    scale, shape = _moments(z)
    # Moments can put the end point below the largest value, where the likelihood is zero.
    start = np.maximum(shape / scale, z.shape[1] ** -0.5 - 1)
    maximise_likelihood(z, start, scale, shape)
    return scale, shape


def _empirical_bayes(z: Floats) -> tuple[Floats, Floats]:
    """The mean of θ = ξ/σ over quantiles of a prior, weighted by likelihood (Zhang 2010)."""
    size = z.shape[1]
    points = 20 + round(size**0.5)
    odds = points / (np.arange(points) + 0.5) - 1
    thetas = odds / (2 * _quantile_scale(z)[:, None]) - (size - 1) / (size + 1)
    thetas = np.minimum(thetas, np.exp(HIGHEST_U))
    scales = profile_scales(z, thetas)
    weights = softmax(-size * (np.log(scales) + thetas * scales), axis=1)
    theta = np.sum(weights * thetas, axis=1)
    scale = profile_scales(z, theta[:, None].copy())[:, 0]
    return scale, theta * scale


def _quantile_scale(z: Floats) -> Floats:
    """The median of seven scales, each from the values exceeded with probability p and p²."""
    p = np.arange(3, 10) / 10
    ranks = np.rint(z.shape[1] * (1 - np.array([p, p * p])) + 0.5).astype(int)
    lower, upper = np.moveaxis(np.sort(z, axis=1)[:, ranks - 1], 1, 0)
    # A tied pair says nothing of the scale, so the mean excess stands in for it.
    tied = upper == lower
    bend = np.log(np.where(tied, 1.0, (upper - lower) / lower))
    scales = np.where(tied, z.mean(axis=1, keepdims=True), lower / (-np.log(p) * exprel(bend)))
    return np.median(scales, axis=1)


METHODS = {
    "ml": _maximum_likelihood,
    "moments": _moments,
    "pwm": _weighted_moments,
    "eb": _empirical_bayes,
}
