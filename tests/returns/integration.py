"""Exceedance rates by SciPy and plain loops, on a finer grid than the product's."""

import numpy as np
from scipy.stats import genpareto

STEP = 0.25
DIRECTIONS = np.arange(STEP / 2, 360, STEP)


def composite_rates(analysis, edges, values, basis):
    """For each draw, the storms a year that exceed any sector's value. Use inf to leave one out."""
    storms, seen = analysis.storms, analysis.populations.observed
    threshold, rate, scale, shape = analysis.curves(DIRECTIONS)

    def limit(direction):
        starts = (np.array(edges) - edges[0]) % 360
        return np.array(values)[np.digitize((direction - edges[0]) % 360, starts) - 1]

    def critical_peak(storm, direction):
        """The peak at which this storm's track, turned to a direction, first exceeds the set."""
        if basis == "storm_peak":
            return limit(direction)
        track = slice(*storms.tracks.start[storm : storm + 2])
        turn = np.asarray(direction - storms.direction[storm])[..., None]
        ratio = storms.tracks.value[track] / storms.value[storm]
        return (limit(storms.tracks.direction[track] + turn) / ratio).min(axis=-1)

    def chance(level, at):
        return genpareto.sf(level, shape[:, at], threshold[:, at], scale[:, at])

    under = seen.value <= analysis.curves(storms.direction).threshold
    over = [seen.value[i] > critical_peak(i, x) for i, x in enumerate(storms.direction)]
    observed = (seen.counts * under) @ np.array(over, float) / storms.years
    if basis == "storm_peak":
        return observed + STEP * (rate * chance(limit(DIRECTIONS), slice(None))).sum(axis=1)

    own = analysis.curves(np.floor(storms.direction) + 0.5)
    size = (seen.value - own.threshold.mean(axis=0)) / own.scale.mean(axis=0)
    donors = np.flatnonzero(size > 0)
    apart = np.abs((DIRECTIONS[:, None] // 1 + 0.5 - storms.direction[donors] + 180) % 360 - 180)
    reach = np.maximum(2.5, np.sort(apart, axis=1)[:, 4] + 1)
    exceeding, lent = np.zeros((2, *rate.shape))
    for storm, distance in zip(donors, apart.T, strict=True):
        at = np.flatnonzero(distance < reach)
        weight = np.outer(seen.counts[:, storm] + 1e-9, (reach - distance)[at] * size[storm])
        lent[:, at] += weight
        exceeding[:, at] += weight * chance(critical_peak(storm, DIRECTIONS[at]), at)
    return observed + STEP * (rate * exceeding / lent).sum(axis=1)
