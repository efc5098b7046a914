"""High still water, by the joint probability of skew surge and predicted tide.

The yearly number of storms that bring a level above z is summed month by month:

    L(z) = Σ over months, Σ over slices of the peak skew surge y, (storms a year) · G(z, y)

G is the share of that month's tides on which such a storm passes z, in any of its cycles. Surges
too small to count as storms are taken as observed, and are shifted along the tide. Low water is the
same, upside down.
"""

import math

import numpy as np
import scipy

from nsev.analysis.results import Analysis
from nsev.core.arrays import Bools, Floats, Ints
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

    table, modelled = np.zeros((1, len(levels))), np.zeros(len(surges), bool)
    if fit is not None:
        profiles = _Profiles(fit, surges, tide)
        seasonal = "season" in fit.settings.covariates
        for months in [Months(month) for month in range(12)] if seasonal else [WHOLE_YEAR]:
            rate = fit.populations.rates(settings, "storm_peak", months).rate(0)
            least = max(rate.floor or 0.0, _LEAST_SURGE)
            edges = _ladder(least + _SLICE_BASE, top + _SLICE_BASE, _SLICE_STEP) - _SLICE_BASE
            table = table + _in_slices(rate, edges) @ profiles.chances(months, edges, levels)
            modelled[profiles.cycles_of(months, least)] = True
    seed = 0 if fit is None else fit.settings.seed
    table = table + _of_calms(tide, surges, modelled, levels, len(table), seed)
    # Nearly every cycle passes the lowest levels, which then no longer count events.
    first = int(table.mean(axis=0).argmax())
    nodes = levels[first:] - base
    return TabulatedRate(nodes, logs_of(table[:, first:]), float(nodes[0])), base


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

    def cycles_of(self, months: Months, least: float) -> Ints:
        """Those of the storms that peak above `least` in these months."""
        return self._cycle[(months.contains(self._month) & (self._peak > least))[self._owner]]

    def chances(self, months: Months, edges: Floats, levels: Floats) -> Floats:
        """(slices, levels): G, with every tide of the months once in each slice."""
        tide, slices = self._tide, np.arange(len(edges) - 1)[:, None]
        month = np.searchsorted(month_edges(tide.calendar), tide.seasons, side="right") - 1
        cycles = np.flatnonzero(months.contains(month))
        within, which = spread_evenly(np.arange(len(cycles)), slices)
        peaks = (edges[slices] + within * np.diff(edges)[slices]).astype(np.float32)
        count, sizes = min(_LIKE_STORMS, len(self._by_size)), self._peak[self._by_size]
        first = (np.searchsorted(sizes, edges[slices]) - count // 2).clip(0, len(sizes) - count)
        like = self._by_size[first + (which * count).astype(np.int64)]
        highest = np.full(peaks.shape, -np.inf, np.float32)
        for offset, shares in zip(_OFFSETS, self._shares, strict=True):
            high_water = tide.high_waters.take(cycles + offset, mode="wrap").astype(np.float32)
            np.maximum(highest, high_water + peaks * shares[like], out=highest)
        return _counts_above(levels, highest, slices, 1.0) / len(cycles)


def _in_slices(rate: Rate, edges: Floats) -> Floats:
    """(draws, slices): storms a year. The last slice takes in whatever lies beyond it."""
    return -np.diff(rate.rates_at(edges[:-1]), append=0.0, axis=1)


def _of_calms(
    tide: Tide, surges: Series, modelled: Bools, levels: Floats, draws: int, seed: int
) -> Floats:
    """(draws, levels): events a year in the other cycles. Each draw resamples their years."""
    year, seconds = year_seconds(tide.calendar), surges.time.astype(float)
    month = month_of(surges.time, tide.calendar) % 12
    in_a_year = np.diff(month_edges(tide.calendar)) * year / CYCLE
    weight = in_a_year[month] / np.bincount(month)[month] / _SHIFTS
    _, owner = np.unique((seconds - seconds[0]) // year, return_inverse=True)
    own = tide.cycle_of(seconds)
    place = own - own[0]
    surge = np.full(place[-1] + 1, -np.inf)
    surge[place[~modelled]] = surges.value[~modelled]
    years = max(round(len(tide) * CYCLE / year), 1)
    since = (own[0] + np.arange(len(surge))) * CYCLE
    ties = 1e-9 * spread_evenly(np.arange(len(surge)), 0)[0]  # of equal levels, one is the event
    by_year = np.zeros((owner[-1] + 1, len(levels)))
    for shift in range(_SHIFTS):
        days = _MOST_SHIFT * (2 * spread_evenly(0, shift)[0] - 1)
        cycle = np.rint((since + shift * year + days) % (years * year) / CYCLE).astype(np.int64)
        level = tide.high_waters.take(cycle, mode="wrap") + surge
        ranked = level + ties
        highest = scipy.ndimage.maximum_filter1d(ranked, len(_OFFSETS))
        tops = ((ranked == highest) & np.isfinite(level))[place]
        counts = _counts_above(levels, level[place[tops]], owner[tops], weight[tops])
        by_year[: len(counts)] += counts
    if draws == 1:
        return by_year.sum(axis=0, keepdims=True)
    equally = np.full(len(by_year), 1 / len(by_year))
    copies = stream(seed, Stage.CALM_LEVELS).multinomial(len(by_year), equally, draws)
    exposure = np.bincount(owner, weight)
    return np.asarray(copies @ by_year * (exposure.sum() / (copies @ exposure))[:, None])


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
