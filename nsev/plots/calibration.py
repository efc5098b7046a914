"""A hindcast against its measurements, before and after calibration."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nsev.calibration import Calibration
from nsev.core.records import DAY
from nsev.errors import SettingsError
from nsev.plots import style
from nsev.plots.legends import finish


def calibration_quantiles(
    calibration: Calibration, ax: Axes | None = None, *, legend: bool = True
) -> Axes:
    """Quantiles of the hindcast against those of the measurements, over their common hours.

    Parameters
    ----------
    calibration : Calibration
        From `nsev.calibrate`, or `analysis.calibration`.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    legend : bool
        Whether to add a legend.
    """
    return _against_measured(calibration, calibration.quantiles(), "Quantiles", ax, legend)


def calibration_peaks(
    calibration: Calibration, ax: Axes | None = None, *, legend: bool = True
) -> Axes:
    """Each storm's peak in the hindcast against its measured peak.

    Parameters
    ----------
    calibration : Calibration
        From `nsev.calibrate`, or `analysis.calibration`.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    legend : bool
        Whether to add a legend.
    """
    return _against_measured(calibration, calibration.storm_peaks(), "Storm peaks", ax, legend)


def calibration_storm(
    calibration: Calibration, rank: int = 1, ax: Axes | None = None, *, legend: bool = True
) -> Axes:
    """The course of one of the overlap's four largest storms, in both records.

    Parameters
    ----------
    calibration : Calibration
        From `nsev.calibrate`, or `analysis.calibration`.
    rank : int
        1 for the largest.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    legend : bool
        Whether to add a legend.
    """
    rows = calibration.largest_storms().query("storm == @rank - 1")
    if rows.empty:
        raise SettingsError(f"rank cannot be {rank!r}: give 1, 2, 3 or 4.")
    ax, days = style.axes(ax), rows["seconds"].to_numpy() / DAY
    gaps = np.flatnonzero(np.diff(days) > 1.5 * np.median(np.diff(days, append=np.inf))) + 1

    def broken(column: np.ndarray) -> np.ndarray:
        return np.insert(column, gaps, np.nan)

    ax.plot(days, rows["measured"], **style.POINTS, color=style.INK, label="Measured", zorder=3)
    for name, color, dashes in (("hindcast", style.ORANGE, "--"), ("calibrated", style.BLUE, "-")):
        values = broken(rows[name].to_numpy())
        ax.plot(broken(days), values, color=color, linestyle=dashes, label=name.capitalize())
    style.from_zero(ax)
    ax.set_title(calibration.storm_peaks()["time"][rank - 1], loc="left")
    ax.set(xlabel="Days from the peak", ylabel=style.value_label(calibration.hindcast))
    return finish(ax, legend)


def _against_measured(
    calibration: Calibration, table: pd.DataFrame, title: str, given: Axes | None, legend: bool
) -> Axes:
    ax: Axes = style.axes(given)
    heights = table[["measured", "hindcast", "calibrated"]].to_numpy()
    ends = 0.9 * heights.min(), 1.04 * heights.max()
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8, label="Agreement")
    for name, color, marker in (("hindcast", style.ORANGE, "^"), ("calibrated", style.BLUE, "o")):
        look: dict[str, Any] = style.POINTS | {"color": color, "marker": marker, "alpha": 0.85}
        ax.plot(table["measured"], table[name], **look, label=name.capitalize())
    across, up = (style.with_unit(name, calibration.hindcast) for name in ("Measured", "Hindcast"))
    ax.set(xlim=ends, ylim=ends, xlabel=across, ylabel=up)
    ax.set_title(title, loc="left")
    return finish(ax, legend)
