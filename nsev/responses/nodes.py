"""The peak heights and the levels at which a response is tabulated.

Both rise in equal ratios from 1, so a value does not depend on what else was asked for.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nsev.core.arrays import Floats
from nsev.errors import InputError
from nsev.responses.largest import Largest, Response
from nsev.responses.scaling import Scaling
from nsev.responses.seas import SeaState

_MOST_STORMS = 300
_THREE_HOURS = 10_800.0
# Steps in the logarithm of the peak height.
_COARSEST, _FINEST, _FIXED_STEP = 0.08, 0.015, 0.02
# Waves at their limit hardly rise with the peak, but their levels must be close.
_FINEST_FOR_WAVES, _STEP_AT_LIMIT, _STEP_ON_TIDE = 0.05, 0.006, 0.03
_NEAR_LIMIT = 0.85
# From the 10% to the 90% quantile, in scales.
_GUMBEL_RANGE = 3.084
_MOST_LEVELS, _WIDEST_LEVEL = 750, 0.15
# Responses smaller than this share of those in the largest storms seen are not described.
_LEAST_SHARE = 1e-3
# Seas under the picking level are in no storm. A level counts as known if a sea at the picking
# level exceeds it with less than this chance in three hours.
_FLOOR_CHANCE = 0.01
# A tide that moves a response by less than this share is left out.
_FELT = 0.002


@dataclass(frozen=True, eq=False)
class Trial:
    """A response, tried on the `peaks` of some storms to see how finely it must be tabulated.

    `tides` are the lowest and the highest that may be added to their level. With `may_break`, the
    response is that of waves, which cease to spread as they near their limit.
    """

    response: Response
    peaks: SeaState
    scaling: Scaling
    tides: tuple[float, float] | None = None
    may_break: bool = False

    def on_largest(self) -> "Trial":
        """On the largest storms, scaled up if need be until the response is above zero."""
        peaks = self.peaks[np.argsort(-self.peaks.hs, kind="stable")[:_MOST_STORMS]]
        for sea in self._at_each_tide(peaks):
            for ratio in (1.0, 1.25, 1.5, 2.0, 3.0):
                trial = replace(self, peaks=self.scaling(sea, np.array(ratio)))
                if trial.highest > 0:
                    return trial
        raise InputError(
            "The response is not above zero, even in storms three times as high as those seen. "
            "Give its size, as a positive number."
        )

    @property
    def is_random(self) -> bool:
        return self._largest(self.peaks).is_random

    @property
    def follows_direction(self) -> bool:
        turned = self.peaks.turned(77)
        before, after = (self._largest(sea).level(0.5) for sea in (self.peaks, turned))
        return not np.array_equal(before, after)

    @property
    def follows_tide(self) -> bool:
        highest = self.scaling(self.peaks, np.array(1.25))
        usual, *others = (self._largest(sea).level(0.5) for sea in self._at_each_tide(highest))
        return any(np.abs(other - usual).max() > _FELT * np.abs(usual).max() for other in others)

    def severity(self, sea: SeaState, peak: Floats) -> Floats:
        """The response in each sea state, were its storm's `peak` as high as the highest."""
        return self._largest(self.scaling(sea, self.peaks.hs.max() / peak)).level(0.5)

    def floor(self, hs: float) -> float:
        """The least level that is known where the picking level is `hs`."""
        usual = float(np.median(self._largest(self._at([hs])).level(_FLOOR_CHANCE)))
        if self.may_break:  # every sea may reach the limit, and the storms then suffice
            usual = min(usual, _NEAR_LIMIT * self.highest)
        return max(usual, _LEAST_SHARE * self.highest)

    def peak_step(self) -> float:
        """About the change in height that moves the response by its own spread."""
        if not self.is_random:
            return _FIXED_STEP
        spread, slope = self._spread_and_slope()
        finest = _FINEST_FOR_WAVES if self.may_break else _FINEST
        return float(np.clip(round(1.3 * spread / slope / 0.005) * 0.005, finest, _COARSEST))

    def levels(self, low: float, heights: Floats) -> Floats:
        """From `low` to above anything that storms of these peak heights bring."""
        seas = self._at_each_tide(self._at(heights))
        high = 1.05 * max(*(float(self._largest(sea).level(1e-7).max()) for sea in seas), 1.2 * low)
        spread, slope = self._spread_and_slope()
        step = np.clip(1.5 * spread, slope * _FINEST / 3, _WIDEST_LEVEL)
        if self.may_break:
            higher = self._largest(self.scaling(self.peaks, np.array(1.5)))
            narrowest = float(np.min(1 - higher.level(0.9) / higher.level(0.1))) / _GUMBEL_RANGE
            if narrowest < 0.5 * spread or spread < _STEP_AT_LIMIT:
                step = max(1.5 * narrowest, _STEP_AT_LIMIT)
            # A tide spreads the waves as they no longer do themselves.
            step = max(step, min(0.15 * np.ptp(self.tides or 0.0) / self.highest, _STEP_ON_TIDE))
        step = max(step, math.log(high / low) / _MOST_LEVELS)
        return rising(low, high, step)

    def _spread_and_slope(self) -> tuple[float, float]:
        """In logarithms: the Gumbel scale of the response, and its rise with the height."""
        unscaled, higher = (
            self._largest(self.peaks),
            self._largest(self.scaling(self.peaks, np.array(1.05))),
        )
        low, middle, high = unscaled.level(0.9), unscaled.level(0.5), unscaled.level(0.1)
        large = middle >= 0.3 * self.highest
        spread = np.median((high - low)[large] / middle[large]) / _GUMBEL_RANGE
        slope = np.quantile(np.abs(higher.level(0.5)[large] / middle[large] - 1), 0.75) / 0.05
        return float(spread), max(float(slope), 0.5)

    @cached_property
    def highest(self) -> float:
        return float(self._largest(self.peaks).level(0.5).max())

    def _at(self, heights: Sequence[float] | Floats) -> SeaState:
        ratios = np.array(heights)[:, None] / self.peaks.hs
        return self.scaling(self.peaks, ratios).flat()

    def _at_each_tide(self, sea: SeaState) -> list[SeaState]:
        return [sea, *map(sea.raised, self.tides or ())]

    def _largest(self, sea: SeaState) -> Largest:
        return Largest(self.response, sea, _THREE_HOURS)


def rising(low: float, high: float, step: float) -> Floats:
    """The powers of exp(step) that span a range."""
    first, last = math.floor(math.log(low) / step), math.ceil(math.log(high) / step)
    return np.exp(step * np.arange(first, max(last, first + 2) + 1))
