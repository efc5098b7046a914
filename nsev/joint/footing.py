"""What the joint tables take from an analysis: its return values, its draws and its storms."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nsev.analysis.results import Analysis
from nsev.arrays import Floats, Ints
from nsev.returns.exceedance import ExceedanceRate
from nsev.returns.periods import yearly_rate
from nsev.sectors import OMNI, Sector, make_sectors, wrap

# A sector is cut into arcs no wider than this, to find where its rare storms come from.
_ARC = 15.0
# A storm within this share of a level counts as being at it.
_NEAR = 0.03


class Footing:
    """One analysis, under the settings of one table."""

    def __init__(self, analysis: Analysis, basis: str | None, **settings: Any) -> None:
        self.storms, self.settings = analysis.storms, analysis._table_settings(**settings)
        self.counts = analysis._observed.counts
        self.size = analysis._observed.exceeds.mean(axis=0)
        self._basis = analysis._basis(basis, self.settings)
        table = analysis.return_values(**settings)
        self._table = table[table["basis"] == self._basis.name]
        self.yearly_rates = np.array(
            [yearly_rate(T, self.settings.period_definition) for T in self.settings.periods]
        )

    @property
    def basis(self) -> str:
        return self._basis.name

    def targets(self, only: Sector | None = None) -> Iterator["Target"]:
        """Omni and then each sector, one at a time since a rate is large."""
        sectors: Sequence[Sector] = (OMNI, *make_sectors(self.settings.sectors))
        for i, sector in enumerate(sectors):
            if only in (None, sector):
                rows = self._table[self._table["sector"] == sector.label]
                rate = self._basis.rate(i - 1) if i else self.peak_rate(OMNI)
                yield Target(self, sector, rows["value"].to_numpy(), list(rows["status"]), rate)

    def peak_rate(self, sector: Sector) -> ExceedanceRate:
        return self._basis.draws.exceedance_rate(sector)


@dataclass(frozen=True, eq=False)
class Events:
    """Each storm's largest sea state in a sector. `row` is its place in the storms or tracks."""

    storm: Ints
    row: Ints
    value: Floats
    direction: Floats
    on_tracks: bool


@dataclass(frozen=True, eq=False)
class Target:
    """A sector's return values, with the `status` of each as the table has it."""

    footing: Footing
    sector: Sector
    given: Floats
    status: list[str]
    rate: ExceedanceRate

    @cached_property
    def levels(self) -> Floats:
        """(periods, draws): each draw's own return value."""
        levels = np.array([self.rate.levels(rate) for rate in self.footing.yearly_rates])
        return np.where(np.isnan(levels), self.rate.floor or 0.0, levels)

    @cached_property
    def events(self) -> Events:
        storms, tracks = self.footing.storms, self.footing.storms.tracks
        if tracks is None or self.footing.basis == "storm_peak" or self.sector == OMNI:
            storm = np.flatnonzero(self.sector.contains(storms.direction))
            return Events(storm, storm, storms.value[storm], storms.direction[storm], False)
        inside = np.flatnonzero(self.sector.contains(tracks.direction))
        owner = np.searchsorted(tracks.start, inside, side="right") - 1
        order = np.lexsort((-tracks.value[inside], owner))
        storm, first = np.unique(owner[order], return_index=True)
        row = inside[order[first]]
        return Events(storm, row, tracks.value[row], tracks.direction[row], True)

    @cached_property
    def origins(self) -> tuple[Floats, Floats]:
        """Directions, and (periods, draws, directions + 1) the share of the sea states at each
        level that are peaks from there. The last share is of storms that peak in other sectors."""
        count = math.ceil(self.sector.width / _ARC)
        width = self.sector.width / count
        arcs = [Sector(float(wrap(self.sector.low + i * width)), width) for i in range(count)]
        peaks = np.stack([self._near(self.footing.peak_rate(arc)) for arc in arcs], axis=-1)
        passing = np.zeros(peaks.shape[:2])
        if self.events.on_tracks:
            passing = np.maximum(self._near(self.rate) - peaks.sum(axis=-1), 0)
        shares = np.dstack([peaks + 1e-300, passing])
        return np.array([arc.centre for arc in arcs]), shares / shares.sum(axis=-1, keepdims=True)

    def _near(self, rate: ExceedanceRate) -> Floats:
        # Under the threshold L is a staircase, which may be flat there: so keep a little of L.
        return np.array(
            [rate(y - _NEAR * np.abs(y)) - 0.99 * rate(y + _NEAR * np.abs(y)) for y in self.levels]
        )
