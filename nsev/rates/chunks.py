"""Exceedance rates with more draws than memory holds at once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats
from nsev.core.workers import in_threads
from nsev.rates.exceedance import ExceedanceRate
from nsev.rates.protocol import Rate

# More draws than this change no interval, check or figure, and would take time and memory.
MOST_DRAWS = 2000
_NODES = 12


@dataclass(frozen=True, eq=False)
class ChunkedRate(Rate):
    """Answers as an `ExceedanceRate` does, by making one for each chunk of the draws in turn."""

    make: Callable[[slice], ExceedanceRate]
    chunks: Sequence[slice]
    floor: float

    def __len__(self) -> int:
        return int(self.chunks[-1].stop)

    def rates_at(self, levels: ArrayLike) -> Floats:
        return np.vstack(in_threads(lambda rows: self.make(rows).rates_at(levels), self.chunks))

    def levels_at(self, target_rates: ArrayLike) -> Floats:
        return np.vstack(
            in_threads(lambda rows: self.make(rows).levels_at(target_rates), self.chunks)
        )

    def pooled_levels(
        self, years: ArrayLike, targets: ArrayLike, near: ArrayLike, *, rough: bool = False
    ) -> Floats:
        """The chunks' own solutions bracket that of all, which is read off a table between them.

        A rough one rests on the first few thousand draws.
        """
        enough = [rows for rows in self.chunks if not rough or rows.start < MOST_DRAWS]
        if len(enough) < len(self.chunks):
            return replace(self, chunks=enough).pooled_levels(years, targets, near, rough=rough)
        own = in_threads(
            lambda rows: self.make(rows).pooled_levels(years, targets, near, rough=rough), enough
        )
        if len(own) == 1:
            return own[0]
        known = np.fmax(own, self.floor)
        nodes = np.linspace(known.min(axis=0), known.max(axis=0), _NODES).T
        spans, pooled = np.reshape(years, (-1, 1)), np.zeros(nodes.shape)
        for rate in map(self.make, self.chunks):
            for row, own_nodes, span in zip(pooled, nodes, spans, strict=True):
                row -= (np.expm1(-span * rate.rates_at(own_nodes)) / span).sum(axis=0) / len(self)
        misses = np.log(np.reshape(targets, (-1, 1)) / np.maximum(pooled, 1e-300))
        return np.array([self._root(*row) for row in zip(nodes, misses, strict=True)])

    def _root(self, levels: Floats, misses: Floats) -> float:
        if levels[0] == self.floor and misses[0] > 0:
            return math.nan
        misses, first = np.unique(misses, return_index=True)
        if not misses[0] < 0 < misses[-1]:
            return float(levels[-1] if misses[-1] <= 0 else levels[0])
        return float(scipy.interpolate.PchipInterpolator(misses, levels[first])(0.0))
