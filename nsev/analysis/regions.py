"""The rates of any regions, from one set of draws. Every table of an analysis starts here."""

import warnings
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from nsev.analysis.draws import Draws
from nsev.analysis.fitted import FittedModel
from nsev.analysis.sample import Sample
from nsev.arrays import Floats
from nsev.errors import RangeWarning, SettingsError
from nsev.months import WHOLE_YEAR, Months
from nsev.returns.bases import PeakRates, SeaStateRates, available_bases, basis_name
from nsev.returns.gridded import GriddedDraws, Observed
from nsev.returns.tracks import TrackLibrary
from nsev.sectors import OMNI, Sector, make_sectors
from nsev.settings.analysis import Settings

Made = TypeVar("Made")
_NUMBERS_AT_ONCE = 1_000_000
# How many of each are kept for the tables that follow. Gridded draws are by far the largest.
_KEPT = {"draws": 2, "library": 4, "rates": 64}
# A covariate may pass its observed range by this share of it without a warning.
_SLACK = 0.01


class Regions:
    """`draws` are the rows behind every estimate."""

    def __init__(self, sample: Sample, draws: Draws, fitted: FittedModel) -> None:
        self.sample, self.draws, self._fitted = sample, draws, fitted
        self._kept: dict[str, dict[Hashable, Any]] = {kind: {} for kind in _KEPT}

    def rates(
        self,
        settings: Settings,
        basis: str | None = None,
        months: Months = WHOLE_YEAR,
        sectors: tuple[Sector, ...] | None = None,
    ) -> PeakRates:
        """For `sectors` that fill the circle, by default those of the settings."""
        sectors = (make_sectors(settings.sectors) if sectors is None else sectors) or (OMNI,)
        basis, draws = basis_name(basis, self.sample.storms), self.gridded(settings)

        def make() -> PeakRates:
            if basis == "storm_peak":
                return PeakRates(draws, sectors, months)
            return SeaStateRates(self.library(settings, sectors), months)

        rates = self._keep("rates", (draws, basis, months, sectors), make)
        if basis == "sea_state" and sectors == (OMNI,) and months == WHOLE_YEAR:
            rates.same_as(self.rates(settings, "storm_peak", months, sectors))
        return rates

    def of_table(self, settings: Settings, months: Months = WHOLE_YEAR) -> list[PeakRates]:
        """For each basis, omni and then the sectors."""
        splits = dict.fromkeys([(), make_sectors(settings.sectors)])
        bases = available_bases(self.sample.storms)
        return [self.rates(settings, name, months, split) for name in bases for split in splits]

    def library(self, settings: Settings, sectors: tuple[Sector, ...]) -> TrackLibrary:
        draws = self.gridded(settings)
        return self._keep("library", (draws, sectors), lambda: TrackLibrary(draws, sectors))

    def gridded(self, settings: Settings) -> GriddedDraws:
        sample, at = self.sample, settings.spans_at

        def make() -> GriddedDraws:
            # What was made from other draws would keep those in memory.
            if len(self._kept["draws"]) == _KEPT["draws"]:
                self._kept = {kind: {} for kind in _KEPT}
            return GriddedDraws(
                lambda points, rows: sample.curves(self.draws.take(rows), points),
                len(self.draws),
                sample.domain.yearly_cells(settings.directions_in_grid, at),
                self.observed,
                self._shift(at) if at else None,
            )

        return self._keep("draws", (settings.grid, settings.at), make)

    @cached_property
    def observed(self) -> Observed:
        sample, draws, domain = self.sample, self.draws, self.sample.domain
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
        return Observed(
            sample.storms, sample.points, sample.value, month, years, draws.counts, exceeds
        )

    def check_extrapolation(self, settings: Settings) -> None:
        """A trend is followed beyond the record by no more than the record's own range."""
        for name, (low, high) in settings.spans_at.items():
            first, last = self.sample.domain.edges[name][[0, -1]]
            reach = (1 + _SLACK) * (last - first)
            if low < first - reach or high > last + reach:
                raise SettingsError(
                    f"The record holds {name} from {first:.5g} to {last:.5g}, which cannot tell "
                    f"the climate at {settings.at}: a trend is followed for one more such range, "
                    f"from {2 * first - last:.5g} to {2 * last - first:.5g}. Give --at a value "
                    "within that, or fit a longer record, such as a climate projection."
                )
            if not first - _SLACK * (last - first) <= low <= high <= last + _SLACK * (last - first):
                warnings.warn(
                    f"The record holds {name} from {first:.5g} to {last:.5g}, so the values at "
                    f"{settings.at} extend a straight line beyond the data.",
                    RangeWarning,
                    stacklevel=4,
                )

    def _shift(self, at: dict[str, tuple[float, float]]) -> Floats:
        """How far each storm's threshold moves, from its own conditions to these."""
        fitted = self._fitted
        chosen = {name: np.full(len(fitted.value), np.mean(span)) for name, span in at.items()}
        return fitted.curves({**fitted.points, **chosen}).threshold - fitted.thresholds

    def _keep(self, kind: str, key: Hashable, make: Callable[[], Made]) -> Made:
        made: Made = self._kept[kind].get(key) or make()
        latest = {k: v for k, v in list(self._kept[kind].items()) if k != key} | {key: made}
        self._kept[kind] = dict(list(latest.items())[-_KEPT[kind] :])
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return Regions, (self.sample, self.draws, self._fitted)
