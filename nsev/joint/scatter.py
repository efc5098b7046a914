"""The sea states that a contour is drawn round, and the events among them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nsev.analysis.results import Analysis
from nsev.core.arrays import Floats, Ints
from nsev.core.months import WHOLE_YEAR
from nsev.core.records import HOUR, Histories, Series, Storms, month_of
from nsev.core.sectors import OMNI
from nsev.joint.screening import Associated
from nsev.models.covariates import Region

_EVERYWHERE = Region()


@dataclass(frozen=True, eq=False)
class Scatter:
    """Sea states with a positive value and a known associated value, in order of time.

    `y` is that value, or its logarithm if it is a period, and `rounding` the variance that
    rounding adds to it. `spell` numbers the intervals of time, each as long as the storm gap.
    """

    record: Series | Storms | Histories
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


def fullest_record(analysis: Analysis, associated: Associated) -> Series | Storms | Histories:
    """The whole series if the analysis has it, or else the storms' histories or peaks."""
    for record in (analysis.series, analysis.storms.tracks):
        if record is not None and record.time is not None and associated.name in record.associated:
            return record
    return analysis.storms


def scatter_of(analysis: Analysis, associated: Associated, region: Region = _EVERYWHERE) -> Scatter:
    """Those of the fullest record that lie in a region."""
    storms, record = analysis.storms, fullest_record(analysis, associated)
    spell = 2 * np.arange(len(storms))
    if record is not storms and record.time is not None:
        spell = record.time.astype(np.int64) // max(1, round(analysis.settings.storm_gap * HOUR))
    y = associated.on(record)
    known = ~np.isnan(y)
    kept = known & (record.value > 0)
    # A calm often has no period, which takes nothing from the time in which rough seas had one.
    years = analysis.populations.rates(analysis.settings, "storm_peak", region.months, ()).years
    years *= float(known[record.value >= np.median(record.value)].mean())
    if region.sector != OMNI:
        kept &= region.sector.contains(record.direction)
    if region.months != WHOLE_YEAR and record.time is not None:
        kept &= region.months.contains(month_of(record.time, storms.source.calendar))
    y = y[kept]
    y, rounding = (np.log(y), associated.rounding(y)) if associated.is_period else (y, 0 * y)
    return Scatter(
        record, record.value[kept], y, rounding, associated.is_period, spell[kept], years
    )
