"""What every way to fit the tail is given, and what it gives back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import ClassVar, NamedTuple

import numpy as np

from nsev.core.arrays import Bools, Floats, Ints, Points
from nsev.errors import FitError
from nsev.models.design import direction_splines
from nsev.models.splines import Formula, PeriodicSplines
from nsev.settings.fit import FitSettings


class Excesses(NamedTuple):
    """One resample, with any scale factor taken out. Index 0 is the sample itself."""

    index: int  # type: ignore[assignment]
    excess: Floats  # of each storm of the sample over this resample's threshold; may be negative
    threshold: Floats  # at each storm
    copies: Ints  # of each storm in the resample
    at_knots: Floats  # the threshold where each of the tail's splines peaks


class Site(NamedTuple):
    """What holds for all the resamples."""

    sample: Excesses
    points: Points
    formula: Formula
    odds_formula: Formula
    swing: Floats  # the conditions' coefficients in the log of the threshold; or none
    settled: Bools  # which of the conditions' coefficients the scale factor holds already
    exact: Bools  # of each storm: false if its peak is a lower bound
    label: Ints  # of each storm: 1 for the rare kind, −1 for the common one, 0 if unknown
    depth: float  # in the units of the peaks
    ceiling: float = math.inf  # likewise: what no storm anywhere can reach
    is_level: bool = False  # such as a surge, and not the size of waves or wind


class TailFit(NamedTuple):
    coefficients: Floats  # (2, splines): a and b of the strategy's form
    penalties: Floats  # on a and on b
    loss: Floats  # held out, for each of the tail's candidates
    fits: int
    unconverged: int
    joint: Mapping[str, Floats] = MappingProxyType({})  # further fields of `Draws`


# A result for each resample, which must not depend on the others. The sample comes alone.
Fitter = Callable[[Sequence[Excesses], Points], Sequence[TailFit | FitError]]


class Tail(ABC):
    """Fits a generalised Pareto tail whose two parameters are splines of direction.

    A subclass names its `method`, by which a `Strategy` of the settings finds it.
    """

    classes: ClassVar[dict[str, type["Tail"]]] = {}
    # Whether it fits the conditions' effect itself. Otherwise a scale factor takes that out first.
    fits_conditions: ClassVar[bool] = False

    def __init_subclass__(cls, method: str) -> None:
        Tail.classes[method] = cls

    def __init__(self, settings: FitSettings) -> None:
        self.settings, self.splines = settings, self.splines_for(settings)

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
    def fitter(self, site: Site) -> Fitter:
        """What fits resamples of this site, given the covariates of their storms."""
