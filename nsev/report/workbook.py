"""The design basis as an Excel workbook: a sheet for each table, and one of assumptions."""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from nsev.report.document import Document
from nsev.report.tables import Column, Table

_BOLD, _SOFT = Font(bold=True), Font(color="56626E")
_HEADING = PatternFill("solid", start_color="EEF5FA")
_RULE = Border(bottom=Side("thin"))
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_WIDTH = 13
_TEXT_WIDTH = 110


class _Series(NamedTuple):
    """A column of a sheet. The ends of a table's interval each get their own."""

    heading: str
    values: Sequence[Any]
    digits: int | None = None
    footer: Sequence[float] = ()


def workbook_bytes(document: Document) -> bytes:
    """The same document always gives the same bytes."""
    book = Workbook()
    book.remove(book.active)
    for table in document.tables:
        _add_table(book, table, f"Table {document.number(table)}. {table.title}")
    for table in document.listings:
        _add_table(book, table, table.title)
    _add_assumptions(book, document)
    book.properties.creator = "nsev"
    book.properties.created = book.properties.modified = datetime(*zipfile.ZipInfo().date_time)
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as old, zipfile.ZipFile(undated, "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), old.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def _add_table(book: Workbook, table: Table, title: str) -> None:
    sheet = _new_sheet(book, table.name)
    series = [one for column in (*table.labels, *table.columns) for one in _split(column)]
    if table.statuses:
        series.append(_Series("Remarks", [_remarks(table, row) for row in range(len(table))]))
    _put(sheet, 1, 1, title).font = _BOLD
    top = _add_lines(sheet, 2, table.above, len(series)) + 1
    bottom = top + len(table)
    for place, (heading, values, digits, footer) in enumerate(series, 1):
        head = _put(sheet, top, place, heading)
        side = "left" if all(isinstance(value, str) for value in values) else "right"
        head.font, head.fill, head.border = _BOLD, _HEADING, _RULE
        head.alignment = Alignment(side, "bottom", wrap_text=True)
        for row, value in enumerate(values, top + 1):
            _put(sheet, row, place, value, digits)
        for row, period in enumerate(footer, bottom + 1):
            _put(sheet, row, place, period).font = _BOLD
        texts = [*values, *(table.footers if place == 1 else ())]
        widths = (len(text) + 2 for text in texts if isinstance(text, str))
        longest_word = max(map(len, heading.split()), default=0) + 2
        width = min(max(_WIDTH, longest_word, *widths), _TEXT_WIDTH)
        sheet.column_dimensions[get_column_letter(place)].width = width
    for row, label in enumerate(table.footers, bottom + 1):
        _put(sheet, row, 1, label).font = _BOLD
    _add_lines(sheet, bottom + len(table.footers) + 2, table.notes, len(series))


def _split(column: Column) -> Iterator[_Series]:
    heading = _heading(column)
    yield _Series(heading, [cell.value for cell in column.cells], column.digits, column.footer)
    if column.has_intervals:
        for end in ("lower", "upper"):
            ends = [getattr(cell, end) if cell.has_interval else math.nan for cell in column.cells]
            yield _Series(f"{heading}, {end}", ends, column.digits)


def _heading(column: Column) -> str:
    heading = ", ".join(filter(None, (column.group, column.name)))
    unit = f"({column.unit})"
    return f"{heading} {unit}" if column.unit and unit not in heading else heading


def _remarks(table: Table, row: int) -> str:
    if shared := table.statuses.get(table.row_status(row)):
        return shared
    remarks = []
    for status, meaning in table.statuses.items():
        if where := [_heading(c) for c in table.columns if c.cells[row].status == status]:
            remarks.append(f"{'; '.join(where)}: {meaning}")
    return " ".join(remarks)


def _add_assumptions(book: Workbook, document: Document) -> None:
    sheet, row = _new_sheet(book, "Assumptions"), 1
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 26, _TEXT_WIDTH
    parts = {
        document.title: document.facts.items(),
        "Use": [("Which table to issue", document.advice)] if document.advice else [],
        "Warnings": [(check.name, check.message) for check in document.warnings],
        "Assumptions and definitions": document.assumptions.items(),
        "Left out": document.left_out.items(),
    }
    for heading, entries in parts.items():
        if entries:
            _put(sheet, row, 1, heading).font = _BOLD
            for place, entry in enumerate(entries, row + 1):
                for side, text in enumerate(entry, 1):
                    _put(sheet, place, side, text).alignment = _WRAPPED
            row += len(entries) + 2


def _new_sheet(book: Workbook, name: str) -> Any:
    sheet = book.create_sheet(re.sub(r"[^\w ,.+-]", " ", name)[:28].strip())
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    return sheet


def _add_lines(sheet: Any, row: int, lines: Sequence[str], columns: int) -> int:
    """Wrap each line across the table. Gives the next free row."""
    columns = min(max(columns, 8), 12)
    for place, line in enumerate(lines, row):
        cell = _put(sheet, place, 1, line)
        cell.font, cell.alignment = _SOFT, _WRAPPED
        sheet.merge_cells(start_row=place, end_row=place, start_column=1, end_column=columns)
        sheet.row_dimensions[place].height = 15 * math.ceil(len(line) / (_WIDTH * columns))
    return row + len(lines)


def _put(sheet: Any, row: int, column: int, value: Any, digits: int | None = None) -> Any:
    """A number has the six figures of the CSV files. Text is never a formula."""
    cell = sheet.cell(row, column)
    if value == "":
        return cell
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value).encode(errors="replace").decode()
        cell.data_type, cell.quotePrefix = "s", value.lstrip().startswith(("=", "+", "-", "@"))
    elif math.isinf(value):
        cell.value = "never" if digits is None else str(value)
    elif not math.isnan(value):
        cell.value = float(f"{value:.6g}")
        digits = (abs(value) < 10) + (abs(value) < 100) if digits is None else digits
        cell.number_format = f"#,##0.{'0' * digits}".rstrip(".")
    return cell
