"""The sea states that a contour is drawn round, and the events among them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nsev.analysis.results import Analysis, regions_of
from nsev.arrays import Floats, Ints
from nsev.covariates import Region
from nsev.joint.screening import Companion
from nsev.months import WHOLE_YEAR
from nsev.records import HOUR, Series, Storms, Tracks, month_of
from nsev.sectors import OMNI

_EVERYWHERE = Region()


@dataclass(frozen=True, eq=False)
class Cloud:
    """Sea states with a positive value and a known companion, in order of time.

    `y` is the companion, or its logarithm if it is a period, and `rounding` the variance that
    rounding adds to it. `spell` numbers the stretches of time, each as long as the storm gap.
    """

    record: Series | Storms | Tracks
    value: Floats
    y: Floats
    rounding: Floats
    is_period: bool
    spell: Ints
    years: float

    def __len__(self) -> int:
        return len(self.value)

    def event_peaks(self, size: Floats) -> Floats:
        """The largest size of each event, in falling order. An event tops the spells beside it."""
        first, touching = self._spells
        top = np.maximum.reduceat(size, first)
        beaten = np.zeros(len(top), bool)
        beaten[1:] |= touching & (top[:-1] >= top[1:])
        beaten[:-1] |= touching & (top[1:] > top[:-1])
        return np.sort(top[~beaten])[::-1]

    @cached_property
    def _spells(self) -> tuple[Ints, np.ndarray]:
        first = np.flatnonzero(np.diff(self.spell, prepend=self.spell[0] - 1))
        return first, np.diff(self.spell[first]) == 1


def fullest_record(analysis: Analysis, companion: Companion) -> Series | Storms | Tracks:
    """The whole series if the analysis has it, or else the storms' tracks or peaks."""
    for record in (analysis.series, analysis.storms.tracks):
        if record is not None and record.time is not None and companion.name in record.associated:
            return record
    return analysis.storms


def cloud_of(analysis: Analysis, companion: Companion, region: Region = _EVERYWHERE) -> Cloud:
    """Those of the fullest record that lie in a region."""
    storms, record = analysis.storms, fullest_record(analysis, companion)
    spell = 2 * np.arange(len(storms))
    if record is not storms and record.time is not None:
        spell = record.time.astype(np.int64) // max(1, round(analysis.settings.storm_gap * HOUR))
    y = companion.on(record)
    known = ~np.isnan(y)
    kept = known & (record.value > 0)
    # A calm often has no period, which takes nothing from the time in which rough seas had one.
    years = regions_of(analysis).rates(analysis.settings, "storm_peak", region.months, ()).years
    years *= float(known[record.value >= np.median(record.value)].mean())
    if region.sector != OMNI:
        kept &= region.sector.contains(record.direction)
    if region.months != WHOLE_YEAR and record.time is not None:
        kept &= region.months.contains(month_of(record.time, storms.source.calendar))
    y = y[kept]
    y, rounding = (np.log(y), companion.rounding(y)) if companion.is_period else (y, 0 * y)
    return Cloud(record, record.value[kept], y, rounding, companion.is_period, spell[kept], years)
