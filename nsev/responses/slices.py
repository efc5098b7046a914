"""The model's storms, counted in thin slices of their peak height.

In each draw, storms rarer than a share exp(−`rarity`) count as only that rare.
"""

from collections.abc import Sequence

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.exceedance import add_storms_above
from nsev.kernels.lanes import WIDTH
from nsev.rates.populations import GriddedDraws

# Storms above this many times the largest seen count as that high.
_MOST_SCALING = 30.0


def peak_range(draws: GriddedDraws, largest_seen: float, rarity: float) -> tuple[float, float]:
    """From the lowest threshold to the highest peak."""
    low, high = np.inf, 0.0
    for rows in draws.chunks:
        threshold, _, scale, shape = (c.astype(np.float32) for c in draws.curves(None, rows))
        shape[shape == 0] = 1e-6
        highest = threshold + scale * np.expm1(shape * rarity) / shape
        low, high = min(low, float(threshold.min())), max(high, float(highest.max()))
    return max(low, largest_seen / 100), min(high, _MOST_SCALING * largest_seen)


def storms_in_slices(
    draws: GriddedDraws, rows: slice, batches: Sequence[Ints], edges: Floats, rarity: float
) -> Floats:
    """(batches, directions, slices, draws): storms a year and degree that peak between the edges.

    A batch is some of the cells' conditions. The end slices take in whatever lies beyond them.
    """
    cells, count, size = draws.cells, rows.stop - rows.start, len(edges)
    storms = np.empty((len(batches), cells.arcs, size - 1, count), np.float32)
    levels, table = np.r_[-1e30, edges], draws.table(rows)  # the first is under every storm
    for in_batch, conditions in zip(storms, batches, strict=True):
        sums = np.zeros((cells.arcs, len(levels), len(table) * WIDTH), np.float32)
        own = cells.index(np.arange(cells.arcs), conditions).reshape(cells.arcs, -1)
        add_storms_above(table, own, cells.years[conditions], levels, np.exp(-rarity), sums)
        total, above = sums[:, :1, :count], sums[:, 1:, :count]
        # A slice's storms crowd towards its low edge. This corrects a mean that is taken at the
        # slices' middles, but for a term in the fourth power of the step.
        above[:, 1:-1] -= np.diff(above, 2, axis=1) / 24
        np.clip(above, 0, total, out=above)
        above[:, :1], above[:, -1] = total, 0
        np.maximum(above[:, :-1] - above[:, 1:], 0, out=in_batch)
    return storms
