"""Lines of text to cells: finding the separator, and telling data from words."""

import csv
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice

from nsev.readers.cells import is_missing, split_number, tidy
from nsev.readers.names.meanings import is_unit
from nsev.readers.times.dates import is_clock, is_date

WHITESPACE = " "
COMMENT_MARKS = "#%!"
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_SAMPLED_LINES = 30

NUMBER, DATE, CLOCK, MISSING, TEXT = "number", "date", "clock", "missing", "text"


def split(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def filled_width(cells: Sequence[str]) -> int:
    return max((number for number, cell in enumerate(cells, 1) if cell), default=0)


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    text = tidy(cell)
    if is_missing(text) or _is_error(cell):
        return MISSING
    if split_number(text):
        return NUMBER
    return DATE if is_date(text) else CLOCK if is_clock(text) else TEXT


def is_data(cells: Sequence[str]) -> bool:
    """A row with two numbers or dates, or with one and no words; never a comment."""
    if not cells or is_remark(cells):
        return False
    kinds = [kind_of(cell) for cell in cells[:60]]
    words = kinds.count(TEXT)
    figures = len(kinds) - words - kinds.count(MISSING)
    return figures >= max(2, words / 4) or (figures == 1 and not words)


def is_remark(cells: Sequence[str]) -> bool:
    """A comment, or a row of units with numbers in it: MIKE's codes, or CF's unit 1."""
    wordy = "1" in cells and all(kind_of(cell) in (TEXT, MISSING) for cell in cells if cell != "1")
    if wordy and sum(is_unit(cell.strip("-")) for cell in cells) > 1:
        return True
    marked = cells[0].startswith(tuple(COMMENT_MARKS)) and not _is_error(cells[0])
    return marked or cells[0].lower() in ("unit", "units")


def _is_error(cell: str) -> bool:
    return re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", cell) is not None


def likely_separators(lines: Sequence[str]) -> list[str]:
    """The separators that leave the most digits in cells that read as numbers or dates."""
    numeric = (line for line in reversed(lines) if any(map(str.isdigit, line[:200])))
    unmarked = (line for line in numeric if line.lstrip()[0] not in COMMENT_MARKS)
    sample = list(islice(unmarked, _SAMPLED_LINES))
    scores = {}
    for separator in _SEPARATORS:
        if separator == WHITESPACE or any(separator in line for line in sample):
            cells = (cell for line in sample for cell in split(line, separator)[:60])
            read = (cell for cell in cells if kind_of(cell) != TEXT)
            scores[separator] = sum(sum(map(str.isdigit, cell)) for cell in read)
    best = max(scores.values())
    ranked = sorted(scores, key=lambda separator: -scores[separator])
    return [separator for separator in ranked if scores[separator] >= 0.5 * best]
