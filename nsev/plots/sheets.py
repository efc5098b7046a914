"""Sheets of panels as PNG images, in the report's look.

matplotlib's layout engines draw every tick several times over to measure it, which takes longer
than the drawing itself. A sheet works its margins out from the lengths of its labels instead.
"""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import ScaledTranslation

from nsev.plots import legends
from nsev.plots.legends import POINTS_PER_INCH
from nsev.plots.style import GREY, INK
from nsev.plots.ticks import text_width

WIDTH_INCHES = 7.2
_DOTS_PER_INCH = 160
# In points.
_FONT, _LINE, _TICK, _PAD = 8, 11, 7, 4
LOOK = {
    "font.size": _FONT,
    "text.color": INK,
    "lines.linewidth": 1.3,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ec",
    "grid.linewidth": 0.5,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
}
# matplotlib's settings belong to the whole process.
_DRAWING = threading.RLock()


@contextmanager
def look() -> Iterator[None]:
    """Make and save sheets inside this."""
    with _DRAWING, matplotlib.style.context(["default", LOOK]), warnings.catch_warnings():
        # A variable may be named in a script that the font lacks. The page still spells it.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def sheet(
    height: float,
    rows: int = 1,
    columns: int = 1,
    *,
    sharex: bool = False,
    sharey: bool = False,
    width_ratios: Sequence[float] | None = None,
    height_ratios: Sequence[float] | None = None,
) -> tuple[Figure, list[Axes]]:
    """A figure so many inches high, and its panels. Draw on them with `legend=False`."""
    figure = Figure((WIDTH_INCHES, height), _DOTS_PER_INCH)
    ratios: Any = {"width_ratios": width_ratios, "height_ratios": height_ratios}
    panels = figure.subplots(rows, columns, sharex=sharex, sharey=sharey, squeeze=False, **ratios)
    return figure, list(panels.ravel())


def png(figure: Figure) -> bytes:
    """The image of a figure. A sheet is first laid out, with one legend above its panels."""
    if all(ax.get_subplotspec() is not None and ax.name != "polar" for ax in figure.axes):
        legend = _add_legend(figure)
        # Ticks and the panels' sizes depend on each other, so it takes two rounds.
        _lay_out(figure, legend)
        for ax in figure.axes:
            ax.yaxis.set_major_locator(FixedLocator(list(ax.yaxis.get_majorticklocs())))
        _lay_out(figure, legend)
    image = io.BytesIO()
    plain: Any = {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}}
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, **plain)
    return image.getvalue()


def _lay_out(figure: Figure, legend: float) -> None:
    width, height = figure.get_size_inches() * POINTS_PER_INCH
    # The room that each side needs: at the sheet's edge, and between panels.
    edge = dict.fromkeys(("left", "right", "bottom", "top"), 0.0)
    inner = edge.copy()
    cells: list[Any] = [ax.get_subplotspec().get_topmost_subplotspec() for ax in figure.axes]  # type: ignore[union-attr]
    for ax, cell in zip(figure.axes, cells, strict=True):
        outside = cell.is_first_col(), cell.is_last_col(), cell.is_last_row(), cell.is_first_row()
        for side, need, is_outside in zip(edge, _place_labels(ax), outside, strict=True):
            room = edge if is_outside else inner
            room[side] = max(room[side], need)
    left = edge["left"] + _PAD + (_LINE + 2 * _PAD) * bool(figure.get_supylabel())
    bottom = edge["bottom"] + _PAD + (_LINE + _PAD) * bool(figure.get_supxlabel())
    right = width - edge["right"] - _PAD
    top = height - edge["top"] - _PAD - legend
    rows, columns = cells[0].get_gridspec().get_geometry()
    across, down = inner["left"] + inner["right"] + _PAD, inner["bottom"] + inner["top"] + _PAD
    figure.subplots_adjust(
        left / width,
        bottom / height,
        right / width,
        top / height,
        wspace=across * columns / (right - left - across * (columns - 1)),
        hspace=down * rows / (top - bottom - down * (rows - 1)),
    )


def _place_labels(ax: Axes) -> tuple[float, float, float, float]:
    """Pin the axes' labels, and give the points that they need: left, right, bottom and top."""
    x_names, y_names = (_tick_names(axis) for axis in (ax.xaxis, ax.yaxis))
    beside = _TICK + _FONT * max(map(text_width, y_names)) + 1 if y_names else _PAD
    below = _TICK + _LINE if x_names else _PAD
    on_right = ax.yaxis.get_label_position() == "right"
    outwards = beside + 2 if on_right else -beside - 2
    for axis, corner, points in (
        (ax.xaxis, (0.5, 0), (0, -below - 1)),
        (ax.yaxis, (float(on_right), 0.5), (outwards, 0)),
    ):
        x, y = (length / POINTS_PER_INCH for length in points)
        shift = ScaledTranslation(x, y, ax.figure.dpi_scale_trans)
        axis.set_label_coords(corner[0], corner[1], transform=ax.transAxes + shift)
    beside += _LINE * bool(ax.get_ylabel())
    overhang = _FONT * max(map(text_width, x_names), default=0) / 2
    return (
        0.0 if on_right else beside,
        beside if on_right else overhang,
        below + _LINE * bool(ax.get_xlabel()),
        _LINE + _PAD + 2 if ax.get_title("left") else _PAD,
    )


def _tick_names(axis: Any) -> list[str]:
    first, places = axis.majorTicks[0], axis.get_majorticklocs()
    if not (first.label1.get_visible() or first.label2.get_visible()):
        return []
    low, high = sorted(axis.get_view_interval())
    names = axis.get_major_formatter().format_ticks(places)
    return [name for name, x in zip(names, places, strict=True) if low <= x <= high]


def _add_legend(figure: Figure) -> float:
    """One legend for all the panels, and the points that it takes."""
    if not (found := legends.entries(figure.axes)):
        return 0.0
    rows, columns = legends.arrange(
        list(found), figure.get_figwidth() * POINTS_PER_INCH / _FONT - 2
    )
    options: Any = legends.COMPACT | {"borderaxespad": 0.4}
    figure.legend(found.values(), found, loc="upper right", ncols=columns, **options)
    return rows * legends.ROW_HEIGHT * _FONT + _PAD
