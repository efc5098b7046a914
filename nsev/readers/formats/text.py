"""Text in any common encoding, cut into blocks that each have one header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import PurePath

import numpy as np
from charset_normalizer import from_bytes

from nsev.core.notices import note, warn
from nsev.readers.layout.block import Block
from nsev.readers.layout.header import HEAD_LINES, TextLayout, find_layout, is_header
from nsev.readers.layout.splitting import NUMBER, TEXT, is_data, kind_of, split
from nsev.readers.names import vocabulary
from nsev.readers.names.choosing import matching
from nsev.readers.names.meanings import meaning, meaning_of, words
from nsev.readers.table import Column, NoTableError, Table, check_rows, counted, listed
from nsev.readers.times.columns import time_columns
from nsev.settings.reading import ReadOptions

MAX_LINE_BYTES = 2**17
_HEAD_BYTES = 2**21
_TOP_BYTES = _TAIL_BYTES = 4000
_MOST_HEADERS = 2000
# With more to choose from, Western text is taken for some other script.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_COMMENT = re.compile(rb"\n(?:#(?!N/A|[A-Z/0]+[!?])|%|!|```)[^\n]*")
_QUOTED_LINE = re.compile(rb'"[^"]*(;|\t|,[^",]*,)[^"]*"')
_SUMMARY = re.compile(rf"\W*(grand )?({'|'.join(vocabulary.SUMMARY_WORDS.split())})\b", re.I)


def text_tables(
    content: bytes, label: str, options: ReadOptions, row_word: str = "line"
) -> Iterator[Table]:
    """The table in UTF-8 text; or several, if files with other columns were joined end to end."""
    text = _unwrapped(_plain_lines(content, label))
    head = _head(text, label)
    layout = find_layout(head, label, options)
    preamble = head[: layout.header if layout.header >= 0 else layout.start]
    characters = np.frombuffer(text, np.uint8)
    starts = np.r_[0, 1 + np.flatnonzero(characters == ord("\n"))][layout.start :]
    start, lines = int(starts[0]), len(starts) - 1
    check_rows(lines, label)
    blocks: list[bytes | memoryview] = [memoryview(text)[start:]]
    if lines > 1 and not characters[starts[1:-1]].tobytes().isdigit():  # as no remark or header is
        body = _without_repeats(text[start:], head[len(preamble) : layout.start])
        cuts = [0, *_later_headers(body, layout, options), len(body)]
        blocks = [body[begin:end] for begin, end in pairwise(cuts)]
    first_row = 1 + layout.start
    for number, block in enumerate(blocks):
        if isinstance(block, bytes):
            if number:
                layout = find_layout(_head(block, label), label, options)
                first_row += layout.start
                block = block.split(b"\n", layout.start)[-1]
            block = _without_totals(_COMMENT.sub(b"\n", block), layout, label)
            lines = block.count(b"\n")
        layout = replace(layout, columns=_named_by_file(layout, label, options))
        table = Table(
            label, layout.columns, preamble=preamble, row_word=row_word, first_row=first_row
        )
        yield replace(table, load=Block(block, lines, layout, table).load)
        first_row += lines


def _named_by_file(layout: TextLayout, label: str, options: ReadOptions) -> Sequence[Column]:
    """A file such as Hs.csv may hold one variable, with a column for each point."""
    columns, stem = layout.columns, PurePath(re.split(" in | of ", label)[0]).name.split(".")[0]
    stem = " ".join(word for word in words(stem) if meaning_of(word).tags)
    known = options.value or layout.header < 0 or any(meaning(c).quantity for c in columns)
    if known or meaning_of(stem).quantity in ("", "value"):
        return columns
    times = time_columns(Table(label, columns), None, ()).values()
    points = [c for c in columns if c not in times and kind_of(c.sample) == NUMBER]
    points = [c for c in points if not meaning(c).tags and not c.name.startswith("column ")]
    chosen = points if options.station is None else matching(points, options.station)
    if points and len(chosen) != 1:
        names = listed(column.name for column in points)
        raise NoTableError(f"{label} has a column for each point. Give --station one of: {names}.")
    return [replace(c, known_as=stem) if c in chosen else c for c in columns]


def as_utf8(content: bytes, label: str, encoding: str | None) -> bytes:
    allowed = [encoding] if encoding else _ENCODINGS
    if (text := from_bytes(content, cp_isolation=allowed, threshold=1.0).best()) is None:
        raise NoTableError(
            f"{label} is not text, xlsx or netCDF. Save it as one of these, or name its --encoding."
        )
    return str(text).replace("\ufeff", "").replace("\xa0", " ").encode()


def _plain_lines(content: bytes, label: str) -> bytes:
    """With one kind of line end."""
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.replace(b"\0", b"").removesuffix(b"\x1a")
    if re.match(rb"\s*(<[!?a-zA-Z]|[{\[]\s*[{\[\"])", content[:400]):
        raise NoTableError(
            f"{label} is a web page, XML or JSON, not a table. Download or save it as CSV."
        )
    return content if content.endswith(b"\n") else content + b"\n"


def _unwrapped(text: bytes) -> bytes:
    """Undo two habits of spreadsheets: quoting whole lines, and line breaks within a name."""
    top, rest = text[:_TOP_BYTES], memoryview(text)[_TOP_BYTES:]
    if b'"' not in top:
        return text
    lines = top.split(b"\n")[:-1]
    if sum(map(bool, map(_QUOTED_LINE.fullmatch, lines))) > 0.8 * len(lines):
        return text.replace(b'"', b"")
    above_data = re.split(rb"\n(?=\W*\d[^\n]*\d)", top, maxsplit=1)[0]
    joined = re.sub(
        rb'(?<![^\n,;\t])"[^"]*"', lambda cell: cell[0].replace(b"\n", b" "), above_data
    )
    if joined == above_data:
        return text
    return (
        b"\n" * (above_data.count(b"\n") - joined.count(b"\n")) + joined + top[len(joined) :] + rest
    )


def _head(text: bytes, label: str) -> list[str]:
    lines = text[:_HEAD_BYTES].split(b"\n", HEAD_LINES)[:-1]
    if not lines or max(map(len, lines)) > MAX_LINE_BYTES:
        raise NoTableError(
            f"{label} has a line of over {MAX_LINE_BYTES:,} bytes. Give one record a line."
        )
    return b"\n".join(lines).decode().split("\n")


def _without_repeats(body: bytes, header: Sequence[str]) -> bytes:
    """Lines are emptied rather than removed, here and below, so that they keep their numbers."""
    for line in header:
        if line.strip():
            body = body.replace(b"\n" + line.encode() + b"\n", b"\n\n")
    return body


def _later_headers(body: bytes, layout: TextLayout, options: ReadOptions) -> list[int]:
    cuts = []
    wordy = re.finditer(rb"\n([ \t\"#%!]*[A-Za-z][^\n]*)", body)
    for line in islice(wordy, _MOST_HEADERS):
        if is_header(line[1][:MAX_LINE_BYTES].decode(errors="replace"), layout.separator, options):
            following = body[line.end() : line.end() + 4000].decode(errors="replace").split("\n")
            if any(is_data(split(text, layout.separator)) for text in following[:6]):
                cuts.append(line.start(1))
    return cuts


def _without_totals(body: bytes, layout: TextLayout, label: str) -> bytes:
    """A spreadsheet's totals would pass for the largest storm."""
    rest, *tail = body[-_TAIL_BYTES:].split(b"\n")
    rows = [i for i, line in enumerate(tail) if _SUMMARY.match(line.decode(errors="replace"))]
    if not rows or _SUMMARY.match("".join(layout.rows[0][:1])):
        return body
    named_rows = kind_of(layout.rows[0][0]) == TEXT  # a storm may be called Max
    tell = warn if named_rows else note
    tell("input.totals", f"Passed over {counted(len(rows), 'row')} of totals that end {label}.")
    kept = [b"" if i in rows else line for i, line in enumerate(tail)]
    return body[:-_TAIL_BYTES] + b"\n".join([rest, *kept])
