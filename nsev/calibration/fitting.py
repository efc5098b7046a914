"""The relation that gives the hindcast's storms the measured distribution of peaks.

The largest peak of one record is set against the largest of the other, the second against the
second, and so on. A regression of storm on storm would flatten the tail.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from nsev.calibration.pairing import Pairs
from nsev.calibration.peaks import StormPairs
from nsev.calibration.relation import DIRECTIONS, Departures, Relation, direction_weights
from nsev.core.arrays import Floats, Ints
from nsev.core.seeds import Stage, stream

RESAMPLES = 500
# Before any storm is seen, the factor's slope in storms is taken to be this share of its slope
# from ordinary seas up to storms, give or take the spread. A slope of 0.05 is 3.5% for a doubling.
_SLOPE_CARRIED, _SLOPE_SPREAD = 0.5, 0.05
_STEEPEST = 0.4
# Beyond the largest storm the curve goes on at half its slope, up to this times that storm.
_BEYOND, _SLOPE_BEYOND = 1.5, 0.5
# A curve needs a two-sided test at this level, and a factor that changes by this much.
_CURVE_CHANCE, _LEAST_CHANGE = 0.02, 0.02
# Direction needs twice the log likelihood ratio to pass this, which chance seldom does.
_DIRECTION_EVIDENCE = 6.6
_DIRECTION_SPREADS = np.geomspace(0.01, 0.2, 14)
# No record is known better than this, which keeps a perfect hindcast's rounding from counting.
_LEAST_ERROR = 0.01
_BODY = np.linspace(0.3, 0.7, 41)


class _Line(NamedTuple):
    """For each resample, the log factor at the log height `middle`, and its slope."""

    middle: float
    level: Floats
    slope: Floats
    storms: float  # the number of equal storms that would tell as much


def fit_relation(
    pairs: Pairs, storms: StormPairs, inflation: float, form: str
) -> tuple[Relation, Departures]:
    """`form` is auto, factor, curve or directional. `inflation` is taken off the measured peaks."""
    rng, size = stream(0, Stage.CALIBRATION, 1), len(storms.row)
    chosen = np.vstack([np.arange(size), rng.integers(size, size=(RESAMPLES, size))])
    ours, theirs = np.log(storms.hindcast), np.log(storms.measured) - inflation
    by_direction: Floats = np.zeros((len(chosen), len(DIRECTIONS)))
    if form in ("auto", "directional"):
        by_direction = _by_direction(storms, chosen, rng, forced=form == "directional")
    theirs = theirs - by_direction @ direction_weights(storms.direction).T
    line = _matched(ours[chosen], np.take_along_axis(theirs, chosen, axis=1), storms.count)

    turned = pairs.measured / np.exp(direction_weights(pairs.direction) @ by_direction[0])
    body = float(np.mean(np.log(np.quantile(turned, _BODY) / np.quantile(pairs.hindcast, _BODY))))
    low, top = np.sort(ours)[[-storms.count, -1]]
    usual = min(float(np.log(np.median(pairs.hindcast))), low - 0.3)
    rise = line.level[0] - body
    slope = _shrunk(line.slope, _SLOPE_CARRIED * rise / (line.middle - usual), rng)

    heights = np.array([usual, low, top, top + np.log(_BEYOND)])
    log_factors = np.full(len(heights), line.level[0])
    if form == "curve" or (form != "factor" and _supports_curve(line, rise, top - low)):
        log_factors += slope[0] * (heights - line.middle)
        log_factors[-1] -= (1 - _SLOPE_BEYOND) * slope[0] * np.log(_BEYOND)
        log_factors[0] = log_factors[1] - np.clip(
            log_factors[1] - body, *_STEEPEST * (low - usual) * np.array([-1, 1])
        )
    # Few storms give an unsure measure of their own scatter, as in Student's t.
    freedom = max(line.storms - 2, 3)
    widening = np.sqrt(line.storms / rng.chisquare(freedom, RESAMPLES))
    turning = by_direction[1:] - by_direction[1:].mean(axis=0)
    departures = Departures(
        np.exp(line.level[0] + np.array([line.middle, low, top + np.log(2 * _BEYOND)])),
        (line.level[1:] - np.median(line.level[1:])) * widening,
        np.clip(slope[1:] - np.median(slope[1:]), -_STEEPEST, _STEEPEST),
        turning if by_direction.any() else turning[:, :0],
    )
    return Relation(np.exp(heights), log_factors, by_direction[0]), departures


def _matched(ours: Floats, theirs: Floats, count: int) -> _Line:
    """From (resamples, storms) of log peaks. A rank weighs more the higher it is."""
    ours, theirs = (np.sort(peaks, axis=1)[:, -count:] for peaks in (ours, theirs))
    weight = np.sqrt(np.log((count + 1) / np.arange(count, 0, -1)))
    weight /= weight.sum()
    middle = float(weight @ ours[0])
    lever = weight * (ours[0] - middle)
    slope = (theirs - ours) @ lever / max(lever @ (ours[0] - middle), 1e-12)
    return _Line(middle, (theirs - ours) @ weight, slope, float(1 / (weight @ weight)))


def _shrunk(slope: Floats, expected: float, rng: np.random.Generator) -> Floats:
    """Weighed against what was expected. Each resample draws its own expectation."""
    trust = _SLOPE_SPREAD**2 / (_SLOPE_SPREAD**2 + slope[1:].var())
    prior = expected + _SLOPE_SPREAD * np.r_[0, rng.normal(size=RESAMPLES)]
    return np.clip(trust * slope + (1 - trust) * prior, -_STEEPEST, _STEEPEST)


def _supports_curve(line: _Line, rise: float, span: float) -> bool:
    """Whether the factor in storms differs from that in ordinary seas, or changes among them."""
    limit = stdtrit(max(line.storms - 2, 3), 1 - _CURVE_CHANCE / 2)
    changes = (rise, line.level[1:].std()), (line.slope[0] * span, line.slope[1:].std() * span)
    return any(abs(change) > max(limit * error, _LEAST_CHANGE) for change, error in changes)


def _by_direction(
    storms: StormPairs, chosen: Ints, rng: np.random.Generator, *, forced: bool
) -> Floats:
    """(resamples, DIRECTIONS): log factors, which are all 0 unless the storms show a dependence.

    They are a ridge regression of each storm's own ratio, so a direction with few storms stays near
    the factor of all. The penalty is the one with the highest marginal likelihood.
    """
    none = np.zeros((len(chosen), len(DIRECTIONS)))
    known = ~np.isnan(storms.direction)
    if known.sum() < len(DIRECTIONS):
        return none
    size = np.log(storms.hindcast * storms.measured)
    common = np.c_[np.ones(len(size)), size - size.mean()]
    weights, ratio = direction_weights(storms.direction), np.log(storms.measured / storms.hindcast)
    design = np.c_[common, weights]

    def solve(copies: Floats, penalty: float, prior: Floats) -> Floats:
        ridge = np.r_[1e-9, 1e-9, np.full(len(DIRECTIONS), penalty)]
        products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
        normal = (copies @ products).reshape(-1, len(ridge), len(ridge)) + np.diag(ridge)
        right = (copies * ratio) @ design + ridge * np.pad(prior, ((0, 0), (2, 0)))
        return np.linalg.solve(normal, right[..., None])[..., 0]

    every = np.ones((1, len(size)))
    residual = ratio - design @ solve(every, 1.0, none[:1])[0]
    error = max(float(np.sqrt(residual @ residual / max(len(size) - 6, 1))), _LEAST_ERROR)
    evidence = _evidence(common, weights / error, ratio / error)
    if not forced and evidence.max() < _DIRECTION_EVIDENCE:
        return none
    spread = _DIRECTION_SPREADS[evidence.argmax()]
    copies = np.array([np.bincount(rows, minlength=len(size)) for rows in chosen], float)
    prior = np.vstack([none[:1], rng.normal(0, spread, none[1:].shape)])
    found = solve(copies, (error / spread) ** 2, prior)[:, 2:]
    if not forced and np.ptp(weights[known] @ found[0]) < 2 * _LEAST_CHANGE:
        return none
    # The factor by height is then that of the usual large storm.
    large = np.argsort(storms.hindcast)[-storms.count :]
    usual = weights[large].sum(axis=0) / max(weights[large].sum(), 1e-12)
    return np.asarray(found - (found @ usual)[:, None])


def _evidence(common: Floats, weights: Floats, ratio: Floats) -> Floats:
    """For each spread of the directions' factors, twice the log likelihood ratio against none."""
    weights = weights - common @ np.linalg.lstsq(common, weights)[0]
    axes, lengths, _ = np.linalg.svd(weights, full_matrices=False)
    gain = np.outer(_DIRECTION_SPREADS, lengths) ** 2
    return np.asarray(((axes.T @ ratio) ** 2 * gain / (1 + gain) - np.log1p(gain)).sum(axis=1))
