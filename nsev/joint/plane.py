"""A plane in which the sea states are about standard normal, and the way back from it.

One axis is the normal score u of the main value. The other is the variable's departure z from its
centre at that value, over its spread on that side. Centre and spreads follow the sea states where
those are many, and the associated values of the return values beyond.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from nsev.core.arrays import Floats
from nsev.errors import FitError
from nsev.joint.scatter import Scatter

# Tails are fitted to so many events a year, within these limits on their number and their share.
_EVENTS_A_YEAR, _ENOUGH_EVENTS, _FEWEST_EVENTS, _MOST_SHARE = 4.0, 20, 8, 0.3
# In units of the score.
_LOWEST, _KNOT_STEP, _BIN = -2.5, 0.5, 0.125
_CENTRE_BANDWIDTH, _SPREAD_BANDWIDTH = 0.6, 1.0
# In the smoothing, a return value counts as so many bins of sea states.
_TAIL_WEIGHT = 4.0
_Z95 = float(ndtri(0.95))
_TINY = 1e-9


class Tail(NamedTuple):
    """Return values, with their yearly rates and the variable's 5%, 50% and 95% values."""

    rate: Floats
    value: Floats
    quantiles: Floats

    def take(self, rows: np.ndarray) -> "Tail":
        return Tail(*(part[rows] for part in self))


@dataclass(frozen=True, eq=False)
class Scores:
    """Knots of the main value against its score, below the `anchor` that `events` events exceed."""

    score: Floats
    value: Floats
    anchor: float
    events: int
    years: float

    @classmethod
    def of(cls, scatter: Scatter) -> "Scores":
        distinct, which, copies = np.unique(scatter.value, return_inverse=True, return_counts=True)
        scores = ndtri((np.cumsum(copies) - copies / 2) / len(scatter))
        peaks = scatter.event_peaks(scores[which]) if len(scatter) else scores
        event_count = max(_EVENTS_A_YEAR * scatter.years, _ENOUGH_EVENTS)
        events = int(min(event_count, _MOST_SHARE * len(peaks)))
        if events < _FEWEST_EVENTS or peaks[events] < scores[0] + 2 * _KNOT_STEP:
            raise FitError(
                f"{len(peaks)} separate events are too few for a contour. Give a longer record, "
                "or a wider sector."
            )
        anchor = float(peaks[events])
        knots = np.arange(max(_LOWEST, scores[0]), anchor - _KNOT_STEP / 2, _KNOT_STEP)
        return cls(knots, np.interp(knots, scores, distinct), anchor, events, scatter.years)

    def growth(self, rate: Floats) -> Floats:
        """How far past the anchor a normal tail has this yearly rate of events."""
        share = ndtr(-self.anchor) * rate * self.years / self.events
        return np.asarray(-ndtri(np.minimum(share, 0.45)) - self.anchor)

    def value_at(self, score: Floats, tail: Tail) -> Floats:
        """Through the knots and then the return values, of which the last is always kept."""
        knots = np.hstack([[self.score, self.value], [self.of_tail(tail), tail.value]])
        later = np.minimum.accumulate(knots[:, ::-1], axis=1)[:, ::-1]
        u, value = knots[:, np.append((knots[:, :-1] < later[:, 1:] - _TINY).all(axis=0), True)]
        if len(u) < 2:
            raise FitError("A return value is among the lowest sea states. Give longer periods.")
        # Under the lowest knot, values go on falling in proportion, and so stay positive.
        fall = np.log(value[1] / value[0]) / (u[1] - u[0]) * np.minimum(score - u[0], 0)
        curve = scipy.interpolate.PchipInterpolator(u, value)
        return np.asarray(curve(np.clip(score, u[0], u[-1])) * np.exp(fall))

    def of_values(self, value: Floats, tail: Tail) -> Floats:
        fine = np.linspace(self.score[0] - 2, self.of_tail(tail)[-1], 400)
        return np.interp(value, self.value_at(fine, tail), fine)

    def of_tail(self, tail: Tail) -> Floats:
        return self.anchor + self.growth(tail.rate)


@dataclass(frozen=True, eq=False)
class Spine:
    """The variable's centre, and its spread to either side, along a fine grid of scores."""

    score: Floats
    centre: Floats
    below: Floats
    above: Floats

    def at(self, score: Floats, z: Floats) -> tuple[Floats, Floats]:
        """The centre, and the spread on the side that the sign of z gives."""
        centre, below, above = (
            np.interp(score, self.score, part) for part in (self.centre, self.below, self.above)
        )
        return centre, np.where(z < 0, below, above)


def departure(y: Floats, centre: Floats, is_period: bool) -> Floats:
    """A period, given as its logarithm, departs in that on the short side and in proportion on the
    long side. It thus stays positive, and long periods do not grow exponentially."""
    apart = y - centre
    return np.where(apart > 0, np.expm1(apart), apart) if is_period else apart


def arrival(centre: Floats, apart: Floats, is_period: bool) -> Floats:
    """The inverse of `departure`."""
    return centre + (np.where(apart > 0, np.log1p(np.abs(apart)), apart) if is_period else apart)


def fit_spine(scatter: Scatter, u: Floats, scores: Scores, tail: Tail) -> Spine:
    # Above the anchor the sea states come from few storms, and the storms' own model takes over.
    body = (u > _LOWEST) & (u < scores.anchor)
    bins = np.round((u[body] - _LOWEST) / _BIN).astype(np.int64)
    held = np.flatnonzero(count := np.bincount(bins))
    count = count[held]

    def means(column: Floats) -> Floats:
        return np.bincount(bins, column[body])[held] / count

    known = np.r_[means(u), scores.of_tail(tail)]
    weight = np.r_[np.minimum(count / 50, 1), np.full(len(tail.rate), _TAIL_WEIGHT)]
    grid = np.linspace(known.min(), known.max(), 200)
    low, median, high = tail.quantiles.T
    centre = _smooth(known, np.r_[means(scatter.y), median], weight, grid, _CENTRE_BANDWIDTH)
    apart = departure(scatter.y, np.interp(u, grid, centre), scatter.is_period)
    spreads = []
    for side, end in ((np.minimum(apart, 0), low), (np.maximum(apart, 0), high)):
        # Twice the mean square on one side is the variance of a normal curve as wide as that side.
        seen = means(2 * side**2 - scatter.rounding)
        variance = np.r_[seen, (departure(end, median, scatter.is_period) / _Z95) ** 2]
        logs = np.log(np.maximum(variance, 0.05 * np.median(np.abs(seen)) + _TINY)) / 2
        spreads.append(np.exp(_smooth(known, logs, weight, grid, _SPREAD_BANDWIDTH)))
    return Spine(grid, centre, *spreads)


def _smooth(x: Floats, y: Floats, weight: Floats, grid: Floats, bandwidth: float) -> Floats:
    """Local linear regression."""
    apart = x - grid[:, None]
    near = weight * np.exp(-0.5 * (apart / bandwidth) ** 2) + _TINY
    first, second = ((near * apart**k).sum(axis=1, keepdims=True) for k in (1, 2))
    near *= second - first * apart
    return np.asarray(near @ y / near.sum(axis=1))
