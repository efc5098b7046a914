"""Weather windows, against counting by hand, and against metocean-stats 1.2.0 and its faults."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.errors import InputError, SettingsError
from nsev.operations import weather_windows
from tests.operations.seas import nora10, series_of, weather

ROUGH, CALM = 3, 1


def windows(series, limits="hs=2", hours=24, **keywords):
    return weather_windows(series, limits, hours, **keywords).set_index("months")


@pytest.mark.parametrize(
    ("limit", "hours", "months", "mean", "p50", "p90", "share"),
    [
        (2, 24, "Year", 5.7295, 2.25, 15.75, 0.3681),
        (2, 24, "Jan", 9.9554, 7, 23, 0.1463),
        (2, 24, "Jul", 1.6096, 1, 3.125, 0.6453),
        (3, 48, "Year", 4.8001, 2, 10.375, 0.5155),
    ],
)
def test_nora10_has_the_windows_of_metocean_stats(limit, hours, months, mean, p50, p90, share):
    """Its figures are days with the work. It drops the waits that the record's end cuts short."""
    row = windows(nora10(), {"hs": limit}, hours).loc[months]
    days = (row[["mean_wait", "p50_wait", "p90_wait"]].astype(float) + hours) / 24
    np.testing.assert_allclose(days, [mean, p50, p90], rtol=4e-4)
    assert row["share"] == pytest.approx(share, abs=5e-5)
    assert row["share_lower"] < share < row["share_upper"]
    assert row["mean_wait_lower"] < row["mean_wait"] < row["mean_wait_upper"]


def test_the_first_wait_is_in_hours_too():
    row = windows(series_of([ROUGH] * 8 + [CALM] * 4), hours=12).loc["Jan"]
    assert (row["mean_wait"] + 12, row["share"]) == pytest.approx((24, 1 / 9))


def test_a_duration_is_rounded_up_to_whole_records():
    results = {h: windows(nora10(), hours=h).loc["Year", "mean_wait"] for h in (2, 3, 5, 6)}
    assert 0 < results[2] == results[3] < results[5] == results[6]


def test_a_gap_is_not_joined_up():
    """Joined, October's mean falls from 6.4 days to 4.8, since March follows it."""
    series = nora10()
    summers = series[~pd.DatetimeIndex(series.time).month.isin([11, 12, 1, 2])]
    whole, cut = windows(series), windows(summers)
    assert cut.loc["Oct", "mean_wait"] == pytest.approx(whole.loc["Oct", "mean_wait"], rel=0.1)
    statuses = cut.loc[["Jan", "Jul", "Oct", "Year"], "status"]
    assert list(statuses) == ["not_observed", "ok", "cut_short", "some_months"]
    assert np.isnan(cut.loc["Jan", "share"])


def test_a_gap_is_neither_calm_nor_storm():
    values = np.array([ROUGH] * 20 + [CALM] * 20 + [ROUGH] * 20)
    outside = np.abs(np.arange(60) - 29.5) > 5
    with pytest.warns(nsev.RangeWarning, match="never"):
        assert windows(series_of(values, kept=outside)).loc["Jan", "share"] == 0
    assert windows(series_of(0 * values + CALM, kept=outside)).loc["Jan", "share"] == 1


def test_one_missing_row_changes_nothing():
    series, kept = nora10(), np.arange(len(nora10())) != 30_000
    lacking = nsev.Series(time=series.time[kept], value=series.value[kept], direction=None)
    for hours in (3, 24):
        means = [windows(each, hours=hours).loc["Year", "mean_wait"] for each in (series, lacking)]
        assert means[0] == pytest.approx(means[1], rel=1e-3)


def test_a_limit_that_is_never_met_says_so():
    with pytest.warns(nsev.RangeWarning, match="never has hs under 0.1 for 24 hours"):
        table = windows(nora10(), "hs=0.1")
    assert set(table["status"]) == {"never"} and set(table["share"]) == {0}
    assert table.filter(like="wait").isna().all(axis=None)


def test_hourly_and_three_hourly_copies_of_one_sea_agree():
    """The hourly copy may also start between records, so it waits up to an hour longer."""
    series = nora10()
    hourly = series_of(np.repeat(series.value, 3), step=1, start=series.time[0])
    coarse, fine = windows(series), windows(hourly)
    np.testing.assert_allclose(fine["share"], coarse["share"], atol=0.015)
    np.testing.assert_allclose(fine["mean_wait"], coarse["mean_wait"], rtol=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_several_limits_give_what_stepping_through_the_record_gives(seed):
    random = np.random.default_rng(seed)
    hs, wind = weather(seed, 900).round(1), 5 * weather(seed + 100, 900)
    hs[-20:], wind[-20:], steps = 0.5, 1, int(random.integers(1, 12))
    calm = (hs < 2.7) & (wind < 0.9 * 14)
    starts = np.flatnonzero([calm[i : i + steps].all() for i in range(901 - steps)])
    waits = pd.Series([3 * (starts[starts >= i][0] - i) for i in range(901 - steps)])
    series = series_of(hs, wind=wind, tp=np.full(900, 9.5))
    table = windows(series, {"hs": 3, "wind": 14, "tp": 10}, 3 * steps, alpha=0.9)
    month = pd.DatetimeIndex(series.time[: len(waits)]).strftime("%b")
    for name, wait in [*waits.groupby(month), ("Year", waits)]:
        expected = [(wait == 0).mean(), wait.mean(), np.quantile(wait, 0.9, method="inverted_cdf")]
        found = table.loc[name, ["share", "mean_wait", "p90_wait"]].astype(float)
        np.testing.assert_allclose(found, expected)


def test_gaps_leave_the_mean_wait_unbiased():
    """Dropping the waits that run into these gaps would take a fifth off it."""
    ratios = []
    for seed in range(6):
        hs = weather(seed, 60_000)
        kept = np.repeat(np.random.default_rng(seed).random(1000) < 0.7, 60)
        whole, gappy = (windows(series_of(hs, kept=k)).loc["Year"] for k in (None, kept))
        ratios.append(gappy[["share", "mean_wait"]] / whole[["share", "mean_wait"]])
    np.testing.assert_allclose(np.mean(ratios, axis=0).astype(float), 1, atol=0.03)


@pytest.mark.slow
def test_the_intervals_hold_the_long_run_values():
    truth = windows(series_of(weather(0, 2922 * 1500), start="1000-01-01")).loc["Year"]
    tables = pd.concat(windows(series_of(weather(seed, 29_220))) for seed in range(1, 101))
    for name in ("share", "mean_wait"):
        held = (tables[f"{name}_lower"] <= truth[name]) & (truth[name] <= tables[f"{name}_upper"])
        assert 0.88 < held.mean() < 0.98, name


def test_what_cannot_give_windows_is_refused():
    series = series_of(weather(1, 500))
    with pytest.raises(InputError, match="no 'wind' to limit"):
        windows(series, "wind=3")
    with pytest.raises(InputError, match="calms are missing"):
        windows(replace(series, years=5))
    with pytest.raises(InputError, match="not storm peaks"):
        windows(nsev.Storms(value=[3, 4], direction=None, years=1))
    for limits in ("hs", "2", "hs=", "hs=two", "hs=1,HS=2", {}):
        with pytest.raises(SettingsError, match="limits"):
            windows(series, limits)
    with pytest.raises(SettingsError, match="alpha"):
        windows(series, alpha=1.2)


@pytest.mark.slow
def test_the_command_prints_the_table(run):
    done = run("windows", "--example", "--limits", "hs=2/3,W10=12", "--duration", 24, "--csv")
    table = pd.read_csv(io.StringIO(done.out))
    assert list(table.columns[:4]) == ["months", "hs", "W10", "duration"] and not done.err
    series = nsev.read(nsev.example_path(), associated="W10")
    expected = weather_windows(series, {"hs": [2, 3], "W10": 12}, 24)
    np.testing.assert_allclose(table["mean_wait"], expected["mean_wait"], rtol=1e-5)
    done = run("windows", "--example", "--limits", "HS=2", "--duration", 24, "--months", "May-Aug")
    assert "24 hours with Hs < 2 m" in done.out and "May-Aug" in done.out
    done = run("windows", "--example", "--limits", "gust=2", "--duration", 24)
    assert done.status == 2 and "W150" in done.err
