"""The span of periods that each recorded one stands for.

A peak period is that of one of a spectrum's frequencies, so it takes only a ladder of values. Bins
of 1 s then hold two rungs, one or none, and a table of them has stripes.
"""

import numpy as np

from nsev.core.arrays import Floats, even_shares
from nsev.core.records import Series, year_of

# A value is a rung if it is at least this common, beside the commonest on either side. Those
# are sought in so many small steps of the logarithm.
_RARE, _FINE, _REACH = 0.1, 0.005, 24
# Rungs are at most this share of a period apart, or else a second. A wider gap has an empty one.
_WIDEST = 0.2


def spans(series: Series, kind: str) -> tuple[Floats, Floats]:
    """For each record, from halfway to the rung below to halfway to the rung above.

    Each year has a ladder of its own, since a buoy's changes with its instrument.
    """
    period = series.associated[kind].round(3)
    low, high = period.copy(), period.copy()
    year = np.floor(year_of(series.time, series.source.calendar))
    for rows in np.split(np.arange(len(period)), np.flatnonzero(np.diff(year)) + 1):
        rows = rows[~np.isnan(period[rows])]
        rungs = _rungs(period[rows])
        if len(rungs) < 2:
            continue
        gaps = np.diff(rungs)
        widest = np.maximum(_WIDEST * rungs, 1.0)
        below, above = np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]
        rung = np.searchsorted(rungs[:-1], period[rows])
        on_rung = rungs[rung] == period[rows]
        rows, rung = rows[on_rung], rung[on_rung]
        low[rows] -= np.minimum(below, widest)[rung] / 2
        high[rows] += np.minimum(above, widest)[rung] / 2
    return low, high


def spread(series: Series, kind: str) -> Floats:
    """The periods, each moved to a place in its span. The places fill every span evenly."""
    low, high = spans(series, kind)
    return np.asarray(low + (high - low) * even_shares(np.arange(len(low))))


def _rungs(period: Floats) -> Floats:
    """A stray value between two rungs, as from filling a gap, must not narrow their spans."""
    values, counts = np.unique(period, return_counts=True)
    place = np.rint(np.log(np.maximum(values, 0.1) * 10) / _FINE).astype(np.int64) + _REACH
    commonest = np.zeros(place.max(initial=0) + _REACH + 1)
    np.maximum.at(commonest, place, counts)
    near = np.arange(1, _REACH + 1)
    below, above = (commonest[place[:, None] + side * near].max(axis=1) for side in (-1, 1))
    return values[counts >= _RARE * np.minimum(below, above)]
