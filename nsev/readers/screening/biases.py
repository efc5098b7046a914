"""Signs that a series, though rightly read, gives a biased view of its climate."""

import numpy as np

from nsev.arrays import Floats, Ints
from nsev.readers.names import vocabulary
from nsev.readers.record.assembly import Assembled
from nsev.readers.table import Log
from nsev.records import DAY, SECONDS_IN, format_times, thinned, year_seconds

_MONTHS = [spellings.split()[0].title() for spellings in vocabulary.MONTHS]
# The least observed three months must have this share of a quarter of the time.
_FAIR_SEASON = 0.7
# Gaps that fall by chance have ends of mean rank 0.5 among the values.
_CALM_RANK, _MANY_GAPS, _MUCH_LOST = 0.38, 30, 0.05
_STUCK_VALUE_DAYS, _STUCK_DIRECTION_DAYS, _STUCK_RECORDS, _STUCK_SHARE = 10, 30, 20, 0.02


def warn_of_biases(read: Assembled, seconds: Floats, gaps: Ints, has_years: bool, log: Log) -> None:
    """`seconds` is the time that each row counts for, and `gaps` are the rows before a gap."""
    span = float(read.rows.seconds[-1] - read.rows.seconds[0])
    if not _lacks_calms(read.rows.value, gaps, 1 - seconds.sum() / span):
        _uneven_seasons(read, seconds, span, log)
    elif not has_years:
        years = span / year_seconds(read.calendar or "standard")
        log.warn(
            "The gaps begin and end at low values, as if the calm hours had been left out. If so, "
            "they were observed, and without them storms seem too frequent. Give the whole time "
            f"with --years: it is {years:.4g} if nothing else is missing."
        )
    _stuck(read, "value", read.rows.value, _STUCK_VALUE_DAYS, log)
    if read.has_direction:
        _stuck(read, "direction", read.rows.direction, _STUCK_DIRECTION_DAYS, log)
        _compass_points(read.rows.direction, log)


def _lacks_calms(value: Floats, gaps: Ints, lost: float) -> bool:
    if len(gaps) < _MANY_GAPS or lost < _MUCH_LOST:
        return False
    ordered, ends = np.sort(thinned(value)), value[np.r_[gaps, gaps + 1]]
    ranks = ordered.searchsorted(ends, "left"), ordered.searchsorted(ends, "right")
    return bool(np.mean(ranks) < _CALM_RANK * len(ordered))


def _uneven_seasons(read: Assembled, seconds: Floats, span: float, log: Log) -> None:
    year = year_seconds(read.calendar or "standard")
    if span < 3 * year or not year / 2 < seconds.sum() < (1 - _MUCH_LOST) * span:
        return
    month = (read.rows.seconds % year * 12 // year).astype(np.int64)
    monthly = np.bincount(month, seconds, 12) / seconds.sum()
    quarterly = monthly + np.roll(monthly, -1) + np.roll(monthly, -2)
    if quarterly[first := int(quarterly.argmin())] < _FAIR_SEASON / 4:
        named = read.calendar not in SECONDS_IN
        season = f"{_MONTHS[first]} to {_MONTHS[(first + 2) % 12]}" if named else "one season"
        log.warn(
            f"The seasons are unevenly observed: {season} has {quarterly[first]:.0%} of the time, "
            "not 25%. If that is the stormy season, the return values are too low, and otherwise "
            "too high. Use whole years if you can."
        )


def _stuck(read: Assembled, name: str, column: Floats, days: int, log: Log) -> None:
    last = np.r_[np.flatnonzero(column[1:] != column[:-1]), len(column) - 1]
    first = np.r_[0, last[:-1] + 1]
    long = np.flatnonzero(last - first >= _STUCK_RECORDS)
    lasting = (read.rows.seconds[last[long]] - read.rows.seconds[first[long]]) / DAY
    if lasting[lasting >= days].sum() * DAY > _STUCK_SHARE * np.ptp(read.rows.seconds[[0, -1]]):
        row = first[long[lasting.argmax()]]
        since = format_times(read.times[[row]], read.calendar or "standard")[0]
        log.warn(
            f"The {name} stays at {column[row]:g} for {lasting.max():,.0f} days from {since}. If "
            "that was filled in and not observed, empty those cells: it biases the return values."
        )


def _compass_points(direction: Floats, log: Log) -> None:
    some = thinned(direction)
    some = some[np.isfinite(some)]
    if not (some % 22.5).any() and (some % 45).any():
        log.warn(
            "The directions are the 16 points of the compass. Half of them lie on the edges of the "
            "octants, which shifts those by 11°. Use --sectors 16, or edges between the points."
        )
