"""The kinds of record: a series of sea states, its storms, and their histories."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from nsev.core import notices
from nsev.core.arrays import Bools, Floats, Ints, Times
from nsev.core.records.calendars import DAY, format_times, year_seconds
from nsev.core.records.columns import (
    as_associated,
    as_column,
    as_directions,
    as_labels,
    as_stretches,
    as_times,
    as_years,
    freeze,
)
from nsev.core.records.slicing import chosen, row_columns, rows_of, window_of, within
from nsev.core.records.source import Source
from nsev.core.records.spacing import nearest, observed_stretches, record_seconds
from nsev.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MAX_STORMS = 2_000_000
# A mask that leaves pieces of a series shorter than this follows the weather, and not the dates.
_SHORTEST_PIECE = 14 * DAY


class _Direction:
    """A field that takes None for "no direction", and is an array once the record is made."""

    def __get__(self, record: object, kind: type | None = None) -> Floats:
        if record is None:
            raise AttributeError("direction")  # which tells dataclasses that there is no default
        direction: Floats = vars(record)["direction"]
        return direction

    def __set__(self, record: object, direction: Floats | None) -> None:
        vars(record)["direction"] = direction


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Sea states in order of time.

    Index it with a span of time, as in `series["1960":"1969"]`, or with a mask.

    Parameters
    ----------
    time : array_like of datetime64
        Rising, with no repeats.
    value : array_like
        The main variable, usually the significant wave height.
    direction : array_like or None
        Degrees, coming from, with NaN where one is missing. With None, `has_direction` is False and
        the directions are all 0.
    years : float, optional
        The time observed. By default it is worked out from the times. Gaps do not count.
    source : Source, optional
        What was read, assumed and dropped.
    associated : dict of array_like, optional
        Other columns by name, such as the peak period `tp`, with NaN where one is missing.
    kind : array_like of str, optional
        A label of each sea state's cause. A storm takes the label at its peak.
    further : dict of Series, optional
        The "wind" or the "current" in m/s, each with its own times. `nsev.fit` fits them too.
    """

    time: Times
    value: Floats
    direction: _Direction = _Direction()
    years: float = math.nan
    source: Source = field(default_factory=Source)
    associated: Mapping[str, Floats] = field(default_factory=dict)
    has_direction: bool = True
    kind: np.ndarray | None = None
    further: Mapping[str, "Series"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_columns(self, "sea state")
        if not all(isinstance(other, Series) for other in self.further.values()):
            raise InputError('Give each further variable as a Series: further={"wind": series}.')
        time = as_times("sea state", self.time, len(self))
        if len(self) < 2:
            raise InputError(f"A series needs at least two sea states, not {len(self)}.")
        backward = np.flatnonzero(time[1:].view(np.int64) <= time[:-1].view(np.int64))
        if backward.size:
            raise InputError(
                f"The time at index {backward[0] + 1} is not later than the one before it. "
                "Sort the series and merge repeated times, or let nsev.read do so."
            )
        years = self.years
        if years is None or (isinstance(years, float) and math.isnan(years)):
            years = record_seconds(time).sum() / year_seconds(self.source.calendar)
        object.__setattr__(self, "years", as_years("Sea states", years))
        freeze(self, time=time)

    @cached_property
    def observed(self) -> Times:
        """Rows of start and end: the stretches that make up `years`, unless those were given."""
        return observed_stretches(self.time)

    def __len__(self) -> int:
        return len(self.value)

    __iter__ = None

    def __getitem__(self, key: Any) -> "Series":
        """The sea states in a span of time, such as `["1960":"1969"]`, or those of a mask.

        Both ends of a span count. `years` shrinks to the time that is left, unless a mask drops
        only the lowest values: those calms were still observed.
        """
        kept, window = chosen(key, self)
        seconds = record_seconds(self.time)
        share = seconds[kept].sum() / seconds.sum()
        pieces = np.count_nonzero(np.diff(kept, prepend=False) & kept)
        observed_years = seconds.sum() / year_seconds(self.source.calendar)
        if pieces == 1 and self.years > 1.01 * observed_years:  # its calms were left out before
            ends = self.time[kept][[0, -1]] if window is None else window
            _, share = within(self.time[None, [0, -1]], ends)
        elif pieces > 1 and self.value[~kept].max() <= self.value[kept].min():
            share = 1.0
        elif pieces > 1 and seconds[kept].sum() < pieces * _SHORTEST_PIECE:
            notices.warn(
                "input.masked_series",
                f"The mask cuts the series into {pieces:,} short pieces, and the time between them "
                "counts as not observed. A fit of it would overstate how often storms come. To fit "
                "some storms only, mask the result of nsev.find_storms.",
            )
        further = {
            name: other if share == 1 else other[kept[nearest(self.time, other.time)]]
            for name, other in self.further.items()
        }
        years = self.years * float(share)
        return replace(self, **rows_of(self, kept), years=years, further=further)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each sea state: `time`, `value`, any `direction`, and associated columns."""
        return _frame(self)

    def __repr__(self) -> str:
        return f"Series({len(self):,} sea states in {self.years:.4g} years)"


@dataclass(frozen=True, eq=False)
class Histories:
    """The sea states of each storm: storm i has the records start[i] to start[i + 1].

    `seconds` is the time that each record stands for. It and `time` are None in an analysis
    that was saved in format 1.
    """

    start: Ints
    direction: Floats
    value: Floats
    time: Times | None = None
    seconds: Floats | None = None
    associated: Mapping[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        associated = as_associated("sea state", self.associated, len(self.value))
        object.__setattr__(self, "associated", associated)

    def __repr__(self) -> str:
        return f"Histories({len(self.value):,} sea states of {len(self.start) - 1:,} storms)"

    def of_storms(self, kept: Bools) -> "Histories":
        """The histories of the storms that a mask picks."""
        lengths = np.diff(self.start)
        start = np.r_[0, np.cumsum(lengths[kept])]
        return replace(self, **rows_of(self, np.repeat(kept, lengths)), start=start)

    def belong_to(self, storms: int) -> bool:
        start = np.asarray(self.start)
        columns = (self.direction, self.value, self.time, self.seconds)
        in_order = start.shape == (storms + 1,) and bool((np.diff(start) >= 0).all())
        lengths = {len(column) for column in columns if column is not None}
        return in_order and start[0] == 0 and lengths == {start[-1]}


@dataclass(frozen=True, eq=False, kw_only=True)
class Storms:
    """Storm peaks, and the years in which they were observed.

    `associated` holds other variables at the peaks. It and `direction` are as for a `Series`.
    `kind` labels each storm by its cause, such as "tropical", and is "" where that is unknown.
    The other fields are known only when the storms were picked from a series: `duration` in
    hours, the picking `level` at the midpoints of equal cells of direction, the `tracks`, the
    `picking` settings, the start and end of each period that was `observed`, and which storms a
    gap has `cut_off`, so that their peak is only a lower bound.
    """

    direction: _Direction = _Direction()
    value: Floats
    years: float
    time: Times | None = None
    duration: Floats | None = None
    level: Floats | None = None
    tracks: Histories | None = None
    source: Source = field(default_factory=Source)
    associated: Mapping[str, Floats] = field(default_factory=dict)
    has_direction: bool = True
    observed: Times | None = None
    picking: Mapping[str, Any] = field(default_factory=dict)
    kind: np.ndarray | None = None
    cut_off: Bools | None = None

    def __post_init__(self) -> None:
        _check_columns(self, "storm")
        if len(self) > MAX_STORMS:
            raise InputError(f"{len(self):,} storms are too many: the limit is {MAX_STORMS:,}.")
        if self.tracks is not None and not self.tracks.belong_to(len(self)):
            raise InputError("The tracks are not those of these storms. Leave them out.")
        object.__setattr__(self, "years", as_years("Storm peaks", self.years))
        if self.time is not None:
            freeze(self, time=as_times("storm", self.time, len(self)))
        if self.observed is not None:
            freeze(self, observed=as_stretches(self.observed))
        if self.cut_off is not None:
            freeze(self, cut_off=as_column("storm", "cut_off", self.cut_off, len(self)) != 0)
        if self.kind is not None:
            freeze(self, kind=as_labels("storm", self.kind, len(self)))

    def __len__(self) -> int:
        return len(self.value)

    __iter__ = None

    def __getitem__(self, key: Any) -> "Storms":
        """The storms in a span of time, such as `["1960":"1969"]`, or those of a mask.

        Each keeps its history. A span shrinks `years`, as does a mask that picks one. Any other
        mask keeps `years`, so that a fit gives the yearly rate of the storms that it picks.
        """
        kept, window = chosen(key, self)
        changes = rows_of(self, kept)
        if self.tracks is not None:
            changes["tracks"] = self.tracks.of_storms(kept)
        if window is None and self.time is not None:
            window = window_of(kept, self.time)
        if window is not None:
            observed, share = within(self._periods_observed(), window)
            changes["years"] = self.years * share
            changes["observed"] = None if self.observed is None else observed
        return replace(self, **changes)

    def _periods_observed(self) -> Times:
        if self.observed is not None:
            return self.observed
        assert self.time is not None
        span: Any = np.ptp(self.time)
        spare = np.timedelta64(round(self.years * year_seconds(self.source.calendar)), "s") - span
        if spare < -span / 20:
            raise InputError(
                "These peaks come from a record with gaps, so the years of a part are not known. "
                "Make the part with nsev.Storms, and give its years."
            )
        margin = max(spare // 2, np.timedelta64(1, "s"))
        return np.array([[self.time.min() - margin, self.time.max() + margin]])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each storm: its `value`, and whatever else is known of it."""
        return _frame(self)

    def __repr__(self) -> str:
        return f"Storms({len(self):,} peaks in {self.years:.4g} years)"


def _frame(record: Series | Storms) -> "pd.DataFrame":
    """Times are text in a calendar that pandas lacks."""
    import pandas as pd

    columns: dict[str, Any] = row_columns(record)
    if record.time is not None and record.source.calendar != "standard":
        columns["time"] = format_times(record.time, record.source.calendar)
    if not record.has_direction:
        del columns["direction"]
    for name, column in record.associated.items():
        columns[f"associated_{name}" if name in columns else name] = column
    first = [name for name in ("time", "value") if name in columns]
    return pd.DataFrame(dict.fromkeys(first) | columns)


def _check_columns(record: Series | Storms, row: str) -> None:
    value = as_column(row, "value", record.value)
    lacking = record.direction is None
    given = np.zeros(len(value)) if lacking else record.direction
    direction = as_directions(row, given, len(value))
    if len(value) and np.isnan(direction).all():
        raise InputError(
            f"No {row} has a direction. Give directions in degrees, or direction=None."
        )
    freeze(record, value=value, direction=direction)
    if record.kind is not None:
        freeze(record, kind=as_labels(row, record.kind, len(value)))
    # A copy of a record without directions keeps its zeros, unless it is given directions.
    has_direction = not lacking and bool(record.has_direction or direction.any())
    object.__setattr__(record, "has_direction", has_direction)
    object.__setattr__(record, "associated", as_associated(row, record.associated, len(value)))
