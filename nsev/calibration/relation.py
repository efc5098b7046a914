"""The factor by which a calibration multiplies a height, and the draws' departures from it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats, Ints
from nsev.core.records import DIRECTION_REACH_HOURS, HOUR, Series
from nsev.core.sectors import FULL_CIRCLE, separation

# The factor by direction is given at these, and passes smoothly from each to the next.
DIRECTIONS = np.arange(0.0, FULL_CIRCLE, 45.0)


def direction_weights(direction: ArrayLike) -> Floats:
    """(directions given, DIRECTIONS). A row adds up to 1, or is all 0 for a missing direction."""
    apart = separation(np.asarray(direction, float)[..., None], DIRECTIONS) / DIRECTIONS[1]
    return np.where(apart < 1, np.cos(np.pi / 2 * apart) ** 2, 0.0)


def directions_throughout(series: Series) -> Floats:
    """A sea state without a direction takes that of the nearest in time, as a storm's peak does."""
    if not series.has_direction:
        return np.full(len(series), np.nan)
    known, time = np.flatnonzero(~np.isnan(series.direction)), series.time.view(np.int64)
    nearest = known[np.searchsorted((time[known[:-1]] + time[known[1:]]) / 2, time)]
    is_near = np.abs(time[nearest] - time) <= DIRECTION_REACH_HOURS * HOUR
    return np.where(is_near, series.direction[nearest], np.nan)


@dataclass(frozen=True, eq=False)
class Relation:
    """A factor by height, times one by direction.

    Attributes
    ----------
    heights, log_factors : array
        Heights of the hindcast in rising order, and the logarithm of the factor at each. Between
        them it is linear in the logarithm of the height, and outside them it is constant.
    by_direction : array
        The logarithm of a further factor at each of `DIRECTIONS`.
    """

    heights: Floats
    log_factors: Floats
    by_direction: Floats

    @property
    def is_curved(self) -> bool:
        return bool(np.ptp(self.log_factors) > 0)

    @property
    def is_directional(self) -> bool:
        return bool(self.by_direction.any())

    @property
    def form(self) -> str:
        return ("curve" if self.is_curved else "factor") + (
            " by direction" if self.is_directional else ""
        )

    def factor(self, height: ArrayLike, direction: ArrayLike = np.nan) -> Floats:
        """For heights of the hindcast. Without a direction it is that of the usual storm."""
        by_height = np.interp(_log(height), np.log(self.heights), self.log_factors)
        return np.exp(by_height + self._of_direction(direction))

    def factor_of_calibrated(self, height: ArrayLike, direction: ArrayLike = np.nan) -> Floats:
        """The factor that has brought heights to these values."""
        turn, calibrated = self._of_direction(direction), np.log(self.heights) + self.log_factors
        return np.exp(np.interp(_log(height) - turn, calibrated, self.log_factors) + turn)

    def _of_direction(self, direction: ArrayLike) -> Floats:
        if not self.is_directional:
            return np.zeros(np.shape(direction))
        return direction_weights(direction) @ self.by_direction


@dataclass(frozen=True, eq=False)
class Departures:
    """How the relation of each resample of the overlap's storms differs from that of them all.

    Attributes
    ----------
    heights : array
        Three calibrated heights: the one at which the `level` holds, and those between which the
        `slope` does.
    level, slope : array
        (resamples): in the logarithm of the factor, against that of the height.
    by_direction : array
        (resamples, DIRECTIONS), or with no columns.
    """

    heights: Floats
    level: Floats
    slope: Floats
    by_direction: Floats

    def __len__(self) -> int:
        return len(self.level)

    def take(self, rows: Ints | slice) -> "Departures":
        taken = self.level[rows], self.slope[rows], self.by_direction[rows]
        return Departures(self.heights, *taken)

    def without_direction(self) -> "Departures":
        return replace(self, by_direction=self.by_direction[:, :0])

    def ratio(self, height: Floats, direction: Floats | None = None) -> Floats:
        """(resamples, points), for calibrated heights of that shape or one for each point."""
        middle, low, high = self.heights
        log_ratio = np.log(np.clip(height, low, high) / middle) * self.slope[:, None]
        log_ratio += self.level[:, None]
        if direction is not None and self.by_direction.size:
            log_ratio += self.by_direction @ direction_weights(direction).T
        return np.asarray(np.exp(log_ratio))


def _log(height: ArrayLike) -> Floats:
    return np.log(np.maximum(height, 1e-12))
