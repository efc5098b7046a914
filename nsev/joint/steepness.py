"""The steepness beyond which seas are not expected, as DNV's practice is reported to give it."""

import numpy as np
from numpy.typing import ArrayLike

from nsev.arrays import Bools, Floats
from nsev.records import Source

GRAVITY = 9.81
# For each kind of period: two periods, and the limit at each. It is linear between them.
_LIMITS = {"tp": ((8.0, 15.0), (1 / 15, 1 / 25)), "tm02": ((6.0, 12.0), (1 / 10, 1 / 15))}
_METRES = {"m": 1.0, "ft": 0.3048, "cm": 0.01, "mm": 0.001}


def metres_per_unit(source: Source) -> float | None:
    """None unless the main value is a wave height in a known unit."""
    return _METRES.get(source.unit) if source.is_wave_height else None


def steepness(metres: ArrayLike, period: ArrayLike) -> Floats:
    return np.asarray(2 * np.pi * np.divide(metres, GRAVITY * np.square(period)))


def steepest_height(metres: float | None, kind: str, period: ArrayLike) -> Floats:
    """The height at the limit, in units of so many `metres`; NaN where there is no limit."""
    if metres is None or kind not in _LIMITS:
        return np.full(np.shape(period), np.nan)
    period = np.asarray(period, float)
    return np.asarray(np.interp(period, *_LIMITS[kind]) / steepness(metres, period))


def too_steep(metres: float | None, kind: str, height: ArrayLike, period: ArrayLike) -> Bools:
    return np.asarray(height) > steepest_height(metres, kind, period)
