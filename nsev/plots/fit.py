"""Figures that set the exceedances beside the sample's own fit.

Points stand at median plotting positions, and a band holds each of them with the analysis's
confidence (Mackay and Jonathan).
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from nsev.analysis.results import Analysis
from nsev.diagnostics.observed import ordered_exceedances, sector_counts
from nsev.diagnostics.views import Edges
from nsev.errors import SettingsError
from nsev.plots import style, ticks
from nsev.plots.legends import finish
from nsev.plots.style import INK, POINTS, Pen

_COUNTED = {"exceedances": "Above the threshold", "top_tenth": "In the top tenth of the tail"}
_EXPECTED = "Expected range"
_PARAMETERS = """
Parameters
----------
analysis : Analysis
    The result of `nsev.fit`.
sector : (float, float), optional
    A sector's two edges, clockwise. By default all directions.
ax : Axes, optional
    Where to draw. By default a new figure.
common_scale : bool
    Map each peak through its own tail first. A right model then leaves a standard exponential.
months : str, optional
    For a seasonal fit: one month or span, such as "May-Aug".
label : str, optional
    The fit's name in the legend, for several fits on the same axes.
color : str, optional
    Its colour.
legend : bool
    Whether to draw the legend.
"""
_Points = tuple[ArrayLike, ArrayLike]
_Drawing = Callable[[Axes, pd.DataFrame, str, Pen], None]


def _against_the_fit(draw: _Drawing):  # type: ignore[no-untyped-def]
    """Makes a public plot of a function that draws the ordered exceedances."""

    def plot(
        analysis: Analysis,
        sector: Edges = None,
        ax: Axes | None = None,
        *,
        common_scale: bool = False,
        months: str | None = None,
        label: str | None = None,
        color: str | None = None,
        legend: bool = True,
    ) -> Axes:
        rows = ordered_exceedances(analysis, sector, common_scale=common_scale, months=months)
        ax = style.axes(ax)
        if rows.empty:
            return style.say(ax, "No exceedances")
        name = "Exponential scale" if common_scale else style.value_label(analysis.storms.source)
        drawn = (sector is not None) & ~rows["has_direction"]
        draw(ax, rows, name, Pen(ax, label, color))
        if drawn.any():
            observed, (x, y) = ax.lines[-1], ax.lines[-1].get_xydata().T
            observed.set_data(x[~drawn], y[~drawn])
            ax.plot(x[drawn], y[drawn], **style.DRAWN_DIRECTION)
        return finish(ax, legend)

    plot.__name__ = plot.__qualname__ = draw.__name__
    plot.__doc__ = f"{draw.__doc__}\n{_PARAMETERS}"
    return plot


def counts(
    analysis: Analysis,
    sectors: int | Sequence[float] | None = None,
    ax: Axes | None = None,
    *,
    storms: str = "exceedances",
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """Observed against modelled counts of storms, by sector.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    sectors : int or list of float, optional
        A count of equal sectors, or their edges in degrees. By default those of the fit.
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
    rows = counted(sector_counts(analysis, sectors), storms)
    ax = style.axes(ax)
    draw_counts(ax, rows, Pen(ax, label, color))
    ticks.name_places(ax.xaxis, [n if n == "omni" else f"{float(n):.4g}" for n in rows["sector"]])
    ax.set_xlabel("Sector's centre (°)")
    return finish(ax, legend)


def counted(table: pd.DataFrame, storms: str) -> pd.DataFrame:
    if storms not in _COUNTED:
        raise SettingsError(f"Cannot count {storms!r}: give exceedances or top_tenth.")
    return table[table["storms"] == storms]


def draw_counts(ax: Axes, rows: pd.DataFrame, pen: Pen) -> None:
    place, half = np.arange(len(rows)) + 2 * pen.shift, 0.13 if pen.label else 0.3
    sides = np.add.outer(place, [-half, half, half]).ravel()
    lower, upper = (np.outer(rows[end], [1, 1, np.nan]).ravel() for end in ("lower", "upper"))
    ax.fill_between(sides, lower, upper, **pen.expected(_EXPECTED))
    ax.plot(sides, np.outer(rows["modelled"], [1, 1, np.nan]).ravel(), **pen.line("Model"))
    ax.plot(place, rows["observed"], color=INK, label="Observed", **POINTS)
    ax.lines[-1].set(markersize=4.5, clip_on=False)
    style.from_zero(ax)
    ax.set(ylabel="Storms", title=_COUNTED[rows["storms"].iloc[0]])


@_against_the_fit
def probabilities(ax: Axes, rows: pd.DataFrame, _: str, pen: Pen) -> None:
    """The model's probability of each peak against its plotting position."""
    position = rows["probability"]
    ends = rows["probability_lower"], rows["probability_upper"]
    ax.fill_between(position, *ends, **pen.expected(_EXPECTED))
    _model_and_points(ax, ([0, 1], [0, 1]), (position, 1 - rows["model_exceedance"]), pen)
    ax.lines[-1].set_markersize(1.8)
    ax.set(xlabel="Plotting position", ylabel="Model's probability")


@_against_the_fit
def quantiles(ax: Axes, rows: pd.DataFrame, name: str, pen: Pen) -> None:
    """Each peak against the model's quantile at its plotting position."""
    _values_against(ax, rows, rows["model"], pen)
    ax.set(xlabel="Model's quantile", ylabel=name)


@_against_the_fit
def gumbel(ax: Axes, rows: pd.DataFrame, name: str, pen: Pen) -> None:
    """Each peak against the Gumbel reduced variate of its plotting position."""
    _values_against(ax, rows, -np.log(-np.log(rows["probability"])), pen)
    ax.set(xlabel="Reduced variate, −ln(−ln p)", ylabel=name)


@_against_the_fit
def exceedances(ax: Axes, rows: pd.DataFrame, name: str, pen: Pen) -> None:
    """The probability of exceeding each peak, on a logarithmic scale."""
    chance = rows["exceedance"]
    ax.fill_betweenx(chance, rows["model_lower"], rows["model_upper"], **pen.expected(_EXPECTED))
    _model_and_points(ax, (rows["model"], chance), (rows["observed"], chance), pen)
    ax.set(yscale="log", xlabel=name, ylabel="Exceedance probability")
    ticks.plain_logarithms(ax.yaxis)


def _values_against(ax: Axes, rows: pd.DataFrame, position: pd.Series, pen: Pen) -> None:
    ends = rows["model_lower"], rows["model_upper"]
    ax.fill_between(position, *ends, **pen.expected(_EXPECTED))
    if len(rows) == 1:
        ax.vlines(position, *ends, **pen.expected("")).set_linewidth(6)
    _model_and_points(ax, (position, rows["model"]), (position, rows["observed"]), pen)


def _model_and_points(ax: Axes, model: _Points, observed: _Points, pen: Pen) -> None:
    """The points depend on the fit too, so where fits overlay, they take its colour."""
    ax.plot(*model, color=pen.color, linestyle=pen.dashes, label=pen.aside("Model"))
    ax.plot(*observed, **pen.points("Observed"))[0].set_color(pen.color if pen.chosen else INK)
