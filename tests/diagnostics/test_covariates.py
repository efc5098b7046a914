"""The checks and the plots with other covariates than direction, and with no direction."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import nsev
from nsev import diagnostics, plots
from nsev.diagnostics.views import parameters_against
from tests.diagnostics.sites import YEAR, warnings_of

YEARS = 30


def winter(time):
    return np.cos(2 * np.pi * time.astype(np.int64) / YEAR)


def storms(seed=1, *, directed=True):
    """Excesses over 2, 40 a year, whose scale is e^0.4 in January and e^−0.4 in July."""
    rng = np.random.default_rng(seed)
    time = np.sort(rng.integers(YEARS * YEAR, size=40 * YEARS)).astype("datetime64[s]")
    value = 2 + np.exp(0.4 * winter(time)) * (1 - rng.random(len(time)) ** 0.15) / 0.15
    direction = rng.uniform(0, 360, len(time)) if directed else None
    index = {"index": np.sin(time.astype(np.int64) / YEAR)}
    return nsev.Storms(direction=direction, value=value, time=time, years=YEARS, associated=index)


@cache
def fitted(covariates):
    record = storms(directed="direction" in covariates)
    settings = {"threshold": 2, "bootstrap": 16, "periods": (1, 100), "sectors": None}
    if "direction" in covariates:
        settings["sectors"] = 4
    return nsev.fit(record, covariates=covariates, **settings)


@cache
def summers():
    series = nsev.read(nsev.example_path())
    month = series.time.astype("datetime64[M]").astype(int) % 12 + 1
    kept = (month >= 5) & (month <= 8)
    columns = {name: getattr(series, name)[kept] for name in ("time", "value", "direction")}
    return nsev.fit(nsev.Series(**columns), covariates="direction,season", bootstrap=4, sectors=2)


def new_axes():
    return Figure().add_subplot()


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_ydata()


@pytest.mark.parametrize(
    "covariates",
    ["season", "direction,season", pytest.param("season,index", marks=pytest.mark.slow)],
)
def test_a_sound_seasonal_record_passes_and_is_drawn(covariates):
    analysis = fitted(covariates)
    assert set(warnings_of(analysis)) - {"Storm peaks alone"} == {"Computation"}
    ax = plots.threshold(analysis, new_axes(), against=covariates.split(",")[-1])
    assert len(line(ax, "Exceedances")) == len(analysis.storms)
    curves = parameters_against(analysis, "season")
    truth = np.exp(0.4 * np.cos(2 * np.pi * curves["season"]))
    np.testing.assert_allclose(curves["scale"], truth, rtol=0.2)
    np.testing.assert_allclose(curves["rate"], 40, rtol=0.2)


def test_counts_by_month_are_the_calendars():
    analysis = fitted("season")
    rows = diagnostics.monthly_counts(analysis).query("storms == 'exceedances'")
    months = pd.DatetimeIndex(analysis.storms.time).month
    assert rows["observed"].tolist() == np.bincount(months)[1:].tolist()
    assert rows["modelled"].sum() == pytest.approx(len(months), rel=0.01)
    july = diagnostics.ordered_exceedances(analysis, months="Jul")
    assert july["observed"].tolist() == sorted(analysis.storms.value[months == 7])
    assert july["model"].mean() == pytest.approx(july["observed"].mean(), rel=0.05)


def test_a_month_that_no_smooth_season_can_follow_is_named():
    record = storms(directed=False)
    april = pd.DatetimeIndex(record.time).month == 4
    moved = np.where(april, record.time + np.timedelta64(31, "D"), record.time)
    analysis = nsev.fit(replace(record, time=moved), covariates="season", threshold=2, bootstrap=0)
    assert "in Apr: 0 above" in warnings_of(analysis)["Counts by month"]


def test_a_month_with_a_tail_of_its_own_is_named():
    record = storms(directed=False)
    july = pd.DatetimeIndex(record.time).month == 7
    value = np.where(july, 2 + (record.value - 2) ** 3, record.value)
    analysis = nsev.fit(replace(record, value=value), covariates="season", threshold=2, bootstrap=0)
    assert "suits Jul least" in warnings_of(analysis)["Fit by month"]


def test_the_plots_by_month_draw_the_table():
    analysis = fitted("direction,season")
    table = analysis.seasonal_values([100]).pivot(index="sector", columns="months", values="value")
    table = table[list(nsev.core.months.MONTHS)]
    ax = plots.monthly_values(analysis, [100], new_axes())
    np.testing.assert_allclose(line(ax, "100 years"), table.loc["omni"], rtol=1e-6)
    record = analysis.storms
    seen = pd.Series(record.value).groupby(pd.DatetimeIndex(record.time).month).max()
    assert line(ax, "Largest seen").tolist() == seen.tolist()
    cells = plots.season_map(analysis, 100, new_axes()).collections[0].get_array()
    np.testing.assert_allclose(cells, table.loc[["0", "90", "180", "270"]], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::nsev.errors.RangeWarning")
def test_months_never_observed_get_no_numbers():
    checks = {check.name: check for check in diagnostics.run_checks(summers())}
    assert checks["Seasons"].status == "passed" and checks["Stationary fit"].status == "skipped"
    held = [False] * 4 + [True] * 4 + [False] * 4
    assert (
        np.isfinite(line(plots.monthly_values(summers(), [1], new_axes()), "1 year")).tolist()
        == held
    )
    assert (diagnostics.monthly_counts(summers())["modelled"][:12] > 0.5).tolist() == held
    compared = diagnostics.compare_methods(summers(), [100])
    assert compared.table["value"][:2].isna().all() and "part of the year" in compared.reasons[0]
    rows = diagnostics.threshold_stability(summers(), [0.7], months="May-Aug")
    table = summers().seasonal_values(sectors=1, months="May-Aug").query("basis == 'storm_peak'")
    assert rows["value"].tolist() == table["value"].tolist()


def test_what_needs_a_covariate_says_so():
    with pytest.raises(nsev.NsevError, match="--covariates direction,season"):
        plots.monthly_values(fitted("direction"), ax=new_axes())
    for draw in (plots.season_map, lambda one, ax: plots.quantiles(one, (0, 90), ax)):
        with pytest.raises(nsev.NsevError, match="direction"):
            draw(fitted("season"), ax=new_axes())
