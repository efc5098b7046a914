"""Numbers and storms, as the findings write them."""

import math
from collections.abc import Iterable

from nsev.core.records import Storms

_MOST_NAMED = 6


def amount(value: float, storms: Storms, figures: int | None = None) -> str:
    """A wave height in metres has one decimal, as in the tables. Others have three figures."""
    digits = f"{value:.{figures or 3}g}" if abs(value) < 999.5 else f"{value:,.0f}"
    if figures is None and storms.source.is_wave_height and 1 <= storms.value.max() < 100:
        digits = f"{value:.1f}"
    return f"{digits} {storms.source.unit}".strip()


def named_storm(index: int, storms: Storms) -> str:
    text = amount(storms.value[index], storms)
    if storms.has_direction and not math.isnan(storms.direction[index]):
        text += f" from {storms.direction[index]:.0f}°"
    if storms.time is not None:
        text += f" at {storms.source.format_times(storms.time[[index]])[0]}"
    return text


def listed(items: Iterable[str]) -> str:
    *first, last = names = list(items)
    if len(names) > _MOST_NAMED:
        first, last = names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"
    return f"{', '.join(first)} and {last}" if first else last


def chance_of(probability: float) -> str:
    return "under a 0.1% chance" if probability < 0.001 else f"a chance of {100 * probability:.2g}%"
