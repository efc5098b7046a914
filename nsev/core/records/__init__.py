"""The frozen data types: a series of sea states, the storms in it, and what is known of both."""

from nsev.core.records.calendars import (
    DAY,
    HOUR,
    MONTH_LENGTHS,
    SECONDS_IN,
    format_times,
    has_dates,
    month_edges,
    month_of,
    month_start,
    season_of,
    year_of,
    year_seconds,
)
from nsev.core.records.kinds import MAX_STORMS, Histories, Series, Storms
from nsev.core.records.source import (
    WAVE_HEIGHT,
    WAVE_PERIODS,
    Reading,
    Site,
    Source,
    Step,
    Variable,
)
from nsev.core.records.spacing import (
    BRIDGED_HOURS,
    DIRECTION_REACH_HOURS,
    record_seconds,
    thinned,
    within_reach,
)

__all__ = [
    "BRIDGED_HOURS",
    "DAY",
    "DIRECTION_REACH_HOURS",
    "HOUR",
    "MAX_STORMS",
    "MONTH_LENGTHS",
    "SECONDS_IN",
    "WAVE_HEIGHT",
    "WAVE_PERIODS",
    "Histories",
    "Reading",
    "Series",
    "Site",
    "Source",
    "Step",
    "Storms",
    "Variable",
    "format_times",
    "has_dates",
    "month_edges",
    "month_of",
    "month_start",
    "record_seconds",
    "season_of",
    "thinned",
    "within_reach",
    "year_of",
    "year_seconds",
]
