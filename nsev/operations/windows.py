"""Weather windows: the chance that work can start, and the wait until it can."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from nsev.core import notices
from nsev.core.arrays import Floats, Times
from nsev.core.months import MONTHS, WHOLE_YEAR, Months
from nsev.core.records import (
    HOUR,
    WAVE_PERIODS,
    Series,
    Variable,
    month_of,
    month_start,
    record_seconds,
    thinned,
)
from nsev.core.seeds import Stage, stream
from nsev.errors import InputError, SettingsError
from nsev.operations.sea_states import DECIMALS, YEAR, require_whole
from nsev.operations.waits import Runs, Waits, pieces, waits
from nsev.rates.statuses import Status
from nsev.settings.keywords import MonthList
from nsev.settings.operations import WindowSettings

Limits = str | Mapping[str, float | Sequence[float]]

PERCENTILES = {"p10_wait": 0.1, "p50_wait": 0.5, "p90_wait": 0.9}
RESULTS = (
    *("share", "share_lower", "share_upper", "mean_wait", "mean_wait_lower", "mean_wait_upper"),
    *PERCENTILES,
    *("years", "status"),
)
MOST_STEPS = 50_000_000
_RESAMPLES = 1000
_FEWEST_YEARS = 3
# The shares of waits that outlast the record, at which the mean is marked and is withheld.
_DOUBT, _UNKNOWN = 0.02, 0.5


@notices.with_notices
def weather_windows(
    series: Series,
    limits: Limits | Sequence[Limits],
    duration: float | Sequence[float],
    *,
    alpha: float | None = None,
    months: MonthList = None,
    confidence: float | None = None,
    seed: int | None = None,
) -> pd.DataFrame:
    """For each month, the share of times at which work can start, and the wait in hours.

    Work can start if every variable stays strictly under its limit for the whole duration, which
    is rounded up to whole records. A gap is neither calm nor storm.

    Parameters
    ----------
    series : Series
        With dates.
    limits : mapping, str, or a list of these
        As `{"hs": 2, "wind_speed_10m": 12}` or "hs=2,wind_speed_10m=12". The names are `hs`, those
        of associated columns, `wind` and `current`. Several values for one, as `[1.5, 2]` or
        "1.5/2", give a set of limits for each.
    duration : float or sequence of float
        In hours.
    alpha : float, optional
        Allows for the error of a forecast: each limit but a wave period's is multiplied by it.
    months : str or sequence of str, optional
        Spans such as "May-Aug", in place of each month and the year.
    confidence : float, optional
        The level of the intervals, which come from resampling whole years. By default 0.95.
    seed : int, optional
        Of that resampling.

    Returns
    -------
    DataFrame
        `months` is when the waiting begins. `mean_wait` and its percentiles leave out the work
        itself, and count the starts that wait for nothing. `status` is `never` if no window opened.
    """
    work = {"limits": limits, "duration": duration, "alpha": alpha, "months": months}
    settings = WindowSettings.from_mapping(work | {"confidence": confidence, "seed": seed})
    settings.require_work()
    require_whole(series)
    names = list(dict.fromkeys(name for each in settings.limits for name in each))
    columns = ["months", *names, "duration", "alpha", *RESULTS]
    if len(set(columns)) < len(columns):
        raise SettingsError(f"No limit can be named {', '.join(columns[-len(RESULTS) - 2 :])}.")
    steps_of = lru_cache(maxsize=1)(lambda named: _Steps(series, named, settings))
    rows = []
    for each in settings.limits:
        steps = steps_of(tuple(each))
        calm = steps.calm(each)
        for hours in settings.duration:
            labels = each | {"duration": hours, "alpha": settings.alpha}
            rows += [labels | row for row in steps.rows(calm, hours)]
            if not len(calm.starts_of(steps.length(hours)).start):
                wanted = " and ".join(f"{name} under {limit:g}" for name, limit in each.items())
                notices.warn(
                    "range.no_window", f"The record never has {wanted} for {hours:g} hours on end."
                )
    return pd.DataFrame(rows, columns=columns)


def limited_variable(series: Series, name: str) -> tuple[Times, Floats, Variable]:
    """The times, the values and the description of what a limit names."""
    found = {}
    for key, column in series.associated.items():
        for alias in (series.source.reading.associated.get(key, key), key):
            found[alias.casefold()] = series.time, column, series.source.describe(key)
    main = "hs" if series.source.is_wave_height else "value"
    for key, record in {**series.further, main: series}.items():
        for alias in (record.source.variable, key):
            found[alias.casefold()] = record.time, record.value, record.source.describe()
    if name.casefold() not in found:
        known = ", ".join([main, *series.associated, *series.further])
        raise InputError(f"There is no {name!r} to limit. Give --limits one of: {known}.")
    return found[name.casefold()]


class _Steps:
    """Some variables at even steps of time, with NaN where one was not observed."""

    def __init__(self, series: Series, names: tuple[str, ...], settings: WindowSettings) -> None:
        self.settings, self.factors, records = settings, {}, {}
        periods = [period.name for period in WAVE_PERIODS.values()]
        for name in names:
            time, values, variable = limited_variable(series, name)
            if (known := ~np.isnan(values)).sum() < 2:
                raise InputError(f"{name} has no values. Limit another column.")
            records[name] = time[known], values[known], record_seconds(time[known])
            self.factors[name] = 1.0 if variable.name in periods else settings.alpha
        usual = min(np.median(thinned(seconds)) for *_, seconds in records.values())
        self.step = max(60 * round(usual / 60), 60)
        first = min(time[0] for time, *_ in records.values()).astype(np.int64)
        last = max(time[-1].astype(np.int64) + each[-1] for time, _, each in records.values())
        if (count := round((last - first) / self.step)) > MOST_STEPS:
            raise InputError(
                f"The record spans {count:,} steps, and the limit for weather windows is "
                f"{MOST_STEPS:,}. Give fewer years, or fewer records an hour."
            )
        self.values = {name: self._held(*each, first, count) for name, each in records.items()}
        self.observed = Runs.of(~np.isnan(sum(self.values.values())))
        if not len(self.observed.start):
            raise InputError(f"{' and '.join(names)} have no time in common. Check their dates.")
        ends = np.array([first, last - 1], np.int64).view("datetime64[s]")
        earliest, latest = month_of(ends, series.source.calendar)
        months = np.arange(earliest, latest + 1)
        begins = month_start(months, series.source.calendar).astype(np.int64)
        self.month_starts = -((first - begins) // self.step)
        self.month, self.year = months % 12, months // 12 - earliest // 12
        years = self.year[-1] + 1
        random = stream(settings.seed, Stage.WINDOWS)
        self.resamples = random.multinomial(years, np.full(years, 1 / years), _RESAMPLES) * 1.0
        self.spans = {}
        for label in settings.months or (*MONTHS, YEAR):
            span = WHOLE_YEAR if label == YEAR else Months.of(label)
            self.spans[label] = np.flatnonzero(span.contains(np.arange(12))).tolist()

    def _held(self, time: Times, values: Floats, seconds: Floats, first: int, count: int) -> Floats:
        """Each step takes the record that stands for its middle."""
        start = time.astype(np.int64) - first
        begin, end = (
            np.clip(np.ceil(edge / self.step - 0.5), 0, count).astype(np.int64)
            for edge in (start, start + seconds)
        )
        edges = np.r_[0, np.column_stack([begin, end]).ravel(), count]
        filling = np.full(len(edges) - 1, np.nan)
        filling[1::2] = values.round(DECIMALS)
        return np.repeat(filling, np.diff(np.maximum.accumulate(edges)))

    def length(self, hours: float) -> int:
        return max(math.ceil(round(hours * HOUR / self.step, 9)), 1)

    def calm(self, limits: Mapping[str, float]) -> Runs:
        under = (
            self.values[name] < round(self.factors[name] * limit, DECIMALS)
            for name, limit in limits.items()
        )
        return Runs.of(np.logical_and.reduce(list(under)))

    def rows(self, calm: Runs, hours: float) -> Iterator[dict[str, Any]]:
        runs = pieces(self.observed, calm, self.length(hours), self.month_starts)
        by_month, month_of_run = {}, self.month[runs.month]
        for month in np.unique(month_of_run):
            chosen = runs.take(month_of_run == month)
            by_month[month] = waits(chosen, self.year[chosen.month], self.year[-1] + 1)
        for label, months in self.spans.items():
            if parts := [by_month[month] for month in months if month in by_month]:
                yield {"months": label} | self._summary(parts, len(parts) < len(months))
            else:
                yield {"months": label, "years": 0, "status": Status.NOT_OBSERVED.value}

    def _summary(self, parts: Sequence[Waits], partly: bool) -> dict[str, Any]:
        by_year = np.sum([part.by_year for part in parts], axis=0)
        starts, ready, weight, total = by_year.sum(axis=1)
        unfinished = sum(part.unfinished for part in parts) / starts
        mass = np.zeros(max(len(part.mass) for part in parts))
        for part in parts:
            mass[: len(part.mass)] += part.mass
        in_hours, years = self.step / HOUR, np.count_nonzero(by_year[0])
        steps = np.searchsorted(mass.cumsum() / starts + 1e-9, list(PERCENTILES.values()))
        percentiles = np.where(steps < len(mass), steps * in_hours, np.nan)
        row = {"share": ready / starts, "years": years}
        row |= dict(zip(PERCENTILES, percentiles, strict=True))
        if unfinished <= _UNKNOWN:
            row["mean_wait"] = in_hours * total / weight
        # Years that are all alike say nothing of how far another could differ.
        if years >= _FEWEST_YEARS and ready < starts:
            starts_in, ready_in, weight_in, total_in = by_year @ self.resamples.T
            tail = _tail(years, self.settings.confidence)
            ratios = {"share": (ready_in, starts_in)} if ready else {}
            if "mean_wait" in row:
                ratios["mean_wait"] = in_hours * total_in, weight_in
            for name, (above, below) in ratios.items():
                # As np.quantile, whose overhead would be a third of the time.
                rising = np.sort(above[below > 0] / below[below > 0])
                ends = np.interp(
                    [tail, 1 - tail], np.arange(len(rising)) / (len(rising) - 1), rising
                )
                row[f"{name}_lower"], row[f"{name}_upper"] = ends
        in_order = {
            Status.NEVER: not ready,
            Status.CUT_SHORT: unfinished > _DOUBT,
            Status.SOME_MONTHS: partly,
        }
        return row | {
            "status": next((s for s, holds in in_order.items() if holds), Status.OK).value
        }


@cache
def _tail(years: int, confidence: float) -> float:
    """The share outside each end. It is narrowed as by Student's t, for few years."""
    return float(ndtr(math.sqrt(years / (years - 1)) * stdtrit(years - 1, (1 - confidence) / 2)))
