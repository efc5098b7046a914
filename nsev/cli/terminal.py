"""Tables and sentences as text that fits the terminal."""

import shutil
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from nsev.settings.analysis import Settings
from nsev.tables import wording
from nsev.tables.answers import terms
from nsev.tables.layout import Cell, Column, Layout

_MARKS = "*!^#~+@&%=$<>"
_GAP = 2


def table_text(table: Layout) -> str:
    """Columns that do not fit go on underneath, with the labels again."""
    marks = dict(zip(table.statuses, _MARKS, strict=False))
    texts = partial(_column_texts, table, marks)
    parts = table.folded(_room() + _GAP, lambda column: len(texts(column)[0]) + _GAP)
    blocks = (zip(*map(texts, (*part.labels, *part.columns)), strict=True) for part in parts)
    body = "\n\n".join(
        "\n".join((" " * _GAP).join(line).rstrip() for line in block) for block in blocks
    )
    notes = [f"{mark} {table.statuses[status]}" for status, mark in marks.items()]
    if table.has_open_intervals:
        notes.append(wording.OPEN_INTERVAL)
    lines = [*wrapped([table.title, *table.above]), body, *wrapped([*notes, *table.notes])]
    return "\n".join(lines)


def answer_text(layouts: Iterable[Layout], table: pd.DataFrame) -> str:
    """The layouts of a table, with its notes and the meaning of its labels after the last."""
    *first, last = layouts
    last = replace(last, notes=[*last.notes, *table.attrs.get("notes", ()), *terms(table)])
    return "\n\n".join(map(table_text, [*first, last]))


def method_text(settings: Settings, sentences: int | None = None) -> str:
    method = wording.method_sentences(settings)[:sentences]
    return "\n".join(wrapped([*wording.conditions(settings), *method]))


def wrapped(sentences: Sequence[str]) -> Iterator[str]:
    """Each starts a line. A flag or a path is never broken."""
    for sentence in sentences:
        yield textwrap.fill(
            sentence,
            _room(),
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )


def cell_text(column: Column, cell: Cell) -> str:
    """An estimate has the report's decimals, and can be pasted into a flag."""
    value = column.text(cell.value).replace(wording.UNKNOWN, "-")
    text = f"{value} ({column.interval(cell, '-')})" if cell.has_interval else value
    return text.replace(",", "") if column.digits is not None and cell.status else text


def _column_texts(table: Layout, marks: Mapping[str, str], column: Column) -> list[str]:
    """The lines of a column, all of one width. A mark hangs to the right of its cell."""
    first = column is table.labels[0]
    shared = [marks.get(table.row_status(row), "") for row in range(len(table))]
    hung = [
        mark if first else "" if mark else marks.get(cell.status, "")
        for mark, cell in zip(shared, column.cells, strict=True)
    ]
    footer = table.footers if first else [*map(wording.years_about, column.footer)]
    lines = [
        *([(column.group, "")] if any(other.group for other in table.columns) else []),
        (column.name, ""),
        *zip((cell_text(column, cell) for cell in column.cells), hung, strict=True),
        *((text, "") for text in footer or [""] * len(table.footers)),
    ]
    width = max(len(text) for text, _ in lines)
    return [text.rjust(width) + mark.ljust(any(hung)) for text, mark in lines]


def _room() -> int:
    return shutil.get_terminal_size((120, 24)).columns
