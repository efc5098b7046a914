"""One command gives waves, wind, current and everyday conditions, and all its files agree."""

import io
import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import nsev
from nsev.cli.app import main
from nsev.core.wind import by_froya
from nsev.responses import wave_values
from nsev.responses.seas import breaking_height
from tests.report.pages import Page, assert_page_agrees, csv, same, sheet_table

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::nsev.NsevWarning")]
FLAGS = (
    "--depth 200 --wind wind_100m --hub-height 120 --current uo --periods 1,50 --sectors 4 "
    "--covariates direction,season --months May-Aug --bootstrap 20 --issue-date 2030-01-31"
)
OMNI = "sector == 'omni'"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Eight years of the example, with a current in another file that follows the wind."""
    path = tmp_path_factory.mktemp("site")
    series = nsev.read(nsev.example_path(), wind="W100")[:"1965"]
    wind = series.further["wind"]
    frame = series.to_frame().rename(columns={"value": "hs", "W100": "wind_100m"})
    others = {f"wind_{z}m": wind.associated[f"at_{z}"] for z in (10, 150)}
    frame.assign(wind_direction=wind.direction, **others).to_csv(path / "waves.csv", index=False)
    drift = -0.03 * wind.value * np.exp(1j * np.radians(wind.direction))
    current = {"time": wind.time, "uo (m/s)": drift.imag, "vo (m/s)": drift.real}
    pd.DataFrame(current).to_csv(path / "current.csv", index=False)
    files = [str(path / name) for name in ("waves.csv", "current.csv")]
    with pytest.raises(SystemExit) as stop, warnings.catch_warnings():
        main(["fit", *files, *FLAGS.split(), "--jobs", "1", "--out", str(path / "basis")])
    assert not stop.value.code
    return path / "basis"


@pytest.fixture(scope="module")
def book(folder):
    return openpyxl.load_workbook(folder / "design_basis.xlsx")


def test_the_page_is_the_workbook_rounded(folder, book):
    assert_page_agrees(folder, book)


def test_the_workbook_holds_the_wind_and_the_current_of_the_csv_files(folder, book):
    at = "period == 50 and basis == 'sea_state'"
    hub = f"{at} and height == 120 and averaging == 600"
    expected = {
        "Wind by height": csv(folder, "wind_values", f"{at} and {OMNI}"),
        "Wind by sector": csv(folder, "wind_values", hub),
        "Wind by month": csv(folder, "wind_seasonal_values", f"{hub} and {OMNI}"),
        "Current by sector": csv(folder, "current_values", at),
        "Current by month": csv(folder, "current_seasonal_values", f"{at} and {OMNI}"),
    }
    for name, rows in expected.items():
        same(sheet_table(book[name])["50 years (m/s)"], rows["value"])
        same(sheet_table(book[name])["50 years (m/s), upper"], rows["upper"])
    waves = csv(folder, "waves_with_wind", "period == 50 and variable == 'hs'")
    same(sheet_table(book["Hs with wind"])["50 years, 50% (m)"], waves["p50"])
    assert waves["p50"].max() <= csv(folder, "return_values", at)["value"].max()


def test_the_workbook_holds_the_everyday_conditions_of_the_csv_files(folder, book):
    def close(column, shares):
        np.testing.assert_allclose(column.dropna().astype(float), 100 * shares, rtol=2e-5)

    for name, sheet in {"tp": "Tp", "wind": "wind"}.items():
        cells = csv(folder, "scatter", f"variable == '{name}' and hs_low == 2 and {OMNI}")
        table = sheet_table(book[f"Scatter, {sheet}"]).drop("All")
        close(table["Hs (m), 2–3"], cells.query("months == 'Year'")["share"])
        table = sheet_table(book[f"Scatter by month, {sheet}"]).loc["Jul"].iloc[:-1]
        close(table["Hs (m), 2–3"], cells.query("months == 'Jul'")["share"])
    under = csv(folder, "non_exceedance", "variable == 'hs' and months == 'Jan'")
    sheet = sheet_table(book["Time under Hs, month"])
    close(sheet["Jan"], under["share"][: len(sheet)])
    rows = csv(folder, "statistics", f"variable == 'wind' and {OMNI}")
    same(sheet_table(book["Statistics, wind, month"])["Mean (m/s)"], rows["mean"])
    bands, sheet = csv(folder, "sea_states_by_wind", "wind >= 0"), book["Sea states by wind"]
    same(sheet_table(sheet)["Severe sea state, 50 years, Hs (m)"], bands["severe_hs"])
    assert not (bands["severe_hs"] <= bands["normal_hs"]).any()
    aligned = csv(folder, "misalignment", f"{OMNI} and misalignment == 0")
    close(sheet_table(book["Misalignment"]).filter(like="), 0").squeeze(), aligned["share"])
    rows = csv(folder, "weather_windows", "hs == 2 and wind.isna() and duration == 24")
    close(sheet_table(book["Starts, 24 hours"])["Hs < 2 m"], rows["share"])
    same(sheet_table(book["Waits, 24 hours"])["Hs < 2 m"], rows["mean_wait"])
    assert list(rows["months"][-2:]) == ["Year", "May-Aug"]


def test_a_set_has_the_periods_and_waves_of_each_sectors_own_return_period(folder, book):
    rows, analysis = (
        csv(folder, "sector_sets", "period == 50 and rule == 'capped'"),
        nsev.load(folder),
    )
    same(sheet_table(book["50 years, capped"])["Highest wave, Height (m)"], rows["wave_height"])
    periods = rows["sector_period"].tolist()
    keys = list(zip(rows["sector"], periods, strict=True))
    tp = nsev.joint.associated_values(analysis, "tp", periods).set_index(["sector", "period"])
    np.testing.assert_allclose(rows["tp_p50"], tp.loc[keys, "p50"], rtol=0.01)
    waves = wave_values(analysis, periods).set_index(["quantity", "sector", "period"])["value"]
    for name in ("wave_height", "crest"):
        np.testing.assert_allclose(rows[name], waves[name].loc[keys], rtol=0.015)


def test_a_campaign_reaches_the_summary_with_a_range_of_periods_for_its_highest_wave(folder, book):
    rows = csv(folder, "load_cases", f"months == 'May-Aug' and {OMNI}")
    waves = wave_values(nsev.load(folder), months="May-Aug").query(
        f"{OMNI} and quantity == 'crest'"
    )
    np.testing.assert_allclose(rows["crest"], waves["value"], rtol=1e-5)
    same(sheet_table(book["Campaigns"])["Crest (m)"], rows["crest"])
    text = Page(folder / "report.html").text
    assert text.index("May-Aug, 50 years") < text.index("Sea-state values")
    cases = csv(folder, "load_cases", "wave_height > 0 and tp_p50 > 0")
    assert cases.eval("wave_period_p5 <= wave_period < wave_period_p95").all()
    assert (cases["wave_height"] <= 1.001 * breaking_height(cases["wave_period_p5"], 200)).all()


def test_the_clients_pages_speak_to_the_client(folder, book):
    text = Page(folder / "report.html").text
    client = text[text.index("Hub height") : text.rindex("Appendix: data, model and checks")]
    cells = (cell for sheet in book for row in sheet.iter_rows(values_only=True) for cell in row)
    for words in (client, " ".join(cell for cell in cells if isinstance(cell, str))):
        assert not re.findall(
            r"--\w+|nsev \w+|not given|\bQM\b|Strategy|\w+_\w+",
            words.replace("in wind_direction", ""),
        )
    assert "Date of issue2030-01-31" in client


def test_another_hub_height_needs_no_new_fit(folder, run):
    def at(hub):
        done = run("values", folder, "--table", "wind_values", "--hub-height", hub, "--csv")
        return pd.read_csv(io.StringIO(done.out)).query(f"averaging == 3600 and height == {hub}")

    top, beyond = at(150), at(200)
    assert {*top["conversion"], *beyond["conversion"]} == {"own_heights", "own_heights+froya"}
    np.testing.assert_allclose(
        beyond["value"], by_froya(top["value"], (150, 3600), (200, 3600)), 1e-5
    )
    for name in ("scatter", "load_cases", "weather_windows", "waves_with_current", "misalignment"):
        assert run("values", folder, "--table", name).status == 0


def test_a_batch_gives_the_same_wind_and_current(folder, run):
    (folder.parent / "RUN.toml").write_text(
        '[settings]\nwind = "wind_100m"\ncurrent = "uo"\nhub_height = 120\nperiods = [1, 50]\n'
        'sectors = 4\ncovariates = "direction,season"\nbootstrap = 20\njobs = 1\nreport = false\n'
        '[sites.a]\nfiles = ["waves.csv", "current.csv"]\n'
    )
    assert run("batch", folder.parent / "RUN.toml").status == 0
    for name in ("wind_values.csv", "current_values.csv"):
        assert (folder.parent / "results/a" / name).read_text() == (folder / name).read_text()
