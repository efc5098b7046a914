"""The predicted tide over a nodal cycle, from which a storm can meet any tide of its season."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.core.records import DAY, HOUR, season_of

# A tidal cycle is one period of M2, with its high water in the middle on average.
CYCLE = 12.4206012 * HOUR
STEPS_IN_CYCLE = 72
STEP = CYCLE / STEPS_IN_CYCLE
# The tide repeats after about 18.6 years.
NODAL_YEARS = 19
# Its highest springs follow the moon's perigee too, and the two cycles fit together in this time.
LONG_YEARS = 93
_SPRING_TO_SPRING = 14.765294 * DAY


@dataclass(frozen=True, eq=False)
class Tide:
    """`heights` above the mean level, `STEP` seconds apart from `start`, for whole cycles."""

    start: float
    heights: Floats
    calendar: str

    def __len__(self) -> int:
        """The number of cycles."""
        return len(self.heights) // STEPS_IN_CYCLE

    def cycle_of(self, seconds: Floats) -> Ints:
        return np.floor((seconds - self.start) / CYCLE).astype(np.int64)

    def middles(self, cycles: Ints) -> Floats:
        return self.start + CYCLE * (cycles + 0.5)

    def at(self, seconds: Floats, later: Ints | int = 0) -> Floats:
        """At the same phase, so many cycles `later`. Past its end the tide starts again."""
        step, part = np.divmod((seconds - self.start) / STEP, 1)
        first = step.astype(np.int64) + STEPS_IN_CYCLE * later
        before, after = (self.heights.take(first + n, mode="wrap") for n in (0, 1))
        return np.asarray(before + part * (after - before))

    def upside_down(self) -> "Tide":
        """The tide whose high waters are the low waters of this one."""
        half = STEPS_IN_CYCLE // 2
        return Tide(self.start + CYCLE / 2, -self.heights[half:-half], self.calendar)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The lowest and the highest astronomical tide."""
        return float(self.heights.min()), float(self.heights.max())

    @cached_property
    def high_waters(self) -> Floats:
        return self.heights.reshape(len(self), -1).max(axis=1)

    @cached_property
    def seasons(self) -> Floats:
        """The share of its year at each cycle."""
        middles = self.middles(np.arange(len(self))).astype("datetime64[s]")
        return season_of(middles, self.calendar)

    def mean_high_water_springs(self) -> float:
        """The mean of the two high waters at each spring tide."""
        angle = 2 * np.pi * CYCLE / _SPRING_TO_SPRING
        beat = np.exp(1j * angle * np.arange(len(self)))
        ranges = np.ptp(self.heights.reshape(len(self), -1), axis=1)
        from_springs = np.angle(beat * ((ranges - ranges.mean()) @ beat.conj()))
        return float(self.high_waters[np.abs(from_springs) <= angle].mean())

    def cycles_in(self, season: Floats, quantile: Floats) -> Ints:
        """The cycle at this quantile of the high waters in the half month of each season."""
        order, starts = self._by_half_month
        half_month = (24 * season).astype(np.int64)
        place = starts[half_month] + quantile * np.diff(starts)[half_month]
        return order[place.astype(np.int64)]

    @cached_property
    def _by_half_month(self) -> tuple[Ints, Ints]:
        half_month = (24 * self.seasons).astype(np.int64)
        # Rounding keeps the order of equal tides from resting on their last digits.
        order = np.lexsort((self.high_waters.round(6), half_month))
        return order, np.searchsorted(half_month[order], np.arange(25))


def spread_evenly(first: Ints | int, second: Ints | int) -> tuple[Floats, Floats]:
    """Two shares that fill the unit square evenly as either count goes on, without chance."""
    return (
        np.asarray(first * 0.7548776662 + second * 0.6180339887 + 0.5) % 1,
        np.asarray(first * 0.5698402910 + second * 0.4142135624 + 0.5) % 1,
    )
