"""Tables with a row for each variable and time, given a column for each variable."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nsev.readers.cells import text_of
from nsev.readers.names.choosing import called
from nsev.readers.names.meanings import meaning, meaning_of
from nsev.readers.names.products import translated
from nsev.readers.names.vocabulary import LONG_FORM
from nsev.readers.screening.flags import flag_columns
from nsev.readers.table import Column, Table

_MOST_VARIABLES = 200


def widened(table: Table) -> Table:
    """The rows stay as they are: a variable's column is empty in the rows of the others."""
    label, value, unit = (called(table, names) for names in LONG_FORM)
    if not label or not value or any(meaning(c).is_wave_height for c in table.columns):
        return table
    labels, units = table.load([label, unit or label], 1)
    owner, names = pd.factorize(pd.Series(labels).map(text_of, na_action="ignore"))
    if len(names) > _MOST_VARIABLES or not any(meaning_of(n).quantity for n in names):
        return table
    stated = pd.Series(units).groupby(owner).first().dropna().map(text_of) if unit else {}
    variables = [
        Column(name, stated.get(i, value.unit), sample=value.sample) for i, name in enumerate(names)
    ]
    variables = translated(variables, table.preamble)
    flags = flag_columns(table, value)
    sources = dict.fromkeys(variables, value) | {replace(c, known_as="flag"): c for c in flags}

    def load(columns: Sequence[Column], needed: int) -> list[np.ndarray]:
        cells = table.load([sources.get(column, column) for column in columns], needed)
        return [
            np.where(owner == variables.index(c), each, np.nan) if c in variables else each
            for c, each in zip(columns, cells, strict=True)
        ]

    kept = [c for c in table.columns if c not in sources.values() or len(names) == 1]
    return replace(table, columns=[*kept, *sources], load=load)
