"""Numbers and warnings that judge a fit."""

from nsev.diagnostics.checks import Check, run_checks
from nsev.diagnostics.history import monthly_coverage, storm_dependence, storm_trend
from nsev.diagnostics.kinds import kind_shares, storm_kinds
from nsev.diagnostics.methods import Comparison, compare_methods
from nsev.diagnostics.observed import (
    high_threshold_fit,
    monthly_counts,
    ordered_exceedances,
    sector_counts,
)
from nsev.diagnostics.positions import (
    exceedance_band,
    log_band_width,
    plotting_positions,
    value_band_width,
)
from nsev.diagnostics.stability import gap_stability, threshold_stability

__all__ = [
    "Check",
    "Comparison",
    "compare_methods",
    "exceedance_band",
    "gap_stability",
    "high_threshold_fit",
    "kind_shares",
    "log_band_width",
    "monthly_counts",
    "monthly_coverage",
    "ordered_exceedances",
    "plotting_positions",
    "run_checks",
    "sector_counts",
    "storm_dependence",
    "storm_kinds",
    "storm_trend",
    "threshold_stability",
    "value_band_width",
]
