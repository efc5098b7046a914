"""The steepness beyond which seas are not expected, as DNV's practice is reported to give it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Bools, Floats
from nsev.core.records import Source
from nsev.core.units import METRES_IN

GRAVITY = 9.81
# For each kind of period: two periods, and the limit at each. It is linear between them.
# Those of Te and Tm01 are those of Tp and Tz, by the ratios of a usual spectrum.
_LIMITS = {
    "tp": ((8.0, 15.0), (1 / 15, 1 / 25)),
    "te": ((7.2, 13.5), (1 / 12.2, 1 / 20.3)),
    "tm01": ((6.4, 12.9), (1 / 11.5, 1 / 17.3)),
    "tm02": ((6.0, 12.0), (1 / 10, 1 / 15)),
}
_PERIODS = np.geomspace(0.1, 60, 2000)
# A straight side between two points on the limit may pass it by this share.
_ALLOWANCE = 0.005


def metres_per_unit(source: Source) -> float | None:
    """None unless the main value is a wave height in a known unit."""
    return METRES_IN.get(source.unit) if source.is_wave_height else None


def steepness(metres: ArrayLike, period: ArrayLike) -> Floats:
    return np.asarray(2 * np.pi * np.divide(metres, GRAVITY * np.square(period)))


def steepest_height(metres: float | None, kind: str, period: ArrayLike) -> Floats:
    """The height at the limit, in units of so many `metres`; NaN where there is no limit."""
    if metres is None or kind not in _LIMITS:
        return np.full(np.shape(period), np.nan)
    period = np.asarray(period, float)
    return np.asarray(np.interp(period, *_LIMITS[kind]) / steepness(metres, period))


def too_steep(metres: float | None, kind: str, height: ArrayLike, period: ArrayLike) -> Bools:
    return np.asarray(height) > (1 + _ALLOWANCE) * steepest_height(metres, kind, period)


def shortest_periods(
    metres: float | None, kind: str, seen_height: Floats, seen_period: Floats
) -> Callable[[Floats], Floats]:
    """For any heights, the period at the limit, or at the steepest seas seen if those are steeper.

    Small, young seas are the steepest, so a great height is judged by the higher seas alone.
    It is 0 where there is no limit.
    """
    limits = steepest_height(metres, kind, _PERIODS)
    if np.isnan(limits[0]) or not len(seen_height):
        return np.zeros_like
    past = np.maximum(seen_height / steepest_height(metres, kind, seen_period), 1)
    knots = seen_height.max() * np.array([0, 0.2, 0.4, 0.6])
    most = [past[seen_height >= knot].max() for knot in knots[:-1]]
    return lambda height: np.interp(height / np.interp(height, knots[1:], most), limits, _PERIODS)
