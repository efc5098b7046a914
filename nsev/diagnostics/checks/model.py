"""Checks on the fitted model: its bounds and penalties, and how well it fits the storms."""

import math

import numpy as np
import pandas as pd

from nsev.analysis.refits import refit
from nsev.analysis.results import Analysis, first_draws
from nsev.core.arrays import Floats
from nsev.core.months import MONTHS, Months
from nsev.core.sectors import OMNI, Sector
from nsev.diagnostics import observed
from nsev.diagnostics.checks.case import RARE, Case, Verdict
from nsev.diagnostics.penalties import penalty_profile
from nsev.diagnostics.views import draws_at
from nsev.errors import FitError, SettingsError
from nsev.models.covariates import Region
from nsev.rates.chunks import MOST_DRAWS
from nsev.rates.exceedance import ExceedanceRate
from nsev.rates.periods import design_periods, yearly_rate

_BOUND_SHARE = 0.1
_ON_BOUND = 0.002
# The share of a storm's draws that lie on a bound, above which a fit without it is tried.
_PRESSING = 0.25
_NO_EFFECT = 0.01
_LOOSEST_SHAPE = -0.95
# At this penalty a curve is all but flat, so a stiffer one would change nothing.
_FLAT_PENALTY = 1e4
# Anderson and Darling's statistic passes this in about 1 sound fit in 100.
_POOR_FIT = 1.8
# A month has little say in the fit, so it takes the limit for a known model, shared among twelve.
_POOR_MONTH = 6.0


def shape_bounds(case: Case) -> Verdict:
    """A bound binds where the fit lies on it, or where a fit without it goes past it."""
    settings, (low, high) = case.settings, case.settings.bounds
    points = {name: x[case.exceedances.storm] for name, x in case.analysis.fitted.points.items()}
    if settings.tail.evidence:  # a posterior shows by itself whether it presses on a bound
        # Calm months often do, but their storms set no design value.
        large = case.exceedances.value >= np.quantile(case.exceedances.value, 0.75)
        of_large = {name: values[large] for name, values in points.items()}
        drawn = draws_at(first_draws(case.analysis, 100), of_large).shape[0]
        if np.mean(drawn < low - _ON_BOUND) > _BOUND_SHARE:
            return "The depth limits the largest heights, and so sets the tail's shape.", ""
        on_bound = np.mean((drawn > high - _ON_BOUND) | (drawn < low + _ON_BOUND), axis=0)
        if np.mean(on_bound > _PRESSING) < _BOUND_SHARE:
            found = f"The tail's shape is {drawn.mean():.2f} among the largest storms"
            return f"{found}, and clear of its bounds, {low:g} and {high:g}.", ""
    changes = {"bootstrap": 0, "shape_bounds": (min(low, _LOOSEST_SHAPE), math.inf)}
    try:
        free = refit(case.analysis, changes)
    except SettingsError:  # the form itself has a bound
        free = refit(case.analysis, changes | {"parameterisation": "orthogonal"})
    bounded, shape = (each.fitted.curves(points).shape for each in (case.analysis, free))
    above = np.mean((bounded > high - _ON_BOUND) | (shape > high))
    below = np.mean((bounded < low + _ON_BOUND) | (shape < low))
    ends = dict.fromkeys(f"{end:.2f}" for end in (shape.min(), shape.max()))
    span = f"A fit without bounds has a shape of {' to '.join(ends)}"
    if max(above, below) < _BOUND_SHARE:
        return f"{span}; the bounds are {low:g} and {high:g}.", ""
    period = design_periods(settings.periods)[-1]
    target = yearly_rate(period, settings.period_definition)
    changed = {
        sector.label: _level(free, sector, target) / _level(case.analysis, sector, target) - 1
        for sector in (OMNI, *settings.split)
    }
    effect = _effect(changed, period)
    finding = (
        f"The {'upper' if above >= below else 'lower'} bound on the tail's shape, "
        f"{high if above >= below else low:g}, binds for {max(above, below):.0%} of the storms "
        f"above the threshold. {span}{effect}."
    )
    if above >= below and all(change < _NO_EFFECT for change in changed.values()):
        return f"{finding} The bound therefore holds no value down.", ""
    if above >= below:
        return finding, (
            "The tail may be heavier than the bound allows, and the values too low. "
            f"Compare with --shape-bounds {low:g},{max(high, 0) + 0.2:g}."
        )
    return finding, "The peaks stop abruptly. Check whether the depth or the instrument caps them."


def _effect(changed: dict[str, float], period: float) -> str:
    """On omni and on the sector that moves most, since a bound may bind in mild sectors alone."""
    known = {label: change for label, change in changed.items() if math.isfinite(change)}
    moved = {label: change for label, change in known.items() if abs(change) >= _NO_EFFECT}
    value = f"{period:,.10g}-year value"
    if not moved:
        return f", and moves no {value} by as much as {_NO_EFFECT:.0%}" if known else ""
    named = dict.fromkeys([OMNI.label, max(moved, key=lambda label: abs(moved[label]))])
    parts = [
        f"{f'{moved[label]:+.0%}' if label in moved else f'under {_NO_EFFECT:.0%}'} "
        f"{'for omni' if label == OMNI.label else f'in sector {label}°'}"
        for label in named
        if label in known
    ]
    return f", and changes the {value} by {' and '.join(parts)}"


def _level(analysis: Analysis, sector: Sector, target: float) -> float:
    """By the sample's own fit."""
    mixture = analysis.fitted.mixture(Region(sector))
    threshold, due, scale, shape = (curve[None] for curve in mixture)
    rate = due / analysis.storms.years
    tails = ExceedanceRate(rate=rate, threshold=threshold, scale=scale, shape=shape)
    return float(tails.levels(target)[0])


def penalty_grid(case: Case) -> Verdict:
    if case.settings.tail.evidence:  # its penalties are drawn, from no grid
        return None
    profile = penalty_profile(first_draws(case.analysis, MOST_DRAWS).selection(), "tail")
    if profile.empty:
        raise FitError("The tail had no penalty to choose.")
    pairs = profile[["penalty", "shape_penalty"]]
    rough = (pairs == pairs.min()).any(axis=1)
    stiff = ((pairs == pairs.max()) & (pairs["penalty"].max() < _FLAT_PENALTY)).any(axis=1)
    wider = "Widen the grid with --penalty, and see whether the values move."
    chosen = profile["penalty"][profile["chosen"]].iloc[0]
    for edge, end in ((rough, "rough"), (stiff, "stiff")):
        # Resamples lean to the rough end by themselves, so the sample must agree with them.
        if profile["chosen"][edge].any() and (share := profile["share"][edge].sum()) > 0.5:
            return (
                f"The tail's penalty λ = {chosen:.3g} is at the {end} end of its grid, where "
                f"{share:.0%} of the fits end up."
            ), wider
    return (
        f"The sample chose λ = {chosen:.3g} from {pairs['penalty'].min():g} to "
        f"{pairs['penalty'].max():,g}; {profile['share'][rough].sum():.0%} of the fits chose the "
        "rough end."
    ), ""


def tail_fit(case: Case) -> Verdict:
    statistic = _anderson_darling(case.exceedances.hazard)
    poor = statistic > _POOR_FIT
    finding = (
        f"The excesses {'depart from' if poor else 'follow'} the fitted tail: the Anderson–Darling "
        f"statistic is {statistic:.2f}, against a limit of {_POOR_FIT:g}."
    )
    return finding, "Look at the quantile plots, and try a higher threshold." if poor else ""


def tail_fit_by_month(case: Case) -> Verdict:
    if "season" not in case.settings.covariates:
        return None
    seen, peaks_in = case.exceedances, case.analysis.fitted.peaks_in
    inside = (peaks_in(Region(months=Months(month)))[seen.storm] for month in range(12))
    statistics = [_anderson_darling(seen.hazard[chosen]) for chosen in inside]
    worst = int(np.argmax(statistics))
    finding = (
        f"The fitted tail suits {MONTHS[worst]} least well: the Anderson–Darling statistic is "
        f"{statistics[worst]:.2f}, against a limit of {_POOR_MONTH:g}."
    )
    advice = (
        "That month may have storms of another kind, and its values may be far out. Look at its "
        "quantile plot, and try a higher threshold."
    )
    return finding, advice if statistics[worst] > _POOR_MONTH else ""


def _anderson_darling(hazards: Floats) -> float:
    """Against the standard exponential distribution; 0 for an empty sample."""
    hazard = np.sort(np.maximum(hazards, 1e-12))
    weight = (2 * np.arange(len(hazard)) + 1) / max(len(hazard), 1)
    return float(-len(hazard) - weight @ (np.log(-np.expm1(-hazard)) - hazard[::-1]))


def counts(case: Case) -> Verdict:
    table = observed.sector_counts(case.analysis)
    places = ["overall" if name == "omni" else f"in sector {name}°" for name in table["sector"]]
    return _worst_count(table, places, "Try more --splines, or another threshold.")


def counts_by_month(case: Case) -> Verdict:
    if "season" not in case.settings.covariates:
        return None
    table = observed.monthly_counts(case.analysis)
    remedy = "The seasons change faster than the model can, so use a span of months there."
    return _worst_count(table, [f"in {month}" for month in table["months"]], remedy)


def _worst_count(table: pd.DataFrame, places: list[str], remedy: str) -> Verdict:
    row = table["p_value"].argmin()
    worst = table.iloc[row]
    where = "above the threshold" if worst["storms"] == "exceedances" else "in the tail's top tenth"
    finding = (
        f"Observed and modelled counts differ most {places[row]}: {worst['observed']:,} {where}, "
        f"against {worst['modelled']:,.1f}."
    )
    advice = f"Chance does not explain that. {remedy}"
    return finding, advice if worst["p_value"] < RARE / len(table) else ""
