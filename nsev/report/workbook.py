"""The design basis as an Excel workbook: a title sheet, one for each table, and the assumptions."""

import io
import math
import re
import textwrap
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.writer.excel import ExcelWriter

from nsev.report.document import Document
from nsev.tables.layout import Column, Layout

_BOLD, _SOFT = Font("Calibri", 11, bold=True), Font("Calibri", 11, color="56626E")
_HEADING = PatternFill("solid", start_color="EEF5FA")
_RULE = Border(bottom=Side("thin"))
_WRAPPED = Alignment(wrap_text=True, vertical="top")
# Widths are in digits, and a line's height in points.
_WIDTH, _REMARK_WIDTH, _TEXT_WIDTH = 12, 45, 110
_LINE = 15
# All that XML forbids. openpyxl knows only the control characters among them.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
    _add_title(book, document)
    for table in document.tables:
        _add_table(book, table, f"Table {document.number(table)}. {table.title}")
    for table in document.listings:
        _add_table(book, table, table.title)
    _add_entries(book, "Assumptions", {"Assumptions and definitions": document.assumptions.items()})
    book.properties.creator = "nsev"
    book.properties.created = book.properties.modified = datetime(*zipfile.ZipInfo().date_time)
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as old, zipfile.ZipFile(undated, "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), old.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def _add_table(book: Workbook, table: Layout, title: str) -> None:
    sheet = _new_sheet(book, table.name)
    series = [one for column in (*table.labels, *table.columns) for one in _split(column)]
    if table.statuses:
        series.append(_Series("Remarks", [_remarks(table, row) for row in range(len(table))]))
    _put(sheet, 1, 1, title).font = _BOLD
    top = _add_lines(sheet, 2, table.above, len(series)) + 1
    bottom = top + len(table)
    for place, (heading, values, digits, footer) in enumerate(series, 1):
        head = _put(sheet, top, place, heading)
        texts = [*values, *(table.footers if place == 1 else ()), *heading.split()]
        widths = (len(text) + 3 for text in texts if isinstance(text, str))
        width = min(max(_WIDTH, *widths), _REMARK_WIDTH)
        sheet.column_dimensions[get_column_letter(place)].width = width
        is_text = all(isinstance(value, str) for value in values)
        inner_text = is_text and place > 1  # indented, to stand clear of the numbers before it
        side = Alignment("left" if is_text else "right", wrap_text=True, indent=inner_text)
        head.font, head.fill, head.border = _BOLD, _HEADING, _RULE
        _wrap(head, width, side)
        for row, value in enumerate(values, top + 1):
            cell = _put(sheet, row, place, value, digits)
            if inner_text:
                _wrap(cell, width, side)
        for row, period in enumerate(footer, bottom + 1):
            _put(sheet, row, place, period).font = _BOLD
    for row, label in enumerate(table.footers, bottom + 1):
        _put(sheet, row, 1, label).font = _BOLD
    sheet.print_title_rows = f"{top}:{top}"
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


def _remarks(table: Layout, row: int) -> str:
    if shared := table.statuses.get(table.row_status(row)):
        return shared
    remarks = []
    for status, meaning in table.statuses.items():
        if where := [_heading(c) for c in table.columns if c.cells[row].status == status]:
            remarks.append(f"{'; '.join(where)}: {meaning}")
    return " ".join(remarks)


def _add_title(book: Workbook, document: Document) -> None:
    contents = [(t.name, f"Table {document.number(t)}. {t.title}") for t in document.tables]
    contents += [(table.name, table.title) for table in document.listings]
    contents.append(("Assumptions", "Assumptions and definitions"))
    parts = {
        document.title: document.facts.items(),
        "Use": [("Which table to use", document.advice)] if document.advice else [],
        "Warnings": [(check.name, check.text) for check in document.warnings],
        "Contents": [(_sheet_name(name), title) for name, title in contents],
    }
    _add_entries(book, "Title", parts)
    book["Title"]["A1"].font = Font("Calibri", 16, bold=True)


def _add_entries(
    book: Workbook, name: str, parts: Mapping[str, Collection[tuple[str, str]]]
) -> None:
    sheet, row, widths = _new_sheet(book, name), 1, (30, _TEXT_WIDTH)
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = widths
    for heading, entries in parts.items():
        if entries:
            _put(sheet, row, 1, heading).font = _BOLD
            for place, entry in enumerate(entries, row + 1):
                for side, text in enumerate(entry):
                    _wrap(_put(sheet, place, side + 1, text), widths[side])
            row += len(entries) + 2


def _sheet_name(name: str) -> str:
    return re.sub(r"[^\w ,.+-]|_", " ", name)[:28].strip()


def _new_sheet(book: Workbook, name: str) -> Any:
    sheet = book.create_sheet(_sheet_name(name))
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.page_margins = PageMargins(0.4, 0.4, 0.5, 0.5)
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    return sheet


def _add_lines(sheet: Any, row: int, lines: Sequence[str], columns: int) -> int:
    """Wrap each line across the table. Gives the next free row."""
    columns = min(max(columns, 8), 12)
    for place, line in enumerate(lines, row):
        cell = _put(sheet, place, 1, line)
        cell.font = _SOFT
        _wrap(cell, _WIDTH * columns)
        sheet.merge_cells(start_row=place, end_row=place, start_column=1, end_column=columns)
    return row + len(lines)


def _wrap(cell: Any, width: int, alignment: Alignment = _WRAPPED) -> None:
    """The row gets its height here, since not every spreadsheet works that out on opening."""
    cell.alignment, row = alignment, cell.parent.row_dimensions[cell.row]
    lines = len(textwrap.wrap(cell.value or "", width - 2))
    row.height = max(row.height or _LINE, _LINE * lines)


def _put(sheet: Any, row: int, column: int, value: Any, digits: int | None = None) -> Any:
    """A number has the six figures of the CSV files. Text is never a formula."""
    cell = sheet.cell(row, column)
    if value == "":
        return cell
    if isinstance(value, str):
        cell.value = _NOT_XML.sub(" ", value)
        cell.data_type, cell.quotePrefix = "s", value.lstrip().startswith(("=", "+", "-", "@"))
    elif math.isinf(value):
        cell.value = "never" if digits is None else str(value)
    elif not math.isnan(value):
        cell.value = float(f"{value:.6g}")
        digits = (abs(value) < 10) + (abs(value) < 100) if digits is None else digits
        cell.number_format = f"#,##0.{'0' * digits}".rstrip(".")
    return cell
