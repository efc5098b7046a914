"""The settings of weather windows."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from nsev.core.months import parse_months
from nsev.core.seeds import DEFAULT_SEED
from nsev.errors import SettingsError
from nsev.settings.declare import Declared, number, setting, several, whole

MOST_LIMITS = 200
_FORM = "give NAME=VALUE with commas between, as in hs=2,wind_speed_10m=12"


def parse_limits(given: Any) -> tuple[dict[str, float], ...]:
    """Sets of limits, from one or several. A variable with several values gives a set for each."""
    sets: list[dict[str, float]] = []
    for item in [given] if isinstance(given, str | Mapping) else given:
        if isinstance(item, Mapping):
            pairs = list(item.items())
        else:
            pairs = [part.partition("=")[::2] for part in str(item).split(",")]
        names = [str(name).strip() for name, _ in pairs]
        if not (names and all(names)) or any(isinstance(v, str) and not v for _, v in pairs):
            raise ValueError(_FORM)
        if len({name.casefold() for name in names}) < len(names):
            raise ValueError("name each variable once. For several values, write hs=1.5/2/2.5")
        for values in product(*(several(number(), MOST_LIMITS, "/")(v) for _, v in pairs)):
            sets.append(dict(zip(names, values, strict=True)))
            if len(sets) > MOST_LIMITS:
                raise ValueError(f"give at most {MOST_LIMITS} sets of limits")
    if not sets:
        raise ValueError(_FORM)
    return tuple(sets)


def _alpha(given: Any) -> float:
    return 1.0 if number(0, 1, closed=True)(given) == 1 else float(number(0, 1)(given))


@dataclass(frozen=True, kw_only=True)
class WindowSettings(Declared):
    """The keywords of `nsev.operations.weather_windows`, and the flags of `nsev windows`."""

    limits: Any = setting(None, parse_limits, "What each variable must stay under.", metavar=None)
    duration: Any = setting(
        None, several(number(0, 8784), 50), "Hours that the work takes.", metavar="HOURS,..."
    )
    alpha: float = setting(
        1.0, _alpha, "Share of each limit that a forecast may reach. Not for periods.", metavar="A"
    )
    months: Any = setting(
        None,
        parse_months,
        "Months and spans in which work is to start, as in May-Aug. Default: each, and the year.",
        metavar="LIST",
    )
    confidence: float = setting(0.95, number(0, 1), "Level of the intervals.", metavar="P")
    seed: int = setting(DEFAULT_SEED, whole(0, 2**63 - 1), "Random seed.", metavar="N")

    def require_work(self) -> None:
        if self.limits is None or self.duration is None:
            raise SettingsError("Give the limits and the hours, as in --limits hs=2 --duration 24.")
