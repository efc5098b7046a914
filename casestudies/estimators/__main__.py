"""Repeat the simulation of Jonathan, Randell, Wadsworth and Tawn (2021)."""

import argparse
import sys
import time

import pandas as pd

from casestudies.command import make_parser, start
from casestudies.estimators.claims import check_claims, check_rankings
from casestudies.estimators.figures import draw_all
from casestudies.estimators.simulation import SIZES, judge, simulate, summarise
from casestudies.output import prepare, save
from nsev.errors import SettingsError

_FIGURES = ("values-and-loads", "bias-*-years", "bias-by-method", "estimates", "distributions")


def perform(options: argparse.Namespace) -> int:
    sizes = sorted(set(options.sizes))
    if not (2 <= options.samples <= 10**6 and 10 <= sizes[0] <= sizes[-1] <= 10**6):
        raise SettingsError("Give 2 to 1,000,000 samples, each of 10 to 1,000,000 values.")
    prepare(options, ("bias", "estimates", "claims", "rankings"), _FIGURES)

    started, cells = time.process_time(), []
    for size in sizes:
        print(f"Fitting samples of {size:,}", file=sys.stderr)
        cells += simulate(size, options.samples, options.seed, every_method=size == sizes[0])
    print("Comparing the estimators", file=sys.stderr)
    bias = pd.concat(map(judge, cells), ignore_index=True)
    estimates = pd.DataFrame(map(summarise, cells))
    claims = check_claims(bias, estimates)
    tables = {
        "bias": bias,
        "estimates": estimates,
        "claims": claims,
        "rankings": check_rankings(bias),
    }
    save(options, tables, draw_all(bias, cells))

    first = bias[(bias.method == "ml") & (bias["size"] == sizes[0]) & (bias.period == 100)]
    percent = 100 * first.pivot(index="true_shape", columns="estimator", values="fractional")
    print(f"Bias of the 100-year value in per cent, maximum likelihood, n = {sizes[0]:,}")
    print(percent.round(1).to_string(), end="\n\n")
    print(claims.drop(columns="exceptions").to_string(index=False, float_format="{:g}".format))
    print("", tables["rankings"].to_string(index=False, float_format="{:g}".format), sep="\n")
    print(f"\n{time.process_time() - started:.0f} s of processor time. Results: {options.out}")
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser("estimators", __doc__)
    parser.add_argument("--samples", type=int, default=100_000, help="of each size and shape")
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, help="values in a sample")
    return start(perform, parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
