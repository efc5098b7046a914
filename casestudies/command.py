"""What the studies' command lines share."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import nsev
from nsev.runs import Run
from nsev.settings.running import HELP


def make_parser(name: str, description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"python -m casestudies.{name}", description=description)
    add, folder = parser.add_argument, Path("results", name)
    add("--out", type=Path, default=folder, metavar="DIR", help=f"Default: {folder}.")
    add("--seed", type=int, default=1, metavar="N", help="Default: 1.")
    add("--overwrite", action="store_true", help=HELP["overwrite"])
    return parser


def start(
    perform: Callable[[argparse.Namespace], int],
    parser: argparse.ArgumentParser,
    arguments: list[str] | None,
) -> int:
    """Perform a study, and give its exit status. Bad input gets a message."""
    options = parser.parse_args(arguments)
    try:
        nsev.Settings(seed=options.seed)
        return perform(options)
    except nsev.NsevError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130


def run_tasks(run: Run, options: argparse.Namespace) -> int | None:
    """Do this job's share of the tasks. Gives an exit status, unless all of them are now done."""
    where = {name: getattr(options, name) for name in ("jobs", "shard", "scheduler")}
    status = run.execute(**where, progress=True)
    if status.complete:
        return None
    print(status, file=sys.stderr)
    if not status.failed:
        print("When all shards are done, run it without --shard to report.", file=sys.stderr)
    return 1 if status.failed else 0
