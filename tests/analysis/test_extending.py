"""The recipes of docs/contributing.md: a new covariate and a new strategy, each in one place."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import genpareto

import nsev
from nsev.models.covariates import COVARIATES, Covariate
from nsev.models.splines import CONSTANT
from nsev.models.tails import Tail, TailFit
from nsev.settings import strategy
from tests.analysis.samples import peaks

MOON = 29.53 * 86_400


@dataclass(frozen=True)
class SpringTide:
    """A term: one wave that peaks at full and at new moon."""

    size = 1

    def rows(self, points):
        return np.zeros((len(points["moon"]), 1), int), np.cos(4 * np.pi * points["moon"])[:, None]

    def differences(self):
        return np.zeros((1, 1), int), np.ones((1, 1))


class Moon(Covariate):
    periodic = True

    def read(self, record, time):
        return time.astype(float) / MOON % 1

    def edges(self, values, calendar):
        return np.linspace(0, 1, 17)

    def terms(self, edges, covariates):
        return (SpringTide(),)


@pytest.mark.slow
def test_a_covariate_and_a_term_are_all_that_a_new_effect_needs(monkeypatch, tmp_path):
    monkeypatch.setitem(COVARIATES, "moon", Moon)
    rng = np.random.default_rng(0)
    time = np.sort(rng.integers(300 * 31_557_600, size=9000)).astype("datetime64[s]")
    scale = np.exp(0.25 * np.cos(4 * np.pi * time.astype(float) / MOON))
    value = genpareto.rvs(-0.2, scale=scale, random_state=rng)
    storms = nsev.Storms(direction=rng.uniform(0, 360, 9000), value=value, years=300, time=time)
    analysis = nsev.fit(storms, covariates="direction,moon", threshold=0, bootstrap=0)

    for phase, true_scale in ((0, np.exp(0.25)), (0.25, np.exp(-0.25))):
        found = analysis.return_values([10], 1, at={"moon": phase})["value"][0]
        assert found == pytest.approx(genpareto.isf(1 / 300, -0.2, scale=true_scale), rel=0.04)
    overall = nsev.write_results(analysis, tmp_path, report=False).query("period == 10")["value"]
    assert 30 * genpareto.sf(overall.iloc[0], -0.2, scale=scale).mean() == pytest.approx(0.1, 0.25)


def test_a_class_and_an_entry_are_all_that_a_new_strategy_needs(monkeypatch, tmp_path):
    monkeypatch.setattr(Tail, "classes", dict(Tail.classes))

    class ExponentialTail(Tail, method="exponential"):
        @classmethod
        def splines_for(cls, settings):
            return CONSTANT

        def fitter(self, site):
            return self.fit

        def fit(self, resamples, points):
            means = (np.average(r.excess, weights=r.copies * (r.excess > 0)) for r in resamples)
            none = np.full(2, np.nan)
            return [TailFit(np.array([[mean], [0.0]]), none, np.empty(0), 1, 0) for mean in means]

    entry = strategy.Strategy("exponential", "an exponential tail", "Its scale is the mean excess.")
    monkeypatch.setattr(strategy, "NAMED", [*strategy.NAMED, entry])

    storms, known = peaks(), {"strategy": "exponential", "threshold": 3.0, "rate": 18.0}
    value = nsev.fit(storms, bootstrap=0, **known).return_values([100], 1)["value"][0]
    assert value == pytest.approx(3 + (storms.value - 3).mean() * np.log(1800))
    nsev.write_results(nsev.fit(storms, bootstrap=5, **known), tmp_path, report=False)
    assert nsev.load(tmp_path).settings.tail.name == "exponential"
