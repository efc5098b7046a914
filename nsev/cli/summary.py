"""What `nsev fit` prints once its results are written."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import pandas as pd

from nsev.cli.tables import method_text, return_values_text, trend_text
from nsev.cli.terminal import MARKS, wrapped
from nsev.diagnostics.views import NO_WHOLE_YEAR
from nsev.records import WAVE_PERIODS, Variable
from nsev.report import wording
from nsev.report.findings import Findings
from nsev.report.folder import REPORT_FILE, WORKBOOK_FILE

_MOST_SPANS = 2
_WAVES = {"wave_height": "highest wave", "crest": "highest crest"}


def design_text(findings: Findings, out: Path) -> str:
    """The table of return values, how to use it, and the method that made it."""
    settings, period = findings.analysis.settings, findings.design_periods[0]
    lines = [return_values_text(findings.headline, settings.confidence, findings.source)]
    if not findings.has_whole_year:
        lines = [NO_WHOLE_YEAR]
    if findings.sectors and findings.basis == "storm_peak":
        # A column of unknown meaning may well be a wave height.
        known_other = findings.source.main and not findings.source.is_wave_height
        needed = "Whole-storm" if known_other else "Sea-state"
        lines += wrapped(
            [
                "Peaks alone miss the storms that only pass through a sector, so sector values "
                "can be too low.",
                f"{needed} values need the series.",
            ]
        )
    if composite := findings.composite_periods.get(period):
        lines += wrapped(
            [
                f"A storm exceeds one or another sector's {period:,g}-year value once in "
                f"{wording.years_about(composite)}. For a set that achieves the period:"
            ]
        )
        folder = shlex.quote(str(out))
        lines.append(f"  nsev values {folder} --rule equal-risk --periods {period:.10g}")
    if (months := findings.months.table) is not None:
        shown = months[months["basis"] == findings.basis]
        if shown["months"].nunique() > _MOST_SPANS:
            shown = shown[shown["sector"] == "omni"]
        lines += ["", return_values_text(shown, settings.confidence, findings.source)]
    if findings.trend.table is not None:
        lines += ["", trend_text(findings.trend.table, settings, findings.source)]
    return "\n".join([*lines, "", method_text(settings), ""])


def closing_text(findings: Findings, out: Path, warnings: Sequence[str], *, report: bool) -> str:
    """The omni design values in a line each, and where to look."""
    settings, text = findings.analysis.settings, " ".join(warnings)
    named = [name for name in ("MQ", "QM") if name in text and name != settings.tail.estimator]
    lines = [f"Estimator {wording.estimator_meaning(name, settings)}" for name in named]
    lines += [""] * bool(warnings) + _in_short(findings)
    if findings.lacks_crests:
        lines.append("Crests need the water depth: give --depth METRES, or --depth deep.")
    if warnings:
        count = f"the {len(warnings)} warnings" if warnings[1:] else "the warning"
        lines.append(f"Read {count} above before using these values.")
    lines = [*wrapped(lines), f"Results are in {out}"]
    if report:
        lines += [
            f"  {out / REPORT_FILE}: the design basis, with the checks. Open it in a browser.",
            f"  {out / WORKBOOK_FILE}: its tables, for a spreadsheet.",
        ]
    return "\n".join(lines)


def _in_short(findings: Findings) -> list[str]:
    """A value keeps the mark of its status, since these lines may be all that is read."""
    spans = [
        *[""] * findings.has_whole_year,
        *(findings.analysis.settings.months or ())[:_MOST_SPANS],
    ]
    if not spans:
        return ["There are values only for the months that were observed."]
    marks: dict[str, str] = {}
    lines = [f"In short{', all directions together' * findings.has_direction}:"]
    for months, period in product(spans, findings.design_periods):
        amounts = []
        for variable, value, status in _omni_values(findings, months, period):
            mark = "" if status == "ok" else marks.setdefault(status, MARKS[len(marks)])
            number = f"{wording.fixed(value, findings.digits + 1)} {variable.unit}".strip()
            amounts.append(f"{variable.name} = {'unknown' if pd.isna(value) else number}{mark}")
        when = ", ".join(filter(None, (months, wording.years(period))))
        lines.append(f"  {when}: {', '.join(amounts)}")
    return lines + [f"  {mark} {wording.status(status)}" for status, mark in marks.items()]


def _omni_values(
    findings: Findings, months: str, period: float
) -> Iterator[tuple[Variable, float, str]]:
    def omni(table: pd.DataFrame) -> pd.DataFrame:
        return table[(table["sector"] == "omni") & (table["period"] == period)]

    main = findings.source.describe()
    if months:
        if (table := findings.months.table) is not None:
            rows = omni(table[(table["months"] == months) & (table["basis"] == findings.basis)])
            yield main, rows["value"].item(), rows["status"].item()
        return
    for row in omni(findings.headline).itertuples():
        yield main, row.value, row.status
    for name in [name for name in WAVE_PERIODS if name in findings.associated][:1]:
        for row in omni(findings.associated[name]).itertuples():
            yield findings.source.describe(name), row.p50, row.status
    if findings.waves.table is not None:
        for row in omni(findings.waves.table).itertuples():
            yield replace(main, name=_WAVES[row.quantity]), row.value, row.status
