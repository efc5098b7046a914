"""A record as it was read, drawn so that a misreading shows at once."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nsev.core.arrays import Floats
from nsev.core.records import DAY, Source, record_seconds, thinned, year_of
from nsev.plots import style
from nsev.readers.record.assembly import Assembled

_COLUMNS = 1500  # of the drawing: a longer series shows the lowest and highest value in each
_HIGH = 0.98
_STORM_DAYS = 4
_ROSE_SECTORS = 24
_DOTS: Any = {"linestyle": "", "marker": "o", "markersize": 2, "markeredgewidth": 0}


def reading(read: Assembled, source: Source) -> Figure:
    """The values with their gaps, the directions, a rose, the largest storm and a wave period."""
    figure = Figure((12, 9), layout="constrained")
    grid = figure.add_gridspec(3, 3, height_ratios=(3, 2, 3.4))
    values = figure.add_subplot(grid[0, :])
    directions = figure.add_subplot(grid[1, :], sharex=values)
    rows = read.rows
    when = year_of(read.times, read.calendar) if read.calendar else np.arange(1.0, len(rows) + 1)
    high = rows.value >= np.quantile(rows.value, _HIGH)
    _values(values, read, when, source)
    directions.set_xlabel("Year" if read.calendar else "Row")
    directions.ticklabel_format(axis="x", useOffset=False)
    if read.has_direction:
        _scatter(directions, when, rows.direction, high)
        directions.set(ylim=(0, 360), yticks=range(0, 361, 90), ylabel="Coming from (°)")
        directions.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, markerscale=3)
        _rose(
            style.axes(figure.add_subplot(grid[2, 0], polar=True), polar=True), rows.direction, high
        )
    else:
        _remark(directions, "No direction was read")
    if read.is_series:
        _largest_storm(figure.add_subplot(grid[2, 1]), read, source)
    if name := next(iter(rows.associated), None):
        ax, variable = figure.add_subplot(grid[2, 2]), source.describe(name)
        _scatter(ax, rows.associated[name], rows.value, high)
        unit = f" ({variable.unit})" if variable.unit else ""
        ax.set_xlabel(f"{variable.symbol[:40]}{unit[:20]}", parse_math=False)
        ax.set(ylabel=style.value_label(source))
        ax.set_title(f"Associated {variable.name[:40]}", parse_math=False)
    more = f" and {len(source.files) - 1:,} more" if source.files[1:] else ""
    figure.suptitle(f"{source.files[0][:80]}{more}, as read", parse_math=False)
    for ax in figure.axes:
        if legend := ax.get_legend():
            legend.set_frame_on(False)
    return figure


def _values(ax: Axes, read: Assembled, when: Floats, source: Source) -> None:
    value = read.rows.value
    if read.is_series and len(value) > 1:
        gaps = np.flatnonzero(np.diff(read.rows.seconds) > record_seconds(read.times)[:-1])
        column = np.linspace(when[0], when[-1], _COLUMNS).searchsorted(when)
        first = np.flatnonzero(np.diff(column, prepend=-1))
        low, top = np.minimum.reduceat(value, first), np.maximum.reduceat(value, first)
        # The line is lifted where whole columns are empty.
        lifts = first.searchsorted(gaps[column[gaps + 1] > column[gaps] + 1] + 1) * 2
        x, y = when[first].repeat(2), np.column_stack([low, top]).ravel()
        ax.plot(np.insert(x, lifts, np.nan), np.insert(y, lifts, np.nan), color=style.BLUE, lw=0.6)
        if source.reading.gaps:
            longest = gaps[np.argsort(when[gaps] - when[gaps + 1])[:_COLUMNS]]
            spans = list(zip(when[longest], when[longest + 1] - when[longest], strict=True))
            paint: Any = {"color": style.ORANGE, "transform": ax.get_xaxis_transform()}
            ax.broken_barh(spans, (0, 1), alpha=0.25, linewidth=0, **paint)
            ax.broken_barh(spans, (0, 0.03), linewidth=0.6, label=f"Gaps ({len(gaps):,})", **paint)
    else:
        ax.plot(when, value, color=style.BLUE, **style.POINTS)
    largest = value.argmax()
    label = f"Largest, {value[largest]:.4g}"
    ax.plot(when[largest], value[largest], "o", color=style.RED, fillstyle="none", label=label)
    ax.set(ylabel=style.value_label(source), ylim=(min(0, value.min()), None))
    ax.margins(x=0.005)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def _scatter(ax: Axes, x: Floats, y: Floats, high: np.ndarray) -> None:
    ax.plot(thinned(x), thinned(y), color=style.SKY, alpha=0.5, label="All", **_DOTS)
    label = f"Highest {1 - _HIGH:.0%}"
    ax.plot(thinned(x[high]), thinned(y[high]), color=style.INK, label=label, **_DOTS)


def _rose(ax: Axes, direction: Floats, high: np.ndarray) -> None:
    width = 2 * np.pi / _ROSE_SECTORS
    for some, paint in (
        (direction, {"color": style.SKY}),
        (direction[high], {"fill": False, "edgecolor": style.INK}),
    ):
        sector = np.rint(np.radians(some[np.isfinite(some)]) / width).astype(int) % _ROSE_SECTORS
        share = np.bincount(sector, minlength=_ROSE_SECTORS) / max(1, len(sector))
        ax.bar(width * np.arange(_ROSE_SECTORS), share, width, **paint)
    ax.set(title=f"Coming from: all, and highest {1 - _HIGH:.0%} in outline", yticklabels=[])


def _largest_storm(ax: Axes, read: Assembled, source: Source) -> None:
    peak = read.rows.value.argmax()
    days = (read.rows.seconds - read.rows.seconds[peak]) / DAY
    near = np.abs(days) <= _STORM_DAYS
    ax.plot(days[near], read.rows.value[near], ".-", color=style.BLUE, linewidth=0.6, markersize=4)
    ax.set(xlim=(-_STORM_DAYS, _STORM_DAYS), xlabel=f"Days from {read.date(peak)}")
    ax.set(ylabel=style.value_label(source), title="The largest storm")


def _remark(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, text, ha="center", color=style.GREY, transform=ax.transAxes)
    ax.set_yticks([])
