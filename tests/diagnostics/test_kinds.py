"""The rare kind of storm in the tables, the report and grids, on a made-up cyclone coast."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nsev
from nsev import diagnostics, joint, responses
from tests.analysis.cyclones import CYCLONES, POSITION, sea, tracks, write_hurdat

pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")
DATES = sorted(f"{time:%Y-%m-%d %H:%M}" for time in CYCLONES)


@cache
def analysis():
    return nsev.fit(nsev.read(sea()), bootstrap=16, periods=[1, 100], sectors=[50, 230], jobs=1)


def test_the_cyclones_are_found_without_labels():
    table = diagnostics.storm_kinds(analysis())
    assert sorted(table["time"][table["kind"] == "rare"]) == DATES
    assert table["value"].is_monotonic_decreasing and (table["label_from"] == "").all()


def test_the_shares_add_up_and_follow_the_cyclones_direction_and_season():
    table = diagnostics.kind_shares(analysis())
    assert np.allclose(table.groupby(["sector", "period"])["share"].sum(), 1)
    rare = table[table["kind"] == "rare"].set_index(["sector", "period"])
    values = analysis().return_values().query("basis == 'sea_state'")["value"]
    assert np.allclose(rare["given"], values)
    assert rare["share"]["omni", 100] > 0.95 and rare["share"]["320", 1] < 0.2
    spring = diagnostics.kind_shares(analysis(), [1], 1, months="Feb-Apr")
    assert spring["share"].iloc[-1] < 0.1


@pytest.mark.parametrize("basis", ["storm_peak", "sea_state"])
def test_the_rates_of_the_kinds_add_up_to_the_whole(basis):
    rates = analysis().populations.rates(analysis().settings.table, basis)
    for sector in (0, 1):
        parts = sum(rates.rate_of(kind, sector).rates_at([3, 5, 12]) for kind in (0, 1))
        assert np.allclose(parts, rates.rate(sector).rates_at([3, 5, 12]), rtol=1e-4)


@pytest.mark.slow
def test_each_kind_brings_its_own_periods():
    # Tp/√Hs is 3.6 in the cyclones, and 5.5 in the gales.
    for months, ratio in (("Sep", 3.6), ("Feb-Apr", 5.5)):
        (sea_state,) = joint.associated_values(
            analysis(), "tp", [30], 1, months=months
        ).itertuples()
        (wave,) = responses.wave_values(analysis(), [30], 1, months=months).itertuples()
        expected = ratio * np.sqrt(sea_state.given)
        assert [sea_state.p50, wave.wave_period / 0.9] == pytest.approx([expected] * 2, rel=0.08)


@pytest.mark.slow
def test_the_report_lists_the_labels_as_text(tmp_path):
    series = nsev.read(sea().drop(columns="tp"), kinds="cause")
    series = replace(series, kind=np.where(series.kind == "gale", "gale", r"<i>$\x$"))
    storms = nsev.find_storms(series)
    fitted = nsev.fit(storms, relabel="1999-09-22=gale", bootstrap=8, sectors=1, periods=[100])
    nsev.write_results(fitted, tmp_path, jobs=1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "8 are labelled “&lt;i&gt;" in page and "gale (overruled)" in page and "<i>$" not in page
    peaks = pd.read_csv(tmp_path / "peaks.csv")
    rare = peaks["time"][peaks["kind"] != "gale"]
    assert rare.tolist() == [date for date in DATES if not date.startswith("1999")]


@pytest.mark.slow
def test_each_point_of_a_grid_is_labelled_at_its_own_position(tmp_path, run):
    point = sea().set_index("time")[["hs", "mwd"]].to_xarray()
    point["hs"].attrs["units"] = "m"
    grid = point.expand_dims(latitude=[25.0, 45.0], longitude=[-80.0]).transpose("time", ...)
    grid.to_netcdf(tmp_path / "grid.nc")
    write_hurdat(tmp_path / "tracks.txt", tracks())
    (tmp_path / "RUN.toml").write_text(
        'format = "netcdf"\ninputs = ["grid.nc"]\n[settings]\nbootstrap = 8\njobs = 1\n'
        f'periods = [1, 100]\nsectors = [50, 230]\ncyclones = "tracks.txt"\nposition = "{POSITION}"'
    )
    assert not run("batch", tmp_path / "RUN.toml").status
    near = xr.load_dataset(tmp_path / "results/return_values.nc").isel(latitude=0, longitude=0)
    share = near["rare_share"].to_numpy()
    assert near["rare_evidence"] == 1 and share[1, 0] > 0.95 and share[0, 2] < 0.2
    assert "No tropical cyclone" in (tmp_path / "results/failures.csv").read_text()
