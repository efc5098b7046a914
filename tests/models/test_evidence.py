import numpy as np
import pytest
from scipy import stats

from nsev.kernels.posterior import Normal
from nsev.models.splines import PeriodicSplines
from nsev.models.tails.evidence import Chains, draw_tails, highest_log_scale, tail_prior
from tests.reference import basis_matrix, cell_midpoints

BOUNDS = (-0.5, 0.0)


def random_walk(rng, penalty, weight, order):
    """Coefficients with a mean of 0 and the density exp(−penalty Σ weight · difference²)."""
    size = len(weight)
    rows = np.linalg.matrix_power(np.roll(np.eye(size), 1, axis=1) - np.eye(size), order)
    return rng.multivariate_normal(
        np.zeros(size), np.linalg.pinv(2 * penalty * (rows.T * weight) @ rows, 1e-10)
    )


def draw_from_prior(rng, prior, order):
    penalties = np.exp([rng.normal(*prior.log_scale_penalty), rng.normal(*prior.log_shape_penalty)])
    penalties[1] *= (1 + np.sqrt(penalties[0] / prior.flat_penalty)) ** 2
    a, residual = (
        random_walk(rng, *pair, order)
        for pair in zip(penalties, prior.weight.reshape(2, -1), strict=True)
    )
    b = rng.normal(*prior.mean_shape) + rng.normal(*prior.coupling) * a + residual
    return np.array([a, np.clip(b, *BOUNDS)]), penalties


@pytest.mark.parametrize("order", [1, 2])
def test_a_truth_from_the_prior_ranks_evenly_among_the_draws(order):
    """Simulation-based calibration: this holds only if the chains sample the right posterior."""
    rng, basis, each = np.random.default_rng(order), PeriodicSplines(6, 24, order), 4
    direction = np.degrees(rng.vonmises(1, 0.7, 300)) % 360
    matrix = basis_matrix(cell_midpoints(direction, 24), 6)
    prior = tail_prior(basis, BOUNDS, np.bincount(basis.cell_of(direction), minlength=24))
    prior = prior._replace(log_scale_penalty=Normal(prior.log_scale_penalty.mean, 1.5))

    def parameters(coefficients):
        a, b = coefficients @ matrix.T
        return {"c": b, "scale": np.exp(a) / (1 + b)}

    def features(coefficients, penalties, excess):
        likelihood = stats.genpareto.logpdf(excess, **parameters(coefficients)).sum()
        a, b = coefficients
        return [likelihood, *penalties, a[0], a[4], b.mean(), b[1] - b[4], (a - a.mean()) @ b]

    ranks = []
    for _ in range(100):
        truths = [draw_from_prior(rng, prior, order) for _ in range(4)]
        samples = [stats.genpareto.rvs(**parameters(c), random_state=rng) for c, _ in truths]
        chains = Chains(direction, np.repeat(samples, each, 0), np.zeros((16, 6)), rng.spawn(16))
        ends = draw_tails(basis, BOUNDS, prior, chains)
        draws = zip(ends.coefficients, ends.penalties, strict=True)
        for truth, y in zip(truths, samples, strict=True):
            table = np.array(
                [features(*truth, y), *(features(*next(draws), y) for _ in range(each))]
            )
            table += 1e-12 * rng.random(table.shape)  # shapes on a bound are tied
            ranks.append((table[1:] < table[0]).sum(axis=0))
    for column in np.transpose(ranks):
        assert stats.chisquare(np.bincount(column, minlength=each + 1)).pvalue > 1e-3


def test_a_chain_does_not_depend_on_its_neighbours():
    rng, basis = np.random.default_rng(0), PeriodicSplines(16, 144)
    direction = rng.uniform(0, 360, 9000)
    excess = rng.exponential(size=(3, 9000)) - [[5.4], [0.0], [3.4]]
    prior = tail_prior(basis, BOUNDS, np.ones(144))

    def draws(rows):
        rngs = [np.random.default_rng(i) for i in rows]
        chains = Chains(direction, excess[rows], np.zeros((len(rows), 16)), rngs)
        return draw_tails(basis, BOUNDS, prior, chains).coefficients

    np.testing.assert_array_equal(draws([0, 1, 2]), [*draws([0]), *draws([2, 1] * 9)[:-3:-1]])


@pytest.mark.parametrize("splines", [8, 16, 48])
@pytest.mark.parametrize("order", [1, 2])
def test_the_prior_means_the_same_for_any_basis(splines, order):
    rng, basis = np.random.default_rng(0), PeriodicSplines(splines, 144, order)
    prior = tail_prior(basis, BOUNDS, np.ones(144))
    penalty, weight = np.exp(prior.log_shape_penalty.mean), prior.weight[splines:]
    curves = [random_walk(rng, penalty, weight, order) for _ in range(150)]
    at_knots = curves @ basis_matrix(np.arange(splines) * 360 / splines, splines).T
    assert at_knots.std() == pytest.approx(0.08, rel=0.12)


def test_the_bound_on_the_scale_leaves_room_for_rare_but_severe_storms():
    rng, basis = np.random.default_rng(0), PeriodicSplines(16, 144)
    direction = np.r_[rng.uniform(0, 120, 500), rng.uniform(260, 280, 8)]
    excess = np.r_[rng.exponential(1, 500), np.full(8, 4.0)]
    threshold = np.where(np.arange(16) == 9, 2.0, 8.0)
    highest = np.exp(
        highest_log_scale(basis, Chains(direction, excess[None], threshold[None], [rng]))
    )[0]
    assert highest[12] > 4 > highest[8] > 3
    assert highest[9] == pytest.approx(highest[8] / 4)
    assert highest[2] > 1000


def sheltered_site(seeds):
    rng, basis = np.random.default_rng(0), PeriodicSplines(16, 144)
    direction = rng.uniform(120, 360, 400)
    excess = stats.genpareto.rvs(-0.2, scale=1.5, size=400, random_state=rng)
    prior = tail_prior(basis, BOUNDS, np.bincount(basis.cell_of(direction), minlength=144))
    rngs = [np.random.default_rng(seed) for seed in seeds]
    chains = Chains(direction, np.tile(excess, (len(rngs), 1)), np.zeros((len(rngs), 16)), rngs)
    return basis, BOUNDS, prior, chains


@pytest.mark.parametrize("beyond", [0.5, 3.0])
def test_chains_that_start_beyond_the_bound_on_the_scale_come_back(beyond):
    def levels(displacement):
        ends = draw_tails(*sheltered_site(range(64)), displacement)
        return ends.coefficients[:, 0, 7:15].mean(axis=1)

    basis, _, _, chain = sheltered_site([0])
    displaced = levels(highest_log_scale(basis, chain).max() + beyond)
    assert np.abs(np.array(displaced) - np.log(1.5 * 0.8)).max() < 0.3
    assert stats.ks_2samp(displaced, levels(0.0)).pvalue > 0.01
