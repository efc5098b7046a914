"""The settings of a table."""

from dataclasses import dataclass
from typing import Any

from nsev.core.months import WHOLE_YEAR, Months, parse_months
from nsev.core.sectors import Sector, make_sectors
from nsev.errors import SettingsError
from nsev.settings.declare import Declared, choice, number, setting, whole
from nsev.settings.parsers import parse_at, parse_periods, parse_sectors, spans_of
from nsev.settings.strategy import parse_estimator


@dataclass(frozen=True, kw_only=True)
class TableSettings(Declared):
    """What is read off a fit. These can change without a new one."""

    periods: Any = setting(
        (1, 10, 100, 1000, 10_000), parse_periods, "Return periods in years.", metavar="LIST"
    )
    sectors: Any = setting(
        None,
        parse_sectors,
        "Equal sectors, the first centred on north; or their edges. Default: 8, given directions.",
        metavar="N|LIST",
    )
    period_definition: str = setting(
        "recurrence",
        choice("recurrence", "annual_maximum"),
        "recurrence: exceeded once in T years on average. annual_maximum: in one year in T.",
        metavar="NAME",
    )
    confidence: float = setting(0.95, number(0, 1), "Level of the intervals.", metavar="P")
    estimator: Any = setting(
        None,
        parse_estimator,
        "Which estimate is the value. Default: median for evidence, and otherwise QM.",
        metavar="median|QM|MQ",
    )
    grid: int = setting(
        360, whole(4, 7200), "Cells over which return values are integrated.", metavar="N"
    )
    months: Any = setting(
        None,
        parse_months,
        "For a seasonal fit: months and spans, as in Jan,May-Aug,Nov-Feb; or each.",
        metavar="LIST",
    )
    at: Any = setting(
        None,
        parse_at,
        "Values for year=2020, or for the mean of year=2030:2054. Default: the record's mean.",
        metavar="NAME=VALUE",
    )
    height_factor: float = setting(
        1.0,
        number(0.5, 2, closed=True),
        "A stated allowance on every wave height, such as 1.05. Periods take its root.",
        metavar="FACTOR",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.period_definition == "annual_maximum" and self.periods[0] <= 1:
            if self.periods != TableSettings.periods:
                raise SettingsError(
                    f"The annual-maximum definition has no {self.periods[0]:g}-year value. "
                    "Give periods above 1, or use the recurrence definition."
                )
            object.__setattr__(self, "periods", self.periods[1:])

    @property
    def split(self) -> tuple[Sector, ...]:
        """The sectors beside omni."""
        return make_sectors(self.sectors or 1)

    @property
    def spans(self) -> list[Months]:
        return [Months.of(label) for label in self.months] if self.months else [WHOLE_YEAR]

    @property
    def span(self) -> Months:
        if len(self.spans) > 1:
            raise SettingsError("Give one month, or one span of months such as May-Aug (--months).")
        return self.spans[0]

    @property
    def spans_at(self) -> dict[str, tuple[float, float]]:
        return spans_of(self.at) if self.at else {}
