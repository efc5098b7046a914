"""The questions that `nsev values` answers. Each gives its table, and that table as text."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from nsev.analysis.results import Analysis
from nsev.cli import tables
from nsev.cli.decision import decision_tables, decision_text
from nsev.diagnostics.comparison import edges_of
from nsev.records import Source
from nsev.report import wording
from nsev.returns.bases import basis_name
from nsev.sectors import OMNI, Sector, make_sectors
from nsev.settings.analysis import Settings
from nsev.settings.decision import DecisionTables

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

    def return_values(self) -> Answer:
        table = self._on_basis(self.analysis.return_values(**self.changes))
        return table, tables.return_values_text(table, self.settings.confidence, self._source)

    def return_periods(self, values: str) -> Answer:
        table = self._on_basis(self.analysis.return_period(values, **self.changes))
        return table, tables.return_periods_text(table, self.settings.confidence, self._source)

    def sets(self, rule: str) -> Answer:
        changes = self.changes | {"periods": self.settings.periods}
        table = self.analysis.sector_set(rule=rule, basis=self._basis, **changes)
        with_qm = wording.qm_differs(self.settings) and "qm_composite_period" in table
        return table, tables.sector_sets_text(table, self._source, with_qm=with_qm)

    def composite(self, values: str) -> Answer:
        period = self.analysis.composite_period(values, basis=self._basis, **self.changes)
        table = pd.DataFrame({"basis": [self._basis], "composite_period": [period]})
        return table, tables.composite_period_text(period, self._basis, self._source)

    def decision(self, asked: DecisionTables) -> Answer:
        """Either the estimators side by side, or the design life."""
        blocks = {}
        for sector in self._asked_sectors:
            draws = self.analysis.exceedance_rate(edges_of(sector), basis=self._basis)
            ((name, blocks[sector.label]),) = decision_tables(
                draws, self.settings.periods, self.settings.period_definition, asked
            ).items()
        table = pd.concat(blocks, names=["sector"]).reset_index(level=0)
        title = f"{wording.subject(self._source.describe())}."
        return table, title + decision_text({name: table}).rstrip()

    @property
    def _source(self) -> Source:
        return self.analysis.storms.source

    @property
    def _basis(self) -> str:
        return basis_name(self.basis, self.analysis.storms)

    @property
    def _asked_sectors(self) -> tuple[Sector, ...]:
        """Omni alone, unless --sectors was given."""
        return (OMNI, *make_sectors(self.settings.sectors if "sectors" in self.changes else 1))

    def _on_basis(self, table: pd.DataFrame) -> pd.DataFrame:
        return table if self.basis is None else table[table["basis"] == self._basis]
