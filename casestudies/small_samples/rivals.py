"""The method against Metropolis–Hastings and the bootstrap (the paper's section 4.2)."""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import exprel
from scipy.stats import genpareto

from nsev.returns import ExceedanceRate
from nsev.stationary import LwmFit, fit_lwm, fit_samples

THRESHOLD, DELTA = 4.0, 0.005
PROBABILITIES = (0.9, 0.95, 0.99)
SHORT_RUN = 10_000
_BURN_IN = 1000
_ACCEPTANCE = 0.35
# The paper's Table 2 with a million points, at each of the probabilities.
_PUBLISHED = {
    (0, "lwm"): (6.71, 7.81, 12.31),
    (0, "bootstrap"): (6.11, 6.91, 8.81),
    (0.5, "lwm"): (7.61, 8.91, 15.12),
    (0.5, "bootstrap"): (6.91, 7.81, 9.91),
}
_PERCENTILES = (5, 25, 50, 75, 95, 99)


@dataclass(frozen=True, eq=False)
class Draws:
    """Parameters with a row for each short run. Together they are the long run."""

    shape: np.ndarray
    scale: np.ndarray

    def tail(self, rate: float, runs: slice = slice(None)) -> ExceedanceRate:
        return ExceedanceRate(
            rate=np.array(rate),
            threshold=np.array(THRESHOLD),
            scale=self.scale[runs].reshape(-1, 1),
            shape=self.shape[runs].reshape(-1, 1),
        )


@dataclass(frozen=True, eq=False)
class Contest:
    """One sample, what each method makes of it, and the quantiles of the paper's Table 2."""

    true_shape: float
    fit: LwmFit
    draws: dict[str, Draws]
    quantiles: pd.DataFrame


def compare(shape: float, size: int, runs: int, seed: int) -> Contest:
    """Each method with 10,000 points, and with `runs` times as many."""
    random = np.random.default_rng([seed, 3, size, round(10 * shape)])
    excess = _recorded(shape, size, random)
    rows: list[tuple[object, ...]] = []
    draws = {}
    for points in (runs * SHORT_RUN, SHORT_RUN):
        started, cells = time.process_time(), round(points**0.5)
        fit = fit_lwm(
            THRESHOLD + excess, threshold=THRESHOLD, years=size, delta=DELTA, resolution=cells
        )
        seconds = time.process_time() - started
        rows += [
            ("lwm", points, p, fit.predictive_quantile(p), 0.0, seconds) for p in PROBABILITIES
        ]
    for method, sampler in {"metropolis": metropolis, "bootstrap": bootstrap}.items():
        started = time.process_time()
        draws[method] = drawn = sampler(excess, runs, random)
        seconds = time.process_time() - started
        pooled, each = drawn.tail(1), [drawn.tail(1, slice(i, i + 1)) for i in range(runs)]
        for p in PROBABILITIES:
            short = [run.mean_rate_level(1 - p) for run in each]
            rows.append(
                (method, runs * SHORT_RUN, p, pooled.mean_rate_level(1 - p), np.nan, seconds)
            )
            rows.append(
                (method, SHORT_RUN, p, np.mean(short), np.std(short, ddof=1), seconds / runs)
            )
    table = pd.DataFrame(
        rows, columns=["method", "points", "probability", "quantile", "deviation", "seconds"]
    )
    table["truth"] = genpareto.ppf(table.probability, shape, THRESHOLD)
    table.insert(0, "size", size)
    table.insert(0, "shape", shape)
    return Contest(shape, fit, draws, table)


def spread(shape: float, size: int, samples: int, seed: int) -> pd.DataFrame:
    """Percentiles of Table 2's entries over many samples, and where the published one falls."""
    random = np.random.default_rng([seed, 5, size, round(10 * shape)])
    found: dict[str, list[list[float]]] = {"lwm": [], "bootstrap": []}
    for _ in range(samples):
        excess = _recorded(shape, size, random)
        fit = fit_lwm(
            THRESHOLD + excess, threshold=THRESHOLD, years=size, delta=DELTA, resolution=48
        )
        resampled = bootstrap(excess, 1, random, length=500).tail(1)
        found["lwm"].append([fit.predictive_quantile(p) for p in PROBABILITIES])
        found["bootstrap"].append([resampled.mean_rate_level(1 - p) for p in PROBABILITIES])
    rows = []
    for method, quantiles in found.items():
        columns = zip(
            PROBABILITIES, np.transpose(quantiles), _PUBLISHED[shape, method], strict=True
        )
        for p, ours, theirs in columns:
            truth, ends = genpareto.ppf(p, shape, THRESHOLD), np.percentile(ours, _PERCENTILES)
            rows.append((shape, size, method, p, truth, *ends, theirs, np.mean(ours < theirs)))
    names = ["shape", "size", "method", "probability", "truth", *(f"p{n}" for n in _PERCENTILES)]
    return pd.DataFrame(rows, columns=[*names, "published", "share_below_published"])


def _recorded(shape: float, size: int, random: np.random.Generator) -> np.ndarray:
    """Excesses with scale 1, each at the middle of its step of 2δ."""
    return 2 * DELTA * (genpareto.rvs(shape, size=size, random_state=random) // (2 * DELTA) + 0.5)


def metropolis(excess: np.ndarray, runs: int, random: np.random.Generator) -> Draws:
    """Random walks in shape and log scale, side by side. They share no code with the grid."""
    values, counts = np.unique(excess, return_counts=True)
    ends = np.maximum([values - DELTA, values + DELTA], 0)[:, None, :]

    def log_posterior(state: np.ndarray) -> np.ndarray:
        shape, log_scale = state
        with np.errstate(all="ignore"):
            bend = np.maximum(ends * (shape * np.exp(-log_scale))[:, None], -1)
            above = np.exp(-np.log1p(bend) / shape[:, None])
            likelihood = np.log(above[0] - above[1]) @ counts
        return likelihood - (shape / 10) ** 2 / 2 - (log_scale / 100) ** 2 / 2

    state = np.tile([[0.1], [np.log(excess.mean())]], runs)
    height, step = log_posterior(state), len(excess) ** -0.5
    kept = np.empty((2, runs, SHORT_RUN))
    for index in range(-_BURN_IN, SHORT_RUN):
        proposal = state + step * random.standard_normal(state.shape)
        proposed = log_posterior(proposal)
        accepted = proposed - height > -random.standard_exponential(runs)
        state, height = np.where(accepted, proposal, state), np.where(accepted, proposed, height)
        if index < 0:
            step *= np.exp(0.05 * (accepted.mean() - _ACCEPTANCE))
        else:
            kept[:, :, index] = state
    return Draws(kept[0], np.exp(kept[1]))


def bootstrap(
    excess: np.ndarray, runs: int, random: np.random.Generator, length: int = SHORT_RUN
) -> Draws:
    """Maximum likelihood on resamples, or as in the paper Pickands's estimate where it fails."""
    shapes, scales = np.empty((2, runs, length))
    for shape, scale in zip(shapes, scales, strict=True):
        resamples = random.choice(excess, (length, len(excess)))
        fitted = fit_samples(resamples)
        shape[:], scale[:] = fitted.shape, fitted.scale
        median, quartile = np.quantile(resamples[fitted.no_maximum], [0.5, 0.75], axis=1)
        # Where the two tie, Pickands's estimate fails too, and the shape stays at −1.
        usable = quartile > median
        rows, bend = np.flatnonzero(fitted.no_maximum)[usable], (quartile / median - 1)[usable]
        shape[rows] = np.log2(bend)
        scale[rows] = median[usable] / (np.log(2) * exprel(np.log(bend)))
    return Draws(shapes, scales)
