"""The two definitions of a return period T, for an annual maximum with F_A = exp(−L).

`recurrence`: the value is exceeded once in T years on average, so L = 1/T.
`annual_maximum`: it is exceeded in one year in T, so F_A = 1 − 1/T. This needs T > 1.
"""

import math
from collections.abc import Sequence

import numpy as np

from nsev.core.arrays import Floats
from nsev.errors import SettingsError
from nsev.settings.declare import choice, number, parse_setting
from nsev.settings.table import TableSettings

_DEFINITION = choice("recurrence", "annual_maximum")


def yearly_rate(period: float, definition: str = "recurrence") -> float:
    """The yearly number of storms, L, above the value that has this return period."""
    period = parse_setting("periods", period, number(0))
    if _is_recurrence(definition):
        return 1 / period
    if period <= 1:
        raise SettingsError(
            f"The annual-maximum definition has no {period:g}-year value. "
            "Give periods above 1, or use the recurrence definition."
        )
    return -math.log1p(-1 / period)


def yearly_rates(settings: TableSettings) -> Floats:
    return np.array(
        [yearly_rate(period, settings.period_definition) for period in settings.periods]
    )


def period_of_rate(rate: float, definition: str = "recurrence") -> float:
    """The return period of a value that `rate` storms exceed in a year."""
    if rate == 0:
        return math.inf
    return 1 / rate if _is_recurrence(definition) else -1 / math.expm1(-rate)


def design_periods(periods: Sequence[float]) -> list[float]:
    """The one or two of these periods that are nearest to 100 and 10,000 years."""
    return sorted({min(periods, key=lambda p: abs(math.log(p / t))) for t in (100, 10_000)})


def _is_recurrence(definition: str) -> bool:
    return bool(parse_setting("period_definition", definition, _DEFINITION) == "recurrence")
