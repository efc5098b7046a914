"""Figures by month. All but the coverage need a fit with the covariate season."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from nsev import diagnostics
from nsev.analysis.results import Analysis, first_draws
from nsev.core.months import MONTHS
from nsev.core.records import Series, Storms
from nsev.diagnostics.observed import largest_in_months
from nsev.diagnostics.views import Edges, estimates, rates_of, region_of
from nsev.errors import SettingsError
from nsev.models.covariates import Region
from nsev.plots import style, ticks
from nsev.plots.fit import counted, draw_counts
from nsev.plots.legends import finish
from nsev.plots.style import INK, PALE, POINTS, Pen

_USUAL_PERIODS = (1.0, 10.0, 100.0)
# They settle a value to about 1%, which no colour shows.
_DRAWS_IN_MAP = 128


def monthly_values(
    analysis: Analysis,
    periods: Sequence[float] | None = None,
    ax: Axes | None = None,
    *,
    sector: Edges = None,
    basis: str | None = None,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """Each month's return values with their intervals, and the largest value seen in it.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    periods : list of float, optional
        By default the fit's nearest to 1, 10 and 100 years.
    ax : Axes, optional
        Where to draw. By default a new figure.
    sector : (float, float), optional
        A sector's two edges, clockwise. By default all directions.
    basis : {"sea_state", "storm_peak"}, optional
        By default `sea_state`, or `storm_peak` if only peaks are known.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    available = analysis.settings.periods
    usual = {min(available, key=lambda p: abs(np.log(p / near))) for near in _USUAL_PERIODS}
    settings = analysis.settings.changed(periods=sorted(usual) if periods is None else periods)
    regions = [region_of(analysis, sector, month) for month in MONTHS]
    # The fit's own periods may have been solved already, for its table of months.
    solved = analysis.settings if set(settings.periods) <= set(available) else settings
    tables = [estimates(*rates_of(analysis, region, basis), solved) for region in regions]
    ax, place = style.axes(ax), np.arange(12)
    pen, percent = Pen(ax, label, color), f"{100 * settings.confidence:g}%"
    for i, period in enumerate(settings.periods):
        value, lower, upper = np.transpose([table.loc[period] for table in tables])
        colour, _, marker = style.PENS[i % len(style.PENS)]
        colour, name = pen.color if pen.chosen else colour, style.years(period)
        if np.isfinite(upper).any():
            band = pen.band("" if i else f"{percent} interval") | {"color": colour}
            ax.fill_between(place, lower, upper, **band)
        if label:
            name = f"{label}, {name}" if len(settings.periods) > 1 else label
        look = {"color": colour, "marker": marker, "markersize": 3.5, "label": name}
        ax.plot(place, value, **pen.line(name) | look)
    seen = [largest_in_months(analysis, month, sector, basis) for month in MONTHS]
    ax.plot(
        place,
        seen,
        color=INK,
        label="Largest seen",
        **POINTS | {"marker": "_", "markersize": 10, "markeredgewidth": 1.3},
    )
    _month_axis(ax)
    ax.set_ylabel(style.value_label(analysis.storms.source))
    ax.set_title("" if sector is None else style.sector_title(regions[0].sector))
    return finish(ax, legend)


def season_map(
    analysis: Analysis,
    period: float = 100,
    ax: Axes | None = None,
    *,
    basis: str | None = None,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """The return value of each sector in each month. A cell with no value is left grey.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    period : float
        The return period in years.
    ax : Axes, optional
        Where to draw. By default a new figure.
    basis : {"sea_state", "storm_peak"}, optional
        By default `sea_state`, or `storm_peak` if only peaks are known.
    label : str, optional
        The name of the colour bar.
    color : str, optional
        The values are shades of it.
    legend : bool
        Whether to draw the legend.
    """
    settings, sectors = (
        analysis.settings.changed(periods=period),
        analysis.settings.split,
    )
    if not sectors:
        raise SettingsError(
            "The map needs sectors, and so a fit with --covariates direction,season."
        )
    analysis = first_draws(analysis, _DRAWS_IN_MAP)
    spans = [region_of(analysis, None, month).months for month in MONTHS]
    values = [
        [
            estimates(*rates_of(analysis, Region(sector, span), basis), settings).iat[0, 0]
            for span in spans
        ]
        for sector in sectors
    ]
    ax = style.axes(ax)
    colours = style.shades(color).with_extremes(bad=PALE)
    cells = ax.pcolormesh(
        np.arange(13) - 0.5, np.arange(len(sectors) + 1) - 0.5, values, cmap=colours
    )
    _month_axis(ax)
    ticks.name_places(ax.yaxis, [f"{sector.centre:.4g}" for sector in sectors])
    ax.set(ylabel="Sector's centre (°)", title=style.years(settings.periods[0]))
    ax.grid(False)
    if legend:
        ax.figure.colorbar(
            cells,
            ax=ax,
            label=label or style.value_label(analysis.storms.source),
            fraction=0.06,
            pad=0.03,
        )
    return ax


def monthly_counts(
    analysis: Analysis,
    ax: Axes | None = None,
    *,
    storms: str = "exceedances",
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """Observed against modelled counts of storms, by month.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    ax : Axes, optional
        Where to draw. By default a new figure.
    storms : {"exceedances", "top_tenth"}
        Count all storms above the threshold, or those in the top tenth of their own tail.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    rows = counted(diagnostics.monthly_counts(analysis), storms)
    ax = style.axes(ax)
    draw_counts(ax, rows, Pen(ax, label, color))
    _month_axis(ax)
    return finish(ax, legend)


def monthly_coverage(
    series: Series | Storms,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """The share of each month of each year that counts as observed. Gaps are white.

    Parameters
    ----------
    series : Series or Storms
        A series, or the storms that were picked from one.
    ax : Axes, optional
        Where to draw. By default a new figure.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    share = diagnostics.monthly_coverage(series)
    ax, years = style.axes(ax), np.append(share.index, share.index[-1] + 1) - 0.5
    colours = colormaps["Blues"] if color is None else style.shades(color)
    cells = ax.pcolormesh(years, np.arange(13) - 0.5, share.T, cmap=colours, vmin=0, vmax=1)
    ticks.name_places(ax.yaxis, MONTHS)
    ax.set_ylim(11.5, -0.5)
    style.year_axis(ax)
    ax.grid(False)
    if legend:
        ax.figure.colorbar(
            cells,
            ax=ax,
            label=label or "Observed",
            ticks=MaxNLocator(2),
            format=PercentFormatter(1),
            fraction=0.06,
            pad=0.03,
        )
    return ax


def _month_axis(ax: Axes) -> None:
    ax.set_xlim(-0.5, 11.5)
    ticks.name_places(ax.xaxis, MONTHS)
