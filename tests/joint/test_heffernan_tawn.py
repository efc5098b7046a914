import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

import nsev
from nsev.joint.heffernan_tawn import conditional_quantiles, fit_dependence, to_laplace
from tests.joint.sites import NORMAL

PROBABILITIES = np.array([0.05, 0.5, 0.95])


def test_the_fit_is_that_of_texmex_on_nora10():
    """texmex 2.4.9's likelihood, for the peaks above 5 m that are over 48 hours apart."""
    series = nsev.read(nsev.example_path())
    high = pd.DataFrame({"hs": series.value, "tp": series.associated["tp"]}, series.time).query(
        "hs > 5"
    )
    storm = (high.index.to_series().diff() > pd.Timedelta(hours=48)).cumsum()
    x, y = (to_laplace(c) for c in high.loc[high["hs"].groupby(storm).idxmax()].to_numpy().T)
    large = x > -np.log(0.6)
    assert (len(x), large.sum()) == (373, 112)
    a, b, mean, deviation = np.ravel(fit_dependence(x[large], y[large], np.ones((1, 112)), -1))
    found = a, b, mean, deviation * np.sqrt(112 / 111)
    assert found == pytest.approx((0.5274, -0.1402, 0.1226, 0.8510), abs=1e-4)


@pytest.mark.parametrize(("a", "b"), [(0.7, 0.4), (-0.5, 0.1), (1.3, 0.0)])
def test_weights_are_copies_and_the_likelihood_is_at_its_maximum(a, b):
    random = np.random.default_rng(0)
    x = 0.5 + random.exponential(size=300)
    y, counts = a * x + x**b * random.normal(size=300), random.poisson(size=(1, 300))

    def loss(p):
        return -counts[0] @ norm.logpdf(y, p[0] * x + p[2] * x ** p[1], p[3] * x ** p[1])

    best = minimize(loss, [0, 0, 0, 1], bounds=[(-1, 1), (-1, 1), (None, None), (0.1, None)])
    assert np.ravel(fit_dependence(x, y, counts, -1)) == pytest.approx(best.x, abs=2e-3)


@pytest.mark.parametrize("correlation", [-0.6, 0, 0.6])
def test_a_normal_pair_has_its_known_conditional_median(correlation):
    """The band is checked only under independence: for a dependent pair it is too narrow."""
    x, noise = np.random.default_rng(0).normal(size=(2, 40_000))
    rest = np.sqrt(1 - correlation**2)
    given = x, correlation * x + rest * noise, np.ones((1, len(x))), np.array([0.002])
    true = correlation * norm.isf(0.002) + rest * NORMAL
    checked = slice(1, 2) if correlation else slice(3)
    found = conditional_quantiles(*given, PROBABILITIES).ravel()
    assert found[checked] == pytest.approx(true[checked], abs=0.25)
