"""How a hindcast is calibrated to measurements."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nsev.errors import SettingsError
from nsev.settings.declare import Declared, choice, flag_of, number, setting
from nsev.settings.reading import ReadOptions

HELP = (
    "Measurements to calibrate the waves to: a file or a pattern, which may be given again. "
    "Or a folder of results, whose calibration is then used."
)


def _reading(given: Any) -> str | None:
    """Reading options as one text, which is how a flag gives them."""
    if not isinstance(given, Mapping):
        given = _as_mapping(str(given))
    chosen = ReadOptions.from_mapping(given).as_dict()
    words = (
        f"{name}={','.join(map(str, value)) if isinstance(value, tuple) else value}"
        for name, value in chosen.items()
        if value != getattr(ReadOptions, name)
    )
    return shlex.join(words) or None


def _as_mapping(text: str) -> dict[str, Any]:
    pairs = [word.partition("=") for word in shlex.split(text)]
    if not all(name and value for name, _, value in pairs):
        raise ValueError('give NAME=VALUE with spaces between, as in "value=Hm0 unit=ft"')
    given: dict[str, Any] = {name.lstrip("-").replace("-", "_"): v for name, _, v in pairs}
    for name in given:
        if isinstance(getattr(ReadOptions, name, None), bool):
            given[name] = choice("true", "false")(given[name]) == "true"
    return given


@dataclass(frozen=True, kw_only=True)
class CalibrationOptions(Declared):
    """What goes with `calibrate`, in `nsev.fit` and as flags."""

    measured_options: str | None = setting(
        None,
        _reading,
        'Reading flags for the measurements, as in "value=Hm0 unit=ft".',
        metavar="TEXT",
    )
    calibration_form: str = setting(
        "auto",
        choice("auto", "factor", "curve", "directional"),
        "auto takes a plain factor, unless the storms support a curve or a factor by direction. "
        "Or factor, curve or directional.",
        metavar="FORM",
    )
    clock_shift: float | None = setting(
        None,
        number(-1000, 1000),
        "By how much the measurements' clock is ahead. Default: the shift that fits best.",
        metavar="HOURS",
    )
    calibration_hours: float | None = setting(
        None,
        number(0, 168, closed=True),
        "Average the measurements over this time; 0 for none. Default: 3, or what fits best.",
        metavar="HOURS",
    )

    @classmethod
    def split(cls, keywords: Mapping[str, Any]) -> tuple["CalibrationOptions", dict[str, Any]]:
        """The options among some keywords, and the other keywords."""
        others = dict(keywords)
        return cls(**{name: others.pop(name, None) for name in cls.names()}), others

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `nsev.read`."""
        return _as_mapping(self.measured_options or "")

    @property
    def given(self) -> dict[str, Any]:
        """Those that are not at their defaults."""
        return {k: v for k, v in self.as_dict().items() if v != getattr(CalibrationOptions, k)}

    def refuse(self, reason: str) -> None:
        """For where none of them would have any effect."""
        for name in self.given:
            raise SettingsError(f"{name} ({flag_of(name)}) has no use {reason}. Leave it out.")
