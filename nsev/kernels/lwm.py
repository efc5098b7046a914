"""The group log-likelihood on a grid, for the generalised Pareto and extreme value distributions.

Both distributions are functions of t(r) = (1 + r·(exp(ξd) − 1))^(−1/ξ), which falls from 1 at
r = 0 to exp(−d) at r = 1: Pr(X > r) = t for the first, and Pr(X ≤ r) = exp(−λt) for the second.
`groups` has a row for each distinct observation: its lower and upper r, and how often it occurs.
"""

import math

import numpy as np

from nsev.core.arrays import Floats
from nsev.kernels.compiling import inlined, kernel

# log1p and expm1 keep their relative precision, so a shape this small serves for zero.
_NEARLY_ZERO = 1e-14


@inlined
def _tail(position: float, growth: float, shape: float) -> float:
    """t at one position, which may be infinite or outside the support."""
    return math.exp(-math.log1p(max(position * growth, -1.0)) / shape)


@kernel
def pareto_log_likelihood(groups: Floats, shapes: Floats, spans: Floats, out: Floats) -> None:
    """Fill `out[i, j]` for the shape ξ = shapes[i] and the span d = spans[j]."""
    for i in range(len(shapes)):
        shape = shapes[i] if shapes[i] != 0 else _NEARLY_ZERO
        for j in range(len(spans)):
            growth, total = math.expm1(shape * spans[j]), 0.0
            for k in range(len(groups)):
                chance = _tail(groups[k, 0], growth, shape) - _tail(groups[k, 1], growth, shape)
                total += groups[k, 2] * math.log(chance)
            out[i, j] = total


@kernel
def gev_log_likelihood(
    groups: Floats, shapes: Floats, spans: Floats, counts: Floats, out: Floats
) -> None:
    """Fill `out[i, j, m]` as above, with λ = counts[m].

    A group has the probability exp(−λ·t_upper)·(1 − exp(−x)), with x = λ·(t_lower − t_upper).
    For x < 1, log(1 − exp(−x)) = log x − x/2 + x²/24 − x⁴/2880 + x⁶/181440, to within 1e-7. So
    narrow groups add to a few sums, and only wide ones need a loop over λ.
    """
    log_counts, narrow_below = np.log(counts), 1 / counts.max()
    for i in range(len(shapes)):
        shape = shapes[i] if shapes[i] != 0 else _NEARLY_ZERO
        for j in range(len(spans)):
            growth, line = math.expm1(shape * spans[j]), out[i, j]
            line[:] = 0.0
            narrow = logs = first = second = fourth = sixth = 0.0
            for k in range(len(groups)):
                above, repeats = _tail(groups[k, 1], growth, shape), groups[k, 2]
                gap = _tail(groups[k, 0], growth, shape) - above
                first += repeats * above
                if gap < narrow_below:
                    narrow += repeats
                    logs += repeats * math.log(gap)
                    first += repeats * gap / 2
                    second += repeats * gap**2 / 24
                    fourth += repeats * gap**4 / 2880
                    sixth += repeats * gap**6 / 181440
                else:
                    for m in range(len(counts)):
                        line[m] += repeats * math.log(-math.expm1(-counts[m] * gap))
            for m in range(len(counts)):
                square = counts[m] ** 2
                series = square * (second - square * (fourth - square * sixth))
                line[m] += logs + narrow * log_counts[m] - counts[m] * first + series
