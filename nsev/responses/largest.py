"""The largest response in each of some sea states, whatever form a response is given in."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nsev.core.arrays import Floats
from nsev.errors import InputError
from nsev.responses.distributions import Peaks
from nsev.responses.seas import SeaState

Response = Callable[[SeaState], Any]

# Hazards are held between these, which changes no chance and keeps single precision quick.
_LEAST_HAZARD, _MOST_HAZARD = 1e-18, 50.0
# With so many peaks, p/(1 − p/2) for the far slower −ln(1 − p) moves no chance by more than 2e-5.
_MANY_PEAKS = 75
_LEVEL_GROUPS = 3
_FORMS = (
    "It must return a SciPy distribution or nsev.responses.Weibull for one wave's peak, "
    "nsev.responses.Peaks, or an array with the largest response in each sea state."
)


def chance_of(hazard: Floats) -> Floats:
    """1 − exp(−hazard). On most processors NumPy's tanh is five times as quick as its expm1."""
    half = np.tanh(0.5 * hazard)
    return np.asarray(half / (0.5 + 0.5 * half))


def name_of(response: Response) -> str:
    name = getattr(response, "name", None)
    return str(name or getattr(response, "__name__", type(response).__name__))


class Largest:
    """`sea` holds flat arrays, and each of its sea states lasts `seconds`."""

    def __init__(self, response: Response, sea: SeaState, seconds: Floats | float) -> None:
        self._sea, given = sea, response(sea)
        peaks = given if isinstance(given, Peaks) else Peaks(given, sea.tm02)
        self.is_random = hasattr(peaks.distribution, "sf") and hasattr(peaks.distribution, "isf")
        if self.is_random:
            self._distribution = peaks.distribution
            self._count = self._checked(seconds / self._checked(peaks.period))
            if (self._count <= 0).any():
                raise InputError("The period of a response's Peaks must be above 0 seconds.")
        else:
            self._value = self._checked(given)

    def level(self, chance: float) -> Floats:
        """The level that each sea state exceeds with this chance."""
        if not self.is_random:
            return self._value
        return self._checked(self._distribution.isf(-np.expm1(np.log1p(-chance) / self._count)))

    def hazard(self, levels: Floats) -> Floats:
        """(levels, sea states): −ln Pr(no peak is above the level), which adds up over a storm."""
        levels = levels.astype(np.float32)[:, None]
        if not self.is_random:
            return np.where(self._value > levels, np.float32(_MOST_HAZARD), np.float32(0))
        # A few levels at a time: they stay in the cache, and only the top ones near any limit.
        parts = np.array_split(levels, min(len(levels), _LEVEL_GROUPS))
        return np.concatenate([self._random_hazard(part) for part in parts])

    def _random_hazard(self, levels: Floats) -> Floats:
        chance = np.asarray(self._distribution.sf(levels), np.float32)
        if self._count.min() >= _MANY_PEAKS:
            hazard = chance / (1 - 0.5 * chance)
        else:
            with np.errstate(divide="ignore"):
                hazard = -np.log1p(-chance)
        hazard = hazard * self._count.astype(np.float32)
        if np.isnan(hazard[0]).any():
            self._checked(hazard[0])
        return np.clip(hazard, _LEAST_HAZARD, _MOST_HAZARD, out=hazard)

    def _checked(self, given: Any) -> Floats:
        sea = self._sea
        try:
            numbers = np.broadcast_to(np.asarray(given, dtype=float), sea.hs.shape)
        except (TypeError, ValueError):
            raise InputError(f"The response gave no result for each sea state. {_FORMS}") from None
        if not np.isfinite(numbers).all():
            bad = sea[int(np.argmin(np.isfinite(numbers)))]
            raise InputError(
                f"The response is not a finite number at Hs = {bad.hs:.3g} m, Tp = {bad.tp:.3g} s, "
                f"direction {bad.direction:.0f} and depth {bad.depth:g}. It must hold for every "
                "sea, and storms are scaled far above those seen. A depth, a direction or a "
                "water level that the analysis lacks is NaN."
            )
        return numbers
