"""Stations in netCDF files and in tables: never two merged, nor a sliver of one, in silence."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from nsev import readers
from nsev.errors import InputError
from tests.readers.seas import assert_reads, read, rows, said, sea

SEA, OTHER = sea(60), sea(45, "1992-03-12", seed=1)
PLACES = {
    "id": ("site", ["inner", "outer"], {"cf_role": "timeseries_id"}),
    "north": ("site", [50.0, 51.0], {"units": "degree_N"}),
    "east": ("site", [1.0, 1.0], {"units": "degree_E"}),
}


def contiguous():
    both = pd.concat([OTHER, SEA])
    counts = {"count": ("site", [45, 60], {"sample_dimension": "row"})}
    return xr.Dataset({name: ("row", both[name].to_numpy()) for name in both} | PLACES | counts)


def indexed():
    both = pd.concat([OTHER.assign(of=0), SEA.assign(of=1)]).sort_values("time")
    dataset = xr.Dataset({name: ("row", both[name].to_numpy()) for name in both} | PLACES)
    dataset["of"].attrs["instance_dimension"] = "site"
    return dataset


def padded():
    both = {name: np.stack([OTHER[name].reindex(SEA.index), SEA[name]]) for name in SEA}
    return xr.Dataset({name: (("site", "row"), cells) for name, cells in both.items()} | PLACES)


@pytest.mark.parametrize("layout", [contiguous, indexed, padded])
def test_cf_layouts(tmp_path, layout):
    layout().to_netcdf(path := tmp_path / "stations.nc")
    with pytest.raises(InputError, match="inner, outer"):
        read(path)
    assert_reads(read(path, station="inner"), OTHER)
    assert_reads(outer := read(path, latitude=51, longitude=1), SEA)
    assert outer.source.site.name == "outer"
    assert list(readers.points(path)) == ["inner", "outer"]


def test_a_buoy_that_swings_is_one_site_and_close_grid_points_are_not():
    swing = np.random.default_rng(0).normal(0, 0.005, (2, 75)).round(3)
    buoy = pd.concat([SEA, SEA[::4]]).assign(lat=40 + swing[0], lon=swing[1])
    assert_reads(read(buoy), SEA)
    assert_reads(read(buoy, latitude=40.01, longitude=0), SEA)
    grid = pd.concat([SEA.assign(lat=40.0, lon=0.0), SEA.assign(lat=40.001, lon=0.0, hs=1.0)])
    with pytest.raises(InputError, match="--latitude"):
        read(grid)
    assert_reads(read(grid, latitude=40, longitude=0), SEA)


def test_two_places_one_after_the_other():
    first, second = SEA[:40].assign(lat=40, lon=0), SEA[40:].assign(lat=42, lon=0)
    for both in (pd.concat([first, second]), [first, second]):
        with pytest.raises(InputError, match="one site"):
            read(both)
    first = first.assign(lat=41.5)  # a buoy may be moved so far
    assert "33% of rows at other places were read too" in said(read(pd.concat([first, second])))
    assert_reads(read(pd.concat([first, second]), latitude=42, longitude=0), SEA[40:], warned=True)
    assert "different places" in said(read([first, second]))
    assert "different sites" in said(read([SEA[:40].assign(buoy="A"), SEA[40:].assign(buoy="B")]))


def test_a_file_for_each_variable_and_a_column_for_each_point(write):
    paths = [
        write("Date,East,West\n" + rows(SEA, "{t},1," + cell), name)
        for name, cell in {"Hm0_1992.csv": "{hs}", "MWD.csv": "{d}", "run2_Tp.csv": "9"}.items()
    ]
    with pytest.raises(InputError, match="--station one of: East, West"):
        read(paths)
    assert_reads(series := read(paths, station="west"), SEA)
    assert set(series.associated["tp"]) == {9}
