"""From distributions and an analysis to a table, with its statuses, notes and warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nsev.core import notices
from nsev.core.records import Series, Storms
from nsev.core.workers import one_blas_thread
from nsev.rates.estimators import summarise
from nsev.rates.periods import yearly_rates
from nsev.rates.statuses import WITHHELD, Status, status_of
from nsev.responses import limits, seas_of_storms
from nsev.responses.breaking import WithinDepth
from nsev.responses.integral import Integrand, response_rates
from nsev.responses.largest import Response, name_of
from nsev.responses.nodes import Trial
from nsev.responses.passages import HistoriesInRegions, Row
from nsev.responses.rates import ResponseRate
from nsev.responses.scaling import AsInRecord, Scaling, at_constant_steepness
from nsev.responses.seas import WAVE_PERIOD, SeaState
from nsev.responses.surroundings import StormWater, WithSurroundings
from nsev.responses.tides_of_storms import StormTides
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
# Seas whose waves are lower than this share of their storm's move no value by 0.1%. A resonance
# may bring any sea to the fore, so a response keeps them all.
_LEAST_SHARE = 0.78
_AIR_GAP = "A crest is above still water at one point, without tide or surge: it is not an air gap."
_FOLLOWS_LEVEL = "That is the depth at the mean level. It follows the tide and each storm's surge."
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
    """`models` has a wave_height and perhaps a crest, a crest_elevation, or a user's response.

    With `water`, the sea states ride on its surges and tides, for one span of months.
    """

    models: dict[str, Response]
    depth: Depth
    scaling: str = "steepness"
    water: StormWater | None = None

    @property
    def is_of_waves(self) -> bool:
        return "response" not in self.models

    @one_blas_thread()
    def rates(self, histories: HistoriesInRegions, rarest: float) -> list[list[ResponseRate]]:
        """[model][region], down to `rarest` storms a year. Waves are in the unit of Hs."""
        storms, water = histories.storms, self.water
        sea = self._seas(storms)
        if rare := histories.draws.populations[1:]:
            sea = replace(sea, rare=rare[0].share[histories.owner])
        peaks = sea[histories.peak_record]
        large = peaks[histories.large_storms()]
        as_in_record = AsInRecord(large)
        periods: Scaling = as_in_record if self.scaling == "record" else at_constant_steepness
        scaling = WithSurroundings(periods, large)
        extremes = None if water is None else water.still.tide.extremes
        may_break = self.is_of_waves and math.isfinite(self.depth.metres)
        trials = [
            Trial(model, peaks, scaling, extremes, may_break).on_largest()
            for model in self.models.values()
        ]
        tides = None
        if water is not None and any(trial.follows_tide for trial in trials):
            tides = StormTides(water, storms, histories.rows[0].rates.months)
        if not self.is_of_waves:
            integrand = Integrand(trials, sea, 0.0, periods, self.depth.metres, tides)
            return response_rates(histories, integrand, rarest)
        # A lower sea can bring the highest water, if it comes at high tide.
        share = _LEAST_SHARE - (1.5 * extremes[1] / trials[0].highest if extremes else 0.0)
        # Constant steepness hardly changes a wave's height, but would lengthen its period.
        integrand = Integrand(trials, sea, max(share, 0.0), as_in_record, self.depth.metres, tides)
        rates = response_rates(histories, integrand, rarest)
        unit = seas_of_storms.metres_in_unit(storms) if "wave_height" in self.models else 1.0
        return [
            [replace(rate, ceiling=self._ceiling(model)).times(1 / unit) for rate in of_model]
            for model, of_model in zip(self.models.values(), rates, strict=True)
        ]

    def _seas(self, storms: Storms, series: Series | None = None) -> SeaState:
        """Those of the storms, with their surge; or those of a series, with surge and tide."""
        sea = seas_of_storms.sea_states(storms, self.depth.metres, series)
        if not self.is_of_waves:
            sea = seas_of_storms.with_associated(sea, storms, series)
        if self.water is None:
            return sea
        if series is None:
            return self.water.under(sea, self.water.surge)
        return self.water.under(sea, self.water.still.height_at(series.time.astype(float)))

    def _ceiling(self, model: Response) -> float:
        """Interpolation must not carry a wave past the limit."""
        if self.water is None and isinstance(model, WithinDepth):
            return model.ceiling(self.depth.metres)
        return math.inf

    def table(
        self,
        histories: HistoriesInRegions,
        rates: Sequence[Sequence[ResponseRate]],
        options: TableSettings,
    ) -> pd.DataFrame:
        targets = yearly_rates(options)
        rows = [
            {"quantity": quantity, "sector": row.rates.sectors[row.sector].label, "period": period}
            | {"distribution": name_of(model), "months": row.rates.months.label}
            | found
            for (quantity, model), of_model in zip(self.models.items(), rates, strict=True)
            for row, rate in zip(histories.rows, of_model, strict=True)
            for period, found in zip(
                options.periods, _estimates(model, rate, row, options), strict=True
            )
        ]
        table = pd.DataFrame(rows, columns=["months", *COLUMNS])
        storms, depth = histories.storms, self.depth.metres
        if "wave_height" in self.models:
            deepest = depth if self.water is None else depth + self.water.highest
            limits.mark_breaking(table, deepest, seas_of_storms.metres_in_unit(storms))
        elif histories.series is not None:
            (model,), seas = self.models.values(), self._seas(storms, histories.series)
            limits.mark_calm_seas(table, histories, model, seas, targets)
        self._add_notes(table, histories.storms)
        return table

    def _add_notes(self, table: pd.DataFrame, storms: Storms) -> None:
        no_depth, on_periods = math.isnan(self.depth.metres), seas_of_storms.period_notes(storms)
        of_heights = [_NO_DEPTH] if no_depth else []
        caveats = {"wave_height": of_heights, "crest": [_AIR_GAP]}
        table["note"] = [" ".join(caveats.get(name, []) + on_periods) for name in table["quantity"]]
        said = [
            *(
                f"{key.replace('_', ' ').capitalize()}: {name_of(m)}."
                for key, m in self.models.items()
            ),
            *(self.depth.notes if self.is_of_waves or not no_depth else []),
            *([_FOLLOWS_LEVEL] if self.water and math.isfinite(self.depth.metres) else []),
            *([_AIR_GAP] if "crest" in self.models else []),
            *(["Hs has no unit, and is taken to be in metres."] if not storms.source.unit else []),
            *(on_periods or ["The wave periods are the record's own."]),
            "Every sea state of every storm counts, for as long as it lasts in the record. "
            f"Storms are scaled {SCALINGS[self.scaling]}.",
        ]
        if "crest_elevation" not in self.models:
            large = ", with Tp as the record's large storms have it at that Hs"
            said.append(
                f"The wave's period is {WAVE_PERIOD:g} Tp of the sea states that bring the value"
                f"{large if self.is_of_waves else ''}."
            )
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
        found["wave_period"] = WAVE_PERIOD * float(sea.tp)
        causes = {
            Status.UNDER_THRESHOLD: _rests_on_observed_storms(row, float(sea.hs), period, options),
            Status.OUTSIDE_RANGE: hasattr(model, "outside_range") and model.outside_range(sea),
            Status.DEPTH_LIMITED: hasattr(model, "is_limited") and model.is_limited(sea),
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
