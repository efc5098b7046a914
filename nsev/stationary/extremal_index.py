"""How much the exceedances of a threshold cluster."""

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import unmasked
from nsev.errors import FitError, InputError


def extremal_index(values: ArrayLike, threshold: ArrayLike) -> float:
    """The intervals estimator of Ferro and Segers (2003).

    It is 1 when exceedances come alone, and about 1/k when they come in clusters of k.

    Parameters
    ----------
    values : array_like
        In order of time. A missing or masked value does not exceed the threshold.
    threshold : array_like
        One number, or one for each value.
    """
    try:
        series = unmasked(values)
        levels = np.broadcast_to(unmasked(threshold), series.shape)
    except (TypeError, ValueError):
        raise InputError("Give numbers, with one threshold or one for each value.") from None
    if series.ndim != 1:
        raise InputError(f"The values have shape {series.shape}: give one series in order of time.")
    exceedances = np.flatnonzero(series > levels)
    if len(exceedances) < 3:
        raise FitError(
            f"The extremal index needs 3 or more values above the threshold, not "
            f"{len(exceedances)}. Lower the threshold."
        )
    gaps = np.diff(exceedances).astype(float)
    if gaps.max() <= 2:
        index = 2 * gaps.mean() ** 2 / np.mean(gaps**2)
    else:
        index = 2 * np.mean(gaps - 1) ** 2 / np.mean((gaps - 1) * (gaps - 2))
    return min(1.0, float(index))
