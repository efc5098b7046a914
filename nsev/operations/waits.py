"""The wait for a window from every step of a record with gaps.

Time is counted in steps. A wait that runs into a gap, or into the record's end, is known only to be
longer than what was seen of it. The Kaplan-Meier estimator shares its weight among the longer ones.
All is worked out on runs of steps, so that the cost follows the number of calm spells.
"""

from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Bools, Floats, Ints


class Runs(NamedTuple):
    """Run i holds the steps from `start[i]` up to `end[i]`."""

    start: Ints
    end: Ints

    @classmethod
    def of(cls, mask: Bools) -> "Runs":
        edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
        return cls(edges[::2], edges[1::2])

    def starts_of(self, length: int) -> "Runs":
        """The steps from which so many in a row lie inside a run."""
        long = self.end - self.start >= length
        return Runs(self.start[long], self.end[long] - length + 1)


class Pieces(NamedTuple):
    """Runs of starts, each in one month. Along a run the wait falls by one at every step."""

    month: Ints  # counted from the record's first
    steps: Ints
    longest: Ints  # the wait from its first step; 0 for a run in which work can start
    ends: Bools  # whether a window ends the wait. If not, the wait is longer than `longest`

    def take(self, chosen: Bools) -> "Pieces":
        return Pieces(
            self.month[chosen], self.steps[chosen], self.longest[chosen], self.ends[chosen]
        )


class Waits(NamedTuple):
    """Those of some starts. `by_year` is (4, years): starts, at once, weight and weighted wait."""

    mass: Floats  # the starts that wait 0, 1, 2... steps
    unfinished: float  # those that wait longer than the record shows
    by_year: Floats


def pieces(observed: Runs, calm: Runs, length: int, month_starts: Ints) -> Pieces:
    """Only starts whose whole duration was observed count, be it calm or rough."""
    judged, windows = observed.starts_of(length), calm.starts_of(length)
    cuts = np.unique(np.concatenate([*judged, *windows, month_starts]))
    first, count = cuts[:-1], np.diff(cuts)
    stretch = np.searchsorted(judged.end, first, side="right")
    beyond = [np.iinfo(np.int64).max]
    inside = np.r_[judged.start, beyond][stretch] <= first
    first, count, last = first[inside], count[inside], judged.end[stretch[inside]] - 1
    opens = np.r_[windows.start, beyond][np.searchsorted(windows.end, first, side="right")]
    longest = np.maximum(np.minimum(opens, last) - first, 0)
    return Pieces(np.searchsorted(month_starts, first, "right") - 1, count, longest, opens <= last)


def waits(runs: Pieces, year: Ints, years: int) -> Waits:
    """`year` is that of each run, from 0 up to `years`."""
    at_once, waiting = runs.ends & (runs.longest == 0), runs.ends & (runs.longest > 0)
    starts, ready = (np.bincount(year, runs.steps * each, years) for each in (1, at_once))
    low, high = runs.longest - runs.steps + 1, runs.longest + 1
    size = int(high[runs.ends].max(initial=1))

    def counts(chosen: Bools) -> Floats:
        rises, falls = (
            np.bincount(np.minimum(end[chosen], size), minlength=size + 1) for end in (low, high)
        )
        return np.cumsum(rises - falls, dtype=float)[:size]

    ended = counts(waiting)
    ended[0] = ready.sum()
    gone = np.cumsum(ended + counts(~runs.ends))
    at_risk = starts.sum() - np.append(0, gone[:-1])
    left = starts.sum() * np.cumprod(1 - ended / at_risk)
    weight = np.append(starts.sum(), left[:-1]) / at_risk  # of each wait that ends at that step

    def summed(each: Floats) -> Floats:
        total = np.append(0, np.cumsum(each))
        sums = total[high[waiting]] - total[low[waiting]]
        return np.bincount(year[waiting], sums, years).astype(float)

    weights, totals = ready + summed(weight), summed(weight * np.arange(size))
    if (unfinished := float(left[-1])) > 0:
        # Past the longest that was seen, a wait is taken to end at the same rate as before it.
        seen, finished = high.max(), left[0] - unfinished
        rest = (totals.sum() + unfinished * seen) / finished if finished > 0 else 0.0
        weights[year[high.argmax()]] += unfinished
        totals[year[high.argmax()]] += unfinished * (seen + rest)
    return Waits(weight * ended, unfinished, np.array([starts, ready, weights, totals]))
