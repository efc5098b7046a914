"""The storms as the fit sees them, and the curves that a row of draws stands for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nsev.core.arrays import Floats, Points
from nsev.core.notices import Notice
from nsev.core.records import Series, Storms
from nsev.core.sectors import FULL_CIRCLE
from nsev.core.seeds import Stage, stream
from nsev.models.covariates import Domain, observe
from nsev.models.design import direction_splines, formula_for
from nsev.models.draws import Draws
from nsev.models.families import pareto
from nsev.models.families.forms import to_scale_and_shape
from nsev.models.families.pareto import Curves
from nsev.models.picking import level_at
from nsev.models.rounding import spread_ties
from nsev.models.splines import CONSTANT, Formula, Harmonics, Rows, combine
from nsev.models.tails import Tail
from nsev.settings.analysis import Settings


@dataclass(frozen=True, eq=False)
class Sample:
    """Storms, the settings to fit them with, and their peaks with ties spread."""

    storms: Storms
    settings: Settings
    value: Floats
    domain: Domain
    points: Points  # the covariates at each peak
    notices: tuple[Notice, ...] = ()  # of its preparation
    kinds: tuple[str, ...] = ("storms",)  # the names of its populations

    @classmethod
    def of(cls, storms: Storms, settings: Settings, series: Series | None = None) -> "Sample":
        # A fixed stream: the spread values belong to the data, whatever the bootstrap's seed.
        value = spread_ties(storms.value, stream(0, Stage.TIES))
        return cls(storms, settings, value, *observe(settings.conditions, storms, series))

    @cached_property
    def formula(self) -> Formula:
        return formula_for(direction_splines(self.settings), self.domain)

    @cached_property
    def odds_formula(self) -> Formula:
        """For the odds of another kind of storm: one wave round the compass and one a year."""
        periods = {"direction": FULL_CIRCLE, "season": 1.0}
        names = [name for name in periods if name in self.settings.covariates]
        return Formula(CONSTANT, tuple(Harmonics(name, periods[name], 1) for name in names))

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

    def scale_factor(self, log_scale_factor: Floats, points: Points | None = None) -> Floats:
        """The factor by which the conditions multiply an excess; by default at the storms."""
        if not self.formula.others:
            return np.ones((len(log_scale_factor), 1))
        (columns, values), first = self._rows(points), self.formula.leading.size
        others = (columns >= first).all(axis=0)
        return np.exp(combine(log_scale_factor, (columns[:, others] - first, values[:, others])))

    def excess(self, draws: Draws) -> Floats:
        """(draws, storms): each storm's excess as the tail sees it, or what it lacks."""
        excess = (self.value - self.threshold(draws.threshold)) / self.scale_factor(
            draws.log_scale_factor
        )
        return excess - draws.threshold_offset[:, None]

    def populations(self, draws: Draws, points: Points) -> Curves:
        """The curves of each population, as (populations, draws, points)."""
        return Curves(
            *np.stack([self.population(k, draws, points) for k in range(len(self.kinds))], 1)
        )

    def population(self, kind: int, draws: Draws, points: Points) -> Curves:
        curves = self.curves(draws, points)
        if len(self.kinds) == 1:
            return curves
        odds = np.exp(combine(draws.kind_log_odds, self.odds_formula.rows(points)))
        rate = curves.rate / (1 + odds.sum(axis=1))
        if kind == 0:
            return curves._replace(rate=rate)
        log_scale = combine(draws.kind_log_scale[:, kind - 1], self.tail.splines.rows(points))
        shape = np.broadcast_to(draws.kind_shape[:, kind - 1], rate.shape)
        return Curves(curves.threshold, rate * odds[:, kind - 1], np.exp(log_scale), shape)

    def shares(self, draws: Draws) -> Floats:
        """(populations, storms): the chance that each storm belongs to each, over these draws."""
        if len(self.kinds) == 1:
            return np.ones((1, len(self.value)))
        threshold, rate, scale, shape = self.populations(draws, self.points)
        density = rate * np.exp(pareto.log_density(self.value - threshold, scale, shape))
        density[0] += 1e-300  # a storm under the threshold is of the first
        return np.asarray((density / density.sum(axis=0)).mean(axis=1))

    def curves(self, draws: Draws, points: Points) -> Curves:
        """The rate of all the populations together, with the tail of the first."""
        known, scale_factor = self.settings.rate, self.scale_factor(draws.log_scale_factor, points)
        if known is None:
            rate = np.exp(combine(draws.log_rate, self._rows(points)))
        else:
            rate = np.exp(draws.log_rate) * np.ones(len(points["direction"]))
            rate *= _known(known, points) if callable(known) else known / FULL_CIRCLE
        a, b = np.moveaxis(combine(draws.tail, self.tail.splines.rows(points)), 1, 0)
        scale, shape = to_scale_and_shape(self.settings.tail.form, a, b)
        threshold = (
            self.threshold(draws.threshold, points) + draws.threshold_offset[:, None] * scale_factor
        )
        return Curves(threshold, rate, scale * scale_factor, shape)

    def _rows(self, points: Points | None) -> Rows:
        return self._storm_rows if points is None else self.formula.rows(points)

    @cached_property
    def _storm_rows(self) -> Rows:
        return self.formula.rows(self.points)


def _known(curve: Any, points: Points) -> Any:
    return curve(points["direction"]) if callable(curve) else curve
