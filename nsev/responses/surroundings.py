"""What a storm brings beside its waves: its surge, and the associated columns.

Each storm keeps its own history of them. As it is scaled, they move by as much as the record's
large storms differ between those two heights.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.core.records import Storms
from nsev.core.sectors import separation
from nsev.errors import InputError
from nsev.responses.scaling import Scaling
from nsev.responses.seas import SeaState
from nsev.tides.still_water import StillWater

_FEWEST_STORMS = 20
_MOST_BORROWED = 0.25
# The terms of direction and of curvature are drawn to zero, as if so many storms said so.
_SHRINKING = 5.0
# In the search for a like storm, this many degrees count as much as a factor of e in height.
_DEGREES_LIKE_E = 150.0
_UNKNOWN_TURN = 45 / _DEGREES_LIKE_E


class StormWater(NamedTuple):
    """The still water of a record, and the surge and the tide on every storm's history."""

    still: StillWater
    rise: float  # of the mean level since its epoch
    surge: Floats
    tide: Floats
    seconds: Floats  # at which each sea state's surge was recorded
    peak_seconds: Floats  # the same for each storm's peak

    @property
    def highest(self) -> float:
        """Above the mean level at the epoch: the highest tide and the highest surge together."""
        return self.rise + self.still.tide.extremes[1] + max(float(self.surge.max()), 0.0)

    def under(self, sea: SeaState, height: Floats) -> SeaState:
        """These sea states, on water that is so much above the mean level."""
        return replace(sea, level=self.still.mean).raised(self.rise + height)


def storm_water(storms: Storms, water: StillWater, rise: float) -> StormWater:
    """A storm that the gauge missed takes the surge of one like it in height and direction."""
    assert storms.time is not None and storms.tracks is not None and storms.tracks.time is not None
    large = np.argsort(-storms.value, kind="stable")[: max(len(storms) // 4, 100)]
    own = storms.time.astype(np.int64).astype(float)
    is_known = water.has_level_at(own)
    if (count := np.count_nonzero(is_known[large])) < min(_FEWEST_STORMS, len(large)):
        raise InputError(
            f"The water level was recorded in only {count} of the {len(large):,} large storms, and "
            f"their surge needs {_FEWEST_STORMS}. Give levels for the same years as the waves."
        )
    known, peak_seconds = np.flatnonzero(is_known), own.copy()
    size = np.log(np.maximum(storms.value, 1e-3))
    for storm in np.flatnonzero(~is_known):
        turn = separation(storms.direction[known], storms.direction[storm]) / _DEGREES_LIKE_E
        unlike = np.hypot(size[known] - size[storm], np.nan_to_num(turn, nan=_UNKNOWN_TURN))
        peak_seconds[storm] = own[known[unlike.argmin()]]
    if count < len(large):
        tell = notices.warn if count < (1 - _MOST_BORROWED) * len(large) else notices.note
        tell(
            "input.borrowed_surge",
            f"{len(large) - count:,} of the {len(large):,} large storms have no water level, and "
            "take the surge of a storm like them in height and direction.",
        )
    moved = np.repeat(peak_seconds - own, np.diff(storms.tracks.start))
    seconds = storms.tracks.time.astype(np.int64) + moved
    surge, tide = (np.interp(seconds, water.seconds, x) for x in (water.surge, water.predicted))
    return StormWater(water, rise, surge, tide, seconds, peak_seconds)


class WithSurroundings:
    """A scaling that also moves the level and the associated columns, as at these `peaks`."""

    def __init__(self, scaling: Scaling, peaks: SeaState) -> None:
        self._scaling = scaling
        self._surge = _Rise(peaks, np.asarray(peaks.level)) if np.ndim(peaks.level) else None
        self._rises = {
            name: _Rise(peaks, column, in_proportion=bool(column.min() >= 0 < np.median(column)))
            for name, column in peaks.associated.items()
            if name not in peaks.angles
        }

    def __call__(self, sea: SeaState, ratio: Floats) -> SeaState:
        moved = {
            name: rise.moved(sea, sea.associated[name], ratio) for name, rise in self._rises.items()
        }
        scaled = replace(self._scaling(sea, ratio), associated={**sea.associated, **moved})
        if self._surge is None:
            return scaled
        return scaled.raised(self._surge.moved(sea, np.zeros(()), ratio))


class _Rise:
    """How a variable rises with Hs at storm peaks: a parabola whose slope follows direction.

    Past the highest peak it goes on straight. `in_proportion`, both are taken in logarithms.
    """

    def __init__(self, peaks: SeaState, values: Floats, *, in_proportion: bool = False) -> None:
        self._in_proportion = in_proportion
        if in_proportion:
            values = np.log(np.maximum(values, 0.05 * np.median(values)))
        size = np.log(peaks.hs) if in_proportion else peaks.hs
        # Storms are scaled to the design's heights, so the higher ones have more to say.
        weight = peaks.hs**2 / np.mean(peaks.hs**2)
        self._middle = np.average(size, weights=weight)
        self._unit = np.sqrt(np.average((size - self._middle) ** 2, weights=weight)) or 1.0
        self._ends = (np.array([size.min(), size.max()]) - self._middle) / self._unit
        terms = np.column_stack(np.broadcast_arrays(*self._terms(peaks.hs, peaks.direction)))
        penalty = np.diag([1e-9, 1e-9, *np.full(terms.shape[1] - 2, _SHRINKING)])
        weighted = terms.T * weight
        self._fit = np.linalg.solve(weighted @ terms + penalty, weighted @ values)

    def moved(self, sea: SeaState, values: Floats, ratio: Floats) -> Floats:
        before, after = (self._terms(hs, sea.direction) for hs in (sea.hs, sea.hs * ratio))
        change = sum(c * (b - a) for c, a, b in zip(self._fit, before, after, strict=True))
        return values * np.exp(change) if self._in_proportion else values + change

    def _terms(self, hs: Floats, direction: Floats) -> list[Floats | float]:
        x = ((np.log(hs) if self._in_proportion else hs) - self._middle) / self._unit
        seen, angle = np.clip(x, *self._ends), np.radians(direction)
        north, east = np.nan_to_num(np.cos(angle)), np.nan_to_num(np.sin(angle))
        return [1.0, x, seen * (2 * x - seen), north, east, x * north, x * east]


def completed(columns: Mapping[str, Floats], hs: Floats) -> dict[str, Floats]:
    """A missing value takes that of a sea state of about the same height."""
    order, filled = np.argsort(hs, kind="stable"), {}
    for name, column in columns.items():
        if len(known := order[np.isfinite(column[order])]):
            alike = known[np.searchsorted(hs[known], hs).clip(max=len(known) - 1)]
            filled[name] = np.where(np.isfinite(column), column, column[alike])
    return filled
