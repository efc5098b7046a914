"""What a whole analysis costs: its time and memory, and how they grow with storms and workers.

    python scripts/benchmark_fit.py [command] [storms] [workers] [--strategy NAME]

Run it on an otherwise idle Linux or macOS machine with at least two cores.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import joblib
import numpy as np

import nsev

BYTES_IN_MAXRSS = 1 if sys.platform == "darwin" else 1024
MODEL = nsev.StormModel(
    rate=60, threshold=2, scale=lambda x: 1.7 + 0.6 * np.sin(np.radians(x)), shape=-0.15
)


def run(label: str, arguments: list[str], cache: Path) -> None:
    """Time a command in a new process, which keeps its compiled code in `cache`."""
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "nsev", *arguments],
            env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
            stdout=log,
            stderr=log,
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            sys.exit(f"{label} failed:\n{log.read()}")
    # A child's peak starts from its parent's, which is more than --help needs.
    memory = f", {usage.ru_maxrss * BYTES_IN_MAXRSS / 1e6:.0f} MB" if "fit" in arguments else ""
    print(f"{label:<38}{seconds:6.2f} s, {usage.ru_utime + usage.ru_stime:6.2f} s of CPU{memory}")


def command(strategy: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        cache = Path(name, "cache")
        example = ["fit", "--example", "--strategy", strategy, "--out", str(Path(name, "out"))]
        run("nsev fit --example, the first time", example, cache)
        run("nsev fit --example", example, cache)
        run("nsev fit --example --no-report", [*example, "--no-report"], cache)
        run("nsev --help", ["--help"], cache)


def seconds_to_fit(storms: nsev.Storms, clock: Any = time.perf_counter, **settings: Any) -> float:
    started = clock()
    nsev.fit(storms, **settings)
    return float(clock() - started)


def storms(strategy: str) -> None:
    nsev.fit(MODEL.simulate(count=500), strategy=strategy, bootstrap=2)
    before = None
    for count in (1500, 15_000, 150_000):
        sample = MODEL.simulate(count=count)
        seconds = seconds_to_fit(sample, time.process_time, strategy=strategy, bootstrap=50, jobs=1)
        growth = f", {seconds / before:.1f} times the last" if before else ""
        print(f"{f'{count:,} storms, 50 resamples':<38}{seconds:6.2f} s of CPU{growth}")
        before = seconds


def workers(strategy: str) -> None:
    example = nsev.find_storms(nsev.read(nsev.example_path()))
    nsev.fit(example, strategy=strategy, bootstrap=2)

    def seconds(backend: str, jobs: int) -> float:
        with joblib.parallel_config(backend):
            return seconds_to_fit(example, strategy=strategy, bootstrap=2000, jobs=jobs)

    starting = seconds("loky", 2)
    # In turn, so that a busy spell of the machine falls on all alike.
    ways = ("threading", 1), ("threading", 2), ("loky", 2)
    alone, threads, started = np.min([[seconds(*way) for way in ways] for _ in range(5)], axis=0)
    print(f"{'2,000 resamples, 1 worker':<38}{alone:6.2f} s")
    for label, own in (
        ("2 threads", threads),
        ("2 processes, with their start", starting),
        ("2 processes, already started", started),
    ):
        print(f"{label:<38}{own:6.2f} s, {alone / own:.2f} times as fast")


def main() -> None:
    parts = {part.__name__: part for part in (command, storms, workers)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; default all")
    parser.add_argument("--strategy", default=nsev.Settings().strategy)
    options = parser.parse_args()
    if not set(options.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    print(f"Strategy {options.strategy}")
    for name in options.parts or parts:
        parts[name](options.strategy)


if __name__ == "__main__":
    main()
