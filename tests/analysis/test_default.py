"""The default model on records that break the assumptions of one tail by direction."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import nsev
from casestudies.scorecard.climates import CLIMATES
from nsev import joint, responses
from nsev.analysis.fitting import prepare
from nsev.core.records import Source
from nsev.errors import InputError, SettingsError
from tests.analysis.samples import example_series, pick


def fit(record, **settings):
    return nsev.fit(record, **{"bootstrap": 48, "jobs": 1} | settings)


def omni(analysis, period=100):
    return analysis.return_values([period], 1).iloc[0]


def with_hurricanes(count, seed=1):
    """40 years of winter storms, and of hurricanes whose tail is no Pareto one."""
    rng = np.random.default_rng(seed)
    winter = nsev.StormModel(rate=30, threshold=3, scale=0.8, shape=-0.15).simulate(40, seed=seed)
    direction = np.r_[winter.direction, rng.normal(120, 40, count)]
    value = np.r_[winter.value, 4 + 5 * rng.weibull(1.5, count)]
    return nsev.Storms(direction=direction, value=value, years=40)


@cache
def cyclone_coast():
    series = CLIMATES["cyclones"].series(3, years=20)
    return fit(series, bootstrap=12, sectors=4, periods=100, depth=200)


def test_the_covariates_are_all_that_the_record_has():
    series = example_series()["1960":"1965"]
    few = replace(
        series, direction=np.where(np.arange(len(series)) < 300, series.direction, np.nan)
    )
    assert fit(series, bootstrap=0).settings.covariates == ("direction", "season")
    assert fit(series, bootstrap=0, strategy="Constant0").settings.covariates == ("direction",)
    assert fit(with_hurricanes(0), bootstrap=0).settings.covariates == ("direction",)
    with pytest.warns(nsev.InputWarning, match="too few for values by sector"):
        sparse = fit(few, bootstrap=0)
    plain = fit(replace(series, direction=None), bootstrap=0)
    assert plain.settings.covariates == ("season",) and not plain.settings.split
    assert sparse.return_values().equals(plain.return_values())
    with pytest.raises(SettingsError, match="Sectors need"):
        fit(replace(series, direction=None), bootstrap=0, sectors=8)


def test_hurricanes_are_found_without_labels():
    truth, rows = 4 + 5 * stats.weibull_min(1.5).isf(1 / 50), []
    for seed in range(16):
        analysis = fit(storms := with_hurricanes(20, seed), bootstrap=96)
        chance = analysis.populations[1].share
        assert chance[storms.value > 9].min() > 0.9 > 0.05 > chance[:-20].mean()
        rows.append(omni(analysis))
    table = pd.DataFrame(rows)
    assert table["value"].mean() == pytest.approx(truth, rel=0.1)
    assert ((table["lower"] < truth) & (truth < table["upper"])).sum() >= 13


@pytest.mark.parametrize("seed", range(3))
def test_a_site_without_them_keeps_its_value(seed):
    analysis = fit(with_hurricanes(0, seed))
    assert analysis.populations.evidence < 0.5
    truth = stats.genpareto(-0.15, 3, 0.8).isf(1 / 3000)
    assert omni(analysis)["value"] == pytest.approx(truth, rel=0.1)


def test_a_sum_of_two_populations_gives_every_table(tmp_path):
    analysis = cyclone_coast()
    assert [each.name for each in analysis.populations] == ["common", "rare"]
    nsev.write_results(analysis, tmp_path, report=False)
    for name in ("return_values", "seasonal_values", "associated_values", "wave_values"):
        table = pd.read_csv(tmp_path / f"{name}.csv")
        assert (table["lower"] < table["upper"]).all()
    loaded, value = nsev.load(tmp_path), omni(analysis)["value"]
    assert loaded.return_values().equals(analysis.return_values())
    assert loaded.sector_set(100)["composite_period"][0] == pytest.approx(100, rel=0.02)
    assert joint.contours(loaded, "tp", [100])["value"].max() == pytest.approx(value, rel=0.01)
    assert 1.5 < responses.wave_values(loaded, [100], 1)["value"][0] / value < 2


def test_the_rate_is_the_sum_of_the_populations_by_scipy():
    model = (analysis := cyclone_coast()).model()
    direction, season = np.meshgrid(np.arange(2.5, 360, 5), (np.arange(73) + 0.5) / 73)
    points = {"direction": direction.ravel(), "season": season.ravel()}
    threshold, rate, scale, shape = analysis.populations.curves(points, 1)

    def surplus(level):
        return (
            360 * (rate * stats.genpareto.sf(level, shape, threshold, scale)).sum(0).mean() - 0.01
        )

    first = analysis.exceedance_rate(basis="storm_peak").levels(0.01)[0]
    assert first == pytest.approx(optimize.brentq(surplus, 5, 50), rel=0.003)
    storms, value = model.simulate(5000), model.return_values([10], 1)["value"][0]
    assert np.count_nonzero(storms.value > value) == pytest.approx(500, abs=70)


def test_storms_without_a_direction_count_in_full():
    series = CLIMATES["seasonal"].series(2, years=15)
    late = replace(
        series, direction=np.where(series.time < series.time[-14_600], np.nan, series.direction)
    )
    whole, part = fit(series), fit(late)
    assert part.storms.years == pytest.approx(15, abs=0.01)
    assert np.isnan(part.storms.direction).mean() == pytest.approx(2 / 3, abs=0.05)
    assert omni(part, 10)["value"] == pytest.approx(omni(whole, 10)["value"], rel=0.04)
    tables = [pick(each.return_values([10], 4), basis="sea_state") for each in (whole, part)]
    assert tables[0]["value"].between(tables[1]["lower"], tables[1]["upper"]).sum() >= 4
    assert (tables[1]["upper"] < 1.3 * tables[1]["value"]).all()  # no chain stays far out
    assert fit(late, jobs=2, bootstrap=70).resamples()[:49].equals(part.resamples())


def test_peaks_that_gaps_cut_off_raise_the_tail_to_its_truth():
    rng, model = np.random.default_rng(1), nsev.StormModel(rate=50, scale=1, shape=-0.1)
    storms = model.simulate(40, seed=1)
    failure = rng.exponential(3, len(storms))
    seen = replace(storms, value=np.minimum(storms.value, failure))
    plain, censored = (
        omni(fit(each, threshold=0), 10)["value"]
        for each in (seen, replace(seen, cut_off=failure < storms.value))
    )
    truth = model.return_values([10], 1)["value"][0]
    assert censored == pytest.approx(truth, rel=0.08) and plain < 0.88 * truth


def test_the_depth_limits_the_heights_in_any_unit_or_is_refused():
    series = CLIMATES["shallow"].series(1, years=10)
    table = fit(series, depth=12).return_values([100, 1e8], 1)
    assert table["value"][0] == pytest.approx(6.4, rel=0.04) and table["upper"].max() < 7.5
    feet = replace(series, value=series.value / 0.3048, source=Source(unit="ft"))
    assert 0.3048 * omni(fit(feet, depth=12), 1e8)["value"] == pytest.approx(
        table["value"][1], 0.02
    )
    with pytest.raises(InputError, match="cannot stand in 6 m"):
        fit(series, depth=6)
    hours = np.arange(len(series)) * 3
    tide = nsev.Series(time=series.time, value=2.5 * np.cos(hours / 1.977), direction=None)
    tidal = replace(series, further={"water_level": tide})
    assert prepare(tidal, nsev.Settings(depth=6)).depth == pytest.approx(8.5, abs=0.01)
    deep, unknown = (fit(series, bootstrap=4, depth=depth) for depth in (100, None))
    assert deep.return_values().equals(unknown.return_values())


def test_values_for_a_later_year_lie_on_the_line_of_the_trend():
    series = CLIMATES["no_season"].with_trend(0.15).series(4)
    analysis = fit(series, covariates="direction,year")
    for row in analysis.trend([1, 100]).itertuples():
        assert row.end_value / row.start_value == pytest.approx(1.075 / 0.925, rel=0.06)
        line = row.end_value + row.change * (2040 - row.end) / (row.end - row.start)
        later = analysis.return_values([row.period], 1, at="year=2040")["value"][0]
        assert later == pytest.approx(line, rel=0.02)


def test_the_examples_sheltered_sectors_have_one_year_values_that_the_record_bears_out():
    analysis = fit(example_series(), bootstrap=8)
    table, sea = pick(analysis.return_values([1]), basis="sea_state"), example_series().to_frame()
    for name in ("45", "90"):
        value = pick(table, sector=name)["value"].item()
        above = sea["time"][(abs(sea["direction"] - int(name)) < 22.5) & (sea["value"] > value)]
        assert 10 <= (above.diff() > pd.Timedelta("2D")).sum() + 1 <= 35  # 22 are due


@pytest.mark.parametrize("unit, factor", [("m/s", 1.0), ("knots", 3600 / 1852)])
def test_no_draw_of_a_hurricane_wind_passes_the_strongest_on_record(unit, factor):
    storms = with_hurricanes(12)
    source = Source(variable="wind_speed", unit=unit)
    winds = fit(replace(storms, value=3.5 * factor * storms.value, source=source))
    assert 60 < winds.exceedance_rate().levels(1e-7).max() / factor <= 95


def test_a_few_spring_surges_do_not_make_summer_worse_than_winter():
    rng = np.random.default_rng(1)
    days = np.sort(rng.uniform(0, 20 * 365.25, 1600))
    winter = 0.5 + 0.5 * np.cos(2 * np.pi * days / 365.25)
    # Calm months have small surges, but now and then one of a winter's kind.
    stormy = rng.random(len(days)) < 0.03 + 0.97 * winter
    value = 0.1 + np.where(stormy, 0.5, 0.12) * rng.weibull(1.6, len(days))
    time = np.datetime64("2000", "s") + (days * 86_400).astype("timedelta64[s]")
    surges = nsev.Storms(
        time=time, value=value, direction=None, years=20, source=Source(variable="surge", unit="m")
    )
    table = fit(surges).seasonal_values([10_000], months="Dec-Feb,Jun-Aug")
    assert table["value"][0] > 1.1 * table["value"][1]
