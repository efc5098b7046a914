"""The stages of a fit: threshold, scale factor, rate and tail, for some resamples."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.core.sectors import FULL_CIRCLE
from nsev.core.seeds import Stage, stream
from nsev.errors import FitError
from nsev.models.curves import CurveDraws, CurveFit, fit_mean, fit_quantile, fit_rate
from nsev.models.depth import highest_possible
from nsev.models.design import Design
from nsev.models.directions import with_directions
from nsev.models.draws import Draws
from nsev.models.folds import Splits, make_splits
from nsev.models.regression import UNCONVERGED
from nsev.models.sample import Sample
from nsev.models.splines import CONSTANT
from nsev.models.tails import Excesses, Site, TailFit
from nsev.models.trend import steady_rate, steady_threshold
from nsev.settings.strategy import Folds

FEWEST_DIRECTIONAL = 20
FEWEST_STATIONARY = 5
FEWEST_IN_RESAMPLE = 3
_FOLDS = Folds(10)
# So many resamples in a row share the directions drawn for storms that have none.
_BLOCK = 16
Rngs = Sequence[np.random.Generator]


def fit_draws(sample: Sample, indices: Sequence[int]) -> Draws:
    """Fit a run of resamples. Each depends only on its index, so any split of the work agrees.

    A resample that fails keeps its row, with the reason. A failure of the sample is raised.
    """
    return _stages(sample).fit(indices)


class _Body(NamedTuple):
    """What the stages before the tail give, with a row for each resample."""

    counts: Ints
    quantiles: Floats
    threshold: CurveDraws
    scale_factor: CurveDraws
    threshold_offset: Floats
    excess: Floats
    rate: CurveDraws
    failures: list[FitError | None]


class Stages:
    """Each stage takes the rows of some resamples, and returns their part of the draws.

    The sample's own curves are fitted at once, since every resample starts from them.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample, self.settings, self.tail = sample, sample.settings, sample.tail
        self._own_curves: dict[Stage, CurveFit] = {}
        self._lacks_directions = bool(np.isnan(sample.storms.direction).any())
        self._own_body = self._body([0])
        self._fit_tails = self.tail.fitter(self._site())

    def fit(self, indices: Sequence[int]) -> Draws:
        """The draws of a run of resamples."""

        def block(index: int) -> int:
            return -(-index // _BLOCK) if self._lacks_directions else min(index, 1)

        runs = groupby(indices, block)
        return Draws.join([self._of_block(number)._fit(list(run)) for number, run in runs])

    def _of_block(self, number: int) -> "Stages":
        """These stages, with the block's own directions for storms that have none."""
        if not (number and self._lacks_directions):
            return self
        twin, sample = copy.copy(self), self.sample
        rng = stream(self.settings.seed, Stage.DIRECTIONS, number)
        twin.sample = replace(sample, points=with_directions(sample.storms, sample.points, rng))
        directions = len(self._design.exposure) // len(sample.domain)
        cell = sample.domain.cell_of(twin.sample.points, directions)
        twin._design = twin._occupied = replace(self._design, cell=cell)
        return twin

    def _site(self) -> Site:
        sample, body, first = self.sample, self._own_body, self.sample.formula.leading.size
        swing = body.threshold.coefficients[0, first:] if sample.is_multiplicative else np.empty(0)
        source = sample.storms.source
        return Site(
            sample=self._excesses([0], body)[0],
            points=sample.points,
            formula=sample.formula,
            odds_formula=sample.odds_formula,
            swing=swing,
            settled=sample.trend[first:],
            exact=sample.exact,
            label=sample.labels,
            depth=sample.depth or math.inf,
            ceiling=highest_possible(source),
            is_level=not (source.is_wave_height or source.describe().has_true_zero),
        )

    def _fit(self, indices: Sequence[int]) -> Draws:
        body = self._body(indices) if indices[0] else self._own_body
        counts, quantiles, threshold, scale_factor, threshold_offset, excess, rate, _ = body
        tails = self._tails(indices, body)
        fits = [self._blank_tail if isinstance(fit, FitError) else fit for fit in tails]
        tail = CurveDraws(*map(np.array, zip(*(fit[:-1] for fit in fits), strict=True)))
        joint = self._without_conditions(len(indices))
        joint |= {name: np.array([fit.joint[name] for fit in fits]) for name in fits[0].joint}
        joint["log_scale_factor"] += scale_factor.coefficients
        stages = (threshold, scale_factor, rate, tail)
        return Draws(
            index=np.array(indices, dtype=np.int64),
            failure=np.array([str(fit) if isinstance(fit, FitError) else "" for fit in tails]),
            counts=counts.astype(np.uint8),
            exceedances=(counts * (excess > 0)).sum(axis=1),
            threshold_quantile=quantiles,
            threshold=threshold.coefficients,
            threshold_offset=threshold_offset,
            log_rate=rate.coefficients,
            tail=tail.coefficients,
            **joint,
            threshold_penalty=threshold.penalties,
            scale_factor_penalty=scale_factor.penalties,
            rate_penalty=rate.penalties,
            tail_penalty=tail.penalties,
            threshold_loss=threshold.loss,
            rate_loss=rate.loss,
            tail_loss=tail.loss,
            fits=np.sum([stage.fits for stage in stages], axis=0),
            unconverged=np.sum([stage.unconverged for stage in stages], axis=0),
        )

    def _without_conditions(self, rows: int) -> dict[str, Floats]:
        """The fields of `Draws` that only a tail which fits the conditions itself fills in."""
        formula = self.sample.formula
        return {
            "log_scale_factor": np.zeros((rows, formula.size - formula.leading.size)),
            "shape_offset": np.empty((rows, 0)),
            "limit": np.full(rows, np.inf),
            "kind_log_odds": np.empty((rows, 0, self.sample.odds_formula.size)),
            "kind_log_scale": np.empty((rows, 0, self.tail.splines.size)),
            "kind_shape": np.empty((rows, 0, 1)),
            "kind_ceiling": np.empty((rows, 0)),
            "kind_floor": np.empty((rows, 0)),
        }

    def _body(self, indices: Sequence[int]) -> _Body:
        sample = self.sample
        rngs = [stream(self.settings.seed, Stage.RESAMPLE, index) for index in indices]
        counts = np.array([self._copies(*pair) for pair in zip(indices, rngs, strict=True)])
        quantiles, threshold = self._threshold(indices, rngs, counts)
        if sample.trend.any():
            steady = steady_threshold(sample, threshold.coefficients, counts)
            threshold = threshold._replace(coefficients=steady)
        excess = sample.value - sample.threshold(threshold.coefficients)
        scale_factor = self._scale_factor(
            indices, rngs, counts * (excess > 0), excess, threshold.coefficients
        )
        excess /= sample.scale_factor(scale_factor.coefficients)
        rows = zip(excess, counts * (excess > 0), strict=True)
        threshold_offset, left = np.transpose(
            [self.tail.raise_threshold(np.repeat(*row)) for row in rows]
        )
        excess -= threshold_offset[:, None]
        above = counts * (excess > 0)
        failures = [self._objection(*row) for row in zip(indices, above, excess, strict=True)]
        rate = self._rate(indices, rngs, above, left)
        if sample.trend.any():
            rate = rate._replace(coefficients=steady_rate(sample, rate.coefficients))
        if indices[0]:
            for row in np.flatnonzero(
                threshold.unconverged + scale_factor.unconverged + rate.unconverged
            ):
                failures[row] = failures[row] or FitError(UNCONVERGED)
        return _Body(
            counts, quantiles, threshold, scale_factor, threshold_offset, excess, rate, failures
        )

    def _copies(self, index: int, rng: np.random.Generator) -> Ints:
        """How often the resample holds each storm."""
        count = len(self.sample.value)
        if index == 0:
            return np.ones(count, np.int64)
        if self.settings.rate is None:
            return rng.poisson(1.0, count)  # so that the total rate is uncertain too
        return np.bincount(rng.integers(count, size=count), minlength=count)

    def _threshold(
        self, indices: Sequence[int], rngs: Rngs, counts: Ints
    ) -> tuple[Floats, CurveDraws]:
        if self.settings.threshold is not None:
            return np.full(len(indices), math.nan), self._unfitted(np.empty((len(indices), 0)))
        value = np.log(self.sample.value) if self.sample.is_multiplicative else self.sample.value
        low, high = np.broadcast_to(self.settings.threshold_quantile, 2)
        design = self._occupied
        if indices[0] == 0:
            self._require(0, len(value))
            middle = low + (high - low) / 2
            fit = fit_quantile(design, value, middle, self._folds(Stage.THRESHOLD, len(value)))
            return np.array([middle]), self._keep(Stage.THRESHOLD, fit)
        own = self._own_curves[Stage.THRESHOLD]
        if low == high:
            return np.full(len(rngs), low), own.refit(design.cell, value[None], counts, rngs)
        quantiles = np.array([low + (high - low) * rng.random() for rng in rngs])
        rows = [
            own.at_probability(quantile).refit(design.cell, value[None], copies[None], [rng])
            for quantile, copies, rng in zip(quantiles, counts, rngs, strict=True)
        ]
        return quantiles, CurveDraws(*map(np.concatenate, zip(*rows, strict=True)))

    def _scale_factor(
        self, indices: Sequence[int], rngs: Rngs, above: Ints, excess: Floats, threshold: Floats
    ) -> CurveDraws:
        """The factor by which the conditions multiply an excess, so that one tail serves for all.

        For a tail that fits the conditions itself, it holds only the trend.
        """
        sample, first = self.sample, self.sample.formula.leading.size
        steady, trend = sample.trend[first:], np.zeros((len(indices), sample.formula.size - first))
        if sample.is_multiplicative:
            trend[:, steady] = threshold[:, sample.trend]
        if self.tail.fits_conditions or not sample.formula.others:
            return self._unfitted(trend)
        value = excess / sample.scale_factor(trend)
        if indices[0] == 0:
            storms = np.flatnonzero(above[0])
            self._require(0, len(storms))
            fit = fit_mean(
                self._occupied.take(storms),
                value[0, storms],
                self._folds(Stage.SCALE_FACTOR, len(storms)),
            )
            found = self._keep(Stage.SCALE_FACTOR, fit)
        else:
            found = self._own_curves[Stage.SCALE_FACTOR].refit(
                self._occupied.cell, value, above, rngs
            )
        return found._replace(coefficients=np.where(steady, trend, found.coefficients[:, first:]))

    def _rate(self, indices: Sequence[int], rngs: Rngs, above: Ints, left: Floats) -> CurveDraws:
        if self.settings.rate is not None:
            return self._unfitted(np.log(left)[:, None])
        design = self._design
        if indices[0]:
            return self._own_curves[Stage.RATE].refit(design.cell, above[:1] * 0.0, above, rngs)
        storms = np.flatnonzero(above[0])
        return self._keep(
            Stage.RATE, fit_rate(design.take(storms), self._folds(Stage.RATE, len(storms)))
        )

    def _keep(self, stage: Stage, fit: CurveFit) -> CurveDraws:
        self._own_curves[stage] = fit
        return fit.as_draw()

    def _tails(self, indices: Sequence[int], body: _Body) -> list[TailFit | FitError]:
        rows = zip(self._excesses(indices, body), body.failures, strict=True)
        sound = [resample for resample, failure in rows if failure is None]
        fits = iter(self._fit_tails(sound, self.sample.points))
        tails = [failure or next(fits) for failure in body.failures]
        if indices[0] == 0 and isinstance(tails[0], FitError):
            raise tails[0]
        return tails

    def _excesses(self, indices: Sequence[int], body: _Body) -> list[Excesses]:
        peak = self.sample.value / self.sample.scale_factor(body.scale_factor.coefficients)
        knots = self._at_knots(body.threshold.coefficients)
        rows = zip(indices, body.excess, peak - body.excess, body.counts, knots, strict=True)
        return [Excesses(*row) for row in rows]

    def _at_knots(self, threshold: Floats) -> Floats:
        """The threshold where each of the tail's splines peaks, averaged over the conditions."""
        knots = np.linspace(0, FULL_CIRCLE, self.tail.splines.size, endpoint=False)
        cells = self.sample.domain.observed_cells(len(knots))
        points = {**cells.points(), "direction": np.repeat(knots, len(cells.years))}
        curves = self.sample.threshold(threshold, points).reshape(len(threshold), len(knots), -1)
        return np.asarray(np.ascontiguousarray(curves).mean(axis=2))

    def _objection(self, index: int, above: Ints, excess: Floats) -> FitError | None:
        """Why these exceedances cannot be fitted, if they cannot."""
        try:
            self._require(index, int(above.sum()))
            if np.ptp(excess[above > 0]) == 0:
                raise FitError("All excesses over the threshold are equal. Lower the threshold.")
        except FitError as error:
            if index == 0:
                raise
            return error
        return None

    def _require(self, index: int, count: int) -> None:
        if index > 0:
            if count < FEWEST_IN_RESAMPLE:
                raise FitError(f"Fewer than {FEWEST_IN_RESAMPLE} storms exceed the threshold.")
            return
        stationary = self.tail.splines == CONSTANT and not self.settings.conditions
        fewest = FEWEST_STATIONARY if stationary else FEWEST_DIRECTIONAL
        if count < fewest:
            raise FitError(
                f"Too few storms: at most {count} of {len(self.sample.value):,} exceed the "
                f"threshold, and this fit needs {fewest}. Lower the threshold, give a longer "
                "record, or use `nsev stationary`, whose method lwm is made for small samples."
            )

    @cached_property
    def _design(self) -> Design:
        return Design.of(self.sample.formula, self.sample.domain, self.sample.points)

    @cached_property
    def _occupied(self) -> Design:
        return self._design if self._lacks_directions else self._design.occupied()

    @cached_property
    def _blank_tail(self) -> TailFit:
        shapes = (2, self.tail.splines.size), 2, len(self.tail.candidates)
        coefficients, penalties, loss = (np.full(shape, math.nan) for shape in shapes)
        joint = {}
        if self.tail.fits_conditions:
            (own,) = self._tails([0], self._own_body)
            assert isinstance(own, TailFit)
            joint = {name: np.full_like(each, math.nan) for name, each in own.joint.items()}
        return TailFit(coefficients, penalties, loss, 0, 0, joint)

    def _unfitted(self, coefficients: Floats) -> CurveDraws:
        rows, none = len(coefficients), np.zeros(len(coefficients), np.int64)
        return CurveDraws(
            coefficients, np.full((rows, 1), math.nan), np.empty((rows, 0)), none, none
        )

    def _folds(self, stage: Stage, points: int) -> Callable[[], Splits]:
        rng = stream(self.settings.seed, stage)
        return lambda: make_splits(_FOLDS, np.zeros(points), np.zeros(points), rng)


_stages = lru_cache(maxsize=2)(Stages)
