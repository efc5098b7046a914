"""High still water, by the joint probability of skew surge and predicted tide.

The yearly number of storms that bring a level above z is summed month by month:

    L(z) = Σ over months, Σ over slices of the peak skew surge y, (storms a year) · G(z, y)

G is the share of that month's tides on which such a storm passes z, in any of its cycles. Surges
too small to count as storms are taken as observed, and are shifted along the tide. A storm next
to a higher level, as happens on a spring tide, is no event of its own. Low water is the same,
upside down.
"""

import math

import numpy as np
import scipy

from nsev.analysis.results import Analysis
from nsev.core.arrays import Floats, Ints
from nsev.core.months import WHOLE_YEAR, Months
from nsev.core.records import DAY, Series, month_edges, month_of, year_seconds
from nsev.core.seeds import Stage, stream
from nsev.rates.protocol import Rate
from nsev.responses.rates import TabulatedRate, logs_of
from nsev.settings.table import TableSettings
from nsev.tides.tide import CYCLE, Tide, spread_evenly

# High waters within so many cycles of a higher one belong to the same event.
_REACH = 4
_OFFSETS = np.arange(-_REACH, _REACH + 1)
# Slices and levels rise in equal ratios from these many metres below their start.
_SLICE_BASE, _SLICE_STEP = 0.3, 0.025
_LEVEL_BASE, _LEVEL_STEP = 1.0, 0.004
_LEAST_SURGE, _MOST_SURGE = 0.005, 30.0
# A storm of the model has the profile of one of so many observed storms that are nearest in size.
_LIKE_STORMS = 60
_SHIFTS, _MOST_SHIFT = 60, 7 * DAY
# A slice meets no more than one nodal cycle's worth of the tides.
_MOST_CYCLES = 13_500


def high_water_rate(
    tide: Tide, surges: Series, fit: Analysis | None, settings: TableSettings, rarest: float
) -> tuple[TabulatedRate, float]:
    """A rate, and the height above the mean level from which its levels count.

    Parameters
    ----------
    tide : Tide
    surges : Series
        The skew surge of each cycle.
    fit : Analysis or None
        That of `surges`, or None if they are too small to fit.
    settings : TableSettings
    rarest : float
        The least yearly rate that will be asked for.
    """
    top = _MOST_SURGE
    if fit is not None:
        whole_year = fit.populations.rates(settings, "storm_peak").rate(0)
        top = min(top, float(np.nanmax(whole_year.levels(rarest / 100), initial=0.0)))
    top = max(top * (fit is not None), float(surges.value.max()))
    base = float(np.median(tide.high_waters) + np.median(surges.value)) - 0.01 - _LEVEL_BASE
    highest = float(tide.high_waters.max()) + top
    levels = base + _ladder(_LEVEL_BASE, highest - base, _LEVEL_STEP)

    table, storm = np.zeros((1, len(levels))), np.full(len(surges), -1)
    if fit is not None:
        profiles = _Profiles(fit, surges, tide)
        seasonal = "season" in fit.settings.covariates
        for months in [Months(month) for month in range(12)] if seasonal else [WHOLE_YEAR]:
            rate = fit.populations.rates(settings, "storm_peak", months).rate(0)
            least = max(rate.floor or 0.0, _LEAST_SURGE)
            edges = _ladder(least + _SLICE_BASE, top + _SLICE_BASE, _SLICE_STEP) - _SLICE_BASE
            table = table + _in_slices(rate, edges) @ profiles.chances(months, edges, levels)
            cycles, owners = profiles.cycles_of(months, least)
            storm[cycles] = owners
    seed = 0 if fit is None else fit.settings.seed
    of_calms, alone = _as_observed(tide, surges, storm, levels, len(table), seed)
    table = np.maximum.accumulate((table * alone + of_calms)[:, ::-1], axis=1)[:, ::-1]
    nodes = levels - base
    return TabulatedRate(nodes, logs_of(table), float(nodes[0])), base


class _Profiles:
    """The observed surge storms, each as shares of its peak in the cycles round that."""

    def __init__(self, fit: Analysis, surges: Series, tide: Tide) -> None:
        storms, histories = fit.storms, fit.storms.tracks
        assert storms.time is not None and histories is not None and histories.time is not None
        self._tide, self._peak = tide, storms.value
        self._month = month_of(storms.time, tide.calendar)
        owner = np.repeat(np.arange(len(storms)), np.diff(histories.start))
        apart = (histories.time - storms.time[owner]) / np.timedelta64(1, "s")
        offset = np.rint(apart / CYCLE).astype(np.int64)
        near = (np.abs(offset) <= _REACH) & (storms.value[owner] > 0)
        self._owner, self._cycle = owner[near], np.searchsorted(surges.time, histories.time[near])
        self._shares = np.full((len(_OFFSETS), len(storms)), -np.inf, np.float32)
        shares = histories.value[near] / storms.value[self._owner]
        self._shares[offset[near] + _REACH, self._owner] = shares
        positive = np.flatnonzero(storms.value > 0)
        self._by_size = positive[np.argsort(storms.value[positive], kind="stable")]

    def cycles_of(self, months: Months, least: float) -> tuple[Ints, Ints]:
        """Those of the storms that peak above `least` in these months, and the storm of each."""
        chosen = (months.contains(self._month) & (self._peak > least))[self._owner]
        return self._cycle[chosen], self._owner[chosen]

    def chances(self, months: Months, edges: Floats, levels: Floats) -> Floats:
        """(slices, levels): G. The slices take turns through the tides of the months."""
        tide, slices = self._tide, np.arange(len(edges) - 1)[:, None]
        month = np.searchsorted(month_edges(tide.calendar), tide.seasons, side="right") - 1
        cycles = np.flatnonzero(months.contains(month))
        turns = -(-len(tide) // _MOST_CYCLES)
        # In order of height, so that each turn has its share of the highest.
        cycles = cycles[np.argsort(-tide.high_waters[cycles].round(6), kind="stable")]
        rank = np.arange(len(cycles) // turns)
        cycles = cycles[turns * rank + (rank + slices) % turns]
        within, which = spread_evenly(rank, slices)
        peaks = (edges[slices] + within * np.diff(edges)[slices]).astype(np.float32)
        count, sizes = min(_LIKE_STORMS, len(self._by_size)), self._peak[self._by_size]
        first = (np.searchsorted(sizes, edges[slices]) - count // 2).clip(0, len(sizes) - count)
        like = self._by_size[first + (which * count).astype(np.int64)]
        highest = np.full(peaks.shape, -np.inf, np.float32)
        for offset, shares in zip(_OFFSETS, self._shares, strict=True):
            high_water = tide.high_waters.take(cycles + offset, mode="wrap").astype(np.float32)
            np.maximum(highest, high_water + peaks * shares[like], out=highest)
        return _counts_above(levels, highest, slices, 1.0) / len(rank)


def _in_slices(rate: Rate, edges: Floats) -> Floats:
    """(draws, slices): storms a year. The last slice takes in whatever lies beyond it."""
    return -np.diff(rate.rates_at(edges[:-1]), append=0.0, axis=1)


def _as_observed(
    tide: Tide, surges: Series, storm: Ints, levels: Floats, draws: int, seed: int
) -> tuple[Floats, Floats]:
    """From the observed surges on many stretches of the tide. `storm` is −1 in a calm cycle.

    The first is (draws, levels): events a year in the calm cycles, whose years each draw resamples.
    The second is the share of the storms above each level that are events of their own.
    """
    year, seconds = year_seconds(tide.calendar), surges.time.astype(float)
    month = month_of(surges.time, tide.calendar) % 12
    in_a_year = np.diff(month_edges(tide.calendar)) * year / CYCLE
    weight = in_a_year[month] / np.bincount(month)[month] / _SHIFTS
    _, owner = np.unique((seconds - seconds[0]) // year, return_inverse=True)
    own = tide.cycle_of(seconds)
    place = own - own[0]
    surge = np.full(place[-1] + 1, -np.inf)
    surge[place] = surges.value
    years = max(round(len(tide) * CYCLE / year), 1)
    since = (own[0] + np.arange(len(surge))) * CYCLE
    ties = 1e-9 * spread_evenly(np.arange(len(surge)), 0)[0]  # of equal levels, one is the event
    by_year = np.zeros((owner[-1] + 1, len(levels)))
    stormy = np.flatnonzero(storm >= 0)
    starts = np.flatnonzero(np.diff(storm[stormy], prepend=-1))
    # One storm that is alone at any level stands for those too high to have been seen.
    alone, storms = np.full((2, len(levels)), float(_SHIFTS))
    for shift in range(_SHIFTS):
        whole_years = shift * max(years, _SHIFTS) // _SHIFTS
        later = whole_years * year + _MOST_SHIFT * (2 * spread_evenly(0, shift)[0] - 1)
        cycle = np.rint((since + later) % (years * year) / CYCLE).astype(np.int64)
        ranked = tide.high_waters.take(cycle, mode="wrap") + surge + ties
        tops = (ranked == scipy.ndimage.maximum_filter1d(ranked, len(_OFFSETS)))[place]
        level, calm = ranked[place], tops & (storm < 0)
        counts = _counts_above(levels, level[calm], owner[calm], weight[calm])
        by_year[: len(counts)] += counts
        alone += _number_above(levels, level[tops & ~calm])
        storms += _number_above(levels, np.maximum.reduceat(level[stormy], starts))
    share = np.minimum(alone / storms, 1)
    if draws == 1:
        return by_year.sum(axis=0, keepdims=True), share
    equally = np.full(len(by_year), 1 / len(by_year))
    copies = stream(seed, Stage.CALM_LEVELS).multinomial(len(by_year), equally, draws)
    exposure = np.bincount(owner, weight)
    return copies @ by_year * (exposure.sum() / (copies @ exposure))[:, None], share


def _number_above(levels: Floats, values: Floats) -> Ints:
    return len(values) - np.searchsorted(np.sort(values), levels, side="right")


def _counts_above(levels: Floats, values: Floats, group: Ints, weight: Floats | float) -> Floats:
    """(groups, levels): the weight of each group's values that lie above each level."""
    size = len(levels) + 1
    cell = (np.searchsorted(levels, values) + size * group).ravel()
    groups = int(group.max(initial=0)) + 1
    counts = np.bincount(cell, np.broadcast_to(weight, cell.shape), groups * size)
    return np.cumsum(counts.reshape(groups, size)[:, :0:-1], axis=1, dtype=float)[:, ::-1]


def _ladder(first: float, last: float, step: float) -> Floats:
    """In equal ratios, to beyond the last."""
    count = math.ceil(math.log(max(last / first, 1.0)) / step) + 3
    return first * np.exp(step * np.arange(count))
