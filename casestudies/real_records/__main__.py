"""Judge the default fit by real records, beside the paper's method and a stationary fit.

Each file of the folder is one series of sea states, and so is each folder in it.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import pandas as pd

import nsev
from casestudies.command import make_parser, start
from casestudies.output import prepare, save
from casestudies.real_records import scores
from casestudies.real_records.methods import Method, by_nsev, stationary
from nsev.core import notices
from nsev.errors import InputError, SettingsError

_PAPER = "OK10_CV10"


def find_records(folder: Path, out: Path) -> dict[str, list[Path]]:
    """The files of each record, by its name."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give one with a file for each record.")
    records: dict[str, list[Path]] = {}
    for entry in sorted(folder.glob("[!.]*")):
        if entry.is_dir() and out.resolve().is_relative_to(entry.resolve()):
            continue
        name = entry.name if entry.is_dir() else entry.name.partition(".")[0]
        files = sorted(filter(Path.is_file, entry.glob("[!.]*"))) if entry.is_dir() else [entry]
        records[entry.name if name in records else name] = files
    if not records:
        raise InputError(f"{folder} is empty. Give a folder with a file for each record.")
    return records


def _positions(options: argparse.Namespace, names: list[str]) -> dict[str, str]:
    positions = dict(item.partition("=")[::2] for item in options.position)
    if bool(positions) != bool(options.cyclones) or not set(positions) <= set(names):
        raise SettingsError(
            "To label records, give --cyclones FILE, and for each --position 'NAME=29.2 N 88.2 W'. "
            f"The names are {', '.join(names)}."
        )
    return positions


def _series(files: list[Path]) -> nsev.Series:
    series = nsev.read(files)
    if not isinstance(series, nsev.Series) or series.source.calendar != "standard":
        raise InputError("It is not a series of sea states with real dates.")
    return series


def perform(options: argparse.Namespace) -> int:
    records = find_records(options.folder, options.out)
    positions = _positions(options, list(records))
    if nsev.Settings(bootstrap=options.bootstrap).bootstrap < 2:
        raise SettingsError("Give --bootstrap 2 or more.")
    prepare(options, ["scores"])
    fit = partial(by_nsev, bootstrap=options.bootstrap, seed=options.seed, jobs=options.jobs)
    rows = []
    for name, files in records.items():
        methods: dict[str, Method] = {"default": fit}
        if name in positions:
            methods["labelled"] = partial(fit, cyclones=options.cyclones, position=positions[name])
        methods |= {"paper": partial(fit, strategy=_PAPER), "stationary": stationary}
        with notices.collected():  # `nsev fit` gives a record's warnings
            try:
                series = _series(files)
            except InputError as error:
                print(f"{name} is passed over. {error}", file=sys.stderr)
                continue
            for title, method in methods.items():
                rows.append({"record": name, "method": title, **scores.score(series, method)})
                print(f"{name}, {title}: {rows[-1].get('refusal', 'done')}", file=sys.stderr)
    if not rows:
        raise InputError(f"{options.folder} holds no series of sea states.")
    table = pd.DataFrame(rows, columns=list(scores.COLUMNS))
    save(options, {"scores": table}, digits=4)
    print(scores.as_markdown(table))
    print(f"\nResults: {options.out}")
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser("real_records", __doc__)
    add = parser.add_argument
    add("folder", type=Path, help="The records.")
    add("--bootstrap", type=int, default=500, metavar="N", help="Resamples or draws. Default: 500.")
    add("--jobs", type=int, default=-1, metavar="N", help="Workers. Default: all cores.")
    add("--cyclones", type=Path, metavar="FILE", help="Tracks, for a fit with labels too.")
    add(
        "--position",
        action="append",
        default=[],
        metavar="NAME=POSITION",
        help="Where a record to be labelled lies. Give it once for each.",
    )
    return start(perform, parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
