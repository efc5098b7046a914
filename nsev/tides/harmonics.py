"""Harmonic analysis of the tide, with UTide's constituents, arguments and nodal corrections.

`utide.solve` works out every correction at every time, and holds the whole design matrix, which
for decades of hours takes gigabytes. Here the same least squares is summed a week at a time.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nsev.core.arrays import Floats, Ints
from nsev.core.records import DAY, HOUR, SECONDS_IN

YEAR = SECONDS_IN["years"]
# The nodal corrections are held for this long, in which they move a tide by under 0.1%.
_WEEK = 7 * DAY
# UTide counts days from the start of the year 1.
_DAY_OF_1970 = 719_163
# Over a shorter time, a trend cannot be told from the seasons.
_YEARS_FOR_TREND = 3.0
_LEAST_EIGENVALUE = 1e-6


class Line(NamedTuple):
    """A mean level that changes by `slope` a year, and is `level` at `seconds` from 1970."""

    seconds: float
    level: float
    slope: float

    @classmethod
    def through(cls, seconds: Floats, values: Floats) -> "Line":
        years, mean = (seconds - seconds.mean()) / YEAR, float(values.mean())
        slope = years @ (values - mean) / (years @ years) if _shows_trend(seconds) else 0.0
        return cls(float(seconds.mean()), mean, float(slope))

    def at(self, seconds: Floats | float) -> Floats:
        return np.asarray(self.level + self.slope * (seconds - self.seconds) / YEAR)


@dataclass(frozen=True, eq=False)
class Harmonics:
    """The constituents of a tide. `phase` is the Greenwich lag in degrees, for times in UTC."""

    index: Ints  # in UTide's list
    amplitude: Floats
    phase: Floats
    mean: Line
    latitude: float

    @property
    def names(self) -> list[str]:
        from utide import ut_constants

        return [str(name) for name in ut_constants.const.name[self.index]]

    @property
    def hours(self) -> Floats:
        """The period of each."""
        return 1 / (HOUR * _frequencies(self.index))

    def predict(self, start: float, step: float, count: int) -> Floats:
        """The tide about its mean, at `count` times that are `step` seconds apart."""
        size = int(_WEEK / step)
        offsets = step * (np.arange(size) - size // 2)
        middles = start + step * (size // 2 + size * np.arange(-(-count // size)))
        lags = np.exp(-1j * np.radians(self.phase))
        weights: NDArray[Any] = (
            self.amplitude * lags * _arguments(middles, self.index, self.latitude)
        )
        angles = 2 * np.pi * np.outer(_frequencies(self.index), offsets)
        tide = weights.real.copy() @ np.cos(angles) - weights.imag.copy() @ np.sin(angles)
        return np.asarray(tide.ravel()[:count])


def fit_harmonics(seconds: Floats, level: Floats, latitude: float) -> Harmonics:
    """By ordinary least squares, together with a straight line for the mean level.

    Parameters
    ----------
    seconds, level : arrays of one length
        Times from 1970 in order, with any gaps, and the level at each.
    latitude : float
        Degrees north. It enters only the smallest of the nodal corrections.
    """
    step = float(np.quantile(np.diff(seconds), 0.1))  # gaps do not make the step longer
    every = max(int(HOUR / step), 1)  # more than one an hour tell nothing more of the tide
    seconds, level = seconds[::every], level[::every]
    index = _resolved(float(np.ptp(seconds)), every * step)
    middle, offset, count = float(seconds.mean()), float(level.mean()), len(index)
    years = (seconds - middle) / YEAR if _shows_trend(seconds) else np.zeros(len(seconds))

    starts = np.flatnonzero(np.diff(seconds // _WEEK, prepend=-np.inf, append=np.inf))
    middles = (seconds[starts[:-1]] // _WEEK + 0.5) * _WEEK
    speeds = (2 * np.pi * _frequencies(index)).astype(np.float32)
    products = np.zeros((2 * count + 3, 2 * count + 3))
    weeks = zip(pairwise(starts), middles, _arguments(middles, index, latitude), strict=True)
    for (first, last), centre, argument in weeks:
        rows = slice(first, last)
        angles = np.outer((seconds[rows] - centre).astype(np.float32), speeds)
        angles += np.angle(argument).astype(np.float32)
        waves = (np.abs(argument) * wave(angles) for wave in (np.cos, np.sin))
        block = np.column_stack([*waves, np.ones(last - first), years[rows], level[rows] - offset])
        products += block.T @ block
    solution = np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=_LEAST_EIGENVALUE)[0]
    cosine, sine = solution[:count], solution[count:-2]
    mean = Line(middle, offset + float(solution[-2]), float(solution[-1]))
    phase = np.degrees(np.arctan2(sine, cosine)) % 360
    return Harmonics(index, np.hypot(cosine, sine), phase, mean, latitude)


def _shows_trend(seconds: Floats) -> bool:
    return bool(np.ptp(seconds) >= _YEARS_FOR_TREND * YEAR)


def _resolved(span: float, step: float) -> Ints:
    """UTide's choice for a record of this length, less those that the step mistakes for others."""
    from utide import ut_constants

    # A year short of a few days still parts the constituents that differ by one cycle a year.
    least = 0.98 / span
    chosen = np.flatnonzero(ut_constants.const.df / HOUR >= least)
    cycles = _frequencies(chosen) * step
    seen, kept = np.abs(cycles - np.round(cycles)) / step, list[int]()
    for i, frequency in enumerate(seen):  # the list rises in frequency, so the slower one stays
        if np.abs(np.r_[0.0, seen[kept]] - frequency).min() >= 0.5 * least:
            kept.append(i)
    return chosen[kept]


def _frequencies(index: Ints) -> Floats:
    """In cycles a second."""
    from utide.harmonics import linearized_freqs

    return np.asarray(linearized_freqs(_DAY_OF_1970)[index] / HOUR)


def _arguments(seconds: Floats, index: Ints, latitude: float) -> NDArray[np.complex128]:
    """(times, constituents): f·exp(i(V + u)), the nodal factor and the corrected argument."""
    from utide.harmonics import FUV

    days = _DAY_OF_1970 + seconds / DAY
    # UTide's correction divides by the sine of the latitude, and takes no less than 5 degrees.
    latitude = math.copysign(max(abs(latitude), 5.0), latitude)
    factor, correction, argument = FUV(days, days[0], index, latitude, [0, 0, 0, 0])
    return np.asarray(factor * np.exp(2j * np.pi * (correction + argument)))
