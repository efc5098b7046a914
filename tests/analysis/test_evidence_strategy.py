import numpy as np
import pytest
from scipy import stats

import nsev
from nsev.errors import SettingsError

MODEL = nsev.StormModel(
    rate=20,
    threshold=2,
    scale=lambda x: 1.5 + 0.6 * np.sin(np.radians(x)),
    shape=lambda x: -0.2 + 0.08 * np.cos(np.radians(x)),
)


@pytest.fixture(scope="module")
def storms():
    return MODEL.simulate(50, seed=1)


@pytest.fixture(scope="module")
def analysis(storms):
    return nsev.fit(storms, bootstrap=40)


def test_it_is_the_default_and_its_value_is_the_median(analysis):
    assert analysis.settings.strategy == "evidence"
    value = analysis.return_values([100], 1)["value"][0]
    assert value == pytest.approx(np.median(analysis.exceedance_rate().levels(0.01)))
    assert analysis.return_period(value, 1)["period"][0] == pytest.approx(100, rel=0.02)
    table = analysis.return_values([100], estimator="QM")
    assert table["value"].equals(table["qm"])


@pytest.mark.parametrize("setting", [{"cv": 5}, {"penalty": 10}, {"parameterisation": "mean_max"}])
def test_a_setting_of_the_papers_strategies_selects_them(setting):
    assert nsev.Settings(**setting).strategy == "OK10_CV10"
    with pytest.raises(SettingsError, match="has no use for"):
        nsev.Settings(strategy="evidence", **setting)


def test_workers_units_and_saving_change_nothing(storms, analysis, tmp_path):
    table = analysis.return_values([100])
    assert nsev.fit(storms, bootstrap=40, jobs=2).return_values([100]).equals(table)
    analysis.save(tmp_path / "site.nsev")
    assert nsev.load(tmp_path / "site.nsev").return_values([100]).equals(table)
    doubled = nsev.Storms(direction=storms.direction, value=2 * storms.value, years=50)
    values = nsev.fit(doubled, bootstrap=40).return_values([100])["value"]
    np.testing.assert_allclose(values, 2 * table["value"], rtol=1e-6)


def test_threshold_and_rate_are_uncertain_too(analysis):
    curves = analysis.curves()
    assert curves.threshold.std(axis=0).min() > 0.02
    # The Poisson error of about 300 exceedances, and no more than the threshold can add to it.
    total = curves.rate.sum(axis=1)
    assert 0.02 < total.std() / total.mean() < 0.1


@pytest.mark.slow
def test_a_large_sample_gives_the_true_curves_and_values():
    analysis = nsev.fit(MODEL.simulate(2500, seed=2), threshold=2, bootstrap=16)
    fitted = analysis.parameters()
    np.testing.assert_allclose(fitted["scale"], MODEL.scale(fitted["direction"]), rtol=0.06)
    np.testing.assert_allclose(fitted["shape"], MODEL.shape(fitted["direction"]), atol=0.04)
    truth = MODEL.return_values([100])["value"]
    np.testing.assert_allclose(analysis.return_values([100])["value"], truth, rtol=0.04)
    assert analysis.resamples()["unconverged"].sum() == 0


@pytest.mark.parametrize("bounds", [(-0.5, 0), (-0.3, -0.1), (-0.5, np.inf)])
def test_every_draw_is_within_the_bounds_and_allows_every_storm(bounds):
    storms = nsev.StormModel(rate=20, scale=1, shape=0.15).simulate(30, seed=3)
    analysis = nsev.fit(storms, threshold=0, shape_bounds=bounds, bootstrap=32, cells=3600)
    points = {"direction": (np.floor(storms.direction * 10) + 0.5) / 10}
    threshold, rate, scale, shape = analysis.populations.curves(points, 32)
    assert bounds[0] - 1e-9 <= shape.min() <= shape.max() <= bounds[1] + 1e-9
    density = rate * stats.genpareto.pdf(storms.value, shape, threshold, scale)
    assert (density.sum(axis=0) > 1e-20).all()
    assert np.median(shape[0]) == pytest.approx(min(bounds[1], 0.15), abs=0.08)


def test_directions_without_storms_do_not_set_the_omni_interval():
    coast = nsev.StormModel(
        rate=lambda x: 0.2 * (abs(x - 200) < 60),
        scale=lambda x: 1.5 * np.exp(0.4 * np.sin(np.radians(3 * x))),
        shape=-0.15,
    )
    analysis = nsev.fit(coast.simulate(40, seed=4), threshold=0, bootstrap=96)
    omni, truth = (m.return_values([10_000], 1).iloc[0] for m in (analysis, coast))
    assert omni["lower"] < truth["value"] < omni["upper"] < 2 * truth["value"]


def test_one_draw_is_no_estimate(storms):
    one, none = (nsev.fit(storms, bootstrap=count).return_values([100]) for count in (1, 0))
    assert one.equals(none)


def test_a_wild_peak_is_named(storms):
    value = np.r_[999, 999, storms.value[2:]]
    with pytest.warns(nsev.NsevWarning, match="to 999"):
        nsev.fit(nsev.Storms(direction=storms.direction, value=value, years=50), bootstrap=0)
