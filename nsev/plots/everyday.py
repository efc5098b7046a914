"""Figures of all the sea states."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from nsev.core.records import Series, record_seconds
from nsev.core.sectors import make_sectors
from nsev.errors import InputError
from nsev.plots import style
from nsev.plots.legends import finish
from nsev.settings.declare import parse_setting
from nsev.settings.keywords import Sectors
from nsev.settings.parsers import parse_sectors

_CLASSES = 6


def rose(
    series: Series,
    sectors: Sectors = 12,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """The share of the time by direction, coming from, and by size. The axes are polar.

    Parameters
    ----------
    series : Series
        Of waves, wind or current.
    sectors : int or sequence of float
        A count, or a list of edges.
    ax : Axes, optional
        Polar axes to draw on.
    label, color : str, optional
        The legend's heading, and the colour of which the sizes are shades.
    legend : bool
        Whether to draw one.
    """
    petals = make_sectors(parse_setting("sectors", sectors, parse_sectors))
    if not (series.has_direction and petals):
        raise InputError("A rose needs a record with directions, and at least two sectors.")
    ax, known = style.axes(ax, polar=True), ~np.isnan(series.direction)
    value, direction = series.value[known], series.direction[known]
    share = record_seconds(series.time)[known] / record_seconds(series.time)[known].sum()
    # The last class is open, so that a few storms do not take all the colours.
    lows = MaxNLocator(_CLASSES, steps=[1, 2, 5, 10]).tick_values(*np.quantile(value, [0, 0.99]))
    lows = lows[lows <= value.max()]
    size = np.searchsorted(lows, value, side="right").clip(1) - 1
    inside = [petal.contains(direction) for petal in petals]
    shares = np.array([np.bincount(size[each], share[each], len(lows)) for each in inside])
    angle, width = np.radians([(petal.centre, 0.9 * petal.width) for petal in petals]).T
    names = [*map("{:g} to {:g}".format, lows[:-1], lows[1:]), f"{lows[-1]:g} and over"]
    colours, foot = style.shades(color)(np.linspace(0.05, 1, len(lows))), np.zeros(len(petals))
    for name, height, colour in zip(names, shares.T, colours, strict=True):
        ax.bar(angle, height, width, foot, color=colour, label=name)
        foot = foot + height
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.scale_on_top(ax)
    ax.set_rlabel_position(petals[int((foot + np.roll(foot, 1)).argmin())].low)
    return finish(ax, legend, label or style.value_label(series.source))
