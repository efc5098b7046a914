"""The solver's optimum against SciPy's, on an objective written independently."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import nsev
from nsev.models.curves import fit_quantile, fit_rate
from nsev.models.design import Design
from nsev.models.folds import no_splits
from nsev.models.splines import PeriodicSplines
from nsev.models.tails.cross_validated import fit_tail
from tests import reference

FORMS = ("standard", "orthogonal", "mean_max")
SPLINES, CELLS = 5, 16
BASIS = PeriodicSplines(SPLINES, CELLS)


def storms(shape, swing=0.08, count=400):
    model = nsev.StormModel(
        rate=count,
        scale=lambda x: 1.5 + 0.5 * np.cos(np.radians(x)),
        shape=lambda x: shape + swing * np.sin(np.radians(x)),
    )
    simulated = model.simulate(count=count, seed=3)
    return simulated.direction, simulated.value


def design(direction):
    return reference.basis_matrix(reference.cell_midpoints(direction, CELLS), SPLINES)


def fit(direction, excess, form, penalty, **more):
    more = {"splines": SPLINES, "cells": CELLS, "standardise": False} | more
    settings = nsev.Settings(strategy="OK10_CV10", parameterisation=form, penalty=penalty, **more)
    return fit_tail(settings, direction, excess, lambda: no_splits(len(excess))).coefficients


def compare(data, form, penalty, bounds, order=1):
    """Check against SciPy, and give the shape at each coefficient."""
    ours = fit(*data, form, penalty, shape_bounds=bounds, difference_order=order)
    penalties = penalty, penalty * (1 if form == "mean_max" else 10)
    problem = form, design(data[0]), data[1], penalties
    theirs, lowest = reference.minimise_tail(*problem, bounds, order)
    # The floor that keeps the mean positive also keeps mean-max a millionth inside its upper bound.
    slack = 1e-5 if form == "mean_max" else 1e-8
    assert -1e-4 < reference.tail_objective(ours, *problem, order) - lowest < slack
    ours, theirs = (np.array(reference.scale_and_shape(form, *c)) for c in (ours, theirs))
    assert ours == pytest.approx(theirs, abs=1e-3)
    return ours[1]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("form", FORMS)
def test_inside_the_bounds(form, order):
    shape = compare(storms(-0.2), form, 2.0, (-0.5, 0), order)
    assert -0.49 < shape.min() < shape.max() < -0.01


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("side", ["lower", "upper"])
def test_on_a_bound(form, side):
    data = storms(-0.2, 0.18)
    active = reference.scale_and_shape(form, *fit(*data, form, 0.1))[1].mean()
    shape = compare(data, form, 0.1, (active, -0.02) if side == "lower" else (-0.5, active))
    assert 0 < np.isclose(shape, active, rtol=0, atol=1e-6).sum() < SPLINES


@pytest.mark.parametrize("form", FORMS[:2])
def test_heavy_tails_stop_at_zero_unless_they_are_freed(form):
    assert compare(storms(0.25), form, 1.0, (-0.5, 0)).max() == 0
    assert compare(storms(0.25), form, 1.0, (-0.5, math.inf)).max() > 0.1


def test_mean_max_on_a_heavy_tail_is_all_but_exponential():
    direction, excess = storms(0.25)
    mean, end = fit(direction, excess, "mean_max", 1e9)
    assert mean == pytest.approx(excess.mean(), rel=2e-3)
    assert reference.scale_and_shape("mean_max", mean, end)[1] == pytest.approx(-0.001, rel=1e-4)


@pytest.mark.parametrize("penalty", [1e9, 1e30, math.inf])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("form", FORMS)
def test_a_huge_penalty_gives_the_stationary_fit(form, order, penalty):
    direction, excess = storms(-0.2)

    def closely(function, start, args, disp):
        return optimize.fmin(function, start, args, xtol=1e-8, ftol=1e-12, disp=disp)

    shape, _, scale = stats.genpareto.fit(excess, -0.01, floc=0, scale=2, optimizer=closely)
    coefficients = fit(direction, excess, form, penalty, difference_order=order)
    ours = reference.scale_and_shape(form, *coefficients)
    assert ours[0] == pytest.approx(scale, abs=1e-5)
    assert ours[1] == pytest.approx(shape, abs=1e-5)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("unit", [1e-6, 3.28084, 1e6])
def test_standardised_fits_do_not_depend_on_units(form, unit):
    direction, excess = storms(-0.2)
    (scale, shape), (new_scale, new_shape) = (
        reference.scale_and_shape(form, *fit(direction, excess * u, form, 1.0, standardise=True))
        for u in (1, unit)
    )
    assert new_scale == pytest.approx(scale * unit, rel=1e-9)
    assert new_shape == pytest.approx(shape, rel=1e-9)


def test_poisson_rate():
    direction = np.random.default_rng(1).vonmises(1, 2, 300) * 180 / np.pi % 360
    years, cells = 7, design(np.arange(CELLS) * 360 / CELLS)

    def objective(x):
        expected = np.exp(cells @ x).sum() * years * 360 / CELLS
        return expected - (points @ x).sum() + 0.5 * reference.roughness(x)

    points = design(direction)
    theirs = optimize.minimize(objective, np.zeros(SPLINES), jac="3-point").x
    ours = fit_rate(Design.of_directions(BASIS, direction, years), pytest.fail, (0.5,)).in_units()
    assert ours.coefficients[0] == pytest.approx(theirs, abs=1e-5)


def test_quantile_is_near_the_linear_programme_without_smoothing():
    from sklearn.linear_model import QuantileRegressor

    direction, value = storms(-0.2, count=2000)
    points = design(direction)
    exact = QuantileRegressor(quantile=0.7, alpha=0, fit_intercept=False).fit(points, value)
    ours = fit_quantile(
        Design.of_directions(BASIS, direction), value, 0.7, pytest.fail, (1e-6,)
    ).in_units()
    # Smoothing should move it by less than its standard error, which is about 0.1.
    assert points @ ours.coefficients[0] == pytest.approx(exact.predict(points), abs=0.05)
