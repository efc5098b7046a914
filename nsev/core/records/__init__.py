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
    SKEW_SURGE,
    SKEW_SURGE_AT_LOW_WATER,
    STILL_WATER_LEVEL,
    TIDE,
    WATER_LEVEL,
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
    at_times,
    record_seconds,
    thinned,
    within_reach,
)
