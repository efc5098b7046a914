"""The conditions that a record has seen, and for how long."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial, legendre

from nsev.core.arrays import Floats, Ints, Points
from nsev.core.records import Series, Storms
from nsev.core.sectors import FULL_CIRCLE, wrap
from nsev.models.covariates.cells import Cells
from nsev.models.covariates.exposure import observed_moments
from nsev.models.covariates.kinds import covariate_named

# An average over a covariate that acts along a line needs no more nodes than this.
_NODES = 3


@dataclass(frozen=True, eq=False)
class Domain:
    """Bins of the conditions, with the `exposure` of each in years.

    Of the bins that the `edges` span, it keeps those that were observed, by their flat index.
    """

    edges: Mapping[str, Floats]
    bins: Ints
    means: Points  # of each condition in each bin
    exposure: Floats

    @classmethod
    def steady(cls, years: float) -> "Domain":
        """For a model of direction alone."""
        return cls({}, np.zeros(1, np.int64), {}, np.array([years]))

    def bin_of(self, points: Points) -> Ints:
        """Each point's place among the bins that were observed."""
        return np.searchsorted(self.bins, _flat_bin(self.edges, points, len(points["direction"])))

    def observed_cells(self, directions: int) -> Cells:
        """The cells of a fit, whose years are those observed."""
        seasonal = "season" in self.edges
        half_month = _bin(self.edges["season"], self.means["season"]) if seasonal else -1
        return Cells(directions, self.means, self.exposure, np.broadcast_to(half_month, len(self)))

    def cell_of(self, points: Points, directions: int) -> Ints:
        direction = (wrap(points["direction"]) * directions / FULL_CIRCLE).astype(np.int64)
        return direction % directions * len(self) + self.bin_of(points)

    def years_of_months(self) -> Floats:
        """How many times over each of the twelve months was observed."""
        if "season" not in self.edges:
            return np.full(12, self.exposure.sum())
        exposure = np.bincount(self.observed_cells(1).half_month // 2, self.exposure, 12)
        return exposure / np.diff(self.edges["season"][::2])

    def yearly_cells(self, directions: int, at: Mapping[str, tuple[float, float]]) -> Cells:
        """The cells of one year, with each season at its true length.

        The covariates in `at` are spread evenly between two values. The others vary as they did
        in the record, in each season.
        """
        seen = self.observed_cells(1).half_month
        lengths = np.diff(self.edges["season"]) if "season" in self.edges else np.ones(1)
        names = [name for name in self.edges if name not in ("season", *at)]
        parts = []
        for half_month, length in enumerate(lengths, start=0 if "season" in self.edges else -1):
            own = seen == half_month if (seen == half_month).any() else np.ones(len(self), bool)
            nodes, shares = self._nodes(names, own)
            for low, high in at.values():
                places, weights = legendre.leggauss(_NODES if high > low else 1)
                values = np.tile(low + (high - low) * (places + 1) / 2, len(nodes))
                nodes = np.c_[np.repeat(nodes, len(places), axis=0), values]
                shares = np.outer(shares, weights / 2).ravel()
            parts.append((nodes, shares * length, np.full(len(shares), half_month)))
        nodes, years, half_months = (np.concatenate(part) for part in zip(*parts, strict=True))
        conditions = dict(zip([*names, *at], nodes.T, strict=True))
        if "season" in self.edges:
            conditions["season"] = (self.edges["season"][:-1] + lengths / 2)[half_months]
        return Cells(directions, conditions, years, half_months)

    def _nodes(self, names: Sequence[str], bins: np.ndarray) -> tuple[Floats, Floats]:
        """Values of these covariates, a column each, with their shares of the time in the bins."""
        if not names:
            return np.empty((1, 0)), np.ones(1)
        nodes = np.transpose([self.means[name][bins] for name in names])
        shares = self.exposure[bins] / self.exposure[bins].sum()
        if len(names) > 1 or covariate_named(names[0]).periodic:
            return nodes, shares
        return _gauss_rule(nodes[:, 0], shares)

    def __len__(self) -> int:
        return len(self.bins)


def observe(names: Sequence[str], storms: Storms, series: Series | None) -> tuple[Domain, Points]:
    """The domain of these conditions, and the covariates at each storm's peak."""
    if not names:
        return Domain.steady(storms.years), {"direction": storms.direction}
    record, moments = series or storms, observed_moments(storms)
    covariates = [covariate_named(name) for name in names]
    peaks = {each.name: each.read(record, storms.time) for each in covariates}
    for each in covariates:
        each.check(record, peaks[each.name])
    # The peaks join in with next to no weight, so that each has a bin.
    values = {each.name: np.r_[each.read(record, moments), peaks[each.name]] for each in covariates}
    weight = np.r_[np.ones(len(storms if moments is None else moments)), np.full(len(storms), 1e-2)]
    edges = {
        each.name: each.edges(values[each.name], storms.source.calendar) for each in covariates
    }
    bins, place = np.unique(_flat_bin(edges, values, len(weight)), return_inverse=True)
    time = np.bincount(place, weight)
    means = {name: np.bincount(place, weight * column) / time for name, column in values.items()}
    domain = Domain(edges, bins, means, time * (storms.years / time.sum()))
    return domain, {"direction": storms.direction, **peaks}


def _bin(edges: Floats, values: Floats) -> Ints:
    return np.searchsorted(edges[1:-1], values, side="right")


def _flat_bin(edges: Mapping[str, Floats], points: Points, count: int) -> Ints:
    flat = np.zeros(count, np.int64)
    for name, own in edges.items():
        flat = flat * (len(own) - 1) + _bin(own, points[name])
    return flat


def _gauss_rule(values: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """A few nodes and shares that have the same first five moments as these."""
    centre = shares @ values
    spread = math.sqrt(shares @ (values - centre) ** 2)
    if np.count_nonzero(np.diff(np.sort(values)) > 0.01 * spread) < _NODES:
        return values[:, None], shares
    powers = np.vander((values - centre) / spread, _NODES + 1, increasing=True)
    moments = np.asarray((powers.T * shares) @ powers, dtype=np.float64)
    lower = np.linalg.solve(moments[:-1, :-1], -moments[:-1, -1])
    nodes = Polynomial([*lower, 1.0]).roots().real.astype(np.float64)
    weights = np.linalg.solve(np.vander(nodes, increasing=True).T, moments[0, :-1])
    return (centre + spread * nodes)[:, None], weights
