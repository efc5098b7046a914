"""Made-up records, and nsev's side of the tables that metocean-stats also gives."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import nsev

HOUR = np.timedelta64(1, "h")


def storms(count: int) -> nsev.Storms:
    """Peaks in 50 years, whose size changes with direction and season."""
    random = np.random.default_rng(1)
    hours = np.sort(random.choice(50 * 8766, count, replace=False))
    direction = random.uniform(0, 360, count)
    scale = 1.5 + 0.4 * np.sin(np.radians(direction)) + 0.4 * np.cos(2 * np.pi * hours / 8766)
    value = 2 + scale * (1 - random.uniform(size=count) ** 0.15) / 0.15
    time = np.datetime64("1970", "s") + hours * HOUR
    return nsev.Storms(time=time, value=value, direction=direction, years=50)


def hourly_sea(years: int) -> nsev.Series:
    """A lognormal sea with a season, and a memory of a day and a half."""
    hours, memory = np.arange(years * 8766), np.exp(-1 / 36)
    noise = np.random.default_rng(1).normal(0, np.sqrt(1 - memory**2), len(hours))
    weather = lfilter([1], [1, -memory], noise)
    hs = np.exp(0.6 + 0.35 * np.cos(2 * np.pi * hours / 8766) + 0.5 * weather).round(2)
    return nsev.Series(time=np.datetime64("1700", "s") + hours * HOUR, value=hs, direction=None)


def buoy(series: nsev.Series) -> nsev.Series:
    """Three hourly years, 8% above the series."""
    time = np.arange(np.datetime64("1975", "s"), np.datetime64("1978", "s"), HOUR)
    height = np.interp(time.astype(float), series.time.astype(float), series.value)
    height *= 1.08 * np.exp(np.random.default_rng(0).normal(0, 0.05, len(time)))
    return nsev.Series(time=time, value=height.round(2), direction=None)


def write_csv(series: nsev.Series) -> None:
    pd.DataFrame({"time": series.time, "hs": series.value}).to_csv("sea.csv", index=False)


def write_frame(series: nsev.Series) -> None:
    columns = {"hs": series.value, "dir": series.direction, "tp": series.associated["tp"]}
    pd.DataFrame(columns, series.time).to_csv("frame.csv")


def write_grid(folder: str, points: int) -> None:
    """The example times a factor that grows along a row of points, and its run file."""
    import xarray as xr

    series, dims = nsev.read(nsev.example_path()), ("time", "latitude", "longitude")
    assert isinstance(series, nsev.Series)
    height = series.value[:, None, None] * np.linspace(0.8, 1.2, points).reshape(2, -1)
    direction = series.direction[:, None, None] + 0 * height
    variables = {"swh": (dims, height, {"units": "m"}), "mwd": (dims, direction, {})}
    axes = {"latitude": [56.0, 56.1], "longitude": 0.2 * np.arange(points // 2)}
    Path(folder).mkdir()
    xr.Dataset(variables, {"time": series.time} | axes).to_netcdf(f"{folder}/grid.nc")
    Path(folder, "RUN.toml").write_text('out = "out"\nformat = "netcdf"\ninputs = ["*.nc"]\n')


def extremes(series: nsev.Series) -> None:
    bare = nsev.Series(
        time=series.time,
        value=series.value,
        direction=series.direction,
        associated={"tp": series.associated["tp"]},
    )
    analysis = nsev.fit(bare, depth=200, sectors=12, periods=[1, 10, 100, 10_000], jobs=1)
    analysis.return_values()
    analysis.seasonal_values(sectors=1, months="each")
    nsev.joint.associated_values(analysis, "tp", sectors=1)
    nsev.responses.wave_values(analysis, sectors=1)


def everyday(series: nsev.Series) -> None:
    nsev.operations.scatter(series, sectors=12)
    nsev.operations.non_exceedance(series, sectors=12)


def windows(series: nsev.Series) -> None:
    limits = [1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4]
    nsev.operations.weather_windows(series, {"hs": limits}, [6, 12, 24, 48, 72])
