"""The picking level, above which a run of sea states is a storm.

It is a table at the middles of equal cells: of direction, or of direction by season.
"""

import numpy as np

from nsev.core.arrays import Floats, Points
from nsev.core.records import Series, thinned
from nsev.core.sectors import FULL_CIRCLE, interpolate, midpoints, separation
from nsev.models.covariates import Cells, Domain, Region, covariate_named
from nsev.models.curves import fit_quantile
from nsev.models.design import Design, formula_for
from nsev.models.folds import no_splits
from nsev.models.splines import CONSTANT, PeriodicSplines, combine

_SPLINES = PeriodicSplines(size=16, cells=144)
_PENALTY = 10.0
_DIRECTIONS, _SEASONS = 360, 48
_MOST_RECORDS = 100_000
# A direction is wholly a lee, or none, if these shares of the records come from so near it.
_LEE_SHARES, _LEE_REACH, _LEE_CELLS = (0.02, 0.04), 15.0, 72


def fit_level(
    series: Series, hours: Floats, value: Floats, points: Points, probability: float
) -> Floats:
    """The smooth quantile of some of a series' records, which have these hours and covariates."""
    # At most a record an hour, so that stretches of quick sampling do not weigh more.
    used = np.flatnonzero(np.diff(np.floor(hours), prepend=-1) > 0)
    # An uneven stride, so that thinning a long series cannot lock on to the time of day.
    used = used[np.linspace(0, len(used) - 1, min(len(used), _MOST_RECORDS)).astype(int)]
    value, points = value[used], {name: values[used] for name, values in points.items()}
    domain, cells = Domain.steady(1.0), Cells(_DIRECTIONS)
    if seasonal := "season" in points:
        edges = covariate_named("season").edges(points["season"], series.source.calendar)
        middles = (edges[:-1] + edges[1:]) / 2
        domain = Domain(
            {"season": edges}, np.arange(len(middles)), {"season": middles}, np.diff(edges)
        )
        seasons = (np.arange(_SEASONS) + 0.5) / _SEASONS
        cells = Cells(_DIRECTIONS, {"season": seasons}, np.ones(_SEASONS))
    # Seasons multiply the seas. The smallest values have no say in a quantile, so they can be cut.
    typical = float(np.median(value)) if seasonal and value.min() >= 0 else 0.0
    value = np.log(np.maximum(value, 0.01 * typical)) if typical else value
    formula = formula_for(_SPLINES if series.has_direction else CONSTANT, domain)
    design, fixed = Design.of(formula, domain, points), (_PENALTY,)
    fit = fit_quantile(design, value, probability, lambda: no_splits(len(value)), fixed, fixed)
    level = combine(fit.in_units().coefficients[0], formula.rows(cells.points()))
    return (np.exp(level) if typical else level).reshape(_DIRECTIONS, -1).squeeze()


def lowered_in_lees(level: Floats, value: Floats, direction: Floats, probability: float) -> Floats:
    """A seasonal level, held down to the whole year's quantile where the sea seldom comes from.

    A sector has no values under its highest level, and there winter's can pass the 1-year value.
    """
    middles, lowered = midpoints(_LEE_CELLS), np.zeros((2, _LEE_CELLS))
    value, direction = thinned(value), thinned(direction)
    for cell, middle in enumerate(middles):
        near = value[separation(direction, middle) <= _LEE_REACH]
        usual = np.quantile(near, probability) if len(near) else np.median(value)
        lowered[:, cell] = np.interp(len(near) / len(value), _LEE_SHARES, (1, 0)), usual
    weight, quantile = (interpolate(row, midpoints(len(level)), offset=0.5) for row in lowered)
    return np.asarray(level - weight[:, None] * np.maximum(level - quantile[:, None], 0))


def level_at(level: Floats, points: Points) -> Floats:
    """Where the points have no season and the level has, it is the highest of the year."""
    if level.ndim == 1 or "season" not in points:
        return interpolate(
            level.reshape(len(level), -1).max(axis=1), points["direction"], offset=0.5
        )
    row = (points["direction"] * len(level) / FULL_CIRCLE).astype(np.int64) % len(level)
    before, passed = np.divmod(points["season"] * level.shape[1] - 0.5, 1)
    first, second = (level[row, (before.astype(np.int64) + i) % level.shape[1]] for i in (0, 1))
    return np.asarray(first + passed * (second - first))


def highest_level(level: Floats, region: Region) -> float:
    table = level.reshape(len(level), -1)[region.sector.overlap(len(level)) > 0]
    month = np.arange(table.shape[1]) * 12 // table.shape[1]
    return float(table[:, region.months.contains(month) | (table.shape[1] == 1)].max())
