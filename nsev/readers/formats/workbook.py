"""Excel workbooks. Each sheet becomes text, and is then read like any other."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from nsev.core.notices import note
from nsev.errors import InputError, NsevError
from nsev.readers.formats.files import MAX_BYTES
from nsev.readers.formats.text import text_tables
from nsev.readers.layout.header import MAX_COLUMNS
from nsev.readers.names.choosing import choose_value
from nsev.readers.table import NoTableError, Table, listed, printable
from nsev.settings.reading import ReadOptions

_MAX_SHEET_ROWS = 2**20


def workbook_tables(content: bytes, label: str, options: ReadOptions) -> Iterator[Table]:
    """The sheets that --sheet names, or else the one sheet that has the value."""
    found: dict[str, list[Table]] = {}
    problems: list[NoTableError] = []
    for name, text in _sheets(content, label, options.sheet):
        sheet = f"sheet {printable(name)!r} of {label}"
        try:
            tables = list(text_tables(text, sheet, options, "row"))
            choose_value(tables[0], options.value)
            found[name] = tables
        except NoTableError as problem:
            if options.sheet not in (None, "*"):
                raise
            problems.append(problem)
    if not found:
        fallback = NoTableError(f"{label} has no sheet of cells. Give a workbook with the data.")
        raise max(problems, key=lambda problem: "--value" in str(problem), default=fallback)
    if options.sheet is None:
        # A lone column of numbers counts as data only if no sheet has more.
        found = {name: t for name, t in found.items() if len(t[0].columns) > 1} or found
    if len(found) > 1 and options.sheet is None:
        raise InputError(
            f"Several sheets of {label} hold data: {listed(found)}. Name one with --sheet; or, "
            "if they make one series, several with commas between, or '*' for all."
        )
    note("input.sheet", f"Read from the sheet {listed(found)}.", "analyst")
    for tables in found.values():
        yield from tables


def _sheets(content: bytes, label: str, wanted: str | None) -> list[tuple[str, bytes]]:
    import openpyxl  # slow to import, and seldom needed

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            return [
                (name, _as_text(sheets[name], label)) for name in _chosen(sheets, wanted, label)
            ]
    except NsevError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise NoTableError(
            f"{label} is damaged, or not an xlsx workbook ({printable(error, 120)}). "
            "Save it again as xlsx or CSV."
        ) from error


def _chosen(sheets: dict[str, Any], wanted: str | None, label: str) -> list[str]:
    if wanted in (None, "*"):
        return list(sheets)
    titles = {title.strip().casefold(): title for title in sheets}
    wanted = str(wanted).strip().casefold()
    names = [wanted] if wanted in titles else [name.strip() for name in wanted.split(",")]
    for name in names:
        if name not in titles:
            raise InputError(
                f"{label} has no sheet {name!r}. Give --sheet one of: {listed(sheets)}."
            )
    return [titles[name] for name in names]


def _as_text(sheet: Any, label: str) -> bytes:
    sheet.reset_dimensions()  # some programs record a wrong size
    rows, size = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append("\t".join(map(_cell_text, row[:MAX_COLUMNS])).rstrip("\t"))
        size += len(rows[-1])
        if size > MAX_BYTES or len(rows) > _MAX_SHEET_ROWS:
            raise InputError(f"A sheet of {label} is too large. Save the columns needed as CSV.")
    # Rows are padded to one width; a CSV that was pasted into one column is left as it is.
    tabs = max((row.count("\t") for row in rows), default=0)
    if size + tabs * len(rows) > MAX_BYTES:
        raise InputError(f"A sheet of {label} is too wide. Save the columns needed as CSV.")
    return "\n".join(row + "\t" * (tabs - row.count("\t")) for row in rows).encode()


def _cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return re.sub(r'[\s"]+', " ", cell).strip()
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02d}"
    return "" if cell is None else str(cell)
