"""What the water levels of 30 hourly years cost, beside the fit and the tables of their waves.

    python -m scripts.benchmark_levels [DEPTH]

Each figure is the least processor time of two runs, on one core, with the default settings.
"""

import resource
import sys
import time
import warnings
from dataclasses import replace

import nsev
from casestudies.scorecard.coasts import COASTS, as_series
from nsev.levels import tidal_levels, water_levels
from nsev.responses import wave_values

BYTES_IN_MAXRSS = 1 if sys.platform == "darwin" else 1024


def seconds(series: nsev.Series, depth: str) -> float:
    started = time.process_time()
    analysis = nsev.fit(series, depth=depth, jobs=1)
    analysis.return_values()
    wave_values(analysis)
    if series.further:
        tidal_levels(analysis)
        water_levels(analysis)
    return time.process_time() - started


def main(depth: str = "100") -> None:
    warnings.simplefilter("ignore", nsev.NsevWarning)
    frame = COASTS["shelf"].frame(1, 30)
    # Each run has a new record, so that none reuses the tidal analysis of another.
    waves = min(seconds(replace(as_series(frame), further={}), depth) for _ in range(2))
    levels = min(seconds(as_series(frame), depth) for _ in range(2)) - waves
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * BYTES_IN_MAXRSS / 1e6
    print(
        f"Fit and wave tables {waves:.1f} s, water levels {levels:.1f} s more, ratio "
        f"{levels / waves:.2f}; the process has peaked at {memory:.0f} MB"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
