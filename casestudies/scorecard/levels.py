"""Water levels from simulated 25-year records, against those counted over thousands of years."""

import argparse
import sys
import warnings

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

import nsev
from casestudies.command import make_parser, start
from casestudies.output import prepare, save
from casestudies.scorecard.climates import SLOT_HOURS, YEAR_HOURS
from casestudies.scorecard.coasts import COASTS, Coast
from nsev.core.arrays import Floats
from nsev.errors import SettingsError
from nsev.levels import water_levels

YEARS, PERIODS, DRAWS = 25, (1, 10, 100), 112
_TRUE_RECORDS, _TIDES, _TIDE_YEARS = 160, 8, 186
_LEVELS = np.geomspace(3, 30, 40)
_MOST_TRIALS = 10_000


def counted(coast: Coast, records: int = _TRUE_RECORDS) -> dict[str, Floats]:
    """Each quantity at the `PERIODS`. Each record meets several stretches of the tide."""
    rng, hours = np.random.default_rng(0), YEARS * YEAR_HOURS
    tide = coast.tide(np.arange(hours + (_TIDE_YEARS + 1.0) * YEAR_HOURS))
    highs, lows, storms = [], [], np.zeros(len(_LEVELS))
    for seed in range(10_000, 10_000 + records):
        frame = coast.frame(seed, YEARS)
        first = rng.integers(0, _TIDE_YEARS, _TIDES)
        for hour in YEAR_HOURS * first + rng.integers(0, 100, _TIDES):
            level = frame["surge"].to_numpy() + tide[hour : hour + hours]
            highs.append(_highest_events(level))
            lows.append(_highest_events(-level))
            storms += _storms_with_crests_above(frame, level)
    years = records * YEARS * _TIDES
    ranks = [-years // period for period in PERIODS]
    rarity = -np.log(np.maximum(storms / years, 1e-30))
    return {
        "high_water": np.sort(np.concatenate(highs))[ranks],
        "low_water": -np.sort(np.concatenate(lows))[ranks],
        "crest_elevation": np.interp(np.log(PERIODS), rarity, _LEVELS),
    }


def _highest_events(level: Floats) -> Floats:
    """Those that are the highest for two days on either side."""
    tops = 2 + np.flatnonzero((level == maximum_filter1d(level, 101))[2:-2])
    # The water is highest between the hours. A parabola would miss a large tide by millimetres.
    hours = np.arange(-2, 3)
    curves = np.polyfit(hours, level[tops + hours[:, None]], 4)
    return np.sort((np.vander(np.linspace(-1, 1, 61), 5) @ curves).max(axis=0))[-4 * YEARS :]


def _storms_with_crests_above(frame: pd.DataFrame, level: Floats) -> Floats:
    """The number to expect at each of the `_LEVELS`, by Forristall's crests in deep water."""
    reach = frame["hs"].to_numpy() + level
    hour = np.flatnonzero(reach > np.quantile(reach[::7], 0.98))
    hs, tm01, tm02 = (frame[name].to_numpy()[hour] for name in ("hs", "tm01", "tm02"))
    steepness = 2 * np.pi * hs / (9.81 * tm01**2)
    crest = np.maximum(_LEVELS[:, None] - level[hour], 0) / (hs * (0.3536 + 0.2568 * steepness))
    above = 3600 / tm02 * np.exp(-(crest ** (2 - 1.7912 * steepness)))
    starts = np.flatnonzero(np.diff(hour // SLOT_HOURS, prepend=-1))
    return np.asarray(-np.expm1(-np.add.reduceat(above, starts, axis=1)).sum(axis=1))


def estimated(coast: Coast, seed: int) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nsev.NsevWarning)
        analysis = nsev.fit(coast.series(seed, YEARS), depth="deep", bootstrap=DRAWS, jobs=1)
        return water_levels(analysis, PERIODS, 1)


def scores(truth: dict[str, Floats], tables: list[pd.DataFrame]) -> pd.DataFrame:
    """A value that is withheld counts as not covered."""
    rows = pd.concat(tables).query("quantity != 'surge'")
    true = [truth[row.quantity][PERIODS.index(row.period)] for row in rows.itertuples()]
    rows = rows.assign(truth=true, error=rows["value"] / true - 1)
    rows["covered"] = (rows["lower"] <= rows["truth"]) & (rows["truth"] <= rows["upper"])
    return rows.groupby(["quantity", "period"], sort=False).agg(
        truth=("truth", "first"),
        bias=("error", "mean"),
        spread=("error", "std"),
        coverage=("covered", "mean"),
        records=("value", "count"),
    )


def perform(options: argparse.Namespace) -> int:
    if not (options.seed >= 1 and 2 <= options.trials <= _MOST_TRIALS):
        raise SettingsError(f"Give --seed 1 or more, and --trials from 2 to {_MOST_TRIALS:,}.")
    prepare(options, ("levels",))
    first = 2 * _MOST_TRIALS * (options.seed - 1)  # clear of the seeds that the truth uses
    seeds = range(first, first + options.trials)
    found = {
        name: scores(counted(coast), [estimated(coast, seed) for seed in seeds])
        for name, coast in COASTS.items()
    }
    table = pd.concat(found, names=["coast"]).round(4).reset_index()
    save(options, {"levels": table})
    print(table.to_string(index=False))
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser("scorecard.levels", __doc__)
    add = parser.add_argument
    add("--trials", type=int, default=40, metavar="N", help="Records of each coast. Default: 40.")
    return start(perform, parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
