"""The default tail: posterior draws of its curves, their smoothness, and a rare kind of storm."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from nsev.core.arrays import Bools, Floats, Points, even_shares
from nsev.core.seeds import Stage, stream
from nsev.errors import FitError
from nsev.kernels.chains import Chains, Pace, Trace, run_chains
from nsev.kernels.posterior import SCALE_VARIATION, SHAPE_VARIATION
from nsev.models.draws import ABSENT
from nsev.models.splines import PeriodicSplines, sparse
from nsev.models.tails.pilot import FOR_LEVELS, FOR_SIZES, random_numbers, run_pilot
from nsev.models.tails.prior import peaks_of, pose_tail
from nsev.models.tails.protocol import Excesses, Fitter, Site, Tail, TailFit
from nsev.settings.fit import FitSettings

DIVERGED = "The Markov chain did not converge: its draw leaves a storm beyond the end point."
# A chain has further to go from the pilot's posterior if storms have been given other directions.
_ROUNDS, _MORE_ROUNDS = 5, 5
# A start that leaves a storm near its end point is on a steep slope, which needs short steps.
_PACE = Pace(2.0, 0.4, 1.0)
# A spline's log scale may pass that of the site's worst direction by this, for each excess it has.
_HEADROOM = 0.1


class EvidenceTail(Tail, method="evidence"):
    """Each resample gets a posterior draw, and the sample itself the posterior mean.

    A posterior holds the tail's uncertainty, so it is that of the sample's own storms, over the
    resample's threshold.
    """

    fits_conditions = True

    def fitter(self, site: Site) -> Fitter:
        return Posterior(site, self.splines, self.settings).fit


class Posterior:
    """The posterior of one site's tail, with its pilot run."""

    def __init__(self, site: Site, splines: PeriodicSplines, settings: FitSettings) -> None:
        self.site, self.splines, self.seed = site, splines, settings.seed
        self.model = pose_tail(site, splines, settings.bounds)
        run = partial(self.run, [site.sample], site.points)
        bar, rng = FOR_LEVELS if site.is_level else FOR_SIZES, stream(self.seed, Stage.TAIL)
        self.pilot = run_pilot(run, self.model, bool(site.label.any()), bar, rng)

    def fit(self, resamples: Sequence[Excesses], points: Points) -> list[TailFit | FitError]:
        weight, pools = self.pilot.weight, self.pilot.pools
        if not resamples:
            return []
        if resamples[0].index == 0:
            rare = np.array([weight >= 0.5])
            pool = pools[int(rare[0])]
            states, means = np.median(pool.states, axis=0), pool.coefficients.mean(axis=0)
            return [*self._fits(resamples, points, rare, states[None], means[None])]
        # An even sequence gives the rare kind its exact share of any run of draws.
        rare = even_shares(np.array([resample.index for resample in resamples])) < weight
        rngs = [stream(self.seed, Stage.TAIL, resample.index) for resample in resamples]
        chosen = [pools[side] for side in rare.tolist()]
        start = [rng.choice(pool.states) for rng, pool in zip(rngs, chosen, strict=True)]
        redrawn = np.mean(points["direction"] != self.site.points["direction"])
        rounds = _ROUNDS + round(_MORE_ROUNDS * np.sqrt(redrawn))
        numbers = [random_numbers(rng, rounds, len(self.model.start)) for rng in rngs]
        reach = np.array([pool.reach for pool in chosen])
        trace = self.run(resamples, points, rare, np.array(start), reach, np.array(numbers), _PACE)
        fits = self._fits(resamples, points, rare, trace.states[:, -1], trace.coefficients[:, -1])
        sound = np.isfinite(trace.energy[:, -1]) & (trace.beyond[:, -1] == 0)
        return [fit if ok else FitError(DIVERGED) for fit, ok in zip(fits, sound, strict=True)]

    def run(
        self,
        resamples: Sequence[Excesses],
        points: Points,
        rare: Bools,
        start: Floats,
        reach: Floats,
        random: Floats,
        pace: Pace,
    ) -> Trace:
        """A chain for each resample; or all of them for one."""
        excess, threshold = np.swapaxes([resample[1:3] for resample in resamples], 0, 1)
        storms = np.flatnonzero((excess > 0).any(axis=0))
        columns = excess[:, storms] / self.model.unit, threshold[:, storms] / self.model.unit
        given = (*columns, rare, start, reach, random)
        chains = Chains(*(np.ascontiguousarray(each, dtype=float) for each in given))
        posterior, shape = self.model.posterior, (len(rare), random.shape[1] + 1)
        sizes: Sequence[list[int]] = [start.shape[1]], [posterior.places.size], [], [], []
        trace = Trace(*(np.zeros((*shape, *size)) for size in sizes))
        peaks = peaks_of(self.site, self.model, self.splines, points, storms)
        run_chains(posterior, peaks, chains, pace, trace)
        return trace

    def _fits(
        self,
        resamples: Sequence[Excesses],
        points: Points,
        rare: Bools,
        states: Floats,
        found: Floats,
    ) -> list[TailFit]:
        """The kernel's coefficients, in the record's units."""
        posterior, unit, shelter = self.model[:3]
        at, kinds = posterior.places, slice(int(self.pilot.weight > 0))
        highest = highest_log_scale(self.splines, points["direction"], resamples)
        log_scale = np.minimum(found[:, : at.scale_terms] + np.log(unit), highest)
        curves = np.stack([log_scale, found[:, at.shape : at.shape_terms]], axis=1)
        log_odds = np.c_[found[:, at.log_odds], found[:, at.odds_terms : at.log_odds]]
        log_odds[~rare] = 0.0
        log_odds[~rare, 0] = ABSENT
        rare_scale = found[:, [at.rare_scale]] + found[:, [at.rare_shelter]] * shelter
        limit = np.exp(found[:, at.log_limit]) * (unit if posterior.limited else np.inf)
        joint = {
            "log_scale_factor": found[:, at.scale_terms : at.shape],
            "shape_offset": found[:, at.shape_terms : at.odds_terms],
            "limit": limit,
            "kind_log_odds": log_odds[:, None][:, kinds],
            "kind_log_scale": (rare_scale + np.log(unit))[:, None][:, kinds],
            "kind_shape": found[:, None, [at.rare_shape]][:, kinds],
            "kind_ceiling": np.full((len(found), 1), posterior.rare_ceiling * unit)[:, kinds],
            "kind_floor": np.full((len(found), 1), posterior.rare_floor * unit)[:, kinds],
        }
        penalties, none = self._penalties(states), np.empty(0)
        return [
            TailFit(curves[i], penalties[i], none, 1, 0, {k: v[i] for k, v in joint.items()})
            for i in range(len(found))
        ]

    def _penalties(self, states: Floats) -> Floats:
        """Those on the roughness of log ν and of ξ that the states' variations amount to."""
        posterior, which = self.model.posterior, [SCALE_VARIATION, SHAPE_VARIATION]
        typical, deviation, ratio = posterior.variations.T
        effects = states[:, which] / np.sqrt(1 + posterior.information[which])
        variation = typical * np.exp(deviation * effects)
        variation[:, 1] *= variation[:, 0] / (variation[:, 0] + posterior.flat_scale)
        return np.asarray(0.5 / (variation * ratio) ** 2)


def highest_log_scale(
    splines: PeriodicSplines, direction: Floats, resamples: Sequence[Excesses]
) -> Floats:
    """A bound on each coefficient of log ν, which tells only where there are next to no storms.

    Unchecked, the curve wanders so far there that an empty sector would set the omni interval.
    So it may not pass the mean excess of the worst direction, nor its ratio to the threshold.
    """
    excess = np.maximum([resample.excess for resample in resamples], 0)
    threshold = np.array([resample.at_knots for resample in resamples])
    shares = sparse(splines.cell_rows, splines.size)[splines.cell_of(direction)].T
    count, total = (np.ascontiguousarray((shares @ each.T).T) for each in (np.sign(excess), excess))

    def worst(measure: Floats) -> Floats:
        typical = total.sum(axis=1, keepdims=True) / (count * measure).sum(axis=1, keepdims=True)
        return measure * np.max((total / measure + typical) / (count + 1), axis=1, keepdims=True)

    even = np.ones(count.shape)
    ratios = np.where(threshold.min(axis=1, keepdims=True) > 0, threshold, even)
    return np.log(np.minimum(worst(even), worst(ratios))) + _HEADROOM * count
