"""The coverage of the stationary fits' intervals. It takes a few minutes.

Run: python scripts/study_stationary.py
"""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.stats import genpareto

from nsev import NsevError, NsevWarning
from nsev.stationary import fit_lwm, fit_stationary


def measure_coverage(size: int, records: int = 500, shape: float = -0.2, years: int = 20) -> None:
    """How often 95% intervals hold the true 100-year value, with about `size` peaks a record."""
    random = np.random.default_rng(size)
    samples = [
        genpareto.rvs(shape, size=count, random_state=random)
        for count in random.poisson(size, records)
    ]
    truth = genpareto.isf(years / size / 100, shape)
    kinds = [("ml", interval) for interval in ("profile", "delta", "delta_expected")]
    kinds += [(method, "bootstrap") for method in ("ml", "moments", "pwm", "eb")]
    kinds += [("lwm", interval) for interval in ("region", "equal_tailed")]
    for method, interval in kinds:
        held = []
        for seed, sample in enumerate(samples):
            with suppress(NsevError):
                row = _hundred_years(sample, years, method, interval, seed)
                held.append(not (truth < row.lower or truth > row.upper))
        print(
            f"n ≈ {size:<5}{method:9}{interval:16}{np.mean(held):4.0%} of {len(held)} with a result"
        )


def _hundred_years(
    sample: np.ndarray, years: int, method: str, interval: str, seed: int
) -> pd.Series:
    if method == "lwm":
        weighted = fit_lwm(sample, threshold=0, years=years, resolution=64)
        return weighted.return_values([100], interval=interval).iloc[0]
    fit = fit_stationary(sample, threshold=0, years=years, method=method)
    return fit.return_values([100], interval=interval, bootstrap=300, seed=seed).iloc[0]


if __name__ == "__main__":
    warnings.simplefilter("ignore", NsevWarning)
    for size in (20, 100):
        measure_coverage(size)
