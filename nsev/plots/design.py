"""Figures of the return values by sector."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from nsev.analysis.results import Analysis
from nsev.core.arrays import Floats
from nsev.core.sectors import OMNI, Sector
from nsev.diagnostics.observed import sector_maxima
from nsev.diagnostics.views import edges_of
from nsev.plots import style, ticks
from nsev.plots.legends import finish
from nsev.plots.style import INK, ORANGE, POINTS, Pen
from nsev.rates.periods import design_periods
from nsev.rates.regions import BASES, basis_name


def design_rose(
    analysis: Analysis,
    periods: Sequence[float] | None = None,
    ax: Axes | None = None,
    *,
    basis: str | None = None,
    table: pd.DataFrame | None = None,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """Each sector's return values on polar axes, with omni and the largest value seen.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    periods : list of float, optional
        By default the fit's nearest to 100 and 10,000 years.
    ax : Axes, optional
        Where to draw. By default a new figure.
    basis : {"sea_state", "storm_peak"}, optional
        By default `sea_state`, or `storm_peak` if only peaks are known.
    table : DataFrame, optional
        `analysis.return_values()`, to save making it again.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    style.need_direction(analysis.storms)
    ax, basis = style.axes(ax, polar=True), basis_name(basis, analysis.storms)
    settings = analysis.settings
    asked = settings.changed(periods=periods).periods
    periods = design_periods(asked)[: 1 if label else 2] if periods is None else asked
    table = analysis.return_values(periods) if table is None else table
    sectors = settings.split or (OMNI,)
    steps = max(2, 360 // len(sectors))
    angle = np.radians([np.linspace(s.low, s.low + s.width, steps) for s in sectors]).ravel()
    angle, circle = np.unwrap(np.append(angle, angle[0])), np.linspace(0, 2 * np.pi, 361)
    seen = _largest_seen(analysis, sectors, basis)
    reach, pen = (
        [0.0, *seen, *(ax.dataLim.intervaly if ax.has_data() else ())],
        Pen(ax, label, color),
    )
    colours = [pen.color] if pen.chosen else [colour for colour, *_ in style.PENS]
    for period, colour in zip(periods, cycle(colours), strict=False):
        value = _column(table, period, basis, [OMNI, *sectors], "value")
        radius = np.append(np.repeat(value[1:], steps), value[1])
        first, name = period == periods[0], style.years(period)
        line = pen.line(name) | {"color": colour, "linewidth": 2 if first else 1.2}
        if label and len(periods) > 1:
            line["label"] = f"{label}, {name}"
        ax.plot(angle, radius, **line)
        if first:
            ax.fill_between(angle, 0, radius, **pen.band(""))
        dashes, omni = "--" if first else ":", pen.aside(f"{name}, omni")
        if len(periods) <= 2:  # more circles would hide the outlines
            ax.plot(circle, np.full(361, value[0]), dashes, color=colour, lw=0.9, label=omni)
        reach += [*value]
    centres = np.radians([sector.centre for sector in sectors])
    ax.plot(centres, seen, color=INK, label="Largest seen", **POINTS | {"markersize": 5})
    ax.set_ylim(1.06 * np.nanmin(reach), 1.06 * np.nanmax(reach))
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 4, 5, 10], prune="lower"))
    ax.tick_params(axis="y", labelsize="small")
    style.scale_on_top(ax)
    # The scale goes along the calmest edge, clear of the dots.
    beside = np.nan_to_num(np.fmax(seen, np.roll(seen, 1)))
    ax.set_rlabel_position(sectors[int(beside.argmin())].low)
    return finish(ax, legend, style.value_label(analysis.storms.source))


def sector_values(
    analysis: Analysis,
    period: float = 100,
    ax: Axes | None = None,
    *,
    table: pd.DataFrame | None = None,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """One period's values with their intervals, omni and by sector, on each basis.

    A fit with a `label` shows only the basis of its headline table, to leave room for others.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    period : float
        The return period in years.
    ax : Axes, optional
        Where to draw. By default a new figure.
    table : DataFrame, optional
        `analysis.return_values()`, to save making it again.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    ax, sectors = style.axes(ax), [OMNI, *analysis.settings.split]
    table = analysis.return_values([period]) if table is None else table
    bases = [basis for basis in reversed(BASES) if (table["basis"] == basis).any()]
    place, pen = np.arange(len(sectors)), Pen(ax, label, color)
    bases = bases[:1] if label else bases
    for i, basis in enumerate(bases):
        value, lower, upper = (
            _column(table, period, basis, sectors, name) for name in ("value", "lower", "upper")
        )
        look = pen.points(style.basis_label(basis, analysis.storms.source)) | {"markersize": 4.5}
        if i:
            look |= {"marker": "s", "color": pen.color if pen.chosen else ORANGE}
        beside = place + 0.3 * (i - (len(bases) - 1) / 2) + 1.5 * pen.shift
        ax.vlines(beside, lower, upper, color=look["color"])
        ax.plot(beside, value, **look)
    seen = _largest_seen(analysis, sectors, bases[0])
    ax.hlines(seen, place - 0.35, place + 0.35, color=INK, linewidth=1, label="Largest seen")
    ticks.name_places(ax.xaxis, ["omni", *(f"{sector.centre:.4g}" for sector in sectors[1:])])
    ax.set(xlabel="Sector's centre (°)", ylabel=style.value_label(analysis.storms.source))
    ax.set_title(style.years(period))
    return finish(ax, legend)


def _column(
    table: pd.DataFrame, period: float, basis: str, sectors: Sequence[Sector], name: str
) -> Floats:
    rows = table[(table["period"] == period) & (table["basis"] == basis)].set_index("sector")
    return np.asarray(rows[name].loc[[sector.label for sector in sectors]], dtype=float)


def _largest_seen(analysis: Analysis, sectors: Sequence[Sector], basis: str) -> Floats:
    maxima = (sector_maxima(analysis, edges_of(sector), basis) for sector in sectors)
    return np.array([values[-1] if len(values) else np.nan for values in maxima])
