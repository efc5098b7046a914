"""What every rate offers, be it that of a sea state, a single wave or a load."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats
from nsev.errors import SettingsError


class Rate(ABC):
    """L(y), the yearly number of storms above a level, for each of some draws.

    Nothing is known below `floor`. `weights` are those of the draws, or None if they are equal.
    """

    floor: float | None
    weights: Floats | None = None

    @abstractmethod
    def __len__(self) -> int:
        """The number of draws."""

    @abstractmethod
    def rates_at(self, levels: ArrayLike) -> Floats:
        """(draws, levels): L at several levels."""

    @abstractmethod
    def levels_at(self, target_rates: ArrayLike) -> Floats:
        """(draws, targets): `levels` for several targets."""

    @abstractmethod
    def pooled_levels(
        self, years: ArrayLike, targets: ArrayLike, near: ArrayLike, *, rough: bool = False
    ) -> Floats:
        """Where the mean of (1 − exp(−years·L))/years meets each target; `near` are guesses."""

    def __call__(self, level: ArrayLike) -> Floats:
        """L at one level."""
        return self.rates_at(np.reshape(level, (-1, 1) if np.ndim(level) else 1))[:, 0]

    def mean(self, level: float) -> float:
        """L at one level, averaged over the draws."""
        return float(np.average(self(level), weights=self.weights))

    def levels(self, target_rate: float) -> Floats:
        """For each draw, the level where L is the target; NaN where that is below the floor."""
        return self.levels_at([target_rate])[:, 0]

    def predictive_level(
        self, years: float, probability: float, *, near: float = math.nan
    ) -> float:
        """A quantile of the maximum in `years`, whose distribution is the mean of exp(−years·L)."""
        if not (0 < probability < 1 and years > 0):
            raise SettingsError(
                f"There is no quantile {probability} of the maximum in {years} years. "
                "Give a probability between 0 and 1, and years above 0."
            )
        return float(self.pooled_levels([years], [(1 - probability) / years], [near])[0])
