"""The design tables of the main variable alone: by sector, as sets, by month, and its trend."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from nsev.core import notices
from nsev.core.sectors import OMNI, Sector
from nsev.diagnostics.observed import largest_in_months, sector_maxima
from nsev.diagnostics.views import edges_of
from nsev.tables import wording
from nsev.tables.findings import Findings
from nsev.tables.layout import Column, Layout, across, estimates, plain
from nsev.tables.wording import capital, years

_POINTS = (
    *("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"),
    *("S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"),
)
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
RULES = {"equal_risk": "Equal risk", "capped": "Capped"}
_COMPOSITE = "Composite period (years)"


def sector_values(findings: Findings, basis: str) -> Layout:
    """The main variable alone, with a row for omni and each sector and a column for each period."""
    source, sectors = findings.source, (OMNI, *findings.sectors)
    rows = findings.table[findings.table["basis"] == basis]
    maxima = (sector_maxima(findings.analysis, edges_of(sector), basis) for sector in sectors)
    seen = [values[-1] if len(values) else math.nan for values in maxima]
    columns = across(rows, "period", years, findings.digits, unit=source.unit)
    headline = basis == findings.basis
    if headline:
        columns = [
            replace(column, footer=[findings.composite_periods.get(period, math.nan)])
            for column, period in zip(columns, rows["period"].unique(), strict=True)
        ]
    word = wording.basis_word(basis, source)
    notes = [f"{capital(word)} values: {wording.basis_meaning(basis, source)}."]
    if basis == "sea_state":
        notes.append("So the sectors’ storms add up to more than omni’s.")
    if headline:
        notes.append("The composite period is how often a storm exceeds any sector’s value.")
    return Layout(
        "By sector",
        f"{findings.subject} by sector: {word} values{findings.with_intervals}",
        sector_labels(sectors),
        [
            plain("Storms", rows.groupby("sector", sort=False)["storms"].first(), 0),
            plain("Largest seen", seen, findings.digits, source.unit),
            *columns,
        ],
        notes=notes,
        footers=[_COMPOSITE] if headline else [],
        stressed=[0],
    )


def sets(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    settings, digits = findings.settings, findings.digits
    omni = findings.headline[findings.headline["sector"] == OMNI.label].set_index("period")["value"]
    footers = {"composite_period": _COMPOSITE}
    notes = [
        "Equal risk gives every sector the same chance of being exceeded, so severe sectors lie "
        "above omni. Capped holds those to 2% above omni, and raises the others to make up for it "
        "(Feld, Jonathan and Randell, 2019). The design standard decides which rule applies."
    ]
    if wording.qm_differs(settings):
        footers["qm_composite_period"] = "With the fit’s uncertainty (years)"
        notes.append(
            "The last row counts the uncertainty of the fit as further risk, and so is usually "
            "shorter. The design values do not count it."
        )
    columns = [
        Column(
            RULES[rule],
            estimates(rows),
            digits,
            findings.source.unit,
            f"{years(period)}, omni {wording.fixed(omni[period], digits)}",
            rows[list(footers)].iloc[0].tolist(),
        )
        for (period, rule), rows in table.groupby(["period", "rule"], sort=False)
    ]
    yield Layout(
        "Sets",
        f"{findings.subject}: sets of sector values, and the period that each achieves",
        sector_labels(findings.sectors)[:1],
        columns,
        notes=notes,
        footers=list(footers.values()),
    )


def months(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """Omni by time of year; then, if there are sectors, a table of them for each span."""
    if not findings.settings.months:
        with notices.collected():  # they would repeat those of the months
            seasons = findings.analysis.seasonal_values(sectors=1, months=SEASONS)
        table = pd.concat([table, seasons], ignore_index=True)
    digits, unit = findings.digits, findings.source.unit
    table = table[table["basis"] == findings.basis]
    where = ", all directions together" if findings.has_direction else ""
    spans = table["months"].unique()
    seen = [largest_in_months(findings.analysis, span, basis=findings.basis) for span in spans]
    yield Layout(
        "Months",
        f"{findings.subject} by time of year{where}{findings.with_intervals}",
        [plain("Months", spans)],
        [
            plain("Largest seen", seen, digits, unit),
            *across(table[table["sector"] == OMNI.label], "period", years, digits, unit=unit),
        ],
        notes=[
            "A value counts only the storms of its own months: the 10-year value for May is "
            "exceeded once in ten Mays, on average."
        ],
    )
    for span, rows in table.groupby("months", sort=False) if table["sector"].nunique() > 1 else ():
        yield Layout(
            span,
            f"{findings.subject} by sector in {span}{findings.with_intervals}",
            sector_labels((OMNI, *findings.sectors)),
            across(rows, "period", years, digits, unit=unit),
            stressed=[0],
        )


def trends(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """For each covariate, the omni values at its two ends, and the change between them."""
    digits, unit = findings.digits, findings.source.unit
    for name, rows in table.groupby("covariate", sort=False):
        first = rows.iloc[0]
        ends = [
            Column(
                f"At the {end}" if name == "year" else f"At {name} {first[end]:.4g}",
                estimates(rows, f"{end}_value", intervals=False),
                digits,
                unit,
            )
            for end in ("start", "end")
        ]
        yield Layout(
            f"Change with {name}",
            f"{findings.subject}: the change of the omni value over the record’s "
            f"range of {name}{findings.with_intervals}",
            [plain("Return period", map(years, rows["period"]))],
            [*ends, Column("Change", estimates(rows, "change"), digits, unit)],
            notes=["If the interval holds zero, the record cannot tell the change from chance."],
        )


def sector_labels(sectors: Sequence[Sector]) -> list[Column]:
    edges = ("all" if s == OMNI else f"{s.low:.5g}–{s.high or 360:.5g}" for s in sectors)
    return [plain("Sector", map(sector_name, sectors)), plain("From (°)", edges)]


def sector_name(sector: Sector) -> str:
    step, rest = divmod(sector.centre, 22.5)
    point = "" if rest else f" {_POINTS[int(step)]}"
    return "Omni" if sector == OMNI else f"{sector.centre:.5g}°{point}"
