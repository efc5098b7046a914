"""What `nsev values` can be asked, in place of the return values."""

from dataclasses import dataclass

from nsev.errors import SettingsError
from nsev.settings.declare import Declared, flag_of, number, setting, several, switch
from nsev.settings.parsers import parse_depth

_OF_WAVES = ("waves", "depth", "height_model", "crest_model")


@dataclass(frozen=True, kw_only=True)
class Questions(Declared):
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
    depth: float | None = setting(
        None, parse_depth, "For --waves: the depth, in place of the fit's.", metavar="METRES|deep"
    )
    height_model: str | None = setting(
        None, str, "For --waves: forristall, rayleigh or battjes-groenendijk.", metavar="NAME"
    )
    crest_model: str | None = setting(
        None, str, "For --waves: short-crested or long-crested.", metavar="NAME"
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
        return any(getattr(self, name) for name in _OF_WAVES)

    @property
    def asked(self) -> list[str]:
        """The name of each question that was given."""
        given = [name for name, value in self.as_dict().items() if value not in (None, False)]
        others = [name for name in given if name not in (*_OF_WAVES, "points")]
        return others + [name for name in given if name in _OF_WAVES][:1]
