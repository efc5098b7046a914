"""The storms as the fit sees them, and the curves that a row of draws stands for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nsev.analysis.draws import Draws
from nsev.arrays import Floats, Points
from nsev.covariates import Domain, observe
from nsev.families.forms import to_scale_and_shape
from nsev.models.design import direction_splines, formula_for
from nsev.models.picking import level_at
from nsev.models.rounding import spread_ties
from nsev.models.tails import Tail
from nsev.records import Series, Storms
from nsev.returns.gridded import Curves
from nsev.sectors import FULL_CIRCLE
from nsev.seeds import Stage, stream
from nsev.settings.analysis import Settings
from nsev.splines import Formula, Rows, combine


@dataclass(frozen=True, eq=False)
class Sample:
    """Storms, the settings to fit them with, and their peaks with ties spread."""

    storms: Storms
    settings: Settings
    value: Floats
    domain: Domain
    points: Points  # the covariates at each peak

    @classmethod
    def of(cls, storms: Storms, settings: Settings, series: Series | None = None) -> "Sample":
        # A fixed stream: the spread values belong to the data, whatever the bootstrap's seed.
        value = spread_ties(storms.value, stream(0, Stage.TIES))
        return cls(storms, settings, value, *observe(settings.conditions, storms, series))

    @cached_property
    def formula(self) -> Formula:
        return formula_for(direction_splines(self.settings), self.domain)

    @cached_property
    def is_multiplicative(self) -> bool:
        """Whether the threshold is the exponential of its curve.

        A season that doubles the seas adds more to an open direction than to a sheltered one.
        """
        fitted = self.settings.threshold is None
        return bool(fitted and self.formula.others and self.value.min() > 0)

    @cached_property
    def tail(self) -> Tail:
        settings = self.settings
        if settings.threshold is None:
            chance = np.full(len(self.value), 1 - np.mean(settings.threshold_quantile))
        else:
            chance = 1.0 * (self.value > self.threshold(np.empty((1, 0)))[0])
        return Tail.classes[settings.tail.method](settings, self.storms.direction, chance)

    def threshold(self, coefficients: Floats, points: Points | None = None) -> Floats:
        """(rows, points), by default at the storms. It is never under the picking level."""
        where, known = points or self.points, self.settings.threshold
        if known is None:
            curve = combine(coefficients, self._rows(points))
            curve = np.exp(curve) if self.is_multiplicative else curve
        else:
            curve = np.zeros((len(coefficients), len(where["direction"]))) + _known(known, where)
        if self.storms.level is None:
            return curve
        return np.maximum(curve, level_at(self.storms.level, where))

    def stretch(self, log_stretch: Floats, points: Points | None = None) -> Floats:
        """The factor by which the conditions multiply an excess; by default at the storms."""
        if not self.formula.others:
            return np.ones((len(log_stretch), 1))
        (columns, values), first = self._rows(points), self.formula.leading.size
        others = (columns >= first).all(axis=0)
        return np.exp(combine(log_stretch, (columns[:, others] - first, values[:, others])))

    def excess(self, draws: Draws) -> Floats:
        """(draws, storms): each storm's excess as the tail sees it, or what it lacks."""
        excess = (self.value - self.threshold(draws.threshold)) / self.stretch(draws.log_stretch)
        return excess - draws.rise[:, None]

    def curves(self, draws: Draws, points: Points) -> Curves:
        known, stretch = self.settings.rate, self.stretch(draws.log_stretch, points)
        if known is None:
            rate = np.exp(combine(draws.log_rate, self._rows(points)))
        else:
            rate = np.exp(draws.log_rate) * np.ones(len(points["direction"]))
            rate *= _known(known, points) if callable(known) else known / FULL_CIRCLE
        a, b = np.moveaxis(combine(draws.tail, self.tail.splines.rows(points)), 1, 0)
        scale, shape = to_scale_and_shape(self.settings.tail.form, a, b)
        threshold = self.threshold(draws.threshold, points) + draws.rise[:, None] * stretch
        return Curves(threshold, rate, scale * stretch, shape)

    def _rows(self, points: Points | None) -> Rows:
        return self._storm_rows if points is None else self.formula.rows(points)

    @cached_property
    def _storm_rows(self) -> Rows:
        return self.formula.rows(self.points)


def _known(curve: Any, points: Points) -> Any:
    return curve(points["direction"]) if callable(curve) else curve
