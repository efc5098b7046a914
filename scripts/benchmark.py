"""How fast nsev is, as ratios measured in one run: to the released commit, a peer, or itself.

    python scripts/benchmark.py [PART ...] [--released FOLDER] [--peer PYTHON]

With no part, it runs those that have a target, `limit` apart. Use an idle Linux machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parents[1]
RELEASED = "08ead37"
FIT = "-m nsev fit --example --covariates direction,season --depth 200 --overwrite --out"
SITE = (
    "write_results(fit({record}, covariates=['direction', 'season'], depth=200, jobs={jobs}, "
    "{more}), 'site', overwrite=True, report={report}, jobs={jobs})"
)
SETUP = """
import nsev, numpy as np, pandas as pd
from dataclasses import replace
from nsev import fit, read, write_results
from workloads.ours import *
example = read(nsev.example_path())
"""
# The least of some runs, after one that loads the compiled code.
TIMER = """
import time, warnings
warnings.simplefilter("ignore")
{setup}
spent = []
for _ in range({runs}):
    started = time.perf_counter(), time.process_time()
    {work}
    spent.append((time.perf_counter() - started[0], time.process_time() - started[1]))
print(*map(min, zip(*spent)))
"""
options = argparse.Namespace()


class Cost(NamedTuple):
    clock: float
    processor: float
    megabytes: float
    output: str


def run(arguments: list[str], code: Path = HERE, python: str = sys.executable, **env: str) -> Cost:
    """What a new process costs, with its workers, when it imports nsev from `code`."""
    env = os.environ | {"PYTHONPATH": f"{code}:{HERE}/scripts:{HERE}"} | env
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen([python, *arguments], env=env, stdout=output, stderr=log)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        clock = time.perf_counter() - started
        output.seek(0)
        log.seek(0)
        if process.returncode:
            sys.exit(f"This failed in {code}: {' '.join(arguments)}\n{log.read()}")
        return Cost(clock, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output.read())


def timed(
    work: str, code: Path = HERE, setup: str = SETUP, runs: int = 2, python: str = sys.executable
) -> Cost:
    """What a statement costs in a running process. A first run also loads the compiled code."""
    cost = run(["-c", TIMER.format(setup=setup, work=work, runs=runs)], code, python)
    clock, processor = map(float, cost.output.split()[-2:])
    return cost._replace(clock=clock, processor=processor)


def show(work: str, ours: float, theirs: float, target: str = "", unit: str = "s") -> None:
    figures = f"{ours:9.4g} /{theirs:9.4g} {unit:<3}= {ours / theirs:7.4g}"
    print(f"{work:<58}{figures}   {target}", flush=True)


@cache
def released() -> Path:
    """It is unpacked under build/, where its compiled code lasts from one run to the next."""
    folder: Path = options.released or HERE / "build" / RELEASED
    if not options.released and not folder.exists():
        archive = subprocess.check_output(["git", "-C", HERE, "archive", RELEASED, "nsev"])
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-xC", folder], input=archive, check=True)
    if not (folder / "nsev/__init__.py").is_file():
        sys.exit(f"{folder} is not a checkout of nsev.")
    return folder


def whole(record: str = "example", more: str = "", jobs: int = 1, report: bool = False) -> str:
    return SITE.format(record=record, more=more, jobs=jobs, report=report)


@cache
def command(code: Path) -> Cost:
    """`nsev fit` with its report. The first of the runs may have to compile."""
    return min(run([*FIT.split(), code.name], code) for _ in range(2))


def site() -> None:
    """The two take turns, so that a busy spell of the machine cannot fall on one alone."""
    turns = [[timed(whole(), code).processor for code in (HERE, released())] for _ in range(4)]
    ours, theirs = map(min, zip(*turns, strict=True))
    show("Fit and tables, processor: now / released", ours, theirs, "at most 0.33")


def report() -> None:
    ours, theirs = command(HERE), command(released())
    show("With the report, clock: now / released", ours.clock, theirs.clock, "at most 0.5")
    show("  processor", ours.processor, theirs.processor)
    show("  peak memory", ours.megabytes, theirs.megabytes, unit="MB")


def values() -> None:
    def seconds(code: Path) -> float:
        if not Path(code.name).exists():
            run([*FIT.split(), code.name, "--no-report"], code)
        question = ["-m", "nsev", "values", code.name, "--periods", "5,50,500"]
        return min(run(question, code).clock for _ in range(4))

    show("nsev values, clock: now / released", seconds(HERE), seconds(released()), "at most 0.5")


def first() -> None:
    def extra(code: Path) -> float:
        warm = command(code).clock
        with tempfile.TemporaryDirectory() as empty:
            return run([*FIT.split(), code.name], code, NUMBA_CACHE_DIR=empty).clock - warm

    ours, theirs = extra(HERE), extra(released())
    show("The first run's extra, clock: now / released", ours, theirs, "at most 0.67")


def threads() -> None:
    one, two = (timed(whole(jobs=jobs), runs=6).clock for jobs in (1, 2))
    show("Fit and tables, clock: one thread / two", one, two, "at least 1.7")


def selection() -> None:
    *seconds, alike = run(["-m", "workloads.selection"]).output.split(maxsplit=2)
    ours, theirs = map(float, seconds)
    show("One CV10 selection, processor: SciPy / nsev", theirs, ours, "at least 1500")
    print(f"  {alike}", end="")


def grid() -> None:
    """A point's time is that of a further one. The released default is by direction alone."""

    def costs(code: Path) -> list[Cost]:
        timed("fit(example, bootstrap=2).return_values()", code, runs=1)
        batches = ["-m nsev batch --jobs 1 " + f"{code.name}-{n}/RUN.toml" for n in (2, 12)]
        timed(f"write_grid('{code.name}-2', 2), write_grid('{code.name}-12', 12)", runs=1)
        return [run(batch.split(), code) for batch in batches]

    ours, theirs = costs(HERE), costs(released())
    each, before = ((many.processor - few.processor) / 10 for few, many in (ours, theirs))
    show("A grid point, processor: now / released", each, before, "at most 1")
    show("  peak memory: 12 points / 2", ours[1].megabytes, ours[0].megabytes, "flat", "MB")


def scaling() -> None:
    setup = f"{SETUP}\nfew, many = storms(1500), storms(15_000)\n{whole(more='bootstrap=20')}"
    pairs = {
        "15,000 storms / 1,500": (whole("many"), whole("few")),
        "2,000 draws / 200": (whole(more="bootstrap=2000"), whole(more="bootstrap=200")),
        "50 periods / 5": (whole(more="periods=np.geomspace(1, 1e4, 50)"), whole()),
    }
    for name, pair in pairs.items():
        large, small = (timed(work, setup=setup, runs=1).processor for work in pair)
        show(f"Fit and tables, processor: {name}", large, small, "at most 10")


def limit() -> None:
    cost = run([*FIT.split(), "limit", "--bootstrap", "100000"])
    show("100,000 draws with the report, clock / its limit", cost.clock, 600, "at most 1")
    show("  peak memory / its limit", cost.megabytes, 2000, "at most 1", "MB")


def peer() -> None:
    if not options.peer:
        return print("metocean-stats: not run. Give --peer PYTHON.")
    timed("write_frame(example)", runs=1)
    setup = "from workloads.peer import *"
    for tables in ("extremes", "everyday"):
        theirs = timed(f"{tables}()", setup=setup, runs=1, python=options.peer).processor
        ours = timed(f"{tables}(example)").processor
        show(f"Tables of {tables}, processor: nsev / metocean-stats", ours, theirs)
    sea = "sea = hourly_sea(40); np.save('hs.npy', sea.value)"
    ours = timed("windows(sea)", setup=SETUP + sea).processor
    theirs = timed("windows()", setup=setup, runs=1, python=options.peer).processor
    show("Windows of 40 hourly years: nsev / metocean-stats", ours, theirs, "at most 0.1")
    return None


def features() -> None:
    """What the other parts of nsev cost, each beside its natural yardstick."""
    for name, (setup, *pair) in {
        "Reading 45 hourly years / pandas": (
            "write_csv(hourly_sea(45))",
            "read('sea.csv')",
            "pd.read_csv('sea.csv', parse_dates=['time'])",
        ),
        "Windows of 400 hourly years / 40": (
            "short, long = hourly_sea(40), hourly_sea(400)",
            "windows(long)",
            "windows(short)",
        ),
        "Fit and tables, calibrated / not": (
            "write_csv(buoy(example))",
            whole(more="calibrate='sea.csv'"),
            whole(),
        ),
        "Fit and tables of 30 hourly years, with water levels / not": (
            "from casestudies.scorecard.coasts import *; frame = COASTS['shelf'].frame(1, 30)",
            whole("as_series(frame)"),
            whole("replace(as_series(frame), further={})"),
        ),
        "100 stationary fits, SciPy / nsev": (
            "from scipy.stats import genpareto; x = genpareto(-0.1).rvs((100, 100), 1)",
            "[genpareto.fit(sample, floc=0) for sample in x]",
            "nsev.stationary.fit_samples(x)",
        ),
    }.items():
        top, bottom = (timed(work, setup=SETUP + setup) for work in pair)
        show(name, top.processor, bottom.processor)
        show("  peak memory", top.megabytes, bottom.megabytes, unit="MB")


def main() -> None:
    usual = [site, report, values, first, threads, selection, grid, scaling, peer]
    parts = {part.__name__: part for part in [*usual, limit, features]}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--released", type=os.path.abspath, help=f"Default: commit {RELEASED}.")
    parser.add_argument("--peer", type=os.path.abspath, help="A Python with metocean-stats.")
    parser.parse_args(namespace=options)
    options.released = options.released and Path(options.released)
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for part in [parts[name] for name in options.parts] or usual:
            part()


if __name__ == "__main__":
    main()
