"""How the bounds on the shape serve simulated winds. It prints the table in docs/validation.md.

python scripts/study_wind.py [RECORDS [BOUNDS...]]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import optimize, stats

import nsev
from nsev.core.arrays import Floats

YEARS, STORMS_A_YEAR, DRAWS = 20, 60, 96
PERIODS = (100, 10_000)
BOUNDS = ("-0.5,0", "-0.3,0.05", "-0.5,inf")
# Storm peaks in m/s. The Weibull's are those of a wind of shape 2, above its upper quartile.
WINDS = {
    "Gumbel": stats.gumbel_r(15, 2.2),
    "Weibull": stats.truncweibull_min(2, np.sqrt(np.log(4)), 100, scale=10),
}
DIRECTIONS = np.arange(360) + 0.5
WESTERLY = np.cos(np.radians(DIRECTIONS - 250))
SHARE, STRENGTH = (1 + 0.6 * WESTERLY) / 360, 1 + 0.15 * WESTERLY


def simulate(wind: str, seed: int) -> nsev.Storms:
    rng = np.random.default_rng(seed)
    cell = rng.choice(360, rng.poisson(YEARS * STORMS_A_YEAR), p=SHARE)
    value = STRENGTH[cell] * WINDS[wind].rvs(len(cell), random_state=rng)
    return nsev.Storms(direction=DIRECTIONS[cell], value=value, years=YEARS)


def true_values(wind: str) -> Floats:
    def surplus(level: float, period: float) -> float:
        return float(STORMS_A_YEAR * SHARE @ WINDS[wind].sf(level / STRENGTH) - 1 / period)

    return np.array([optimize.brentq(surplus, 15, 100, args=(period,)) for period in PERIODS])


def score(wind: str, bounds: str, records: int) -> pd.DataFrame:
    tables = []
    for seed in range(records):
        analysis = nsev.fit(simulate(wind, seed), shape_bounds=bounds, bootstrap=DRAWS, seed=seed)
        tables.append(analysis.return_values(PERIODS, 1))
    rows, truth = pd.concat(tables), np.tile(true_values(wind), records)
    error = rows["value"] / truth - 1
    scores = {
        "bias": error,
        "absolute error": error.abs(),
        "upper limit": rows["upper"] / truth - 1,
        "covered": (rows["lower"] <= truth) & (truth <= rows["upper"]),
    }
    return 100 * pd.DataFrame(scores).groupby(rows["period"].to_numpy()).mean()


def main() -> None:
    warnings.simplefilter("ignore", nsev.NsevWarning)
    records, choices = int(sys.argv[1]) if sys.argv[1:] else 32, sys.argv[2:] or BOUNDS
    scores = {(wind, bounds): score(wind, bounds, records) for wind in WINDS for bounds in choices}
    print(f"Omni values of {records} records, in per cent\n{pd.concat(scores).round().to_string()}")


if __name__ == "__main__":
    main()
