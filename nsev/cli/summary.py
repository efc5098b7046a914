"""What `nsev fit` prints once its results are written."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from nsev.cli.tables import method_text, return_values_text, trend_text
from nsev.cli.terminal import wrapped
from nsev.diagnostics.views import NO_WHOLE_YEAR
from nsev.records import WAVE_PERIODS
from nsev.report import wording
from nsev.report.findings import Findings
from nsev.report.folder import REPORT_FILE, WORKBOOK_FILE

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
        omni = months[(months["sector"] == "omni") & (months["basis"] == findings.basis)]
        lines += ["", return_values_text(omni, settings.confidence, findings.source)]
    if findings.trend.table is not None:
        lines += ["", trend_text(findings.trend.table, settings, findings.source)]
    return "\n".join([*lines, "", method_text(settings), ""])


def closing_text(findings: Findings, out: Path, warnings: int, *, report: bool) -> str:
    """The omni design values in a line each, and where to look."""
    where = ", all directions together" if findings.has_direction else ""
    lines = [f"In short{where}:"]
    for period in findings.design_periods:
        lines.append(f"  {wording.years(period)}: {', '.join(_amounts(findings, period))}.")
    if not findings.has_whole_year:
        lines = ["In short: there are values only for the months that were observed."]
    if findings.lacks_crests:
        lines.append("Crests need the water depth: give --depth METRES, or --depth deep.")
    if warnings:
        count = f"the {warnings} warnings" if warnings > 1 else "the warning"
        lines.append(f"Read {count} above before using these values.")
    lines = [*[""] * bool(warnings), *wrapped(lines), f"Results are in {out}"]
    if report:
        lines += [
            f"  {out / REPORT_FILE}: the design basis, with the checks. Open it in a browser.",
            f"  {out / WORKBOOK_FILE}: its tables, for a spreadsheet.",
        ]
    return "\n".join(lines)


def _amounts(findings: Findings, period: float) -> Iterator[str]:
    def amount(name: str, value: float, digits: int, unit: str) -> str:
        number = wording.fixed(value, digits + 1)
        return f"no {name}" if number == wording.UNKNOWN else f"{name} {number} {unit}".strip()

    row, main = f"sector == 'omni' and period == {period}", findings.source.describe()
    yield amount(
        main.name, findings.headline.query(row)["value"].item(), findings.digits, main.unit
    )
    for name in [name for name in WAVE_PERIODS if name in findings.associated][:1]:
        kind = findings.source.describe(name)
        yield amount(kind.name, findings.associated[name].query(row)["p50"].item(), 0, kind.unit)
    if findings.waves.table is not None:
        for wave in findings.waves.table.query(row).itertuples():
            yield amount(_WAVES[wave.quantity], wave.value, findings.digits, main.unit)
