"""The penalised loss of the spline coefficients, with its gradient and Hessian."""

from typing import NamedTuple

import numpy as np

from nsev.kernels.batches import Batch
from nsev.kernels.cholesky import row_start
from nsev.kernels.compiling import helper, inlined
from nsev.kernels.lanes import Lanes, Vector, any_lane, new_vector, spread
from nsev.kernels.losses import cell_loss, information
from nsev.kernels.problem import Layout

_PER_CELL = 7  # a, b, and the loss's derivatives by a, b, aa, ab and bb


class Objective(NamedTuple):
    """Working memory. `cells` describes the point at which `data_loss` was last called."""

    weights: Vector  # λ for each penalty
    cells: Vector
    curvature: Vector  # aa, ab and bb in each cell, as they enter the Hessian
    penalty_hessian: Vector
    gradient: Vector
    hessian: Vector


@helper
def new_objective(memory: list[np.ndarray], layout: Layout, penalties: int) -> Objective:
    triangle = row_start(layout.coefficients)
    return Objective(
        new_vector(memory, penalties),
        new_vector(memory, layout.cells * _PER_CELL),
        new_vector(memory, layout.cells * 3),
        new_vector(memory, triangle),
        new_vector(memory, layout.coefficients),
        new_vector(memory, triangle),
    )


@inlined
def parameters_in(layout: Layout, cell: int, coefficients: Vector) -> tuple[Lanes, Lanes]:
    """(a, b) in a cell; for a family with one parameter, b is 0."""
    a, b = spread(layout.offset[cell]), spread(0.0)
    first, stop = cell * layout.support, (cell + 1) * layout.support
    if layout.parameters == 1:
        for k in range(first, stop):
            a += layout.basis_values[k] * coefficients[layout.basis_splines[k]]
    else:
        for k in range(first, stop):
            a += layout.basis_values[k] * coefficients[2 * layout.basis_splines[k]]
            b += layout.basis_values[k] * coefficients[2 * layout.basis_splines[k] + 1]
    return a, b


@helper
def data_loss(layout: Layout, batch: Batch, objective: Objective, coefficients: Vector) -> Lanes:
    loss, cells = spread(0.0), objective.cells
    for cell in range(layout.cells):
        a, b = parameters_in(layout, cell, coefficients)
        part, i = cell_loss(layout, batch, cell, a, b), cell * _PER_CELL
        cells[i], cells[i + 1], cells[i + 2], cells[i + 3] = a, b, part.a, part.b
        cells[i + 4], cells[i + 5], cells[i + 6] = part.aa, part.ab, part.bb
        loss += part.value
    return loss


@inlined
def difference(layout: Layout, row: int, coefficients: Vector) -> Lanes:
    result = spread(0.0)
    for k in range(row * layout.difference_support, (row + 1) * layout.difference_support):
        result += layout.difference_values[k] * coefficients[layout.difference_columns[k]]
    return result


@helper
def roughness(layout: Layout, objective: Objective, coefficients: Vector) -> Lanes:
    """Σ λ R, summed as squares so that it keeps its digits however large λ is."""
    result = spread(0.0)
    for row in range(layout.differences):
        step = difference(layout, row, coefficients)
        result += objective.weights[layout.difference_penalty[row]] * step * step
    return result


@helper
def update_penalty_hessian(layout: Layout, objective: Objective) -> None:
    """Call this after changing the weights."""
    matrix, support = objective.penalty_hessian, layout.difference_support
    for i in range(layout.coefficients):
        for k in range(row_start(i) + layout.first_column[i], row_start(i + 1)):
            matrix[k] = spread(0.0)
    for row in range(layout.differences):
        weight = 2.0 * objective.weights[layout.difference_penalty[row]]
        for j in range(row * support, (row + 1) * support):
            for k in range(row * support, (row + 1) * support):
                down, across = layout.difference_columns[j], layout.difference_columns[k]
                if across <= down:
                    product = layout.difference_values[j] * layout.difference_values[k]
                    matrix[row_start(down) + across] += weight * product


@helper
def update_gradient(layout: Layout, objective: Objective, coefficients: Vector) -> None:
    gradient = objective.gradient
    for i in range(layout.coefficients):
        gradient[i] = spread(0.0)
    for span in range(layout.spans):
        first, stop = layout.span_start[span], layout.span_start[span + 1]
        for j in range(layout.support):
            by_a = by_b = spread(0.0)
            for cell in range(first, stop):
                value = layout.basis_values[cell * layout.support + j]
                by_a += value * objective.cells[cell * _PER_CELL + 2]
                by_b += value * objective.cells[cell * _PER_CELL + 3]
            column = layout.basis_splines[first * layout.support + j] * layout.parameters
            gradient[column] += by_a
            if layout.parameters == 2:
                gradient[column + 1] += by_b
    for row in range(layout.differences):
        weight = 2.0 * objective.weights[layout.difference_penalty[row]]
        pull = weight * difference(layout, row, coefficients)
        for k in range(row * layout.difference_support, (row + 1) * layout.difference_support):
            gradient[layout.difference_columns[k]] += layout.difference_values[k] * pull


@helper
def update_hessian(
    layout: Layout, batch: Batch, objective: Objective, observed: float, damping: Lanes
) -> None:
    """The penalty's Hessian, plus multiples of the data's Hessian and of their information."""
    hessian, cells, curvature = objective.hessian, objective.cells, objective.curvature
    damped = any_lane(damping > 0.0)
    for i in range(layout.coefficients):
        for k in range(row_start(i) + layout.first_column[i], row_start(i + 1)):
            hessian[k] = objective.penalty_hessian[k]
    for cell in range(layout.cells):
        i = cell * _PER_CELL
        aa, ab, bb = observed * cells[i + 4], observed * cells[i + 5], observed * cells[i + 6]
        if damped:
            extra = information(layout, cells[i], cells[i + 1])
            weight = damping * batch.count[cell]
            aa, ab, bb = aa + weight * extra[0], ab + weight * extra[1], bb + weight * extra[2]
        curvature[3 * cell], curvature[3 * cell + 1], curvature[3 * cell + 2] = aa, ab, bb
    for span in range(layout.spans):
        if layout.parameters == 1:
            _add_span_of_one(layout, span, curvature, hessian)
        else:
            _add_span_of_two(layout, span, curvature, hessian)


@helper
def _add_span_of_one(layout: Layout, span: int, curvature: Vector, hessian: Vector) -> None:
    """Spread the curvature of a span's cells over each pair of its splines.

    Two pairs go together, since a single sum would wait on its own last addition.
    """
    first, stop, values = layout.span_start[span], layout.span_start[span + 1], layout.basis_values
    splines, support = layout.basis_splines, layout.support
    for j in range(support):
        row = row_start(splines[first * support + j])
        for k in range(0, j + 1, 2):
            following, one, other = min(k + 1, j), spread(0.0), spread(0.0)
            for cell in range(first, stop):
                at = cell * support
                one += values[at + j] * values[at + k] * curvature[3 * cell]
                other += values[at + j] * values[at + following] * curvature[3 * cell]
            hessian[row + splines[first * support + k]] += one
            if following > k:
                hessian[row + splines[first * support + following]] += other


@helper
def _add_span_of_two(layout: Layout, span: int, curvature: Vector, hessian: Vector) -> None:
    """The same for a family with two parameters."""
    first, stop, values = layout.span_start[span], layout.span_start[span + 1], layout.basis_values
    for j in range(layout.support):
        down = 2 * layout.basis_splines[first * layout.support + j]
        row_a, row_b = row_start(down), row_start(down + 1)
        for k in range(j + 1):
            across = 2 * layout.basis_splines[first * layout.support + k]
            aa = ab = bb = spread(0.0)
            for cell in range(first, stop):
                product = values[cell * layout.support + j] * values[cell * layout.support + k]
                aa += product * curvature[3 * cell]
                ab += product * curvature[3 * cell + 1]
                bb += product * curvature[3 * cell + 2]
            hessian[row_a + across] += aa
            hessian[row_b + across] += ab
            hessian[row_b + across + 1] += bb
            if k < j:
                hessian[row_a + across + 1] += ab
