"""Where a record came from, and what its variables are called."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from nsev.core.arrays import Times
from nsev.core.notices import Notice, texts
from nsev.core.records.calendars import format_times

_SPEED_UNITS = ("m/s", "cm/s", "km/h", "mph", "kn", "knots")
_SPEED = re.compile(r"wind|speed|gust|current|^w(s|spd|\d+)$", re.IGNORECASE)
_HEIGHT = re.compile(r"wave.?height|swell|^(hs|hm0|hmax|swh|vhm0|shww|shts)", re.IGNORECASE)
_LEVEL = re.compile(r"surge|level|set.?up", re.IGNORECASE)


@dataclass(frozen=True)
class Variable:
    """What a quantity is called: its `name` in a sentence, and its `symbol` in a heading."""

    name: str
    symbol: str
    unit: str = ""

    @property
    def is_speed(self) -> bool:
        named = not self.unit and _SPEED.search(self.name) and not _LEVEL.search(self.name)
        return self.unit in _SPEED_UNITS or bool(named)

    @property
    def has_true_zero(self) -> bool:
        """Whether it is known to be a size, such as a speed. A level's zero is only a datum."""
        return self.is_speed or self.unit == "s" or bool(_HEIGHT.search(self.name))


WAVE_HEIGHT = Variable("significant wave height", "Hs", "m")
# The associated columns that are wave periods, from the longest kind to the shortest.
WAVE_PERIODS = {
    "tp": Variable("peak period", "Tp", "s"),
    "te": Variable("energy period", "Te", "s"),
    "tm01": Variable("mean period", "Tm01", "s"),
    "tm02": Variable("zero-crossing period", "Tz", "s"),
}


@dataclass(frozen=True)
class Source:
    """What was read, assumed and dropped. Every field is plain JSON.

    A record's times count seconds from 1970-01-01 in `calendar`: "standard", "360_day", "noleap"
    or "all_leap". For a file whose time is a bare number, `calendar` is the unit of that number,
    such as "hours", and the seconds count from its zero.

    `variable` is the value's name in the file. `main` and `associated` hold the fields of a
    `Variable`, for the value and for each associated column: `describe` gives them.
    """

    files: tuple[str, ...] = ()
    sha256: str = ""
    variable: str = "value"
    unit: str = ""
    is_wave_height: bool = True
    convention: str = "from"  # of the file; records always hold "from"
    calendar: str = "standard"
    details: Mapping[str, Any] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    main: Mapping[str, str] = field(default_factory=dict)
    associated: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> "Source":
        """The inverse of `dataclasses.asdict` and JSON, which turns tuples into lists."""
        items: Any = {k: tuple(v) if isinstance(v, list) else v for k, v in given.items()}
        return cls(**items | {"notices": tuple(Notice(*notice) for notice in given["notices"])})

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read and assumed, in sentences."""
        return tuple(texts(self.notices, "note"))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may have been misread, or may be no fair sample."""
        return tuple(texts(self.notices, "warning"))

    def noting(self, notices: Iterable[Notice]) -> "Source":
        return replace(self, notices=(*self.notices, *notices))

    def describe(self, name: str | None = None) -> Variable:
        """The associated variable of this name, or else the main value."""
        if name is not None:
            usual = WAVE_PERIODS.get(name, Variable(name, name))
            return replace(usual, **self.associated.get(name, {}))
        usual = WAVE_HEIGHT if self.is_wave_height else Variable(self.variable, self.variable)
        return replace(usual, **{"unit": self.unit, **self.main})

    def format_times(self, time: Times) -> list[str]:
        """Times as text, in the file's own calendar."""
        return format_times(time, self.calendar)
