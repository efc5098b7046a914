"""Seasons, trends and other covariates, against models whose values are known."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.stats import genpareto

import nsev
from nsev.core.months import MONTHS, Months
from nsev.core.records import month_edges, month_of, season_of
from nsev.errors import InputError, SettingsError
from nsev.kernels.problem import ORTHOGONAL
from nsev.models.regression import pose
from nsev.models.splines import CONSTANT
from tests.analysis.samples import example_series, peaks, peaks_analysis, pick

BOTH = ["direction", "season"]
YEAR = 31_557_600
SHAPE = -0.15


def strength(season):
    return np.exp(0.3 * np.cos(2 * np.pi * (season - 0.03)))


def yearly_rate(season):
    return 40 * (1 + 0.5 * np.cos(2 * np.pi * season))


def dated_peaks(years, seed, factor=lambda time: 1.0):
    """Storms above 2 m whose rate and scale follow the season."""
    rng = np.random.default_rng(seed)
    time = np.sort(rng.integers(years * YEAR, size=rng.poisson(60 * years))).astype("datetime64[s]")
    time = time[60 * rng.random(len(time)) < yearly_rate(season_of(time, "standard"))]
    scale = strength(season_of(time, "standard")) * factor(time)
    value = 2 + genpareto.rvs(SHAPE, scale=scale, random_state=rng)
    return nsev.Storms(
        direction=rng.uniform(0, 360, len(time)), value=value, years=years, time=time
    )


def true_value(period, month):
    low, high = month_edges("standard")[[month, month + 1]]
    season = low + (high - low) * (np.arange(30) + 0.5) / 30

    def rate(level):
        above = genpareto.sf(level, SHAPE, 2, strength(season))
        return (high - low) * np.mean(yearly_rate(season) * above)

    return brentq(lambda level: rate(level) - 1 / period, 2, 30)


@cache
def seasonal():
    return nsev.fit(example_series(), covariates=BOTH, bootstrap=16, sectors=4, jobs=1)


def only(series, kept):
    columns = {name: getattr(series, name)[kept] for name in ("time", "value", "direction")}
    return nsev.Series(**columns)


@pytest.mark.parametrize(
    ("covariates", "strategy"),
    [(BOTH, "evidence"), ("season", "evidence"), (BOTH, "OK10_CV10"), ("season", "MM_CV10")],
)
@pytest.mark.slow
def test_a_long_record_gives_the_true_monthly_values(covariates, strategy):
    storms = dated_peaks(400, seed=1)
    analysis = nsev.fit(storms, covariates=covariates, strategy=strategy, threshold=2, bootstrap=0)
    table = analysis.seasonal_values([10, 100], 1)
    assert list(table.columns) == ["months", *analysis.return_values([10]).columns]
    assert list(table["months"][::2]) == list(MONTHS)
    truth = [true_value(period, month) for month in range(12) for period in (10, 100)]
    assert table["value"].to_numpy() == pytest.approx(truth, rel=0.04)


def test_the_months_add_up_to_the_year():
    for level in (7.0, 12.0):
        rates = (
            seasonal().exceedance_rate((200, 300), basis="storm_peak", months=months)(level)
            for months in (None, *MONTHS)
        )
        assert next(rates) == pytest.approx(sum(rates))


def test_no_month_is_above_its_span_nor_a_span_above_the_year():
    def values(months):
        return seasonal().seasonal_values([10, 1000], months=months)["value"].to_numpy()

    year, winter = seasonal().return_values([10, 1000])["value"].to_numpy(), values("Nov-Feb")
    assert values("Mar-Feb") == pytest.approx(year, nan_ok=True)
    assert not (winter > year).any()
    assert not (values("Nov,Jan,Feb").reshape(3, -1) > winter).any()


def test_storms_that_run_over_a_months_edge_count_as_they_do_in_the_record():
    storms, levels = seasonal().storms, seasonal().seasonal_values([1], 1)
    month = month_of(storms.tracks.time, "standard") % 12
    owner = np.repeat(np.arange(len(storms)), np.diff(storms.tracks.start))
    peak_month = month_of(storms.time, "standard") % 12
    counted = modelled = 0
    for i, level in enumerate(pick(levels, basis="storm_peak")["value"]):
        passing = np.unique(owner[(month == i) & (storms.tracks.value > level)])
        counted += np.count_nonzero(peak_month[passing] != i)
        sea, peak = (
            seasonal().exceedance_rate(basis=basis, months=i + 1).mean(level)
            for basis in ("sea_state", "storm_peak")
        )
        assert sea > peak
        modelled += (sea - peak) * storms.years
    assert modelled == pytest.approx(counted, abs=2 * np.sqrt(modelled))


@pytest.mark.slow
def test_half_a_years_shift_of_the_dates_shifts_the_months():
    series = example_series()
    shifted = replace(series, time=series.time + np.timedelta64(YEAR // 2, "s"))
    before, after = (
        nsev.fit(each, covariates="season", bootstrap=96).seasonal_values([10])["value"][1::2]
        for each in (series, shifted)
    )
    assert np.roll(after, 6) == pytest.approx(before, rel=0.02)


def test_winter_gaps_do_not_bias_the_rate():
    series = example_series()
    month = month_of(series.time, "standard")
    gappy = only(series, ~(Months.of("Nov-Feb").contains(month) & ((month + 6) // 12 % 2 == 0)))
    rates = [
        nsev.fit(gappy, covariates=covariates, bootstrap=0).exceedance_rate().mean(7.0)
        for covariates in ("direction", BOTH)
    ]
    # Half of the winters are gone, so each winter storm that is left stands for two.
    storms = nsev.find_storms(gappy)
    winter = Months.of("Nov-Feb").contains(month_of(storms.time, "standard"))
    assert rates[1] == pytest.approx((1 + winter)[storms.value > 7].sum() / series.years, rel=0.1)
    assert rates[0] < 0.9 * rates[1]


def test_a_summer_file_gives_summer_values_and_no_others():
    series = example_series()
    summer = only(series, Months.of("May-Aug").contains(month_of(series.time, "standard")))
    analysis = nsev.fit(summer, covariates=BOTH, bootstrap=16, sectors=1)
    values = analysis.seasonal_values([1, 10], 1, months="May-Aug")["value"].to_numpy()[:2]
    above = (analysis.storms.value[:, None] > values).sum(axis=0)
    lowest, highest = stats.poisson([22, 2.2]).interval(0.9)
    assert (lowest <= above).all() and (above <= highest).all()
    with pytest.warns(nsev.RangeWarning, match="never saw"):
        tables = [analysis.return_values(), analysis.seasonal_values(months="Apr-Jun,Dec")]
    assert set(pd.concat(tables)["status"]) == {"not_observed"}
    assert pd.concat(tables)["value"].isna().all()
    with pytest.raises(SettingsError, match="no data for some of the months"):
        analysis.exceedance_rate()


def test_the_years_tell_whether_months_without_peaks_were_missing_or_calm():
    storms = dated_peaks(60, seed=4)
    kept = Months.of("May-Aug").contains(month_of(storms.time, "standard"))
    columns = {name: getattr(storms, name)[kept] for name in ("time", "value", "direction")}
    values = []
    for years, meaning, status in ((20.2, "be missing", "not_observed"), (60, "be observed", "ok")):
        with pytest.warns(nsev.InputWarning, match=f"Jan, .*taken to {meaning}"):
            summer = nsev.Storms(**columns, years=years)
            analysis = nsev.fit(summer, covariates="season", threshold=2, bootstrap=0)
        with warnings.catch_warnings(action="ignore"):
            assert analysis.return_values([10])["status"].item() == status
        values.append(analysis.seasonal_values([1], months="May-Aug")["value"].item())
    assert values == pytest.approx([np.sort(summer.value)[-60]] * 2, rel=0.04)


def test_a_gap_in_a_file_of_peaks_makes_no_trend():
    storms = dated_peaks(120, seed=5)
    kept = np.abs(storms.time.astype(float) / YEAR - 35) > 20
    columns = {name: getattr(storms, name)[kept] for name in ("time", "value", "direction")}
    with pytest.warns(nsev.InputWarning, match="120 years, of which 80 were observed"):
        analysis = nsev.fit(
            nsev.Storms(**columns, years=80), covariates="year", threshold=2, bootstrap=0
        )
    rates = [analysis.exceedance_rate(at={"year": year}).mean(2.0) for year in (1975, 2085)]
    assert rates == pytest.approx([40, 40], rel=0.08)


def test_a_month_without_exceedances_says_so():
    analysis = nsev.fit(example_series(), covariates="season", threshold=7, bootstrap=0)
    table = analysis.seasonal_values([10_000], months="Jan,Jul")
    assert list(table["status"]) == ["ok", "ok", "no_exceedances", "no_exceedances"]


def test_months_work_with_periods_and_sets():
    span = {"months": "May-Aug"}
    value = seasonal().seasonal_values([50], 1, **span)["value"].iloc[-1]
    assert seasonal().return_period(value, 1, **span)["period"].iloc[-1] == pytest.approx(50)
    assert seasonal().composite_period([value] * 4, **span) == pytest.approx(50, rel=0.01)
    table = seasonal().sector_set(50, "capped", **span)
    assert table["composite_period"][0] == pytest.approx(50, rel=0.01)
    assert table["value"].max() <= 1.02 * value + 1e-9 and set(table["months"]) == {"May-Aug"}


@pytest.mark.slow
def test_workers_and_saving_change_nothing(tmp_path):
    again = nsev.fit(example_series(), covariates="season,direction", bootstrap=70, jobs=2)
    again.save(tmp_path / "site.nsev")
    loaded = nsev.load(tmp_path / "site.nsev")
    assert loaded.seasonal_values([10], 2, months=7).equals(
        again.seasonal_values([10], 2, months=7)
    )
    assert np.array_equal(again._draws.tail[:17], seasonal()._draws.tail)


@pytest.mark.slow
def test_a_trend_is_recovered_and_a_design_life_sums_its_years():
    def factor(time):
        return np.exp(0.001 * (time.astype(float) / YEAR - 150))

    storms = dated_peaks(300, seed=2, factor=factor)
    analysis = nsev.fit(storms, covariates="season,year", threshold=2, bootstrap=32)
    trend, middle = analysis.trend([100]).iloc[0], analysis.return_values([100], at={"year": 2120})
    true_change = (middle["value"][0] - 2) * 2 * np.sinh(0.15)
    assert trend["lower"] < true_change < trend["upper"] and trend["lower"] > 0
    years = [analysis.exceedance_rate(at={"year": year}).mean(7.0) for year in range(2000, 2101, 5)]
    life = analysis.exceedance_rate(at="year=1997.5:2102.5").mean(7.0)
    assert life == pytest.approx(np.mean(years), rel=1e-3)
    whole = analysis.exceedance_rate(at="year=1969.5:2269.5").mean(7.0)
    assert analysis.exceedance_rate().mean(7.0) == pytest.approx(whole, rel=0.02)
    with pytest.warns(nsev.RangeWarning, match="beyond the data"):
        analysis.return_values([100], at="year=2400")


def test_a_fixed_threshold_gives_no_value_under_it_for_a_chosen_year():
    analysis = nsev.fit(example_series(), covariates="season,year", threshold=7, bootstrap=0)
    assert analysis.seasonal_values([1], months="Jul")["value"].notna().all()
    with pytest.warns(nsev.RangeWarning, match="under the threshold"):
        assert analysis.seasonal_values([1], months="Jul", at="year=1960")["value"].isna().all()


def test_a_quick_column_of_peaks_warns_and_a_wild_one_is_refused():
    storms = dated_peaks(10, seed=6)
    index = np.random.default_rng(0).normal(size=len(storms))
    with pytest.warns(nsev.InputWarning, match="how long nao spent"):
        nsev.fit(replace(storms, associated={"nao": index}), covariates="nao", bootstrap=0)
    with pytest.raises(InputError, match="but reaches 50"):
        nsev.fit(replace(storms, associated={"nao": np.r_[50, index[1:]]}), covariates="nao")


@pytest.mark.slow
def test_a_column_is_a_covariate():
    def index(time):
        return np.sin(time.astype(float) / YEAR)

    storms = dated_peaks(300, seed=3, factor=lambda time: np.exp(0.2 * index(time)))
    storms = replace(storms, associated={"nao": index(storms.time)})
    analysis = nsev.fit(storms, covariates="season,nao", threshold=2, bootstrap=0)
    low, high = (analysis.return_values([100], at={"nao": x})["value"][0] - 2 for x in (-0.8, 0.8))
    assert high / low == pytest.approx(np.exp(0.32), rel=0.05)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: nsev.fit(peaks(), covariates=BOTH), InputError, "needs dates"),
        (lambda: nsev.fit(peaks(), covariates="direction,nao"), InputError, "no column 'nao'"),
        (lambda: nsev.fit(replace(peaks(), direction=None)), InputError, "--covariates season"),
        (lambda: peaks_analysis().seasonal_values(), SettingsError, "direction,season"),
        (lambda: peaks_analysis().trend(), SettingsError, "direction,year"),
        (lambda: seasonal().return_values(at="year=2020"), SettingsError, "season,year"),
        (lambda: seasonal().seasonal_values(months="Ju"), SettingsError, "such as Jan"),
        (lambda: seasonal().exceedance_rate(months="Jan,Feb"), SettingsError, "one month"),
        (lambda: nsev.Settings(covariates="season", sectors=4), SettingsError, "Sectors need"),
        (lambda: seasonal().return_values(months="Jul"), SettingsError, "seasonal_values"),
        (lambda: nsev.fit(example_series(), covariates="direction,tp"), InputError, "part of them"),
        (
            lambda: nsev.fit(replace(peaks(), associated={"ice": np.zeros(600)}), covariates="ice"),
            InputError,
            "0 in every storm",
        ),
    ],
)
def test_bad_questions_get_a_message(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_season_alone_needs_no_second_compilation():
    problem = pose(ORTHOGONAL, CONSTANT)
    arrays = [part for part in problem if isinstance(part, np.ndarray)]
    assert all(array.flags.writeable and array.flags.c_contiguous for array in arrays)
