"""A table of weather windows, 10 limits by 5 durations, on 40 and on 400 hourly years.

    python -m scripts.benchmark_windows [--peer PYTHON]

PYTHON is that of another environment, which has metocean-stats. nsev's table is by month and has
intervals; the peer's holds the year's mean alone. Times are processor times, and nsev's are the
least of three runs.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import nsev
from nsev.operations import weather_windows

LIMITS = [1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4]
HOURS = [6, 12, 24, 48, 72]
PEER = f"""
import sys, time, numpy as np, pandas as pd
from metocean_stats.tables.general import table_weather_window_thresholds as table
hs = np.load(sys.argv[1] + "/hs.npy")
frame = pd.DataFrame(dict(hs=hs), pd.date_range("1700", periods=len(hs), freq="h"))
started = time.process_time()
days = table(frame, "hs", {LIMITS}, {HOURS}, sys.argv[1] + "/table.csv")
print(time.process_time() - started, *days.iloc[:, 1:].to_numpy().T.ravel())
"""


def hourly_sea(years: int) -> nsev.Series:
    """A lognormal sea with a season, and a memory of a day and a half."""
    hours, memory = np.arange(years * 8766), np.exp(-1 / 36)
    noise = np.random.default_rng(1).normal(0, np.sqrt(1 - memory**2), len(hours))
    weather = lfilter([1], [1, -memory], noise)
    hs = np.exp(0.6 + 0.35 * np.cos(2 * np.pi * hours / 8766) + 0.5 * weather).round(2)
    times = np.datetime64("1700", "s") + hours * np.timedelta64(1, "h")
    return nsev.Series(time=times, value=hs, direction=None)


def seconds(series: nsev.Series) -> float:
    times = []
    for _ in range(3):
        started = time.process_time()
        weather_windows(series, {"hs": LIMITS}, HOURS)
        times.append(time.process_time() - started)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON")
    peer, series = parser.parse_args().peer, hourly_sea(40)
    short, long = seconds(series), seconds(hourly_sea(400))
    print(f"40 years {short:.2f} s, 400 years {long:.2f} s: ratio {long / short:.1f} (aim: 12)")
    if peer:
        with tempfile.TemporaryDirectory() as folder:
            np.save(Path(folder) / "hs.npy", series.value)
            output = subprocess.check_output([peer, "-c", PEER, folder], text=True)
        theirs, *days = map(float, output.splitlines()[-1].split())
        year = weather_windows(series, {"hs": LIMITS}, HOURS).query("months == 'Year'")
        apart = np.abs((year["mean_wait"] + year["duration"]) / 24 / np.array(days) - 1)
        print(f"metocean-stats {theirs:.1f} s: ratio {short / theirs:.3f} (aim: 0.1)")
        print(
            f"The means differ by {np.median(apart):.2%} as a rule, and {apart.max():.2%} at most"
        )


if __name__ == "__main__":
    main()
