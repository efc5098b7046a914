"""The cells over which rates are summed, and the regions that they are summed over."""

from dataclasses import dataclass, field

import numpy as np

from nsev.core.arrays import Floats, Ints, Points
from nsev.core.months import WHOLE_YEAR, Months
from nsev.core.sectors import FULL_CIRCLE, OMNI, Sector, midpoints


@dataclass(frozen=True)
class Region:
    """A sector, in some months."""

    sector: Sector = OMNI
    months: Months = WHOLE_YEAR


@dataclass(frozen=True, eq=False)
class Cells:
    """Each of `directions` equal cells under each condition, which holds for a number of `years`.

    Each of the `populations` has a circle of directions of its own, and they follow each other.
    Cell i·len(years) + j has arc i of those and condition j. `half_month` counts from 0 to 23, and
    is −1 for a model without season.
    """

    directions: int
    conditions: Points = field(default_factory=dict)
    years: Floats = field(default_factory=lambda: np.ones(1))
    half_month: Ints = field(default_factory=lambda: np.full(1, -1))
    populations: int = 1

    @property
    def arcs(self) -> int:
        return self.populations * self.directions

    def __len__(self) -> int:
        return self.arcs * len(self.years)

    def points(self, cells: Ints | None = None) -> Points:
        """The covariates in these cells, or in all."""
        chosen = np.arange(len(self)) if cells is None else cells
        direction, condition = np.divmod(chosen, len(self.years))
        others = {name: values[condition] for name, values in self.conditions.items()}
        return {"direction": midpoints(self.directions)[direction % self.directions], **others}

    def population_of(self, cells: Ints) -> Ints:
        return cells // (self.directions * len(self.years))

    def during(self, months: Months) -> Ints:
        """The conditions that hold in these months."""
        return np.flatnonzero(months.contains(self.half_month // 2))

    def index(self, directions: Ints, conditions: Ints) -> Ints:
        """The cells of each of these directions under each of these conditions."""
        return (directions[:, None] * len(self.years) + conditions).ravel()

    def within(self, region: Region) -> tuple[Ints, Floats]:
        """The cells that touch a region, and the degrees times years that each has in it."""
        overlap, conditions = region.sector.overlap(self.directions), self.during(region.months)
        overlap = np.tile(overlap, self.populations)
        directions = np.flatnonzero(overlap)
        degrees = overlap[directions] * (FULL_CIRCLE / self.directions)
        return self.index(directions, conditions), np.outer(degrees, self.years[conditions]).ravel()
