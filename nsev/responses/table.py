"""From distributions and an analysis to a table, with its statuses, notes and warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nsev.core import notices
from nsev.core.records import Storms
from nsev.core.workers import one_blas_thread
from nsev.rates.estimators import summarise
from nsev.rates.periods import yearly_rates
from nsev.rates.statuses import WITHHELD, Status, status_of
from nsev.responses import limits, seas_of_storms
from nsev.responses.integral import Integrand, response_rates
from nsev.responses.largest import Response
from nsev.responses.nodes import Trial
from nsev.responses.passages import HistoriesInRegions, Row
from nsev.responses.rates import ResponseRate
from nsev.responses.scaling import AsInRecord, Scaling, at_constant_steepness
from nsev.returns.table import return_levels
from nsev.settings.table import TableSettings

COLUMNS = (
    *("quantity", "sector", "period", "value", "lower", "upper", "mq", "qm", "wave_period"),
    *("status", "distribution", "depth", "note"),
)
SCALINGS = {
    "steepness": "at constant steepness",
    "record": "with periods that follow those of the record's large storms",
}
_NEAR_THRESHOLD = 1.15
# The period of the highest waves, over the peak period of their sea state.
_WAVE_PERIOD = 0.9
# Seas whose waves are lower than this share of their storm's move no value by 0.1%. A resonance
# may bring any sea to the fore, so a response keeps them all.
_LEAST_SHARE = 0.78
_AIR_GAP = "A crest is above still water at one point, without tide or surge: it is not an air gap."
_NO_DEPTH = "No depth was given (--depth METRES or deep): no crests, and no check on shallow water."


class Depth(NamedTuple):
    metres: float  # infinite for deep water, and NaN if there is none
    from_input: bool = False

    @property
    def notes(self) -> list[str]:
        water = "deep water" if self.metres == math.inf else f"{self.metres:g} m"
        whence = ", as the input gives it" if self.from_input else ""
        return [_NO_DEPTH] if math.isnan(self.metres) else [f"Depth: {water}{whence}."]


@dataclass(frozen=True)
class Question:
    """`models` has a wave_height and perhaps a crest, or else a user's response."""

    models: dict[str, Response]
    depth: Depth
    scaling: str = "steepness"

    @property
    def is_of_waves(self) -> bool:
        return "response" not in self.models

    @one_blas_thread()
    def rates(self, histories: HistoriesInRegions, rarest: float) -> list[list[ResponseRate]]:
        """[model][region], down to `rarest` storms a year. Waves are in the unit of Hs."""
        sea = seas_of_storms.sea_states(histories.storms, self.depth.metres)
        peaks = sea[histories.peak_record]
        as_in_record = AsInRecord(peaks[histories.large_storms()])
        scaling: Scaling = as_in_record if self.scaling == "record" else at_constant_steepness
        trials = [Trial.on_largest(model, peaks, scaling) for model in self.models.values()]
        if self.is_of_waves:
            # Constant steepness hardly changes a wave's height, but would lengthen its period.
            integrand = Integrand(trials, sea, _LEAST_SHARE, as_in_record)
            rates = response_rates(histories, integrand, rarest)
            metres = seas_of_storms.metres_in_unit(histories.storms)
            return [[rate.times(1 / metres) for rate in of_model] for of_model in rates]
        return response_rates(histories, Integrand(trials, sea, 0.0, scaling), rarest)

    def table(
        self,
        histories: HistoriesInRegions,
        rates: Sequence[Sequence[ResponseRate]],
        options: TableSettings,
    ) -> pd.DataFrame:
        targets = yearly_rates(options)
        rows = [
            {"quantity": quantity, "sector": row.rates.sectors[row.sector].label, "period": period}
            | {"distribution": _name(model), "months": row.rates.months.label}
            | found
            for (quantity, model), of_model in zip(self.models.items(), rates, strict=True)
            for row, rate in zip(histories.rows, of_model, strict=True)
            for period, found in zip(
                options.periods, _estimates(model, rate, row, options), strict=True
            )
        ]
        table = pd.DataFrame(rows, columns=["months", *COLUMNS])
        if self.is_of_waves:
            limits.mark_breaking(
                table, self.depth.metres, seas_of_storms.metres_in_unit(histories.storms)
            )
        elif histories.series is not None:
            limits.mark_calm_seas(table, histories, self.models["response"], targets)
        self._add_notes(table, histories.storms)
        return table

    def _add_notes(self, table: pd.DataFrame, storms: Storms) -> None:
        no_depth, on_periods = math.isnan(self.depth.metres), seas_of_storms.period_notes(storms)
        of_heights = [_NO_DEPTH] if no_depth else []
        caveats = {"wave_height": of_heights, "crest": [_AIR_GAP], "response": []}
        table["note"] = [" ".join(caveats[quantity] + on_periods) for quantity in table["quantity"]]
        said = [
            *(
                f"{key.replace('_', ' ').capitalize()}: {_name(m)}."
                for key, m in self.models.items()
            ),
            *(self.depth.notes if self.is_of_waves or not no_depth else []),
            *([_AIR_GAP] if "crest" in self.models else []),
            *(["Hs has no unit, and is taken to be in metres."] if not storms.source.unit else []),
            *(on_periods or ["The wave periods are the record's own."]),
            "Every sea state of every storm counts, for as long as it lasts in the record. "
            f"Storms are scaled {SCALINGS[self.scaling]}.",
            f"The wave's period is {_WAVE_PERIOD:g} Tp of the sea states that bring the value"
            + (
                ", with Tp as the record's large storms have it at that Hs."
                if self.is_of_waves
                else "."
            ),
        ]
        for text in said:
            notices.note("waves.assumption", text)


def _estimates(
    model: Response, rate: ResponseRate, row: Row, options: TableSettings
) -> Iterator[dict[str, Any]]:
    targets = yearly_rates(options)
    for period, target, found in zip(
        options.periods, targets, summarise(rate, targets, options), strict=True
    ):
        sea = rate.sea_at(np.array(found["value"]))
        found["wave_period"] = _WAVE_PERIOD * float(sea.tp)
        causes = {
            Status.UNDER_THRESHOLD: _rests_on_observed_storms(row, float(sea.hs), period, options),
            Status.OUTSIDE_RANGE: hasattr(model, "outside_range") and model.outside_range(sea),
        }
        status = status_of(row.rates, row.sector, found["value"], target, causes, rate.largest_seen)
        found = dict.fromkeys(found, math.nan) if status in WITHHELD else found
        yield found | {"status": status, "depth": sea.depth}


def _rests_on_observed_storms(row: Row, hs: float, period: float, options: TableSettings) -> bool:
    """Whether Hs has no value for that reason. It is solved only for seas near the threshold."""
    if period < row.rates.years or not hs <= _NEAR_THRESHOLD * row.highest_under_threshold:
        return False
    solved = return_levels(row.rates, row.sector, options)[options.periods.index(period)]
    return solved.status == "under_threshold"


def _name(model: Response) -> str:
    return str(getattr(model, "name", None) or getattr(model, "__name__", type(model).__name__))
