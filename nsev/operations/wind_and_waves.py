"""The waves in each band of wind speed, as the load cases of a wind turbine need them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nsev.core.arrays import Floats
from nsev.core.records import Series, at_times
from nsev.core.sectors import OMNI, compass_turns, wrap
from nsev.errors import InputError
from nsev.operations import ladders
from nsev.operations.scatter_tables import WIND_STEP
from nsev.operations.sea_states import (
    DECIMALS,
    bin_of,
    by_sector,
    quantiles,
    sea_states,
    wave_periods,
)
from nsev.settings.declare import number, parse_setting
from nsev.settings.keywords import Sectors

ANGLE_STEP = 30.0
PERCENTILES = {"p5": 0.05, "p50": 0.5, "p95": 0.95}
# The periods of a band's high seas are those of so many records.
_HIGH_SEAS = 100
# Periods grow as a power of the height in this range, which this share of the records decides.
_GROWTH, _HIGH_SHARE = (0.25, 0.5), 0.02


def sea_states_by_wind(series: Series, wind: Series, *, exponent: float = 4.0) -> pd.DataFrame:
    """For each band of 2 m/s, the normal sea state and one of equal fatigue damage.

    Parameters
    ----------
    series : Series
        Of wave heights, with any wave periods.
    wind : Series
        Of wind speeds in m/s, at the height that is wanted.
    exponent : float
        The slope m of the S-N curve.

    Returns
    -------
    DataFrame
        A band is named by its middle, `wind`, and holds `wind_low`. `normal_hs` is the mean, and
        `normal_tp_p50` the median period. With damage in proportion to Hs^m / Tz, the sea state
        of `fatigue_hs` and `fatigue_tm02` does the damage of all the band's. `power_mean_hs` is
        the same without regard to period. `misaligned` is the share of the time in which the
        waves come from over 30° off the wind. The columns are named after the series' own
        longest and shortest kinds of period.
    """
    exponent = parse_setting("exponent", exponent, number(1, 20, closed=True))
    states, kinds, table = _paired(series, wind), wave_periods(series), []
    for band, rows in states.groupby("band"):
        hs, seconds = rows["value"].to_numpy(), rows["seconds"].to_numpy()
        row = _edges(band) | {
            "records": len(rows),
            "share": seconds.sum() / states["seconds"].sum(),
            "largest_hs": hs.max(),
            "normal_hs": np.average(hs, weights=seconds),
        }
        for kind in kinds[:1]:
            periods = quantiles(rows["period"].to_numpy(), seconds, list(PERCENTILES.values()))
            row |= {f"normal_{kind}_{p}": t for p, t in zip(PERCENTILES, periods, strict=True)}
        row["power_mean_hs"] = row["fatigue_hs"] = _mean(hs**exponent, seconds) ** (1 / exponent)
        for kind in dict.fromkeys([*kinds[:1], *kinds[-1:]]):
            period = series.associated[kind][rows.index]
            row[f"fatigue_{kind}"] = 1 / _mean(1 / period, seconds)
            if np.isfinite(period).any():  # the shortest kind, which counts the waves, comes last
                row["fatigue_hs"] = _mean(hs**exponent, seconds / period) ** (1 / exponent)
        angle = rows["angle"].to_numpy()
        row["misaligned"] = _mean(
            np.where(np.isnan(angle), np.nan, abs(angle) > ANGLE_STEP), seconds
        )
        table.append(row)
    return pd.DataFrame(table)


def periods_of_high_seas(
    series: Series, wind: Series, winds: Sequence[float], heights: Sequence[float]
) -> Floats:
    """The 5%, 50% and 95% periods of a high sea in each band of wind, as (bands, 3).

    A sea is raised to that height with its wind in proportion to the root of the height, which
    keeps its age. The highest that then lie in the band count. Their periods grow with the height
    as those of the record's high seas do, but never faster than at constant steepness.
    """
    states = _paired(series, wind).dropna(subset="period").query("value > 0")
    high = states.nlargest(max(round(_HIGH_SHARE * len(states)), _HIGH_SEAS), "value")
    logs = np.log(high[["value", "period"]])
    growth = np.clip(np.nan_to_num(logs.cov().iloc[0, 1] / logs["value"].var(), nan=1), *_GROWTH)
    found = np.full((len(winds), len(PERCENTILES)), np.nan)
    for i, (speed, height) in enumerate(zip(winds, heights, strict=True)):
        scale = np.sqrt(height / states["value"])
        apart = (scale * states["wind"] - speed).abs()
        rows = states[apart <= max(WIND_STEP / 2, apart.nsmallest(_HIGH_SEAS).max())]
        rows = rows.nlargest(_HIGH_SEAS, "value")
        periods = (rows["period"] * (height / rows["value"]) ** growth).to_numpy()
        found[i] = quantiles(periods, rows["seconds"].to_numpy(), list(PERCENTILES.values()))
    return found


def misalignment(series: Series, wind: Series, sectors: Sectors = 8) -> pd.DataFrame:
    """The share of the time at each angle between waves and wind, by the wind's band and sector.

    Parameters
    ----------
    series, wind : Series
        Of wave heights and of wind speeds, both with directions.
    sectors : int or sequence of float
        Of the wind's direction: a count, or a list of edges.

    Returns
    -------
    DataFrame
        `misalignment` is the middle of a bin of 30°, from −150 to 180. It is positive where the
        waves come from clockwise of the wind. The shares of omni add up to 1.
    """
    states = _paired(series, wind).dropna(subset="angle")
    if states.empty:
        raise InputError(
            "Misalignment needs the directions of both wind and waves. Name them with "
            "--direction and --wind-direction."
        )
    middle = ANGLE_STEP * bin_of(states["angle"].to_numpy() + ANGLE_STEP / 2, ANGLE_STEP)
    states = states.assign(misalignment=np.where(middle == -180, 180.0, middle))
    tables = []
    direction = states["wind_direction"].to_numpy()
    of_wind = by_sector(direction + compass_turns(direction), sectors)
    for label, rows in [(OMNI.label, np.arange(len(states))), *of_wind]:
        cells = states.iloc[rows].groupby(["band", "misalignment"], as_index=False)["seconds"].sum()
        share = cells["seconds"] / states["seconds"].sum()
        amounts = {"misalignment": cells["misalignment"], "share": share}
        tables.append(pd.DataFrame({"sector": label} | _edges(cells["band"]) | amounts))
    return pd.concat(tables, ignore_index=True)


def _paired(series: Series, wind: Series) -> pd.DataFrame:
    """The sea states that have a wind, with its `band` and its `angle` to the waves."""
    direction = wind.direction if wind.has_direction else np.full(len(wind), np.nan)
    kinds = wave_periods(series)
    states = sea_states(series).assign(
        wind=at_times(wind.time, wind.value, series.time).round(DECIMALS),
        wind_direction=at_times(wind.time, direction, series.time),
        period=ladders.spread(series, kinds[0]) if kinds else np.nan,
    )
    if (states := states.dropna(subset="wind")).empty:
        raise InputError("The wind and the waves have no time in common. Check their dates.")
    return states.assign(
        band=bin_of(states["wind"].to_numpy() + WIND_STEP / 2, WIND_STEP),
        angle=wrap(np.round(states["direction"] - states["wind_direction"] + 180, 6)) - 180,
    )


def _edges(band: Floats) -> dict[str, Floats | float]:
    middle = WIND_STEP * band
    low = np.maximum(middle - WIND_STEP / 2, 0)
    return {"wind": middle, "wind_low": low, "wind_high": middle + WIND_STEP / 2}


def _mean(values: Floats, weights: Floats) -> float:
    known = np.isfinite(values * weights)
    return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan
