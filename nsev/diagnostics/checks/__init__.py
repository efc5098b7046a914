"""Checks on an analysis, each with its finding in plain words.

The limits are set so that a sound analysis raises few warnings: docs/diagnostics.md has the rates.
"""

from collections.abc import Callable, Iterable

import pandas as pd

from nsev.analysis.results import Analysis
from nsev.core.notices import Audience, Notice
from nsev.diagnostics.checks import largest, model, record, sampling, values
from nsev.diagnostics.checks.case import Case, Verdict
from nsev.errors import FitError

_CHECKS: dict[str, Callable[[Case], Verdict]] = {
    "Storm peaks alone": record.peaks_alone,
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
    "Most unusual storm": largest.unlikely_storm,
    "Largest values seen": largest.largest_seen,
    "Stationary fit": values.stationary,
    "Extrapolation": values.extrapolation,
    "MQ against QM": values.estimators,
    "Computation": values.computation,
}
_TECHNICAL = ("Grid of penalties", "MQ against QM", "Counts by sector")


class Check(Notice):
    """The notice of one check, under the names of the columns of the report's table."""

    __slots__ = ()

    @property
    def name(self) -> str:
        """What was checked."""
        return self.code.removeprefix("check.")

    @property
    def status(self) -> str:
        """`passed`, `warning` or `skipped`. A warning has `advice`."""
        return self.level

    @property
    def finding(self) -> str:
        """What was found, in plain words."""
        return self.text

    @property
    def technical(self) -> bool:
        """Whether it concerns the analyst, and not the user of the values."""
        return self.audience == "analyst"


def as_checks(name: str, said: Iterable[Notice]) -> list[Check]:
    """The warnings among some notices, as rows of the table of checks."""
    return [Check(f"check.{name}", *notice[1:]) for notice in said if notice.level == "warning"]


def run_checks(analysis: Analysis, table: pd.DataFrame | None = None) -> list[Check]:
    """Every check, passed or not.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    table : DataFrame, optional
        `analysis.return_values()`, to save making it again.
    """
    case = Case(analysis, analysis.return_values() if table is None else table)
    repeated = sampling.repeated_codes(analysis.storms)
    checks = as_checks("Input", (n for n in analysis.notices if n.code not in repeated))
    for name, check in _CHECKS.items():
        audience: Audience = "analyst" if name in _TECHNICAL else "client"
        try:
            if (verdict := check(case)) is not None:
                checks.append(
                    Check(
                        f"check.{name}", "warning" if verdict[1] else "passed", *verdict, audience
                    )
                )
        except FitError as reason:
            checks.append(Check(f"check.{name}", "skipped", str(reason), "", audience))
    return checks
