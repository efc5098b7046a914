"""What a calibration and a height factor do to the tables of a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import genpareto

import nsev
from nsev.analysis.refits import uncalibrated
from nsev.calibration.adjustment import Adjustment
from nsev.calibration.relation import Departures
from nsev.core.records import Source
from nsev.errors import SettingsError
from nsev.models.families.pareto import Curves
from tests.calibration.records import QUICK, buoy, noisy, sea, times

ESTIMATES = ["value", "lower", "upper"]
pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")


@pytest.fixture(scope="module")
def plain():
    return nsev.fit(sea(), **QUICK, periods=[1, 100])


@pytest.fixture(scope="module")
def calibrated():
    return nsev.fit(noisy(), calibrate=buoy("1975", "1975"), **QUICK, periods=[1, 100])


def test_a_height_factor_multiplies_every_height_and_its_root_every_period(plain):
    before, after = plain.return_values(), plain.return_values(height_factor=1.05)
    np.testing.assert_allclose(after[ESTIMATES], 1.05 * before[ESTIMATES], rtol=1e-5)
    assert after["status"].equals(before["status"])
    before, after = (
        nsev.joint.associated_values(plain, "tp", [100], 1, height_factor=f) for f in (1, 1.05)
    )
    np.testing.assert_allclose(after["p50"], np.sqrt(1.05) * before["p50"], rtol=0.002)
    before, after = (
        nsev.responses.wave_values(plain, [100], 1, height_factor=f) for f in (1, 1.05)
    )
    np.testing.assert_allclose(after["value"], 1.05 * before["value"], rtol=0.004)


def test_a_height_factor_is_saved_and_is_replaced_by_another(plain, tmp_path):
    nsev.fit(sea(), **QUICK, periods=[1, 100], height_factor=1.1).save(tmp_path / "a.nsev")
    loaded = nsev.load(tmp_path / "a.nsev")
    assert loaded.series.value.max() == loaded.storms.value.max() == 1.1 * sea().value.max()
    for asked, factor in ((None, 1.1), (1.05, 1.05)):
        found = loaded.return_values(sectors=1, height_factor=asked)["value"]
        np.testing.assert_allclose(found, factor * plain.return_values(sectors=1)["value"], 1e-5)
    with pytest.raises(SettingsError, match="count twice"):
        nsev.fit(loaded.series, **QUICK, height_factor=1.1)


def test_a_height_factor_is_for_waves_alone():
    wind = replace(sea(), source=Source(variable="wind", unit="m/s", is_wave_height=False))
    with pytest.raises(SettingsError, match="for wave heights"):
        nsev.fit(wind, **QUICK, height_factor=1.05)


def test_a_tail_under_a_curve_keeps_its_quantiles():
    slope, shape = np.array([-0.06, 0.06]), np.array([[-0.3, -0.1, 0.0]] * 2)
    departures = Departures(
        np.array([6, 1, 99.0]), np.array([0.02, -0.03]), slope, np.empty((2, 0))
    )
    curves = Curves(np.full((2, 3), 5.0), np.ones((2, 3)), np.full((2, 3), 1.5), shape)
    moved = Adjustment(1.0, departures).curves(curves, np.zeros(3))
    for chance in (0.3, 1e-2, 1e-3, 1e-5):
        before, after = (
            genpareto.isf(chance, shape, c.threshold, c.scale) for c in (curves, moved)
        )
        exact = before * np.exp(departures.level[:, None]) * (before / 6) ** slope[:, None]
        np.testing.assert_allclose(after, exact, rtol=0.013)


def test_each_draw_has_its_own_calibration_above_and_under_the_threshold(calibrated):
    series = calibrated.series
    certain = nsev.fit(replace(series, source=Source()), **QUICK)
    departures = calibrated._adjustment.departures
    for rate in (0.01, 1.0, 25.0):  # the last is under the threshold
        ours, theirs = (fit.exceedance_rate().levels(rate) for fit in (calibrated, certain))
        expected = departures.ratio(theirs[:, None])[:, 0]
        assert expected.std() > 0.01
        np.testing.assert_allclose(ours / theirs, expected, rtol=0.008)
    ours, theirs = (
        nsev.responses.wave_values(fit, [1], 1).eval("upper - lower")
        for fit in (calibrated, certain)
    )
    assert ours[0] > 1.1 * theirs[0]


def test_one_measured_year_gives_wider_intervals_than_five():
    settings = QUICK | {"bootstrap": 200, "periods": [1], "sectors": 1}
    one, five = (
        nsev.fit(noisy(), calibrate=buoy(*years), **settings)
        .return_values()
        .eval("(upper - lower) / value")[0]
        for years in (("1975", "1975"), ("1972", "1976"))
    )
    assert one > five


def test_a_known_factor_gives_the_values_of_the_true_sea(plain):
    found = nsev.fit(times(sea(), 0.875), calibrate=buoy(), **QUICK, periods=[1, 100])
    ours, true = (fit.return_values(sectors=1)[ESTIMATES] for fit in (found, plain))
    np.testing.assert_allclose(ours, true, rtol=0.003)


def test_the_values_without_calibration_are_those_of_a_plain_fit(calibrated):
    without = nsev.fit(replace(noisy(), value=noisy().value.round(10)), **QUICK, periods=[1, 100])
    ours, theirs = (fit.return_values(sectors=1) for fit in (uncalibrated(calibrated), without))
    pd.testing.assert_frame_equal(ours, theirs)


def test_a_saved_analysis_keeps_its_calibration_and_lends_it(calibrated, tmp_path):
    calibrated.save(tmp_path / "a.nsev")
    loaded = nsev.load(tmp_path / "a.nsev")
    pd.testing.assert_frame_equal(loaded.return_values(), calibrated.return_values())
    lent = nsev.calibrate(sea(), tmp_path / "a.nsev")
    pd.testing.assert_frame_equal(lent.table(), calibrated.calibration.table())
    assert any("taken to hold here too" in note for note in lent.apply(sea()).source.notes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_low_noisy_hindcast_gives_the_ten_year_value_of_the_true_sea(plain, seed):
    bias = ("constant", "growing", "storms only", "by direction")[seed]
    found = nsev.fit(noisy(bias, seed, noise=0.04), calibrate=buoy(), **QUICK)
    ours, true = (fit.return_values([10], 1).iloc[0] for fit in (found, plain))
    assert ours["lower"] < true["value"] < ours["upper"]
    assert ours["value"] == pytest.approx(true["value"], rel=0.06)


@pytest.mark.slow
def test_neither_a_factor_nor_a_draw_takes_a_wave_past_breaking(calibrated):
    waves = nsev.responses.wave_values(calibrated, [100], 1, depth=22, height_factor=1.3)
    highest = waves.query("quantity == 'wave_height'")[ESTIMATES].to_numpy()
    assert 0.7 * 22 < highest.min() <= highest.max() <= 0.78 * 22 + 1e-6
