"""The tables that an analysis gives, in the order of the report."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nsev import diagnostics, joint, responses
from nsev.analysis.results import Analysis
from nsev.analysis.trends import trend_covariates
from nsev.core import notices
from nsev.core.records import WAVE_PERIODS, Variable
from nsev.diagnostics.kinds import probable_kinds
from nsev.errors import SettingsError
from nsev.tables import (
    answers,
    calibration,
    cases,
    criteria,
    everyday,
    flows,
    kinds,
    levels,
    load_cases,
    windows,
    wording,
)
from nsev.tables.findings import Findings
from nsev.tables.registry import TableEntry, register

# The search for a set is slow beside a table. `nsev values` has no such limit.
_MOST_SECTORS_IN_SETS = 36
_WAVES = {
    "wave_height": Variable("highest wave", "highest wave"),
    "crest": Variable("highest crest", "highest crest"),
}


def _of_analysis(make: Callable[..., pd.DataFrame]) -> Callable[..., pd.DataFrame]:
    return lambda findings, **keywords: make(findings.analysis, **keywords)


def _in_other_tables(findings: Findings, table: pd.DataFrame) -> tuple[()]:
    return ()


def _whole_year(findings: Findings) -> str | None:
    return None if findings.has_whole_year else ""


def _sets(findings: Findings, rule: str | None = None, **keywords: Any) -> pd.DataFrame:
    """By one rule; or for a folder by two, at each period that is long enough to have a set."""
    if rule is not None:
        table = findings.analysis.sector_set(
            **{"periods": findings.settings.periods} | keywords, rule=rule
        )
        return cases.completed(findings, table, **keywords)
    sets, short = [pd.DataFrame()], []
    for period in findings.set_periods:
        try:
            sets += [
                findings.analysis.sector_set(period, rule, **keywords) for rule in criteria.RULES
            ]
        except SettingsError:
            short.append(wording.years(period))
    if short:
        notices.note(
            "left_out.sets",
            f"There are none for {wording.listed(short)}: some sector would need a value so low "
            "that not all its storms are known.",
        )
    return cases.completed(findings, pd.concat(sets, ignore_index=True), **keywords)


def _sets_need(findings: Findings) -> str | None:
    if len(findings.sectors) > _MOST_SECTORS_IN_SETS:
        return f"For more than {_MOST_SECTORS_IN_SETS} sectors, nsev values --rule gives them."
    return _whole_year(findings) if findings.sectors else ""


def _months_need(findings: Findings) -> str | None:
    if findings.is_seasonal:
        return None
    dated = "Fit" if findings.analysis.storms.time is not None else "Fit a record with dates,"
    return f"{dated} with --covariates {','.join([*findings.settings.covariates, 'season'])}."


def _associated_need(findings: Findings) -> str | None:
    if findings.is_gauge:
        return ""
    if findings.has_whole_year and not findings.associated_names:
        return "Fit a record that has a wave period, or name another column with --associated."
    return _whole_year(findings)


def _contours_ask(findings: Findings) -> dict[str, Any]:
    """The longest kind of wave period, and each variable that is no period."""
    shorter = [name for name in findings.associated if name in WAVE_PERIODS][1:]
    names = [name for name in findings.associated if name not in shorter]
    return {"variable": names, "periods": findings.detailed_periods}


def _waves_need(findings: Findings) -> str | None:
    if findings.settings.depth is not None and findings.has_whole_year:
        return None  # they were asked for, so a failure gets a warning
    if not findings.source.is_wave_height:
        return ""  # nobody looks for waves in the design basis of a wind
    if not findings.has_whole_year:
        return "nsev values --waves --months gives them for the months observed."
    return responses.lacking(findings.analysis)


def _peaks(analysis: Analysis) -> pd.DataFrame:
    storms = analysis.storms
    return pd.DataFrame(
        {
            "time": "" if storms.time is None else storms.source.format_times(storms.time),
            "direction": storms.direction if storms.has_direction else np.nan,
            "value": storms.value,
            "duration": np.nan if storms.duration is None else storms.duration,
            "kind": probable_kinds(analysis),
        }
    )


_listing = partial(TableEntry, text=answers.as_it_is, page=_in_other_tables, layers=())
register(
    TableEntry(
        name="return_values",
        title="By direction",
        make=_of_analysis(Analysis.return_values),
        page=load_cases.by_direction,
        layers=("value", "lower", "upper", "status", "mq", "qm"),
        prefix="",
    ),
    TableEntry(
        name="sector_sets",
        title="Sets for design",
        make=_sets,
        needs=_sets_need,
        text=answers.sets,
        page=load_cases.sets,
        layers=(),
        slow=True,
    ),
    TableEntry(
        name="seasonal_values",
        title="Months and seasons",
        make=_of_analysis(Analysis.seasonal_values),
        needs=_months_need,
        asks=lambda findings: {} if findings.settings.months else {"sectors": 1},
        page=criteria.months,
        prefix="seasonal_",
    ),
    TableEntry(
        name="trend",
        title="Trend",
        make=_of_analysis(Analysis.trend),
        needs=lambda findings: None if trend_covariates(findings.settings) else "",
        text=criteria.trends,
        layers=(),
    ),
    TableEntry(
        name="associated_values",
        title="Associated values",
        make=_of_analysis(joint.associated_values),
        needs=_associated_need,
        asks=lambda findings: {"variable": findings.associated_names},
        by="variable",
        text=answers.associated,
        page=_in_other_tables,
        layers=("p50", "p5", "p95", "lower", "upper", "status"),
        prefix="associated_",
    ),
    TableEntry(
        name="contours",
        title="Contours",
        make=_of_analysis(joint.contours),
        needs=lambda findings: None if findings.associated else "",
        asks=_contours_ask,
        text=answers.contours,
        page=load_cases.contour_points,
        sheets=load_cases.contour_outlines,
        layers=(),
    ),
    TableEntry(
        name="wave_values",
        title="Single waves",
        make=_of_analysis(responses.wave_values),
        needs=_waves_need,
        by="quantity",
        describe=lambda source, name: replace(_WAVES[name], unit=source.unit),
        text=answers.waves,
        page=_in_other_tables,
        layers=("value", "lower", "upper", "status", "wave_period"),
        prefix="",
    ),
    _listing(
        name="load_cases",
        title="Load cases",
        make=cases.load_cases,
        needs=lambda findings: None if findings.settings.months else _whole_year(findings),
        section="seasonal_values",
        text=load_cases.listing,
        page=load_cases.by_months,
        sheets=load_cases.campaigns_by_sector,
    ),
    *levels.ENTRIES,
    *kinds.ENTRIES,
    *flows.ENTRIES,
    *everyday.ENTRIES,
    windows.ENTRY,
    *calibration.ENTRIES,
    _listing(name="peaks", title="Storm peaks", make=_of_analysis(_peaks)),
    _listing(
        name="comparison",
        title="Other methods",
        make=lambda findings: findings.comparison.table,
        needs=_whole_year,
        slow=True,
    ),
    _listing(
        name="threshold_stability",
        title="Stability against the threshold",
        make=lambda findings: diagnostics.threshold_stability(
            findings.analysis, jobs=findings.jobs
        ),
        needs=_whole_year,
        slow=True,
    ),
    _listing(
        name="gap_stability",
        title="Stability against the storm gap",
        make=lambda findings: diagnostics.gap_stability(findings.analysis, jobs=findings.jobs),
        needs=lambda findings: "" if findings.analysis.series is None else _whole_year(findings),
        slow=True,
    ),
)
