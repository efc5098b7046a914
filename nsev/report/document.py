"""The design basis: all that its page and its workbook have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from nsev.diagnostics import Check
from nsev.report import assumptions
from nsev.tables import load_cases, wording
from nsev.tables.answers import layouts_of
from nsev.tables.findings import Findings
from nsev.tables.layout import Layout
from nsev.tables.registry import TABLES


@dataclass(frozen=True, eq=False)
class Document:
    """`sections` hold the numbered tables. `listings` are further sheets of the workbook."""

    title: str
    facts: Mapping[str, str]
    sections: Mapping[str, Sequence[Layout]]
    listings: Sequence[Layout]
    warnings: Sequence[Check]
    assumptions: Mapping[str, str]
    left_out: Mapping[str, str]

    @classmethod
    def of(cls, findings: Findings) -> "Document":
        conditions, sections = wording.conditions(findings.settings), {}
        for name, entry in TABLES.items():
            if (table := findings[name]) is not None:
                sections[name] = list((entry.page or partial(layouts_of, entry))(findings, table))
        whole_year = findings.has_whole_year or "seasonal_values" not in sections
        summary = load_cases.summary(findings) if whole_year else sections["seasonal_values"].pop(0)
        return cls(
            f"Design basis: extreme {findings.source.describe().name}",
            assumptions.facts(findings),
            {
                name: [
                    t
                    if name in ("trend", "calibration")
                    else replace(t, above=[*conditions, *t.above])
                    for t in tables
                ]
                for name, tables in {"summary": [summary], **sections}.items()
                if tables
            },
            list(load_cases.contour_outlines(findings)),
            [c for c in findings.warnings if not c.technical],
            assumptions.definitions(findings),
            _left_out(findings),
        )

    @property
    def tables(self) -> list[Layout]:
        return [table for tables in self.sections.values() for table in tables]

    def number(self, table: Layout) -> int:
        return [other.name for other in self.tables].index(table.name) + 1

    def cite(self, section: str) -> str:
        """As in `Table 2` or `Tables 2 to 5`."""
        first, last = (self.number(self.sections[section][end]) for end in (0, -1))
        between = "and" if last == first + 1 else "to"
        return f"Table {first}" if first == last else f"Tables {first} {between} {last}"

    @property
    def advice(self) -> str:
        """Which sector table to issue for which purpose."""
        if "return_values" not in self.sections:
            return ""
        sets = (
            f"a set from {self.cite('sector_sets')}"
            if "sector_sets" in self.sections
            else "the omni values"
        )
        return (
            f"Issue {self.cite('return_values')} where each direction is checked on its own, as "
            f"for an operation at one heading; issue {sets} where a structure must achieve the "
            "return period over all directions together."
        )


def _left_out(findings: Findings) -> dict[str, str]:
    """Each section that has no data, with what would bring it."""
    left_out = {}
    if not findings.has_whole_year:
        left_out["Values for the whole year"] = "They need a record that has seen every month."
    elif not findings.sectors:
        need = (
            "Give --sectors 8" if findings.has_direction else "Fit with direction in --covariates"
        )
        left_out["Values by sector"] = f"{need}."
    for name, entry in TABLES.items():
        _, said, lacking = findings.made(name)
        if (
            reasons := [lacking]
            if lacking
            else [n.text for n in said if n.code.startswith("left_out")]
        ):
            left_out[entry.title] = " ".join(reasons)
    if findings.lacks_crests:
        left_out["Crests"] = "They need the water depth: give --depth METRES, or --depth deep."
    return left_out
