"""Where an ordered sample belongs on a probability axis, and how far from there it may fall.

The k-th smallest of n independent values has a non-exceedance probability that is
beta(k, n − k + 1), whatever their distribution. Quantiles pass unchanged through a monotonic map,
so the median serves probability, period and value alike, which the mean does not. Equation numbers
are those of Mackay and Jonathan, "Sampling properties and empirical estimates of extreme events".
A rank, j = n − k + 1, counts from the largest.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri

from nsev.core.arrays import Floats
from nsev.errors import SettingsError
from nsev.models.families.pareto import inverse_survival
from nsev.settings.declare import Parser, choice, number, whole

MAX_POSITIONS = 10_000_000
MAX_SAMPLE = 10**15

# Each approximation is (k − a)/(n + 1 − 2a), with its own a. Lepore's makes both ends exact.
_OFFSETS: dict[str, Callable[[int], float]] = {
    "mean": lambda n: 0.0,
    "bernard": lambda n: 0.3,
    "jenkinson": lambda n: 0.31,
    "yu_huang": lambda n: 0.326,
    "lepore": lambda n: n + (n - 1) / (2 ** (1 / n) - 2) if n > 1 else 0.0,
}


def plotting_positions(
    n: int, confidence: float = 0.95, *, formula: str = "median"
) -> pd.DataFrame:
    """Where each of n sorted values belongs on a probability axis, smallest first.

    Parameters
    ----------
    n : int
        The size of the sample.
    confidence : float
        The chance that a band holds its own point.
    formula : {"median", "mean", "bernard", "jenkinson", "yu_huang", "lepore"}
        The median is exact, and the mean is k/(n + 1). The others approximate the median. The bands
        do not depend on it.

    Returns
    -------
    DataFrame
        `rank` (1 for the largest), `probability` (of non-exceedance), `exceedance` and `period`.
        The last three have bands, such as `period_lower` to `period_upper`. Periods count
        observations: divide by the number a year to get years.
    """
    n = _argument("n", n, whole(0, MAX_POSITIONS))
    formula = _argument("formula", formula, choice("median", *_OFFSETS))
    order = np.arange(1, n + 1)
    rank = order[::-1]
    if formula == "median":
        centre = betaincinv(order, rank, 0.5)
    else:
        offset = _OFFSETS[formula](n)
        centre = (order - offset) / (n + 1 - 2 * offset)
    lower, upper = (betaincinv(order, rank, p) for p in _band_ends(confidence))
    # By symmetry; 1 − p would lose the digits of the largest values.
    exceedance, rarest, commonest = centre[::-1], lower[::-1], upper[::-1]
    return pd.DataFrame(
        {
            "rank": rank,
            "probability": centre,
            "probability_lower": lower,
            "probability_upper": upper,
            "exceedance": exceedance,
            "exceedance_lower": rarest,
            "exceedance_upper": commonest,
            "period": 1 / exceedance,
            "period_lower": 1 / commonest,
            "period_upper": 1 / rarest,
        }
    )


def exceedance_band(
    rank: ArrayLike, n: int, confidence: float = 0.95, *, formula: str = "exact"
) -> tuple[Floats, Floats]:
    """The band that holds the exceedance probability of the rank-th largest value.

    Parameters
    ----------
    rank : array_like
        The place from the top: 1 is the largest value. It may be fractional.
    n : int
        The size of the sample.
    confidence : float
        The level of the intervals.
    formula : {"exact", "abramowitz_stegun", "normal"}
        The second is equation 20, which is 2.5% out at rank 3 for a 90% band, and better beyond.
        The third is equation 25, for ranks far from both ends.
    """
    n = _argument("n", n, whole(1, MAX_SAMPLE))
    quantile = _QUANTILES[_argument("formula", formula, choice(*_QUANTILES))]
    ranks = _ranks(rank, n)
    lower, upper = (quantile(ranks, n + 1 - ranks, p) for p in _band_ends(confidence))
    return lower, upper


def log_band_width(rank: ArrayLike, n: int | None = None, confidence: float = 0.95) -> Floats:
    """The width of the band in natural logarithms, the same for exceedance and for period.

    Parameters
    ----------
    rank : array_like
        The place from the top: 1 is the largest value.
    n : int, optional
        The size of the sample, which hardly matters. Without it, the large-sample forms are used:
        equation 19 for the largest value, and equation 22 for the others. The latter is 2% too wide
        at rank 3 for a 90% band.
    confidence : float
        The level of the intervals.
    """
    if n is not None:
        lower, upper = exceedance_band(rank, n, confidence)
        return np.log(upper / lower)
    ranks = _ranks(rank, math.inf)
    low, high = _band_ends(confidence)
    z = ndtri(high)
    others = 2 * z * np.sqrt(4 * ranks - 2 + (z**2 - 3) / 6) / (2 * ranks - 1)
    return np.where(ranks == 1, math.log(math.log(low) / math.log(high)), others)


def value_band_width(rank: ArrayLike, n: int, shape: float, confidence: float = 0.95) -> Floats:
    """The width of the band of the value itself, in units of a Pareto tail's scale (equation 29).

    This is the error of a return value that is read from n simulated events.

    Parameters
    ----------
    rank : array_like
        The place from the top: 1 is the largest value.
    n : int
        The size of the sample.
    shape : float
        The tail's ξ.
    confidence : float
        The level of the intervals.
    """
    shape = _argument("shape", shape, number())
    lower, upper = exceedance_band(rank, n, confidence)
    return inverse_survival(lower, 1.0, shape) - inverse_survival(upper, 1.0, shape)


def _abramowitz_stegun(rank: Floats, order: Floats, probability: float) -> Floats:
    z = ndtri(probability)
    spread = (z**2 - 3) / 6
    of_rank, of_order = 1 / (2 * rank - 1), 1 / (2 * order - 1)
    harmonic = 2 / (of_rank + of_order)
    skew = (of_rank - of_order) * (spread + 5 / 6 - 2 / (3 * harmonic))
    return rank / (rank + order * np.exp(2 * (skew - z * np.sqrt(harmonic + spread) / harmonic)))


def _normal(rank: Floats, order: Floats, probability: float) -> Floats:
    total = rank + order
    deviation = np.sqrt(rank * order / (total + 1)) / total
    return np.clip(rank / total + ndtri(probability) * deviation, 0.0, 1.0)


_QUANTILES: dict[str, Callable[[Floats, Floats, float], Floats]] = {
    "exact": betaincinv,
    "abramowitz_stegun": _abramowitz_stegun,
    "normal": _normal,
}


def _band_ends(confidence: float) -> tuple[float, float]:
    confidence = _argument("confidence", confidence, number(0, 1))
    return (1 - confidence) / 2, (1 + confidence) / 2


def _ranks(rank: ArrayLike, n: float) -> Floats:
    ranks = np.asarray(rank, dtype=float)
    if not np.all((ranks >= 1) & (ranks <= n) & np.isfinite(ranks)):
        raise SettingsError("A rank runs from 1, for the largest value, to n, for the smallest.")
    return ranks


def _argument(name: str, given: Any, parse: Parser) -> Any:
    try:
        return parse(given)
    except ValueError as error:
        raise SettingsError(f"{name} cannot be {given!r}: {error}.") from None
