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
        self._weight = np.array([batch.weight for _, batch in batches]) * library.loans.width
        self._lead = np.array([batch.lead for _, batch in batches])
        self._side = np.array([batch.side for _, batch in batches])

    def omni_of(self, region: int) -> int:
        return region - region % len(self._holds)

    def lent(self, *, by_turn: bool) -> Iterator[Lent]:
        """Each donor's loans; `by_turn`, those at each step of turning apart."""
        loans = self.library.loans
        steps = np.round(loans.turn % 360 / _TURN_STEP) % (360 / _TURN_STEP) * by_turn
        key = 360 * loans.storm + steps
        order = np.argsort(key, kind="stable")
        # Sums of random tags tell sets apart.
        tags = np.random.default_rng(0).integers(1, 2**44, np.diff(self.library.tracks.start).max())
        for alike in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
            yield self._lent(alike, steps[alike[0]] * _TURN_STEP, tags.astype(np.uint64))

    def _lent(self, chosen: Ints, turn: float, tags: Ints) -> Lent:
        library, loans = self.library, self.library.loans
        storm = int(loans.storm[chosen[0]])
        records = np.arange(*library.tracks.start[storm : storm + 2])
        track, record, sector = library.passages(loans.storm[chosen], loans.turn[chosen])
        in_sector = np.zeros((len(self._holds), len(chosen), len(records)), bool)
        in_sector[:, track, record - records[0]] = self._holds[:, sector]
        # A storm's peak counts where the storm does, even if that is by its mean direction.
        peak = self.peak_record[storm] - records[0]
        in_sector[:, :, peak] |= self._holds[:, loans.sector[chosen]]
        seconds = library.seconds_from_peak(np.array(storm), records)
        in_time = self._side[:, None, None] * seconds >= self._lead[:, chosen, None]
        inside = in_time[:, None] & in_sector

        batch, region, loan = np.nonzero(inside.any(axis=3) & (self._weight[:, None, chosen] > 0))
        inside, loan = inside[batch, region, loan], chosen[loan]
        region += self._span[batch] * len(self._holds)
        key = inside @ tags[: len(records)] * np.uint64(len(self.rows)) + region.astype(np.uint64)
        _, first, which_set = np.unique(key, return_index=True, return_inverse=True)
        key = (loans.pair[loan] * len(self._span) + batch) * self.draws.cells.directions
        _, source, which = np.unique(key + loans.cell[loan], return_index=True, return_inverse=True)
        degrees = csr_array((self._weight[batch, loan], (which_set, which)), dtype=np.float32)
        sources = batch[source], loans.cell[loan[source]], loans.pair[loan[source]]
        return Lent(storm, turn, records, inside[first], region[first], degrees, *sources)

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
