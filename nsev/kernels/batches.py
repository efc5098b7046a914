"""The data of WIDTH fits side by side, grouped by cell."""

from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.compiling import helper
from nsev.kernels.lanes import WIDTH, Pointer, Vector, lane, maximum, new_vector, numbers, spread

MOMENTS = 5


class Batch(NamedTuple):
    """Each lane's values in cell c lead the rows from start[c], and zeros fill up to stop[c]."""

    value: Vector
    start: Pointer
    stop: Pointer  # of floats
    lanes: Pointer  # one float: how many of them hold a fit
    count: Vector
    largest: Vector
    moments: Vector  # Σy, Σy², … for each cell


@helper
def new_batch(memory: list[np.ndarray], start: Pointer, cells: int) -> Batch:
    return Batch(
        new_vector(memory, start[cells] + 1),
        start,
        numbers(new_vector(memory, cells // WIDTH + 1)),
        numbers(new_vector(memory, 1)),
        new_vector(memory, cells),
        new_vector(memory, cells),
        new_vector(memory, cells * MOMENTS),
    )


@helper
def gather(batch: Batch, cells: int, values: Floats, members: Ints, first: int) -> None:
    """Put in lane k the values, sorted by cell, that `members[first + k]` marks with 1.

    `values` has a row for each row of `members`, or one for them all.
    """
    slots, counts = numbers(batch.value), numbers(batch.count)
    batch.lanes[0] = min(WIDTH, len(members) - first)
    for cell in range(cells):
        begin, end = batch.start[cell], batch.start[cell + 1]
        for row in range(begin, end):
            batch.value[row] = spread(0.0)
        batch.count[cell] = spread(0.0)
        for k in range(min(WIDTH, len(members) - first)):
            row, own = begin, min(first + k, len(values) - 1)
            for i in range(begin, end):
                member = members[first + k, i]
                slots[row * WIDTH + k] = values[own, i] * member
                row += member
            counts[cell * WIDTH + k] = row - begin
    _summarise(batch, cells)


@helper
def _summarise(batch: Batch, cells: int) -> None:
    """Work out `stop`, `largest` and `moments` from the values and counts."""
    for cell in range(cells):
        most = 0.0
        for k in range(WIDTH):
            most = max(most, lane(batch.count[cell], k))
        batch.stop[cell] = batch.start[cell] + most
        largest = m1 = m2 = m3 = m4 = m5 = spread(0.0)
        for row in range(batch.start[cell], int(batch.stop[cell])):
            y = batch.value[row]
            square = y * y
            largest = maximum(largest, y)
            m1, m2, m3 = m1 + y, m2 + square, m3 + square * y
            m4, m5 = m4 + square * square, m5 + square * square * y
        batch.largest[cell] = largest
        for power, moment in enumerate((m1, m2, m3, m4, m5)):
            batch.moments[cell * MOMENTS + power] = moment
