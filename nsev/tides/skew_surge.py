"""Skew surge: the highest level in a tidal cycle, less that cycle's predicted high water.

Unlike the hourly surge it hardly depends on the tide, since a tide that only comes early has none.
"""

from dataclasses import asdict, replace

import numpy as np

from nsev.core.records import SKEW_SURGE, SKEW_SURGE_AT_LOW_WATER, Series, Source
from nsev.tides.still_water import StillWater
from nsev.tides.tide import CYCLE

# A cycle counts if its levels leave out no more than this share of it, or than one step.
_MOST_MISSING = 0.2
_DECIMALS = 6


def skew_surges(water: StillWater, source: Source, *, low: bool = False) -> Series:
    """One for each cycle that was observed, in metres. At `low` water, down is positive."""
    tide, sign = (water.tide.upside_down(), -1) if low else (water.tide, 1)
    cycle = tide.cycle_of(water.seconds)
    starts = np.flatnonzero(np.diff(cycle, prepend=cycle[0] - 1))
    observed = np.maximum.reduceat(sign * (water.predicted + water.surge), starts)
    predicted = np.maximum.reduceat(sign * water.predicted, starts)
    step = float(np.median(np.diff(water.seconds)))
    seen = np.add.reduceat(np.minimum(np.diff(water.seconds, append=np.inf), step), starts)
    whole = seen >= CYCLE - max(_MOST_MISSING * CYCLE, 1.5 * step)
    # The last digits would otherwise carry the datum into the fit.
    value = (observed - predicted)[whole].round(_DECIMALS)
    variable = SKEW_SURGE_AT_LOW_WATER if low else SKEW_SURGE
    return Series(
        time=tide.middles(cycle[starts][whole]).astype("datetime64[s]"),
        value=value,
        direction=None,
        source=replace(
            source,
            variable=variable.name,
            unit=variable.unit,
            is_wave_height=False,
            main=asdict(variable),
            associated={},
            calendar=tide.calendar,
        ),
    )
