"""Sea states, as a short-term distribution sees them, and linear wave theory."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats
from nsev.core.reprs import short_repr
from nsev.core.steepness import GRAVITY, steepness
from nsev.errors import InputError

PERIODS = ("tp", "tm01", "tm02")
# The period of the highest waves, over the peak period of their sea state.
WAVE_PERIOD = 0.9
# The highest wave over its length in deep water, and over the depth in shallow water.
MICHE, BREAKER_INDEX = 0.142, 0.78
# The denominator of Hunt's (1979) approximation to the wavenumber.
_HUNT = (1.0, 0.6667, 0.3556, 0.1608, 0.0632, 0.0218, 0.0065)
# A bed that dries keeps this many metres of water, so that every formula still holds.
_LEAST_DEPTH = 0.01
# Each kind of period over Tp for a JONSWAP spectrum, as a cubic in its peak factor.
_JONSWAP = {
    "tp": (1.0,),
    "te": (0.8255, 0.03852, -0.005537, 0.0003154),
    "tm01": (0.7303, 0.04936, -0.006556, 0.0003610),
    "tm02": (0.6673, 0.05037, -0.006230, 0.0003341),
}


class _Columns(dict[str, Floats]):
    def __missing__(self, name: str) -> Floats:
        raise InputError(
            f"There is no associated column {name!r}, only: {', '.join(self) or 'none'}. "
            "Read the record with it, as in --associated wind_speed."
        )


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
    depth : float or ndarray, optional
        Metres. It is infinite for deep water, and NaN if it is not known. It follows any level.
    level : float or ndarray, optional
        The still water level in metres above its datum, or NaN if the record has none.
    associated : dict of ndarray, optional
        The record's other columns, in their own units.
    angles : frozenset of str, optional
        The names of those columns that are directions.
    rare : float or ndarray, optional
        The chance that a sea state's storm is of the rare kind.
    """

    hs: Floats
    tp: Floats  # the peak period
    tm01: Floats  # the mean period
    tm02: Floats  # the zero-crossing period
    direction: Floats = field(default_factory=lambda: np.array(math.nan))
    depth: float | Floats = math.nan  # infinite for deep water, and NaN if it was not given
    level: float | Floats = math.nan
    associated: Mapping[str, Floats] = field(default_factory=dict)
    angles: frozenset[str] = frozenset()
    rare: float | Floats = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "associated", _Columns(self.associated))

    def __repr__(self) -> str:
        return short_repr(self)

    def flat(self) -> "SeaState":
        return self._each(np.ravel)

    def __getitem__(self, index: Any) -> "SeaState":
        return self._each(lambda column: column[index])

    def raised(self, metres: float | Floats) -> "SeaState":
        """The same sea states on higher still water, and so in deeper water.

        Parameters
        ----------
        metres : float or ndarray
        """
        depth = self.depth
        if np.isfinite(depth).all():
            depth = np.maximum(depth + metres, _LEAST_DEPTH)
        return replace(self, level=self.level + metres, depth=depth)

    def turned(self, degrees: float | Floats) -> "SeaState":
        """The same sea states with every direction further clockwise.

        Parameters
        ----------
        degrees : float or ndarray
        """
        angles = {name: (self.associated[name] + degrees) % 360 for name in self.angles}
        direction = (self.direction + degrees) % 360
        return replace(self, direction=direction, associated={**self.associated, **angles})

    def _each(self, change: Callable[[Floats], Floats]) -> "SeaState":
        def changed(column: ArrayLike) -> Floats:
            return change(np.broadcast_to(column, self.hs.shape))

        names = ["hs", *PERIODS, "direction"]
        names += [name for name in ("depth", "level", "rare") if np.ndim(getattr(self, name))]
        columns: dict[str, Any] = {name: changed(getattr(self, name)) for name in names}
        associated = {name: changed(column) for name, column in self.associated.items()}
        return replace(self, **columns, associated=associated)

    @property
    def steepness(self) -> Floats:
        """S₁, which uses the deep-water length of the mean period at every depth."""
        return steepness(self.hs, self.tm01)

    @property
    def ursell(self) -> Floats:
        """Hs/(k²d³), with the wavenumber of the mean period."""
        return self.hs / (wavenumber(self.tm01, self.depth) ** 2 * self.depth**3)


def wavenumber(period: ArrayLike, depth: float | Floats) -> Floats:
    """The k of ω² = g·k·tanh(k·d), in radians a metre."""
    deep = (2 * np.pi / np.asarray(period)) ** 2 / GRAVITY
    if np.isinf(depth).all():
        return deep
    target = deep * depth
    kd = np.sqrt(target * (target + 1 / polyval(target, _HUNT)))
    for _ in range(2):  # from within 0.2%, Newton's method is then exact
        tanh = np.tanh(kd)
        kd = kd - (kd * tanh - target) / (tanh + kd * (1 - tanh**2))
    return kd / depth


def breaking_height(period: ArrayLike, depth: float | Floats) -> Floats:
    """The highest wave that can stand: Miche's limit, and at most 0.78 of the depth."""
    k = wavenumber(period, depth)
    return np.minimum(MICHE * 2 * np.pi / k * np.tanh(k * depth), BREAKER_INDEX * depth)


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
