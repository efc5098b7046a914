"""Populations of storms on the cells of one year, and the storms that were observed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nsev.core.arrays import Bools, Floats, Ints, Points
from nsev.core.records import Storms
from nsev.kernels.exceedance import new_table
from nsev.models.covariates import Cells, Region
from nsev.models.families.pareto import Curves
from nsev.rates.exceedance import ExceedanceRate, checked

# A chunk of draws takes about this many numbers at most, which bounds the memory of a table.
_NUMBERS_IN_CHUNK = 28_000_000
# Where the draws differ on the observed values, those are rounded to steps of this share.
_STEP = 0.002
_DRAWS_FOR_BOUND, _DRAWS_FOR_MEAN = 500, 128


@dataclass(frozen=True, eq=False)
class Population:
    """One kind of storm. The rates of an analysis are the sums of those of its populations.

    `curves` takes points and a slice of the draws. `share` is the chance that each observed storm
    is of this kind, which decides whose histories and periods the kind has.
    """

    name: str
    curves: Callable[[Points, slice], Curves] = field(repr=False)
    share: Floats = field(default_factory=lambda: np.empty(0), repr=False)


@dataclass(frozen=True, eq=False)
class Observed:
    """The storms behind the draws, which stand in for the model under the threshold."""

    storms: Storms
    points: Points  # the covariates at each peak
    value: Floats  # the peaks as fitted, with ties spread
    month: Ints  # of each peak; 0 for a model without season
    years_of_months: Floats  # how many times over each month was observed
    counts: Ints  # (draws, storms): how often each draw holds each storm
    exceeds: Bools  # (draws, storms): whether the storm is above that draw's threshold
    directed: Bools  # whether each storm's direction was observed, and not drawn
    # If each draw has its own calibration: its factors on some peaks, given their directions.
    ratios: Callable[[Floats, Floats, slice], Floats] | None = None

    @cached_property
    def share_under(self) -> Floats:
        """The share of the draws in which each storm is under the threshold."""
        return np.asarray(1 - self.exceeds.mean(axis=0))

    def rate_under_threshold(self, which: Bools | Ints, rows: slice = slice(None)) -> Floats:
        """(draws, chosen storms): how often a year each comes without being in the model."""
        years = np.maximum(self.years_of_months, min(1.0, self.storms.years))[self.month[which]]
        storms = np.arange(len(self.value))[which]
        under = self.counts[rows].take(storms, axis=1) * ~self.exceeds[rows].take(storms, axis=1)
        return np.asarray(under / years)

    def steps(self, value: Floats, floor: float, rows: slice) -> tuple[Floats, Floats]:
        """From a `value` for each storm: those that count, and `rate_under_threshold` for them."""
        under = self.share_under > 0
        if self.ratios is None:
            under &= value >= floor
            return value[under], self.rate_under_threshold(under, rows)
        under &= value * self._highest_ratio > max(floor, 0)
        logs = np.log(
            self.ratios(self.value[under], self.storms.direction[under], rows) * value[under]
        )
        place = np.rint(logs / _STEP).astype(np.int64)
        first = max(place.min(), int(np.log(max(floor, 1e-9)) // _STEP)) if place.size else 0
        count = place.max(initial=first) - first + 1
        rates = self.rate_under_threshold(under, rows) * (place >= first)
        place = np.maximum(place - first, 0) + count * np.arange(len(place))[:, None]
        by_step = np.bincount(place.ravel(), rates.ravel(), count * len(place)).astype(float)
        return np.exp(_STEP * (first + np.arange(count))), by_step.reshape(len(place), count)

    @cached_property
    def _highest_ratio(self) -> Floats:
        """For each storm, over so many draws as bound the others well enough."""
        assert self.ratios is not None
        ratios = self.ratios(self.value, self.storms.direction, slice(_DRAWS_FOR_BOUND))
        return np.asarray(ratios.max(axis=0))


@dataclass(frozen=True, eq=False)
class GriddedDraws:
    """`count` draws of some populations, on cells that have a circle for each.

    If the cells are for chosen conditions, `shift` moves each observed peak to those from its own.
    """

    populations: Sequence[Population]
    count: int
    cells: Cells
    observed: Observed | None = None
    shift: Floats | None = None

    @property
    def peaks(self) -> Floats:
        """The observed peaks as fitted, moved to any chosen conditions."""
        assert self.observed is not None
        return self.observed.value + (0.0 if self.shift is None else self.shift)

    @cached_property
    def chunks(self) -> list[slice]:
        storms = 0 if self.observed is None else len(self.observed.value)
        chunks = -(-self.count * (4 * len(self.cells) + 3 * storms) // _NUMBERS_IN_CHUNK)
        # Several are worked on side by side, so each is then smaller.
        size = -(-self.count // (2 * chunks - 1))
        return [slice(i, min(i + size, self.count)) for i in range(0, self.count, size)]

    def curves(self, cells: Ints | None = None, rows: slice = slice(None)) -> Curves:
        """In these cells, or in all. The rates are for a year and a degree."""
        if len(self.chunks) > 1:
            return self._evaluate(np.arange(len(self.cells)) if cells is None else cells, rows)
        chosen = slice(None) if cells is None else cells
        return Curves(*(curve[rows, chosen] for curve in self._all_curves))

    def table(self, rows: slice) -> Floats:
        """The curves in all the cells, as the kernels take them in single precision."""
        if len(self.chunks) == 1 and rows.indices(self.count) == (0, self.count, 1):
            return self._whole_table
        return _table(self.curves(None, rows))

    @cached_property
    def sizes(self) -> Floats:
        """(populations, storms): each storm's excess in units of the scale, by the mean curves."""
        assert self.observed is not None
        seen = self.observed
        points = {**seen.points, "direction": np.floor(seen.storms.direction) + 0.5}
        distinct, place = np.unique(np.array([*points.values()]), axis=1, return_inverse=True)
        points, rows = dict(zip(points, distinct, strict=True)), slice(_DRAWS_FOR_MEAN)
        means = (np.mean(each.curves(points, rows), axis=1) for each in self.populations)
        curves = (Curves(*mean[:, place.ravel()]) for mean in means)
        return np.array([(seen.value - each.threshold) / each.scale for each in curves])

    @cached_property
    def thresholds(self) -> tuple[Floats, Floats]:
        """In each cell, the mean and the highest of the draws' thresholds."""
        mean, highest = 0.0, -np.inf
        for rows in self.chunks:
            own = self.curves(None, rows).threshold
            mean, highest = mean + own.sum(axis=0), np.maximum(highest, own.max(axis=0))
        return np.asarray(mean) / self.count, np.asarray(highest)

    def modelled_rate(self, region: Region) -> ExceedanceRate:
        """The yearly number of the model's storms that peak in a region above a level."""
        cells, extent = self.cells.within(region)
        threshold, density, scale, shape = self.curves(cells)
        return ExceedanceRate(rate=density * extent, threshold=threshold, scale=scale, shape=shape)

    @cached_property
    def _whole_table(self) -> Floats:
        return _table(self._all_curves)

    @cached_property
    def _all_curves(self) -> Curves:
        return self._evaluate(np.arange(len(self.cells)), slice(None))

    def _evaluate(self, cells: Ints, rows: slice) -> Curves:
        """For cells in rising order."""
        owner = self.cells.population_of(cells)
        parts = [
            population.curves(self.cells.points(cells[owner == k]), rows)
            for k, population in enumerate(self.populations)
        ]
        threshold, rate, scale, shape = (
            np.hstack(each) if parts[1:] else each[0] for each in zip(*parts, strict=True)
        )
        rate, threshold, scale, shape = checked(rate, threshold, scale, shape)
        return Curves(threshold, rate, scale, shape)


def _table(curves: Curves) -> Floats:
    return new_table(np.float32, curves.rate, curves.threshold, curves.scale, curves.shape)
