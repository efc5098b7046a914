"""What a calibration to three hourly years adds to the processor time of the example's site.

Run: python -m scripts.benchmark_calibration
"""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import nsev


def write_buoy(path: Path) -> None:
    series = nsev.read(nsev.example_path())["1975":"1977"]
    assert isinstance(series, nsev.Series)
    hours = np.arange(series.time[0], series.time[-1], np.timedelta64(1, "h"))
    height = np.interp(hours.astype(float), series.time.astype(float), series.value)
    height *= 1.08 * np.exp(np.random.default_rng(0).normal(0, 0.05, len(hours)))
    pd.DataFrame({"time": hours, "hs": height.round(2)}).to_csv(path, index=False)


def seconds(measured: Path | None, *, report: bool) -> float:
    started = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        analysis = nsev.fit(nsev.read(nsev.example_path()), calibrate=measured, jobs=1)
        nsev.write_results(analysis, folder, report=report, jobs=1)
    return time.process_time() - started


def main() -> None:
    warnings.simplefilter("ignore", nsev.NsevWarning)
    with tempfile.TemporaryDirectory() as folder:
        write_buoy(buoy := Path(folder, "buoy.csv"))
        seconds(buoy, report=False)  # loads the kernels
        for report in (False, True):
            runs = [[seconds(each, report=report) for each in (None, buoy)] for _ in range(2)]
            plain, calibrated = np.min(runs, axis=0)
            print(
                f"{'With' if report else 'Without'} the report: {calibrated:.2f} s against "
                f"{plain:.2f} s, or {calibrated / plain - 1:.0%} more"
            )


if __name__ == "__main__":
    main()
