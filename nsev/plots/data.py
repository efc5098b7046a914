"""Figures of the record and its storms."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from nsev.analysis.results import Analysis
from nsev.core.records import Series, Storms, year_of
from nsev.core.sectors import make_sectors
from nsev.diagnostics.history import storm_trend, yearly_coverage
from nsev.diagnostics.kinds import rare_chance
from nsev.diagnostics.views import first_covariate, parameters_against
from nsev.errors import FitError
from nsev.models.picking import level_at
from nsev.plots import style
from nsev.plots.legends import finish
from nsev.plots.style import BLUE, GREY, INK, POINTS, RED, SKY, Pen

_PETALS = 24
_CLASSES = 5


def record(
    analysis: Analysis,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """Storm peaks against time, with those above the threshold and the rare ones marked.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    ax : Axes, optional
        Where to draw. By default a new figure.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    ax, storms = style.axes(ax), analysis.storms
    if storms.time is None:
        return style.say(ax, "The storms have no dates")
    when = year_of(storms.time, storms.source.calendar)
    _peaks(ax, analysis, when, Pen(ax, label, color).points("Exceedances"))
    style.year_axis(ax)
    return finish(ax, legend)


def coverage(
    series: Series | Storms,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """The share of each year that counts as observed.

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
    ax, share = style.axes(ax), yearly_coverage(series)
    pen, edges = Pen(ax, label, color, SKY), np.append(share.index, share.index[-1] + 1)
    ax.stairs(share, edges, fill=label is None, **pen.line(""))
    ax.set(ylim=(0, 1.05), yticks=[0, 0.5, 1], ylabel="Observed")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.year_axis(ax)
    return finish(ax, legend)


def trend(
    analysis: Analysis,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """Each well-observed year's severity, and the line through them.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    ax : Axes, optional
        Where to draw. By default a new figure.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    ax = style.axes(ax)
    try:
        found = storm_trend(analysis)
    except FitError as reason:
        return style.say(ax, str(reason))
    year, slope = found.year + 0.5, found.per_decade / 10
    pen = Pen(ax, label, color, RED)
    name = "Largest storm" if found.storms == 1 else f"Mean of the {found.storms} largest storms"
    dots = pen.points(name) | {"markersize": 4, "label": pen.aside(name)}
    ax.plot(year, found.severity, **dots | ({} if pen.chosen else {"color": INK}))
    line = slope * year + np.median(found.severity - slope * year)
    amount = f"{found.per_decade:+.2f}".replace("-", "−")
    change = style.as_text(f"Trend, {amount} {analysis.storms.source.unit} a decade")
    ax.plot(year, line, **pen.line(change))
    ax.set_ylabel(style.value_label(analysis.storms.source))
    style.year_axis(ax)
    return finish(ax, legend)


def storm_rose(
    storms: Storms,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """Storms a year by the direction and the size of their peak, on polar axes.

    Parameters
    ----------
    storms : Storms
        Peaks with directions.
    ax : Axes, optional
        Where to draw. By default a new figure.
    label : str, optional
        The heading of the legend.
    color : str, optional
        The sizes are shades of it.
    legend : bool
        Whether to draw the legend.
    """
    style.need_direction(storms)
    ax, petals = style.axes(ax, polar=True), make_sectors(_PETALS)
    edges = MaxNLocator(_CLASSES).tick_values(storms.value.min(), storms.value.max())
    counts = np.array(
        [np.histogram(storms.value[p.contains(storms.direction)], edges)[0] for p in petals]
    )
    angle, foot = np.radians([p.centre for p in petals]), np.zeros(_PETALS)
    colours = style.shades(color)(np.linspace(0.05, 1, len(edges) - 1))
    for low, high, count, colour in zip(edges[:-1], edges[1:], counts.T, colours, strict=True):
        yearly, some = count / storms.years, count > 0
        if some.any():
            width, name = 0.9 * 2 * np.pi / _PETALS, f"{low:g} to {high:g}"
            ax.bar(angle[some], yearly[some], width, foot[some], color=colour, label=name)
        foot = foot + yearly
    ax.yaxis.set_major_locator(MaxNLocator(4))
    style.scale_on_top(ax)
    ax.set_rlabel_position(np.degrees(angle[(foot + np.roll(foot, -1)).argmin()]) + 180 / _PETALS)
    return finish(ax, legend, label or style.value_label(storms.source))


def threshold(
    analysis: Analysis,
    ax: Axes | None = None,
    *,
    against: str | None = None,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """Storm peaks `against` a covariate, by default the first, with the threshold and its band.

    With one covariate it shows the picking level too. With more, the line is the mean threshold.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    ax : Axes, optional
        Where to draw. By default a new figure.
    against : str, optional
        The covariate along the x axis. By default the first.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    covariates, storms = analysis.settings.covariates, analysis.storms
    against = against or first_covariate(analysis)
    curves, ax = parameters_against(analysis, against), style.axes(ax)
    pen, place = Pen(ax, label, color, RED), curves[against]
    above = POINTS | {"color": INK if pen.chosen else BLUE, "label": "Exceedances"}
    # A direction that the fit drew for a storm without one is no observation.
    where = storms.direction if against == "direction" else analysis.fitted.points[against]
    _peaks(ax, analysis, where, above)
    ax.fill_between(place, curves["threshold_lower"], curves["threshold_upper"], **pen.band(""))
    name = "Threshold" if len(covariates) == 1 else "Mean threshold"
    ax.plot(place, curves["threshold"], **pen.line(name))
    if storms.level is not None and len(covariates) == 1:
        known = place.dropna().to_numpy()
        level = level_at(storms.level, {"direction": 0 * known, against: known})
        ax.plot(known, level, "--", color=INK, label="Picking level")
    style.covariate_axis(ax, against, storms.source)
    return finish(ax, legend)


def _peaks(ax: Axes, analysis: Analysis, position: np.ndarray, look: dict[str, Any]) -> None:
    value, above = analysis.storms.value, analysis.fitted.exceedances.storm
    if len(above) < len(value):
        others = np.delete(position, above), np.delete(value, above)
        ax.plot(*others, color=GREY, alpha=0.7, label="Other peaks", **POINTS)[0].set_markersize(2)
    ax.plot(position[above], value[above], **look)
    if (rare := rare_chance(analysis) > 0.5).any():
        name = analysis.populations[1].name
        label = (
            "Probably rare" if analysis.storms.kind is None else f"Labelled {style.as_text(name)}"
        )
        ring: dict[str, Any] = {"markersize": 6, "markerfacecolor": "none", "markeredgewidth": 0.9}
        ax.plot(position[rare], value[rare], "o", color=RED, label=label, **ring)
    ax.set_ylabel(style.value_label(analysis.storms.source))
