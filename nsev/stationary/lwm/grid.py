"""A grid that finds the posterior, and then covers it finely."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nsev.core.arrays import Floats
from nsev.errors import FitError, SettingsError
from nsev.stationary.lwm.models import LIMITS, Model, Parameters

# So little may lie beyond the grid, because the values of long periods come from the far tail.
_NEGLIGIBLE = 1e-14
# A search cuts well beyond that, so that a finer grid seldom has to reach out again.
_CUT = 1e-18
_SEARCH_ROUNDS = 6


@dataclass(frozen=True)
class Axis:
    """Cells from `low` to `high`: even within `width` of `centre`, and widening beyond (as sinh).

    `floor` and `ceiling` are as far as it may ever reach.
    """

    centre: float
    width: float
    low: float
    high: float
    floor: float
    ceiling: float

    def cells(self, count: int) -> tuple[Floats, Floats, Floats]:
        """The nodes, their weights in a sum that stands for an integral, and the cells' edges."""
        ends = np.arcsinh((np.array([self.low, self.high]) - self.centre) / self.width)
        even = np.linspace(ends[0], ends[1], 2 * count + 1)
        points = self.centre + self.width * np.sinh(even)
        sizes = self.width * np.cosh(even[1::2]) * (even[2] - even[0])
        return points[1::2].copy(), sizes, points[::2]

    def fitted_to(self, mass: Floats) -> "Axis":
        """An axis round this marginal distribution, which reaches further if it must."""
        edges = self.cells(len(mass))[2]
        below, above = np.append(0, np.cumsum(mass)), np.cumsum(mass[::-1])
        lower, centre, upper = np.interp([0.16, 0.5, 0.84], below, edges)
        # One cell to spare at each end, since a coarse grid sees only the middle of a cell.
        first = np.searchsorted(below[1:], _CUT) - 1
        last = len(mass) - np.searchsorted(above, _CUT) + 1
        reach = self.high - self.low
        low = edges[first] if first >= 0 else max(self.low - reach, self.floor)
        high = edges[last] if last <= len(mass) else min(self.high + reach, self.ceiling)
        return replace(self, centre=centre, width=0.75 * (upper - lower), low=low, high=high)

    def serves_for(self, better: "Axis", mass: Floats) -> bool:
        reaches = (mass[0] < _NEGLIGIBLE or self.low == self.floor) and (
            mass[-1] < _NEGLIGIBLE or self.high == self.ceiling
        )
        centred = abs(better.centre - self.centre) < better.width
        return reaches and centred and 0.4 < better.width / self.width < 2.5


@dataclass(frozen=True, eq=False)
class PosteriorGrid:
    """The posterior of a model at the nodes of its axes. Weights sum to 1, densities integrate."""

    model: Model
    axes: tuple[Axis, ...]
    parameters: Parameters
    weight: Floats
    log_density: Floats
    log_evidence: float

    @cached_property
    def marginals(self) -> list[Floats]:
        every = range(self.weight.ndim)
        return [self.weight.sum(axis=tuple(j for j in every if j != i)) for i in every]

    @property
    def reaches_edge(self) -> bool:
        """Whether the grid cuts off a posterior that the prior would let go on."""
        ends = np.array([mass[[0, -1]] * len(mass) for mass in self.marginals])
        bounded = np.isclose(self.model.prior.shape_support, [self.axes[0].low, self.axes[0].high])
        ends[0, bounded] = 0
        return bool(ends.max() > 1e-3)

    @property
    def is_resolved(self) -> bool:
        """Whether the weights bend gently along every axis.

        The sum of their second differences is 1 for a normal whose deviation is a cell, and 4 for
        a spike.
        """
        bends = (np.abs(np.diff(self.weight, 2, axis)).sum() for axis in range(self.weight.ndim))
        return bool(max(bends) < 1.5)


def find_grid(model: Model, resolution: int) -> PosteriorGrid:
    """Search from the widest limits with a coarse grid, then settle with the fine one."""
    limits = np.array(LIMITS[: len(model.names)])
    limits[0] = np.clip(model.prior.shape_support, *limits[0])
    if not limits[0, 0] < limits[0, 1]:
        raise SettingsError(f"The prior must allow some shapes within ±{LIMITS[0][1]:g}.")
    axes = tuple(
        Axis(float(np.clip(guess, low, high)), 0.4, low, high, low, high)
        for guess, (low, high) in zip(model.first_guess(), limits, strict=True)
    )
    # A large sample has a narrow ridge, which a very coarse grid sees only here and there.
    search = (20,) if model.size <= 100 else (20, 50)
    for count in (*(cells for cells in search if cells < resolution), resolution):
        for _ in range(_SEARCH_ROUNDS):
            grid = _evaluate(model, axes, count)
            if grid is None:
                break
            axes = tuple(a.fitted_to(mass) for a, mass in zip(axes, grid.marginals, strict=True))
            if all(map(Axis.serves_for, grid.axes, axes, grid.marginals)):
                break
    if grid is None:
        raise FitError(
            "The prior rules out all the parameters that could have given these observations, or "
            "is too narrow for the grid to find. Widen the prior."
        )
    return grid


def _evaluate(model: Model, axes: tuple[Axis, ...], count: int) -> PosteriorGrid | None:
    nodes, sizes, _ = zip(*(axis.cells(count) for axis in axes), strict=True)
    parameters, log_density, log_volume = model.evaluate(nodes)
    for size in np.meshgrid(*sizes, indexing="ij", sparse=True):
        log_volume = log_volume + np.log(size)
    log_weight = log_density + log_volume
    peak = log_weight.max()
    if peak == -np.inf:
        return None
    weight = np.exp(log_weight - peak)
    log_evidence = peak + np.log(weight.sum())
    parameters = {name: np.broadcast_to(v, weight.shape) for name, v in parameters.items()}
    return PosteriorGrid(
        model, axes, parameters, weight / weight.sum(), log_density - log_evidence, log_evidence
    )
