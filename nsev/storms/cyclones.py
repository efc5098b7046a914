"""When cyclones passed a site, and which storms they raised."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints, Times
from nsev.core.positions import Position, distances
from nsev.core.records import DAY, HOUR, season_of
from nsev.core.records.cyclones import CycloneTracks

# A storm is a cyclone's if its peak is within this time of the cyclone's being near.
WINDOW = np.timedelta64(24, "h")
# Fixes that are farther apart than this are not joined.
_LONGEST_STEP = 2 * DAY
_KM_PER_DEGREE = 111.2
# The part of its first or last year that a file leaves out is out of season, if the file has no
# more than this share of all its fixes in that part of the year.
_OUT_OF_SEASON = 0.1


class Encounter(NamedTuple):
    """A spell in which a tropical cyclone was near. Times are ISO text, for JSON's sake."""

    name: str
    first: str
    last: str
    closest_km: float


def encounters(tracks: CycloneTracks, site: Position, radius: float) -> list[Encounter]:
    """In order of time, from the tracks as straight lines between fixes, taken every hour.

    Parameters
    ----------
    tracks : CycloneTracks
    site : (float, float)
        Degrees north and east.
    radius : float
        How near a cyclone must be, in km.
    """
    seconds = np.diff(tracks.time.astype(np.int64), append=0)
    joined = (np.diff(tracks.cyclone, append=-1) == 0) & (seconds <= _LONGEST_STEP)
    north = np.where(joined, np.diff(tracks.latitude, append=0), 0)
    east = np.where(joined, (np.diff(tracks.longitude, append=0) + 180) % 360 - 180, 0)
    reach = radius + _KM_PER_DEGREE * np.hypot(north, east)
    apart = distances(tracks.latitude, tracks.longitude, site)
    starts = np.flatnonzero(tracks.tropical & (apart <= reach))

    hours = np.where(joined, -(-seconds // HOUR), 1)[starts]
    fix = np.repeat(starts, hours)
    passed = HOUR * (np.arange(len(fix)) - np.repeat(np.cumsum(hours) - hours, hours))
    share = passed / np.maximum(seconds[fix], 1)
    latitude = tracks.latitude[fix] + share * north[fix]
    km = distances(latitude, tracks.longitude[fix] + share * east[fix], site)

    near = km <= radius
    time, cyclone = (tracks.time[fix] + passed)[near], tracks.cyclone[fix][near]
    breaks = (np.diff(cyclone) != 0) | (np.diff(time) > WINDOW)
    spells = np.split(np.arange(len(time)), np.flatnonzero(breaks) + 1)
    found = [
        Encounter(
            str(tracks.names[cyclone[spell[0]]]),
            str(time[spell[0]]),
            str(time[spell[-1]]),
            float(km[near][spell].min().round()),
        )
        for spell in spells
        if len(spell)
    ]
    return sorted(found, key=lambda encounter: encounter.first)


def cause_of(time: Times, met: Sequence[Encounter]) -> Ints:
    """For each peak, the place in `met` of the closest cyclone that it may be due to; or -1."""
    cause = np.full(len(time), -1)
    for place in sorted(range(len(met)), key=lambda place: -met[place].closest_km):
        first, last = np.datetime64(met[place].first), np.datetime64(met[place].last)
        cause[(time >= first - WINDOW) & (time <= last + WINDOW)] = place
    return cause


def calendar_years(tracks: CycloneTracks) -> Times:
    """The start of the year of the first fix, and the end of that of the last."""
    ends = np.array([tracks.time.min(), tracks.time.max()]).astype("datetime64[Y]")
    return np.asarray(ends + np.arange(2), "datetime64[s]")


def complete_span(tracks: CycloneTracks) -> Times:
    """The time in which a storm without a track is known to be no cyclone.

    It is the file's calendar years, unless the file may begin or end in the middle of a season.
    """
    ends = np.array([tracks.time.min(), tracks.time.max()])
    season, (first, last) = season_of(tracks.time, "standard"), season_of(ends, "standard")
    missed: Floats = np.array([np.mean(season < first), np.mean(season > last)])
    margins = np.array([-WINDOW, WINDOW])
    return np.asarray(np.where(missed > _OUT_OF_SEASON, ends, calendar_years(tracks)) + margins)
