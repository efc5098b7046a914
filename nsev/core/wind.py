"""Wind speed at other heights and averaging times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats
from nsev.core.records import HOUR, Series

AVERAGING_SECONDS = {"1 hour": HOUR, "10 minutes": 600, "1 minute": 60, "3 seconds": 3}
STANDARD_HEIGHT = 10.0
# The strongest winds are this share of the records, or else so many.
_STRONGEST, _FEWEST = 0.001, 20
_SPEEDS = np.linspace(0, 150, 3001)


def froya(hourly: ArrayLike, height: float, seconds: float = HOUR) -> Floats:
    """The Frøya profile: a wind at any height, as a mean over an hour or less.

    Parameters
    ----------
    hourly : array_like
        The 1-hour mean at 10 m, in m/s.
    height : float
        In metres above the sea.
    seconds : float
        The averaging time.
    """
    hourly, relative = np.asarray(hourly, float), height / STANDARD_HEIGHT
    shear = 0.0573 * np.sqrt(1 + 0.15 * hourly)
    turbulence = 0.06 * (1 + 0.043 * hourly) * relative**-0.22
    gust = 1 - 0.41 * turbulence * np.log(seconds / HOUR)
    return np.asarray(hourly * (1 + shear * np.log(relative)) * gust)


def by_froya(speed: ArrayLike, given: tuple[float, float], target: tuple[float, float]) -> Floats:
    """A speed at one height and averaging time, at another of each."""
    speed = np.asarray(speed, float)
    if given == target:
        return speed
    known = froya(_SPEEDS, *given)
    return speed * np.interp(speed, known[1:], froya(_SPEEDS[1:], *target) / known[1:])


@dataclass(frozen=True, eq=False)
class Profile:
    """A record of wind at a `height`, as means over so many `seconds`.

    The series' associated columns that are named as by `level_name` hold its other heights.
    """

    wind: Series
    height: float
    seconds: float = HOUR

    @property
    def levels(self) -> Mapping[float, Floats]:
        """The record's own speeds, from the lowest height to the highest."""
        others = {
            float(name.removeprefix("at_")): column
            for name, column in self.wind.associated.items()
            if name.startswith("at_")
        }
        return dict(sorted((others | {self.height: self.wind.value}).items()))

    def bracket(self, height: float) -> tuple[float, float]:
        """The record's heights on either side; twice the same if there is one, or none beyond."""
        heights = list(self.levels)
        below = max((z for z in heights if z <= height), default=heights[0])
        return below, min((z for z in heights if z >= height), default=heights[-1])

    def extreme(self, speed: ArrayLike, height: float, seconds: float) -> Floats:
        """Return values of the record, at another height and averaging time.

        The record's own strongest winds give the change with height as far as its heights reach.
        """
        below, above = self.bracket(height)
        reached = float(np.clip(height, below, above))
        ratios = [self._strong_ratio(level) for level in (below, above)]
        ratio = np.exp(np.interp(np.log(reached), np.log([below, above]), np.log(ratios)))
        return by_froya(ratio * np.asarray(speed), (reached, self.seconds), (height, seconds))

    def at(self, height: float) -> Series:
        """Every record at another height, with its own averaging time and direction."""
        below, above = self.bracket(height)
        low, high = self.levels[below], self.levels[above]
        if below < above:
            speed = low + (high - low) * np.log(height / below) / np.log(above / below)
        else:
            speed = by_froya(low, (below, self.seconds), (height, self.seconds))
        alone = by_froya(self.wind.value, (self.height, self.seconds), (height, self.seconds))
        name = f"wind speed at {height:g} m"
        source = replace(self.wind.source, main={"name": name, "symbol": name.capitalize()})
        value = np.where(np.isnan(speed), alone, speed)
        return replace(self.wind, value=value, source=source, associated={})

    def _strong_ratio(self, level: float) -> float:
        both = np.array([self.levels[level], self.wind.value])
        both = np.sort(both[:, ~np.isnan(both[0])], axis=1)
        there, here = both[:, -max(round(_STRONGEST * both.shape[1]), _FEWEST) :].mean(axis=1)
        return float(there / here)


def level_name(height: float) -> str:
    return f"at_{height:g}"
