"""The questions that `nsev values` answers. Each gives its table, and that table as text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any

import pandas as pd

from nsev import joint, responses
from nsev.analysis.results import Analysis
from nsev.cli import tables
from nsev.cli.decision import decision_tables, decision_text, design_life_table
from nsev.cli.terminal import wrapped
from nsev.diagnostics.views import edges_of
from nsev.errors import FitError, SettingsError
from nsev.records import Source
from nsev.report import wording
from nsev.returns.bases import basis_name
from nsev.sectors import OMNI, Sector, make_sectors
from nsev.settings.analysis import Settings
from nsev.settings.decision import DecisionTables
from nsev.settings.declare import flag_of
from nsev.settings.questions import Questions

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
        if decision.wanted:
            unused = ["confidence", "estimator", "grid"]
            if decision.design_life:
                self._refuse("A design life", *unused, "periods", "period_definition")
            self._refuse("The table of estimators", *unused)
        if asked.of_waves:
            return self.wave_life(asked.depth, decision) if decision.wanted else self.waves(asked)
        if decision.wanted:
            return self.decision(decision)
        if asked.rule is not None:
            return self.sets(asked.rule)
        if asked.return_period is not None:
            return self.return_periods(asked.return_period)
        if asked.composite_period is not None:
            return self.composite(asked.composite_period)
        if asked.associated is not None:
            return self.associated(asked.associated)
        if asked.contours is not None:
            return self.contours(asked.contours, asked.points)
        return self.trend() if asked.trend else self.return_values()

    def return_values(self) -> Answer:
        by_month = "months" in self.changes
        values = self.analysis.seasonal_values if by_month else self.analysis.return_values
        table = self._on_basis(values(**self.changes))
        return table, tables.return_values_text(table, self.settings.confidence, self._source)

    def return_periods(self, values: str) -> Answer:
        table = self._on_basis(self.analysis.return_period(values, **self.changes))
        once = table.drop_duplicates()  # a value that was given twice has one column
        return table, tables.return_periods_text(once, self.settings.confidence, self._source)

    def sets(self, rule: str) -> Answer:
        changes = self.changes | {"periods": self.settings.periods}
        table = self.analysis.sector_set(rule=rule, basis=self._basis, **changes)
        with_qm = wording.qm_differs(self.settings)
        return table, tables.sector_sets_text(table, self._source, with_qm=with_qm)

    def composite(self, values: str) -> Answer:
        period = self.analysis.composite_period(values, basis=self._basis, **self.changes)
        table = pd.DataFrame({"basis": [self._basis], "composite_period": [period]})
        text = tables.composite_period_text(period, self._basis, self._source)
        return table, f"{text}\nOnly storms{self._in_months} count." if self._in_months else text

    def trend(self) -> Answer:
        self._refuse("A trend", "basis")
        table = self.analysis.trend(**self.changes)
        return table, tables.trend_text(table, self.settings, self._source)

    def associated(self, names: str) -> Answer:
        table = self._for_each_span(
            partial(
                joint.associated_values, self.analysis, self._companions(names), basis=self._basis
            )
        )
        return table, tables.associated_text(_not_empty(table), self._source)

    def contours(self, names: str, at: Sequence[float] | None) -> Answer:
        """The whole contours, or with `at` their points there. The text has points alone."""
        self._needs_whole_storms("Contours")
        outlines = self._for_each_span(
            partial(joint.contours, self.analysis, self._companions(names))
        )
        points = joint.design_points(_not_empty(outlines), at)
        notes = outlines.attrs["notes"] + ["--csv gives every point of each contour."] * (
            at is None
        )
        return outlines if at is None else points, tables.contour_text(points, notes, self._source)

    def waves(self, asked: Questions) -> Answer:
        self._needs_whole_storms("Single waves")
        table = responses.wave_values(
            self.analysis,
            depth=asked.depth,
            height=asked.height_model or "forristall",
            crest=asked.crest_model,
            **self.changes,
        )
        return table, tables.waves_text(table, self.settings.confidence, self._source)

    def wave_life(self, depth: float | None, asked: DecisionTables) -> Answer:
        self._needs_whole_storms("Single waves")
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

    def _for_each_span(self, make: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        spans = self.settings.months if "months" in self.changes else [None]
        parts = [make(**self.changes | {"months": span}) for span in spans]
        table = pd.concat(parts, ignore_index=True)
        notes = dict.fromkeys(note for part in parts for note in part.attrs["notes"])
        table.attrs = parts[0].attrs | {"notes": list(notes)}
        return table

    def _refuse(self, what: str, *unused: str) -> None:
        for name in unused:
            if (self.changes | {"basis": self.basis}).get(name) is not None:
                raise SettingsError(f"{what} has no use for {flag_of(name)}. Leave it out.")

    def _needs_whole_storms(self, what: str) -> None:
        if self._basis != basis_name(None, self.analysis.storms):
            raise SettingsError(f"{what} count every sea state of a storm. Leave out --basis.")

    def _companions(self, given: str) -> str | list[str]:
        """Companions by name, symbol or the file's own column, in any case. One alone must work."""
        read = self._source.details.get("associated", {})
        known = {
            str(alias).lower(): name
            for name in joint.companions(self.analysis)
            for alias in (read.get(name, name), self._source.describe(name).symbol, name)
        }
        names = [known.get(name.strip().lower(), name.strip()) for name in given.split(",")]
        return names[0] if len(names) == 1 else names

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
        return table if self.basis is None else table[table["basis"] == self._basis]


def _not_empty(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        raise FitError("There is nothing to show: the warnings above say why.")
    return table
