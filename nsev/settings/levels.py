"""What a user can say of the water levels, at the fit or afterwards."""

from dataclasses import dataclass

from nsev.settings.declare import Declared, number, setting
from nsev.settings.project import one_line


@dataclass(frozen=True, kw_only=True)
class Levels(Declared):
    """They need a record with a water level. None of them changes a fit."""

    datum: str | None = setting(
        None, one_line, "The name of the water level's datum, such as NAP or chart datum."
    )
    sea_level_rise: float | None = setting(
        None,
        number(-10, 10, closed=True),
        "The rise of the mean level after the record's epoch, with any subsidence.",
        metavar="METRES",
    )
    deck: float | None = setting(
        None,
        number(-10_000, 10_000),
        "The height of a deck's underside above the datum, for its air gap.",
        metavar="METRES",
    )
