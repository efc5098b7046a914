"""The credible regions of a likelihood-weighted fit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, LogLocator, NullLocator

from nsev.errors import InputError
from nsev.plots import style
from nsev.plots.legends import finish
from nsev.settings.declare import number, parse_setting, several
from nsev.stationary import LwmFit


def credible_regions(
    fit: LwmFit,
    ax: Axes | None = None,
    *,
    probabilities: Sequence[float] = (0.5, 0.9, 0.95),
    threshold: float | None = None,
    color: str = style.BLUE,
    label: str | None = None,
    legend: bool = True,
) -> Axes:
    """The smallest regions of shape and log scale that hold each of some probabilities.

    Parameters
    ----------
    fit : LwmFit
        The result of `nsev.stationary.fit_lwm`.
    ax : Axes, optional
        Where to draw. By default a new figure.
    probabilities : list of float
        One for each region.
    threshold : float, optional
        The level to which the scale refers. To compare fits above different thresholds, give them
        all the lowest.
    color : str, optional
        Its colour.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    legend : bool
        Whether to draw the legend.
    """
    if not isinstance(fit, LwmFit):
        raise InputError("Credible regions need the result of nsev.stationary.fit_lwm.")
    levels = sorted(set(parse_setting("probabilities", probabilities, several(number(0, 1), 20))))
    regions = fit.regions(threshold)
    ax = style.axes(ax)
    earlier = ax.dataLim.frozen() if ax.has_data() else None
    ax.set(yscale="log", xlabel="Shape ξ", ylabel="Scale σ")
    lines = ax.contour(
        regions.index, regions.columns, regions.T, levels, colors=color, linewidths=1
    )
    # The grid reaches far beyond the regions, and would set the limits.
    lines.sticky_edges.x.clear()
    lines.sticky_edges.y.clear()
    ax.ignore_existing_data_limits = True
    ax.update_datalim(np.concatenate([path.vertices for path in lines.get_paths()]))
    if earlier is not None:
        ax.update_datalim(earlier.get_points())
    ax.autoscale_view()
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 8 * low else AutoLocator())
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter("{x:g}")
    percentages = ", ".join(f"{100 * level:g}%" for level in levels)
    ax.plot([], [], color=color, linewidth=1, label=label or percentages)
    return finish(ax, legend)
