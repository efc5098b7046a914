"""Box plots of fractional bias: Figs. 3 and 6 to 10, and SM2 to SM7."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure

from casestudies.north_sea.files import published
from casestudies.north_sea.study import EVERY_STRATEGY
from casestudies.north_sea.summary import case_groups

COLOURS = {
    "OK10": "#009E73",
    "MM": "#0072B2",
    "OK50": "#D55E00",
    "Constant0": "#56B4E9",
    "Constant0.9": "#CC79A7",
    "evidence": "#E69F00",
}
_GROUP_TITLES = {"all": "All cases", "southern": "Southern North Sea: cases 1, 4, 8 and 9"}


def case_panels(
    cases: list[int], title: str, *, margin: float = 0.9, **sharing: Any
) -> tuple[Figure, dict[int, Axes]]:
    """A panel for each case, four in a row."""
    columns = min(4, len(cases))
    rows = math.ceil(len(cases) / columns)
    figure = Figure(figsize=(max(3.2 * columns, 7), 2.2 * rows + margin), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(rows, columns, squeeze=False, **sharing).ravel()
    for spare in grid[len(cases) :]:
        spare.remove()
    for case, axes in zip(cases, grid, strict=False):
        axes.set_title(f"Case {case}", fontsize=10, y=1)
    return figure, dict(zip(cases, grid, strict=False))


def _draw(axes: Axes, bias: pd.DataFrame, names: list[str], limit: float, shift: float = 0) -> None:
    """Boxes as a few collections, which draw far faster than `Axes.boxplot`'s many lines."""
    values = {name: own.to_numpy() for name, own in bias.groupby("strategy").fractional_bias}
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set(xlim=(-0.7, len(names) - 0.3), ylim=(-min(limit, 1), limit))
    if not values:
        return
    stats = pd.DataFrame([boxplot_stats(own)[0] for own in values.values()])
    x = np.array([names.index(name) for name in values]) + shift
    colours = [COLOURS[name.split("_")[0]] for name in values]
    width = 0.45 if shift else 0.7
    axes.vlines(x, stats.whislo, stats.whishi, colours, linewidth=0.8)
    axes.bar(x, stats.iqr, width, stats.q1, color=colours, zorder=2)
    axes.hlines(stats.med, x - width / 2, x + width / 2, "black", linewidth=1.2, zorder=3)
    outliers = np.repeat(x, stats.fliers.map(len)), np.concatenate(stats.fliers)
    axes.plot(*outliers, "+", color="0.35", markersize=3, markeredgewidth=0.5)
    for sign, end in ((1, limit), (-1, -min(limit, 1))):
        beyond = np.array([(sign * (own - end) > 0).any() for own in values.values()])
        if beyond.any():
            axes.plot(x[beyond], np.full(beyond.sum(), end), "k*", markersize=5, clip_on=False)


def _title(bias: pd.DataFrame) -> str:
    sector, ratio = bias.sector.iloc[0], bias.period_ratio.iloc[0]
    where = "omni" if sector == "omni" else f"octant at {sector}°"
    return f"Fractional bias, {where}, at {ratio} times the sample's period (★ off the scale)"


def _names(bias: pd.DataFrame) -> list[str]:
    return [name for name in EVERY_STRATEGY if name in set(bias.strategy)]


def by_case(bias: pd.DataFrame, limit: float) -> Figure:
    """`bias` holds one sector and one period."""
    cases, names = sorted(set(bias.case)), _names(bias)
    figure, panels = case_panels(cases, _title(bias), margin=1.9, sharey=True)
    for case, axes in panels.items():
        _draw(axes, bias[bias.case == case], names, limit)
        lowest = case in cases[-4:]
        axes.set_xticks(range(len(names) * lowest), names * lowest, rotation=90, fontsize=8)
    return figure


def pooled(bias: pd.DataFrame, limit: float) -> Figure:
    """All cases and the southern ones, with the published quartiles in grey where we have them."""
    figure, names = Figure(figsize=(12, 5.2), layout="constrained"), _names(bias)
    figure.suptitle(_title(bias))
    theirs = published("fractional_bias_quartiles")
    theirs = theirs[(theirs.sector == bias.sector.iloc[0]) & theirs.strategy.isin(names)]
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (group, rows) in zip(panels, case_groups(bias).items(), strict=True):
        boxes = theirs[theirs.cases == group]
        _draw(axes, rows, names, limit, shift=-0.15 if len(boxes) else 0)
        axes.set_title(_GROUP_TITLES[group], fontsize=10)
        axes.set_xticks(range(len(names)), names, rotation=90, fontsize=9)
        if len(boxes):
            x = boxes.strategy.map(names.index) + 0.25
            axes.bar(x, boxes.q75 - boxes.q25, 0.25, boxes.q25, color="0.75", label="Published")
            axes.hlines(boxes["median"], x - 0.125, x + 0.125, "black", linewidth=1.2)
            axes.legend(loc="upper left", fontsize=9)
    return figure
