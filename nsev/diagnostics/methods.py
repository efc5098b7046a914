"""One record by the usual methods side by side, for whoever has to verify a value."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from nsev.analysis.refits import refit
from nsev.analysis.results import Analysis
from nsev.core.arrays import Floats
from nsev.diagnostics import alternatives
from nsev.diagnostics.history import peaks_of_whole_years, uneven_seasons
from nsev.diagnostics.observed import high_threshold_fit
from nsev.diagnostics.views import NO_WHOLE_YEAR, estimates, has_whole_year, rates_of
from nsev.diagnostics.wording import amount
from nsev.errors import FitError
from nsev.models.covariates import Region
from nsev.rates.periods import design_periods, period_of_rate, yearly_rate
from nsev.settings.declare import number, parse_setting
from nsev.stationary import StationaryFit

_DEFAULT, _PAPER = "evidence", "OK10_CV10"
_NAMES = {_DEFAULT: "Default (Bayesian)", _PAPER: f"Paper's ({_PAPER})"}
_PARETO, _WEIBULL = "Stationary Pareto", "Weibull of peaks"
_GUMBEL, _SEA_STATES = "Gumbel of maxima", "Weibull of all sea states"
# As many as the paper takes.
_MOST_RESAMPLES = 100
# A fit with these is set beside the other strategy with that one's own default.
_USUAL_COVARIATES = (("direction",), ("direction", "season"))
# What belongs to one strategy, and goes back to its default for another.
_OF_A_STRATEGY = (
    *("parameterisation", "kappa", "cv", "penalty", "impossible", "standardise"),
    *("grouped_folds", "estimator"),
)
_CURVE_PERIODS = (1.0, 10.0, 100.0, 1000.0, 10_000.0)
_COLUMNS = ("method", "fitted_to", "threshold", "count", "period", "value", "status")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare_methods`.

    `table` has a row for each method and period, and `reasons` say why the methods differ.
    `curves` has a column for each method, at enough periods to draw it.
    """

    table: pd.DataFrame
    reasons: list[str]
    curves: pd.DataFrame
    analysis: Analysis
    claimed: float | None

    def __repr__(self) -> str:
        return str(self.table.pivot_table("value", "method", "period", sort=False))


class _Found(NamedTuple):
    """What one method gives."""

    threshold: float
    size: float
    values: Floats
    claimed_period: float
    failure: str = ""


def compare_methods(
    analysis: Analysis,
    periods: Sequence[float] | None = None,
    *,
    claimed: float | None = None,
    jobs: int | None = None,
) -> Comparison:
    """The omni values of this analysis, beside those of the methods that other reports use.

    They are nsev's default, the paper's method, a Pareto and a Weibull tail for the largest peaks,
    a Gumbel distribution of annual maxima, and a Weibull distribution of all sea states. A method
    that the record cannot support keeps its rows, and says why in `status`.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    periods : list of float, optional
        Return periods in years. By default those of the fit.
    claimed : float, optional
        A value to verify. The table then gives its return period by each method.
    jobs : int, optional
        The number of workers, or −1 for all cores. By default as `joblib.parallel_config` says.
    """
    settings, storms = analysis.settings, analysis.storms
    asked, definition = settings.changed(periods=periods).periods, settings.period_definition
    claimed = None if claimed is None else float(parse_setting("claimed", claimed, number()))
    shortest = 1.0 if definition == "annual_maximum" else 0.0
    drawn = sorted({*asked, *(p for p in _CURVE_PERIODS if shortest < p <= max(asked[-1], 100))})
    rates = np.array([yearly_rate(period, definition) for period in drawn])
    stationary = cache(lambda: high_threshold_fit(analysis))

    def simple(alternative: alternatives.Alternative) -> _Found:
        period = (
            math.nan if claimed is None else period_of_rate(alternative.rate(claimed), definition)
        )
        return _Found(alternative.threshold, alternative.size, alternative.level(rates), period)

    def other(strategy: str) -> Callable[[], _Found]:
        changes = dict.fromkeys(_OF_A_STRATEGY) | {"strategy": strategy, "bootstrap": few}
        if settings.covariates in _USUAL_COVARIATES and has_whole_year(analysis):
            changes |= {"covariates": None, "months": None}
        return lambda: _of_analysis(refit(analysis, changes, jobs), drawn, claimed)

    in_use, few = settings.tail.name, min(settings.bootstrap, _MOST_RESAMPLES)
    methods = {
        _NAMES.get(in_use, f"This analysis ({in_use})"): lambda: _of_analysis(
            analysis, drawn, claimed
        ),
        **{name: other(strategy) for strategy, name in _NAMES.items() if strategy != in_use},
        _PARETO: lambda: simple(alternatives.pareto_of_peaks(stationary())),
        _WEIBULL: lambda: simple(alternatives.weibull_of_peaks(stationary())),
        _GUMBEL: lambda: simple(alternatives.gumbel_of_maxima(storms)),
        _SEA_STATES: lambda: simple(alternatives.weibull_of_sea_states(analysis.series)),
    }
    found = {name: _tried(method, len(drawn)) for name, method in methods.items()}
    curves = pd.DataFrame({name: each.values for name, each in found.items()}, index=drawn)
    rows = _table(found, curves.loc[list(asked)], claimed)
    fit = None if found[_PARETO].failure else stationary()
    return Comparison(rows, _reasons(analysis, rows, fit, few), curves, analysis, claimed)


def _of_analysis(analysis: Analysis, periods: Sequence[float], claimed: float | None) -> _Found:
    if not has_whole_year(analysis):
        raise FitError(NO_WHOLE_YEAR)
    rates, place = rates_of(analysis, Region(), "storm_peak")
    values = estimates(rates, place, analysis.settings.changed(periods=periods))["value"]
    return _Found(
        float(analysis.fitted.thresholds.mean()),
        len(analysis.fitted.exceedances.storm),
        values.to_numpy(),
        math.nan if claimed is None else analysis.return_period([claimed], 1)["period"].iloc[0],
    )


def _tried(method: Callable[[], _Found], periods: int) -> _Found:
    try:
        return method()
    except FitError as reason:
        return _Found(math.nan, math.nan, np.full(periods, np.nan), math.nan, str(reason))


def _table(found: dict[str, _Found], values: pd.DataFrame, claimed: float | None) -> pd.DataFrame:
    rows = []
    for name, each in found.items():
        fitted_to = {_GUMBEL: "annual maxima", _SEA_STATES: "sea states"}.get(name, "storm peaks")
        for period, value in values[name].items():
            lack = "The value lies below what this method describes." if math.isnan(value) else ""
            status = each.failure or lack or "ok"
            rows.append((name, fitted_to, each.threshold, each.size, period, value, status))
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"count": "Int64"})
    if claimed is None:
        return table
    periods = [found[name].claimed_period for name in table["method"]]
    return table.assign(claimed=claimed, claimed_period=periods)


def _reasons(
    analysis: Analysis, table: pd.DataFrame, fit: StationaryFit | None, resamples: int
) -> list[str]:
    storms, known = analysis.storms, table.dropna(subset="value")
    count, reasons = known.groupby("method")["count"].first(), []
    if uneven_seasons(storms):
        reasons.append(
            "The record misses or under-samples part of the year. Only a fit with the covariate "
            "season allows for that: the other methods describe a year made of the months observed."
        )
    if analysis.settings.at:
        reasons.append(
            f"The first two methods give values at {analysis.settings.at}. The others describe the "
            "record as a whole."
        )
    for period in design_periods(table["period"].unique()):
        value = known[known["period"] == period].set_index("method")["value"]
        if len(value) > 1:
            low, high = (
                f"{amount(value[name], storms)} by {name}"
                for name in (value.idxmin(), value.idxmax())
            )
            reasons.append(f"The {period:,.10g}-year value runs from {low} to {high}.")
    reasons.append(
        f"The record is {storms.years:,.1f} years long. Beyond that, a value depends more and more "
        "on the form that its method assumes for the tail."
    )
    reasons.append(
        "The default and the paper's method (Tendijck and others, 2024) both let a Pareto tail "
        "vary with the covariates. The default also takes the season, storms without a direction, "
        "and any rare kind of storm. They differ too in how they choose the tail's smoothness, and "
        "in how they average its uncertainty. Their threshold varies, and the table has its mean."
    )
    if resamples:
        reasons[-1] += (
            f" The first row is this analysis. The other is a new fit with only {resamples} "
            "resamples or draws, so a full fit can differ from it by a few per cent."
        )
    if fit is not None:
        end = f"ends at {amount(fit.end_point, storms)}" if fit.shape < 0 else "has no upper end"
        reasons.append(
            "The stationary Pareto fit has one tail for all storms, with no bounds on its shape. "
            f"The shape is {fit.shape:.2f}, so the tail {end}. The Weibull tail is fitted to the "
            "same peaks, and never has an upper end. To repeat the Pareto fit closely, run "
            f"`nsev stationary --threshold {fit.threshold:.4g}` on the same input."
        )
    if _GUMBEL in count:
        reasons.append(
            f"The Gumbel fit uses only {count[_GUMBEL]:,} values, and adds the same amount for "
            "each tenfold period. Where the true tail has an end, it is too high at long periods."
        )
        if peaks_of_whole_years(storms).max() < storms.value.max():
            reasons[-1] += (
                " Here it may be too low: it leaves out the years that were only partly observed, "
                "and the largest storm came in one of them."
            )
    if _SEA_STATES in count:
        reasons.append(
            "The Weibull of all sea states is fitted by moments, so ordinary weather decides it, "
            "and it can miss the tail on either side. It counts each sea state of a storm as a new "
            "event, which raises its values, most of all at short periods and in an hourly record."
        )
    return reasons
