"""Where a record came from, and what its variables are called."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from nsev.core.arrays import Times
from nsev.core.notices import Notice, texts
from nsev.core.positions import Position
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
# A water level's name among a series' further ones, and that of its associated predicted tide.
WATER_LEVEL, TIDE = "water_level", "tide"
STILL_WATER_LEVEL = Variable("still water level", "SWL", "m")
SKEW_SURGE = Variable("skew surge", "Skew surge", "m")
SKEW_SURGE_AT_LOW_WATER = Variable("negative skew surge", "Negative skew surge", "m")
# The associated columns that are wave periods, from the longest kind to the shortest.
WAVE_PERIODS = {
    "tp": Variable("peak period", "Tp", "s"),
    "te": Variable("energy period", "Te", "s"),
    "tm01": Variable("mean period", "Tm01", "s"),
    "tm02": Variable("zero-crossing period", "Tz", "s"),
}


@dataclass(frozen=True)
class Site:
    """What the files say of their site. `depth` is the water's, in metres."""

    position: Position | None = None
    depth: float | None = None
    name: str = ""
    title: str = ""
    product: str = ""


@dataclass(frozen=True)
class Reading:
    """What the files held, before any later step. Times are text, in the file's calendar."""

    kind: str = ""  # "series" or "peaks"
    rows: int = 0
    years: float | None = None
    first: str | None = None
    last: str | None = None
    step_hours: float | None = None
    coverage: float = 1.0
    gaps: int = 0
    longest_gap_days: float = 0.0
    long_gaps: Mapping[str, float] = field(default_factory=dict)  # the days, by when each begins
    maximum: float | None = None
    direction_of_maximum: float | None = None
    time_of_maximum: str | None = None
    columns: Mapping[str, list[str]] = field(default_factory=dict)  # of value, direction and time
    associated: Mapping[str, str] = field(default_factory=dict)  # the file's name for each
    no_direction: str = ""  # why there is none
    dropped: Mapping[str, int] = field(default_factory=dict)  # the rows, by reason
    paths: tuple[str, ...] = ()  # as they were given; none if any of the data came from memory
    resolved_paths: tuple[str, ...] = ()


@dataclass(frozen=True)
class Step:
    """One thing that was done to a record, such as `read` or `pick storms`.

    Attributes
    ----------
    name : str
        What was done.
    options : mapping
        The keywords that repeat it. Each is a flag of `nsev fit`, and enters the rerun command.
    results : mapping
        What it found, as plain JSON.
    sources : tuple of Source
        Other records that it drew on, such as measurements. No result may replace their files.
    """

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    results: Mapping[str, Any] = field(default_factory=dict)
    sources: tuple["Source", ...] = ()


@dataclass(frozen=True)
class Source:
    """Where a record came from, and the `steps` that were applied to it, in their order.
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
    site: Site = Site()
    reading: Reading = Reading()
    steps: tuple[Step, ...] = ()
    checksum: str | None = None  # of the record after the last step
    notices: tuple[Notice, ...] = ()
    main: Mapping[str, str] = field(default_factory=dict)
    associated: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> "Source":
        """The inverse of `dataclasses.asdict` and JSON, which turns tuples into lists."""
        source: Source = _from_json(cls, given)
        steps = (_from_json(Step, step) for step in source.steps)
        return replace(
            source,
            site=_from_json(Site, given.get("site", {})),
            reading=_from_json(Reading, given.get("reading", {})),
            steps=tuple(replace(s, sources=tuple(map(cls.from_json, s.sources))) for s in steps),
            notices=tuple(Notice(*notice) for notice in source.notices),
        )

    def __repr__(self) -> str:
        files = f"{len(self.files):,} files" if self.files[1:] else "".join(self.files) or "memory"
        return f"Source({self.variable} from {files}, {len(self.notices):,} notices)"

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

    def after(self, step: Step) -> "Source":
        return replace(self, steps=(*self.steps, step))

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


def _from_json(kind: type, given: Any) -> Any:
    known = {each.name: given[each.name] for each in fields(kind) if each.name in given}
    return kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in known.items()})
