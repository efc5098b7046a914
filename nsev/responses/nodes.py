"""The peak heights and the levels at which a response is tabulated.

Both rise in equal ratios from 1, so a value does not depend on what else was asked for.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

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
_MOST_LEVELS, _WIDEST_LEVEL = 750, 0.15
# Responses smaller than this share of those in the largest storms seen are not described.
_LEAST_SHARE = 1e-3
# Seas under the picking level are in no storm. A level counts as known if a sea at the picking
# level exceeds it with less than this chance in three hours.
_FLOOR_CHANCE = 0.01


@dataclass(frozen=True, eq=False)
class Trial:
    """A response, tried on the `peaks` of some storms to see how finely it must be tabulated."""

    response: Response
    peaks: SeaState
    scaling: Scaling

    @classmethod
    def on_largest(cls, response: Response, peaks: SeaState, scaling: Scaling) -> "Trial":
        """On the largest storms, scaled up if need be until the response is above zero."""
        peaks = peaks[np.argsort(-peaks.hs, kind="stable")[:_MOST_STORMS]]
        for ratio in (1.0, 1.25, 1.5, 2.0, 3.0):
            trial = cls(response, scaling(peaks, np.array(ratio)), scaling)
            if trial._highest() > 0:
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
        turned = replace(self.peaks, direction=(self.peaks.direction + 77) % 360)
        before, after = (self._largest(sea).level(0.5) for sea in (self.peaks, turned))
        return not np.array_equal(before, after)

    def severity(self, sea: SeaState, peak: Floats) -> Floats:
        """The response in each sea state, were its storm's `peak` as high as the highest."""
        return self._largest(self.scaling(sea, self.peaks.hs.max() / peak)).level(0.5)

    def floor(self, hs: float) -> float:
        """The least level that is known where the picking level is `hs`."""
        usual = np.median(self._at([hs]).level(_FLOOR_CHANCE))
        return max(float(usual), _LEAST_SHARE * self._highest())

    def peak_step(self) -> float:
        """About the change in height that moves the response by its own spread."""
        if not self.is_random:
            return _FIXED_STEP
        spread, slope = self._spread_and_slope()
        return float(np.clip(round(1.3 * spread / slope / 0.005) * 0.005, _FINEST, _COARSEST))

    def levels(self, low: float, heights: Floats) -> Floats:
        """From `low` to above anything that storms of these peak heights bring."""
        high = 1.05 * max(float(self._at(heights).level(1e-7).max()), 2 * low)
        spread, slope = self._spread_and_slope()
        step = np.clip(1.5 * spread, slope * _FINEST / 3, _WIDEST_LEVEL)
        step = max(step, math.log(high / low) / _MOST_LEVELS)
        return rising(low, high, step)

    def _spread_and_slope(self) -> tuple[float, float]:
        """In logarithms: the Gumbel scale of the response, and its rise with the height."""
        unscaled, higher = (
            self._largest(self.peaks),
            self._largest(self.scaling(self.peaks, np.array(1.05))),
        )
        low, middle, high = unscaled.level(0.9), unscaled.level(0.5), unscaled.level(0.1)
        large = middle >= 0.3 * self._highest()
        spread = np.median((high - low)[large] / middle[large]) / 3.084
        slope = np.quantile(np.abs(higher.level(0.5)[large] / middle[large] - 1), 0.75) / 0.05
        return float(spread), max(float(slope), 0.5)

    def _highest(self) -> float:
        return float(self._largest(self.peaks).level(0.5).max())

    def _at(self, heights: Sequence[float] | Floats) -> Largest:
        ratios = np.array(heights)[:, None] / self.peaks.hs
        return self._largest(self.scaling(self.peaks, ratios).flat())

    def _largest(self, sea: SeaState) -> Largest:
        return Largest(self.response, sea, _THREE_HOURS)


def rising(low: float, high: float, step: float) -> Floats:
    """The powers of exp(step) that span a range."""
    first, last = math.floor(math.log(low) / step), math.ceil(math.log(high) / step)
    return np.exp(step * np.arange(first, max(last, first + 2) + 1))
