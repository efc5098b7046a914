"""What the solver is told: cells, sparse basis rows, penalties and bounds, but never angles.

A family has one or two parameters, each a sum of the same basis functions. Coefficient
`spline * parameters + parameter` belongs to that spline and parameter.
"""

from typing import NamedTuple

from nsev.core.arrays import Floats, Ints
from nsev.kernels.compiling import helper
from nsev.kernels.lanes import Pointer, pointer

# Families. Those from STANDARD on are the generalised Pareto distribution.
POISSON, QUANTILE, EXPONENTIAL, STANDARD, ORTHOGONAL, MEAN_MAX = range(6)


class Groups(NamedTuple):
    """Runs of cells in which each basis value is a shared number times one of a few functions.

    With conditions a group is a direction, and the Hessian's sums are over far fewer products.
    """

    start: Ints  # (groups + 1,): the first cell of each
    of_span: Ints  # (spans + 1,): the first group of each span
    shared: Floats  # (groups, k)
    products: Floats  # (cells, pairs): of each two functions
    pair: Ints  # (k, k): which of those two basis values make


class Problem(NamedTuple):
    """A penalised spline regression, in writable C-ordered arrays of int64 and float64."""

    family: int
    # QUANTILE: probability and smoothing width. MEAN_MAX: the largest and smallest ζ/μ.
    constants: tuple[float, float]
    basis_splines: Ints  # (cells, k): the splines that are not zero in each cell, rising
    basis_values: Floats  # (cells, k)
    offset: Floats  # (cells,): added to the first parameter
    span_start: Ints  # (spans + 1,): a span is a run of cells that have the same splines
    groups: Groups
    # Roughness is a weighted sum of squared differences, each a sparse row on the coefficients.
    difference_columns: Ints  # (rows, k)
    difference_values: Floats  # (rows, k)
    difference_penalty: Ints  # (rows,): which penalty weighs the row
    lower: Floats  # (coefficients,)
    upper: Floats  # (coefficients,)
    first_column: Ints  # (coefficients,): where each row of the Hessian stops being zero


class Layout(NamedTuple):
    """A Problem as sizes and pointers, which cost nothing to pass between kernels."""

    family: int
    constants: tuple[float, float]
    cells: int
    spans: int
    support: int
    parameters: int
    coefficients: int
    differences: int
    difference_support: int
    pairs: int
    basis_splines: Pointer
    basis_values: Pointer
    offset: Pointer
    span_start: Pointer
    group_start: Pointer
    span_groups: Pointer
    group_values: Pointer
    products: Pointer
    pair: Pointer
    difference_columns: Pointer
    difference_values: Pointer
    difference_penalty: Pointer
    lower: Pointer
    upper: Pointer
    first_column: Pointer


@helper
def lay_out(problem: Problem) -> Layout:
    return Layout(
        problem.family,
        problem.constants,
        problem.basis_splines.shape[0],
        len(problem.span_start) - 1,
        problem.basis_splines.shape[1],
        2 if problem.family >= STANDARD else 1,
        len(problem.lower),
        problem.difference_columns.shape[0],
        problem.difference_columns.shape[1],
        problem.groups.products.shape[1],
        pointer(problem.basis_splines),
        pointer(problem.basis_values),
        pointer(problem.offset),
        pointer(problem.span_start),
        pointer(problem.groups.start),
        pointer(problem.groups.of_span),
        pointer(problem.groups.shared),
        pointer(problem.groups.products),
        pointer(problem.groups.pair),
        pointer(problem.difference_columns),
        pointer(problem.difference_values),
        pointer(problem.difference_penalty),
        pointer(problem.lower),
        pointer(problem.upper),
        pointer(problem.first_column),
    )
