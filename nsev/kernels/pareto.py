"""The generalised Pareto likelihood of one cell, with its derivatives.

With θ = ξ/σ and s = 1/σ, the n excesses y of a cell have the negative log-likelihood

    −n log s + A(θ) + s H(θ),   where A = Σ log(1 + θy) and H = A/θ.

Each form says how its parameters (a, b) give θ and s, and the chain rule does the rest.
"""

import math
from typing import NamedTuple

from nsev.kernels.batches import MOMENTS, RUN, Batch, run_of
from nsev.kernels.compiling import helper, inlined
from nsev.kernels.elementary import log, log1p_ratio
from nsev.kernels.lanes import (
    WIDTH,
    Lanes,
    Vector,
    any_lane,
    first_lanes,
    maximum,
    minimum,
    spread,
    where,
)
from nsev.kernels.problem import MEAN_MAX, STANDARD, Layout

# Factors in one product: so few that it overflows only for absurd parameters.
_CHUNK = 8 * RUN
# Ten folds and the whole sample fit in so many lanes. LLVM then drops the work on the others, and
# what is left fits in AVX2's registers.
_NARROW = 12
# Below this |θy|, H's derivatives cancel more digits than its series leaves out.
_SERIES_LIMIT = 3e-3


class Expansion(NamedTuple):
    """A function of two parameters (a, b), with its first and second derivatives."""

    value: Lanes
    a: Lanes
    b: Lanes
    aa: Lanes
    ab: Lanes
    bb: Lanes


@inlined
def theta_and_precision(layout: Layout, a: Lanes, b: Lanes) -> tuple[Expansion, Expansion]:
    """θ and s in the problem's form."""
    zero = spread(0.0)
    if layout.family == MEAN_MAX:
        # μ = a + b and ζ = pa + qb, so that p ≥ ζ/μ ≥ q, the bounds on ξ, is just a, b ≥ 0.
        p, q = layout.constants
        m, z = 1.0 / (a + b), 1.0 / (p * a + q * b)
        m2, z2 = m * m, z * z
        m3, z3 = 2.0 * m2 * m, -2.0 * z2 * z
        t = Expansion(-z, p * z2, q * z2, p * p * z3, p * q * z3, q * q * z3)  # −1/ζ
        return t, Expansion(m - z, t.a - m2, t.b - m2, t.aa + m3, t.ab + m3, t.bb + m3)
    r = 1.0 / a
    if layout.family == STANDARD:
        s = Expansion(r, -r * r, zero, 2.0 * r * r * r, zero, zero)
    else:
        value = (1.0 + b) * r
        s = Expansion(value, -value * r, r, 2.0 * value * r * r, -r * r, zero)
    return Expansion(
        b * s.value, b * s.a, s.value + b * s.b, b * s.aa, s.a + b * s.ab, 2.0 * s.b
    ), s


@inlined
def _product(
    batch: Batch, cell: int, first: int, stop: int, theta: Lanes, lanes: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Π(1 + θy) over some rows, its derivative, and half its second. `lanes` is a constant.

    As Πy · Π(1/y + θ), a row takes three multiplications in place of six.
    """
    product, derivative, half_second = spread(1.0), spread(0.0), spread(0.0)
    used = first_lanes(lanes)
    for run in range(first, stop, RUN):
        for row in range(run, min(run + RUN, stop)):
            factor = batch.value[row] + theta
            half_second = where(used, half_second * factor + derivative, 0.0)
            derivative = where(used, derivative * factor + product, 0.0)
            product = where(used, product * factor, 0.0)
        scale = where(used, batch.products[run_of(cell, run)], 0.0)
        product, derivative, half_second = product * scale, derivative * scale, half_second * scale
    return where(used, product, 1.0), derivative, half_second


@helper
def update_log_sums(layout: Layout, batch: Batch, parameters: Vector) -> None:
    """A and its two derivatives, from those of Π(1 + θy): no log or division for each point.

    Two short loops keep the processor busier than one long one would.
    """
    sums = batch.log_sums
    for cell in range(layout.cells):
        a, b = parameters[2 * cell], parameters[2 * cell + 1]
        sums[3 * cell] = theta_and_precision(layout, a, b)[0].value
    for cell in range(layout.cells):
        value = slope = curve = spread(0.0)
        theta, stop = sums[3 * cell], int(batch.stop[cell])
        for first in range(batch.start[cell], stop, _CHUNK):
            last = min(first + _CHUNK, stop)
            if batch.lanes[0] <= _NARROW:
                found = _product(batch, cell, first, last, theta, _NARROW)
            else:
                found = _product(batch, cell, first, last, theta, WIDTH)
            product, derivative, half_second = found
            inverse = 1.0 / product
            ratio = derivative * inverse
            value += where((product > 1e-300) & (product < 1e300), log(product), math.nan)
            slope += ratio
            curve += 2.0 * half_second * inverse - ratio * ratio
        sums[3 * cell], sums[3 * cell + 1], sums[3 * cell + 2] = value, slope, curve


@inlined
def _log_sums(batch: Batch, cell: int) -> tuple[Lanes, Lanes, Lanes]:
    return batch.log_sums[3 * cell], batch.log_sums[3 * cell + 1], batch.log_sums[3 * cell + 2]


@inlined
def _hazard_sums(
    batch: Batch, cell: int, theta: Lanes, logs: tuple[Lanes, Lanes, Lanes]
) -> tuple[Lanes, Lanes, Lanes]:
    """H and its two derivatives; near θ = 0 from the series Σy − θΣy²/2 + θ²Σy³/3 − …"""
    inverse = 1.0 / theta
    value = logs[0] * inverse
    slope = (logs[1] - value) * inverse
    curve = (logs[2] - 2.0 * slope) * inverse
    near = abs(theta) * batch.largest[cell] < _SERIES_LIMIT
    if any_lane(near):
        m, i, t = batch.moments, cell * MOMENTS, theta
        c0, c1, c2 = m[i], m[i + 1] * (-1 / 2), m[i + 2] * (1 / 3)
        c3, c4 = m[i + 3] * (-1 / 4), m[i + 4] * (1 / 5)
        value = where(near, c0 + t * (c1 + t * (c2 + t * (c3 + t * c4))), value)
        slope = where(near, c1 + t * (2.0 * c2 + t * (3.0 * c3 + t * 4.0 * c4)), slope)
        curve = where(near, 2.0 * c2 + t * (6.0 * c3 + t * 12.0 * c4), curve)
    return value, slope, curve


@inlined
def pareto_loss(layout: Layout, batch: Batch, cell: int, a: Lanes, b: Lanes) -> Expansion:
    """The cell's negative log-likelihood: NaN if an excess lies beyond the end point."""
    t, s = theta_and_precision(layout, a, b)
    count, scale = batch.count[cell], 1.0 / s.value
    logs = _log_sums(batch, cell)
    hazard, hazard_slope, hazard_curve = _hazard_sums(batch, cell, t.value, logs)
    possible = (t.value * batch.largest[cell] > -1.0) & (s.value > 1e-300)
    value = where(possible, logs[0] + s.value * hazard - count * log(s.value), math.nan)
    by_t, by_s = logs[1] + s.value * hazard_slope, hazard - count * scale
    by_tt, by_ts, by_ss = logs[2] + s.value * hazard_curve, hazard_slope, count * scale * scale
    ta, sa = by_tt * t.a + by_ts * s.a, by_ts * t.a + by_ss * s.a
    tb, sb = by_tt * t.b + by_ts * s.b, by_ts * t.b + by_ss * s.b
    return Expansion(
        value,
        by_t * t.a + by_s * s.a,
        by_t * t.b + by_s * s.b,
        ta * t.a + sa * s.a + by_t * t.aa + by_s * s.aa,
        ta * t.b + sa * s.b + by_t * t.ab + by_s * s.ab,
        tb * t.b + sb * s.b + by_t * t.bb + by_s * s.bb,
    )


@inlined
def pareto_information(layout: Layout, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """One excess's Fisher information (aa, ab, bb), kept finite as ξ nears −1/2."""
    t, s = theta_and_precision(layout, a, b)
    scale = 1.0 / s.value
    shape = t.value * scale
    log_scale_a, log_scale_b = -s.a * scale, -s.b * scale
    shape_a, shape_b = t.a * scale + shape * log_scale_a, t.b * scale + shape * log_scale_b
    # The information is diagonal in log ν and ξ.
    shape = maximum(shape, -0.35)
    u_a, u_b = shape_a / (1.0 + shape), shape_b / (1.0 + shape)
    v_a, v_b, weight = log_scale_a + u_a, log_scale_b + u_b, 1.0 / (1.0 + 2.0 * shape)
    return (
        weight * v_a * v_a + u_a * u_a,
        weight * v_a * v_b + u_a * u_b,
        weight * v_b * v_b + u_b * u_b,
    )


@inlined
def pareto_held_out(
    layout: Layout, batch: Batch, cell: int, a: Lanes, b: Lanes, cap: float
) -> tuple[Lanes, Lanes]:
    """The loss of the possible excesses, each cut at `cap`, and the number of impossible ones."""
    t, s = theta_and_precision(layout, a, b)
    theta, log_scale, largest = t.value, -log(s.value), batch.largest[cell]
    logs = _log_sums(batch, cell)
    hazard = _hazard_sums(batch, cell, theta, logs)[0]
    whole = logs[0] + s.value * hazard + batch.count[cell] * log_scale
    # The loss rises with the excess, so if the largest needs no cut, none does.
    worst = log_scale + (theta + s.value) * largest * log1p_ratio(theta * largest)
    plain = (theta * largest > -1.0) & (worst <= cap) & (whole == whole)
    loss = impossible = spread(0.0)
    if any_lane(~plain):
        for row in range(batch.start[cell], int(batch.stop[cell])):
            present = batch.count[cell] > row - batch.start[cell]
            y = where(present, 1.0 / batch.value[row], 0.0)
            each = log_scale + (theta + s.value) * y * log1p_ratio(theta * y)
            inside = theta * y > -1.0
            loss += where(present & inside, minimum(each, cap), 0.0)
            impossible += where(inside, 0.0, 1.0)
    return where(plain, whole, loss), impossible
