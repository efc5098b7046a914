"""Part of the example as a true sea, and hindcasts and buoys that are made from it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import nsev
from casestudies.scorecard.hindcasts import hindcast_of

QUICK = {"covariates": "direction", "bootstrap": 48, "grid": 72, "sectors": 4, "jobs": 1}


@cache
def sea():
    example = nsev.read(nsev.example_path())["1970":"1977"]
    columns = {"time": example.time, "value": example.value, "direction": example.direction}
    return nsev.Series(**columns, associated={"tp": example.associated["tp"]})


def times(series, factor):
    return replace(series, value=series.value * factor)


def noisy(bias="constant", seed=0, size=0.1, noise=0.08):
    return hindcast_of(sea(), bias, size, np.random.default_rng(seed), noise)


def buoy(first="1974", last="1976"):
    return replace(sea()[first:last], direction=None, associated={})


def hourly(series, noise=0.0, seed=0):
    """By straight lines between its records, with a buoy's scatter."""
    time = np.arange(series.time[0], series.time[-1], np.timedelta64(1, "h"))
    value = np.interp(time.astype(float), series.time.astype(float), series.value)
    value *= np.exp(noise * np.random.default_rng(seed).normal(size=len(time)))
    return nsev.Series(time=time, value=value, direction=None)


def write(path, series, heading="hs"):
    frame = pd.DataFrame({"time": series.time, heading: series.value.round(3)})
    if series.has_direction:
        frame = frame.assign(direction=series.direction, **series.associated)
    frame.to_csv(path, index=False)
    return path
