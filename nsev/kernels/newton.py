"""Newton's method within bounds on the coefficients, for WIDTH problems in step.

A lane that has finished stands still, so no lane's result depends on its neighbours.
"""

import math
from typing import NamedTuple

import numpy as np

from nsev.kernels.batches import Batch
from nsev.kernels.cholesky import factorise, row_start, solve
from nsev.kernels.compiling import helper
from nsev.kernels.lanes import (
    Lanes,
    Mask,
    Vector,
    any_lane,
    maximum,
    minimum,
    new_vector,
    no_lanes,
    spread,
    where,
)
from nsev.kernels.objective import (
    Objective,
    data_loss,
    roughness,
    update_gradient,
    update_hessian,
)
from nsev.kernels.problem import Layout

_MAX_ITERATIONS = 200
# A full Newton step that gains less than this leaves an error of about its square.
_LAST_GAIN = 1e-5
_NO_GAIN = 1e-10
_RELEASE_SLOPE = 1e-7
_FIRST_DAMPING, _MAX_DAMPING = 0.1, 1e6
_SHORTEST_STEP = 1e-12


class Newton(NamedTuple):
    """Working memory: vectors as long as the coefficients, and the Hessian's factors."""

    coefficients: Vector
    goal: Vector  # the minimum of the quadratic model within the bounds
    trial: Vector
    optimum: Vector
    free: Vector
    pull: Vector
    direction: Vector
    factors: Vector


@helper
def new_newton(memory: list[np.ndarray], size: int) -> Newton:
    return Newton(
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, row_start(size)),
    )


@helper
def find_optimum(
    layout: Layout,
    batch: Batch,
    objective: Objective,
    work: Newton,
    loss: Lanes,
    wanted: Mask,
    trust: float,
) -> tuple[Lanes, Mask]:
    """Find `work.optimum`; return the data's loss, and the converged lanes.

    `loss` is what `data_loss` last returned, which must have been for `work.coefficients`.
    A last step that gains less than `trust` times the one before is taken without a look at the
    loss. Along a path of penalties, the next fit starts just as well from before it.
    """
    running, settled, stuck = wanted & (loss == loss), no_lanes(), no_lanes()
    short, trusted_gain = no_lanes(), spread(0.0)
    for _ in range(_MAX_ITERATIONS):
        update_gradient(layout, objective, work.coefficients)
        released = _choose_free(layout, objective, work)
        running &= ~settled | released
        if not any_lane(running):
            break
        damped = _factorise_with_damping(layout, batch, objective, work, running)
        gain = _find_goal(layout, objective, work, running)
        last = running & ~damped & (gain < trusted_gain)
        if any_lane(last):
            last &= _stay_held(layout, objective, work, gain)
            for i in range(layout.coefficients):
                work.optimum[i] = where(last, work.goal[i], work.optimum[i])
            short, running = short | last, running & ~last
            if not any_lane(running):
                break
        loss, length = _line_search(layout, batch, objective, work, loss, gain, running)
        exact = (length == 1.0) & ~damped
        trusted_gain = where(exact, minimum(trust * gain, _LAST_GAIN), 0.0)
        settled = where(exact, _LAST_GAIN, _NO_GAIN) > gain
        stuck |= running & (length == 0.0) & ~(gain < _LAST_GAIN)
        running &= length > 0.0
    for i in range(layout.coefficients):
        work.optimum[i] = where(short, work.optimum[i], work.coefficients[i])
    return loss, wanted & (loss == loss) & ~running & ~stuck


@helper
def _choose_free(layout: Layout, objective: Objective, work: Newton) -> Mask:
    """Hold coefficients that press on a bound. Returns the lanes where one has just come loose."""
    released = no_lanes()
    for i in range(layout.coefficients):
        value, slope = work.coefficients[i], objective.gradient[i]
        at_lower = (value <= layout.lower[i]) & (slope > -_RELEASE_SLOPE)
        at_upper = (value >= layout.upper[i]) & (slope < _RELEASE_SLOPE)
        free = where(at_lower | at_upper, 0.0, 1.0)
        released |= free > work.free[i]
        work.free[i] = free
    return released


@helper
def _stay_held(layout: Layout, objective: Objective, work: Newton, gain: Lanes) -> Mask:
    """The lanes where a step of this gain is too short to loosen any coefficient on a bound."""
    doubtful = no_lanes()
    for i in range(layout.coefficients):
        slope, at = objective.gradient[i], row_start(i) + i
        curvature = objective.hessian[at] + objective.penalty_hessian[at]
        pressing = work.coefficients[i] == where(slope > 0.0, layout.lower[i], layout.upper[i])
        # By Cauchy and Schwarz, the step changes the slope by at most √(2 · gain · curvature).
        firm = pressing & (slope * slope > 2.0 * gain * abs(curvature))
        doubtful |= (work.free[i] == 0.0) & ~firm
    return ~doubtful


@helper
def _factorise(layout: Layout, objective: Objective, work: Newton) -> Mask:
    size, first = layout.coefficients, layout.first_column
    data, penalty = objective.hessian, objective.penalty_hessian
    return factorise(data, penalty, size, first, work.free, work.factors, work.direction)


@helper
def _factorise_with_damping(
    layout: Layout, batch: Batch, objective: Objective, work: Newton, running: Mask
) -> Mask:
    """Add Fisher information until the Hessian is positive definite; return where it took any."""
    damping = spread(0.0)
    while True:
        update_hessian(layout, batch, objective, damping)
        failed = _factorise(layout, objective, work) & running & (damping < _MAX_DAMPING)
        if not any_lane(failed):
            return damping > 0.0
        damping = where(failed, maximum(4.0 * damping, _FIRST_DAMPING), damping)


@helper
def _find_goal(layout: Layout, objective: Objective, work: Newton, running: Mask) -> Lanes:
    """Walk down the quadratic model, holding each coefficient at the bound that it meets.

    Returns the fall in the model.
    """
    size, gain = layout.coefficients, spread(0.0)
    for i in range(size):
        work.goal[i], work.pull[i] = work.coefficients[i], -objective.gradient[i]
    while True:
        solve(work.factors, size, layout.first_column, work.pull, work.direction)
        slope, length = spread(0.0), spread(1.0)
        for i in range(size):
            step = work.direction[i] = where(running, work.direction[i], 0.0)
            bound = where(step > 0.0, layout.upper[i], layout.lower[i])
            room = work.trial[i] = where(step == 0.0, math.inf, (bound - work.goal[i]) / step)
            slope, length = slope + step * work.pull[i], minimum(room, length)
        for i in range(size):
            step, blocked = work.direction[i], work.trial[i] <= length
            moved = _clip(layout, i, work.goal[i] + length * step)
            work.goal[i] = where(blocked, _clip(layout, i, step * math.inf), moved)
            work.free[i] = where(blocked, 0.0, work.free[i])
            work.pull[i] *= 1.0 - length
        gain += length * (1.0 - 0.5 * length) * slope
        running &= length < 1.0
        if not any_lane(running):
            return gain
        _factorise(layout, objective, work)


@helper
def _clip(layout: Layout, i: int, value: Lanes) -> Lanes:
    return maximum(layout.lower[i], minimum(layout.upper[i], value))


@helper
def _line_search(
    layout: Layout,
    batch: Batch,
    objective: Objective,
    work: Newton,
    loss: Lanes,
    gain: Lanes,
    running: Mask,
) -> tuple[Lanes, Lanes]:
    """Halve the step to the goal until the objective falls; return the new loss and the length."""
    before = loss + roughness(layout, objective, work.coefficients)
    rounding = 1e-13 * abs(before)
    length = where(running & (gain > 1e-4 * _NO_GAIN), 1.0, 0.0)
    while True:
        for i in range(layout.coefficients):
            start, goal = work.coefficients[i], work.goal[i]
            partial = where(length == 0.0, start, start + length * (goal - start))
            work.trial[i] = where(length == 1.0, goal, partial)
        loss = data_loss(layout, batch, objective, work.trial)
        after = loss + roughness(layout, objective, work.trial)
        too_far = (length > 0.0) & ~(after <= before - 0.1 * length * gain + rounding)
        if not any_lane(too_far):
            break
        length = where(too_far, where(length > _SHORTEST_STEP, 0.5 * length, 0.0), length)
    for i in range(layout.coefficients):
        work.coefficients[i] = work.trial[i]
    return loss, length
