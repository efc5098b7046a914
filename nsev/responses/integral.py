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
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nsev.arrays import Floats, Ints
from nsev.errors import SettingsError
from nsev.responses.borrowed import Borrowed, Lent
from nsev.responses.largest import Largest, Response, chance_of
from nsev.responses.nodes import Trial, rising
from nsev.responses.rates import ResponseRate, refined_logs, seas_at_levels
from nsev.responses.scaling import Scaling
from nsev.responses.seas import SeaState
from nsev.responses.slices import peak_range, storms_in_slices
from nsev.responses.tracks import metres_in_unit

# Bounds on memory, in numbers of four bytes.
_MOST_SLICES, _MOST_IN_TABLE, _BLOCK = 60_000_000, 50_000_000, 2_000_000
_IN_CACHE = 500_000


class Integrand(NamedTuple):
    """Responses, and the `sea` of every record on the tracks.

    Sea states whose response is under `least_share` of their storm's largest are left out.
    The sea states behind a value are reported as `reporting` would have scaled them.
    """

    trials: Sequence[Trial]
    sea: SeaState
    least_share: float
    reporting: Scaling


def response_rates(
    borrowed: Borrowed, integrand: Integrand, rarest: float
) -> list[list[ResponseRate]]:
    """[response][region], for rates down to `rarest` a year."""
    integral = _Integral(borrowed, integrand, rarest)
    integral.add_model_storms()
    integral.add_observed_storms()
    return integral.rates()


class _Integral:
    """The levels of all the responses lie side by side, so that they share the storms' rates."""

    def __init__(self, borrowed: Borrowed, integrand: Integrand, rarest: float) -> None:
        trials, sea, self.least_share, self.reporting = integrand
        self.borrowed, self.sea, self.scaling = borrowed, sea, trials[0].scaling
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
        floors = [row.rates.floors[row.sector] * metres for row in borrowed.rows]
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
        self.hazard_of_record = np.zeros((len(floors), size))
        self.severity = trials[0].severity(sea, sea.hs[borrowed.peak_record][borrowed.owner])

    def add_model_storms(self) -> None:
        borrowed, draws = self.borrowed, self.borrowed.draws
        pairs = np.arange(borrowed.library.loans.pair.max() + 1)
        in_draw = len(borrowed.conditions) * draws.cells.directions * len(self.edges)
        blocks = -(-draws.count * (in_draw + 4 * len(pairs)) // _MOST_SLICES)
        for ends in pairwise(np.linspace(0, draws.count, min(blocks, draws.count) + 1, dtype=int)):
            self._add_draws(slice(*ends), pairs)

    def _add_draws(self, rows: slice, pairs: Ints) -> None:
        borrowed, draws = self.borrowed, self.borrowed.draws
        storms = storms_in_slices(draws, rows, borrowed.conditions, self.edges, self.rarity)
        shares = borrowed.library.shares(pairs, rows).T.astype(np.float32, order="C")
        used = storms.max(axis=3) > 0
        records = _BLOCK // (len(self.edges) * self.table.shape[2])
        for lent in borrowed.lent(self.severity, self.least_share, records, by_turn=self.turns):
            if len(slices := np.flatnonzero(used[lent.batch, lent.cell].any(axis=0))):
                low, high = slices[0], slices[-1] + 1
                chances, traits = self._chances(lent, self.edges[low : high + 1])
                self._add_lent(lent, storms[:, :, low:high], shares, chances, traits, rows)

    def _chances(self, lent: Lent, edges: Floats) -> tuple[Floats, Floats]:
        """For each set and slice, G at every level, and the traits of its most severe sea."""
        sea, peak = self.sea[lent.record[:, None]], self.borrowed.storms.value[lent.storm, None]
        sea = replace(sea, direction=(sea.direction + lent.turn[:, None]) % 360)
        ratios = np.sqrt(edges[:-1] * edges[1:]) / peak
        scaled = self.scaling(sea, ratios)
        parts = [
            _random_chances(response, scaled, self.seconds[lent.record], lent.members, levels)
            if is_random
            else _fixed_chances(response, self.scaling(sea, edges / peak), lent.members, levels)
            for response, levels, is_random in zip(
                self.responses, self.levels, self.is_random, strict=True
            )
        ]
        ruling = lent.members.indices[lent.members.indptr[:-1]]
        return np.concatenate(parts, axis=2), _traits(self.reporting(sea[ruling], ratios[ruling]))

    def _add_lent(
        self,
        lent: Lent,
        storms: Floats,
        shares: Floats,
        chances: Floats,
        traits: Floats,
        rows: slice,
    ) -> None:
        """Weigh the chances by the storms that follow these tracks, a few slices at a time."""
        starts = np.flatnonzero(np.diff(lent.region, prepend=-1, append=-1))
        regions = [(lent.region[a], slice(a, b)) for a, b in pairwise(starts)]
        (_, _, slices, draws), shares = storms.shape, shares[lent.pair, None]
        step = max(_IN_CACHE // (max(lent.degrees.shape) * draws), 1)
        ones = np.ones(draws, np.float32)
        for part in (slice(first, first + step) for first in range(0, slices, step)):
            in_sources = storms[lent.batch, lent.cell, part]
            in_sources *= shares
            in_sets = lent.degrees @ in_sources.reshape(len(in_sources), -1)
            for region, sets in regions:
                chance = chances[sets, part].reshape(-1, chances.shape[2])
                own = in_sets[sets].reshape(len(chance), draws)
                self.table[region, rows] += own.T @ chance
                weighted = traits[sets, part].reshape(len(chance), -1) * (own @ ones)[:, None]
                self.moments[region] += chance.T @ weighted.astype(np.float32)

    def add_observed_storms(self) -> None:
        borrowed = self.borrowed
        every = np.arange(len(borrowed.storms))
        numbers = len(self.seconds) * self.table.shape[2] + len(every) * borrowed.draws.count
        for storms in filter(len, np.array_split(every, -(-numbers // _BLOCK))):
            records, owner, regions = borrowed.observed(storms)
            sea = self.scaling(self.sea[records], borrowed.as_fitted(storms)[owner])
            hazard = np.concatenate(
                [
                    Largest(response, sea, self.seconds[records]).hazard(levels)
                    for response, levels in zip(self.responses, self.levels, strict=True)
                ]
            ).T.copy()
            rates = borrowed.seen.rate_under_threshold(storms).T.astype(np.float32, order="C")
            order, traits = np.lexsort((-self.severity[records], owner)), _traits(sea)
            for region, inside in enumerate(regions):
                at = order[inside[order]]
                starts = np.flatnonzero(np.diff(owner[at], prepend=-1, append=-1))
                shape, top = (len(starts) - 1, len(records)), at[starts[:-1]]
                if len(at):
                    sums = csr_array((np.ones(len(at), np.float32), at, starts), shape) @ hazard
                    own, chance = rates[owner[top]], chance_of(sums)
                    self.table[region] += own.T @ chance
                    self.moments[region] += chance.T @ (own.sum(axis=1)[:, None] * traits[top])
                    self.hazard_of_record[region] += sums.sum(axis=0)

    def rates(self) -> list[list[ResponseRate]]:
        ends = np.cumsum([0, *map(len, self.levels)])
        rates, regions = [], range(len(self.table))
        for levels, floors, (a, b) in zip(self.levels, self.floors, pairwise(ends), strict=True):
            logs = refined_logs(self.table[:, :, a:b])
            for region, own in enumerate(logs):  # interpolation must not put a sector above omni
                np.minimum(own, logs[self.borrowed.omni_of(region)], out=own)
            nodes = np.geomspace(levels[0], levels[-1], logs.shape[2])
            seas = seas_at_levels(self.moments[:, a:b], self.sea.depth)
            of_record = refined_logs(self.hazard_of_record[:, a:b])
            seen = [np.interp(-math.log(math.log(2)), -own, nodes) for own in of_record]
            rates.append(
                [ResponseRate(nodes, logs[r], floors[r], seen[r], seas[r]) for r in regions]
            )
        return rates


def _traits(sea: SeaState) -> Floats:
    return np.stack([np.ones(sea.hs.shape), sea.hs, sea.tp, sea.tm01, sea.tm02], axis=-1)


def _random_chances(
    response: Response, sea: SeaState, seconds: Floats, members: csr_array, levels: Floats
) -> Floats:
    """G as (sets, slices, levels), for a `sea` of (records, slices)."""
    slices = sea.hs.shape[1]
    hazard = Largest(response, sea.flat(), seconds.repeat(slices)).hazard(levels)
    return chance_of(members @ hazard.T.reshape(len(seconds), -1)).reshape(-1, slices, len(levels))


def _fixed_chances(response: Response, sea: SeaState, members: csr_array, levels: Floats) -> Floats:
    """The share of each slice that is above each level, for a `sea` at the slices' edges."""
    values = Largest(response, sea.flat(), 1.0).level(0.5).reshape(sea.hs.shape)
    values = np.maximum.reduceat(values[members.indices], members.indptr[:-1])
    high = np.maximum(values[:, :-1], values[:, 1:]).astype(np.float32)[..., None]
    span = np.maximum(np.abs(np.diff(values)), 1e-9 * levels[0]).astype(np.float32)[..., None]
    return np.clip((high - levels.astype(np.float32)) / span, 0, 1)
