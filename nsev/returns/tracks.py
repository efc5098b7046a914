"""The library of storm tracks, from which sea states, months and single waves all borrow.

The model gives only a storm's peak. The rest of it is lent by an observed storm that peaked from a
direction nearby, scaled to the model's peak and turned to its direction. Only storms above the
threshold lend, in proportion to their excess: design values come from large storms, which may turn
differently from small ones, and a small storm's track is cut short by the picking level.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nsev.arrays import Bools, Floats, Ints
from nsev.months import Months
from nsev.records import month_edges, month_of, year_seconds
from nsev.returns.gridded import GriddedDraws
from nsev.sectors import FULL_CIRCLE, Sector, midpoints, sector_of, separation, wrap

_DEGREES = 360
# Donors lend to directions this near, in degrees, or further where it takes that to find enough.
_NARROWEST = 2.5
_FEWEST_NEARBY = 5
# Of more storms than this only the largest lend, which bounds the cost.
_MOST_DONORS = 1000
# Where a draw holds none of the donors nearby, they all lend as in the sample itself.
_ABSENT = 1e-9


class Arcs(NamedTuple):
    """The circle, cut so that each arc lies in one cell of direction and in one sector."""

    middle: Floats
    width: Floats
    cell: Ints
    sector: Ints


def cut_circle(sectors: Sequence[Sector], directions: int, *finer: int) -> Arcs:
    cuts = [np.linspace(0.0, FULL_CIRCLE, cells + 1) for cells in (directions, *finer)]
    edges = np.unique(np.concatenate([*cuts, [sector.low for sector in sectors]]))
    width = np.diff(edges)
    middle, width = (edges[:-1] + width / 2)[width > 1e-10], width[width > 1e-10]
    cell = (middle * directions / FULL_CIRCLE).astype(np.int64)
    return Arcs(middle, width, cell, sector_of(sectors, middle))


class Loans(NamedTuple):
    """Each is the track of one `storm`, turned by `turn` degrees to the middle of an arc."""

    storm: Ints
    turn: Floats
    width: Floats  # of the arc
    cell: Ints  # of direction
    sector: Ints  # where it peaks
    pair: Ints  # its column of `TrackLibrary.shares`


class Spill(NamedTuple):
    """The loans' storms that peak just outside some months, and run over the edge into them.

    A record counts if its seconds from the peak, times `side`, are at least its loan's `lead`.
    """

    conditions: Ints  # those of the half month in which the storms peak
    weight: Floats  # for each loan, the share of that half month which it stands for
    lead: Floats
    side: int


class Passages(NamedTuple):
    """The records on some tracks: whose track each is on, and the sector that it lies in."""

    track: Ints
    record: Ints
    sector: Ints


class TrackLibrary:
    """The tracks that the storms of each arc follow, for sectors that fill the circle."""

    def __init__(self, draws: GriddedDraws, sectors: Sequence[Sector]) -> None:
        assert draws.observed is not None and draws.observed.storms.tracks is not None
        self.draws, self.sectors, self._seen = draws, sectors, draws.observed
        self.storms, self.tracks = draws.observed.storms, draws.observed.storms.tracks
        # With direction alone the arcs are half degrees, or tracks in whole degrees would be turned
        # right onto edges such as 22.5. Conditions multiply the cost, so there they are cells.
        directions = draws.cells.directions
        fine = directions > 1 and not draws.cells.conditions
        places = _DEGREES if fine else directions
        arcs = cut_circle(sectors, directions, 2 * places if fine else places)
        self._donors, size = self._choose_donors()
        self._weight = csr_array(self._nearness(places) * size)
        self._pairs = self._weight.tocoo()

        place = (arcs.middle * places / FULL_CIRCLE).astype(np.int64)
        arc, pair = _expand(self._weight.indptr, place)
        storm = self._donors[self._pairs.col[pair]]
        turn = arcs.middle[arc] - self.storms.direction[storm]
        self.loans = Loans(storm, turn, arcs.width[arc], arcs.cell[arc], arcs.sector[arc], pair)

    def shares(self, pairs: Ints, rows: slice = slice(None)) -> Floats:
        """(draws, pairs): the share of its arc's storms that follow a loan's track.

        A storm lends as often as the draw holds it. The shares in one arc add up to 1.
        """
        copies = self._seen.counts[rows][:, self._donors] + _ABSENT
        place, donor = self._pairs.row[pairs], self._pairs.col[pairs]
        shares = np.ascontiguousarray(copies).take(donor, axis=1)
        shares /= np.ascontiguousarray((self._weight @ copies.T).T).take(place, axis=1)
        shares *= self._pairs.data[pairs]
        return np.asarray(shares)

    @cached_property
    def all_shares(self) -> Floats:
        """`shares` of every pair, and then a column of ones for storms that need no track."""
        shares = self.shares(np.r_[np.arange(self._pairs.nnz), 0])
        shares[:, -1] = 1.0
        return shares

    def passages(self, storm: Ints, turn: Floats) -> Passages:
        """The records of these storms, each turned by its angle."""
        track, record = _expand(np.asarray(self.tracks.start), storm)
        first = self.sectors[0].low
        # The allowance sends a direction on an edge the way that `Sector.contains` has it.
        angle = (self.tracks.direction[record] + (turn - first + 5e-10)[track]) % FULL_CIRCLE
        edges = wrap([sector.low - first for sector in self.sectors])
        known = ~np.isnan(angle)
        sector = np.searchsorted(edges, angle[known], side="right") - 1
        return Passages(track[known], record[known], sector)

    def in_months(self, passages: Passages, months: Months) -> Bools:
        """Which records were observed in these months."""
        if months.count == 12:
            return np.ones(len(passages.record), bool)
        assert self.tracks.time is not None
        month = month_of(self.tracks.time[passages.record], self.storms.source.calendar)
        return months.contains(month)

    def seconds_from_peak(self, storm: Ints, record: Ints) -> Floats:
        assert self.tracks.time is not None and self.storms.time is not None
        return (self.tracks.time[record] - self.storms.time[storm]) / np.timedelta64(1, "s")

    def spills(self, months: Months) -> list[Spill]:
        """Those into the start and the end of the months. The whole year has none."""
        if months.count == 12:
            return []
        calendar, storm = self.storms.source.calendar, self.loans.storm
        lengths = np.diff(month_edges(calendar)) / 2 * year_seconds(calendar)
        # Each loan tries one lead, of an even spread, and most are short: those matter most.
        root = (0.5 + np.arange(len(storm)) * 0.6180339887) % 1
        spills = []
        for side, last, half_month in (
            (1, self.tracks.start[storm + 1] - 1, (2 * months.first - 1) % 24),
            (-1, self.tracks.start[storm], 2 * (months.first + months.count) % 24),
        ):
            length = lengths[half_month // 2]
            reach = np.minimum(side * self.seconds_from_peak(storm, last), length / 2)
            conditions = np.flatnonzero(self.draws.cells.half_month == half_month)
            spills.append(Spill(conditions, 2 * root * reach / length, root**2 * reach, side))
        return spills

    def _choose_donors(self) -> tuple[Ints, Floats]:
        """The storms that lend, and their excesses over the local scale."""
        points = {**self._seen.points, "direction": np.floor(self.storms.direction) + 0.5}
        distinct, place = np.unique(np.array([*points.values()]), axis=1, return_inverse=True)
        mean = self.draws.mean_curves(dict(zip(points, distinct, strict=True)))
        size = (self._seen.value - mean.threshold[place.ravel()]) / mean.scale[place.ravel()]
        ranked = np.append(np.sort(size)[::-1], size.min() - 1)
        highest_cut, lowest_cut = ranked.take([_FEWEST_NEARBY, _MOST_DONORS], mode="clip")
        size -= np.clip(0.0, lowest_cut, highest_cut) - 1e-9
        return np.flatnonzero(size > 0), size[size > 0]

    def _nearness(self, places: int) -> Floats:
        """(places, donors): how much each donor lends to each of some equal cells."""
        if places == 1:
            return np.ones((1, len(self._donors)))
        distance = separation(midpoints(places)[:, None], self.storms.direction[self._donors])
        enough = np.sort(distance, axis=1)[:, min(_FEWEST_NEARBY, len(self._donors)) - 1, None]
        narrowest = max(_NARROWEST, FULL_CIRCLE / places)
        return np.maximum(np.maximum(narrowest, enough + 1) - distance, 0)


def _expand(start: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """Every item from start[c] to start[c + 1], for each c chosen: c's place, and the item."""
    lengths = start[chosen + 1] - start[chosen]
    place = np.repeat(np.arange(len(chosen)), lengths)
    return place, np.arange(len(place)) + (start[chosen] - np.cumsum(lengths) + lengths)[place]
