"""The two ways to count a storm in a region: by its peak, or by every sea state of its history."""

import operator
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Bools, Floats, Ints, even_shares
from nsev.core.months import WHOLE_YEAR, Months
from nsev.core.records import Storms
from nsev.core.sectors import OMNI, Sector, sector_of
from nsev.errors import SettingsError
from nsev.models.covariates import Region
from nsev.models.picking import highest_level
from nsev.rates.chunks import ChunkedRate
from nsev.rates.exceedance import MANY_TERMS, ExceedanceRate, Parts
from nsev.rates.histories import HistoryLibrary, Passages, cut_circle
from nsev.rates.populations import GriddedDraws
from nsev.rates.protocol import Rate
from nsev.settings.declare import choice, parse_setting

BASES = ("storm_peak", "sea_state")
# Ratios mean nothing for values at or under zero.
LOWEST_SEA_STATE = 1e-9
# A month that was observed for less than this share of its length, in all, has no values.
_LEAST_OBSERVED = 0.5
_OWN = -1
# A draw whose return value is under this share of a set counts as being at it, which saves time.
_LEAST_SHARE = 0.6
# Rates change smoothly through the year, so each history need only come in one half month of three.
_STRIDE = 3
# The storms that spill into some months are a small part of them. So many stand for a cell's.
_SPILLS_A_CELL = 6


class _Group(NamedTuple):
    """Storms of some arcs, under each of some `conditions`.

    Each brings `ratios[arc, sector]` of its peak to a sector. It follows the history of its `pair`
    in the library, unless that is _OWN, for which no history is needed.
    """

    conditions: Ints
    cell: Ints
    width: Floats
    ratios: Floats
    pair: Ints
    thin: bool = False  # whether a few of each cell's storms may stand for all


class RegionRates:
    """Exceedance rates of sectors that fill the circle, with each storm where it peaks."""

    basis = "storm_peak"

    def __init__(
        self, draws: GriddedDraws, sectors: Sequence[Sector], months: Months = WHOLE_YEAR
    ) -> None:
        assert draws.observed is not None
        self.draws, self.seen, self.months = draws, draws.observed, months
        self.sectors = tuple(sectors) or (OMNI,)
        self.regions = [Region(sector, months) for sector in self.sectors]
        # Whether each storm peaks in each region.
        self.peaks = sector_of(self.sectors, self.seen.storms.direction)[:, None] == np.arange(
            len(self.sectors)
        )
        self.peaks &= months.contains(self.seen.month)[:, None]
        years = self.seen.years_of_months[months.contains(np.arange(12))]
        self.years = float(years.mean())
        self.observed = bool(years.min() >= _LEAST_OBSERVED) or draws.cells.half_month[0] < 0
        # The draws' levels and QM for the latest questions, for the tables that follow.
        self.solved: dict[Hashable, tuple[Floats, Floats]] = {}
        self._equal: RegionRates | None = None

    @cached_property
    def floors(self) -> Floats:
        """The levels under which storms in the regions may have gone unrecorded."""
        return np.array([self._picking_level(i) for i in range(len(self.sectors))])

    @cached_property
    def maxima(self) -> Floats:
        """(storms, sectors): the largest share of its peak that each observed storm brought."""
        return self.peaks.astype(float)

    def same_as(self, other: "RegionRates") -> None:
        """Share the work with rates that are equal to these, as omni's are on both bases."""
        self.solved, self.floors, self.maxima = other.solved, other.floors, other.maxima
        self._equal = other

    def require_observed(self) -> None:
        if not self.observed:
            raise SettingsError(
                f"The record has no data for some of the months {self.months.label}, so they have "
                "no values. Give months that were observed, with --months."
            )

    def storm_count(self, sector: int) -> int:
        return int(self._storm_counts[sector])

    @cached_property
    def _storm_counts(self) -> Ints:
        passing = self.floors < self._observed_values(self.maxima.T).T
        return np.asarray((passing | self.peaks)[self._certain].sum(axis=0))

    def has_exceedances(self, sector: int) -> bool:
        """Whether any storm that is above the threshold in most draws reaches the region."""
        return bool(self._largest["above"][sector] > -np.inf)

    def largest_seen(self, sector: int, *, under_threshold: bool = False) -> float:
        """Of the storms known to lie there; or of all those under the threshold in most draws."""
        return float(self._largest["under" if under_threshold else "certain"][sector])

    @cached_property
    def _largest(self) -> dict[str, Floats]:
        """For each sector: of the storms that are certain, under the threshold, and above it."""
        ratios, under = self.maxima.T, self.seen.share_under >= 0.5
        values = np.where(ratios > 0, ratios * self.seen.storms.value, -np.inf)
        groups = {"certain": self._certain, "under": under, "above": ~under}
        return {key: values[:, among].max(axis=1, initial=-np.inf) for key, among in groups.items()}

    def thresholds(self, sector: int) -> Floats:
        """In the region's cells, averaged over the draws."""
        return self.draws.thresholds[0][self._cells[sector]]

    def rate(self, sector: int, *, whole: bool = False) -> Rate:
        """The yearly number of storms that are above a level in one region.

        With very many draws it comes in chunks, unless it must be `whole`.
        """
        if self._equal is not None:
            return self._equal.rate(sector, whole=whole)
        ratios = [(group, group.ratios[:, sector]) for group in self._groups(sector)]
        return self._rate(ratios, self.maxima[:, sector], self.floors[sector], whole)

    def rate_of(self, population: int, sector: int) -> Rate:
        """The part of `rate` that one population brings."""
        of_cell = self.draws.cells.directions
        ratios = [
            (group, group.ratios[:, sector] * (group.cell // of_cell == population))
            for group in self._groups(sector)
        ]
        probable = np.argmax([each.share for each in self.draws.populations], axis=0)
        seen = self.maxima[:, sector] * (probable == population)
        return self._rate(ratios, seen, self.floors[sector], False)

    def composite(self, values: Floats) -> tuple[Rate, float]:
        """A rate, and the level above which its storms exceed the value of some sector.

        It is that of a storm's largest share of any sector's value, with the level 1. Values of
        zero or less have no shares, so there it is that of the largest excess, with the level 0.
        """
        if values.min() <= 0:
            shifted = (_shifted(self.rate(i, whole=True), -value) for i, value in enumerate(values))
            return reduce(operator.add, shifted), 0.0
        ratios = [(group, (group.ratios / values).max(axis=1)) for group in self._groups(None)]
        floor = min(max((self.floors / values).min(), _LEAST_SHARE), 1.0)
        return self._rate(ratios, (self.maxima / values).max(axis=1), floor, False), 1.0

    def _groups(self, sector: int | None) -> list[_Group]:
        """The storms that can reach one sector, or any."""
        return [self._peaking]

    @cached_property
    def _certain(self) -> Bools:
        """The storms that are known to lie in the sectors where they count."""
        return self.seen.directed | (len(self.sectors) == 1)

    @cached_property
    def _cells(self) -> list[Ints]:
        """Those of the first population, whose threshold is the lowest."""
        cells = replace(self.draws.cells, populations=1)
        return [cells.within(region)[0] for region in self.regions]

    @cached_property
    def _peaking(self) -> _Group:
        arcs = cut_circle(self.sectors, self.draws.cells)
        ratios = np.eye(len(self.sectors))[arcs.sector]
        conditions, pair = self.draws.cells.during(self.months), np.full(len(ratios), _OWN)
        return _Group(conditions, arcs.cell, arcs.width, ratios, pair)

    def _shares(self, pair: Ints, rows: slice) -> tuple[Ints, Floats, Floats | None]:
        """Each term's column in a table of the draws' shares, which may come in lanes too."""
        return np.zeros_like(pair), np.ones((len(self.seen.counts[rows]), 1)), None

    def _observed_values(self, ratio: Floats) -> Floats:
        return np.where(ratio > 0, ratio * self.draws.peaks, -np.inf)

    def _rate(
        self, ratios: Sequence[tuple[_Group, Floats]], seen: Floats, floor: float, whole: bool
    ) -> Rate:
        """L for a ratio of the peak in each arc of some groups, and for each storm `seen`."""
        parts = [self._parts(group, ratio) for group, ratio in ratios]
        cell, ratio, share, pair = (np.concatenate(column) for column in zip(*parts, strict=True))
        plain = bool((pair == _OWN).all() and (ratio == 1).all())
        order = np.argsort(cell, kind="stable")
        cell, ratio, share, pair = cell[order], ratio[order], share[order], pair[order]
        observed, chunks = self._observed_values(seen), self.draws.chunks
        # Many terms pick from the table of all the cells. A user gets just the cells concerned.
        shares_table = len(chunks) == 1 and len(cell) > MANY_TERMS and not whole
        cells, component = (None, cell) if shares_table else np.unique(cell, return_inverse=True)
        summed = plain and not shares_table and (whole or len(cell) <= MANY_TERMS)

        def make(rows: slice) -> ExceedanceRate:
            threshold, density, scale, shape = self.draws.curves(cells, rows)
            observed_value, observed_rate = self.seen.steps(observed, floor, rows)
            return ExceedanceRate(
                rate=density * np.bincount(component, share) if summed else density,
                threshold=threshold,
                scale=scale,
                shape=shape,
                terms=None if summed else Parts(component, ratio, share, *self._shares(pair, rows)),
                observed_value=observed_value,
                observed_rate=observed_rate,
                floor=floor,
                shared=self.draws.table(rows) if shares_table else None,
            )

        return make(slice(None)) if whole or len(chunks) == 1 else ChunkedRate(make, chunks, floor)

    def _parts(self, group: _Group, ratio: Floats) -> tuple[Ints, Floats, Floats, Ints]:
        """A cell, a ratio, a share and a pair for each term. Arcs that are alike make one."""
        if group.thin:
            group, ratio = _thinned(group, ratio)
        reaching = np.flatnonzero(ratio * group.width > 0)
        keys = np.array([ratio, group.cell, group.pair])[:, reaching]
        order = np.lexsort(keys)
        is_first = np.diff(keys[:, order], prepend=np.inf).any(axis=0)
        kept, cells = reaching[order[is_first]], self.draws.cells
        width = np.bincount(np.cumsum(is_first) - 1, group.width[reaching[order]], len(kept))
        years = np.tile(cells.years[group.conditions], (len(kept), 1))
        if self.months.count == 12 and cells.half_month[0] >= 0:
            # Not a rare kind's histories, which are few, and whose season is short.
            many = (group.pair[kept] != _OWN) & (group.cell[kept] < cells.directions)
            in_turn = (cells.half_month + group.pair[kept[many], None]) % _STRIDE == 0
            years[many] *= in_turn / (in_turn @ cells.years)[:, None]
        term, condition = np.nonzero(years)
        cell = group.cell[kept[term]] * len(cells.years) + group.conditions[condition]
        return cell, ratio[kept[term]], width[term] * years[term, condition], group.pair[kept[term]]

    def _picking_level(self, sector: int) -> float:
        region, value = self.regions[sector], self.seen.value
        if self.seen.storms.level is not None:
            return highest_level(self.seen.storms.level, region)
        # Peaks are complete above their threshold, even if none lies right on it.
        threshold = self.draws.thresholds[1][self._cells[sector]]
        # Given peaks may have been picked with a level that varies, so each region has its own.
        own = value[self.peaks[:, sector]]
        return float(min((own if len(own) else value).min(), threshold.max()))


class SeaStateRates(RegionRates):
    """A storm counts in every region that it passes through, with its largest value there.

    In the region of its peak it counts in full, and elsewhere for no more. So L lies between the
    storm-peak rate and that of omni for the whole year.
    """

    basis = "sea_state"

    def __init__(self, library: HistoryLibrary, months: Months = WHOLE_YEAR) -> None:
        super().__init__(library.draws, library.sectors, months)
        self.library = library

    @cached_property
    def floors(self) -> Floats:
        return np.maximum(super().floors, LOWEST_SEA_STATE)

    @cached_property
    def maxima(self) -> Floats:
        every, passages = np.arange(len(self.peaks)), self.library.as_observed
        ratios = self._ratios(every, passages, self.library.in_months(passages, self.months))
        return np.where(self.peaks, 1.0, ratios)

    def _groups(self, sector: int | None) -> list[_Group]:
        passing, *spills = self._passing
        if sector is None:
            return self._passing
        # The storms that peak in the sector need no histories, which halves the terms.
        elsewhere = np.where(self.library.rescaled.sector[:, None] == sector, 0.0, passing.ratios)
        return [self._peaking, passing._replace(ratios=elsewhere), *spills]

    def _shares(self, pair: Ints, rows: slice) -> tuple[Ints, Floats, Floats | None]:
        if len(self.draws.chunks) == 1:
            shares = self.library.all_shares
            return pair % shares.shape[1], shares, self.library.shares_in_lanes
        pairs, column = np.unique(pair, return_inverse=True)
        return column, np.where(pairs == _OWN, 1.0, self.library.shares(pairs, rows)), None

    @cached_property
    def _passing(self) -> list[_Group]:
        """The storms that peak in the months, and then those that spill into them."""
        library, rescaled = self.library, self.library.rescaled
        passages = library.as_rescaled
        ratios = self._ratios(rescaled.storm, passages, slice(None))
        ratios[np.arange(len(ratios)), rescaled.sector] = 1.0
        groups = [
            _Group(self._peaking.conditions, rescaled.cell, rescaled.width, ratios, rescaled.pair)
        ]
        for conditions, weight, lead, side in library.spills(self.months):
            inside = side * library.rescaled_seconds >= lead[passages.history]
            ratios = self._ratios(rescaled.storm, passages, inside)
            whole = _Group(
                conditions, rescaled.cell, rescaled.width * weight, ratios, rescaled.pair
            )
            # A rare kind's spill can set the value of the month after its season: it stays whole.
            common = rescaled.cell < self.draws.cells.directions
            usual = whole.width * common * library.usual_shares[rescaled.pair]
            groups.append(whole._replace(width=usual, pair=np.full(len(usual), _OWN), thin=True))
            groups.append(whole._replace(width=whole.width * ~common))
        return groups

    def _ratios(self, storm: Ints, passages: Passages, counted: Bools | slice) -> Floats:
        """(histories, sectors): the largest of the counted records, over the storm's peak."""
        history, record, sector = (column[counted] for column in passages)
        maxima = np.zeros(len(storm) * len(self.sectors))
        np.maximum.at(
            maxima, history * len(self.sectors) + sector, self.library.histories.value[record]
        )
        peak = np.maximum(self.seen.storms.value[storm], LOWEST_SEA_STATE)
        return np.minimum(maxima.reshape(len(storm), -1) / peak[:, None], 1.0)


def _thinned(group: _Group, ratio: Floats) -> tuple[_Group, Floats]:
    """A few terms for each cell, at even steps through its ratios, with all of its width."""
    reaching = np.flatnonzero(ratio * group.width > 0)
    order = reaching[np.lexsort((ratio[reaching], group.cell[reaching]))]
    cell, first = np.unique(group.cell[order], return_index=True)
    ends = np.r_[0, np.cumsum(group.width[order])]
    width = np.diff(ends[np.r_[first, len(order)]])[:, None] / _SPILLS_A_CELL
    # Neighbouring cells take different steps, so that their errors cancel.
    steps = np.arange(_SPILLS_A_CELL) + even_shares(cell[:, None], 0.5)
    chosen = order[np.searchsorted(ends[1:-1], (ends[first, None] + width * steps).ravel())]
    widths = width.repeat(_SPILLS_A_CELL)
    return group._replace(cell=group.cell[chosen], width=widths, pair=group.pair[chosen]), ratio[
        chosen
    ]


def _shifted(rate: Rate, shift: float) -> ExceedanceRate:
    assert isinstance(rate, ExceedanceRate) and rate.floor is not None
    threshold, seen = rate.threshold + shift, rate.observed_value + shift
    return replace(rate, threshold=threshold, observed_value=seen, floor=rate.floor + shift)


def available_bases(storms: Storms) -> tuple[str, ...]:
    return BASES[:1] if storms.tracks is None else BASES


def basis_name(given: str | None, storms: Storms) -> str:
    """The basis asked for; by default that of sea states, if the storms have histories."""
    available = available_bases(storms)
    name: str = available[-1] if given is None else parse_setting("basis", given, choice(*BASES))
    if name not in available:
        raise SettingsError(
            "Sea-state values need the series of sea states, and this analysis has only storm "
            "peaks. Fit the series, or use the basis storm_peak."
        )
    return name
