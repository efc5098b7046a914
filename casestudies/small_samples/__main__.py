"""Repeat the experiments of Wada, Waseda and Jonathan (2016)."""

import argparse
import sys
import time
import warnings
from itertools import product

import pandas as pd

from casestudies.command import make_parser, start
from casestudies.output import prepare, save
from casestudies.small_samples import coverage, goda
from casestudies.small_samples.figures import draw_all
from casestudies.small_samples.rivals import compare, spread
from nsev import NsevWarning
from nsev.errors import SettingsError

_TABLES = (
    "wrong-delta-small-scale",
    "rivals-spread",
    "coverage",
    "wrong-delta",
    "rivals",
    "goda-methods",
    "goda-deltas",
    "goda-thresholds",
)
_FIGURES = ("coverage", "wrong-delta", "rivals", "goda", "goda-thresholds")


def perform(options: argparse.Namespace) -> int:
    if not (1 <= options.cases <= 100_000 and 2 <= options.runs <= 100):
        raise SettingsError("Give 1 to 100,000 cases, and 2 to 100 runs.")
    prepare(options, _TABLES, _FIGURES)
    cases, runs, seed = options.cases, options.runs, options.seed

    started = time.process_time()
    with warnings.catch_warnings():
        # The samples are meant to be too small, and every one of them counts.
        warnings.simplefilter("ignore", NsevWarning)
        print("Measuring coverage", file=sys.stderr)
        cells = [coverage.measure(*design, cases, seed) for design in coverage.TABLE_1]
        cells += [coverage.control(family, cases, seed) for family in coverage.FAMILIES]
        repeats = list(coverage.repeat_outliers(cells, seed))
        wrong = [coverage.wrong_delta(way, cases, seed) for way in coverage.RECORDINGS]
        print("Running Metropolis–Hastings and the bootstrap", file=sys.stderr)
        designs = [(shape, size) for size, shape in product((20, 200), (0, 0.5))]
        contests = [compare(*design, runs, seed) for design in designs]
        tables = {
            "coverage": coverage.summarise([*cells, *repeats]),
            "wrong-delta": pd.concat(wrong),
            "wrong-delta-small-scale": coverage.wrong_delta(
                "rounded", cases, seed, coverage.SMALL_SCALE
            ),
            "rivals-spread": pd.concat(
                spread(*design, max(2, 3 * cases // 10), seed) for design in designs
            ),
            "rivals": pd.concat(contest.quantiles for contest in contests),
            "goda-methods": goda.table_4(runs, seed),
            "goda-deltas": goda.table_5(),
            "goda-thresholds": goda.by_threshold(),
        }
        save(options, tables, draw_all(cells, contests, tables))

    for name in ("coverage", "wrong-delta", "goda-methods", "goda-deltas"):
        print(f"{name}\n{tables[name].round(3).to_string(index=False, na_rep='-')}\n")
    print(f"{time.process_time() - started:.0f} s of processor time. Results: {options.out}")
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser("small_samples", __doc__)
    parser.add_argument("--cases", type=int, default=1000, help="samples in a coverage cell")
    parser.add_argument("--runs", type=int, default=100, help="of 10,000 draws by each rival")
    return start(perform, parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
