"""The sea states of an analysis, each with all the periods that a distribution may ask for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.records import WAVE_PERIODS, Histories, Series, Storms
from nsev.core.steepness import GRAVITY, metres_per_unit
from nsev.core.units import unknown_unit
from nsev.responses.seas import PERIODS, SeaState, jonswap_period
from nsev.responses.surroundings import completed

# Where a sea state lacks a kind of period, it comes from the first of these that it has.
_STAND_INS = {
    "tp": ("te", "tm01", "tm02"),
    "tm01": ("tm02", "te", "tp"),
    "tm02": ("tm01", "te", "tp"),
}
# A period is a fault if it is longer than this, or makes the sea steeper than any can be.
_LONGEST, _STEEPEST = 40.0, 0.2
_CALM = 1e-3


def lacking(storms: Storms) -> str | None:
    """Why these storms give no single waves, and what would; None if they do."""
    source, histories = storms.source, storms.tracks
    if reason := unknown_unit(storms):
        return f"Single waves need the unit of the heights. {reason}"
    if not source.is_wave_height:
        return (
            f"Single waves need the significant wave height, in m, cm or ft. This analysis is of "
            f"{source.variable} ({source.unit or 'no unit'}). Name that column with --value."
        )
    if histories is None:
        return (
            "Single waves need every sea state of each storm, and this analysis has only storm "
            "peaks. Fit the series of sea states, with a wave period."
        )
    if histories.seconds is None:
        return (
            "Single waves need the times and periods of each storm's sea states, which this "
            "analysis was saved without. Fit the series again."
        )
    periods = _sound_periods(_hs(histories, storms), histories.associated)
    share = np.isfinite(list(periods.values())).any(axis=0).mean()
    if share < 0.5:
        found = f"only {share:.0%} of the storms' sea states have" if share else "this series has"
        return (
            f"Single waves need a wave period, and {found} {'a sound one' if share else 'none'}. "
            "Fit a series with a peak, mean or zero-crossing period in seconds; `nsev inspect` "
            "lists the periods that were found."
        )
    return None


def sea_states(storms: Storms, depth: float, series: Series | None = None) -> SeaState:
    """Those of the storms, or of a series. One with no period takes the storms' usual steepness."""
    assert storms.tracks is not None
    records = storms.tracks if series is None else series
    hs = _hs(records, storms)
    periods = _completed(hs, records.associated)
    for kind, period in periods.items():
        if (missing := np.isnan(period)).any():
            in_storms = _hs(storms.tracks, storms)
            known = _completed(in_storms, storms.tracks.associated)[kind]
            period[missing] = np.nanmedian(known / np.sqrt(in_storms)) * np.sqrt(hs[missing])
    direction = records.direction if storms.has_direction else np.full(len(hs), np.nan)
    tp, tm01, tm02 = (periods[kind] for kind in PERIODS)
    return SeaState(hs=hs, tp=tp, tm01=tm01, tm02=tm02, direction=direction, depth=depth)


def with_associated(sea: SeaState, storms: Storms, series: Series | None = None) -> SeaState:
    """The result of `sea_states`, with every associated column that is no wave period."""
    records = storms.tracks if series is None else series
    assert records is not None
    others = {name: c for name, c in records.associated.items() if name not in WAVE_PERIODS}
    columns = completed(others, sea.hs)
    angles = (name for name in columns if storms.source.describe(name).unit == "degrees")
    return replace(sea, associated=columns, angles=frozenset(angles))


def period_notes(storms: Storms) -> list[str]:
    """Which periods of the storms' sea states are not the record's own."""
    histories = storms.tracks
    assert histories is not None
    periods = _sound_periods(_hs(histories, storms), histories.associated)
    known = {kind: np.isfinite(period) for kind, period in periods.items()}
    some, notes = np.any(list(known.values()), axis=0), []
    for kind, others in _STAND_INS.items():
        if (wanting := some & ~known[kind]).any():
            source = next(other for other in others if (wanting & known[other]).any())
            extent = f", in {wanting.sum():,} of the sea states" if known[kind].any() else ""
            symbols = (WAVE_PERIODS[name].symbol for name in (kind, source))
            notes.append("{} is from {} by a JONSWAP ratio{}.".format(*symbols, extent))
    if not some.all():
        notes.append(
            f"{np.count_nonzero(~some):,} of the storms' {len(some):,} sea states have no sound "
            "period, and take the median steepness of the others."
        )
    return notes


def metres_in_unit(storms: Storms) -> float:
    """For storms that lack nothing, and so have a known unit or are bare arrays of metres."""
    return metres_per_unit(storms.source) or 1.0


def _hs(records: Histories | Series, storms: Storms) -> Floats:
    return np.maximum(records.value * metres_in_unit(storms), _CALM)


def _sound_periods(hs: Floats, associated: Mapping[str, Floats]) -> dict[str, Floats]:
    shortest = np.sqrt(2 * np.pi * hs / (GRAVITY * _STEEPEST))
    given = {kind: associated.get(kind, np.nan) for kind in WAVE_PERIODS}
    return {k: np.where((shortest < p) & (p <= _LONGEST), p, np.nan) for k, p in given.items()}


def _completed(hs: Floats, associated: Mapping[str, Floats]) -> dict[str, Floats]:
    given, periods = _sound_periods(hs, associated), {}
    for kind, others in _STAND_INS.items():
        periods[kind] = period = given[kind].copy()
        for other in others:
            fill = np.isnan(period) & np.isfinite(given[other])
            period[fill] = jonswap_period(kind, hs[fill], given[other][fill], other)
    return periods
