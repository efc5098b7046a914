"""The surges that are fitted for a record with a water level."""

from dataclasses import replace

import numpy as np

from nsev.core import notices
from nsev.core.provenance import is_intact, sealed
from nsev.core.records import (
    SKEW_SURGE,
    SKEW_SURGE_AT_LOW_WATER,
    STILL_WATER_LEVEL,
    WATER_LEVEL,
    Series,
    Source,
    Storms,
)
from nsev.errors import FitError, InputError, SettingsError
from nsev.settings.analysis import Settings
from nsev.settings.declare import flag_of
from nsev.settings.levels import Levels
from nsev.tides.skew_surge import skew_surges
from nsev.tides.still_water import StillWater, still_water

# The names of the fits among an analysis's further ones.
HIGH, LOW = "surge", "negative_surge"
# Gauges give shapes near zero, and unlike waves a surge has no known limit. These bounds put the
# prior at 0.02, give or take 0.08.
SURGE_BOUNDS = (-0.2, 0.15)
# A surge that varies by less than this many metres is no more than rounding.
_LEAST_SURGE = 0.01


def has_surge(water: StillWater) -> bool:
    """Whether the level has a surge of which the extremes can be fitted."""
    return not water.storms_only and bool(np.ptp(water.surge) > _LEAST_SURGE)


def is_surge(source: Source) -> bool:
    return source.describe() in (SKEW_SURGE, SKEW_SURGE_AT_LOW_WATER)


def is_gauge(record: Series | Storms | None) -> bool:
    """Whether a record has a water level and no waves."""
    names = (STILL_WATER_LEVEL.name, SKEW_SURGE.name)
    return record is not None and _has_level(record) and record.source.describe().name in names


def as_fitted(record: Series | Storms, settings: Settings) -> Series | Storms:
    """The record itself; but for a gauge, whose peaks are mostly tide, its skew surges."""
    if not _has_level(record):
        for name in (name for name in Levels.names() if getattr(settings, name) is not None):
            raise SettingsError(
                f"{name} ({flag_of(name)}) needs a water level. Give --water-level COLUMN too "
                "(water_level= in nsev.read), and fit the series."
            )
    if not is_gauge(record):
        return record
    assert isinstance(record, Series)
    water = still_water(record, settings.position)
    if not has_surge(water):
        found = "holds only storms" if water.storms_only else "has no surge"
        raise FitError(
            f"The water level {found}, and there are no waves, so there is nothing to fit. Give "
            "the whole record of observed levels."
        )
    surges = replace(skew_surges(water, record.source), further=record.further)
    return sealed(surges) if is_intact(record) else surges


def further_series(record: Series | Storms, settings: Settings) -> dict[str, Series]:
    """The skew surges to fit beside a record. A faulty level costs only its own tables."""
    if not _has_level(record):
        return {}
    assert isinstance(record, Series)
    try:
        water = still_water(record, settings.position)
    except InputError as error:
        notices.warn("input.level_unused", "There will be no water levels.", str(error))
        return {}
    if not has_surge(water):
        return {}
    source = record.further[WATER_LEVEL].source
    names = [LOW] if is_gauge(record) else [HIGH, LOW]
    return {name: skew_surges(water, source, low=name == LOW) for name in names}


def _has_level(record: Series | Storms) -> bool:
    return isinstance(record, Series) and WATER_LEVEL in record.further
