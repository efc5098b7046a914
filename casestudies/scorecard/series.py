"""Score single waves, seasons or trends on simulated 30-year series, against counted truths.

Seed 1 is for reporting; develop on any other. An interrupted run resumes where it stopped, and one
with more --trials adds to it. After a change to the code, give a new --out.
"""

import argparse
import sys

import numpy as np
import pandas as pd

import nsev
from casestudies.command import make_parser, run_tasks, start
from casestudies.output import prepare, save
from casestudies.scorecard import scores
from casestudies.scorecard.series_cases import CASES, KEYS, estimate
from nsev.errors import SettingsError
from nsev.runs import Run, Task, add_arguments

_MAX_TRIALS = 100_000
_GROUPS = ["quantity", "region", "period", "covariates", "climate"]


def perform(options: argparse.Namespace) -> int:
    name, case, settings = options.case, CASES[options.case], {"bootstrap": options.bootstrap}
    nsev.Settings(**settings)
    if not (options.bootstrap >= 2 and 1 <= options.trials <= _MAX_TRIALS):
        raise SettingsError(f"Give --bootstrap 2 or more, and --trials from 1 to {_MAX_TRIALS:,}.")
    prepare(options, (name, f"{name}_trials"))
    tasks = [Task(f"truth/{climate}", case.truths, (climate,)) for climate in case.climates]
    tasks += [
        Task(f"{climate}/{index}", estimate, (name, climate, options.seed, index, settings))
        for index in range(options.trials)
        for climate in case.climates
    ]
    run = Run(options.out / f"{name}_tasks", tasks)
    if (status := run_tasks(run, options)) is not None:
        return status
    found = run.table()
    truths = found.loc[found["truth"].notna(), [*KEYS, "truth"]]
    rows = found[found["truth"].isna()].drop(columns="truth").merge(truths, on=KEYS)
    card = scorecard(rows, in_metres=case.in_metres)
    save(options, {name: card, f"{name}_trials": rows}, digits=4)
    print(card.drop(columns=["error_se", "too_low_se", "width_se"]).round(3).to_string(index=False))
    print(f"\nResults: {options.out}")
    return 0


def scorecard(rows: pd.DataFrame, *, in_metres: bool = False) -> pd.DataFrame:
    """Each measure and its Monte Carlo error, for each climate and for all of them."""
    measures = ["error", "bias", "coverage", "too_low", "width"]
    if in_metres:
        measures.append("holds_zero")
        rows = rows.assign(holds_zero=1.0 * ((rows["lower"] <= 0) & (rows["upper"] >= 0)))
        # The measures take logarithms, which this undoes.
        rows = rows.assign(**{c: np.exp(rows[c]) for c in ("estimate", "lower", "upper", "truth")})
    region = np.where(rows["sector"] == "omni", "omni", "octants")
    rows = scores.measure(rows.assign(region=np.where(rows["months"] == "year", region, "months")))
    lines = [
        dict(zip(_GROUPS, labels, strict=True))
        | {"records": own["trial"].nunique(), "unknown": int(own["estimate"].isna().sum())}
        | scores.means(own, measures)
        for labels, own in pd.concat([rows, rows.assign(climate="all")]).groupby(_GROUPS)
    ]
    return pd.DataFrame(lines)


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser("scorecard.series", __doc__)
    add = parser.add_argument
    add("case", choices=list(CASES))
    add("--trials", type=int, default=40, metavar="N", help="Records of each climate. Default: 40.")
    add("--bootstrap", type=int, default=112, metavar="N", help="Draws. Default: 112.")
    add_arguments(parser)
    return start(perform, parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
