"""Direct IFORM on declustered events.

Along each direction of the plane, one event in T years passes a line. The contour is the boundary
of what lies inside all the lines.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from nsev.core.arrays import Floats
from nsev.core.sectors import interpolate, separation
from nsev.joint.plane import Scores, Spine, Tail, arrival, departure, fit_spine
from nsev.joint.scatter import Scatter

_DIRECTIONS, _POINTS = 32, 180
# Smoothing round the plane, in directions. How fast a line moves out is the less certain.
_BASE_SMOOTHING, _PACE_SMOOTHING = 0.8, 2.0
# Within about so many degrees of the top, the lines are those of the storms' own model.
_TOP = 20.0
# In units of the score, how far under the first return value the centre starts towards it.
_EASING = 1.5


@dataclass(frozen=True, eq=False)
class Lines:
    """In each direction of the plane, a line lies at `base` + `pace` × the scores' growth."""

    scores: Scores
    spine: Spine
    is_period: bool
    base: Floats
    pace: Floats

    def outline(self, tail: Tail) -> tuple[Floats, Floats]:
        """The closed contour whose top is the last return value, from that top and back to it."""
        degrees = np.linspace(0, 360, _POINTS, endpoint=False)
        angle, top = np.radians(degrees), self.scores.of_tail(tail)[-1]
        reach = interpolate(self.base + self.pace * (top - self.scores.anchor), degrees)
        near_top = np.exp(-((separation(degrees, 0) / _TOP) ** 2))
        reach += near_top * (top - reach)
        # No line may cut off the top, which is the table's return value with its median.
        reach = np.maximum(reach, top * np.maximum(np.cos(angle), 0.1))
        radius = (reach / np.maximum(np.cos(angle[:, None] - angle), 1e-9)).min(axis=1)
        u, z = radius * np.cos(angle), radius * np.sin(angle)
        value = np.minimum(self.scores.value_at(u, tail), tail.value[-1])
        value[0] = tail.value[-1]
        centre, spread = self.spine.at(u, z)
        y = arrival(centre + self._to_medians(u, tail), z * spread, self.is_period)
        return np.append(value, value[0]), np.append(y, y[0])

    def _to_medians(self, u: Floats, tail: Tail) -> Floats:
        """What takes the smoothed centre through the median at each return value."""
        knots = self.scores.of_tail(tail)
        missed = tail.quantiles[:, 1] - np.interp(knots, self.spine.score, self.spine.centre)
        return np.interp(u, np.r_[knots[0] - _EASING, knots], np.r_[0, missed])


def fit_lines(scatter: Scatter, tail: Tail) -> Lines:
    scores = Scores.of(scatter)
    u = scores.of_values(scatter.value, tail)
    spine = fit_spine(scatter, u, scores, tail)
    apart = departure(scatter.y, np.interp(u, spine.score, spine.centre), scatter.is_period)
    z = apart / np.sqrt(spine.at(u, apart)[1] ** 2 + scatter.rounding)
    density = np.exp(-0.5 * scores.anchor**2) / np.sqrt(2 * np.pi)
    usual_excess = density / scipy.special.ndtr(-scores.anchor) - scores.anchor
    base, pace = np.empty((2, _DIRECTIONS))
    for i, angle in enumerate(np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)):
        peaks = scatter.event_peaks(u * np.cos(angle) + z * np.sin(angle))[: scores.events + 1]
        base[i], pace[i] = peaks[-1], (peaks[:-1] - peaks[-1]).mean() / usual_excess
    return Lines(
        scores,
        spine,
        scatter.is_period,
        scipy.ndimage.gaussian_filter1d(base, _BASE_SMOOTHING, mode="wrap"),
        scipy.ndimage.gaussian_filter1d(pace, _PACE_SMOOTHING, mode="wrap"),
    )
