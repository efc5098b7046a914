"""Everyday conditions and weather windows. They count all the sea states, and need no fit."""

from nsev.operations.everyday import non_exceedance, statistics
from nsev.operations.scatter_tables import scatter
from nsev.operations.sea_states import lacking
from nsev.operations.wind_and_waves import misalignment, sea_states_by_wind
from nsev.operations.windows import weather_windows

__all__ = [
    "lacking",
    "misalignment",
    "non_exceedance",
    "scatter",
    "sea_states_by_wind",
    "statistics",
    "weather_windows",
]
