"""One tail for all directions, fitted to the largest of the excesses."""

import numpy as np

from nsev.arrays import Floats
from nsev.models.tails.cross_validated import CrossValidatedTail
from nsev.settings.analysis import Settings
from nsev.splines import CONSTANT, PeriodicSplines


class ConstantTail(CrossValidatedTail, method="constant"):
    @classmethod
    def splines_for(cls, settings: Settings) -> PeriodicSplines:
        return CONSTANT

    def raise_threshold(self, excess: Floats) -> tuple[float, float]:
        probability = self.settings.tail.constant
        if not probability or not len(excess):
            return 0.0, 1.0
        return float(np.quantile(excess, probability)), 1 - probability
