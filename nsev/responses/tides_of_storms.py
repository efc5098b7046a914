"""The tides that a storm may meet.

The whole history of the tide is shifted, by whole cycles. So a storm still comes at its own hour of
the tide, and keeps whatever that did to its surge and its waves, but meets springs or neaps.
"""

from collections.abc import Iterator

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.core.months import Months
from nsev.core.records import Storms, month_of, season_of
from nsev.responses.surroundings import StormWater
from nsev.tides.tide import spread_evenly

# Each history meets one tide from each of these spans of high waters, at each height of its peak.
_QUANTILES = ((0.0, 0.6), (0.6, 0.92), (0.92, 1.0))
# A scaled storm comes in the season of one of so many observed storms that are nearest in height.
_LIKE_STORMS = 60


class StormTides:
    """For the storms that peak in some months."""

    def __init__(self, water: StormWater, storms: Storms, months: Months) -> None:
        assert storms.time is not None
        self._tide = tide = water.still.tide
        self._seconds, self.as_observed = water.seconds, water.tide
        self._cycle = tide.cycle_of(water.peak_seconds)
        self._season = season_of(storms.time, storms.source.calendar)
        inside = months.contains(month_of(storms.time, storms.source.calendar))
        pool = np.flatnonzero(inside if inside.any() else ~inside)
        self._pool = pool[np.argsort(storms.value[pool], kind="stable")]
        self._peaks = storms.value[self._pool]

    def of_observed(self, record: Ints, storm: Ints) -> Iterator[tuple[float, Floats]]:
        """Weights, each with a tide at every record, in the season of the record's own storm."""
        return self._strata(record, storm, self._season[storm], spread_evenly(storm, 0)[0])

    def of_scaled(self, record: Ints, storm: Ints, peaks: Floats) -> Iterator[tuple[float, Floats]]:
        """The same as (records, peaks), for the storms scaled to each of these peaks."""
        record, storm = record[:, None], storm[:, None]
        share, which = spread_evenly(storm, np.arange(len(peaks)) + _place(peaks))
        count = min(_LIKE_STORMS, len(self._pool))
        first = (np.searchsorted(self._peaks, peaks) - count // 2).clip(0, len(self._pool) - count)
        like = self._pool[first + (which * count).astype(np.int64)]
        return self._strata(record, storm, self._season[like], share)

    def _strata(
        self, record: Ints, storm: Ints, season: Floats, share: Floats
    ) -> Iterator[tuple[float, Floats]]:
        for low, high in _QUANTILES:
            later = self._tide.cycles_in(season, low + share * (high - low)) - self._cycle[storm]
            yield high - low, self._tide.at(self._seconds[record], later)


def _place(peaks: Floats) -> int:
    """That of the first in its ladder of equal ratios, whichever part of the ladder was asked."""
    return int(np.floor(np.log(peaks[0]) / np.log(peaks[1] / peaks[0]))) if len(peaks) > 1 else 0
