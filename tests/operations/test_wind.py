"""Reading wind and current, and taking a wind to other heights and averaging times."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.analysis.flows import flow_records, wind_profile, with_named_flows
from nsev.core.wind import Profile, by_froya, froya
from nsev.errors import InputError, SettingsError
from tests.operations.seas import nora10, series_of, weather

pytestmark = pytest.mark.filterwarnings("ignore::nsev.InputWarning")
# The Frøya profile for 30 m/s, as four independent public codes give it.
KNOWN = {10: [30, 33.028, 36.920, 41.982], 100: [39.283, 41.672, 44.742, 48.737]}
SECONDS = (3600, 600, 60, 3)
TIME = pd.date_range("2001", periods=900, freq="h")
SPEED, FROM = 4 * weather(1, 900), np.arange(900) * 0.4


def waves(step=1, **columns):
    frame = pd.DataFrame({"time": TIME, "hs": weather(2, 900), "mwd": FROM[::-1], **columns})
    return frame[::step]


def test_the_profile_has_its_published_values_from_any_height_and_averaging_time():
    for height, values in KNOWN.items():
        np.testing.assert_allclose([froya(30, height, t) for t in SECONDS], values, atol=6e-4)
        found = [by_froya(41.672, (100, 600), (height, t)) for t in SECONDS]
        np.testing.assert_allclose(found, values, atol=1e-3)


def test_the_records_own_heights_go_before_the_profile():
    """The profile would put the wind at 100 m at 1.28 times that at 10 m."""
    profile = wind_profile(nora10(), nsev.Settings())
    assert 33 / profile.extreme(33, 10, 3600) == pytest.approx(1.19, abs=0.005)
    assert profile.extreme(33, 100, 3600) == 33
    np.testing.assert_array_equal(profile.at(150).value, profile.levels[150])


def test_between_its_heights_a_record_follows_its_own_shear_and_beyond_them_the_profile():
    profile = Profile(series_of(SPEED, at_10=SPEED * 10**-0.1, at_250=SPEED * 2.5**0.1), 100)
    assert profile.extreme(30, 120, 3600) == pytest.approx(30 * 1.2**0.1)
    np.testing.assert_allclose(profile.at(120).value, SPEED * 1.2**0.1, rtol=1e-3)
    expected = by_froya(30 * 2.5**0.1, (250, 3600), (300, 600))
    assert profile.extreme(30, 300, 600) == pytest.approx(expected)


@pytest.mark.parametrize("named", ["u10", "v10", "u10,v10"])
def test_components_make_a_speed_and_a_direction(named):
    u, v = -SPEED * np.sin(np.radians(FROM)), -SPEED * np.cos(np.radians(FROM))
    series = nsev.read(waves(u10=u, v10=v, u100=1.2 * u, v100=1.2 * v), wind=named)
    wind = series.further["wind"]
    np.testing.assert_allclose([wind.value, wind.direction], [SPEED, FROM], atol=1e-6)
    np.testing.assert_allclose(series.associated["wind_speed"], SPEED)
    assert wind_profile(series, nsev.Settings()).extreme(20, 100, 3600) == pytest.approx(24)


def test_a_wind_in_another_file_keeps_its_own_times_unit_and_convention(tmp_path):
    waves(3).to_csv(tmp_path / "waves.csv", index=False)
    columns = {"time": TIME, "wind speed (knots)": SPEED, "wind direction": FROM}
    pd.DataFrame(columns).to_csv(tmp_path / "wind.csv", index=False)
    series = nsev.read(tmp_path / "*.csv", wind="wind speed", convention="to")
    wind = series.further["wind"]
    np.testing.assert_allclose([wind.value, wind.direction], [SPEED * 0.514444, FROM], rtol=1e-5)
    assert len(series) == 300 and len(series.source.files) == 2
    ((_, fitted),) = flow_records(series, nsev.Settings())
    np.testing.assert_array_equal(fitted.associated["hs"][::3], series.value)


def test_a_currents_direction_is_going_to_unless_it_is_said_otherwise():
    frame = waves(current_speed=SPEED / 10, current_direction=FROM)
    for convention, turn in ((None, 180), ("from", 0)):
        series = nsev.read(frame, current="current_speed", current_convention=convention)
        np.testing.assert_allclose(
            series.further["current"].direction, (FROM + turn) % 360, atol=1e-6
        )


def test_the_waves_direction_is_not_taken_for_the_winds():
    frame = waves(wspd=SPEED).rename(columns={"mwd": "direction"})
    assert not nsev.read(frame, wind="wspd").further["wind"].has_direction
    wind = nsev.read(frame.assign(wdir=FROM), wind="wspd").further["wind"]
    np.testing.assert_allclose(wind.direction, FROM)


def test_what_would_give_a_wrong_wind_or_current_is_refused():
    frame = waves(wspd=SPEED, along=SPEED * np.cos(FROM), cspd=10 * SPEED)
    refused = {
        "no column 'gust'.*--wind one of": {"wind": "gust"},
        "component and no speed": {"wind": "along"},
        "--current-unit": {"current": "cspd"},
    }
    for message, options in refused.items():
        with pytest.raises(InputError, match=message):
            nsev.read(frame, **options)
    series = nsev.read(frame, wind="wspd")
    with pytest.raises(SettingsError, match="--wind-height"):
        wind_profile(series, nsev.Settings(hub_height=120))
    with pytest.raises(SettingsError, match="needs a wind"):
        wind_profile(replace(series, further={}), nsev.Settings(hub_height=120))


def test_a_fit_reads_the_wind_that_it_names(tmp_path):
    waves(wind_10m=SPEED).to_csv(tmp_path / "site.csv", index=False)
    settings = nsev.Settings(wind="wind_10m")
    series = with_named_flows(nsev.read(tmp_path / "site.csv"), settings)
    np.testing.assert_allclose(series.further["wind"].value, SPEED)
    with pytest.raises(InputError, match="wind='wind_10m'"):
        with_named_flows(nsev.read(waves(wind_10m=SPEED)), settings)
