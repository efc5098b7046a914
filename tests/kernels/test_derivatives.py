"""The solver's objective against plain NumPy, and its derivatives against finite differences."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import nsev
from nsev.kernels import problem as families
from nsev.models.families.forms import from_scale_and_shape
from nsev.models.regression import pose, pose_formula
from nsev.models.splines import (
    CONSTANT,
    Formula,
    Harmonics,
    Interaction,
    Line,
    PeriodicSplines,
    combine,
)
from tests import reference
from tests.kernels import probes

FORMS = {
    "standard": families.STANDARD,
    "orthogonal": families.ORTHOGONAL,
    "mean_max": families.MEAN_MAX,
}
FREE = ((-math.inf, math.inf),) * 2
PENALTIES = (0.7, 3.0)
# Either side of zero, and of the switch from the series to the closed form.
SHAPES = (-0.2, -1e-2, -1e-3, -3e-4, -1e-7, 0.0, 1e-12, 3e-4, 1e-3, 0.3)


def pose_tail(form, basis):
    """The problem, and the matrix that turns the solver's two parameters into the form's."""
    mix = ((1.0, 1.0), (5000.0, 3.0)) if form == "mean_max" else ((1.0, 0.0), (0.0, 1.0))
    return pose(FORMS[form], basis, FREE, mix, mix[1]), np.array(mix)


def sample(basis, count=150):
    rng = np.random.default_rng(5)
    direction = rng.uniform(0, 300, count)  # which leaves some cells empty
    design = reference.basis_matrix(reference.cell_midpoints(direction, basis.cells), basis.size)
    return direction, stats.genpareto.rvs(-0.3, size=count, random_state=rng), design


def differences(function, point, steps):
    """Five-point derivatives along each axis."""

    def along(move):
        near, far = (function(point + k * move) - function(point - k * move) for k in (1, 2))
        return (8 * near - far) / 12

    return np.array(
        [along(step * axis) / step for step, axis in zip(steps, np.eye(len(point)), strict=True)]
    )


def check(expand, objective, point, steps):
    value, gradient, hessian = expand(point)
    assert value == pytest.approx(objective(point), rel=1e-12)
    # In units of the steps, so that one tolerance suits parameters of any size.
    for ours, theirs, units in (
        (gradient, differences(objective, point, steps), steps),
        (hessian, differences(lambda x: expand(x)[1], point, steps), np.outer(steps, steps)),
    ):
        assert np.abs((ours - theirs) * units).max() < 1e-6 * np.abs(theirs * units).max()


@pytest.mark.parametrize(
    ("form", "shape"),
    [(form, shape) for form in FORMS for shape in SHAPES if form != "mean_max" or shape < -1e-4],
)
def test_pareto_forms(form, shape):
    basis = PeriodicSplines(5, 12, difference_order=1 + (shape > 0))
    direction, excess, design = sample(basis)
    wobble = 1 + 0.1 * np.sin(np.arange(basis.size))
    own = np.array(from_scale_and_shape(form, 1.1 * wobble, shape * wobble[::-1]))
    problem, mix = pose_tail(form, basis)
    # The end point can be thousands, and its roughness must not drown the likelihood.
    penalties = np.divide(PENALTIES, np.maximum(1, own.mean(axis=1) ** 2))
    point = np.linalg.solve(mix, own).T.ravel()

    def objective(x):
        own = mix @ x.reshape(-1, 2).T
        return reference.tail_objective(
            own, form, design, excess, penalties, basis.difference_order
        )

    steps = 3e-4 * (np.abs(point) if form == "mean_max" else np.ones(len(point)))
    check(
        lambda x: probes.expand(problem, basis, direction, excess, penalties, x),
        objective,
        point,
        steps,
    )


@pytest.mark.parametrize("order", [1, 2])
def test_poisson(order):
    basis = PeriodicSplines(6, 20, order)
    direction, _, design = sample(basis)
    cells = reference.basis_matrix(np.arange(9, 360, 18), basis.size)
    problem = pose(families.POISSON, basis)

    def objective(x):
        return np.exp(cells @ x).sum() - (design @ x).sum() + 2 * reference.roughness(x, order)

    check(
        lambda x: probes.expand(problem, basis, direction, direction, [2], x),
        objective,
        np.linspace(1, 2.5, basis.size),
        np.full(basis.size, 1e-3),
    )


@pytest.mark.parametrize("conditions", ["season", "year", "season,year"])
@pytest.mark.parametrize("directions", [1, 6])
def test_the_hessian_with_conditions_is_that_of_the_dense_design(conditions, directions):
    rng, names = np.random.default_rng(3), conditions.split(",")
    season = Harmonics("season", 1.0, 2)
    terms = {
        "season": (season, Interaction(Harmonics("direction", 360.0, 2), season)),
        "year": (Line("year", 0.5, 0.5),),
    }
    formula = Formula(PeriodicSplines(directions, 1), sum(map(terms.get, names), ()))
    # Directions with uneven numbers of cells, as when the empty ones are left out.
    middles = {"direction": np.sort(rng.choice(np.arange(9.0, 360, 18), 70))}
    middles |= {name: rng.random(70) for name in names}
    design = combine(np.eye(formula.size), formula.rows(middles)).T
    point, cells = rng.normal(0, 0.3, formula.size), SimpleNamespace(cells=70, cell_of=np.asarray)
    problem, penalties = pose_formula(families.POISSON, formula, middles), [0] * len(formula.terms)
    hessian = probes.expand(problem, cells, np.arange(70), np.zeros(70), penalties, point)[2]
    assert hessian == pytest.approx((design.T * np.exp(design @ point)) @ design, abs=1e-12)


@pytest.mark.parametrize("unit", [1e-8, 1.0, 1e8])
@pytest.mark.parametrize("shape", [-0.4, 0.1, 3.0])
@pytest.mark.parametrize("count", [1, 8, 9, 64, 201])
def test_the_likelihood_holds_in_any_unit_and_with_excesses_of_zero(unit, shape, count):
    excess = stats.genpareto.rvs(shape, scale=unit, size=count, random_state=count)
    excess[1::7], excess[2::50] = 0.0, 1e-200
    problem = pose_tail("standard", CONSTANT)[0]
    value = probes.expand(problem, CONSTANT, np.zeros(count), excess, PENALTIES, [unit, shape])[0]
    assert value == pytest.approx(-stats.genpareto.logpdf(excess, shape, 0, unit).sum(), rel=1e-12)


def test_smoothed_check_loss():
    basis, probability, width = PeriodicSplines(6, 20), 0.7, 0.3
    direction, value, design = sample(basis)
    problem = pose(families.QUANTILE, basis, constants=(probability, width))
    nodes, weights = np.polynomial.legendre.leggauss(4)

    def objective(x):
        """The check loss averaged over the kernel, by quadrature on each side of its kink."""
        residual = (value - design @ x)[:, None]
        kink, loss = np.clip(residual / width, -1, 1), 2 * reference.roughness(x)
        for low, high in ((-1, kink), (kink, 1)):
            u = (low + high) / 2 + (high - low) / 2 * nodes
            r = residual - width * u
            density = 0.75 * (1 - u**2)
            loss += (r * (probability - (r < 0)) * density * weights * (high - low) / 2).sum()
        return loss

    check(
        lambda x: probes.expand(problem, basis, direction, value, [2], x),
        objective,
        np.linspace(0.5, 1.2, basis.size),
        np.full(basis.size, 1e-6),
    )


@pytest.mark.parametrize("form", ["standard", "orthogonal", "mean_max"])
def test_information_is_the_inverse_of_the_published_covariance(form):
    problem, mix = pose_tail(form, CONSTANT)
    point = np.linalg.solve(mix, from_scale_and_shape(form, 1.3, -0.2))
    one = np.ones(1)
    given = problem, CONSTANT, one, one, PENALTIES, point
    information = probes.expand(*given, damping=1.0)[2] - probes.expand(*given)[2]
    covariance = mix @ np.linalg.inv(information) @ mix.T
    assert covariance == pytest.approx(nsev.asymptotic_covariance(1.3, -0.2, form), abs=1e-9)


def test_an_excess_beyond_the_end_point_has_no_loss():
    # Two negative factors have a positive product.
    excess = np.array([1.0, 4.1, 4.2])
    problem = pose_tail("standard", CONSTANT)[0]
    assert math.isnan(probes.expand(problem, CONSTANT, excess, excess, PENALTIES, [1, -0.25])[0])


@pytest.mark.parametrize("shape", [-0.45, 0.0, 1.0])
def test_many_excesses_in_one_cell_neither_overflow_nor_underflow(shape):
    excess = stats.genpareto.rvs(shape, size=100_000, random_state=1)
    problem = pose_tail("standard", CONSTANT)[0]
    value = probes.expand(problem, CONSTANT, excess, excess, PENALTIES, [1, shape])[0]
    assert value == pytest.approx(-stats.genpareto.logpdf(excess, shape).sum(), rel=1e-12)


def test_log_and_exp_have_double_precision():
    tiny = np.logspace(-18, -0.001, 400)
    x = np.r_[tiny, -tiny, 1 + tiny, np.linspace(-700, 700, 400), np.logspace(-299, 299, 399), 0]
    log, exp, ratio, log1p = results = np.empty((4, len(x)))
    probes.elementary(x, results)
    np.testing.assert_allclose(log[x > 0], np.log(x[x > 0]), rtol=1e-15)
    np.testing.assert_allclose(exp[x <= 700], np.exp(x[x <= 700]), rtol=1e-15)
    inside = (x > -1) & (x != 0)
    np.testing.assert_allclose(ratio[inside], np.log1p(x[inside]) / x[inside], rtol=2e-15)
    assert ratio[-1] == 1
    np.testing.assert_allclose(log1p[x > -1], np.log1p(x[x > -1]), rtol=2e-15)
