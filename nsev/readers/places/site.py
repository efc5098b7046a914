"""What a file says of its site: where it is, how deep, and who made the data."""

import re
from collections.abc import Sequence

import numpy as np

from nsev.core.records import Site
from nsev.core.units import METRES_IN
from nsev.readers.names.meanings import usual_unit
from nsev.readers.names.products import PRODUCTS
from nsev.readers.screening.values import is_code
from nsev.readers.table import Table, printable

_DEEPEST_METRES = 11_000
# Not the degrees of "53 19.5 N", nor the start of a range.
_NUMBER = r"[ \t:=,;]+([-+]?\d+(?:[.,]\d+)?)(?![.,]?\d|°? ?-? ?\d| to )°? ?([a-z]*)"
_DEPTH = re.compile(rf"(?:^\W*|[;,] *|water[ _])depth(?: ?[(\[]m[)\]])?{_NUMBER}", re.MULTILINE)


def stated_site(table: Table) -> Site:
    """From the text above a table, or from a netCDF file's attributes."""
    text = "\n".join(line[:1000] for line in table.preamble)

    def entry(names: str) -> str:
        found = re.search(rf"^\W*(?:{names}) *[:=] *([^\n;]+)", text, re.MULTILINE | re.IGNORECASE)
        return printable(found[1].strip('", \t'), 120) if found else ""

    north, east = (
        _signed(re.search(rf"\b{name}{_NUMBER}", text.lower()), negative)
        for name, negative in (("lat(?:itude)?", "s south"), ("lon(?:g|gitude?)?", "w west"))
    )
    depth = _DEPTH.search(text.lower())
    named = next((it.name for it in PRODUCTS if it.is_named_in(table.preamble)), "")
    return Site(
        position=table.position
        or ((north, east) if abs(north) <= 90 and abs(east) <= 360 else None),
        depth=depth and as_depth([_signed(depth, "")], depth[2]),
        name=entry("(?:station|site|platform)(?:[ _]name)?"),
        title=entry("title"),
        product=named or entry("(?:data[ _])?source") or entry("institution"),
    )


def as_depth(numbers: Sequence[float] | np.ndarray, unit: str) -> float | None:
    """The usual depth in metres, whichever sign the file gives it."""
    depths = np.abs(numbers)
    depths = depths[(depths > 0) & ((depths < 100) | ~is_code(depths))]
    metres = np.median(depths) * METRES_IN.get(usual_unit(unit), 1) if len(depths) else np.inf
    return round(float(metres), 2) if metres < _DEEPEST_METRES else None


def _signed(found: re.Match[str] | None, negative: str) -> float:
    number = float(found[1].replace(",", ".")) if found else np.nan
    return -abs(number) if found and found[2] in negative.split() else number
