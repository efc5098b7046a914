"""The default tail's prior, laid out for the kernel. docs/method.md gives the reasons.

Excesses are in units of their mean, so that nothing here depends on the record's units.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints, Points
from nsev.kernels.posterior import (
    FIXED,
    MEAN_SHAPE,
    OF_SCALE,
    OF_SHAPE,
    Peaks,
    Places,
    TailPosterior,
)
from nsev.models.splines import Formula, Harmonics, PeriodicSplines, Rows, sparse
from nsev.models.tails.protocol import Site


class Normal(NamedTuple):
    mean: float
    deviation: float


# How much a curve varies round the circle: the typical standard deviation, and that of its log.
_SCALE_VARIATION, _SHAPE_VARIATION = (0.15, 1.5), (0.08, 0.5)
# Where the scale varies by only this, the shape's variation is halved.
_FLAT_SCALE = 0.05
# Of how far the shape follows the log scale round the circle.
_COUPLING = 0.3
# The mean shape, in shares of the range between its bounds: −0.19 ± 0.12 for −0.5 to 0, and
# 0 ± 0.19 for −0.5 and above.
_MEAN_SHAPE, _WIDEST_RANGE = Normal(0.62, 0.24), 0.8
# Few storms often mean shelter, so there the curves may turn faster: the weight of a difference is
# a power of the relative density of storms.
_SCALE_POWER, _SHAPE_POWER, _LEAST_DENSITY = 1.5, 0.75, 0.2

# How far the log scale and the shape follow the log of the threshold through the conditions.
# The scale does so round the compass too, by a coefficient of its own.
_SCALE_FOLLOWS, _SHAPE_FOLLOWS = Normal(0.7, 0.35), Normal(0.0, 0.3)
# A surge does not saturate in the stormy months as a sea does. Were its shape as free, a few
# storms in spring would give the calm months the highest rare values.
_LEVEL_SHAPE_FOLLOWS = Normal(0.0, 0.05)
# Beyond that, each of their terms is small; but not where there is no threshold to follow.
_SCALE_TERM, _SHAPE_TERM, _FREE_TERM = 0.06, 0.02, 0.25

# The rare kind: the log of its odds, and each of their waves round the compass and the year.
_LOG_ODDS, _LABELLED_LOG_ODDS = Normal(-4.5, 1.3), Normal(-3.0, 2.0)
_ODDS_WAVES = {"direction": 2.0, "season": 4.0}
# Its log scale, and how far that follows the log of the threshold round the compass.
_RARE_LOG_SCALE, _RARE_SHELTER = Normal(math.log(3.5), 0.45), Normal(0.5, 0.5)
_RARE_SHAPE_DEVIATION = 0.1
# A storm can be of the rare kind only if it is above this quantile of all the peaks.
_RARE_FLOOR = 0.85

# The log of the highest Hs over the depth. It has no say beyond this many times the largest peak.
_LOG_LIMIT, _LIMIT_REACH = Normal(math.log(0.6), 0.15), 3.0
# What one excess tells of log ν or of ξ, for a usual shape.
_INFORMATION = 1.5


class Model(NamedTuple):
    """The posterior, and what turns its coefficients into curves."""

    posterior: TailPosterior
    unit: float
    shelter: Floats  # splines of the log of the threshold, less its mean
    start: Floats  # a state in which every storm is possible
    rare_effects: slice
    season_effects: list[int]  # those of them that give the rare kind its season


def pose_tail(site: Site, splines: PeriodicSplines, bounds: tuple[float, float]) -> Model:
    """The posterior of the site's tail."""
    above = np.flatnonzero(site.sample.excess > 0)
    unit, count = float(site.sample.excess[above].mean()), len(above)
    points = {name: values[above] for name, values in site.points.items()}
    basis, terms = sparse(_cell_rows(splines, points), splines.size), _terms(site.formula, points)
    sizes = [splines.size, terms.shape[1]] * 2 + [site.odds_formula.size - 1] + [1] * 6
    at = Places(*np.cumsum([0, *sizes]).tolist())
    effects = _Effects(at.size)
    scale, shape = np.arange(at.scale_terms), np.arange(at.shape, at.shape_terms)
    level = np.r_[scale, at.level]

    for guess in (10.0, 1.0, 1.0):  # the two variations and the coupling
        effects.add([], Normal(0, 1), guess)
    effects.add(level, Normal(0, 1), _INFORMATION * count)
    width = min(bounds[1] - bounds[0], _WIDEST_RANGE)
    mean_shape = Normal(bounds[0] + _MEAN_SHAPE.mean * width, _MEAN_SHAPE.deviation * width)
    effects.add(shape, mean_shape, _INFORMATION * count)
    density = _density(splines, basis.sum(axis=0))
    effects.add_modes(scale, _smooth(splines, density**_SCALE_POWER), basis, scale, OF_SCALE)
    effects.add_modes(shape, _smooth(splines, density**_SHAPE_POWER), basis, shape, OF_SHAPE)

    swing = np.where(site.settled, 0.0, site.swing) if len(site.swing) else 0.0 * site.settled
    roughness = _roughness(site.formula)
    of_scale = np.where(roughness > 0, _SCALE_TERM if len(site.swing) else _FREE_TERM, _FREE_TERM)
    shape_follows = _LEVEL_SHAPE_FOLLOWS if site.is_level else _SHAPE_FOLLOWS
    for first, constant, follows, own in (
        (at.scale_terms, level, _SCALE_FOLLOWS, of_scale),
        (at.shape_terms, shape, shape_follows, _SHAPE_TERM * (roughness > 0)),
    ):
        rows = first + np.arange(len(swing))
        effects.centre[rows] = follows.mean * swing
        effects.centre[constant] -= follows.mean * (terms @ swing).mean()
        alone = np.diag(own * ~site.settled / np.sqrt(np.maximum(roughness, 1)))
        effects.add_modes(rows, np.c_[follows.deviation * swing, alone], terms, constant, FIXED)

    shelter = np.zeros(splines.size)
    if (knots := site.sample.at_knots).min() > 0:
        shelter = np.log(knots) - (basis @ np.log(knots)).mean()
    effects.centre[scale] += _SCALE_FOLLOWS.mean * shelter
    effects.add_modes(scale, _SCALE_FOLLOWS.deviation * shelter[:, None], basis, scale, FIXED)
    peak = site.sample.excess + site.sample.threshold
    limited = math.exp(_LOG_LIMIT.mean) * site.depth < _LIMIT_REACH * peak.max()
    if limited:
        log_limit = _LOG_LIMIT.mean + math.log(site.depth / unit)
        effects.add([at.log_limit], _LOG_LIMIT._replace(mean=log_limit), 100.0)
    first_rare = len(effects.group)
    effects.add([at.log_odds], _LABELLED_LOG_ODDS if site.label.any() else _LOG_ODDS, 1.0)
    waves = [term.covariate for term in site.odds_formula.others if isinstance(term, Harmonics)]
    seasonal = []
    for wave, name in enumerate(np.repeat(waves, 2), start=at.odds_terms):
        if name == "season":
            seasonal.append(len(effects.group))
        effects.add([wave], Normal(0, _ODDS_WAVES[name]), 1.0)
    effects.add([at.rare_scale], _RARE_LOG_SCALE, 5.0)
    effects.add([at.rare_shelter], _RARE_SHELTER, 1.0)
    effects.add([at.rare_shape], mean_shape._replace(deviation=_RARE_SHAPE_DEVIATION), 10.0)

    matrix, information = np.transpose(effects.columns), np.array(effects.information)
    row, column = np.nonzero(matrix)
    ratio = 1 / math.sqrt(variance_of_curve(splines))
    posterior = TailPosterior(
        at,
        effects.centre,
        row.astype(np.int64),
        column.astype(np.int64),
        matrix[row, column],
        np.array(effects.group, np.int64),
        information,
        np.array([[*_SCALE_VARIATION, ratio], [*_SHAPE_VARIATION, ratio]]),
        _FLAT_SCALE,
        _COUPLING,
        (float(bounds[0]), float(bounds[1])),
        bool(limited),
        float(np.quantile(peak, _RARE_FLOOR) / unit),
        site.ceiling / unit if site.ceiling > 1.1 * peak.max() else math.inf,
    )
    # Chains start from nearly exponential tails, and from a limit above every storm.
    start = np.zeros(len(information))
    gentle = min(max(-0.05, mean_shape.mean), bounds[1])
    start[MEAN_SHAPE] = (gentle - mean_shape.mean) / mean_shape.deviation
    start[-1] = (gentle - mean_shape.mean) / _RARE_SHAPE_DEVIATION
    if limited:
        shortfall = math.log(1.1 * peak.max() / unit) - log_limit
        start[first_rare - 1] = max(shortfall / _LOG_LIMIT.deviation, 0)
    start *= np.sqrt(1 + information)
    return Model(posterior, unit, shelter, start, slice(first_rare, None), seasonal)


def peaks_of(
    site: Site, model: Model, splines: PeriodicSplines, points: Points, storms: Ints
) -> Peaks:
    """Some of the storms, for the kernel."""
    chosen = {name: values[storms] for name, values in points.items()}
    columns, basis = _cell_rows(splines, chosen)
    shelter = (model.shelter[columns] * basis).sum(axis=1)
    terms = np.c_[_terms(site.formula, chosen), _terms(site.odds_formula, chosen), shelter]
    exact, label = site.exact[storms].astype(float), site.label[storms].astype(float)
    return Peaks(columns.astype(np.int64), basis, np.ascontiguousarray(terms), exact, label)


class _Effects:
    """Effects with standard normal priors, each of which adds a column to the coefficients."""

    def __init__(self, size: int) -> None:
        self.centre = np.zeros(size)
        self.columns: list[Floats] = []
        self.information: list[float] = []
        self.group: list[int] = []

    def add(self, rows: Any, prior: Normal, information: float) -> None:
        """One effect on all these coefficients, of which the data hold this information."""
        self.centre[rows] += prior.mean
        self.columns.append(np.zeros(len(self.centre)))
        self.columns[-1][rows] = prior.deviation
        self.information.append(information * prior.deviation**2)
        self.group.append(FIXED)

    def add_modes(
        self, rows: Ints, factor: Floats, design: Any, constant: Ints, group: int
    ) -> None:
        """Coefficients that are `factor` times normals, turned so that the data keep them apart.

        Each mode averages to zero over the storms: its mean is taken off the `constant` rows.
        """
        factor = factor[:, factor.any(axis=0)]
        curves = design @ factor
        means = curves.mean(axis=0)
        information, turn = np.linalg.eigh((curves - means).T @ (curves - means))
        # The sign of an eigenvector is arbitrary, and results must not depend on the library's.
        turn *= np.where(np.cos(np.arange(len(factor))) @ factor @ turn < 0, -1, 1)
        for mode, amount in zip(turn.T, information, strict=True):
            self.columns.append(np.zeros(len(self.centre)))
            self.columns[-1][rows] = factor @ mode
            self.columns[-1][constant] -= means @ mode
            self.information.append(_INFORMATION * max(amount, 0.0))
            self.group.append(group)


def _cell_rows(splines: PeriodicSplines, points: Points) -> Rows:
    cell = splines.cell_of(points["direction"])
    return splines.cell_rows[0][cell], splines.cell_rows[1][cell]


def _terms(formula: Formula, points: Points) -> Floats:
    """Those after the leading splines, as (points, coefficients)."""
    none = np.empty((len(points["direction"]), 0))
    return np.hstack([none, *(term.rows(points)[1] for term in formula.others)])


def _roughness(formula: Formula) -> Floats:
    """Of each coefficient after the leading splines; 0 for a slope, which has no penalty."""
    weights = ((term.differences()[1].ravel(), term.size) for term in formula.others)
    return np.concatenate([[], *(each if len(each) else np.zeros(size) for each, size in weights)])


def _density(splines: PeriodicSplines, counts: Floats) -> Floats:
    """Of the storms at each difference between splines, beside the mean round the circle."""
    columns, stencil = splines.differences()
    share = np.abs(stencil) / np.abs(stencil).sum(axis=1, keepdims=True)
    density = np.exp((np.log(counts + 1)[columns] * share).sum(axis=1)) / (counts + 1).mean()
    return np.asarray(np.maximum(density, _LEAST_DENSITY))


def _smooth(splines: PeriodicSplines, weights: Floats) -> Floats:
    """(splines, splines − 1): times normals, a curve whose differences have these precisions."""
    differences = sparse(splines.differences(), splines.size).toarray()
    precision, modes = np.linalg.eigh(differences.T * weights @ differences)
    return np.asarray(modes[:, 1:] / np.sqrt(precision[1:]))


def variance_of_curve(splines: PeriodicSplines) -> float:
    """The variance of a curve about its mean, if its differences have variance 1."""
    angle = 2 * np.pi * np.arange(1, splines.size) / splines.size
    gain = (2 + np.cos(angle)) / 3 / (2 * np.sin(angle / 2)) ** splines.difference_order
    return float((gain**2).sum() / splines.size) or 1.0
