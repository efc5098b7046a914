"""The column that labels each row with a kind of storm."""

import re
from unicodedata import normalize

import numpy as np
import pandas as pd

from nsev.errors import InputError
from nsev.readers.cells import is_missing, text_of, tidy
from nsev.readers.names.choosing import matching
from nsev.readers.table import Column, Table, listed, printable

_LONGEST_LABEL = 40


def kinds_column(table: Table, wanted: str) -> Column:
    """Every table of values must have it, or the storms of one would pass for unlabelled."""
    if not (found := matching(table.columns, wanted)):
        raise InputError(
            f"There is no column {printable(wanted)!r} in {table.label}. "
            f"Give --kinds one of: {listed(column.name for column in table.columns)}."
        )
    return found[0]


def read_kinds(column: Column, cells: np.ndarray) -> np.ndarray:
    """Text, and "" for an empty cell. The numbers of a CF flag become their meanings."""
    flags = map(text_of, np.ravel(column.attributes.get("flag_values", ())))
    meanings = str(column.attributes.get("flag_meanings", "")).split()
    meaning_of = dict(zip(flags, meanings, strict=False))
    codes, distinct = pd.factorize(cells)
    labels = [meaning_of.get(label, label) for label in map(_label, distinct)]
    return np.array([*labels, ""])[codes]


def _label(cell: object) -> str:
    text = printable(normalize("NFKC", text_of(cell)).strip("\"'"), _LONGEST_LABEL)
    return "" if is_missing(tidy(text)) else re.sub(r"^(-?\d+)[.,]0*$", r"\1", text)
