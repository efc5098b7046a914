"""The numbers behind a folder of results, each worked out once."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from nsev import diagnostics
from nsev.analysis.results import Analysis
from nsev.diagnostics.views import has_whole_year
from nsev.errors import FitError, SettingsError
from nsev.notices import collected_warnings
from nsev.records import Source
from nsev.report import extras, wording
from nsev.report.extras import Extra
from nsev.returns.bases import basis_name
from nsev.returns.periods import design_periods
from nsev.sectors import Sector, make_sectors
from nsev.settings.analysis import Settings
from nsev.settings.project import Project
from nsev.stationary import StationaryFit

SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
SET_RULES = ("equal_risk", "capped")
# The search for a set is slow beside a table. `nsev values` has no such limits.
MOST_SECTORS_IN_SETS = 36
_MOST_DETAILED_PERIODS = 12


@dataclass(frozen=True, eq=False)
class Findings:
    analysis: Analysis
    jobs: int | None = None
    project: Project = field(default_factory=Project)

    @property
    def source(self) -> Source:
        return self.analysis.storms.source

    @property
    def basis(self) -> str:
        """That of the headline table."""
        return basis_name(None, self.analysis.storms)

    @property
    def has_direction(self) -> bool:
        return "direction" in self.analysis.settings.covariates

    @property
    def is_seasonal(self) -> bool:
        return "season" in self.analysis.settings.covariates

    @cached_property
    def has_whole_year(self) -> bool:
        return has_whole_year(self.analysis)

    @property
    def sectors(self) -> tuple[Sector, ...]:
        return make_sectors(self.analysis.settings.sectors)

    @property
    def design_periods(self) -> list[float]:
        return design_periods(self.analysis.settings.periods)

    @property
    def detailed_periods(self) -> list[float]:
        """Those that get a table and a contour each."""
        periods = self.analysis.settings.periods
        return list(periods) if len(periods) <= _MOST_DETAILED_PERIODS else self.design_periods

    @property
    def set_periods(self) -> list[float]:
        """The periods that the user asked for, or else the two usual ones of a design."""
        settings = self.analysis.settings
        usual = Settings(period_definition=settings.period_definition).periods
        return self.design_periods if settings.periods == usual else self.detailed_periods

    @property
    def subject(self) -> str:
        """As in `Significant wave height Hs (m)`."""
        return wording.subject(self.source.describe())

    @property
    def with_intervals(self) -> str:
        return wording.with_intervals(self.analysis.settings)

    @cached_property
    def digits(self) -> int:
        return wording.decimals(self.table["value"])

    @cached_property
    def _values(self) -> tuple[pd.DataFrame, list[str]]:
        with collected_warnings() as raised:
            return self.analysis.return_values(), raised

    @property
    def table(self) -> pd.DataFrame:
        return self._values[0]

    @property
    def headline(self) -> pd.DataFrame:
        return self.table[self.table["basis"] == self.basis]

    @cached_property
    def companions(self) -> Extra:
        return extras.associated_values(self.analysis)

    @cached_property
    def associated(self) -> dict[str, pd.DataFrame]:
        """The associated values of each companion that has them."""
        table = self.companions.table
        return {} if table is None else dict(list(table.groupby("variable", sort=False)))

    @cached_property
    def contours(self) -> Extra:
        return extras.contours(self.analysis, list(self.associated), self.detailed_periods)

    @cached_property
    def waves(self) -> Extra:
        return extras.wave_values(self.analysis)

    @property
    def lacks_crests(self) -> bool:
        """Whether only the depth is missing for them."""
        return self.waves.table is not None and "crest" not in set(self.waves.table["quantity"])

    @cached_property
    def months(self) -> Extra:
        return extras.seasonal_values(self.analysis)

    @cached_property
    def months_and_seasons(self) -> pd.DataFrame | None:
        """The months asked for, or else each month and the four seasons."""
        if self.months.table is None or self.analysis.settings.months:
            return self.months.table
        with collected_warnings():  # they would repeat those of the months
            seasons = self.analysis.seasonal_values(sectors=1, months=SEASONS)
        return pd.concat([self.months.table, seasons], ignore_index=True)

    @cached_property
    def trend(self) -> Extra:
        return extras.trend(self.analysis)

    @cached_property
    def checks(self) -> list[diagnostics.Check]:
        """Those of the analysis, and then whatever its tables warn of."""
        raised = {
            "Return values": self._values[1],
            "Associated values": self.companions.warnings,
            "Contours": self.contours.warnings,
            "Single waves": self.waves.warnings,
            "Months": self.months.warnings,
            "Trend": self.trend.warnings,
        }
        checks = diagnostics.run_checks(self.analysis, self.table)
        for name, texts in raised.items():
            for text in texts:
                if not any(text in check.message for check in checks):
                    checks.append(diagnostics.Check(name, "warning", text))
        return checks

    @property
    def warnings(self) -> list[diagnostics.Check]:
        return [check for check in self.checks if check.status == "warning"]

    @cached_property
    def composite_periods(self) -> dict[float, float]:
        """That of each complete column of the headline table, taken as a set."""
        rows = self.headline[self.headline["sector"] != "omni"]
        return {
            period: self.analysis.composite_period(column["value"].tolist())
            for period, column in rows.groupby("period")
            if np.isfinite(column["value"]).all()
        }

    @cached_property
    def sets(self) -> pd.DataFrame | None:
        """The sets that achieve each period, where there are such sets."""
        sets = []
        if self.has_whole_year and 0 < len(self.sectors) <= MOST_SECTORS_IN_SETS:
            for period in self.set_periods:
                with suppress(SettingsError, FitError):  # the period is too short to have a set
                    sets += [self.analysis.sector_set(period, rule) for rule in SET_RULES]
        return pd.concat(sets, ignore_index=True) if sets else None

    @cached_property
    def stability(self) -> dict[str, pd.DataFrame]:
        """Against the threshold, and against the gap if the series is at hand."""
        if not self.has_whole_year:
            return {}
        tables = {"threshold": diagnostics.threshold_stability(self.analysis, jobs=self.jobs)}
        if self.analysis.series is not None:
            tables["gap"] = diagnostics.gap_stability(self.analysis, jobs=self.jobs)
        return tables

    @cached_property
    def comparison(self) -> diagnostics.Comparison | None:
        if not self.has_whole_year:
            return None
        return diagnostics.compare_methods(self.analysis, jobs=self.jobs)

    @cached_property
    def stationary(self) -> StationaryFit | None:
        try:
            return diagnostics.high_threshold_fit(self.analysis)
        except FitError:
            return None
