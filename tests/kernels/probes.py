"""Kernels that let tests see what only other kernels can call."""

import numpy as np

from nsev.kernels.batches import gather, new_batch
from nsev.kernels.cholesky import row_start
from nsev.kernels.compiling import kernel
from nsev.kernels.elementary import exp, log, log1p, log1p_ratio
from nsev.kernels.lanes import WIDTH, lane, load, new_vector, pointer, release, spread
from nsev.kernels.objective import (
    data_loss,
    new_objective,
    roughness,
    update_gradient,
    update_hessian,
    update_penalty_hessian,
)
from nsev.kernels.problem import lay_out
from nsev.models.regression import sort_into_cells


@kernel
def elementary(x, results):
    for first in range(0, len(x), WIDTH):
        lanes = load(pointer(x), first)
        for row, result in enumerate((log(lanes), exp(lanes), log1p_ratio(lanes), log1p(lanes))):
            for k in range(WIDTH):
                results[row, first + k] = lane(result, k)


@kernel
def _expand(problem, data, weights, point, damping, gradient, hessian):
    values, order, cell_start, members = data
    layout, memory = lay_out(problem), [np.empty(0)]
    batch = new_batch(memory, layout, pointer(cell_start))
    objective = new_objective(memory, layout, len(weights))
    coefficients = new_vector(memory, len(point))
    gather(layout, batch, values, pointer(order), members, 0)
    for j in range(len(weights)):
        objective.weights[j] = spread(weights[j])
    for i in range(len(point)):
        coefficients[i] = spread(point[i])
    update_penalty_hessian(layout, objective)
    value = data_loss(layout, batch, objective, coefficients)
    value += roughness(layout, objective, coefficients)
    update_gradient(layout, objective, coefficients)
    update_hessian(layout, batch, objective, spread(damping))
    for i in range(len(point)):
        gradient[i] = lane(objective.gradient[i], 0)
        for j in range(i + 1):
            at = row_start(i) + j
            total = objective.hessian[at] + objective.penalty_hessian[at]
            hessian[i, j] = hessian[j, i] = lane(total, 0)
    release(memory)
    return lane(value, 0)


def expand(problem, basis, direction, value, weights, point, *, damping=0.0):
    """The objective, its gradient and its Hessian with `damping` times Fisher's information."""
    order, cell_start = sort_into_cells(basis.cell_of(direction), basis.cells)
    gradient, hessian = np.empty(len(point)), np.empty((len(point), len(point)))
    data = np.array([value], float), order, cell_start, np.ones((1, len(value)), np.uint8)
    weights, point = np.array(weights, float), np.array(point, float)
    return (
        _expand(problem, data, weights, point, damping, gradient, hessian),
        gradient,
        hessian,
    )
