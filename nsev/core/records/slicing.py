"""Part of a record, chosen by time or by a mask, and the years that the part stands for."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from nsev.core.arrays import Bools, Times
from nsev.core.records.calendars import DAY, MONTH_LENGTHS, has_dates, month_start
from nsev.errors import InputError

# Arrays that describe a whole record. Every other array has an item for each row.
_OF_THE_WHOLE = ("level", "observed", "start")
_ALWAYS = np.array(["-99999", "99999"], "datetime64[s]")
# A mask picks a span of time if its storms would follow each other less often than this by chance.
_CHANCE = 1e-6


def row_columns(record: Any) -> dict[str, np.ndarray]:
    """The fields of a record that have an item for each row, but for the associated ones."""
    items = {f.name: getattr(record, f.name) for f in fields(record) if f.name not in _OF_THE_WHOLE}
    return {name: item for name, item in items.items() if isinstance(item, np.ndarray)}


def rows_of(record: Any, kept: Bools) -> dict[str, Any]:
    """The fields to replace in a record, for it to hold these rows only."""
    columns: dict[str, Any] = {name: column[kept] for name, column in row_columns(record).items()}
    return columns | {"associated": {k: column[kept] for k, column in record.associated.items()}}


def chosen(key: Any, record: Any) -> tuple[Bools, Times | None]:
    """The rows that an index picks; and if it names a span of time, its start and end."""
    key = slice(key, key) if isinstance(key, str) else key
    window = None
    if not isinstance(key, slice):
        kept = np.asarray(key)
        if kept.dtype != bool or kept.shape != (len(record),):
            raise InputError(
                f'Index a record with a span of time, as in ["1960":"1969"], or with a mask of '
                f"{len(record):,} true or false values."
            )
    elif key.step is not None:
        raise InputError("A slice of a record takes no step. Give a mask instead.")
    elif all(isinstance(end, int | np.integer | None) for end in (key.start, key.stop)):
        kept = np.zeros(len(record), bool)
        kept[key] = True
    elif record.time is None:
        raise InputError("These peaks have no dates. Give a mask instead.")
    else:
        window = _ALWAYS.copy()
        for side, end in enumerate((key.start, key.stop)):
            if end is not None:
                window[side] = _instant(end, side, record.source.calendar)
        kept = (record.time >= window[0]) & (record.time < window[1])
    if not kept.any():
        raise InputError("Nothing in the record lies in that span, or passes that mask.")
    return kept, window


def window_of(kept: Bools, time: Times) -> Times | None:
    """The span of time that a mask of storms picks, as `time < date` does; or None."""
    order = np.argsort(time, kind="stable")
    places, count = np.flatnonzero(kept[order]), len(time)
    ways = math.comb(count, min(len(places), count - len(places), 20))
    if np.ptp(places) >= len(places) or count > _CHANCE * ways:
        return None
    between = np.r_[_ALWAYS[:1], time[order][:-1] + np.diff(time[order]) // 2, _ALWAYS[1:]]
    return between[[places[0], places[-1] + 1]]


def within(periods: Times, window: Times) -> tuple[Times, float]:
    """The parts of some periods that lie in a window, and their share of the time."""
    cut = np.minimum(np.maximum(periods, window[0]), window[1])
    return cut[cut[:, 1] > cut[:, 0]], float(np.diff(cut).sum() / np.diff(periods).sum())


def _instant(given: Any, side: int, calendar: str) -> Any:
    """The start (side 0) or the end (side 1) of a year, a month, a day or a time."""
    try:
        date = np.datetime64(given if isinstance(given, str | np.datetime64) else given.isoformat())
    except (AttributeError, ValueError):
        raise InputError(f'{given!r} is no date. Give one such as "1975" or "1975-06".') from None
    if isinstance(given, np.datetime64) or (has_dates(calendar) and calendar not in MONTH_LENGTHS):
        return (date + side).astype("datetime64[s]")
    if np.datetime_data(date.dtype)[0] in "YM":
        return month_start((date + side).astype("datetime64[M]").astype(int), calendar)[()]
    month = date.astype("datetime64[M]")
    length = DAY if date.dtype == "datetime64[D]" else 1
    passed = (date - month).astype("timedelta64[s]") + side * length
    return month_start(month.astype(int), calendar)[()] + passed
