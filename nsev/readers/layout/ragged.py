"""Rows with more or fewer cells than the header has names."""

import io
import re

import numpy as np

from nsev.core.arrays import Ints

_CELL = re.compile(rb"\S+")


def count_cells(body: bytes) -> Ints:
    """The number of cells on each line of whitespace-separated text that ends in a newline."""
    return np.fromiter(map(len, map(bytes.split, io.BytesIO(body))), int)


def fill_blanks(body: bytes, counts: Ints, width: int) -> tuple[bytes, Ints]:
    """Write NaN in the empty places of fixed-width rows. Gives the text and the new counts."""
    full, short = np.flatnonzero(counts == width), np.flatnonzero((counts > 0) & (counts < width))
    if not len(full) or not len(short):
        return body, counts
    lines, counts = body.split(b"\n"), counts.copy()
    patterns = [_spans(lines[i]) for i in full[:: max(1, len(full) // 200)]]
    starts, ends = np.min(patterns, axis=0)[:, 0], np.max(patterns, axis=0)[:, 1]
    # Single spaces line up by chance, and then a blank shifts the cells after it.
    padded = any(b"  " in lines[i] for i in (*full[:200], *short[:200]))
    if not padded or (starts[1:] < ends[:-1]).any():
        return body, counts
    owner = np.full(ends[-1], -1)
    for column, (start, end) in enumerate(zip(starts, ends, strict=True)):
        owner[start:end] = column
    owners = owner.tolist()
    for row in short:
        cells = [b"NaN"] * width
        for cell in _CELL.finditer(lines[row]):
            under = set(owners[cell.start() : cell.end()]) - {-1}
            if len(under) != 1 or cells[column := under.pop()] != b"NaN":
                break
            cells[column] = cell[0]
        else:
            lines[row], counts[row] = b" ".join(cells), width
    return b"\n".join(lines), counts


def _spans(line: bytes) -> list[tuple[int, int]]:
    return [cell.span() for cell in _CELL.finditer(line)]
