"""Time `nsev.read` against `pandas.read_csv` with date parsing, on 45 and 450 years of hourly CSV.

Run: python scripts/benchmark_reading.py
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import nsev

YEARS = (45, 450)
REPEATS = 5
MOST_TIMES_PANDAS = 2.0


def write_series(path: Path, years: int) -> None:
    """A sea that rises and falls over a few days, with a period and a direction."""
    size = round(years * 365.25 * 24)
    random = np.random.default_rng(1)
    swell = np.interp(np.arange(size), np.arange(0, size, 24), random.normal(size=-(-size // 24)))
    hours = np.datetime64("1750-01-01T00:00:00") + np.arange(size) * np.timedelta64(1, "h")
    table = {
        "time": np.char.replace(np.datetime_as_string(hours), "T", " "),
        "hs": (2 * np.exp(0.4 * swell)).round(2),
        "tp": (8 + swell).round(2),
        "direction": random.uniform(0, 360, size).round(1),
    }
    pd.DataFrame(table).to_csv(path, index=False)


def cpu_seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def main() -> int:
    print(f"{'years':>6} {'MB':>6} {'pandas, s':>10} {'nsev, s':>8} {'ratio':>6}")
    ours, ratios = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        for years in YEARS:
            write_series(path, years)
            jobs = (partial(pd.read_csv, path, parse_dates=["time"]), partial(nsev.read, path))
            theirs, mine = np.min([[*map(cpu_seconds, jobs)] for _ in range(REPEATS)], axis=0)
            ours.append(mine)
            ratios.append(mine / theirs)
            megabytes = path.stat().st_size / 1e6
            print(f"{years:>6} {megabytes:>6.0f} {theirs:>10.2f} {mine:>8.2f} {ratios[-1]:>6.2f}")
    print(f"Ten times the rows take {ours[1] / ours[0]:.1f} times as long.")
    met = max(ratios) <= MOST_TIMES_PANDAS
    print(f"Target, at most {MOST_TIMES_PANDAS:g} times pandas: {'met' if met else 'missed'}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
