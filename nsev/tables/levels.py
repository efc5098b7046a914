"""The tables of water levels: their entries in the registry, and their layouts."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from nsev import levels
from nsev.core.records import WATER_LEVEL, Variable
from nsev.core.sectors import OMNI
from nsev.errors import InputError
from nsev.tables import wording
from nsev.tables.criteria import sector_labels
from nsev.tables.findings import Findings
from nsev.tables.layout import Column, Layout, across, estimates, plain
from nsev.tables.registry import TableEntry
from nsev.tides.still_water import still_water

DIGITS = 2
QUANTITIES = {
    "high_water": "high still water",
    "low_water": "low still water",
    "surge": "skew surge",
    "crest_elevation": "crest elevation",
    "air_gap": "air gap",
}
_MAIN_CONSTITUENTS = 8
_MEANINGS = {
    "high_water": "Still water is tide and surge together, without waves.",
    "surge": "The skew surge is a return value of its own, and is not to be added to a tide.",
    "crest_elevation": "The crest elevation is crest, surge and tide at one moment and one point.",
}


def omni(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """A row for each period, and a column for each quantity."""
    table = table[table["sector"] == "omni"]
    columns = [
        Column(f"{wording.capital(QUANTITIES[name])} (m)", estimates(rows), DIGITS, "m")
        for name, rows in table.groupby("quantity", sort=False)
    ]
    yield Layout(
        "Water levels",
        f"Water levels{findings.with_intervals}",
        [plain("Return period", map(wording.years, table["period"].unique()))],
        columns,
        above=_reference(table),
        notes=[text for name, text in _MEANINGS.items() if name in set(table["quantity"])],
    )


def by_sector(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    for name, rows in table.groupby("quantity", sort=False):
        if rows["sector"].nunique() > 1:
            title = wording.capital(QUANTITIES[name])
            yield Layout(
                title,
                f"{title} (m) by the sector of the waves{findings.with_intervals}",
                sector_labels((OMNI, *findings.sectors)),
                across(rows, "period", wording.years, DIGITS, unit="m"),
                above=_reference(rows),
                stressed=[0],
            )


def _all_levels(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    yield from omni(findings, table)
    yield from by_sector(findings, table)


def _tidal_levels(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    names = (f"{wording.capital(row.name)}, {row.quantity}" for row in table.itertuples())
    yield Layout(
        "Tidal levels",
        "Levels of the predicted tide, without surge or sea-level rise",
        [plain("Level", names)],
        [plain("Height (m)", table["value"], DIGITS, "m")],
        above=_reference(table),
    )


def _constituents(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    main = table.head(_MAIN_CONSTITUENTS)
    yield Layout(
        "Constituents",
        f"The {len(main)} largest of the tide’s {len(table)} constituents",
        [plain("Constituent", main["constituent"])],
        [
            plain("Period (h)", main["hours"], 2, "h"),
            plain("Amplitude (m)", main["amplitude"], 3, "m"),
            plain("Phase (°)", main["phase"], 1),
        ],
        notes=["A phase is the Greenwich lag, if the record’s times are in UTC."],
    )


def _reference(table: pd.DataFrame) -> list[str]:
    first = table.iloc[0]
    lines = [
        f"Datum: {first['datum'] or 'that of the record'}.",
        f"Epoch of the mean level: {first['epoch']:.1f}.",
    ]
    if rise := first.get("sea_level_rise"):
        lines.append(f"Sea-level rise since then: {rise:g} m, in all but low water and surge.")
    elif rise is not None:
        lines.append("No rise of the sea since then is included.")
    if "air_gap" in set(table["quantity"]):
        lines.append(f"Deck: {table['deck'].max():+g} m.")
    return lines


def _has_level(findings: Findings) -> str | None:
    series = findings.analysis.series
    return None if series is not None and WATER_LEVEL in series.further else ""


def _has_tide(findings: Findings) -> str | None:
    """The water levels say why a level cannot be used, and once is enough."""
    try:
        still_water(findings.analysis.series, findings.settings.position)
    except InputError:
        return ""
    return None


def _has_constituents(findings: Findings) -> str | None:
    if _has_tide(findings) is not None:
        return ""
    return (
        None if still_water(findings.analysis.series, findings.settings.position).harmonics else ""
    )


def _water_levels(findings: Findings, **keywords: Any) -> pd.DataFrame:
    return levels.water_levels(findings.analysis, **keywords)


def _tidal(findings: Findings, datum: str | None = None) -> pd.DataFrame:
    return levels.tidal_levels(findings.analysis, datum=datum)


ENTRIES = (
    TableEntry(
        name="water_levels",
        title="Water levels",
        make=_water_levels,
        needs=_has_level,
        by="quantity",
        describe=lambda source, name: Variable(QUANTITIES[name], QUANTITIES[name], "m"),
        text=_all_levels,
        page=by_sector,
        summary=omni,
        prefix="",
    ),
    TableEntry(
        name="tidal_levels",
        title="Tidal levels",
        make=_tidal,
        needs=_has_tide,
        text=_tidal_levels,
        layers=(),
    ),
    TableEntry(
        name="tidal_constituents",
        title="Tidal constituents",
        make=lambda findings: levels.tidal_constituents(findings.analysis),
        needs=_has_constituents,
        text=_constituents,
        section="tidal_levels",
        layers=(),
    ),
)
