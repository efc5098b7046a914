"""The design tables that join the main variable with single waves and associated variables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from nsev import joint
from nsev.core.records import HOUR, WAVE_PERIODS
from nsev.core.sectors import OMNI
from nsev.operations.sea_states import YEAR
from nsev.tables import criteria, wording
from nsev.tables.cases import MOST_CAMPAIGNS
from nsev.tables.criteria import sector_labels, sector_values
from nsev.tables.findings import Findings
from nsev.tables.layout import Cell, Column, Layout, estimates, plain
from nsev.tables.wording import heading, spelt_out, with_unit, years

_SHARES = {"p5": "5%", "p50": "50%", "p95": "95%"}


def summary(findings: Findings) -> Iterator[Layout]:
    """Omni, with a row for each period: for the whole year, and then for each campaign."""
    where = ", all directions together" if findings.has_direction else ""
    peak = wording.fixed(findings.analysis.storms.value.max(), findings.digits)
    largest = f"{peak} {findings.source.unit}".strip()
    if findings.analysis.calibration is not None:
        largest += ", as calibrated"
    if findings.settings.height_factor != 1:
        largest += ", with the stated factor"
    rows = _cases(findings).query(f"months == '{YEAR}' and sector == '{OMNI.label}'")
    if len(rows):
        labels = [plain("Return period", map(years, rows["period"]))]
        main = findings.source.describe()
        yield Layout(
            "Summary",
            f"Design values{where}{findings.with_intervals}",
            labels,
            _conditions(findings, rows),
            above=_wave_basis(findings),
            notes=[
                *_symbols(findings, rows),
                *([] if "wave_height" in rows else _as_recorded(findings, _others(findings, rows))),
                f"The largest {main.name} in the record is {largest}.",
            ],
        )
        if "wave_height" in rows and (others := _other_columns(findings, rows)):
            first = Column(heading(main), estimates(rows), findings.digits, main.unit)
            title = f"What comes at the peak of the waves{where}"
            notes = _as_recorded(findings, _others(findings, rows))
            yield Layout("Summary, with the waves", title, labels, [first, *others], notes=notes)
    if len(findings.settings.months or ()) <= MOST_CAMPAIGNS:
        yield from _campaigns(findings)


def by_months(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """The months' load cases stand in the summary, unless they are many."""
    if len(findings.settings.months or ()) > MOST_CAMPAIGNS:
        yield from _campaigns(findings)


def _campaigns(findings: Findings) -> Iterator[Layout]:
    rows = _cases(findings).query(f"months != '{YEAR}' and sector == '{OMNI.label}'")
    if len(rows):
        labels = (f"{row.months}, {years(row.period)}" for row in rows.itertuples())
        yield Layout(
            "Campaigns",
            f"Design values for parts of the year{findings.with_intervals}",
            [plain("Months, return period", labels)],
            _conditions(findings, rows),
            above=() if findings.has_whole_year else _wave_basis(findings),
            notes=["A value counts only the storms of its own months."],
        )


def campaigns_by_sector(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    rows = table[(table["months"] != YEAR) & (table["sector"] != OMNI.label)]
    return listing(findings, rows) if len(rows) else iter(())


def listing(findings: Findings, rows: pd.DataFrame) -> Iterator[Layout]:
    names = {sector.label: criteria.sector_name(sector) for sector in (OMNI, *findings.sectors)}
    others = _other_columns(findings, rows) if "wave_height" in rows else []
    yield Layout(
        "Campaigns by sector",
        f"Design values by time of year and sector{findings.with_intervals}",
        [
            plain("Months", rows["months"]),
            plain("Sector", rows["sector"].map(names)),
            plain("Return period", map(years, rows["period"])),
        ],
        [*_conditions(findings, rows), *others],
    )


def by_direction(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """The main variable alone; then for each period, all that goes with it in each sector."""
    if not (findings.sectors and findings.has_whole_year):
        return
    yield sector_values(findings, findings.basis)
    labels, cases = sector_labels((OMNI, *findings.sectors)), _cases(findings)
    cases = cases[(cases["months"] == YEAR) & cases["period"].isin(findings.detailed_periods)]
    for period, rows in cases.groupby("period"):
        if (columns := _conditions(findings, rows))[1:]:
            title = f"The {period:,.10g}-year design values by sector{findings.with_intervals}"
            yield Layout(years(period), title, labels, columns, stressed=[0])
    for name in _others(findings, cases) if "wave_height" in cases else ():
        variable, digits = findings.source.describe(name), findings.digits_of(name)
        yield Layout(
            f"With Hs, {name}",
            f"{wording.subject(variable)} at the peak of the waves of each return period",
            labels,
            [
                column
                for period, rows in cases.groupby("period")
                for column in share_columns(rows, f"{name}_", digits, variable.unit, years(period))
            ],
            notes=_as_recorded(findings, [name]),
            stressed=[0],
        )


def sets(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """The sets side by side, and then each as a load case."""
    yield from criteria.sets(findings, table)
    yield from set_cases(findings, table)


def set_cases(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    keys = ["period", "rule", *table.filter(["months"])]
    for (period, rule, *months), rows in table.groupby(keys, sort=False):
        first, *others = _conditions(findings, rows)
        if others:
            name = wording.rule_name(rule)
            yield Layout(
                f"{years(period)}, {name}",
                f"The {period:,.10g}-year set by the {name} rule, with what goes with each value"
                + "".join(f", in {span}" for span in months),
                sector_labels(findings.sectors or (OMNI,)),
                [plain("Sector’s period (years)", rows["sector_period"]), first, *others],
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
                "there is no value, the contour does not reach.",
                *_as_recorded(findings, [name]),
            ],
        )


def contour_outlines(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """Every point of each contour, in order, for drawing."""
    main = findings.source.describe()
    for name, rows in table.groupby("variable", sort=False):
        variable = findings.source.describe(name)
        yield Layout(
            f"Outlines, {name}",
            f"Every point of the contours of {spelt_out(main)} and {spelt_out(variable)}",
            [plain("Return period", map(years, rows["period"]))],
            [
                plain(heading(variable), rows["associated"], findings.digits_of(name)),
                plain(heading(main), rows["value"], findings.digits),
            ],
            above=rows.attrs["notes"],
        )


def share_columns(
    rows: pd.DataFrame, prefix: str, digits: int, unit: str, group: str
) -> list[Column]:
    """The 5%, 50% and 95% values of a variable whose columns have a prefix."""
    status = rows[f"{prefix}status"].fillna("")
    if prefix:  # a status that it has from the main variable is marked there
        status = status.mask((status == rows["status"]) | (status == "ok"), "")
    return [
        Column(
            name,
            [
                Cell(value, status=mark if share == "p50" else "")
                for value, mark in zip(rows[prefix + share], status, strict=True)
            ],
            digits,
            unit,
            group,
        )
        for share, name in _SHARES.items()
    ]


def _cases(findings: Findings) -> pd.DataFrame:
    table = findings["load_cases"]
    return findings.headline.iloc[:0].assign(months="") if table is None else table


def _conditions(findings: Findings, rows: pd.DataFrame) -> list[Column]:
    """The main variable, its periods and its single waves. Without those there is room for more."""
    main = findings.source.describe()
    columns = [Column(heading(main), estimates(rows), findings.digits, main.unit)]
    for place, kind in enumerate(_periods(rows)):
        shares = share_columns(rows, f"{kind}_", 1, "s", heading(WAVE_PERIODS[kind]))
        columns += shares[1:2] if place else shares
    if "wave_height" not in rows:
        return columns + _other_columns(findings, rows)

    def wave(name: str, label: str, group: str = "") -> Column:
        found = rows.filter(like=name).rename(columns=lambda key: key.removeprefix(f"{name}_"))
        return Column(
            with_unit(label, main.unit), estimates(found, name), findings.digits, main.unit, group
        )

    columns.append(wave("wave_height", "Height", "Highest wave"))
    for name, label in {
        "wave_period_p5": "5%",
        "wave_period": "50%",
        "wave_period_p95": "95%",
    }.items():
        if name in rows:
            columns.append(
                Column(label, list(map(Cell, rows[name])), 1, "s", "Highest wave’s period (s)")
            )
    return [*columns, wave("crest", "Crest")] if "crest" in rows else columns


def _periods(rows: pd.DataFrame) -> list[str]:
    """The longest kind of period, and the shortest."""
    kinds = [kind for kind in WAVE_PERIODS if f"{kind}_p50" in rows]
    return [*kinds[:1], *kinds[1:][-1:]]


def _others(findings: Findings, rows: pd.DataFrame) -> list[str]:
    names = (name for name in findings.associated_names if name not in WAVE_PERIODS)
    return [name for name in names if f"{name}_p50" in rows]


def _other_columns(findings: Findings, rows: pd.DataFrame) -> list[Column]:
    columns = []
    for name in _others(findings, rows):
        variable, digits = findings.source.describe(name), findings.digits_of(name)
        columns += share_columns(rows, f"{name}_", digits, variable.unit, heading(variable))
    return columns


def _as_recorded(findings: Findings, names: Sequence[str]) -> list[str]:
    """The wind's own tables are for the hub, and a reader could take these to be too."""
    profile = findings.wind_profile
    if profile is None or profile.wind.source.variable not in names:
        return []
    height = f"at {profile.height:g} m"
    is_named = height in findings.source.describe(profile.wind.source.variable).name
    return [] if is_named else [f"The wind is as recorded, {height}."]


def _symbols(findings: Findings, rows: pd.DataFrame) -> list[str]:
    main = findings.source.describe()
    variables = [main, *map(findings.source.describe, [*_periods(rows), *_others(findings, rows)])]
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
            "come in the sea state of its row. Its period is about 0.9 Tp, and ranges as Tp does."
        )
    if _periods(rows):
        notes.append(
            "No period is so short that its sea or wave would be too steep, so two columns can be "
            "equal."
        )
    return notes


def _wave_basis(findings: Findings) -> list[str]:
    """The depth, the distributions and the length of a sea state."""
    if (table := findings["wave_values"]) is None:
        return []
    used = dict(zip(table["quantity"], table["distribution"], strict=True))
    lines = [f"Depth: {findings.depth}."] if findings.depth else []
    lines.append(f"Wave heights: {used['wave_height']}.")
    if "crest" in used:
        lines.append(f"Crests: {used['crest']}; above still water, and not an air gap.")
    histories = findings.analysis.storms.tracks
    assert histories is not None and histories.seconds is not None
    return [
        *lines,
        f"Length of a sea state: {np.median(histories.seconds) / HOUR:.3g} h, as recorded.",
    ]
