"""The report's figures that draw its tables: sheets of the panels in `nsev.plots`."""

import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from nsev import plots
from nsev.plots.sheets import WIDTH_INCHES, sheet
from nsev.plots.style import value_label
from nsev.tables.findings import Findings

# A sheet is None if the analysis has no such figure.
Sheet = Callable[[Findings], Figure | None]

_MOST_VARIABLES = 4


def several(count: int, columns: int, height: float, *, share: bool = False) -> tuple[Figure, Any]:
    """A sheet of so many panels, each this high."""
    rows = -(-count // columns)
    figure, panels = sheet(0.6 + height * rows, rows, columns, sharex=share, sharey=share)
    for ax in panels[count:]:
        ax.remove()
    return figure, panels[:count]


def compass(height: float) -> tuple[Figure, Any]:
    figure = Figure((WIDTH_INCHES, height))
    size = height - 0.6
    box = (0.42 - size / 2 / WIDTH_INCHES, 0.3 / height, size / WIDTH_INCHES, size / height)
    ax = figure.add_axes(box, polar=True)
    ax.tick_params(axis="x", pad=1)
    ax.grid(color="#d3d8dd")
    return figure, ax


def _design_rose(findings: Findings) -> Figure | None:
    if not (findings.sectors and findings.has_whole_year):
        return None
    figure, ax = compass(3.4)
    plots.design_rose(findings.analysis, findings.design_periods, ax, table=findings.table)
    return figure


def _return_periods(findings: Findings) -> Figure | None:
    if not findings.has_whole_year:
        return None
    figure, (ax,) = sheet(3.1)
    plots.return_periods(
        findings.analysis, None, ax, stationary=findings.stationary, legend=False
    ).set_title("")
    return figure


def _joint(plot: Callable[..., Any], table: str, findings: Findings) -> Figure | None:
    """A panel for each variable that has contours."""
    if (contours := findings["contours"]) is None:
        return None
    names = contours["variable"].unique()[:_MOST_VARIABLES]
    figure, panels = several(len(names), min(len(names), 2), 2.6)
    for ax, name in zip(panels, names, strict=True):
        plot(findings.analysis, name, findings[table], ax, legend=False)
    return figure


def _comparison(findings: Findings) -> Figure | None:
    if not findings.has_whole_year:
        return None
    figure, (ax,) = sheet(3.4)
    plots.comparison(findings.comparison, ax, legend=False)
    return figure


def _trend(findings: Findings) -> Figure | None:
    if any((c.code, c.level) == ("check.trend", "skipped") for c in findings.checks):
        return None
    figure, (ax,) = sheet(2.0)
    plots.trend(findings.analysis, ax, legend=False)
    return figure


def _monthly_values(findings: Findings) -> Figure | None:
    if findings["seasonal_values"] is None:
        return None
    figure, (ax,) = sheet(2.8)
    periods = findings.design_periods if findings.has_own_periods else None
    plots.monthly_values(findings.analysis, periods, ax, legend=False)
    return figure


def _roses(findings: Findings) -> Figure | None:
    """Two to a row, each with its legend beside it."""
    directed = [series for series in findings.everyday.values() if series.has_direction]
    if not directed:
        return None
    sectors = findings.settings.sectors if 8 <= len(findings.sectors) <= 36 else 12
    size, rows = 1.95, (len(directed) + 1) // 2
    figure = Figure((WIDTH_INCHES, height := rows * (size + 0.6)))
    for i, series in enumerate(directed):
        left = 0.25 + WIDTH_INCHES / 2 * (i % 2 if len(directed) > 1 else 0.5)
        bottom = 0.25 + (rows - 1 - i // 2) * (size + 0.6)
        box = (left / WIDTH_INCHES, bottom / height, size / WIDTH_INCHES, size / height)
        ax = figure.add_axes(box, polar=True)
        ax.tick_params(pad=-2, labelsize="small")
        plots.rose(series, sectors, ax, legend=False)
        title = textwrap.fill(value_label(series.source), 14)
        ax.legend(title=title, loc="center left", bbox_to_anchor=(1.08, 0.5), fontsize="small")
    return figure


def _wind_and_current(findings: Findings) -> Figure | None:
    if not (fits := [fit for fit in findings.further.values() if fit.has_whole_year]):
        return None
    figure, panels = sheet(2.8, 1, len(fits))
    for ax, fit in zip(panels, fits, strict=True):
        plots.return_periods(fit.analysis, None, ax, legend=False).set_title("")
    return figure


def _calibration(findings: Findings) -> Figure | None:
    if (calibration := findings.analysis.calibration) is None:
        return None
    figure, (left, right) = sheet(3.3, 1, 2)
    plots.calibration_quantiles(calibration, left, legend=False)
    plots.calibration_peaks(calibration, right, legend=False)
    return figure


def _calibration_storms(findings: Findings) -> Figure | None:
    if (calibration := findings.analysis.calibration) is None:
        return None
    figure, panels = several(4, 2, 1.7)
    for rank, ax in enumerate(panels, 1):
        plots.calibration_storm(calibration, rank, ax, legend=False)
    return figure


OF_THE_TABLES: dict[str, Sheet] = {
    "roses": _roses,
    "wind_and_current": _wind_and_current,
    "design_rose": _design_rose,
    "return_periods": _return_periods,
    "monthly_values": _monthly_values,
    "contours": partial(_joint, plots.contours, "contours"),
    "associated": partial(_joint, plots.associated, "associated_values"),
    "comparison": _comparison,
    "calibration": _calibration,
    "calibration_storms": _calibration_storms,
    "trend": _trend,
}
