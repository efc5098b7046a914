"""The likelihood-weighted method, against published values and plain sums over SciPy's laws."""

import warnings

import numpy as np
import pytest
from scipy.interpolate import interpn
from scipy.special import softmax
from scipy.stats import genextreme, genpareto, lognorm, norm, uniform

from nsev.errors import FitError, InputError, NsevWarning, SettingsError
from nsev.returns import DesignLife, compare_estimators
from nsev.stationary import delta_sensitivity, fit_lwm, fit_stationary
from tests.stationary.samples import GODA, pareto_samples

pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")

PEAKS, RATE = np.array(GODA), 21 / 10.74
NUMBERS = ["value", "lower", "upper"]
MAXIMA = np.round(genextreme.rvs(0.1, 8, 1.2, 25, random_state=np.random.default_rng(1)), 1)


def fit(values=GODA, **settings):
    return fit_lwm(values, **{"threshold": 4, "years": 10.74, **settings})


def row(fitted, period=50, **settings):
    return fitted.return_values([period], **settings)[NUMBERS].to_numpy()[0]


class PlainGrid:
    """The paper's own scheme: a rectangular grid in shape, log scale and location."""

    def __init__(self, lower, upper, threshold=None, log_prior=None):
        if threshold is None:
            axes = np.linspace(-1.2, 1, 56), np.linspace(-0.7, 1.2, 40), np.linspace(6.5, 9.5, 40)
        else:
            axes = np.linspace(-2.5, 3, 401), np.linspace(-1.6, 2.6, 300), [threshold]
        self.shape, logs, self.location = (a.ravel() for a in np.meshgrid(*axes))
        self.scale = np.exp(logs)
        family, sign = (genextreme, -1) if threshold is None else (genpareto, 1)
        self.law = family(sign * self.shape, self.location, self.scale)
        self.height = -((self.shape / 10) ** 2) / 2
        if log_prior is not None:
            self.height = log_prior(self.shape, self.scale)
        with np.errstate(divide="ignore"):
            for low, high in zip(lower, upper, strict=True):
                self.height += np.log(self.law.sf(low) - self.law.sf(high))
        self.weight = softmax(self.height)

    def above(self, level):
        return self.weight @ self.law.sf(level)

    def quantiles(self, values, probabilities):
        return np.quantile(values, probabilities, weights=self.weight, method="inverted_cdf")

    def region_probability(self, node):
        return self.weight[self.height > self.height[node]].sum()


def assert_regions_hold_their_share(regions, shape, scale, weight):
    table = (regions.index, regions.columns), regions.to_numpy()
    levels = interpn(*table, np.c_[shape, scale], bounds_error=False, fill_value=1)
    held = [np.average(levels <= level, weights=weight) for level in (0.1, 0.5, 0.9)]
    assert held == pytest.approx([0.1, 0.5, 0.9], abs=0.015)


@pytest.fixture(scope="module")
def goda():
    return fit()


@pytest.fixture(scope="module")
def plain():
    return PlainGrid(PEAKS - 0.005, PEAKS + 0.005, 4)


@pytest.fixture(scope="module")
def deltas():
    return delta_sensitivity(GODA, [0.005, 0.05, 0.5, 1.5], [50], threshold=4, years=10.74)


def test_godas_sample_gives_the_published_values(deltas):
    assert list(deltas.value) == pytest.approx([10.21, 10.21, 10.01, 9.01], abs=0.15)
    assert list(deltas.lower) == pytest.approx([7.53, 7.53, 7.38, 6.74], rel=0.01)
    assert list(deltas.upper) == pytest.approx([20.36, 20.50, 21.68, 20.18], rel=0.04)
    assert deltas.upper[0] == pytest.approx(20.36, rel=0.01)


@pytest.mark.slow
def test_a_finer_grid_changes_little(deltas):
    fine = delta_sensitivity(GODA, deltas.delta, [50], threshold=4, years=10.74, resolution=400)
    assert list(deltas.value) == pytest.approx(list(fine.value), abs=0.02)
    assert deltas[NUMBERS].to_numpy() == pytest.approx(fine[NUMBERS].to_numpy(), rel=0.02)


def test_values_and_predictions_match_a_plain_grid(goda, plain):
    assert RATE * plain.above(row(goda)[0]) == pytest.approx(1 / 50, rel=0.003)
    levels = np.array([4.5, 8, 12])
    assert 1 - goda.predictive_cdf(levels) == pytest.approx(
        [plain.above(level) for level in levels], rel=0.003
    )
    median = goda.predictive_quantile(0.5, years=20)
    assert plain.weight @ np.exp(-20 * RATE * plain.law.sf(median)) == pytest.approx(0.5, abs=0.002)
    assert np.isnan(goda.predictive_cdf(3.9))


def test_intervals_match_a_plain_grid(goda, plain):
    values = plain.law.isf(1 / (50 * RATE))
    expected = plain.quantiles(values, [0.05, 0.95])
    assert row(goda, interval="equal_tailed", confidence=0.9)[1:] == pytest.approx(expected, 0.005)
    inside = values[plain.height >= plain.quantiles(plain.height, 0.05)]
    assert row(goda)[1:] == pytest.approx([inside.min(), inside.max()], rel=0.02)
    for name, *found in goda.parameters().to_numpy():
        expected = plain.quantiles(getattr(plain, name), [0.5, 0.025, 0.975])
        assert found == pytest.approx(expected, rel=0.015, abs=0.015)


def test_regions_match_a_plain_grid(goda, plain):
    for node in np.random.default_rng(1).choice(len(plain.weight), 15, p=plain.weight):
        level = goda.region_probability(plain.shape[node], plain.scale[node])
        assert level == pytest.approx(plain.region_probability(node), abs=0.01)
    assert_regions_hold_their_share(goda.regions(), plain.shape, plain.scale, plain.weight)
    assert goda.region_probability(-1, 2) == pytest.approx(1)  # it ends below the largest peak


def test_a_delta_for_each_value_and_open_intervals():
    half = np.linspace(0.6, 0.05, 21)
    ends = np.c_[PEAKS - half, PEAKS + half]
    assert row(fit(delta=half)) == pytest.approx(row(fit(None, intervals=ends)))
    ends[0] = 7.5, np.inf  # the instrument failed in the largest storm
    value = row(fit(None, intervals=ends))[0]
    assert RATE * PlainGrid(*ends.T, 4).above(value) == pytest.approx(1 / 50, rel=0.01)


def test_a_users_prior_as_distributions_or_as_a_function():
    shape, scale = norm(-0.1, 0.15), lognorm(0.3, scale=1.5)

    def log_prior(xi, sigma):
        return shape.logpdf(xi) + norm.logpdf(np.log(sigma / 1.5), 0, 0.3)

    reference = PlainGrid(PEAKS - 0.005, PEAKS + 0.005, 4, log_prior)
    for prior in ({"shape": shape, "scale": scale}, log_prior):
        assert RATE * reference.above(row(fit(prior=prior))[0]) == pytest.approx(1 / 50, rel=0.003)


def test_a_bounded_prior_is_not_an_edge():
    fitted = fit(prior={"shape": uniform(-0.5, 0.5)})
    assert not fitted.reaches_edge
    assert fitted.nodes()["shape"].between(-0.5, 0).all()


@pytest.mark.parametrize("delta", [0.05, 0.5])
@pytest.mark.slow
def test_block_maxima_match_a_plain_grid(delta):
    fitted = fit_lwm(MAXIMA, family="gev", delta=delta)
    reference = PlainGrid(MAXIMA - delta, MAXIMA + delta)
    value, *ends = row(fitted, 20, interval="equal_tailed", period_definition="annual_maximum")
    assert reference.above(value) == pytest.approx(1 / 20, rel=0.005)
    assert ends == pytest.approx(reference.quantiles(reference.law.isf(0.05), [0.025, 0.975]), 0.01)
    nodes = fitted.nodes()
    for name in ("shape", "scale", "location"):
        expected = reference.weight @ getattr(reference, name)
        assert nodes.weight @ nodes[name] == pytest.approx(expected, abs=0.002)
    for node in np.random.default_rng(1).choice(len(reference.weight), 5, p=reference.weight):
        point = reference.shape[node], reference.scale[node], reference.location[node]
        assert fitted.region_probability(*point) == pytest.approx(
            reference.region_probability(node), abs=0.015
        )
    points = reference.shape, reference.scale, reference.weight
    assert_regions_hold_their_share(fitted.regions(), *points)
    decade = reference.weight @ reference.law.cdf(11) ** 10
    assert fitted.predictive_cdf(11, years=10) == pytest.approx(decade, abs=0.002)


@pytest.mark.slow
def test_a_finer_grid_changes_block_maxima_little():
    usual, fine = (row(fit_lwm(MAXIMA, family="gev", resolution=cells)) for cells in (None, 110))
    assert usual[0] == pytest.approx(fine[0], abs=0.02)
    assert usual == pytest.approx(fine, rel=0.02)


def test_monthly_maxima_count_twelve_to_the_year():
    monthly = fit_lwm(MAXIMA, family="gev", years=25 / 12, resolution=32)
    assert row(monthly, 1) == pytest.approx(row(fit_lwm(MAXIMA, family="gev", resolution=32), 12))


def test_thresholds_are_aggregated_with_equal_weights():
    low, high, both = fit(), fit(threshold=5), fit(threshold=[5, 4])
    value = row(both)[0]
    rates = [each.rate * (1 - each.predictive_cdf(value)) for each in (low, high)]
    assert np.mean(rates) == pytest.approx(1 / 50)
    assert both.exceedance_rate().mean(value) == pytest.approx(1 / 50)
    assert list(both.nodes().groupby("threshold").weight.sum()) == pytest.approx([0.5, 0.5])
    assert both.return_values([0.6]).status[0] == "below_threshold"


def test_regions_refer_to_a_lower_threshold():
    high = fit(threshold=5)
    nodes = high.nodes().eval("at_4 = scale - shape").query("at_4 > 0")
    assert_regions_hold_their_share(high.regions(4), nodes["shape"], nodes.at_4, nodes.weight)


def test_the_posterior_serves_as_draws(goda):
    draws = goda.exceedance_rate()
    q = compare_estimators(draws, [50], "annual_maximum").iloc[0]
    assert q.q3 == pytest.approx(goda.predictive_quantile(0.98, years=1))
    failure = DesignLife(draws, 30).failure_probability(12)
    assert failure == pytest.approx(1 - goda.predictive_cdf(12, years=30))


@pytest.mark.parametrize(("factor", "shift"), [(100, 0), (1e-3, 0), (1, 1000), (1, -50)])
def test_the_unit_and_the_datum_do_not_matter(goda, factor, shift):
    moved = fit(PEAKS * factor + shift, threshold=4 * factor + shift, delta=0.005 * factor)
    assert (row(moved) - shift) / factor == pytest.approx(row(goda), rel=1e-4)


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.4])
@pytest.mark.slow
def test_a_large_sample_agrees_with_maximum_likelihood(shape):
    values = (np.floor(100 * pareto_samples(shape, 3000)) + 0.5) / 100
    settings = {"threshold": 0, "years": 300}
    weighted = fit_lwm(values, delta=0.005, resolution=80, **settings)
    profile = row(fit_stationary(values, **settings), 10, known_rate=True)[1:]
    found = row(weighted, 10, interval="equal_tailed")[1:]
    assert found == pytest.approx(profile, abs=0.06 * np.ptp(profile))


def test_coarse_rounding_is_allowed_for():
    values = np.round(2 + pareto_samples(-0.2, 10_000))
    with pytest.warns(NsevWarning, match="3 is taken as 3.5"):
        assert fit_lwm(values, threshold=3, years=1).threshold == 3.5
    fitted = fit_lwm(values, threshold=2.5, years=1)
    assert fitted.delta == 0.5
    assert fitted.region_probability(-0.2, 1 - 0.2 * 0.5) < 0.99


def test_delta_defaults_to_half_the_last_digit(goda):
    assert goda.delta == fit(PEAKS.astype(np.float32)).delta == 0.005


def test_an_ordinary_sample_has_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert fit().return_values([50]).status[0] == "ok"


@pytest.mark.parametrize(
    "values", [[5.13, 6.42], [4.51, 5.13, 6.42], [5.01, 6.02, 7.03], [5.21] * 6 + [5.43] * 6]
)
def test_tiny_and_tied_samples_never_give_a_silent_number(values):
    with pytest.warns(NsevWarning, match="Use more data, or a prior on the shape"):
        fit(values).return_values([100])


def test_a_posterior_at_the_edge_says_so_and_a_prior_cures_it():
    with pytest.warns(NsevWarning, match="edge of the grid"):
        loose = fit([5.13, 6.42])
    assert loose.reaches_edge
    assert loose.return_values([100]).status[0] == "at_edge_of_grid"
    held = fit([5.13, 6.42], prior={"shape": norm(-0.1, 0.1), "scale": lognorm(0.3, scale=1.5)})
    assert not held.reaches_edge
    assert held.return_values([100]).status[0] == "ok"


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"values": [5.2] * 4}, FitError, "could all have one value"),
        ({"values": [5.2]}, FitError, "could all have one value"),
        ({"values": [5, np.nan]}, InputError, "index 1"),
        ({"threshold": 9}, FitError, "Lower the threshold"),
        ({"threshold": None}, SettingsError, "needs a threshold"),
        ({"family": "gev"}, SettingsError, "takes none"),
        ({"delta": [0.1, 0.2]}, SettingsError, "each of the 21"),
        ({"delta": 1e-14}, InputError, "no width"),
        ({"intervals": [(4, 5)]}, SettingsError, "either values"),
        ({"values": None, "intervals": [(6, 5)]}, InputError, "lower below upper"),
        ({"values": None, "intervals": [(5, np.inf)] * 3}, FitError, "upper end"),
        ({"prior": {"tail": norm()}}, SettingsError, "any of shape, scale"),
        ({"prior": lambda shape, scale: shape < 0}, SettingsError, "log densities"),
        ({"prior": lambda shape, scale: shape - np.inf}, FitError, "rules out"),
        ({"resolution": 10**6}, SettingsError, "resolution"),
    ],
)
def test_bad_input_is_refused(settings, error, message):
    with pytest.raises(error, match=message):
        fit(**settings)


def test_default_periods_of_annual_maxima_start_above_one_year(goda):
    table = goda.return_values(period_definition="annual_maximum")
    assert list(table.period) == [10, 100, 1000, 10_000]
