"""The curves of one parameter: threshold, rate and stretch. Each term has a penalty of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.problem import EXPONENTIAL, POISSON, QUANTILE, Problem
from nsev.models.design import Design
from nsev.models.folds import Splits
from nsev.models.regression import SplineFit, fit_sets, select
from nsev.models.splines import Formula

# The penalties to choose from, for the splines of direction.
THRESHOLD_PENALTIES = tuple(np.logspace(-1, 3, 9))
RATE_PENALTIES = tuple(np.logspace(-2, 4, 9))
# For the terms of the conditions: from no smoothing to speak of, to no effect.
_CONDITION_PENALTIES = tuple(np.logspace(-1, 4, 8))
_NARROWEST = 0.05


class CurveDraws(NamedTuple):
    """A row for each fit of one curve."""

    coefficients: Floats
    penalties: Floats  # of each term; NaN if it has none
    loss: Floats  # held out, for each penalty that the leading term tried, stiffest first
    fits: Ints
    unconverged: Ints


@dataclass(frozen=True, eq=False)
class CurveFit:
    """A fit to values that were standardised by `centre` and `spread`."""

    problem: Problem
    formula: Formula
    sweeps: dict[int, SplineFit]  # the path along which each term's penalty was chosen
    points: int
    centre: float = 0.0
    spread: float = 1.0

    def in_units(self) -> SplineFit:
        """The last of the sweeps, which is the leading term's if that has a penalty."""
        last = list(self.sweeps.values())[-1]
        return replace(
            last, coefficients=self._in_units(last.coefficients), loss=self.spread * last.loss
        )

    def as_draw(self) -> CurveDraws:
        fit = self.in_units()
        return CurveDraws(
            fit.coefficients,
            fit.penalties[None, fit.chosen],
            fit.loss[None] if 0 in self.sweeps else np.empty((1, 0)),
            np.array([sum(sweep.fits for sweep in self.sweeps.values())]),
            np.array([sum(sweep.unconverged for sweep in self.sweeps.values())]),
        )

    def refit(
        self, cell: Ints, values: Floats, copies: Ints, rngs: Sequence[np.random.Generator]
    ) -> CurveDraws:
        """Fit resamples, a row of `copies` each, side by side. `values` may have a row for each.

        Each chooses its penalties by the sample's own folds, given random weights. Folds of the
        resample itself would put copies of one storm on both sides, and so smooth too little.
        """
        penalties, loss = (
            np.full((len(rngs), len(self.formula.terms)), np.nan),
            np.empty((len(rngs), 0)),
        )
        for term, sweep in self.sweeps.items():
            weights = np.array(
                [rng.standard_exponential(sweep.fold_losses.shape[1]) for rng in rngs]
            )
            scores = (sweep.fold_losses * weights[:, None]).sum(axis=2)
            penalties[:, term] = sweep.penalties[
                np.nan_to_num(scores, nan=np.inf).argmin(axis=1), term
            ]
            if term == 0 and weights.size:
                loss = self.spread * scores / (weights.mean(axis=1, keepdims=True) * self.points)
            elif term == 0:
                loss = np.full(scores.shape, np.nan)

        # The kernel takes members, so each point comes as often as any resample holds it.
        most = copies.max(axis=0)
        point = np.repeat(np.arange(len(most)), most)
        members = (copies[:, point] > np.arange(len(point)) - (np.cumsum(most) - most)[point]).view(
            np.uint8
        )
        path = fit_sets(
            self.problem,
            cell[point],
            (values[:, point] - self.centre) / self.spread,
            Splits(members, members[:0]),
            np.array(list(self.sweeps.values())[-1].coefficients[0]),
            penalties[:, None],
            kept=len(rngs),
        )
        fits = np.ones(len(rngs), np.int64)
        failed = fits - path.converged[0].astype(np.int64)
        return CurveDraws(self._in_units(path.coefficients[0]), penalties, loss, fits, failed)

    def at_probability(self, probability: float) -> "CurveFit":
        """For refits of another quantile."""
        constants = (float(probability), self.problem.constants[1])
        return replace(self, problem=self.problem._replace(constants=constants))

    def _in_units(self, coefficients: Floats) -> Floats:
        return self.formula.constant(self.centre) + self.spread * coefficients


def fit_quantile(
    design: Design,
    value: Floats,
    probability: float,
    split: Callable[[], Splits],
    penalties: Sequence[float] = THRESHOLD_PENALTIES,
    others: Sequence[float] = _CONDITION_PENALTIES,
) -> CurveFit:
    """The curve under which this share of the values lie.

    It is fitted to standardised values, so that the penalties do not depend on units.
    """
    centre, spread = float(np.quantile(value, probability)), float(value.std()) or 1.0
    # The check loss is smoothed over a width that shrinks as each coefficient gets more points.
    width = max(_NARROWEST, min(0.5, (design.formula.size / len(value)) ** 0.4))
    problem = design.problem(QUANTILE)._replace(constants=(float(probability), width))
    sweeps = _choose(problem, design, (value - centre) / spread, 0.0, split, penalties, others)
    return CurveFit(problem, design.formula, sweeps, len(value), centre, spread)


def fit_rate(
    design: Design, split: Callable[[], Splits], penalties: Sequence[float] = RATE_PENALTIES
) -> CurveFit:
    """The log of the rate a year and degree, which integrates to the number of points."""
    problem = design.problem(POISSON)._replace(offset=np.log(design.exposure))
    start, unused = np.log(len(design.cell) / design.exposure.sum()), np.zeros(len(design.cell))
    sweeps = _choose(problem, design, unused, start, split, penalties)
    return CurveFit(problem, design.formula, sweeps, len(unused))


def fit_mean(design: Design, value: Floats, split: Callable[[], Splits]) -> CurveFit:
    """The log of the mean of positive values, by the likelihood of exponential ones."""
    problem, start = design.problem(EXPONENTIAL), np.log(value.mean())
    sweeps = _choose(problem, design, value, start, split, RATE_PENALTIES)
    return CurveFit(problem, design.formula, sweeps, len(value))


def _choose(
    problem: Problem,
    design: Design,
    value: Floats,
    start: float,
    split: Callable[[], Splits],
    leading: Sequence[float],
    others: Sequence[float] = _CONDITION_PENALTIES,
) -> dict[int, SplineFit]:
    """Choose the penalties one term at a time, on the same folds, and the leading term's last."""
    formula, split = design.formula, cache(split)
    grids = {
        term: sorted(others if term else leading, reverse=True)
        for term in sorted(set(problem.difference_penalty.tolist()), key=lambda term: not term)
    } or {0: [np.nan]}
    current, sweeps = np.full(len(formula.terms), np.nan), {}
    current[list(grids)] = [grid[len(grid) // 2] for grid in grids.values()]

    def follow(path: Floats) -> SplineFit:
        return select(problem, design.cell, value, formula.constant(start), path, split)

    if all(len(grid) == 1 for grid in grids.values()):
        return dict.fromkeys(grids, follow(current[None]))
    for term, grid in grids.items():
        path = np.tile(current, (len(grid), 1))
        path[:, term] = grid
        sweeps[term] = follow(path)
        current = path[sweeps[term].chosen]
    return sweeps
