"""The tables of the tide alone, and what every table of levels says of its mean level."""

import pandas as pd

from nsev.analysis.results import Analysis
from nsev.core import notices
from nsev.errors import InputError
from nsev.tides.still_water import StillWater, still_water

TIDAL_LEVELS = {
    "HAT": "highest astronomical tide",
    "MHWS": "mean high water springs",
    "MSL": "mean sea level",
    "MLWS": "mean low water springs",
    "LAT": "lowest astronomical tide",
}


@notices.with_notices
def tidal_levels(analysis: Analysis, *, datum: str | None = None) -> pd.DataFrame:
    """HAT, MHWS, MSL, MLWS and LAT in metres, from 19 years of predicted tide.

    Parameters
    ----------
    analysis : Analysis
        Of a record that was read with `water_level=`.
    datum : str, optional
        The name of the record's datum, in place of the fit's. It changes no number.
    """
    water = told_water(analysis)
    lowest, highest = water.tide.extremes
    springs = [tide.mean_high_water_springs() for tide in (water.tide, water.tide.upside_down())]
    heights = [highest, springs[0], 0.0, -springs[1], lowest]
    columns = {
        "quantity": list(TIDAL_LEVELS),
        "value": [water.mean + height for height in heights],
        "name": list(TIDAL_LEVELS.values()),
    }
    return pd.DataFrame(columns | reference_of(water, analysis.settings.changed(datum=datum).datum))


def tidal_constituents(analysis: Analysis) -> pd.DataFrame:
    """Each constituent's `amplitude` in metres and its Greenwich `phase`, the largest first.

    Parameters
    ----------
    analysis : Analysis
        Of a record that was read with `water_level=`. The phases hold if its times are in UTC.
    """
    harmonics = still_water(analysis.series, analysis.settings.position).harmonics
    if harmonics is None:
        raise InputError("The given tide has no constituents. To predict one, leave out --tide.")
    columns = {
        "constituent": harmonics.names,
        "amplitude": harmonics.amplitude,
        "phase": harmonics.phase,
        "hours": harmonics.hours,
    }
    return pd.DataFrame(columns).sort_values("amplitude", ascending=False, ignore_index=True)


def told_water(analysis: Analysis) -> StillWater:
    """The analysis's still water, whose notices are passed on."""
    water = still_water(analysis.series, analysis.settings.position)
    notices.pass_on(water.notices)
    return water


def reference_of(water: StillWater, datum: str | None) -> dict[str, object]:
    """The columns that say what the levels are measured from, which a note says too."""
    above = f"above {datum}" if datum else "above the record's own datum (--datum names it)"
    trend = (
        f"A trend of {1000 * water.trend:+z.1f} mm a year was taken out."
        if water.trend
        else "The record is too short to show a trend."
    )
    notices.note(
        "levels.reference",
        f"Levels are in metres {above}. They are for the mean level at the epoch "
        f"{water.epoch:.1f}, which is {water.mean:+z.2f} m. {trend}",
    )
    return {"datum": datum or "", "epoch": round(water.epoch, 1)}
