"""The integral of a short-term distribution over every sea state of every storm.

A storm of the model is a donor's track, scaled to its peak y and turned to its direction. The
chance G(x, y) that it brings a response above x depends only on which of the donor's sea states
then lie in the region. It is tabulated once for each such set, and serves every draw:

    L(x) = Σ over sets, Σ over slices of y, (yearly number of those storms) · G(x, y)

Storms under the threshold add their own chances, unscaled.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.linalg.blas import sgemm
from scipy.sparse import csr_array

from nsev.arrays import Bools, Floats, Ints
from nsev.responses.borrowed import Borrowed
from nsev.responses.largest import Largest
from nsev.responses.nodes import Trial, rising
from nsev.responses.rates import ResponseRate, refined_logs
from nsev.responses.seas import SeaState
from nsev.responses.tracks import metres_in_unit
from nsev.workers import one_blas_thread

# A response that follows direction sees a track turned to the nearest of these steps, in degrees.
_TURN_STEP = 5.0
# Storms above this many times the largest seen count as that high.
_MOST_SCALING = 30.0
# Bounds on memory, in numbers held at once.
_MOST_SLICES, _BLOCK = 50_000_000, 500_000


def response_rates(
    borrowed: Borrowed, sea: SeaState, trials: Sequence[Trial], rarest: float
) -> list[list[ResponseRate]]:
    """[response][region], for rates down to `rarest` a year. `sea` holds the tracks' records."""
    integral = _Integral(borrowed, sea, trials, rarest)
    with one_blas_thread():
        integral.add_model_storms()
        integral.add_observed_storms()
    return integral.rates()


class _Integral:
    """The levels of all the responses lie side by side, so that they share the storms' rates."""

    def __init__(
        self, borrowed: Borrowed, sea: SeaState, trials: Sequence[Trial], rarest: float
    ) -> None:
        self.borrowed, self.sea, self.scaling = borrowed, sea, trials[0].scaling
        self.responses = [trial.response for trial in trials]
        tracks = borrowed.storms.tracks
        assert tracks is not None and tracks.seconds is not None
        self.start, self.seconds = np.asarray(tracks.start), tracks.seconds
        metres = metres_in_unit(borrowed.storms)
        self.turns = any(trial.follows_direction for trial in trials)
        self.is_random = [trial.is_random for trial in trials]
        # In each draw, the highest storms count as no higher than those of this rarity.
        self.rarity = math.log(len(borrowed.storms) / borrowed.storms.years / (0.01 * rarest))
        step = min(trial.peak_step() for trial in trials)
        self.edges = rising(*_peak_range(borrowed, self.rarity), step)
        floors = [region.floor * metres for region in borrowed.regions]
        self.floors = [[trial.floor(floor) for floor in floors] for trial in trials]
        self.levels = [
            trial.levels(min(own), self.edges * metres)
            for trial, own in zip(trials, self.floors, strict=True)
        ]
        size = sum(map(len, self.levels))
        self.table = np.zeros((len(floors), len(borrowed.copies), size), np.float32)
        # The rate summed over the draws, and its products with Hs, Tp, Tm01 and Tm02.
        self.moments = np.zeros((len(floors), size, 5))
        self.severity = Largest(self.responses[0], sea, 3600.0).level(0.5)
        self.tags = np.random.default_rng(0).integers(1, 2**40, np.diff(self.start).max())

    def add_model_storms(self) -> None:
        borrowed, middles = self.borrowed, np.sqrt(self.edges[:-1] * self.edges[1:])
        count, cells = borrowed.curves.rate.shape
        blocks = -(-count * cells * len(middles) // _MOST_SLICES)
        for first, last in pairwise(np.linspace(0, count, blocks + 1).astype(int)):
            draws = slice(first, last)
            curves = [curve[draws] for curve in borrowed.curves]
            in_slices = _storms_in_slices(curves, self.edges, self.rarity)
            used = in_slices.max(axis=2) > 0
            for pairs, turn in self._loans():
                self._add_loan(pairs, turn, draws, in_slices, used)

    def _loans(self) -> Iterator[tuple[Ints, float]]:
        """The pairs that share a donor and, if the response can tell, a turn."""
        pairs = self.borrowed.pairs
        steps = np.round(pairs.turn % 360 / _TURN_STEP) % (360 / _TURN_STEP) * self.turns
        key = 360 * pairs.donor + steps
        order = np.argsort(key, kind="stable")
        for alike in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
            yield alike, steps[alike[0]] * _TURN_STEP

    def _add_loan(
        self, chosen: Ints, turn: float, draws: slice, in_slices: Floats, used: Bools
    ) -> None:
        borrowed, pairs = self.borrowed, self.borrowed.pairs
        storm = pairs.storm[chosen[0]]
        records = np.arange(self.start[storm], self.start[storm + 1])
        inside = borrowed.lent_inside(chosen, records)
        region, pair = np.nonzero(inside.any(axis=2))
        if len(region) == 0:
            return
        inside = inside[region, pair]
        key = inside @ self.tags[: len(records)] * len(borrowed.regions) + region
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        region, sets = region[first], inside[first]
        cells, cell = np.unique(pairs.component[chosen], return_inverse=True)
        place, size = group * len(cells) + cell[pair], len(sets) * len(cells)
        shares = np.bincount(place, pairs.share[chosen][pair], size).reshape(len(sets), -1)
        slices = np.flatnonzero(used[cells].any(axis=0))
        if len(slices) == 0:
            return

        low, high = slices[0], slices[-1] + 1
        ratios = self.edges[low : high + 1] / borrowed.storms.value[storm]
        middles = np.sqrt(ratios[:-1] * ratios[1:])
        chances = self._chances(records, sets, turn, ratios, middles)
        storms = np.tensordot(shares.astype(np.float32), in_slices[cells, low:high], 1)
        storms *= borrowed.copies[draws, pairs.donor[chosen[0]]].astype(np.float32)
        for own, rates, chance in zip(region, storms, chances, strict=True):
            # table += ratesᵀ·chanceᵀ, in place: a temporary array would double the time.
            total = self.table[own, draws].T
            sgemm(1.0, chance.T, rates.T, 1.0, total, trans_a=True, trans_b=True, overwrite_c=True)

        ruling = records[np.where(sets, self.severity[records], -np.inf).argmax(axis=1)]
        traits = _traits(self.scaling(self.sea[ruling[:, None]], middles))
        weights = storms.sum(axis=2)[..., None] * traits
        for own, moments in zip(region, chances @ weights.astype(np.float32), strict=True):
            self.moments[own] += moments

    def _chances(
        self, records: Ints, sets: Bools, turn: float, ratios: Floats, middles: Floats
    ) -> Floats:
        """G as (sets, levels, slices), for slices of y that have `ratios` to the donor's peak."""
        sea, parts = self.sea[records], []
        sea = replace(sea, direction=(sea.direction + turn) % 360)
        for response, levels, random in zip(
            self.responses, self.levels, self.is_random, strict=True
        ):
            at = middles if random else ratios
            seconds = np.tile(self.seconds[records], len(at))
            largest = Largest(response, self.scaling(sea, at[:, None]).flat(), seconds)
            if random:
                hazard = largest.hazard(levels).reshape(-1, len(records))
                chance = -np.expm1(-sets.astype(np.float32) @ hazard.T)
            else:
                values = largest.level(0.5).reshape(len(at), -1)
                chance = _share_above(np.where(sets[:, None], values, 0).max(axis=2), levels)
            parts.append(chance.reshape(len(sets), len(levels), -1))
        return np.concatenate(parts, axis=1)

    def add_observed_storms(self) -> None:
        borrowed, lengths = self.borrowed, np.diff(self.start)
        blocks = -(-lengths.sum() * self.table.shape[2] // (4 * _BLOCK))
        for storms in np.array_split(np.flatnonzero(borrowed.ever_under), blocks):
            if len(storms) == 0:
                continue
            owner = np.repeat(np.arange(len(storms)), lengths[storms])
            first = np.cumsum(lengths[storms]) - lengths[storms]
            records = (self.start[storms] - first)[owner] + np.arange(len(owner))
            sea = self.scaling(self.sea[records], borrowed.as_fitted[storms][owner])
            hazard = np.concatenate(
                [
                    Largest(response, sea, self.seconds[records]).hazard(levels)
                    for response, levels in zip(self.responses, self.levels, strict=True)
                ]
            ).T.copy()
            rates = borrowed.rate_under_threshold(storms)
            for region, inside in enumerate(borrowed.observed_inside(records)):
                at = np.flatnonzero(inside)
                at = at[np.lexsort((-self.severity[records[at]], owner[at]))]
                present, top, row = np.unique(owner[at], return_index=True, return_inverse=True)
                sums = csr_array((np.ones(len(at)), (row, at)), (len(present), len(records)))
                chance = -np.expm1(-(sums.astype(np.float32) @ hazard))
                own = rates[:, present]
                self.table[region] += own.astype(np.float32) @ chance
                traits = own.sum(axis=0)[:, None] * _traits(sea[at[top]])
                self.moments[region] += chance.T @ traits

    def rates(self) -> list[list[ResponseRate]]:
        moments = self.moments
        with np.errstate(invalid="ignore"):
            hs, tp, tm01, tm02 = np.moveaxis(moments[..., 1:] / moments[..., :1], 2, 0)
        seas = SeaState(hs=hs, tp=tp, tm01=tm01, tm02=tm02, depth=self.sea.depth)
        ends = np.cumsum([0, *map(len, self.levels)])
        rates = []
        for levels, floors, (a, b) in zip(self.levels, self.floors, pairwise(ends), strict=True):
            logs = refined_logs(self.table[:, :, a:b])
            for part, whole in self.borrowed.nested:  # rounding must not put a part above its whole
                np.minimum(logs[part], logs[whole], out=logs[part])
            nodes = np.geomspace(levels[0], levels[-1], logs.shape[2])
            rates.append(
                [
                    ResponseRate(nodes=nodes, logs=logs[r], floor=floor, seas=seas[r, a:b])
                    for r, floor in enumerate(floors)
                ]
            )
        return rates


def _traits(sea: SeaState) -> Floats:
    return np.stack([np.ones(sea.hs.shape), sea.hs, sea.tp, sea.tm01, sea.tm02], axis=-1)


def _share_above(values: Floats, levels: Floats) -> Floats:
    """The share of each slice that is above each level, for `values` at the slices' edges."""
    high = np.maximum(values[:, :-1], values[:, 1:]).astype(np.float32)[:, None]
    span = np.maximum(np.abs(np.diff(values)), 1e-9 * levels[0]).astype(np.float32)[:, None]
    return np.clip((high - levels.astype(np.float32)[:, None]) / span, 0, 1)


def _peak_range(borrowed: Borrowed, rarity: float) -> tuple[float, float]:
    """From the lowest threshold to the highest peak that a share exp(−rarity) exceeds."""
    _, threshold, scale, shape = borrowed.curves
    shape, seen = _off_zero(shape), borrowed.storms.value.max()
    highest = (threshold + scale * np.expm1(shape * rarity) / shape).max()
    return max(threshold.min(), seen / 100), min(highest, _MOST_SCALING * seen)


def _storms_in_slices(curves: Sequence[Floats], edges: Floats, rarity: float) -> Floats:
    """(components, slices, draws): the yearly number of storms that peak between the edges.

    The first and last slices take in whatever lies beyond them.
    """
    rate, threshold, scale, shape = (curve.T[:, None].astype(np.float32) for curve in curves)
    shape, y = _off_zero(shape), edges.astype(np.float32)[:, None]
    storms = np.empty((len(rate), len(edges) - 1, rate.shape[2]), np.float32)
    step = max(_BLOCK // 4 // storms[0].size, 1)
    for part in (slice(first, first + step) for first in range(0, len(rate), step)):
        bend = np.maximum(y - threshold[part], 0) * (shape[part] / scale[part])
        with np.errstate(divide="ignore"):
            exponent = np.log1p(np.maximum(bend, -1)) / shape[part]
        above = np.exp(-np.minimum(exponent, 2 * rarity))
        # A slice's storms crowd towards its low edge. This moves the mean of G, taken at the
        # middles, to its true value but for a term in the fourth power of the step.
        above[:, 1:-1] -= np.diff(above, 2, axis=1) / 24
        np.clip(above, 0, 1, out=above)
        above *= exponent < rarity
        above[:, 0], above[:, -1] = 1, 0
        storms[part] = np.maximum(above[:, :-1] - above[:, 1:], 0) * rate[part]
    return storms


def _off_zero(shape: Floats) -> Floats:
    return np.where(np.abs(shape) < 1e-6, 1e-6, shape)
