"""Calendar arithmetic. Times count seconds from 1970-01-01 in the record's own calendar."""

import numpy as np

from nsev.core.arrays import Floats, Ints, Times
from nsev.errors import InputError

HOUR = 3600
DAY = 24 * HOUR
SECONDS_IN = {
    "seconds": 1,
    "minutes": 60,
    "hours": HOUR,
    "days": DAY,
    "years": round(365.25 * DAY),
}
# Climate models' calendars, in which all years are alike.
MONTH_LENGTHS = {
    "360_day": (30,) * 12,
    "noleap": (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31),
    "all_leap": (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31),
}
_MEAN_MONTH_LENGTHS = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_FIRST_YEAR = 1970


def has_dates(calendar: str) -> bool:
    """False if the times are a bare count, such as of hours, which tells no month."""
    return calendar not in SECONDS_IN


def year_seconds(calendar: str) -> int:
    """The mean length of a year."""
    return sum(MONTH_LENGTHS[calendar]) * DAY if calendar in MONTH_LENGTHS else SECONDS_IN["years"]


def month_of(time: Times, calendar: str) -> Ints:
    """The month that holds each time, counted from January 1970 as 0."""
    _need_dates(calendar)
    if calendar not in MONTH_LENGTHS:
        return np.asarray(time, "datetime64[s]").astype("datetime64[M]").astype(np.int64)
    starts = np.cumsum((0, *MONTH_LENGTHS[calendar]))
    year, day = np.divmod(_seconds(time) // DAY, starts[-1])
    return 12 * year + np.searchsorted(starts, day, side="right") - 1


def month_start(month: Ints, calendar: str) -> Times:
    """When each month begins, for months counted as by `month_of`."""
    _need_dates(calendar)
    month = np.asarray(month, np.int64)
    if calendar not in MONTH_LENGTHS:
        return month.astype("datetime64[M]").astype("datetime64[s]")
    starts = np.cumsum((0, *MONTH_LENGTHS[calendar]))
    return ((month // 12 * starts[-1] + starts[month % 12]) * DAY).astype("datetime64[s]")


def month_edges(calendar: str) -> Floats:
    """Where the months meet, as 13 shares of the mean year from 0 to 1."""
    days = np.cumsum((0, *MONTH_LENGTHS.get(calendar, _MEAN_MONTH_LENGTHS)))
    return days / days[-1]


def season_of(time: Times, calendar: str) -> Floats:
    """The share of its year at each time, in [0, 1), with months always at `month_edges`."""
    month, edges = month_of(time, calendar), month_edges(calendar)
    passed = _share_passed(time, month, 1, calendar)
    return edges[month % 12] + passed * np.diff(edges)[month % 12]


def year_of(time: Times, calendar: str) -> Floats:
    """Decimal years: of the calendar if there is one, or else mean years from the file's zero."""
    if not has_dates(calendar):
        return _seconds(time) / year_seconds(calendar)
    year = month_of(time, calendar) // 12
    return _FIRST_YEAR + year + _share_passed(time, 12 * year, 12, calendar)


def format_times(time: Times, calendar: str) -> list[str]:
    """Times to the minute, or with their unit if the calendar is a bare count."""
    seconds = _seconds(time)
    if not has_dates(calendar):
        return [f"{count:.12g} {calendar}" for count in seconds / SECONDS_IN[calendar]]
    if calendar not in MONTH_LENGTHS:
        texts = np.datetime_as_string(seconds.astype("datetime64[s]"), unit="m")
        return [text.replace("T", " ") for text in texts]
    month = month_of(time, calendar)
    day = (seconds - _seconds(month_start(month, calendar))) // DAY
    dates = zip(
        _FIRST_YEAR + month // 12, month % 12 + 1, day + 1, seconds % DAY // 60, strict=True
    )
    return [f"{y:04d}-{m:02d}-{d:02d} {t // 60:02d}:{t % 60:02d}" for y, m, d, t in dates]


def _seconds(time: Times) -> Ints:
    return np.asarray(time, dtype="datetime64[s]").astype(np.int64)


def _share_passed(time: Times, first_month: Ints, months: int, calendar: str) -> Floats:
    earliest = first_month.min(initial=0)
    starts = month_start(np.arange(earliest, first_month.max(initial=0) + months + 1), calendar)
    start, end = (_seconds(starts)[first_month - earliest + n] for n in (0, months))
    return (_seconds(time) - start) / (end - start)


def _need_dates(calendar: str) -> None:
    if not has_dates(calendar):
        raise InputError(
            f"The times are a bare count of {calendar}, so their months are not known. "
            "Give the record a column of dates."
        )
