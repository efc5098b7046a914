"""Series for the tests of everyday conditions."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

import nsev


def series_of(values, step=3, start="2001-01-01", kept=None, **columns):
    """Values at even steps of so many hours, of which only some may be `kept`."""
    kept = slice(None) if kept is None else kept
    time = np.datetime64(start, "s") + np.arange(len(values)) * np.timedelta64(step, "h")
    associated = {name: np.asarray(column, float)[kept] for name, column in columns.items()}
    direction = associated.pop("direction", None)
    value = np.asarray(values, float)[kept]
    return nsev.Series(time=time[kept], value=value, direction=direction, associated=associated)


def weather(seed, steps, memory=0.92):
    """Lognormal heights, of which half are under 2."""
    noise = np.random.default_rng(seed).normal(0, np.sqrt(1 - memory**2), steps)
    return 2 * np.exp(0.5 * lfilter([1], [1, -memory], noise))


@cache
def nora10():
    return nsev.read(nsev.example_path(), wind="W100")
