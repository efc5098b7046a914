"""The integral of a short-term distribution over every sea state of every storm.

A storm of the model is a donor's track, scaled to its peak y and turned to its direction. The
chance G(x, y) that it brings a response above x depends only on which of the donor's sea states
then lie in the region. It is tabulated once for each such set, and serves every draw:

    L(x) = Σ over sets, Σ over slices of y, (yearly number of those storms) · G(x, y)

Storms under the threshold add their own chances, unscaled.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.linalg.blas import sgemm
from scipy.sparse import csr_array

from nsev.arrays import Bools, Floats, Ints
from nsev.errors import SettingsError
from nsev.responses.borrowed import Borrowed, Lent
from nsev.responses.largest import Largest
from nsev.responses.nodes import Trial, rising
from nsev.responses.rates import ResponseRate, refined_logs
from nsev.responses.seas import SeaState
from nsev.responses.slices import peak_range, storms_in_slices
from nsev.responses.tracks import metres_in_unit
from nsev.workers import one_blas_thread

# Bounds on memory, in numbers of four bytes.
_MOST_SLICES, _MOST_IN_TABLE, _BLOCK = 60_000_000, 50_000_000, 2_000_000


def response_rates(
    borrowed: Borrowed, sea: SeaState, trials: Sequence[Trial], rarest: float, least_share: float
) -> list[list[ResponseRate]]:
    """[response][region], for rates down to `rarest` a year. `sea` holds the tracks' records.

    Sea states whose response is under `least_share` of their storm's largest are left out.
    """
    integral = _Integral(borrowed, sea, trials, rarest, least_share)
    with one_blas_thread():
        integral.add_model_storms()
        integral.add_observed_storms()
    return integral.rates()


class _Integral:
    """The levels of all the responses lie side by side, so that they share the storms' rates."""

    def __init__(
        self,
        borrowed: Borrowed,
        sea: SeaState,
        trials: Sequence[Trial],
        rarest: float,
        least_share: float,
    ) -> None:
        self.borrowed, self.sea, self.scaling = borrowed, sea, trials[0].scaling
        self.least_share = least_share
        self.responses = [trial.response for trial in trials]
        tracks = borrowed.storms.tracks
        assert tracks is not None and tracks.seconds is not None
        self.seconds = tracks.seconds
        metres = metres_in_unit(borrowed.storms)
        self.turns = any(trial.follows_direction for trial in trials)
        self.is_random = [trial.is_random for trial in trials]
        self.rarity = math.log(len(borrowed.storms) / borrowed.storms.years / (0.01 * rarest))
        step = min(trial.peak_step() for trial in trials)
        span = peak_range(borrowed.draws, borrowed.storms.value.max(), self.rarity)
        self.edges = rising(*span, step)
        floors = [rates.floors[sector] * metres for rates, sector in borrowed.rows]
        self.floors = [[trial.floor(floor) for floor in floors] for trial in trials]
        self.levels = [
            trial.levels(min(own), self.edges * metres)
            for trial, own in zip(trials, self.floors, strict=True)
        ]
        size, count = sum(map(len, self.levels)), borrowed.draws.count
        if len(floors) * count * size > _MOST_IN_TABLE:
            raise SettingsError(
                f"With {count:,} draws, the limit is {_MOST_IN_TABLE // (count * size):,} sectors "
                f"and months in all, not {len(floors):,}. Ask for fewer at a time."
            )
        self.table = np.zeros((len(floors), count, size), np.float32)
        # The rate summed over the draws, and its products with Hs, Tp, Tm01 and Tm02.
        self.moments = np.zeros((len(floors), size, 5))
        self.severity = Largest(self.responses[0], sea, 3600.0).level(0.5)

    def add_model_storms(self) -> None:
        borrowed, draws = self.borrowed, self.borrowed.draws
        pairs = np.arange(borrowed.library.loans.pair.max() + 1)
        in_draw = len(borrowed.conditions) * draws.cells.directions * len(self.edges)
        blocks = -(-draws.count * (in_draw + 4 * len(pairs)) // _MOST_SLICES)
        for ends in pairwise(np.linspace(0, draws.count, min(blocks, draws.count) + 1, dtype=int)):
            rows = slice(*ends)
            storms = storms_in_slices(draws, rows, borrowed.conditions, self.edges, self.rarity)
            shares = borrowed.library.shares(pairs, rows).T.astype(np.float32, order="C")
            used = storms.max(axis=3) > 0
            for lent in borrowed.lent(self.severity, self.least_share, by_turn=self.turns):
                if len(slices := np.flatnonzero(used[lent.batch, lent.cell].any(axis=0))):
                    low, high = slices[0], slices[-1] + 1
                    own = storms[lent.batch, lent.cell, low:high]
                    own *= shares[lent.pair, None]
                    self._add_lent(lent, own, self.edges[low : high + 1], rows)

    def _add_lent(self, lent: Lent, in_sources: Floats, edges: Floats, rows: slice) -> None:
        """`in_sources` is (sources, slices, draws): the storms that follow this track."""
        ratios = edges / self.borrowed.storms.value[lent.storm]
        middles = np.sqrt(ratios[:-1] * ratios[1:])
        chances = self._chances(lent.records, lent.sets, lent.turn, ratios, middles)
        storms = lent.degrees @ in_sources.reshape(len(in_sources), -1)
        storms = storms.reshape(len(lent.sets), len(middles), -1)
        ruling = np.where(lent.sets, self.severity[lent.records], -np.inf).argmax(axis=1)
        traits = _traits(self.scaling(self.sea[lent.records[ruling, None]], middles))
        moments = chances @ (storms.sum(axis=2)[..., None] * traits).astype(np.float32)
        for region, rates, chance, own in zip(lent.region, storms, chances, moments, strict=True):
            # table += ratesᵀ·chanceᵀ, in place: a temporary array would double the time.
            total = self.table[region, rows].T
            sgemm(1.0, chance.T, rates.T, 1.0, total, trans_a=True, trans_b=True, overwrite_c=True)
            self.moments[region] += own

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
        borrowed = self.borrowed
        under = np.flatnonzero(borrowed.seen.share_under > 0)
        numbers = len(self.seconds) * self.table.shape[2] + len(under) * borrowed.draws.count
        for storms in filter(len, np.array_split(under, -(-numbers // _BLOCK))):
            records, owner, regions = borrowed.observed(storms)
            sea = self.scaling(self.sea[records], borrowed.as_fitted(storms)[owner])
            hazard = np.concatenate(
                [
                    Largest(response, sea, self.seconds[records]).hazard(levels)
                    for response, levels in zip(self.responses, self.levels, strict=True)
                ]
            ).T.copy()
            rates = borrowed.seen.rate_under_threshold(storms)
            for region, inside in enumerate(regions):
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
            for region, own in enumerate(logs):  # interpolation must not put a sector above omni
                np.minimum(own, logs[self.borrowed.omni_of(region)], out=own)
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
