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
        _, threshold, scale, shape = draws.components(rows).T.astype(np.float32, order="C")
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
    # Whole lanes, with one level under every storm.
    levels = np.pad(np.r_[-1e30, edges], (0, -(size + 1) % WIDTH), "edge").astype(np.float32)
    components = draws.components(rows)
    for in_batch, conditions in zip(storms, batches, strict=True):
        sums = np.zeros((cells.arcs, count, len(levels)), np.float32)
        own = cells.index(np.arange(cells.arcs), conditions).reshape(cells.arcs, -1)
        add_storms_above(components, own, cells.years[conditions], levels, np.exp(-rarity), sums)
        total, above = sums[:, None, :, 0], sums[..., 1 : size + 1].transpose(0, 2, 1).copy()
        # A slice's storms crowd towards its low edge. This corrects a mean that is taken at the
        # slices' middles, but for a term in the fourth power of the step.
        above[:, 1:-1] -= np.diff(above, 2, axis=1) / 24
        np.clip(above, 0, total, out=above)
        above[:, :1], above[:, -1] = total, 0
        np.maximum(above[:, :-1] - above[:, 1:], 0, out=in_batch)
    return storms
