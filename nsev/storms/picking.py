"""Picking storms from a series of sea states."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from nsev.core import notices
from nsev.core.arrays import Floats, Ints
from nsev.core.provenance import is_intact, sealed
from nsev.core.records import DIRECTION_REACH_HOURS, Histories, Series, Step, Storms, record_seconds
from nsev.core.sectors import wrap
from nsev.errors import FitError, InputError
from nsev.kernels.peaks import mark_troughs
from nsev.models.covariates import covariate_named
from nsev.models.picking import fit_level, level_at
from nsev.settings.analysis import PICKING, Settings
from nsev.settings.declare import unknown_setting
from nsev.settings.keywords import PickingKeywords

# Two peaks in one run are two storms if the sea between falls to this share of the smaller. The
# excess keeps a fall to exactly that share, common in rounded values, from depending on the units.
_SPLIT_DEPTH = 0.7 + 1e-6
# `peak_direction="mean"` averages over the records above this share of the peak.
_TOP = 0.8
# A storm that is dropped is named if it is above this quantile of the others.
_LARGE = 0.9


def find_storms(series: Series | Storms, **settings: Unpack[PickingKeywords]) -> Storms:
    """The storms in a series; storm peaks are returned as they are.

    A storm is a run of records above a level that varies with direction, and with the season if
    that is among the `covariates`.

    Parameters
    ----------
    series : Series
        The sea states, as `nsev.read` gives them.
    **settings
        `storm_quantile`, `storm_gap`, `peak_direction` and `covariates`, as in `nsev.Settings`.
    """
    for name in set(settings) - {*PICKING, "covariates"}:
        raise unknown_setting(name, [*PICKING, "covariates"])
    picking = Settings.from_mapping(settings)
    if isinstance(series, Storms):
        return series
    if not isinstance(series, Series):
        raise InputError(
            f"Expected a Series or Storms, not {type(series).__name__}. Pass it to nsev.read first."
        )
    if len(series) == 0 or series.value.min() == series.value.max():
        raise FitError(
            f"All {len(series):,} values of {series.source.variable} are equal, so there are no "
            "storms. Check that --value names the right column."
        )
    intact = is_intact(series)
    if series.has_direction and "direction" not in picking.covariates:
        series = _without_direction(series)
    hours = (series.time - series.time[0]) / np.timedelta64(1, "h")
    value = np.array(series.value, dtype=float)
    step = float(np.median(np.diff(hours)))
    direction = _fill_directions(hours, series.direction, DIRECTION_REACH_HOURS)
    known, points = np.isfinite(direction), {"direction": direction}
    if "season" in picking.covariates:
        points["season"] = covariate_named("season").read(series, series.time)
    points = {name: values[known] for name, values in points.items()}
    level = fit_level(series, hours[known], value[known], points, picking.storm_quantile)
    level_now = np.empty(len(value))
    level_now[known] = level_at(level, points)
    if not known.all():
        level_now[~known] = np.quantile(value, picking.storm_quantile)

    records, start = _runs(hours, value > level_now, max(picking.storm_gap, 1.5 * step))
    start = _split_runs(hours[records], value[records], start, picking.storm_gap)
    storm = np.repeat(np.arange(len(start) - 1), np.diff(start))
    peak = records[_middle_maximum(value[records], storm, start)]
    track_direction = _fill_within_storms(hours, series.direction, direction, records, storm)
    peak_direction = track_direction[np.searchsorted(records, peak)]
    if picking.peak_direction == "mean":
        peak_direction = _top_mean(track_direction, value[records] / value[peak][storm], start)

    kept = np.isfinite(peak_direction)
    with notices.collected() as said:
        _remark(series, peak, kept, picking)
    picked = {name: getattr(picking, name) for name in PICKING}
    tracked = records[kept[storm]]
    storms = Storms(
        direction=peak_direction[kept] if series.has_direction else None,
        value=value[peak[kept]],
        years=series.years,
        time=series.time[peak[kept]],
        duration=(hours[records[start[1:] - 1]] - hours[records[start[:-1]]] + step)[kept],
        level=level,
        tracks=Histories(
            np.concatenate([[0], np.cumsum(np.diff(start)[kept])]),
            track_direction[kept[storm]],
            value[tracked],
            time=series.time[tracked],
            seconds=record_seconds(series.time)[tracked],
            associated={name: column[tracked] for name, column in series.associated.items()},
        ),
        source=series.source.noting(said).after(Step("pick storms")),
        associated={name: column[peak[kept]] for name, column in series.associated.items()},
        observed=series.observed,
        picking=picked,
        kind=None if series.kind is None else series.kind[peak[kept]],
    )
    return sealed(storms) if intact else storms


def _fill_directions(hours: Floats, direction: Floats, reach: float) -> Floats:
    """Give each record the direction of the nearest that has one, if that is within reach."""
    known = np.flatnonzero(np.isfinite(direction))
    if len(known) in (0, len(direction)):
        return np.array(direction)
    times = hours[known]
    nearest = known[np.searchsorted((times[:-1] + times[1:]) / 2, hours)]
    return np.where(np.abs(hours[nearest] - hours) <= reach, direction[nearest], np.nan)


def _fill_within_storms(
    hours: Floats, measured: Floats, filled: Floats, records: Ints, storm: Ints
) -> Floats:
    """Directions along the storms: from the same storm if possible, or else from next to it."""
    span = hours[-1] + 1
    # Moving storms apart in time keeps each from borrowing another's directions.
    own = _fill_directions(hours[records] + 3 * span * storm, measured[records], span)
    return _fill_directions(
        hours[records] + 3 * span * storm, np.where(np.isfinite(own), own, filled[records]), span
    )


def _without_direction(series: Series) -> Series:
    """The time that lacked a direction then counts too."""
    plain = replace(series, direction=None)
    before, after = (np.diff(each.observed).sum() for each in (series, plain))
    return replace(plain, years=series.years * float(after / before))


def _runs(hours: Floats, above: np.ndarray, gap: float) -> tuple[Ints, Ints]:
    """The records of all runs, dips included, and where each run starts among them."""
    high = np.flatnonzero(above)
    if len(high) == 0:
        raise FitError("No record is above the picking level. Lower --storm-quantile.")
    breaks = np.flatnonzero(np.diff(hours[high]) >= gap)
    first, last = high[np.r_[0, breaks + 1]], high[np.r_[breaks, -1]]
    lengths = last - first + 1
    start = np.concatenate([[0], np.cumsum(lengths)])
    return np.arange(start[-1]) + np.repeat(first - start[:-1], lengths), start


def _split_runs(hours: Floats, value: Floats, start: Ints, gap: float) -> Ints:
    is_start = np.zeros(len(value) + 1, np.int64)
    mark_troughs(hours, value, start.astype(np.int64), float(gap), _SPLIT_DEPTH, is_start)
    is_start[start] = 1
    return np.flatnonzero(is_start)


def _middle_maximum(value: Floats, storm: Ints, start: Ints) -> Ints:
    """Each storm's highest record; of several, the middle one, or the earlier of the middle two."""
    tied = np.flatnonzero(value == np.maximum.reduceat(value, start[:-1])[storm])
    ties = np.bincount(storm[tied])
    return tied[np.cumsum(ties) - ties + (ties - 1) // 2]


def _top_mean(direction: Floats, share_of_peak: Floats, start: Ints) -> Floats:
    """The circular mean over the top of each storm, weighted by height above that top's base."""
    pull = np.maximum(share_of_peak - _TOP, 0) * np.exp(1j * np.radians(direction))
    return wrap(np.round(np.angle(np.add.reduceat(pull, start[:-1]), deg=True), 6))


def _remark(series: Series, peak: Ints, kept: np.ndarray, picking: Settings) -> None:
    varied = [name for name in ("direction", "season") if name in picking.covariates]
    if not series.has_direction:
        varied = [name for name in varied if name != "direction"]
    of = f"their {' and '.join(varied)}" if varied else "the series"
    notices.note(
        "input.storms",
        f"{kept.sum():,} storms ({kept.sum() / series.years:.1f} a year) rise above the "
        f"{picking.storm_quantile:g} quantile of {of}, with a gap of {picking.storm_gap:g} hours.",
        "analyst",
    )
    if filled := np.count_nonzero(kept & np.isnan(series.direction[peak])):
        text = f"{filled:,} storm peaks took the direction of the nearest record with one."
        notices.note("input.filled_directions", text, "analyst")
    if not kept.all():
        text = f"{np.count_nonzero(~kept):,} storms have no direction and are left out."
        notices.note("input.no_direction", text, "analyst")
    lost = peak[~kept]
    lost = lost[series.value[lost] > np.quantile(series.value[peak], _LARGE)]
    if len(named := lost[np.argsort(-series.value[lost], kind="stable")][:5]):
        times = series.source.format_times(series.time[named])
        listed = ", ".join(map("{:g} at {}".format, series.value[named], times))
        notices.warn(
            "input.no_direction",
            f"{len(lost)} large storms have no direction and are left out, as is their time "
            f"(the largest: {listed}). Compare the omni values with those of `nsev stationary`.",
        )
