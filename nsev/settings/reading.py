"""What a user can tell the reader about a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nsev.errors import SettingsError
from nsev.settings.declare import choice, number, setting, several, switch
from nsev.settings.flows import FlowKeywords, FlowOptions
from nsev.settings.labels import KINDS_HELP


def _time_unit(given: object) -> str:
    unit, since, origin = str(given).strip().partition(" since ")
    try:
        unit = choice("seconds", "minutes", "hours", "days", "years")(unit.removesuffix("s") + "s")
    except ValueError as error:
        raise ValueError(f"{error}, alone or as in 'hours since 1990-01-01'") from None
    return unit + since + origin


def _encoding(given: object) -> str:
    try:
        "0".encode(str(given))
    except LookupError:
        raise ValueError("give the name of a text encoding, such as cp1251 or shift_jis") from None
    return re.sub(r"(?i)[-_]sig$", "", str(given))  # the mark is dropped from any text


def _associated(given: Any) -> tuple[str, ...] | None:
    if isinstance(given, Mapping):
        given = [f"{name}={column}" for name, column in given.items()]
    if isinstance(given, list | tuple) and not given:
        return None
    items = several(lambda item: str(item).strip(), 20)(given)
    if not all(side.strip() for item in items for side in item.split("=")):
        raise ValueError("give names of columns, or NAME=COLUMN, with commas between")
    return items


class ReadKeywords(FlowKeywords, total=False):
    """`ReadOptions` as keywords that an editor completes. None stands for the default."""

    value: str | int | None
    unit: str | None
    direction: str | int | None
    time: str | int | None
    convention: str | None
    latitude: float | None
    longitude: float | None
    years: float | None
    kind: str | None
    station: str | int | None
    sheet: str | None
    date_order: str | None
    time_unit: str | None
    direction_unit: str | None
    missing: float | str | Sequence[float] | None
    max_value: float | None
    quality_flags: bool | None
    screen_strays: bool | None
    associated: str | Sequence[str] | Mapping[str, str] | None
    keep_flags: str | int | Sequence[str | int] | None
    encoding: str | None
    kinds: str | None
    water_level: str | int | None
    tide: str | int | None
    level_unit: str | None
    screen_level: bool | None


@dataclass(frozen=True, kw_only=True)
class ReadOptions(FlowOptions):
    """The keywords of `nsev.read`, and the reading flags of every command."""

    value: str | None = setting(None, str, "Column or variable to analyse.", metavar="NAME")
    unit: str | None = setting(
        None, str, "Unit of the value, such as ft, where the file gives none.", metavar="UNIT"
    )
    direction: str | None = setting(None, str, "Column or variable of direction.", metavar="NAME")
    time: str | None = setting(
        None, str, "Column or variable of time; or several, as in year,month,day.", metavar="NAME"
    )
    convention: str | None = setting(
        None,
        choice("from", "to", "cartesian"),
        "Whether the file's directions are coming from or going to; or cartesian.",
        metavar="from|to",
    )
    latitude: float | None = setting(
        None, number(-90, 90, closed=True), "Latitude of the site in a grid.", metavar="DEGREES"
    )
    longitude: float | None = setting(
        None, number(-180, 360, closed=True), "Longitude of the site in a grid.", metavar="DEGREES"
    )
    years: float | None = setting(
        None, number(0), "Years observed; needed for storm peaks without dates.", metavar="YEARS"
    )
    kind: str | None = setting(
        None,
        choice("series", "peaks"),
        "Whether dated rows are sea states or storm peaks.",
        metavar="series|peaks",
    )
    station: str | None = setting(None, str, "Station in a file of several.", metavar="NAME")
    sheet: str | None = setting(None, str, "Sheet or sheets of a workbook.", metavar="NAME")
    date_order: str | None = setting(
        None, choice("dmy", "mdy", "ymd"), "Order in dates like 01/02/03.", metavar="dmy|mdy|ymd"
    )
    time_unit: str | None = setting(
        None, _time_unit, "Unit of numeric time: hours, or 'days since 1990-01-01'.", metavar="UNIT"
    )
    direction_unit: str | None = setting(
        None, choice("degrees", "radians"), "Degrees or radians.", metavar="UNIT"
    )
    missing: tuple[float, ...] | None = setting(
        None, several(number(), 20), "More numbers that mean a missing value.", metavar="CODES"
    )
    max_value: float | None = setting(
        None, number(), "Drop the values above this, and keep all below it.", metavar="VALUE"
    )
    quality_flags: bool = setting(True, switch, "Drop the records that the file flags as bad.")
    screen_strays: bool = setting(
        True, switch, "Take as missing the directions and periods that are codes or lone leaps."
    )
    associated: tuple[str, ...] | None = setting(
        None,
        _associated,
        "Other columns to keep, such as a wind speed. Wave periods are found unasked; state the "
        "kind of one as tp=, te=, tm01= or tm02=COLUMN.",
        metavar="NAMES",
    )
    keep_flags: tuple[str, ...] | None = setting(
        None,
        several(str, 50),
        "The quality flags that mean good; others are dropped.",
        metavar="FLAGS",
    )
    encoding: str | None = setting(
        None, _encoding, "Of text that is not Unicode or Western, such as cp949.", metavar="NAME"
    )
    kinds: str | None = setting(None, str, KINDS_HELP, metavar="COLUMN")
    water_level: str | None = setting(
        None, str, "Column of the still water level, in any of the files.", metavar="COLUMN"
    )
    tide: str | None = setting(
        None, str, "Column of its predicted tide. Default: a harmonic analysis.", metavar="COLUMN"
    )
    level_unit: str | None = setting(
        None,
        choice("m", "dm", "cm", "mm", "ft"),
        "Unit of the level and the tide, where the file gives none.",
        metavar="UNIT",
    )
    screen_level: bool = setting(
        True, switch, "Leave out lone spikes of the level, and refuse jumps of its datum."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.water_level is None and (self.tide or self.level_unit or not self.screen_level):
            raise SettingsError(
                "--tide, --level-unit and --no-screen-level need --water-level. Give that too."
            )
        if (self.latitude is None) != (self.longitude is None):
            raise SettingsError("A site needs both --latitude and --longitude. Give the other too.")

    @property
    def site(self) -> tuple[float, float] | None:
        if self.latitude is None or self.longitude is None:
            return None
        return self.latitude, self.longitude


OF_LEVELS = ("water_level", "tide", "level_unit", "screen_level")
OF_FURTHER_VARIABLES = (*FlowOptions.names(), *OF_LEVELS)
OF_ONE_VARIABLE = [name for name in ReadOptions.names() if name not in OF_FURTHER_VARIABLES]
