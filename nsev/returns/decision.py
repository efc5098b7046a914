"""From parameter draws to a decision: the largest load in a design life, and what it may cost.

The draws are averaged last, as Jonathan, Randell, Wadsworth and Tawn (2021, section 7.2) advise.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.errors import FitError, InputError, SettingsError
from nsev.rates.exceedance import ExceedanceRate
from nsev.rates.protocol import Rate
from nsev.settings.declare import number, parse_setting

Cost = Callable[[Floats, float], ArrayLike]

MAX_DRAWS_WITH_RANDOM_LOAD = 200_000  # each takes about 5 kB
_NEGLIGIBLE_RATE = 1e-16
_RAREST_RATE = 1e-13  # results may not rest on events rarer than this
_HIGHEST = 1e100
_SLICES = 16
_DOUBT = 0.01  # the share of a result that may be unknown without a warning


class DesignLife:
    """The largest load in a structure's life, with the uncertainty of the parameters included.

    Parameters
    ----------
    draws : ExceedanceRate
        As a fit's `exceedance_rate` gives them.
    years : float
        The life.
    load : callable, optional
        Takes an array of storm peaks, and returns their loads, which must not fall as the peak
        rises. For a random load, return a frozen SciPy distribution with a member for each peak. By
        default the load is the peak.
    """

    def __init__(
        self, draws: Rate, years: float, load: Callable[[Floats], Any] | None = None
    ) -> None:
        if isinstance(years, bool) or not 0 < years < math.inf:
            raise SettingsError(f"A design life of {years} years has no meaning: give one above 0.")
        self.years = float(years)
        weights = np.ones(len(draws)) if draws.weights is None else np.asarray(draws.weights)
        self._shares = weights / weights.sum()
        load = load or np.asarray
        is_random = hasattr(load(np.array([sum(_floor_and_step(draws))])), "sf")
        self._load = _RandomLoad(draws, load) if is_random else _FixedLoad(draws, load)

    def __repr__(self) -> str:
        return f"DesignLife({self.years:g} years, {len(self._shares):,} draws)"

    def cdf(self, load: ArrayLike) -> Floats:
        """The probability that no load exceeds this one; NaN below the least that is known.

        Parameters
        ----------
        load : array_like
            One load or several.
        """
        loads = np.asarray(load, dtype=float)
        rates = [self._rate(x) if x >= self._load.least else np.nan for x in loads.flat]
        return np.exp(-self.years * np.reshape(rates, loads.shape))

    def quantile(self, probability: float) -> float:
        """The load that is not exceeded with this probability; NaN below the least known.

        Parameters
        ----------
        probability : float
            Above 0 and below 1.
        """
        rate = -math.log(parse_setting("probability", probability, number(0, 1))) / self.years
        return _first_level(lambda x: self._rate(x) <= rate, self._load.least, self._load.unit)

    def failure_probability(self, strength: Any) -> float:
        """The probability that a load exceeds the strength.

        Parameters
        ----------
        strength : float or frozen SciPy distribution
            From a distribution, it is drawn once for the whole life.
        """
        if not hasattr(strength, "cdf"):
            self._check(strength)
            return self._chance(strength)
        least = self._load.least
        loads, chances, _ = self._outcomes(least)
        probability = float(chances @ strength.cdf(loads))
        if (1 - self._chance(least)) * strength.cdf(least) > _DOUBT * probability:
            _warn_of_small_storms()
        else:
            self._load.check_small_storms(float(loads[np.argmax(chances * strength.cdf(loads))]))
        return probability

    def expected_loss(self, strength: float, failure_cost: Cost | None = None) -> float:
        """The mean cost of failure. A structure that stands costs nothing.

        Parameters
        ----------
        strength : float
            In the unit of the load.
        failure_cost : callable, optional
            `failure_cost(loads, strength)` gives the cost when the largest load of the life is each
            of `loads`, which all exceed the strength. By default a failure costs 1.
        """
        self._check(strength)
        loss, from_rarest = self._loss(strength, failure_cost)
        if from_rarest > _DOUBT * loss:
            notices.warn(
                "range.rare_losses",
                f"{from_rarest / loss:.0%} of the expected loss comes from loads rarer than "
                f"{_RAREST_RATE:g} a year, so its true value is larger, and may be infinite. Cap "
                "the cost at that of a total loss, or bound the shape of the tail.",
            )
        return loss

    def required_strength(self, target: float, failure_cost: Cost | None = None) -> float:
        """The least strength whose expected loss, or failure probability, meets the target.

        The expected loss must not rise with the strength.

        Parameters
        ----------
        target : float
            The expected loss; or without `failure_cost`, the probability of failure.
        failure_cost : callable, optional
            `failure_cost(loads, strength)` gives the cost when the largest load of the life is each
            of `loads`, which all exceed the strength. By default a failure costs 1.
        """
        target = parse_setting("target", target, number(0))
        least = self._load.least
        strength = _first_level(
            lambda x: self._loss(x, failure_cost)[0] <= target, least, self._load.unit
        )
        if math.isnan(strength):
            raise FitError(
                f"The target {target:g} is met even by a strength of {least:.4g}, the least load "
                "that the model describes. Give a smaller target, or fit a lower threshold."
            )
        if math.isinf(strength):
            raise FitError(
                f"No strength meets the target {target:g}. Cap the cost at that of a total loss, "
                "or bound the shape of the tail."
            )
        self.expected_loss(strength, failure_cost)  # for its warnings
        return strength

    def _check(self, strength: float) -> None:
        if parse_setting("strength", strength, number()) < self._load.least:
            raise FitError(
                f"The strength {strength:g} is below {self._load.least:.4g}, the least load that "
                "the model describes. Check its unit, or fit a lower threshold."
            )
        self._load.check_small_storms(strength)

    def _rate(self, load: float) -> float:
        """The yearly rate of loads above this that would give the life its predictive risk."""
        exposure = self.years * self._load.rates_above(load)
        chance = self._shares @ -np.expm1(-exposure)
        if chance < 0.5:
            return -math.log1p(-chance) / self.years
        return -float(logsumexp(-exposure, b=self._shares)) / self.years

    def _chance(self, load: float) -> float:
        return -math.expm1(-self.years * self._rate(load))

    def _loss(self, strength: float, failure_cost: Cost | None) -> tuple[float, float]:
        """The expected loss, and the part of it that comes from the rarest loads."""
        if failure_cost is None:
            return self._chance(strength), 0.0
        loads, chances, rates = self._outcomes(strength)
        costs = np.asarray(failure_cost(loads, strength), dtype=float)
        if costs.shape not in ((), loads.shape) or not np.all(np.isfinite(costs) & (costs >= 0)):
            raise InputError("failure_cost must give a finite cost of 0 or more for each load.")
        losses = chances * costs
        return float(losses.sum()), float(losses[rates < _RAREST_RATE].sum())

    def _outcomes(self, start: float) -> tuple[Floats, Floats, Floats]:
        """Thin slices of the largest load above `start`: their middles, chances and rates."""
        edges, rates = self._table
        above = edges > start
        edges = np.r_[start, edges[above]]
        rates = np.minimum.accumulate(np.r_[self._rate(start), rates[above]])
        within = rates - np.r_[rates[1:], 0]
        chances = np.exp(-self.years * (rates - within)) * -np.expm1(-self.years * within)
        return _middles(edges), chances, rates

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        return _slice(*_tabulate(self._rate, self._load.least, self._load.unit))


class _FixedLoad:
    """A load that the storm peak decides."""

    def __init__(self, draws: Rate, load: Callable[[Floats], Any]) -> None:
        self._draws, self._function = draws, load
        self._floor, self._step = _floor_and_step(draws)
        top = _first_level(lambda y: draws.mean(y) <= _NEGLIGIBLE_RATE, self._floor, self._step)
        self._top = min(top, _HIGHEST)
        peaks = self._floor + self._step * np.expm1(
            np.linspace(0, np.log1p((self._top - self._floor) / self._step), 2000)
        )
        loads = np.asarray(load(peaks), dtype=float)
        if loads.shape != peaks.shape or not np.all(loads[1:] >= loads[:-1]):
            raise InputError(
                f"The load must give a number for each peak from {self._floor:.4g} to "
                f"{self._top:.4g}, and must not fall as the peak rises. Check it over that range."
            )
        self.least = float(loads[0])
        self.unit = abs(self._at(min(self._floor + self._step, self._top)) - self.least) or 1.0

    def _at(self, peak: float) -> float:
        return float(self._function(np.array([min(peak, self._top)]))[0])

    def rates_above(self, load: float) -> Floats:
        """For each draw, the yearly number of storms whose load exceeds this."""
        if load >= self._at(self._top):
            return np.zeros(len(self._draws))
        peak = _first_level(lambda peak: self._at(peak) > load, self._floor, self._step)
        return self._draws(self._floor if math.isnan(peak) else peak)

    def check_small_storms(self, strength: float) -> None:
        """Storms below the floor have smaller loads than `least`, so they cannot matter."""


class _RandomLoad:
    """A load with a distribution for each storm peak, independent from storm to storm."""

    def __init__(self, draws: Rate, load: Callable[[Floats], Any]) -> None:
        if len(draws) > MAX_DRAWS_WITH_RANDOM_LOAD:
            raise InputError(
                f"A random load takes at most {MAX_DRAWS_WITH_RANDOM_LOAD:,} draws, not "
                f"{len(draws):,}. Use a sample of them."
            )
        levels, mean_rates = _tabulate(draws.mean, *_floor_and_step(draws))
        # Each draw has its own storms in a cell; all spread them over its slices as the mean does.
        self._in_cells = np.empty((len(levels), len(draws)))
        above: Floats = np.zeros(len(draws))
        for cell in reversed(range(len(levels))):
            rates = draws(levels[cell])
            self._in_cells[cell], above = np.maximum(rates - above, 0), rates
        edges, rates = _slice(levels, mean_rates)
        self._in_slices = np.maximum(rates - np.r_[rates[1:], 0], 1e-300)
        self._first_slices = np.arange(0, len(edges), _SLICES)
        self._distribution = load(_middles(edges))
        medians = np.asarray(self._distribution.median())
        if medians.shape != edges.shape or np.isnan(medians).any():
            raise InputError(
                f"The load must give a distribution for each peak from {levels[0]:.4g} to "
                f"{levels[-1]:.4g}. Check its parameters over that range."
            )
        self.least = float(medians[0])
        self.unit = abs(float(medians[np.argmax(rates < rates[0] / 2)]) - self.least) or 1.0

    def rates_above(self, load: float) -> Floats:
        """For each draw, the yearly number of storms whose load exceeds this."""
        exceeding = np.add.reduceat(
            self._distribution.sf(load) * self._in_slices, self._first_slices
        )
        return (exceeding / np.add.reduceat(self._in_slices, self._first_slices)) @ self._in_cells

    def check_small_storms(self, strength: float) -> None:
        """Warn if storms just below the floor, as many as are above it, would add to the risk."""
        chances = self._distribution.sf(strength)
        if chances[0] * self._in_slices.sum() > _DOUBT * (chances @ self._in_slices):
            _warn_of_small_storms()


def _warn_of_small_storms() -> None:
    notices.warn(
        "range.small_storms",
        "Storms below the threshold could also cause failure, and the model does not describe "
        "them, so the risk is understated. Fit a lower threshold.",
    )


def _floor_and_step(draws: Rate) -> tuple[float, float]:
    assert draws.floor is not None
    if draws.mean(draws.floor) <= _NEGLIGIBLE_RATE:
        raise FitError("These draws hold no storms, so they give no load. Use a wider sector.")
    # A step in level over which L changes markedly.
    step = np.median(draws.scale) if isinstance(draws, ExceedanceRate) else draws.floor / 4
    return draws.floor, float(step)


def _first_level(holds: Callable[[float], bool], low: float, step: float) -> float:
    """The least level from which a condition holds, by bisection; NaN if it holds at `low`."""
    if holds(low):
        return math.nan
    while not holds(low + step):
        low, step = low + step, 4 * step
        if step > _HIGHEST:
            return math.inf
    high = low + step
    for _ in range(44):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _tabulate(rate: Callable[[float], float], low: float, step: float) -> tuple[Floats, Floats]:
    """Levels from `low` until a falling rate is negligible, with at most 10% of fall in a cell."""
    table = [(low, rate(low))]
    pending: list[tuple[float, float]] = []
    while table[-1][1] > _NEGLIGIBLE_RATE and step < _HIGHEST:
        if not pending:
            step *= 2
            pending.append((low + step, rate(low + step)))
        (left, left_rate), (right, right_rate) = table[-1], pending[-1]
        # A jump, such as an observed storm, cannot be split for ever.
        if right_rate < 0.9 * left_rate and right - left > 1e-9 * step:
            pending.append(((left + right) / 2, rate((left + right) / 2)))
        else:
            table.append(pending.pop())
    levels, rates = np.array(table).T
    return levels, rates


def _slice(levels: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Cut each cell of a table into slices, with the log of the rate linear across it."""
    cells = np.arange(len(levels))
    position = np.arange(_SLICES * cells[-1] + 1) / _SLICES
    log_rates = np.log(np.maximum(rates, 1e-300))
    return np.interp(position, cells, levels), np.exp(np.interp(position, cells, log_rates))


def _middles(edges: Floats) -> Floats:
    """The middle of each slice. The last edge stands for everything beyond it."""
    return np.r_[(edges[:-1] + edges[1:]) / 2, edges[-1]]
