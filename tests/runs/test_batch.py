import errno
import os
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nsev
from nsev.archive import claimed
from nsev.runs import Batch
from nsev.runs.plan import read_plan
from tests.runs.trials import fit_flags, tables, task_files, write_peaks, write_run

COMBINED = "return_values.csv"


@pytest.fixture(scope="module")
def whole_run(tmp_path_factory):
    run_file = write_run(tmp_path_factory.mktemp("whole"))
    Batch(run_file).execute()
    return run_file


@pytest.fixture
def finished(whole_run, tmp_path):
    """A copy of a finished run of the sites a and b, each with five tasks."""
    return shutil.copytree(whole_run.parent, tmp_path / "copy") / "RUN.toml"


def redone(run, run_file, status=0):
    """Run the batch; gives the tasks whose files it wrote."""
    before = task_files(run_file)
    result = run("batch", run_file)
    assert result.status == status, result.err
    changed = (path for path, mark in task_files(run_file).items() if before.get(path) != mark)
    return sorted(f"{path.parent.name}/{path.stem}" for path in changed)


def states(run_file):
    return [site.state for site in Batch(run_file).status()]


def fitted_alone(run, run_file, site, **settings):
    path, out = run_file.parent / "sites" / f"{site}.csv", run_file.with_name("alone")
    assert run("fit", path, "--out", out, *fit_flags(**settings)).status == 0
    return (out / "return_values.csv").read_bytes()


def test_each_site_has_the_table_of_nsev_fit_and_the_combined_table_has_them_all(run, finished):
    a, b = (fitted_alone(run, finished, site) for site in "ab")
    header = b"site,%b,unit\n" % a.splitlines()[0]
    lines = [(s, line) for s, t in [(b"a", a), (b"b", b)] for line in t.splitlines()[1:]]
    rows = [b"%b,%b,m\n" % each for each in lines]
    assert a != b and tables(finished) == {"a": a, "b": b, COMBINED: header + b"".join(rows)}


@pytest.mark.parametrize("strategy", ["evidence", "OK10_CV10", "Constant0"])
@pytest.mark.slow
def test_every_strategy_can_be_cut_into_tasks(run, tmp_path, strategy):
    run_file = write_run(tmp_path, "a", strategy=strategy)
    assert run("batch", run_file).status == 0
    assert tables(run_file)["a"] == fitted_alone(run, run_file, "a", strategy=strategy)


@pytest.mark.parametrize("order", [(2, 0, 1), (1, 0, 2)])
@pytest.mark.slow
def test_three_shards_in_any_order_give_the_same_tables(run, whole_run, tmp_path, order):
    run_file = write_run(tmp_path)
    for index in order:
        assert COMBINED not in tables(run_file) and "missing" in states(run_file)
        assert run("batch", run_file, "--shard", f"{index}/3").status == 0
    assert tables(run_file) == tables(whole_run)
    assert redone(run, run_file) == []


def test_a_shard_reads_only_its_own_sites_and_may_have_none(run, tmp_path):
    run_file = write_run(tmp_path, "abc", bootstrap=0)
    assert run("batch", run_file, "--shard", "0/50").status == 0
    assert run("batch", run_file, "--shard", "1/3").status == 0
    assert {path.parent.name for path in task_files(run_file)} == {"b"}


def test_status_writes_nothing(run, tmp_path):
    result = run("batch", write_run(tmp_path), "--status")
    assert result.status == 0 and "0 done, 2 missing, 0 failed. Tasks: 0 of 10" in result.out
    assert not (tmp_path / "out").exists()


def test_a_run_that_is_copied_and_touched_is_still_done(run, finished):
    os.utime(finished.parent / "sites" / "a.csv", (0, 0))
    assert states(finished) == ["done", "done"] and redone(run, finished) == []


@pytest.mark.parametrize("task", ["a/storms", "b/resamples-3-4", "b/results"])
def test_a_truncated_task_is_redone_alone(run, whole_run, finished, task):
    os.truncate(finished.parent / "out" / "_tasks" / f"{task}.task", 200)
    assert states(finished).count("missing") == 1
    assert redone(run, finished) == [task] and tables(finished) == tables(whole_run)


@pytest.mark.parametrize("name", ["return_values.csv", "peaks.csv"])
def test_lost_results_are_written_again_without_a_fit(run, whole_run, finished, name):
    (finished.parent / "out" / "a" / name).unlink()
    assert states(finished) == ["missing", "done"]
    assert redone(run, finished) == ["a/results"] and tables(finished) == tables(whole_run)


def test_results_of_another_analysis_in_a_sites_folder_are_noticed(finished):
    shutil.copytree(*(finished.parent / "out" / site for site in "ab"), dirs_exist_ok=True)
    assert states(finished) == ["done", "missing"]


def test_changed_data_redo_their_site_even_with_the_same_size_and_time(run, finished):
    path = finished.parent / "sites" / "b.csv"
    before, lines = path.stat(), path.read_text().splitlines(keepends=True)
    path.write_text("".join([lines[0], *reversed(lines[1:])]))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert [task[0] for task in redone(run, finished)] == ["b"] * 5
    assert tables(finished)["b"] == fitted_alone(run, finished, "b")


@pytest.mark.parametrize("change", [{"seed": 8}, {"years": 31}, {"bootstrap": 6}])
def test_changed_settings_outdate_every_task(finished, change):
    write_run(finished.parent, **change)
    assert [site.tasks_done for site in Batch(finished).status()] == [0, 0]


def test_new_periods_need_no_new_fit(run, finished):
    write_run(finished.parent, periods="50")
    assert redone(run, finished) == ["a/results", "b/results"]
    assert tables(finished)["a"] == fitted_alone(run, finished, "a", periods="50")


def test_another_task_size_gives_the_same_tables(run, whole_run, finished):
    write_run(finished.parent, per_task=3)
    assert "a/resamples-1-3" in redone(run, finished) and tables(finished) == tables(whole_run)


def test_a_bad_site_fails_alone_and_its_old_results_are_set_aside(run, whole_run, finished):
    path = finished.parent / "sites" / "a.csv"
    good = path.read_bytes()
    write_peaks(path, seed=1, count=4)
    result = run("batch", finished)
    assert result.status == 2 and "1 of 2 sites failed" in result.err and "a: Too few" in result.err
    assert "failed" in (line := run("batch", finished, "--status").out.splitlines()[0])
    assert line.startswith("a ") and "Too few storms" in line
    assert set(tables(finished)) == {"a.outdated", "b", COMBINED}
    assert set(pd.read_csv(finished.parent / "out" / COMBINED)["site"]) == {"b"}
    path.write_bytes(good)
    assert redone(run, finished) == ["a/results"]
    assert tables(finished)[COMBINED] == tables(whole_run)[COMBINED]


def test_no_combined_table_is_left_when_every_site_fails(run, finished):
    (finished.parent / "sites" / "a.csv").write_bytes(b"")
    (finished.parent / "sites" / "b.csv").write_bytes(bytes(range(256)))
    assert redone(run, finished, status=2) == [] and states(finished) == ["failed", "failed"]
    assert COMBINED not in tables(finished)


def test_a_file_that_changes_during_the_run_is_not_stamped_as_the_old_one(tmp_path):
    batch = Batch(write_run(tmp_path, "a"))
    batch.status()
    write_peaks(tmp_path / "sites" / "a.csv", seed=1, count=150)
    assert "changed during the run" in batch.execute()[0].reason


@pytest.mark.parametrize("room", [3, 9])
def test_a_full_disk_gives_a_message_and_loses_nothing(run, whole_run, tmp_path, room):
    run_file, writes = write_run(tmp_path), iter(range(room))

    def fsync(_):
        if next(writes, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        result = run("batch", run_file)
    assert result.status == 2 and "No space left on device" in result.err
    assert not tables(run_file) and not list(tmp_path.rglob("*.partial"))
    assert len(redone(run, run_file)) == 10 - min(room, 8)
    assert tables(run_file) == tables(whole_run)


def test_only_old_leftovers_of_killed_jobs_are_removed(run, finished):
    old, new = (finished.parent / "out/_tasks/a" / f".{digit * 16}.partial" for digit in "01")
    old.touch()
    new.touch()
    os.utime(old, (0, 0))
    run("batch", finished)
    assert new.exists() and not old.exists()


def test_a_sites_name_stays_text_and_the_log_is_plain(run, tmp_path):
    result = run("batch", write_run(tmp_path, ['=SUM(1,"2")'], bootstrap=2))
    assert set(pd.read_csv(tmp_path / "out" / COMBINED)["site"]) == {'\'=SUM(1,"2")'}
    assert "Resampling tasks: 1 of 1" in result.err and not set("\r\x1b") & set(result.err)


@pytest.mark.slow
def test_each_sea_point_of_a_lone_netcdf_file_is_a_site(run, tmp_path):
    series = nsev.read(nsev.example_path())
    time, value, direction = (a[:12_000] for a in (series.time, series.value, series.direction))
    height = value[:, None, None] * np.array([[1.0, np.nan, 1.25]])
    axes = ("time", "latitude", "longitude")
    grid = xr.Dataset(
        {
            "swh": (axes, height, {"units": "m"}),
            "mwd": (axes, direction[:, None, None] + 0 * height, {"units": "degrees"}),
        },
        {"time": time.astype("datetime64[ns]"), "latitude": [60.0], "longitude": [2.0, 2.5, 3.0]},
    )
    grid.to_netcdf(tmp_path / "grid.nc")
    run_file = tmp_path / "RUN.toml"
    run_file.write_text(
        'out = "out"\ninputs = ["grid.nc"]\n'
        "[settings]\nbootstrap = 3\nsectors = 2\nconvention = 'from'\nreport = false\njobs = 1"
    )
    assert run("batch", run_file).status == 0
    _, east = (site.site for site in Batch(run_file).status())
    flags = ["--bootstrap=3", "--sectors=2", "--convention=from", "--latitude=60", "--longitude=3"]
    run("fit", tmp_path / "grid.nc", "--out", tmp_path / "alone", "--no-report", *flags)
    for name in ("return_values.csv", "peaks.csv", "summary.json", "analysis.nsev"):
        assert (tmp_path / "out" / east / name).read_bytes() == (
            tmp_path / "alone" / name
        ).read_bytes()


@pytest.mark.slow
def test_a_batch_carries_seasons_periods_and_depth_as_nsev_fit_does(run, tmp_path):
    given = {"covariates": "direction,season", "months": "May-Aug", "associated": "W10"}
    given |= {"depth": 60, "bootstrap": 4, "sectors": 2, "periods": 100, "grid": 72}
    lines = [f"{name} = {value!r}" for name, value in given.items()]
    head = ['out = "out"', f"inputs = [{str(nsev.example_path())!r}]", "resamples_per_task = 3"]
    run_file = tmp_path / "RUN.toml"
    run_file.write_text("\n".join([*head, "[settings]", "report = false", "jobs = 1", *lines]))
    assert run("batch", run_file).status == 0
    flags = [f"--{name}={value}" for name, value in given.items()]
    assert run("fit", "--example", "--no-report", "--out", tmp_path / "fit", *flags).status == 0
    batch, alone = (
        {path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()}
        for folder in ("out/nora10", "fit")
    )
    assert {"seasonal_values.csv", "associated_values.csv", "wave_values.csv"} <= set(alone)
    assert batch == alone


def test_a_folder_takes_the_shards_of_one_run_and_no_other_run(run, finished, monkeypatch):
    monkeypatch.setattr("nsev.archive.locks._SECONDS_TO_LOOK", 0)
    out, before = finished.with_name("out"), tables(finished)
    (out / ".nsev-of-a-killed-job.lock").touch()
    with claimed(out, read_plan(finished).stamp):
        finished.write_text(finished.read_text().replace("jobs = 1", "jobs = 1  # a remark"))
        assert run("batch", finished, "--shard=1/2").status == 0
        result = run("batch", write_run(finished.parent, periods="50"))
    assert result.status == 2 and "Another run" in result.err
    assert tables(finished) == before and not list(out.glob("*.lock"))
