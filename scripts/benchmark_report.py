"""The time of `nsev fit --example`, with and without its report, against another checkout.

Run: git worktree add ../other main && python scripts/benchmark_report.py ../other
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]


def seconds(checkout: Path, flags: list[str]) -> tuple[float, float]:
    """The wall-clock and the processor time of one run, its workers included."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "nsev", "fit", "--example", "--out", "results", *flags]
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        start, used = time.perf_counter(), os.times()
        subprocess.run(command, check=True, capture_output=True, cwd=folder, env=environment)
        return time.perf_counter() - start, sum(os.times()[2:4]) - sum(used[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("released", type=Path, nargs="?", help="A checkout to compare with.")
    parser.add_argument("--repeats", type=int, default=2, help="The first run may compile.")
    options = parser.parse_args()
    runs = {"without the report": (HERE, ["--no-report"]), "with the report": (HERE, [])}
    if options.released is not None:
        if not (options.released / "nsev/__main__.py").is_file():
            parser.error(f"{options.released} is not a checkout of nsev.")
        runs["released, with its report"] = (options.released, [])
    # In turn, so that a busy spell of the machine falls on all alike.
    rounds = [[seconds(*run) for run in runs.values()] for _ in range(options.repeats)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    for name, (wall, processor) in zip(runs, best, strict=True):
        print(f"{name:26} {wall:5.1f} s, or {processor:5.1f} s of processor time")
    if options.released is not None:
        wall, processor = (ours / theirs for ours, theirs in zip(best[1], best[2], strict=True))
        print(f"ratio to the released: {wall:.2f}, or {processor:.2f} in processor time")


if __name__ == "__main__":
    main()
