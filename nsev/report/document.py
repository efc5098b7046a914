"""The design basis: all that its page and its workbook have in common."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from nsev.diagnostics import Check
from nsev.report import assumptions, criteria, load_cases, wording
from nsev.report.findings import MOST_SECTORS_IN_SETS, Findings
from nsev.report.tables import Table

_PEAKS_ALONE = Check(
    "Storm peaks alone",
    "warning",
    "A storm also loads the sectors that it passes through before and after its peak. The input "
    "does not show that, so the sector values can be too low, most of all beside a severe sector.",
    "Omni values are not affected. Analyse the whole time series to mend this.",
)


@dataclass(frozen=True, eq=False)
class Document:
    """`sections` hold the numbered tables. `listings` are further sheets of the workbook."""

    title: str
    facts: Mapping[str, str]
    sections: Mapping[str, Sequence[Table]]
    listings: Sequence[Table]
    warnings: Sequence[Check]
    assumptions: Mapping[str, str]
    left_out: Mapping[str, str]

    @classmethod
    def of(cls, findings: Findings) -> "Document":
        def conditional(tables: Iterable[Table]) -> list[Table]:
            conditions = wording.conditions(findings.analysis.settings)
            return [replace(table, above=[*conditions, *table.above]) for table in tables]

        by_sector = []
        if findings.sectors and findings.has_whole_year:
            by_sector.append(criteria.sector_values(findings, findings.basis))
        months = list(criteria.months(findings))
        whole_year = findings.has_whole_year or not months
        summary = load_cases.summary(findings) if whole_year else months.pop(0)
        peaks_alone = bool(findings.sectors) and findings.basis == "storm_peak"
        return cls(
            f"Design basis: extreme {findings.source.describe().name}",
            assumptions.facts(findings),
            {
                "summary": conditional([summary]),
                "sectors": conditional([*by_sector, *load_cases.sector_conditions(findings)]),
                "sets": conditional(criteria.sets(findings)),
                "months": conditional(months),
                "trend": list(criteria.trends(findings)),
                "contours": conditional(load_cases.contour_points(findings)),
            },
            list(load_cases.contour_outlines(findings)),
            [_PEAKS_ALONE] * peaks_alone + [c for c in findings.warnings if not c.technical],
            assumptions.definitions(findings),
            _left_out(findings),
        )

    @property
    def tables(self) -> list[Table]:
        return [table for tables in self.sections.values() for table in tables]

    def number(self, table: Table) -> int:
        return [other.name for other in self.tables].index(table.name) + 1

    def cite(self, section: str) -> str:
        """As in `Table 2` or `Tables 2 to 5`."""
        first, last = (self.number(self.sections[section][end]) for end in (0, -1))
        between = "and" if last == first + 1 else "to"
        return f"Table {first}" if first == last else f"Tables {first} {between} {last}"

    @property
    def advice(self) -> str:
        """Which sector table to issue for which purpose."""
        if not self.sections["sectors"]:
            return ""
        sets = f"a set from {self.cite('sets')}" if self.sections["sets"] else "the omni values"
        return (
            f"Issue {self.cite('sectors')} where each direction is checked on its own, as for an "
            f"operation at one heading; issue {sets} where a structure must achieve the return "
            "period over all directions together."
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
    elif len(findings.sectors) > MOST_SECTORS_IN_SETS:
        left_out["Sets of sector values"] = (
            f"For more than {MOST_SECTORS_IN_SETS} sectors, nsev values --rule gives them."
        )
    else:
        made = () if findings.sets is None else findings.sets["period"].unique()
        if short := [period for period in findings.set_periods if period not in made]:
            left_out[f"Sets for {wording.listed(map(wording.years, short))}"] = (
                "Some sector would need a value so low that not all its storms are known."
            )
    further = {
        "Associated values and contours": findings.companions,
        "Contours": findings.contours,
        "Highest wave and crest": findings.waves,
        "Months and seasons": findings.months,
    }
    left_out |= {name: extra.lacking for name, extra in further.items() if extra.lacking}
    if findings.lacks_crests:
        left_out["Crests"] = "They need the water depth: give --depth METRES, or --depth deep."
    return left_out
