"""The settings of wind and current: how they are read, and where the wind is wanted."""

from dataclasses import dataclass
from typing import Any, TypedDict

from nsev.errors import SettingsError
from nsev.settings.declare import Declared, choice, flag_of, number, setting, several

FLOWS = ("wind", "current")
METRES_A_SECOND = {"m/s": 1.0, "cm/s": 0.01, "mm/s": 0.001, "km/h": 1 / 3.6}
METRES_A_SECOND |= {"kn": 1852 / 3600, "knots": 1852 / 3600, "mph": 0.44704, "ft/s": 0.3048}


def _speed(given: Any) -> tuple[str, ...]:
    names = several(lambda name: str(name).strip(), 2)(given)
    if not all(names) or len(set(names)) < len(names):
        raise ValueError("give a column of speed, or two of components, as in u10,v10")
    return tuple(names)


_CONVENTION, _UNIT = choice("from", "to", "cartesian"), choice(*METRES_A_SECOND)
_HEIGHT = number(1, 1000, closed=True)


class FlowKeywords(TypedDict, total=False):
    wind: str | tuple[str, str] | None
    current: str | tuple[str, str] | None
    wind_direction: str | None
    wind_convention: str | None
    wind_unit: str | None
    current_direction: str | None
    current_convention: str | None
    current_unit: str | None


@dataclass(frozen=True, kw_only=True)
class FlowColumns(Declared):
    """The speeds of wind and current, which may be in another of the files."""

    wind: tuple[str, ...] | None = setting(
        None,
        _speed,
        "Wind speed, for return values of its own; or its east and north components.",
        metavar="COLUMN|U,V",
    )
    current: tuple[str, ...] | None = setting(
        None, _speed, "Current speed or components, as for the wind.", metavar="COLUMN|U,V"
    )


@dataclass(frozen=True, kw_only=True)
class FlowOptions(FlowColumns):
    """What the files may not say of wind and current."""

    wind_direction: str | None = setting(
        None, str, "Column of the wind's direction.", metavar="NAME"
    )
    wind_convention: str | None = setting(
        None, _CONVENTION, "Whether the wind's direction is from or to.", metavar="from|to"
    )
    wind_unit: str | None = setting(
        None, _UNIT, "Unit of the wind, where the file gives none.", metavar="UNIT"
    )
    current_direction: str | None = setting(
        None, str, "Column of the current's direction.", metavar="NAME"
    )
    current_convention: str | None = setting(
        None, _CONVENTION, "Whether the current's direction is from or to.", metavar="from|to"
    )
    current_unit: str | None = setting(
        None, _UNIT, "Unit of the current, where the file gives none.", metavar="UNIT"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in FlowOptions.names():
            flow = name.partition("_")[0]
            if getattr(self, name) is not None and getattr(self, flow) is None:
                raise SettingsError(f"{flag_of(name)} needs the speed too. Give --{flow} COLUMN.")

    @property
    def flows(self) -> list[str]:
        """Those that are asked for."""
        return [name for name in FLOWS if getattr(self, name)]


@dataclass(frozen=True, kw_only=True)
class WindSettings(Declared):
    """These convert the wind's values, and so can change without a new fit."""

    wind_height: float | None = setting(
        None, _HEIGHT, "Height of the wind, if its column's name does not say.", metavar="METRES"
    )
    hub_height: float | None = setting(
        None, _HEIGHT, "A height at which the wind is wanted.", metavar="METRES"
    )
    wind_averaging: float | None = setting(
        None,
        number(0.05, 60, closed=True),
        "The time over which the record's wind is a mean. Default: 60.",
        metavar="MINUTES",
    )
