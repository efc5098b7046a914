import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import genpareto

import nsev
from nsev.errors import InputError, SettingsError
from nsev.rates.exceedance import Parts
from nsev.rates.periods import period_of_rate, yearly_rate
from nsev.returns import ExceedanceRate


def random_rate(seed):
    rng = np.random.default_rng(seed)
    size = (7, rng.integers(1, 40))
    return ExceedanceRate(
        rate=rng.uniform(1, 3, size),
        threshold=rng.uniform(2, 5, size),
        scale=rng.uniform(0.3, 2, size),
        shape=rng.choice([-0.5, -0.2, -1e-9, 0.0, 0.3], size),
    )


def by_scipy(rate, level):
    level = np.reshape(level, (-1, 1))
    return (rate.rate * genpareto.sf(level, rate.shape, rate.threshold, rate.scale)).sum(axis=1)


@pytest.mark.parametrize("shape", [-0.5, -0.1, -1e-12, 0.0, 1e-12, 0.4])
@pytest.mark.parametrize("period", [1, 100, 1e4, 1e8])
def test_one_component_has_the_closed_form(shape, period):
    rate = ExceedanceRate(rate=[[12.0]], threshold=4.0, scale=1.5, shape=shape)
    expected = genpareto.isf(1 / (12 * period), shape, 4.0, 1.5)
    assert rate.levels(1 / period) == pytest.approx([expected], rel=1e-9)


@pytest.mark.parametrize(("shape", "period"), [(0.1, 1e200), (0.5, 1e100), (1.5, 1e14)])
def test_a_heavy_tail_has_the_closed_form_however_far_out(shape, period):
    rate = ExceedanceRate(rate=[[12.0]], threshold=4.0, scale=1.5, shape=shape)
    expected = genpareto.isf(1 / (12 * period), shape, 4.0, 1.5)
    assert rate.levels(1 / period) == pytest.approx([expected], rel=1e-9)
    assert period * rate(expected) == pytest.approx([1], rel=1e-9)
    assert period * rate(np.inf) < 1e-50


@pytest.mark.parametrize("seed", range(6))
def test_mixtures_match_scipy(seed):
    rate = random_rate(seed)
    for level in (1.0, 3.5, 8.0, 30.0):
        assert rate(level) == pytest.approx(by_scipy(rate, level), rel=1e-9, abs=1e-200)
    for target in (0.5, 1e-4):
        assert by_scipy(rate, rate.levels(target)) == pytest.approx(target, rel=1e-6)
        assert by_scipy(rate, rate.mean_rate_level(target)).mean() == pytest.approx(target, 1e-6)
    median = brentq(lambda y: np.exp(-50 * by_scipy(rate, y)).mean() - 0.5, 2, 1000)
    for near in (math.nan, -5.0, 6.0, 1e6):
        assert rate.predictive_level(50, 0.5, near=near) == pytest.approx(median, rel=1e-8)


def test_observed_storms_are_steps_under_the_threshold():
    rate = ExceedanceRate(
        rate=[[1.0]],
        threshold=5.0,
        scale=1.0,
        shape=0.0,
        observed_value=np.array([4.0, 2.0, 3.0]),
        observed_rate=np.array([[1.0, 1.0, 2.0]]),
        floor=1.5,
    )
    assert [rate.mean(level) for level in (4.5, 4.0, 3.5, 2.5, 1.5)] == [1, 1, 2, 4, 5]
    assert [rate.levels(target)[0] for target in (1.5, 3, 4.5)] == pytest.approx([4, 3, 2])
    assert np.isnan(rate.levels(5.5)[0])


@pytest.mark.parametrize("bad", [{"scale": 0.0}, {"shape": np.nan}, {"rate": [[-1.0]]}])
def test_impossible_parameters_are_refused(bad):
    with pytest.raises(InputError, match="must be finite"):
        ExceedanceRate(**{"rate": [[1.0]], "threshold": 0.0, "scale": 1.0, "shape": 0.0} | bad)


def test_the_two_period_definitions():
    assert yearly_rate(4) == 0.25
    assert math.exp(-yearly_rate(4, "annual_maximum")) == pytest.approx(0.75)
    for definition in ("recurrence", "annual_maximum"):
        assert period_of_rate(yearly_rate(7, definition), definition) == pytest.approx(7)
    assert period_of_rate(0) == math.inf
    with pytest.raises(SettingsError, match="no 1-year value"):
        yearly_rate(1, "annual_maximum")


def test_two_fits_with_one_seed_add_as_independent_ones_down_to_the_lower_threshold():
    common, rare = (
        nsev.fit(model.simulate(40, seed=seed), threshold=model.threshold, bootstrap=200, jobs=1)
        for seed, model in enumerate(
            [nsev.StormModel(rate=r, threshold=u, scale=1, shape=-0.1) for r, u in ((9, 3), (7, 6))]
        )
    )
    first, second = common.exceedance_rate(), rare.exceedance_rate()
    total = first + second
    assert abs(np.corrcoef(first(6.0), total(6.0) - first(6.0))[0, 1]) < 0.2
    assert np.median(total.levels(10)) == pytest.approx(3 + 10 * (1 - 3**-0.1), rel=0.1)
    halves = common.exceedance_rate((0, 180)) + common.exceedance_rate((180, 0))
    assert halves(6.0) == pytest.approx(first(6.0))


@pytest.mark.parametrize("seed", range(5))
def test_many_terms_in_single_precision_agree_with_scipy(seed):
    rng, shape = np.random.default_rng(seed), (6, 300)
    ratio, share = rng.uniform(0.5, 1, (2, 300))
    rate, threshold, scale = rng.uniform(
        [[[0]], [[2]], [[0.3]]], [[[1]], [[5]], [[2]]], (3, *shape)
    )
    xi = np.minimum(rng.uniform(-0.9, 0.3, shape), rng.choice([0, 0.3], shape))
    terms = Parts(np.arange(300), ratio, share, np.zeros(300, int), np.ones((6, 1)))
    mixture = ExceedanceRate(rate=rate, threshold=threshold, scale=scale, shape=xi, terms=terms)

    def expected(levels):
        above = genpareto.sf(levels[:, None] / ratio, xi, threshold, scale)
        return (rate * share * above).sum(axis=1)

    for level in (1.0, 4.0, 9.0, 40.0):
        assert mixture(level) == pytest.approx(expected(np.full(6, level)), rel=1e-5)
    assert mixture(np.inf) == pytest.approx(0, abs=1e-15)
    for target in (1, 1e-4):
        assert expected(mixture.levels(target)) == pytest.approx(target, rel=1e-4)
