"""Which sea states of each storm, lent or observed, lie in each region."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nsev.arrays import Bools, Floats, Ints
from nsev.records import Series, month_of
from nsev.returns.bases import SeaStateRates
from nsev.returns.tracks import Spill
from nsev.sectors import sector_of

# A response that follows direction sees a track turned to the nearest of these steps, in degrees.
_TURN_STEP = 5.0


class Row(NamedTuple):
    """A region of a table, with the sea states' rates there."""

    rates: SeaStateRates
    sector: int


class Lent(NamedTuple):
    """All that one donor lends: the `sets` of its `records` that can lie in a region together.

    The storms of a source peak in one `cell` of direction, under the conditions of one `batch`, and
    the library's `pair` gives the share of them that follow this track. `degrees[set, source]` of
    them bring just that set to its `region`.
    """

    storm: int
    turn: float
    records: Ints
    sets: Bools
    region: Ints
    degrees: csr_array
    batch: Ints
    cell: Ints
    pair: Ints


class Borrowed:
    """For each span of months in turn, the regions are omni and then any sectors.

    A batch is the storms that peak in a span, or those that spill into one of its ends.
    """

    def __init__(
        self,
        omni: Sequence[SeaStateRates],
        by_sector: Sequence[SeaStateRates],
        series: Series | None,
    ) -> None:
        self._spans, self.series = by_sector or omni, series
        self.library = library = self._spans[0].library
        self.draws, self.storms, self.seen = library.draws, library.storms, omni[0].seen
        sectors = range(len(library.sectors) if by_sector else 0)
        self.rows = [
            row
            for whole, parts in zip(omni, self._spans, strict=True)
            for row in (Row(whole, 0), *(Row(parts, sector) for sector in sectors))
        ]
        # [region of a span, sector]
        self._holds = np.eye(len(sectors) + 1, len(library.sectors), -1, bool)
        self._holds[0] = True

        tracks, count = library.tracks, len(library.loans.storm)
        owner = np.repeat(np.arange(len(self.storms)), np.diff(tracks.start))
        self.peak_record = np.lexsort((-tracks.value, owner))[tracks.start[:-1]]
        batches = [
            (span, batch)
            for span, rates in enumerate(self._spans)
            for batch in (
                Spill(self.draws.cells.during(rates.months), np.ones(count), np.zeros(count), 0),
                *library.spills(rates.months),
            )
        ]
        self.conditions = [batch.conditions for _, batch in batches]
        self._span = np.array([span for span, _ in batches])
        weights = [batch.weight * library.loans.width for _, batch in batches]
        self._weight = np.array(weights, np.float32)
        self._lead = np.array([batch.lead for _, batch in batches])
        self._side = np.array([batch.side for _, batch in batches])
        # Sums of random tags tell sets of records apart.
        self._tags = np.random.default_rng(0).integers(1, 2**38, np.diff(tracks.start).max())

    def omni_of(self, region: int) -> int:
        return region - region % len(self._holds)

    def lent(self, severity: Floats, least_share: float, *, by_turn: bool) -> Iterator[Lent]:
        """Each donor's loans; `by_turn`, those at each step of turning apart.

        A set leaves out the records whose `severity` is under `least_share` of its highest.
        """
        loans = self.library.loans
        steps = np.round(loans.turn % 360 / _TURN_STEP) % (360 / _TURN_STEP) * by_turn
        key = 360 * loans.storm + steps
        order = np.argsort(key, kind="stable")
        for chosen in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
            records, inside = self._inside(chosen)
            if least_share:
                own = inside * severity[records].astype(np.float32)
                inside &= own >= least_share * own.max(axis=3, keepdims=True)
            yield self._sets(chosen, steps[chosen[0]] * _TURN_STEP, records, inside)

    def _inside(self, chosen: Ints) -> tuple[Ints, Bools]:
        """A donor's records, and whether each counts: (batches, regions, its loans, records)."""
        library, loans = self.library, self.library.loans
        storm = loans.storm[chosen[0]]
        records = np.arange(*library.tracks.start[storm : storm + 2])
        track, record, sector = library.passages(loans.storm[chosen], loans.turn[chosen])
        in_sector = np.zeros((len(self._holds), len(chosen), len(records)), bool)
        in_sector[:, track, record - records[0]] = self._holds[:, sector]
        # A storm's peak counts where the storm does, even if that is by its mean direction.
        peak = self.peak_record[storm] - records[0]
        in_sector[:, :, peak] |= self._holds[:, loans.sector[chosen]]
        seconds = library.seconds_from_peak(storm, records)
        in_time = self._side[:, None, None] * seconds >= self._lead[:, chosen, None]
        return records, in_time[:, None] & in_sector

    def _sets(self, chosen: Ints, turn: float, records: Ints, inside: Bools) -> Lent:
        loans = self.library.loans
        batch, region, loan = np.nonzero(inside.any(axis=3) & (self._weight[:, None, chosen] > 0))
        inside, loan = inside[batch, region, loan], chosen[loan]
        region += self._span[batch] * len(self._holds)
        key = inside @ self._tags[: len(records)] * len(self.rows) + region
        order = np.argsort(key, kind="stable")
        starts = np.flatnonzero(np.diff(key[order], prepend=-1, append=-1))
        sets, region = inside[order[starts[:-1]]], region[order[starts[:-1]]]
        batch, loan, used = batch[order], loan[order], sets.any(axis=0)

        key = (loans.pair[loan] * len(self._span) + batch) * self.draws.cells.directions
        _, first, source = np.unique(key + loans.cell[loan], return_index=True, return_inverse=True)
        degrees = csr_array((self._weight[batch, loan], source, starts), (len(sets), len(first)))
        sources = batch[first], loans.cell[loan[first]], loans.pair[loan[first]]
        storm = int(loans.storm[chosen[0]])
        return Lent(storm, turn, records[used], sets[:, used], region, degrees, *sources)

    def observed(self, storms: Ints) -> tuple[Ints, Ints, Iterator[Bools]]:
        """These storms' records, the place of each one's storm, and which lie in each region."""
        passages = self.library.passages(storms, np.zeros(len(storms)))
        is_peak = passages.record == self.peak_record[storms][passages.track]

        def inside() -> Iterator[Bools]:
            for rates in self._spans:
                in_months = self.library.in_months(passages, rates.months)
                for holds in self._holds:
                    peaks_here = rates.peaks[storms] @ holds
                    yield holds[passages.sector] & in_months | is_peak & peaks_here[passages.track]

        return passages.record, passages.track, inside()

    def series_inside(self) -> Iterator[Bools]:
        """Which records of the series lie in each region."""
        series = self.series
        assert series is not None
        sector = sector_of(self.library.sectors, series.direction)
        for rates in self._spans:
            known = np.isfinite(series.direction)
            if rates.months.count < 12:
                known &= rates.months.contains(month_of(series.time, series.source.calendar))
            yield from (holds[sector] & known for holds in self._holds)

    def as_fitted(self, storms: Ints) -> Floats:
        """The ratios that take these storms to their peaks in the model."""
        fitted = (self.seen.value + self.draws.shift)[storms]
        return np.maximum(fitted / self.storms.value[storms], 1e-3)
