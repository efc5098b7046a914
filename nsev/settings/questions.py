"""What `nsev values` can be asked, in place of the return values."""

from dataclasses import dataclass

from nsev.errors import SettingsError
from nsev.settings.declare import flag_of, number, setting, several, switch
from nsev.settings.levels import Levels
from nsev.settings.parsers import parse_depth

_OF_WAVES = ("waves", "depth", "height_model", "crest_model")
_OF_LEVELS = ("water_levels", *Levels.names())
_LEVEL_TABLES = ("water_levels", "tidal_levels")


@dataclass(frozen=True, kw_only=True)
class Questions(Levels):
    """Flags of `nsev values`. Most stay text, since the function that answers one checks it."""

    table: str | None = setting(
        None, str, "Any table of a results folder, by its name.", metavar="NAME"
    )
    rule: str | None = setting(
        None,
        str,
        "A set of sector values: independent, equal-risk, capped, norsok or scaled.",
        metavar="RULE",
    )
    return_period: str | None = setting(
        None, str, "The return period of each of these values.", metavar="VALUES"
    )
    composite_period: str | None = setting(
        None, str, "The composite period of your own set: a value a sector.", metavar="VALUES"
    )
    associated: str | None = setting(
        None, str, "What goes with each return value: tp, or another column.", metavar="NAMES"
    )
    contours: str | None = setting(
        None,
        str,
        "Contours with tp or another column; by sector too, with --sectors.",
        metavar="NAMES",
    )
    points: tuple[float, ...] | None = setting(
        None,
        several(number(), 1000),
        "For --contours: their heights at these values of that column.",
        metavar="LIST",
    )
    trend: bool = setting(False, switch, "The change of the omni values over the record.")
    waves: bool = setting(False, switch, "The highest wave, and with a depth the highest crest.")
    water_levels: bool = setting(False, switch, "High and low water, and the crest's elevation.")
    depth: float | None = setting(
        None,
        parse_depth,
        "For --waves or water levels: the depth, in place of the fit's.",
        metavar="METRES|deep",
    )
    height_model: str | None = setting(
        None, str, "For --waves: forristall, rayleigh or battjes-groenendijk.", metavar="NAME"
    )
    crest_model: str | None = setting(
        None,
        str,
        "For --waves or water levels: short-crested, long-crested or rayleigh.",
        metavar="NAME",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.points is not None and self.contours is None:
            raise SettingsError("--points needs --contours, as in --contours tp --points 12,14,16.")
        if len(self.asked) > 1:
            first, second = map(flag_of, self.asked[:2])
            raise SettingsError(f"Give only one of {first} and {second}.")

    @property
    def of_waves(self) -> bool:
        """Any flag of the single waves asks for them."""
        return any(getattr(self, name) for name in _OF_WAVES) and not self.of_levels

    @property
    def of_levels(self) -> bool:
        """Any flag of the water levels asks for them. Those of waves then serve their crests."""
        return self.table in _LEVEL_TABLES or any(name in self._given for name in _OF_LEVELS)

    @property
    def _given(self) -> list[str]:
        return [
            k for k, value in self.as_dict().items() if value is not None and value is not False
        ]

    @property
    def asked(self) -> list[str]:
        """The name of each question that was given."""
        group: tuple[str, ...] = _OF_WAVES
        if self.of_levels:
            group = (
                *_OF_LEVELS,
                *_OF_WAVES[1:],
                *(["table"] if self.table in _LEVEL_TABLES else []),
            )
        others = [name for name in self._given if name not in (*group, "points")]
        return others + [name for name in self._given if name in group][:1]
