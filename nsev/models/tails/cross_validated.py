"""The method of Tendijck et al. (2024): penalised likelihood, with a cross-validated penalty."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.seeds import Stage, stream
from nsev.errors import FitError
from nsev.kernels.problem import MEAN_MAX, ORTHOGONAL, STANDARD
from nsev.models.folds import Splits, storm_splits
from nsev.models.regression import SplineFit, pose, select
from nsev.models.splines import CONSTANT, PeriodicSplines
from nsev.models.tails.protocol import Excesses, Fitter, Site, Tail, TailFit
from nsev.settings.fit import FitSettings

# Three steps to two decades, from flat curves down to the end that brackets 95% of each form's
# cross-validated optima: see casestudies/north_sea/penalty_grids.py.
MEAN_MAX_PENALTIES = tuple(np.logspace(-3, 5, 13))
PENALTIES = MEAN_MAX_PENALTIES[2:]
# The most that one held-out point can cost, for excesses whose mean is 1.
LOSS_CAP = 12.0
# The end point has no finite optimum when the data want ξ ≥ 0, so the mean-max form stops here.
HEAVIEST_MEAN_MAX = -0.001
_SMALLEST_SCALE = 1e-6


class CrossValidatedTail(Tail, method="cross_validated"):
    """Each resample gets its own fit, and its own choice of penalty."""

    @classmethod
    def splines_for(cls, settings: FitSettings) -> PeriodicSplines:
        return CONSTANT if settings.penalty == (math.inf,) else super().splines_for(settings)

    @property
    def candidates(self) -> Floats:
        return penalty_path(self.settings, self.splines)

    def fitter(self, site: Site) -> Fitter:
        return lambda resamples, points: [self._fit(r, points["direction"]) for r in resamples]

    def _fit(self, resample: Excesses, directions: Floats) -> TailFit | FitError:
        storms = np.repeat(np.arange(len(resample.excess)), resample.copies * (resample.excess > 0))
        settings, direction, excess = self.settings, directions[storms], resample.excess[storms]

        def split() -> Splits:
            rng = stream(settings.seed, Stage.TAIL, resample.index)
            return storm_splits(settings, storms, direction, excess, rng)

        try:
            fit = fit_tail(settings, direction, excess, split, self.splines)
        except FitError as error:
            return error
        penalties = fit.penalties[fit.chosen]
        return TailFit(fit.coefficients, penalties, fit.loss, fit.fits, fit.unconverged)


def penalty_path(settings: FitSettings, splines: PeriodicSplines) -> Floats:
    """The pairs of penalties to try, each near the one before it."""
    if splines == CONSTANT:
        return np.full((1, 2), math.inf)
    usual = MEAN_MAX_PENALTIES if settings.tail.form == "mean_max" else PENALTIES
    return _pairs(settings.penalty or usual, settings.tail.kappa)


@lru_cache(maxsize=16)
def _pairs(penalties: tuple[float, ...], kappa: float | str) -> Floats:
    grid = penalties[::-1]
    if isinstance(kappa, str):
        pairs = np.array([(a, b) for i, a in enumerate(grid) for b in grid[:: -1 if i % 2 else 1]])
    else:
        pairs = np.outer(grid, [1.0, kappa])
    pairs.flags.writeable = False
    return pairs


def fit_tail(
    settings: FitSettings,
    direction: Floats,
    excess: Floats,
    split: Callable[[], Splits],
    splines: PeriodicSplines | None = None,
) -> SplineFit:
    """Minimise NLL + λ(R(a) + κR(b)). The coefficients are those of (a, b) in the data's units."""
    basis = splines or CrossValidatedTail.splines_for(settings)
    form, (low, high) = settings.tail.form, settings.bounds
    unit = _mean(excess) if settings.standardise else 1.0
    y = excess / unit
    mean = _mean(y)
    scale, shape = _starting_point(
        y, low, min(high, HEAVIEST_MEAN_MAX) if form == "mean_max" else high
    )
    # A power of two, so that resamples share one posed problem.
    floor = (_SMALLEST_SCALE * 2.0 ** round(math.log2(mean)), math.inf)
    if form == "mean_max":
        # The solver's parameters mix the two extreme tails: μ = a + b and ζ = pa + qb.
        p, q = 1 - 1 / min(high, HEAVIEST_MEAN_MAX), 1 - 1 / low
        mix = ((1.0, 1.0), (p, q))
        problem = pose(MEAN_MAX, basis, ((0.0, math.inf), floor), mix, (p, q))
        mu, zeta = scale / (1 - shape), -scale / shape
        start = ((zeta - q * mu) / (p - q), (p * mu - zeta) / (p - q))
    else:
        mix = ((1.0, 0.0), (0.0, 1.0))
        problem = pose(
            STANDARD if form == "standard" else ORTHOGONAL, basis, (floor, (low, high)), mix
        )
        start = (scale if form == "standard" else scale * (1 + shape), shape)
    cap = LOSS_CAP + math.log(mean) if settings.impossible == "capped" else math.inf
    flat, path = np.array(start * basis.size), penalty_path(settings, basis)
    fit = select(problem, basis.cell_of(direction), y, flat, path, split, cap)
    # The arrays are this fit's own, so they change in place.
    if form == "mean_max":
        a, b = fit.coefficients
        a[:], b[:] = unit * (a + b), unit * (p * a + q * b)
    else:
        fit.coefficients[0] *= unit
    fit.loss[:] += math.log(unit)
    return fit


def _mean(values: Floats) -> float:
    """NumPy's mean, without the overhead that would show in a fit this quick."""
    return float(np.add.reduce(values)) / len(values)


def _starting_point(excess: Floats, low: float, high: float) -> tuple[float, float]:
    """Moment estimates of scale and shape, moved inside the bounds and past the largest excess."""
    mean, largest = _mean(excess), float(excess.max())
    shape = 0.5 * (1 - mean**2 / (_mean(np.square(excess - mean)) or mean**2))
    shape = max(shape, -mean / (1.1 * largest - mean))
    margin = min(0.02, (high - low) / 4)
    shape = min(max(shape, low + margin), high - margin)
    return max(mean * max(1 - shape, 0.5), -1.1 * shape * largest), shape
