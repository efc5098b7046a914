"""Which sea states of each storm, rescaled or observed, lie in each region."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nsev.core.arrays import Bools, Floats, Ints
from nsev.core.records import Series, month_of
from nsev.core.sectors import sector_of
from nsev.rates.histories import Spill
from nsev.rates.regions import SeaStateRates

# A response that follows direction sees a history turned to the nearest of these steps, in degrees.
_TURN_STEP = 5.0


@dataclass(frozen=True, eq=False)
class Row:
    """A region of a table, with the sea states' rates there."""

    rates: SeaStateRates
    sector: int

    @cached_property
    def highest_under_threshold(self) -> float:
        seen = self.rates.largest_seen(self.sector, under_threshold=True)
        return max(seen, float(self.rates.thresholds(self.sector).min()))


class RecordSets(NamedTuple):
    """For some rescaled histories, the sets of their records that can lie in a region together.

    `members` is (sets, records), with each set's most severe record first. The storms of a source
    peak in one `cell` of direction under the conditions of one `batch`, and the library's `pair`
    gives the share of them that follow one history. `degrees[set, source]` of them bring just that
    set to its region. The sets are in order of `region`.
    """

    record: Ints
    storm: Ints  # of each record, as is the turn
    turn: Floats
    members: csr_array
    region: Ints
    degrees: csr_array
    batch: Ints
    cell: Ints
    pair: Ints


class HistoriesInRegions:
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

        histories, count = library.histories, len(library.rescaled.storm)
        self.owner = owner = np.repeat(np.arange(len(self.storms)), np.diff(histories.start))
        self.peak_record = np.lexsort((-histories.value, owner))[histories.start[:-1]]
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
        weights = [batch.weight * library.rescaled.width for _, batch in batches]
        self._weight = np.array(weights, np.float32)
        self._lead = np.array([batch.lead for _, batch in batches])
        self._side = np.array([batch.side for _, batch in batches])
        # Sums of random tags tell sets of records apart.
        self._tags = np.random.default_rng(0).integers(1, 2**40, len(owner)).astype(float)

    def large_storms(self) -> Ints:
        """Those above the threshold in most draws, and then the largest others up to 100."""
        above = self.seen.share_under < 0.5
        return np.lexsort((-self.storms.value, ~above))[: max(np.count_nonzero(above), 100)]

    def omni_of(self, region: int) -> int:
        return region - region % len(self._holds)

    def sets(
        self, severity: Floats, least_share: float, records: int, *, by_turn: bool
    ) -> Iterator[RecordSets]:
        """The sets of storms from like directions, with about this many `records` at a time.

        A set leaves out the records whose `severity` is under `least_share` of its highest.
        With `by_turn`, a history counts as another at each step of turning.
        """
        rescaled, lengths = self.library.rescaled, np.diff(self.library.histories.start)
        turn = np.round(rescaled.turn % 360 / _TURN_STEP) * _TURN_STEP % 360 * by_turn
        order = np.lexsort((turn, rescaled.storm, self.storms.direction[rescaled.storm]))
        is_new = np.diff([rescaled.storm[order], turn[order]], prepend=-1).any(axis=0)
        origin: Ints = np.cumsum(is_new, dtype=np.int64)
        before = np.cumsum(is_new * lengths[rescaled.storm[order]])
        block = before // max(records // len(self._spans), 1)
        for at in np.split(np.arange(len(order)), np.flatnonzero(np.diff(block)) + 1):
            entry, record = self._entries(order[at])
            if least_share:
                highest = np.zeros(entry.max() + 1)
                np.maximum.at(highest, entry, severity[record])
                kept = severity[record] >= least_share * highest[entry]
                entry, record = entry[kept], record[kept]
            yield self._sets(order[at], origin[at], turn[order[at]], entry, record, severity)

    def _entries(self, chosen: Ints) -> tuple[Ints, Ints]:
        """Each record that counts, and its flat index in (batches, regions, chosen histories)."""
        library, storm = self.library, self.library.rescaled.storm[chosen]
        history_of, record, sector = library.passages(storm, library.rescaled.turn[chosen])
        region = np.zeros_like(sector)
        if len(self._holds) > 1:
            # A storm's peak counts where the storm does, even if that is by its mean direction.
            peak_sector = library.rescaled.sector[chosen][history_of]
            elsewhere = (record == self.peak_record[storm][history_of]) & (sector != peak_sector)
            history_of, record = (
                np.concatenate([a, a, a[elsewhere]]) for a in (history_of, record)
            )
            region = np.concatenate([region, sector + 1, peak_sector[elsewhere] + 1])
        seconds = library.seconds_from_peak(storm[history_of], record)
        batch, at = np.nonzero(
            self._side[:, None] * seconds >= self._lead[:, chosen][:, history_of]
        )
        return (batch * len(self._holds) + region[at]) * len(chosen) + history_of[at], record[at]

    def _sets(
        self, chosen: Ints, origin: Ints, turn: Floats, entry: Ints, record: Ints, severity: Floats
    ) -> RecordSets:
        rescaled, signatures = self.library.rescaled, np.bincount(entry, self._tags[record])
        entries, shape = (
            np.flatnonzero(signatures),
            (len(self._span), len(self._holds), len(chosen)),
        )
        batch, region, history_of = np.unravel_index(entries, shape)
        region = region + self._span[batch] * len(self._holds)
        keys = np.array([signatures[entries], origin[history_of], region])
        order = np.lexsort(keys)
        is_new = np.diff(keys[:, order], prepend=-1).any(axis=0)
        first, which_set = order[is_new], np.cumsum(is_new) - 1

        batch, history = batch[order], chosen[history_of[order]]
        key = (rescaled.pair[history] * len(self._span) + batch) * self.draws.cells.arcs
        _, one, source = np.unique(
            key + rescaled.cell[history], return_index=True, return_inverse=True
        )
        degrees = csr_array((self._weight[batch, history], (which_set, source)))
        sources = batch[one], rescaled.cell[history[one]], rescaled.pair[history[one]]

        set_of = np.full(len(signatures), -1)
        set_of[entries[first]] = np.arange(len(first))
        at = np.flatnonzero(set_of[entry] >= 0)
        at = at[np.lexsort((-severity[record[at]], set_of[entry[at]]))]
        record, owner = record[at], entry[at] % len(chosen)
        key = origin[owner] * len(severity) + record
        _, one, column = np.unique(key, return_index=True, return_inverse=True)
        starts = np.searchsorted(set_of[entry[at]], np.arange(len(first) + 1))
        members = csr_array((np.ones(len(at), np.float32), column, starts))
        records = record[one], rescaled.storm[chosen[owner[one]]], turn[owner[one]]
        return RecordSets(*records, members, region[first], degrees, *sources)

    def observed(self, storms: Ints) -> tuple[Ints, Ints, Iterator[Bools]]:
        """These storms' records, the place of each one's storm, and which lie in each region."""
        passages = self.library.passages(storms, np.zeros(len(storms)))
        is_peak = passages.record == self.peak_record[storms][passages.history]

        def inside() -> Iterator[Bools]:
            for rates in self._spans:
                in_months = self.library.in_months(passages, rates.months)
                for holds in self._holds:
                    peaks_here = rates.peaks[storms] @ holds
                    yield (
                        holds[passages.sector] & in_months | is_peak & peaks_here[passages.history]
                    )

        return passages.record, passages.history, inside()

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
        fitted = self.draws.peaks[storms]
        return np.maximum(fitted / self.storms.value[storms], 1e-3)
