"""The penalised loss of the spline coefficients, with its gradient and Hessian."""

from typing import NamedTuple

import numpy as np

from nsev.kernels.batches import Batch
from nsev.kernels.cholesky import row_start
from nsev.kernels.compiling import helper, inlined
from nsev.kernels.lanes import Lanes, Pointer, Vector, any_lane, new_vector, numbers, spread
from nsev.kernels.losses import cell_loss, information
from nsev.kernels.pareto import update_log_sums
from nsev.kernels.problem import STANDARD, Layout


class Objective(NamedTuple):
    """Working memory. The cells describe the point at which `data_loss` was last called."""

    weights: Vector  # λ for each penalty
    parameters: Vector  # a and b in each cell
    slopes: Vector  # the loss's derivatives by those
    curvature: Vector  # and by aa, ab and bb
    damped: Vector  # the same with some information added
    sums: Vector  # of the curvature times each product, in each group of a span
    penalty_hessian: Vector
    gradient: Vector
    hessian: Vector  # of the data alone
    current: Pointer  # one float: 1 if that is the undamped one at this point


@helper
def new_objective(memory: list[np.ndarray], layout: Layout, penalties: int) -> Objective:
    triangle, size = row_start(layout.coefficients), layout.cells * layout.parameters
    groups = 0
    for span in range(layout.spans):
        groups = max(groups, layout.span_groups[span + 1] - layout.span_groups[span])
    return Objective(
        new_vector(memory, penalties),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, 2 * size - layout.cells),
        new_vector(memory, 2 * size - layout.cells),
        new_vector(memory, groups * layout.pairs),
        new_vector(memory, triangle),
        new_vector(memory, layout.coefficients),
        new_vector(memory, triangle),
        numbers(new_vector(memory, 1)),
    )


@helper
def move_to(layout: Layout, batch: Batch, coefficients: Vector, parameters: Vector) -> None:
    """Fill in the parameters of each cell, and the sums that its loss needs."""
    splines, values = layout.basis_splines, layout.basis_values
    for cell in range(layout.cells):
        a, b = spread(layout.offset[cell]), spread(0.0)
        first, stop = cell * layout.support, (cell + 1) * layout.support
        if layout.parameters == 1:
            for k in range(first, stop):
                a += values[k] * coefficients[splines[k]]
            parameters[cell] = a
        else:
            for k in range(first, stop):
                a += values[k] * coefficients[2 * splines[k]]
                b += values[k] * coefficients[2 * splines[k] + 1]
            parameters[2 * cell], parameters[2 * cell + 1] = a, b
    if layout.family >= STANDARD:
        update_log_sums(layout, batch, parameters)


@inlined
def parameters_in(layout: Layout, cell: int, parameters: Vector) -> tuple[Lanes, Lanes]:
    """(a, b) in a cell; for a family with one parameter, b is a."""
    return parameters[layout.parameters * cell], parameters[layout.parameters * (cell + 1) - 1]


@helper
def data_loss(layout: Layout, batch: Batch, objective: Objective, coefficients: Vector) -> Lanes:
    loss, slopes, curvature = spread(0.0), objective.slopes, objective.curvature
    move_to(layout, batch, coefficients, objective.parameters)
    for cell in range(layout.cells):
        a, b = parameters_in(layout, cell, objective.parameters)
        part = cell_loss(layout, batch, cell, a, b)
        if layout.parameters == 1:
            slopes[cell], curvature[cell] = part.a, part.aa
        else:
            slopes[2 * cell], slopes[2 * cell + 1], i = part.a, part.b, 3 * cell
            curvature[i], curvature[i + 1], curvature[i + 2] = part.aa, part.ab, part.bb
        loss += part.value
    objective.current[0] = 0.0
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
        if layout.parameters == 1:
            _add_slopes_of_one(layout, span, objective.slopes, gradient)
        else:
            _add_slopes_of_two(layout, span, objective.slopes, gradient)
    for row in range(layout.differences):
        weight = 2.0 * objective.weights[layout.difference_penalty[row]]
        pull = weight * difference(layout, row, coefficients)
        for k in range(row * layout.difference_support, (row + 1) * layout.difference_support):
            gradient[layout.difference_columns[k]] += layout.difference_values[k] * pull


@inlined
def _add_slopes_of_one(layout: Layout, span: int, slopes: Vector, gradient: Vector) -> None:
    """Spread the slopes of a span's cells over its splines."""
    first, stop, support = layout.span_start[span], layout.span_start[span + 1], layout.support
    for j in range(support):
        total = spread(0.0)
        for cell in range(first, stop):
            total += layout.basis_values[cell * support + j] * slopes[cell]
        gradient[layout.basis_splines[first * support + j]] += total


@inlined
def _add_slopes_of_two(layout: Layout, span: int, slopes: Vector, gradient: Vector) -> None:
    """The same for a family with two parameters."""
    first, stop, support = layout.span_start[span], layout.span_start[span + 1], layout.support
    for j in range(support):
        a = b = spread(0.0)
        for cell in range(first, stop):
            value = layout.basis_values[cell * support + j]
            a += value * slopes[2 * cell]
            b += value * slopes[2 * cell + 1]
        i = 2 * layout.basis_splines[first * support + j]
        gradient[i] += a
        gradient[i + 1] += b


@helper
def update_hessian(layout: Layout, batch: Batch, objective: Objective, damping: Lanes) -> None:
    """The data's Hessian, plus a multiple of their information. A new penalty leaves it as is."""
    hessian, curvature, damped = objective.hessian, objective.curvature, any_lane(damping > 0.0)
    if objective.current[0] and not damped:
        return
    objective.current[0] = not damped
    if damped:
        curvature, terms = objective.damped, 2 * layout.parameters - 1
        for cell in range(layout.cells):
            a, b = parameters_in(layout, cell, objective.parameters)
            extra, weight = information(layout, a, b), damping * batch.count[cell]
            for k in range(terms):
                i = terms * cell + k
                curvature[i] = objective.curvature[i] + weight * extra[k]
    for i in range(layout.coefficients):
        for k in range(row_start(i) + layout.first_column[i], row_start(i + 1)):
            hessian[k] = spread(0.0)
    for span in range(layout.spans):
        if layout.parameters == 1:
            _add_curvature_of_one(layout, span, curvature, objective.sums, hessian)
        else:
            _add_curvature_of_two(layout, span, curvature, hessian)


@helper
def _add_curvature_of_one(
    layout: Layout, span: int, curvature: Vector, sums: Vector, hessian: Vector
) -> None:
    """Spread the curvature of a span's cells over each pair of its splines, by way of its groups.

    Two sums go together, since a single one would wait on its own last addition.
    """
    first, stop, pairs = layout.span_groups[span], layout.span_groups[span + 1], layout.pairs
    for group in range(first, stop):
        for p in range(0, pairs, 2):
            following, one, other = min(p + 1, pairs - 1), spread(0.0), spread(0.0)
            for cell in range(layout.group_start[group], layout.group_start[group + 1]):
                one += layout.products[cell * pairs + p] * curvature[cell]
                other += layout.products[cell * pairs + following] * curvature[cell]
            sums[(group - first) * pairs + p] = one
            sums[(group - first) * pairs + following] = other
    values, support = layout.group_values, layout.support
    splines = layout.span_start[span] * support
    for j in range(support):
        row = row_start(layout.basis_splines[splines + j])
        for k in range(j + 1):
            total, pair = spread(0.0), layout.pair[j * support + k]
            for group in range(first, stop):
                product = values[group * support + j] * values[group * support + k]
                total += product * sums[(group - first) * pairs + pair]
            hessian[row + layout.basis_splines[splines + k]] += total


@helper
def _add_curvature_of_two(layout: Layout, span: int, curvature: Vector, hessian: Vector) -> None:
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
