"""Figures, each a function that draws on matplotlib axes and returns them.

To overlay fits, draw them on the same axes, each with a `label`. Each then takes a colour of its
own, or the `color` given. `legend=False` leaves the legend out.
"""

from nsev.plots.calibration import calibration_peaks, calibration_quantiles, calibration_storm
from nsev.plots.data import coverage, record, storm_rose, threshold, trend
from nsev.plots.design import design_rose, sector_values
from nsev.plots.everyday import rose
from nsev.plots.fit import counts, exceedances, gumbel, probabilities, quantiles
from nsev.plots.joint import associated, contours
from nsev.plots.model import parameter, penalties, stability
from nsev.plots.periods import comparison, return_periods
from nsev.plots.posterior import credible_regions
from nsev.plots.seasons import monthly_counts, monthly_coverage, monthly_values, season_map

__all__ = [
    "associated",
    "calibration_peaks",
    "calibration_quantiles",
    "calibration_storm",
    "comparison",
    "contours",
    "counts",
    "coverage",
    "credible_regions",
    "design_rose",
    "exceedances",
    "gumbel",
    "monthly_counts",
    "monthly_coverage",
    "monthly_values",
    "parameter",
    "penalties",
    "probabilities",
    "quantiles",
    "record",
    "return_periods",
    "rose",
    "season_map",
    "sector_values",
    "stability",
    "storm_rose",
    "threshold",
    "trend",
]
