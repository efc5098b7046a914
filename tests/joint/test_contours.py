from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path

import nsev
from casestudies.scorecard import associated as scorecard
from casestudies.scorecard.climates import CLIMATES
from nsev.errors import FitError, RangeWarning
from nsev.joint import associated_values, contours, design_points
from nsev.plots import joint as plots
from tests.joint.sites import METRES, fit, peaks, peaks_analysis, series_analysis

pytestmark = pytest.mark.filterwarnings("ignore::nsev.RangeWarning")
PERIODS = [1, 10, 50, 60, 100, 10_000]


def points(table):
    return [part[["associated", "value"]].to_numpy() for _, part in table.groupby("period")]


def assert_closed_and_nested(table):
    assert (table[["associated", "value"]] > 0).all(axis=None)
    assert all((line[0] == line[-1]).all() for line in points(table))
    for inner, outer in pairwise(points(table)):
        # On the limit of steepness they run together.
        inside = [Path(outer).contains_points(inner * [longer, 1]) for longer in (1, 1.005)]
        assert np.any(inside, axis=0).all()


@pytest.mark.parametrize("make", [series_analysis, peaks_analysis])
@pytest.mark.parametrize("sector", [None, (225, 315), (315, 45)])
def test_contours_are_nested_and_topped_by_the_tables(make, sector):
    table = contours(make(), "tp", PERIODS, sector=sector)
    assert_closed_and_nested(table)
    rows = associated_values(make(), "tp", PERIODS, 4).query("sector in @table.sector")
    tops = table.loc[table.groupby("period")["value"].idxmax()]
    np.testing.assert_allclose(tops[["value", "associated"]], rows[["given", "p50"]], rtol=1e-6)


def test_a_contour_does_not_depend_on_the_others_asked_for():
    alone, among = (contours(series_analysis(), "tp", periods) for periods in ([50], PERIODS))
    np.testing.assert_allclose(points(alone)[0], points(among)[2])


@pytest.mark.parametrize("variable", ["tp", "wind_speed"])
def test_each_side_is_passed_about_once_in_the_period(variable):
    """Independent normal points pass a circle 8 to 10 times as often as its tangent. Storms are
    fewer and cover several directions each, which makes it about 4."""
    other = CLIMATES["seasonal"].series(6)
    _, events = scorecard.outside(contours(series_analysis(), variable, [1]), other, lowest=0)
    assert 3 < events / other.years < 9


def test_storms_count_and_not_hours():
    series = series_analysis().series
    hourly = nsev.Series(
        time=series.time[0] + np.arange(3 * len(series)) * np.timedelta64(1, "h"),
        value=series.value.repeat(3),
        direction=series.direction.repeat(3),
        associated={"tp": series.associated["tp"].repeat(3)},
    )
    same_fit = replace(series_analysis(), _series=hourly)
    first, second = (contours(each, "tp", [1]) for each in (series_analysis(), same_fit))
    assert scorecard.shift(first, second) < 0.01


def test_the_ladder_barely_moves_a_contour():
    first, second = (contours(series_analysis(ladder), "tp", [100]) for ladder in (False, True))
    assert scorecard.shift(first, second) < 0.03


def test_contours_cover_low_swell_or_say_where_they_stop():
    series = series_analysis().series
    swell = (series.value < 1.2) & (np.arange(len(series)) // 8 % 50 == 0)
    tp = np.where(
        swell, np.random.default_rng(0).normal(17, 1, len(series)), series.associated["tp"]
    )
    whole = fit(replace(series, associated={"tp": tp}))
    covering, stopping = (contours(each, "tp", [10]) for each in (whole, fit(whole.storms)))
    assert Path(points(covering)[0]).contains_point((18, 1))
    assert not Path(points(stopping)[0]).contains_point((18, 1))
    assert "Direct IFORM" in covering.attrs["notes"][0] and len(covering.attrs["notes"]) == 1
    assert "long, low swell" in stopping.attrs["notes"][1]


def test_steep_seas_are_marked():
    analysis = fit(peaks(count=600, tp=lambda hs, tp, _: 0.75 * tp))
    table = design_points(contours(analysis, "tp", [100])).query("status != 'top'")
    steepness = 2 * np.pi * table["value"] / (9.81 * table["associated"] ** 2)
    assert set(table["status"][steepness > 1 / 15]) == {"steep"}
    assert set(table["status"][steepness < 1 / 25]) == {"ok"}


def test_design_points_of_an_ellipse():
    angle = np.linspace(0, 2 * np.pi, 361)
    labels = {"sector": "omni", "period": 100.0, "variable": "tp"}
    table = pd.DataFrame(
        labels | {"value": 6 + 4 * np.cos(angle), "associated": 12.5 + 5 * np.sin(angle)}
    )
    chosen = design_points(table, [9.5, 16.5, 20])
    assert list(chosen["value"]) == pytest.approx([9.2, 8.4, np.nan], abs=1e-3, nan_ok=True)
    assert list(chosen["status"]) == ["ok", "ok", "outside"]
    top = design_points(table).query("status == 'top'")
    assert top[["associated", "value"]].to_numpy().tolist() == [[12.5, 10]]


def test_what_cannot_be_drawn_says_why():
    storms = peaks(count=600)
    analysis = fit(replace(storms, direction=storms.direction / 4))
    with pytest.raises(FitError, match="too few"):
        contours(analysis, "tp", sector=(180, 270))
    with pytest.warns(RangeWarning, match="no 0.001-year contour"):
        assert set(contours(analysis, "tp", [0.001, 1])["period"]) == {1}


@pytest.mark.parametrize("plot", [plots.associated, plots.contours])
def test_two_fits_overlay_and_the_axis_has_the_variables_name(plot):
    wind = {"name": "wind speed at 100 m", "symbol": "wind_speed_100m", "unit": "m/s"}
    storms = peaks(count=600, u=lambda hs, tp, random: 2 * tp)
    analysis = fit(replace(storms, source=replace(METRES, associated={"u": wind})), periods=[10])
    ax = plot(analysis, "u", ax=Figure().add_subplot(), label="First", legend=False)
    assert ax.get_legend() is None and ax.get_xlabel() == "Wind speed at 100 m (m/s)"
    legend = plot(analysis, "u", ax=ax, label="Second", color="purple").get_legend()
    assert [text.get_text().split(",")[0] for text in legend.get_texts()] == ["First", "Second"]
    assert [line.get_color() == "purple" for line in legend.legend_handles] == [False, True]


def test_the_figures_draw_the_tables():
    analysis = fit(
        replace(series_analysis().storms, source=replace(METRES, main={"symbol": "Hm0"})),
        periods=[1, 100],
    )
    band, nest = Figure().subplots(2)
    plots.associated(analysis, "tp", ax=band)
    plots.contours(analysis, "tp", ax=nest)
    median = next(line for line in band.lines if line.get_label() == "Median").get_xydata()
    table = associated_values(analysis, "tp", sectors=1)
    np.testing.assert_allclose(median[-2:], table[["p50", "given"]])
    line = next(line for line in nest.lines if line.get_label() == "100 years").get_xydata()
    np.testing.assert_allclose(line, points(contours(analysis, "tp"))[1])
    assert band.get_xlabel() == nest.get_xlabel() == "Tp (s)"


@pytest.mark.slow
def test_the_scorecard_runs(tmp_path):
    assert scorecard.main(["--trials", "1", "--bootstrap", "8", "--out", str(tmp_path)]) == 0
    scores = pd.read_csv(tmp_path / "associated.csv").query("variable == 'tp'")
    assert scores["error"].max() < 0.06


def past_the_limit(hs, tp):
    return 2 * np.pi * hs / (9.81 * tp**2) / np.interp(tp, [8, 15], [1 / 15, 1 / 25])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("steepest", [0.9, 1.2])
def test_a_contour_stops_at_the_limit_or_at_the_steepest_seas_seen(steepest):
    def period(hs, tp, _):
        while (over := past_the_limit(hs, tp) > steepest).any():
            tp = tp * np.where(over, 1.002, 1)
        return tp

    analysis = fit(peaks(count=1500, tp=lambda hs, tp, _: period(hs, 0.8 * tp, _)))
    table = contours(analysis, "tp", [10_000])
    found = past_the_limit(table["value"], table["associated"]).max()
    assert found == pytest.approx(max(steepest, 1), rel=0.005)
    usual = associated_values(analysis, "tp", [10_000], 1)
    assert past_the_limit(usual["given"], usual["p5"])[0] <= 1.001 * max(steepest, 1)


def test_contours_by_season_and_by_sector_are_topped_by_their_own_values():
    analysis = fit(series_analysis().series, covariates="direction,season")
    table = contours(analysis, "tp", [10], sectors=2, months="May-Aug")
    values = analysis.seasonal_values([10], 2, months="May-Aug").query("basis == 'sea_state'")
    tops = table.groupby("sector", sort=False)["value"].max()
    assert tops.to_numpy() == pytest.approx(values["value"].to_numpy())
    assert set(design_points(table)["months"]) == {"May-Aug"}
    assert tops["omni"] < 0.8 * contours(analysis, "tp", [10])["value"].max()
