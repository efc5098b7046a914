"""The yearly number of storms whose largest response is above a level, for each draw."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats
from nsev.rates.protocol import Rate
from nsev.responses.largest import chance_of
from nsev.responses.seas import PERIODS, SeaState

# Stands for a rate of nothing, whose logarithm cannot be interpolated.
_NO_RATE = 1e-20
_NONE_LEFT = 1e-14


@dataclass(frozen=True, eq=False)
class TabulatedRate(Rate):
    """L(x), from `logs` of it at (draws, nodes). Between the nodes ln L is linear in ln x.

    Nothing is known below `floor`, and nothing lies above `ceiling`.
    """

    nodes: Floats
    logs: Floats
    floor: float
    ceiling: float = field(default=math.inf, kw_only=True)
    _chances: dict[float, Floats] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.logs)

    def rates_at(self, levels: ArrayLike) -> Floats:
        top = min(self.nodes[-1], self.ceiling)
        return np.transpose([np.exp(self._log_rates(x)) * (x < top) for x in np.ravel(levels)])

    def levels_at(self, target_rates: ArrayLike) -> Floats:
        return np.transpose([self._levels(target) for target in np.ravel(target_rates)])

    def pooled_levels(
        self, years: ArrayLike, targets: ArrayLike, near: ArrayLike, *, rough: bool = False
    ) -> Floats:
        spans = np.ravel(years).tolist()
        return np.array(
            [self._pooled(y, y * t) for y, t in zip(spans, np.ravel(targets).tolist(), strict=True)]
        )

    def _levels(self, target_rate: float) -> Floats:
        logs, target, draws = self.logs, math.log(target_rate), np.arange(len(self))
        node = np.clip(np.count_nonzero(logs > target, axis=1), 1, len(self.nodes) - 1)
        before, after = logs[draws, [node - 1, node]].astype(float)
        part = np.clip((before - target) / np.maximum(before - after, 1e-300), 0, 1)
        levels = self.nodes[node - 1] * (self.nodes[node] / self.nodes[node - 1]) ** part
        return np.where(self(self.floor) < target_rate, np.nan, np.minimum(levels, self.ceiling))

    def _pooled(self, years: float, chance: float) -> float:
        if self._chance(years, self._log_rates(self.floor)) < chance:
            return math.nan
        if years not in self._chances:
            self._chances[years] = self._chance(years, self.logs)
        rarities = -np.log(self._chances[years])
        log_level = np.interp(-math.log(chance), rarities, np.log(self.nodes))
        return min(max(math.exp(log_level), self.floor), self.ceiling)

    @staticmethod
    def _chance(years: float, logs: Floats) -> Floats:
        return np.asarray(chance_of(years * np.exp(logs)).mean(axis=0))

    def _log_rates(self, level: float) -> Floats:
        nodes, level = self.nodes, min(max(level, self.nodes[0]), self.nodes[-1])
        node = max(int(np.searchsorted(nodes, level)), 1)
        part = math.log(level / nodes[node - 1]) / math.log(nodes[node] / nodes[node - 1])
        return self.logs[:, node - 1 : node + 1] @ np.array([1 - part, part])


@dataclass(frozen=True, eq=False)
class ResponseRate(TabulatedRate):
    """`seas` holds, for every second node, the mean of the sea states that bring that response."""

    largest_seen: float  # the median, given the record's own sea states
    seas: SeaState

    def times(self, factor: float) -> "ResponseRate":
        names = ("nodes", "floor", "ceiling", "largest_seen")
        return replace(self, **{name: getattr(self, name) * factor for name in names})

    def sea_at(self, levels: Floats) -> SeaState:
        """The typical sea state behind each level."""
        hs, tp, tm01, tm02 = (
            np.asarray(np.interp(levels, self.nodes[::2], getattr(self.seas, name)))
            for name in ("hs", *PERIODS)
        )
        return SeaState(hs=hs, tp=tp, tm01=tm01, tm02=tm02, depth=self.seas.depth)


def logs_of(rates: Floats) -> Floats:
    """ln L, which never rises along the last axis."""
    return np.log(np.maximum(np.minimum.accumulate(rates, axis=-1), _NO_RATE))


def refined_logs(rates: Floats) -> Floats:
    """ln L along the last axis, with a node put between each two by cubic interpolation."""
    coarse = logs_of(rates)
    logs = np.repeat(coarse, 2, axis=-1)[..., :-1]
    before, after, middle = coarse[..., :-1], coarse[..., 1:], logs[..., 1::2]
    middle[...] = (before + after) / 2
    bend = np.diff(coarse, 2, axis=-1)
    # Beside a jump the cubic overshoots, so it may move a node by only a part of the fall.
    most = 0.2 * (before - after)[..., 1:-1]
    middle[..., 1:-1] -= np.clip((bend[..., :-1] + bend[..., 1:]) / 16, -most, most)
    return logs


def seas_at_levels(moments: Floats, depth: float) -> SeaState:
    """The mean sea of the storms whose largest response is just at each level.

    `moments` is (regions, levels, 5): the rate above it, and that times Hs and each period.
    """
    rate = np.maximum(moments[..., :1], _NO_RATE)
    above, fall = moments[..., 1:] / rate, np.gradient(np.log(rate), axis=1)
    # Past a limit, such as that of breaking, no storm is left, and the last that were stand.
    reached = np.where(rate > _NONE_LEFT * rate[:, :1], np.arange(rate.shape[1])[:, None], 0)
    above = np.take_along_axis(above, np.maximum.accumulate(reached, axis=1), axis=1)
    at = above + np.gradient(above, axis=1) / np.minimum(fall, -1e-3)
    hs, tp, tm01, tm02 = np.moveaxis(np.maximum(at, 0.5 * above), 2, 0)
    return SeaState(hs=hs, tp=tp, tm01=tm01, tm02=tm02, depth=depth)
