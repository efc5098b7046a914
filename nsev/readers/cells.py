"""Numbers from cells, however they were typed."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nsev.core.arrays import Bools, Floats
from nsev.core.notices import warn
from nsev.errors import InputError
from nsev.readers.names import vocabulary
from nsev.readers.names.meanings import is_unit, plain, usual_unit
from nsev.readers.table import Column, Table, counted, printable
from nsev.settings.reading import ReadOptions

_MISSING_WORDS = frozenset(vocabulary.MISSING_WORDS.split())
_COMPASS = {name: 22.5 * i for i, name in enumerate(vocabulary.COMPASS_POINTS.split())}
_DIGITS = r"[-+]?(?:\d{1,3}(?:[ ',.]\d{3})+(?:[.,]\d*)?|\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?"
_NUMBER = re.compile(rf"({_DIGITS}) ?([a-z°][a-z/° ]*)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_LONGEST_CELL = 60
_DELETE_VALUES = (1e-30, 1e-35, 1e-255)  # MIKE's codes for missing, which would pass for 0
# Past this share of unreadable cells, it is the column that is wrong and not the cells.
_UNREADABLE_SHARE = 0.05


@dataclass(frozen=True)
class Loaded:
    """The cells of a table's chosen columns, with the options of their reading."""

    table: Table
    cells: Mapping[Column, np.ndarray]
    options: ReadOptions
    doubted: set[Column] = field(default_factory=set)  # flags of which a warning was given

    def numbers(self, column: Column) -> Floats:
        """NaN for any cell that is no number."""
        return as_numbers(self.table, column, self.cells[column])[0]


def text_of(item: Any) -> str:
    if isinstance(item, float | np.floating):
        return f"{item:.10g}"
    return (item.decode(errors="replace") if isinstance(item, bytes) else str(item)).strip("\0 ")


def tidy(cell: Any) -> str:
    return plain(str(cell)[:_LONGEST_CELL]).replace("−", "-").strip(" \t\"'").lower()


def is_missing(text: str) -> bool:
    """Of a tidy cell: whether it is one of the ways to write that there is no value."""
    return text in _MISSING_WORDS or not text.strip("-–—*?./ ")


def split_number(text: str) -> tuple[str, str] | None:
    """The digits and the unit of a tidy cell such as `1,9 m`; None if it is not a number."""
    found = _NUMBER.fullmatch(text)
    if found is None or (found[2] and not is_unit(found[2])):
        return None
    return found[1], found[2] or ""


def read_numbers(loaded: Loaded, column: Column, *, compass: bool = False) -> tuple[Floats, str]:
    """The column's numbers, NaN where there is none, and the unit if the cells name one."""
    table, cells = loaded.table, loaded.cells[column]
    numbers, unreadable, unit = as_numbers(table, column, cells, compass=compass)
    low = np.flatnonzero(numbers < 1e-29)
    numbers[low[np.isclose(abs(numbers[low, None]), _DELETE_VALUES, atol=0).any(axis=1)]] = np.nan
    if unreadable.any():
        count, first = np.count_nonzero(unreadable), unreadable.argmax()
        found = (
            f"{column.name} has {counted(count, 'cell')} with no readable number, "
            f"such as {printable(cells[first])!r} at {table.place(first)}"
        )
        if count > 2 + _UNREADABLE_SHARE * np.isfinite(numbers).sum():
            raise InputError(f"{found}. Correct or empty those cells, or name another column.")
        warn("input.unreadable_cells", f"{found}. They count as missing.")
    return numbers, unit


def as_numbers(
    table: Table, column: Column, cells: np.ndarray, *, compass: bool = False
) -> tuple[Floats, Bools, str]:
    """The numbers, which cells hold something else, and the unit in the cells."""
    if cells.dtype.kind in "fiu":
        numbers = _widened(cells)
        infinite = np.isinf(numbers)
        numbers[infinite] = np.nan
        return numbers, infinite, ""
    codes, distinct = pd.factorize(cells.astype(str) if cells.dtype.kind == "S" else cells)
    texts = [tidy(cell) for cell in distinct]
    split = [split_number(text) for text in texts]

    def example(index: int) -> str:
        return f"{printable(distinct[index])!r} at {table.place((codes == index).argmax())}"

    units = {usual_unit(found[1]): i for i, found in enumerate(split) if found and found[1]}
    if len(units) > 1 and not compass:
        one, other, *_ = map(example, units.values())
        raise InputError(f"{column.name} mixes units: {one}, and {other}. Use one unit.")
    digits = [found[0] if found else "" for found in split]
    commas = [i for i, text in enumerate(digits) if "," in text and "." not in text]
    if commas and all(_GROUPED.fullmatch(digits[i]) for i in commas):
        others = (text for text in digits if text and "," not in text)
        if any("." in text or 100 <= _to_float(text) < 999 for text in others) and not compass:
            raise InputError(
                f"The comma in {example(commas[0])} may mark decimals or thousands. "
                f"Save {column.name} without thousands separators."
            )
    numbers = np.array([*map(_to_float, digits), np.nan])
    if compass:
        numbers[:-1] = [_COMPASS.get(text, x) for text, x in zip(texts, numbers, strict=False)]
    numbers[np.isinf(numbers)] = np.nan
    unreadable = np.isnan(numbers) & ~np.array([*map(is_missing, texts), True])
    return numbers[codes], unreadable[codes], next(iter(units), "")


def _to_float(digits: str) -> float:
    digits = digits.replace(" ", "").replace("'", "").replace("d", "e")
    if "," in digits and "." in digits:
        digits = digits.replace(min(",.", key=digits.index), "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        return math.nan


def _widened(cells: np.ndarray) -> Floats:
    """As double precision, in which a single-precision 4.52 stays 4.52."""
    numbers = cells.astype(float)
    if cells.dtype == np.float32:
        with np.errstate(invalid="ignore"):
            short = numbers.round(4)
            numbers = np.where(short.astype(np.float32) == cells, short, numbers)
    return numbers
