"""Penalised spline regression: pose the problem, follow the penalties, and choose one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nsev.core.arrays import Floats, Ints, Points
from nsev.core.sectors import midpoints
from nsev.errors import FitError
from nsev.kernels.problem import STANDARD, Groups, Problem
from nsev.kernels.selection import Path, follow_path
from nsev.models.folds import Splits, no_splits
from nsev.models.splines import Formula, PeriodicSplines

# Past this a curve is flat to about nine figures, and rounding would swamp the data's Hessian.
_STIFFEST = 1e11
_UNBOUNDED = ((-math.inf, math.inf),)
UNCONVERGED = (
    "The fit did not converge at any penalty. Check the data for impossible values, "
    "or use a larger penalty or narrower bounds on the shape."
)


@dataclass(frozen=True, eq=False)
class SplineFit:
    """The chosen fit, and the cross-validation that chose it."""

    coefficients: Floats  # (parameters, splines)
    penalties: Floats  # (steps, parameters), in the order tried
    chosen: int
    loss: Floats  # (steps,): the mean loss of a held-out point; NaN if there were none
    impossible: Floats  # (steps,): held-out points beyond the fitted end point
    fold_losses: Floats  # (steps, folds): the total loss of each held-out set
    fits: int
    unconverged: int


@lru_cache(maxsize=64)
def pose(
    family: int,
    basis: PeriodicSplines,
    bounds: tuple[tuple[float, float], ...] = _UNBOUNDED,
    penalised: tuple[tuple[float, ...], ...] = ((1.0,),),
    constants: tuple[float, float] = (0.0, 0.0),
) -> Problem:
    """The solver's problem for splines of direction alone, on their own cells."""
    middles = {"direction": midpoints(basis.cells)}
    posed = pose_formula(family, Formula(basis), middles, bounds, penalised)
    return posed._replace(constants=constants)


def pose_formula(
    family: int,
    formula: Formula,
    middles: Points,
    bounds: tuple[tuple[float, float], ...] = _UNBOUNDED,
    penalised: tuple[tuple[float, ...], ...] = ((1.0,),),
) -> Problem:
    """The solver's problem, given the covariates in each cell.

    `bounds` hold for each parameter's coefficients. Each term has a penalty on the roughness of
    each mix of parameters in `penalised`.
    """
    parameters, (splines, values) = len(bounds), formula.rows(middles)
    difference_splines, stencil, term = formula.differences()
    mixes = np.array(penalised, dtype=float)
    # Leaving out the parameters that a penalty does not touch keeps its rows short.
    used = np.argsort(mixes == 0, axis=1, kind="stable")[:, : (mixes != 0).sum(axis=1).max()]
    shares = np.take_along_axis(mixes, used, axis=1)
    shape = (len(mixes) * len(stencil), stencil.shape[1] * used.shape[1])
    columns = difference_splines[None, :, :, None] * parameters + used[:, None, None, :]

    first_spline = np.arange(formula.size)
    for linked in (splines, difference_splines):
        np.minimum.at(first_spline, linked, linked.min(axis=1, keepdims=True))
    lower, upper = (np.tile(side, formula.size).astype(float) for side in zip(*bounds, strict=True))
    span_start = _starts(splines)
    return Problem(
        family,
        (0.0, 0.0),
        # Copies, since a read-only array would make numba compile the kernels again.
        np.array(splines, dtype=np.int64, order="C"),
        np.array(values, order="C"),
        np.zeros(len(values)),
        span_start,
        _groups(splines, span_start, *formula.factors(middles)),
        np.ascontiguousarray(columns.reshape(shape), dtype=np.int64),
        np.ascontiguousarray((stencil[None, :, :, None] * shares[:, None, None, :]).reshape(shape)),
        (np.arange(len(mixes))[:, None] * len(formula.terms) + term).ravel().astype(np.int64),
        lower,
        upper,
        np.repeat(first_spline * parameters, parameters).astype(np.int64),
    )


def _starts(rows: np.ndarray) -> Ints:
    """Where each run of equal rows starts, and then where the last one ends."""
    return np.flatnonzero(np.r_[True, np.diff(rows, axis=0).any(axis=1), True]).astype(np.int64)


def _groups(splines: Ints, span_start: Ints, shared: Floats, varying: Floats) -> Groups:
    start, seen = _starts(np.c_[splines, shared]), dict[bytes, int]()
    kind = np.array([seen.setdefault(column.tobytes(), len(seen)) for column in varying.T])
    distinct = varying[:, np.unique(kind, return_index=True)[1]]
    down, across = np.tril_indices(len(seen))
    high, low = np.maximum.outer(kind, kind), np.minimum.outer(kind, kind)
    return Groups(
        start,
        np.searchsorted(start, span_start).astype(np.int64),
        np.array(shared[start[:-1]], order="C"),
        np.array(distinct[:, down] * distinct[:, across], order="C"),
        (high * (high + 1) // 2 + low).astype(np.int64),
    )


def sort_into_cells(cell: Ints, cells: int) -> tuple[Ints, Ints]:
    """The order that groups points by cell, and where each cell starts in it."""
    start = np.bincount(cell + 1, minlength=cells + 1).cumsum(dtype=np.int64)
    # The smallest type that holds them, since NumPy sorts short integers in linear time.
    return cell.astype(np.min_scalar_type(cells)).argsort(kind="stable"), start


def fit_sets(
    problem: Problem,
    cell: Ints,
    values: Floats,
    splits: Splits,
    start: Floats,
    penalties: Floats,
    cap: float = math.inf,
    kept: int = 1,
) -> Path:
    """Fit each training set along its penalties, and keep the coefficients of the first few.

    The kernel reads raw pointers, so this is where its shapes are checked.
    """
    order, cell_start = sort_into_cells(cell, len(problem.offset))
    (sets, points), steps = splits.training.shape, penalties.shape[1]
    assert len(cell_start) == len(problem.basis_values) + 1 and start.shape == problem.lower.shape
    assert values.shape[1] == len(cell) == points and {len(values), len(penalties)} <= {1, sets}
    assert splits.held_out.shape in ((0, points), (sets, points))
    scores = np.empty((3, steps, sets))
    path = Path(np.empty((steps, kept, len(start))), scores[0], scores[1], scores[2])
    follow_path(
        problem,
        np.array(values, dtype=float, order="C"),
        order,
        cell_start,
        np.array(splits.training, order="C"),
        np.array(splits.held_out, order="C"),
        start,
        np.minimum(penalties, _STIFFEST, order="C"),
        float(cap),
        path,
    )
    return path


def select(
    problem: Problem,
    cell: Ints,
    value: Floats,
    start: Floats,
    penalties: Floats,
    split: Callable[[], Splits],
    cap: float = math.inf,
) -> SplineFit:
    """Fit at each row of penalties, stiffest first, and keep the best on held-out points.

    With a finite `cap` on a point's loss, an impossible point costs the cap. Without one, the
    fewest impossible points win, and then the loss of the rest. Ties go to the stiffer fit.
    """
    splits = split() if len(penalties) > 1 else no_splits(len(value))
    path = fit_sets(problem, cell, value[None], splits, start, penalties[None], cap)
    loss, impossible = np.add.reduce(path.loss, axis=1), np.add.reduce(path.impossible, axis=1)
    if math.isfinite(cap):
        loss += cap * impossible
    # Plain lists, since with ten steps NumPy's overhead would show.
    steps = zip(path.converged[:, 0].tolist(), impossible.tolist(), loss.tolist(), strict=True)
    ranks = [
        (count if math.isinf(cap) else 0.0, total, step)
        for step, (converged, count, total) in enumerate(steps)
        if converged and not math.isnan(total)
    ]
    if not ranks:
        raise FitError(UNCONVERGED)
    chosen = min(ranks)[2]
    return SplineFit(
        coefficients=path.coefficients[chosen, 0].reshape(-1, 1 + (problem.family >= STANDARD)).T,
        penalties=penalties,
        chosen=chosen,
        loss=loss / (np.count_nonzero(splits.held_out) or math.nan),
        impossible=impossible,
        fold_losses=path.loss[:, 1:],
        fits=path.loss.size,
        unconverged=path.loss.size - int(np.count_nonzero(path.converged)),
    )
