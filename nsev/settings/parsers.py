"""The parsers of an analysis's settings."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.sectors import FULL_CIRCLE, MAX_SECTORS, interpolate, make_sectors
from nsev.settings.declare import number, several, whole

# Every 1/8 degree, which includes whole degrees and the midpoints of 32, 144 and 360 cells.
_TABLE_SIZE = 2880
_MOST_COVARIATES = 4
_BUILT_IN_COVARIATES = ("direction", "season", "year")


@dataclass(frozen=True, eq=False)
class KnownCurve:
    """A user's function of direction, kept as the values that it gave."""

    table: Floats

    def __call__(self, direction: Floats) -> Floats:
        return interpolate(self.table, direction)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, KnownCurve) and np.array_equal(self.table, other.table)

    def __hash__(self) -> int:
        return hash(self.table.tobytes())

    def __repr__(self) -> str:
        return f"a function of direction, from {self.table.min():.4g} to {self.table.max():.4g}"


def tabulate(function: Callable[[Any], Any], direction: Floats) -> Floats:
    """A function's values, whether it takes an array of directions or only one."""
    try:
        values = np.array(np.broadcast_to(function(direction), direction.shape), dtype=float)
    except (TypeError, ValueError):
        values = np.array([function(float(x)) for x in direction], dtype=float)
    if not np.isfinite(values).all():
        raise ValueError("the function must give a finite number for every direction")
    return values


def parse_threshold(given: Any) -> float | KnownCurve:
    if isinstance(given, KnownCurve):
        return given
    if callable(given):
        return KnownCurve(tabulate(given, np.arange(_TABLE_SIZE) * FULL_CIRCLE / _TABLE_SIZE))
    return float(number()(given))


def parse_rate(given: Any) -> float | KnownCurve:
    rate = parse_threshold(given)
    values = rate.table if isinstance(rate, KnownCurve) else np.array(rate)
    if values.min() < 0 or values.max() == 0:
        raise ValueError("give a rate that is never negative, and not zero everywhere")
    return rate


def parse_probabilities(given: Any) -> float | tuple[float, float]:
    span = several(number(0, 1), 2, ":")(given)
    if span[0] > span[-1]:
        raise ValueError("give the smaller probability first")
    return float(span[0]) if span[0] == span[-1] else (span[0], span[1])


def parse_shape_bounds(given: Any) -> tuple[float, float]:
    text = given.replace(":", ",").split(",") if isinstance(given, str) else given
    try:
        low, high = (math.inf if item is None else float(item) for item in text)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -1 < low < high:
        raise ValueError("give a lower bound above -1 and a higher one, as in -0.5,0 or -0.5,inf")
    return low, high


def parse_penalties(given: Any) -> tuple[float, ...]:
    values = several(number(0, math.inf, closed=True), 100)(given)
    if min(values) == 0 or (len(values) > 1 and max(values) == math.inf):
        raise ValueError("give numbers above 0, or inf alone for no directional effect")
    return tuple(sorted(set(values)))


def parse_sectors(given: Any) -> int | tuple[float, ...]:
    single = isinstance(given, Integral | float) or (isinstance(given, str) and "," not in given)
    parse = whole(1, MAX_SECTORS) if single else several(number(), MAX_SECTORS + 1)
    sectors: int | tuple[float, ...] = parse(given)
    make_sectors(sectors)
    return sectors


def parse_depth(given: Any) -> float:
    """Metres, or infinity for deep water."""
    if str(given).strip().lower() in ("deep", "inf"):
        return math.inf
    try:
        return float(number(0, 11_000)(given))
    except ValueError:
        raise ValueError("give metres above 0 and below 11,000, or deep") from None


def parse_periods(given: Any) -> tuple[float, ...]:
    return tuple(sorted(set(several(number(0, 1e12), 1000)(given))))


def parse_covariates(given: Any) -> tuple[str, ...]:
    """Direction, season and year come first, so that their order does not change a result."""
    if isinstance(given, tuple | list) and not given:
        return ()
    items = [str(item).strip() for item in (given.split(",") if isinstance(given, str) else given)]
    names = [item.lower() if item.lower() in _BUILT_IN_COVARIATES else item for item in items]
    if not 1 <= len(names) <= _MOST_COVARIATES or "" in names or len(set(names)) < len(names):
        raise ValueError(f"give 1 to {_MOST_COVARIATES} different names, as in direction,season")
    built_in = [name for name in _BUILT_IN_COVARIATES if name in names]
    return (*built_in, *(name for name in names if name not in built_in))


def spans_of(given: Any) -> dict[str, tuple[float, float]]:
    """The lowest and highest value of each covariate, from a mapping or from text."""
    if not isinstance(given, Mapping):
        given = dict(item.rpartition("=")[::2] for item in str(given).split(","))
    spans = {}
    for name, value in given.items():
        if not str(name).strip():
            raise ValueError("give a name and a value, as in year=2020, or a span: year=2030:2054")
        ends = several(number(), 2, ":")(
            [value[0], value[-1]] if isinstance(value, range) else value
        )
        spans[str(name).strip()] = (min(ends), max(ends))
    return spans


def parse_at(given: Any) -> str:
    """As text, which a command line and a saved file both hold."""
    return ",".join(
        f"{name}={':'.join(f'{end:.12g}' for end in dict.fromkeys(span))}"
        for name, span in spans_of(given).items()
    )
