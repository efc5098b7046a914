"""What `nsev fit` prints once its results are written."""

import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from nsev.cli.tables import WAVES, method_text, return_values_text, trend_text
from nsev.cli.terminal import table_text, wrapped
from nsev.diagnostics.views import NO_WHOLE_YEAR
from nsev.records import WAVE_PERIODS
from nsev.report import wording
from nsev.report.findings import Findings
from nsev.report.folder import REPORT_FILE, WORKBOOK_FILE
from nsev.report.tables import Cell, Column, Table, estimates, plain

_MOST_SPANS = 2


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
    """The omni design values in brief, and where to look."""
    settings, text = findings.analysis.settings, " ".join(warnings)
    named = [name for name in ("MQ", "QM") if name in text and name != settings.tail.estimator]
    lines = [f"Estimator {wording.estimator_meaning(name, settings)}" for name in named]
    lines, advice = [*wrapped(lines), *[""] * bool(warnings), _in_short(findings)], []
    if findings.lacks_crests:
        advice.append("Crests need the water depth: give --depth METRES, or --depth deep.")
    if warnings:
        count = f"the {len(warnings)} warnings" if warnings[1:] else "the warning"
        advice.append(f"Read {count} above before using these values.")
    lines += [*wrapped(advice), f"Results are in {out}"]
    if report:
        lines += [
            f"  {out / REPORT_FILE}: the design basis, with the checks. Open it in a browser.",
            f"  {out / WORKBOOK_FILE}: its tables, for a spreadsheet.",
        ]
    return "\n".join(lines)


def _in_short(findings: Findings) -> str:
    """A value keeps the mark of its status, since this may be all that is read."""
    rows = dict(_omni_rows(findings))
    if not rows:
        return "There are values only for the months that were observed."
    columns = [
        Column(wording.years(period), [cells[place] for cells in rows.values()], findings.digits)
        for place, period in enumerate(findings.design_periods)
    ]
    title = f"In short{', all directions together' * findings.has_direction}:"
    return table_text(Table("", title, [plain("", rows)], columns))


def _omni_rows(findings: Findings) -> Iterator[tuple[str, list[Cell]]]:
    def omni(table: pd.DataFrame, value: str = "value") -> list[Cell]:
        chosen = (table["sector"] == "omni") & table["period"].isin(findings.design_periods)
        return estimates(table[chosen], value, intervals=False)

    main = findings.source.describe()
    name = wording.with_unit(main.name, main.unit)
    if findings.has_whole_year:
        yield name, omni(findings.headline)
    for kind in [kind for kind in WAVE_PERIODS if kind in findings.associated][:1]:
        cells = omni(findings.associated[kind].assign(status="ok"), "p50")
        yield f"its {WAVE_PERIODS[kind].name} (s)", cells
    if findings.waves.table is not None:
        for quantity, rows in findings.waves.table.groupby("quantity", sort=False):
            yield wording.with_unit(WAVES[quantity].lower(), main.unit), omni(rows)
    if (table := findings.months.table) is not None:
        for span in (findings.analysis.settings.months or ())[:_MOST_SPANS]:
            rows = table[(table["months"] == span) & (table["basis"] == findings.basis)]
            yield f"{name} in {span}", omni(rows)
