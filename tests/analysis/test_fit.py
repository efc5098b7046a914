from dataclasses import replace

import numpy as np
import pytest

import nsev
from nsev.core.records import Source
from nsev.errors import FitError, NsevWarning
from tests.analysis.samples import (
    MODEL,
    cosine,
    example,
    example_series,
    fit,
    peaks,
    peaks_analysis,
    pick,
    with_values,
)

ESTIMATES = ["value", "lower", "upper", "mq", "qm"]


def numbers(analysis, *arguments):
    return analysis.return_values(*arguments)[ESTIMATES].to_numpy()


def test_the_example_agrees_with_a_stationary_analysis():
    # pyextremes 2.6.1, with a threshold of 6.2 m and a gap of 48 hours.
    omni = pick(example().return_values([1, 100, 1e4]), sector="omni", basis="storm_peak")
    assert omni["value"].to_numpy() == pytest.approx([9.3, 12.8, 14.4], rel=0.1)
    assert (omni["lower"] < omni["value"]).all()
    assert (omni["value"] < omni["upper"]).all()


@pytest.mark.parametrize("strategy", ["OK10_CV10", "SK10_CV10", "MM_CV10"])
def test_a_large_sample_recovers_curves_and_values(strategy):
    analysis = fit(MODEL.simulate(count=60_000), strategy=strategy, threshold=3.0, bootstrap=0)
    curves = analysis.parameters()
    x = curves["direction"].to_numpy()
    assert curves["rate"].to_numpy() == pytest.approx(MODEL.rate(x), rel=0.08)
    assert curves["scale"].to_numpy() == pytest.approx(MODEL.scale(x), rel=0.08)
    assert curves["shape"].to_numpy() == pytest.approx(MODEL.shape(x), abs=0.05)
    truth = MODEL.return_values([5, 100])["value"].to_numpy()
    assert analysis.return_values([5, 100])["value"].to_numpy() == pytest.approx(truth, rel=0.04)


def test_a_fitted_threshold_recovers_values_on_both_sides_of_it():
    analysis = fit(MODEL.simulate(count=60_000, seed=2), bootstrap=0)
    truth = MODEL.return_values([0.5, 100], 4)["value"].to_numpy()
    found = analysis.return_values([0.5, 100], 4)["value"].to_numpy()
    assert found == pytest.approx(truth, rel=0.04)
    assert found[4] < analysis.parameters(90)["threshold"].item() < found[5]


def test_a_fitted_model_simulates_itself():
    analysis = fit(peaks(), threshold=3.0, bootstrap=0)
    own = analysis.model().return_values([100])["value"].to_numpy()
    assert own == pytest.approx(analysis.return_values([100])["value"].to_numpy())


def test_a_known_threshold_and_rate_are_used_as_given():
    threshold, rate = cosine(3.6, 0.5, 270), cosine(0.03, 0.02, 240)
    curves = fit(peaks(), threshold=threshold, rate=rate, bootstrap=3).curves([10.0, 200.0])
    assert curves.threshold == pytest.approx(np.tile(threshold(np.array([10, 200])), (3, 1)))
    assert curves.rate == pytest.approx(np.tile(rate(np.array([10, 200])), (3, 1)))


def test_the_total_rate_is_as_uncertain_as_a_poisson_count():
    analysis = fit(peaks(), threshold=3.0, penalty=np.inf, bootstrap=150)
    counts = analysis.exceedance_rate()(3.0) * peaks().years
    assert counts == pytest.approx(analysis.resamples()["storms"][1:].to_numpy(), rel=1e-3)
    assert counts.std() == pytest.approx(np.sqrt(600), rel=0.2)


@pytest.mark.parametrize("unit", [1 / 0.3048, 1e-3])
def test_units_scale_the_answer(unit):
    series = example_series()
    metres, other = (
        numbers(fit(replace(series, value=series.value * u), bootstrap=4), [1, 1e4])
        for u in (1, unit)
    )
    assert other / unit == pytest.approx(metres, rel=1e-5, nan_ok=True)


def test_turning_all_directions_turns_the_table():
    series = example_series()
    turned = replace(series, direction=series.direction + 180)
    before, after = (numbers(fit(s, bootstrap=4), [100]).reshape(2, 9, 5) for s in (series, turned))
    assert after[:, [0, 5, 6, 7, 8, 1, 2, 3, 4]] == pytest.approx(before, rel=1e-3)


@pytest.mark.parametrize("tie", [5.0, 5.1, 6.2, 7.0])
def test_a_threshold_on_a_tie_does_not_jump(tie):
    storms = example().storms
    assert np.count_nonzero(storms.value == tie) > 3
    under, on, over = (
        numbers(fit(storms, threshold=tie + step, bootstrap=2), [1e4], 2)
        for step in (-1e-9, 0, 1e-9)
    )
    assert under == pytest.approx(on, rel=1e-5)
    assert over == pytest.approx(on, rel=1e-5)


def test_only_the_seed_changes_the_result():
    def table(**settings):
        return fit(peaks(), bootstrap=20, threshold_quantile=0.5, **settings).return_values()

    assert table(jobs=2).equals(peaks_analysis().return_values())
    assert not table(seed=2).equals(peaks_analysis().return_values())


def test_failed_resamples_are_counted_and_left_out():
    storms = MODEL.simulate(count=5)
    with pytest.warns(NsevWarning, match=r"\d+ of 60 resamples could not be fitted"):
        analysis = fit(storms, strategy="Constant0", threshold=3.0, bootstrap=60)
    resamples = analysis.resamples()
    assert set(resamples["resample"][resamples["storms"] < 3]) <= set(analysis.failures)
    assert len(analysis.exceedance_rate()) == 60 - len(analysis.failures) < 60
    assert np.isfinite(numbers(analysis, [100], 1)).all()


def test_too_few_or_equal_storms_are_refused():
    with pytest.raises(FitError, match="Too few storms"):
        fit(MODEL.simulate(count=30))
    with pytest.raises(FitError, match="are equal"):
        fit(with_values(peaks(), value=np.full(600, 4.0)))
    with pytest.raises(FitError, match="Too few storms"):
        fit(nsev.Storms(direction=[], value=[], years=1))


@pytest.mark.parametrize(
    ("variable", "settings", "bounds"),
    [
        ("wind_speed", {}, (-0.3, 0.05)),
        ("load", {}, (-0.5, 0.1)),
        ("wind_speed", {"shape_bounds": "-0.4,0"}, (-0.4, 0.0)),
        ("wind_speed", {"strategy": "MM_CV10"}, (-0.5, 0.0)),
    ],
)
def test_the_bounds_on_the_shape_suit_the_variable(variable, settings, bounds):
    storms = nsev.StormModel(rate=20, threshold=15, scale=2, shape=-0.1).simulate(10)
    storms = replace(storms, source=Source(variable=variable, is_wave_height=False))
    assert nsev.fit(storms, bootstrap=0, **settings).settings.bounds == bounds
