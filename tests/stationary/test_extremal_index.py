"""Fits to values that come in clusters."""

import json

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.errors import InputError, SettingsError
from nsev.stationary import extremal_index, fit_samples, fit_stationary
from tests.stationary.samples import pareto_samples

PEAKS = np.ravel(pareto_samples(-0.1, 200))


def moving_maxima(size, seed):
    """Exponential noise that lasts for four steps, so that the extremal index is 1/4."""
    noise = np.random.default_rng(seed).exponential(size=size + 3)
    return np.lib.stride_tricks.sliding_window_view(noise, 4).max(axis=1)


@pytest.mark.parametrize("known_rate", [False, True])
@pytest.mark.parametrize("interval", ["profile", "delta", "delta_expected", "bootstrap"])
def test_three_copies_of_each_peak_with_an_index_of_a_third_change_nothing(interval, known_rate):
    once = fit_stationary(PEAKS, threshold=0, years=20)
    thrice = fit_stationary(np.repeat(PEAKS, 3), threshold=0, years=20, extremal_index=1 / 3)
    asked = {"interval": interval, "known_rate": known_rate, "bootstrap": 100}
    ours, expected = (fit.return_values([10, 100], **asked) for fit in (thrice, once))
    pd.testing.assert_frame_equal(ours, expected, rtol=1e-4)
    assert thrice.exceedance_rate(bootstrap=100).mean(0) == pytest.approx(10, rel=0.03)


def test_a_series_is_fitted_whole_with_its_estimated_index(run, tmp_path):
    value = moving_maxima(20_000, 1)
    time = pd.date_range("2001-01-01", periods=len(value), freq="3h")
    pd.DataFrame({"time": time, "hs": value}).to_csv(tmp_path / "s.csv", index=False)
    flags = "--extremal-index", "estimate", "--periods", 1, "--json"
    result = json.loads(run("stationary", tmp_path / "s.csv", "--threshold", 4, *flags).out)
    assert result["extremal_index"] == pytest.approx(0.25, abs=0.04)
    assert "tend to be too low" in " ".join(result["warnings"])
    row = result["return_values"][0]
    # The 1-year value of the noise is log(2922). Without the index it would be log(4) higher.
    assert row["lower"] < np.log(2922) < row["upper"] < np.log(4 * 2922)
    refused = run("stationary", tmp_path / "s.csv", *flags)
    assert (refused.status, "Give --threshold" in refused.err) == (2, True)


def test_an_index_is_refused_where_it_has_no_meaning():
    with pytest.raises(InputError, match="sorted by size"):
        fit_stationary(np.sort(PEAKS), threshold=1, years=20, extremal_index="estimate")
    for index in (0, 1.5, "some"):
        with pytest.raises(SettingsError, match="above 0 and up to 1"):
            fit_stationary(PEAKS, years=20, extremal_index=index)


def test_picked_storms_with_an_index_get_a_warning():
    value = moving_maxima(20_000, 2)
    time = pd.date_range("2001-01-01", periods=len(value), freq="3h").to_numpy()
    storms = nsev.find_storms(nsev.Series(time=time, value=value, direction=None))
    with pytest.warns(nsev.NsevWarning, match="twice"):
        fit_stationary(storms, extremal_index=0.25)


def test_what_a_mask_hides_is_never_used():
    value = moving_maxima(2000, 3)
    hidden = np.ma.array(np.where(np.arange(2000) % 50, value, 99), mask=np.arange(2000) % 50 == 0)
    assert extremal_index(hidden, 4) == extremal_index(hidden.filled(0), 4)
    with pytest.raises(InputError):
        fit_samples(hidden)
