"""The model that was fitted to the sample itself, against which its storms are judged."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nsev.calibration.adjustment import times
from nsev.core.arrays import Bools, Floats, Ints, Points
from nsev.core.records import month_of
from nsev.core.reprs import short_repr
from nsev.core.sectors import midpoints
from nsev.models.covariates import Cells, Region
from nsev.models.draws import Draws
from nsev.models.families import pareto
from nsev.models.families.pareto import Curves
from nsev.models.sample import Sample

# A storm beyond the fitted end point is put here, where one in 10^13 would lie.
LARGEST_HAZARD = 30.0


class Exceedances(NamedTuple):
    """The storms above the fitted threshold."""

    storm: Ints  # their places among all the storms
    direction: Floats
    value: Floats  # with ties spread, as fitted
    hazard: Floats  # −log of the chance of a larger excess there: exponential, if the model holds

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel:
    """Its arrays have one dimension. With the evidence strategy, its tail is the posterior mean."""

    _sample: Sample
    _fit: Draws

    @cached_property
    def value(self) -> Floats:
        """The peaks as they were fitted, with ties spread, times any height factor."""
        return self._sample.value * self._sample.settings.height_factor

    @property
    def points(self) -> Points:
        """The covariates at each peak."""
        return self._sample.points

    @cached_property
    def thresholds(self) -> Floats:
        """At each storm."""
        return self.curves(self.points).threshold

    def curves(self, points: Points) -> Curves:
        """Threshold, rate, scale and shape at any values of the covariates."""
        curves = Curves(*(curve[0] for curve in self._sample.curves(self._fit, points)))
        return times(curves, self._sample.settings.height_factor)

    @cached_property
    def exceedances(self) -> Exceedances:
        above, splines = np.flatnonzero(self.value > self.thresholds), self._sample.tail.splines
        points = {name: values[above] for name, values in self.points.items()}
        # The tail was fitted cell by cell, so each storm is judged by its cell's parameters.
        middle = midpoints(splines.cells)[splines.cell_of(points["direction"])]
        tails = self._populations(points | {"direction": middle})
        survival = pareto.survival((self.value - self.thresholds)[above], tails.scale, tails.shape)
        mixed = np.average(survival, axis=0, weights=tails.rate + 1e-300)[0]
        hazard = -np.log(np.maximum(mixed, np.exp(-LARGEST_HAZARD)))
        return Exceedances(above, points["direction"], self.value[above], hazard)

    def peaks_in(self, region: Region) -> Bools:
        """Which storms peak in a region."""
        storms = self._sample.storms
        inside = region.sector.contains(self.points["direction"])
        if region.months.count == 12 or storms.time is None:
            return inside
        return inside & region.months.contains(month_of(storms.time, storms.source.calendar))

    def mixture(self, region: Region) -> Curves:
        """The tails in a region's cells. `rate` is the exceedances due in each, in the record."""
        cells, extent = self._cells.within(region)
        curves = Curves(*(curve[..., cells] for curve in self._in_cells))
        return Curves(*map(np.ravel, curves._replace(rate=curves.rate * extent)))

    def __repr__(self) -> str:
        covariates, count = ", ".join(self._sample.settings.covariates), len(self.exceedances.storm)
        return f"FittedModel({count:,} exceedances, by {covariates})"

    def _populations(self, points: Points) -> Curves:
        curves = self._sample.populations(self._fit, points)
        return times(curves, self._sample.settings.height_factor)

    @cached_property
    def _in_cells(self) -> Curves:
        return self._populations(self._cells.points())

    @cached_property
    def _cells(self) -> Cells:
        return self._sample.domain.observed_cells(
            self._sample.settings.directions_in(self._sample.settings.grid)
        )
