"""An associated variable against the main value: its fitted band, and its contours."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.lines import Line2D

from nsev import joint
from nsev.analysis.results import Analysis, first_draws
from nsev.core.arrays import Floats
from nsev.core.months import WHOLE_YEAR, Months
from nsev.core.records import Series, Source
from nsev.core.sectors import OMNI, Sector
from nsev.core.steepness import metres_per_unit, steepest_height
from nsev.joint.scatter import scatter_of
from nsev.joint.screening import Associated
from nsev.models.covariates import Region
from nsev.plots import legends, style
from nsev.plots.style import GREY, INK, PALE, POINTS

# The band is drawn down among the storms, to levels that are passed several times a year.
_SHORT_PERIODS, _SHORT_DRAWS = (0.1, 0.3), 32
_CELLS = 150


def associated(
    analysis: Analysis,
    variable: str,
    table: pd.DataFrame | None = None,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """The storm peaks, with the median and the 5% to 95% band for all directions.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    variable : str
        The name of an associated column.
    table : DataFrame, optional
        The result of `nsev.joint.associated_values`, to save making it again.
    ax : Axes, optional
        Where to draw. By default a new figure.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    storms, rows = analysis.storms, _omni_rows(analysis, variable, table)
    ax, associated = style.axes(ax), Associated(variable, storms)
    pen = style.Pen(ax, label, color)
    ink, dots = (pen.color, pen.color) if pen.chosen else (INK, GREY)
    peaks = POINTS | {"color": dots, "alpha": 0.5, "label": pen.aside("Storm peaks")}
    ax.plot(associated.at_peaks, storms.value, **peaks)
    ax.fill_betweenx(rows["given"], rows["p5"], rows["p95"], **pen.band("5% to 95%"))
    ax.plot(rows["p50"], rows["given"], **pen.line("Median"))
    marked = rows[rows["marked"]]
    if marked["lower"].notna().any():
        name = pen.aside(f"{100 * analysis.settings.confidence:g}% interval")
        ax.hlines(marked["given"], marked["lower"], marked["upper"], color=ink, label=name)
    ax.plot(marked["p50"], marked["given"], pen.marker, color=ink, markersize=4)
    for row in marked.itertuples() if pen.turn == 0 else ():
        at, apart = (np.fmax(row.p95, row.upper), row.given), (5, 0)
        ax.annotate(
            style.years(row.period),
            at,
            apart,
            textcoords="offset points",
            va="center",
            size="small",
        )
    left, right = ax.dataLim.intervalx
    ax.set_xlim(left - 0.05 * (right - left), right + 0.3 * (right - left))  # room for the years
    _label(ax, storms.source, variable)
    return legends.finish(ax, legend)


def _omni_rows(analysis: Analysis, variable: str, table: pd.DataFrame | None) -> pd.DataFrame:
    if table is None:
        table = joint.associated_values(analysis, variable, sectors=1)
    rows = table[(table["variable"] == variable) & (table["sector"] == OMNI.label)]
    short = joint.associated_values(
        first_draws(analysis, _SHORT_DRAWS),
        variable,
        _SHORT_PERIODS,
        1,
        model=table.attrs.get("model"),
        period_definition="recurrence",
    )
    short = short[short["given"] < rows["given"].min()]
    rows = pd.concat([short.assign(marked=False), rows.assign(marked=True)])
    return rows.dropna(subset="p50").sort_values("given")


def contours(
    analysis: Analysis,
    variable: str,
    table: pd.DataFrame | None = None,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """The contours over all the sea states, with the limit of steepness if there is one.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    variable : str
        The name of an associated column.
    table : DataFrame, optional
        The result of `nsev.joint.contours`, which may be for a sector. By default omni.
    ax : Axes, optional
        Where to draw. By default a new figure.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    table = joint.contours(analysis, variable) if table is None else table
    ax, source, sector = style.axes(ax), analysis.storms.source, _sector(table)
    months = Months.of(table["months"].iloc[0]) if "months" in table else WHOLE_YEAR
    scatter = scatter_of(analysis, Associated(variable, analysis.storms), Region(sector, months))
    rows = table[(table["variable"] == variable) & (table["sector"] == sector.label)]
    x = np.exp(scatter.y) if scatter.is_period else scatter.y
    pen = style.Pen(ax, label, color)
    _dots(ax, x, scatter.value)
    dots = "Sea states" if isinstance(scatter.record, Series) else "Storms only"
    ax.plot([], [], color=GREY, label=pen.aside(dots), **POINTS)
    for i, (period, line) in enumerate(rows.groupby("period")):
        ax.plot(
            line["associated"],
            line["value"],
            label=f"{label}, {style.years(period)}" if label else style.years(period),
            **style.period_line(i) | ({"color": pen.color} if pen.chosen else {}),
        )
    style.from_zero(ax)
    left, right = ax.dataLim.intervalx
    ax.set_xlim(left - 0.05 * (right - left), right + 0.05 * (right - left))
    if scatter.is_period:
        along = np.linspace(max(ax.get_xlim()[0], 0.1), ax.get_xlim()[1])
        limit = steepest_height(metres_per_unit(source), variable, along)
        if np.isfinite(limit).all():
            # Added so, it has no say in the limits of the axes, even for a later fit.
            ax.add_artist(Line2D(along, limit, color=INK, linewidth=0.8, label="Steepness limit"))
    _label(ax, source, variable)
    return legends.finish(ax, legend, f"{style.sector_title(sector)}: Direct IFORM, by events")


def _sector(table: pd.DataFrame) -> Sector:
    return Sector(*table.attrs.get("sector", (OMNI.low, OMNI.width)))


def _dots(ax: Axes, x: Floats, y: Floats) -> None:
    """One dot for each small cell, darker the more it holds: quick, with every outlier in sight."""
    across, up = (
        (_CELLS * (part - part.min()) / (np.ptp(part) or 1)).astype(int) for part in (x, y)
    )
    _, first, count = np.unique(across * (_CELLS + 1) + up, return_index=True, return_counts=True)
    shades = LinearSegmentedColormap.from_list("", [PALE, GREY, INK])
    norm = LogNorm(0.02, 100 * count.max())
    ax.scatter(x[first], y[first], 6, count, cmap=shades, norm=norm, linewidths=0, rasterized=True)


def _label(ax: Axes, source: Source, variable: str) -> None:
    other = source.describe(variable)
    named = replace(source, unit=other.unit, is_wave_height=False, main=asdict(other))
    ax.set(xlabel=style.value_label(named), ylabel=style.value_label(source))
