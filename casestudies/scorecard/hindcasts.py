"""Hindcasts and buoys of a known sea, each with errors of its own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

import nsev
from nsev.core.arrays import Floats

# The scatter of a hindcast about its bias, and the hours over which that changes.
NOISE, NOISE_HOURS = 0.08, 18.0
BUOY_NOISE = 0.05
_OUTAGE_DAYS, _OUTAGE_SHARE = 15, 0.1

# The share of its full bias that a sea has, from its direction and its height. That is 0 for the
# median sea, and 1 for the sea that is passed in one hour of a thousand.
Bias = Callable[[Floats, Floats], Floats]
BIASES: dict[str, Bias] = {
    "constant": lambda direction, height: np.ones_like(height),
    "growing": lambda direction, height: height,
    "levelling": lambda direction, height: np.clip(1.5 * height, 0, 1),
    "storms only": lambda direction, height: np.clip(2 * height - 1, 0, 1.3),
    "by direction": lambda direction, height: 1 + np.cos(np.radians(direction - 200)),
}


def hindcast_of(
    sea: nsev.Series, bias: str, size: float, rng: np.random.Generator, noise: float = NOISE
) -> nsev.Series:
    """One that is too low by the share `size` in storms."""
    usual, severe = np.log(np.quantile(sea.value, [0.5, 0.999]))
    share = BIASES[bias](sea.direction, (np.log(sea.value) - usual) / (severe - usual))
    kept = np.exp(-np.median(np.diff(sea.time)) / np.timedelta64(1, "h") / NOISE_HOURS)
    error = lfilter([noise * np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=len(sea)))
    return replace(sea, value=sea.value * (1 - size) ** share * np.exp(error))


def buoy_of(
    sea: nsev.Series, years: float, rng: np.random.Generator, noise: float = BUOY_NOISE
) -> nsev.Series:
    """Some years of the sea, with sampling scatter and with outages."""
    days = (sea.time - sea.time[0]) / np.timedelta64(1, "D")
    days = days - rng.uniform(0, days[-1] - 365.25 * years)
    spell = (days // _OUTAGE_DAYS).astype(int)
    works = rng.random(np.ptp(spell) + 1)[spell] > _OUTAGE_SHARE
    kept = (days >= 0) & (days < 365.25 * years) & works
    value = sea.value[kept] * np.exp(noise * rng.normal(size=kept.sum()))
    return nsev.Series(time=sea.time[kept], value=value, direction=None)
