"""Water levels against direct counts, and against what a datum or a constant level must do."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import maximum_filter1d

import nsev
from casestudies.scorecard import levels as study
from casestudies.scorecard.climates import YEAR_HOURS
from casestudies.scorecard.coasts import COASTS, as_series
from nsev.errors import InputError, InputWarning, SettingsError
from nsev.levels import tidal_levels, water_levels
from nsev.responses import response_values, wave_values

pytestmark = pytest.mark.filterwarnings("ignore::nsev.errors.RangeWarning")
ESTIMATES = ["value", "lower", "upper", "mq", "qm"]
PERIODS = [1, 100]


def fit(frame, with_tide=False, **settings):
    usual = {"bootstrap": 16, "jobs": 1, "covariates": "direction", "depth": "deep", "sectors": 1}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nsev.NsevWarning)
        return nsev.fit(as_series(frame, with_tide=with_tide), **usual | settings)


def rows(table, quantity):
    return table.loc[table["quantity"] == quantity, ESTIMATES].to_numpy()


@pytest.fixture(scope="module")
def frame():
    return COASTS["shelf"].frame(1, 6)[::3].reset_index(drop=True)


@pytest.fixture(scope="module")
def analysis(frame):
    return fit(frame)


@pytest.fixture(scope="module")
def table(analysis):
    return water_levels(analysis, PERIODS)


def test_the_joint_level_lies_between_the_crest_and_the_sum_of_the_parts(analysis, table):
    assert list(table["quantity"][::2]) == ["high_water", "low_water", "surge", "crest_elevation"]
    assert (table["lower"] < table["value"]).all() and (table["value"] < table["upper"]).all()
    crest, elevation = rows(wave_values(analysis, PERIODS), "crest"), rows(table, "crest_elevation")
    assert (crest + 0.2 < elevation).all()
    saved = crest + rows(table, "high_water") - elevation
    assert (saved > 0).all() and (saved[:, 0] > 0.5).all()


def test_a_constant_level_shifts_the_crests_by_just_that_much(frame):
    analysis = fit(frame.assign(level=2.5), sectors=2)
    found = water_levels(analysis, PERIODS)
    crests = rows(wave_values(analysis, PERIODS), "crest")
    assert rows(found, "crest_elevation") - 2.5 == pytest.approx(crests, rel=1e-3)
    assert rows(found, "high_water")[:, 0] == pytest.approx(2.5, abs=0.005)


@pytest.mark.slow
def test_a_change_of_datum_changes_nothing_else(frame, analysis):
    usual, moved = (
        water_levels(each, PERIODS, depth=60)
        for each in (analysis, fit(frame.assign(level=frame["level"] - 40)))
    )
    moved.loc[moved["quantity"] != "surge", ESTIMATES] += 40
    pd.testing.assert_frame_equal(moved, usual, atol=1e-4)


def test_a_rise_lifts_all_but_low_water_and_closes_the_air_gap(analysis, table):
    risen = water_levels(analysis, PERIODS, sea_level_rise=0.5, deck=20)
    for quantity, rise in [("high_water", 0.5), ("crest_elevation", 0.5), ("low_water", 0)]:
        assert rows(risen, quantity) == pytest.approx(rows(table, quantity) + rise, abs=1e-4)
    gap = 19.5 - rows(table, "crest_elevation")[:, [0, 2, 1, 3, 4]]
    assert rows(risen, "air_gap") == pytest.approx(gap, abs=1e-4)


@pytest.mark.slow
def test_a_tide_alone_gives_its_own_events(frame):
    hours = np.arange(0, 19 * YEAR_HOURS, 0.25)
    tide = COASTS["shelf"].tide(hours)
    events = np.sort(tide[tide == maximum_filter1d(tide, 401)])
    alone = fit(frame.assign(level=frame["tide"]), with_tide=True, depth=None)
    found = water_levels(alone, [0.2, 1, 1000])
    assert rows(found, "high_water")[:, 0] == pytest.approx(events[[-95, -19, -1]], abs=0.02)
    assert tidal_levels(alone)["value"][0] == pytest.approx(events[-1], abs=0.02)


@pytest.mark.slow
def test_a_response_sees_the_level_and_the_associated_columns(frame, analysis):
    def counted(values):
        return np.sort(values[values == maximum_filter1d(values, 33)])[-3 * 6]

    def run_up(sea):
        return sea.level + 0.5 * sea.hs

    def load(sea):
        return sea.associated["wind_speed"] ** 2

    for response, seen in [
        (run_up, frame["level"] + 0.5 * frame["hs"]),
        (load, frame["wind_speed"] ** 2),
    ]:
        found = response_values(analysis, response, [1 / 3])["value"][0]
        assert found == pytest.approx(counted(seen.to_numpy()), rel=0.05)
    with pytest.raises(InputError, match="no associated column 'current', only: wind_speed"):
        response_values(analysis, lambda sea: sea.associated["current"])


@pytest.mark.slow
def test_a_larger_storm_brings_the_surge_and_the_wind_that_go_with_it(frame):
    exact = fit(
        frame.assign(level=0.1 * frame["hs"], tide=0.0, wind_speed=7 * frame["hs"] ** 0.5), True
    )
    hs = exact.return_values([1e4])["value"][0]
    total = response_values(exact, lambda sea: sea.level + sea.hs, [1e4])["value"][0]
    wind = response_values(exact, lambda sea: sea.associated["wind_speed"], [1e4])["value"][0]
    assert (total, wind) == pytest.approx((1.1 * hs, 7 * hs**0.5), rel=0.006)


@pytest.mark.slow
def test_a_faulty_level_costs_only_its_own_tables(frame, analysis):
    jumping = as_series(frame.assign(level=frame["level"] + (frame.index > 9000)))
    with pytest.warns(InputWarning, match=r"no water levels.*jumps by"):
        faulty = nsev.fit(jumping, jobs=1, **analysis.settings.as_dict())
    pd.testing.assert_frame_equal(wave_values(faulty, PERIODS), wave_values(analysis, PERIODS))
    with pytest.raises(InputError, match="one datum"):
        water_levels(faulty)


def test_what_needs_a_level_or_a_depth_says_so(frame):
    with pytest.raises(SettingsError, match=r"--deck.*--water-level"):
        nsev.fit(replace(as_series(frame), further={}), deck=20)
    with pytest.raises(SettingsError, match="--depth"):
        water_levels(fit(frame, depth=None, bootstrap=0), deck=20)


@pytest.mark.slow
def test_storms_that_the_gauge_missed_borrow_a_surge(frame, table):
    series = as_series(frame)
    half = replace(series, further={"water_level": series.further["water_level"][:9000]})
    analysis = nsev.fit(half, bootstrap=16, jobs=1, covariates="direction", depth="deep")
    with pytest.warns(InputWarning, match="take the surge of a storm like them"):
        found = water_levels(analysis, PERIODS, 1)
    assert rows(found, "crest_elevation") == pytest.approx(rows(table, "crest_elevation"), 0.02)


@pytest.mark.slow
def test_in_shallow_water_the_highest_wave_comes_on_the_highest_water(frame):
    deepest = 9 + frame["level"] - frame["level"].mean()
    low = frame.assign(hs=0.5 * deepest * np.tanh(2 * frame["hs"] / deepest))
    analysis = fit(low, depth=9)
    height = wave_values(analysis, [1])["value"][0]
    assert 0.78 * 9 < height < 0.78 * deepest.max()
    assert water_levels(analysis, [1])["status"].iloc[-1] == "depth_limited"


@pytest.mark.slow
def test_the_one_year_levels_are_those_that_are_counted():
    coast = COASTS["large_tide"]
    found = study.scores(study.counted(coast, 4), [study.estimated(coast, seed) for seed in (0, 1)])
    assert found["bias"].xs(1, level="period").abs().max() < 0.02
