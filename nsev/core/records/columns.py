"""From what a caller gives to the checked, read-only columns of a record."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from nsev.core import notices
from nsev.core.arrays import Floats, Times
from nsev.core.sectors import FULL_CIRCLE, wrap
from nsev.errors import InputError


def as_column(
    record: str, name: str, given: Any, length: int | None = None, *, complete: bool = True
) -> Floats:
    try:
        column: Floats = np.array(np.ma.filled(np.ma.asarray(given, dtype=float), np.nan))
    except (TypeError, ValueError):
        raise InputError(f"The {record}s' {name} must be numbers, one for each {record}.") from None
    if column.ndim != 1 or length not in (None, len(column)):
        raise InputError(
            f"The {record}s' {name} has shape {column.shape}: give one number for each {record}."
        )
    if complete and (missing := np.flatnonzero(~np.isfinite(column))).size:
        raise InputError(
            f"{missing.size} {record}s have no {name}, the first at index {missing[0]}. "
            f"Fill them in, or remove those {record}s."
        )
    return column


def as_directions(record: str, given: Any, length: int) -> Floats:
    direction = as_column(record, "direction", given, length, complete=False)
    if not ((direction < 0) | (direction >= FULL_CIRCLE)).any():
        return direction
    wild = direction[np.abs(direction) > 720]
    if wild.size:
        raise InputError(
            f"The direction {wild[0]:g} is not an angle in degrees. "
            f"Give NaN to the {record}s whose direction is a missing-value code."
        )
    return wrap(direction)


def as_times(record: str, given: Any, length: int) -> Times:
    remedy = "Give dates, such as NumPy datetime64 values or ISO text."
    try:
        raw = np.asarray(given)
        time = raw.astype("datetime64[s]") if raw.dtype.kind in "MOUS" or not raw.size else None
    except (TypeError, ValueError):
        time = None
    if time is None:
        raise InputError(f"The {record}s' times are not dates. {remedy}")
    if time.shape != (length,):
        raise InputError(f"There are {time.size} times for {length} {record}s.")
    lacking = np.isnat(time) | (given.mask if np.ma.isMaskedArray(given) else False)
    if lacking.any():
        raise InputError(f"The {record} at index {lacking.argmax()} has no time. {remedy}")
    return time


def as_labels(record: str, given: Any, length: int) -> np.ndarray:
    """Text, with "" for None and NaN. The number 1.0 reads as "1"."""
    labels = np.asarray(given, dtype=None if isinstance(given, np.ndarray) else object)
    if labels.shape != (length,):
        raise InputError(f"There are {labels.size} kinds for {length} {record}s: give one each.")
    if labels.dtype.kind != "U":
        labels = np.array([_label(each) for each in labels.tolist()], dtype=str)
    return np.char.strip(labels)


def _label(given: object) -> str:
    if isinstance(given, bytes):
        return given.decode(errors="replace")
    if isinstance(given, float):
        return "" if math.isnan(given) else f"{given:.15g}"
    return "" if given is None or str(given) == "<NA>" else str(given)


def as_stretches(given: Any) -> Times:
    """Rows of start and end, in order and apart."""
    if np.ndim(given) != 2 or np.shape(given)[1] != 2 or len(given) == 0:
        raise InputError("Give `observed` as rows of two times: a start and an end.")
    ends = as_times("observed stretch", np.ravel(given), np.size(given))
    if (ends[1:] < ends[:-1]).any():
        raise InputError("The observed stretches overlap or are out of order. Sort and merge them.")
    return ends.reshape(-1, 2)


class _Associated(dict[str, Floats]):
    """Associated columns that a record has checked and frozen."""


def as_associated(record: str, given: Mapping[str, Any], length: int) -> Mapping[str, Floats]:
    """Columns with NaN where a value is missing, masked or infinite."""
    if isinstance(given, _Associated):
        if all(len(column) == length for column in given.values()):
            return given
        # `dataclasses.replace` with some of the rows brings the old record's columns along.
        notices.warn(
            "input.associated_left_out",
            f"The associated columns ({', '.join(given)}) belong to other {record}s, and are left "
            "out. To keep them, pass the same rows of each as associated=.",
        )
        return _Associated()
    if not hasattr(given, "items") or not all(isinstance(name, str) for name, _ in given.items()):
        raise InputError('Give the associated columns by name, such as associated={"tp": periods}.')
    columns = _Associated()
    for name, values in given.items():
        column = columns[name] = as_column(record, name, values, length, complete=False)
        column[np.isinf(column)] = np.nan
        column.flags.writeable = False
    return columns


def as_years(records: str, given: Any) -> float:
    if not isinstance(given, Real) or not 0 < float(given) < math.inf:
        raise InputError(
            f"{records} need the years in which they were observed, not {given}. "
            "Give a positive number with --years, or years= in Python."
        )
    return float(given)


def freeze(record: object, **columns: np.ndarray) -> None:
    for name, column in columns.items():
        column.flags.writeable = False
        object.__setattr__(record, name, column)
