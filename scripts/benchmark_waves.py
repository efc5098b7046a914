"""What heights and crests cost beside the fit, for 8 sectors, 5 periods and 500 draws.

    python -m scripts.benchmark_waves

Each figure is the least processor time of three runs, on one core.
"""

import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial

import nsev
from casestudies.scorecard.climates import CLIMATES
from nsev.responses import wave_values

BYTES_IN_MAXRSS = 1 if sys.platform == "darwin" else 1024
PERIODS = (1, 10, 100, 1000, 10_000)


def seconds(call: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        started = time.process_time()
        call()
        times.append(time.process_time() - started)
    return min(times)


def main() -> None:
    warnings.simplefilter("ignore", nsev.NsevWarning)
    records = {
        "NORA10, 3-hourly": nsev.read(nsev.example_path()),
        "30 simulated years, hourly": CLIMATES["seasonal"].series(1, step=1),
    }
    for label, series in records.items():
        fit = partial(nsev.fit, series, bootstrap=500, depth=200, jobs=1)
        waves, fitting = seconds(partial(wave_values, fit(), PERIODS, 8)), seconds(fit)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * BYTES_IN_MAXRSS / 1e6
        print(
            f"{label:<28}fit {fitting:.2f} s, waves {waves:.2f} s, ratio {waves / fitting:.2f}; "
            f"the process has peaked at {memory:.0f} MB"
        )


if __name__ == "__main__":
    main()
