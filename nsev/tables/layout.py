"""A table as a reader sees it, apart from how a page, a workbook or a terminal draws it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from nsev.rates.statuses import meaning_of
from nsev.tables import wording


class Cell(NamedTuple):
    """A number or a text. An estimate also has a `status`, and may have an interval."""

    value: float | str = math.nan
    lower: float = math.nan
    upper: float = math.nan
    status: str = ""

    @property
    def has_interval(self) -> bool:
        return not math.isnan(self.upper) and not pd.isna(self.value)


@dataclass(frozen=True)
class Column:
    """`digits` is the number of decimals, or None for text and for return periods.

    Neighbours with the same `group` share a heading. `footer` holds return periods.
    """

    name: str
    cells: Sequence[Cell]
    digits: int | None = None
    unit: str = ""
    group: str = ""
    footer: Sequence[float] = ()

    @property
    def is_text(self) -> bool:
        return all(isinstance(cell.value, str) for cell in self.cells)

    @property
    def has_intervals(self) -> bool:
        return any(cell.has_interval for cell in self.cells)

    def text(self, value: float | str) -> str:
        if isinstance(value, str):
            return value
        return wording.about(value) if self.digits is None else wording.fixed(value, self.digits)

    def interval(self, cell: Cell, dash: str = "–") -> str:
        if not cell.has_interval:
            return ""
        lower, upper = self.text(cell.lower), self.text(cell.upper)
        if math.isnan(cell.lower):
            return f"up to {upper}"
        in_words = "-" in lower or math.isinf(cell.upper)
        return f"{lower} to {upper}" if in_words else f"{lower}{dash}{upper}"


@dataclass(frozen=True)
class Layout:
    """`name` is that of its sheet. `labels` are the columns that say what each row is."""

    name: str
    title: str
    labels: Sequence[Column]
    columns: Sequence[Column]
    above: Sequence[str] = ()
    notes: Sequence[str] = ()
    footers: Sequence[str] = ()
    stressed: Sequence[int] = ()

    def __len__(self) -> int:
        return len(self.labels[0].cells)

    @cached_property
    def statuses(self) -> dict[str, str]:
        """What each status in the table means, `ok` aside."""
        found = (cell.status for column in self.columns for cell in column.cells)
        return {name: meaning_of(name) for name in found if name not in ("", "ok")}

    @property
    def has_open_intervals(self) -> bool:
        cells = (cell for column in self.columns for cell in column.cells)
        return any(cell.has_interval and math.isnan(cell.lower) for cell in cells)

    def row_status(self, row: int) -> str:
        """The status that every estimate of a row shares. On a number it would read as a power."""
        found = {column.cells[row].status for column in self.columns} - {""}
        return (
            found.pop()
            if len(found) == 1 and isinstance(self.labels[0].cells[row].value, str)
            else ""
        )

    def folded(self, room: float, width: Callable[[Column], float]) -> Iterator["Layout"]:
        """Parts that each fit the room, with the labels again. No group is split if it fits."""
        room -= sum(map(width, self.labels))
        blocks: list[list[Column]] = []
        for group, members in groupby(self.columns, lambda column: column.group):
            block = list(members)
            whole = group and sum(map(width, block)) <= room
            blocks += [block] if whole else [[column] for column in block]
        sizes = [sum(map(width, block)) for block in blocks]
        count = len(_packed(sizes, room))
        # The parts are made alike in width, so that none is left with a stray column.
        while count > 1 and len(_packed(sizes, room - 1)) == count and room - 1 >= max(sizes):
            room -= 1
        parts = ([column for i in part for column in blocks[i]] for part in _packed(sizes, room))
        return (replace(self, columns=part) for part in parts)


def _packed(sizes: Sequence[float], room: float) -> list[list[int]]:
    parts: list[list[int]] = []
    for i, size in enumerate(sizes):
        if not parts or sum(sizes[j] for j in parts[-1]) + size > room:
            parts.append([])
        parts[-1].append(i)
    return parts


def plain(name: str, values: Any, digits: int | None = None, unit: str = "") -> Column:
    """A column of texts, or of numbers that are no estimates."""
    return Column(name, [Cell(value) for value in values], digits, unit)


def estimates(rows: pd.DataFrame, value: str = "value", *, intervals: bool = True) -> list[Cell]:
    """The cells of one of nsev's tables: `value`, with its `lower`, `upper` and `status`."""
    ends = (rows if intervals else rows[[]]).reindex(columns=["lower", "upper"])
    return list(map(Cell, rows[value], *ends.to_numpy(float).T, rows["status"].fillna("")))


def across(
    table: pd.DataFrame,
    by: str,
    heading: Callable[[Any], str],
    digits: int | None,
    *,
    value: str = "value",
    unit: str = "",
    intervals: bool = True,
) -> list[Column]:
    """A column for each value of `by`, from a table that has the same rows for each."""
    return [
        Column(heading(key), estimates(rows, value, intervals=intervals), digits, unit)
        for key, rows in table.groupby(by, sort=False)
    ]
