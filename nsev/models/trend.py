"""A trend as one slope, which moves every level alike and leaves the count of storms as it is.

Slopes of their own on threshold, rate and scale would be noisier, and compound beyond the record.
"""

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.models.sample import Sample
from nsev.models.splines import combine

# Each takes out about three quarters of what is left.
_STEPS = 6


def steady_threshold(sample: Sample, threshold: Floats, counts: Ints) -> Floats:
    """The coefficients, with the slope at which storms exceed the threshold as often throughout."""
    year, mean, variance = _years(sample)
    measure = np.log if sample.is_multiplicative else np.asarray
    threshold = threshold.copy()
    for _ in range(_STEPS):
        excess = measure(sample.value) - measure(sample.threshold(threshold))
        above = np.ascontiguousarray(counts * (excess > 0))
        total = np.maximum(above.sum(axis=1), 1)
        growth = (above * (year - mean)).sum(axis=1) / total / variance
        threshold[:, sample.trend] += (growth * (above * excess).sum(axis=1) / total)[:, None]
    return threshold


def steady_rate(sample: Sample, log_rate: Floats) -> Floats:
    """The coefficients, less the little that is left of their slope."""
    middle = log_rate[:, sample.trend] * _years(sample)[1].mean()
    return np.asarray(log_rate * ~sample.trend + middle * sample.formula.constant(1.0))


def _years(sample: Sample) -> tuple[Floats, Floats, float]:
    """The trend's term at each storm, its mean over the time observed in that season, and its
    variance about that mean."""
    cells, slope = sample.domain.observed_cells(1), 1.0 * sample.trend
    of_cells, of_storms = (
        combine(slope, sample.formula.rows(points)) for points in (cells.points(), sample.points)
    )
    season = np.unique(cells.half_month, return_inverse=True)[1]
    mean = (np.bincount(season, cells.years * of_cells) / np.bincount(season, cells.years))[season]
    variance = max(float(np.average((of_cells - mean) ** 2, weights=cells.years)), 0.1)
    return of_storms, mean[sample.domain.bin_of(sample.points)], variance
