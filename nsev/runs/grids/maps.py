"""A map of each omni value in a file of results."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nsev.plots.style import INK, PALE, RED, say
from nsev.runs.grids.areas import PROJECTED
from nsev.runs.grids.writing import FAILED

_DOTS_PER_INCH = 150
_MOST_NAMES = 40
# The prefix of a mapped variable, and that of its files.
_MAPPED = {"": "omni", "wave_height_": "wave_height_omni", "crest_": "crest_omni"}


def map_names(periods: tuple[float, ...], *, waves: bool) -> list[str]:
    prefixes = _MAPPED if waves else [""]
    return [_name(prefix, period) for prefix in prefixes for period in periods]


def _name(prefix: str, period: float) -> str:
    return f"maps/{_MAPPED[prefix]}_{period:.10g}_years.png"


def draw_maps(path: Path) -> None:
    """Draw them in `maps`, beside the file."""
    (path.parent / "maps").mkdir(exist_ok=True)
    for name, figure in _maps(path):
        figure.savefig(path.parent / name, dpi=_DOTS_PER_INCH, bbox_inches="tight")


def _maps(path: Path) -> Iterator[tuple[str, Figure]]:
    with xr.open_dataset(path, decode_times=False, decode_timedelta=False, cache=False) as results:
        for prefix in (prefix for prefix in _MAPPED if f"{prefix}value" in results):
            for i, period in enumerate(results["period"].to_numpy()):
                value, status = (results[prefix + name][i, 0] for name in ("value", "status"))
                yield _name(prefix, period), _map(value.load(), status.load(), period)


def _map(value: xr.DataArray, status: xr.DataArray, period: float) -> Figure:
    figure = Figure(figsize=(8, 6), layout="compressed")
    ax, subject = figure.subplots(), value.attrs["long_name"].removeprefix("return value of ")
    ax.set_title(_plain(f"{period:,.10g}-year {subject}, all directions"))
    unit = _plain(value.attrs.get("units", ""))
    if value.isnull().all():
        say(ax, "No point has this value.")
        return figure
    east, north = (_position(value, role) for role in ("longitude", "latitude"))
    x, y = (_position(value, role) for role in PROJECTED)
    if east is not None and north is not None:
        east = _unbroken(east)
        middle, cells = np.clip(np.nanmean(north), -80, 80), _is_mesh(east, north, 90)
        ax.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
        ax.set_aspect(1 / np.cos(np.radians(middle)), "box" if cells else "datalim")
    elif x is not None and y is not None:
        east, north, cells = x, y, _is_mesh(x, y)
        ax.set(xlabel="Easting", ylabel="Northing")
        ax.ticklabel_format(style="plain", useOffset=False)
        ax.set_aspect(1, "box" if cells else "datalim")
    elif value.ndim == 2:
        north, east = np.indices(value.shape)
        cells = _is_mesh(east, north)
        ax.set(ylabel=_plain(value.dims[0]), xlabel=_plain(value.dims[1]))
    else:
        _by_name(ax, value, unit)
        return figure
    numbers, size = value.to_numpy(), float(np.clip(40_000 / value.size, 1, 80))
    if cells:
        ax.set_facecolor(PALE)
        drawn: Any = ax.pcolormesh(east, north, numbers, shading="nearest", rasterized=True)
    else:
        drawn = ax.scatter(east.ravel(), north.ravel(), size, numbers.ravel(), linewidths=0)
    figure.colorbar(drawn, label=unit, shrink=0.8)
    failed = status.to_numpy() == status.attrs["flag_meanings"].split().index(FAILED)
    unknown = status.notnull().to_numpy() & np.isnan(numbers) & ~failed
    for marked, marker, colour, label in [
        (failed, "x", RED, FAILED),
        (unknown, "+", INK, "no value"),
    ]:
        if marked.any():
            ax.scatter(east[marked], north[marked], size / 2, colour, marker=marker, label=label)
    if failed.any() or unknown.any():
        ax.legend(loc="upper right", bbox_to_anchor=(1, -0.08), ncols=2, frameon=False)
    return figure


def _position(value: xr.DataArray, role: str) -> np.ndarray | None:
    for axis in value.coords.values():
        if axis.attrs.get("standard_name") == role and axis.notnull().any():
            return axis.broadcast_like(value).transpose(*value.dims).to_numpy().astype(float)
    return None


def _unbroken(east: np.ndarray) -> np.ndarray:
    """Longitudes that do not jump where the area crosses the date line or Greenwich."""
    turned = (east % 360, (east + 180) % 360 - 180)
    best = min(turned, key=lambda degrees: np.nanmax(degrees) - np.nanmin(degrees))
    saved = (np.nanmax(east) - np.nanmin(east)) - (np.nanmax(best) - np.nanmin(best))
    return best if saved > 10 else east


def _is_mesh(east: np.ndarray, north: np.ndarray, longest_step: float = np.inf) -> bool:
    """Whether the points are rows of neighbours, which can be drawn as cells."""
    if east.ndim != 2 or min(east.shape) < 2 or not np.isfinite(east + north).all():
        return False
    return all(np.abs(np.diff(east, axis=axis)).max() < longest_step for axis in (0, 1))


def _by_name(ax: Axes, value: xr.DataArray, unit: str) -> None:
    """For want of positions, the values in a row."""
    ax.plot(value.to_numpy().ravel(), "o")
    ax.set(ylabel=unit, xlabel=_plain(", ".join(map(str, value.dims))))
    names = [c for c in value.coords.values() if c.dims == value.dims and c.dtype.kind in "OUT"]
    if names and value.size <= _MOST_NAMES:
        labels = [_plain(name)[:30] for name in names[0].to_numpy().ravel()]
        ax.set_xticks(range(value.size), labels, rotation=90)


def _plain(text: object) -> str:
    return str(text).replace("$", r"\$")
