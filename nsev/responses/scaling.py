"""How the periods of a track change when its heights are scaled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nsev.arrays import Floats
from nsev.responses.seas import PERIODS, SeaState

Scaling = Callable[[SeaState, Floats], SeaState]

# The laws are fitted to the peaks of this share of the storms, the largest.
_LARGE = 0.3


class _Law(NamedTuple):
    """The median period is exp(`level`)·Hs^`rise`, and its spread goes as Hs^`narrowing`."""

    level: float
    rise: float
    narrowing: float

    @classmethod
    def of(cls, hs: Floats, period: Floats) -> "_Law":
        x, y = np.log(hs), np.log(period)
        rise = float(np.clip(_slope(x, y), 0.0, 1.0))
        level = float(np.mean(y - rise * x))
        scatter = np.abs(y - level - rise * x)
        return cls(level, rise, float(np.clip(_slope(x, scatter / (scatter.mean() + 1e-9)), -1, 0)))

    def moved(self, hs: Floats, period: Floats, ratio: Floats) -> Floats:
        residual = np.log(period) - self.level - self.rise * np.log(hs)
        # A storm that is scaled down keeps its residual: widening it would invent periods.
        shrink = np.maximum(ratio, 1) ** self.narrowing
        return period * ratio**self.rise * np.exp(residual * (shrink - 1))


@dataclass(frozen=True)
class AsInRecord:
    """Periods rise with height, and draw together, as those of the record's large storms do."""

    laws: dict[str, _Law]

    @classmethod
    def of(cls, peaks: SeaState) -> "AsInRecord":
        large = peaks[peaks.hs >= np.quantile(peaks.hs, 1 - _LARGE)]
        return cls({kind: _Law.of(large.hs, getattr(large, kind)) for kind in PERIODS})

    def __call__(self, sea: SeaState, ratio: Floats) -> SeaState:
        tp, tm01, tm02 = (self.laws[k].moved(sea.hs, getattr(sea, k), ratio) for k in PERIODS)
        return replace(sea, hs=sea.hs * ratio, tp=tp, tm01=tm01, tm02=tm02)


def at_constant_steepness(sea: SeaState, ratio: Floats) -> SeaState:
    root = np.sqrt(ratio)
    return replace(
        sea, hs=sea.hs * ratio, tp=sea.tp * root, tm01=sea.tm01 * root, tm02=sea.tm02 * root
    )


def _slope(x: Floats, y: Floats) -> float:
    return float(np.mean((x - x.mean()) * y) / (x.var() + 1e-12))
