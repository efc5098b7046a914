"""Everyday conditions, against metocean-stats 1.2.0 on NORA10 and against known seas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nsev import operations
from nsev.operations.wind_and_waves import periods_of_high_seas
from tests.operations.seas import nora10, series_of, weather

OMNI = "months == 'Year' and sector == 'omni'"


def test_nora10_has_the_scatter_and_the_non_exceedance_of_metocean_stats():
    cells = operations.scatter(nora10(), "tp").query(OMNI)
    assert cells.query("hs_low == 2 and low == 8")["records"].item() == 2441
    assert cells["records"].sum() == 64_280
    under = operations.non_exceedance(nora10(), [2], 12).set_index(["months", "sector"])
    found = under.loc[[("Year", "omni"), ("Jan", "omni"), ("Jul", "omni")], "share"]
    np.testing.assert_allclose(found, [0.5386, 0.2821, 0.8176], atol=5e-5)
    north = under.loc["Year", "0"]
    assert north["share_of_all"] == pytest.approx(0.1290, abs=5e-5)
    assert north["share_of_all"] / north["share"] == pytest.approx(0.2015, abs=5e-5)


def test_nora10_has_the_known_sea_states_by_wind():
    wind = nora10().further["wind"]
    table = operations.sea_states_by_wind(nora10(), wind).set_index("wind").loc[[10, 16, 24]]
    expected = {
        "records": [9017, 4225, 465],
        "normal_hs": [2.012, 3.587, 6.522],
        "power_mean_hs": [2.443, 3.962, 6.827],
        "misaligned": [0.374, 0.114, 0.015],
        "largest_hs": [6.6, 7.5, 11.0],
    }
    np.testing.assert_allclose(table[list(expected)], pd.DataFrame(expected), atol=5.1e-4)


def test_the_fatigue_sea_states_do_the_damage_of_the_record():
    series = nora10()
    table = operations.sea_states_by_wind(series, series.further["wind"], exponent=3)
    lumped = table["share"] * table["fatigue_hs"] ** 3 / table["fatigue_tm02"]
    assert lumped.sum() == pytest.approx(np.mean(series.value**3 / series.associated["tm02"]))


def test_the_shares_of_a_scatter_table_add_up():
    for other in ("tp", nora10().further["wind"]):
        table = operations.scatter(nora10(), other, 12)
        np.testing.assert_allclose(
            table.query("sector == 'omni'").groupby("months")["share"].sum(), 1
        )
        sectors = table.query("sector != 'omni'").groupby(["hs_low", "low"])["share"].sum()
        np.testing.assert_allclose(sectors, table.query(OMNI)["share"])


@pytest.mark.parametrize("strays", [0, 0.05])
def test_a_ladder_of_periods_leaves_no_stripes(strays):
    truth, random = stats.lognorm(0.25, scale=10), np.random.default_rng(1)
    period = truth.rvs(100_000, random)
    rungs = 1.1 ** np.round(np.log(period) / np.log(1.1))
    period = np.where(random.random(len(period)) < strays, period, rungs)
    cells = operations.scatter(series_of(np.ones(len(period)), tp=period)).query(OMNI)
    cells = cells.query("6 <= low < 16")
    expected = truth.cdf(cells["high"]) - truth.cdf(cells["low"])
    np.testing.assert_allclose(cells["share"], expected, rtol=0.1)
    assert np.abs(cells["records"] / len(period) / expected - 1).max() > 0.8


def test_a_record_counts_by_its_time_so_that_the_step_does_not_matter():
    """The rough second half is recorded three times as often."""
    hs, count = np.r_[weather(1, 3000), 2 * weather(2, 3000)].round(1), 6000
    columns = {"tp": (4 * np.sqrt(hs)).round(), "direction": np.arange(count) * 7 % 360}
    tripled = {name: np.repeat(column, 3) for name, column in columns.items()}
    hour = np.arange(3 * count)
    mixed = series_of(np.repeat(hs, 3), 1, kept=(hour % 3 == 0) | (hour >= 9000), **tripled)
    for make in (operations.statistics, operations.non_exceedance, operations.scatter):
        even, uneven = (
            make(each).drop(columns="records", errors="ignore")
            for each in (series_of(hs, **columns), mixed)
        )
        pd.testing.assert_frame_equal(even, uneven, atol=2e-3)
    year = operations.statistics(mixed).iloc[0]
    assert (year["mean"], year["p50"]) == pytest.approx((hs.mean(), np.median(hs)), rel=1e-3)


def test_misalignment_is_the_turn_from_the_wind_to_the_waves():
    waves = series_of(np.ones(400), direction=np.tile([20, 20, 20, 165], 100))
    wind = series_of(np.full(400, 9), direction=np.full(400, 350))
    table = operations.misalignment(waves, wind, 4)
    assert table[["sector", "wind", "misalignment", "share"]].to_numpy().tolist() == [
        [sector, 10, angle, share]
        for sector in ("omni", "0")
        for angle, share in ((30, 0.75), (180, 0.25))
    ]


def test_a_high_sea_has_the_periods_of_seas_of_its_own_age():
    """Old seas alternate with young ones, which have stronger winds and shorter periods."""
    hs, is_old = np.repeat(weather(1, 2000), 2), np.arange(4000) % 2 == 0
    waves = series_of(hs, tp=np.where(is_old, 6, 4) * np.sqrt(hs))
    wind = series_of(np.where(is_old, 2, 5) * np.sqrt(hs))
    periods = periods_of_high_seas(waves, wind, [6, 20], [9, 16])
    np.testing.assert_allclose(periods[:, 1], [18, 16], rtol=0.01)
