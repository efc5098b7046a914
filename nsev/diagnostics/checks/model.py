"""Checks on the fitted model: its bounds and penalties, and how well it fits the storms."""

import math

import numpy as np

from nsev.diagnostics import comparison
from nsev.diagnostics.checks.case import RARE, Case, Verdict
from nsev.diagnostics.penalties import penalty_profile
from nsev.diagnostics.refits import refit
from nsev.errors import FitError
from nsev.returns.periods import design_periods

_BOUND_SHARE = 0.1
_ON_BOUND = 0.002
_LOOSEST_SHAPE = -0.95
# At this penalty a curve is all but flat, so a stiffer one would change nothing.
_FLAT_PENALTY = 1e4
# Anderson and Darling's statistic passes this in about 1 sound fit in 100.
_POOR_FIT = 1.8


def shape_bounds(case: Case) -> Verdict:
    """A bound binds where the fit lies on it, or where a fit without it goes past it."""
    settings, storms = case.settings, case.analysis.storms
    low, high = settings.bounds
    changes = {"bootstrap": 0, "shape_bounds": (min(low, _LOOSEST_SHAPE), math.inf)}
    if settings.tail.form == "mean_max":
        changes["parameterisation"] = "orthogonal"
    free = refit(storms, settings, 1, changes)
    own, shape = (
        comparison.fitted_curves(analysis, case.exceedances.direction).shape
        for analysis in (case.analysis, free)
    )
    above = np.mean((own > high - _ON_BOUND) | (shape > high))
    below = np.mean((own < low + _ON_BOUND) | (shape < low))
    span = f"A fit without bounds has shapes from {shape.min():.2f} to {shape.max():.2f}"
    if max(above, below) < _BOUND_SHARE:
        return f"{span}; the bounds are {low:g} and {high:g}.", ""
    period = design_periods(settings.periods)[-1]
    bounded, unbounded = (
        analysis.model().return_values([period], 1, period_definition=settings.period_definition)
        for analysis in (case.analysis, free)
    )
    change = unbounded["value"].iloc[0] / bounded["value"].iloc[0] - 1
    effect = f", and an omni {period:,.10g}-year value that differs by {change:+z.0%}"
    finding = (
        f"The {'upper' if above >= below else 'lower'} bound on the shape, "
        f"{high if above >= below else low:g}, binds in the directions of {max(above, below):.0%} "
        f"of the exceedances. {span}{effect if math.isfinite(change) else ''}."
    )
    if above >= below:
        return finding, (
            "The tail may be heavier than the bound allows, and the values too low. "
            f"Compare with --shape-bounds {low:g},{max(high, 0) + 0.2:g}."
        )
    return finding, "The peaks stop abruptly. Check whether the depth or the instrument caps them."


def penalty_grid(case: Case) -> Verdict:
    if case.settings.tail.evidence:
        raise FitError("The tail's penalties are drawn with its curves, from no grid.")
    profile = penalty_profile(case.analysis.selection(), "tail")
    if profile.empty:
        raise FitError("The tail had no penalty to choose.")
    pairs = profile[["penalty", "shape_penalty"]]
    rough = (pairs == pairs.min()).any(axis=1)
    stiff = ((pairs == pairs.max()) & (pairs["penalty"].max() < _FLAT_PENALTY)).any(axis=1)
    wider = "Widen the grid with --penalty, and see whether the values move."
    own = profile["penalty"][profile["chosen"]].iloc[0]
    for edge, end in ((rough, "rough"), (stiff, "stiff")):
        # Resamples lean to the rough end by themselves, so the sample must agree with them.
        if profile["chosen"][edge].any() and (share := profile["share"][edge].sum()) > 0.5:
            return (
                f"The tail's penalty λ = {own:.3g} is at the {end} end of its grid, where "
                f"{share:.0%} of the fits end up."
            ), wider
    return (
        f"The sample chose λ = {own:.3g} from {pairs['penalty'].min():g} to "
        f"{pairs['penalty'].max():,g}; {profile['share'][rough].sum():.0%} of the fits chose the "
        "rough end."
    ), ""


def tail_fit(case: Case) -> Verdict:
    hazard = np.sort(np.maximum(case.exceedances.hazard, 1e-12))
    weight = (2 * np.arange(len(hazard)) + 1) / len(hazard)
    statistic = -len(hazard) - weight @ (np.log(-np.expm1(-hazard)) - hazard[::-1])
    poor = statistic > _POOR_FIT
    finding = (
        f"The excesses {'depart from' if poor else 'follow'} the fitted tail: the Anderson–Darling "
        f"statistic is {statistic:.2f}, against a limit of {_POOR_FIT:g}."
    )
    return finding, "Look at the quantile plots, and try a higher threshold." if poor else ""


def counts(case: Case) -> Verdict:
    table = comparison.sector_counts(case.analysis)
    worst = table.loc[table["p_value"].idxmin()]
    where = "above the threshold" if worst["storms"] == "exceedances" else "in the tail's top tenth"
    place = "overall" if worst["sector"] == "omni" else f"in sector {worst['sector']}°"
    finding = (
        f"Observed and modelled counts differ most {place}: {worst['observed']:,} {where}, "
        f"against {worst['modelled']:,.1f}."
    )
    advice = "Chance does not explain that. Try more --splines, or another threshold."
    return finding, advice if worst["p_value"] < RARE / len(table) else ""
