"""The evidence strategy: posterior draws of the tail, with penalties weighted by their evidence.

The constants of the prior were chosen on the scorecard's development seed.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nsev.arrays import Floats
from nsev.kernels import evidence as kernels
from nsev.kernels.lanes import WIDTH
from nsev.kernels.posterior import Normal, TailPrior
from nsev.kernels.problem import LOG_ORTHOGONAL
from nsev.models.regression import pose, sort_into_cells
from nsev.models.tails.protocol import Excesses, Tail, TailFit, starting_point
from nsev.seeds import Stage, stream
from nsev.splines import PeriodicSplines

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


class Chain(NamedTuple):
    """What one chain is given."""

    direction: Floats
    excess: Floats
    threshold: Floats  # at each spline's peak
    rng: np.random.Generator


class Draw(NamedTuple):
    """Where a chain ended. Coefficients are (2, splines), of log ν and ξ."""

    coefficients: Floats
    mean: Floats  # of the coefficients, over the second half of the chain
    penalties: Floats
    acceptance: float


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
        chains = [self._chains(resample) for resample in resamples]
        every = [chain for own in chains for chain in own]
        ends = iter(draw_tails(self.splines, self.settings.bounds, self.prior, every))
        return [_outcome([next(ends) for _ in own]) for own in chains]

    def _chains(self, resample: Excesses) -> list[Chain]:
        above, rng = resample.excess > 0, stream(self.settings.seed, Stage.TAIL, resample.index)
        data = self.direction[above], resample.excess[above], resample.threshold
        return [
            Chain(*data, own) for own in ([rng] if resample.index else rng.spawn(_CHAINS_FOR_MEAN))
        ]


def _outcome(draws: Sequence[Draw]) -> TailFit:
    """The end of one chain, or the mean of several."""
    coefficients, penalties = draws[0].coefficients, draws[0].penalties
    if len(draws) > 1:
        coefficients = np.mean([draw.mean for draw in draws], axis=0)
        penalties = np.median([draw.penalties for draw in draws], axis=0)
    stuck = sum(draw.acceptance < _STUCK for draw in draws)
    return TailFit(coefficients, penalties, np.empty(0), len(draws), stuck)


def tail_prior(
    basis: PeriodicSplines, bounds: tuple[float, float], counts: np.ndarray
) -> TailPrior:
    """The prior for a site that has these `counts` of exceedances in the cells."""
    splines, stencil = basis.differences()
    log_count = np.log(_by_spline(basis, counts) + 1)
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


def _by_spline(basis: PeriodicSplines, amounts: np.ndarray) -> np.ndarray:
    """Amounts in cells, shared out among the splines."""
    splines, values = basis.cell_rows
    return np.bincount(splines.ravel(), (values * amounts[:, None]).ravel(), basis.size)


def _variance_of_curve(basis: PeriodicSplines) -> float:
    """The variance of a curve about its mean, if its differences have variance 1."""
    angle = 2 * np.pi * np.arange(1, basis.size) / basis.size
    gain = (2 + np.cos(angle)) / 3 / (2 * np.sin(angle / 2)) ** basis.difference_order
    return float((gain**2).sum() / basis.size)


def highest_log_scale(basis: PeriodicSplines, chain: Chain) -> Floats:
    """A bound on each coefficient of log ν, which tells only where there are next to no storms.

    Unchecked, the curve wanders so far there that an empty sector would set the omni interval.
    So it may not pass the mean excess of the worst direction, nor its ratio to the threshold.
    """
    cell = basis.cell_of(chain.direction)
    count, total = (
        _by_spline(basis, np.bincount(cell, each, basis.cells)) for each in (None, chain.excess)
    )

    def worst(measure: Floats) -> Floats:
        typical = total.sum() / (count * measure).sum()
        return measure * np.max((total / measure + typical) / (count + 1))

    highest = worst(np.ones(basis.size))
    if chain.threshold.min() > 0:
        highest = np.minimum(highest, worst(chain.threshold))
    return np.log(highest) + _HEADROOM * count


def draw_tails(
    basis: PeriodicSplines,
    bounds: tuple[float, float],
    prior: TailPrior,
    chains: Sequence[Chain],
    displacement: float = 0.0,
) -> list[Draw]:
    """One independent draw from each chain, whatever its neighbours are.

    A `displacement` of the starting log scale must make no difference, if the chains converge.
    """
    return [
        draw
        for first in range(0, len(chains), WIDTH)
        for draw in _side_by_side(basis, bounds, prior, chains[first : first + WIDTH], displacement)
    ]


def _side_by_side(
    basis: PeriodicSplines,
    bounds: tuple[float, float],
    prior: TailPrior,
    chains: Sequence[Chain],
    displacement: float,
) -> list[Draw]:
    size, units = 2 * basis.size, [float(chain.excess.mean()) for chain in chains]
    cells = [sort_into_cells(basis.cell_of(chain.direction), basis.cells) for chain in chains]
    counts = np.zeros((basis.cells, WIDTH))
    counts[:, : len(chains)] = np.transpose([np.diff(start) for _, start in cells])
    cell_start = np.r_[0, np.cumsum(counts.max(axis=1))].astype(np.int64)
    excess, start = np.zeros((cell_start[-1], WIDTH)), np.zeros((size, WIDTH))
    upper = np.full((size, WIDTH), bounds[1])
    random = np.full((ROUNDS, kernels.EXTRA_NUMBERS + size, WIDTH), 0.5)
    for k, (chain, unit, (order, own_start)) in enumerate(zip(chains, units, cells, strict=True)):
        shift = np.repeat(cell_start[:-1] - own_start[:-1], np.diff(own_start))
        excess[np.arange(len(order)) + shift, k] = chain.excess[order] / unit
        scale, shape = starting_point(chain.excess / unit, *bounds)
        start[:, k] = np.tile([math.log(scale * (1 + shape)), shape], basis.size)
        upper[::2, k] = highest_log_scale(basis, chain) - math.log(unit)
        _fill_with_random_numbers(random[:, :, k], chain.rng, basis.size)

    problem = pose(LOG_ORTHOGONAL, basis, ((-math.inf, math.inf), bounds), ((1.0, 0.0), (0.0, 1.0)))
    ends = kernels.Chains(*(np.empty((WIDTH, *row)) for row in ([size], [size], [3], [])))
    kernels.run_chains(
        problem, prior, excess, counts, cell_start, start, upper, displacement, random, ends
    )

    def in_units(coefficients: Floats, unit: float) -> Floats:
        return (coefficients.reshape(-1, 2) + np.array([math.log(unit), 0.0])).T

    return [
        Draw(in_units(last, unit), in_units(mean, unit), smoothing[:2], float(acceptance))
        for unit, last, mean, smoothing, acceptance in zip(units, *ends, strict=False)
    ]


def _fill_with_random_numbers(numbers: Floats, rng: np.random.Generator, splines: int) -> None:
    uniform, gamma, normal = (
        numbers[:, part] for part in (kernels.UNIFORM, kernels.GAMMA, kernels.NORMAL)
    )
    uniform[:] = rng.random(uniform.shape)
    gamma[:] = rng.standard_gamma((splines - 1) / 2, gamma.shape)
    normal[:] = rng.standard_normal(normal.shape)
