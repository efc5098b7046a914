"""Records whose joint distribution is known."""

from functools import cache

import numpy as np
from scipy.stats import genpareto, norm

import nsev
from casestudies.scorecard.climates import CLIMATES
from nsev.core.records import Source

METRES = Source(variable="hs", unit="m")
NORMAL = norm.ppf([0.05, 0.5, 0.95])
BAND = ["p5", "p50", "p95"]


def fit(record, **settings):
    return nsev.fit(record, **{"bootstrap": 8, "jobs": 1} | settings)


def median_period(hs, direction=90, swing=0.0):
    return 5.5 * hs**0.4 * np.exp(swing * np.cos(np.radians(direction)))


def spread(hs):
    return np.sqrt(0.005 + 0.12 * np.exp(-0.455 * hs))


def on_ladder(tp):
    return np.round(1.1 ** np.round(np.log(tp) / np.log(1.1)), 1)


def peaks(seed=0, count=3000, swing=0.0, **columns):
    """Each further column is a function of the height, the period and a random generator."""
    random = np.random.default_rng(seed)
    direction = random.uniform(0, 360, count)
    hs = 3 + genpareto.rvs(-0.12, scale=1.6, size=count, random_state=random)
    tp = median_period(hs, direction, swing) * np.exp(spread(hs) * random.normal(size=count))
    associated = {"tp": tp} | {name: make(hs, tp, random) for name, make in columns.items()}
    return nsev.Storms(
        direction=direction, value=hs, years=count / 60, associated=associated, source=METRES
    )


@cache
def peaks_analysis():
    return fit(peaks())


@cache
def series_analysis(ladder=False):
    return fit(CLIMATES["seasonal"].series(5, years=20, ladder=ladder))
