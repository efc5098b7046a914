"""The design basis: all that its page and its workbook have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from nsev import operations
from nsev.diagnostics import Check
from nsev.report import assumptions
from nsev.tables import load_cases, wording
from nsev.tables.answers import layouts_of
from nsev.tables.findings import Findings
from nsev.tables.layout import Layout
from nsev.tables.registry import TABLES

# These sections hold for the whole record, whatever year or other condition the values are for.
_OF_NO_CONDITIONS = {"trend", "tidal_levels", "calibration", "statistics", "weather_windows"}


@dataclass(frozen=True, eq=False)
class Document:
    """`sections` hold the numbered tables. `listings` are further sheets of the workbook.

    Only `left_out` speaks to the analyst, and so it stands in the appendix.
    """

    title: str
    facts: Mapping[str, str]
    sections: Mapping[str, Sequence[Layout]]
    listings: Sequence[Layout]
    warnings: Sequence[Check]
    assumptions: Mapping[str, str]
    left_out: Mapping[str, str]

    @classmethod
    def of(cls, findings: Findings) -> "Document":
        conditions = wording.conditions(findings.settings)
        summary = [] if findings.is_gauge else [*load_cases.summary(findings)]
        sections: dict[str, list[Layout]] = {"summary": summary}
        listings: list[Layout] = []
        for name, entry in TABLES.items():
            if (table := findings[name]) is None:
                continue
            pages = (entry.page or partial(layouts_of, entry))(findings, table)
            sections.setdefault(entry.section or name, []).extend(pages)
            summary.extend(entry.summary(findings, table) if entry.summary else ())
            listings.extend(entry.sheets(findings, table) if entry.sheets else ())
        if not summary and sections.get("seasonal_values"):
            summary.append(sections["seasonal_values"].pop(0))
        for name in sections.keys() - _OF_NO_CONDITIONS:
            sections[name] = [replace(t, above=[*conditions, *t.above]) for t in sections[name]]
        with_figures = [] if findings["seasonal_values"] is None else ["seasonal_values"]
        warnings = (c for c in findings.warnings if not c.technical)
        return cls(
            _title(findings),
            assumptions.facts(findings),
            {name: tables for name, tables in sections.items() if tables or name in with_figures},
            listings,
            [
                c._replace(text=text, advice="")
                for c in warnings
                if (text := wording.for_client(c.text))
            ],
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
        if not self.sections[section]:
            return ""
        first, last = (self.number(self.sections[section][end]) for end in (0, -1))
        between = "and" if last == first + 1 else "to"
        return f"Table {first}" if first == last else f"Tables {first} {between} {last}"

    @property
    def contents(self) -> list[tuple[str, str, str]]:
        """The name, the heading and the tables of each section, in order."""
        found = [
            (name, TABLES[name].title if name in TABLES else name.capitalize(), self.cite(name))
            for name in self.sections
        ]
        warnings = [("warnings", "Warnings", "")] if self.warnings else []
        return [
            *found[:1],
            *warnings,
            *found[1:],
            ("assumptions", "Assumptions and definitions", ""),
        ]

    @property
    def advice(self) -> str:
        """Which sector table to use for which purpose."""
        if "return_values" not in self.sections:
            return ""
        sets = (
            f"a set from {self.cite('sector_sets')}"
            if "sector_sets" in self.sections
            else "the omni values"
        )
        return (
            f"Use {self.cite('return_values')} where each direction is checked on its own, as "
            f"for an operation at one heading; use {sets} where a structure must achieve the "
            "return period over all directions together."
        )


def _title(findings: Findings) -> str:
    if findings.is_gauge:
        return "Design basis: extreme water levels"
    others = [*findings.further]
    if findings["water_levels"] is not None:
        others.append("water levels")
    if others and findings.source.is_wave_height:
        return f"Design basis: {wording.listed(['waves', *others])}"
    return f"Design basis: extreme {findings.source.describe().name}"


def _left_out(findings: Findings) -> dict[str, str]:
    """Each section that has no data, with what would bring it."""
    left_out = {}
    if not findings.has_whole_year:
        left_out["Values for the whole year"] = "They need a record that has seen every month."
    elif not (findings.sectors or findings.is_gauge):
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
    series = findings.analysis.series
    if series is not None and (reason := operations.lacking(series)):
        left_out["Everyday conditions"] = reason
    if "wind" in findings.further and findings.wind_profile is None:
        left_out["Gusts, and wind at other heights"] = "Give --wind-height METRES."
    if findings.lacks_crests:
        left_out["Crests"] = "They need the water depth: give --depth METRES, or --depth deep."
    return left_out
