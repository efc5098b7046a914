"""The default tail's sampler, against SciPy, importance sampling and its own prior."""

import numpy as np
import pytest
from scipy import special, stats

import nsev
from nsev.kernels.chains import Pace
from nsev.models.splines import CONSTANT, Formula, Harmonics, PeriodicSplines
from nsev.models.tails import Excesses, Site
from nsev.models.tails.evidence import Posterior, highest_log_scale
from nsev.models.tails.pilot import random_numbers
from tests.reference import basis_matrix, cell_midpoints

BOUNDS = (-0.5, 0.0)


def resample(excess, index=0, knots=1):
    return Excesses(index, excess, 0 * excess, np.ones(len(excess), int), np.zeros(knots))


def posterior_of(excess, direction=None, splines=CONSTANT, seed=1, **known):
    count = len(excess)
    site = Site(
        sample=resample(excess, knots=splines.size),
        points={"direction": np.zeros(count) if direction is None else direction},
        formula=Formula(splines),
        odds_formula=Formula(CONSTANT),
        swing=np.empty(0),
        settled=np.empty(0, bool),
        exact=np.ones(count, bool),
        label=np.zeros(count, int),
        depth=np.inf,
    )
    return Posterior(site._replace(**known), splines, nsev.Settings(seed=seed))


def draws(posterior, indices, excesses=None):
    site = posterior.site
    excesses = [site.sample.excess] * len(indices) if excesses is None else excesses
    pairs = zip(excesses, indices, strict=True)
    return posterior.fit([resample(*pair, posterior.splines.size) for pair in pairs], site.points)


def random_walk(rng, variation, weight, order):
    """Coefficients whose curve would have this standard deviation, were the weights all 1."""
    size = len(weight)
    rows = np.linalg.matrix_power(np.roll(np.eye(size), 1, axis=1) - np.eye(size), order)
    knots = basis_matrix(np.arange(size) * 360 / size, size)
    variance = np.trace(knots @ np.linalg.pinv(rows.T @ rows, 1e-10) @ knots.T) / size
    penalty = variance / (2 * variation**2)
    covariance = np.linalg.pinv(2 * penalty * (rows.T * weight) @ rows, 1e-10)
    return rng.multivariate_normal(np.zeros(size), covariance), penalty


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.slow
def test_a_truth_from_the_prior_ranks_evenly_among_the_draws(order):
    """Simulation-based calibration: this holds only if the chains sample the right posterior."""
    rng, basis, each = np.random.default_rng(order), PeriodicSplines(6, 24, order), 4
    direction = np.arange(120) * 3.0 + 1
    matrix = basis_matrix(cell_midpoints(direction, 24), 6)

    def parameters(coefficients):
        a, b = coefficients @ matrix.T
        return {"c": b, "scale": np.exp(a) / (1 + b)}

    def features(coefficients, penalties, excess):
        likelihood = stats.genpareto.logpdf(excess, **parameters(coefficients)).sum()
        a, b = coefficients
        return [likelihood, *penalties, a[0], a[4], b.mean(), b[1] - b[4], (a - a.mean()) @ b]

    ranks = []
    while len(ranks) < 150:
        of_scale = 0.15 * np.exp(1.5 * rng.normal())
        of_shape = 0.08 * np.exp(0.5 * rng.normal()) * of_scale / (of_scale + 0.05)
        (a, first), (b, second) = (
            random_walk(rng, variation, np.ones(6), order) for variation in (of_scale, of_shape)
        )
        truth = np.array(
            [a, np.clip(rng.normal(-0.19, 0.12) + rng.normal(0, 0.3) * a + b, *BOUNDS)]
        )
        excess = stats.genpareto.rvs(**parameters(truth), random_state=rng)
        if np.log(excess).std() > 2:  # chosen by the data alone, which keeps the ranks even
            continue
        posterior = posterior_of(excess, direction, basis, len(ranks))
        posterior.pilot = posterior.pilot._replace(weight=0.0)
        rows = [features(*fit[:2], excess) for fit in draws(posterior, range(1, each + 1))]
        table = np.array([features(truth, (first, second), excess), *rows])
        table += 1e-12 * rng.random(table.shape)  # shapes on a bound are tied
        ranks.append((table[1:] < table[0]).sum(axis=0))
    for column in np.transpose(ranks):
        assert stats.chisquare(np.bincount(column, minlength=each + 1)).pvalue > 1e-3


@pytest.mark.parametrize("largest", [4.0, 9.0])
def test_the_bayes_factor_is_that_of_importance_sampling(largest):
    rng, count = np.random.default_rng(3), 100_000
    excess = np.r_[stats.genpareto.ppf((np.arange(59) + 0.5) / 59, -0.2), largest]
    unit, floor = excess.mean(), np.quantile(excess, 0.7)
    log_nu = rng.normal(0, 0.25, (count, 1))
    weight = stats.norm.pdf(log_nu[:, 0]) / stats.norm.pdf(log_nu[:, 0], 0, 0.25)
    shape, rare_shape = (np.clip(rng.normal(-0.19, sd, (count, 1)), *BOUNDS) for sd in (0.12, 0.1))
    share = special.expit(rng.normal(-4.5, 1.3, (count, 1)))
    rare_scale = unit * rng.lognormal(np.log(3.5), 0.45, (count, 1))
    common = stats.genpareto.pdf(excess, shape, scale=unit * np.exp(log_nu) / (1 + shape))
    mixed = (1 - share) * common + share * stats.genpareto.pdf(
        excess, rare_shape, floor, rare_scale
    )
    expected = np.log(weight @ mixed.prod(axis=1) / (weight @ common.prod(axis=1)))
    found = [posterior_of(excess, seed=seed).pilot.log_bayes_factor for seed in range(6)]
    assert np.mean(found) == pytest.approx(expected, abs=0.15)
    assert np.std(found) < 0.2


def test_small_steps_keep_the_energy_so_every_slope_is_right():
    """With seasons, labels, lower bounds and a depth that binds."""
    rng, basis, count = np.random.default_rng(0), PeriodicSplines(8, 48), 300
    points = {"direction": rng.uniform(0, 360, count), "season": rng.random(count)}
    waves = Harmonics("direction", 360.0, 1), Harmonics("season", 1.0, 1)
    excess = 4 * np.tanh(rng.exponential(size=count) / 3)
    posterior = posterior_of(
        excess,
        splines=basis,
        sample=resample(excess)._replace(threshold=np.ones(count), at_knots=np.arange(1.0, 9)),
        points=points,
        formula=Formula(basis, waves[1:]),
        odds_formula=Formula(CONSTANT, waves),
        swing=np.array([0.3, -0.1]),
        settled=np.zeros(2, bool),
        exact=rng.random(count) > 0.1,
        label=rng.choice([-1, 0, 1], count, p=[0.3, 0.6, 0.1]),
        depth=8.5,
        ceiling=5.6,
    )
    states = posterior.pilot.pools[1].states[::12]
    numbers = random_numbers(rng, len(states), 1, states.shape[1])
    numbers[..., -1] = 1e-6  # refuses a trajectory whose energy rises by more than this

    def refused(reach):
        given = np.ones(len(states), bool), states, np.full_like(states, reach), numbers
        trace = posterior.run([posterior.site.sample], points, *given, Pace(1.0, 1.0, 1.0))
        return np.mean((trace.states[:, 1] == trace.states[:, 0]).all(axis=1))

    assert refused(1e-4) < 0.1 < 0.3 < refused(0.1)  # a few cross a bound, where a slope jumps


def test_a_chain_does_not_depend_on_its_neighbours():
    rng, basis = np.random.default_rng(0), PeriodicSplines(16, 144)
    direction = rng.uniform(0, 360, 600)
    excess = rng.exponential(size=600) - [[1.0], [0.9], [1.1]]
    posterior = posterior_of(excess[0], direction, basis)
    posterior.pilot = posterior.pilot._replace(weight=0.5)

    def ends(rows):
        return [fit.coefficients for fit in draws(posterior, np.add(rows, 1), excess[rows])]

    np.testing.assert_array_equal(ends([0, 1, 2]), [*ends([0]), *ends([2, 1] * 9)[:-3:-1]])


def test_the_bound_on_the_scale_leaves_room_for_rare_but_severe_storms():
    rng, basis = np.random.default_rng(0), PeriodicSplines(16, 144)
    direction = np.r_[rng.uniform(0, 120, 500), rng.uniform(260, 280, 8)]
    excess = np.r_[rng.exponential(1, 500), np.full(8, 4.0)]
    sample = resample(excess)._replace(at_knots=np.where(np.arange(16) == 9, 2.0, 8.0))
    highest = np.exp(highest_log_scale(basis, direction, [sample]))[0]
    assert highest[12] > 4 > highest[8] > 3
    assert highest[9] == pytest.approx(highest[8] / 4)
    assert highest[2] > 1000


def test_a_draw_whose_threshold_puts_a_storm_past_the_end_point_finds_its_way_back():
    excess = stats.genpareto.rvs(-0.4, size=400, random_state=np.random.default_rng(0))
    for fit in draws(posterior_of(excess), range(1, 33), [excess + 0.4] * 32):
        (a,), (b,) = fit.coefficients
        assert stats.genpareto.pdf(excess.max() + 0.4, b, scale=np.exp(a) / (1 + b)) > 0
