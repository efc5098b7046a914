"""Storm histories, on which sea-state values, months and single waves all rest.

The model gives only a storm's peak. The rest is the history of an observed storm of its kind that
peaked from a direction nearby, rescaled to the model's peak and turned to its direction. Only
storms above the threshold are used, in proportion to their excess: large storms may veer
differently from small ones, and a small storm's history is cut short by the picking level.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from nsev.core.arrays import Bools, Floats, Ints, even_shares
from nsev.core.months import Months
from nsev.core.records import month_edges, month_of, year_seconds
from nsev.core.sectors import FULL_CIRCLE, Sector, midpoints, sector_of, separation, wrap
from nsev.kernels.exceedance import in_lanes
from nsev.models.covariates import Cells
from nsev.rates.populations import GriddedDraws

_DEGREES = 360
# A history serves for directions this near, in degrees, or further where too few are so near.
_NARROWEST = 2.5
_FEWEST_NEARBY = 5
# Of more storms than this only the largest are used, which bounds the cost.
_MOST_HISTORIES = 1000
# Where a draw holds none of the observed storms nearby, they all count as in the sample itself.
_ABSENT = 1e-9
# A kind takes no history from a storm that is under this times as likely to be of it as any other.
_LEAST_SHARE = 0.2


class Arcs(NamedTuple):
    """The circle, cut so that each arc lies in one cell of direction and in one sector."""

    middle: Floats
    width: Floats
    cell: Ints
    sector: Ints


def cut_circle(sectors: Sequence[Sector], cells: Cells, *finer: int) -> Arcs:
    """Once round for each population."""
    directions, turns = cells.directions, np.arange(cells.populations)[:, None]
    cuts = [np.linspace(0.0, FULL_CIRCLE, count + 1) for count in (directions, *finer)]
    edges = np.unique(np.concatenate([*cuts, [sector.low for sector in sectors]]))
    width = np.diff(edges)
    middle, width = (edges[:-1] + width / 2)[width > 1e-10], width[width > 1e-10]
    cell = (middle * directions / FULL_CIRCLE).astype(np.int64)
    arcs = np.broadcast_arrays(middle, width, cell + turns * directions, sector_of(sectors, middle))
    return Arcs(*map(np.ravel, arcs))


class Rescaled(NamedTuple):
    """Each is the history of one `storm`, turned by `turn` degrees to the middle of an arc."""

    storm: Ints
    turn: Floats
    width: Floats  # of the arc
    cell: Ints  # of direction
    sector: Ints  # where it peaks
    pair: Ints  # its column of `HistoryLibrary.shares`


class Spill(NamedTuple):
    """The storms that peak just outside some months, and run over the edge into them.

    A record counts if its seconds from the peak, times `side`, are at least its history's `lead`.
    """

    conditions: Ints  # those of the half month in which the storms peak
    weight: Floats  # for each history, the share of that half month which it stands for
    lead: Floats
    side: int


class Passages(NamedTuple):
    """The records of some histories: which of them each is in, and the sector that it lies in."""

    history: Ints
    record: Ints
    sector: Ints


class HistoryLibrary:
    """The histories that the storms of each arc follow, for sectors that fill the circle."""

    def __init__(self, draws: GriddedDraws, sectors: Sequence[Sector]) -> None:
        assert draws.observed is not None and draws.observed.storms.tracks is not None
        self.draws, self.sectors, self._seen = draws, sectors, draws.observed
        self.storms, self.histories = draws.observed.storms, draws.observed.storms.tracks
        # With direction alone the arcs are half degrees, or whole degrees would be turned
        # right onto edges such as 22.5. Conditions multiply the cost, so there they are cells.
        directions = draws.cells.directions
        fine = directions > 1 and not draws.cells.conditions
        places = _DEGREES if fine else directions
        arcs = cut_circle(sectors, draws.cells, 2 * places if fine else places)
        sizes = np.array([*map(_sizes, draws.sizes, (p.share for p in draws.populations))])
        self._storms_used = np.flatnonzero(sizes.any(axis=0))
        weights = [self._weights(size, places)[:, self._storms_used] for size in sizes]
        self._weight = csr_array(vstack(weights))
        self._pairs = self._weight.tocoo()

        place = (arcs.middle * places / FULL_CIRCLE).astype(np.int64)
        arc, pair = _expand(self._weight.indptr, place + arcs.cell // directions * places)
        storm = self._storms_used[self._pairs.col[pair]]
        turn = arcs.middle[arc] - self.storms.direction[storm]
        self.rescaled = Rescaled(
            storm, turn, arcs.width[arc], arcs.cell[arc], arcs.sector[arc], pair
        )

    def shares(self, pairs: Ints, rows: slice = slice(None)) -> Floats:
        """(draws, pairs): the share of its arc's storms that follow a history.

        A history counts as often as the draw holds it. The shares in one arc add up to 1.
        """
        copies = self._seen.counts[rows][:, self._storms_used] + _ABSENT
        place, history = self._pairs.row[pairs], self._pairs.col[pairs]
        shares = np.ascontiguousarray(copies).take(history, axis=1)
        shares /= np.ascontiguousarray((self._weight @ copies.T).T).take(place, axis=1)
        shares *= self._pairs.data[pairs]
        return np.asarray(shares)

    @cached_property
    def usual_shares(self) -> Floats:
        """Those of every pair in the sample itself."""
        return np.asarray(self._pairs.data / self._weight.sum(axis=1)[self._pairs.row])

    @cached_property
    def all_shares(self) -> Floats:
        """`shares` of every pair, and then a column of ones for storms that need no history."""
        shares = self.shares(np.r_[np.arange(self._pairs.nnz), 0])
        shares[:, -1] = 1.0
        return shares

    @cached_property
    def shares_in_lanes(self) -> Floats:
        return in_lanes(np.float32, self.all_shares)

    def passages(self, storm: Ints, turn: Floats) -> Passages:
        """The records of these storms, each turned by its angle."""
        history, record = _expand(np.asarray(self.histories.start), storm)
        first = self.sectors[0].low
        # The allowance sends a direction on an edge the way that `Sector.contains` has it.
        angle = (self.histories.direction[record] + (turn - first + 5e-10)[history]) % FULL_CIRCLE
        edges = wrap([sector.low - first for sector in self.sectors])
        known = ~np.isnan(angle)
        sector = np.searchsorted(edges, angle[known], side="right") - 1
        return Passages(history[known], record[known], sector)

    @cached_property
    def as_observed(self) -> Passages:
        """Those of every storm, unturned. Each span of months asks for these, and for the next."""
        return self.passages(np.arange(len(self.storms)), np.zeros(len(self.storms)))

    @cached_property
    def as_rescaled(self) -> Passages:
        return self.passages(self.rescaled.storm, self.rescaled.turn)

    @cached_property
    def rescaled_seconds(self) -> Floats:
        """From its storm's peak, for each record of `as_rescaled`."""
        history, record, _ = self.as_rescaled
        return self.seconds_from_peak(self.rescaled.storm[history], record)

    def in_months(self, passages: Passages, months: Months) -> Bools:
        """Which records were observed in these months."""
        if months.count == 12:
            return np.ones(len(passages.record), bool)
        return months.contains(self._month)[passages.record]

    @cached_property
    def _month(self) -> Ints:
        assert self.histories.time is not None
        return month_of(self.histories.time, self.storms.source.calendar)

    def seconds_from_peak(self, storm: Ints, record: Ints) -> Floats:
        assert self.histories.time is not None and self.storms.time is not None
        return (self.histories.time[record] - self.storms.time[storm]) / np.timedelta64(1, "s")

    def spills(self, months: Months) -> list[Spill]:
        """Those into the start and the end of the months. The whole year has none."""
        if months.count == 12:
            return []
        calendar, storm = self.storms.source.calendar, self.rescaled.storm
        lengths = np.diff(month_edges(calendar)) / 2 * year_seconds(calendar)
        # Each history tries one lead, of an even spread, and most are short: those matter most.
        root = even_shares(np.arange(len(storm)), 0.5)
        spills = []
        for side, last, half_month in (
            (1, self.histories.start[storm + 1] - 1, (2 * months.first - 1) % 24),
            (-1, self.histories.start[storm], 2 * (months.first + months.count) % 24),
        ):
            length = lengths[half_month // 2]
            reach = np.minimum(side * self.seconds_from_peak(storm, last), length / 2)
            conditions = np.flatnonzero(self.draws.cells.half_month == half_month)
            spills.append(Spill(conditions, 2 * root * reach / length, root**2 * reach, side))
        return spills

    def _weights(self, size: Floats, places: int) -> csc_array:
        """(places, storms): the weight of each storm's history in each of some equal cells."""
        used, nearness = np.flatnonzero(size), np.ones((1, 1))
        if places > 1:
            distance = separation(midpoints(places)[:, None], self.storms.direction[used])
            enough = np.sort(distance, axis=1)[:, min(_FEWEST_NEARBY, len(used)) - 1, None]
            narrowest = max(_NARROWEST, FULL_CIRCLE / places)
            nearness = np.maximum(np.maximum(narrowest, enough + 1) - distance, 0)
        place, column = np.nonzero(weights := nearness * size[used])
        return csc_array((weights[place, column], (place, used[column])), (places, len(size)))


def _sizes(size: Floats, share: Floats) -> Floats:
    """Each storm's weight: its excess over the local scale, times its share of the kind."""
    least = min(_LEAST_SHARE * share.max(), np.sort(share)[-_FEWEST_NEARBY:][0])
    share = share * (share >= least)
    ranked = np.append(np.sort(size[share > 0])[::-1], size.min() - 1)
    highest_cut, lowest_cut = ranked.take([_FEWEST_NEARBY, _MOST_HISTORIES], mode="clip")
    return np.asarray(np.maximum(size - (np.clip(0.0, lowest_cut, highest_cut) - 1e-9), 0) * share)


def _expand(start: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """Every item from start[c] to start[c + 1], for each c chosen: c's place, and the item."""
    lengths = start[chosen + 1] - start[chosen]
    place = np.repeat(np.arange(len(chosen)), lengths)
    return place, np.arange(len(place)) + (start[chosen] - np.cumsum(lengths) + lengths)[place]
