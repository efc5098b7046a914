"""Directions for storms that have none, drawn from the storms most like them.

Each block of resamples draws its own, so the doubt about them reaches the sectors' intervals.
"""

from dataclasses import replace

import numpy as np
import scipy

from nsev.core.arrays import Floats, Ints, Points
from nsev.core.records import Storms
from nsev.core.sectors import FULL_CIRCLE, wrap

# A direction comes from one of the nearest sixth of the known storms, within these counts. From
# fewer, the largest storms would bunch in a few directions, and their tail there seem too heavy.
_SHARE, _NEIGHBOURS = 1 / 6, (5, 60)
# Half a year apart counts as much as twice this many standard deviations of the peaks.
_SEASON_WEIGHT = 0.5
# In degrees. Exact copies of a direction would make cross-validation follow each of them.
_JITTER = 10.0


def with_directions(storms: Storms, points: Points, rng: np.random.Generator) -> Points:
    """The covariates, with a direction drawn for each storm that lacks one."""
    lacking = np.isnan(storms.direction)
    if not lacking.any():
        return points
    turn = [_SEASON_WEIGHT * np.exp(2j * np.pi * points["season"])] if "season" in points else []
    nearest = _nearest(storms, turn, int(np.clip(_SHARE * np.sum(~lacking), *_NEIGHBOURS)))
    weight = 1 / np.sqrt(np.arange(1, nearest.shape[1] + 1))
    pick = (rng.exponential(size=nearest.shape) / weight).argmin(axis=1)
    like = storms.direction[nearest[np.arange(len(pick)), pick]]
    direction = storms.direction.copy()
    direction[lacking] = wrap(like + _JITTER * rng.normal(size=len(pick)))
    return {**points, "direction": direction}


def directed(storms: Storms, direction: Floats) -> Storms:
    """The storms with these directions. One that had none veers as the storm most like it did."""
    lacking, histories = np.isnan(storms.direction), storms.tracks
    if not lacking.any():
        return storms
    if histories is not None and histories.time is not None and storms.time is not None:
        like = np.arange(len(storms))
        like[lacking] = _nearest(storms, [2 * np.exp(1j * np.radians(direction))], 1)[:, 0]
        storm = np.repeat(np.arange(len(storms)), np.diff(histories.start))
        since = (histories.time - storms.time[storm]) / np.timedelta64(1, "h")
        # All the histories lie along one line, each far from the next.
        apart, known, model = 4 * np.abs(since).max() + 1, ~lacking[storm], like[storm]
        line = (apart * storm + since)[known]
        angle = np.unwrap(histories.direction[known], period=FULL_CIRCLE)
        within = np.clip(
            since, since[histories.start[model]], since[histories.start[model + 1] - 1]
        )
        now, at_peak = (np.interp(apart * model + hours, line, angle) for hours in (within, 0))
        veering = np.where(known, histories.direction, wrap(direction[storm] + now - at_peak))
        histories = replace(histories, direction=veering)
    return replace(storms, direction=direction, tracks=histories)


def _nearest(storms: Storms, turns: list[np.ndarray], count: int) -> Ints:
    """For each storm without a direction, those with one that are nearest in height and turns."""
    lacking = np.isnan(storms.direction)
    parts = (part for turn in turns for part in (turn.real, turn.imag))
    places, known = (
        np.transpose([storms.value / storms.value.std(), *parts]),
        np.flatnonzero(~lacking),
    )
    ranks = list(range(1, min(count, len(known)) + 1))
    return np.asarray(known[scipy.spatial.KDTree(places[known]).query(places[lacking], ranks)[1]])
