"""One site's processor time, and the first run's compiling, against a checkout of another version.

Run: git worktree add ../other main && python scripts/benchmark_site.py ../other
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]
# Prints the processor time of each of some sites, which have the example's height and direction.
SITES = """
import tempfile, time, warnings
import nsev
from nsev import fit, write_results
warnings.simplefilter("ignore")
read = nsev.read(nsev.example_path())
series = nsev.Series(time=read.time, value=read.value, direction=read.direction)
for _ in range(4):
    started = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        write_results(fit(series, jobs=1), folder, report=False)
    print(time.process_time() - started)
"""


def seconds(checkout: Path) -> tuple[float, float]:
    """For a site, and what the first one takes on top of that when nothing is compiled yet."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": folder}
        command = [sys.executable, "-c", SITES]
        cold, warm = (
            [*map(float, subprocess.check_output(command, cwd=folder, env=environment).split())]
            for _ in range(2)
        )
    return min(cold[1:] + warm[1:]), cold[0] - warm[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("released", type=Path, help="A checkout to compare with.")
    released = parser.parse_args().released.resolve()
    if not (released / "nsev/__init__.py").is_file():
        parser.error(f"{released} is not a checkout of nsev.")
    names = ("fit and write_results(report=False)", "the first run's extra time")
    for name, ours, theirs in zip(names, seconds(HERE), seconds(released), strict=True):
        print(f"{name:<38}{ours:6.2f} s against {theirs:6.2f} s: {ours / theirs:.2f} times")


if __name__ == "__main__":
    main()
