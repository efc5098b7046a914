"""A hindcast and measurements, side by side over the hours that both have."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nsev.calibration.relation import directions_throughout
from nsev.core.arrays import Floats, Ints, even_shares
from nsev.core.records import DAY, HOUR, Series
from nsev.errors import InputError, SettingsError

# Time zones span −12 to +14 hours, and a daily value may be dated at either end of its day.
MOST_SHIFT_HOURS = 36
SEA_STATE_HOURS = 3
# At this step or more, a value may be a mean or a maximum over the step.
_LONG_STEP = 12 * HOUR
# The share of its records that a mean needs: 2 of 3 hours, or 20 of 24.
_COMPLETE = 5 / 6
_FEWEST_PAIRS = 60
# The search for the shift uses about this many pairs.
_ENOUGH = 8000
# Correlations whose unexplained variances differ by under this share cannot be told apart.
_ALIKE = 0.1
_TIED = 0.005


class Matching(NamedTuple):
    """How two records were paired.

    Attributes
    ----------
    shift : float
        The hours by which the measurements' clock is ahead of the hindcast's.
    hours : float
        The time over which the finer record was averaged, or 0 if it was not.
    statistic : str
        `mean`, or `maximum` if the coarser record holds the largest sea state of each step.
    averaged : str
        Which record that was: `measurements` or `hindcast`.
    least_shift, most_shift : float
        The range of the shifts that fit nearly as well.
    is_close_call : bool
        Whether values a long step apart fit means over it and single sea states nearly alike.
    """

    shift: float
    hours: float
    statistic: str
    averaged: str
    least_shift: float
    most_shift: float
    is_close_call: bool


@dataclass(frozen=True, eq=False)
class Pairs:
    """One row for each common time, in seconds on the hindcast's clock."""

    time: Ints
    hindcast: Floats
    measured: Floats
    direction: Floats  # the hindcast's, or NaN
    step: float  # the usual seconds between rows
    matching: Matching
    records_in_mean: int  # how many measurements make one value

    @property
    def correlation(self) -> float:
        return _correlation(self.hindcast, self.measured)


class _Record:
    """The positive values of a series, ready to be averaged over any windows."""

    def __init__(self, time: Ints, value: Floats) -> None:
        self.time, self.value = time, value
        self.step = float(np.median(np.diff(time)))
        self._sums = np.r_[0.0, np.cumsum(value)]

    def window(self, middle: Floats, width: float) -> tuple[Ints, Ints]:
        first, stop = np.searchsorted(self.time, [middle - width / 2, middle + width / 2])
        return first, stop

    def over(self, middle: Floats, width: float, statistic: str) -> Floats:
        """NaN for a window that lacks too many of its records."""
        first, stop = self.window(middle, width)
        complete = stop - first >= max(int(_COMPLETE * width / self.step), 1)
        if statistic == "maximum":
            found = np.maximum.reduceat(np.r_[self.value, 0.0], np.c_[first, stop].ravel())[::2]
        else:
            found = (self._sums[stop] - self._sums[first]) / np.maximum(stop - first, 1)
        return np.where(complete, found, np.nan)


class _Window(NamedTuple):
    """Of the finer record, for each value of the coarser."""

    width: float
    statistic: str
    middle: Floats
    averages: bool


class _Trial(NamedTuple):
    """A window, with the variance that it leaves unexplained at each of some lags."""

    window: _Window
    lags: Floats
    unexplained: Floats

    @property
    def least(self) -> float:
        return float(np.nanmin(self.unexplained))

    @property
    def lag(self) -> float:
        """The middle one of those that tie, as three do between 3-hourly records."""
        tied = self.lags[self.unexplained <= (1 + _TIED) * self.least]
        return float(tied[np.argmin(np.abs(tied - tied.mean()) + 1e-6 * np.abs(tied))])


def pair(
    hindcast: Series, measured: Series, shift: float | None = None, hours: float | None = None
) -> Pairs:
    """Pair them at the `shift` of the clock, and with the `hours` of averaging, that suit them.

    The hindcast is what will be fitted, so it is averaged only to meet measurements that are daily.
    """
    ours, theirs = _positive(hindcast), _positive(measured)
    is_swapped = theirs.step >= _LONG_STEP and theirs.step > ours.step
    coarse, fine = (theirs, ours) if is_swapped else (ours, theirs)
    if hours is not None and hours > (longest := max(coarse.step / HOUR, SEA_STATE_HOURS)):
        raise SettingsError(
            f"Means of {hours:g} hours would flatten the storms of one record and not those of the "
            f"other. Give --calibration-hours {longest:g} or less."
        )
    sign = -1 if is_swapped else 1
    shifts = np.arange(-MOST_SHIFT_HOURS, MOST_SHIFT_HOURS + 1.0) if shift is None else [shift]
    trials = list(_trials(coarse, fine, sign * HOUR * np.array(shifts), hours))
    if not trials:
        raise _no_overlap(hindcast, measured)
    best = min(trials, key=lambda trial: trial.least)
    usual, is_close_call = _usual(trials)
    chosen = best if best.least < (1 - _ALIKE) * usual.least else usual
    # The clock is read where the fit is closest: a day's mean blurs the hour of every storm.
    window, lag = chosen.window, best.lag
    alike = sign * best.lags[best.unexplained <= (1 + _ALIKE / 2) * best.least] / HOUR
    other = fine.over(window.middle + lag, window.width, window.statistic)
    both = ~np.isnan(other)
    time, columns = coarse.time[both], (coarse.value[both], other[both])
    if is_swapped:
        time, columns = time + int(lag), columns[::-1]
    nearest = np.minimum(np.searchsorted(hindcast.time.view(np.int64), time), len(hindcast) - 1)
    matching = Matching(
        float(sign * lag / HOUR) + 0.0,
        window.width / HOUR if window.averages else 0.0,
        window.statistic,
        "hindcast" if is_swapped else "measurements",
        float(alike.min()),
        float(alike.max()),
        is_close_call and chosen is usual,
    )
    in_mean = theirs.step / HOUR if is_swapped else window.width / theirs.step
    return Pairs(
        time,
        *columns,
        directions_throughout(hindcast)[nearest],
        float(np.median(np.diff(time))),
        matching,
        max(round(in_mean), 1) if window.statistic == "mean" else 1,
    )


def _usual(trials: list[_Trial]) -> tuple[_Trial, bool]:
    """The trial that any other must clearly beat, and whether it had a close rival.

    Daily values are as often single sea states as means, so neither gets a head start. Against a
    noisy hindcast, a mean loses only narrowly even where it is wrong.
    """
    if trials[0].window.width < _LONG_STEP or len(trials) == 1:
        return trials[0], False
    better, worse = sorted(trials[:2], key=lambda trial: trial.least)
    return better, better.least >= (1 - _ALIKE) * worse.least


def _positive(series: Series) -> _Record:
    """A buoy that has failed, and a hindcast under ice, both give zeros."""
    kept = series.value > 0
    if kept.sum() < 2:
        raise InputError(f"{series.source.variable} has no heights above zero to calibrate with.")
    return _Record(series.time.view(np.int64)[kept], series.value[kept])


def _trials(coarse: _Record, fine: _Record, lags: Floats, hours: float | None) -> Iterator[_Trial]:
    """Of each window that gives enough pairs at some lag, in seconds."""
    first, stop = fine.window(coarse.time + lags.mean(), 2 * (float(np.ptp(lags)) + DAY))
    near = np.flatnonzero(stop > first)
    if len(near) > _ENOUGH:
        # Uneven steps, which follow no cycle of either record.
        near = near[np.unique((even_shares(np.arange(_ENOUGH)) * len(near)).astype(int))]
    for window in _windows(coarse, fine, hours):
        middle, value = window.middle[near], coarse.value[near]
        others = [fine.over(middle + lag, window.width, window.statistic) for lag in lags]
        scores = np.array([_correlation(value, other) for other in others])
        # A lag that leaves few pairs could win by chance.
        counts = np.array([np.count_nonzero(~np.isnan(other)) for other in others])
        scores[counts < counts.max() / 2] = np.nan
        if not np.isnan(scores).all():
            yield _Trial(window, lags, np.maximum(1 - scores * np.abs(scores), 1e-12))


def _windows(coarse: _Record, fine: _Record, hours: float | None) -> Iterator[_Window]:
    """A value may be that of its instant, of a sea state, or of its step. The usual is first."""
    middle, instant = coarse.time.astype(float), min(coarse.step, fine.step)
    if coarse.step == DAY > fine.step and not (coarse.time % DAY).any():
        middle += DAY / 2  # a bare date stands for its whole day
    is_long = coarse.step >= _LONG_STEP
    widths: list[float] = [SEA_STATE_HOURS * HOUR, 0]
    widths = [coarse.step, *widths] if is_long else [*widths, coarse.step]
    if hours is not None:
        widths = [hours * HOUR]
    for width in dict.fromkeys(width if width >= 2 * fine.step else 0 for width in widths):
        yield _Window(width or instant, "mean", middle, width > 0)
    if hours is None and is_long and coarse.step >= 2 * fine.step:
        yield _Window(coarse.step, "maximum", middle, True)


def _correlation(first: Floats, second: Floats) -> float:
    both = ~np.isnan(second)
    if both.sum() < _FEWEST_PAIRS:
        return np.nan
    first, second = (column[both] - column[both].mean() for column in (first, second))
    spread = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / spread) if spread > 0 else 0.0


def _no_overlap(hindcast: Series, measured: Series) -> InputError:
    spans = (" to ".join(s.source.format_times(s.time[[0, -1]])) for s in (hindcast, measured))
    return InputError(
        "The hindcast ({}) and the measurements ({}) do not overlap".format(*spans)
        + f": they have fewer than {_FEWEST_PAIRS} times in common. Give measurements from within "
        "the hindcast's years, and check their dates with `nsev inspect`."
    )


def spikes(measured: Series) -> Ints:
    """Single records that leap far above both their neighbours, as no sea does within hours."""
    value, gap = measured.value, np.diff(measured.time.view(np.int64)) <= SEA_STATE_HOURS * HOUR
    beside = np.maximum(value[:-2], value[2:])
    leaps = (value[1:-1] > 1.75 * beside) & (value[1:-1] > np.quantile(value, 0.9))
    return np.flatnonzero(leaps & gap[:-1] & gap[1:]) + 1
