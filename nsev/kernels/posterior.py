"""The posterior of a tail whose penalties are uncertain too, on lanes.

The coefficients are those of a = log ν and b = ξ. Minus the log of their prior is

    λa Σ u (Δa)² + λb Σ v (Δb − γ Δa)² + (mean of b − ξ₀)² / 2s²,

where Δ is a difference between neighbours, u and v are its fixed weights, and the coupling γ lets
the shape follow the scale. A coefficient beyond a bound acts as if it were on that bound.
Beyond the bound on a, each storm under that spline also pulls it back, as it does just inside.
Without that the posterior would be flat there, and have no finite mass.
"""

from typing import NamedTuple

from nsev.core.arrays import Floats
from nsev.kernels.batches import Batch
from nsev.kernels.cholesky import row_start
from nsev.kernels.compiling import helper, inlined
from nsev.kernels.elementary import log
from nsev.kernels.lanes import Lanes, Vector, maximum, minimum, spread, sqrt, where
from nsev.kernels.objective import difference, parameters_in
from nsev.kernels.pareto import pareto_loss
from nsev.kernels.problem import Layout


class Normal(NamedTuple):
    mean: float
    deviation: float


class TailPrior(NamedTuple):
    weight: Floats  # of each of the problem's differences: u for those of a, then v for those of b
    log_scale_penalty: Normal
    log_shape_penalty: Normal
    flat_penalty: float  # as λa passes this, λb rises too: a flat scale suggests a flat shape
    coupling: Normal
    mean_shape: Normal


class Smoothing(NamedTuple):
    """λa, λb and γ."""

    scale_penalty: Lanes
    shape_penalty: Lanes
    coupling: Lanes


@inlined
def negative_log_density(normal: Normal, value: Lanes) -> Lanes:
    """Minus the log density, but for a constant."""
    reduced = (value - normal.mean) * (1.0 / normal.deviation)
    return 0.5 * reduced * reduced


@helper
def smoothing_energy(prior: TailPrior, smoothing: Smoothing) -> Lanes:
    """Minus the log prior of log λa, log λb and γ."""
    stiffening = 2.0 * log(1.0 + sqrt(smoothing.scale_penalty / prior.flat_penalty))
    return (
        negative_log_density(prior.log_scale_penalty, log(smoothing.scale_penalty))
        + negative_log_density(prior.log_shape_penalty, log(smoothing.shape_penalty) - stiffening)
        + negative_log_density(prior.coupling, smoothing.coupling)
    )


@inlined
def mean_of(layout: Layout, coefficients: Vector, parameter: int) -> Lanes:
    result = spread(0.0)
    for i in range(parameter, layout.coefficients, 2):
        result += coefficients[i]
    return result * (2.0 / layout.coefficients)


@inlined
def _mean_shape_weight(layout: Layout, prior: TailPrior) -> float:
    return 1 / (layout.coefficients // 2 * prior.mean_shape.deviation**2)


@inlined
def differences(layout: Layout, row: int, coefficients: Vector) -> tuple[Lanes, Lanes]:
    """Δa and Δb at one knot."""
    of_shape = row + layout.differences // 2
    return difference(layout, row, coefficients), difference(layout, of_shape, coefficients)


@helper
def count_by_coefficient(layout: Layout, batch: Batch, counts: Vector) -> None:
    """Share out the excesses among the coefficients of a."""
    for i in range(layout.coefficients):
        counts[i] = spread(0.0)
    for cell in range(layout.cells):
        for k in range(cell * layout.support, (cell + 1) * layout.support):
            counts[2 * layout.basis_splines[k]] += layout.basis_values[k] * batch.count[cell]


@helper
def data_energy(
    layout: Layout,
    batch: Batch,
    upper: Vector,
    pull_back: Vector,
    coefficients: Vector,
    bounded: Vector,
    slope: Vector,
) -> Lanes:
    """The negative log-likelihood, NaN outside the support. Fills `bounded` and the `slope`."""
    for i in range(layout.coefficients):
        bounded[i] = maximum(layout.lower[i], minimum(upper[i], coefficients[i]))
        slope[i] = spread(0.0)
    energy = spread(0.0)
    for cell in range(layout.cells):
        if batch.stop[cell] > batch.start[cell]:
            a, b = parameters_in(layout, cell, bounded)
            part = pareto_loss(layout, batch, cell, a, b)
            energy += part.value
            for k in range(cell * layout.support, (cell + 1) * layout.support):
                slope[2 * layout.basis_splines[k]] += layout.basis_values[k] * part.a
                slope[2 * layout.basis_splines[k] + 1] += layout.basis_values[k] * part.b
    for i in range(layout.coefficients):
        slope[i] = where(bounded[i] == coefficients[i], slope[i], pull_back[i])
        energy += pull_back[i] * (coefficients[i] - bounded[i])
    return energy


@helper
def prior_energy(
    layout: Layout, prior: TailPrior, smoothing: Smoothing, coefficients: Vector, slope: Vector
) -> Lanes:
    """Minus the log prior of the coefficients. Its gradient is added to `slope`."""
    rows, support = layout.differences // 2, layout.difference_support
    level = mean_of(layout, coefficients, 1)
    energy = negative_log_density(prior.mean_shape, level)
    pull = (level - prior.mean_shape.mean) * _mean_shape_weight(layout, prior)
    for i in range(1, layout.coefficients, 2):
        slope[i] += pull
    for row in range(rows):
        of_a, of_b = differences(layout, row, coefficients)
        residual = of_b - smoothing.coupling * of_a
        pull_a = smoothing.scale_penalty * prior.weight[row] * of_a
        pull_b = smoothing.shape_penalty * prior.weight[rows + row] * residual
        energy += pull_a * of_a + pull_b * residual
        for k in range(row * support, (row + 1) * support):
            column, value = layout.difference_columns[k], 2.0 * layout.difference_values[k]
            slope[column] += value * (pull_a - smoothing.coupling * pull_b)
            slope[column + 1] += value * pull_b
    return energy


@helper
def add_prior_curvature(
    layout: Layout, prior: TailPrior, smoothing: Smoothing, matrix: Vector
) -> None:
    """Add the prior's Hessian. The mean shape's part goes on the diagonal, to keep the band."""
    rows, support = layout.differences // 2, layout.difference_support
    for i in range(1, layout.coefficients, 2):
        matrix[row_start(i) + i] += _mean_shape_weight(layout, prior)
    for row in range(rows):
        bb = smoothing.shape_penalty * prior.weight[rows + row]
        ab = -smoothing.coupling * bb
        aa = smoothing.scale_penalty * prior.weight[row] - smoothing.coupling * ab
        for j in range(row * support, (row + 1) * support):
            for k in range(row * support, (row + 1) * support):
                down, across = layout.difference_columns[j], layout.difference_columns[k]
                product = 2.0 * layout.difference_values[j] * layout.difference_values[k]
                if across <= down:
                    matrix[row_start(down) + across] += product * aa
                    matrix[row_start(down + 1) + across] += product * ab
                    matrix[row_start(down + 1) + across + 1] += product * bb
                if across < down:
                    matrix[row_start(down) + across + 1] += product * ab
