"""From distributions and an analysis to a table, with its statuses, notes and warnings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nsev.responses import limits, tracks
from nsev.responses.borrowed import Borrowed
from nsev.responses.integral import response_rates
from nsev.responses.largest import Response
from nsev.responses.nodes import Trial
from nsev.responses.rates import ResponseRate
from nsev.responses.scaling import AsInRecord, Scaling, at_constant_steepness
from nsev.returns.footing import summarise
from nsev.returns.periods import yearly_rate
from nsev.returns.table import return_levels
from nsev.settings.analysis import Settings

COLUMNS = (
    *("quantity", "sector", "period", "value", "lower", "upper", "mq", "qm", "wave_period"),
    *("status", "distribution", "depth", "note"),
)
SCALINGS = {
    "steepness": "at constant steepness",
    "record": "with periods that follow those of the record's large storms",
}
_WITHOUT_VALUE = ("below_picking_level", "under_threshold", "not_observed")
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
        whence = ", as the input gives it" * self.from_input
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

    def rates(self, borrowed: Borrowed, rarest: float) -> list[list[ResponseRate]]:
        """[model][region], down to `rarest` storms a year. Waves are in the unit of Hs."""
        sea = tracks.sea_states(borrowed.storms, self.depth.metres)
        peaks = sea[borrowed.peak_record]
        as_in_record = AsInRecord.of(peaks)
        scaling: Scaling = as_in_record if self.scaling == "record" else at_constant_steepness
        trials = [Trial.on_largest(model, peaks, scaling) for model in self.models.values()]
        rates = response_rates(borrowed, sea, trials, rarest, _LEAST_SHARE * self.is_of_waves)
        if self.is_of_waves:
            metres = tracks.metres_in_unit(borrowed.storms)
            return [[rate.times(1 / metres) for rate in own] for own in rates]
        if scaling is at_constant_steepness:
            limits.check_steepness(trials[0], as_in_record)
        return rates

    def table(
        self, borrowed: Borrowed, rates: Sequence[Sequence[ResponseRate]], wanted: Settings
    ) -> pd.DataFrame:
        targets = [yearly_rate(period, wanted.period_definition) for period in wanted.periods]
        # A value is no better founded than that of Hs in the same region.
        of_hs = [[own.status for own in return_levels(*row, wanted)] for row in borrowed.rows]
        rows = [
            {"quantity": quantity, "sector": region.sectors[i].label, "period": period}
            | {"distribution": _name(model), "months": region.months.label}
            | _estimates(model, rate, target, status, wanted)
            for (quantity, model), own in zip(self.models.items(), rates, strict=True)
            for (region, i), rate, statuses in zip(borrowed.rows, own, of_hs, strict=True)
            for period, target, status in zip(wanted.periods, targets, statuses, strict=True)
        ]
        table = pd.DataFrame(rows, columns=[*COLUMNS, "months"])
        if self.is_of_waves:
            limits.mark_breaking(table, self.depth.metres, tracks.metres_in_unit(borrowed.storms))
        elif borrowed.series is not None:
            limits.mark_calm_seas(table, borrowed, self.models["response"], targets)
        self._add_notes(table, tracks.period_notes(borrowed.storms))
        return table

    def _add_notes(self, table: pd.DataFrame, on_periods: list[str]) -> None:
        no_depth = math.isnan(self.depth.metres)
        caveats = {"wave_height": [_NO_DEPTH] * no_depth, "crest": [_AIR_GAP], "response": []}
        table["note"] = [" ".join(caveats[quantity] + on_periods) for quantity in table["quantity"]]
        table.attrs["notes"] = [
            *(
                f"{key.replace('_', ' ').capitalize()}: {_name(m)}."
                for key, m in self.models.items()
            ),
            *(self.depth.notes if self.is_of_waves or not no_depth else []),
            *([_AIR_GAP] if "crest" in self.models else []),
            *(on_periods or ["The wave periods are the record's own."]),
            "Every sea state of every storm counts, for as long as it lasts in the record. "
            f"Storms are scaled {SCALINGS[self.scaling]}.",
            f"The wave's period is {_WAVE_PERIOD:g} Tp of the sea states that bring the value.",
        ]


def _estimates(
    model: Response, rate: ResponseRate, target: float, status: str, wanted: Settings
) -> dict[str, Any]:
    estimates = summarise(rate, target, wanted.confidence)
    if status in _WITHOUT_VALUE:
        estimates = dict.fromkeys(estimates, math.nan)
    value = estimates[wanted.tail.estimator.lower()]
    sea = rate.sea_at(np.array(value))
    if math.isnan(value):
        status = status if status in (*_WITHOUT_VALUE, "no_storms") else "below_picking_level"
    elif hasattr(model, "outside_range") and model.outside_range(sea):
        status = "outside_range"
    period = _WAVE_PERIOD * float(sea.tp)
    return estimates | {"value": value, "wave_period": period, "status": status, "depth": sea.depth}


def _name(model: Response) -> str:
    return str(getattr(model, "name", None) or getattr(model, "__name__", type(model).__name__))
