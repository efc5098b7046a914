import numpy as np
import pytest
from sklearn.preprocessing import SplineTransformer

from nsev.models.splines import PeriodicSplines


@pytest.mark.parametrize("size", [4, 10, 16, 72])
def test_the_basis_is_scikit_learns(size):
    knots = np.linspace(0, 360, size + 1)
    direction = np.r_[knots, np.random.default_rng(size).uniform(-360, 720, 200)]
    oracle = SplineTransformer(knots=knots[:, None], extrapolation="periodic")
    # There spline j peaks at knot j − 1.
    expected = np.roll(oracle.fit_transform(direction[:, None]), -1, axis=1)
    assert (
        pytest.approx(expected, abs=1e-12)
        == PeriodicSplines(size, 1).evaluate(np.eye(size), direction).T
    )


@pytest.mark.parametrize("order", [1, 2])
def test_the_roughness_is_of_periodic_differences(order):
    coefficients = np.random.default_rng(0).normal(size=9)
    splines, stencil = PeriodicSplines(9, 36, order).differences()
    expected = np.diff(np.r_[coefficients, coefficients[:order]], order)
    assert (coefficients[splines] * stencil).sum(axis=1) == pytest.approx(expected)


def test_cells_are_half_open():
    assert list(PeriodicSplines(4, 4).cell_of([0, 89.9, 90, 359.99, 360, -1])) == [0, 0, 1, 3, 0, 3]
