"""An associated variable, whose median and spread follow the main value and the direction.

ln y = a(θ) + b(θ) ln h + c (ln h)², plus a scatter whose log deviation is linear in 1/h, so
that it levels off. How far a and b vary with direction is chosen by the marginal likelihood.

A level has no logarithm, since its zero is only a datum. It takes the place of ln y, and h itself
that of ln h. Its scatter goes as a power of h, since a surge's grows with the storm.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.core.workers import one_blas_thread

# The mean and deviation of b for a wave period: seas of one steepness have b = 1/2.
PERIOD_SLOPE_PRIOR = (0.5, 0.15)
# Harmonics of direction, in the intercept and in the slope and spread.
_FINE, _COARSE = 6, 2
_SLOPE = 1 + 2 * _FINE  # the place of b's constant among the coefficients
_CURVATURE = _SLOPE + 1 + 2 * _COARSE  # that of c, after which comes an offset for each kind
_KIND_PRIOR = 0.1
# Candidates for the prior deviation of the first harmonic, in units of the scatter.
_DIRECTION_PRIORS = (1e-4, 0.1, 0.2, 0.4, 0.8, 1.6)
_CANDIDATES = np.array(list(product(_DIRECTION_PRIORS, repeat=2)))  # for a, and for b
# A power law is straight in logarithms, but a surge may go as the square of h.
_CURVATURE_PRIOR, _LEVEL_CURVATURE_PRIOR = 0.04, 0.12
_NARROWING_PRIOR = 1.0
_SPREAD_DIRECTION_PRIOR = 0.15
# The peaks of storms are about this many of their deviations high.
_UNIT_IN_DEVIATIONS = 4.0
_FLAT = 100.0
_LEAST_SPREAD = 1e-3
# A storm this many deviations from the fit is taken for an error.
_WILD = 5.0
_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Regression:
    """Row 0 of `coefficients` is the fit to the storms themselves, and the others are draws."""

    typical: float  # the main value on which the terms are centred
    unit: float | None  # of the main value, for a level; None for logarithms
    coefficients: Floats
    spread_coefficients: Floats
    directional: bool
    residuals: Floats  # over their deviations, in rising order, without the wild ones

    def centre(self, value: Floats, direction: Floats, kinds: Floats | None = None) -> Floats:
        """The mean of ln y, as (rows, points). `value` is broadcast against that shape."""
        x, coefficients = _abscissa(value, self.typical, self.unit), self.coefficients
        a = coefficients[:, :_SLOPE] @ _harmonics(direction, _FINE).T
        b = coefficients[:, _SLOPE:_CURVATURE] @ _harmonics(direction, _COARSE).T
        a = a if kinds is None else a + coefficients[:, _CURVATURE + 1 :] @ kinds.T
        return np.asarray(a + x * b + x**2 * coefficients[:, _CURVATURE, None])

    def spread(self, value: Floats, direction: Floats) -> Floats:
        """The deviation of ln y, without what rounding adds."""
        terms = _spread_terms(_abscissa(value, self.typical, self.unit), direction, self.unit)
        return np.exp(terms @ self.spread_coefficients)


@one_blas_thread()
def fit_regression(
    value: Floats,
    direction: Floats,
    log_y: Floats,
    rounding: Floats,
    counts: Ints,
    slope_prior: tuple[float, float] | None = None,
    *,
    is_level: bool = False,
    kinds: Floats | None = None,
) -> Regression:
    """`rounding` is the variance that it adds to each ln y, and `counts` is (draws, storms).

    `kinds` is (storms, populations after the first): the chance that a storm is of each.
    """
    slope_prior = slope_prior or (0.0, _FLAT)
    typical = float(np.median(value))
    unit = _UNIT_IN_DEVIATIONS * float(value.std()) if is_level else None
    curvature = _LEVEL_CURVATURE_PRIOR if is_level else _CURVATURE_PRIOR
    x = _abscissa(value, typical, unit)[:, None]
    terms = np.hstack([_harmonics(direction, _FINE), x * _harmonics(direction, _COARSE), x**2])
    terms = terms if kinds is None else np.hstack([terms, kinds])
    spread_terms = _spread_terms(x[:, 0], direction, unit)
    expected = np.zeros(terms.shape[1])
    expected[[0, _SLOPE]] = np.median(log_y), slope_prior[0]
    target = log_y - terms @ expected
    spread: Floats = np.zeros(spread_terms.shape[1])
    spread[0] = np.log(max(target.std(), _LEAST_SPREAD))
    wild = np.zeros(len(value), bool)
    for _ in range(_ROUNDS):
        variance = np.exp(2 * spread_terms @ spread) + rounding
        weight = ~wild / variance
        gram, pull = (terms.T * weight) @ terms, (terms.T * weight) @ target
        # Storms from one direction cannot tell how anything varies with it.
        scatter = float(np.sqrt(np.median(variance))) * (1 if np.ptp(direction) else 1e-4)
        prior = _likeliest_prior(gram, pull, slope_prior[1], scatter, curvature)
        covariance = np.linalg.inv(gram + np.diag(prior**-2))
        residual = target - terms @ covariance @ pull
        wild = residual**2 > _WILD**2 * variance
        # A residual is smaller than its error by what the fit has absorbed.
        squares = residual**2 + ((terms @ covariance) * terms).sum(axis=1)
        spread = _fit_spread(spread_terms[~wild], squares[~wild], rounding[~wild], spread)

    weights = np.vstack([np.ones(len(value)), counts]) * weight
    down, across = np.triu_indices(size := terms.shape[1])
    place = np.empty((size, size), np.int64)
    place[down, across] = place[across, down] = np.arange(len(down))
    grams = (weights @ (terms[:, down] * terms[:, across])).take(place, axis=1)
    pulls = weights @ (terms * target[:, None])
    solved = np.linalg.solve(grams + np.diag(prior**-2), pulls[..., None])[..., 0]
    directional = bool(prior[[1, _SLOPE + 1]].max() > 1e-3)
    residuals = np.sort((residual / np.sqrt(variance))[~wild])
    return Regression(typical, unit, expected + solved, spread, directional, residuals)


def _harmonics(direction: Floats, count: int) -> Floats:
    """A constant, then the cosines, then the sines."""
    angle = np.radians(direction)[:, None] * np.arange(count + 1)
    return np.hstack([np.cos(angle), np.sin(angle[:, 1:])])


def _abscissa(value: Floats, typical: float, unit: float | None) -> Floats:
    return np.log(value / typical) if unit is None else (value - typical) / unit


def _spread_terms(x: Floats, direction: Floats, unit: float | None) -> Floats:
    # The smallest storms must not decide how the spread changes among the largest.
    change = np.minimum(np.exp(-x), 2) - 1 if unit is None else np.log1p(np.maximum(x, -0.5))
    return np.column_stack([_harmonics(direction, _COARSE), change + np.zeros(len(direction))])


def _likeliest_prior(
    gram: Floats, pull: Floats, slope: float, scatter: float, curvature: float
) -> Floats:
    """The prior deviation of each coefficient."""
    fine, coarse = (scatter / np.tile(np.arange(1, n + 1), 2) for n in (_FINE, _COARSE))
    kinds = np.full(len(pull) - _CURVATURE - 1, _KIND_PRIOR)
    priors = np.tile(np.r_[_FLAT, fine, slope, coarse, curvature, kinds], (len(_CANDIDATES), 1))
    priors[:, 1:_SLOPE] *= _CANDIDATES[:, :1]
    priors[:, _SLOPE + 1 : _CURVATURE] *= _CANDIDATES[:, 1:]
    precision = gram * priors[:, :, None] * priors[:, None, :] + np.eye(len(pull))
    scaled = pull * priors
    explained = (scaled * np.linalg.solve(precision, scaled[..., None])[..., 0]).sum(axis=1)
    # The allowance gives a tie to the smoothest candidate.
    score = explained - np.linalg.slogdet(precision)[1] - 1e-6 * np.arange(len(priors))
    return np.asarray(priors[score.argmax()])


def _fit_spread(terms: Floats, squares: Floats, rounding: Floats, start: Floats) -> Floats:
    """Fisher scoring, for squares whose mean is the spread squared plus the rounding."""
    prior = np.array([_FLAT, *[_SPREAD_DIRECTION_PRIOR] * 2 * _COARSE, _NARROWING_PRIOR])
    coefficients = start.copy()
    for _ in range(4):
        modelled = np.exp(2 * terms @ coefficients)
        share = modelled / (modelled + rounding)
        score = terms.T @ (share * (squares / (modelled + rounding) - 1)) - coefficients / prior**2
        information = 2 * (terms.T * share**2) @ terms + np.diag(prior**-2)
        step = np.linalg.solve(information, score)
        coefficients += step / max(1.0, np.abs(step).max())
        coefficients[0] = max(coefficients[0], np.log(_LEAST_SPREAD))
    return coefficients
