"""Dates as text or in parts, to seconds since 1970 in their calendar. NaN marks a bad date.

pandas guesses a format from one row and knows one calendar. Here the whole column decides.
"""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from nsev.core.arrays import Floats
from nsev.core.notices import note
from nsev.core.records import DAY, HOUR, MONTH_LENGTHS, month_start
from nsev.errors import InputError
from nsev.readers.cells import tidy
from nsev.readers.names import vocabulary
from nsev.readers.table import Table, printable

_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d?)(?:[.,](?P<tenth>\d)\d*)?)?)?"
    r" ?(?P<half>[ap]\.?m\b\.?)? ?\(?(?:[a-z]{1,4})?\)? ?"
    r"(?:(?P<sign>[-+])(?P<zone>\d\d?):?(?P<zone_minute>\d\d)?)?"
)
_DATES = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{date}(?:{gap}{_CLOCK}|z)?")
    for date, gap in (
        (r"(?P<a>\d{1,6})[-/._ ] ?(?P<b>\d\d?)[-/._ ] ?(?P<c>\d{4}|\d\d?)\.?", "[-t_ ,:]+"),
        (r"(?P<a>\d{4}|\d\d?)[-/. ]*(?P<name>[a-z]{3,10})[-/., ]*(?P<c>\d{4}|\d\d?)", "[-t_ ,:]+"),
        (r"(?P<name>[a-z]{3,10})[-/. ]+(?P<a>\d\d?)[-/, ]+(?P<c>\d{4}|\d\d)", "[-t_ ,:]+"),
        (r"(?P<a>\d{4})(?P<b>\d\d)(?P<c>\d\d)", "[-t_ .:]*"),
    )
]
_CLOCK_ALONE = re.compile(rf"(?:(?:1899|190[04])-\d\d-\d\d[ t]|0 days )?{_CLOCK}")
_MONTHS = {name: i for i, names in enumerate(vocabulary.MONTHS, 1) for name in names.split()}
_WIDTH = 56
_BLOCK = 2**16
_MIXERS = np.random.default_rng(0).integers(2**63, size=_WIDTH // 8, dtype=np.uint64) | np.uint64(1)
# Cells that differ only in their digits have one shape, and are parsed together.
_SHAPE = bytes.maketrans(b"0123456789", b"0" * 10)

# How much the way a date is written says about the order of its three numbers.
_UNREADABLE, _YEAR_FIRST, _YEAR_LAST, _MONTH_NAMED, _OPEN = range(5)
_ORDERS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}


# A date's three numbers as they were written, how it was written, and its seconds since midnight.
_STAMP = np.dtype([("numbers", "i4", 3), ("style", "i1"), ("short_year", "?"), ("clock", "f8")])


def is_date(text: str) -> bool:
    """Of a tidy cell."""
    found = _match(text)
    return found is not None and _month(found) != 0


def has_clock(text: str) -> bool:
    found = _match(text)
    return found is not None and found["hour"] is not None


def is_clock(text: str) -> bool:
    return ":" in text and _CLOCK_ALONE.fullmatch(text) is not None


def clock_seconds(text: str) -> float:
    """The seconds since midnight of a tidy cell such as `9:30 pm`."""
    found = _CLOCK_ALONE.fullmatch(text)
    return float(_clock(found, _characters([text]))[0]) if found else np.nan


def day_seconds(year: Any, month: Any, day: Any, calendar: str = "standard") -> Floats:
    """The start of each day."""
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (np.abs(year) < 1e7)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first, last = months.min(initial=0), months.max(initial=0)
    known = calendar if calendar in MONTH_LENGTHS else "standard"
    starts = month_start(np.arange(first, last + 2), known).astype(np.int64) // DAY
    months -= first
    valid &= day <= np.diff(starts)[months]
    return np.where(valid, (starts[months] + day - 1.0) * DAY, np.nan)


def calendar_of(month: np.ndarray, day: np.ndarray) -> str:
    """A 30 February, and no 31st of any month, give away a climate model's calendar."""
    return "360_day" if ((month == 2) & (day == 30)).any() and 31 not in day else "standard"


def full_years(year: np.ndarray) -> np.ndarray:
    """Two-digit years lie in the past, unless they count steadily on through the present."""
    short = year < 100
    if not short.any():
        return year
    past = year[short] > datetime.date.today().year % 100
    if (np.diff(year[short]) >= 0).all():
        past[:] = past[0]
    year = year.copy()
    year[short] += np.where(past, 1900, 2000)
    note("input.century", "Two-digit years were given their century: check the period.", "analyst")
    return year


def origin_seconds(text: str, calendar: str) -> float:
    """The date in a unit such as `hours since 1900-1-1 0:0:0`."""
    text = re.sub(r"(?<=:)(\d)\b", r"0\1", tidy(text))
    text = re.sub(r"(?<=:\d\d)(\.0+)? 0?0:00$", "", text.removesuffix(" utc"))
    found = _match(text)
    if found is None or found.re is _DATES[1] or found.re is _DATES[2] or len(found["c"]) > 2:
        return np.nan
    year, month, day = (np.array([int(found[name])]) for name in "abc")
    seconds = day_seconds(year, month, day, calendar)[0] + _clock(found, _characters([text]))[0]
    if calendar == "julian" or (calendar in ("standard", "gregorian") and year[0] < 1583):
        before_march = year[0] - (month[0] < 3)
        seconds += (before_march // 100 - before_march // 400 - 2) * DAY
    return float(seconds)


def read_dates(
    table: Table, cells: np.ndarray, order: str | None, stated: str
) -> tuple[Floats, str]:
    """The seconds of a column of text, and their calendar, unless a model's is `stated`."""
    stamps = np.zeros(len(cells), _STAMP).view(np.recarray)
    for first in range(0, len(cells), _BLOCK):
        _parse(cells[first : first + _BLOCK], stamps[first : first + _BLOCK])

    def example(row: Any) -> str:
        return f"{printable(cells[row])!r} at {table.place(row)}"

    if order is None and np.isin(stamps.style, (_YEAR_LAST, _OPEN)).any():
        order = _find_order(stamps, example)
        note(
            "input.date_order",
            f"Dates are in the order {order}, the only one that fits them all.",
            "analyst",
        )
    year, month, day = _arranged(stamps, order or "dmy")
    calendar = stated if stated in MONTH_LENGTHS else calendar_of(month, day)
    return day_seconds(year, month, day, calendar) + stamps.clock, calendar


def _match(text: str) -> re.Match[str] | None:
    return next((found for pattern in _DATES if (found := pattern.fullmatch(text))), None)


def _month(found: re.Match[str]) -> int | None:
    name = found.groupdict().get("name")
    return month_named(name) if name else None


def month_named(name: str) -> int:
    return _MONTHS.get(name[:4], _MONTHS.get(name[:3], 0))


def _characters(texts: Any) -> np.ndarray:
    return np.asarray(texts, dtype=f"S{_WIDTH}").view(np.uint8).reshape(-1, _WIDTH)


def _parse(cells: np.ndarray, stamps: Any) -> None:
    try:
        characters = _characters(cells)
    except (UnicodeEncodeError, TypeError, ValueError):
        characters = _characters([tidy(cell).encode("ascii", "replace") for cell in cells])
    shapes = np.frombuffer(characters.tobytes().translate(_SHAPE), np.uint64)
    codes, distinct = pd.factorize(shapes.reshape(-1, _WIDTH // 8) @ _MIXERS)
    numbers, style = stamps.numbers.T, stamps.style
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for members in groups:
        rows = slice(None) if len(distinct) == 1 else members
        raw = characters[members[0]].tobytes().rstrip(b"\0").decode("latin-1").lower()
        # Padding and quotes are cut out by position, which is the same throughout a shape.
        kept = [m.start() for m in re.finditer(r"[^\s\"']|(?<=[^\s\"']) (?= *[^\s\"'])", raw)]
        found = _match("".join(raw[i] for i in kept))
        if found is None or _month(found) == 0:
            continue
        alike = characters[rows] if len(kept) == len(raw) else characters[rows][:, kept]
        numbers[0, rows], numbers[2, rows] = _field(found, "a", alike), _field(found, "c", alike)
        numbers[1, rows] = _month(found) or _field(found, "b", alike)
        stamps.clock[rows] = _clock(found, alike)
        stamps.short_year[rows] = short = max(len(found["a"]), len(found["c"])) <= 2
        if len(found["a"]) > 2:
            style[rows] = _YEAR_FIRST
        else:
            style[rows] = _MONTH_NAMED if _month(found) else _OPEN if short else _YEAR_LAST


def _field(found: re.Match[str], name: str, characters: np.ndarray) -> np.ndarray:
    number = np.zeros(len(characters), np.int32)
    for position in range(*found.span(name)):
        number = 10 * number + (characters[:, position] - ord("0"))
    return number


def _clock(found: re.Match[str], characters: np.ndarray) -> Floats:
    """Seconds since midnight; in UTC, if the text has an offset."""
    hour, minute, second, tenth, zone, zone_minute = (
        _field(found, name, characters)
        for name in ("hour", "minute", "second", "tenth", "zone", "zone_minute")
    )
    if found["half"]:
        hour = np.where(hour > 12, hour, hour % 12 + 12 * found["half"].startswith("p"))
    offset = (zone * HOUR + zone_minute * 60) * (-1 if found["sign"] == "-" else 1)
    seconds = hour * HOUR + minute * 60 + second + (tenth >= 5)
    return np.where((seconds <= DAY) & (minute < 60) & (second <= 60), seconds - offset, np.nan)


def _arranged(stamps: Any, order: str) -> tuple[np.ndarray, ...]:
    """Year, month and day, if the dates that leave it open are in this order."""
    parts = stamps.numbers.T.copy()
    for style in (_YEAR_LAST, _MONTH_NAMED, _OPEN):
        rows = stamps.style == style
        follows = style == _OPEN or order == ("mdy" if style == _YEAR_LAST else "ymd")
        parts[:, rows] = parts[:, rows][_ORDERS[order if follows else "dmy"]]
    parts[0, stamps.short_year] = full_years(parts[0, stamps.short_year])
    return tuple(parts)


def _find_order(stamps: Any, example: Any) -> str:
    unsettled = np.isin(stamps.style, (_YEAR_LAST, _OPEN))
    first, second, _ = stamps.numbers.T
    day_first = unsettled & (first > 12) & (first <= 31) & (second <= 12)
    month_first = unsettled & (second > 12) & (first <= 12)
    readings = {}
    for order in ["dmy", "mdy"] + ([] if _YEAR_LAST in stamps.style else ["ymd"]):
        year, month, day = _arranged(stamps, order)
        readings[order] = day_seconds(year, month, day, calendar_of(month, day))[unsettled]
    failures = {order: np.isnan(seconds).sum() for order, seconds in readings.items()}
    fitting = [order for order in readings if failures[order] == min(failures.values())]
    if "ymd" in fitting and len(fitting) > 1:
        # Days taken for years make the dates leap about.
        travel = {order: np.nansum(np.abs(np.diff(readings[order]))) for order in fitting}
        others = min(travel[order] for order in fitting[:-1])
        if others > 10 * travel["ymd"]:
            fitting = ["ymd"]
        elif travel["ymd"] > 10 * others:
            fitting.pop()
    if day_first.any() and month_first.any() and fitting != ["ymd"]:
        raise InputError(
            f"The dates mix day first, as {example(day_first.argmax())}, with month first, as "
            f"{example(month_first.argmax())}. Export them again, as year-month-day."
        )
    if any(not np.array_equal(readings[o], readings[fitting[0]], equal_nan=True) for o in fitting):
        raise InputError(
            f"Dates such as {example(unsettled.argmax())} may be in the order "
            f"{' or '.join(fitting)} (day, month, year). Say which with --date-order."
        )
    return fitting[0]


def refuse_swapped(table: Table, seconds: Floats) -> None:
    """A spreadsheet in another locale swaps day and month wherever the day is 12 or less."""

    def turns(times: Floats) -> int:
        return int(min((times[1:] < times[:-1]).sum(), (times[1:] > times[:-1]).sum()))

    if not (seconds[1:] < seconds[:-1]).any():
        return
    known = np.flatnonzero(np.isfinite(seconds))
    times = seconds[known].astype(np.int64).astype("datetime64[s]")
    months = times.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12) + np.array([[1970], [1]])
    day = (times - months) // np.timedelta64(1, "D") + 1
    swappable = (day <= 12) & (day != month)
    swapped = day_seconds(year, day, month) + seconds[known] % DAY
    if turns(np.where(swappable, swapped, seconds[known])) < turns(seconds[known]) / 4:
        one, other = (
            f"{times[i].astype('datetime64[D]')} at {table.place(known[i])}"
            for i in (swappable.argmax(), day.argmax())
        )
        raise InputError(
            f"The dates run in order only if day and month are swapped in some, such as {one}, "
            f"but not in others, such as {other}. Export them again, as year-month-day."
        )
