"""Checks on an analysis, each with its finding in plain words.

The limits are set so that a sound analysis raises few warnings: docs/validation.md has the rates.
"""

from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd

from nsev.analysis.results import Analysis
from nsev.core.notices import Audience, Notice
from nsev.diagnostics.checks import largest, model, record, sampling, values
from nsev.diagnostics.checks.case import Case, Verdict
from nsev.errors import FitError

# By code: each one's title, and the check.
_CHECKS: dict[str, tuple[str, Callable[[Case], Verdict]]] = {
    "peaks_alone": ("Storm peaks alone", record.peaks_alone),
    "sample_size": ("Sample size", record.sample_size),
    "few_storms": ("Storms in each sector", record.few_storms),
    "compass_points": ("Compass points", sampling.compass_points),
    "seasons": ("Seasons", sampling.seasons),
    "gaps": ("Gaps", sampling.gaps),
    "long_storms": ("Storm length", record.long_storms),
    "dependence": ("Independence", record.dependence),
    "trend": ("Trend", record.trend),
    "shape_bounds": ("Bounds on the shape", model.shape_bounds),
    "penalty_grid": ("Grid of penalties", model.penalty_grid),
    "tail_fit": ("Fit of the tail", model.tail_fit),
    "tail_fit_by_month": ("Fit by month", model.tail_fit_by_month),
    "counts": ("Counts by sector", model.counts),
    "counts_by_month": ("Counts by month", model.counts_by_month),
    "unlikely_storm": ("Most unusual storm", largest.unlikely_storm),
    "largest_seen": ("Largest values seen", largest.largest_seen),
    "stationary": ("Stationary fit", values.stationary),
    "extrapolation": ("Extrapolation", values.extrapolation),
    "estimators": ("MQ against QM", values.estimators),
    "computation": ("Computation", values.computation),
}
_TECHNICAL = ("penalty_grid", "estimators", "counts")


class Check(Notice):
    """The notice of one check, under the names of the columns of the report's table."""

    __slots__ = ()

    @property
    def name(self) -> str:
        """What was checked."""
        return self.title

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


def as_checks(code: str, title: str, said: Iterable[Notice]) -> list[Check]:
    """The warnings among some notices, as rows of the table of checks."""
    return [
        Check(code, "warning", n.text, n.advice, n.audience, title)
        for n in said
        if n.level == "warning"
    ]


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
    said = (notice for notice in analysis.notices if notice.code not in repeated)
    checks = as_checks("check.input", "Input", said)
    for code, (title, check) in _CHECKS.items():
        audience: Audience = "analyst" if code in _TECHNICAL else "client"
        row = partial(Check, f"check.{code}", audience=audience, title=title)
        try:
            if (verdict := check(case)) is not None:
                finding, advice = verdict
                checks.append(row("warning" if advice else "passed", finding, advice))
        except FitError as reason:
            checks.append(row("skipped", str(reason)))
    return checks
