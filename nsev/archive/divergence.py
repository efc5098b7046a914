"""Draws in files of formats 1 and 2 whose Markov chain ran away."""

import numpy as np

from nsev.core.arrays import Floats
from nsev.models.draws import Draws
from nsev.models.families import pareto
from nsev.models.families.forms import to_scale_and_shape
from nsev.models.sample import Sample
from nsev.models.splines import combine

# A chain has diverged if its misfit is above the median by this many robust deviations, and then
# by this much more. Among sound draws it varies as half a chi-square of a few degrees of freedom.
_DEVIATIONS, _MARGIN = 10, 10.0
_NUMBERS_AT_ONCE = 200_000


def divergent_chains(sample: Sample, draws: Draws) -> int:
    """How many posterior draws have a log-likelihood far under that of the rest."""
    rows = np.flatnonzero((draws.index > 0) & (draws.failure == ""))
    if len(rows) <= 2 or not sample.settings.tail.evidence:
        return 0
    blocks = np.array_split(rows, 1 + len(rows) * len(sample.value) // _NUMBERS_AT_ONCE)
    misfit = np.concatenate([_misfit(sample, draws.take(block)) for block in blocks if len(block)])
    centre = np.nanmedian(misfit)
    deviation = 1.48 * np.nanmedian(np.abs(misfit - centre))
    return int(np.sum(~(misfit <= centre + _DEVIATIONS * deviation + _MARGIN)))


def _misfit(sample: Sample, draws: Draws) -> Floats:
    """Minus the log-likelihood, beside that of one exponential tail, as thresholds differ."""
    excess = sample.excess(draws) / sample.scale_factor(draws.log_scale_factor)
    splines = sample.tail.splines
    draw, storm = np.nonzero(excess > 0)
    cell, excess = splines.cell_of(sample.storms.direction)[storm], excess[draw, storm]
    a, b = (combine(draws.tail[:, j], splines.cell_rows)[draw, cell] for j in (0, 1))
    density = pareto.log_density(excess, *to_scale_and_shape(sample.settings.tail.form, a, b))
    count, total, likelihood = (np.bincount(draw, each) for each in (None, excess, density))
    return np.asarray(-likelihood - count * (1 + np.log(total / count)))
