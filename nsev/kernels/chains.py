"""Hamiltonian Monte Carlo on the tail's posterior: a chain in each lane, with its own excesses."""

from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats
from nsev.kernels.compiling import helper, kernel
from nsev.kernels.elementary import log
from nsev.kernels.lanes import (
    WIDTH,
    Pointer,
    Vector,
    any_lane,
    lane,
    minimum,
    new_vector,
    numbers,
    pointer,
    release,
    spread,
    where,
)
from nsev.kernels.posterior import FIXED, LEVEL, MEAN_SHAPE, Peaks, TailPosterior, energy, new_work

LEAPS = 6
# Each repair adds this to the effects of the mean log scale and the mean shape.
_MOST_REPAIRS, _OF_LEVEL, _OF_SHAPE = 400, 0.005, 0.1
# It also flattens the curves by this, or one storm in a lee would raise every other direction.
_FLATTER = 0.9


class Chains(NamedTuple):
    """What each chain is given, a row each."""

    excess: Floats  # (chains, storms), or one row for all
    threshold: Floats  # likewise
    rare: Floats  # 1 if it has the rare kind, or else 0
    start: Floats  # (chains, states)
    reach: Floats  # (chains, states): the length of a step in each
    random: Floats  # (chains, rounds, states + 2): standard normals, and then two uniforms


class Pace(NamedTuple):
    """Factors on a chain's step, after a trajectory that was accepted and one that was not."""

    lengthen: float
    shorten: float
    longest: float  # in units of its reach


class Trace(NamedTuple):
    """Where each chain started, and where it was after each round: (chains, rounds + 1, ...)."""

    states: Floats
    coefficients: Floats
    energy: Floats
    beyond: Floats  # how many storms lay past the end point
    step: Floats  # the factor on its reach


@kernel
def run_chains(
    model: TailPosterior, peaks: Peaks, chains: Chains, pace: Pace, trace: Trace
) -> None:
    """A chain that has rounds to run first lengthens its tail until every storm is possible."""
    memory, at = [np.empty(0)], model.places
    count, rounds, width = chains.random.shape
    storms, size = len(peaks.exact), width - 2
    stride = storms if len(chains.excess) > 1 else 0
    work = new_work(memory, storms, size, at.size)
    here, there, slope = (
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
    )
    force, reach, noise = (
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, width),
    )
    for first in range(0, count, WIDTH):
        used = min(WIDTH, count - first)
        _deal(pointer(chains.excess), first * stride, stride, used, storms, work.excess)
        _deal(pointer(chains.threshold), first * stride, stride, used, storms, work.threshold)
        _deal(pointer(chains.start), first * size, size, used, size, there)
        _deal(pointer(chains.reach), first * size, size, used, size, reach)
        _deal(pointer(chains.rare), first, 1, used, 1, noise)
        rare, step, height = noise[0] > 0.5, spread(1.0), spread(np.inf)
        # The start is a trajectory too, of repairs in place of leaps, and is always accepted.
        for now in range(rounds + 1):
            leap, rise = spread(0.0), spread(0.0)
            if now:
                start = (first * rounds + now - 1) * width
                _deal(pointer(chains.random), start, rounds * width, used, width, noise)
                leap = step * (0.5 + noise[size])
                for j in range(size):
                    rise -= 0.5 * noise[j] * noise[j]
                    there[j], force[j] = here[j], slope[j]
            for _ in range(LEAPS if now else _MOST_REPAIRS):
                for j in range(size if now else 0):
                    noise[j] -= 0.5 * leap * reach[j] * force[j]
                    there[j] += leap * reach[j] * noise[j]
                found = energy(model, peaks, work, rare, there, force)
                for j in range(size if now else 0):
                    noise[j] -= 0.5 * leap * reach[j] * force[j]
                if now == 0:
                    if rounds == 0 or not any_lane(work.beyond[0] > 0.0):
                        break
                    for j in range(size):
                        if model.group[j] != FIXED:
                            there[j] *= where(work.beyond[0] > 0.0, _FLATTER, 1.0)
                    for j, repair in ((LEVEL, _OF_LEVEL), (MEAN_SHAPE, _OF_SHAPE)):
                        raised = repair * np.sqrt(1 + model.information[j])
                        there[j] += where(work.beyond[0] > 0.0, raised, 0.0)
            for j in range(size if now else 0):
                rise += 0.5 * noise[j] * noise[j]
            # NaN fails this test, and so a trajectory that diverged is refused.
            moved = rise + found - height < -log(1.0 - noise[size + 1]) if now else step > 0.0
            height = where(moved, found, height)
            for j in range(size):
                here[j], slope[j] = (
                    where(moved, there[j], here[j]),
                    where(moved, force[j], slope[j]),
                )
            if now:
                step = minimum(step * where(moved, pace.lengthen, pace.shorten), pace.longest)
            work.coefficients[at.log_odds] -= where(rare, log(work.mean_odds[0]), 0.0)
            for k in range(used):
                chain, stays = first + k, lane(where(moved, 1.0, 0.0), k) == 0.0
                trace.energy[chain, now], trace.step[chain, now] = lane(height, k), lane(step, k)
                old = trace.beyond[chain, now - 1]
                trace.beyond[chain, now] = old if stays else lane(work.beyond[0], k)
                for j in range(size):
                    trace.states[chain, now, j] = lane(here[j], k)
                for i in range(at.size):
                    old = trace.coefficients[chain, now - 1, i]
                    new = lane(work.coefficients[i], k)
                    trace.coefficients[chain, now, i] = old if stays else new
    release(memory)


@helper
def _deal(items: Pointer, start: int, stride: int, used: int, size: int, vector: Vector) -> None:
    """Give each lane `size` items, a `stride` after the last lane's. Idle lanes copy the last."""
    slots = numbers(vector)
    for k in range(WIDTH):
        own = start + min(k, used - 1) * stride
        for i in range(size):
            slots[i * WIDTH + k] = items[own + i]
