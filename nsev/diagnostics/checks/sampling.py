"""Checks on how the record samples the year and the compass."""

import numpy as np

from nsev.core.arrays import Bools, Floats
from nsev.core.months import MONTHS, Months
from nsev.core.records import Storms, thinned
from nsev.core.sectors import FULL_CIRCLE, separation
from nsev.diagnostics.checks.case import Case, Verdict
from nsev.diagnostics.history import has_months, seasons_observed, uneven_seasons
from nsev.diagnostics.wording import listed
from nsev.rates.periods import design_periods
from nsev.storms.compass import SPREAD

_COMPASSES = (4, 8, 12, 16, 18, 24, 32, 36)
# Points such as 22.5 are often written in whole degrees.
_ON_A_POINT = 1.0
_FEWEST_ON_POINTS = 15
_LARGEST_SHIFT = 0.2
_WELL_OBSERVED = 0.95


def repeated_codes(storms: Storms) -> list[str]:
    """Reading warns of these things too, but knows neither the covariates nor the sectors."""
    return ["input.compass_points", *(["input.uneven_seasons"] if has_months(storms) else [])]


def seasons(case: Case) -> Verdict:
    storms = case.analysis.storms
    if not has_months(storms):
        return None
    times, missing, first, least = seasons_observed(storms)
    seasonal = "season" in case.settings.covariates
    flag = f"--covariates {','.join(case.settings.covariates)},season"
    if missing.any():
        finding = (
            f"The record holds {_spans(~missing)}, and little or nothing of {_spans(missing)}."
        )
        if seasonal:
            return f"{finding} The fit gives values only for the months that it holds.", ""
        period, seen = design_periods(case.settings.periods)[0], times[~missing].mean()
        return (
            f"{finding} So these are not values for the whole year. The {storms.years:,.1f} years "
            f"of the fit stand for {seen:,.1f} such seasons, so the {period:,.10g}-year value is "
            f"exceeded in those months once in {period * seen / storms.years:,.0f} years."
        ), f"For the values of those months, fit with {flag}. For the whole year, add the others."
    finding = (
        f"The least observed season, {MONTHS[first]}-{MONTHS[(first + 2) % 12]}, has "
        f"{least:.0%} of the time, against about 25% in a record with no gaps."
    )
    if seasonal or not uneven_seasons(storms):
        return f"{finding} The fit allows for that." if seasonal else finding, ""
    return (
        f"The seasons are unevenly observed. {finding} The values are those of a year with this "
        "mix of months: too low if that season is the stormy one, and otherwise too high."
    ), f"Fit with {flag}, which counts the time observed in each part of the year."


def _spans(chosen: Bools) -> str:
    """Some of the months, as in Nov-Feb."""
    firsts = np.flatnonzero(chosen & ~np.roll(chosen, 1)).tolist()
    return listed(Months(first, int(np.roll(chosen, -first).argmin())).label for first in firsts)


def gaps(case: Case) -> Verdict:
    """The rate of storms allows for gaps, but only if they are no stormier than the rest."""
    storms = case.analysis.storms
    reading = storms.source.reading
    if not (days := reading.long_gaps):
        return None
    if has_months(storms) and seasons_observed(storms).missing.any():
        return None  # a record of some seasons only, which has its own check
    start = max(days, key=days.__getitem__)
    finding = (
        f"{1 - reading.coverage:.1%} of the record's period was not observed. The longest gap "
        f"is {days[start]:,.0f} days, from {start.split(' ')[0]}. The values assume that the "
        "gaps were no stormier than the rest."
    )
    advice = "Check another source for severe storms in them."
    return finding, advice if reading.coverage < _WELL_OBSERVED else ""


def compass_points(case: Case) -> Verdict:
    """A point stands for the directions half a step either side, and goes whole to one sector."""
    storms, sectors = case.analysis.storms, case.settings.split
    if not sectors:
        return None
    if SPREAD in storms.source.notices:
        return SPREAD.text, ""
    compass = _compass(thinned((storms.tracks or storms).direction))
    if compass is None:
        return "The directions are not confined to a few points of the compass.", ""
    points, anchor = compass
    step = FULL_CIRCLE / points
    edge, width = np.array([(sector.low, sector.width) for sector in sectors]).T
    shift = np.abs((edge - anchor) % step - step / 2)
    finding = f"The directions are given on {points} points of the compass, {step:g}° apart"
    on_a_point = (shift > step / 2 - _ON_A_POINT) & (points <= 16)
    wrong = on_a_point | (shift > _LARGEST_SHIFT * np.minimum(width, np.roll(width, 1)))
    if not wrong.any():
        return f"{finding}, and the sectors' edges lie between them.", ""
    edges = listed(f"{low:g}°" for low in np.sort(edge[wrong]))
    on_north = abs((anchor + step / 2) % step - step / 2) <= _ON_A_POINT
    midway = step / 2 if on_north else (anchor + step / 2) % step
    equal = f"--sectors {points}, or " if on_north else ""
    return (
        f"{finding}. The sector edges at {edges} fall on or near those points, so a sector gets "
        f"all of a point's storms or none. That moves its edges by up to "
        f"{shift[wrong].max():.0f}°, and its values can be far out."
    ), (f"Use {equal}edges midway between the points, such as {midway:g} and {midway + step:g}.")


def _compass(direction: Floats) -> tuple[int, float] | None:
    """The fewest equal steps that hold most of the directions, and one of their points."""
    distinct, counts = np.unique(direction, return_counts=True)
    if len(distinct) < 3:
        return None
    anchor, steps = float(distinct[counts.argmax()]), FULL_CIRCLE / np.array(_COMPASSES)[:, None]
    off = np.abs((distinct - anchor + steps / 2) % steps - steps / 2)
    # Directions that merely crowd round the commonest are no sign of a compass.
    others = counts * (separation(distinct, anchor) > _ON_A_POINT)
    held = (off <= _ON_A_POINT) @ others
    if held.max() <= max(others.sum() / 2, _FEWEST_ON_POINTS):
        return None
    return _COMPASSES[int((held >= 0.95 * held.max()).argmax())], anchor
