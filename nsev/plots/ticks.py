"""Ticks that thin themselves out, so that their labels never collide."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, NullLocator

_GAP = 0.35


def text_width(text: str) -> float:
    """Roughly, in font sizes. To measure it would take as long as to draw it."""
    return sum(0.33 if c in " .,'()iljtfrIJ" else 0.9 if c in "mwMW%−" else 0.63 for c in text)


class _Spaced(Locator):
    """Every n-th whole number, or power of ten, with the least n at which the labels fit."""

    def __init__(self, count: int | None = None) -> None:
        self.count = count

    def __call__(self) -> Any:
        axis: Any = self.axis
        ends = np.sort(axis.get_view_interval())
        low, high = ends if self.count else np.log10(np.maximum(ends, 1e-300))
        steps = np.arange(np.ceil(low - 1e-9), np.floor(high + 1e-9) + 1)
        if self.count:
            steps = steps[(steps >= 0) & (steps < self.count)]
        elif len(steps) < 2:
            places = np.outer(10 ** np.arange(np.floor(low), high), (1, 2, 5)).ravel()
            return places[(places >= ends[0]) & (places <= ends[1])]
        places, across = steps if self.count else 10**steps, axis.axis_name == "x"
        dots = axis.axes.bbox.width if across else axis.axes.bbox.height
        size = axis.majorTicks[0].label1.get_fontsize() * axis.axes.figure.dpi / 72
        name = axis.get_major_formatter()
        widths = np.array([text_width(name(x)) if across else 1.5 for x in places])
        for every in range(1, len(steps)):
            shown = steps % every == 0
            needed = (widths[shown][1:] + widths[shown][:-1]) / 2 + _GAP
            if (needed * size <= every * dots / (high - low)).all():
                return places[shown]
        return places[:1]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if self.count:
            return super().nonsingular(v0, v1)
        if not 0 < v0 <= v1 < np.inf:
            return 1.0, 10.0
        return (v0, v1) if v0 < v1 else (v0 / 10, v1 * 10)


def name_places(axis: Axis, names: Sequence[str]) -> None:
    """Label the places 0, 1, 2 and so on, or as many of them as fit."""
    known = dict(enumerate(names))
    axis.set_major_locator(_Spaced(len(names)))
    axis.set_major_formatter(FuncFormatter(lambda x, _: known.get(round(x), "")))


def plain_logarithms(axis: Axis) -> None:
    """Ticks at powers of ten, written as ordinary numbers."""
    axis.set_major_locator(_Spaced())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda x, _: _number(x)))


def _number(value: float) -> str:
    return f"{value:,g}" if 1e-4 <= value < 1e6 else f"{value:.0e}".replace("+0", "")
