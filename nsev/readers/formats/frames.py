"""pandas objects as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nsev.readers.names.meanings import split_unit
from nsev.readers.names.products import translated
from nsev.readers.table import Column, Table, check_rows

_LABEL = "the DataFrame"
_SAMPLED_ROWS = 1000


def frame_table(frame: pd.DataFrame) -> Table:
    """The columns, and the levels of the index that have a name or are not row numbers."""
    check_rows(len(frame), _LABEL)
    named = [(_name(name), frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name not in frame.columns and (name is not None or index.dtype.kind not in "iuf"):
            unnamed = "time" if index.dtype.kind in "Mm" else "index"
            named.append((unnamed if name is None else _name(name), pd.Series(index)))
    preamble = [f"{name}: {item}" for name, item in frame.attrs.items()]
    described = translated([_column(name, series) for name, series in named], preamble)
    cells = {column: series for column, (_, series) in zip(described, named, strict=True)}

    def load(columns: Sequence[Column], _: int) -> list[np.ndarray]:
        return [_cells(cells[column]) for column in columns]

    return Table(_LABEL, list(cells), load, preamble, row_word="position")


def _name(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def _column(name: str, series: pd.Series) -> Column:
    filled = series.iloc[:_SAMPLED_ROWS].dropna()
    sample = str(filled.iloc[0]) if len(filled) else ""
    return Column(name, unit=split_unit(name)[1], sample=sample)


def _cells(series: pd.Series) -> np.ndarray:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_convert(None)
    if series.dtype.kind in "fiu" and not isinstance(series.dtype, np.dtype):
        return series.to_numpy(float, na_value=np.nan)
    return series.to_numpy()
