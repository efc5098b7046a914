"""Summaries of an equal mixture of grids, one for each threshold."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from nsev.core.arrays import Floats
from nsev.stationary.lwm.grid import PosteriorGrid
from nsev.stationary.lwm.models import Model, Parameters

# A quantity that depends on the parameters, such as a return value.
Quantity = Callable[[Model, Parameters], Floats]

# Nodes below this weight cannot matter to any sum, and their parameters can overflow.
_WEIGHTLESS = 1e-22


@dataclass(frozen=True, eq=False)
class Posterior:
    grids: tuple[PosteriorGrid, ...]

    @cached_property
    def weight(self) -> Floats:
        return self._gather(lambda grid: grid.weight) / len(self.grids)

    @cached_property
    def log_density(self) -> Floats:
        return self._gather(lambda grid: grid.log_density)

    def at_nodes(self, quantity: Quantity) -> Floats:
        """The quantity at each node that has weight."""
        with np.errstate(over="ignore", under="ignore"):
            parts = [quantity(model, parameters) for model, parameters in self._nodes]
        return np.concatenate(parts)

    def mean(self, quantity: Quantity) -> float:
        return float(np.sum(self.weight * self.at_nodes(quantity)))

    def quantiles(self, quantity: Quantity, probabilities: Sequence[float]) -> Floats:
        return np.interp(probabilities, *_distribution(self.at_nodes(quantity), self.weight))

    def region_probability(self, log_density: float) -> float:
        """The probability of the region where the density is higher than this."""
        inside = (grid.weight[grid.log_density > log_density].sum() for grid in self.grids)
        return min(1.0, float(sum(inside)) / len(self.grids))

    def region_range(self, quantity: Quantity, probability: float) -> tuple[float, float]:
        """The least and the most of the quantity over the region of highest density."""
        contour = np.interp(1 - probability, *self._density_distribution)
        with np.errstate(all="ignore"):
            reached = np.concatenate(
                [
                    values
                    for grid in self.grids
                    for values in _in_region(
                        quantity(grid.model, grid.parameters), grid.log_density - contour
                    )
                ]
            )
        return float(np.nanmin(reached)), float(np.nanmax(reached))

    def solve(self, excess_over_target: Callable[[float], float], floor: float) -> float:
        """The root of a falling function of the level; NaN below the floor, inf past 10^300."""
        model = self.grids[0].model

        # In asinh of the level, one bracket holds ordinary values and enormous ones alike.
        def at(stretched: float) -> float:
            return excess_over_target(model.origin + model.spread * np.sinh(stretched))

        low = max(np.arcsinh((floor - model.origin) / model.spread), -600.0)
        if at(low) < -1e-12:
            return np.nan
        if at(low) <= 0:
            return floor
        if low < -3 and at(-3.0) > 0:
            low = -3.0
        high = next((high for high in (low + 6, 600.0) if at(high) < 0), None)
        if high is None:
            return np.inf
        root = scipy.optimize.brentq(at, low, high, xtol=1e-10)
        return float(model.origin + model.spread * np.sinh(root))

    def _gather(self, field: Callable[[PosteriorGrid], Floats]) -> Floats:
        return np.concatenate([field(grid)[grid.weight > _WEIGHTLESS] for grid in self.grids])

    @cached_property
    def _nodes(self) -> list[tuple[Model, Parameters]]:
        return [
            (grid.model, {k: v[grid.weight > _WEIGHTLESS] for k, v in grid.parameters.items()})
            for grid in self.grids
        ]

    @cached_property
    def _density_distribution(self) -> tuple[Floats, Floats]:
        return _distribution(self.log_density, self.weight)


def _distribution(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Probabilities and the distinct values that have them, each in the middle of its weight."""
    distinct, place = np.unique(values, return_inverse=True)
    mass = np.bincount(place, weight)
    return np.cumsum(mass) - mass / 2, distinct


def _in_region(values: Floats, height: Floats) -> Iterator[Floats]:
    """The values where the height is 0 or more, and where it crosses 0 between two nodes."""
    yield values[height >= 0]
    for axis in range(height.ndim):
        along, rise = np.moveaxis(values, axis, 0), np.moveaxis(height, axis, 0)
        crosses = (rise[:-1] >= 0) != (rise[1:] >= 0)
        before, after = rise[:-1][crosses], rise[1:][crosses]
        share = before / (before - after)
        yield (1 - share) * along[:-1][crosses] + share * along[1:][crosses]
