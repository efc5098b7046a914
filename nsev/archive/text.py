"""Results as JSON and as CSV."""

import json
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?")


def json_text(content: Any) -> str:
    """Strict JSON: NaN becomes null, and an infinity the text `inf` or `-inf`."""
    return json.dumps(_plain(content), indent=2, allow_nan=False) + "\n"


def _plain(item: Any) -> Any:
    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if isinstance(item, Mapping):
        return {str(key): _plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(value) for value in item]
    if isinstance(item, float) and not math.isfinite(item):
        return None if math.isnan(item) else str(item)
    return item


def csv_text(table: "pd.DataFrame") -> str:
    """The table to six figures, with text that a spreadsheet would run made harmless."""
    safe = table.rename(columns=_as_text)
    for name in safe.columns:
        if safe[name].dtype.kind not in "biufM":
            safe[name] = safe[name].map(_as_text)
    return str(safe.to_csv(index=False, float_format=_six_figures, lineterminator="\n"))


def _six_figures(value: float) -> str:
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"


def _as_text(cell: Any) -> Any:
    formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + cell if formula and not _NUMBER.fullmatch(cell) else cell
