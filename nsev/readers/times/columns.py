"""Finding the columns that hold the time."""

import re
from collections.abc import Sequence

from nsev.errors import InputError
from nsev.readers.cells import split_number, tidy
from nsev.readers.names import vocabulary
from nsev.readers.names.choosing import matching, named
from nsev.readers.names.meanings import key, split_unit, words
from nsev.readers.table import Column, Table
from nsev.readers.times.dates import has_clock, is_clock, is_date

# The roles are those of `vocabulary.TIME_PARTS`; or "stamp", a date or a count, which an "hour"
# may follow; or "year and month" with "day and time", as in CCYYMM DDHHmm.
Roles = dict[str, Column]

_PARTS = {name: part for part, names in vocabulary.TIME_PARTS.items() for name in names.split()}
_ZONE = re.compile(
    r"\s*[(\[].*|[ _-]?(utc|gmt|local|lst)\b.*|[ _](?-i:[A-Z]{1,3}T)$", re.IGNORECASE
)
_TIME_WORDS = frozenset(vocabulary.TIME_WORDS.split())
_PACKED = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}")
_COUNTS = frozenset({"hour", "hours", "day", "days", "seconds", "minutes", "year", "years"})
_NOT_THE_RECORDS = frozenset(vocabulary.OTHER_TIMES.split())


def time_columns(table: Table, wanted: str | None, taken: Sequence[Column | None]) -> Roles:
    """The columns of time by their role; none for an undated table."""
    if wanted is not None:
        return _named_roles(table, wanted)
    columns = [column for column in table.columns if column not in taken]
    keys = {key(column.name): column for column in columns}
    if "ccyymm" in keys and "ddhhmm" in keys:
        return {"year and month": keys["ccyymm"], "day and time": keys["ddhhmm"]}
    parts = _parts(columns)
    clocks = [column for column in columns if is_clock(tidy(column.sample))]
    if "hour" in parts or any(map(is_time_name, clocks)):
        clocks = [column for column in clocks if is_time_name(column)]
    timelike = [column for column in columns if is_time_name(column) and column not in clocks]
    dates = [column for column in columns if _holds_dates(column)]
    if not dates and "year" in parts and ({"month", "day"} <= set(parts) or "day of year" in parts):
        hours = clocks or [c for c in timelike if key(c.name) in ("time", "hhmm", "utc")]
        return {"hour": hours[0], **parts} if hours else parts
    stamp = max(dates or timelike, key=_stamp_rank, default=None)
    if stamp is None:
        # A lone column of hours or days counts the time; a lone year only labels a peak.
        counts = [c for c in columns if key(c.name) in _COUNTS and len(parts) <= 1]
        counts = [c for c in counts if "year" not in key(c.name) or not _is_whole(c.sample)]
        counts += [column for column in columns[:1] if _PACKED.fullmatch(column.sample)]
        return {"stamp": counts[0]} if counts else {}
    numbers = [c for c in timelike if c is not stamp and key(c.name) in ("time", "hhmm", "utc")]
    hour = next(iter(clocks), parts.get("hour") or next(iter(numbers), None))
    if hour is None or hour in dates:
        return {"stamp": stamp}
    minute = {"minute": parts["minute"]} if "minute" in parts and hour not in clocks else {}
    return {"stamp": stamp, "hour": hour, **minute}


def is_time_name(column: Column) -> bool:
    said = set(words(split_unit(column.name)[0]))
    if column.standard_name == "time" or " since " in f"{column.unit} {column.name}":
        return True
    if said & _NOT_THE_RECORDS:
        return False
    # "T (s)" is a wave period.
    return bool(said & _TIME_WORDS - {"t"}) or (said == {"t"} and column.unit in ("", "h", "hours"))


def is_time_part(column: Column) -> bool:
    return _PARTS.get(key(column.name)) == "year"


def _is_whole(sample: str) -> bool:
    return sample.rstrip("0").rstrip(".,").isdigit() or not sample


def _holds_dates(column: Column) -> bool:
    sample = tidy(column.sample)
    return is_date(sample) and split_number(sample) is None


def _stamp_rank(column: Column) -> tuple[bool, ...]:
    said = words(column.name)
    return (
        not _NOT_THE_RECORDS.intersection(said),
        "valid" in said or "peak" in said,
        is_time_name(column),
        has_clock(tidy(column.sample)),
        "date" in said,
        key(column.name) in _TIME_WORDS,
    )


def _parts(columns: Sequence[Column]) -> Roles:
    roles = [_PARTS.get(key(_ZONE.sub("", column.name))) for column in columns]
    parts: Roles = {}
    for i, (column, role) in enumerate(zip(columns, roles, strict=True)):
        beside = roles[max(i - 1, 0) : i] + roles[i + 1 : i + 2]
        name = key(column.name)
        if name in ("mm", "m") and "hour" in beside and not {"day", "year"} & set(beside):
            role = "minute"
        # Short names, and "min" and "sec", mean time only next to other parts of it.
        if role and (any(beside) or name in ("hh", "hr") or (len(name) > 3 and role != "second")):
            parts.setdefault(role, column)
    return parts


def _named_roles(table: Table, wanted: str) -> Roles:
    names = [wanted] if matching(table.columns, wanted) else wanted.split(",")
    columns = [named(table, name.strip(), "--time") for name in names]
    if len(columns) > 6:
        raise InputError("--time takes at most six columns: year,month,day,hour,minute,second.")
    if len(columns) == 1:
        found = time_columns(table, None, ())
        # The date alone, or the clock alone, would put many records at one time.
        return found if columns[0] in found.values() else {"stamp": columns[0]}
    if len(columns) == 2 or _holds_dates(columns[0]):
        return dict(zip(("stamp", "hour", "minute", "second"), columns, strict=False))
    return dict(zip(("year", "month", "day", "hour", "minute", "second"), columns, strict=False))
