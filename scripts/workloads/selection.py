"""Time an OK10_CV10 selection, and the same selection by SciPy.

Each sample has 1,000 excesses; the model has 10 splines and 32 cells; each of 10 penalties is
fitted to 10 folds and to the whole sample. Both sides get the same folds, on one core, and are
timed by the processor's clock. SciPy uses BFGS with an analytic gradient, from cold starts.
"""

import time

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

import nsev
from nsev.core.arrays import Floats
from nsev.models.folds import Splits, make_splits
from nsev.models.splines import PeriodicSplines, combine
from nsev.models.tails.cross_validated import LOSS_CAP, fit_tail

BASIS = PeriodicSplines(size=10, cells=32)
KAPPA = 10
SAMPLES = 8
PENALTIES = tuple(np.logspace(-1, 5, 10))
# BFGS knows no bounds, so nsev gets ones that are too wide to matter.
SETTINGS = nsev.Settings(
    strategy="OK10_CV10", splines=10, cells=32, standardise=False, shape_bounds=(-0.99, 10)
).changed(penalty=PENALTIES)
MODEL = nsev.StormModel(
    rate=1000,
    scale=lambda x: 1.7 + 0.3 * np.sin(np.radians(x)) ** 5,
    shape=lambda x: -0.2 + 0.15 * np.sin(np.radians(x)) ** 5,
)
CELL_BASIS = combine(np.eye(BASIS.size), BASIS.cell_rows).T
STEPS = np.eye(BASIS.size) - np.roll(np.eye(BASIS.size), 1, axis=0)
ROUGHNESS = STEPS.T @ STEPS


def point_losses(coefficients: Floats, basis: Floats, excess: Floats) -> tuple[Floats, ...]:
    nu, shape = coefficients.reshape(2, -1) @ basis.T
    scale = nu / (1 + shape)
    z = 1 + shape * excess / scale
    with np.errstate(all="ignore"):
        log_z = np.log(z)
        return np.log(scale) + (1 + 1 / shape) * log_z, nu, shape, z, log_z


def objective(
    coefficients: Floats, basis: Floats, excess: Floats, penalty: float
) -> tuple[float, Floats]:
    losses, nu, shape, z, log_z = point_losses(coefficients, basis, excess)
    loss = float(losses.sum())
    if not np.isfinite(loss):
        return 1e10, np.zeros_like(coefficients)
    pull = (1 + shape) * excess / (nu * z)
    by_nu = (1 - (1 + shape) * pull) / nu
    by_shape = pull * (1 + 2 * shape) / shape - log_z / shape**2 - 1 / (1 + shape)
    bend = (penalty * np.array([[1], [KAPPA]]) * (coefficients.reshape(2, -1) @ ROUGHNESS)).ravel()
    return loss + coefficients @ bend, np.r_[by_nu @ basis, by_shape @ basis] + 2 * bend


def select_with_scipy(direction: Floats, excess: Floats, splits: Splits) -> float:
    basis = CELL_BASIS[BASIS.cell_of(direction)]
    start = np.repeat([excess.mean(), -0.01], BASIS.size)
    cap, totals = LOSS_CAP + np.log(excess.mean()), []
    for penalty in PENALTIES[::-1]:
        total = 0.0
        for seen, unseen in zip(splits.training == 1, splits.held_out == 1, strict=True):
            arguments = (basis[seen], excess[seen], penalty)
            found = optimize.minimize(objective, start, arguments, method="BFGS", jac=True)
            total += np.fmin(point_losses(found.x, basis[unseen], excess[unseen])[0], cap).sum()
        totals.append(total)
    return float(PENALTIES[::-1][int(np.argmin(totals))])


def compare(seed: int) -> tuple[float, float, bool, int]:
    """Seconds for nsev and for SciPy, whether they chose alike, and nsev's unconverged fits."""
    storms = MODEL.simulate(count=1000, seed=seed)
    data = storms.direction, storms.value

    def split() -> Splits:
        return make_splits(SETTINGS.tail.cv, *data, np.random.default_rng(seed))

    fit, repeats = fit_tail(SETTINGS, *data, split), 200
    started = time.process_time()
    for _ in range(repeats):
        fit_tail(SETTINGS, *data, split)
    switched = time.process_time()
    theirs = select_with_scipy(*data, split())
    seconds = (switched - started) / repeats, time.process_time() - switched
    return *seconds, theirs == fit.penalties[fit.chosen, 0], fit.unconverged


if __name__ == "__main__":
    with threadpool_limits(1):
        ours, theirs, alike, unconverged = np.sum([compare(seed) for seed in range(SAMPLES)], 0)
    print(ours / SAMPLES, theirs / SAMPLES)
    print(f"The same penalty in {alike:.0f} of {SAMPLES} samples; {unconverged:.0f} unconverged.")
