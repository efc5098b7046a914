"""A formula laid out on the cells of a domain, ready for a regression."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nsev.core.arrays import Floats, Ints, Points
from nsev.core.sectors import FULL_CIRCLE
from nsev.kernels.problem import Problem
from nsev.models.covariates import Domain, covariate_named
from nsev.models.regression import pose_formula
from nsev.models.splines import CONSTANT, Formula, Harmonics, PeriodicSplines
from nsev.settings.fit import FitSettings

# Conditions multiply the cells, so with them there are this many times fewer directions.
_COARSER = 3


def direction_splines(settings: FitSettings) -> PeriodicSplines:
    if "direction" not in settings.covariates:
        return CONSTANT
    return PeriodicSplines(settings.splines, settings.cells, settings.difference_order)


def formula_for(leading: PeriodicSplines, domain: Domain) -> Formula:
    """The leading splines, and the terms of each condition."""
    names = [*domain.edges, *([] if leading == CONSTANT else ["direction"])]
    each = (covariate_named(name).terms(edges, names) for name, edges in domain.edges.items())
    return Formula(leading, tuple(term for terms in each for term in terms))


def formulas_for(settings: FitSettings, domain: Domain) -> tuple[Formula, Formula]:
    """That of the curves; and that of a kind's odds, a wave round the compass and one a year."""
    periods = {"direction": FULL_CIRCLE, "season": 1.0}
    waves = (Harmonics(name, periods[name], 1) for name in periods if name in settings.covariates)
    return formula_for(direction_splines(settings), domain), Formula(CONSTANT, tuple(waves))


@dataclass(frozen=True, eq=False)
class Design:
    """The covariates at the `middles` of the cells, and the degrees times years of `exposure`.

    `cell` is that of each point of the data.
    """

    formula: Formula
    middles: Points
    exposure: Floats
    cell: Ints

    @classmethod
    def of(cls, formula: Formula, domain: Domain, points: Points) -> Self:
        directions = formula.leading.cells
        if domain.edges:
            directions = max(-(-directions // _COARSER), min(directions, formula.leading.size))
        cells = domain.observed_cells(directions)
        exposure = np.tile(cells.years * (FULL_CIRCLE / directions), directions)
        return cls(formula, cells.points(), exposure, domain.cell_of(points, directions))

    @classmethod
    def of_directions(cls, splines: PeriodicSplines, direction: Floats, years: float = 1.0) -> Self:
        return cls.of(Formula(splines), Domain.steady(years), {"direction": direction})

    def take(self, points: np.ndarray) -> Self:
        return replace(self, cell=self.cell[points])

    def occupied(self) -> Self:
        """Without the empty cells, which matter only to a rate."""
        kept, cell = np.unique(self.cell, return_inverse=True)
        middles = {name: values[kept] for name, values in self.middles.items()}
        return replace(self, middles=middles, exposure=self.exposure[kept], cell=cell)

    def problem(self, family: int) -> Problem:
        return pose_formula(family, self.formula, self.middles)
