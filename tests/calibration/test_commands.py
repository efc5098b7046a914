"""Calibration from the command line, in the report, and in batches and grids."""

import io
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nsev
from nsev.report import provenance
from nsev.tables.findings import Findings
from tests.calibration.records import QUICK, buoy, noisy, sea, times, write

FLAGS = shlex.split("--covariates direction --bootstrap 16 --grid 72 --sectors 1 --periods 10,100")
SETTINGS = (
    '[settings]\njobs = 1\ncovariates = "direction"\nbootstrap = 4\ngrid = 72\nsectors = 1\n'
    'periods = [10]\ncalibrate = "buoy.csv"\n'
)
pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "site.csv", times(sea(), 0.9))
    write(tmp_path / "buoy.csv", buoy())
    return tmp_path


def test_windows_are_those_of_the_calibrated_sea(run, folder):
    def shares(*more):
        printed = run("windows", "site.csv", "--duration", "24", "--csv", *more).out
        return pd.read_csv(io.StringIO(printed))["share"].to_numpy()

    calibrated = shares("--limits", "hs=2.5", "--calibrate", "buoy.csv")
    np.testing.assert_allclose(calibrated, shares("--limits", "hs=2.25"), atol=0.005)


@pytest.mark.slow
def test_methods_are_compared_on_the_calibrated_sea(run, folder):
    def values(*more):
        printed = run("compare", "site.csv", "--csv", *FLAGS, *more).out
        return pd.read_csv(io.StringIO(printed))["value"].to_numpy()

    np.testing.assert_allclose(values("--calibrate", "buoy.csv"), values() / 0.9, rtol=0.01)


@pytest.mark.slow
def test_inspect_prints_the_scores_with_no_fit(run, folder):
    printed = run("inspect", "site.csv", "--calibrate", "buoy.csv").out
    assert "multiplied by 1.111" in printed
    assert re.search(r"Storm peaks .* -10\.0 +0\.0 ", printed)
    found = json.loads(run("inspect", "site.csv", "--calibrate", "buoy.csv", "--json").out)
    before = found["calibration"]["scores"]["sea_states"]["before"]
    assert before["relative_bias"] == pytest.approx(-0.1, abs=1e-4)


@pytest.mark.slow
def test_the_rerun_command_repeats_every_step(run, folder):
    write(folder / "a,1.csv", times(buoy("1974", "1974"), 100), "Hm0")
    write(folder / "b.csv", times(buoy("1975", "1976"), 100), "Hm0")
    given = ["--calibrate", "a,1.csv", "--calibrate", "b.*", "--height-factor", "1.05"]
    given += ["--measured-options", "value=Hm0 unit=cm", "--no-report", "--jobs", "1"]
    assert run("fit", "site.csv", *FLAGS, *given, "--out", "one").status == 0
    summary = json.loads((folder / "one/summary.json").read_text())
    steps = [step["name"] for step in summary["input"]["steps"]]
    assert steps == ["read", "calibrate", "pick storms", "apply height factor"]
    assert run(*shlex.split(summary["command"])[1:], "--no-report", "--out", "two").status == 0
    for name in ("return_values.csv", "calibration.csv"):
        assert (folder / "one" / name).read_text() == (folder / "two" / name).read_text()
    peaks = pd.read_csv(folder / "one/peaks.csv")["value"]
    assert peaks.max() == pytest.approx(1.05 * sea().value.max(), rel=1e-3)
    without = pd.read_csv(io.StringIO(run("values", "one", "--height-factor", 1, "--csv").out))
    written = pd.read_csv(folder / "one/return_values.csv")
    np.testing.assert_allclose(1.05 * without["value"], written["value"], rtol=1e-4)


def test_the_measurements_are_never_replaced(run, folder):
    (folder / "buoy.csv").rename(folder / "calibration.csv")
    done = run("fit", "site.csv", "--calibrate", "calibration.csv", "--out", ".", "--overwrite")
    assert done.status == 2
    assert list(pd.read_csv(folder / "calibration.csv")) == ["time", "hs"]


def test_a_series_that_was_changed_in_python_is_described_as_fitted(folder):
    changed = times(nsev.read("site.csv"), 2)
    findings = Findings(nsev.fit(changed, **QUICK | {"bootstrap": 0}))
    notes = " ".join(provenance.data_notes(findings))
    assert re.findall(r"largest is ([\d.]+)", notes) == [f"{changed.value.max():.4g}"]
    assert "Changed in Python" in provenance.steps(findings)[1]


@pytest.mark.slow
def test_the_report_has_the_validation_and_both_sources(run, folder):
    write(folder / "<b>uoy.csv", buoy())
    assert run("fit", "site.csv", "--calibrate", "<b>uoy.csv", *FLAGS, "--jobs", 1).status == 0
    page = (folder / "results/report.html").read_text()
    for part in (
        "figure-calibration",
        "figure-calibration_storms",
        "Scatter index",
        "&lt;b&gt;uoy",
    ):
        assert part in page
    assert "<b>uoy" not in page
    assert all(nsev.read(name).source.sha256 in page for name in ("site.csv", "buoy.csv"))
    effect = pd.read_csv(folder / "results/calibration_effect.csv").set_index(["record", "period"])
    ratio = effect.loc["calibrated", "value"] / effect.loc["hindcast", "value"]
    np.testing.assert_allclose(ratio, 1 / 0.9, rtol=0.02)


def batch(run, folder, top, more=""):
    (folder / "RUN.toml").write_text(f'out = "out"\n{top}\n{SETTINGS}{more}')
    return run("batch", "RUN.toml")


@pytest.mark.slow
def test_one_calibration_serves_a_batch(run, folder):
    write(folder / "sheltered.csv", times(noisy(), 0.7))
    assert batch(run, folder, 'inputs = ["s*.csv"]', "report = false\n").status == 0
    for name in ("site", "sheltered"):
        assert nsev.load(folder / "out" / name).calibration(9.0) == pytest.approx(10, rel=1e-3)
    summary = json.loads((folder / "out/sheltered/summary.json").read_text())
    assert "taken to be at site" in " ".join(summary["warnings"])
    assert run(*shlex.split(summary["command"])[1:], "--no-report", "--out", "again").status == 0
    first, second = (folder / name / "return_values.csv" for name in ("out/sheltered", "again"))
    assert first.read_text() == second.read_text()

    write(folder / "buoy.csv", times(buoy(), 1.1))
    assert run("batch", "RUN.toml").status == 0
    assert nsev.load(folder / "out/sheltered").calibration(9.0) == pytest.approx(11, rel=1e-3)


@pytest.mark.parametrize(
    ("inputs", "more", "cause"),
    [
        ("s*.csv", "", "equally well"),
        ("*.csv", "", "also the input"),
        ("s*.csv", 'calibration_site = "other"', "name of a site"),
    ],
)
def test_a_batch_does_not_guess_where_the_measurements_are(run, folder, inputs, more, cause):
    write(folder / "sheltered.csv", times(sea(), 0.7))
    done = batch(run, folder, f'inputs = ["{inputs}"]', more)
    assert (done.status, cause in done.err) == (2, True)


@pytest.mark.slow
def test_one_calibration_serves_a_grid_and_keeps_its_pattern(run, folder):
    field = np.array([[0.9, 0.63, np.nan]])
    height = sea().value[:, None, None] * field
    columns = {"swh": (height, "m"), "mwd": (sea().direction[:, None, None] + 0 * height, "degree")}
    axes = {"time": sea().time.astype("M8[ns]"), "latitude": [61.0], "longitude": [2, 2.5, 3]}
    grid = {name: (list(axes), data, {"units": unit}) for name, (data, unit) in columns.items()}
    xr.Dataset(grid, axes).to_netcdf(folder / "grid.nc")
    top = 'format = "netcdf"\ninputs = ["grid.nc"]'
    assert "equally well" in batch(run, folder, top).err
    assert batch(run, folder, top, 'calibration_site = "61 N 2.05 E"').status == 0
    found = xr.load_dataset(folder / "out/return_values.nc", decode_timedelta=False)
    np.testing.assert_allclose(found["largest"], sea().value.max() * field / 0.9, rtol=1e-4)
    np.testing.assert_allclose(found["calibration_factor"], field / field / 0.9, rtol=1e-4)
    assert "buoy.csv" in found.attrs["comment"]
