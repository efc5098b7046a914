"""Where the storms' labels come from."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nsev.errors import SettingsError
from nsev.settings.declare import Declared, number, setting, several

KINDS_HELP = "Column that labels each storm by its cause, with two texts or numbers."
_MOST_OVERRULED = 1000
_OVERRULING = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(?::00)?| 00:00:00)? *= *([^,=]+)")


def _path(given: Any) -> str:
    if not isinstance(given, str | os.PathLike) or not (path := str(os.fspath(given))).strip():
        raise ValueError("give the path of one file")
    return path


def _overruling(given: Any) -> str:
    if not (found := _OVERRULING.fullmatch(str(given).strip())):
        raise ValueError("give the date of each peak and its label, as in 1991-10-31=other")
    return f"{' '.join(filter(None, found.group(1, 2)))}={found[3]}"


def _overrulings(given: Any) -> tuple[str, ...] | None:
    if isinstance(given, Mapping):
        given = [f"{date}={label}" for date, label in given.items()]
    if isinstance(given, list | tuple) and not given:
        return None
    items = several(_overruling, _MOST_OVERRULED)(given)
    if len({item.partition("=")[0] for item in items}) < len(items):
        raise ValueError("give each date once")
    return items


@dataclass(frozen=True, kw_only=True)
class Labelling(Declared):
    """How storms are labelled by their cause. Without labels, the fit finds the kinds itself."""

    cyclones: str | None = setting(
        None,
        _path,
        "HURDAT2 or IBTrACS tracks, which label each storm as tropical or other.",
        metavar="FILE",
    )
    cyclone_radius: float = setting(
        500.0,
        number(10, 3000, closed=True),
        "A storm is tropical if a cyclone is this near, within a day of its peak.",
        metavar="KM",
    )
    kinds: str | None = setting(None, str, KINDS_HELP, metavar="COLUMN")
    relabel: tuple[str, ...] | None = setting(
        None,
        _overrulings,
        "Labels to overrule, by the date of the peak, as in 1991-10-31=other.",
        metavar="DATE=LABEL,...",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cyclones and self.kinds:
            raise SettingsError(
                "The labels come from --cyclones or from --kinds, and not from both. Leave one "
                "out, and overrule single labels with --relabel."
            )
        if not self.cyclones and self.cyclone_radius != Labelling.cyclone_radius:
            raise SettingsError("--cyclone-radius needs the tracks. Give them with --cyclones.")
