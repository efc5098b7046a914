"""The two kinds of storm as a reader sees them: in words, as shares, and storm by storm."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nsev.core.records import WAVE_PERIODS
from nsev.core.sectors import OMNI
from nsev.diagnostics.kinds import LARGEST, LEAST_CHANCE, kind_shares, probable_kinds, storm_kinds
from nsev.errors import FitError
from nsev.tables import wording
from nsev.tables.criteria import sector_name
from nsev.tables.findings import Findings
from nsev.tables.layout import Layout, across, plain
from nsev.tables.registry import TableEntry

_MOST_ON_PAGE = 30
# For each strength of evidence, the least chance that there is a rare kind.
_EVIDENCE = {
    0.95: "The record holds a rare, severe kind of storm beside the common one",
    0.5: "The record probably holds a rare, severe kind of storm beside the common one",
    0.0: "The record may hold a rare, severe kind of storm, but the evidence is weak",
}


def has_two_kinds(findings: Findings) -> bool:
    return len(findings.analysis.populations) > 1


def in_brief(findings: Findings) -> list[str]:
    """How strong the evidence is, and how much the rare kind matters. Empty for one kind."""
    if not has_two_kinds(findings):
        return []
    analysis = findings.analysis
    common, rare = (each.name for each in analysis.populations)
    if (labels := analysis.storms.kind) is not None:
        count = np.count_nonzero(labels == rare)
        found = f"Of the {len(labels):,} storms, {count:,} are labelled “{rare}”"
        sentences = [f"{found}, and have a tail of their own beside those labelled “{common}”."]
    else:
        evidence = analysis.populations.evidence
        strength = next(text for least, text in _EVIDENCE.items() if evidence >= least)
        count = np.count_nonzero(probable_kinds(analysis) == rare)
        storms = {0: "No storm is", 1: "One storm is"}.get(int(count), f"{count:,} storms are")
        chance = f" (a chance of {_percent(evidence)})" if findings.settings.bootstrap > 1 else ""
        sentences = [f"{strength}{chance}.", f"{storms} probably of it."]
    if (shares := findings["kind_shares"]) is not None:
        period = findings.design_periods[0]
        row = shares.set_index(["kind", "sector", "period"]).loc[rare, "omni", period]
        if np.isfinite(row["share"]):
            sentences.append(
                f"That kind makes up {_percent(row['share'])} of the storms above the "
                f"{period:,g}-year value."
            )
    return sentences


def in_full(findings: Findings) -> list[str]:
    """`in_brief`, with what it means for the values."""
    if not has_two_kinds(findings):
        return []
    sentences = [*in_brief(findings), "Every value counts both kinds."]
    if findings.analysis.storms.kind is not None:
        return [
            *sentences,
            "The values rest on the labels, and most on those of the largest storms.",
        ]
    return [
        *sentences,
        "The rare kind counts in proportion to the evidence for it.",
        "It was found from the record alone, which cannot tell its cause.",
    ]


def shares(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """The rare kind's, in per cent, with a row for each sector and a column for each period."""
    if not has_two_kinds(findings):
        raise FitError("This fit has one kind of storm, which has the whole rate.")
    common, rare = (each.name for each in findings.analysis.populations)
    rows = table[table["kind"] == rare]
    rows = rows.assign(**{name: 100 * rows[name] for name in ("share", "lower", "upper")})
    names = {sector.label: sector_name(sector) for sector in (OMNI, *findings.sectors)}
    # That a return value may be too low is marked in its own table, and is not about the share.
    rows = rows.replace({"sector": names, "status": {"below_seen": "ok"}})
    keys = [key for key in ("months", "sector") if key in rows]
    yield Layout(
        "Kinds of storm",
        f"The share (%) of the kind “{rare}” among the storms above each return value"
        + findings.with_intervals,
        [plain(wording.capital(key), rows.drop_duplicates(keys)[key]) for key in keys],
        across(rows, "period", wording.years, 0, value="share", unit="%"),
        notes=[f"The rest are of the kind “{common}”."],
    )


def storms(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """A page has room for the largest, and for all that were relabelled."""
    rows = table[(table.index < _MOST_ON_PAGE) | (table["label_from"] == "analyst")]
    record, source = findings.analysis.storms, findings.source
    columns = [plain(wording.with_unit("Peak", source.unit), rows["value"], findings.digits)]
    if record.has_direction:
        columns.append(plain("From (°)", rows["direction"], 0))
    for name in rows.columns.intersection(list(WAVE_PERIODS)):
        columns.append(plain(wording.heading(source.describe(name)), rows[name], 1))
    marks = np.where(rows["label_from"] == "analyst", " (overruled)", "")
    columns.append(plain("Kind", rows["kind"] + marks))
    notes = []
    if has_two_kinds(findings) and (rows["label_from"] == "").any():
        rare = findings.analysis.populations[1].name
        columns.append(plain(f"Chance of “{rare}” (%)", 100 * rows["chance"], 0))
    if "cyclone" in rows:
        columns.append(plain("Cyclone", rows["cyclone"]))
        columns.append(plain("Closest (km)", rows["closest_km"], 0))
    if record.kind is None:
        which = f"any other with a chance of {LEAST_CHANCE:.0%} or more of being rare"
    else:
        which = "others with the rarer label"
    if len(rows) < len(table):
        notes.append(f"{len(table) - len(rows):,} smaller ones are left out here.")
    first = (
        plain("Storm", map(str, range(1, len(rows) + 1)))
        if record.time is None
        else plain("Time of peak", rows["time"])
    )
    title = f"The {LARGEST} largest storms, and {which}"
    yield Layout("Storms by kind", title, [first], columns, notes=notes)


def _percent(share: float) -> str:
    """Draws cannot show that anything is certain."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def _storms_need(findings: Findings) -> str | None:
    return None if has_two_kinds(findings) or findings.analysis.storms.kind is not None else ""


def _shares_need(findings: Findings) -> str | None:
    return None if has_two_kinds(findings) and findings.has_whole_year else ""


ENTRIES = (
    TableEntry(
        name="storm_kinds",
        title="Two kinds of storm",
        make=lambda findings: storm_kinds(findings.analysis),
        needs=_storms_need,
        text=storms,
        layers=(),
    ),
    TableEntry(
        name="kind_shares",
        title="Shares of the kinds of storm",
        make=lambda findings, **keywords: kind_shares(findings.analysis, **keywords),
        needs=_shares_need,
        text=shares,
        section="storm_kinds",
        layers=(),
    ),
)
