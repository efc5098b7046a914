"""A climate's true values, by counting the storms that exceed them.

The commonest storms are simulated for some hundreds of years. Those ten times rarer are simulated
for ten times as long, and so on to millions of years, so that each count holds thousands.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from casestudies.scorecard import climates
from casestudies.scorecard.climates import SLOT_HOURS, YEAR_HOURS, Climate, Sea
from nsev.core.arrays import Floats
from nsev.core.sectors import OMNI, Sector
from nsev.responses import SeaState

_RARITIES = (1.0, 1e-1, 1e-2, 1e-3, 1e-4, 0.0)
# Storms fall in the middle 28 years of a record: whole leap cycles, so each month has its share.
_SPAN_HOURS = 28 * YEAR_HOURS
# Storms that peak within this share of a level stand for those that peak at it.
_NEAR = 0.025
ALL_YEAR = tuple(range(1, 13))


class Truth:
    """Values are good to about 0.3% from 1 to 100 years. With a trend, give the `year`."""

    def __init__(
        self, climate: Climate, *, step: int = 3, year: float | None = None, slots: int = 30_000
    ) -> None:
        self._step, self._rng = step, np.random.default_rng(2016)
        rng, parts, rates = self._rng, [], []
        for kind, (high, low) in product(climate.kinds, pairwise(_RARITIES)):
            starts = 3.0 * rng.integers(_SPAN_HOURS // 3, size=slots) + YEAR_HOURS
            # A rare kind is drawn as often as a common one, and each storm then counts for less.
            most = 1.0 if kind is climate else kind.chance(np.linspace(0, 2 * np.pi, 1000)).max()
            starts = starts[most * rng.random(slots) < kind.chance(_middle_season(starts))]
            rarity = high - (high - low) * rng.permutation(len(starts)) / len(starts)
            storms = kind.storms(starts, rarity, step, rng, year)
            parts.append([column.astype(np.float32) for column in storms])
            rates.append(
                np.full(len(starts), most * (high - low) * YEAR_HOURS / SLOT_HOURS / slots)
            )
        self.sea = Sea(*map(np.concatenate, zip(*parts, strict=True)))
        self.rate = np.concatenate(rates)  # how often a year each storm comes

    def values(
        self,
        periods: Sequence[float],
        sector: Sector = OMNI,
        months: Sequence[int] = ALL_YEAR,
        *,
        of: Floats | None = None,
        basis: str = "sea_state",
    ) -> Floats:
        """Return values of Hs, or `of` any number for each record, such as `largest_waves`."""
        inside = self._inside(sector, months)
        if basis == "storm_peak":
            inside = inside & (self.sea.hs == self.sea.hs.max(axis=1, keepdims=True))
        reached = inside.any(axis=1)
        records = (self.sea.hs if of is None else of)[reached]
        largest = np.where(inside[reached], records, 0).max(axis=1)
        order = np.argsort(-largest)
        return np.interp(1 / np.array(periods), self.rate[reached][order].cumsum(), largest[order])

    def largest_waves(self, model: Callable[[SeaState], object], depth: float) -> Floats:
        """The largest of each record's waves, drawn at random from a short-term distribution."""
        sea = self.sea
        waves = 3600 * self._step / sea.tm02
        chance = -np.expm1(np.log(1 - self._rng.random(sea.hs.shape)) / waves)
        state = SeaState(hs=sea.hs, tp=sea.tp, tm01=sea.tm01, tm02=sea.tm02, depth=depth)
        return np.asarray(model(state).isf(chance))  # type: ignore[attr-defined]

    def associated(
        self,
        variable: str,
        period: float,
        sector: Sector = OMNI,
        shares: Sequence[float] = (0.05, 0.5, 0.95),
        given: str = "hs",
    ) -> Floats:
        """Quantiles of a variable at the moment when `given` peaks at its return value."""
        leading = getattr(self.sea, given)
        level = self.values([period], sector, of=leading)[0]
        inside = np.where(self._inside(sector, ALL_YEAR), leading, 0)
        near = np.flatnonzero(np.abs(inside.max(axis=1) / level - 1) < _NEAR)
        companion = getattr(self.sea, variable)[near, inside[near].argmax(axis=1)]
        return np.quantile(companion, shares, weights=self.rate[near], method="inverted_cdf")

    def _inside(self, sector: Sector, months: Sequence[int]) -> np.ndarray:
        inside = np.isin(np.arange(1, 13), months)[self._month]
        if sector != OMNI:
            past_edge = self.sea.direction - np.float32(sector.low)
            inside &= np.where(past_edge < 0, past_edge + 360, past_edge) < sector.width
        return inside

    @cached_property
    def _month(self) -> np.ndarray:
        days = climates.START.astype("datetime64[D]") + np.arange(366 * 31)
        month_of_day = (days.astype("datetime64[M]").astype(int) % 12).astype(np.int8)
        return month_of_day[self.sea.hours.astype(np.int32) // 24]


def _middle_season(starts: Floats) -> Floats:
    return climates.season_of(starts + SLOT_HOURS / 2)
