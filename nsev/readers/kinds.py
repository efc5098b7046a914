"""The column that labels each row with a kind of storm."""

import re
from unicodedata import normalize

import numpy as np
import pandas as pd

from nsev.readers.cells import is_missing, text_of, tidy
from nsev.readers.table import Column, printable

_LONGEST_LABEL = 40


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
