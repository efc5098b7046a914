"""What limits a tail: the depth, and the highest sea or wind that there can be."""

import math

import numpy as np

from nsev.core.records import Series, Source, Storms
from nsev.core.records.source import WATER_LEVEL
from nsev.core.units import HIGHEST_SEA_METRES, METRES_IN
from nsev.errors import InputError
from nsev.settings.flows import METRES_A_SECOND

# Hs seldom passes 0.6 of the depth. Storm surge and a steep bed leave room above that.
_HIGHEST_RATIO = 0.85
_HIGH_WATER = 0.999
# In m/s. The strongest tropical cyclones on record have kept up about this for a minute.
_HIGHEST_WIND = 95.0


def limiting_depth(storms: Storms, metres: float | None, series: Series | None) -> float | None:
    """The depth that is given, or else the file's, in the record's unit; None if it limits nothing.

    With a water level it is that at high water. A record that cannot stand in it is refused.
    """
    source = storms.source
    metres = metres or source.site.depth
    if not metres or math.isinf(metres) or not source.is_wave_height or not len(storms):
        return None
    if series is not None and (level := series.further.get(WATER_LEVEL)) is not None:
        rise = np.quantile(level.value, _HIGH_WATER) - level.value.mean()
        metres += float(rise) * METRES_IN.get(level.source.unit, 1.0)
    largest, depth = storms.value.max(), metres / METRES_IN.get(source.unit, 1.0)
    if largest > _HIGHEST_RATIO * depth:
        raise InputError(
            f"The record reaches an Hs of {largest:g} {source.unit or 'm'}, which cannot stand in "
            f"{metres:.3g} m of water: waves break before Hs is {_HIGHEST_RATIO:g} of the depth. "
            "Give --depth the depth where the record was made, with --water-level if the tide is "
            "large; or first carry the record to the site with a wave model."
        )
    return depth


def highest_possible(source: Source) -> float:
    """In the record's unit; infinite unless it holds wave heights or speeds in a known unit."""
    if source.is_wave_height and source.unit in METRES_IN:
        return HIGHEST_SEA_METRES / METRES_IN[source.unit]
    return (
        _HIGHEST_WIND / METRES_A_SECOND[source.unit] if source.unit in METRES_A_SECOND else math.inf
    )
