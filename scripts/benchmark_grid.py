"""How a grid's time and memory grow with its points, and whether it gives a known field back.

    python scripts/benchmark_grid.py [--points 100 1000] [--years 10] [--bootstrap 8]

The grid is the NORA10 example times a smooth field, in a file for each year, with a tenth of it
land. Few years and draws make many points affordable. To size a real run, add a few points at full
size: `--points 12 --years 22 --bootstrap 500`. It needs Linux and psutil.
"""

import argparse
import math
import re
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import xarray as xr

import nsev

POINTS_CHECKED = 3


def make_field(points: int) -> np.ndarray:
    rows = max(row for row in range(1, math.isqrt(points) + 1) if points % row == 0)
    north, east = np.meshgrid(
        *(np.linspace(0, 1, n) for n in (rows, points // rows)), indexing="ij"
    )
    field = 1 + 0.3 * np.sin(3 * north) - 0.4 * east**2
    coast = north + 2 * east
    return np.where(coast > np.quantile(coast, 0.9), np.nan, field).astype(np.float32)


def write_grid(folder: Path, field: np.ndarray, years: int) -> None:
    series = nsev.read(nsev.example_path())
    assert isinstance(series, nsev.Series)
    year = series.time.astype("datetime64[Y]")
    axes = {
        "latitude": 56 + 0.1 * np.arange(len(field)),
        "longitude": 0.2 * np.arange(len(field.T)),
    }
    for one in np.unique(year)[:years]:
        rows, dims = year == one, ("time", *axes)
        height = series.value[rows, None, None].astype(np.float32) * field
        direction = series.direction[rows, None, None].astype(np.float32) + 0 * height
        variables = {"swh": (dims, height, {"units": "m"}), "mwd": (dims, direction, {})}
        times = {"time": series.time[rows].astype("datetime64[ns]")}
        xr.Dataset(variables, times | axes).to_netcdf(folder / f"{one}.nc")


def measure(run_file: Path) -> tuple[float, float, float]:
    """Processor seconds in all, and the peak megabytes of the driver and of a worker."""
    command = [sys.executable, "-m", "nsev", "batch", str(run_file), "--jobs", "2"]
    seconds: dict[int, float] = {}
    peaks: dict[int, float] = {}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        driver = psutil.Process(run.pid)
        while run.poll() is None:
            with suppress(psutil.Error, OSError):
                for process in (driver, *driver.children()):
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    if peak := re.search(r"VmHWM:\s*(\d+)", status):
                        peaks[process.pid] = int(peak[1]) / 1024
                        seconds[process.pid] = sum(process.cpu_times()[:2])
            time.sleep(0.1)
    if run.returncode:
        sys.exit(f"The batch failed. Run it by hand: {' '.join(command)}")
    return sum(seconds.values()), peaks.pop(run.pid), max(peaks.values(), default=math.nan)


def errors(folder: Path, field: np.ndarray, bootstrap: int) -> tuple[float, float]:
    """The largest departures, over periods and sectors, from the field and from plain fits."""
    values = xr.load_dataset(folder / "out/return_values.nc", decode_timedelta=False)["value"]
    assert np.array_equal(values[-1, 0].isnull(), np.isnan(field)), "land and sea differ"
    scaled = values.to_numpy() / field
    from_field = np.nanmax(np.abs(scaled / scaled[..., :1, :1] - 1))
    sea, from_plain = np.argwhere(np.isfinite(field)), 0.0
    for row, column in sea[np.linspace(0, len(sea) - 1, POINTS_CHECKED).astype(int)]:
        point = values[..., row, column]
        north, east = float(point["latitude"]), float(point["longitude"])
        series = nsev.read(folder / "*.nc", latitude=north, longitude=east)
        table = nsev.fit(series, bootstrap=bootstrap).return_values().query("basis == 'sea_state'")
        ratio = point.to_numpy().T.ravel() / table["value"].to_numpy()
        from_plain = max(from_plain, np.nanmax(np.abs(ratio - 1)))
    return from_field, from_plain


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--bootstrap", type=int, default=8)
    options = parser.parse_args()
    warnings.simplefilter("ignore", nsev.NsevWarning)
    nsev.fit(nsev.read(nsev.example_path()), bootstrap=2).return_values()  # compiles, if need be
    print("points  at sea  processor s  driver MB  worker MB  disk MB  off field  off plain fit")
    rows = []
    for points in options.points:
        with tempfile.TemporaryDirectory() as scratch:
            folder, field = Path(scratch), make_field(points)
            write_grid(folder, field, options.years)
            (folder / "RUN.toml").write_text(
                'out = "out"\nformat = "netcdf"\ninputs = ["*.nc"]\n'
                f"[settings]\nbootstrap = {options.bootstrap}"
            )
            sea, (seconds, driver, worker) = np.isfinite(field).sum(), measure(folder / "RUN.toml")
            disk = sum(path.stat().st_size for path in (folder / "out").rglob("*")) / 2**20
            from_field, from_plain = errors(folder, field, options.bootstrap)
        rows.append(np.array([sea, seconds, driver, worker]))
        print(
            f"{points:6}  {sea:6}  {seconds:11.1f}  {driver:9.0f}  {worker:9.0f}  {disk:7.1f}  "
            f"{from_field:9.4%}  {from_plain:13.4%}",
            flush=True,
        )
    if len(rows) > 1:
        (sea, seconds, driver, worker), more = rows[-1] / rows[0], rows[-1] - rows[0]
        print(
            f"{sea:.1f} times the sea points take {seconds:.1f} times the time, {driver:.2f} times "
            f"the driver's memory and {worker:.2f} times a worker's.\n"
            f"Each further point takes {more[1] / more[0]:.3f} s; starting and the maps take "
            f"{rows[0][1] - rows[0][0] * more[1] / more[0]:.0f} s."
        )


if __name__ == "__main__":
    main()
