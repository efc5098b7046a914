"""When a record was observed, as moments that each stand for the same length of time."""

import math

import numpy as np

from nsev.core import notices
from nsev.core.arrays import Floats, Times, even_shares
from nsev.core.months import MONTHS
from nsev.core.records import Storms, has_dates, month_of, year_seconds

_MOMENTS = 100_000
# Peaks whose years are under this share of their span come from a record with gaps.
_WHOLE = 0.95
# The years that are given may differ from those of the record's rows by this share.
_SLACK = 0.01
# Fewer peaks than this may well miss a month by chance.
_FEWEST_TO_FILL_MONTHS = 80


def observed_moments(storms: Storms) -> Times | None:
    """None for peaks without dates. For those with dates, the years observed tell of any gaps."""
    if storms.time is None:
        return None
    if storms.observed is not None:
        seconds = storms.years * year_seconds(storms.source.calendar)
        return _spread_over(_with_calms(storms.observed.view(np.int64).astype(float), seconds))
    calendar, peaks = storms.source.calendar, np.sort(storms.time.view(np.int64)).astype(float)
    year = year_seconds(calendar)
    span = max(math.ceil(np.ptp(peaks) / year), 1)
    has_gaps = storms.years * year < _WHOLE * np.ptp(peaks)
    if has_gaps:
        moments = _spread_over(_around(peaks, storms.years * year))
    else:
        moments = _spread_over((peaks[0] + peaks[-1]) / 2 + np.array([[-0.5, 0.5]]) * span * year)

    empty = np.zeros(12, bool)
    if has_dates(calendar) and len(storms) >= _FEWEST_TO_FILL_MONTHS:
        empty = np.bincount(month_of(storms.time, calendar) % 12, minlength=12) == 0
    months = ", ".join(np.array(MONTHS)[empty])
    if has_gaps:
        also = f", and all of {months}," if months else ""
        _warn(
            f"The peaks span {span} years, of which {storms.years:.3g} were observed. So the "
            f"longest stretches without a peak{also} are "
            "taken to be missing. If they were observed, and calm, give the whole span as --years."
        )
        return moments[~empty[month_of(moments, calendar) % 12]] if months else moments
    if months:
        _warn(
            f"The record has no storm peak in {months}. They are taken to be observed, and calm. "
            "If they are missing, the whole year's values are too low: give the time observed, "
            f"--years {storms.years * (1 - empty.mean()):.3g}."
        )
    return moments


def _with_calms(periods: Floats, seconds: float) -> Floats:
    """More time than the periods hold was observed if calms were left out: the shortest gaps."""
    lacking, gaps = seconds - np.diff(periods).sum(), periods[1:, 0] - periods[:-1, 1]
    if lacking < _SLACK * seconds:
        return periods
    order = np.argsort(gaps, kind="stable")
    calm = order[np.cumsum(gaps[order]) - gaps[order] / 2 < lacking]
    periods[calm, 1] += gaps[calm]
    return periods


def _around(peaks: Floats, seconds: float) -> Floats:
    """Stretches of this total length that reach equally far from each peak, or meet the next."""
    gaps = np.sort(np.diff(peaks))
    totals = np.cumsum(gaps) + gaps * np.arange(len(gaps), 0, -1)
    reach = np.interp(seconds, np.r_[0, totals], np.r_[0, gaps]) / 2
    middles = np.r_[-np.inf, (peaks[:-1] + peaks[1:]) / 2, np.inf]
    return np.c_[np.maximum(peaks - reach, middles[:-1]), np.minimum(peaks + reach, middles[1:])]


def _spread_over(stretches: Floats) -> Times:
    ends, steps = np.cumsum(np.diff(stretches).ravel()), np.arange(_MOMENTS)
    # Uneven steps, which cannot lock on to a cycle in a column.
    passed = (steps + even_shares(steps)) * (ends[-1] / _MOMENTS)
    stretch = np.searchsorted(ends, passed, side="right")
    return (stretches[stretch, 1] - ends[stretch] + passed).astype(np.int64).view("datetime64[s]")


def _warn(message: str) -> None:
    notices.warn("input.gaps_among_peaks", message)
