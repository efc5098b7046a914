"""The storms of the overlap, each with its peak in the hindcast and in the measurements."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nsev.calibration.pairing import Pairs
from nsev.core.arrays import Floats, Ints
from nsev.core.records import DAY, HOUR
from nsev.core.seeds import Stage, stream

# A storm is the highest sea within twice this time, and has the records within this time.
_REACH = DAY
# Storms this far under the level are kept too, since in the other record they may be above it.
_MARGIN = 0.8
# Half an hour of waves gives Hs to within about this share.
_MOST_SCATTER = 0.06
_FOURTH_DIFFERENCE = np.array([1.0, -4.0, 6.0, -4.0, 1.0])
_NOISY_COPIES = 24


@dataclass(frozen=True, eq=False)
class StormPairs:
    """Storm i has the rows `first[i]` to `stop[i]` of the pairs, and its middle at `row[i]`."""

    row: Ints
    first: Ints
    stop: Ints
    hindcast: Floats
    measured: Floats
    direction: Floats
    count: int  # how many are above the level in the hindcast

    @property
    def large(self) -> Ints:
        """That many storms, from the largest down by the mean of the two records."""
        return np.argsort(-self.hindcast * self.measured, kind="stable")[: self.count]

    def peaks_of(self, value: Floats) -> Floats:
        """From a value for each row of the pairs."""
        return _peaks(value, self.first, self.stop)


def storm_pairs(pairs: Pairs, level: float) -> StormPairs:
    """They are found in the mean of the two records, which favours the peaks of neither."""
    both = np.sqrt(pairs.hindcast * pairs.measured)
    both *= pairs.hindcast.mean() / both.mean()
    rolling = pd.Series(both, pd.to_datetime(pairs.time, unit="s")).rolling(
        pd.Timedelta(seconds=4 * _REACH), center=True, closed="both"
    )
    row = np.flatnonzero((both == rolling.max().to_numpy()) & (both > _MARGIN * level))
    row = row[np.diff(pairs.time[row], prepend=-np.inf) > 2 * _REACH]  # one of equal peaks
    first = np.searchsorted(pairs.time, pairs.time[row] - _REACH)
    stop = np.searchsorted(pairs.time, pairs.time[row] + _REACH, side="right")
    hindcast, measured = (_peaks(each, first, stop) for each in (pairs.hindcast, pairs.measured))
    count = int(np.count_nonzero(hindcast > level))
    return StormPairs(row, first, stop, hindcast, measured, pairs.direction[row], count)


def instrument_scatter(pairs: Pairs) -> float:
    """The share by which a measured value scatters from one to the next, in the higher seas.

    It is the roughness that the hindcast does not share, but no more than sampling can explain.
    """
    stride = _overlapping(pairs)
    rows = np.arange(len(pairs.time) - 4 * stride)[:, None] + stride * np.arange(5)
    unbroken = np.ptp(pairs.time[rows], axis=1) <= 4.2 * stride * pairs.step
    both = np.sqrt(pairs.hindcast * pairs.measured)[rows].mean(axis=1)
    rows = rows[unbroken & (both > np.quantile(both, 0.75))]
    ours, theirs = (np.log(x)[rows] @ _FOURTH_DIFFERENCE for x in (pairs.hindcast, pairs.measured))
    variance = theirs @ (theirs - ours) / (max(len(rows), 1) * np.sum(_FOURTH_DIFFERENCE**2))
    return float(np.sqrt(np.clip(variance, 0, _MOST_SCATTER**2 / pairs.records_in_mean)))


def peak_inflation(pairs: Pairs, storms: StormPairs, scatter: float) -> float:
    """How much that scatter raises the logarithm of a large peak, found by adding it again."""
    size, stride = len(pairs.time), _overlapping(pairs)
    rng, largest = stream(0, Stage.CALIBRATION), slice(-storms.count, None)
    raised = np.zeros(storms.count)
    for _ in range(_NOISY_COPIES):
        noise = np.convolve(rng.normal(size=size + stride - 1), np.ones(stride), "valid")
        noisy = np.log(pairs.hindcast) + noise * (scatter / np.sqrt(stride))
        raised += np.sort(storms.peaks_of(noisy))[largest] / _NOISY_COPIES
    return float(np.mean(raised - np.sort(np.log(storms.hindcast))[largest]))


def _overlapping(pairs: Pairs) -> int:
    """How many successive rows share a measurement."""
    return max(round(pairs.matching.hours * HOUR / pairs.step), 1)


def _peaks(value: Floats, first: Ints, stop: Ints) -> Floats:
    return np.maximum.reduceat(np.r_[value, 0.0], np.c_[first, stop].ravel())[::2]
