"""Score strategies against known truths: their errors, and how often their intervals cover.

Seed 1 is for reporting; develop on any other. An interrupted run resumes where it stopped.
"""

import argparse
import sys

import nsev
from casestudies.command import make_parser, run_tasks, start
from casestudies.output import prepare, save
from casestudies.scorecard import scores, study
from casestudies.scorecard.trials import SETS
from nsev.errors import SettingsError
from nsev.runs import Run, add_arguments

_STRATEGIES = "OK10_CV10_QM,OK10_CV10_MQ,evidence,evidence_QM"
_MAX_TRIALS = 1_000_000


def perform(options: argparse.Namespace) -> int:
    strategies = list(dict.fromkeys(options.strategies.split(",")))
    settings = {"bootstrap": options.bootstrap}
    for name in strategies:
        nsev.Settings(strategy=name, **settings)
    if not (options.bootstrap >= 2 and 1 <= options.trials <= _MAX_TRIALS):
        raise SettingsError(f"Give --bootstrap 2 or more, and --trials from 1 to {_MAX_TRIALS:,}.")
    trials = dict.fromkeys(options.sets, options.trials)
    prepare(options, ("trials", "scorecard", "coverage"))
    run = Run(options.out / "tasks", study.tasks(trials, options.seed, strategies, settings))
    if (status := run_tasks(run, options)) is not None:
        return status
    rows = run.table()
    card = scores.scorecard(rows)
    save(options, {"trials": rows, "scorecard": card, "coverage": scores.coverage(rows)})
    print(scores.as_markdown(card))
    print("\nCoverage by octant", scores.octant_coverage(card).round(2), sep="\n")
    print(f"\nResults: {options.out}")
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser("scorecard", __doc__)
    add = parser.add_argument
    add(
        "--strategies",
        default=_STRATEGIES,
        help=f"The first is the baseline. Default: {_STRATEGIES}.",
    )
    add("--sets", nargs="+", choices=list(SETS), default=list(SETS), help="Default: both.")
    add("--trials", type=int, default=960, metavar="N", help="Samples in each set. Default: 960.")
    add("--bootstrap", type=int, default=208, metavar="N", help="Resamples or draws. Default: 208.")
    add_arguments(parser)
    return start(perform, parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
