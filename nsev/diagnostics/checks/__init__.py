"""Checks on an analysis, each with its finding in plain words.

The limits are set so that a sound analysis raises few warnings: docs/diagnostics.md has the rates.
"""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from nsev.analysis.results import Analysis
from nsev.diagnostics.checks import largest, model, record, sampling, values
from nsev.diagnostics.checks.case import Case, Verdict
from nsev.errors import FitError

_CHECKS: dict[str, Callable[[Case], Verdict]] = {
    "Sample size": record.sample_size,
    "Storms in each sector": record.few_storms,
    "Compass points": sampling.compass_points,
    "Seasons": sampling.seasons,
    "Gaps": sampling.gaps,
    "Storm length": record.long_storms,
    "Independence": record.dependence,
    "Trend": record.trend,
    "Bounds on the shape": model.shape_bounds,
    "Grid of penalties": model.penalty_grid,
    "Fit of the tail": model.tail_fit,
    "Fit by month": model.tail_fit_by_month,
    "Counts by sector": model.counts,
    "Counts by month": model.counts_by_month,
    "Kinds of storm": largest.kinds,
    "Most unusual storm": largest.unlikely_storm,
    "Largest values seen": largest.largest_seen,
    "Stationary fit": values.stationary,
    "Season against direction alone": values.direction_alone,
    "Extrapolation": values.extrapolation,
    "MQ against QM": values.estimators,
    "Computation": values.computation,
}
_TECHNICAL = ("Grid of penalties", "MQ against QM", "Counts by sector")


@dataclass(frozen=True)
class Check:
    """A `finding`, whose `status` is passed, warning or skipped. A warning has `advice`.

    A `technical` check concerns the analyst, and not the user of the values.
    """

    name: str
    status: str
    finding: str
    advice: str = ""
    technical: bool = False

    @property
    def message(self) -> str:
        return f"{self.finding} {self.advice}".strip()


def run_checks(analysis: Analysis, table: pd.DataFrame | None = None) -> list[Check]:
    """Every check, passed or not. `table` is `analysis.return_values()`, if that is at hand."""
    case = Case(analysis, analysis.return_values() if table is None else table)
    checks = [
        Check("Input", "warning", text)
        for text in analysis.storms.source.warnings
        if not sampling.said_better(text, analysis.storms)
    ]
    for name, check in _CHECKS.items():
        try:
            verdict = check(case)
        except FitError as reason:
            checks.append(Check(name, "skipped", str(reason), technical=name in _TECHNICAL))
            continue
        if verdict is not None:
            status = "warning" if verdict[1] else "passed"
            checks.append(Check(name, status, *verdict, technical=name in _TECHNICAL))
    return checks
