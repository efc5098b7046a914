"""Random folds. NumPy's shuffle would take a quarter as long as the fits that use them."""

import numpy as np

from nsev.core.arrays import Ints
from nsev.kernels.compiling import kernel


@kernel
def deal_folds(random_bits: Ints, folds: int, unit_of: Ints, held_out: Ints) -> None:
    """Deal units evenly into folds, once for each row of uint32 `random_bits`, (repeats, units).

    Point i goes with unit `unit_of[i]`. Row `repeat * folds + fold` of `held_out` gets a 1 for
    each of its points.
    """
    repeats, units = random_bits.shape
    fold_of = np.empty(units, np.int64)
    for repeat in range(repeats):
        fold = 0
        for unit in range(units):  # Fisher and Yates's shuffle, inside out
            other = (np.int64(random_bits[repeat, unit]) * (unit + 1)) >> 32
            fold_of[unit] = fold_of[other]
            fold_of[other] = fold
            fold = fold + 1 if fold + 1 < folds else 0
        for point in range(len(unit_of)):
            held_out[repeat * folds + fold_of[unit_of[point]], point] = 1
