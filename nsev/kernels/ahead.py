"""Compiles the kernels that a fit needs last, while the fit's own process compiles the first.

`caching.compile_ahead` runs this as a program. It prints each kernel's name once that is saved.
"""

from collections.abc import Iterator
from typing import Any

import numba
import numpy as np

from nsev.kernels import chains, exceedance, posterior, stationary

_VECTOR, _MATRIX, _CUBE = (np.empty((0,) * dimensions) for dimensions in (1, 2, 3))
_SINGLES = [np.empty((0,) * dimensions, np.float32) for dimensions in range(5)]
_INDICES, _INDEX_MATRIX = _VECTOR.astype(np.int64), _MATRIX.astype(np.int64)


def calls() -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Each kernel with the types of its arguments, in the order that a run needs them."""
    model = posterior.TailPosterior(
        posterior.Places(*range(len(posterior.Places._fields))),
        *(_VECTOR, _INDICES, _INDICES, _VECTOR, _INDICES, _VECTOR, _MATRIX),
        flat_scale=0.0,
        coupling=0.0,
        bounds=(0.0, 0.0),
        limited=False,
        rare_floor=0.0,
        rare_ceiling=0.0,
    )
    peaks = posterior.Peaks(_INDEX_MATRIX, _MATRIX, _MATRIX, _VECTOR, _VECTOR)
    given = chains.Chains(_MATRIX, _MATRIX, _VECTOR, _MATRIX, _MATRIX, _CUBE)
    trace = chains.Trace(_CUBE, _CUBE, _MATRIX, _MATRIX, _MATRIX)
    table, found = _SINGLES[4], _SINGLES[2]
    mixture = exceedance.Mixture(
        table, _INDICES, _VECTOR, _VECTOR, _INDICES, table, _VECTOR, _MATRIX
    )
    slices = table, _INDEX_MATRIX, _VECTOR, _VECTOR, 0.0, _SINGLES[3]
    examples: dict[Any, tuple[Any, ...]] = {
        chains.run_chains: (model, peaks, given, chains.Pace(1.0, 1.0, 1.0), trace),
        exceedance.solve_each: (mixture, found, _VECTOR, 0.0, _MATRIX, _MATRIX),
        exceedance.solve_pooled: (mixture, found, *[_VECTOR] * 3, 0.0, _MATRIX, _VECTOR),
        exceedance.rates_above: (mixture, found, _MATRIX, _MATRIX),
        exceedance.add_storms_above: slices,
        stationary.maximise_likelihood: (_MATRIX, _VECTOR, _VECTOR, _VECTOR),
        stationary.profile_scales: (_MATRIX, _MATRIX),
    }
    for kernel, arguments in examples.items():
        yield kernel, tuple(map(numba.typeof, arguments))


if __name__ == "__main__":
    print(*(kernel.__name__ for kernel, _ in calls()), flush=True)
    for kernel, types in calls():
        kernel.compile(types)
        print(kernel.__name__, flush=True)
