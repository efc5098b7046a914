"""Goda's 21 storms: the paper's Tables 4 and 5, and its aggregation over thresholds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import norm, uniform

from casestudies.small_samples.rivals import bootstrap
from nsev.stationary import LwmFit, StationaryFit, delta_sensitivity, fit_lwm, fit_stationary

# Goda (1988), as printed in the paper's Table 3.
PEAKS = np.array([
    8.36, 7.02, 6.94, 6.85, 6.74, 6.20, 5.92, 5.68, 5.57, 5.42, 5.34,
    5.10, 5.09, 4.95, 4.81, 4.77, 4.63, 4.61, 4.41, 4.34, 4.11,
])  # fmt: skip
THRESHOLD, YEARS, PERIOD = 4.0, 10.74, 50
THRESHOLDS = (4.0, 4.2, 4.4, 4.6, 4.8, 5.0)
# Goda's method also counts the storms below the threshold. The paper does not print their number.
ALL_STORMS = 53

_NUMBERS = ["value", "lower", "upper"]
_PUBLISHED = [f"published_{name}" for name in _NUMBERS]
_TABLE_4 = {
    "lwm": (10.21, 7.53, 20.36),
    "delta, expected information": (8.34, 7.75, 8.94),
    "profile": (8.34, 7.65, 10.95),
    "bootstrap, Pickands where no maximum": (9.10, 5.70, 298.95),
    "Goda's Weibull": (10.38, 6.99, 13.77),
}
_TABLE_5 = {
    0.005: (10.21, 7.53, 20.36),
    0.05: (10.21, 7.53, 20.50),
    0.5: (10.01, 7.38, 21.68),
    1.5: (9.01, 6.74, 20.18),
}


def weighted(threshold: Any = THRESHOLD, delta: float = 0.005, prior: Any = None) -> LwmFit:
    return fit_lwm(PEAKS, threshold=threshold, years=YEARS, delta=delta, prior=prior)


def most_likely() -> StationaryFit:
    return fit_stationary(PEAKS, threshold=THRESHOLD, years=YEARS)


@dataclass(frozen=True)
class WeibullLine:
    """Goda's least-squares line through the peaks on Weibull paper with the exponent k."""

    k: float
    slope: float
    intercept: float
    correlation: float

    @classmethod
    def fitted(cls, k: float) -> "WeibullLine":
        rank = np.arange(1, len(PEAKS) + 1)
        exceedance = (rank - 0.2 - 0.27 / k**0.5) / (ALL_STORMS + 0.2 + 0.23 / k**0.5)
        variate = (-np.log(exceedance)) ** (1 / k)
        slope, intercept = np.polyfit(variate, PEAKS, 1)
        return cls(k, slope, intercept, np.corrcoef(variate, PEAKS)[0, 1])

    def variate(self, period: ArrayLike) -> np.ndarray:
        return np.log(np.multiply(period, ALL_STORMS / YEARS)) ** (1 / self.k)

    def value(self, period: ArrayLike) -> np.ndarray:
        return self.intercept + self.slope * self.variate(period)

    def corrected(self, period: ArrayLike) -> np.ndarray:
        """Value, lower and upper, by Goda's formulas for a distribution chosen from the data."""
        if self.k != 2:
            raise ValueError("The constants here are those of k = 2 and a censored sample.")
        size, deviation = len(PEAKS), PEAKS.std(ddof=1)
        reach = self.variate(period) + 0.35 * np.log(size / ALL_STORMS)
        value = self.value(period) + 0.64 * size**-0.6 * reach**3.4 * deviation
        growth = 0.56 + 0.20 * np.log10(size / 100) ** 2
        half_width = norm.ppf(0.975) * (1 + growth * reach**3.2) * deviation / size**0.5
        return np.array([value, value - half_width, value + half_width])


def best_weibull() -> WeibullLine:
    return max(map(WeibullLine.fitted, (0.75, 1.0, 1.4, 2.0)), key=lambda line: line.correlation)


def table_4(runs: int, seed: int) -> pd.DataFrame:
    """The 50-year value by each method, with the variants that the paper does not name."""

    def by_likelihood(interval: str, **more: Any) -> np.ndarray:
        return _row(most_likely(), interval=interval, known_rate=True, **more)

    random = np.random.default_rng([seed, 4])
    resampled = bootstrap(PEAKS - THRESHOLD, runs, random).tail(len(PEAKS) / YEARS)
    ours = {
        "lwm": _row(weighted()),
        "lwm, equal-tailed": _row(weighted(), interval="equal_tailed"),
        "delta, expected information": by_likelihood("delta_expected"),
        "delta, observed information": by_likelihood("delta"),
        "profile": by_likelihood("profile"),
        "bootstrap, Pickands where no maximum": (
            resampled.mean_rate_level(1 / PERIOD),
            *np.quantile(resampled.levels(1 / PERIOD), [0.025, 0.975]),
        ),
        "bootstrap, shape -1 where no maximum": by_likelihood("bootstrap", seed=seed),
        "Goda's Weibull": best_weibull().corrected(PERIOD),
        "Goda's Weibull, uncorrected": (best_weibull().value(PERIOD), np.nan, np.nan),
    }
    table = pd.DataFrame.from_dict(ours, orient="index", columns=_NUMBERS)
    published = pd.DataFrame.from_dict(_TABLE_4, orient="index", columns=_PUBLISHED)
    return table.join(published).rename_axis("method").reset_index()


def table_5() -> pd.DataFrame:
    """The 50-year value for each δ, and how far a grid with 16 times the points moves it."""
    usual, fine = (
        delta_sensitivity(
            PEAKS, list(_TABLE_5), [PERIOD], threshold=THRESHOLD, years=YEARS, resolution=cells
        )
        for cells in (None, 640)
    )
    table = usual[["delta", *_NUMBERS]].copy()
    table[_PUBLISHED] = list(_TABLE_5.values())
    table["value_moves_by"] = (fine.value - usual.value).abs()
    table["ends_move_by_share"] = (fine[_NUMBERS[1:]] / usual[_NUMBERS[1:]] - 1).abs().max(axis=1)
    return table


def by_threshold() -> pd.DataFrame:
    """The 50-year value above each threshold, and then aggregated over them all.

    The last columns show what moves it: the posterior's share of shapes above 0.5, and the value
    when the shape is held within ±0.5.
    """
    rows = []
    for name, level in (
        {f"{level:g}": level for level in THRESHOLDS} | {"all": THRESHOLDS}
    ).items():
        fit, held = weighted(level), weighted(level, prior={"shape": uniform(-0.5, 1)})
        heavy = fit.nodes().query("shape > 0.5").weight.sum()
        rows.append((name, fit.size, *_row(fit), heavy, _row(held)[0]))
    columns = ["threshold", "peaks", *_NUMBERS, "heavy_share", "value_with_shape_held"]
    return pd.DataFrame(rows, columns=columns)


def _row(fit: LwmFit | StationaryFit, **settings: Any) -> np.ndarray:
    return fit.return_values([PERIOD], **settings)[_NUMBERS].to_numpy()[0]
