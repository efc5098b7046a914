"""Score the calibration on simulated 30-year hindcasts that are 5 to 15% low in storms.

Each is compared with a fit of the true sea. Seed 1 is for reporting; develop on any other.
"""

import argparse
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import nsev
from casestudies.command import make_parser, run_tasks, start
from casestudies.output import prepare, save
from casestudies.scorecard.climates import CLIMATES
from casestudies.scorecard.hindcasts import BIASES, buoy_of, hindcast_of
from casestudies.scorecard.truth import Truth
from nsev.core.sectors import OMNI
from nsev.errors import SettingsError
from nsev.runs import Run, Task, add_arguments

_CLIMATES = ("seasonal", "monsoon", "no_season")
_NOISES = (0.04, 0.08)
_PERIOD = 100
_MAX_TRIALS = 100_000


def plain_quantile_fit(hindcast: nsev.Series, buoy: nsev.Series) -> nsev.Series:
    """A power law through 100 upper quantiles of the common hours: the usual practice."""
    _, ours, theirs = np.intersect1d(hindcast.time, buoy.time, return_indices=True)
    chances = np.linspace(0.9, 0.999, 100)
    logs = (np.log(np.quantile(x, chances)) for x in (hindcast.value[ours], buoy.value[theirs]))
    power, log_factor = np.polyfit(next(logs), next(logs), 1)
    return replace(hindcast, value=np.exp(log_factor) * hindcast.value**power)


def trial(seed: int, index: int, bootstrap: int) -> pd.DataFrame:
    """One row. The cases go round, so that any 30 trials in a row hold each of them once."""
    rng = np.random.default_rng([seed, index])
    climate, noise = _CLIMATES[index % len(_CLIMATES)], _NOISES[index % len(_NOISES)]
    bias = list(BIASES)[index % len(BIASES)]
    own = int(rng.integers(2**31))
    sea, hourly = (replace(CLIMATES[climate].series(own, step=s), associated={}) for s in (3, 1))
    hindcast, buoy = (
        hindcast_of(sea, bias, rng.uniform(0.05, 0.15), rng, noise),
        buoy_of(hourly, 3, rng),
    )

    def value(series: nsev.Series) -> pd.Series:
        analysis = nsev.fit(series, bootstrap=bootstrap, seed=own, jobs=1)
        return analysis.return_values([_PERIOD], 1).iloc[0]

    def spread(years: int) -> float:
        found = nsev.calibrate(hindcast, buoy_of(hourly, years, rng))
        return float(np.log(found.resamples.ratio(np.array([of_sea]))).std())

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nsev.NsevWarning)
        calibration = nsev.calibrate(hindcast, buoy)
        of_sea, found = value(sea)["value"], value(calibration.apply(hindcast))
        # The calibration that 30 faultless years would give, at the height of the 100-year sea.
        height = of_sea / calibration.relation.factor_of_calibrated(of_sea)
        full = float(nsev.calibrate(hindcast, sea)(height))
        low, high = of_sea * np.quantile(
            calibration.resamples.ratio(np.array([of_sea])), [0.025, 0.975]
        )
        row = {
            "climate": climate,
            "bias": bias,
            "noise": noise,
            "of_sea": of_sea,
            **found[["value", "lower", "upper"]],
            "plain": value(plain_quantile_fit(hindcast, buoy))["value"],
            "uncalibrated": value(hindcast)["value"],
            "holds_factor": low <= full <= high,
            "spread_1": spread(1),
            "spread_5": spread(5),
            "perfect": float(nsev.calibrate(sea, buoy)(of_sea)) / of_sea - 1,
        }
    return pd.DataFrame([row])


def truth(climate: str) -> pd.DataFrame:
    (value,) = Truth(CLIMATES[climate]).values([_PERIOD], OMNI)
    return pd.DataFrame({"climate": [climate], "truth": [value]})


def scorecard(rows: pd.DataFrame) -> pd.DataFrame:
    """Means over all the trials, and over those of each bias and each noise."""
    scores: dict[str, pd.Series] = {}
    for name in ("value", "plain", "uncalibrated"):
        error = rows[name] / rows["of_sea"] - 1
        scores |= {f"{name}_bias": error, f"{name}_error": error.abs()}
    for name in ("of_sea", "truth"):
        scores[f"holds_{name}"] = rows[name].between(rows["lower"], rows["upper"])
    scores |= {name: rows[name] for name in ("holds_factor", "spread_1", "spread_5")}
    scores["one_year_wider"] = rows["spread_1"] > rows["spread_5"]
    scores |= {"perfect_bias": rows["perfect"], "perfect_error": rows["perfect"].abs()}
    table = pd.DataFrame(scores).astype(float)
    cases = [["all"] * len(rows), rows["bias"], rows["noise"].map("noise {:.0%}".format)]
    groups = (table.groupby(np.array(case)) for case in cases)
    return pd.concat(g.mean().assign(trials=g.size()) for g in groups).reset_index(names="case")


def perform(options: argparse.Namespace) -> int:
    if not (options.bootstrap >= 2 and 1 <= options.trials <= _MAX_TRIALS):
        raise SettingsError(f"Give --bootstrap 2 or more, and --trials from 1 to {_MAX_TRIALS:,}.")
    prepare(options, ("calibration", "calibration_trials"))
    tasks = [Task(f"truth/{climate}", truth, (climate,)) for climate in _CLIMATES]
    tasks += [
        Task(f"trial/{index}", trial, (options.seed, index, options.bootstrap))
        for index in range(options.trials)
    ]
    run = Run(options.out / "calibration_tasks", tasks)
    if (status := run_tasks(run, options)) is not None:
        return status
    found = run.table()
    truths = found.loc[found["truth"].notna(), ["climate", "truth"]]
    rows = found[found["truth"].isna()].drop(columns="truth").merge(truths, on="climate")
    card = scorecard(rows)
    save(options, {"calibration": card, "calibration_trials": rows}, digits=4)
    print(card.set_index("case").T.round(3).to_string())
    print(f"\nResults: {options.out}")
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser("scorecard.calibration", __doc__)
    add = parser.add_argument
    add("--trials", type=int, default=60, metavar="N", help="Hindcasts. Default: 60.")
    add("--bootstrap", type=int, default=112, metavar="N", help="Draws. Default: 112.")
    add_arguments(parser)
    return start(perform, parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
