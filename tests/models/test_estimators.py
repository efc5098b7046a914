import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from scipy.stats import genpareto, norm
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

import nsev
from nsev import ParetoTail, PoissonRate, QuantileThreshold
from nsev.errors import InputError, SettingsError
from nsev.models.splines import PeriodicSplines
from tests.analysis.samples import MODEL, peaks

GRID = np.arange(5.0, 360, 10)[:, None]
DIFFERENCES = np.eye(16) - np.roll(np.eye(16), 1, axis=1)


def excesses(storms):
    return storms.direction[:, None], storms.value - 3


def design(direction):
    """The basis at the midpoint of each direction's cell."""
    return PeriodicSplines(16, 144).evaluate(np.eye(16), (direction // 2.5 + 0.5) * 2.5).T


@parametrize_with_checks([QuantileThreshold(), PoissonRate(), ParetoTail()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_the_threshold_is_near_the_exact_quantile_regression():
    storms = MODEL.simulate(count=2000, seed=3)
    basis = design(storms.direction)
    # The dual of the unpenalised check loss, whose multipliers are the coefficients.
    exact = linprog(-storms.value, A_eq=basis.T, b_eq=np.zeros(16), bounds=(-0.3, 0.7))
    residual = storms.value + basis @ exact.eqlin.marginals
    best = np.mean(residual * (0.7 - (residual < 0)))
    X = (storms.direction[:, None] // 2.5 + 0.5) * 2.5
    fitted = QuantileThreshold(0.7, penalty=1e-6).fit(X, storms.value)
    assert best <= -fitted.score(X, storms.value) < 1.002 * best


@pytest.mark.parametrize("quantile", [0.3, 0.7, 0.95])
def test_the_threshold_recovers_a_known_quantile(quantile):
    rng = np.random.default_rng(4)
    X = rng.uniform(0, 360, (20_000, 1))
    y = rng.normal(5 + 2 * np.sin(np.radians(X[:, 0])), MODEL.scale(X[:, 0]) / 2)
    fitted = QuantileThreshold(quantile).fit(X, y)
    x = GRID[:, 0]
    truth = norm.ppf(quantile, 5 + 2 * np.sin(np.radians(x)), MODEL.scale(x) / 2)
    assert fitted.predict(GRID) == pytest.approx(truth, abs=0.15)
    assert np.mean(y < fitted.predict(X)) == pytest.approx(quantile, abs=0.01)


@pytest.mark.parametrize("penalty", [0.1, 30])
def test_the_rate_matches_scipys_optimum(penalty):
    storms = peaks()
    counts, edges = np.histogram(storms.direction, 144, (0, 360))
    basis = design(edges[:-1])

    def objective(beta):
        mean, rough = np.exp(basis @ beta), DIFFERENCES @ beta
        value = mean.sum() - counts @ basis @ beta + penalty * rough @ rough
        return value, basis.T @ (mean - counts) + 2 * penalty * DIFFERENCES.T @ rough

    best = minimize(objective, np.zeros(16), jac=True, tol=1e-9).x
    fitted = PoissonRate(storms.years, penalty=penalty).fit(storms.direction[:, None])
    found = fitted.predict(edges[:-1, None] + 1.25) * 2.5 * storms.years
    assert found == pytest.approx(np.exp(basis @ best), rel=1e-3)
    assert found.sum() == pytest.approx(len(storms), rel=1e-4)


def test_the_rates_score_is_a_log_density():
    X = np.arange(0.5, 360)[:, None]
    assert PoissonRate(7.0).fit(X).score(X) == pytest.approx(-np.log(360), abs=1e-3)


@pytest.mark.parametrize("form", ["standard", "orthogonal", "mean_max"])
def test_a_huge_penalty_gives_scipys_stationary_fit(form):
    X, y = excesses(peaks())
    shape, _, scale = genpareto.fit(y, floc=0)
    fitted = ParetoTail(form, penalty=1e10).fit(X, y)
    assert (
        pytest.approx(np.tile([scale, shape], (len(GRID), 1)), abs=2e-3)
        == np.array(fitted.predict_parameters(GRID)).T
    )
    assert fitted.score(X, y) == pytest.approx(genpareto.logpdf(y, shape, 0, scale).mean(), 1e-5)
    assert fitted.predict(GRID) == pytest.approx(genpareto.mean(shape, 0, scale), rel=2e-3)


def test_the_tail_reports_the_scores_that_scikit_learn_finds():
    X, y = excesses(peaks())
    X = (X // 2.5 + 0.5) * 2.5
    folds, grid = KFold(5, shuffle=True, random_state=0), [1000.0, 100.0, 30.0]
    tail = ParetoTail(standardise=False, impossible="strict")
    search = GridSearchCV(tail, {"penalty": grid}, cv=folds).fit(X, y)
    tail.set_params(penalty=grid, cv=folds).fit(X, y)
    scores = search.cv_results_["mean_test_score"]
    assert -tail.cv_results_["mean_test_loss"] == pytest.approx(scores, rel=1e-3)
    assert (tail.penalty_, tail.kappa_) == (search.best_params_["penalty"], 10)


def test_splits_can_be_listed_or_grouped():
    X, y = excesses(peaks())
    groups = np.arange(len(y)) // 7
    listed = ParetoTail(cv=list(GroupKFold(4).split(X, y, groups))).fit(X, y)
    grouped = ParetoTail(cv=GroupKFold(4)).fit(X, y, groups=groups)
    assert np.array_equal(listed.coef_, grouped.coef_)


def test_the_direction_can_be_any_column():
    X, y = excesses(peaks())
    wide = np.column_stack([np.ones(len(y)), X])
    scores = cross_val_score(QuantileThreshold(column=1), wide, y, cv=2)
    assert scores == pytest.approx(cross_val_score(QuantileThreshold(), X, y, cv=2))


@pytest.mark.parametrize("decimals", [1, 6])
@pytest.mark.parametrize(("form", "cv"), [("orthogonal", 10), ("mean_max", "2x50")])
def test_the_three_give_the_curves_of_nsev_fit(form, cv, decimals):
    storms = peaks()
    X, y = storms.direction[:, None], storms.value.round(decimals)
    threshold = QuantileThreshold(random_state=5).fit(X, y)
    above, excess = threshold.exceedances(X, y)
    rate = PoissonRate(storms.years, random_state=5).fit(above)
    tail = ParetoTail(form, cv=cv, random_state=5).fit(above, excess)
    rounded = nsev.Storms(direction=X[:, 0], value=y, years=storms.years)
    analysis = nsev.fit(rounded, parameterisation=form, cv=cv, seed=5, bootstrap=0)
    ours = threshold.predict(GRID), rate.predict(GRID), *tail.predict_parameters(GRID)
    assert np.array(ours) == pytest.approx(np.array(analysis.curves(GRID[:, 0]))[:, 0], rel=1e-6)


@pytest.mark.parametrize("estimator", [QuantileThreshold(), PoissonRate(), ParetoTail()])
def test_what_a_mask_hides_is_never_used(estimator):
    X, y = excesses(peaks())
    fitted = estimator.fit(np.ma.array(X), np.ma.array(y))
    hidden_X, hidden_y = np.ma.masked_greater(X, 350), np.ma.masked_greater(y, 4)
    calls = [lambda: fitted.predict(hidden_X), lambda: fitted.score(hidden_X, y)]
    calls += [lambda: fitted.fit(hidden_X, y)]
    if not isinstance(estimator, PoissonRate):
        calls += [lambda: fitted.score(X, hidden_y), lambda: fitted.fit(X, hidden_y)]
    for call in calls:
        with pytest.raises(InputError, match="masked"):
            call()


def test_bad_arguments_are_named():
    X, y = excesses(peaks())
    with pytest.raises(InputError, match="subtract it"):
        ParetoTail().fit(X, y - 1)
    for estimator in (
        ParetoTail("sideways"),
        ParetoTail(cv=[]),
        ParetoTail(column=1),
        QuantileThreshold(1.5),
        PoissonRate(0),
    ):
        with pytest.raises(SettingsError):
            estimator.fit(X, y)


FROM_FORM = {
    "standard": lambda scale, shape: (scale, shape),
    "orthogonal": lambda nu, shape: (nu / (1 + shape), shape),
    "mean_max": lambda mu, zeta: (mu * zeta / (zeta - mu), -mu / (zeta - mu)),
}


@pytest.mark.parametrize("form", FROM_FORM)
@pytest.mark.parametrize(("scale", "shape"), [(2.0, -0.1), (0.7, -0.3)])
def test_asymptotic_covariance_is_the_inverse_information(form, scale, shape):
    point = {
        "standard": [scale, shape],
        "orthogonal": [scale * (1 + shape), shape],
        "mean_max": [scale / (1 - shape), -scale / shape],
    }[form]
    hazard = np.arange(0.0005, 30, 0.001)
    y = genpareto.isf(np.exp(-hazard), shape, 0, scale)

    def log_density(parameters):
        sigma, xi = FROM_FORM[form](*parameters)
        return -np.log(sigma) - (1 + 1 / xi) * np.log(1 + xi * y / sigma)

    scores = np.array([log_density(point + 1e-20j * step).imag * 1e20 for step in np.eye(2)])
    information = scores * (0.001 * np.exp(-hazard)) @ scores.T
    covariance = nsev.asymptotic_covariance(scale, shape, form)
    assert covariance == pytest.approx(np.linalg.inv(information), rel=2e-3, abs=1e-4)
