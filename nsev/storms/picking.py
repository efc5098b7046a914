"""Picking storms from a series of sea states."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from nsev.core import notices
from nsev.core.arrays import Bools, Floats, Ints
from nsev.core.provenance import is_intact, sealed
from nsev.core.records import (
    DIRECTION_REACH_HOURS,
    Histories,
    Series,
    Step,
    Storms,
    record_seconds,
    within_reach,
)
from nsev.core.records.spacing import observed_stretches
from nsev.core.sectors import wrap
from nsev.errors import FitError, InputError
from nsev.kernels.peaks import mark_troughs
from nsev.models.covariates import covariate_named
from nsev.models.picking import fit_level, level_at, lowered_in_lees
from nsev.settings.analysis import PICKING, Settings
from nsev.settings.declare import unknown_setting
from nsev.settings.keywords import PickingKeywords

# Two peaks in one run are two storms if the sea between falls to this share of the smaller. The
# excess keeps a fall to exactly that share, common in rounded values, from depending on the units.
_SPLIT_DEPTH = 0.7 + 1e-6
# `peak_direction="mean"` averages over the records above this share of the peak.
_TOP = 0.8
# A storm that is dropped or cut off is named if it is above this quantile of the others.
_LARGE = 0.9
# In hours. Through a shorter gap, the records on either side still show how high a storm rose.
_LONG_GAP = 24
# With more of the time than this lacking a direction, the picking level does not vary with it.
_MOST_UNDIRECTED = 0.25
_USE_THE_DEFAULT = "The default strategy counts every storm."


def find_storms(series: Series | Storms, **settings: Unpack[PickingKeywords]) -> Storms:
    """The storms in a series; storm peaks are returned as they are.

    A storm is a run of records above a level that varies with the `covariates`: by default
    direction alone, while `nsev.fit` picks by season too. A storm without a direction has NaN.

    Parameters
    ----------
    series : Series
        The sea states, as `nsev.read` gives them.
    **settings
        `storm_quantile`, `storm_gap`, `peak_direction`, `covariates` and `strategy`, as in
        `nsev.Settings`. The paper's strategies pick by direction alone, and leave out the storms
        and the time that have none.
    """
    known = [*PICKING, "covariates", "strategy"]
    for name in set(settings) - set(known):
        raise unknown_setting(name, known)
    picking = Settings.from_mapping(settings)
    if isinstance(series, Storms):
        return _with_directions_only(series) if picking.tail.method_of_paper else series
    if not isinstance(series, Series):
        raise InputError(
            f"Expected a Series or Storms, not {type(series).__name__}. Pass it to nsev.read first."
        )
    if len(series) == 0 or series.value.min() == series.value.max():
        raise FitError(
            f"All {len(series):,} values of {series.source.variable} are equal, so there are no "
            "storms. Check that --value names the right column."
        )
    intact, picking = (
        is_intact(series),
        picking.changed(covariates=picking.covariates or "direction"),
    )
    if series.has_direction and "direction" not in picking.covariates:
        series = replace(series, direction=None)
    hours = (series.time - series.time[0]) / np.timedelta64(1, "h")
    value = np.array(series.value, dtype=float)
    step = float(np.median(np.diff(hours)))
    direction = _fill_directions(hours, series.direction, DIRECTION_REACH_HOURS)
    level, level_now = _level(series, hours, direction, picking)

    records, start = _runs(hours, value > level_now, max(picking.storm_gap, 1.5 * step))
    start = _split_runs(hours[records], value[records], start, picking.storm_gap)
    storm = np.repeat(np.arange(len(start) - 1), np.diff(start))
    peak = records[_middle_maximum(value[records], storm, start)]
    track_direction = _fill_within_storms(hours, series.direction, direction, records, storm)
    peak_direction = track_direction[np.searchsorted(records, peak)]
    if picking.peak_direction == "mean":
        peak_direction = _top_mean(track_direction, value[records] / value[peak][storm], start)

    kept, years, observed = np.ones(len(peak), bool), series.years, series.observed
    if picking.tail.method_of_paper and np.isnan(direction).any():
        kept, counted = np.isfinite(peak_direction), np.isfinite(direction)
        seconds, observed = record_seconds(series.time), observed_stretches(series.time, counted)
        years *= float(seconds[counted].sum() / seconds.sum())
    # A peak that a long gap borders on may have been higher.
    bordered = np.diff(hours, prepend=-np.inf, append=np.inf) > max(_LONG_GAP, 1.5 * step)
    cut_off = bordered[peak] | bordered[peak + 1]
    with notices.collected() as said:
        _remark(series, peak, kept, picking)
        _remark_on_gaps(series, peak, np.isnan(peak_direction), cut_off, picking)
    picked = {name: getattr(picking, name) for name in PICKING}
    tracked = records[kept[storm]]
    storms = Storms(
        direction=peak_direction[kept] if series.has_direction else None,
        value=value[peak[kept]],
        years=years,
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
        observed=observed,
        cut_off=cut_off[kept],
        picking=picked,
        kind=None if series.kind is None else series.kind[peak[kept]],
    )
    return sealed(storms) if intact else storms


def _level(
    series: Series, hours: Floats, direction: Floats, picking: Settings
) -> tuple[Floats, Floats]:
    """The table of picking levels, and the level at each record."""
    value, probability = np.array(series.value, dtype=float), picking.storm_quantile
    known, points = np.isfinite(direction), {"direction": np.nan_to_num(direction)}
    if "season" in picking.covariates:
        points["season"] = covariate_named("season").read(series, series.time)

    def fitted(record: Series, rows: Bools) -> Floats:
        chosen = {name: values[rows] for name, values in points.items()}
        level = fit_level(record, hours[rows], value[rows], chosen, probability)
        if "season" not in chosen or not record.has_direction:
            return level
        return lowered_in_lees(level, value[rows], chosen["direction"], probability)

    if known.all():
        level = fitted(series, known)
        return level, level_at(level, points)
    omni = fitted(replace(series, direction=None), np.ones(len(value), bool))
    # The storms without a direction must be picked as the others are, if they are many.
    alike = np.mean(~known) > _MOST_UNDIRECTED and not picking.tail.method_of_paper
    level = omni if alike else fitted(series, known)
    plain = (
        np.quantile(value, probability) if omni.ndim == 1 and not alike else level_at(omni, points)
    )
    return level, np.where(known, level_at(level, points), plain)


def _with_directions_only(storms: Storms) -> Storms:
    """For the paper's strategies. The years shrink in proportion, which keeps the rate."""
    known = np.isfinite(storms.direction)
    if known.all():
        return storms
    notices.warn("input.no_direction", _left_out(int(np.sum(~known))), _USE_THE_DEFAULT)
    return replace(storms[known], years=storms.years * float(known.mean()))


def _left_out(count: int) -> str:
    return f"{count:,} storms have no direction, and this strategy leaves them out with their time."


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
    if filled := np.count_nonzero(
        np.isnan(series.direction[peak]) & within_reach(series.time, series.direction)[peak]
    ):
        text = f"{filled:,} storm peaks took the direction of the nearest record with one."
        notices.note("input.filled_directions", text, "analyst")


def _remark_on_gaps(
    series: Series, peak: Ints, undirected: Bools, cut_off: Bools, picking: Settings
) -> None:
    def named(chosen: Bools) -> str:
        """The largest few of these storms, if any is large."""
        rows = peak[chosen & (series.value[peak] > np.quantile(series.value[peak], _LARGE))]
        rows = rows[np.argsort(-series.value[rows], kind="stable")][:5]
        times = series.source.format_times(series.time[rows])
        sizes = (f"{value:g} {series.source.unit}".strip() for value in series.value[rows])
        return ", ".join(map("{} at {}".format, sizes, times))

    count = int(undirected.sum())
    if picking.tail.method_of_paper:
        if largest := named(undirected):
            text = f"{_left_out(count)} The largest: {largest}."
            notices.warn("input.no_direction", text, _USE_THE_DEFAULT)
        elif count:
            notices.note("input.no_direction", _left_out(count), "analyst")
        return
    if count:
        notices.note(
            "input.no_direction",
            f"{count:,} of {len(peak):,} storms have no direction. They count in full, with "
            "directions drawn from storms of a like height and season.",
        )
    if largest := named(cut_off):
        notices.note(
            "input.cut_off",
            f"A gap in the record cuts off {np.count_nonzero(cut_off):,} storms, whose peaks are "
            f"taken as lower bounds. The largest: {largest}.",
        )
