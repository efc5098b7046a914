"""The integral of a short-term distribution over every sea state of every storm.

A storm of the model is an observed history, scaled to its peak y and turned to its direction. The
chance G(x, y) that it brings a response above x depends only on which of the history's sea states
then lie in the region. It is tabulated once for each such set, and serves every draw:

    L(x) = Σ over sets, Σ over slices of y, (yearly number of those storms) · G(x, y)

Storms under the threshold add their own chances, unscaled. With a tide, G is a mean over the tides
that the storm may meet.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nsev.core.arrays import Floats, Ints
from nsev.errors import SettingsError
from nsev.responses.largest import Largest, Response, chance_of
from nsev.responses.nodes import Trial, rising
from nsev.responses.passages import HistoriesInRegions, RecordSets
from nsev.responses.rates import ResponseRate, refined_logs, seas_at_levels
from nsev.responses.scaling import Scaling
from nsev.responses.seas import SeaState
from nsev.responses.seas_of_storms import metres_in_unit
from nsev.responses.slices import peak_range, storms_in_slices
from nsev.responses.tides_of_storms import StormTides

# Bounds on memory, in numbers of four bytes.
_MOST_SLICES, _MOST_IN_TABLE, _BLOCK = 60_000_000, 50_000_000, 2_000_000
_IN_CACHE = 500_000


class Integrand(NamedTuple):
    """Responses, and the `sea` of every record in the histories.

    Sea states whose response is under `least_share` of their storm's largest are left out.
    The sea states behind a value are reported as `reporting` would have scaled them, in water of
    the mean `depth`. The level of `sea` has no tide in it: `tides` adds that.
    """

    trials: Sequence[Trial]
    sea: SeaState
    least_share: float
    reporting: Scaling
    depth: float
    tides: StormTides | None = None


def response_rates(
    histories: HistoriesInRegions, integrand: Integrand, rarest: float
) -> list[list[ResponseRate]]:
    """[response][region], for rates down to `rarest` a year."""
    integral = _Integral(histories, integrand, rarest)
    integral.add_model_storms()
    integral.add_observed_storms()
    return integral.rates()


class _Integral:
    """The levels of all the responses lie side by side, so that they share the storms' rates."""

    def __init__(self, histories: HistoriesInRegions, integrand: Integrand, rarest: float) -> None:
        trials, sea, self.least_share, self.reporting, self.depth, self.tides = integrand
        self.histories, self.sea, self.scaling = histories, sea, trials[0].scaling
        self.responses = [trial.response for trial in trials]
        records = histories.storms.tracks
        assert records is not None and records.seconds is not None
        self.seconds = records.seconds
        metres = metres_in_unit(histories.storms)
        self.turns = any(trial.follows_direction for trial in trials)
        self.is_random = [trial.is_random for trial in trials]
        self.rarity = math.log(len(histories.storms) / histories.storms.years / (0.01 * rarest))
        step = min(trial.peak_step() for trial in trials)
        span = peak_range(histories.draws, histories.storms.value.max(), self.rarity)
        self.edges = rising(*span, step)
        floors = [row.rates.floors[row.sector] * metres for row in histories.rows]
        self.floors = [[trial.floor(floor) for floor in floors] for trial in trials]
        self.levels = [
            trial.levels(min(of_regions), self.edges * metres)
            for trial, of_regions in zip(trials, self.floors, strict=True)
        ]
        size, count = sum(map(len, self.levels)), histories.draws.count
        if len(floors) * count * size > _MOST_IN_TABLE:
            raise SettingsError(
                f"With {count:,} draws, the limit is {_MOST_IN_TABLE // (count * size):,} sectors "
                f"and months in all, not {len(floors):,}. Ask for fewer at a time."
            )
        self.table = np.zeros((len(floors), count, size), np.float32)
        # The rate summed over the draws, and its products with Hs, Tp, Tm01 and Tm02.
        self.moments = np.zeros((len(floors), size, 5))
        self.hazard_of_record = np.zeros((len(floors), size))
        self.severity = trials[0].severity(sea, sea.hs[histories.peak_record][histories.owner])

    def add_model_storms(self) -> None:
        histories, draws = self.histories, self.histories.draws
        pairs = np.arange(histories.library.rescaled.pair.max() + 1)
        in_draw = len(histories.conditions) * draws.cells.arcs * len(self.edges)
        blocks = -(-draws.count * (in_draw + 4 * len(pairs)) // _MOST_SLICES)
        for ends in pairwise(np.linspace(0, draws.count, min(blocks, draws.count) + 1, dtype=int)):
            self._add_draws(slice(*ends), pairs)

    def _add_draws(self, rows: slice, pairs: Ints) -> None:
        histories, draws = self.histories, self.histories.draws
        storms = storms_in_slices(draws, rows, histories.conditions, self.edges, self.rarity)
        shares = histories.library.shares(pairs, rows).T.astype(np.float32, order="C")
        used = storms.max(axis=3) > 0
        records = _BLOCK // (len(self.edges) * self.table.shape[2])
        for sets in histories.sets(self.severity, self.least_share, records, by_turn=self.turns):
            if len(slices := np.flatnonzero(used[sets.batch, sets.cell].any(axis=0))):
                low, high = slices[0], slices[-1] + 1
                chances, traits = self._chances(sets, self.edges[low : high + 1])
                self._add_rescaled(sets, storms[:, :, low:high], shares, chances, traits, rows)

    def _chances(self, sets: RecordSets, edges: Floats) -> tuple[Floats, Floats]:
        """For each set and slice, G at every level, and the traits of its most severe sea."""
        sea, peak = self.sea[sets.record[:, None]], self.histories.storms.value[sets.storm, None]
        sea, middles = sea.turned(sets.turn[:, None]), np.sqrt(edges[:-1] * edges[1:])
        scaled, seconds = self.scaling(sea, middles / peak), self.seconds[sets.record]
        sides = [] if all(self.is_random) else [edges[:-1], edges[1:]]
        at_sides = [self.scaling(sea, side / peak) for side in sides]

        def chances_on(tide: Floats | None) -> Floats:
            middle, *ends = (s if tide is None else s.raised(tide) for s in (scaled, *at_sides))
            parts = [
                _random_chances(response, middle, seconds, sets.members, levels)
                if is_random
                else _fixed_chances(response, ends, sets.members, levels)
                for response, levels, is_random in zip(
                    self.responses, self.levels, self.is_random, strict=True
                )
            ]
            return np.concatenate(parts, axis=2)

        if self.tides is None:
            chances = chances_on(None)
        else:
            tides = self.tides.of_scaled(sets.record, sets.storm, middles)
            chances = np.asarray(sum(weight * chances_on(tide) for weight, tide in tides))
        ruling = sets.members.indices[sets.members.indptr[:-1]]
        return chances, _traits(self.reporting(sea[ruling], middles / peak[ruling]))

    def _add_rescaled(
        self,
        sets: RecordSets,
        storms: Floats,
        shares: Floats,
        chances: Floats,
        traits: Floats,
        rows: slice,
    ) -> None:
        """Weigh the chances by the storms that follow these histories, a few slices at a time."""
        starts = np.flatnonzero(np.diff(sets.region, prepend=-1, append=-1))
        regions = [(sets.region[a], slice(a, b)) for a, b in pairwise(starts)]
        (_, _, slices, draws), shares = storms.shape, shares[sets.pair, None]
        step = max(_IN_CACHE // (max(sets.degrees.shape) * draws), 1)
        ones = np.ones(draws, np.float32)
        for part in (slice(first, first + step) for first in range(0, slices, step)):
            in_sources = storms[sets.batch, sets.cell, part]
            in_sources *= shares
            in_sets = sets.degrees @ in_sources.reshape(len(in_sources), -1)
            for region, these in regions:
                chance = chances[these, part].reshape(-1, chances.shape[2])
                storm_rates = in_sets[these].reshape(len(chance), draws)
                self.table[region, rows] += storm_rates.T @ chance
                weighted = (
                    traits[these, part].reshape(len(chance), -1) * (storm_rates @ ones)[:, None]
                )
                self.moments[region] += chance.T @ weighted.astype(np.float32)

    def add_observed_storms(self) -> None:
        histories = self.histories
        every = np.arange(len(histories.storms))
        numbers = len(self.seconds) * self.table.shape[2] + len(every) * histories.draws.count
        for storms in filter(len, np.array_split(every, -(-numbers // _BLOCK))):
            records, owner, regions = histories.observed(storms)
            sea = self.scaling(self.sea[records], histories.as_fitted(storms)[owner])
            (_, as_seen), *hazards = self._hazards(sea, records, storms[owner])
            rates = histories.seen.rate_under_threshold(storms).T.astype(np.float32, order="C")
            order, traits = np.lexsort((-self.severity[records], owner)), _traits(sea)
            for region, inside in enumerate(regions):
                at = order[inside[order]]
                starts = np.flatnonzero(np.diff(owner[at], prepend=-1, append=-1))
                shape, top = (len(starts) - 1, len(records)), at[starts[:-1]]
                if len(at):
                    members = csr_array((np.ones(len(at), np.float32), at, starts), shape)
                    storm_rates = rates[owner[top]]
                    chance = np.asarray(sum(w * chance_of(members @ each) for w, each in hazards))
                    self.table[region] += storm_rates.T @ chance
                    self.moments[region] += chance.T @ (
                        storm_rates.sum(axis=1)[:, None] * traits[top]
                    )
                    self.hazard_of_record[region] += inside.astype(np.float32) @ as_seen

    def _hazards(
        self, sea: SeaState, records: Ints, storms: Ints
    ) -> Iterator[tuple[float, Floats]]:
        """(records, levels): as the storms were seen, and then with a weight for each tide."""

        def hazard(sea: SeaState) -> Floats:
            parts = [
                Largest(response, sea, self.seconds[records]).hazard(levels)
                for response, levels in zip(self.responses, self.levels, strict=True)
            ]
            return np.concatenate(parts).T.copy()

        if self.tides is None:
            yield from [(1.0, hazard(sea))] * 2
            return
        yield 1.0, hazard(sea.raised(self.tides.as_observed[records]))
        for weight, tide in self.tides.of_observed(records, storms):
            yield weight, hazard(sea.raised(tide))

    def rates(self) -> list[list[ResponseRate]]:
        ends = np.cumsum([0, *map(len, self.levels)])
        rates, regions = [], range(len(self.table))
        for levels, floors, (a, b) in zip(self.levels, self.floors, pairwise(ends), strict=True):
            logs = refined_logs(self.table[:, :, a:b])
            # Interpolation must not put a sector above omni.
            for region, log_rates in enumerate(logs):
                np.minimum(log_rates, logs[self.histories.omni_of(region)], out=log_rates)
            nodes = np.geomspace(levels[0], levels[-1], logs.shape[2])
            seas = seas_at_levels(self.moments[:, a:b], self.depth)
            of_record = refined_logs(self.hazard_of_record[:, a:b])
            seen = [np.interp(-math.log(math.log(2)), -log_rates, nodes) for log_rates in of_record]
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


def _fixed_chances(
    response: Response, ends: Sequence[SeaState], members: csr_array, levels: Floats
) -> Floats:
    """The share of each slice that is above each level, for the seas at the slices' two `ends`."""

    def largest(sea: SeaState) -> Floats:
        values = Largest(response, sea.flat(), 1.0).level(0.5).reshape(sea.hs.shape)
        return np.maximum.reduceat(values[members.indices], members.indptr[:-1])

    first, last = map(largest, ends)
    high = np.maximum(first, last).astype(np.float32)[..., None]
    span = np.maximum(np.abs(last - first), 1e-9 * levels[0]).astype(np.float32)[..., None]
    return np.clip((high - levels.astype(np.float32)) / span, 0, 1)
