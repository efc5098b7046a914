"""Observations as the intervals in which their true values lie."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats, unmasked
from nsev.core.records import Storms
from nsev.errors import FitError, InputError, SettingsError
from nsev.stationary.sample import as_storms, exceedances

# Relative to the values. The probability of an interval any narrower is lost to rounding error.
NARROWEST = 1e-10


@dataclass(frozen=True, eq=False)
class Observations:
    """Intervals seen in `years`. `storms` and `delta` are known if they were given as values."""

    lower: Floats
    upper: Floats
    years: float
    storms: Storms | None = None
    delta: float | Floats | None = None

    def above(self, threshold: float) -> tuple[Floats, Floats, float]:
        """The intervals whose middle is above the threshold, cut off at it, and that threshold.

        Rounded values are above a threshold when their true values are above the nearest boundary
        between recorded levels. Where the difference matters, that boundary is the threshold.
        """
        if self.storms is None:
            with np.errstate(invalid="ignore"):
                kept = (self.upper == np.inf) | (self.lower + self.upper > 2 * threshold)
        else:
            values = exceedances(self.storms, threshold)
            kept = np.isin(self.storms.value, values)
            if isinstance(self.delta, float) and len(values):
                threshold = _boundary(values, threshold, 2 * self.delta)
        if not kept.any():
            raise FitError(
                f"None of the {len(kept):,} observations is above the threshold {threshold:g}. "
                "Lower the threshold."
            )
        return np.maximum(self.lower[kept], threshold), self.upper[kept], threshold


def observe(
    values: ArrayLike | Storms | None,
    delta: ArrayLike | None,
    intervals: ArrayLike | None,
    years: float | None,
) -> Observations:
    """Checked observations, from values with their δ or from intervals."""
    if (values is None) == (intervals is None) or not (intervals is None or delta is None):
        raise SettingsError("Give either values, with or without delta, or else intervals.")
    if values is None:
        lower, upper = _checked_intervals(intervals)
        observations = Observations(lower, upper, as_storms(np.zeros(len(lower)), years).years)
    else:
        storms = as_storms(values, years)
        half = _half_step(storms.value) if delta is None else _checked_delta(delta, len(storms))
        lower, upper = storms.value - half, storms.value + half
        observations = Observations(lower, upper, storms.years, storms, half)
    if not len(lower):
        raise FitError("There are no observations to fit.")
    size = np.abs(np.nan_to_num([lower, upper], posinf=0, neginf=0)).max(axis=0)
    exact = np.flatnonzero(upper - lower <= NARROWEST * size)
    if exact.size:
        raise InputError(
            f"Observation {exact[0]} runs from {lower[exact[0]]:g} to {upper[exact[0]]:g}, and so "
            "has no width. Allow each at least half of its last recorded digit on either side."
        )
    return observations


def _checked_intervals(intervals: ArrayLike | None) -> Floats:
    try:
        ends = unmasked([] if intervals is None else intervals).copy()
    except (TypeError, ValueError):
        ends = np.empty(0)
    if ends.ndim != 2 or ends.shape[1] != 2 or not np.all(ends[:, 0] < ends[:, 1]):
        raise InputError(
            "Give the intervals as pairs (lower, upper), with lower below upper. "
            "An end that is not known is -inf or inf."
        )
    return ends.T


def _checked_delta(delta: ArrayLike, size: int) -> float | Floats:
    try:
        half = unmasked(delta).copy()
    except (TypeError, ValueError):
        half = np.array(np.nan)
    if half.shape not in ((), (size,)) or not np.all((half > 0) & (half < np.inf)):
        raise SettingsError(
            "delta (--delta) is the most by which a value may be wrong, such as 0.005 for values "
            f"with two decimals. Give one number above 0, or one for each of the {size:,} values."
        )
    return half if half.ndim else float(half)


def _half_step(values: Floats) -> float:
    """Half the last decimal that the values use, reading no more than five figures."""
    largest = np.abs(values).max(initial=0) or 1.0
    last = max(0, 4 - int(np.floor(np.log10(largest))))
    used = (d for d in range(last) if _are_multiples(values, 10.0**-d))
    return 0.5 / 10 ** next(used, last)


def _are_multiples(values: Floats, step: float) -> bool:
    """True to the precision of values that were stored in 32 bits."""
    return np.allclose(values / step, np.rint(values / step), rtol=2e-7, atol=0)


def _boundary(values: Floats, threshold: float, step: float) -> float:
    if not _are_multiples(values, step):
        return threshold
    first_level = min(np.floor(threshold / step + 1e-3) + 1, np.rint(values.min() / step))
    boundary = float(f"{(first_level - 0.5) * step:.12g}")
    matters = abs(boundary - threshold) > 0.02 * (values.mean() - threshold)
    return boundary if matters else threshold
