"""The simple distributions that other reports fit, each as a yearly rate against the level."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import gamma, softmax

from nsev.core.arrays import Floats
from nsev.core.records import Series, Storms
from nsev.diagnostics.history import peaks_of_whole_years
from nsev.errors import FitError
from nsev.models.families import pareto
from nsev.stationary import StationaryFit

_FEWEST_MAXIMA = 5
_WEIBULL_SHAPES = 0.2, 50.0


class Alternative(NamedTuple):
    """A fit to `size` values. Its functions are inverses, and give NaN where it says nothing."""

    size: int
    threshold: float
    level: Callable[[Floats], Floats]  # that is exceeded so many times a year
    rate: Callable[[float], float]  # at which a level is exceeded, a year


def pareto_of_peaks(fit: StationaryFit) -> Alternative:
    return _above(
        fit.threshold,
        fit.rate,
        fit.size,
        lambda hazard: pareto.inverse_survival(np.exp(-hazard), fit.scale, fit.shape),
        lambda excess: float(pareto.cumulative_hazard(excess, fit.scale, fit.shape)),
    )


def weibull_of_peaks(fit: StationaryFit) -> Alternative:
    """Two parameters, by maximum likelihood, for the same excesses as the Pareto fit."""
    logs = np.log(fit.excess)
    shape = _weibull_shape(lambda k: softmax(k * logs) @ logs - 1 / k - logs.mean())
    scale = float(np.mean(fit.excess**shape) ** (1 / shape))
    return _weibull(fit.threshold, scale, shape, fit.rate, fit.size)


def gumbel_of_maxima(storms: Storms) -> Alternative:
    """By maximum likelihood, for the largest peak of each calendar year that is well observed."""
    maxima = peaks_of_whole_years(storms).groupby(level=0).max().to_numpy()
    if len(maxima) < _FEWEST_MAXIMA or np.ptp(maxima) == 0:
        raise FitError(f"It needs the maxima of {_FEWEST_MAXIMA} years that are 80% observed.")
    location, scale = scipy.stats.gumbel_r.fit(maxima)
    return Alternative(
        len(maxima),
        np.nan,
        lambda rate: location - scale * np.log(rate),
        lambda level: float(np.exp(min((location - level) / scale, 700))),
    )


def weibull_of_sea_states(series: Series | None) -> Alternative:
    """Three parameters, by the method of moments. Every sea state counts as a chance of its own."""
    if series is None:
        raise FitError("It needs the series, and this analysis holds only its storms.")

    def moments(shape: float) -> tuple[float, float, float]:
        first, second, third = gamma(1 + np.arange(1, 4) / shape)
        deviation = np.sqrt(second - first**2)
        return first, deviation, (third - 3 * first * second + 2 * first**3) / deviation**3

    value = series.value
    skewness = scipy.stats.skew(value)
    shape = _weibull_shape(lambda k: moments(k)[2] - skewness)
    mean, deviation, _ = moments(shape)
    scale = value.std() / deviation
    fit = _weibull(value.mean() - scale * mean, scale, shape, len(value) / series.years, len(value))
    return fit._replace(threshold=np.nan)


def _weibull_shape(equation: Callable[[float], float]) -> float:
    low, high = _WEIBULL_SHAPES
    if not equation(low) * equation(high) < 0:
        raise FitError("No Weibull distribution fits these values.")
    return float(scipy.optimize.brentq(equation, low, high))


def _weibull(location: float, scale: float, shape: float, yearly: float, count: int) -> Alternative:
    return _above(
        location,
        yearly,
        count,
        lambda hazard: scale * hazard ** (1 / shape),
        lambda excess: (excess / scale) ** shape,
    )


def _above(
    foot: float,
    yearly: float,
    count: int,
    excess_at: Callable[[Floats], Floats],
    hazard_at: Callable[[float], float],
) -> Alternative:
    """A distribution of excesses over `foot`, given by its cumulative hazard and the inverse."""
    return Alternative(
        count,
        foot,
        lambda rate: foot + excess_at(np.where(rate <= yearly, np.log(yearly / rate), np.nan)),
        lambda level: yearly * float(np.exp(-hazard_at(level - foot))) if level >= foot else np.nan,
    )
