"""Markov chains on a tail's posterior, one a lane, each with its own excesses and random numbers.

A round moves the coefficients by Hamiltonian Monte Carlo, draws the smoothing given them, and then
stretches both together, which keeps a chain moving where the data say little. Penalties are thus
visited in proportion to their prior times their marginal likelihood, with no approximation to it.
"""

import math
from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.batches import Batch, gather, new_batch
from nsev.kernels.cholesky import back_substitute, factorise, row_start, solve
from nsev.kernels.compiling import helper, inlined, kernel
from nsev.kernels.elementary import exp, log
from nsev.kernels.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Pointer,
    Vector,
    first_lanes,
    lane,
    minimum,
    new_vector,
    no_lanes,
    numbers,
    pointer,
    release,
    spread,
    sqrt,
    where,
)
from nsev.kernels.newton import Newton, minimise, new_newton
from nsev.kernels.objective import (
    Objective,
    data_loss,
    new_objective,
    update_hessian,
    update_penalty_hessian,
)
from nsev.kernels.posterior import (
    Smoothing,
    TailPrior,
    add_prior_curvature,
    count_by_coefficient,
    data_energy,
    differences,
    mean_of,
    prior_energy,
    smoothing_energy,
)
from nsev.kernels.problem import Layout, Problem, lay_out

_LEAPS = 3
_FIRST_STEP, _LONGEST_STEP = 0.4, 0.8
# These settle where about seven trajectories in ten are accepted.
_LENGTHEN, _SHORTEN = 1.05, 0.89
_STRETCH, _SHIFT = 0.5, 0.1

# A round's random numbers: standard normals but for those named, and one more for each coefficient.
UNIFORM = slice(0, 6)
GAMMA = slice(6, 8)  # of shape (splines − 1)/2
EXTRA_NUMBERS = 11
_JITTER, _TEST_LEAP, _TEST_PENALTY, _TEST_STRETCH = 0, 1, 2, 4
_NEW_PENALTY, _NEW_COUPLING, _NEW_STRETCH = 6, 8, 9


class Chains(NamedTuple):
    """What `run_chains` fills in, a row a chain. Coefficients are within their bounds."""

    last: Floats  # (chains, coefficients)
    mean: Floats  # (chains, coefficients), over the second half of the rounds
    smoothing: Floats  # (chains, 3): the last λa, λb and γ
    acceptance: Floats  # (chains,): the share of the second half's trajectories


class _Point(NamedTuple):
    coefficients: Vector
    bounded: Vector
    slope: Vector  # of the data's energy
    energy: Vector  # of the data, in one row


class _Work(NamedTuple):
    here: _Point
    there: _Point
    upper: Vector
    pull_back: Vector  # the slope of the energy beyond `upper`
    information: Vector
    mass: Vector
    factors: Vector
    ones: Vector
    velocity: Vector
    force: Vector
    push: Vector


@kernel
def run_chains(
    problem: Problem,
    prior: TailPrior,
    excess: Floats,
    members: Ints,
    cell_start: Ints,
    start: Floats,
    upper: Floats,
    displacement: float,
    random: Floats,
    chains: Chains,
) -> None:
    """Run the chains, WIDTH at a time. Every array but `cell_start` has a row for each.

    `excess` is sorted by cell, and `members` marks with 1 what a chain is given. `start` must give
    that a finite loss, and `upper` bounds the coefficients. A chain starts at the mode, with
    `displacement` added to log ν. `random` is (chains, rounds, numbers).
    """
    layout, memory = lay_out(problem), [np.empty(0)]
    size, (count, rounds, width) = layout.coefficients, random.shape
    batch = new_batch(memory, pointer(cell_start), layout.cells)
    objective, newton = new_objective(memory, layout, 2), new_newton(memory, size)
    work, total, noise = (
        _new_work(memory, size),
        new_vector(memory, size),
        new_vector(memory, width),
    )
    for first in range(0, count, WIDTH):
        used = min(WIDTH, count - first)
        gather(batch, layout.cells, excess, members, first)
        _deal(pointer(start), first * size, size, used, size, newton.coefficients)
        _deal(pointer(upper), first * size, size, used, size, work.upper)
        smoothing = _start_at_mode(layout, batch, prior, objective, newton, work, used)
        count_by_coefficient(layout, batch, work.pull_back)
        for i in range(size):
            work.here.coefficients[i] = newton.coefficients[i] + (0.0 if i % 2 else displacement)
            total[i] = spread(0.0)
        _evaluate(layout, batch, work, work.here)

        step, accepted, kept = spread(_FIRST_STEP), spread(0.0), rounds - rounds // 2
        for now in range(rounds):
            _deal(
                pointer(random), (first * rounds + now) * width, rounds * width, used, width, noise
            )
            moved = _leap(layout, batch, prior, smoothing, work, step, noise)
            smoothing = _draw_smoothing(layout, prior, smoothing, work.here.coefficients, noise)
            for turn in range(2):
                smoothing = _stretch(layout, batch, prior, smoothing, work, noise, turn, now)
            if now < rounds - kept:
                step = minimum(step * where(moved, _LENGTHEN, _SHORTEN), _LONGEST_STEP)
            else:
                accepted += where(moved, 1.0, 0.0)
                for i in range(size):
                    total[i] += work.here.bounded[i]

        for k in range(used):
            chains.acceptance[first + k] = lane(accepted, k) / kept
            for j in range(3):
                chains.smoothing[first + k, j] = lane(smoothing[j], k)
            for i in range(size):
                chains.last[first + k, i] = lane(work.here.bounded[i], k)
                chains.mean[first + k, i] = lane(total[i], k) / kept
    release(memory)


@helper
def _deal(items: Pointer, start: int, stride: int, used: int, size: int, vector: Vector) -> None:
    """Give each lane `size` items, a `stride` after the last lane's. Idle lanes copy the last."""
    slots = numbers(vector)
    for k in range(WIDTH):
        own = start + min(k, used - 1) * stride
        for i in range(size):
            slots[i * WIDTH + k] = items[own + i]


@helper
def _new_point(memory: list[np.ndarray], size: int) -> _Point:
    return _Point(
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
    )


@helper
def _new_work(memory: list[np.ndarray], size: int) -> _Work:
    work = _Work(
        _new_point(memory, size),
        _new_point(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, row_start(size)),
        new_vector(memory, row_start(size)),
        new_vector(memory, row_start(size)),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
    )
    for i in range(size):
        work.ones[i] = spread(1.0)
    return work


@helper
def _start_at_mode(
    layout: Layout,
    batch: Batch,
    prior: TailPrior,
    objective: Objective,
    newton: Newton,
    work: _Work,
    used: int,
) -> Smoothing:
    """Fit at typical penalties, and keep the data's Fisher information there."""
    smoothing = Smoothing(
        exp(spread(prior.log_scale_penalty.mean)),
        exp(spread(prior.log_shape_penalty.mean)),
        spread(prior.coupling.mean),
    )
    objective.weights[0], objective.weights[1] = smoothing.scale_penalty, smoothing.shape_penalty
    update_penalty_hessian(layout, objective)
    loss = data_loss(layout, batch, objective, newton.coefficients)
    minimise(layout, batch, objective, newton, loss, first_lanes(used))
    data_loss(layout, batch, objective, newton.coefficients)
    update_hessian(layout, batch, objective, 0.0, spread(1.0))
    for k in range(row_start(layout.coefficients)):
        work.information[k] = objective.hessian[k] - objective.penalty_hessian[k]
    return smoothing


@inlined
def _evaluate(layout: Layout, batch: Batch, work: _Work, point: _Point) -> None:
    point.energy[0] = data_energy(
        layout, batch, work.upper, work.pull_back, point.coefficients, point.bounded, point.slope
    )


@helper
def _move(size: int, mask: Mask, source: _Point, target: _Point) -> None:
    target.energy[0] = where(mask, source.energy[0], target.energy[0])
    for i in range(size):
        target.coefficients[i] = where(mask, source.coefficients[i], target.coefficients[i])
        target.bounded[i] = where(mask, source.bounded[i], target.bounded[i])
        target.slope[i] = where(mask, source.slope[i], target.slope[i])


@inlined
def _accepts(uniform: Lanes, rise: Lanes) -> Mask:
    """The Metropolis test of a rise in energy, which NaN fails."""
    return rise < -log(1.0 - uniform)


@helper
def _leap(
    layout: Layout,
    batch: Batch,
    prior: TailPrior,
    smoothing: Smoothing,
    work: _Work,
    step: Lanes,
    noise: Vector,
) -> Mask:
    """One leapfrog trajectory, whose mass is about the posterior's precision. Says who moved."""
    size, first, there = layout.coefficients, layout.first_column, work.there
    for i in range(size):
        for k in range(row_start(i) + first[i], row_start(i + 1)):
            work.mass[k] = work.information[k]
    add_prior_curvature(layout, prior, smoothing, work.mass)
    factorise(work.mass, size, first, work.ones, work.factors, work.push)
    first_kinetic = spread(0.0)
    for i in range(size):
        normal = noise[EXTRA_NUMBERS + i]
        work.velocity[i] = normal * sqrt(work.factors[row_start(i) + i])
        first_kinetic += 0.5 * normal * normal
    back_substitute(work.factors, size, first, work.velocity)

    _move(size, ~no_lanes(), work.here, there)
    step, rise, kinetic = step * (0.4 + noise[_JITTER]), spread(0.0), first_kinetic
    for leap in range(_LEAPS + 1):
        if leap > 0:
            for i in range(size):
                there.coefficients[i] += step * work.velocity[i]
            _evaluate(layout, batch, work, there)
        for i in range(size):
            work.force[i] = there.slope[i]
        energy = prior_energy(layout, prior, smoothing, there.coefficients, work.force)
        solve(work.factors, size, first, work.force, work.push)
        kick = step
        if leap == 0 or leap == _LEAPS:
            kick = 0.5 * step
            rise += (energy + there.energy[0]) * (1.0 if leap else -1.0)
        for i in range(size):
            change = kick * work.push[i]
            kinetic -= kick * work.force[i] * (work.velocity[i] - 0.5 * change)
            work.velocity[i] -= change
    # On a trajectory that diverges, this sum can overflow to −inf, which would pass any test.
    moved = _accepts(noise[_TEST_LEAP], rise + abs(kinetic) - first_kinetic)
    _move(size, moved, there, work.here)
    return moved


@helper
def _draw_smoothing(
    layout: Layout, prior: TailPrior, old: Smoothing, coefficients: Vector, noise: Vector
) -> Smoothing:
    """The coupling and then the penalties, given the coefficients."""
    rows = layout.differences // 2
    rough = aa = ab = bb = spread(0.0)
    for row in range(rows):
        of_a, of_b = differences(layout, row, coefficients)
        weight = prior.weight[rows + row]
        rough += prior.weight[row] * of_a * of_a
        aa, ab, bb = aa + weight * of_a * of_a, ab + weight * of_a * of_b, bb + weight * of_b * of_b
    vague = 1 / prior.coupling.deviation**2
    precision = 2.0 * old.shape_penalty * aa + vague
    coupling = (2.0 * old.shape_penalty * ab + vague * prior.coupling.mean) / precision
    coupling += noise[_NEW_COUPLING] / sqrt(precision)
    residual = bb + coupling * (coupling * aa - 2.0 * ab)
    # Each penalty is proposed as a flat prior on its log would give it, and tested by the real one.
    now = Smoothing(old.scale_penalty, old.shape_penalty, coupling)
    new = Smoothing(noise[_NEW_PENALTY] / rough, now.shape_penalty, coupling)
    now = _test(prior, now, new, where(rough > 0.0, 0.0, math.nan), noise[_TEST_PENALTY])[0]
    new = Smoothing(now.scale_penalty, noise[_NEW_PENALTY + 1] / residual, coupling)
    return _test(prior, now, new, where(residual > 0.0, 0.0, math.nan), noise[_TEST_PENALTY + 1])[0]


@helper
def _test(
    prior: TailPrior, old: Smoothing, new: Smoothing, rise: Lanes, uniform: Lanes
) -> tuple[Smoothing, Mask]:
    """Accept or refuse a new smoothing, given the `rise` in energy beside that of its prior."""
    moved = _accepts(uniform, rise + smoothing_energy(prior, new) - smoothing_energy(prior, old))
    return Smoothing(
        where(moved, new.scale_penalty, old.scale_penalty),
        where(moved, new.shape_penalty, old.shape_penalty),
        where(moved, new.coupling, old.coupling),
    ), moved


@helper
def _stretch(
    layout: Layout,
    batch: Batch,
    prior: TailPrior,
    old: Smoothing,
    work: _Work,
    noise: Vector,
    turn: int,
    count: int,
) -> Smoothing:
    """In turn move both penalties, λb or γ, and the curves too, so as to keep their prior."""
    which, size = (2 * count + turn) % 3, noise[_NEW_STRETCH + turn]
    of_a = exp(size * (_STRETCH, 0.0, 0.0)[which])
    of_b = exp(size * (0.5 * _STRETCH, _STRETCH, 0.0)[which])
    new = Smoothing(
        old.scale_penalty / (of_a * of_a),
        old.shape_penalty / (of_b * of_b),
        old.coupling + size * (0.0, 0.0, _SHIFT)[which],
    )
    here, there = work.here, work.there
    mean_a, mean_b = mean_of(layout, here.coefficients, 0), mean_of(layout, here.coefficients, 1)
    for i in range(0, layout.coefficients, 2):
        a = here.coefficients[i] - mean_a
        residual = here.coefficients[i + 1] - mean_b - old.coupling * a
        there.coefficients[i] = mean_a + of_a * a
        there.coefficients[i + 1] = mean_b + new.coupling * of_a * a + of_b * residual
    _evaluate(layout, batch, work, there)
    rise = there.energy[0] - here.energy[0]
    smoothing, moved = _test(prior, old, new, rise, noise[_TEST_STRETCH + turn])
    _move(layout.coefficients, moved, there, here)
    return smoothing
