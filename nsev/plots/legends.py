"""Legends, which stand outside the axes so that they cover no data at any size."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.transforms import ScaledTranslation

from nsev.plots.ticks import text_width

POINTS_PER_INCH = 72
COMPACT: dict[str, Any] = {
    "frameon": False,
    "borderpad": 0,
    "borderaxespad": 0,
    "handlelength": 1.8,
    "handletextpad": 0.5,
    "columnspacing": 1.2,
    "labelspacing": 0.3,
}
# In font sizes.
ROW_HEIGHT = 1.1 + COMPACT["labelspacing"]
_BESIDE_TEXT = COMPACT["handlelength"] + COMPACT["handletextpad"] + COMPACT["columnspacing"]
_COMPASS_LABELS = 2.6


def font_size(setting: Any) -> float:
    return FontProperties(size=rcParams[setting]).get_size_in_points()


def entries(axes: Iterable[Axes]) -> dict[str, Any]:
    """Each label once, with its artist."""
    found: dict[str, Any] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            found.setdefault(label, handle)
    return found


def arrange(labels: Sequence[str], room: float) -> tuple[int, int]:
    """The fewest rows that fit a room of so many font sizes, and their columns."""
    widths = [text_width(label) + _BESIDE_TEXT for label in labels]
    for rows in range(1, len(labels)):
        columns = -(-len(labels) // rows)
        if sum(part.max() for part in np.array_split(widths, columns)) <= room:
            return rows, columns
    return len(labels), 1


def finish(ax: Axes, legend: bool, title: str | None = None) -> Axes:
    """Put the legend under the axes, or beside a compass if there is room."""
    if not legend or not (found := entries([ax])):
        return ax
    figure: Any = ax.figure
    size, ticks = min(font_size("legend.fontsize"), 8.5), font_size("xtick.labelsize")
    box, per_dot = (
        ax.get_position().transformed(figure.transSubfigure),
        POINTS_PER_INCH / figure.dpi,
    )
    place: dict[str, Any] = {"title": title, "fontsize": size, "title_fontsize": size, **COMPACT}
    if ax.name == "polar":
        clear = _COMPASS_LABELS * ticks
        widest = max(text_width(title or ""), *(text_width(text) + _BESIDE_TEXT for text in found))
        alone = len(figure.axes) == 1
        if alone and (figure.bbox.x1 - box.x1) * per_dot > clear + widest * size:
            place |= {"loc": "center left", **_anchor(ax, (1, 0.5), (clear, 0))}
            ax.legend(found.values(), found, **place)
            return ax
        room = (
            figure.bbox.width if alone else ax.get_position(True).width * figure.bbox.width
        ) * 0.9
    else:
        clear = 10 + 1.2 * (ticks + font_size("axes.labelsize"))
        room = box.width * (1.15 if len(figure.axes) == 1 else 1.0)  # alone, it may use the margins
    rows, columns = arrange(list(found), room * per_dot / size)
    place |= {"loc": "upper center", "ncols": columns, **_anchor(ax, (0.5, 0), (0, -clear))}
    ax.legend(found.values(), found, **place)
    if figure.get_layout_engine() is None:
        _make_room(ax, clear, (rows + bool(title)) * ROW_HEIGHT * size + 2)
    return ax


def _anchor(ax: Axes, corner: tuple[float, float], points: tuple[float, float]) -> dict[str, Any]:
    x, y = (length / POINTS_PER_INCH for length in points)
    shift = ScaledTranslation(x, y, ax.figure.dpi_scale_trans)
    return {"bbox_to_anchor": corner, "bbox_transform": ax.transAxes + shift}


def _make_room(ax: Axes, labels: float, legend: float) -> None:
    """With no layout engine to do it, the axes give up the points that their legend needs."""
    figure: Any = ax.figure
    point, box = figure.dpi / POINTS_PER_INCH / figure.bbox.height, ax.get_position(True)
    cell = ax.get_subplotspec()
    foot = labels * point
    if cell is not None and not cell.is_last_row():
        foot = cell.get_position(figure).y0
    bottom = min(max(box.y0, foot + legend * point), box.y1 - box.height / 3)
    ax.set_position((box.x0, bottom, box.width, box.y1 - bottom))
    ax.set_in_layout(True)  # for a later tight_layout, or a tight savefig
