"""The fits that are compared. Each takes a series, and gives the same few answers."""

from collections.abc import Callable
from typing import Any, NamedTuple

from scipy.stats import genpareto

import nsev
from casestudies.real_records.counting import observed_years, storm_peaks
from nsev.errors import FitError
from nsev.stationary import fit_stationary

_STATIONARY_STORMS_A_YEAR = 5


class Fitted(NamedTuple):
    years: float  # that the fit used
    value: Callable[[float], tuple[float, float, float]]  # for a period, with its interval
    rate: Callable[[float], float]  # of storms above a level, in a year
    rare: float = float("nan")  # the chance of a rare kind of storm


Method = Callable[[nsev.Series], Fitted]


def by_nsev(series: nsev.Series, **settings: Any) -> Fitted:
    analysis = nsev.fit(series, progress=False, **settings)

    def value(period: float) -> tuple[float, float, float]:
        omni = analysis.return_values([period], 1).iloc[0]
        return omni["value"], omni["lower"], omni["upper"]

    def rate(level: float) -> float:
        return float(1 / analysis.return_period([level], 1)["period"].iloc[0])

    rare = float("nan") if "strategy" in settings else analysis.populations.evidence
    return Fitted(analysis.storms.years, value, rate, rare)


def stationary(series: nsev.Series) -> Fitted:
    """One generalised Pareto tail for the largest storms, by maximum likelihood."""
    years = observed_years(series.time)
    peaks = series.value[storm_peaks(series.time, series.value)]
    if len(peaks) <= (count := round(_STATIONARY_STORMS_A_YEAR * years)):
        raise FitError(f"The record has under {_STATIONARY_STORMS_A_YEAR} storms a year.")
    # Between two values that were recorded, so that rounding does not bias the excesses.
    lowest = peaks[max(count - 1, 0)]
    threshold = (lowest + peaks[peaks < lowest].max(initial=0)) / 2
    fit = fit_stationary(peaks, years=years, threshold=threshold)

    def value(period: float) -> tuple[float, float, float]:
        row = fit.return_values([period]).iloc[0]
        return row["value"], row["lower"], row["upper"]

    def rate(level: float) -> float:
        return float(fit.rate * genpareto.sf(level, fit.shape, fit.threshold, fit.scale))

    return Fitted(years, value, rate)
