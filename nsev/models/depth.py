"""What limits the significant wave height: the depth, and the highest sea that there can be."""

import math

from nsev.core.records import Source, Storms
from nsev.core.units import HIGHEST_SEA_METRES, METRES_IN
from nsev.errors import InputError

# Hs seldom passes 0.6 of the depth. Storm surge and a steep bed leave room above that.
_HIGHEST_RATIO = 0.85


def depth_in_units(source: Source, metres: float | None) -> float:
    """That given, or else the file's, in the record's unit; infinite if it limits nothing."""
    metres = metres or source.site.depth
    if not metres or not source.is_wave_height:
        return math.inf
    return metres / METRES_IN.get(source.unit, 1.0)


def highest_sea(source: Source) -> float:
    """In the record's unit; infinite unless it holds wave heights in a unit that is known."""
    known = source.is_wave_height and source.unit in METRES_IN
    return HIGHEST_SEA_METRES / METRES_IN[source.unit] if known else math.inf


def check_depth(storms: Storms, metres: float | None) -> None:
    """Refuse a record whose seas cannot stand in water of this depth."""
    largest, depth = storms.value.max(), depth_in_units(storms.source, metres)
    if largest > _HIGHEST_RATIO * depth:
        raise InputError(
            f"The record reaches an Hs of {largest:g} {storms.source.unit or 'm'}, which cannot "
            f"stand in {metres or storms.source.site.depth:g} m of water: waves break before Hs "
            f"is {_HIGHEST_RATIO:g} of the depth. Give --depth the depth where the record was "
            "made, at storm water level; or first carry the record to the site with a wave model."
        )
