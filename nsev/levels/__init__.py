"""Water levels: the tide, high and low still water, the crest's elevation and the air gap."""

from nsev.levels.tidal import tidal_constituents, tidal_levels
from nsev.levels.values import water_levels

__all__ = ["tidal_constituents", "tidal_levels", "water_levels"]
