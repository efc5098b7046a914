"""Parting a record of water levels into its mean level, its tide and its surge."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import scipy

from nsev.core import notices
from nsev.core.arrays import Bools, Floats
from nsev.core.notices import Notice
from nsev.core.positions import parse_position
from nsev.core.records import DAY, HOUR, TIDE, WATER_LEVEL, Series, year_of, year_seconds
from nsev.core.workers import one_blas_thread
from nsev.errors import InputError
from nsev.tides import screening
from nsev.tides.harmonics import YEAR, Harmonics, Line, fit_harmonics
from nsev.tides.tide import CYCLE, LONG_YEARS, NODAL_YEARS, STEP, STEPS_IN_CYCLE, Tide

# Stands in for a latitude that is not known, which moves a tide by millimetres.
_USUAL_LATITUDE = 45.0
# A given tide is continued by its constituents if they miss it by less than this share.
_MOST_MISFIT = 0.2
# A surge is interpolated over a hole of this length at most.
_LONGEST_HOLE = 6 * HOUR
# A record in pieces that are mostly shorter than this, and fill under half its span, is of storms.
_SHORT_PIECE = 10 * DAY


@dataclass(frozen=True, eq=False, repr=False)
class StillWater:
    """In metres. The level at the `epoch` is `mean` + tide + `surge`, above the record's datum.

    Attributes
    ----------
    seconds, predicted, surge : arrays of one length
        The record's times from 1970; and at each, the tide about its mean and what is left.
    trend : float
        The rise of the mean level in a year, which was taken out.
    tide : Tide
        The prediction for a nodal cycle.
    harmonics : Harmonics or None
        None for a given tide that no constituents describe.
    storms_only : bool
        Whether the calm hours seem to have been left out.
    is_tide_given : bool
        Whether the record came with its own prediction.
    """

    seconds: Floats
    predicted: Floats
    surge: Floats
    mean: float
    trend: float
    epoch: float
    tide: Tide
    harmonics: Harmonics | None
    storms_only: bool
    is_tide_given: bool
    notices: tuple[Notice, ...] = ()

    @cached_property
    @one_blas_thread()
    def long_tide(self) -> Tide:
        """For the chance of a high tide, which differs from one nodal cycle to the next."""
        if self.harmonics is None or self.is_tide_given:
            return self.tide
        cycles = round(LONG_YEARS * YEAR / CYCLE)
        start = self.tide.start - (cycles - len(self.tide)) * CYCLE
        heights = self.harmonics.predict(start, STEP, cycles * STEPS_IN_CYCLE)
        return Tide(start, heights, self.tide.calendar)

    def has_level_at(self, seconds: Floats) -> Bools:
        return _is_covered(self.seconds, seconds)

    def height_at(self, seconds: Floats) -> Floats:
        """Tide and surge together, above the mean level. In a gap it is the mean level."""
        height = np.interp(seconds, self.seconds, self.predicted + self.surge)
        return np.where(self.has_level_at(seconds), height, 0.0)


def still_water(series: Series | None, position: str | None) -> StillWater:
    """That of a series' water level. A level that cannot be used raises an InputError."""
    if series is None or WATER_LEVEL not in series.further:
        raise InputError(
            "This analysis has no water level. Fit again with --water-level COLUMN (water_level= "
            "in nsev.read)."
        )
    place = parse_position(position or "") or series.source.site.position
    latitude = _USUAL_LATITUDE if place is None else place[0]
    return _parted(series.further[WATER_LEVEL], series.source.calendar, latitude)


@lru_cache(maxsize=2)
@one_blas_thread()
def _parted(record: Series, calendar: str, latitude: float) -> StillWater:
    usable = np.isfinite(record.associated.get(TIDE, record.value))
    with notices.collected() as said:
        water = _part(record, usable, calendar, latitude)
        # The reader's step says if the user has vouched for the levels.
        if all(step.options.get("screen_level", True) for step in record.source.steps):
            if (spikes := screening.spikes(water.seconds, water.surge, calendar)).any():
                usable[np.flatnonzero(usable)[spikes]] = False
                water = _part(record, usable, calendar, latitude)
            risen = water.trend * (water.seconds - water.seconds[0]) / YEAR
            screening.refuse_jumps(water.seconds, water.surge + risen, calendar)
    return replace(water, notices=tuple(said))


def _part(record: Series, usable: Bools, calendar: str, latitude: float) -> StillWater:
    seconds = record.time[usable].astype(np.int64).astype(float)
    screening.check_times(seconds, calendar, has_tide=TIDE in record.associated)
    metres = screening.in_metres(record)
    level, storms_only = metres * record.value[usable], _is_of_storms(seconds)
    year = year_seconds(calendar)
    first = seconds[-1] - NODAL_YEARS * year

    harmonics: Harmonics | None
    if TIDE not in record.associated:
        harmonics = fit_harmonics(seconds, level, latitude)
        times, heights = _prediction(harmonics, min(first, seconds[0]), seconds[-1])
        predicted, mean = np.interp(seconds, times, heights), harmonics.mean
    else:
        given = metres * record.associated[TIDE][usable]
        harmonics = fit_harmonics(seconds, given, latitude)
        times, heights = _prediction(harmonics, min(first, seconds[0]), seconds[-1])
        predicted = given - harmonics.mean.at(seconds)
        mean = Line.through(seconds, level - predicted)
        if storms_only:  # their mean level has surge in it, and that of the tide has none
            mean = mean._replace(level=harmonics.mean.level)
        missed = predicted - np.interp(seconds, times, heights)
        covered = _is_covered(seconds, times)
        heights[covered] += scipy.interpolate.CubicSpline(seconds, missed)(times[covered])
        if missed.std() > _MOST_MISFIT * predicted.std() + 1e-3:
            _accept_odd_tide(seconds)
            harmonics, first = None, max(first, seconds[0])

    # As for a tidal datum, the epoch is the middle of the last nodal cycle that was observed.
    epoch = (max(first, seconds[0]) + seconds[-1]) / 2
    return StillWater(
        seconds=seconds,
        predicted=predicted,
        surge=level - predicted - mean.at(seconds),
        mean=float(mean.at(epoch)),
        trend=mean.slope,
        epoch=float(year_of(np.array([epoch]).astype("datetime64[s]"), calendar)[0]),
        tide=_in_cycles(times[times >= first], heights[times >= first], calendar),
        harmonics=harmonics,
        storms_only=storms_only,
        is_tide_given=TIDE in record.associated,
    )


def _prediction(harmonics: Harmonics, first: float, last: float) -> tuple[Floats, Floats]:
    count = math.ceil((last + 2 * CYCLE - first) / STEP)
    return first + STEP * np.arange(count), harmonics.predict(first, STEP, count)


def _in_cycles(times: Floats, heights: Floats, calendar: str) -> Tide:
    """Each starts at the mean time of low water."""
    size = (len(heights) // STEPS_IN_CYCLE - 1) * STEPS_IN_CYCLE
    mean_cycle = heights[:size].reshape(-1, STEPS_IN_CYCLE).mean(axis=0)
    turns = -np.angle(np.fft.rfft(mean_cycle)[1].round(6) + 1e-9) / (2 * np.pi)
    first = round(STEPS_IN_CYCLE * (turns + 0.5)) % STEPS_IN_CYCLE
    return Tide(float(times[first]), heights[first : first + size], calendar)


def _accept_odd_tide(seconds: Floats) -> None:
    """It can stand for itself only if it is all there."""
    steps = np.diff(seconds)
    if steps[steps > _LONGEST_HOLE].sum() > 0.1 * steps.sum():
        raise InputError(
            "The given tide is not that of the moon and the sun, so its gaps cannot be filled. "
            "Check the column and its dates, or leave out --tide."
        )
    notices.warn(
        "input.odd_tide",
        "The given tide is not that of the moon and the sun, so it cannot be continued. The "
        "tidal levels are those of the record's own years.",
        "Check the column and its dates, or leave out --tide.",
    )


def _is_covered(seconds: Floats, wanted: Floats) -> Bools:
    """Whether each wanted time is one of the record's, or lies in no more than a hole."""
    after = np.searchsorted(seconds, wanted).clip(1, len(seconds) - 1)
    before, later = wanted - seconds[after - 1], seconds[after] - wanted
    near = np.minimum(np.abs(before), np.abs(later)) < 1
    return np.asarray(near | (before > 0) & (later > 0) & (before + later <= _LONGEST_HOLE))


def _is_of_storms(seconds: Floats) -> bool:
    breaks = np.flatnonzero(np.diff(seconds) > DAY)
    pieces = seconds[np.r_[breaks, -1]] - seconds[np.r_[0, breaks + 1]]
    return bool(pieces.sum() < 0.5 * np.ptp(seconds) and np.quantile(pieces, 0.9) < _SHORT_PIECE)
