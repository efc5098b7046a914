"""The lines under one header, parsed by pandas once it is clear which cell is which."""

import io
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from nsev.core.arrays import Ints
from nsev.core.notices import warn
from nsev.errors import InputError
from nsev.readers.layout.header import TextLayout
from nsev.readers.layout.splitting import NUMBER, WHITESPACE, filled_width, is_data, kind_of, split
from nsev.readers.table import Column, Table, counted, printable

Text = bytes | memoryview

_CELLS_AT_ONCE = 500_000
_MISSING = ["", "MM", "NaN", "nan", "NA", "N/A", "n/a", "#N/A", "null"]
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?)?")


class Block:
    """`table` only names the places of rows."""

    def __init__(self, body: Text, lines: int, layout: TextLayout, table: Table) -> None:
        self.body, self.lines, self.layout, self.table = body, lines, layout, table
        self.width = len(layout.columns)

    def load(self, columns: Sequence[Column], needed: int) -> list[np.ndarray]:
        wanted = [self.layout.columns.index(column) for column in columns]
        spaced = self.layout.separator == WHITESPACE
        if spaced and b'"' not in (body := bytes(self.body)):
            cells = self._parse(self._aligned(body, max(wanted[:needed]) + 1), wanted, strict=False)
        else:
            cells = self._parse(self.body, wanted, strict=True)
            if not self.layout.fits and self.layout.width < self.width:
                self._warn_of_spare_names()
        return [cells[index] for index in wanted]

    def _aligned(self, body: bytes, needed: int) -> bytes:
        """Whitespace shows no empty cell, so a short row might put a value in the wrong column."""
        counts = np.fromiter(map(len, map(bytes.split, io.BytesIO(body))), int)
        width = min(self.width, int(counts.max()))
        if np.count_nonzero(counts > width) > np.count_nonzero(counts) / 2:
            self._check_run_on(int(np.argmax(counts > width)))
        if width < self.width:
            self._warn_of_spare_names()
        if not ((counts > 0) & (counts != width)).any():
            return body
        lines = body.split(b"\n")
        _fill_blanks(lines, counts, width)
        odd = (counts > 0) & (counts != width)
        if (usable := odd & (counts >= needed)).any():
            warn(
                "input.ragged_rows",
                f"{counted(usable.sum(), 'row')} without the usual {width} cells, the first at "
                f"{self.table.place(usable.argmax())}, had their cells counted from the left.",
            )
        if (short := odd & ~usable).any():
            warn(
                "input.short_rows",
                f"Passed over {counted(short.sum(), 'row')} with too few cells to tell which is "
                f"which, the first at {self.table.place(short.argmax())}.",
            )
        return b"".join(b"\n" if cut else x + b"\n" for x, cut in zip(lines, short, strict=False))

    def _parse(self, body: Text, wanted: Sequence[int], *, strict: bool) -> dict[int, np.ndarray]:
        """If `strict`, look out for rows with more cells than names."""
        samples = {i: self.layout.columns[i].sample for i in wanted}
        commas = any(re.fullmatch(r"-?\d+,\d\d?", sample) for sample in samples.values())
        decimal = "," if commas and self.layout.separator != "," else "."
        dated = [i for i, sample in samples.items() if _ISO_DATE.fullmatch(sample)]
        try:
            cells = self._read(body, wanted, decimal, dated, strict)
            cells = cells or self._read(body, wanted, decimal, [], strict)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"{self.table.label} cannot be split into cells ({printable(error, 120)}). "
                "Look for a quotation mark that is not closed."
            ) from None
        if len(cells[wanted[0]]) != self.lines:
            self._check_quotes(bytes(body))
        return cells

    def _read(
        self, body: Text, wanted: Sequence[int], decimal: str, dated: list[int], strict: bool
    ) -> dict[int, np.ndarray]:
        """Nothing unless all cells of the `dated` columns are ISO dates, which are quick."""
        separator = self.layout.separator
        names = separator.join(map(str, range(self.width + 1))).encode() + b"\n"
        padded = f"{separator} ".encode() in bytes(body[:100_000])
        pieces: dict[int, list[np.ndarray]] = {index: [] for index in wanted}
        with pd.read_csv(
            io.BytesIO(names + body),
            sep=r"\s+" if separator == WHITESPACE else separator,
            usecols=sorted(pieces) + [self.width] * strict,
            index_col=False,
            decimal=decimal,
            skipinitialspace=separator != WHITESPACE and padded,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=_MISSING,
            parse_dates=[str(index) for index in dated],
            date_format="ISO8601",
            low_memory=False,
            chunksize=max(1, _CELLS_AT_ONCE // self.width),
        ) as reader:
            for chunk in reader:
                strict = strict and not self._runs_on(chunk)
                for index, found in pieces.items():
                    column = chunk[str(index)]
                    if index in dated and column.dtype.kind != "M":
                        return {}
                    zoned = isinstance(column.dtype, pd.DatetimeTZDtype)
                    found.append(np.asarray(column.dt.tz_convert(None) if zoned else column))
        return {index: np.concatenate(pieces.pop(index)) for index in list(pieces)}

    def _runs_on(self, chunk: pd.DataFrame) -> bool:
        """The column after the last must be empty, but for comments and lines of prose."""
        spare = chunk[str(self.width)]
        if pd.isna(np.asarray(spare)).all():
            return False
        for row in spare.index[spare.notna() & spare.astype(str).str.match(r"\s*[^#\s]")]:
            if NUMBER in (kind_of(str(cell)) for cell in chunk.loc[row].iloc[:-1]):
                self._check_run_on(row)
                return True
        return False

    def _check_quotes(self, body: bytes) -> None:
        """Two stray quotation marks make one cell of all the records between them."""
        for quoted in re.finditer(rb'"[^"]*"', body):
            lines = quoted[0].decode(errors="replace").split("\n")[1:20]
            cells = (split(line.rstrip('"'), self.layout.separator) for line in lines)
            if any(is_data(row) and len(row) >= self.layout.width > 1 for row in cells):
                place = self.table.place(body.count(b"\n", 0, quoted.start()))
                raise InputError(f"A quotation mark at {place} is not closed. Remove it.")

    def _check_run_on(self, row: int) -> None:
        """Rows may end in a list of any length. A lost name or a stray comma shifts the cells."""
        lines = bytes(self.body).decode().split("\n")
        rows = (split(line, self.layout.separator) for line in lines[:: 1 + len(lines) // 2000])
        extra = np.array([filled_width(cells) - self.width for cells in rows if is_data(cells)])
        many = np.count_nonzero(extra > 0) > len(extra) / 4 or np.count_nonzero(extra > 1) > 2
        varied = len(extra) - np.unique(extra, return_counts=True)[1].max(initial=0) > 2
        if not (
            many and varied and self.layout.has_value and "." in "".join(self.layout.rows[0][1:])
        ):
            raise InputError(
                f"There are more cells at {self.table.place(row)} than the {self.width} that the "
                "header names. Give each column one name; and with decimal commas, separate the "
                "cells by semicolons."
            )
        warn(
            "input.ragged_rows",
            f"The rows of {self.table.label} have more cells than the header has names, and were "
            "read from the left.",
            "Check the largest value and its direction.",
        )

    def _warn_of_spare_names(self) -> None:
        warn(
            "input.spare_names",
            f"The header of {self.table.label} has more names than the rows have cells. They were "
            "matched from the left.",
            "Check the largest value and its direction.",
        )


def _fill_blanks(lines: list[bytes], counts: Ints, width: int) -> None:
    """Write NaN in the empty places of fixed-width rows, and count those rows as full."""
    full, short = np.flatnonzero(counts == width), np.flatnonzero((counts > 0) & (counts < width))
    # Single spaces line up by chance, and then a blank shifts the cells after it.
    if not len(full) or not any(b"  " in lines[i] for i in (*full[:200], *short[:200])):
        return
    sample = np.array([lines[i] for i in full[:: max(1, len(full) // 200)]])
    inked = (sample.view(np.uint8).reshape(len(sample), -1) > ord(" ")).any(axis=0)
    gaps = np.flatnonzero(np.diff(inked, prepend=False, append=False))[1:-1].reshape(-1, 2)
    for row in short if len(gaps) == width - 1 else ():
        cells = [lines[row][a:b].strip() for a, b in pairwise([0, *gaps.sum(axis=1) // 2, None])]
        if list(filter(None, cells)) == lines[row].split():
            lines[row], counts[row] = b" ".join(cell or b"NaN" for cell in cells), width
