"""Each family's loss in one cell. A new family needs a branch in each function here."""

from nsev.kernels.batches import MOMENTS, Batch
from nsev.kernels.compiling import inlined
from nsev.kernels.elementary import exp
from nsev.kernels.lanes import Lanes, maximum, minimum, spread, where
from nsev.kernels.pareto import Expansion, pareto_held_out, pareto_information, pareto_loss
from nsev.kernels.problem import EXPONENTIAL, POISSON, QUANTILE, STANDARD, Layout


@inlined
def cell_loss(layout: Layout, batch: Batch, cell: int, a: Lanes, b: Lanes) -> Expansion:
    """The loss that the fit minimises, with its derivatives."""
    zero = spread(0.0)
    if layout.family == POISSON:
        mean, count = exp(a), batch.count[cell]
        return Expansion(mean - count * a, mean - count, zero, mean, zero, zero)
    if layout.family == EXPONENTIAL:
        reduced, count = batch.moments[cell * MOMENTS] * exp(-a), batch.count[cell]
        return Expansion(count * a + reduced, count - reduced, zero, reduced, zero, zero)
    if layout.family == QUANTILE:
        value, slope, curve = _smooth_check_loss(layout, batch, cell, a)
        return Expansion(value, slope, zero, curve, zero, zero)
    return pareto_loss(layout, batch, cell, a, b)


@inlined
def _smooth_check_loss(
    layout: Layout, batch: Batch, cell: int, level: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The check loss (τ − ½)r + ½|r|, with |r| smoothed by an Epanechnikov kernel."""
    probability, width = layout.constants
    inverse, tilt = 1.0 / width, probability - 0.5
    value = slope = curve = spread(0.0)
    for row in range(batch.start[cell], int(batch.stop[cell])):
        present = batch.count[cell] > row - batch.start[cell]
        r = (batch.value[row] - level) * inverse
        u = maximum(-1.0, minimum(1.0, r))
        square = u * u
        smooth = 3 / 16 + square * (3 / 8 - square * (1 / 16)) + 0.5 * abs(r - u)
        value += where(present, tilt * r + smooth, 0.0)
        slope -= where(present, tilt + u * (3 / 4 - square * (1 / 4)), 0.0)
        curve += where(present, 1.0 - square, 0.0)
    return value * width, slope, curve * (0.75 * inverse)


@inlined
def information(layout: Layout, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A positive definite curvature for each point, to add where the Hessian is not."""
    if layout.family < STANDARD:
        return spread(0.3), spread(0.0), spread(0.0)
    return pareto_information(layout, a, b)


@inlined
def held_out_loss(
    layout: Layout, batch: Batch, cell: int, a: Lanes, b: Lanes, cap: float
) -> tuple[Lanes, Lanes]:
    """The loss on points that the fit has not seen, and how many of them it rules out."""
    loss = zero = spread(0.0)
    if layout.family == POISSON:
        # The fitted means add up to the training count at every penalty, so they drop out.
        return -batch.count[cell] * a, zero
    if layout.family == EXPONENTIAL:
        return batch.count[cell] * a + batch.moments[cell * MOMENTS] * exp(-a), zero
    if layout.family == QUANTILE:
        probability = layout.constants[0]
        for row in range(batch.start[cell], int(batch.stop[cell])):
            present = batch.count[cell] > row - batch.start[cell]
            r = batch.value[row] - a
            loss += where(present, maximum(probability * r, (probability - 1.0) * r), 0.0)
        return loss, zero
    return pareto_held_out(layout, batch, cell, a, b, cap)
