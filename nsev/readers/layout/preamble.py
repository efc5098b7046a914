"""What the text above a table says: a legend of its columns, units, missing-value codes."""

import re
from collections.abc import Sequence
from dataclasses import replace

from nsev.readers.names.meanings import is_unit, plain, split_unit, usual_unit
from nsev.readers.table import Column

_LONGEST_LINE = 1000
_STANDARD_NAME = re.compile(r"[a-z]+(_[a-z0-9]+)+")
_MISSING = re.compile(
    r"fill|missing|no[ _-]?data|null|nulo|invalid|dummy|exception|absent|undefined|delete|\bnan\b"
)
_DECLARATION = re.compile(rf"({_MISSING.pattern})[ _]?(data )?(value|code)s?\W*[:=,;]")
_TALLY = re.compile(r"number|count|percent|%|\d (records|rows|hours|days)|(records|rows)\W*[:=]")
_NUMBER = re.compile(r"(?<![\w.-])-?\d+(?:[.,]\d+(?![.,]\d))?(?:e[-+]?\d+)?(?![\w:-])")
_HEIGHT_UNIT = re.compile(
    r"(^\W*units?|wave heights?|\bhs|\bhm0)(?:\W+(?:units?|are|is|given|in))*"
    r"\W+(ft|feet|cm|centimet)"
)


def with_legend(columns: Sequence[Column], lines: Sequence[str]) -> list[Column]:
    """The columns, with what lines such as `Hm0 : wave height (m)` say of them."""
    legend = {}
    for line in lines:
        entry = re.match(r"[#%!\s]*([^\s:;=,]+)\s*(?:[:;=,\t]| - )(.+)", line[:_LONGEST_LINE])
        if entry:
            legend[entry[1].casefold()] = [
                field.strip()
                for field in re.split("[;\t]" if re.search("[;\t]", line) else ",", entry[2])
            ]
    return [_explained(column, legend.get(column.name.casefold())) for column in columns]


def _explained(column: Column, fields: list[str] | None) -> Column:
    if not fields:
        return column
    standard = fields.pop(0) if _STANDARD_NAME.fullmatch(fields[0]) else ""
    unit = fields.pop() if fields and is_unit(fields[-1]) else ""
    description, bracketed = split_unit(" ".join(fields))
    return replace(
        column,
        unit=column.unit or unit.strip("-") or bracketed,
        standard_name=standard,
        description=f"{column.description} {description}".strip(),
    )


def declared_codes(lines: Sequence[str]) -> set[float]:
    """The numbers that lines such as `Fill value : -999` give for a missing value."""
    codes = set()
    for line in _tidy(lines):
        if _MISSING.search(line) and not _TALLY.search(line):
            for text in _NUMBER.findall(line):
                code = float(text.replace(",", "."))
                if code < 0 or re.fullmatch(r"9[9.,]*9[.,0]*", text) or _DECLARATION.search(line):
                    codes.add(code)
    return codes


def declared_height_unit(lines: Sequence[str]) -> str:
    """The unit in a line such as `Wave heights in feet`, unless it is metres."""
    for line in _tidy(lines):
        if (found := _HEIGHT_UNIT.search(line)) and not re.search(r"\bm\b|\bmet[er]|cm/s", line):
            return usual_unit(found[2].replace("centimet", "cm"))
    return ""


def _tidy(lines: Sequence[str]) -> list[str]:
    return [plain(line[:_LONGEST_LINE]).lower() for line in lines]
