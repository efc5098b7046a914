"""The report's figures of the data and the fit, which need none of its tables."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nsev import plots
from nsev.analysis.results import first_draws
from nsev.core.months import MONTHS
from nsev.core.sectors import make_sectors
from nsev.diagnostics.history import has_months
from nsev.diagnostics.penalties import is_grid, penalty_profile
from nsev.diagnostics.views import edges_of
from nsev.plots.sheets import sheet
from nsev.plots.style import sector_title, value_label
from nsev.rates.chunks import MOST_DRAWS
from nsev.report.figures import Sheet, compass, several
from nsev.tables.findings import Findings

_MOST_PANELS = 16
_PARAMETERS = ("threshold", "rate", "scale", "shape")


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


def _coverage(findings: Findings) -> Figure | None:
    """By year and month, where there are gaps to see."""
    storms = findings.analysis.storms
    if not has_months(storms) or storms.observed is None or len(storms.observed) < 2:
        return None
    figure, (ax,) = sheet(2.2)
    plots.monthly_coverage(storms, ax)
    return figure


def _storm_rose(findings: Findings) -> Figure | None:
    """Where there is no series, whose rose would stand on the client's pages."""
    if not findings.has_direction or findings.everyday:
        return None
    figure, ax = compass(3.2)
    plots.storm_rose(findings.analysis.storms, ax)
    return figure


def _threshold(findings: Findings) -> Figure:
    covariates = findings.settings.covariates
    figure, panels = several(len(covariates), 1, 2.5 if len(covariates) == 1 else 1.7)
    for ax, covariate in zip(panels, covariates, strict=True):
        plots.threshold(findings.few, ax, against=covariate, legend=False)
    return figure


def _parameters(findings: Findings) -> Figure:
    figure, panels = sheet(3.8, 2, 2, sharex=True)
    for ax, name in zip(panels, _PARAMETERS, strict=True):
        plots.parameter(findings.few, name, ax, legend=False)
    for ax in panels[:2]:
        ax.set_xlabel("")
    return figure


def _other_parameters(findings: Findings) -> Figure | None:
    """A column for each covariate after the first."""
    if not (others := findings.settings.covariates[1:]):
        return None
    columns = max(2, len(others))
    figure, panels = several(len(others) * len(_PARAMETERS), columns, 1.6)
    for ax, (name, covariate) in zip(panels, product(_PARAMETERS, others), strict=True):
        plots.parameter(findings.few, name, ax, against=covariate, legend=False)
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


def _season_map(findings: Findings) -> Figure | None:
    if not (findings.is_seasonal and 0 < len(findings.sectors) <= _MOST_PANELS):
        return None
    figure, (ax,) = sheet(2.8)
    plots.season_map(findings.few, findings.key_period, ax)
    return figure


def _return_periods_by_sector(findings: Findings) -> Figure | None:
    """The table's sectors, or octants if those are too many to draw."""
    if not findings.has_whole_year:
        return None
    sectors = findings.sectors if len(findings.sectors) <= _MOST_PANELS else make_sectors(8)
    # An engineer reads these against the table, and a few draws would move an interval by 4%.
    plot = partial(plots.return_periods, first_draws(findings.analysis, MOST_DRAWS))
    return _small_panels({sector_title(s): partial(plot, edges_of(s)) for s in sectors}, share=True)


def _quantiles_by_month(findings: Findings) -> Figure | None:
    months = MONTHS if findings.is_seasonal else ()
    plot = partial(plots.quantiles, findings.analysis, None)
    return _small_panels({month: partial(plot, months=month) for month in months}, share=False)


def _small_panels(drawings: Mapping[str, Callable[..., Any]], *, share: bool) -> Figure | None:
    """A panel for each title, with one label for each axis."""
    if not drawings:
        return None
    columns = min(len(drawings), 3 if len(drawings) in (5, 6, 9) else 4)
    figure, panels = several(len(drawings), columns, 1.7, share=share)
    labels = ("", "")
    for ax, (title, draw) in zip(panels, drawings.items(), strict=True):
        draw(ax, legend=False)
        labels = max(labels, (ax.get_xlabel(), ax.get_ylabel()))
        ax.set(xlabel="", ylabel="")
        ax.set_title(title, fontsize=7.5)
    figure.supxlabel(labels[0], size="medium")
    figure.supylabel(labels[1], size="medium")
    return figure


def _fit(common_scale: bool, findings: Findings) -> Figure:
    kinds = {
        "Probability": plots.probabilities,
        "Quantile": plots.quantiles,
    }
    if not common_scale:
        kinds |= {"Exceedance": plots.exceedances, "Gumbel": plots.gumbel}
    figure, panels = several(len(kinds), 2, 1.7)
    for ax, (title, plot) in zip(panels, kinds.items(), strict=True):
        plot(findings.analysis, None, ax, common_scale=common_scale, legend=False).set_title(title)
    return figure


def _counts(findings: Findings) -> Figure | None:
    """A row by sector and a row by month."""
    rows: list[Callable[..., Any]] = []
    if findings.sectors:
        rows.append(partial(plots.counts, findings.analysis, None))
    if findings.is_seasonal:
        rows.append(partial(plots.monthly_counts, findings.analysis))
    if not rows:
        return None
    figure, panels = several(2 * len(rows), 2, 1.7)
    for ax, (plot, storms) in zip(panels, product(rows, ("exceedances", "top_tenth")), strict=True):
        plot(ax, storms=storms, legend=False)
    return figure


def _stability(findings: Findings) -> Figure | None:
    table = findings["threshold_stability"]
    if table is None or not np.isfinite(table["shape"].astype(float)).any():
        return None
    count = 1 + len(findings.design_periods)
    figure, panels = several(count, min(count, 3 if count in (5, 6) else 4), 1.5)
    for ax, period in zip(panels, [None, *findings.design_periods], strict=True):
        plots.stability(table, period, ax, legend=False)
    for ax in panels[1:]:
        ax.set_ylabel(value_label(findings.analysis.storms.source))
    return figure


OF_THE_FIT: dict[str, Sheet] = {
    "record": _record,
    "coverage": _coverage,
    "storm_rose": _storm_rose,
    "threshold": _threshold,
    "parameters": _parameters,
    "other_parameters": _other_parameters,
    "penalties": _penalties,
    "season_map": _season_map,
    "return_periods_by_sector": _return_periods_by_sector,
    "fit": partial(_fit, False),
    "fit_common_scale": partial(_fit, True),
    "quantiles_by_month": _quantiles_by_month,
    "counts": _counts,
    "threshold_stability": _stability,
}
