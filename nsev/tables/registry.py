"""The one list of tables. The folder, report, workbook, `nsev values` and grids all read it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from nsev.core.records import Source, Variable
from nsev.tables.layout import Layout

if TYPE_CHECKING:
    from nsev.tables.findings import Findings

Layouts = Callable[["Findings", pd.DataFrame], Iterable[Layout]]


@dataclass(frozen=True, kw_only=True)
class TableEntry:
    """A table with the columns `sector`, `period`, `value`, `lower`, `upper` and `status` needs
    only a name, a title and `make`.

    Attributes
    ----------
    name
        That of its CSV file, of its section, and for `nsev values --table`.
    make
        Takes the findings, and any keywords of a table that the user gave.
    needs
        Gives None if the analysis has all that the table needs. Otherwise it says what would bring
        the table, or is empty if nobody would miss it.
    asks
        The keywords with which a folder's copy is made.
    unit
        If it is not that of the main variable.
    by, describe
        A column that names several quantities, and what each of them is.
    text, page
        Its layouts for the terminal, and for the report and the workbook. By default both have a
        column for each period.
    summary, sheets
        Its layouts for the report's summary, and further ones for the workbook alone.
    section
        The name of an earlier table, if this one stands under that one's heading.
    layers, prefix
        The columns that a grid keeps, the main one first, and what their names start with.
    slow
        Whether a folder has it only with the report.
    """

    name: str
    title: str
    make: Callable[..., pd.DataFrame]
    needs: Callable[["Findings"], str | None] = lambda _: None
    asks: Callable[["Findings"], Mapping[str, Any]] = lambda _: {}
    unit: str | None = None
    by: str = ""
    describe: Callable[[Source, str], Variable] = Source.describe
    text: Layouts | None = None
    page: Layouts | None = None
    summary: Layouts | None = None
    sheets: Layouts | None = None
    section: str = ""
    layers: tuple[str, ...] = ("value", "lower", "upper", "status")
    prefix: str | None = None
    slow: bool = False

    def quantities(
        self, source: Source, table: pd.DataFrame
    ) -> Iterator[tuple[str, Variable, pd.DataFrame]]:
        """The name, the variable and the rows of each."""
        if self.by:
            for name, rows in table.groupby(self.by, sort=False):
                yield name, self.describe(source, name), rows
        elif self.unit is None:
            yield "", source.describe(), table
        else:
            yield "", Variable(self.title, self.title, self.unit), table


TABLES: dict[str, TableEntry] = {}


def register(*entries: TableEntry) -> None:
    TABLES.update({entry.name: entry for entry in entries})
