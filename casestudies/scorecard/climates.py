"""Whole wave climates, as storms that grow, veer and decay on a background sea.

Time is cut into slots of four days, each with one storm or none. Storms thus never overlap, and a
truth can be counted from the storms alone. Their tails are not generalised Pareto.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import nsev
from nsev.core.arrays import Floats

FIRST_YEAR, YEARS = 1991, 30
SLOT_HOURS, YEAR_HOURS = 96, 8766
START = np.datetime64(f"{FIRST_YEAR}-01-01", "h")
_LADDER = 1.1

OfSeason = Callable[[Floats], Floats]


class Sea(NamedTuple):
    """Sea states, as arrays of (storms, records). `hours` count from `START`."""

    hours: Floats
    hs: Floats
    direction: Floats
    tp: Floats
    tm01: Floats
    tm02: Floats
    wind_speed: Floats


@dataclass(frozen=True, kw_only=True)
class Climate:
    """A season is an angle: 0 at New Year, and 2π a year later."""

    chance: OfSeason  # that a slot has a storm
    strength: OfSeason  # a factor on every height
    heading: Callable[[Floats, np.random.Generator], Floats]  # degrees, at the middle of a storm
    exposure: Callable[[Floats], Floats]  # a factor on the sea from each direction
    size: Callable[[Floats], Floats]  # that which a given share of the storms exceeds
    trend: float = 0.0  # the rise of every storm in `YEARS`, as a share of its size midway
    gaps: Callable[[Floats, int, np.random.Generator], np.ndarray] | None = None  # hours missing
    calm_heading: Callable[[Floats, np.random.Generator], Floats] | None = None  # between storms
    cyclones: "Climate | None" = None  # a second kind of storm, which takes a slot from the first
    hours: tuple[float, float] = (7, 14)  # the range of the standard deviation of a storm in time
    veer: tuple[float, float] = (1.5, 1.5)  # its mean and deviation at 5 m, in degrees an hour
    depth: float = np.inf  # which holds Hs under 0.55 of it
    directed_years: float = np.inf  # only the last so many have directions

    @property
    def kinds(self) -> list["Climate"]:
        return [self, self.cyclones] if self.cyclones else [self]

    def with_trend(self, trend: float) -> "Climate":
        return replace(self, trend=trend)

    def series(
        self, seed: int, *, years: int = YEARS, step: int = 3, ladder: bool = False
    ) -> nsev.Series:
        """`frame`, as nsev holds it."""
        frame = self.frame(seed, years=years, step=step, ladder=ladder)
        time, value, direction = (frame.pop(name) for name in ("time", "hs", "direction"))
        associated = {name: column.to_numpy() for name, column in frame.items()}
        return nsev.Series(time=time, value=value, direction=direction, associated=associated)

    def frame(
        self, seed: int, *, years: int = YEARS, step: int = 3, ladder: bool = False
    ) -> pd.DataFrame:
        """A record every `step` hours. One seed is one sea, whatever the step and the ladder."""
        rng = np.random.default_rng([seed, 14])
        slots = SLOT_HOURS * np.arange(-(-years * YEAR_HOURS // SLOT_HOURS), dtype=float)
        sea = None
        for kind in self.kinds:
            stormy = rng.random(len(slots)) < kind.chance(season_of(slots + SLOT_HOURS / 2))
            storms = kind.storms(slots[stormy], 1 - rng.random(stormy.sum()), step, rng)
            sea = sea or self._background(slots, step, rng)
            higher = storms.hs > sea.hs[stormy]
            for calm, storm in zip(sea, storms, strict=True):
                calm[stormy] = np.where(higher, storm, calm[stormy])
        assert sea is not None
        frame = pd.DataFrame({name: column.ravel() for name, column in sea._asdict().items()})
        if ladder:
            frame["tp"] = _LADDER ** np.round(np.log(frame["tp"]) / np.log(_LADDER))
        hours = frame.pop("hours").to_numpy()
        frame.insert(0, "time", (START + hours.astype("timedelta64[h]")).astype("datetime64[s]"))
        kept = hours < years * YEAR_HOURS
        if self.gaps:
            kept &= ~self.gaps(hours, years, rng)
        frame.loc[hours < (years - self.directed_years) * YEAR_HOURS, "direction"] = np.nan
        return frame[kept].reset_index(drop=True)

    def storms(
        self,
        slots: Floats,
        rarity: Floats,
        step: int,
        rng: np.random.Generator,
        year: float | None = None,
    ) -> Sea:
        """A storm in each slot, larger than all but a share `rarity`; as in `year`, if given."""
        count = len(slots)

        def each(low: float, high: float) -> Floats:
            return rng.uniform(low, high, (count, 1))

        def swing(hours: float) -> Floats:
            """A smooth process along each storm, which is standard normal at every moment."""
            phase = 2 * np.pi * (since / (hours * each(0.7, 1.4)) + each(0, 1))
            return rng.rayleigh(size=(count, 1)) * np.cos(phase)

        hours = slots[:, None] + np.arange(0.0, SLOT_HOURS, step)
        middle = slots[:, None] + each(0.375, 0.625) * SLOT_HOURS
        since, season = hours - middle, season_of(middle)
        elapsed = middle / YEAR_HOURS if year is None else year + 0.5 - FIRST_YEAR
        size = self.size(rarity[:, None]) * self.strength(season)
        size *= 1 + self.trend * (elapsed / YEARS - 0.5)
        veer = rng.normal(*self.veer, (count, 1)) * np.sqrt(5 / size)  # degrees an hour
        direction = (self.heading(season, rng) + veer * since + 4 * swing(15)) % 360
        width = each(*self.hours) * np.where(since > 0, 1.15, 0.85)
        hs = size * np.exp(-0.5 * (since / width) ** 2 + 0.02 * swing(12))
        hs *= self.exposure(direction)
        if np.isfinite(highest := 0.55 * self.depth):
            hs = highest * np.tanh(hs / highest)
        return _with_companions(hours, hs, direction, swing(150), swing(60))

    def _background(self, slots: Floats, step: int, rng: np.random.Generator) -> Sea:
        hours = slots[:, None] + np.arange(0.0, SLOT_HOURS, step)
        days = 24.0 * np.arange(len(slots) * SLOT_HOURS // 24 + 1)
        day, angle = (hours // 24).astype(int), hours % 24 * (np.pi / 48)

        def drift() -> Floats:
            daily = rng.normal(size=len(days))
            return daily[day] * np.cos(angle) + daily[day + 1] * np.sin(angle)

        headings = np.unwrap((self.calm_heading or self.heading)(season_of(days), rng), period=360)
        direction = (np.interp(hours, days, headings) + 20 * drift()) % 360
        hs = (0.5 + 1.2 * special.expit(drift())) * self.strength(season_of(hours))
        return _with_companions(hours, hs * self.exposure(direction), direction, drift(), drift())


def season_of(hours: Floats) -> Floats:
    return 2 * np.pi * (hours / YEAR_HOURS % 1)


def period_law(hs: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """The median of Tp in a sea state, and the standard deviation of its logarithm."""
    median = (2.0 + 4.3 * hs**0.45) * (1 + 0.04 * np.cos(np.radians(direction - 300)))
    return median, np.sqrt(0.004 + 0.05 * np.exp(-0.4 * hs))


def _with_companions(
    hours: Floats, hs: Floats, direction: Floats, age: Floats, gust: Floats
) -> Sea:
    """An old sea has longer periods and less wind than a young one of its height."""
    median, spread = period_law(hs, direction)
    tm01 = 0.79 * median * np.exp(0.7 * spread * age)
    wind = 7.2 * hs**0.55 * np.exp(0.08 * gust - 0.05 * age)
    return Sea(hours, hs, direction, median * np.exp(spread * age), tm01, 0.92 * tm01, wind)


def _in_winter_gap(hours: Floats, years: int, rng: np.random.Generator) -> np.ndarray:
    """Two winters in three lose one to three months, from a day between November and January."""
    begin = (np.arange(years) + rng.uniform(10, 13, years) / 12) * YEAR_HOURS
    length = rng.uniform(1, 3, years) / 12 * YEAR_HOURS * (rng.random(years) < 2 / 3)
    return np.searchsorted(np.c_[begin, begin + length].ravel(), hours, side="right") % 2 == 1


def _in_lost_winter(hours: Floats, years: int, rng: np.random.Generator) -> np.ndarray:
    """Three winters in four are missing, from November to March."""
    winter, passed = np.divmod(hours / YEAR_HOURS + 2 / 12, 1)
    return np.asarray((passed < 5 / 12) & (rng.random(years + 2) < 3 / 4)[winter.astype(int)])


def _southern_swell(season: Floats, rng: np.random.Generator) -> Floats:
    centre = rng.choice([170.0, 100.0, 40.0], season.shape, p=[0.75, 0.17, 0.08])
    return centre + np.where(centre == 40, 70, 22) * rng.normal(size=season.shape)


def _sea_breezes(season: Floats, rng: np.random.Generator) -> Floats:
    summer = rng.random(season.shape) < 0.5 + 0.35 * np.cos(season)
    return np.where(summer, 40.0, 160.0) + 35 * rng.normal(size=season.shape)


def _westerlies(season: Floats, rng: np.random.Generator, swing: float = 15.0) -> Floats:
    centre = rng.choice([270.0, 180.0, 0.0], season.shape, p=[0.55, 0.3, 0.15])
    spread = np.where(centre == 0, 60, 25)
    return centre - swing * np.cos(season) + spread * rng.normal(size=season.shape)


def _monsoons(season: Floats, rng: np.random.Generator) -> Floats:
    summer = rng.random(season.shape) < special.expit(4 * np.cos(season - 3.4))
    return np.where(summer, 225.0, 45.0) + 30 * rng.normal(size=season.shape)


def _land_to_north_east(direction: Floats) -> Floats:
    angle = np.radians(direction)
    return (1 + 0.1 * np.cos(angle - 4.7)) * (1 - 0.3 * np.exp(3 * (np.cos(angle - 1.05) - 1)))


_SEASONAL = Climate(
    chance=lambda season: 0.72 + 0.15 * np.cos(season - 0.2),
    strength=lambda season: np.exp(0.3 * np.cos(season - 0.2) - 0.04 * np.cos(2 * season - 0.9)),
    heading=_westerlies,
    exposure=_land_to_north_east,
    size=lambda rarity: 1.8 + 2.1 * (-np.log(rarity)) ** (1 / 1.5),
)

# One autumn in two has a cyclone, which is brief, veers fast either way, and has no upper limit.
_CYCLONES = Climate(
    chance=lambda season: 0.0375 * np.exp(8 * (np.cos(season - 4.4) - 1)),
    strength=np.ones_like,
    heading=lambda season, rng: 130 + 35 * rng.normal(size=season.shape),
    exposure=np.ones_like,
    size=lambda rarity: 3.0 + 4.5 * (-np.log(rarity)) ** (1 / 1.5),
    hours=(4, 8),
    veer=(0.0, 4.0),
)

CLIMATES = {
    "seasonal": _SEASONAL,
    "monsoon": Climate(
        chance=lambda season: 0.65 + 0.2 * np.cos(2 * season - 0.5),
        strength=lambda season: np.exp(0.14 * np.cos(2 * season - 0.5)),
        heading=_monsoons,
        exposure=lambda direction: 1 + 0.2 * np.cos(np.radians(direction - 225)),
        size=lambda rarity: 1.2 + 0.3 * special.gammainccinv(7.0, rarity),
    ),
    "no_season": replace(
        _SEASONAL,
        chance=lambda season: np.full_like(season, 0.72),
        strength=np.ones_like,
        heading=lambda season, rng: _westerlies(season, rng, swing=0.0),
    ),
    "winter_gaps": replace(_SEASONAL, gaps=_in_winter_gap),
    "cyclones": replace(
        _SEASONAL,
        size=lambda rarity: 1.6 + 1.2 * (-np.log(rarity)) ** (1 / 1.5),
        cyclones=_CYCLONES,
    ),
    "swell": Climate(
        chance=lambda season: 0.45 - 0.3 * np.cos(season),
        strength=lambda season: np.exp(-0.15 * np.cos(season)),
        heading=_southern_swell,
        calm_heading=_sea_breezes,
        exposure=lambda direction: 0.8 + 0.2 * np.cos(np.radians(direction - 160)),
        size=lambda rarity: 1.8 + 1.6 * (-np.log(rarity)) ** (1 / 1.4),
    ),
    "late_directions": replace(_SEASONAL, directed_years=YEARS / 6),
    "few_winters": replace(_SEASONAL, gaps=_in_lost_winter),
    "shallow": replace(_SEASONAL, depth=12.0),
}
