"""Repeat the simulation study of Tendijck, Randell, Feld and Jonathan (2024).

The defaults are the paper's full size. An interrupted run resumes where it stopped.
"""

import argparse
import re
import sys

import pandas as pd

import nsev
from casestudies import command
from casestudies.north_sea import study, summary
from casestudies.north_sea.cases import CASES
from casestudies.north_sea.files import read_raw
from casestudies.output import prepare, save, writing
from nsev.errors import SettingsError
from nsev.runs import Run, add_arguments

_MAX_REPEATS = 10_000
_SUMMARIES = ("quartiles", "agreement", "agreement", "t_statistics", "findings", "effort")
_CHANGEABLE = (
    "splines",
    "penalty",
    "difference_order",
    "standardise",
    "shape_bounds",
    "impossible",
    "grouped_folds",
)


def make_parser() -> argparse.ArgumentParser:
    parser = command.make_parser("north_sea", __doc__)
    add = parser.add_argument
    add("--cases", nargs="+", default=["1-16"], metavar="LIST", help="As in 1,4,10-12.")
    add("--repeats", type=int, default=23, metavar="N", help="Samples of each case. Default: 23.")
    add("--bootstrap", type=int, default=50, metavar="N", help="Resamples of each. Default: 50.")
    add(
        "--strategies",
        nargs="+",
        default=["paper"],
        metavar="LIST",
        help="As in OK10_CV10_QM,Constant0; without _MQ or _QM it gives both. paper is the "
        "paper's 16, and evidence is nsev's default. Default: paper.",
    )
    add(
        "--setting",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"Change one of {', '.join(_CHANGEABLE)} for every fit. May be repeated.",
    )
    add_arguments(parser)
    add("--no-figures", action="store_true", help="Write the tables only.")
    add("--redraw", action="store_true", help="Remake summaries and figures from DIR's tables.")
    add("--truth", action="store_true", help="Print the true return values as CSV, and stop.")
    return parser


def _items(given: list[str]) -> list[str]:
    return ",".join(given).replace(",", " ").split() or [""]


def parse_cases(given: list[str]) -> list[int]:
    cases: set[int] = set()
    for item in _items(given):
        match = re.fullmatch(r"([0-9]{1,2})(?:-([0-9]{1,2}))?", item)
        span = set(range(int(match[1]), int(match[2] or match[1]) + 1)) if match else set()
        if not span or not span <= set(CASES):
            raise SettingsError(f"--cases cannot be {item!r}: give 1 to 16, as in 1,4,10-12.")
        cases |= span
    return sorted(cases)


def parse_strategies(given: list[str]) -> tuple[str, ...]:
    wanted: set[str] = set()
    for item in _items(given):
        names = {s for s in study.EVERY_STRATEGY if item.lower() in _spellings(s)}
        if not names:
            models = ", ".join(study.SPLINE_MODELS + study.CONSTANT_MODELS)
            raise SettingsError(
                f"The study has no strategy {item!r}. Give paper; or {models} or evidence, alone "
                "or with _MQ or _QM."
            )
        wanted |= names
    return tuple(name for name in study.EVERY_STRATEGY if name in wanted)


def _spellings(strategy: str) -> tuple[str, ...]:
    groups = () if strategy in study.EVIDENCE else (study.model_of(strategy).lower(), "paper")
    return strategy.lower(), *groups


def make_design(options: argparse.Namespace) -> study.Design:
    """Check every option before any long work begins."""
    if not 1 <= options.repeats <= _MAX_REPEATS:
        raise SettingsError(f"--repeats cannot be {options.repeats}: give 1 to {_MAX_REPEATS:,}.")
    settings = dict(study.SETTINGS)
    for name, _, value in (item.partition("=") for item in options.setting):
        if name not in _CHANGEABLE or not value:
            raise SettingsError(f"--setting takes NAME=VALUE, for {', '.join(_CHANGEABLE)}.")
        settings[name] = {"true": True, "false": False}.get(value.lower(), value)
    design = study.Design(
        parse_strategies(options.strategies), options.bootstrap, options.seed, settings
    )
    for name in design.strategies:
        nsev.Settings(**design.settings_of(name))
    return design


def report(raw: dict[str, pd.DataFrame], options: argparse.Namespace) -> None:
    tables = summary.summarise(raw["bias"], raw["fits"])
    save(options, tables, digits=4)
    if not options.no_figures:
        from casestudies.north_sea.figures import draw_all

        with writing(options) as new:
            draw_all(new / "figures", raw["bias"], raw["curves"], options.jobs)
    print(summary.describe(tables))
    print(f"\nResults: {options.out}")


def perform(options: argparse.Namespace) -> int:
    cases = parse_cases(options.cases)
    if options.truth:
        print(study.truth_table(cases).to_csv(index=False, lineterminator="\n"), end="")
        return 0
    figures = [] if options.no_figures else ["figures/fig[0-9AS]*_*"]
    if options.redraw:
        prepare(options, _SUMMARIES, figures)
        report(read_raw(options.out), options)
        return 0
    run = Run(options.out / "tasks", study.tasks(cases, options.repeats, make_design(options)))
    prepare(options, ("bias", "fits", "curves", *_SUMMARIES), figures)
    if (status := command.run_tasks(run, options)) is not None:
        return status
    save(options, study.collect(run), digits=10)
    report(read_raw(options.out), options)
    return 0


def main(arguments: list[str] | None = None) -> int:
    return command.start(perform, make_parser(), arguments)


if __name__ == "__main__":
    sys.exit(main())
