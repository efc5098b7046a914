import warnings

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import chi2, genpareto, norm

import nsev
from nsev.errors import FitError, InputError, NsevWarning, SettingsError
from nsev.stationary import fit_stationary
from nsev.stationary.likelihood import expected_information, observed_information
from tests.stationary.samples import GODA, pareto_samples

pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")


@pytest.fixture
def goda():
    return fit_stationary(GODA, threshold=4, years=10.74)


def ends(fit, period, **settings):
    return tuple(fit.return_values([period], **settings).loc[0, ["lower", "upper"]])


def test_godas_sample_gives_the_published_value_and_delta_interval(goda):
    assert goda.return_values([50]).value[0] == pytest.approx(8.34, abs=0.005)
    found = ends(goda, 50, interval="delta_expected", known_rate=True)
    assert found == pytest.approx((7.75, 8.94), abs=0.01)


def deviance(fit, period, level, known_rate):
    """Twice the fall of the log-likelihood when the return value is held, by SciPy alone."""
    size = len(fit.excess)

    def loss(free):
        shape, log_ratio = free[0], 0 if known_rate else free[1]
        chance = 1 / (fit.rate * np.exp(log_ratio) * period)
        scale = (level - fit.threshold) / genpareto.isf(chance, shape)
        tail = genpareto.nnlf((shape, 0, scale), fit.excess) if shape >= -1 else np.inf
        return min(tail + size * (np.expm1(log_ratio) - log_ratio), 1e9)

    least = min(
        minimize(loss, [start, 0.01], method="Nelder-Mead", options={"fatol": 1e-7}).fun
        for start in (fit.shape, 0.1)
    )
    return 2 * (least - genpareto.nnlf((fit.shape, 0, fit.scale), fit.excess))


@pytest.mark.parametrize("known_rate", [True, False])
@pytest.mark.parametrize(
    ("values", "period"),
    [
        (GODA, 50),
        (GODA, 2),
        (4 + pareto_samples(0.3, 40), 1e4),
        (4 + pareto_samples(-0.1, 3000), 100),
    ],
)
@pytest.mark.slow
def test_profile_ends_have_the_critical_deviance(values, period, known_rate):
    fit = fit_stationary(values, threshold=4, years=10.74)
    for level in ends(fit, period, known_rate=known_rate):
        assert deviance(fit, period, level, known_rate) == pytest.approx(
            chi2.ppf(0.95, 1), abs=0.01
        )


@pytest.mark.parametrize("shape", [-0.2, 0.0, 1e-7, 0.003, 0.4])
def test_observed_information_matches_finite_differences(shape):
    sample, centre, steps = pareto_samples(-0.3, 50), np.array([1.3, shape]), 1e-4 * np.eye(2)

    def loss(step):
        return genpareto.nnlf(((centre + step)[1], 0, (centre + step)[0]), sample)

    second = [
        [(loss(a + b) - loss(a - b) - loss(b - a) + loss(-a - b)) / 4e-8 for b in steps]
        for a in steps
    ]
    assert observed_information(sample, *centre) == pytest.approx(np.array(second), abs=1e-3)


def test_expected_information_is_the_mean_of_the_observed():
    sample = genpareto.ppf((np.arange(100_000) + 0.5) / 100_000, 0.1, scale=2)
    expected = expected_information(sample, 2, 0.1)
    assert observed_information(sample, 2, 0.1) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("known_rate", [True, False])
@pytest.mark.parametrize("period", [0.01, 100])
@pytest.mark.slow
def test_all_intervals_meet_in_a_large_sample(known_rate, period):
    fit = fit_stationary(pareto_samples(-0.05, 20_000), threshold=0, years=20)
    profile = ends(fit, period, known_rate=known_rate)
    for interval in ("delta", "delta_expected", "bootstrap"):
        found = ends(fit, period, interval=interval, known_rate=known_rate, bootstrap=400)
        assert found == pytest.approx(profile, abs=0.12 * np.ptp(profile))


def test_confidence_sets_the_width(goda):
    half, full = (np.ptp(ends(goda, 50, interval="delta", confidence=c)) for c in (0.5, 0.95))
    assert half / full == pytest.approx(norm.ppf(0.75) / norm.ppf(0.975))


def test_annual_maximum_definition(goda):
    value = goda.return_values([2], period_definition="annual_maximum").value[0]
    rate = goda.rate * genpareto.sf(value, goda.shape, 4, goda.scale)
    assert np.exp(-rate) == pytest.approx(0.5)


@pytest.mark.parametrize("interval", ["profile", "delta", "bootstrap"])
def test_nothing_is_reported_below_the_threshold(goda, interval):
    table = goda.return_values([0.4, 0.55, 5], interval=interval, bootstrap=200)
    assert list(table.status) == ["below_threshold", "lower_below_threshold", "ok"]
    assert table[["value", "lower", "upper"]].isna().sum(axis=1).tolist() == [3, 1, 0]


def test_draws_are_those_of_the_bootstrap_interval(goda):
    with pytest.warns(NsevWarning, match="no maximum in"):
        draws = goda.exceedance_rate(bootstrap=200, seed=3)
    expected = np.quantile(draws.levels(1 / 50), [0.025, 0.975])
    assert ends(goda, 50, interval="bootstrap", bootstrap=200, seed=3) == pytest.approx(expected)
    assert ends(goda, 50, interval="bootstrap", bootstrap=200, seed=4) != pytest.approx(expected)


def test_a_threshold_on_a_tie_does_not_jump():
    values = np.round(3 + pareto_samples(-0.1, 500), 1)
    shapes = [
        fit_stationary(sample, threshold=threshold, years=10).shape
        for sample in (values, values.astype(np.float32))
        for threshold in (3.7 - 1e-9, 3.7, 3.7 + 1e-9)
    ]
    assert np.ptp(shapes) < 1e-5


def test_rounding_is_warned_of_unless_the_threshold_is_midway():
    values = np.round(3 + pareto_samples(-0.1, 500), 1)
    with pytest.warns(NsevWarning, match=r"rounded to 0\.1,.*such as 3\.75\."):
        fit_stationary(values, threshold=3.7, years=10)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit = fit_stationary(values, years=10)
    assert fit.threshold * 10 % 1 == pytest.approx(0.5)
    assert len(fit.excess) == pytest.approx(150, abs=10)


@pytest.mark.parametrize(
    ("values", "method", "message"),
    [
        (GODA, "eb", "Only 21 peaks"),
        ([*np.linspace(4.9, 5.1, 40), 6], "pwm", "below the observed peak 6"),
        ([*np.linspace(4.9, 5.1, 40), 6], "moments", "below the observed peak 6"),
        (4 + pareto_samples(-0.7, 300), "ml", "Below −0.5"),
        (4 + pareto_samples(0.8, 300), "moments", "underestimates"),
        ([*(4 + pareto_samples(0.0, 40)), 9999], "ml", "missing-value codes"),
    ],
)
def test_doubtful_fits_say_so(values, method, message):
    with pytest.warns(NsevWarning) as caught:
        fit_stationary(values, threshold=4, years=10, method=method)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("values", "message"),
    [([], "0 of 0"), ([3, 5, 6], "2 of 3"), ([5] * 9, "not all equal"), ([5, 6, 7], "no maximum")],
)
def test_hopeless_samples_point_to_the_likelihood_weighted_method(values, message):
    with pytest.raises(FitError, match=f"{message}.*--method lwm"):
        fit_stationary(values, threshold=4, years=10)


def test_storms_bring_their_years_and_their_picking_level():
    storms = nsev.Storms(direction=np.zeros(21), value=GODA, years=10.74, level=np.array([3, 4.0]))
    assert fit_stationary(storms, threshold=4).rate == 21 / 10.74
    assert fit_stationary(storms, threshold=4, years=21).rate == 1
    with pytest.raises(FitError, match="are missing"):
        fit_stationary(storms, threshold=3.5)


def test_bad_arguments_are_refused(goda):
    with pytest.raises(InputError, match="years"):
        fit_stationary(GODA, threshold=4)
    with pytest.raises(InputError, match="index 1"):
        fit_stationary([5, np.nan, 6, 9], threshold=4, years=1)
    with pytest.raises(SettingsError, match="Did you mean 'threshold'"):
        fit_stationary(GODA, treshold=4, years=1)
    with pytest.raises(SettingsError, match="periods"):
        goda.return_values([-1])
    with pytest.raises(SettingsError, match="--interval bootstrap"):
        fit_stationary(GODA, threshold=4, years=1, method="pwm").return_values(interval="profile")
