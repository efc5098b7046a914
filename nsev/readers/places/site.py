"""What a file says of its site: where it is, how deep, and who made the data."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from nsev.core.notices import warn
from nsev.core.positions import Position, parse_degrees, parse_position
from nsev.core.records import Site
from nsev.core.units import METRES_IN
from nsev.readers.names.meanings import usual_unit
from nsev.readers.names.products import PRODUCTS
from nsev.readers.screening.values import is_code
from nsev.readers.table import Table, listed, printable

_DEEPEST_METRES = 11_000
_DEPTH_UNITS = {**METRES_IN, "": 1.0, "km": 1000.0, "fathoms": 1.8288}
_DATUMS = re.compile(r"(a?msl|lat|cd|nap|mll?w\w*|ahd|odn?|swl)$|\b(below|rel|at|approx)\b.*")
_INSTRUMENT = re.compile("sensor|instrument|adcp|awac|transducer|probe|serial|sampling")
# A label, what it has in brackets, and what follows.
_ENTRY = r"(?:[ _]*[(\[]([^)\]\n]*)[)\]])?[ \t:=,;\"]+"
_DEPTH = re.compile(
    rf"([a-z _]{{0,40}})(?:depth|bathymetry)([a-z _]*?){_ENTRY}(?:approx\S*|about|~)? ?[-+]?"
    r"(\d[\d.,]*)(?:[ \t,;\"(]*+(?![a-z_]+ *[:=])([^\s,;(\"]*))?"
)
_OF_WATER = re.compile(r"water|site|station|local|model|point|sea.?(bed|floor)|bottom")
_DEGREES = (
    r"((?:\d[a-z]*|[-+−.,:°º'\"′″’” ]|\b(?:deg|min|sec|north|south|east|west)\w*"
    r"|[nsew](?![a-z])|[a-z](?= ?\d))+)"
)


def stated_site(table: Table) -> Site:
    """From the text above a table, or from a netCDF file's attributes."""
    text = "\n".join(line[:1000] for line in table.preamble)

    def entry(names: str) -> str:
        found = re.search(rf"^\W*(?:{names}) *[:=] *([^\n;]+)", text, re.MULTILINE | re.IGNORECASE)
        return printable(found[1].strip('", \t'), 120) if found else ""

    named = next((it.name for it in PRODUCTS if it.is_named_in(table.preamble)), "")
    return Site(
        position=table.position or _position(text.lower()),
        depth=_depth(text.lower()),
        name=entry("(?:station|site|platform)(?:[ _]name)?"),
        title=entry("title"),
        product=named or entry("(?:data[ _])?source") or entry("institution"),
    )


def as_depth(numbers: Sequence[float] | np.ndarray, unit: str) -> float | None:
    """The usual depth in metres, whichever sign the file gives it; None for an unknown unit."""
    depths = np.abs(numbers)
    depths = depths[(depths > 0) & ((depths < 100) | ~is_code(depths))]
    scale = _DEPTH_UNITS.get(usual_unit(_DATUMS.sub("", unit.lower().strip(" ()[].,"))), np.inf)
    metres = np.median(depths) * scale if len(depths) else np.inf
    return round(float(metres), 2) if metres < _DEEPEST_METRES else None


def _depth(text: str) -> float | None:
    """A bare "depth" counts only if no other is the water's, and the file names no instrument."""
    stated: dict[bool, dict[str, float | None]] = {True: {}, False: {}}
    for found in _DEPTH.finditer(text):
        label, (bracket, digits, unit) = f"{found[1]} {found[2]}", found.group(3, 4, 5)
        of_water = bool(_OF_WATER.search(label)) or "bathymetry" in found[0]
        other = _INSTRUMENT.search(f"{found[1]} {bracket}" if of_water else found[0])
        other = other or re.search(r"m(in|ax)|range|above (the )?[a-z]{4,}", label)
        if other or (found[1].strip() and not of_water):
            continue
        # The unit follows the number, or ends the label, as in depth_ft.
        unit = unit or bracket or re.sub(r"\bin\b|_|.*(water|site)", " ", found[2])
        digits = digits.rstrip(".,")
        clear = re.fullmatch(r"\d+(\.\d*|,\d\d?|,\d{4,})?", digits)  # 1,200 has two readings
        depth = as_depth([float(digits.replace(",", "."))], unit) if clear else None
        stated[of_water][found[0].strip()] = depth
    entries = stated[True] or stated[False]
    depths = [depth for depth in entries.values() if depth]
    if (
        depths
        and max(depths) < 1.05 * min(depths)
        and (stated[True] or not _INSTRUMENT.search(text))
    ):
        return depths[0]
    if entries:
        unclear = f"No water depth is taken from {listed(map(repr, entries), 3)}, which is unclear."
        warn("input.no_depth", unclear, "Give --depth, in metres.")
    return None


def _position(text: str) -> Position | None:
    text = re.sub(r"(?<=depth)\W*(m|below) ?lat\b", "", text)  # the lowest tide
    axes = {
        axis: re.search(rf"\b{name}{_ENTRY}(?=[-+−nsew ]{{0,3}}\d){_DEGREES}", text)
        for axis, name in (("lat", "lat(?:itude)?\\.?"), ("lon", "lon(?:g|gitude?)?\\.?"))
    }
    if (north := axes["lat"]) and (east := axes["lon"]):
        latitude, longitude = _degrees(north, "lat", "s(outh)?"), _degrees(east, "lon", "w(est)?")
        if not np.isnan(latitude + longitude):
            return latitude, longitude
        said = listed(repr(found[0].strip()) for found in (north, east))
        warn("input.no_position", f"No position is taken from {said}.", "Give --position.")
    # Two bare numbers may be in either order.
    pairs = re.finditer(rf"\b(lat\w*\W+lon\w*|position|location|coord\w*){_ENTRY}{_DEGREES}", text)
    known = (it[3] for it in pairs if "lat" in it[1] or re.search(r"\d\W*[ns]|^[ns]", it[3]))
    return next(filter(None, (parse_position(pair.strip(', "')) for pair in known)), None)


def _degrees(found: re.Match[str], axis: Literal["lat", "lon"], negative: str) -> float:
    """A label such as `Longitude (deg W)` turns the sign, unless the number has its own."""
    cell = re.split(r"," if "." in found[2] else r",(?!\d)", found[2])[0].strip('" ')
    turned = re.search(rf"(?<![a-z])(deg\w*?)?{negative}\b", found[1] or "")
    signed = re.search(r"[-−]|(?<![a-z])[nsew]", cell)
    return -parse_degrees(cell, axis) if turned and not signed else parse_degrees(cell, axis)
