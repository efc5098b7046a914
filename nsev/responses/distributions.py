"""Short-term distributions: those of one wave's height or crest in a given sea state.

Each model takes a `SeaState` and returns a distribution with SciPy's `sf` and `isf`. Any function
that does the same can take its place.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from nsev.core.arrays import Bools, Floats
from nsev.core.reprs import short_repr
from nsev.errors import SettingsError
from nsev.responses.seas import SeaState
from nsev.settings.declare import number, parse_setting

# Forristall's short-crested shape is a parabola that turns here, beyond the seas of his fit.
_MOST_URSELL = 1.0
# In shallower water the highest waves break, which the deep-water models leave out.
_MOST_HS_OVER_DEPTH = 0.4
_BREAKING_SHAPE = 3.6
_MOST_LOG_HAZARD = math.log(80.0)


class Peaks(NamedTuple):
    """A response whose peaks do not come once in each wave.

    Parameters
    ----------
    distribution : Weibull or frozen SciPy distribution
        That of one peak.
    period : array_like
        The seconds from one independent peak to the next.
    """

    distribution: Any
    period: ArrayLike

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, eq=False)
class Weibull:
    """Pr(X > x) = exp(−(x/scale)^shape). Several times faster than SciPy's `weibull_min`.

    Parameters
    ----------
    scale, shape : array_like
        One number, or one for each sea state.
    """

    scale: ArrayLike
    shape: ArrayLike

    def __repr__(self) -> str:
        return short_repr(self)

    def sf(self, x: ArrayLike) -> Floats:
        precision = np.result_type(np.asarray(x), np.float32)
        scale, shape = np.asarray(self.scale, precision), np.asarray(self.shape, precision)
        with np.errstate(divide="ignore", over="ignore"):
            log_hazard = shape * (np.log(x) - np.log(scale))
            if precision == np.float32:  # whose exponential is twice as slow where it underflows
                log_hazard = np.minimum(log_hazard, _MOST_LOG_HAZARD)
            return np.exp(-np.exp(log_hazard))

    def isf(self, chance: ArrayLike) -> Floats:
        return np.asarray(self.scale * (-np.log(chance)) ** np.divide(1, self.shape))


@dataclass(frozen=True, eq=False)
class Lower:
    """Whichever of two distributions gives the lower chance of exceeding."""

    first: Any
    second: Any

    def sf(self, x: ArrayLike) -> Floats:
        return np.minimum(self.first.sf(x), self.second.sf(x))

    def isf(self, chance: ArrayLike) -> Floats:
        return np.minimum(self.first.isf(chance), self.second.isf(chance))


@dataclass(frozen=True, eq=False)
class _Mapped:
    distribution: Any
    forward: Callable[[Floats], Floats]
    backward: Callable[[Floats], Floats]

    def sf(self, x: ArrayLike) -> Floats:
        x = np.asarray(x)
        return np.asarray(
            self.distribution.sf(self.backward(x.astype(np.result_type(x, np.float32))))
        )

    def isf(self, chance: ArrayLike) -> Floats:
        return self.forward(self.distribution.isf(chance))


def mapped(
    given: Any, forward: Callable[[Floats], Floats], backward: Callable[[Floats], Floats]
) -> Any:
    """A rising function of a response in any of its forms. `backward` is its inverse."""
    if isinstance(given, Peaks):
        return given._replace(distribution=mapped(given.distribution, forward, backward))
    return _Mapped(given, forward, backward) if hasattr(given, "sf") else forward(given)


class _Unbroken:
    """A model of waves that the sea bed does not break."""

    limits: ClassVar[str] = f"Hs up to {_MOST_HS_OVER_DEPTH:g} of the depth"

    def outside_range(self, sea: SeaState) -> Bools:
        return sea.hs > _MOST_HS_OVER_DEPTH * sea.depth


@dataclass(frozen=True)
class RayleighHeight(_Unbroken):
    """Heights in a linear sea with a narrow spectrum. Measured seas have lower ones."""

    name: ClassVar[str] = "Rayleigh"

    def __call__(self, sea: SeaState) -> Weibull:
        return Weibull(sea.hs / math.sqrt(2), 2.0)


@dataclass(frozen=True)
class RayleighCrest(_Unbroken):
    """Crests in a linear sea, which are half its heights. Real crests are higher."""

    name: ClassVar[str] = "Rayleigh"

    def __call__(self, sea: SeaState) -> Weibull:
        return Weibull(sea.hs / math.sqrt(8), 2.0)


@dataclass(frozen=True)
class ForristallHeight(_Unbroken):
    """Heights measured in hurricanes in the Gulf of Mexico, and the usual choice offshore."""

    name: ClassVar[str] = "Forristall 1978"

    def __call__(self, sea: SeaState) -> Weibull:
        return Weibull(8.42 ** (1 / 2.126) / 4 * sea.hs, 2.126)


@dataclass(frozen=True)
class ForristallCrest(_Unbroken):
    """Second-order crests above still water (Forristall, 2000).

    Parameters
    ----------
    long_crested : bool
        Whether the sea has no spreading.
    """

    long_crested: bool = False
    limits: ClassVar[str] = f"{_Unbroken.limits}, and an Ursell number up to {_MOST_URSELL:g}"

    @property
    def name(self) -> str:
        return f"Forristall 2000, {'long' if self.long_crested else 'short'}-crested"

    def __call__(self, sea: SeaState) -> Weibull:
        if np.isnan(sea.depth).any():
            raise SettingsError(
                "A crest depends on the water depth. Give --depth METRES or --depth deep "
                "(depth= in Python)."
            )
        s, u = sea.steepness, np.minimum(sea.ursell, _MOST_URSELL)
        s = np.minimum(s, 1 / 7)  # no wave is steeper, so only a faulty period gives more
        if self.long_crested:
            alpha, beta = 0.3536 + 0.2892 * s + 0.1060 * u, 2 - 2.1597 * s + 0.0968 * u**2
        else:
            alpha = 0.3536 + 0.2568 * s + 0.0800 * u
            beta = 2 - 1.7912 * s - 0.5302 * u + 0.2824 * u**2
        return Weibull(alpha * sea.hs, beta)

    def outside_range(self, sea: SeaState) -> Bools:
        return super().outside_range(sea) | (sea.ursell > _MOST_URSELL)


@dataclass(frozen=True)
class BattjesGroenendijk:
    """Heights on a shallow foreshore, held at Rayleigh's where the formula would pass those.
    Parameters
    ----------
    slope : float
        The rise of the bed in each metre, from 0.004 (1 in 250) to 0.05 (1 in 20).
    """

    slope: float = 0.01
    limits: ClassVar[str] = "Hs from 0.2 to 0.8 of the depth"

    def __post_init__(self) -> None:
        if not 1 / 250 <= parse_setting("slope", self.slope, number()) <= 1 / 20:
            raise SettingsError(
                f"Battjes and Groenendijk's tests had bed slopes from 1 in 250 to 1 in 20, and not "
                f"{self.slope}. Give 0.004 to 0.05, where 0.01 is 1 in 100, or use Forristall's "
                "heights."
            )

    @property
    def name(self) -> str:
        return f"Battjes-Groenendijk, bed slope {self.slope:g}"

    def __call__(self, sea: SeaState) -> Lower:
        if not np.isfinite(sea.depth).all():
            raise SettingsError(
                "The Battjes-Groenendijk heights are for shallow water. Give --depth METRES "
                "(depth= in Python), or use Forristall's heights."
            )
        rms = (0.6725 + 0.2025 * sea.hs / sea.depth) * sea.hs
        transition = (0.35 + 5.8 * self.slope) * sea.depth
        z = np.exp(np.interp(np.log(transition / rms), *_transitions()))
        unbroken = Weibull(np.minimum(transition / np.sqrt(z), sea.hs / math.sqrt(2)), 2.0)
        return Lower(unbroken, Weibull(transition / z ** (1 / _BREAKING_SHAPE), _BREAKING_SHAPE))

    def outside_range(self, sea: SeaState) -> Bools:
        return (sea.hs < 0.2 * sea.depth) | (sea.hs > 0.8 * sea.depth)


@cache
def _transitions() -> tuple[Floats, Floats]:
    """ln(H_tr/H_rms) against ln z, where a share exp(−z) of the waves is above the transition."""
    z, order = np.exp(np.arange(-30, 30, 0.004)), 1 + 2 / _BREAKING_SHAPE
    above = special.gammaincc(order, z) * special.gamma(order) / z ** (order - 1)
    return -0.5 * np.log(special.gammainc(2, z) / z + above), np.log(z)
