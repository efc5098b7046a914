"""The numbers behind a folder of results, each worked out once."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from nsev import diagnostics, joint, operations
from nsev.analysis.flows import WAVES, flow_of, wind_profile
from nsev.analysis.results import Analysis, first_draws, with_settings
from nsev.analysis.surges import HIGH, is_gauge
from nsev.core import notices
from nsev.core.notices import Notice
from nsev.core.records import WAVE_PERIODS, Series, Source, Variable
from nsev.core.sectors import Sector
from nsev.core.wind import Profile
from nsev.core.workers import tables_on
from nsev.diagnostics.checks import as_checks
from nsev.diagnostics.views import has_whole_year
from nsev.errors import FitError, NsevError
from nsev.rates.periods import design_periods
from nsev.rates.regions import basis_name
from nsev.settings.analysis import Settings
from nsev.settings.flows import FLOWS
from nsev.settings.project import Project
from nsev.stationary import StationaryFit
from nsev.tables import wording
from nsev.tables.registry import TABLES, TableEntry

_MOST_DETAILED_PERIODS, _MOST_DRAWN_PERIODS = 12, 6
_TURBINE_PERIOD = 50
_FEW_DRAWS = 128
# A wind or current with this share of the waves' years need not repeat these warnings of theirs.
_AS_LONG, _OF_THE_LENGTH = 0.9, {"check.gaps", "check.extrapolation"}


class Made(NamedTuple):
    """A table with its notices; or none, and then `lacking` says what would bring it."""

    table: pd.DataFrame | None
    notices: Sequence[Notice] = ()
    lacking: str = ""


@dataclass(frozen=True, eq=False)
class Findings:
    analysis: Analysis
    jobs: int | None = None
    project: Project = field(default_factory=Project)
    _made: dict[str, Made] = field(default_factory=dict, init=False)

    def __getitem__(self, name: str) -> pd.DataFrame | None:
        """The registered table of this name, if the analysis gives it."""
        return self.made(name).table

    def made(self, name: str) -> Made:
        if name not in self._made:
            self._made[name] = self._make(TABLES[name])
        return self._made[name]

    def adopt(self, made: dict[str, Made]) -> None:
        """Take tables that were made elsewhere from the same analysis."""
        self._made.update(made)

    def _make(self, entry: TableEntry) -> Made:
        """A table that fails costs only itself, unless it is the return values."""
        if (lacking := entry.needs(self)) is not None:
            return Made(None, (), lacking)
        with notices.collected() as said, tables_on(self.jobs):
            try:
                table = entry.make(self, **entry.asks(self))
            except NsevError as error:
                if entry.name == "return_values":
                    raise
                notices.warn("check.table", f"There are no {entry.title.lower()}.", str(error))
                table = pd.DataFrame()
        if len(table):
            return Made(table, said)
        return Made(None, said, "The warnings say why." if notices.texts(said, "warning") else "")

    def changed(self, **settings: object) -> "Findings":
        """Those of the same fit, with other settings for its tables."""
        if (changed := self.settings.changed(**settings)) == self.settings:
            return self
        return replace(self, analysis=with_settings(self.analysis, changed))

    @cached_property
    def few(self) -> Analysis:
        """The analysis with only as many draws as a curve in a figure needs."""
        return first_draws(self.analysis, _FEW_DRAWS)

    @cached_property
    def further(self) -> dict[str, "Findings"]:
        """Those of the wind and the current, for the same periods and sectors."""
        names = ["periods", "period_definition", "confidence", "estimator"]
        found = {}
        # The waves that go with a wind keep within the waves' own tail, before any stated factor.
        beside = {WAVES: self.analysis.with_height_factor(1)} if self.source.is_wave_height else {}
        for name in (name for name in FLOWS if name in self.analysis.further):
            fit = Findings(replace(self.analysis.further[name], further=beside), self.jobs)
            shared = [*names, "sectors"] if fit.has_direction and self.has_direction else names
            found[name] = fit.changed(**{key: getattr(self.settings, key) for key in shared})
        return found

    @cached_property
    def wind_profile(self) -> Profile | None:
        return wind_profile(self.analysis.series, self.settings)

    @cached_property
    def everyday_flows(self) -> dict[str, Series]:
        """The series of wind and current. The wind is at the hub, if there is one."""
        found = {name: flow_of(self.analysis.series, name) for name in self.further}
        if self.wind_profile is not None and self.settings.hub_height is not None:
            found["wind"] = self.wind_profile.at(self.settings.hub_height)
        return {name: series for name, series in found.items() if series is not None}

    @cached_property
    def everyday(self) -> dict[str, Series]:
        """Each series that tells of everyday conditions. That of the waves is `hs`."""
        if (series := self.analysis.series) is None or operations.lacking(series) or self.is_gauge:
            return {}
        return {"hs" if self.source.is_wave_height else "value": series, **self.everyday_flows}

    @property
    def settings(self) -> Settings:
        return self.analysis.settings

    @property
    def source(self) -> Source:
        return self.analysis.storms.source

    @property
    def basis(self) -> str:
        """That of the headline table."""
        return basis_name(None, self.analysis.storms)

    @property
    def has_direction(self) -> bool:
        return "direction" in self.settings.covariates

    @property
    def is_gauge(self) -> bool:
        """Whether there are water levels and no waves. The fit is then that of the surge."""
        return is_gauge(self.analysis.series)

    @property
    def is_seasonal(self) -> bool:
        return "season" in self.settings.covariates

    @cached_property
    def has_whole_year(self) -> bool:
        return has_whole_year(self.analysis)

    @property
    def sectors(self) -> tuple[Sector, ...]:
        return self.settings.split

    @property
    def design_periods(self) -> list[float]:
        """Those of the figures and of the tables of stability."""
        periods = self.set_periods
        return periods if len(periods) <= _MOST_DRAWN_PERIODS else design_periods(periods)

    @property
    def key_period(self) -> float:
        """Where there is room for only one: the nearest to 100 years, or a wind turbine's 50."""
        periods = self.settings.periods
        for_turbines = self.settings.hub_height is not None and _TURBINE_PERIOD in periods
        return _TURBINE_PERIOD if for_turbines else design_periods(periods)[0]

    @property
    def detailed_periods(self) -> list[float]:
        """Those that get a table and a contour each."""
        periods = self.settings.periods
        return list(periods) if len(periods) <= _MOST_DETAILED_PERIODS else design_periods(periods)

    @property
    def set_periods(self) -> list[float]:
        """The periods that the user asked for, or else the two usual ones of a design."""
        periods = self.settings.periods
        return self.detailed_periods if self.has_own_periods else design_periods(periods)

    @property
    def has_own_periods(self) -> bool:
        usual = Settings(period_definition=self.settings.period_definition)
        return bool(self.settings.periods != usual.periods)

    @property
    def subject(self) -> str:
        """As in `Significant wave height Hs (m)`."""
        return wording.subject(self.source.describe())

    @property
    def with_intervals(self) -> str:
        return wording.with_intervals(self.analysis.settings)

    @cached_property
    def digits(self) -> int:
        """The decimals of the main variable, in every table of the report and the terminal."""
        if self.is_gauge:
            return 2
        return _decimals(self.analysis.storms.value, self.source.describe())

    def digits_of(self, name: str) -> int:
        """Those of an associated variable."""
        for fit in self.further.values():
            if fit.source.variable == name:
                return fit.digits
        if name in WAVE_PERIODS:
            return 1
        return _decimals(self.analysis.storms.associated[name], self.source.describe(name))

    @property
    def table(self) -> pd.DataFrame:
        return self["return_values"]

    @property
    def headline(self) -> pd.DataFrame:
        return self.table[self.table["basis"] == self.basis]

    @property
    def associated_names(self) -> list[str]:
        names = joint.companions(self.analysis)
        return [name for name in names if name not in self.settings.covariates]

    @cached_property
    def associated(self) -> dict[str, pd.DataFrame]:
        """The associated values of each variable that has them."""
        table = self["associated_values"]
        return {} if table is None else dict(list(table.groupby("variable", sort=False)))

    @property
    def calibration_notes(self) -> list[str]:
        said = self.source.notices
        return notices.texts((n for n in said if n.code.startswith("input.calibration")), "note")

    @property
    def lacks_crests(self) -> bool:
        """Whether only the depth is missing for them."""
        return (waves := self["wave_values"]) is not None and "crest" not in set(waves["quantity"])

    @property
    def depth(self) -> str:
        if (given := self.settings.depth) is not None:
            return "deep water" if np.isinf(given) else f"{given:,g} m"
        in_file = self.source.site.depth
        return f"{in_file:,g} m, as the input gives it" if in_file else ""

    @cached_property
    def checks(self) -> list[diagnostics.Check]:
        """Those of the analysis, and then whatever its tables warn of, each once."""
        checks, told = diagnostics.run_checks(self.analysis, self.table), set[Notice]()
        for entry in TABLES.values():
            said = () if entry.slow else self.made(entry.name).notices
            new = (notice for notice in said if notice not in told)
            checks += as_checks(f"check.table.{entry.name}", entry.title, new)
            told.update(said)
        judged = dict(self.further)
        if HIGH in self.analysis.further:
            judged[HIGH] = Findings(self.analysis.further[HIGH], self.jobs)
        for fit in judged.values():
            found = diagnostics.run_checks(fit.analysis, fit.table)
            warned = [c for c in found if c.status == "warning" and c.code != "check.input"]
            warned = [check for check in warned if check not in checks]
            if fit.analysis.storms.years >= _AS_LONG * self.analysis.storms.years:
                repeats = {c.code for c in checks if c.status == "warning"} & _OF_THE_LENGTH
                warned = [check for check in warned if check.code not in repeats]
            about = f"In the fit of the {fit.source.describe().name}:"
            checks += [check._replace(text=f"{about} {check.text}") for check in warned]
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
    def comparison(self) -> diagnostics.Comparison:
        return diagnostics.compare_methods(self.analysis, jobs=self.jobs)

    @cached_property
    def stationary(self) -> StationaryFit | None:
        try:
            return diagnostics.high_threshold_fit(self.analysis)
        except FitError:
            return None


def _decimals(peaks: np.ndarray, variable: Variable) -> int:
    """They follow the storms, so that no choice of periods, and no wild value, changes them."""
    return wording.decimals(np.nanquantile(np.abs(peaks), [0.99]), fine=variable.is_speed)
