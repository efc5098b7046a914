"""The report's figures: sheets of the panels in `nsev.plots`, as PNG images."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from matplotlib.figure import Figure

from nsev import plots
from nsev.analysis.results import first_draws
from nsev.diagnostics.comparison import edges_of
from nsev.diagnostics.penalties import is_grid, penalty_profile
from nsev.plots import sheets
from nsev.plots.sheets import WIDTH_INCHES, sheet
from nsev.plots.style import sector_title, value_label
from nsev.report.extras import Extra
from nsev.report.findings import Findings
from nsev.sectors import Sector, make_sectors
from nsev.workers import worker_count

_MOST_PANELS = 16
_MOST_COMPANIONS = 4
# More draws would not show in a figure of the fit.
_MOST_DRAWS = 2000
_OF_THE_FIT = (
    *("record", "storm_rose", "threshold", "parameters", "penalties", "return_periods_by_sector"),
    *("fit", "fit_common_scale", "quantiles_by_sector", "counts"),
)


def start_figures(findings: Findings) -> Callable[[], dict[str, bytes]]:
    """Start on the figures, and give the call that finishes them.

    Drawing holds the interpreter's lock, so a second core helps only as a second process. It
    takes the figures of the fit, while this one makes the other tables and their figures.
    """
    of_the_fit = Findings(first_draws(findings.analysis, _MOST_DRAWS))
    here = [name for name in _SHEETS if name not in _OF_THE_FIT]
    if (worker_count(findings.jobs) or 1) < 2:
        return lambda: draw_figures(findings, here) | draw_figures(of_the_fit, _OF_THE_FIT)
    # Another thread sends the task, so it gets a copy whose caches nothing here will change.
    task = delayed(draw_figures)(Findings(deepcopy(replace(of_the_fit.analysis))), _OF_THE_FIT)
    elsewhere = Parallel(2, backend="loky", return_as="generator")([task])

    def finish() -> dict[str, bytes]:
        images = draw_figures(findings, here)
        (others,) = elsewhere
        return images | others

    return finish


def draw_figures(findings: Findings, names: Sequence[str]) -> dict[str, bytes]:
    """Those of these figures that the analysis has."""
    images = {}
    with sheets.look():
        for name in names:
            if (figure := _SHEETS[name](findings)) is not None:
                images[name] = sheets.png(figure)
    return images


def _panel_sectors(findings: Findings) -> Sequence[Sector]:
    """The table's sectors, or octants if those are too many to draw."""
    return findings.sectors if len(findings.sectors) <= _MOST_PANELS else make_sectors(8)


def _several(count: int, columns: int, height: float, *, share: bool = False) -> tuple[Figure, Any]:
    """A sheet of so many panels, each this high."""
    rows = -(-count // columns)
    figure, panels = sheet(0.6 + height * rows, rows, columns, sharex=share, sharey=share)
    for ax in panels[count:]:
        ax.remove()
    return figure, panels[:count]


def _compass(height: float) -> tuple[Figure, Any]:
    figure = Figure((WIDTH_INCHES, height))
    size = height - 0.6
    box = (0.42 - size / 2 / WIDTH_INCHES, 0.3 / height, size / WIDTH_INCHES, size / height)
    ax = figure.add_axes(box, polar=True)
    ax.tick_params(axis="x", pad=1)
    ax.grid(color="#d3d8dd")
    return figure, ax


def _design_rose(findings: Findings) -> Figure | None:
    if not findings.sectors:
        return None
    figure, ax = _compass(3.4)
    plots.design_rose(findings.analysis, findings.design_periods, ax, table=findings.table)
    return figure


def _sector_values(findings: Findings) -> Figure | None:
    if not findings.sectors:
        return None
    figure, panels = sheet(2.7, 1, len(findings.design_periods), sharey=True)
    for ax, period in zip(panels, findings.design_periods, strict=True):
        plots.sector_values(
            findings.analysis, period, ax, table=findings.table, legend=False
        ).label_outer()
    return figure


def _record(findings: Findings) -> Figure | None:
    analysis = findings.analysis
    if analysis.storms.time is None:
        return None
    if analysis.series is None:
        figure, panels = sheet(2.4)
    else:
        figure, panels = sheet(3.0, 2, sharex=True, height_ratios=(4, 1))
        plots.coverage(analysis.series, panels[1])
    plots.record(analysis, panels[0], legend=False).label_outer()
    return figure


def _storm_rose(findings: Findings) -> Figure | None:
    if not findings.has_direction:
        return None
    figure, ax = _compass(3.2)
    plots.storm_rose(findings.analysis.storms, ax)
    return figure


def _threshold(findings: Findings) -> Figure:
    figure, (ax,) = sheet(3.1)
    plots.threshold(findings.analysis, ax, legend=False)
    return figure


def _parameters(findings: Findings) -> Figure:
    figure, panels = sheet(3.8, 2, 2, sharex=True)
    for ax, name in zip(panels, ("threshold", "rate", "scale", "shape"), strict=True):
        plots.parameter(findings.analysis, name, ax, legend=False)
    for ax in panels[:2]:
        ax.set_xlabel("")
    return figure


def _penalties(findings: Findings) -> Figure | None:
    selection = findings.analysis.selection()
    profiles = {name: penalty_profile(selection, name) for name in ("threshold", "rate", "tail")}
    widths = {name: 1.3 if is_grid(rows) else 1 for name, rows in profiles.items() if len(rows)}
    if not widths:
        return None
    figure, panels = sheet(2.5, 1, len(widths), width_ratios=list(widths.values()))
    for ax, stage in zip(panels, widths, strict=True):
        plots.penalties(findings.analysis, stage, ax, legend=False)
    return figure


def _return_periods(findings: Findings) -> Figure:
    figure, (ax,) = sheet(3.1)
    plots.return_periods(
        findings.analysis, None, ax, stationary=findings.stationary, legend=False
    ).set_title("")
    return figure


def _by_sector(plot: Callable[..., Any], share: bool, findings: Findings) -> Figure | None:
    sectors = _panel_sectors(findings)
    if not sectors:
        return None
    columns = min(len(sectors), 3 if len(sectors) in (5, 6, 9) else 4)
    figure, panels = _several(len(sectors), columns, 1.7, share=share)
    labels = ("", "")
    for ax, sector in zip(panels, sectors, strict=True):
        plot(findings.analysis, edges_of(sector), ax, legend=False)
        labels = max(labels, (ax.get_xlabel(), ax.get_ylabel()))
        ax.set(xlabel="", ylabel="")
        ax.set_title(sector_title(sector), fontsize=7.5)
    figure.supxlabel(labels[0], size="medium")
    figure.supylabel(labels[1], size="medium")
    return figure


def _fit(common_scale: bool, findings: Findings) -> Figure:
    figure, panels = sheet(4.0, 2, 2)
    kinds = {
        "Probability": plots.probabilities,
        "Quantile": plots.quantiles,
        "Exceedance": plots.exceedances,
        "Gumbel": plots.gumbel,
    }
    for ax, (title, plot) in zip(panels, kinds.items(), strict=True):
        plot(findings.analysis, None, ax, common_scale=common_scale, legend=False).set_title(title)
    return figure


def _counts(findings: Findings) -> Figure | None:
    if not findings.sectors:
        return None
    figure, panels = sheet(2.3, 1, 2)
    for ax, storms in zip(panels, ("exceedances", "top_tenth"), strict=True):
        plots.counts(findings.analysis, None, ax, storms=storms, legend=False)
    return figure


def _joint(plot: Callable[..., Any], extra: Extra, findings: Findings) -> Figure | None:
    """A panel for each companion that has contours."""
    if extra.table is None or findings.contours.table is None:
        return None
    names = findings.contours.table["variable"].unique()[:_MOST_COMPANIONS]
    figure, panels = _several(len(names), min(len(names), 2), 2.6)
    for ax, name in zip(panels, names, strict=True):
        plot(findings.analysis, name, extra.table, ax).get_legend().remove()
    return figure


def _comparison(findings: Findings) -> Figure:
    figure, (ax,) = sheet(3.4)
    plots.comparison(findings.comparison, ax, legend=False)
    return figure


def _trend(findings: Findings) -> Figure | None:
    if any(check.name == "Trend" and check.status == "skipped" for check in findings.checks):
        return None
    figure, (ax,) = sheet(2.0)
    plots.trend(findings.analysis, ax, legend=False)
    return figure


def _stability(against: str, findings: Findings) -> Figure | None:
    table = findings.stability.get(against)
    if table is None or not np.isfinite(table["shape"].astype(float)).any():
        return None
    figure, panels = sheet(2.1, 1, 1 + len(findings.design_periods))
    for ax, period in zip(panels, [None, *findings.design_periods], strict=True):
        plots.stability(table, period, ax, legend=False)
    for ax in panels[1:]:
        ax.set_ylabel(value_label(findings.analysis.storms.source))
    return figure


_SHEETS: dict[str, Callable[[Findings], Figure | None]] = {
    "design_rose": _design_rose,
    "sector_values": _sector_values,
    "record": _record,
    "storm_rose": _storm_rose,
    "threshold": _threshold,
    "parameters": _parameters,
    "penalties": _penalties,
    "return_periods": _return_periods,
    "return_periods_by_sector": partial(_by_sector, plots.return_periods, True),
    "fit": partial(_fit, False),
    "fit_common_scale": partial(_fit, True),
    "quantiles_by_sector": partial(_by_sector, plots.quantiles, False),
    "counts": _counts,
    "contours": lambda findings: _joint(plots.contours, findings.contours, findings),
    "associated": lambda findings: _joint(plots.associated, findings.companions, findings),
    "comparison": _comparison,
    "trend": _trend,
    "threshold_stability": partial(_stability, "threshold"),
    "gap_stability": partial(_stability, "gap"),
}
