"""The design tables that join the main variable with single waves and associated variables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from nsev import joint
from nsev.core.records import HOUR, WAVE_PERIODS
from nsev.core.sectors import OMNI
from nsev.tables import wording
from nsev.tables.criteria import sector_labels, sector_values
from nsev.tables.findings import Findings
from nsev.tables.layout import Cell, Column, Layout, estimates, plain
from nsev.tables.wording import decimals, heading, spelt_out, with_unit, years

_SHARES = {"p5": "5%", "p50": "50%", "p95": "95%"}


def summary(findings: Findings) -> Layout:
    """Omni, with a row for each period."""
    periods = findings.settings.periods
    where = ", all directions together" if findings.has_direction else ""
    peak = wording.fixed(findings.analysis.storms.value.max(), findings.digits)
    largest = f"{peak} {findings.source.unit}".strip()
    if findings.analysis.calibration is not None:
        largest += ", as calibrated"
    if findings.settings.height_factor != 1:
        largest += ", with the stated factor"
    return Layout(
        "Summary",
        f"Design values{where}{findings.with_intervals}",
        [plain("Return period", map(years, periods))],
        _conditions(findings, [(OMNI.label, period) for period in periods]),
        above=_wave_basis(findings),
        notes=[
            *_symbols(findings),
            f"The largest {findings.source.describe().name} in the record is {largest}.",
        ],
    )


def by_direction(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """The main variable alone; then for each period, all that goes with it in each sector."""
    sectors = (OMNI, *findings.sectors)
    if findings.sectors and findings.has_whole_year:
        yield sector_values(findings, findings.basis)
    if findings.sectors and (findings.associated or findings["wave_values"] is not None):
        for period in findings.detailed_periods:
            yield Layout(
                years(period),
                f"The {period:,.10g}-year design values by sector{findings.with_intervals}",
                sector_labels(sectors),
                _conditions(findings, [(sector.label, period) for sector in sectors]),
                above=_wave_basis(findings),
                stressed=[0],
            )


def contour_points(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """For each variable, the height of each contour at round values of that variable."""
    points = joint.design_points(table).query("status != 'top'")
    for name, of_variable in points.groupby("variable", sort=False):
        variable, steps = findings.source.describe(name), sorted(set(of_variable["associated"]))
        columns = []
        for period, rows in of_variable.groupby("period"):
            cells = estimates(rows.set_index("associated").reindex(steps))
            columns.append(Column(years(period), cells, findings.digits, findings.source.unit))
        digits = max(len(f"{step:f}".rstrip("0").partition(".")[2]) for step in steps)
        yield Layout(
            f"Contours, {name}",
            f"{findings.subject} on the contours with the {spelt_out(variable)}",
            [plain(heading(variable), steps, digits)],
            columns,
            notes=[
                "Each contour is highest at the summary’s return value and its 50% column. Where "
                "there is no value, the contour does not reach."
            ],
        )


def contour_outlines(findings: Findings) -> Iterator[Layout]:
    """Every point of each contour, in order, for drawing."""
    table, main = findings["contours"], findings.source.describe()
    for name, rows in () if table is None else table.groupby("variable", sort=False):
        variable = findings.source.describe(name)
        yield Layout(
            f"Outlines, {name}",
            f"Every point of the contours of {spelt_out(main)} and {spelt_out(variable)}",
            [plain("Return period", map(years, rows["period"]))],
            [
                plain(heading(variable), rows["associated"], 2),
                plain(heading(main), rows["value"], findings.digits + 1),
            ],
            above=rows.attrs["notes"],
        )


def _conditions(findings: Findings, keys: Sequence[tuple[str, float]]) -> list[Column]:
    """The main variable, its periods, the single waves and the other variables at these rows."""

    def rows(table: pd.DataFrame) -> pd.DataFrame:
        return table.set_index(["sector", "period"]).reindex(keys)

    main, headline = findings.source.describe(), rows(findings.headline)
    periods: list[Column] = []
    others: list[Column] = []
    for name, shares in _shown(findings).items():
        variable, found = findings.source.describe(name), rows(findings.associated[name])
        digits = decimals(findings.associated[name]["p95"])
        # A status that a variable has from the main variable is marked there.
        found["status"] = found["status"].mask(found["status"] == headline["status"], "")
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
    if (table := findings["wave_values"]) is not None:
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
    values = estimates(headline)
    first = Column(heading(main), values, findings.digits, main.unit)
    return [first, *periods, *waves, *others]


def _shown(findings: Findings) -> dict[str, Sequence[str]]:
    """Each variable's range. Of periods, only the longest's, and the shortest's median."""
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
            "The columns 5%, 50% and 95% are what comes at the peak of a storm of that size: that "
            "share of such storms stays under the figure. They are not return values of their own."
        )
    if findings["wave_values"] is not None:
        notes.append(
            "The highest wave is a return value of its own, counted over whole storms. It need not "
            "come in the sea state of its row."
        )
    return notes


def _wave_basis(findings: Findings) -> list[str]:
    """The depth, the distributions and the length of a sea state."""
    if (table := findings["wave_values"]) is None:
        return []
    used = dict(zip(table["quantity"], table["distribution"], strict=True))
    lines = [f"Depth: {findings.depth}.", f"Wave heights: {used['wave_height']}."]
    if "crest" in used:
        lines.append(f"Crests: {used['crest']}; above still water, and not an air gap.")
    histories = findings.analysis.storms.tracks
    assert histories is not None and histories.seconds is not None
    return [
        *lines,
        f"Length of a sea state: {np.median(histories.seconds) / HOUR:.3g} h, as recorded.",
    ]
