"""The storms as the fit sees them, and the curves that a row of draws stands for."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from nsev.core.arrays import Bools, Floats, Ints, Points
from nsev.core.notices import Notice
from nsev.core.records import Series, Storms
from nsev.core.sectors import FULL_CIRCLE
from nsev.core.seeds import Stage, stream
from nsev.kernels.posterior import STEEPEST
from nsev.models.covariates import Domain, observe
from nsev.models.depth import limiting_depth
from nsev.models.design import formulas_for
from nsev.models.directions import with_directions
from nsev.models.draws import ABSENT, Draws
from nsev.models.families import pareto
from nsev.models.families.forms import to_scale_and_shape
from nsev.models.families.pareto import Curves
from nsev.models.picking import level_at
from nsev.models.rounding import spread_ties
from nsev.models.splines import Formula, Line, Rows, combine
from nsev.models.tails import Tail
from nsev.settings.analysis import Settings

# Peaks just above the picking level are ripples of a calm sea. Where they are most of the storms,
# the threshold would fall among them, and their tiny excesses would bend the tail.
_CLEARANCE = 1.15


@dataclass(frozen=True, eq=False)
class Sample:
    """Storms, the settings to fit them with, and their peaks with ties spread."""

    storms: Storms
    settings: Settings
    value: Floats
    domain: Domain
    points: Points  # the covariates at each peak
    formula: Formula  # of the threshold and the rate; the tail has its terms of the conditions
    odds_formula: Formula  # of each kind of storm after the first
    notices: tuple[Notice, ...] = ()  # of its preparation
    depth: float | None = None  # that limits its heights, in their unit
    clearance: float = 1.0  # the least ratio of the threshold to the picking level

    @classmethod
    def of(cls, storms: Storms, settings: Settings, series: Series | None = None) -> "Sample":
        # Fixed streams: these belong to the data, whatever the bootstrap's seed.
        value = spread_ties(storms.value, stream(0, Stage.TIES))
        domain, points = observe(settings.conditions, storms, series)
        points = with_directions(storms, points, stream(0, Stage.DIRECTIONS))
        formulas, depth = (
            formulas_for(settings, domain),
            limiting_depth(storms, settings.depth, series),
        )
        sample = cls(storms, settings, value, domain, points, *formulas, depth=depth)
        cleared = settings.tail.evidence and sample.is_multiplicative
        return replace(sample, clearance=_CLEARANCE) if cleared else sample

    def with_settings(self, settings: Settings) -> "Sample":
        """The same storms and conditions, for another model."""
        formula, odds_formula = formulas_for(settings, self.domain)
        clearance = self.clearance if settings.threshold is None else 1.0
        return replace(
            self, clearance=clearance, settings=settings, formula=formula, odds_formula=odds_formula
        )

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """The names of the populations that it may have: its labels, the commonest first."""
        labels = [] if self.storms.kind is None else self.storms.kind[self.storms.kind != ""]
        found = [str(name) for name, _ in Counter(labels).most_common()]
        return tuple(found) if len(found) > 1 else ("common", "rare")

    @cached_property
    def labels(self) -> Ints:
        """Of each storm: 1 if it is labelled as of the second kind, −1 of the first, or else 0."""
        if self.storms.kind is None or not (self.storms.kind == self.kinds[1]).any():
            return np.zeros(len(self.value), np.int64)
        return 1 * (self.storms.kind == self.kinds[1]) - (self.storms.kind == self.kinds[0])

    @cached_property
    def trend(self) -> Bools:
        """Which coefficients of the formula are the slope of a trend that moves every level."""
        steady = [
            isinstance(term, Line) and term.covariate == "year" for term in self.formula.terms
        ]
        return np.repeat(steady, np.diff(self.formula.starts)) & (self.settings.threshold is None)

    @cached_property
    def is_multiplicative(self) -> bool:
        """Whether the threshold is the exponential of its curve.

        A season that doubles the seas adds more to an open direction than to a sheltered one.
        """
        fitted = self.settings.threshold is None
        return bool(fitted and self.formula.others and self.value.min() > 0)

    @cached_property
    def tail(self) -> Tail:
        return Tail.classes[self.settings.tail.method](self.settings)

    def threshold(self, coefficients: Floats, points: Points | None = None) -> Floats:
        """(rows, points), by default at the storms. It is never under the picking level."""
        return self._threshold(coefficients, points or self.points, self._rows(points))

    def _threshold(self, coefficients: Floats, where: Points, rows: Rows) -> Floats:
        if (known := self.settings.threshold) is None:
            curve = combine(coefficients, rows)
            curve = np.exp(curve) if self.is_multiplicative else curve
        else:
            curve = np.zeros((len(coefficients), len(where["direction"]))) + _known(known, where)
        if self.storms.level is None:
            return curve
        return np.maximum(curve, self.clearance * level_at(self.storms.level, where))

    def scale_factor(self, log_scale_factor: Floats, points: Points | None = None) -> Floats:
        """The factor by which the conditions multiply an excess; by default at the storms."""
        return np.exp(self._of_conditions(log_scale_factor, self._rows(points)))

    def excess(self, draws: Draws) -> Floats:
        """(draws, storms): each storm's excess as the tail sees it, or what it lacks."""
        excess = self.value - self.threshold(draws.threshold)
        if draws.threshold_offset.any():
            excess -= draws.threshold_offset[:, None] * self.scale_factor(draws.log_scale_factor)
        return excess

    def populations(self, draws: Draws, points: Points) -> Curves:
        """The curves of each population, as (populations, draws, points)."""
        each = [self.population(kind, draws, points) for kind in range(draws.populations)]
        return Curves(*np.stack(each, axis=1))

    def population(self, kind: int, draws: Draws, points: Points) -> Curves:
        curves = self.curves(draws, points)
        if draws.populations == 1:
            return curves
        odds = np.exp(combine(draws.kind_log_odds, self.odds_formula.rows(points)))
        rate = curves.rate / (1 + odds.sum(axis=1))
        if kind == 0:
            return curves._replace(rate=rate)
        slopes = draws.log_scale_factor * self.trend[self.formula.leading.size :]
        trend = self.scale_factor(slopes, points)
        log_scale = combine(draws.kind_log_scale[:, kind - 1], self.tail.splines.rows(points))
        threshold = np.maximum(curves.threshold, draws.kind_floor[:, [kind - 1]] * trend)
        shape = np.broadcast_to(draws.kind_shape[:, kind - 1], rate.shape)
        rare = Curves(threshold, rate * odds[:, kind - 1], np.exp(log_scale) * trend, shape)
        return _within_limit(rare, np.minimum(draws.limit, draws.kind_ceiling[:, kind - 1]))

    def shares(self, draws: Draws) -> Floats:
        """(populations, storms): the chance that each storm belongs to each, over these draws."""
        shares = np.zeros((draws.populations, len(self.value)))
        shares[0] = 1.0
        if draws.populations > 1:
            large = self.value > draws.kind_floor.min()
            points = {name: values[large] for name, values in self.points.items()}
            threshold, rate, scale, shape = self.populations(draws, points)
            excess = self.value[large] - threshold
            chance = np.exp(pareto.log_density(excess, scale, shape))
            cut_off = ~self.exact[large] & (excess > 0)
            chance = rate * np.where(cut_off, pareto.survival(excess, scale, shape), chance)
            chance[1:, draws.kind_log_odds[:, 0, 0] <= ABSENT] = 0.0
            chance[0] += 1e-300  # a storm under the threshold is of the first
            shares[:, large] = (chance / chance.sum(axis=0)).mean(axis=1)
            known = self.labels != 0
            shares[:2, known] = self.labels[known] < 0, self.labels[known] > 0
        return shares

    def curves(self, draws: Draws, points: Points) -> Curves:
        """The rate of all the populations together, with the tail of the first."""
        known, rows = self.settings.rate, self._rows(points)
        scale_factor = np.exp(self._of_conditions(draws.log_scale_factor, rows))
        if known is None:
            rate = np.exp(combine(draws.log_rate, rows))
        else:
            rate = np.exp(draws.log_rate) * np.ones(len(points["direction"]))
            rate *= _known(known, points) if callable(known) else known / FULL_CIRCLE
        a, b = np.moveaxis(combine(draws.tail, self.tail.splines.rows(points)), 1, 0)
        if draws.shape_offset.size:
            b = np.clip(b + self._of_conditions(draws.shape_offset, rows), *self.settings.bounds)
        scale, shape = to_scale_and_shape(self.settings.tail.form, a, b)
        threshold = self._threshold(draws.threshold, points, rows)
        if draws.threshold_offset.any():
            threshold = threshold + draws.threshold_offset[:, None] * scale_factor
        return _within_limit(Curves(threshold, rate, scale * scale_factor, shape), draws.limit)

    @cached_property
    def exact(self) -> Bools:
        """Which peaks are known, and not only a lower bound."""
        cut_off = self.storms.cut_off
        return np.ones(len(self.value), bool) if cut_off is None else ~cut_off

    def _of_conditions(self, coefficients: Floats, rows: Rows) -> Floats:
        """The sum of the formula's terms after the leading splines."""
        if not coefficients.any():
            return np.zeros((len(coefficients), 1))
        (columns, values), first = rows, self.formula.leading.size
        others = (columns >= first).all(axis=0)
        return combine(coefficients, (columns[:, others] - first, values[:, others]))

    def _rows(self, points: Points | None) -> Rows:
        return self._storm_rows if points is None else self.formula.rows(points)

    @cached_property
    def _storm_rows(self) -> Rows:
        return self.formula.rows(self.points)


def _within_limit(curves: Curves, limit: Floats) -> Curves:
    """A tail that would pass the limit takes the shape that ends it there."""
    if np.isinf(limit).all():
        return curves
    threshold = np.minimum(curves.threshold, 0.999 * limit[:, None])
    room = limit[:, None] - threshold
    scale = np.minimum(curves.scale, -STEEPEST * room)
    return Curves(threshold, curves.rate, scale, np.minimum(curves.shape, -scale / room))


def _known(curve: Any, points: Points) -> Any:
    return curve(points["direction"]) if callable(curve) else curve
