"""What the terminal makes of each of nsev's tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import pandas as pd

from nsev.cli.terminal import table_text, wrapped
from nsev.records import Source
from nsev.report import wording
from nsev.report.criteria import trend_tables
from nsev.report.tables import Cell, Column, Table, across, estimates, plain
from nsev.report.wording import about, basis_word, capital, decimals, years
from nsev.settings.analysis import Settings
from nsev.settings.decision import DecisionTables

_KEYS = ("months", "sector")
WAVES = {"wave_height": "Highest wave", "crest": "Highest crest"}


def return_values_text(table: pd.DataFrame, confidence: float, source: Source | None = None) -> str:
    """For each basis, a row for each sector and a column for each period."""
    digits = decimals(table["value"])
    return _by_basis(
        table, "values", confidence, source, lambda rows: across(rows, "period", years, digits)
    )


def return_periods_text(table: pd.DataFrame, confidence: float, source: Source) -> str:
    """For each basis, a row for each sector and a column for each value."""

    def columns(rows: pd.DataFrame) -> list[Column]:
        return across(rows, "value", lambda x: f"{x:g} {source.unit}".strip(), None, value="period")

    return _by_basis(table, "return periods in years", confidence, source, columns)


def sector_sets_text(table: pd.DataFrame, source: Source, *, with_qm: bool) -> str:
    """A column for each set, with its composite period underneath."""
    spans = (
        [rows for _, rows in table.groupby("months", sort=False)] if "months" in table else [table]
    )
    blocks = [_sets(rows, source, with_qm) for rows in spans]
    return _joined(blocks, [*_basis_term(table, table["basis"].iloc[0], source), *_terms(table)])


def _sets(table: pd.DataFrame, source: Source, with_qm: bool) -> Table:
    digits, first = decimals(table["value"]) + 1, table.iloc[0]
    footers = {"composite_period": "composite period"}
    notes = ["The composite period is that of a storm exceeding the set in any sector."]
    if with_qm:
        footers["qm_composite_period"] = "the same by QM"
        notes.append(
            "The estimator QM counts the uncertainty of the model as risk. For sets that achieve "
            "the period by QM, give --estimator QM."
        )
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
        for period, rows in table.groupby("period")
    ]
    rule = "NORSOK" if first["rule"] == "norsok" else first["rule"].replace("_", "-")
    title = (
        f"{capital(basis_word(first['basis'], source))} sets by the {rule} rule, of "
        f"{_subject(source)}, with each sector's own return period in years"
    )
    return Table("", title, _labels(table), columns, notes=notes, footers=[*footers.values()])


def composite_period_text(period: float, basis: str, source: Source) -> str:
    word = basis_word(basis, source)
    return (
        f"Composite period on the {word} basis: {wording.years_about(period)}\n"
        "That is the return period of a storm that exceeds the set in any sector."
    )


def associated_text(table: pd.DataFrame, source: Source) -> str:
    """For each companion, a row for each sector and period."""
    main, blocks = source.describe(), []
    for name, rows in table.groupby("variable", sort=False):
        digits = decimals(rows["p95"])
        columns = [
            plain(
                wording.heading(main),
                rows["given"],
                decimals(rows["given"]) + 1,
            ),
            plain("5%", rows["p5"], digits + 1),
            Column("50%", estimates(rows, "p50"), digits),
            plain("95%", rows["p95"], digits + 1),
        ]
        title = f"{wording.subject(source.describe(name))}, given the {wording.spelt_out(main)}"
        note = (
            "Of the storms that reach the return value, 5%, 50% and 95% stay under the values so "
            "headed. Brackets hold the interval of the 50% value."
        )
        blocks.append(Table("", title, _labels(rows, by_period=True), columns, notes=[note]))
    return _joined(blocks, [*table.attrs.get("notes", ()), *_terms(table)])


def contour_text(points: pd.DataFrame, notes: Sequence[str], source: Source) -> str:
    """The points of each contour that a designer runs."""
    blocks, main = [], source.describe()
    for name, rows in points.groupby("variable", sort=False):
        other = source.describe(name)
        heights = estimates(rows.replace({"status": {"top": "ok"}}))
        columns = [
            plain(wording.heading(other), rows["associated"], 2),
            Column(wording.heading(main), heights, decimals(rows["value"])),
        ]
        title = (
            f"Points on the contours of {wording.spelt_out(main)} and {wording.spelt_out(other)}"
        )
        blocks.append(Table("", title, _labels(rows, by_period=True), columns))
    return _joined(blocks, [*notes, *_terms(points)])


def waves_text(table: pd.DataFrame, confidence: float, source: Source) -> str:
    blocks, digits = [], decimals(table["value"])
    for quantity, rows in table.groupby("quantity", sort=False):
        title = wording.with_unit(WAVES[quantity], source.unit) + _interval(rows, confidence)
        blocks.append(Table("", title, _labels(rows), across(rows, "period", years, digits)))
        if quantity == "wave_height":
            periods = rows.assign(status="")
            columns = across(periods, "period", years, 1, value="wave_period", intervals=False)
            blocks.append(Table("", "Period of the highest wave (s)", _labels(rows), columns))
    return _joined(blocks, [*table.attrs.get("notes", ()), *_terms(table)])


def trend_text(table: pd.DataFrame, settings: Settings, source: Source) -> str:
    return _joined(list(trend_tables(table, settings, source)), _terms(table.assign(sector="omni")))


def method_text(settings: Settings, decision: DecisionTables | None = None) -> str:
    """A design life always counts uncertainty as risk, and q1 to q4 explain themselves."""
    if decision is not None and decision.design_life:
        settings = settings.changed(estimator="QM")
    method = wording.method_sentences(settings)
    if decision is not None and decision.compare_estimators:
        method = method[:2]
    return "\n".join(wrapped([*wording.conditions(settings), *method]))


def _by_basis(
    table: pd.DataFrame,
    what: str,
    confidence: float,
    source: Source | None,
    columns: Callable[[pd.DataFrame], list[Column]],
) -> str:
    blocks = []
    if set(table["sector"]) == {"omni"} and "months" not in table:  # the bases are then the same
        table = table[table["basis"] == table["basis"].iloc[-1]]
    for basis, rows in table.groupby("basis", sort=False):
        of = "" if source is None else f" of {_subject(source)}"
        title = f"{capital(basis_word(basis, source))} {what}{of}{_interval(table, confidence)}"
        notes = [] if source is None else _basis_term(rows, basis, source)
        blocks.append(Table("", title, _labels(rows), columns(rows), notes=notes))
    return _joined(blocks, [] if source is None else _terms(table))


def _joined(blocks: Sequence[Table], notes: Sequence[str] | Iterator[str]) -> str:
    """The tables, with the notes that they share after the last."""
    last = replace(blocks[-1], notes=[*blocks[-1].notes, *notes])
    return "\n\n".join(map(table_text, [*blocks[:-1], last]))


def _labels(table: pd.DataFrame, *, by_period: bool = False) -> list[Column]:
    keys = [key for key in _KEYS if key in table]
    rows = table if by_period else table.drop_duplicates(keys)
    labels = [plain(key, rows[key]) for key in keys]
    if by_period:
        return [*labels, plain("return period", map(years, rows["period"]))]
    return [*labels, plain("storms", rows["storms"], 0)] if "storms" in rows else labels


def _basis_term(table: pd.DataFrame, basis: str, source: Source) -> list[str]:
    """For the whole year and all directions, the bases are the same, and need no word."""
    places = ["sector"] * (set(table["sector"]) != {"omni"}) + ["month"] * ("months" in table)
    meaning = wording.basis_meaning(basis, source, " and ".join(places))
    return [f"{capital(basis_word(basis, source))}: {meaning}."] if places else []


def _terms(table: pd.DataFrame) -> Iterator[str]:
    """What the labels of a table's rows mean."""
    if "months" in table:
        yield "A value counts only its months: May's 10-year value is exceeded once in ten Mays."
    if set(table["sector"]) != {"omni"}:
        yield "A sector is named by the direction that its middle comes from, in degrees."
    if "omni" in set(table["sector"]):
        yield "Omni is all directions together."


def _subject(source: Source) -> str:
    variable = source.describe()
    return wording.with_unit(variable.name, variable.unit)


def _interval(table: pd.DataFrame, confidence: float) -> str:
    return f", with {100 * confidence:g}% intervals" if table["upper"].notna().any() else ""
