"""Cross-validation: the folds, the held-out losses, the choice, and convergence."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from sklearn.model_selection import KFold

import nsev
from casestudies.north_sea.cases import CASES
from nsev.errors import SettingsError
from nsev.models.curves import fit_quantile, fit_rate
from nsev.models.design import Design
from nsev.models.folds import Splits, make_splits
from nsev.models.splines import PeriodicSplines
from nsev.models.tails.cross_validated import LOSS_CAP, fit_tail
from nsev.settings.strategy import Folds
from tests import reference

BASIS = PeriodicSplines(6, 12)
PENALTIES = (1000.0, 10.0, 0.1)
PAPER = {"splines": 10, "cells": 32, "standardise": False}


def splits_of(cv, points, seed=0, groups=None):
    return make_splits(cv, np.zeros(points), np.zeros(points), np.random.default_rng(seed), groups)


def folds_of(splits):
    return zip(splits.training[1:] == 1, splits.held_out[1:] == 1, strict=True)


@pytest.fixture(scope="module")
def data():
    storms = nsev.StormModel(rate=1, scale=2, shape=-0.4).simulate(count=150, seed=2)
    design = reference.basis_matrix(reference.cell_midpoints(storms.direction, 12), 6)
    # More sets than lanes, so that they take two batches.
    return storms.direction, storms.value, design, splits_of(Folds(3, 6), 150)


@pytest.mark.parametrize("rule", ["capped", "strict"])
@pytest.mark.parametrize("form", ["standard", "orthogonal", "mean_max"])
def test_held_out_tail_loss_is_that_of_separate_fits(data, form, rule):
    direction, excess, design, splits = data
    settings = nsev.Settings(
        strategy="OK10_CV10", parameterisation=form, impossible=rule, splines=6, cells=12
    ).changed(standardise=False, penalty=PENALTIES)
    losses = []
    for penalty in PENALTIES:
        fixed, each = settings.changed(penalty=penalty), []
        for seen, unseen in folds_of(splits):
            a, b = fit_tail(fixed, direction[seen], excess[seen], None).coefficients @ design.T
            scale, shape = reference.scale_and_shape(form, a, b)
            each.extend(-stats.genpareto.logpdf(excess, shape, scale=scale)[unseen])
        losses.append(each)
    losses = np.array(losses)
    impossible = np.isinf(losses).sum(axis=1)
    if rule == "capped":
        loss = np.minimum(losses, LOSS_CAP + np.log(excess.mean())).mean(axis=1)
        best = loss.argmin()
    else:
        loss = np.where(np.isinf(losses), 0, losses).mean(axis=1)
        best = min(range(3), key=lambda step: (impossible[step], loss[step]))

    fit = fit_tail(settings, direction, excess, lambda: splits)
    assert impossible.any()
    assert fit.impossible.tolist() == impossible.tolist()
    assert fit.loss == pytest.approx(loss, abs=1e-5)
    assert fit.chosen == best
    alone = fit_tail(settings.changed(penalty=PENALTIES[best]), direction, excess, None)
    assert fit.coefficients == pytest.approx(alone.coefficients, rel=1e-4)


def test_a_possible_point_is_capped_too():
    excess = np.r_[stats.expon.ppf(np.linspace(0.01, 0.99, 200)), 40.0]
    held_out = np.array([excess < 0, excess > 3], np.uint8)
    settings = nsev.Settings(strategy="OK10_CV10", penalty=(1e8, 1e9), shape_bounds=(0, 1e-9))
    fit = fit_tail(settings, np.zeros(201), excess, lambda: Splits(1 - held_out, held_out))
    losses = -stats.expon.logpdf(excess[excess > 3], scale=excess[excess <= 3].mean())
    expected = np.minimum(losses, LOSS_CAP + np.log(excess.mean())).mean()
    assert fit.loss == pytest.approx(expected, abs=1e-5)
    assert not fit.impossible.any()


def test_held_out_rate_loss_is_that_of_separate_fits(data):
    direction, _, design, splits = data
    cells = Design.of_directions(BASIS, direction)
    fit = fit_rate(cells, lambda: splits, PENALTIES).in_units()
    for penalty, loss in zip(PENALTIES, fit.loss, strict=True):
        each = []
        for seen, unseen in folds_of(splits):
            log_rate = (
                fit_rate(cells.take(seen), pytest.fail, (penalty,)).in_units().coefficients[0]
            )
            each.extend(-(design[unseen] @ log_rate) - math.log(360 / BASIS.cells))
        assert loss == pytest.approx(np.mean(each), abs=1e-6)


def test_held_out_check_loss(data):
    direction, value, design, _ = data
    held_out = np.array([value < 0, np.arange(150) % 3 == 0], np.uint8)
    splits = Splits(np.ones_like(held_out), held_out)
    cells = Design.of_directions(BASIS, direction)
    fit = fit_quantile(cells, value, 0.7, lambda: splits, PENALTIES).in_units()
    residual = (value - design @ fit.coefficients[0])[::3]
    assert fit.loss[fit.chosen] == pytest.approx(np.mean(residual * (0.7 - (residual < 0))))


def test_a_fit_does_not_depend_on_the_other_lanes(data):
    direction, excess, _, splits = data
    settings = nsev.Settings(strategy="OK10_CV10", penalty=PENALTIES)
    shuffled = Splits(*(part[[0, *range(18, 0, -1)]] for part in splits))
    first = fit_tail(settings, direction, excess, lambda: splits)
    second = fit_tail(settings, direction, excess, lambda: shuffled)
    assert np.array_equal(first.coefficients, second.coefficients)
    assert first.loss == pytest.approx(second.loss, rel=1e-14)


def test_a_selection_frees_its_memory(data):
    direction, excess, _, splits = data
    settings = nsev.Settings(strategy="OK10_CV10", penalty=PENALTIES)
    fit_tail(settings, direction, excess, lambda: splits)
    tracemalloc.start()
    for _ in range(20):
        fit_tail(settings, direction, excess, lambda: splits)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 0.2 * peak


def unconverged_share(strategy, samples, count, **more):
    settings, fits = nsev.Settings(strategy=strategy, **more), []
    for number, model in CASES.items():
        for seed in range(samples):
            storms = model.simulate(count=count, seed=100 * number + seed)
            rows = np.random.default_rng(seed).integers(count, size=count)  # a resample has ties
            splits = splits_of(settings.tail.cv, count, seed)
            data = storms.direction[rows], storms.value[rows]
            fits.append(fit_tail(settings, *data, lambda splits=splits: splits))
    return sum(fit.unconverged for fit in fits) / sum(fit.fits for fit in fits)


@pytest.mark.parametrize(("cv", "samples"), [("CV10", 6), ("CV2", 2)])
@pytest.mark.parametrize("form", ["SK10", "OK10", "OK50", "MM"])
@pytest.mark.slow
def test_fold_fits_converge_on_the_north_sea_cases(form, cv, samples):
    assert unconverged_share(f"{form}_{cv}", samples, 1000, **PAPER) < 1e-3


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("form", ["SK10", "OK10", "MM"])
def test_fold_fits_converge_with_few_storms_and_many_splines(form, order):
    assert unconverged_share(f"{form}_CV10", 2, 40, difference_order=order) < 1e-3


def test_random_folds_are_even_partitions():
    training, held_out = splits_of(Folds(4, 3), 103)
    assert training[0].all()
    assert (training + held_out == 1).all()
    assert (held_out[1:].reshape(3, 4, -1).sum(axis=1) == 1).all()
    assert set(held_out[1:].sum(axis=1)) == {25, 26}


def test_every_way_to_deal_the_folds_is_as_likely():
    fold = splits_of(Folds(4, 12_000), 4).held_out[1:].reshape(-1, 4, 4).argmax(axis=1)
    counts = np.unique(fold, axis=0, return_counts=True)[1]
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > 1e-3


def test_groups_stay_together():
    groups = np.random.default_rng(0).integers(10, 50, 200)
    for seen, unseen in folds_of(splits_of(Folds(5, 2), 200, groups=groups)):
        assert unseen.any()
        assert not set(groups[seen]) & set(groups[unseen])


def test_a_splitter_gives_its_own_folds():
    held_out = splits_of(KFold(2), 4).held_out
    assert held_out.tolist() == [[0, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1]]


def test_too_many_folds_are_refused():
    with pytest.raises(SettingsError, match="fewer folds"):
        splits_of(Folds(1000, 1000), 2000)
