"""The rates of any regions, from one set of draws. Every table of an analysis starts here."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from nsev.analysis.fitted import FittedModel
from nsev.calibration.adjustment import Adjustment
from nsev.core import notices
from nsev.core.arrays import Floats, Points
from nsev.core.months import WHOLE_YEAR, Months
from nsev.core.records import Storms
from nsev.core.sectors import OMNI, Sector
from nsev.errors import SettingsError
from nsev.models.directions import directed
from nsev.models.draws import ABSENT, Draws
from nsev.models.families.pareto import Curves
from nsev.models.sample import Sample
from nsev.rates.histories import HistoryLibrary
from nsev.rates.populations import GriddedDraws, Observed, Population
from nsev.rates.regions import RegionRates, SeaStateRates, available_bases, basis_name
from nsev.settings.table import TableSettings

Made = TypeVar("Made")
_DRAWS_FOR_SHARES = 500
_NUMBERS_AT_ONCE = 1_000_000
# How many of each are kept for the tables that follow. Gridded draws are by far the largest.
_KEPT = {"draws": 2, "library": 4, "rates": 64, "joint": 16, "associated": 16}
# A covariate may pass its observed range by this share of it without a warning.
_SLACK = 0.01


class Populations(Sequence[Population]):
    """The populations of a fit, and the sums of their rates in any region."""

    def __init__(
        self,
        sample: Sample,
        draws: Draws,
        fitted: FittedModel,
        storms: Storms,
        adjustment: Adjustment,
    ) -> None:
        self._sample, self._draws, self._fitted = sample, draws, fitted
        self._storms, self._adjustment = storms, adjustment
        self._kept: dict[str, dict[Hashable, Any]] = {kind: {} for kind in _KEPT}
        self.domain = sample.domain
        self.resample = draws.index  # the number of each draw
        self.counts = draws.counts  # (draws, storms): how often each draw holds each storm

    def __len__(self) -> int:
        return self._draws.populations

    def __getitem__(self, index: Any) -> Any:
        return self._members[index]

    def __repr__(self) -> str:
        return f"Populations({', '.join(each.name for each in self)})"

    @cached_property
    def _members(self) -> list[Population]:
        # Not through self, or a cycle would keep every table's arrays until the collector comes.
        sample, draws, adjustment = self._sample, self._draws, self._adjustment

        def curves(kind: int, points: Points, rows: slice) -> Curves:
            fitted = sample.population(kind, draws.take(rows), points)
            return adjustment.curves(fitted, points["direction"], rows)

        shares = self._sample.shares(self._draws.take(slice(_DRAWS_FOR_SHARES)))
        names = self._sample.kinds if len(self) > 1 else ["storms"]
        return [Population(name, partial(curves, k), shares[k]) for k, name in enumerate(names)]

    @property
    def evidence(self) -> float:
        """The share of the draws that have a rare kind of storm: its chance, given the record."""
        return float(np.mean((self._draws.kind_log_odds[..., 0] > ABSENT).any(axis=1)))

    @cached_property
    def storms(self) -> Storms:
        """Those that were fitted, with directions drawn for any that have none."""
        return directed(self._storms, self._sample.points["direction"])

    def curves(self, points: Points, draws: int) -> Curves:
        """Those of so many draws, as (populations, draws, points)."""
        fitted = self._sample.populations(self._draws.take(slice(draws)), points)
        return self._adjustment.curves(fitted, points["direction"], slice(draws))

    def rates(
        self,
        settings: TableSettings,
        basis: str | None = None,
        months: Months = WHOLE_YEAR,
        sectors: tuple[Sector, ...] | None = None,
    ) -> RegionRates:
        """For `sectors` that fill the circle, by default those of the settings."""
        sectors = (settings.split if sectors is None else sectors) or (OMNI,)
        basis, draws = basis_name(basis, self._sample.storms), self.gridded(settings)

        def make() -> RegionRates:
            if basis == "storm_peak":
                return RegionRates(draws, sectors, months)
            return SeaStateRates(self.library(settings, sectors), months)

        rates = self.keep("rates", (draws, basis, months, sectors), make)
        if basis == "sea_state" and sectors == (OMNI,) and months == WHOLE_YEAR:
            rates.same_as(self.rates(settings, "storm_peak", months, sectors))
        return rates

    def of_table(self, settings: TableSettings, months: Months = WHOLE_YEAR) -> list[RegionRates]:
        """For each basis, omni and then the sectors."""
        splits = dict.fromkeys([(), settings.split])
        bases = available_bases(self._sample.storms)
        return [self.rates(settings, name, months, split) for name in bases for split in splits]

    def library(self, settings: TableSettings, sectors: tuple[Sector, ...]) -> HistoryLibrary:
        draws = self.gridded(settings)
        return self.keep("library", (draws, sectors), lambda: HistoryLibrary(draws, sectors))

    def gridded(self, settings: TableSettings) -> GriddedDraws:
        sample, at = self._sample, settings.spans_at

        def make() -> GriddedDraws:
            # What was made from other draws would keep those in memory.
            if len(self._kept["draws"]) == _KEPT["draws"]:
                self._kept = {kind: {} for kind in _KEPT}
            cells = self.domain.yearly_cells(sample.settings.directions_in(settings.grid), at)
            cells, shift = replace(cells, populations=len(self)), self._shift(at) if at else None
            return GriddedDraws(self._members, len(self._draws), cells, self.observed, shift)

        return self.keep("draws", (settings.grid, settings.at), make)

    @cached_property
    def observed(self) -> Observed:
        sample, draws, domain = self._sample, self._draws, self._sample.domain
        exceeds, step = (
            np.empty(draws.counts.shape, bool),
            _NUMBERS_AT_ONCE // len(sample.value) + 1,
        )
        for rows in (slice(first, first + step) for first in range(0, len(draws), step)):
            exceeds[rows] = sample.excess(draws.take(rows)) > 0
        month = (
            np.maximum(domain.observed_cells(1).half_month, 0)[domain.bin_of(sample.points)] // 2
        )
        years = domain.years_of_months()
        ratios = None if self._adjustment.departures is None else self._adjustment.ratios
        peaks = self.storms, sample.points, self._fitted.value
        known = np.isfinite(sample.storms.direction)
        return Observed(*peaks, month, years, draws.counts, exceeds, known, ratios)

    def check_extrapolation(self, settings: TableSettings) -> None:
        """A trend is followed beyond the record by no more than the record's own range."""
        for name, (low, high) in settings.spans_at.items():
            first, last = self._sample.domain.edges[name][[0, -1]]
            reach = (1 + _SLACK) * (last - first)
            if low < first - reach or high > last + reach:
                raise SettingsError(
                    f"The record holds {name} from {first:.5g} to {last:.5g}, which cannot tell "
                    f"the climate at {settings.at}: a trend is followed for one more such range, "
                    f"from {2 * first - last:.5g} to {2 * last - first:.5g}. Give --at a value "
                    "within that, or fit a longer record, such as a climate projection."
                )
            if not first - _SLACK * (last - first) <= low <= high <= last + _SLACK * (last - first):
                notices.warn(
                    "range.extrapolation",
                    f"The record holds {name} from {first:.5g} to {last:.5g}, so the values at "
                    f"{settings.at} extend a straight line beyond the data.",
                )

    def _shift(self, at: dict[str, tuple[float, float]]) -> Floats:
        """How far each storm's threshold moves, from its own conditions to these."""
        fitted = self._fitted
        chosen = {name: np.full(len(fitted.value), np.mean(span)) for name, span in at.items()}
        return fitted.curves({**fitted.points, **chosen}).threshold - fitted.thresholds

    def keep(self, kind: str, key: Hashable, make: Callable[[], Made]) -> Made:
        """What `make` gives, which is kept for a while. It must not refer to the analysis."""
        found = self._kept[kind].get(key)
        made: Made = make() if found is None else found
        latest = {k: v for k, v in list(self._kept[kind].items()) if k != key} | {key: made}
        self._kept[kind] = dict(list(latest.items())[-_KEPT[kind] :])
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return Populations, (
            self._sample,
            self._draws,
            self._fitted,
            self._storms,
            self._adjustment,
        )
