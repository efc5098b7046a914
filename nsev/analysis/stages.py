"""The stages of a fit: threshold, stretch, rate and tail, for the sample or for its resamples."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np

from nsev.analysis.draws import Draws
from nsev.analysis.sample import Sample
from nsev.arrays import Floats, Ints
from nsev.errors import FitError
from nsev.models.curves import CurveDraws, CurveFit, fit_quantile, fit_rate
from nsev.models.design import Design
from nsev.models.folds import Splits, make_splits
from nsev.models.tails import Excesses, TailFit
from nsev.sectors import FULL_CIRCLE
from nsev.seeds import Stage, stream
from nsev.settings.strategy import Folds
from nsev.splines import CONSTANT

FEWEST_DIRECTIONAL = 20
FEWEST_STATIONARY = 5
FEWEST_IN_RESAMPLE = 3
_FOLDS = Folds(10)


def fit_draws(sample: Sample, indices: Sequence[int]) -> Draws:
    """Fit a run of resamples. Each depends only on its index, so any split of the work agrees.

    A resample that fails keeps its row, with the reason. A failure of the sample is raised.
    """
    return _stages(sample).fit(indices)


class Stages:
    """Each stage takes the rows of some resamples, and returns their part of the draws."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.settings, self.tail = sample, sample.settings, sample.tail

    def fit(self, indices: Sequence[int]) -> Draws:
        if indices[0] == 0 and len(indices) > 1:
            return Draws.join([self.fit([0]), self.fit(indices[1:])])
        sample = self.sample
        counts = np.array([self._copies(index) for index in indices])
        quantiles, threshold = self._threshold(indices, counts)
        excess = sample.value - sample.threshold(threshold.coefficients)
        stretch = self._stretch(indices, counts * (excess > 0), excess, threshold.coefficients)
        excess /= sample.stretch(stretch.coefficients)
        pairs = zip(excess, counts * (excess > 0), strict=True)
        rise, left = np.transpose([self.tail.raise_threshold(np.repeat(*pair)) for pair in pairs])
        excess -= rise[:, None]
        above = counts * (excess > 0)
        failures = [self._objection(*row) for row in zip(indices, above, excess, strict=True)]
        rate = self._rate(indices, above, left)
        tails = self._tails(indices, counts, excess, threshold.coefficients, failures)
        fits = [self._blank_tail if isinstance(fit, FitError) else fit for fit in tails]
        tail = TailFit(*map(np.array, zip(*fits, strict=True)))
        stages = (threshold, stretch, rate, tail)
        return Draws(
            index=np.array(indices, dtype=np.int64),
            failure=np.array([str(fit) if isinstance(fit, FitError) else "" for fit in tails]),
            counts=counts.astype(np.uint8),
            exceedances=above.sum(axis=1),
            threshold_quantile=quantiles,
            threshold=threshold.coefficients,
            log_stretch=stretch.coefficients,
            rise=rise,
            log_rate=rate.coefficients,
            tail=tail.coefficients,
            threshold_penalty=threshold.penalties,
            stretch_penalty=stretch.penalties,
            rate_penalty=rate.penalties,
            tail_penalty=tail.penalties,
            threshold_loss=threshold.loss,
            rate_loss=rate.loss,
            tail_loss=tail.loss,
            fits=np.sum([stage.fits for stage in stages], axis=0),
            unconverged=np.sum([stage.unconverged for stage in stages], axis=0),
        )

    def _copies(self, index: int) -> Ints:
        """How often the resample holds each storm."""
        count, rng = len(self.sample.value), self._stream(Stage.RESAMPLE, index)
        if index == 0:
            return np.ones(count, np.int64)
        if self.settings.rate is None:
            return rng.poisson(1.0, count)  # so that the total rate is uncertain too
        return np.bincount(rng.integers(count, size=count), minlength=count)

    def _threshold(self, indices: Sequence[int], counts: Ints) -> tuple[Floats, CurveDraws]:
        if self.settings.threshold is not None:
            return np.full(len(indices), math.nan), self._unfitted(np.empty((len(indices), 0)))
        value = np.log(self.sample.value) if self.sample.is_multiplicative else self.sample.value
        low, high = np.broadcast_to(self.settings.threshold_quantile, 2)
        quantiles, fits = [], []
        for index, copies in zip(indices, counts, strict=True):
            self._require(index, int(copies.sum()))
            rng, storms = self._stream(Stage.THRESHOLD, index), _each(copies)
            quantiles.append(low + (high - low) * (rng.random() if index else 0.5))
            split = self._splitter(storms, rng)
            fits.append(
                fit_quantile(self._design.take(storms), value[storms], quantiles[-1], split)
            )
        return np.array(quantiles), _stacked(fits)

    def _stretch(
        self, indices: Sequence[int], above: Ints, excess: Floats, threshold: Floats
    ) -> CurveDraws:
        return self._unfitted(np.empty((len(indices), 0)))

    def _rate(self, indices: Sequence[int], above: Ints, left: Floats) -> CurveDraws:
        if self.settings.rate is not None:
            return self._unfitted(np.log(left)[:, None])
        fits = []
        for index, copies in zip(indices, above, strict=True):
            storms = _each(copies if copies.any() else copies + 1)
            split = self._splitter(storms, self._stream(Stage.RATE, index))
            fits.append(fit_rate(self._design.take(storms), split))
        return _stacked(fits)

    def _tails(
        self,
        indices: Sequence[int],
        counts: Ints,
        excess: Floats,
        threshold: Floats,
        failures: Sequence[FitError | None],
    ) -> list[TailFit | FitError]:
        rows = zip(indices, excess, counts, self._at_knots(threshold), failures, strict=True)
        fits = iter(self.tail.fit([Excesses(*row[:-1]) for row in rows if row[-1] is None]))
        tails = [failure or next(fits) for failure in failures]
        if indices[0] == 0 and isinstance(tails[0], FitError):
            raise tails[0]
        return tails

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
    def _blank_tail(self) -> TailFit:
        shapes = (2, self.tail.splines.size), 2, len(self.tail.candidates)
        coefficients, penalties, loss = (np.full(shape, math.nan) for shape in shapes)
        return TailFit(coefficients, penalties, loss, 0, 0)

    def _unfitted(self, coefficients: Floats) -> CurveDraws:
        rows, none = len(coefficients), np.zeros(len(coefficients), np.int64)
        return CurveDraws(
            coefficients, np.full((rows, 1), math.nan), np.empty((rows, 0)), none, none
        )

    def _splitter(self, storms: Ints, rng: np.random.Generator) -> Callable[[], Splits]:
        groups, unused = storms if self.settings.grouped_folds else None, np.zeros(len(storms))
        return lambda: make_splits(_FOLDS, unused, unused, rng, groups)

    def _stream(self, stage: Stage, index: int) -> np.random.Generator:
        return stream(self.settings.seed, stage, index)


_stages = lru_cache(maxsize=2)(Stages)


def _each(copies: Ints) -> Ints:
    return np.repeat(np.arange(len(copies)), copies)


def _stacked(fits: Sequence[CurveFit]) -> CurveDraws:
    return CurveDraws(*map(np.concatenate, zip(*(fit.as_draw() for fit in fits), strict=True)))
