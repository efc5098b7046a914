"""`format = "netcdf"`: a grid, or a set of stations, to one file."""

import fcntl
import shutil
import time
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nsev
from nsev.runs import Batch
from nsev.runs.grids import areas, tiles
from nsev.runs.grids.places import find_places
from nsev.runs.plan import read_plan
from tests.runs.grids import RUN, SETTINGS, results, scaled_grid, write_run
from tests.runs.trials import ROOT, start, task_files, wait_for, write_peaks

# Land, two seas, and a point that has values for only a few days.
FIELD = np.array([[np.nan, 1.0], [0.7, 1.0]])
SEA, BRIEF = ([0, 1], [1, 0]), (1, 1)
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::nsev.NsevWarning")]


def grid():
    dataset = scaled_grid(FIELD)
    dataset["swh"][40:, 1, 1] = np.nan
    return dataset


def meanings(flags):
    names = np.array([*flags.attrs["flag_meanings"].split(), "empty"])
    return names[flags.fillna(-1).to_numpy().astype(int)]


@pytest.fixture(autouse=True)
def no_maps(request, monkeypatch):
    if "maps" not in request.node.name:
        monkeypatch.setattr("nsev.runs.grids.batch.draw_maps", lambda _: None)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    run_file = write_run(tmp_path_factory.mktemp("grid"), {"grid.nc": grid()})
    Batch(run_file).execute()
    return run_file


@pytest.fixture
def finished(whole, tmp_path):
    return shutil.copytree(whole.parent, tmp_path / "copy") / "RUN.toml"


def test_the_field_comes_back_and_a_point_is_a_plain_fit(whole):
    found = results(whole)
    assert found["value"].dims == ("period", "sector", "latitude", "longitude")
    one, other = np.moveaxis(found["value"].to_numpy()[..., *SEA], -1, 0)
    assert other / one == pytest.approx(0.7, rel=0.005)
    series = nsev.read(whole.with_name("grid.nc"), latitude=60.5, longitude=2)
    table = nsev.fit(series, **SETTINGS).return_values().set_index(["basis", "period", "sector"])
    point = found.sel(latitude=60.5, longitude=2)
    for prefix, basis in [("", "sea_state"), ("storm_peak_", "storm_peak")]:
        rows = table.loc[[(basis, p, s) for p in (10, 100) for s in point["sector_label"].values]]
        for name in ("value", "lower", "upper"):
            assert point[prefix + name].values.ravel() == pytest.approx(rows[name], rel=1e-6)
        assert list(meanings(point[prefix + "status"]).ravel()) == list(rows["status"])
    assert list(point["sector_label"].values) == ["omni", "0", "180"]
    assert list(point["sector_start"].values) == [0, 270, 90]


def test_land_is_empty_and_a_failed_point_has_a_status_and_a_reason(whole):
    found = results(whole)
    assert meanings(found["status"][0, 0]).tolist() == [["empty", "ok"], ["ok", "failed"]]
    assert all(found[name][..., 0, 0].isnull().all() for name in found.data_vars)
    assert found["value"][..., *BRIEF].isnull().all()
    (failure,) = pd.read_csv(whole.with_name("out") / "failures.csv").itertuples()
    assert failure.point.startswith("60.5N 2.5E") and failure.reason
    maps = sorted(path.name for path in whole.with_name("out").glob("maps/*"))
    assert maps == ["omni_100_years.png", "omni_10_years.png"]


def test_files_by_year_hour_and_variable_give_the_same_and_are_opened_once_a_tile(
    whole, tmp_path, monkeypatch
):
    # xarray counts each file's time from its own start.
    dataset = grid()
    files = {f"hour{i}.nc": dataset.isel(time=i) for i in range(3)}
    for name in ("mwd", "swh"):
        years = dataset[[name]].isel(time=slice(3, None)).groupby("time.year")
        files |= {f"{name}_{year}.nc": part for year, part in years}
    batch, opened = Batch(write_run(tmp_path, files, "points_per_task = 4")), Counter()
    original = tiles.opened
    for module in (areas, tiles):
        monkeypatch.setattr(module, "opened", lambda p: opened.update([p.name]) or original(p))
    assert [tile.state for tile in batch.execute()] == ["done"]
    assert opened == dict.fromkeys(files, 1) | {"hour0.nc": 2}
    xr.testing.assert_equal(results(tmp_path / "RUN.toml")["value"], results(whole)["value"])


def test_each_file_keeps_its_own_packing_longitudes_and_convention(tmp_path):
    dataset = scaled_grid([[np.nan, 1.0]], 600).assign_coords(longitude=[-2.5, -2])
    dataset["swh"][[*range(50, 90), *range(250, 290)]] = np.nan
    files = {f"{i}.nc": dataset.isel(time=slice(200 * i, 200 * i + 200)) for i in range(3)}
    for i, part in enumerate(files.values()):
        # As a program leaves it that declares no fill value, and does not write the gaps.
        packing = {"scale_factor": 0.0002, "add_offset": 6.6 + i / 10}
        packed = ((part["swh"] - packing["add_offset"]) / 0.0002).round().fillna(-32767)
        part["swh"] = packed.astype("i2").assign_attrs(units="m", **packing)
    files["1.nc"] = files["1.nc"].assign_coords(longitude=[357.5, 358])
    files["2.nc"].attrs["Directional_convention"] = "going to"
    (tile,) = find_places(read_plan(write_run(tmp_path, files, "points_per_task = 2"))).tiles
    land, sea = tile.points()
    found, alone = sea.read(), nsev.read(tmp_path / "*.nc", latitude=61, longitude=-2.3)
    assert land.read is None and len(found) == 520
    for name in ("time", "value", "direction"):
        np.testing.assert_array_equal(getattr(found, name), getattr(alone, name))


def test_a_run_resumes_and_shards_give_the_same_file(run, whole, finished):
    first, second = sorted(kept := task_files(finished))
    second.write_bytes(b"damaged")
    finished.with_name("out").joinpath("return_values.nc").unlink()
    assert "Tiles: 1 done, 1 missing" in run("batch", finished, "--status").out
    assert run("batch", finished, "--shard=0/2").status == 0
    assert not list(finished.parent.glob("out/*.nc"))
    result = run("batch", finished, "--shard=1/2")
    assert result.status == 0 and "failures.csv lists 1" in result.err
    assert task_files(finished)[first] == kept[first]
    xr.testing.assert_identical(results(finished), results(whole))


def test_no_map_is_made_of_tiles_that_another_run_has_replaced(run, whole, finished, monkeypatch):
    def meddle(folder):
        max(task_files(finished)).write_bytes(b"another run's")

    monkeypatch.setattr("nsev.runs.grids.batch.remove_partials", meddle)
    result = run("batch", finished)
    assert result.status == 2 and "other settings" in result.err
    xr.testing.assert_identical(results(finished), results(whole))


def test_changed_data_outdate_the_tiles_and_then_the_file(run, finished):
    (grid() * np.nan).to_netcdf(finished.with_name("grid.nc"))
    assert {tile.state for tile in Batch(finished).status()} == {"missing"}
    result = run("batch", finished)
    assert result.status == 2 and "All are land" in result.err
    assert not list(finished.parent.glob("out/*.nc"))


def test_a_locked_file_is_called_so_and_tried_again(run, tmp_path):
    run_file = write_run(tmp_path, {"a.nc": scaled_grid([[1.0]], 10)})
    run_file.write_text(run_file.read_text() + "[sites.a]\n")
    batch = Batch(run_file)
    with (tmp_path / "a.nc").open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert "locked by another program" in run("inspect", tmp_path / "a.nc").err
        (tile,) = batch.execute()
    assert tile.state == "failed" and "locked" in tile.reason and not task_files(run_file)


def test_files_of_another_area_and_a_users_file_are_refused(run, tmp_path):
    dataset = scaled_grid(FIELD, 10)
    moved = dataset.assign_coords(longitude=dataset["longitude"] + 0.5)
    run_file = write_run(tmp_path, {"a.nc": dataset, "b.nc": moved})
    assert "b.nc does not have the same points" in run("batch", run_file).err
    (tmp_path / "b.nc").unlink()
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "return_values.nc").write_text("mine")
    assert "--overwrite" in run("batch", run_file).err and not task_files(run_file)


def test_stations_keep_their_dimension_and_get_waves_and_periods_if_asked(tmp_path):
    stations = scaled_grid([[1.0]]).isel(latitude=0).rename(longitude="station")
    stations = stations.assign_coords(
        station=["Ekofisk"], latitude=("station", [56.5]), longitude=("station", [3.2])
    )
    asked = "depth = 70\nassociated = ['tp']"
    Batch(run_file := write_run(tmp_path, {"s.nc": stations}, settings=asked)).execute()
    found = results(run_file)
    assert found["crest_value"].dims == ("period", "sector", "station")
    analysis = nsev.fit(nsev.read(tmp_path / "s.nc"), depth=70, **SETTINGS)
    waves = nsev.responses.wave_values(analysis).query("period == 100")
    for quantity, rows in waves.groupby("quantity"):
        assert found[f"{quantity}_value"][1, :, 0].values == pytest.approx(rows["value"], rel=1e-6)
    periods = nsev.joint.associated_values(analysis, "tp").query("period == 100")
    assert found["associated_tp_p50"][1, :, 0].values == pytest.approx(periods["p50"], rel=1e-6)


def test_named_stations_must_be_the_same_in_each_file(run, tmp_path):
    stations = scaled_grid([[1.0, 0.5]], 10).isel(latitude=0, drop=True).rename(longitude="name")
    files = {f"{i}.nc": stations.assign_coords(name=["a", "b"]) for i in range(3)}
    assert run("batch", write_run(tmp_path, files), "--status").status == 0
    stations.assign_coords(name=["b", "a"]).to_netcdf(tmp_path / "2.nc")
    assert "2.nc does not have the same points" in run("batch", tmp_path / "RUN.toml").err


def test_a_stations_files_are_joined_by_its_position(tmp_path):
    dataset = scaled_grid([[1.0, 0.5]], 3000).isel(latitude=0)
    years = dataset.isel(longitude=0).groupby("time.year")
    files = {f"west{year}.nc": part for year, part in years} | {
        "east.nc": dataset.isel(longitude=1)
    }
    (tile,) = find_places(read_plan(write_run(tmp_path, files))).tiles
    counts = [(name, len(files.paths)) for name, files, *_ in tile.sites]
    assert counts == [("east", 1), ("61N_2E", 2)]


def test_sites_in_files_of_their_own_make_a_row(run, tmp_path):
    write_peaks(tmp_path / "a.csv", seed=1)
    write_peaks(tmp_path / "b.csv", seed=2, count=4)
    (run_file := tmp_path / "RUN.toml").write_text(RUN.replace("*.nc", "*.csv") + "years = 30\n")
    assert run("batch", run_file).status == 0
    found = results(run_file)
    assert list(found["site_name"].values) == ["a", "b"]
    assert list(meanings(found["basis"])) == ["storm_peak", "failed"]
    run_file.write_text(run_file.read_text() + "[sites.b]\nsectors = 4")
    assert "same sectors" in run("batch", run_file).err


def test_a_map_waits_for_an_unknown_unit_and_then_has_one(run, tmp_path):
    write_peaks(tmp_path / "a.csv", seed=1)
    peaks = pd.read_csv(tmp_path / "a.csv")
    peaks.assign(hs=peaks["hs"] * 100).to_csv(tmp_path / "b.csv", index=False)
    (run_file := tmp_path / "RUN.toml").write_text(RUN.replace("*.nc", "*.csv") + "years = 30\n")
    result = run("batch", run_file)
    assert result.status == 2 and "At b, hs has no unit" in result.err
    assert not list(tmp_path.glob("out/*.nc"))
    run_file.write_text(run_file.read_text() + "[sites.b]\nunit = 'cm'")
    assert run("batch", run_file).status == 0
    for name in ("value", "storm_peak_upper", "largest"):
        found = results(run_file)[name]
        assert found.attrs["units"] == "m"
        assert found[..., 1].values == pytest.approx(found[..., 0].values, rel=1e-3)


def test_a_tile_that_fails_has_its_points_among_the_failures(run, finished, monkeypatch):
    def fail(*_):
        raise nsev.errors.InputError("No disk.")

    max(task_files(finished)).unlink()
    monkeypatch.setattr(tiles.GridTile, "points", fail)
    assert run("batch", finished).status == 2
    failures = pd.read_csv(finished.with_name("out") / "failures.csv")
    assert list(failures["point"]) == ["latitude 1, longitude 0", "latitude 1, longitude 1"]
    assert set(failures["reason"]) == {"No disk."}


def test_without_the_format_a_grid_in_many_files_has_a_folder_for_each_point(tmp_path):
    files = {f"{year}.nc": part for year, part in scaled_grid(FIELD, 3000).groupby("time.year")}
    run_file = write_run(tmp_path, files)
    run_file.write_text(run_file.read_text().replace('format = "netcdf"', ""))
    assert [site.site for site in Batch(run_file).status()] == [
        "61N_2.5E",
        "60.5N_2E",
        "60.5N_2.5E",
    ]


def test_months_are_those_of_a_plain_fit(tmp_path):
    asked = "covariates = ['direction', 'season']\nmonths = ['May-Aug', 'Nov-Feb']"
    run_file = write_run(tmp_path, {"g.nc": scaled_grid([[1.0, np.nan]], 30_000)}, settings=asked)
    Batch(run_file).execute()
    found = results(run_file)
    assert list(found["months_label"].values) == ["May-Aug", "Nov-Feb"]
    analysis = nsev.fit(nsev.read(tmp_path / "g.nc"), covariates="direction,season", **SETTINGS)
    table = analysis.seasonal_values([100], months=["May-Aug", "Nov-Feb"])
    omni = table.query("sector == 'omni' and basis == 'sea_state'")["value"]
    assert found["seasonal_value"][:, 1, 0, 0, 0].values == pytest.approx(omni, rel=1e-6)


def test_dask_gives_the_same_file(run, whole, finished, dask):
    shutil.rmtree(finished.with_name("out"))
    dask.add_workers(1)
    assert run("batch", finished, "--scheduler", dask.address).status == 0
    xr.testing.assert_identical(results(finished), results(whole))


def test_slurm_gives_the_same_file(whole, finished, slurm):
    shutil.rmtree(finished.with_name("out"))
    submit = [ROOT / "scripts" / "slurm_submit.sh", finished, "2"]
    assert start(*submit, env=slurm.env, cwd=finished.parent).wait(120) == 0
    wait_for(lambda: time.sleep(0.5) or not slurm.ask("squeue", "-h"))
    xr.testing.assert_identical(results(finished), results(whole))
