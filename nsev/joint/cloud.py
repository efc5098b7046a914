"""The sea states that a contour is drawn round, and the events among them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nsev.analysis.results import Analysis
from nsev.arrays import Floats, Ints
from nsev.joint.screening import Companion
from nsev.records import HOUR, Series, Storms, Tracks
from nsev.sectors import OMNI, Sector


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


def cloud_of(analysis: Analysis, companion: Companion, sector: Sector = OMNI) -> Cloud:
    """From the whole series if the analysis has it, or else from the storms' tracks or peaks."""
    storms = analysis.storms
    record: Series | Storms | Tracks = storms
    spell = 2 * np.arange(len(storms))
    for fuller in (storms.tracks, analysis.series):
        if fuller is not None and fuller.time is not None and companion.name in fuller.associated:
            record = fuller
            spell = fuller.time.astype(np.int64) // max(
                1, round(analysis.settings.storm_gap * HOUR)
            )
    y = companion.on(record)
    known = ~np.isnan(y)
    kept = known & (record.value > 0)
    # A calm often has no period, which takes nothing from the time in which rough seas had one.
    years = storms.years * float(known[record.value >= np.median(record.value)].mean())
    if sector != OMNI:
        kept &= sector.contains(record.direction)
    y = y[kept]
    y, rounding = (np.log(y), companion.rounding(y)) if companion.is_period else (y, 0 * y)
    return Cloud(record, record.value[kept], y, rounding, companion.is_period, spell[kept], years)
