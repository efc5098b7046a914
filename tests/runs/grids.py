"""Grids whose truth is known: the example's series, times a factor at each point."""

from functools import cache

import numpy as np
import xarray as xr

import nsev

SETTINGS = {"bootstrap": 4, "sectors": 2, "periods": [10, 100], "grid": 72}
RUN = 'out = "out"\nformat = "netcdf"\ninputs = ["*.nc"]\n[settings]\njobs = 1\n' + "".join(
    f"{name} = {value}\n" for name, value in SETTINGS.items()
)


@cache
def example():
    return nsev.read(nsev.example_path())


def scaled_grid(field, records=12_000):
    """As ERA5 has it. NaN is land."""
    field, series = np.array(field, float), example()
    height = series.value[:records, None, None] * field
    columns = {
        "swh": (height, "m"),
        "mwd": (series.direction[:records, None, None] + 0 * height, "Degree true"),
        "pp1d": (series.associated["tp"][:records, None, None] * np.sqrt(field), "s"),
    }
    return xr.Dataset(
        {
            name: (("time", "latitude", "longitude"), values.astype("f4"), {"units": unit})
            for name, (values, unit) in columns.items()
        },
        {
            "time": series.time[:records].astype("datetime64[ns]"),
            "latitude": 61 - 0.5 * np.arange(field.shape[0]),
            "longitude": 2 + 0.5 * np.arange(field.shape[1]),
        },
    )


def write_run(folder, files, top="", settings=""):
    folder.mkdir(exist_ok=True)
    for name, dataset in files.items():
        dataset.to_netcdf(folder / name)
    (folder / "RUN.toml").write_text(f"{top}\n{RUN}{settings}")
    return folder / "RUN.toml"


def results(run_file):
    return xr.load_dataset(run_file.with_name("out") / "return_values.nc", decode_timedelta=False)
