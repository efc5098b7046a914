"""The time of each row, in seconds since 1970 of its calendar; NaN where there is none."""

import re

import numpy as np
import pandas as pd

from nsev.core.arrays import Floats
from nsev.core.notices import note
from nsev.core.records import DAY, HOUR, MONTH_LENGTHS, SECONDS_IN
from nsev.errors import InputError
from nsev.readers.cells import Loaded, as_numbers, is_missing, split_number, tidy
from nsev.readers.names.meanings import key, words
from nsev.readers.table import Column, Table, printable
from nsev.readers.times.columns import Roles
from nsev.readers.times.dates import (
    calendar_of,
    clock_seconds,
    day_seconds,
    full_years,
    is_date,
    month_named,
    origin_seconds,
    read_dates,
    refuse_swapped,
)

_UNITS = {
    spelling: unit
    for unit, spellings in {
        "seconds": "seconds second secs sec s",
        "minutes": "minutes minute mins min",
        "hours": "hours hour hrs hr h",
        "days": "days day d",
        "years": "years year yr",
    }.items()
    for spelling in spellings.split()
}
_FRACTIONS = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_CALENDARS = {"365_day": "noleap", "no_leap": "noleap", "366_day": "all_leap", "360": "360_day"}
_SPREADSHEET_1970, _MATLAB_1970 = 25_569, 719_529
_FARTHEST = 1e7 * SECONDS_IN["years"]


class UnknownTimeError(InputError):
    """A column of numbers that could count any unit of time."""


def read_times(loaded: Loaded, roles: Roles) -> tuple[Floats, str]:
    """The seconds, and their calendar as `Source` names it."""
    table, cells = loaded.table, loaded.cells

    def numbers(role: str) -> Floats:
        return loaded.numbers(roles[role])

    if "stamp" in roles:
        seconds, calendar = _stamps(loaded, roles["stamp"])
        seconds = _rounded(seconds)
        if calendar == "standard" and is_date(tidy(roles["stamp"].sample)):
            refuse_swapped(table, seconds)
        if len(roles) == 1 or np.nanmax(seconds % DAY, initial=0) > 0:
            return seconds, calendar
    elif "year and month" in roles:
        packed = numbers("year and month") * 1e6 + numbers("day and time")
        seconds, calendar = _packed_digits(packed, 12)
    elif "day" in roles and "month" in roles:
        month, day = numbers("month"), numbers("day")
        if tidy(roles["month"].sample).isalpha():
            month = pd.Series(cells[roles["month"]]).map(tidy).map(month_named).to_numpy(float)
        calendar, year = calendar_of(month, day), numbers("year")
        # A simulation may count its years from 1 to past 99.
        year = year if 100 in year else full_years(year)
        seconds = day_seconds(year, month, day, calendar)
    else:
        calendar = "standard"
        seconds = day_seconds(full_years(numbers("year")), 1, 1)
        seconds += (numbers("day of year") - 1) * DAY
    if "hour" in roles:
        seconds = seconds + _time_of_day(table, roles["hour"], cells[roles["hour"]])
    for role, length in (("minute", 60), ("second", 1)):
        if role in roles:
            count = numbers(role)
            seconds = seconds + np.where((count >= 0) & (count <= 60), count, np.nan) * length
    return _rounded(seconds), calendar


def _rounded(seconds: Floats) -> Floats:
    seconds[(seconds > _FARTHEST) | (seconds < -_FARTHEST)] = np.nan
    return np.rint(seconds, out=seconds)


def _time_of_day(table: Table, column: Column, cells: np.ndarray) -> Floats:
    """From `9:30`, from hours, from 930 or 93000, or from a spreadsheet's share of a day."""
    if cells.dtype.kind == "m":
        return cells / np.timedelta64(1, "s")
    if cells.dtype.kind not in "fiu" and split_number(tidy(column.sample)) is None:
        codes, distinct = pd.factorize(cells)
        return np.array([*(clock_seconds(tidy(cell)) for cell in distinct), np.nan])[codes]
    count = as_numbers(table, column, cells)[0]
    known = count[count >= 0]
    usual_top = np.quantile(known, 0.9) if len(known) else 0
    if known.max(initial=0) < 1:
        return (count * 24 * 60).round() * 60
    if usual_top <= 24:
        seconds = count * HOUR
    else:
        count = count * 100 if usual_top <= 2400 else count
        seconds = count // 10_000 * HOUR + count // 100 % 100 * 60 + count % 100
    return np.where((seconds >= 0) & (seconds <= DAY), seconds, np.nan)


def _stamps(loaded: Loaded, column: Column) -> tuple[Floats, str]:
    table, cells, options = loaded.table, loaded.cells[column], loaded.options
    if cells.dtype.kind in "Mm":
        counts = cells.view(f"m8[{np.datetime_data(cells.dtype)[0]}]")
        return counts / np.timedelta64(1, "s"), "standard" if cells.dtype.kind == "M" else "hours"
    texts = (tidy(cell) for cell in cells[:: max(1, len(cells) // 50)])
    texts = (text for text in texts if not is_missing(text))
    balance = sum(1 if split_number(text) else -is_date(text) for text in texts)
    if cells.dtype.kind in "fiu" or balance > 0:
        count, _, unit = as_numbers(table, column, cells)
        return _counts(table, column, count, options.time_unit or unit or column.unit)
    calendar = _calendar(getattr(cells[0], "calendar", "") if len(cells) else "")
    return read_dates(table, cells, options.date_order, calendar)


def _calendar(name: object) -> str:
    name = str(name).strip().lower() or "standard"
    return _CALENDARS.get(name, name)


def _counts(table: Table, column: Column, count: Floats, unit: str) -> tuple[Floats, str]:
    """Time as a number: with the unit that the file or the user gives, or by its look."""
    known = count[np.isfinite(count)]
    if not len(known):
        return count, "standard"
    since = re.search(r"([a-z]+)[ _]since[ _]([^)\]]+)", (unit or column.name).lower())
    if since:
        calendar = _calendar(column.attributes.get("calendar", ""))
        length = SECONDS_IN.get(_UNITS.get(since[1], "")) or _FRACTIONS.get(since[1])
        origin = origin_seconds(since[2], calendar)
        if length is None or np.isnan(origin):
            raise InputError(
                f"The time unit {printable(since[0])!r} of {table.label} is not understood. "
                "Give one such as --time-unit 'hours since 1990-01-01'."
            )
        seconds = origin + count * length
        return _to_minutes(seconds, length), calendar if calendar in MONTH_LENGTHS else "standard"
    if (name := key(column.name)) in ("yymmddhh", "yymmddhhmm"):
        year, rest = np.divmod(count, 10 ** (len(name) - 2))
        return _packed_digits(full_years(year) * 10 ** (len(name) - 2) + rest, len(name) + 2)
    spelt = [_UNITS[word] for word in words(f"{unit} {column.name}") if word in _UNITS]
    if not unit or not spelt or spelt[0] == "years" or "%Y" in unit:
        guess = _by_look(count, known, column, spelt[0] if spelt else "")
        if guess is not None:
            said = f"The numbers in {column.name} were taken as {guess[2]}."
            note("input.time_unit", said, advice="Check the period.")
            return guess[0], guess[1]
    if spelt:
        return _to_minutes(count * SECONDS_IN[spelt[0]], SECONDS_IN[spelt[0]]), spelt[0]
    raise UnknownTimeError(
        f"{column.name} in {table.label} holds numbers ({known[0]:.12g} to {known[-1]:.12g}) "
        "with no unit. Give --time-unit, such as hours or 'days since 1990-01-01'."
    )


def _to_minutes(seconds: Floats, length: float) -> Floats:
    """Days are saved with too few decimals to mean seconds."""
    return (seconds / 60).round() * 60 if length >= DAY else seconds


def _by_look(
    count: Floats, known: Floats, column: Column, unit: str
) -> tuple[Floats, str, str] | None:
    """Seconds, calendar and a description, if only one common way of counting fits."""
    low, middle, high = np.quantile(known, [0.01, 0.5, 0.99], method="nearest")
    step = np.median(np.diff(np.unique(known))) if high > low else np.inf
    digits = len(f"{abs(middle):.0f}")
    if digits in (8, 10, 12, 14) and 1800 <= low // 10 ** (digits - 4) <= 2300:
        seconds, calendar = _packed_digits(count, digits)
        if np.isfinite(seconds).sum() >= 0.99 * len(known):
            return seconds, calendar, "YYYYMMDDhhmmss"[:digits]
    fractional = bool((known % 1).any())
    if unit in ("", "years") and 1800 <= low <= high <= 2300 and (step < 0.03 or unit):
        start, end = (day_seconds(np.floor(count) + ahead, 1, 1) for ahead in (0, 1))
        return _to_minutes(start + count % 1 * (end - start), DAY), "standard", "decimal years"
    # Hours may be counted in halves and quarters, but such a step in days is as likely.
    in_days = (fractional and step != 0.5) or "date" in column.name.lower()
    if not unit and in_days:
        if 7_000 <= low <= high <= 110_000:
            days = count - _SPREADSHEET_1970
            return _to_minutes(days * DAY, DAY), "standard", "a spreadsheet's dates"
        if 690_000 <= low <= high <= 770_000:
            return _to_minutes((count - _MATLAB_1970) * DAY, DAY), "standard", "MATLAB's dates"
    for name, length in {"seconds": 1, **_FRACTIONS}.items():
        reach = max(-low, high) * length
        if unit in ("", name) and 1e8 <= reach <= 5e9 and step * length >= 60:
            return count * length, "standard", f"{name} since 1970"
    return None


def _packed_digits(count: Floats, digits: int) -> tuple[Floats, str]:
    """From 2024013109, and from SWAN's 20240131.090000."""
    date, rest = np.divmod(count, 10 ** (digits - 8))
    clock = (rest * 10 ** (14 - digits)).round()
    hour, minute, second = clock // 10_000, clock // 100 % 100, clock % 100
    seconds = np.where((hour <= 24) & (minute < 60), hour * HOUR + minute * 60 + second, np.nan)
    if digits == 8 and np.isnan(seconds[np.isfinite(count)]).any():
        seconds = _to_minutes(rest * DAY, DAY)
    month, day = date // 100 % 100, date % 100
    calendar = calendar_of(month, day)
    return day_seconds(date // 10_000, month, day, calendar) + seconds, calendar
