"""The three regressions as scikit-learn estimators.

Each reads direction, in degrees, from one `column` of X. `cv` is a number of folds, folds and
repeats such as "2x50", a splitter, or a list of (train, test) indices. `penalty` is None for the
default grid, a list to choose from, or one number to fix it. After `fit`, `penalty_` is the choice,
`cv_results_` the held-out losses behind it, and `coef_` the spline coefficients.

A whole `random_state` deals the folds that `nsev.fit` deals with that `seed`, so the three give the
curves of its fit to the sample itself. A masked value is refused, as NaN is.
"""

import math
from collections.abc import Callable
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.model_selection import check_cv
from sklearn.utils import Tags, _safe_indexing, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from nsev.core.arrays import Floats
from nsev.core.sectors import FULL_CIRCLE, midpoints
from nsev.core.seeds import DEFAULT_SEED, Stage, stream
from nsev.errors import InputError
from nsev.models.curves import RATE_PENALTIES, THRESHOLD_PENALTIES, fit_quantile, fit_rate
from nsev.models.design import Design, direction_splines
from nsev.models.families import pareto
from nsev.models.families.forms import to_scale_and_shape
from nsev.models.folds import Splits, make_splits
from nsev.models.regression import SplineFit
from nsev.models.rounding import spread_ties
from nsev.models.splines import PeriodicSplines
from nsev.models.tails.cross_validated import fit_tail
from nsev.settings.analysis import Settings
from nsev.settings.declare import number, parse_setting, whole


class _DirectionalEstimator(BaseEstimator):
    _stage: ClassVar[Stage]
    column: int
    cv: Any
    random_state: Any

    def _settings(self) -> Settings:
        given = {name: v for name, v in self.get_params(deep=False).items() if name in _SETTINGS}
        listed = isinstance(self.cv, list | tuple) and not all(map(np.isscalar, self.cv))
        if listed or hasattr(self.cv, "__next__"):
            given["cv"] = check_cv(self.cv)
        return Settings(strategy="OK10_CV10", **given)

    def _direction(self, X: Floats) -> Floats:
        columns = X.shape[1]
        return X[:, parse_setting("column", self.column, whole(-columns, columns - 1))]

    def _new_direction(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self._direction(validate_data(self, _whole(X), dtype=float, reset=False))

    def _data(self, X: ArrayLike, y: ArrayLike, *, reset: bool) -> tuple[Floats, Floats]:
        fewest = 2 if reset else 1
        table, target = validate_data(
            self,
            _whole(X),
            _whole(y),
            dtype=float,
            y_numeric=True,
            reset=reset,
            ensure_min_samples=fewest,
        )
        return self._direction(table), np.asarray(target, dtype=float)

    def _splitter(
        self, settings: Settings, direction: Floats, y: Floats, groups: ArrayLike | None
    ) -> Callable[[], Splits]:
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31)
        rng = stream(parse_setting("random_state", seed, whole(0, 2**63 - 1)), self._stage, 0)
        labels = None if groups is None else np.asarray(_whole(groups))
        return lambda: make_splits(settings.tail.cv, direction, y, rng, labels)

    def _curves(self, direction: Floats) -> Floats:
        return PeriodicSplines(self.coef_.shape[1], cells=1).evaluate(self.coef_, direction)

    def _keep(self, fit: SplineFit) -> Self:
        self.coef_ = fit.coefficients
        self.penalty_ = float(fit.penalties[fit.chosen, 0])
        self.cv_results_ = {"penalty": fit.penalties[:, 0].copy(), "mean_test_loss": fit.loss}
        self.n_unconverged_ = fit.unconverged
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


_SETTINGS = frozenset(Settings.names())


def _whole(given: Any) -> Any:
    """The array as it is, unless part of it is masked: scikit-learn would fit what lies beneath."""
    if np.ma.is_masked(given):
        raise InputError(
            f"{np.ma.count_masked(given):,} values are masked. Remove their rows from X and y."
        )
    return given


def _unrounded(value: Floats) -> Floats:
    return spread_ties(value, stream(0, Stage.TIES))


class QuantileThreshold(_DirectionalEstimator):
    """The threshold ψ(x): a `quantile` of the storm peaks y as a smooth function of direction.

    Rounded peaks are first spread over the intervals that round to them, as in `nsev.fit`.

    Parameters
    ----------
    quantile : float
        The share of the peaks under the threshold.
    penalty : float or list of float, optional
        The penalties to choose from. One number fixes it.
    cv : int, str or splitter
        The folds that choose the penalty: a count, folds and repeats as in "2x50", or a
        scikit-learn splitter.
    splines : int
        The number of B-splines round the circle.
    cells : int
        The number of equal cells of direction.
    difference_order : {1, 2}
        Which differences of the coefficients are penalised.
    column : int
        The column of X that holds the direction.
    random_state : int
        The seed of the folds.
    """

    _stage = Stage.THRESHOLD

    def __init__(
        self,
        quantile: float = 0.7,
        *,
        penalty: Any = None,
        cv: Any = 10,
        splines: int = 16,
        cells: int = 144,
        difference_order: int = 1,
        column: int = 0,
        random_state: Any = DEFAULT_SEED,
    ) -> None:
        self.quantile = quantile
        self.penalty = penalty
        self.cv = cv
        self.splines = splines
        self.cells = cells
        self.difference_order = difference_order
        self.column = column
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        settings, (direction, value) = self._settings(), self._data(X, y, reset=True)
        value = _unrounded(value)
        quantile = parse_setting("quantile", self.quantile, number(0, 1))
        split = self._splitter(settings, direction, value, groups)
        design = Design.of_directions(direction_splines(settings), direction)
        grid = settings.penalty or THRESHOLD_PENALTIES
        return self._keep(fit_quantile(design, value, quantile, split, grid).in_units())

    def predict(self, X: ArrayLike) -> Floats:
        """The threshold.

        Parameters
        ----------
        X : array_like of shape (rows, features)
            Its column number `column` holds the direction in degrees.
        """
        direction = self._new_direction(X)
        return self._curves(direction)[0]

    def exceedances(self, X: ArrayLike, y: ArrayLike) -> tuple[Any, Floats]:
        """The rows of X whose peak is above the threshold, and their excesses over it.

        Parameters
        ----------
        X : array_like of shape (rows, features)
            Its column number `column` holds the direction in degrees.
        y : array_like
            The storm peaks.
        """
        check_is_fitted(self)
        direction, value = self._data(X, y, reset=False)
        excess = _unrounded(value) - self._curves(direction)[0]
        return _safe_indexing(X, np.flatnonzero(excess > 0)), excess[excess > 0]

    def score(self, X: ArrayLike, y: ArrayLike) -> float:
        """Minus the mean check loss.

        Parameters
        ----------
        X : array_like of shape (rows, features)
            Its column number `column` holds the direction in degrees.
        y : array_like
            The storm peaks.
        """
        check_is_fitted(self)
        direction, value = self._data(X, y, reset=False)
        residual = value - self._curves(direction)[0]
        return -float(np.mean(residual * (self.quantile - (residual < 0))))


class PoissonRate(_DirectionalEstimator):
    """The rate ρ(x), a year and degree, from one row of X for each exceedance in `years`.

    Parameters
    ----------
    years : float
        The time observed.
    penalty : float or list of float, optional
        The penalties to choose from. One number fixes it.
    cv : int, str or splitter
        The folds that choose the penalty: a count, folds and repeats as in "2x50", or a
        scikit-learn splitter.
    splines : int
        The number of B-splines round the circle.
    cells : int
        The number of equal cells of direction.
    difference_order : {1, 2}
        Which differences of the coefficients are penalised.
    column : int
        The column of X that holds the direction.
    random_state : int
        The seed of the folds.
    """

    _stage = Stage.RATE

    def __init__(
        self,
        years: float = 1.0,
        *,
        penalty: Any = None,
        cv: Any = 10,
        splines: int = 16,
        cells: int = 144,
        difference_order: int = 1,
        column: int = 0,
        random_state: Any = DEFAULT_SEED,
    ) -> None:
        self.years = years
        self.penalty = penalty
        self.cv = cv
        self.splines = splines
        self.cells = cells
        self.difference_order = difference_order
        self.column = column
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: Any = None, groups: ArrayLike | None = None) -> Self:
        settings, years = self._settings(), parse_setting("years", self.years, number(0))
        direction = self._direction(
            validate_data(self, _whole(X), dtype=float, ensure_min_samples=2)
        )
        split = self._splitter(settings, direction, direction, groups)
        design = Design.of_directions(direction_splines(settings), direction, years)
        return self._keep(fit_rate(design, split, settings.penalty or RATE_PENALTIES).in_units())

    def predict(self, X: ArrayLike) -> Floats:
        """Exceedances a year and degree.

        Parameters
        ----------
        X : array_like of shape (rows, features)
            Its column number `column` holds the direction in degrees.
        """
        direction = self._new_direction(X)
        return np.exp(self._curves(direction)[0])

    def score(self, X: ArrayLike, y: Any = None) -> float:
        """The mean log density of the directions, for each degree.

        Parameters
        ----------
        X : array_like of shape (rows, features)
            Its column number `column` holds the direction in degrees.
        y : None
            Not used. scikit-learn passes it.
        """
        density = self.predict(X)
        yearly = np.exp(self._curves(midpoints(self.cells))[0]).mean() * FULL_CIRCLE
        return float(np.log(density / yearly).mean())

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        return tags


class ParetoTail(_DirectionalEstimator):
    """Generalised Pareto excesses y, with scale σ(x) and shape ξ(x).

    The fit minimises NLL + λ(R(a) + κR(b)), where R is the roughness and λ the `penalty`.

    Parameters
    ----------
    parameterisation : {"orthogonal", "standard", "mean_max"}
        Which two parameters are a and b.
    kappa : float or "grid", optional
        κ. With "grid", the two penalties are chosen apart.
    penalty : float or list of float, optional
        The penalties to choose from. One number fixes it.
    cv : int, str or splitter
        The folds that choose the penalty: a count, folds and repeats as in "2x50", or a
        scikit-learn splitter.
    impossible : {"capped", "strict"}
        How a held-out excess beyond the fitted end point is scored.
    shape_bounds : (float, float)
        The least and the greatest shape.
    standardise : bool
        Divide the excesses by their mean, so that their unit does not matter.
    splines : int
        The number of B-splines round the circle.
    cells : int
        The number of equal cells of direction.
    difference_order : {1, 2}
        Which differences of the coefficients are penalised.
    column : int
        The column of X that holds the direction.
    random_state : int
        The seed of the folds.
    """

    _stage = Stage.TAIL

    def __init__(
        self,
        parameterisation: str = "orthogonal",
        *,
        kappa: float | str | None = None,
        penalty: Any = None,
        cv: Any = 10,
        impossible: str = "capped",
        shape_bounds: tuple[float, float] = (-0.5, 0.0),
        standardise: bool = True,
        splines: int = 16,
        cells: int = 144,
        difference_order: int = 1,
        column: int = 0,
        random_state: Any = DEFAULT_SEED,
    ) -> None:
        self.parameterisation = parameterisation
        self.kappa = kappa
        self.penalty = penalty
        self.cv = cv
        self.impossible = impossible
        self.shape_bounds = shape_bounds
        self.standardise = standardise
        self.splines = splines
        self.cells = cells
        self.difference_order = difference_order
        self.column = column
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        settings, (direction, excess) = self._settings(), self._data(X, y, reset=True)
        if excess.min() < 0 or excess.min() == excess.max():
            raise InputError(
                f"The excesses run from {excess.min():g} to {excess.max():g}, but must be unequal "
                "and not negative. Keep the values above the threshold, and subtract it."
            )
        fit = fit_tail(
            settings, direction, excess, self._splitter(settings, direction, excess, groups)
        )
        self._keep(fit)
        self._form = settings.tail.form
        ratios = fit.penalties[:, 1] / fit.penalties[:, 0] if self.penalty_ < math.inf else [np.nan]
        self.kappa_ = float(ratios[fit.chosen])
        self.cv_results_ |= {"kappa": np.array(ratios), "impossible": fit.impossible}
        return self

    def predict_parameters(self, X: ArrayLike) -> tuple[Floats, Floats]:
        """The scale and the shape.

        Parameters
        ----------
        X : array_like of shape (rows, features)
            Its column number `column` holds the direction in degrees.
        """
        return self._parameters(self._new_direction(X))

    def predict(self, X: ArrayLike) -> Floats:
        """The mean excess, σ/(1 − ξ), which is infinite from ξ = 1 on.

        Parameters
        ----------
        X : array_like of shape (rows, features)
            Its column number `column` holds the direction in degrees.
        """
        scale, shape = self.predict_parameters(X)
        with np.errstate(divide="ignore"):
            return scale / np.maximum(1 - shape, 0)

    def score(self, X: ArrayLike, y: ArrayLike) -> float:
        """The mean log-likelihood: −inf if an excess is beyond the fitted end point.

        Parameters
        ----------
        X : array_like of shape (rows, features)
            Its column number `column` holds the direction in degrees.
        y : array_like
            The excesses.
        """
        check_is_fitted(self)
        direction, excess = self._data(X, y, reset=False)
        return float(pareto.log_density(excess, *self._parameters(direction)).mean())

    def _parameters(self, direction: Floats) -> tuple[Floats, Floats]:
        return to_scale_and_shape(self._form, *self._curves(direction))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags
