"""The choices of where a run takes place, as a command line gives them."""

import argparse
import re
from dataclasses import dataclass

from nsev.errors import SettingsError

HELP = {
    "jobs": "Workers on this machine; -1 for all allocated cores.",
    "shard": "Do only part I of N, for a job array. I counts from 0.",
    "scheduler": "Address of a Dask scheduler, as in tcp://host:8786, or its scheduler file.",
    "overwrite": "Let the results replace files that nsev did not write; never an input.",
}


@dataclass(frozen=True)
class Shard:
    """Part `index` of `count`, counted from 0."""

    index: int
    count: int

    def __post_init__(self) -> None:
        if not 0 <= self.index < self.count:
            raise _bad_shard(str(self))

    @classmethod
    def of(cls, given: "Shard | str | None") -> "Shard":
        """From text such as `3/16`. None is the whole run."""
        if isinstance(given, Shard):
            return given
        if given is None:
            return cls(0, 1)
        if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", str(given))):
            raise _bad_shard(given)
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.index}/{self.count}"


def _bad_shard(given: str) -> SettingsError:
    return SettingsError(
        f"shard (--shard) cannot be {given!r}: give I/N with I from 0 to N-1. "
        "Three shards are 0/3, 1/3 and 2/3."
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --jobs, --shard and --scheduler, whose values go to `Run.execute` as they are.

    Parameters
    ----------
    parser : argparse.ArgumentParser
        That of your script.
    """
    parser.add_argument("--jobs", type=int, default=-1, metavar="N", help=HELP["jobs"])
    parser.add_argument("--shard", metavar="I/N", help=HELP["shard"])
    parser.add_argument("--scheduler", metavar="ADDRESS", help=HELP["scheduler"])
