"""How often credible regions hold the true parameters (the paper's sections 4.1 and 4.3).

Each sample gives one number: the probability of the smallest region that holds the truth. Regions
cover at their nominal rate, at every level at once, exactly when that number is uniform.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import genextreme, genpareto, kstwobign, lognorm, norm

from nsev import NsevError
from nsev.stationary import fit_lwm

FAMILIES, SHAPES, SIZES = ("gp", "gev"), (-0.5, 0.0, 0.5), (10, 20, 50)
TABLE_1 = list(product(FAMILIES, SIZES, SHAPES))
SCALE, ORIGIN = 4.0, 1.0
TRUE_DELTA = 0.5
ASSUMED_DELTAS = (0.005, 0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
# Rounded values can equal the threshold. Truncated ones stand for the middle of their step.
RECORDINGS = ("rounded", "truncated")
# Section 4.3 has scale 4 above 1, and section 4.2 has scale 1 above 4.
SMALL_SCALE = 1.0
NOMINAL = np.arange(1, 100) / 100
# Coarser than the default. A level moves by about 0.005, a tenth of the band.
_RESOLUTION = {"gp": 64, "gev": 32}
_PRIOR = {"shape": norm(0, 0.4), "scale": lognorm(0.5, scale=SCALE), "location": norm(ORIGIN, 2)}


@dataclass(frozen=True, eq=False)
class Cell:
    """The level of the truth in each sample. The shape is NaN where it was drawn from a prior."""

    family: str
    shape: float
    size: int
    delta: float
    levels: np.ndarray

    @property
    def discrepancy(self) -> np.ndarray:
        """Coverage minus its nominal level, at each of `NOMINAL`."""
        return np.mean(self.levels[:, None] <= NOMINAL, axis=0) - NOMINAL

    @property
    def band(self) -> float:
        """The 95% point of the largest discrepancy, if coverage is exact."""
        return float(kstwobign.ppf(0.95) / np.sqrt(len(self.levels)))


def measure(family: str, size: int, shape: float, cases: int, seed: int) -> Cell:
    """One cell of the paper's Table 1."""
    random = np.random.default_rng([seed, 0, TABLE_1.index((family, size, shape))])
    truth = _truth(family, shape)
    levels = [_level(_record(truth, size, 0.005, random), 0.005, truth) for _ in range(cases)]
    return Cell(family, shape, size, 0.005, np.array(levels))


def repeat_outliers(cells: list[Cell], seed: int) -> Iterator[Cell]:
    """Each cell outside its band, on three times as many new samples: was it chance?"""
    for cell in cells:
        if np.abs(cell.discrepancy).max() <= cell.band:
            continue
        if np.isnan(cell.shape):
            yield control(cell.family, 3 * len(cell.levels), seed + 1)
        else:
            yield measure(cell.family, cell.size, cell.shape, 3 * len(cell.levels), seed + 1)


def control(family: str, cases: int, seed: int, size: int = 10) -> Cell:
    """Truths drawn from the prior that the fit uses. A right posterior then covers exactly."""
    random = np.random.default_rng([seed, 1, FAMILIES.index(family)])
    prior = {name: _PRIOR[name] for name in _truth(family, 0)}
    levels = []
    for _ in range(cases):
        truth = {name: float(law.rvs(random_state=random)) for name, law in prior.items()}
        levels.append(_level(_record(truth, size, 0.005, random), 0.005, truth, prior))
    return Cell(family, np.nan, size, 0.005, np.array(levels))


def wrong_delta(recording: str, cases: int, seed: int, scale: float = SCALE) -> pd.DataFrame:
    """The same samples, recorded in steps of 1, fitted with each δ."""
    random, truth = np.random.default_rng([seed, 2]), _truth("gp", 0.0) | {"scale": scale}
    samples = [_record(truth, 20, TRUE_DELTA, random, recording) for _ in range(cases)]
    cells = [
        Cell("gp", 0.0, 20, delta, np.array([_level(sample, delta, truth) for sample in samples]))
        for delta in ASSUMED_DELTAS
    ]
    return summarise(cells).assign(recording=recording)


def summarise(cells: list[Cell]) -> pd.DataFrame:
    """A row for each cell. `ratio` is the largest discrepancy over the band: the paper's D/Q."""
    rows = []
    for cell in cells:
        largest = max(cell.discrepancy, key=abs)
        rows.append(
            {
                **{name: getattr(cell, name) for name in ("family", "shape", "size", "delta")},
                "cases": len(cell.levels),
                **{f"coverage_{p}": np.mean(cell.levels <= p / 100) for p in (50, 90, 95)},
                "discrepancy": largest,
                "ratio": abs(largest) / cell.band,
                "refused": int(np.isinf(cell.levels).sum()),
            }
        )
    return pd.DataFrame(rows)


def _truth(family: str, shape: float) -> dict[str, float]:
    return {"shape": shape, "scale": SCALE} | ({"location": ORIGIN} if family == "gev" else {})


def _record(
    truth: dict[str, float],
    size: int,
    delta: float,
    random: np.random.Generator,
    recording: str = "truncated",
) -> np.ndarray:
    """A sample, recorded in steps of 2δ from the threshold."""
    shape, scale, uniform = truth["shape"], truth["scale"], random.random(size)
    if "location" in truth:
        exact = genextreme.ppf(uniform, -shape, truth["location"], scale)  # SciPy's c is −ξ
    else:
        exact = genpareto.ppf(uniform, shape, ORIGIN, scale)
    steps = (exact - ORIGIN) / (2 * delta)
    return ORIGIN + 2 * delta * (
        np.rint(steps) if recording == "rounded" else np.floor(steps) + 0.5
    )


def _level(values: np.ndarray, delta: float, truth: dict[str, float], prior: Any = None) -> float:
    family = "gev" if "location" in truth else "gp"
    least = ORIGIN if family == "gp" else -np.inf
    try:
        fit = fit_lwm(
            intervals=np.c_[np.maximum(values - delta, least), values + delta],
            threshold=ORIGIN if family == "gp" else None,
            years=len(values),
            family=family,
            prior=prior,
            resolution=_RESOLUTION[family],
        )
    except NsevError:
        return np.inf  # no region at all, so a miss at every level
    return fit.region_probability(**truth)
