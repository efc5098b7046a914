"""What the integral takes from an analysis: its draws, and the tracks that its storms borrow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsev.analysis.results import Analysis
from nsev.arrays import Bools, Floats, Ints, Times
from nsev.returns.bases import SeaStateBasis
from nsev.sectors import OMNI, Sector, wrap


class Pairs(NamedTuple):
    """A `share` of a `component`'s storms follows the track of `storm`, turned by `turn`."""

    component: Ints
    donor: Ints
    storm: Ints
    turn: Floats
    share: Floats


class Components(NamedTuple):
    rate: Floats
    threshold: Floats
    scale: Floats
    shape: Floats


class Part(NamedTuple):
    labels: dict[str, str]
    floor: float
    storms: int


class Borrowed:
    """The regions are omni and then each sector."""

    def __init__(self, analysis: Analysis, sectors: Sequence[Sector], grid: int) -> None:
        draws = analysis._directional(grid)
        basis = SeaStateBasis(draws, sectors)
        self.storms = storms = analysis.storms
        self.series = analysis.series
        assert storms.tracks is not None
        self._tracks, self._seen, self._sectors = storms.tracks, basis.seen, basis.sectors
        arcs, donors, pairs = basis._arcs, basis._donors, basis._pairs
        lender = donors.storm[pairs.col]
        _, first, component = np.unique(
            arcs.cell + arcs.degree, return_index=True, return_inverse=True
        )
        turn = arcs.middle[pairs.row] - storms.direction[lender]
        share = pairs.data * arcs.width[pairs.row]
        self.pairs = Pairs(component[pairs.row], pairs.col, lender, turn, share)
        threshold, density, scale, shape = (curve[:, arcs.cell[first]] for curve in draws.curves)
        rate = density / donors.total[:, arcs.degree[first]]
        self.curves, self.copies = Components(rate, threshold, scale, shape), donors.copies
        self.ever_under, self.as_fitted = basis.seen.ever_under, basis.seen.value / storms.value
        owner = np.repeat(np.arange(len(storms)), np.diff(self._tracks.start))
        self.peak_record = np.lexsort((-self._tracks.value, owner))[self._tracks.start[:-1]]
        self.regions = [Part({"sector": OMNI.label}, draws.floor(OMNI), len(storms))] + [
            Part({"sector": sector.label}, basis.floors[i], basis.storm_count(i))
            for i, sector in enumerate(sectors)
        ]
        self.nested = [(region, 0) for region in range(1, len(self.regions))]

    def rate_under_threshold(self, storms: Ints) -> Floats:
        return self._seen.rate_under_threshold(storms)  # type: ignore[arg-type]

    def lent_inside(self, pairs: Ints, records: Ints) -> Bools:
        """(regions, pairs, records)."""
        return self.inside(self._tracks.direction[records] + self.pairs.turn[pairs, None], None)

    def observed_inside(self, records: Ints) -> Bools:
        return self.inside(self._tracks.direction[records], None)

    def inside(self, direction: Floats, time: Times | None) -> Bools:
        first = self._sectors[0].low
        edges = wrap([sector.low - first for sector in self._sectors])
        place = np.searchsorted(edges, (direction - first + 5e-10) % 360, side="right")
        member = np.eye(len(self.regions), len(edges) + 1, dtype=bool)
        member[0] = True
        return member[:, place]
