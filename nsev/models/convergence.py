"""Whether each Markov chain has ended where the others have."""

import joblib
import numpy as np

from nsev.core.arrays import Bools, Floats
from nsev.models.draws import Draws
from nsev.models.families import pareto
from nsev.models.families.forms import to_scale_and_shape
from nsev.models.sample import Sample
from nsev.models.splines import combine

DIVERGED = "The Markov chain did not converge: its draw fits the storms far worse than the others."
# A chain has diverged if its misfit is above the median by this many robust deviations, and then
# by this much more. Among sound draws it varies as half a chi-square of a few degrees of freedom.
_DEVIATIONS, _MARGIN = 10, 10.0
_NUMBERS_AT_ONCE = 200_000


def divergent_chains(sample: Sample, draws: Draws, workers: int | None = 1) -> Bools:
    """Which rows are posterior draws whose log-likelihood lies far under that of the rest."""
    rows = np.flatnonzero((draws.index > 0) & (draws.failure == "") & sample.tail.is_posterior)
    diverged = np.zeros(len(draws), bool)
    if len(rows) > 2:
        blocks = np.array_split(rows, 1 + len(rows) * len(sample.value) // _NUMBERS_AT_ONCE)
        calls = (joblib.delayed(_misfit)(sample, draws.take(own)) for own in blocks if len(own))
        misfit = np.concatenate(joblib.Parallel(workers, backend="threading")(calls))
        centre = np.nanmedian(misfit)
        deviation = 1.48 * np.nanmedian(np.abs(misfit - centre))
        diverged[rows] = ~(misfit <= centre + _DEVIATIONS * deviation + _MARGIN)
    return diverged


def _misfit(sample: Sample, draws: Draws) -> Floats:
    """Minus the log-likelihood, beside that of one exponential tail, as thresholds differ."""
    excess, splines = sample.excess(draws), sample.tail.splines
    draw, storm = np.nonzero(excess > 0)
    cell, excess = splines.cell_of(sample.storms.direction)[storm], excess[draw, storm]
    a, b = (combine(draws.tail[:, j], splines.cell_rows)[draw, cell] for j in (0, 1))
    density = pareto.log_density(excess, *to_scale_and_shape(sample.settings.tail.form, a, b))
    count, total, likelihood = (np.bincount(draw, each) for each in (None, excess, density))
    return np.asarray(-likelihood - count * (1 + np.log(total / count)))
