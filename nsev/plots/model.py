"""Figures of the fitted curves, of how their penalties were chosen, and of their stability."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from nsev.analysis.results import Analysis, first_draws
from nsev.diagnostics.penalties import by_evidence, is_grid, penalty_profile
from nsev.diagnostics.views import first_covariate, parameters_against
from nsev.errors import SettingsError
from nsev.plots import style, ticks
from nsev.plots.legends import finish
from nsev.plots.style import INK, RED, Pen
from nsev.rates.chunks import MOST_DRAWS

_STAGES = ("threshold", "rate", "tail")
_VARIED = {
    "threshold_quantile": "Threshold quantile",
    "threshold": "Threshold",
    "storm_gap": "Storm gap (hours)",
}
_CHOSEN: dict[str, Any] = {
    "marker": "o",
    "color": RED,
    "linestyle": "",
    "markersize": 8,
    "fillstyle": "none",
}


def parameter(
    analysis: Analysis,
    name: str = "shape",
    ax: Axes | None = None,
    *,
    against: str | None = None,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """One parameter of the sample's own fit, in the band of the draws.

    With several covariates, it is a mean over the others.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    name : {"shape", "scale", "rate", "threshold"}
        The parameter.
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
    source, against = analysis.storms.source, against or first_covariate(analysis)
    labels = {
        "threshold": style.with_unit("Threshold ψ", source),
        "rate": "Rate ρ (per year, degree)" if against == "direction" else "Rate ρ (per year)",
        "scale": style.with_unit("Scale σ", source),
        "shape": "Shape ξ",
    }
    if name not in labels:
        raise SettingsError(f"There is no parameter {name!r}. Give one of {', '.join(labels)}.")
    curves, ax = parameters_against(analysis, against), style.axes(ax)
    place, lower, upper = curves[against], curves[f"{name}_lower"], curves[f"{name}_upper"]
    pen = Pen(ax, label, color)
    ax.plot(place, curves[name], **pen.line("Fit to the sample"))
    if lower.notna().any():
        settings = analysis.settings
        band = f"{100 * settings.confidence:g}% of the {settings.tail.replicates}"
        ax.fill_between(place, lower, upper, **pen.band(band))
    if name == "shape":
        for i, bound in enumerate(filter(math.isfinite, analysis.settings.bounds)):
            ax.axhline(
                bound,
                color=INK if pen.chosen else RED,
                linestyle=":",
                label=None if i else "Bounds",
            )
    elif name != "threshold":
        style.from_zero(ax)
    style.covariate_axis(ax, against, source)
    ax.set_ylabel(labels[name])
    return finish(ax, legend)


def penalties(
    analysis: Analysis,
    stage: str = "tail",
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """How the threshold, rate or tail chose its penalty: a curve, or a map if it had two.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    stage : {"tail", "rate", "threshold"}
        The part of the fit.
    ax : Axes, optional
        Where to draw. By default a new figure.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    if stage not in _STAGES:
        raise SettingsError(f"There is no stage {stage!r}. Give one of {', '.join(_STAGES)}.")
    ax = style.axes(ax)
    profile = penalty_profile(first_draws(analysis, MOST_DRAWS).selection(), stage)
    ax.set_title(stage.capitalize())
    if profile.empty:
        return style.say(ax, "No penalty to choose")
    (_penalty_map if is_grid(profile) else _penalty_curve)(ax, profile, Pen(ax, label, color))
    ticks.plain_logarithms(ax.xaxis)
    return finish(ax, legend)


def _penalty_curve(ax: Axes, profile: pd.DataFrame, pen: Pen) -> None:
    penalty = profile["penalty"]
    loss = profile["loss"] - profile["loss"].min()
    bars: dict[str, Any] = pen.expected("Share of the fits choosing it") | {"linewidth": 7}
    ax.vlines(penalty, 0, profile["share"], transform=ax.get_xaxis_transform(), **bars)
    ax.plot(penalty, loss, marker=".", **pen.line("The sample's loss"))
    ax.plot(penalty[profile["chosen"]], loss[profile["chosen"]], label="Its choice", **_CHOSEN)
    ax.set(xscale="log", xlabel="Penalty λ", ylabel="Held-out loss − least")


def _penalty_map(ax: Axes, profile: pd.DataFrame, pen: Pen) -> None:
    evidence = by_evidence(profile)
    shade = profile["share"] if evidence else profile["loss"] - profile["loss"].min()
    grid = profile.assign(shade=shade).pivot(
        index="shape_penalty", columns="penalty", values="shade"
    )
    # A few hopeless candidates must not flatten the colours of those in contention.
    top = shade.max() if evidence else shade[np.isfinite(shade)].quantile(0.8)
    colours = style.shades(pen.color) if pen.chosen else colormaps["Blues"]
    cells = ax.pcolormesh(
        _cell_edges(grid.columns.to_numpy()),
        _cell_edges(grid.index.to_numpy()),
        grid,
        cmap=colours if evidence else colours.reversed(),
        vmin=0,
        vmax=top,
    )
    best = profile[profile["chosen"]]
    ax.plot(best["penalty"], best["shape_penalty"], markeredgewidth=1.5, label=pen.label, **_CHOSEN)
    ax.set(xscale="log", yscale="log", xlabel="Scale's penalty", ylabel="Shape's penalty")
    ticks.plain_logarithms(ax.yaxis)
    ax.grid(False)
    bar = ax.figure.colorbar(cells, ax=ax, ticks=MaxNLocator(4, steps=[1, 2, 5, 10]))
    bar.set_label("Weight" if evidence else "Held-out loss − least")
    if evidence:
        bar.formatter = PercentFormatter(1, decimals=0 if top > 0.04 else 1)


def _cell_edges(centres: np.ndarray) -> np.ndarray:
    middles = np.sqrt(centres[1:] * centres[:-1])
    if not len(middles):
        return centres * [0.5, 2]
    return np.r_[centres[0] ** 2 / middles[0], middles, centres[-1] ** 2 / middles[-1]]


def stability(
    table: pd.DataFrame,
    period: float | None = None,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """One period's value, or the shape, against the threshold or the storm gap.

    Parameters
    ----------
    table : DataFrame
        The result of `threshold_stability` or `gap_stability`.
    period : float, optional
        One of the table's periods. Without it, the shape is drawn.
    ax : Axes, optional
        Where to draw. By default a new figure.
    label : str, optional
        The fit's name in the legend, for several fits on the same axes.
    color : str, optional
        Its colour.
    legend : bool
        Whether to draw the legend.
    """
    if period is not None and period not in set(table["period"]):
        raise SettingsError(f"The table has no period {period:g}. Give one that it holds, or None.")
    ax, varied = style.axes(ax), table.columns[0]
    rows = table[table["period"] == (table["period"].iloc[0] if period is None else period)]
    names = (
        ["shape", "shape_lower", "shape_upper"] if period is None else ["value", "lower", "upper"]
    )
    choice, (value, lower, upper) = rows[varied], rows[names].to_numpy(float).T
    pen = Pen(ax, label, color)
    if np.isfinite(upper).any():
        ax.fill_between(choice, lower, upper, **pen.band("Interval"))
    ax.plot(choice, value, marker=".", **pen.line("Estimate"))
    if period is not None and (rows["noise"] > 0).any():
        reach, name = 2 * rows["noise"].to_numpy(float), pen.aside("Noise of the refit")
        ax.vlines(choice, value - reach, value + reach, color=pen.color, linewidth=0.8, label=name)
    if rows["used"].any():
        ax.plot(choice[rows["used"]], value[rows["used"]], label="As used", **_CHOSEN)
    ax.margins(0.06, 0.15)
    ax.set(xlabel=_VARIED[varied], title="Shape" if period is None else style.years(period))
    return finish(ax, legend)
