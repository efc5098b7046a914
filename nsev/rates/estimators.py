"""The three estimators, each of which turns a rate into a level and a level back into a rate.

Every value, period, set and composite period goes through these, so one event has one period.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy

from nsev.core.arrays import Floats
from nsev.rates.exceedance import ExceedanceRate
from nsev.rates.protocol import Rate
from nsev.settings.table import TableSettings

ESTIMATES = ("lower", "upper", "median", "mq", "qm")
_MOST_IN_SPAN = 5.0
# The draws on each side of the median that can become it within a small change of the rate.
_NEAR_MEDIAN = 8
# Between rates in this ratio, a level is a straight line in their logarithm.
_NARROW = 1.03
# The solver cannot tell apart rates in this one.
_ALIKE = 1.001
_LEAST_RATE = 1e-200


def solve(rate: Rate, targets: Floats, estimator: str) -> tuple[Floats, Floats]:
    """For each target, each draw's level; and QM, which is rough unless it is used."""
    levels, spans = rate.levels_at(targets), np.array([_span(target) for target in targets])
    if len(rate) == 1:
        return levels, levels[0]
    known = np.fmax(levels, rate.floor or 0.0)
    near, spread = known.mean(axis=0), known.std(axis=0)
    if len(targets) > 1 and spread.min() > 0:
        # A first guess: QM is above the mean where the draws differ by more than the tail's scale.
        near += spread**2 / (spread + np.abs(np.gradient(near, np.log(targets))))
    chances = -np.expm1(-spans * targets) / spans
    return levels, rate.pooled_levels(spans, chances, near, rough=estimator != "QM")


def summarise(rate: Rate, targets: Floats, settings: TableSettings) -> list[dict[str, float]]:
    """For each target rate, the `value` by the settings' estimator, and all the estimates."""
    levels, qms = solve(rate, targets, settings.estimator)
    found = (
        estimates_from(own, qm, rate.floor or 0.0, settings.confidence)
        for own, qm in zip(levels.T, qms, strict=True)
    )
    return [each | {"value": each[settings.estimator.lower()]} for each in found]


def estimates_from(levels: Floats, qm: float, floor: float, confidence: float) -> dict[str, float]:
    """The estimates and the percentile interval, given each draw's level.

    A draw whose level is under the floor counts as the floor, which errs high. If half of them
    are, or an interval's end is among them, that figure is unknown.
    """
    unknown = float(np.isnan(levels).mean())
    if unknown >= 0.5:
        return dict.fromkeys(ESTIMATES, math.nan)
    if len(levels) == 1:
        return dict.fromkeys(ESTIMATES, levels[0]) | {"lower": math.nan, "upper": math.nan}
    levels, tail = np.fmax(levels, floor), (1 - confidence) / 2
    # As np.quantile, whose overhead would be much of a table's time.
    places = np.array([tail, 0.5, 1 - tail]) * (len(levels) - 1)
    lower, median, upper = np.interp(places, np.arange(len(levels)), np.sort(levels))
    lower = math.nan if unknown > tail else lower
    return dict(zip(ESTIMATES, (lower, upper, median, float(levels.mean()), qm), strict=True))


def interval(draws: Floats, confidence: float) -> Floats:
    """The lower and upper percentiles along the first axis; NaN if there is only one draw."""
    tail = (1 - confidence) / 2
    return np.asarray(np.quantile(draws, [tail, 1 - tail], axis=0) * (len(draws) > 1 or math.nan))


def level_by(estimator: str, rate: Rate, target: float) -> float:
    """The value that a table gives for this yearly rate; NaN under the floor."""
    if estimator == "QM":
        span = _span(target)
        return rate.predictive_level(span, math.exp(-span * target))
    return estimates_from(rate.levels(target), math.nan, rate.floor or 0.0, 0.5)[estimator.lower()]


def rate_by(estimator: str, rate: Rate, level: float, rates: Floats | None = None) -> float:
    """The yearly rate for which a table gives this value. `rates` are L there, if at hand."""
    rates = rate(level) if rates is None else rates
    if estimator == "QM" or len(rates) == 1:
        return _predictive_rate(rates)
    if estimator == "MQ":
        return _invert(np.mean, rate, level, float(np.median(rates) or rates.mean()))
    order, half = np.argsort(rates, kind="stable"), len(rates) // 2
    low, high = rates[order[[(len(rates) - 1) // 2, half]]]
    if low == high or not isinstance(rate, ExceedanceRate):
        return float(low + high) / 2
    # The median of an even number of levels lies between two draws, and so does its rate.
    # Draws that end under the level all have no rate, which does not tell the nearest of them.
    near = order[max(half - _NEAR_MEDIAN, 0) : half + _NEAR_MEDIAN]
    middle = rate.take(near) if low > 0 else rate
    if high < _NARROW * low:
        over, under = np.median(np.fmax(middle.levels_at([low, high]), rate.floor or 0.0), axis=0)
        if over > level > under:
            return float(low * (high / low) ** ((over - level) / (over - under)))
    if high < _ALIKE * low:
        return float(low + high) / 2
    return _invert(np.median, middle, level, float(low + high) / 2)


def _invert(average: Callable[[Floats], float], rate: Rate, level: float, guess: float) -> float:
    """The rate at which an average of the draws' levels is this level."""

    @cache
    def excess(log_rate: float) -> float:
        levels = np.fmax(rate.levels(math.exp(log_rate)), rate.floor or 0.0)
        # A level that is met over a range of rates, at an observed storm, gets the lowest of them.
        return float(average(levels)) - level - 1e-10 * abs(level)

    low = high = math.log(max(guess, _LEAST_RATE))
    step = 0.1
    while excess(low) <= 0:
        low, high, step = low - step, low, 3 * step
        if low < math.log(_LEAST_RATE):
            return 0.0
    while excess(high) > 0 and step < 100:
        low, high, step = high, high + step, 3 * step
    if excess(high) <= 0:
        return math.exp(scipy.optimize.brentq(excess, low, high, xtol=1e-7))
    return guess


def _span(rate: float) -> float:
    """The years whose maximum QM describes: one, unless nearly every year exceeds the level."""
    return _MOST_IN_SPAN / max(rate, _MOST_IN_SPAN)


def _predictive_rate(rates: Floats) -> float:
    """The target rate that makes QM equal to the level at which the draws have these rates."""
    rate = float(rates.mean())
    for _ in range(50 if rate > _MOST_IN_SPAN else 1):
        span = _span(rate)
        rate = -math.log1p(np.expm1(-span * rates).mean()) / span
    return rate
