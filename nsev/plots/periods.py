"""Figures of the return value against its period."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd
import scipy
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from nsev.analysis.results import Analysis
from nsev.core.arrays import Floats
from nsev.core.records import Storms
from nsev.diagnostics.alternatives import pareto_of_peaks
from nsev.diagnostics.methods import Comparison
from nsev.diagnostics.views import Edges, estimates, rates_of, region_of
from nsev.plots import style, ticks
from nsev.plots.legends import finish
from nsev.plots.style import INK, POINTS, RED, Pen
from nsev.rates.periods import period_of_rate, yearly_rate
from nsev.rates.regions import RegionRates
from nsev.settings.analysis import Settings
from nsev.stationary import StationaryFit

_SHORTEST_PERIOD = 0.5
_HEADROOM = 1.6


def return_periods(
    analysis: Analysis,
    sector: Edges = None,
    ax: Axes | None = None,
    *,
    basis: str | None = None,
    stationary: StationaryFit | None = None,
    months: str | None = None,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """The return value and its interval against the period, over the storms that were seen.

    Storms stand at their median periods. Most should lie in the grey band, where the model expects
    them in a record of this length.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    sector : (float, float), optional
        A sector's two edges, clockwise. By default all directions.
    ax : Axes, optional
        Where to draw. By default a new figure.
    basis : {"sea_state", "storm_peak"}, optional
        By default `sea_state`, or `storm_peak` if only peaks are known.
    stationary : StationaryFit, optional
        Another fit to draw.
    months : str, optional
        For a seasonal fit: one month or span, such as "May-Aug".
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    ax, settings, storms = style.axes(ax), analysis.settings, analysis.storms
    region, definition = region_of(analysis, sector, months), settings.period_definition
    table, place = rates_of(analysis, region, basis)
    if not table.observed:
        return style.say(ax, "The record never saw some of these months")
    pen, percent = Pen(ax, label, color), f"{100 * settings.confidence:g}%"
    commonest = max(1 / _SHORTEST_PERIOD, yearly_rate(settings.periods[0], definition))
    rarest = min(yearly_rate(settings.periods[-1], definition), 0.1 / storms.years)
    seen = _seen(table, place, commonest, settings.confidence)
    # The band reads the curve at rates either side of each storm's own.
    ends = seen[["rare", "common"]].to_numpy()
    curve = _curve(table, place, settings, ends.max(initial=commonest), ends.min(initial=rarest))
    estimator, rates = settings.table.estimator, np.geomspace(commonest, rarest, 121)
    if len(seen):
        if label is None:
            band = (curve(seen[end])["value"] for end in ("common", "rare"))
            look = pen.expected("Expected range")
            ax.fill_between(_periods(seen["rate"], definition), *band, **look)
        _draw_seen(ax, seen, definition)
    periods, values = _periods(rates, definition), curve(rates)
    ax.plot(periods, values["value"], **pen.line(f"Value ({estimator})"))
    if values["upper"].notna().any():
        if label is None:
            lines = ax.plot(periods, values[["lower", "upper"]], "--", color=pen.color, lw=0.8)
            lines[0].set_label(f"{percent} interval")
        else:
            ax.fill_between(periods, values["lower"], values["upper"], **pen.band(""))
    if stationary is not None:
        other = pareto_of_peaks(stationary).level(rates)
        ax.plot(periods, other, "-.", color=INK if pen.chosen else RED, label="Stationary fit")
        _keep_in_view(ax, np.nanmax(values[["value", "upper"]], initial=storms.value.max()))
    _period_axes(ax, periods, storms)
    title = [style.sector_title(region.sector)] if "direction" in settings.covariates else []
    ax.set_title(", ".join([*title, region.months.label] if months else title))
    return finish(ax, legend)


def comparison(methods: Comparison, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Each method's omni values, over the storms.

    Parameters
    ----------
    methods : Comparison
        The result of `nsev.diagnostics.compare_methods`.
    ax : Axes, optional
        Where to draw. By default a new figure.
    legend : bool
        Whether to draw the legend.
    """
    ax, analysis = style.axes(ax), methods.analysis
    definition, curves = analysis.settings.period_definition, methods.curves
    known = np.array([yearly_rate(period, definition) for period in curves.index])
    rates = np.geomspace(known[0], known[-1], 121)
    table, place = rates_of(analysis, region_of(analysis), "storm_peak")
    _draw_seen(ax, _seen(table, place, known[0], 0.5), definition)
    for (name, values), (colour, dashes, _) in zip(curves.items(), cycle(style.PENS), strict=False):
        if values.notna().sum() > 1:
            line = _smooth(known, values.to_numpy(), rates)
            ax.plot(_periods(rates, definition), line, color=colour, linestyle=dashes, label=name)
    if methods.claimed is not None:
        name = f"Claimed, {methods.claimed:g}"
        ax.axhline(methods.claimed, color=INK, linewidth=0.7, label=name)
    own = np.nanmax(curves.iloc[:, 0], initial=analysis.storms.value.max())
    _keep_in_view(ax, max(own, methods.claimed or own))
    _period_axes(ax, curves.index.to_numpy(), analysis.storms)
    return finish(ax, legend)


def _keep_in_view(ax: Axes, highest: float) -> None:
    """One tail fitted to two kinds of storm can run so high that it would flatten all else."""
    bottom, (_, top) = ax.dataLim.ymin, ax.get_ylim()
    if top > (most := bottom + _HEADROOM * (highest - bottom)):
        ax.set_ylim(bottom - 0.05 * (most - bottom), most)


def _seen(table: RegionRates, place: int, commonest: float, confidence: float) -> pd.DataFrame:
    """The storms that are rarer than this, each at its median `rate`, with the ends of its band."""
    share = table.maxima[:, place]
    value, directed = (share * table.seen.storms.value)[share > 0], table.seen.directed[share > 0]
    order = np.argsort(value, kind="stable")
    value, placed = value[order], directed[order] | (len(table.sectors) == 1)
    rank, yearly = np.arange(len(value), 0, -1), len(value) / table.years
    shown, tail = rank <= commonest * table.years, (1 - confidence) / 2
    rates = {
        name: yearly * betaincinv(rank[shown], len(value) + 1 - rank[shown], probability)
        for name, probability in (("rate", 0.5), ("rare", tail), ("common", 1 - tail))
    }
    return pd.DataFrame({"value": value[shown], "placed": placed[shown], **rates})


def _draw_seen(ax: Axes, seen: pd.DataFrame, definition: str) -> None:
    periods = _periods(seen["rate"], definition)
    value, placed = seen["value"].to_numpy(), seen["placed"].to_numpy()
    ax.plot(periods[placed], value[placed], color=INK, label="Observed", zorder=3, **POINTS)
    if not placed.all():
        ax.plot(periods[~placed], value[~placed], **style.DRAWN_DIRECTION)


def _periods(rates: Iterable[float], definition: str) -> Floats:
    return np.array([period_of_rate(rate, definition) for rate in rates])


def _period_axes(ax: Axes, periods: Floats, storms: Storms) -> None:
    ax.set(xscale="log", xlim=periods[[0, -1]], xlabel="Return period (years)")
    ticks.plain_logarithms(ax.xaxis)
    ax.set_ylabel(style.value_label(storms.source))


def _curve(
    table: RegionRates, place: int, settings: Settings, commonest: float, rarest: float
) -> Callable[[ArrayLike], pd.DataFrame]:
    """The table's own estimates at each tenfold period, and a smooth line between them."""

    def solve(periods: Iterable[float]) -> pd.DataFrame:
        options = replace(settings, periods=tuple(periods), period_definition="recurrence")
        return estimates(table, place, options)

    first, last = np.ceil(np.log10([1.5 / commonest, 0.999 / rarest]))
    solved = solve([1 / commonest, *10 ** np.arange(first, min(last, 11) + 1)])
    # Where the curve starts at some longer period, look closer.
    if (start := solved["value"].notna().argmax()) > 0:
        between = np.geomspace(solved.index[start - 1], solved.index[start], 5)[1:-1]
        solved = solve([*solved.index, *between])
    knots = 1 / solved.index.to_numpy()
    return lambda rates: pd.DataFrame(
        {
            name: _smooth(knots, value.to_numpy(), np.asarray(rates))
            for name, value in solved.items()
        }
    )


def _smooth(knots: Floats, values: Floats, rates: Floats) -> Floats:
    known = ~np.isnan(values)
    if known.sum() < 2:
        return np.full(len(rates), np.nan)
    line = scipy.interpolate.PchipInterpolator(-np.log(knots[known]), values[known])
    inside = (rates <= knots[known][0] * 1.001) & (rates >= knots[known][-1] / 1.001)
    return np.where(inside, line(-np.log(rates)), np.nan)
