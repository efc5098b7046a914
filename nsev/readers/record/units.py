"""The unit of the value: as the files give it, as the user does, or by the look of the sea."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nsev.core.notices import collected, note, warn
from nsev.core.records import WAVE_PERIODS, thinned
from nsev.core.units import HIGHEST_SEA_METRES, METRES_IN
from nsev.errors import InputError
from nsev.readers.names.meanings import Meaning, meaning, usual_unit
from nsev.readers.names.vocabulary import UNIT_SPELLINGS
from nsev.readers.record.parts import Part
from nsev.readers.rows import Rows, joined
from nsev.readers.screening.values import without_codes
from nsev.readers.table import Column, listed, printable

KNOWN_UNITS = {*METRES_IN, *UNIT_SPELLINGS}
# Hs / T² in m/s², at a steepness of 1/14 by Tp and of 1/10 by the other periods. Real high
# seas have about half of that, and in feet seem to have more.
_STEEPEST_BY_TP, _STEEPEST = 0.11, 0.156


def in_one_unit(parts: Sequence[Part], it: Meaning, given: str | None) -> tuple[Rows, str]:
    """All the rows in the first unit that is stated, and that unit, which may be empty."""
    if given := usual_unit(given or ""):
        parts = _with_unit(parts, it, given)
    unit = next((part.unit for part in parts if part.unit), "")
    for part in parts:
        # Archives leave out a metric unit in their older files, but any other would be a guess.
        bare = part.value and not part.unit and unit in KNOWN_UNITS - {"m/s"}
        if bare and (unit != "m" or (it.is_wave_height and _not_metres(part.rows))):
            raise InputError(
                f"{part.table.label} has no unit, and may not be in {unit} as another file is. "
                "Give its unit with --unit."
            )
    return joined([_converted(part, unit) for part in parts]), unit


def _with_unit(parts: Sequence[Part], it: Meaning, given: str) -> list[Part]:
    if it.is_wave_height and given not in METRES_IN:
        raise InputError(f"--unit cannot be {printable(given)!r}: give {listed(METRES_IN)}.")
    parts = [replace(p, unit=given) if p.value and p.unit not in KNOWN_UNITS else p for p in parts]
    if all(part.unit != given for part in parts):  # the user may be asking for other results
        raise InputError(
            f"{parts[0].table.label} gives its unit as {parts[0].unit}, and --unit {given} "
            "converts nothing. Leave it out, or correct the unit in the file."
        )
    return parts


def _converted(part: Part, unit: str) -> Rows:
    if part.unit in ("", unit):
        return part.rows
    if part.unit not in METRES_IN or unit not in METRES_IN:
        raise InputError(
            f"{part.table.label} is in {part.unit}, but an earlier file is in {unit}. Use one unit."
        )
    note("input.unit", f"Values in {part.unit} were converted to {unit}.", "analyst")
    rows = without_codes(part.rows, True)
    return replace(rows, value=rows.value * METRES_IN[part.unit] / METRES_IN[unit])


def height_unit(rows: Rows, variable: Column) -> str:
    """For wave heights that have none: metres, unless no sea could be so."""
    if sign := _not_metres(rows):
        warn(
            "input.not_metres",
            f"{variable.name} has no unit, and {sign}, so it is not in metres. The results are in "
            "the file's unit.",
            "Single waves, contours and maps need it: give --unit, such as ft.",
        )
        return ""
    note("input.unit", f"{variable.name} has no unit, and was taken to be in metres.")
    return "m"


def _not_metres(rows: Rows) -> str:
    """What shows that these wave heights are not in metres, if anything does."""
    with collected():
        value = without_codes(rows, True).value
    over = np.sort(value[value > HIGHEST_SEA_METRES])
    many = len(over) > 0.1 * np.count_nonzero(np.isfinite(value)) and len(np.unique(over)) > 3
    # In feet or centimetres the values run on through the limit; errors stand apart from it.
    if many or (len(over) and np.count_nonzero(value > over[0] / 1.3) > len(over) + 1):
        return f"reaches {over[-1]:g}"
    tenths = np.unique(thinned(value)[thinned(value) > 0]) * METRES_IN["ft"] * 10
    if len(tenths) >= 12 and (np.abs(tenths - tenths.round()) < 0.16).all():
        return "steps by a tenth of a metre in feet"
    for column in (column for table in rows.tables for column in table.columns):
        if usual_unit(column.unit) == "ft" and "wave" in meaning(column).tags:
            return f"stands beside {column.name}, in feet"
    for kind in (kind for kind in WAVE_PERIODS if kind in rows.associated):
        height, period = thinned(value), thinned(rows.associated[kind])
        if np.count_nonzero(known := np.isfinite(height + period)) >= 100:
            high = known & (height >= np.quantile(height[known], 0.9))
            steep = np.median(height[high] / period[high] ** 2)
            limit = _STEEPEST_BY_TP if kind == "tp" else _STEEPEST
            return "is too high for its periods" if steep > limit else ""
    return ""
