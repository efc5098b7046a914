"""Finding the row of names among titles, metadata and units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

from nsev.errors import InputError
from nsev.readers.layout.preamble import with_legend
from nsev.readers.layout.splitting import (
    CLOCK,
    COMMENT_MARKS,
    DATE,
    MISSING,
    NUMBER,
    TEXT,
    WHITESPACE,
    filled_width,
    is_data,
    is_remark,
    kind_of,
    likely_separators,
    split,
)
from nsev.readers.names.choosing import matching, value_rank
from nsev.readers.names.meanings import is_unit, meaning, meaning_of, split_unit
from nsev.readers.names.products import translated
from nsev.readers.table import Column, NoTableError
from nsev.readers.times.columns import is_time_name, is_time_part
from nsev.settings.reading import ReadOptions

HEAD_LINES = 1000
MAX_COLUMNS = 5000
_ROWS_BELOW_NAMES = 4
_SAMPLED_ROWS = 20
_QUALIFIERS = ("wave", "wind", "mean", "peak", "sig", "sig.", "sign.", "significant", "swell")


@dataclass(frozen=True)
class TextLayout:
    """The names are on line `header`, counted from 0, and the data begin on line `start`."""

    separator: str
    header: int
    start: int
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]  # the first few of the data
    roles: int = 0  # how many of time, value and direction the names give
    has_value: bool = False

    @cached_property
    def width(self) -> int:
        return max(map(filled_width, self.rows))

    @property
    def fits(self) -> bool:
        named = filled_width([re.sub(r"^column \d+$", "", column.name) for column in self.columns])
        if self.separator == WHITESPACE:
            return named == self.width
        longest = max(map(len, self.rows))
        return named <= longest and self.width <= max(named, len(self.columns) * bool(self.roles))

    @property
    def score(self) -> tuple[float, bool, int, int]:
        units = all(is_unit(column.name) or not column.name for column in self.columns[1:])
        merit = self.roles + 2 * self.fits - 0.5 * (units and len(self.columns) > 1)
        return merit, len(self.rows) >= 3, -self.start, self.header


def find_layout(lines: Sequence[str], label: str, options: ReadOptions) -> TextLayout:
    """The layout of a table from its first lines."""
    best = [
        max(layouts, key=lambda layout: layout.score)
        for separator in likely_separators(lines)
        if (layouts := list(_layouts(lines, separator, options)))
    ]
    if not best:
        raise NoTableError(
            f"{label} has no rows of numbers in its first {HEAD_LINES:,} lines. "
            "Give a table with a row of names and one record a row."
        )
    layout = max(best, key=lambda layout: (layout.score[0], layout.header >= 0))
    if not (layout.fits or layout.roles or options.value):
        raise NoTableError(
            f"The rows of {label} from line {layout.start + 1} do not match the names above them. "
            "Give a table with one name for each column."
        )
    if len(layout.columns) > MAX_COLUMNS:
        raise InputError(f"{label} has over {MAX_COLUMNS:,} columns. Keep those of one site.")
    layout = replace(layout, start=_first_record(layout, lines))
    return replace(layout, columns=_described(layout, lines))


def is_header(line: str, separator: str, options: ReadOptions) -> bool:
    """Whether a line within the data is another row of names."""
    cells = _name_cells(line, separator)
    wordy = len(cells) > 1 and all(kind_of(cell) in (TEXT, MISSING) for cell in cells)
    columns = [_column(cell) for cell in cells] if wordy else []
    return wordy and (_roles(columns, options) >= (True, 2) or cells[0].lower() == "time")


def _first_record(layout: TextLayout, lines: Sequence[str]) -> int:
    """Below the names, a row with a number or led by a date is a record, however spoilt."""
    for i in range(layout.header + 1, layout.start) if layout.header >= 0 else ():
        cells = split(lines[i], layout.separator)
        figured = NUMBER in map(kind_of, cells) or DATE in map(kind_of, cells[:1])
        if len(cells) >= layout.width and figured and not is_remark(cells):
            return i
    return layout.start


def _layouts(lines: Sequence[str], separator: str, options: ReadOptions) -> Iterator[TextLayout]:
    """Each row of words that data follow, up to the first that names the value and fits."""
    blank = f' \t"{separator}'
    filled = [(i, line) for i, line in enumerate(lines) if line.strip(blank)]
    above: list[int] = []  # the rows of words since the last row of data
    last_width = 0
    for position, (start, line) in enumerate(filled):
        cells = split(line, separator)
        if not is_data(cells) and not _is_labelled_value(cells, above, lines, separator, options):
            above = [*above[-_ROWS_BELOW_NAMES - 1 :], start]
            continue
        if above or not position:
            following = (split(text, separator) for _, text in filled[position + 1 :])
            rows = [cells, *(r for r, _ in zip(following, range(_SAMPLED_ROWS), strict=False))]
            rows = rows[:1] + [row for row in rows[1:] if is_data(row)]
            found = [_layout(lines[i], i, start, rows, separator, options) for i in above]
            found = [each for each in found if not _is_comment(lines[each.header], each)]
            # A stray remark within the data is no header.
            if filled_width(cells) == last_width:
                found = [layout for layout in found if layout.has_value]
            elif not any(layout.roles or layout.fits for layout in found):
                numbered = [Column(str(n + 1)) for n in range(max(map(filled_width, rows)))]
                if len(rows) >= 3 or not above:
                    found = [TextLayout(separator, -1, start, numbered, rows)]
            yield from found
            if any(layout.has_value and layout.fits and layout.roles > 1 for layout in found):
                return
        above, last_width = [], filled_width(cells)


def _is_comment(line: str, layout: TextLayout) -> bool:
    """A marked line that names nothing, or is an entry such as `# Time zone: GMT`."""
    marked = line.lstrip()[0] in COMMENT_MARKS and not layout.has_value
    return marked and (not layout.roles or bool(re.search(r"[:=]\s", line)))


def _is_labelled_value(
    cells: list[str], above: list[int], lines: Sequence[str], separator: str, options: ReadOptions
) -> bool:
    """Whether a row such as `Dagmar,12.1` has its one number under the name of the value."""
    if not cells or is_remark(cells) or NUMBER not in map(kind_of, cells[:60]):
        return False
    headers = (_name_cells(lines[i], separator) for i in above[-2:])
    return any(
        kind_of(cell) == NUMBER and _roles([_column(name)], options)[0]
        for names in headers
        if len(names) == len(cells)
        for name, cell in zip(names, cells, strict=True)
    )


def _layout(
    line: str, header: int, start: int, rows: list[list[str]], separator: str, options: ReadOptions
) -> TextLayout:
    width = max(map(filled_width if separator == WHITESPACE else len, rows))
    names = _name_cells(line, separator)
    if separator == WHITESPACE:
        names = _spaced_names(line, names, rows[0], width)
    elif filled_width(names) > width:
        names = _joined(names, [_is_afterthought(name) for name in names], f"{separator} ")
    firsts = [row[0] for row in rows]
    numbered = all(a.isdecimal() and b == str(int(a) + 1) for a, b in pairwise([*firsts][:5]))
    if len(names) == max(map(filled_width, rows)) - 1 and numbered and len(rows) > 1:
        names = ["row", *names]
    columns = [_column(name) for name in names]
    has_value, roles = _roles(columns, options)
    return TextLayout(separator, header, start, columns, rows, roles, has_value)


def _is_afterthought(name: str) -> bool:
    """Whether a cell such as "deg" or "true north" only continues the name before it."""
    it = meaning_of(name)
    return is_unit(name) or (bool(name) and it.familiar and not it.tags)


def _name_cells(line: str, separator: str) -> list[str]:
    """A header's cells. A separator within brackets belongs to a name, quoted or not."""
    cells = split(line.lstrip(COMMENT_MARKS + " "), separator)
    inside = [False] * len(cells)
    for i, cell in enumerate(cells):
        if _open_brackets(cell) > 0:
            ends = (j for j in range(i + 1, min(i + 6, len(cells))) if _open_brackets(cells[j]) < 0)
            end = next(ends, i)
            inside[i + 1 : end + 1] = [True] * (end - i)
    return _joined(cells, inside, separator.strip() + " ")


def _open_brackets(cell: str) -> int:
    return cell.count("(") + cell.count("[") - cell.count(")") - cell.count("]")


def _joined(cells: Sequence[str], continues: Sequence[bool], glue: str) -> list[str]:
    joined: list[str] = []
    for cell, attached in zip(cells, continues, strict=True):
        if attached and joined:
            joined[-1] += glue + cell
        else:
            joined.append(cell)
    return joined


def _spaced_names(line: str, names: list[str], row: list[str], width: int) -> list[str]:
    """Where spaces separate the columns, they may also stand in names and in dates."""
    names = _joined(names, [name[:1] in ("(", "[") for name in names], " ")
    qualified = [False] + [name.lower() in _QUALIFIERS for name in names[:-1]]
    phrases = _joined(names, qualified[: len(names)], " ")
    wide = re.split(r"\s{2,}|\t", line.lstrip(COMMENT_MARKS + " ").strip())
    if re.search(r"\b(dd|dy|day) (hh|hr|hour)\b", line.lower()):  # one space parts two names
        wide = names
    kinds = [kind_of(cell) for cell in row]
    clock = next((i + 1 for i, pair in enumerate(pairwise(kinds)) if pair == (DATE, CLOCK)), None)
    for reading in (phrases, wide, names):
        clock_named = clock is not None and is_time_name(Column("".join(reading[clock:][:1])))
        if clock is not None and not clock_named and len(reading) == width - 1:
            return [*reading[:clock], "clock", *reading[clock:]]
        if len(reading) == width:
            return reading
    for i, name in enumerate(phrases[1 : len(row) - 2], 1):
        # One name above "0 00 00".
        extra = width - len(phrases)
        digits = all(cell.isdecimal() and len(cell) <= 2 for cell in row[i : i + extra + 1])
        if name.lower() == "time" and extra in (1, 2) and digits and len(row[i - 1]) >= 8:
            return [*phrases[:i], *["hour", "minute", "second"][: extra + 1], *phrases[i + 1 :]]
    if clock is not None and not is_time_name(Column("".join(phrases[clock:][:1]))):
        return [*phrases[:clock], "clock", *phrases[clock:]]
    return phrases


def _column(name: str) -> Column:
    return Column(name, unit=split_unit(name[:200])[1])


def _roles(columns: Sequence[Column], options: ReadOptions) -> tuple[bool, int]:
    """Whether the names give the value, and how many of time, value and direction they give."""
    columns = columns[:MAX_COLUMNS]
    meanings = [meaning(column) for column in columns]
    if options.value and not options.value.isdecimal():
        value = bool(matching(columns, options.value))
    else:
        value = any(value_rank(it) for it in meanings)
    direction = any(it.quantity == "direction" for it in meanings)
    time = any(is_time_name(column) or is_time_part(column) for column in columns)
    return value, value + direction + time


def _described(layout: TextLayout, lines: Sequence[str]) -> list[Column]:
    """The columns, with what the rows around the names say of them."""
    separator, count = layout.separator, len(layout.columns)
    between = lines[layout.header + 1 : layout.start] if layout.header >= 0 else ()
    below = [[cell * (cell != "1") for cell in _name_cells(line, separator)] for line in between]
    below = [cells for cells in below if {NUMBER, DATE}.isdisjoint(map(kind_of, cells))]
    if separator == WHITESPACE:
        below = [cells for cells in below if len(cells) == count]
    groups = _groups(layout, lines)
    names = [column.name for column in layout.columns]
    columns: list[Column] = []
    for i, column in enumerate(layout.columns):
        said = [cells[i] for cells in below if i < len(cells) and cells[i]]
        units = [cell.strip("()[] ") for cell in said if is_unit(cell.strip("()[] "))]
        cells = [row[i] for row in layout.rows if i < len(row) and kind_of(row[i]) != MISSING]
        name = column.name or f"column {i + 1}"
        sorts = meaning_of(groups[i]).medium and meaning(column).quantity
        if column.name and groups[i] and (names.count(name) > 1 or sorts):
            name = f"{groups[i]} {name}"
        readable = (cell for cell in cells if kind_of(cell) != TEXT)
        columns.append(
            Column(
                name=name,
                unit=column.unit or next((unit for unit in units if unit.strip("-")), ""),
                description=" ".join(cell for cell in said if cell not in units),
                sample=next(readable, cells[0] if cells else ""),
            )
        )
    preamble = lines[: max(layout.header, 0)]
    return translated(with_legend(columns, preamble), preamble)


def _groups(layout: TextLayout, lines: Sequence[str]) -> list[str]:
    """For each column, the heading above it, such as "Swell"."""
    names = [column.name.upper() for column in layout.columns]
    above = lines[layout.header - 1] if layout.header > 0 else ""
    cells = split(above, layout.separator)
    if cells and cells[0].lstrip(COMMENT_MARKS + " ").upper() in filter(None, names[1:]):
        return [""] * len(names)  # a line of a legend
    if layout.separator != WHITESPACE and any(cells[1:]):
        headings = [*cells, *[""] * len(names)][: len(names)]
        for i in range(1, len(headings)):
            headings[i] = headings[i] or headings[i - 1]
        return [text if meaning_of(text).familiar else "" for text in headings]
    # In NORA10, each HS begins the columns of a sea: the total first, unless it says otherwise.
    seas = re.findall(r"total|wind ?sea|swell", above.lower())
    if len(seas) != names.count("HS") and names.count("DIRP") == names.count("HS") == 3:
        seas = ["total", "wind sea", "swell"]
    if len(seas) != names.count("HS") or len(seas) < 2:
        return [""] * len(names)
    seas = ["", *("" if sea == "total" else sea for sea in seas)]
    return [seas[count] for count in accumulate(int(name == "HS") for name in names)]
