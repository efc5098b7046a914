"""The questions that `nsev values` answers. Each gives its table, and that table as text."""

from dataclasses import dataclass
from functools import cached_property
from inspect import signature
from itertools import product
from typing import Any

import pandas as pd

from nsev import joint, responses
from nsev.analysis.results import Analysis, with_settings
from nsev.cli.decision import decision_tables, decision_text, design_life_table
from nsev.cli.terminal import answer_text, wrapped
from nsev.core.records import Source
from nsev.core.sectors import OMNI, Sector, make_sectors
from nsev.diagnostics.views import edges_of
from nsev.errors import FitError, SettingsError
from nsev.rates.regions import basis_name
from nsev.settings.analysis import Settings
from nsev.settings.decision import DecisionTables
from nsev.settings.declare import choice, flag_of, parse_setting
from nsev.settings.levels import Levels
from nsev.settings.questions import Questions
from nsev.tables import wording
from nsev.tables.answers import layouts_of, return_periods
from nsev.tables.findings import Findings
from nsev.tables.registry import TABLES

Answer = tuple[pd.DataFrame, str]


@dataclass(frozen=True, eq=False)
class Answers:
    """`changes` are the table's settings that the user gave, and `basis` is None if not given."""

    analysis: Analysis
    changes: dict[str, Any]
    basis: str | None

    @cached_property
    def settings(self) -> Settings:
        return self.analysis.settings.changed(**self.changes)

    def to(self, asked: Questions, decision: DecisionTables) -> Answer:
        if "months" in self.changes and (decision.design_life or 1) < 1:
            raise SettingsError(
                "With --months, --design-life counts how many times those months come round. For "
                "one campaign, give --design-life 1."
            )
        if decision.is_asked:
            unused = ["confidence", "estimator", "grid"]
            if decision.design_life:
                self._refuse("A design life", *unused, "periods", "period_definition")
            self._refuse("The table of estimators", *unused)
            return (
                self.wave_life(asked.depth, decision) if asked.of_waves else self.decision(decision)
            )
        if asked.composite_period is not None:
            return self.composite(asked.composite_period)
        if asked.return_period is not None:
            table = self._on_basis(self.analysis.return_period(asked.return_period, **self.changes))
            return table, answer_text(return_periods(self._findings, table), table)
        name, keywords = self._table_for(asked)
        if (
            name in ("wave_values", "water_levels", "contours", "trend")
            and self._basis != self._findings.basis
        ):
            self._refuse("This table", "basis")
        entry = TABLES[parse_setting("table", name, choice(*TABLES))]
        usual = entry.asks(self._findings) if asked.table else {}
        try:
            signature(entry.make).bind(self._findings, **self.changes)
        except TypeError:
            self._refuse("This table", *self.changes)
        table = entry.make(Findings(self.analysis), **{**usual, **self.changes, **keywords})
        if table.empty:
            raise FitError("There is nothing to show: the warnings above say why.")
        table = joint.design_points(table, asked.points) if asked.points else self._on_basis(table)
        return table, answer_text(layouts_of(entry, self._findings, table), table)

    def _table_for(self, asked: Questions) -> tuple[str, dict[str, Any]]:
        """The registered table that answers a question, and its keywords."""
        if asked.of_levels:
            given = {name: getattr(asked, name) for name in (*Levels.names(), "depth")}
            given |= {"height": asked.height_model, "crest": asked.crest_model}
            given = {name: value for name, value in given.items() if value is not None}
            if asked.table == "tidal_levels" and given.keys() - {"datum"}:
                raise SettingsError(
                    "The tidal levels take only --datum. Leave out the other flags."
                )
            if "months" in self.changes:
                self._refuse("A water level", "months")
            return asked.table or "water_levels", given
        if asked.of_waves:
            height = asked.height_model or "forristall"
            return "wave_values", {
                "depth": asked.depth,
                "height": height,
                "crest": asked.crest_model,
            }
        if asked.rule is not None:
            return "sector_sets", {"rule": asked.rule, "basis": self.basis}
        if asked.associated is not None:
            return "associated_values", {
                "variable": self._variables(asked.associated),
                "basis": self.basis,
            }
        if asked.contours is not None:
            return "contours", {"variable": self._variables(asked.contours)}
        usual = "seasonal_values" if "months" in self.changes else "return_values"
        return "trend" if asked.trend else asked.table or usual, {}

    def composite(self, values: str) -> Answer:
        period = self.analysis.composite_period(values, basis=self._basis, **self.changes)
        text = (
            f"Composite period on the {wording.basis_word(self._basis, self._source)} basis: "
            f"{wording.years_about(period)}\nThat is the return period of a storm"
            f"{self._in_months} that exceeds the set in any sector."
        )
        return pd.DataFrame({"basis": [self._basis], "composite_period": [period]}), text

    def wave_life(self, depth: float | None, asked: DecisionTables) -> Answer:
        if self._basis != self._findings.basis:
            self._refuse("A single wave", "basis")
        # A small table says which quantities there are, and what they assume.
        life, blocks = float(asked.design_life or 0), {}
        brief = responses.wave_values(self.analysis, [max(life, 2)], 1, depth=depth)
        for quantity, sector in product(brief["quantity"], self._asked_sectors):
            largest = responses.design_life(
                self.analysis, quantity, life, edges_of(sector), depth=depth, **self._region
            )
            blocks[quantity, sector.label] = design_life_table(largest, asked)
        table = pd.concat(blocks, names=["quantity", "sector"]).reset_index(level=[0, 1])
        title = f"{wording.with_unit('Single waves', self._source.unit)}{self._in_months}."
        notes = "\n".join(wrapped(brief.attrs["notes"]))
        return table, title + decision_text({"design_life": table}) + notes

    def decision(self, asked: DecisionTables) -> Answer:
        """Either the estimators side by side, or the design life."""
        blocks = {}
        for sector in self._asked_sectors:
            draws = self.analysis.exceedance_rate(
                edges_of(sector), basis=self._basis, **self._region
            )
            ((name, blocks[sector.label]),) = decision_tables(
                draws, self.settings.periods, self.settings.period_definition, asked
            ).items()
        table = pd.concat(blocks, names=["sector"]).reset_index(level=0)
        title = f"{wording.subject(self._source.describe())}{self._in_months}."
        return table, title + decision_text({name: table}).rstrip()

    def _refuse(self, what: str, *unused: str) -> None:
        for name in unused:
            if (self.changes | {"basis": self.basis}).get(name) is not None:
                raise SettingsError(f"{what} has no use for {flag_of(name)}. Leave it out.")

    def _variables(self, given: str) -> str | list[str]:
        """Associated columns by name, symbol, or the file's own column, in any case."""
        read = self._source.reading.associated
        known = {
            str(alias).lower(): name
            for name in joint.companions(self.analysis)
            for alias in (read.get(name, name), self._source.describe(name).symbol, name)
        }
        names = [known.get(name.strip().lower(), name.strip()) for name in given.split(",")]
        return names[0] if len(names) == 1 else names

    @cached_property
    def _findings(self) -> Findings:
        return Findings(with_settings(self.analysis, self.settings))

    @property
    def _source(self) -> Source:
        return self.analysis.storms.source

    @property
    def _basis(self) -> str:
        return basis_name(self.basis, self.analysis.storms)

    @property
    def _in_months(self) -> str:
        return f" in {self.settings.months[0]}" if "months" in self.changes else ""

    @property
    def _region(self) -> dict[str, Any]:
        return {name: self.changes[name] for name in ("months", "at") if name in self.changes}

    @property
    def _asked_sectors(self) -> tuple[Sector, ...]:
        """Omni alone, unless --sectors was given."""
        return (OMNI, *make_sectors(self.settings.sectors if "sectors" in self.changes else 1))

    def _on_basis(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["basis"] == self._basis] if self.basis and "basis" in table else table
