"""Sea states, as a short-term distribution sees them, and linear wave theory."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats
from nsev.core.reprs import short_repr
from nsev.core.steepness import GRAVITY, steepness

PERIODS = ("tp", "tm01", "tm02")
# Each kind of period over Tp for a JONSWAP spectrum, as a cubic in its peak factor.
_JONSWAP = {
    "tp": (1.0,),
    "te": (0.8255, 0.03852, -0.005537, 0.0003154),
    "tm01": (0.7303, 0.04936, -0.006556, 0.0003610),
    "tm02": (0.6673, 0.05037, -0.006230, 0.0003341),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class SeaState:
    """Some sea states, as a response sees them.

    Parameters
    ----------
    hs : ndarray
        The significant wave height in metres.
    tp, tm01, tm02 : ndarray
        The peak, mean and zero-crossing periods in seconds.
    direction : ndarray, optional
        Degrees, coming from.
    depth : float, optional
        Metres. It is infinite for deep water, and NaN if it is not known.
    """

    hs: Floats
    tp: Floats  # the peak period
    tm01: Floats  # the mean period
    tm02: Floats  # the zero-crossing period
    direction: Floats = field(default_factory=lambda: np.array(math.nan))
    depth: float = math.nan  # infinite for deep water, and NaN if it was not given

    def __repr__(self) -> str:
        return short_repr(self)

    def flat(self) -> "SeaState":
        return self._each(np.ravel)

    def __getitem__(self, index: Any) -> "SeaState":
        return self._each(lambda column: column[index])

    def _each(self, change: Callable[[Floats], Floats]) -> "SeaState":
        direction = np.broadcast_to(self.direction, self.hs.shape)
        hs, tp, tm01, tm02 = map(change, (self.hs, self.tp, self.tm01, self.tm02))
        return replace(self, hs=hs, tp=tp, tm01=tm01, tm02=tm02, direction=change(direction))

    @property
    def steepness(self) -> Floats:
        """S₁, which uses the deep-water length of the mean period at every depth."""
        return steepness(self.hs, self.tm01)

    @property
    def ursell(self) -> Floats:
        """Hs/(k²d³), with the wavenumber of the mean period."""
        return self.hs / (wavenumber(self.tm01, self.depth) ** 2 * self.depth**3)


def wavenumber(period: ArrayLike, depth: float) -> Floats:
    """The k of ω² = g·k·tanh(k·d), in radians a metre."""
    deep = (2 * np.pi / np.asarray(period)) ** 2 / GRAVITY
    if math.isinf(depth):
        return deep
    target = deep * depth
    kd = target / np.sqrt(np.tanh(target))
    for _ in range(3):  # from within 5%, Newton's method is then exact
        tanh = np.tanh(kd)
        kd = kd - (kd * tanh - target) / (tanh + kd * (1 - tanh**2))
    return kd / depth


def breaking_height(period: ArrayLike, depth: float) -> Floats:
    """The highest wave that can stand: Miche's limit, and at most 0.78 of the depth."""
    k = wavenumber(period, depth)
    return np.minimum(0.142 * 2 * np.pi / k * np.tanh(k * depth), 0.78 * depth)


def peak_factor(hs: Floats, tp: Floats) -> Floats:
    """JONSWAP's γ: 5 for a steep young sea, and 1 for an old one."""
    return np.clip(np.exp(5.75 - 1.15 * tp / np.sqrt(hs)), 1.0, 5.0)


def jonswap_ratio(kind: str, gamma: ArrayLike) -> Floats:
    """A period of this kind over the peak period."""
    return np.asarray(polyval(np.asarray(gamma, float), _JONSWAP[kind]))


def jonswap_period(to_kind: str, hs: Floats, period: Floats, kind: str) -> Floats:
    """One kind of period from another, with the peak factor that goes with their steepness."""
    tp = period
    for _ in range(1 if kind == "tp" else 12):
        gamma = peak_factor(hs, tp)
        tp = period / jonswap_ratio(kind, gamma)
    return tp * jonswap_ratio(to_kind, gamma)
