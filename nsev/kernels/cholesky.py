"""LDLᵀ factors of symmetric matrices on lanes, skipping the zeros that start each row.

A matrix is its lower triangle, row after row. Periodic splines give a narrow band and a few
full rows at the bottom, and the factors keep that outline.
"""

from nsev.kernels.compiling import helper, inlined
from nsev.kernels.lanes import Mask, Pointer, Vector, no_lanes, where

_SMALLEST_PIVOT = 1e-15


@inlined
def row_start(row: int) -> int:
    return (row * (row + 1)) >> 1


@helper
def factorise(
    one: Vector,
    two: Vector,
    size: int,
    first: Pointer,
    free: Vector,
    factors: Vector,
    scratch: Vector,
) -> Mask:
    """Write L, with 1/D on its diagonal, for the sum of two matrices.

    Returns the lanes that are not positive definite. A variable whose `free` is 0 gets 1/D = 0, as
    if infinitely stiff, so solutions leave it at 0.
    """
    failed = no_lanes()
    for i in range(size):
        row = row_start(i)
        pivot = diagonal = one[row + i] + two[row + i]
        for j in range(first[i], i):
            other = row_start(j)
            entry = one[row + j] + two[row + j]
            for k in range(max(first[i], first[j]), j):
                entry -= scratch[k] * factors[other + k]
            scratch[j] = entry
            factors[row + j] = scaled = entry * factors[other + j]
            pivot -= entry * scaled
        positive = pivot > _SMALLEST_PIVOT * abs(diagonal)
        failed |= ~positive & (free[i] > 0.0)
        factors[row + i] = where(positive, free[i] / pivot, 0.0)
    return failed


@helper
def solve(factors: Vector, size: int, first: Pointer, right: Vector, solution: Vector) -> None:
    for i in range(size):
        row, entry = row_start(i), right[i]
        for k in range(first[i], i):
            entry -= factors[row + k] * solution[k]
        solution[i] = entry
    for i in range(size):
        solution[i] *= factors[row_start(i) + i]
    for i in range(size - 1, 0, -1):
        row, entry = row_start(i), solution[i]
        for k in range(first[i], i):
            solution[k] -= factors[row + k] * entry
