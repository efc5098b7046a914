"""The settings of the tables that go beyond return values: estimators, and a design life."""

from dataclasses import dataclass

from nsev.errors import SettingsError
from nsev.settings.declare import Declared, flag_of, number, setting, several, switch


@dataclass(frozen=True, kw_only=True)
class DecisionTables(Declared):
    """The flags that `nsev values` and `nsev stationary` share."""

    compare_estimators: bool = setting(
        False, switch, "Show the four estimators q1 to q4 of Jonathan et al. (2021) side by side."
    )
    design_life: float | None = setting(
        None,
        number(0, 1e6),
        "Show the largest value to expect in a life of this many years.",
        metavar="YEARS",
    )
    chances: tuple[float, ...] = setting(
        (0.5, 0.1, 0.01),
        several(number(0, 1), 200),
        "For --design-life: give the levels that are exceeded with these chances.",
        metavar="LIST",
    )
    levels: tuple[float, ...] | None = setting(
        None,
        several(number(), 200),
        "For --design-life: give the chance that each of these levels is exceeded.",
        metavar="LIST",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("chances", "levels"):
            if self.design_life is None and getattr(self, name) != getattr(DecisionTables, name):
                raise SettingsError(f"{flag_of(name)} needs --design-life YEARS.")

    @property
    def is_asked(self) -> bool:
        return self.compare_estimators or self.design_life is not None
