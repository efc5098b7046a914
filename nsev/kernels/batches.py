"""The data of WIDTH fits side by side, grouped by cell."""

from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.compiling import helper, inlined
from nsev.kernels.lanes import (
    WIDTH,
    Pointer,
    Vector,
    lane,
    maximum,
    new_vector,
    numbers,
    spread,
    where,
)
from nsev.kernels.problem import STANDARD, Layout

MOMENTS = 5
# Beside the inverse of this, θ is lost in rounding, so a point so small counts for nothing. The
# product of a run of such inverses does not overflow.
NO_EXCESS, RUN = 2.0**-80, 8


class Batch(NamedTuple):
    """Each lane's values in cell c lead the rows from start[c], and zeros fill up to stop[c].

    For a generalised Pareto family the rows hold 1/y instead.
    """

    value: Vector
    start: Pointer
    stop: Pointer  # of floats
    lanes: Pointer  # one float: how many of them hold a fit
    count: Vector
    largest: Vector
    moments: Vector  # Σy, Σy², … for each cell
    products: Vector  # Πy for each run of rows: see `run_of`
    log_sums: Vector  # three for each cell, which `pareto.update_log_sums` fills in


@helper
def new_batch(memory: list[np.ndarray], layout: Layout, start: Pointer) -> Batch:
    cells, of_pareto = layout.cells, layout.family >= STANDARD
    return Batch(
        new_vector(memory, start[cells] + 1),
        start,
        numbers(new_vector(memory, cells // WIDTH + 1)),
        numbers(new_vector(memory, 1)),
        new_vector(memory, cells),
        new_vector(memory, cells),
        new_vector(memory, cells * MOMENTS),
        new_vector(memory, (run_of(cells, start[cells]) + 1) * of_pareto),
        new_vector(memory, 3 * cells * of_pareto),
    )


@inlined
def run_of(cell: int, row: int) -> int:
    """The place among the `products` of the run that starts at this row."""
    return cell + row // RUN


@helper
def gather(
    layout: Layout, batch: Batch, values: Floats, order: Pointer, members: Ints, first: int
) -> None:
    """Put in lane k the values that `members[first + k]` marks with 1, in this `order`.

    `values` has a row for each row of `members`, or one for them all.
    """
    slots, counts = numbers(batch.value), numbers(batch.count)
    batch.lanes[0] = used = min(WIDTH, len(members) - first)
    for cell in range(layout.cells):
        begin, end = batch.start[cell], batch.start[cell + 1]
        batch.count[cell] = spread(0.0)
        for k in range(used):
            row, own = begin, min(first + k, len(values) - 1)
            for i in range(begin, end):
                point = np.uint64(order[i])
                slots[row * WIDTH + k] = values[own, point]
                row += members[first + k, point]
            counts[cell * WIDTH + k] = row - begin
        _summarise(batch, cell, layout.family >= STANDARD)


@inlined
def _summarise(batch: Batch, cell: int, inverted: bool) -> None:
    """Fill in the rest of a cell from its values and counts."""
    start, count, most = batch.start[cell], batch.count[cell], 0
    for k in range(WIDTH):
        most = max(most, int(lane(count, k)))
    batch.stop[cell] = start + most
    largest = m1 = m2 = m3 = m4 = m5 = spread(0.0)
    for first in range(start, start + most, RUN):
        product = spread(1.0)
        for row in range(first, min(first + RUN, start + most)):
            y = batch.value[row] = where(count > row - start, batch.value[row], 0.0)
            square = y * y
            largest = maximum(largest, y)
            m1, m2, m3 = m1 + y, m2 + square, m3 + square * y
            m4, m5 = m4 + square * square, m5 + square * square * y
            if inverted:
                y = maximum(y, NO_EXCESS)
                batch.value[row], product = 1.0 / y, product * y
        if inverted:
            batch.products[run_of(cell, first)] = product
    batch.largest[cell] = largest
    for power, moment in enumerate((m1, m2, m3, m4, m5)):
        batch.moments[cell * MOMENTS + power] = moment
