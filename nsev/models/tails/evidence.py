"""The evidence strategy: posterior draws of the tail, with penalties weighted by their evidence.

The constants of the prior were chosen on the scorecard's development seed.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from nsev.core.arrays import Floats, Ints
from nsev.core.seeds import Stage, stream
from nsev.kernels import evidence as kernels
from nsev.kernels.posterior import Normal, TailPrior
from nsev.kernels.problem import LOG_ORTHOGONAL
from nsev.models.regression import pose, sort_into_cells
from nsev.models.splines import PeriodicSplines
from nsev.models.tails.protocol import Excesses, Tail, TailFit

ROUNDS = 80
# How much a curve varies round the circle: the typical standard deviation, and that of its log.
_SCALE_VARIATION = 0.15, 1.5
_SHAPE_VARIATION = 0.08, 0.5
# Where the scale varies by only this, the shape's variation is halved.
_FLAT_SCALE = 0.05
_COUPLING = Normal(0.0, 0.3)
# The mean shape, in shares of the range between its bounds: −0.19 ± 0.12 for −0.5 to 0, and
# 0 ± 0.19 for −0.5 and above.
_MEAN_SHAPE, _WIDEST_RANGE = Normal(0.62, 0.24), 0.8
# Few storms often mean shelter, so there the curves may turn faster: the weight of a difference is
# a power of the relative density of storms.
_SCALE_POWER, _SHAPE_POWER, _LEAST_DENSITY = 1.5, 0.75, 0.2
# A spline's log scale may pass that of the site's worst direction by this, for each excess it has.
_HEADROOM = 0.1
_CHAINS_FOR_MEAN = 32
# A chain that accepts fewer of its trajectories than this counts as unconverged.
_STUCK = 0.1


class Chains(NamedTuple):
    """What some chains are given, a row each."""

    direction: Floats  # of each storm, for all the chains
    excess: Floats  # (chains, storms); a chain has the storms where this is above 0
    threshold: Floats  # (chains, splines), at each spline's peak
    rngs: Sequence[np.random.Generator]


class Ends(NamedTuple):
    """Where the chains ended, a row each. Coefficients are (2, splines), of log ν and ξ."""

    coefficients: Floats
    mean: Floats  # of the coefficients, over the second half of the chain
    penalties: Floats
    acceptance: Floats


class EvidenceTail(Tail, method="evidence"):
    """Each resample gets a posterior draw, and the sample itself the posterior mean.

    A posterior holds the tail's uncertainty, so it is that of the sample's own storms, over the
    resample's threshold.
    """

    is_posterior = True

    @cached_property
    def prior(self) -> TailPrior:
        counts = np.bincount(self.splines.cell_of(self.direction), self.chance, self.splines.cells)
        return tail_prior(self.splines, self.settings.bounds, counts)

    def fit(self, resamples: Sequence[Excesses]) -> list[TailFit]:
        if not resamples:
            return []
        rngs = [stream(self.settings.seed, Stage.TAIL, resample.index) for resample in resamples]
        if own := resamples[0].index == 0:
            rngs, resamples = rngs[0].spawn(_CHAINS_FOR_MEAN), [*resamples] * _CHAINS_FOR_MEAN
        _, excess, _, threshold = zip(*resamples, strict=True)
        chains = Chains(self.direction, np.array(excess), np.array(threshold), rngs)
        last, mean, penalties, acceptance = draw_tails(
            self.splines, self.settings.bounds, self.prior, chains
        )
        stuck, none = (acceptance < _STUCK).astype(int), np.empty(0)
        if own:
            return [
                TailFit(
                    mean.mean(axis=0), np.median(penalties, axis=0), none, len(rngs), stuck.sum()
                )
            ]
        return [
            TailFit(*row[:2], none, 1, row[2]) for row in zip(last, penalties, stuck, strict=True)
        ]


def tail_prior(
    basis: PeriodicSplines, bounds: tuple[float, float], counts: np.ndarray
) -> TailPrior:
    """The prior for a site that has these `counts` of exceedances in the cells."""
    splines, stencil = basis.differences()
    log_count = np.log(_by_spline(basis, np.arange(basis.cells), counts) + 1)
    share = np.abs(stencil) / np.abs(stencil).sum(axis=1, keepdims=True)
    density = np.exp((log_count[splines] * share).sum(axis=1)) / np.exp(log_count).mean()
    density = np.maximum(density, _LEAST_DENSITY)

    def penalty(variation: float) -> float:
        return (_variance_of_curve(basis) or 1.0) / (2 * variation**2)

    def log_penalty(typical: float, deviation: float) -> Normal:
        return Normal(math.log(penalty(typical)), 2 * deviation)

    low, width = bounds[0], min(bounds[1] - bounds[0], _WIDEST_RANGE)
    return TailPrior(
        np.r_[density**_SCALE_POWER, density**_SHAPE_POWER],
        log_penalty(*_SCALE_VARIATION),
        log_penalty(*_SHAPE_VARIATION),
        penalty(_FLAT_SCALE),
        _COUPLING,
        Normal(low + _MEAN_SHAPE.mean * width, _MEAN_SHAPE.deviation * width),
    )


def _by_spline(basis: PeriodicSplines, cell: Ints, amounts: Floats) -> Floats:
    """Amounts in these cells, along the last axis, shared out among the splines."""
    splines, values = (rows[cell] for rows in basis.cell_rows)
    starts = np.arange(len(cell) + 1) * splines.shape[1]
    shares = csc_array((values.ravel(), splines.ravel(), starts), shape=(basis.size, len(cell)))
    return np.ascontiguousarray((shares @ amounts.T).T)


def _variance_of_curve(basis: PeriodicSplines) -> float:
    """The variance of a curve about its mean, if its differences have variance 1."""
    angle = 2 * np.pi * np.arange(1, basis.size) / basis.size
    gain = (2 + np.cos(angle)) / 3 / (2 * np.sin(angle / 2)) ** basis.difference_order
    return float((gain**2).sum() / basis.size)


def highest_log_scale(basis: PeriodicSplines, chains: Chains) -> Floats:
    """A bound on each coefficient of log ν, which tells only where there are next to no storms.

    Unchecked, the curve wanders so far there that an empty sector would set the omni interval.
    So it may not pass the mean excess of the worst direction, nor its ratio to the threshold.
    """
    cell, excess = basis.cell_of(chains.direction), np.maximum(chains.excess, 0)
    count, total = _by_spline(basis, cell, np.sign(excess)), _by_spline(basis, cell, excess)

    def worst(measure: Floats) -> Floats:
        typical = total.sum(axis=1, keepdims=True) / (count * measure).sum(axis=1, keepdims=True)
        return measure * np.max((total / measure + typical) / (count + 1), axis=1, keepdims=True)

    even = np.ones(count.shape)
    ratios = np.where(chains.threshold.min(axis=1, keepdims=True) > 0, chains.threshold, even)
    return np.log(np.minimum(worst(even), worst(ratios))) + _HEADROOM * count


def draw_tails(
    basis: PeriodicSplines,
    bounds: tuple[float, float],
    prior: TailPrior,
    chains: Chains,
    displacement: float = 0.0,
) -> Ends:
    """One independent draw from each chain, whatever its neighbours are.

    A `displacement` of the starting log scale must make no difference, if the chains converge.
    """
    count, size, excess = len(chains.rngs), 2 * basis.size, np.maximum(chains.excess, 0, order="C")
    unit = excess.sum(axis=1, keepdims=True) / np.count_nonzero(excess, axis=1, keepdims=True)
    storms = np.flatnonzero(excess.any(axis=0))
    order, cell_start = sort_into_cells(basis.cell_of(chains.direction[storms]), basis.cells)
    excess = excess.take(storms[order], axis=1) / unit

    # Newton's method starts near an exponential tail, whose end point is past every excess.
    margin = min(0.02, (bounds[1] - bounds[0]) / 4)
    shape = min(max(0.0, bounds[0] + margin), bounds[1] - margin)
    start, upper = np.full((count, size), shape), np.full((count, size), bounds[1])
    scale = np.maximum(-1.1 * shape * excess.max(axis=1, keepdims=True), 1.0)
    start[:, ::2] = np.log(scale * (1 + shape))
    upper[:, ::2] = highest_log_scale(basis, chains) - np.log(unit)

    problem = pose(LOG_ORTHOGONAL, basis, ((-math.inf, math.inf), bounds), ((1.0, 0.0), (0.0, 1.0)))
    ends = kernels.Chains(*(np.empty((count, *row)) for row in ([size], [size], [3], [])))
    members, random = (excess > 0).view(np.uint8), _random_numbers(chains.rngs, basis.size)
    kernels.run_chains(
        problem, prior, excess, members, cell_start, start, upper, displacement, random, ends
    )
    for coefficients in (ends.last, ends.mean):
        coefficients[:, ::2] += np.log(unit)
    last, mean = (each.reshape(count, -1, 2).swapaxes(1, 2) for each in (ends.last, ends.mean))
    return Ends(last, mean, ends.smoothing[:, :2], ends.acceptance)


def _random_numbers(rngs: Sequence[np.random.Generator], splines: int) -> Floats:
    numbers = np.empty((len(rngs), ROUNDS, kernels.EXTRA_NUMBERS + 2 * splines))
    for own, rng in zip(numbers, rngs, strict=True):
        uniform, gamma = own[:, kernels.UNIFORM], own[:, kernels.GAMMA]
        rng.standard_normal(out=own)
        uniform[:] = rng.random(uniform.shape)
        gamma[:] = rng.standard_gamma((splines - 1) / 2, gamma.shape)
    return numbers
