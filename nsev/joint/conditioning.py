"""What the joint tables take from an analysis: its return values, its draws and its storms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nsev.analysis.results import Analysis, first_draws
from nsev.core.arrays import Floats
from nsev.core.months import WHOLE_YEAR, Months
from nsev.core.records import Histories
from nsev.core.records.events import Events, events_in
from nsev.core.sectors import OMNI, Sector, interpolate, make_sectors, midpoints
from nsev.rates.chunks import MOST_DRAWS
from nsev.rates.periods import yearly_rates
from nsev.rates.protocol import Rate
from nsev.rates.regions import RegionRates, basis_name
from nsev.returns.table import return_levels, return_value_table
from nsev.settings.table import TableSettings

# So many are enough to say where the threshold lies, and where storms come from.
_FEW_DRAWS = 64
_THRESHOLD_CELLS = 72
# A sector is cut into arcs no wider than this, to find where its rare storms come from.
_ARC = 15.0
# A storm within this share of a level counts as being at it.
_NEAR = 0.03


class Conditioning:
    """One analysis, for one span of months, under the settings of one table."""

    def __init__(
        self,
        analysis: Analysis,
        settings: TableSettings,
        basis: str | None = None,
        months: Months = WHOLE_YEAR,
    ) -> None:
        self.analysis, self.storms = analysis, analysis.populations.storms
        self.settings, self.months = settings, months
        self.basis = basis_name(basis, self.storms)
        self._all = analysis.populations
        self.counts = self._all.counts[:MOST_DRAWS]
        # (storms, populations after the first): the chance that a storm is of each.
        self.kinds = np.transpose([each.share for each in self._all])[:, 1:]
        omni = self._all.rates(settings, "storm_peak", months, ())
        self.in_months, self.years = omni.peaks[:, 0], omni.years
        self.few = first_draws(analysis, _FEW_DRAWS)
        self.yearly_rates = yearly_rates(settings)

    @cached_property
    def excess(self) -> Floats:
        """Of each peak over its direction's threshold. That of a season would let in small seas."""
        directions = midpoints(_THRESHOLD_CELLS)
        curves = self._all.keep("joint", "curves", lambda: self.few.curves(directions))
        threshold = interpolate(curves.threshold.mean(axis=0), self.storms.direction, offset=0.5)
        return self.storms.value - threshold

    def targets(self) -> Iterator["Target"]:
        """Omni and then each sector."""
        table = return_value_table(self._all.of_table(self.settings, self.months), self.settings)
        basis, label, value, status = (
            table[name].to_numpy() for name in ("basis", "sector", "value", "status")
        )
        for split in dict.fromkeys([(), self.settings.split]):
            rates = self._all.rates(self.settings, self.basis, self.months, split)
            for i, sector in enumerate(rates.sectors):
                rows = (basis == self.basis) & (label == sector.label)
                levels = [
                    each.levels[: len(self.counts)]
                    for each in return_levels(rates, i, self.settings)
                ]
                known = np.fmax(levels, rates.floors[i])
                yield Target(self, sector, value[rows], list(status[rows]), known)


@dataclass(frozen=True, eq=False)
class Target:
    """A sector's return values, with the `status` of each as the table has it."""

    conditioning: Conditioning
    sector: Sector
    given: Floats
    status: list[str]
    levels: Floats  # (periods, draws): each draw's own return value

    @cached_property
    def events(self) -> Events:
        given = self.conditioning
        return events_in(given.storms, self.sector, given.basis, given.in_months)

    @cached_property
    def origins(self) -> tuple[Floats, Floats]:
        """Some directions, and each population's shares there of the storms at each level.

        The shares are (periods, draws, populations × directions + 1). The last is that of the
        storms that pass through the sector, but peak in another.
        """
        given = self.conditioning
        settings = given.settings.changed(sectors=1) if self.sector == OMNI else given.settings
        question = settings, given.basis, given.months, self.sector, self.levels.tobytes()
        return given.analysis.populations.keep("joint", question, self._origins)

    def _origins(self) -> tuple[Floats, Floats]:
        sector, settings, few = self.sector, self.conditioning.settings, self.conditioning.few
        regions = few.populations
        count = math.ceil(sector.width / _ARC) if "direction" in few.settings.covariates else 1
        edges = sector.low + np.linspace(0, sector.width, count + 1)
        circle = make_sectors(list(edges)) if count > 1 or sector != OMNI else ()
        arcs = RegionRates(regions.gridded(settings), circle, self.conditioning.months)
        peaks = np.dstack(
            [self._near(arcs.rate_of(k, i)) for k in range(len(regions)) for i in range(count)]
        )
        passing = np.zeros(peaks.shape[:2])
        if isinstance(self.events.record, Histories):
            rates = regions.rates(settings, "sea_state", self.conditioning.months)
            every = self._near(rates.rate(rates.sectors.index(sector)))
            passing = np.maximum(every - peaks.sum(axis=-1), 0)
        in_turn = np.arange(self.levels.shape[1]) % peaks.shape[1]
        shares = np.dstack([peaks + 1e-300, passing])[:, in_turn]
        return (edges[1:] + edges[:-1]) / 2, shares / shares.sum(axis=-1, keepdims=True)

    def _near(self, rate: Rate) -> Floats:
        levels = self.levels[:, : len(rate)].T
        sides = np.hstack([levels + side * np.abs(levels) for side in (-_NEAR, _NEAR)])
        low, high = np.hsplit(rate.rates_at(sides), 2)
        # Under the threshold L is a staircase, which may be flat there: so keep a little of L.
        return np.asarray(low - 0.99 * high).T
