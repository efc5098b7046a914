"""Colours, labels and axes that the figures share."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap, is_color_like, to_rgb
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from nsev.core.months import MONTHS
from nsev.core.records import Source, Storms
from nsev.core.sectors import Sector
from nsev.errors import InputError, SettingsError

# From Okabe and Ito's palette. No two series differ by colour alone.
BLUE, SKY, ORANGE, RED, GREEN = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73"
INK, GREY, PALE = "#1c2630", "#87919b", "#dde1e6"
PURPLE = "#CC79A7"
BAND: dict[str, Any] = {"color": BLUE, "alpha": 0.17, "linewidth": 0}
POINTS: dict[str, Any] = {
    "linestyle": "",
    "marker": "o",
    "markersize": 3,
    "markeredgewidth": 0,
}  # A storm without a direction stands where one draw puts it, which is no observation.
DRAWN_DIRECTION: dict[str, Any] = POINTS | {
    "color": GREY,
    "markerfacecolor": "white",
    "markeredgewidth": 0.7,
    "label": "Direction not observed",
}

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_LONGEST_SYMBOL, _LONGEST_LABEL = 6, 28
PENS: tuple[tuple[str, Any, str], ...] = (
    (BLUE, "-", "o"),
    (RED, "--", "s"),
    (GREEN, "-.", "^"),
    (ORANGE, ":", "D"),
    (PURPLE, (0, (6, 1.5, 1, 1.5, 1, 1.5)), "v"),
    (GREY, (0, (9, 2)), "P"),
    (SKY, (0, (2, 1)), "X"),
)
_LABELLED_FITS: WeakKeyDictionary[Axes, int] = WeakKeyDictionary()


class Pen:
    """How one fit is drawn. Each fit with a label takes the next colour, dashes and marker."""

    def __init__(self, ax: Axes, label: str | None, color: str | None, usual: str = BLUE) -> None:
        self.label, self.turn = label, 0
        if label is not None:
            self.turn = _LABELLED_FITS.get(ax, 0) if ax.has_data() else 0
            _LABELLED_FITS[ax] = self.turn + 1
        in_turn, self.dashes, self.marker = PENS[self.turn % len(PENS)]
        self.chosen = color is not None or label is not None
        self.color = _checked(color) if color is not None else in_turn if self.chosen else usual

    def line(self, name: str) -> dict[str, Any]:
        """For the fit's main line, which has this name unless the fit has a label."""
        return {"color": self.color, "linestyle": self.dashes, "label": self.label or name}

    def points(self, name: str) -> dict[str, Any]:
        return POINTS | {"color": self.color, "marker": self.marker, "label": self.label or name}

    def aside(self, name: str) -> str | None:
        """The name of a lesser part. A fit with a label has only that in the legend."""
        return None if self.label else name

    def band(self, name: str) -> dict[str, Any]:
        return BAND | {"color": self.color, "label": self.aside(name)}

    def expected(self, name: str) -> dict[str, Any]:
        """For the band in which the data should lie: grey, unless fits must be told apart."""
        return self.band(name) if self.chosen else {"color": PALE, "linewidth": 0, "label": name}

    @property
    def shift(self) -> float:
        """Sideways, so that fits do not hide each other at the same place: 0, +, −, ++, ..."""
        return 0.14 * ((self.turn + 1) // 2) * (-1) ** (self.turn + 1)


def period_line(place: int) -> dict[str, Any]:
    """The colour and dashes of the line of a return period. No two of the first 42 are alike."""
    colours = (INK, GREEN, BLUE, ORANGE, RED, PURPLE)
    dashes = ((1, 1.2), (4, 1.5), (), (6, 1.5, 1, 1.5), (9, 2), (6, 1.5, 1, 1.5, 1, 1.5), (2, 3))
    return {"color": colours[place % len(colours)], "dashes": dashes[place % len(dashes)]}


def axes(ax: Axes | None, *, polar: bool = False) -> Any:
    """The axes given, or new ones; polar axes become a compass."""
    if ax is None:
        from matplotlib import pyplot

        if polar:  # with room for the legend beside it
            ax = pyplot.figure(figsize=(7.2, 4.4)).add_axes((0.08, 0.09, 0.5, 0.82), polar=True)
        else:
            ax = pyplot.figure(layout="constrained").add_subplot()
    if not polar:
        return ax
    if ax.name != "polar":
        raise SettingsError("This figure needs polar axes. Make them with projection='polar'.")
    compass: Any = ax
    compass.set_theta_zero_location("N")
    compass.set_theta_direction(-1)
    compass.set_thetagrids(np.arange(0, 360, 45), _COMPASS)
    return compass


def scale_on_top(ax: Axes) -> None:
    """A halo keeps the numbers of a compass's rings legible where something crosses them."""
    ax.set_axisbelow(False)
    ax.grid(color=INK, alpha=0.16)
    for number in ax.get_yticklabels():
        number.set_path_effects([withStroke(linewidth=2.5, foreground="white")])


def value_label(source: Source) -> str:
    variable = source.describe()
    name = variable.symbol if len(variable.symbol) <= _LONGEST_SYMBOL else variable.name
    if name != variable.symbol:
        name = name[0].upper() + name[1:]
    if len(name) > _LONGEST_LABEL:
        name = "Wave height" if source.is_wave_height else name[: _LONGEST_LABEL - 1] + "…"
    return with_unit(name, source)


def with_unit(name: str, source: Source) -> str:
    return _label(name, source.unit)


def _label(name: str, unit: str) -> str:
    return as_text(f"{name} ({unit[:_LONGEST_LABEL]})" if unit else name)


def as_text(label: str) -> str:
    """A label that matplotlib will not read as mathematics, whatever the file called things."""
    return " ".join(label.split()).replace("$", r"\$")


def years(period: float) -> str:
    return "1 year" if period == 1 else f"{period:,.10g} years"


def basis_label(basis: str, source: Source) -> str:
    if basis == "storm_peak":
        return "Storm peak"
    return "Sea state" if source.is_wave_height else "Whole storm"


def sector_title(sector: Sector) -> str:
    if sector.label == "omni":
        return "All directions"
    return f"{sector.centre:.5g}° ({sector.low:.5g}–{sector.high or 360:.5g})"


def covariate_axis(ax: Axes, name: str, source: Source) -> None:
    if name == "direction":
        ax.set(xlim=(0, 360), xticks=np.arange(0, 361, 90), xlabel="Direction, coming from (°)")
    elif name == "season":
        ax.set(xlim=(0, 1), xlabel="Month")
        ax.set_xticks(np.arange(0.5, 12, 2) / 12, MONTHS[::2])
    elif name == "year":
        year_axis(ax)
    else:
        variable = source.describe(name)
        ax.set_xlabel(_label(variable.symbol, variable.unit))


def year_axis(ax: Axes) -> None:
    ax.set_xlabel("Year")
    ax.xaxis.set_major_locator(
        MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
    )
    ax.ticklabel_format(axis="x", useOffset=False)


def from_zero(ax: Axes) -> None:
    """Show all that is drawn so far, from zero up."""
    ax.set_ylim(0, 1.08 * ax.dataLim.y1 if ax.dataLim.y1 > 0 else 1)


def shades(color: str | None) -> Colormap:
    """From light to dark, for amounts."""
    if color is None:
        return colormaps["viridis_r"]
    light = 0.85 + 0.15 * np.array(to_rgb(_checked(color)))
    return LinearSegmentedColormap.from_list("shades", [tuple(light), color])


def _checked(color: str) -> str:
    if not is_color_like(color):
        raise SettingsError(f"{color!r} is not a colour. Give a name, or a code such as '#0072B2'.")
    return color


def need_direction(storms: Storms) -> None:
    if not storms.has_direction:
        raise InputError("This figure needs directions, and the record has none.")


def say(ax: Axes, text: str) -> Axes:
    """Leave a remark where there is nothing to draw."""
    ax.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    return ax
