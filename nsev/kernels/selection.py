"""Cross-validation along a path of penalties, in one compiled call."""

from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.batches import Batch, gather, new_batch
from nsev.kernels.compiling import helper, kernel
from nsev.kernels.lanes import (
    WIDTH,
    Lanes,
    Vector,
    first_lanes,
    lane,
    numbers,
    pointer,
    release,
    spread,
    where,
)
from nsev.kernels.losses import held_out_loss
from nsev.kernels.newton import find_optimum, new_newton
from nsev.kernels.objective import (
    data_loss,
    move_to,
    new_objective,
    parameters_in,
    update_penalty_hessian,
)
from nsev.kernels.problem import Layout, Problem, lay_out

# A gain that falls a hundredfold in one step shows that Newton's quadratic model holds.
_TRUST = 0.01


class Path(NamedTuple):
    """What `follow_path` fills in."""

    coefficients: Floats  # (steps, kept, coefficients), of the first few training sets
    loss: Floats  # (steps, sets), on the possible held-out points
    impossible: Floats  # (steps, sets)
    converged: Floats  # (steps, sets), 0 or 1


@kernel
def follow_path(
    problem: Problem,
    values: Floats,
    order: Ints,
    cell_start: Ints,
    training: Ints,
    held_out: Ints,
    start: Floats,
    weights: Floats,
    cap: float,
    path: Path,
) -> None:
    """Fit each training set at each step of the penalty `weights`, starting each from the last.

    `values` are (sets, points), and `weights` are (sets, steps, penalties); one set of either
    serves for all. `order` groups the points by cell. `training` and `held_out` are (sets, points)
    of uint8, 1 for a member. If no point is held out, `held_out` may have no rows.
    `start` must give every value a finite loss.
    """
    layout, memory = lay_out(problem), [np.empty(0)]
    seen = new_batch(memory, layout, pointer(cell_start))
    unseen = new_batch(memory, layout, pointer(cell_start))
    objective = new_objective(memory, layout, weights.shape[2])
    work = new_newton(memory, layout.coefficients)

    for first in range(0, len(training), WIDTH):
        used = min(WIDTH, len(training) - first)
        wanted = first_lanes(used)
        gather(layout, seen, values, pointer(order), training, first)
        if len(held_out):
            gather(layout, unseen, values, pointer(order), held_out, first)
        for i in range(layout.coefficients):
            work.coefficients[i] = spread(start[i])
        loss = data_loss(layout, seen, objective, work.coefficients)
        for step in range(weights.shape[1]):
            for k in range(WIDTH):
                own = min(first + k, len(weights) - 1)
                for j in range(weights.shape[2]):
                    numbers(objective.weights)[j * WIDTH + k] = weights[own, step, j]
            update_penalty_hessian(layout, objective)
            loss, converged = find_optimum(layout, seen, objective, work, loss, wanted, _TRUST)
            score = impossible = spread(0.0)
            if len(held_out):
                # `damped` is free between fits. The next one still needs `parameters`.
                score, impossible = _score(layout, unseen, work.optimum, objective.damped, cap)
            for k in range(used):
                path.loss[step, first + k] = lane(score, k)
                path.impossible[step, first + k] = lane(impossible, k)
                path.converged[step, first + k] = lane(where(converged, 1.0, 0.0), k)
                if first + k < path.coefficients.shape[1]:
                    for i in range(layout.coefficients):
                        path.coefficients[step, first + k, i] = lane(work.optimum[i], k)
    release(memory)


@helper
def _score(
    layout: Layout, batch: Batch, coefficients: Vector, scratch: Vector, cap: float
) -> tuple[Lanes, Lanes]:
    move_to(layout, batch, coefficients, scratch)
    loss = impossible = spread(0.0)
    for cell in range(layout.cells):
        a, b = parameters_in(layout, cell, scratch)
        cell_loss, cell_impossible = held_out_loss(layout, batch, cell, a, b, cap)
        loss, impossible = loss + cell_loss, impossible + cell_impossible
    return loss, impossible
