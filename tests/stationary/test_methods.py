import numpy as np
import pytest
from scipy.stats import genpareto

from nsev.errors import FitError, InputError, NsevWarning, SettingsError
from nsev.stationary import extremal_index, fit_samples
from tests.stationary.samples import pareto_samples

METHODS = ["ml", "moments", "pwm", "eb"]
pytestmark = pytest.mark.filterwarnings("ignore:The likelihood has no maximum")


def profile(sample, theta):
    """The log-likelihood at the best scale for each θ = ξ/σ, and that shape."""
    shape = np.log1p(np.multiply.outer(theta, sample)).mean(axis=-1)
    return -len(sample) * (np.log(shape / theta) + shape + 1), shape


@pytest.mark.parametrize("shape", [-0.4, -0.1, 0.0, 0.3, 1.5])
@pytest.mark.slow
def test_maximum_likelihood_agrees_with_scipy(shape):
    samples = pareto_samples(shape, (8, 100), scale=2.0)
    fitted = fit_samples(samples)
    for sample, ours in zip(samples, zip(fitted.shape, fitted.scale, strict=True), strict=True):
        theirs = genpareto.fit(sample, floc=0)
        assert ours == pytest.approx(theirs[::2], abs=3e-4)
        assert genpareto.nnlf((ours[0], 0, ours[1]), sample) <= genpareto.nnlf(theirs, sample)


@pytest.mark.parametrize(
    ("size", "shape"), [(3, 0.5), (5, 0.0), (10, -0.3), (10, 2.0), (21, -0.5), (40, -0.7)]
)
@pytest.mark.slow
def test_the_highest_maximum_is_found_or_its_absence_reported(size, shape):
    samples = pareto_samples(shape, (150, size))
    fitted = fit_samples(samples)
    grid = np.expm1(np.linspace(-15, 25, 4000))
    for row, sample in enumerate(samples):
        height, shapes = profile(sample, grid / sample.max())
        peaks = np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] > height[2:])) + 1
        assert fitted.no_maximum[row] == (peaks.size == 0)
        if peaks.size:
            assert fitted.shape[row] == pytest.approx(
                shapes[peaks[height[peaks].argmax()]], abs=0.01
            )


def test_a_shape_of_exactly_zero():
    # The likelihood is stationary at ξ = 0 when the mean square is twice the squared mean.
    rest = pareto_samples(-0.1, 59)
    last = np.roots([58, -4 * rest.sum(), 60 * (rest @ rest) - 2 * rest.sum() ** 2]).max()
    fitted = fit_samples(np.r_[rest, last])
    assert fitted.shape[0] == pytest.approx(0, abs=1e-9)
    assert fitted.scale[0] == pytest.approx(np.r_[rest, last].mean())


def test_no_maximum_is_marked_and_warned_of():
    with pytest.warns(NsevWarning, match="no maximum in 1 of 1"):
        fitted = fit_samples([1.0, 2.0, 3.0])
    assert (fitted.no_maximum[0], fitted.shape[0], fitted.scale[0]) == (True, -1, 3)


def test_moments_match_the_sample():
    sample = pareto_samples(-0.2, 30)
    fitted = fit_samples(sample, "moments")
    model = genpareto(fitted.shape[0], scale=fitted.scale[0])
    assert model.stats() == pytest.approx((sample.mean(), sample.var(ddof=1)))


def test_weighted_moments_match_the_mean_and_the_mean_difference():
    sample = pareto_samples(-0.2, 30)
    fitted = fit_samples(sample, "pwm")
    model = genpareto(fitted.shape[0], scale=fitted.scale[0])
    difference = np.abs(sample[:, None] - sample).sum() / (30 * 29)
    assert model.mean() == pytest.approx(sample.mean())
    assert 2 * model.expect(lambda y: y * (2 * model.cdf(y) - 1)) == pytest.approx(difference)


@pytest.mark.parametrize("size", [23, 3001])
def test_empirical_bayes_follows_its_definition(size):
    sample = np.sort(pareto_samples(-0.2, size))
    scales = []
    for p in np.arange(3, 10) / 10:
        lower, upper = sample[int(size * (1 - p))], sample[int(size * (1 - p * p))]
        shape = -np.log(upper / lower - 1) / np.log(p)
        scales.append(lower / genpareto.isf(p, shape))
    points = 20 + round(size**0.5)
    start = -(size - 1) / (size + 1) / sample[-1]
    prior = genpareto(1, loc=start, scale=1 / (2 * np.median(scales)))
    thetas = prior.ppf((np.arange(points) + 0.5) / points)
    height = profile(sample, thetas)[0]
    theta = np.average(thetas, weights=np.exp(height - height.max()))
    fitted = fit_samples(sample[::-1], "eb")
    assert fitted.shape[0] == pytest.approx(profile(sample, theta)[1])
    assert fitted.scale[0] == pytest.approx(fitted.shape[0] / theta)


def test_empirical_bayes_has_less_bias_than_maximum_likelihood():
    samples = pareto_samples(-0.2, (10_000, 50))
    bias = {method: fit_samples(samples, method).shape.mean() + 0.2 for method in ("ml", "eb")}
    assert abs(bias["eb"]) < abs(bias["ml"]) / 3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [-0.3, 0.1])
def test_large_samples_give_the_truth_in_any_unit(method, shape):
    samples = pareto_samples(shape, (20, 10_000))
    fitted, in_other_unit = fit_samples(samples, method), fit_samples(samples * 1e-7, method)
    assert fitted.shape.mean() == pytest.approx(shape, abs=0.01)
    assert fitted.scale.mean() == pytest.approx(1, abs=0.015)
    assert in_other_unit.shape == pytest.approx(fitted.shape, abs=1e-7)
    assert in_other_unit.scale == pytest.approx(fitted.scale * 1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [3, 4, 12, 60])
def test_heavy_ties_give_finite_estimates(method, size):
    samples = np.ceil(pareto_samples(0.0, (300, size)))
    fitted = fit_samples(samples[np.ptp(samples, axis=1) > 0], method)
    assert np.isfinite(fitted.shape).all()
    assert np.all((fitted.scale > 0) & (fitted.scale < np.inf))


@pytest.mark.parametrize(
    ("samples", "method", "error"),
    [
        ([1, 2], "ml", FitError),
        ([2, 2, 2], "pwm", FitError),
        ([1, 0, 2], "ml", InputError),
        ([1, np.nan, 2], "ml", InputError),
        ([[1, 2, 3], [1, 2]], "ml", InputError),
        ([1, 2, 9], "mle", SettingsError),
    ],
)
def test_bad_samples_are_refused(samples, method, error):
    with pytest.raises(error):
        fit_samples(samples, method)


@pytest.mark.parametrize("window", [1, 2, 5])
def test_extremal_index_of_a_moving_maximum_is_one_over_its_window(window):
    noise = np.random.default_rng(1).random(400_000)
    series = np.lib.stride_tricks.sliding_window_view(noise, window).max(axis=1)
    index = extremal_index(series, np.quantile(series, 0.99))
    assert index == pytest.approx(1 / window, rel=0.15)


def test_extremal_index_by_hand():
    series = np.zeros(14)
    series[[0, 1, 2, 3, 13]], series[7] = 1, np.nan
    assert extremal_index(series, 0.5) == pytest.approx(2 * 9**2 / (4 * 9 * 8))
    assert extremal_index([1, 1, 0, 1], 0.5) == 1
    with pytest.raises(FitError, match="Lower the threshold"):
        extremal_index(series, 1)
