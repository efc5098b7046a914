"""The observed storms beside the model that was fitted to them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import scipy

from nsev.analysis.fitted import LARGEST_HAZARD
from nsev.analysis.results import Analysis
from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.core.months import MONTHS, Months
from nsev.core.records.events import events_in
from nsev.core.sectors import OMNI, split_circle
from nsev.diagnostics.positions import plotting_positions
from nsev.diagnostics.views import Edges, rates_of, region_of
from nsev.errors import FitError
from nsev.models.covariates import Region
from nsev.models.families import pareto
from nsev.rates.regions import basis_name
from nsev.stationary import StationaryFit, fit_stationary

_TOP_SHARE = 0.1
_LEVELS, _NUMBERS_IN_MIXTURE = (200, 1500), 400_000
_STATIONARY_PEAKS = 60


def ordered_exceedances(
    analysis: Analysis,
    sector: Edges = None,
    *,
    common_scale: bool = False,
    confidence: float | None = None,
    months: str | None = None,
) -> pd.DataFrame:
    """The peaks above the threshold, smallest first, each beside what the sample's own fit expects.

    The model is the mixture of all the tails in the sector and the months.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    sector : (float, float), optional
        A sector's two edges, clockwise. By default all directions.
    common_scale : bool
        Map each peak through its own tail first. A right model then leaves a standard exponential
        sample.
    confidence : float, optional
        The level of the bands. By default that of the fit.
    months : str, optional
        For a seasonal fit: one month or span, such as "May-Aug".

    Returns
    -------
    DataFrame
        The columns of `plotting_positions`, the `observed` value, and its `model_exceedance`
        probability. `model` is the value expected at that position, between `model_lower` and
        `model_upper`. A storm counts in a sector by a drawn direction unless it `has_direction`.
    """
    region, seen = region_of(analysis, sector, months), analysis.fitted.exceedances
    inside = analysis.fitted.peaks_in(region)[seen.storm]
    observed = (seen.hazard if common_scale else seen.value)[inside]
    order = np.argsort(observed, kind="stable")
    observed, direction = observed[order], analysis.storms.direction[seen.storm[inside][order]]
    confidence = analysis.settings.changed(confidence=confidence).confidence
    table = plotting_positions(len(observed), confidence)
    hazards = -np.log(table[["exceedance", "exceedance_upper", "exceedance_lower"]].to_numpy().T)
    if common_scale or not len(observed):
        expected, observed_hazard = hazards, observed
    else:
        levels, mixed = _mixture(analysis, region, hazards.max())
        expected = np.interp(hazards, mixed, levels)
        observed_hazard = np.interp(observed, levels, mixed)
    return table.assign(
        observed=observed,
        has_direction=~np.isnan(direction),
        model_exceedance=np.exp(-observed_hazard),
        **dict(zip(("model", "model_lower", "model_upper"), expected, strict=True)),
    )


def _mixture(analysis: Analysis, region: Region, hazard: float) -> tuple[Floats, Floats]:
    """Levels up to beyond this cumulative hazard, and the hazard of the region's peaks at each."""
    threshold, due, scale, shape = analysis.fitted.mixture(region)
    # The floor keeps a sector with a known rate of zero, and a storm in it, drawable.
    weight = np.maximum(due, 1e-300)
    count = np.clip(_NUMBERS_IN_MIXTURE // len(due), *_LEVELS)
    top = (threshold + pareto.inverse_survival(np.exp(-hazard - 8), scale, shape)).max()
    # Close together at the foot, where the peaks are, however far a heavy tail reaches.
    levels = threshold.min() + (top - threshold.min()) * np.linspace(0, 1, count) ** 3
    survival = pareto.survival(levels[:, None] - threshold, scale, shape) @ (weight / weight.sum())
    return levels, -np.log(np.clip(survival, np.exp(-LARGEST_HAZARD), 1.0))


def sector_maxima(analysis: Analysis, sector: Edges = None, basis: str = "storm_peak") -> Floats:
    """The largest value that each storm brought to the sector, smallest first."""
    storms = analysis.storms
    return np.sort(events_in(storms, split_circle(sector)[0], basis_name(basis, storms)).value)


def largest_in_months(
    analysis: Analysis, months: str, sector: Edges = None, basis: str | None = None
) -> float:
    """The largest value that a storm brought in a month or a span of them, or NaN."""
    rates, place = rates_of(analysis, region_of(analysis, sector, months), basis)
    return seen if np.isfinite(seen := rates.largest_seen(place)) else np.nan


def sector_counts(
    analysis: Analysis,
    sectors: int | Sequence[float] | None = None,
    *,
    confidence: float | None = None,
) -> pd.DataFrame:
    """The `observed` and the `modelled` number of storms in each sector, with a Poisson band.

    Rows whose `storms` is `exceedances` test the rate. Those with `top_tenth` count the storms in
    the top tenth of their own tail, and so test the tail too. `p_value` is two-sided.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    sectors : int or list of float, optional
        A count of equal sectors, or their edges in degrees. By default those of the fit.
    confidence : float, optional
        The level of the bands. By default that of the fit.
    """
    settings = analysis.settings.changed(sectors=sectors, confidence=confidence)
    regions = {sector.label: Region(sector) for sector in settings.split or (OMNI,)}
    return _counts(analysis, "sector", regions, settings.confidence)


def monthly_counts(analysis: Analysis, *, confidence: float | None = None) -> pd.DataFrame:
    """As `sector_counts`, for each month of a seasonal fit. It counts the time observed.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    confidence : float, optional
        The level of the bands. By default that of the fit.
    """
    analysis.settings.require("season", "Values by month need")
    regions = {month: Region(months=Months(i)) for i, month in enumerate(MONTHS)}
    confidence = analysis.settings.changed(confidence=confidence).confidence
    return _counts(analysis, "months", regions, confidence)


def _counts(
    analysis: Analysis, kind: str, regions: Mapping[str, Region], confidence: float
) -> pd.DataFrame:
    fitted, seen = analysis.fitted, analysis.fitted.exceedances
    hazards = [seen.hazard[fitted.peaks_in(region)[seen.storm]] for region in regions.values()]
    due = [_due(analysis, region) for region in regions.values()]
    rows = [
        (label, storms, np.count_nonzero(hazard > -np.log(share)), share * modelled)
        for storms, share in (("exceedances", 1.0), ("top_tenth", _TOP_SHARE))
        for label, hazard, modelled in zip(regions, hazards, due, strict=True)
    ]
    table = pd.DataFrame(rows, columns=[kind, "storms", "observed", "modelled"])
    count = scipy.stats.poisson(table["modelled"].to_numpy())
    lower, upper = count.interval(confidence)
    nearer_tail = np.minimum(count.cdf(table["observed"]), count.sf(table["observed"] - 1))
    return table.assign(lower=lower, upper=upper, p_value=np.minimum(2 * nearer_tail, 1.0))


def _due(analysis: Analysis, region: Region) -> float:
    seen = analysis.populations.domain.years_of_months()[region.months.contains(range(12))]
    return float(analysis.fitted.mixture(region).rate.sum()) if seen.any() else 0.0


def high_threshold_fit(analysis: Analysis) -> StationaryFit:
    """One tail for all storms, by maximum likelihood with a free shape, as a second opinion.

    Its threshold is high enough for the severe directions to dominate: it keeps the largest
    tenth of the storms, or 60 if that is more, and is never below the picking level.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    """
    storms, value = analysis.storms, np.sort(analysis.fitted.value)
    kept = min(max(len(value) // 10, _STATIONARY_PEAKS), len(value) - 1)
    threshold = float(value[-kept - 1])
    if storms.level is not None:
        threshold = max(threshold, float(storms.level.max()))
    if np.count_nonzero(value > threshold) < _STATIONARY_PEAKS / 2:
        raise FitError("Too few storms lie above a high threshold for a stationary fit.")
    with notices.collected():
        return fit_stationary(value, years=storms.years, threshold=threshold, method="ml")
