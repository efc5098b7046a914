"""How a setting is declared, parsed and checked.

A parser takes a Python value, a TOML value or the text of a flag. It returns the setting's
normal form, or raises ValueError with what it expects.
"""

import difflib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Self

from nsev.errors import SettingsError

Parser = Callable[[Any], Any]


def setting(default: Any, parse: Parser, help: str, *, metavar: str | None = "TEXT") -> Any:
    """A field of a `Declared` class. With `metavar=None` it has no flag."""
    return field(default=default, metadata={"parse": parse, "help": help, "metavar": metavar})


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def parse_setting(name: str, value: Any, parse: Parser) -> Any:
    try:
        return parse(value)
    except SettingsError:
        raise
    except (TypeError, ValueError) as error:
        raise SettingsError(f"{name} ({flag_of(name)}) cannot be {value!r}: {error}.") from None


@dataclass(frozen=True, kw_only=True)
class Declared:
    """Frozen settings that check themselves. None stands for a setting's default."""

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = getattr(self, spec.name)
            if value is None:
                value = spec.default
            if value is not None:
                value = parse_setting(spec.name, value, spec.metadata["parse"])
            object.__setattr__(self, spec.name, value)

    @classmethod
    def names(cls) -> list[str]:
        return [spec.name for spec in fields(cls)]

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> Self:
        """Settings from keywords, with a suggestion for a mistyped one."""
        known = cls.names()
        for name in given:
            if name not in known:
                raise unknown_setting(name, known)
        return cls(**given)

    def changed(self, **changes: object) -> Self:
        """A copy with some settings changed; None leaves a setting as it is."""
        given = {name: value for name, value in changes.items() if value is not None}
        return self.from_mapping(self.as_dict() | given) if given else self

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.names()}


def unknown_setting(name: str, known: list[str]) -> SettingsError:
    close = difflib.get_close_matches(name, known, n=1)
    remedy = f"Did you mean {close[0]!r}?" if close else f"The settings are {', '.join(known)}."
    return SettingsError(f"There is no setting {name!r}. {remedy}")


def number(low: float = -math.inf, high: float = math.inf, *, closed: bool = False) -> Parser:
    """A number between the limits, which count too if `closed`."""
    if math.isinf(high):
        span = "" if math.isinf(low) else f" of {low:g} or more" if closed else f" above {low:g}"
    else:
        span = f" from {low:g} to {high:g}" if closed else f" above {low:g} and below {high:g}"

    def parse(given: Any) -> float:
        try:
            value = math.nan if isinstance(given, bool) else float(given)
        except (TypeError, ValueError):
            value = math.nan
        if not (low <= value <= high if closed else low < value < high):
            raise ValueError(f"give a number{span}")
        return value

    return parse


def whole(low: int, high: int) -> Parser:
    def parse(given: Any) -> int:
        try:
            value = int(given)
            exact = not isinstance(given, bool) and (isinstance(given, str) or value == given)
        except (TypeError, ValueError, OverflowError):
            exact = False
        if not exact or not low <= value <= high:
            raise ValueError(f"give a whole number from {low:,} to {high:,}")
        return value

    return parse


def choice(*options: str) -> Parser:
    def parse(given: Any) -> str:
        for option in options:
            if str(given).lower().replace("-", "_") == option.lower().replace("-", "_"):
                return option
        raise ValueError(f"give one of {', '.join(options)}")

    return parse


def switch(given: Any) -> bool:
    if given not in (True, False):
        raise ValueError("give true or false")
    return bool(given)


def several(each: Parser, most: int, separator: str = ",") -> Parser:
    """One value, a sequence, or text such as `1,10,100`; always gives a tuple."""

    def parse(given: Any) -> tuple[Any, ...]:
        if isinstance(given, str):
            given = given.split(separator)
        items = [given] if isinstance(given, Real) else list(given)
        if not 1 <= len(items) <= most:
            raise ValueError(f"give 1 to {most} values, separated by '{separator}'")
        return tuple(each(item) for item in items)

    return parse
