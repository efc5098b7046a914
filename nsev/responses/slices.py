"""The model's storms, counted in thin slices of their peak height.

In each draw, storms rarer than a share exp(−`rarity`) count as only that rare.
"""

from collections.abc import Sequence

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.models.families.pareto import Curves
from nsev.rates.populations import GriddedDraws

# Storms above this many times the largest seen count as that high.
_MOST_SCALING = 30.0
# Numbers that stay in the processor's cache.
_BLOCK = 125_000


def peak_range(draws: GriddedDraws, largest_seen: float, rarity: float) -> tuple[float, float]:
    """From the lowest threshold to the highest peak."""
    low, high = np.inf, 0.0
    for rows in draws.chunks:
        curves = draws.curves(np.arange(len(draws.cells)), rows)
        low, high = min(low, curves.threshold.min()), max(high, _highest(curves, rarity))
    return max(low, largest_seen / 100), min(high, _MOST_SCALING * largest_seen)


def storms_in_slices(
    draws: GriddedDraws, rows: slice, batches: Sequence[Ints], edges: Floats, rarity: float
) -> Floats:
    """(batches, directions, slices, draws): storms a year and degree that peak between the edges.

    A batch is some of the cells' conditions. The end slices take in whatever lies beyond them.
    """
    cells, count = draws.cells, rows.stop - rows.start
    storms = np.zeros((len(batches), cells.arcs, len(edges) - 1, count), np.float32)
    step = max(_BLOCK // storms[0, 0].size, 1)
    for condition in np.unique(np.concatenate(batches)):
        curves = draws.curves(cells.index(np.arange(cells.arcs), condition[None]), rows)
        curves = curves._replace(rate=curves.rate * cells.years[condition])
        holding = [batch for batch, conditions in enumerate(batches) if condition in conditions]
        for part in (slice(first, first + step) for first in range(0, cells.arcs, step)):
            some = Curves(*(curve[:, part] for curve in curves))
            # Only the slices that these storms reach, and two more for `_between` to correct by.
            low, high = np.searchsorted(edges, [some.threshold.min(), _highest(some, rarity)])
            low = max(low - 3, 0)
            in_slices = _between(some, edges[low : high + 2], rarity)
            for batch in holding:
                storms[batch, part, low : high + 1] += in_slices
    return storms


def _highest(curves: Curves, rarity: float) -> float:
    shape = _off_zero(curves.shape)
    return float((curves.threshold + curves.scale * np.expm1(shape * rarity) / shape).max())


def _between(curves: Curves, edges: Floats, rarity: float) -> Floats:
    threshold, rate, scale, shape = (c.T[:, None].astype(np.float32, order="C") for c in curves)
    shape = _off_zero(shape)
    bend = (edges.astype(np.float32)[:, None] - threshold).clip(0, np.inf) * (shape / scale)
    reached = bend > -1
    exponent = _log1p(bend * reached) / shape
    above = np.exp(-exponent.clip(0, 2 * rarity)) * reached
    # A slice's storms crowd towards its low edge. This corrects a mean that is taken at the
    # slices' middles, but for a term in the fourth power of the step.
    above[:, 1:-1] -= np.diff(above, 2, axis=1) / 24
    np.clip(above, 0, 1, out=above)
    above *= reached & (exponent < rarity)
    above[:, 0], above[:, -1] = 1, 0
    return (above[:, :-1] - above[:, 1:]).clip(0, 1) * rate


def _log1p(x: Floats) -> Floats:
    """The logarithm of the rounded sum, and what rounding lost: a third of NumPy's time."""
    rounded = 1 + x
    return np.asarray(np.log(rounded) + (x - (rounded - 1)) / rounded)


def _off_zero(shape: Floats) -> Floats:
    return np.where(np.abs(shape) < 1e-6, 1e-6, shape)
