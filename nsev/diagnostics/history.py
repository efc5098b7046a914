"""The storms in order of time: how well each year is covered, clustering, and trend."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from nsev.analysis.results import Analysis
from nsev.core.arrays import Bools, Floats, Times
from nsev.core.months import MONTHS
from nsev.core.records import Series, Storms, has_dates, month_edges, month_of, month_start, year_of
from nsev.core.reprs import short_repr
from nsev.errors import FitError
from nsev.stationary import extremal_index

# Under these shares of its due time, a month is missing and a quarter of the year is thin.
_MISSING, _THIN = 0.05, 0.7
_SEASONS = 12
_CLUSTER_QUANTILE = 0.8
_FEWEST_FOR_CLUSTERS = 100
_SHUFFLES, _ENOUGH_AS_LOW = 399, 20
_MOST_SHUFFLED_STORMS = 50_000
_WELL_COVERED = 0.8
_LARGEST_OF_YEAR = 5
_FEWEST_YEARS = 8
# The slope's estimator compares every pair of years.
_MOST_YEARS = 2000


class Dependence(NamedTuple):
    """The extremal index of the storms, and how often shuffled storms give one as low."""

    extremal_index: float
    p_value: float


class Seasons(NamedTuple):
    """How many `times` over each month was observed, and the three in a row that were the least."""

    times: Floats
    missing: Bools
    least_from: int
    least_share: float


class Trend(NamedTuple):
    """A straight line through the `severity` of each `year`: the mean of its `storms` largest."""

    year: Floats
    severity: Floats
    storms: int
    per_decade: float
    lower: float
    upper: float
    p_value: float

    def __repr__(self) -> str:
        return short_repr(self)


def yearly_coverage(record: Series | Storms) -> pd.Series:
    """The share of each year, from the first to the last, that counts as observed."""
    periods, calendar = _observed(record), record.source.calendar
    ends = year_of(periods.ravel(), calendar)
    years = np.arange(np.floor(ends[0]), np.ceil(ends[-1]) + 1)
    return pd.Series(_shares(ends, years), index=years[:-1].astype(int))


def monthly_coverage(record: Series | Storms) -> pd.DataFrame:
    """The share of each month that counts as observed: a row for each year, a column a month.

    Parameters
    ----------
    record : Series or Storms
        A series, or the storms that were picked from one.
    """
    periods, calendar = _observed(record), record.source.calendar
    years = yearly_coverage(record).index
    first = month_of(periods[0, :1], calendar)[0] // 12 * 12
    starts = month_start(first + np.arange(12 * len(years) + 1), calendar)
    shares = _shares(*(time.ravel().view(np.int64).astype(float) for time in (periods, starts)))
    return pd.DataFrame(shares.reshape(-1, 12), index=years, columns=MONTHS)


def has_months(storms: Storms) -> bool:
    """Whether it is known in which months the record was observed."""
    return storms.observed is not None and has_dates(storms.source.calendar)


def seasons_observed(storms: Storms) -> Seasons:
    times = monthly_coverage(storms).sum().to_numpy()
    time = times * np.diff(month_edges(storms.source.calendar))
    quarters = (time + np.roll(time, -1) + np.roll(time, -2)) / time.sum()
    return Seasons(times, times < _MISSING * times.mean(), int(quarters.argmin()), quarters.min())


def uneven_seasons(storms: Storms) -> bool:
    """Whether the record misses a month, or has too little of some three in a row."""
    if not has_months(storms):
        return False
    seasons = seasons_observed(storms)
    return bool(seasons.missing.any() or seasons.least_share < _THIN / 4)


def _observed(record: Series | Storms) -> Times:
    if (periods := record.observed) is None:
        raise FitError("It is not known when the record was observed. That needs the series.")
    return periods


def _shares(ends: Floats, edges: Floats) -> Floats:
    """The share of the time between edges that lies in periods, given as start, end, start..."""
    so_far = np.repeat(np.cumsum(np.r_[0, ends[1::2] - ends[::2]]), 2)[1:-1]
    return np.asarray(np.diff(np.interp(edges, ends, so_far)) / np.diff(edges))


def peaks_of_whole_years(storms: Storms) -> pd.Series:
    """The peaks, largest first and indexed by year, of the years that are 80% observed.

    If only peaks are known, a year's number of storms stands in for its coverage.
    """
    year = np.floor(_when(storms)).astype(int)
    peaks = pd.Series(storms.value, index=year).sort_values(ascending=False)
    count = peaks.groupby(level=0).size()
    if storms.observed is not None:
        covered = yearly_coverage(storms).reindex(count.index) >= _WELL_COVERED
    else:
        covered = count >= count.median() - 2 * np.sqrt(count.median())
    return peaks[peaks.index.isin(count.index[covered])]


def storm_dependence(analysis: Analysis) -> Dependence:
    """Whether large storms follow each other more closely than independent ones would.

    The index (Ferro and Segers, 2003) is 1 for independent storms, and about 1/k for clusters
    of k. A storm is large if it is among the top fifth of its month, measured from its own
    threshold, so that winter alone is no cluster. The p-value shuffles storms within months.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    """
    storms = analysis.storms
    when = _when(storms)
    if len(storms) < _FEWEST_FOR_CLUSTERS:
        raise FitError(f"The check needs {_FEWEST_FOR_CLUSTERS} storms.")
    order = np.argsort(when, kind="stable")[:_MOST_SHUFFLED_STORMS]
    excess = analysis.fitted.value - analysis.fitted.thresholds
    season = (when[order] % 1 * _SEASONS).astype(int)
    share = pd.Series(excess[order]).groupby(season).rank(pct=True).to_numpy()
    index = extremal_index(share, _CLUSTER_QUANTILE)
    rng, shuffled, as_low = np.random.default_rng(0), share.copy(), 0
    seasons = [np.flatnonzero(season == s) for s in range(_SEASONS)]
    for shuffles in range(1, _SHUFFLES + 1):
        for members in seasons:
            shuffled[members] = rng.permutation(share[members])
        as_low += extremal_index(shuffled, _CLUSTER_QUANTILE) <= index
        if as_low == _ENOUGH_AS_LOW:  # no more are needed to settle a large p-value
            return Dependence(index, as_low / shuffles)
    return Dependence(index, (as_low + 1) / (_SHUFFLES + 1))


def storm_trend(analysis: Analysis) -> Trend:
    """The Theil–Sen slope of the years' severity, with its 95% interval and Kendall's test.

    Years are the units, since one year's storms share its weather. Those less than 80% observed
    are left out.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    """
    years = peaks_of_whole_years(analysis.storms).groupby(level=0)
    largest = int(np.clip(years.size().median() // 4, 1, _LARGEST_OF_YEAR)) if len(years) else 1
    severity = years.head(largest).groupby(level=0).mean()[years.size() >= largest]
    if not _FEWEST_YEARS <= len(severity) <= _MOST_YEARS or severity.nunique() == 1:
        raise FitError(f"The check needs {_FEWEST_YEARS} to {_MOST_YEARS:,} well-observed years.")
    year, value = severity.index.to_numpy(float), severity.to_numpy()
    slope, _, lower, upper = (10 * float(x) for x in scipy.stats.theilslopes(value, year))
    chance = float(scipy.stats.kendalltau(year, value).pvalue)
    return Trend(year, value, largest, slope, lower, upper, chance)


def _when(storms: Storms) -> Floats:
    if storms.time is None:
        raise FitError("The storms have no dates.")
    return year_of(storms.time, storms.source.calendar)
