"""Pairing two records, and the relation between them, against errors that were put there."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import nsev
from nsev.calibration.validation import scores
from nsev.core.records import Source
from nsev.errors import InputError, SettingsError
from tests.calibration.records import buoy, hourly, noisy, sea, times

HOUR = np.timedelta64(1, "h")
pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")


def resampled(series, rule, statistic):
    values = pd.Series(series.value, series.time).resample(rule).agg(statistic).dropna()
    return nsev.Series(time=values.index, value=values.to_numpy(), direction=None)


def test_a_plain_factor_is_found_exactly_and_has_no_uncertainty():
    found = nsev.calibrate(times(sea(), 0.9), buoy())
    assert found.relation.form == "factor"
    table = found.table().query("quantity == 'factor'")
    np.testing.assert_allclose(table[["value", "lower", "upper"]], 1 / 0.9, rtol=1e-6)


def test_a_power_law_is_followed_and_then_held():
    hindcast = replace(sea(), value=sea().value ** 0.93)
    found = nsev.calibrate(hindcast, buoy())
    heights = np.array([2.5, 4.0, 7.0])
    np.testing.assert_allclose(found(heights), heights ** (1 / 0.93), rtol=0.003)
    top = found.relation.heights[2]
    assert found(top) / top < found(30.0) / 30 == pytest.approx(found(60.0) / 60)
    assert found(30.0) < 30 ** (1 / 0.93)


def test_a_dependence_on_direction_is_found_and_spares_directions_without_storms():
    found = nsev.calibrate(noisy("by direction", noise=0.03), buoy())
    south, north, east = found(6.0, np.array([200.0, 330.0, 90.0])) / 6
    assert (south, north) == pytest.approx((0.9**-2, 0.9**-0.36), rel=0.03)
    assert north < east < south
    spread = found.resamples.by_direction.std(axis=0)
    assert spread[2] > 2 * spread[4]


@pytest.mark.parametrize("seed", range(3))
def test_noise_does_not_flatten_the_tail_as_a_regression_would(seed):
    hindcast = noisy(seed=seed, noise=0.12)
    calibrated = nsev.calibrate(hindcast, sea(), clock_shift=0).apply(hindcast)
    ours, true = (np.quantile(series.value, 0.998) for series in (calibrated, sea()))
    assert ours == pytest.approx(true, rel=0.03)


@pytest.mark.parametrize("hours", [-9, 10])
def test_a_shift_of_the_clock_is_found_and_said(hours):
    measured = hourly(buoy(), 0.04)
    found = nsev.calibrate(noisy(noise=0.04), replace(measured, time=measured.time + hours * HOUR))
    assert found.matching.shift == hours
    said = " ".join(notice.text for notice in found.notices)
    assert f"{abs(hours)} hours {'ahead' if hours > 0 else 'behind'}" in said


@pytest.mark.parametrize("rule", ["3h", "6h", "1D"])
@pytest.mark.parametrize("statistic", ["mean", "first"])
def test_a_perfect_hindcast_is_left_alone_however_it_was_averaged(rule, statistic):
    measured = hourly(buoy(), 0.05)
    found = nsev.calibrate(resampled(measured, rule, statistic), measured)
    assert found(np.array([3.0, 9.0])) == pytest.approx([3, 9], rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("statistic", "hours"), [("first", 3), ("mean", 24)])
def test_a_noisy_daily_hindcast_is_read_as_what_it_is(statistic, hours, seed):
    """Taken for means, single sea states would come out several per cent low."""
    measured = hourly(sea(), 0.05, seed)
    smooth = pd.Series(hourly(sea()).value).rolling(9, center=True, min_periods=1).mean()
    memory, shocks = np.exp(-1 / 36), np.random.default_rng([seed, 1]).normal(size=len(smooth))
    error = lfilter([0.25 * np.sqrt(1 - memory**2)], [1, -memory], shocks)
    hindcast = replace(measured, value=smooth.to_numpy() * np.exp(error))
    found = nsev.calibrate(resampled(hindcast, "1D", statistic), measured)
    assert found.matching.hours == hours
    said = " ".join(notice.text for notice in found.notices)
    assert ("taken as single sea states, but" in said) == (statistic == "first")


def test_daily_maxima_and_daily_measurements_are_matched_as_such():
    fine = hourly(buoy())
    assert nsev.calibrate(resampled(fine, "1D", "max"), fine)(8.0) == pytest.approx(8)
    found = nsev.calibrate(fine, resampled(fine, "1D", "mean"))
    assert (found.matching.averaged, found(8.0)) == ("hindcast", pytest.approx(8))


def test_the_scatter_of_a_buoy_is_not_taken_for_a_low_hindcast():
    measured = hourly(sea(), 0.05)
    found = nsev.calibrate(hourly(sea()), measured, calibration_hours=0, clock_shift=0)
    peaks = found.storm_peaks()
    assert (peaks["measured"] / peaks["hindcast"]).mean() > 1.04
    assert found(7.0) == pytest.approx(7, rel=0.01)


def test_a_buoy_that_fails_in_storms_or_spikes_brings_no_bias():
    whole = buoy()
    value = whole.value.copy()
    value[np.flatnonzero((value > 3) & (value < 4))[100]] = 17.0
    kept = whole.value < 7.5
    measured = nsev.Series(time=whole.time[kept], value=value[kept], direction=None)
    assert nsev.calibrate(times(sea(), 0.9), measured)(9.0) == pytest.approx(10)


def test_scores_are_the_usual_ones():
    found = scores(np.array([1.0, 2, 6]), np.array([2.0, 2, 8]))
    expected = [-1, -1 / 4, np.sqrt(5 / 3), np.sqrt(2 / 3) / 4, 18 / np.sqrt(14 * 24)]
    assert list(found.values()) == pytest.approx(expected)


@pytest.mark.parametrize("form", ["factor", "curve", "directional"])
def test_heights_keep_their_order_and_steepness_and_can_be_restored(form):
    hindcast = noisy("growing")
    found = nsev.calibrate(hindcast, buoy(), calibration_form=form, clock_shift=0)
    assert (np.diff(found(np.linspace(0.01, 40, 999), 250.0)) > 0).all()
    calibrated = found.apply(hindcast)
    before, after = (s.value / s.associated["tp"] ** 2 for s in (hindcast, calibrated))
    np.testing.assert_allclose(after, before)
    np.testing.assert_allclose(found.undo(calibrated).value, hindcast.value, atol=1e-9)


def in_unit(series, unit):
    return replace(series, source=Source(unit=unit))


@pytest.mark.parametrize(
    ("measured", "cause"),
    [
        (lambda: replace(buoy(), time=buoy().time + 200_000 * HOUR), "do not overlap"),
        (lambda: buoy("1975-05", "1975-09"), "too few storms"),
        (lambda: times(buoy(), 1 / 0.3048), "another unit.*unit=ft"),
        (lambda: times(buoy(), 100), "another unit.*unit=cm"),
        (lambda: in_unit(times(buoy(), 1 / 0.3048), "ft"), "another unit, ft"),
        (
            lambda: replace(buoy(), value=np.roll(buoy().value, 2920)),
            "correlation.*different sites",
        ),
        (lambda: replace(buoy(), source=Source(calendar="360_day")), "calendar"),
        (lambda: replace(buoy(), source=Source(is_wave_height=False)), "no wave height"),
    ],
)
def test_a_refusal_names_its_cause(measured, cause):
    with pytest.raises(InputError, match=cause):
        nsev.calibrate(in_unit(sea(), "m"), measured())


def test_a_stated_unit_is_converted():
    feet = times(buoy(), 1 / 0.3048)
    found = nsev.calibrate(in_unit(sea(), "m"), feet, measured_options={"unit": "ft"})
    assert found(8.0) == pytest.approx(8)


def test_nothing_is_calibrated_twice_or_asked_in_vain():
    found = nsev.calibrate(sea(), buoy(), clock_shift=0)
    with pytest.raises(InputError, match="already"):
        nsev.fit(found.apply(sea()), calibrate=found)
    with pytest.raises(SettingsError, match=r"clock_shift .* no use without"):
        nsev.fit(sea(), clock_shift=3)
    with pytest.raises(SettingsError, match="no use with a calibration"):
        nsev.fit(sea(), calibrate=found, calibration_form="curve")
    with pytest.raises(SettingsError, match="would flatten"):
        nsev.calibrate(sea(), buoy(), calibration_hours=24)
    with pytest.raises(InputError, match="series of sea states"):
        nsev.fit(nsev.Storms(value=[3.0, 4], direction=None, years=1), calibrate=found)
