"""What every format is turned into: named columns that load on demand."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nsev.errors import InputError

MAX_ROWS = 20_000_000


class NoTableError(InputError):
    """A file without the data asked for. In an archive or a workbook it is passed over."""


@dataclass(frozen=True, eq=False)
class Column:
    """A column or a variable. `sample` is one of its cells, as text.

    `known_as` is what the file's product means by the name, and overrules all else.
    """

    name: str
    unit: str = ""
    standard_name: str = ""
    description: str = ""
    sample: str = ""
    known_as: str = ""
    valid_range: tuple[float, float] = (-np.inf, np.inf)
    attributes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """One file, sheet or grid point. `preamble` is the text that came with the columns.

    `load(columns, needed)` gives their cells. A row may lack all but the first `needed` of them.
    """

    label: str
    columns: Sequence[Column]
    load: Callable[[Sequence[Column], int], list[np.ndarray]] = lambda *_: []
    preamble: Sequence[str] = ()
    row_word: str = "index"
    first_row: int = 0
    position: tuple[float, float] | None = None

    def place(self, row: int | np.integer[Any]) -> str:
        return f"{self.row_word} {self.first_row + row} of {self.label}"


def check_rows(count: int, label: str) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"There are {count:,} rows in {label}, and the limit is {MAX_ROWS:,}. "
            "Keep one site, or fewer records an hour."
        )


def printable(text: object, most: int = 60) -> str:
    """A piece of a file, cut short and made safe for a terminal."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[: most + 1]).strip()
    return shown if len(shown) <= most else shown[:most] + "..."


def listed(items: Iterable[object], most: int = 30) -> str:
    names = list(items)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(printable(name, 120) for name in names[:most]) + more


def counted(count: int | np.integer[Any], noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
