"""Spans of calendar months, such as `May-Aug` or `Nov-Feb`."""

import re
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Bools

_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
MONTHS = tuple(name[:3] for name in _NAMES)


@dataclass(frozen=True)
class Months:
    """`count` months in a row, from `first`. January is 0."""

    first: int
    count: int = 1

    @classmethod
    def of(cls, given: Any) -> "Months":
        """From a month's name or number, or from the first and the last joined by a hyphen."""
        ends = [_month(end) for end in re.split("[-–]", str(given))]
        if len(ends) > 2 or None in ends:
            raise ValueError("give months such as Jan, spans such as May-Aug or Nov-Feb, or each")
        first, last = ends[0] or 0, ends[-1] or 0
        return cls(first, (last - first) % 12 + 1)

    @property
    def label(self) -> str:
        first, last = MONTHS[self.first], MONTHS[(self.first + self.count - 1) % 12]
        return first if self.count == 1 else f"{first}-{last}"

    def contains(self, month: ArrayLike) -> Bools:
        return np.asarray((np.asarray(month) - self.first) % 12 < self.count)


WHOLE_YEAR = Months(0, 12)


def parse_months(given: Any) -> tuple[str, ...]:
    """The labels of some spans, in the order given. `each` stands for the twelve months."""
    items = given.split(",") if isinstance(given, str) else given
    labels: list[str] = []
    for item in [items] if isinstance(items, Integral) else items:
        each = str(item).strip().lower() in ("each", "all")
        labels += MONTHS if each else [Months.of(item).label]
    if not labels:
        raise ValueError("give at least one month")
    return tuple(dict.fromkeys(labels))


def _month(text: str) -> int | None:
    text = text.strip().lower()
    if text.isdecimal():
        return int(text) - 1 if 1 <= int(text) <= 12 else None
    named = (i for i, name in enumerate(_NAMES) if len(text) > 2 and name.lower().startswith(text))
    return next(named, None)
