"""The tables laid out as answers to one question, as the terminal shows them."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from nsev import joint
from nsev.core.records import Source
from nsev.tables import wording
from nsev.tables.findings import Findings
from nsev.tables.layout import Cell, Column, Layout, across, estimates, plain
from nsev.tables.load_cases import set_cases
from nsev.tables.registry import TABLES, TableEntry
from nsev.tables.wording import about, basis_word, capital, decimals, years


def layouts_of(entry: TableEntry, findings: Findings, table: pd.DataFrame) -> list[Layout]:
    return list(entry.text(findings, table) if entry.text else by_period(entry, findings, table))


def by_period(entry: TableEntry, findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """For each quantity and basis, a row for each sector and a column for each period."""
    digits = findings.digits if entry.unit is None else decimals(table["value"])
    for _, variable, of_quantity in entry.quantities(findings.source, table):
        subject = wording.with_unit(variable.name, variable.unit)
        for rows, title, notes in _by_basis(findings, of_quantity, "values", subject):
            columns = across(rows, "period", years, digits, unit=variable.unit)
            yield Layout(entry.title, title, labels(rows), columns, notes=notes)


def return_periods(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """For each basis, a row for each sector and a column for each value."""
    unit, once = findings.source.unit, table.drop_duplicates()
    for rows, title, notes in _by_basis(
        findings, once, "return periods in years", _subject(findings)
    ):
        columns = across(rows, "value", lambda x: f"{x:g} {unit}".strip(), None, value="period")
        yield Layout("", title, labels(rows), columns, notes=notes)


def sets(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """A column for each set, with its composite period underneath."""
    digits, basis = findings.digits, table["basis"].iloc[0]
    footers = {"composite_period": "composite period"}
    notes = ["The composite period is that of a storm exceeding the set in any sector."]
    if wording.qm_differs(findings.settings):
        footers["qm_composite_period"] = "the same by QM"
        notes.append(
            "The estimator QM counts the uncertainty of the model as risk. For sets that achieve "
            "the period by QM, give --estimator QM."
        )
    for (rule, *_), of_rule in table.groupby(["rule", *table.filter(["months"])], sort=False):
        columns = [
            Column(
                years(period),
                [
                    Cell(
                        f"{wording.fixed(row.value, digits)} ({about(row.sector_period)})",
                        status=row.status,
                    )
                    for row in rows.itertuples()
                ],
                footer=rows[list(footers)].iloc[0].tolist(),
            )
            for period, rows in of_rule.groupby("period")
        ]
        title = (
            f"{capital(basis_word(basis, findings.source))} sets by the "
            f"{wording.rule_name(rule)} rule, of {_subject(findings)}, "
            "with each sector's own return period in years"
        )
        said = [*notes, *_basis_term(of_rule, basis, findings.source)]
        yield Layout("", title, labels(of_rule), columns, notes=said, footers=[*footers.values()])
    yield from set_cases(findings, table)


def associated(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """For each variable, a row for each sector and period."""
    main = findings.source.describe()
    note = (
        "Of the storms that reach the return value, 5%, 50% and 95% stay under the values so "
        "headed. Brackets hold the interval of the 50% value."
    )
    for name, rows in table.groupby("variable", sort=False):
        digits = findings.digits_of(name)
        columns = [
            plain(wording.heading(main), rows["given"], findings.digits),
            plain("5%", rows["p5"], digits),
            Column("50%", estimates(rows, "p50"), digits),
            plain("95%", rows["p95"], digits),
        ]
        subject = wording.subject(findings.source.describe(name))
        title = f"{subject}, given the {wording.spelt_out(main)}"
        yield Layout("", title, labels(rows, by_period=True), columns, notes=[note])


def contours(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """The points that a designer runs, from a table of those or of whole contours."""
    main, whole = findings.source.describe(), "status" not in table
    for name, rows in (joint.design_points(table) if whole else table).groupby(
        "variable", sort=False
    ):
        other, heights = findings.source.describe(name), rows.replace({"status": {"top": "ok"}})
        columns = [
            plain(wording.heading(other), rows["associated"], findings.digits_of(name)),
            Column(wording.heading(main), estimates(heights), findings.digits),
        ]
        title = (
            f"Points on the contours of {wording.spelt_out(main)} and {wording.spelt_out(other)}"
        )
        notes = ["--csv gives every point of each contour."] if whole else []
        yield Layout("", title, labels(rows, by_period=True), columns, notes=notes)


def waves(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    heights, *crests = by_period(TABLES["wave_values"], findings, table)
    rows = table[table["quantity"] == "wave_height"].assign(status="")
    columns = across(rows, "period", years, 1, value="wave_period", intervals=False)
    yield from (
        heights,
        replace(heights, title="Period of the highest wave (s)", columns=columns),
        *crests,
    )


def as_it_is(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    first, *others = (plain(name, column, 2) for name, column in table.items())
    yield Layout("", "", [first], others)


def terms(table: pd.DataFrame) -> Iterator[str]:
    """What the labels of a table's rows mean."""
    sectors = set(table.get("sector", ()))
    if "months" in table:
        yield "A value counts only its months: May's 10-year value is exceeded once in ten Mays."
    if sectors - {"omni"}:
        yield "A sector is named by the direction that its middle comes from, in degrees."
    if "omni" in sectors:
        yield "Omni is all directions together."


def _by_basis(
    findings: Findings, table: pd.DataFrame, what: str, subject: str
) -> Iterator[tuple[pd.DataFrame, str, list[str]]]:
    """The rows, the title and the notes of each."""
    if "basis" not in table:
        yield table, capital(subject) + findings.with_intervals, []
        return
    if set(table["sector"]) == {"omni"} and "months" not in table:  # the bases are then the same
        table = table[table["basis"] == table["basis"].iloc[-1]]
    for basis, rows in table.groupby("basis", sort=False):
        title = f"{capital(basis_word(basis, findings.source))} {what} of {subject}"
        yield rows, title + findings.with_intervals, _basis_term(rows, basis, findings.source)


def labels(table: pd.DataFrame, *, by_period: bool = False) -> list[Column]:
    keys = [key for key in ("months", "sector") if key in table]
    rows = table if by_period else table.drop_duplicates(keys)
    named = [plain(key, rows[key]) for key in keys]
    if by_period:
        return [*named, plain("return period", map(years, rows["period"]))]
    return [*named, plain("storms", rows["storms"], 0)] if "storms" in rows else named


def _basis_term(table: pd.DataFrame, basis: str, source: Source) -> list[str]:
    """For the whole year and all directions, the bases are the same, and need no word."""
    parts = {"sector": set(table["sector"]) != {"omni"}, "month": "months" in table}
    places = " and ".join(place for place, has in parts.items() if has)
    meaning = wording.basis_meaning(basis, source, places)
    return [f"{capital(basis_word(basis, source))}: {meaning}."] if places else []


def _subject(findings: Findings) -> str:
    variable = findings.source.describe()
    return wording.with_unit(variable.name, variable.unit)
