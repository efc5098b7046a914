"""One tail for all directions, fitted to the largest of the excesses."""

import numpy as np

from nsev.core.arrays import Floats
from nsev.models.splines import CONSTANT, PeriodicSplines
from nsev.models.tails.cross_validated import CrossValidatedTail
from nsev.settings.fit import FitSettings


class ConstantTail(CrossValidatedTail, method="constant"):
    @classmethod
    def splines_for(cls, settings: FitSettings) -> PeriodicSplines:
        return CONSTANT

    def raise_threshold(self, excess: Floats) -> tuple[float, float]:
        probability = self.settings.tail.constant
        if not probability or not len(excess):
            return 0.0, 1.0
        return float(np.quantile(excess, probability)), 1 - probability
