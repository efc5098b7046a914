"""Water levels from files to the folder, the report, `nsev values`, a batch and a grid."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import nsev
from casestudies.scorecard.coasts import COASTS
from nsev.cli.app import app
from nsev.errors import InputError, SettingsError
from nsev.levels import water_levels

QUICK = ["--bootstrap", "8", "--periods", "1,100", "--jobs", "1"]
WAVES = ["time", "hs", "direction", "tp"]


def run(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(scope="module")
def frame():
    return COASTS["shelf"].frame(2, 4).round({"level": 3})


@pytest.fixture(scope="module")
def files(frame, tmp_path_factory):
    """Waves every three hours, and an hourly gauge in centimetres at half past."""
    folder = tmp_path_factory.mktemp("coast")
    frame[WAVES][::3].to_csv(folder / "waves.csv", index=False)
    gauge = {"time": frame["time"] + pd.Timedelta("30min"), "height (cm CD)": 100 * frame["level"]}
    pd.DataFrame(gauge).to_csv(folder / "gauge.csv", index=False)
    return [folder / "waves.csv", folder / "gauge.csv"]


def test_a_level_in_another_file_keeps_its_own_times(frame, files):
    series = nsev.read(files, water_level="height")
    assert len(series) == len(frame) // 3
    assert series.further["water_level"].value == pytest.approx(frame["level"])


def test_a_level_outlives_gaps_in_the_waves_and_a_tide_may_have_another_step(frame):
    frame = frame[:2000]
    waves = frame[[*WAVES, "level"]].assign(hs=frame["hs"].mask(frame.index // 100 == 5))
    waves.loc[7, "level"] = -999
    series = nsev.read([waves, frame[["time", "tide"]][::2]], water_level="level", tide="tide")
    level = series.further["water_level"]
    assert (len(series), len(level)) == (1900, 1999)
    assert level.associated["tide"][9:-9] == pytest.approx(frame["tide"][10:-9], abs=0.01)
    assert any("level has no unit" in note for note in series.source.notes)


def test_a_unit_is_never_guessed_for_a_level_that_is_not_in_metres(frame):
    wide = frame[WAVES][:500].assign(level=100 * frame["level"])
    assert nsev.read(wide, water_level="level").further["water_level"].source.unit == ""
    level = nsev.read(wide, water_level="level", level_unit="cm").further["water_level"]
    assert level.value == pytest.approx(frame["level"][:500])


def test_a_level_that_is_read_as_the_value_is_pointed_out(frame):
    notes = nsev.read(frame[["time", "level"]][:500], value="level").source.notes
    assert any("--water-level instead" in note for note in notes)


def test_a_mistaken_name_is_refused(frame):
    with pytest.raises(InputError, match=r"no column 'lvl'\. Give --water-level one of: .*level"):
        nsev.read(frame[[*WAVES, "level"]][:500], water_level="lvl")
    with pytest.raises(SettingsError, match="need --water-level"):
        nsev.read(frame[:500], tide="tide")


@pytest.mark.slow
def test_the_folder_a_batch_and_later_questions_agree(files, tmp_path):
    flags = ["--water-level", "height", "--depth", "80", "--sectors", "2", "--datum", "CD"]
    run("fit", *files, *flags, *QUICK, "--no-report", "--out", tmp_path / "fit")
    written = (tmp_path / "fit/water_levels.csv").read_text()
    assert run("values", tmp_path / "fit", "--water-levels", "--csv") == written
    asked = run("values", tmp_path / "fit", "--sea-level-rise", 0, "--deck", 20, "--csv")
    table = pd.read_csv(io.StringIO(asked)).set_index("quantity")["value"]
    assert table["air_gap"].to_numpy() == pytest.approx(20 - table["crest_elevation"], abs=1e-3)
    (tmp_path / "RUN.toml").write_text(
        'out = "batch"\n[settings]\nreport = false\nbootstrap = 8\nperiods = [1, 100]\n'
        'depth = 80\nsectors = 2\ndatum = "CD"\n'
        f'[sites.a]\nfiles = {list(map(str, files))}\nwater_level = "height"\n'
    )
    run("batch", tmp_path / "RUN.toml", "--jobs", 1)
    assert (tmp_path / "batch/a/water_levels.csv").read_text() == written


@pytest.mark.slow
def test_a_gauge_alone_is_a_whole_job(files, tmp_path):
    out = tmp_path / "gauge"
    shown = run(
        "fit",
        files[1],
        "--water-level",
        "height",
        "--datum",
        "CD",
        *QUICK,
        "--out",
        out,
    )
    table, page = pd.read_csv(out / "water_levels.csv"), (out / "report.html").read_text()
    assert set(table["quantity"]) == {"high_water", "low_water", "surge"}
    assert "<h1>Design basis: extreme water levels</h1>" in page
    assert f"{table['value'][0]:.2f}" in page and "High still water" in shown
    assert "Tidal levels" in openpyxl.load_workbook(out / "design_basis.xlsx").sheetnames
    (tmp_path / "RUN.toml").write_text(
        'out = "batch"\n[settings]\nreport = false\nbootstrap = 8\nperiods = [1, 100]\n'
        f'[sites.a]\nfiles = ["{files[1]}"]\nwater_level = "height"\n'
    )
    run("batch", tmp_path / "RUN.toml", "--jobs", 1)
    again = pd.read_csv(tmp_path / "batch/a/water_levels.csv")
    assert again["value"].tolist() == table["value"].tolist()


@pytest.mark.slow
def test_a_grid_maps_the_levels(frame, tmp_path):
    xarray = pytest.importorskip("xarray")
    frame = frame[::3]
    units = {"hs": "m", "direction": "degree", "tp": "s", "level": "m"}
    cubes = {
        name: (
            ("time", "lat", "lon"),
            np.tile(frame[name].to_numpy()[:, None, None], 2),
            {"units": unit},
        )
        for name, unit in units.items()
    }
    cubes["level"][1][:, 0, 1] += 1
    places = {"time": frame["time"].to_numpy(), "lat": [54.0], "lon": [4.0, 4.5]}
    xarray.Dataset(cubes, places).to_netcdf(tmp_path / "grid.nc")
    (tmp_path / "RUN.toml").write_text(
        'out = "maps"\nformat = "netcdf"\ninputs = ["grid.nc"]\n'
        '[settings]\nbootstrap = 8\nperiods = [1, 100]\ndepth = "deep"\nsectors = 2\n'
        'water_level = "level"\n'
    )
    run("batch", tmp_path / "RUN.toml", "--jobs", 1)
    series = nsev.read(tmp_path / "grid.nc", water_level="level", latitude=54, longitude=4)
    alone = water_levels(nsev.fit(series, bootstrap=8, jobs=1, depth="deep"), [1, 100], 1)
    with xarray.open_dataset(next((tmp_path / "maps").glob("*.nc"))) as mapped:
        assert np.diff(mapped["tidal_hat"].squeeze()) == pytest.approx(1, abs=1e-3)
        for name in ("high_water", "crest_elevation"):
            omni = mapped[f"{name}_value"].isel(sector=0).to_numpy().reshape(2, 2)
            expected = alone.loc[alone["quantity"] == name, "value"].to_numpy()
            assert omni == pytest.approx(expected[:, None] + [0, 1], abs=0.01)
