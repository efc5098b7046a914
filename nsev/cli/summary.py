"""What `nsev fit` prints once its results are written."""

import shlex
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from nsev.cli.terminal import answer_text, method_text, table_text, wrapped
from nsev.core.records import WAVE_PERIODS
from nsev.diagnostics.views import NO_WHOLE_YEAR
from nsev.operations.sea_states import YEAR
from nsev.report.folder import REPORT_FILE, WORKBOOK_FILE
from nsev.tables import kinds, wording
from nsev.tables.answers import layouts_of
from nsev.tables.findings import Findings
from nsev.tables.layout import Cell, Column, Layout, estimates, plain
from nsev.tables.registry import TABLES

_MOST_SPANS = 2


def design_text(findings: Findings, out: Path) -> str:
    """The table of return values, how to use it, and the method that made it."""
    settings, period = findings.settings, findings.key_period

    def text(name: str, table: pd.DataFrame) -> str:
        return answer_text(layouts_of(TABLES[name], findings, table), table)

    lines = [text("return_values", findings.headline) if findings.has_whole_year else NO_WHOLE_YEAR]
    if composite := findings.composite_periods.get(period):
        lines += wrapped(
            [
                f"A storm exceeds one or another sector's {period:,g}-year value once in "
                f"{wording.years_about(composite)}. For a set that achieves the period:"
            ]
        )
        folder = shlex.quote(str(out))
        lines.append(f"  nsev values {folder} --rule equal-risk --periods {period:.10g}")
    if (months := findings["seasonal_values"]) is not None:
        shown = months[months["basis"] == findings.basis]
        if shown["months"].nunique() > _MOST_SPANS:
            shown = shown[shown["sector"] == "omni"]
        lines += ["", text("seasonal_values", shown)]
    for name in ("wind_values", "current_values"):
        if (table := findings[name]) is not None:
            lines += ["", text(name, table[table["sector"] == "omni"])]
    if (table := findings["water_levels"]) is not None:
        still = [text("tidal_levels", findings["tidal_levels"])]
        still += ["", text("water_levels", table[table["sector"] == "omni"])]
        lines = still if findings.is_gauge else [*lines, "", *still]
    if findings["trend"] is not None:
        lines += ["", text("trend", findings["trend"])]
    return "\n".join([*lines, "", method_text(settings), ""])


def closing_text(findings: Findings, out: Path, *, report: bool) -> str:
    """The omni design values in brief, and where to look."""
    settings, warnings = findings.settings, findings.warnings
    lines, advice = [] if findings.is_gauge else [_in_short(findings)], []
    if any(check.code == "check.estimators" for check in warnings):
        named = [name for name in ("MQ", "QM") if name != settings.table.estimator]
        lines[:0] = wrapped([f"Estimator {wording.estimator_meaning(n, settings)}" for n in named])
    if two_kinds := kinds.in_brief(findings):
        advice.append(" ".join([*two_kinds, "storm_kinds.csv lists its storms."]))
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
    return "\n".join(["", *lines] if warnings else lines)


def _in_short(findings: Findings) -> str:
    """A value keeps the mark of its status, since this may be all that is read."""
    rows = dict(_omni_rows(findings))
    if not rows:
        return "There are values only for the months that were observed."
    columns = [
        Column(wording.years(period), [cells[place] for cells in rows.values()], findings.digits)
        for place, period in enumerate(findings.design_periods)
    ]
    title = "In short, all directions together:" if findings.has_direction else "In short:"
    return table_text(Layout("", title, [plain("", rows)], columns))


def _omni_rows(findings: Findings) -> Iterator[tuple[str, list[Cell]]]:
    if (table := findings["load_cases"]) is None:
        return
    main = findings.source.describe()
    table = table[(table["sector"] == "omni") & table["period"].isin(findings.design_periods)]
    spans = list(table.groupby("months", sort=False))
    for span, rows in spans[: _MOST_SPANS + findings.has_whole_year]:
        when = "" if span == YEAR else f" in {span}"
        yield wording.with_unit(main.name, main.unit) + when, estimates(rows, intervals=False)
        for kind in [kind for kind in WAVE_PERIODS if f"{kind}_p50" in rows][:1]:
            cells = [Cell(period, status="ok") for period in rows[f"{kind}_p50"]]
            yield f"its {WAVE_PERIODS[kind].name} (s){when}", cells
        for key, name in {"wave_height": "highest wave", "crest": "highest crest"}.items():
            if key in rows:
                cells = estimates(rows.assign(status=rows[f"{key}_status"]), key, intervals=False)
                yield wording.with_unit(name, main.unit) + when, cells
