"""What the checks and the plots ask of an analysis's draws, whatever its covariates are."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from nsev.analysis.results import Analysis, first_draws, with_settings
from nsev.core.arrays import Floats, Points
from nsev.core.months import WHOLE_YEAR
from nsev.core.sectors import OMNI, Sector, split_circle
from nsev.errors import SettingsError
from nsev.models.covariates import Cells, Region, covariate_named
from nsev.models.families.pareto import Curves
from nsev.rates.chunks import MOST_DRAWS
from nsev.rates.estimators import interval
from nsev.rates.regions import RegionRates
from nsev.returns.table import return_levels
from nsev.settings.analysis import Settings

Edges = tuple[float, float] | None

NO_WHOLE_YEAR = "The record never saw some months, so there are no values for the whole year."
_NUMBERS_AT_ONCE = 1_000_000
_COARSE_DIRECTIONS = 24
# Two degrees apart, which is smooth enough to draw.
_DRAWN_DIRECTIONS = 180
_CURVES: WeakKeyDictionary[Analysis, dict[str, pd.DataFrame]] = WeakKeyDictionary()


def edges_of(sector: Sector) -> Edges:
    return None if sector == OMNI else (sector.low, sector.high)


def region_of(analysis: Analysis, sector: Edges = None, months: str | None = None) -> Region:
    """The region that a user means. Settings refuse what the fit's covariates cannot give."""
    sectors = split_circle(sector)
    edges = None if len(sectors) == 1 else [each.low for each in sectors]
    settings = analysis.settings.changed(sectors=edges, months=months)
    return Region(sectors[0], WHOLE_YEAR if months is None else settings.span)


def rates_of(analysis: Analysis, region: Region, basis: str | None) -> tuple[RegionRates, int]:
    """Rates that hold a region, and its place in them. They are the table's own if they can be."""
    sectors = analysis.settings.split
    edges = edges_of(region.sector)
    places = [i for i, s in enumerate(sectors) if edges and np.allclose(edges, (s.low, s.high))]
    split = sectors if places else split_circle(edges)
    rates = analysis.populations.rates(analysis.settings, basis, region.months, split)
    return rates, places[0] if places else 0


def estimates(rates: RegionRates, place: int, settings: Settings) -> pd.DataFrame:
    """The table's value, lower and upper, with a row for each period. Each is solved only once."""
    rows = [each.estimates for each in return_levels(rates, place, settings.table)]
    return pd.DataFrame(rows, settings.periods, ["value", "lower", "upper"])


def has_whole_year(analysis: Analysis) -> bool:
    """False for a seasonal fit to a record that never saw some month."""
    return rates_of(analysis, Region(), "storm_peak")[0].observed


def draws_at(analysis: Analysis, points: Points) -> Curves:
    """(populations, draws, points), for as many draws as are cheap at so many points."""
    most = np.clip(_NUMBERS_AT_ONCE // max(len(points["direction"]), 1), 100, MOST_DRAWS)
    return analysis.populations.curves(points, most)


def first_covariate(analysis: Analysis) -> str:
    covariates = analysis.settings.covariates
    return "direction" if "direction" in covariates else covariates[0]


def parameters_against(analysis: Analysis, covariate: str) -> pd.DataFrame:
    """As `Analysis.parameters`, against any of the fit's covariates.

    Each curve is a mean over the storms that come with a value of it. Several panels draw from one
    table, so it is kept while the analysis lasts.
    """
    kept = _CURVES.setdefault(analysis, {})
    if covariate not in kept:
        kept[covariate] = _parameters_against(analysis, covariate)
    return kept[covariate].copy()


def _parameters_against(analysis: Analysis, covariate: str) -> pd.DataFrame:
    settings = analysis.settings
    if covariate not in settings.covariates:
        known = ", ".join(settings.covariates)
        raise SettingsError(f"The fit has no covariate {covariate!r}. Give one of {known}.")
    if covariate == "direction":
        return first_draws(analysis, MOST_DRAWS).parameters(
            np.linspace(0.5, 359.5, _DRAWN_DIRECTIONS)
        )
    cells = _observed_cells(
        analysis, min(settings.directions_in(settings.grid), _COARSE_DIRECTIONS)
    )
    edges, points = analysis.populations.domain.edges[covariate], cells.points()
    extent = cells.within(Region())[1]
    bins, place = np.unique(np.digitize(points[covariate], edges[1:-1]), return_inverse=True)
    members = np.eye(len(bins))[place] * extent[:, None]

    def means(curves: Sequence[Floats]) -> Floats:
        due = curves[1] @ members
        averaged = np.stack([(curve * curves[1]) @ members / due for curve in curves], axis=-2)
        averaged[..., 1, :] = 360 * due / members.sum(axis=0)
        return averaged

    of_sample = means(analysis.fitted.curves(points))
    threshold, rate, scale, shape = draws_at(analysis, points)
    draws = threshold[0], rate.sum(axis=0), scale[0], shape[0]
    lower, upper = interval(means(draws), settings.confidence)
    columns = {covariate: points[covariate] @ members / members.sum(axis=0)}
    for name, *curve in zip(Curves._fields, of_sample, lower, upper, strict=True):
        columns |= zip((name, f"{name}_lower", f"{name}_upper"), curve, strict=True)
    # A bin that was never observed keeps an empty row, which breaks the line there.
    table = pd.DataFrame(columns, bins).reindex(range(len(edges) - 1))
    if not covariate_named(covariate).periodic:
        return table
    closed = pd.concat([table.tail(1), table, table.head(1)], ignore_index=True)
    closed.iloc[[0, -1], 0] += np.ptp(edges) * np.array([-1, 1])
    return closed


def _observed_cells(analysis: Analysis, directions: int) -> Cells:
    return analysis.populations.domain.observed_cells(directions)


def as_observed(analysis: Analysis) -> Analysis:
    """The analysis with its tables for the record's own conditions, and not those of `at`."""
    return with_settings(analysis, replace(analysis.settings, at=None))
