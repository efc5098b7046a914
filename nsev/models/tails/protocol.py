"""What every way to fit the tail is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.errors import FitError
from nsev.models.design import direction_splines
from nsev.models.splines import PeriodicSplines
from nsev.settings.fit import FitSettings


class Excesses(NamedTuple):
    """One resample, with the effect of any conditions taken out. Index 0 is the sample itself."""

    index: int  # type: ignore[assignment]
    excess: Floats  # of each storm of the sample over this resample's threshold; may be negative
    copies: Ints  # of each storm in the resample
    threshold: Floats  # where each of the tail's splines peaks


class TailFit(NamedTuple):
    coefficients: Floats  # (2, splines): a and b of the strategy's form
    penalties: Floats  # on a and on b
    loss: Floats  # held out, for each of the tail's candidates
    fits: int
    unconverged: int


class Tail(ABC):
    """Fits a generalised Pareto tail whose two parameters are splines of direction.

    A subclass names its `method`, by which a `Strategy` of the settings finds it. `chance` is
    each storm's chance to exceed the threshold, as far as that is known before any fit.
    """

    classes: ClassVar[dict[str, type["Tail"]]] = {}
    # Whether each fit is a draw from the posterior of the sample, and must therefore suit it.
    is_posterior: ClassVar[bool] = False

    def __init_subclass__(cls, method: str) -> None:
        Tail.classes[method] = cls

    def __init__(self, settings: FitSettings, direction: Floats, chance: Floats) -> None:
        self.settings, self.direction, self.chance = settings, direction, chance
        self.splines = self.splines_for(settings)

    @classmethod
    def splines_for(cls, settings: FitSettings) -> PeriodicSplines:
        return direction_splines(settings)

    @property
    def candidates(self) -> Floats:
        """The pairs of penalties between which each fit chooses."""
        return np.empty((0, 2))

    def raise_threshold(self, excess: Floats) -> tuple[float, float]:
        """How far to raise the threshold over these excesses, and the share of them then left."""
        return 0.0, 1.0

    @abstractmethod
    def fit(self, resamples: Sequence[Excesses]) -> Sequence[TailFit | FitError]:
        """A result for each, which must not depend on the others. The sample comes alone."""
