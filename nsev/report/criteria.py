"""The design tables, which the page and the workbook both draw, from the CSV files' numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nsev import joint
from nsev.diagnostics.comparison import edges_of, sector_maxima
from nsev.records import HOUR, WAVE_PERIODS
from nsev.report import assumptions, wording
from nsev.report.findings import Findings
from nsev.report.tables import Cell, Column, Table, across, estimates, plain
from nsev.report.wording import capital, decimals, heading, spelt_out, with_unit, years
from nsev.sectors import OMNI, Sector

_POINTS = (
    *("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"),
    *("S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"),
)
_RULES = {"equal_risk": "Equal risk", "capped": "Capped"}
_SHARES = {"p5": "5%", "p50": "50%", "p95": "95%"}
_COMPOSITE = "Composite period (years)"


def summary(findings: Findings) -> Table:
    """Omni, with a row for each period."""
    periods = findings.analysis.settings.periods
    where = ", all directions together" if findings.has_direction else ""
    return Table(
        "Summary",
        f"Design values{where}{findings.with_intervals}",
        [plain("Return period", map(years, periods))],
        _conditions(findings, [(OMNI.label, period) for period in periods]),
        above=_wave_basis(findings),
        notes=_symbols(findings),
    )


def sector_values(findings: Findings, basis: str) -> Table:
    """The main variable alone, with a row for omni and each sector and a column for each period."""
    source, sectors = findings.source, (OMNI, *findings.sectors)
    rows = findings.table[findings.table["basis"] == basis]
    maxima = (sector_maxima(findings.analysis, edges_of(sector), basis) for sector in sectors)
    seen = [values[-1] if len(values) else math.nan for values in maxima]
    columns = across(rows, "period", years, findings.digits, unit=source.unit)
    headline = basis == findings.basis
    if headline:
        columns = [
            replace(column, footer=[findings.composite_periods.get(period, math.nan)])
            for column, period in zip(columns, rows["period"].unique(), strict=True)
        ]
    word = wording.basis_word(basis, source)
    return Table(
        "By sector",
        f"{findings.subject} by sector: {word} values{findings.with_intervals}",
        sector_labels(sectors),
        [
            plain("Storms", rows.groupby("sector", sort=False)["storms"].first(), 0),
            plain("Largest seen", seen, findings.digits, source.unit),
            *columns,
        ],
        notes=[f"{capital(word)} values: {wording.basis_meaning(basis, source)}."],
        footers=[_COMPOSITE] * headline,
        stressed=[0],
    )


def sector_conditions(findings: Findings) -> Iterator[Table]:
    """For each period, all that goes with the main variable in each sector."""
    sectors = (OMNI, *findings.sectors)
    if findings.sectors and (findings.associated or findings.waves.table is not None):
        for period in findings.analysis.settings.periods:
            yield Table(
                years(period),
                f"The {period:,.10g}-year design values by sector{findings.with_intervals}",
                sector_labels(sectors),
                _conditions(findings, [(sector.label, period) for sector in sectors]),
                above=_wave_basis(findings),
                stressed=[0],
            )


def sets(findings: Findings) -> Iterator[Table]:
    if findings.sets is None:
        return
    settings, digits = findings.analysis.settings, findings.digits + 1
    omni = findings.headline[findings.headline["sector"] == OMNI.label].set_index("period")["value"]
    footers = {"composite_period": _COMPOSITE}
    notes = [
        "Equal risk gives every sector the same chance of being exceeded, so severe sectors lie "
        "above omni. Capped holds those to 2% above omni, or as little more as will do, and "
        "raises the others to make up for it (Feld, Jonathan and Randell, 2019). The design "
        "standard decides which rule applies."
    ]
    if wording.qm_differs(settings) and "qm_composite_period" in findings.sets:
        footers["qm_composite_period"] = "With uncertainty as risk (years)"
        notes.append(
            f"The composite period follows the estimator of every other table, the "
            f"{settings.tail.estimator}. The last row is that of the same set by the estimator "
            "QM, which counts the uncertainty of the model as risk. For sets that achieve the "
            "period by QM, use --estimator QM."
        )
    columns = [
        Column(
            _RULES[rule],
            estimates(rows),
            digits,
            findings.source.unit,
            f"{years(period)} (omni {wording.fixed(omni[period], digits)})",
            rows[list(footers)].iloc[0].tolist(),
        )
        for (period, rule), rows in findings.sets.groupby(["period", "rule"], sort=False)
    ]
    yield Table(
        "Sets",
        f"{findings.subject}: sets of sector values, and the period that each achieves",
        sector_labels(findings.sectors)[:1],
        columns,
        notes=notes,
        footers=list(footers.values()),
    )


def months(findings: Findings) -> Iterator[Table]:
    """Omni by month and season; then, for each period, by month and sector."""
    if findings.months_and_seasons is None:
        return
    table, digits, unit = findings.months_and_seasons, findings.digits, findings.source.unit
    table = table[table["basis"] == findings.basis]
    labels = [plain("Months", table["months"].unique())]
    where = ", all directions together" if findings.has_direction else ""
    yield Table(
        "Months",
        f"{findings.subject} by time of year{where}{findings.with_intervals}",
        labels,
        across(table[table["sector"] == OMNI.label], "period", years, digits, unit=unit),
        notes=[
            "A value counts only the storms of its own months: the 10-year value for May is "
            "exceeded once in ten Mays, on average."
        ],
    )
    names = {sector.label: _sector_name(sector) for sector in (OMNI, *findings.sectors)}
    for period, rows in table.groupby("period") if findings.sectors else ():
        yield Table(
            f"Months, {years(period)}",
            f"{findings.subject}: {period:,.10g}-year values by time of year and sector",
            labels,
            across(rows, "sector", names.__getitem__, digits, unit=unit, intervals=False),
        )


def contour_points(findings: Findings) -> Iterator[Table]:
    """For each companion, the height of each contour at round values of that companion."""
    if findings.contours.table is None:
        return
    points = joint.design_points(findings.contours.table).query("status != 'top'")
    for name, own in points.groupby("variable", sort=False):
        variable, steps = findings.source.describe(name), sorted(set(own["associated"]))
        columns = []
        for period, rows in own.groupby("period"):
            cells = estimates(rows.set_index("associated").reindex(steps))
            columns.append(Column(years(period), cells, findings.digits, findings.source.unit))
        digits = max(len(f"{step:f}".rstrip("0").partition(".")[2]) for step in steps)
        yield Table(
            f"Contours, {name}",
            f"{findings.subject} on the contours with the {spelt_out(variable)}",
            [plain(heading(variable), steps, digits)],
            columns,
            notes=[
                "The top of each contour is its pair of values in the summary. A dash means that "
                "the contour does not reach there."
            ],
        )


def contour_outlines(findings: Findings) -> Iterator[Table]:
    """Every point of each contour, in order, for drawing."""
    table, main = findings.contours.table, findings.source.describe()
    for name, rows in () if table is None else table.groupby("variable", sort=False):
        variable = findings.source.describe(name)
        yield Table(
            f"Outlines, {name}",
            f"Every point of the contours of {spelt_out(main)} and {spelt_out(variable)}",
            [plain("Return period", map(years, rows["period"]))],
            [
                plain(heading(variable), rows["associated"], 2),
                plain(heading(main), rows["value"], findings.digits + 1),
            ],
            above=findings.contours.notes,
        )


def sector_labels(sectors: Sequence[Sector]) -> list[Column]:
    edges = ("all" if s == OMNI else f"{s.low:.5g}–{s.high or 360:.5g}" for s in sectors)
    names = (f"{_sector_name(sector)} {_compass_point(sector)}".strip() for sector in sectors)
    return [plain("Sector", names), plain("From (°)", edges)]


def _sector_name(sector: Sector) -> str:
    return "Omni" if sector == OMNI else f"{sector.centre:.5g}°"


def _compass_point(sector: Sector) -> str:
    step, rest = divmod(sector.centre, 22.5)
    return "" if rest or sector == OMNI else _POINTS[int(step)]


def _conditions(findings: Findings, keys: Sequence[tuple[str, float]]) -> list[Column]:
    """The main variable, its periods, the single waves and the other companions at these rows."""

    def rows(table: pd.DataFrame) -> pd.DataFrame:
        return table.set_index(["sector", "period"]).reindex(keys)

    main = findings.source.describe()
    periods, others = [], []
    for name, shares in _shown(findings).items():
        variable, found = findings.source.describe(name), rows(findings.associated[name])
        digits = decimals(findings.associated[name]["p95"])
        columns = [
            Column(
                _SHARES[share],
                estimates(found, share, intervals=False)
                if share == "p50"
                else list(map(Cell, found[share])),
                digits,
                variable.unit,
                heading(variable),
            )
            for share in shares
        ]
        (periods if name in WAVE_PERIODS else others).extend(columns)
    waves = []
    if (table := findings.waves.table) is not None:
        digits, unit = decimals(table["value"]), main.unit
        for quantity, block in table.groupby("quantity", sort=False):
            found = rows(block)
            if quantity == "crest":
                waves.append(Column(with_unit("Crest", unit), estimates(found), digits, unit))
            else:
                period = list(map(Cell, found["wave_period"]))
                height = with_unit("Height", unit)
                waves.append(Column(height, estimates(found), digits, unit, "Highest wave"))
                waves.append(Column("Period (s)", period, 1, "s", "Highest wave"))
    values = estimates(rows(findings.headline))
    first = Column(heading(main), values, findings.digits, main.unit)
    return [first, *periods, *waves, *others]


def _shown(findings: Findings) -> dict[str, Sequence[str]]:
    """Each companion's range. Of periods, only the longest's, and the shortest's median."""
    periods = [name for name in WAVE_PERIODS if name in findings.associated]
    shown: dict[str, Sequence[str]] = dict.fromkeys(periods[:1], tuple(_SHARES))
    shown |= dict.fromkeys(periods[1:][-1:], ("p50",))
    return shown | {name: tuple(_SHARES) for name in findings.associated if name not in periods}


def _symbols(findings: Findings) -> list[str]:
    main = findings.source.describe()
    variables = [main, *map(findings.source.describe, _shown(findings))]
    named = [f"{v.symbol} is the {v.name}" for v in variables if wording.has_symbol(v)]
    notes = [f"{wording.listed(named)}."] if named else []
    if findings.associated:
        notes.append(
            f"Of the storms that reach this {spelt_out(main)}, 5%, 50% and 95% stay under the "
            "values in the columns so headed."
        )
    if findings.waves.table is not None:
        notes.append(
            "The highest wave has the return period of its row, counted over whole storms. It "
            "need not come in that row's sea state."
        )
    return notes


def _wave_basis(findings: Findings) -> list[str]:
    """The depth, the distributions and the length of a sea state."""
    if (table := findings.waves.table) is None:
        return []
    used = dict(zip(table["quantity"], table["distribution"], strict=True))
    lines = [f"Depth: {assumptions.depth(findings)}.", f"Wave heights: {used['wave_height']}."]
    if "crest" in used:
        lines.append(f"Crests: {used['crest']}; above still water, and not an air gap.")
    tracks = findings.analysis.storms.tracks
    assert tracks is not None and tracks.seconds is not None
    return [
        *lines,
        f"Length of a sea state: {np.median(tracks.seconds) / HOUR:.3g} h, as recorded.",
    ]
