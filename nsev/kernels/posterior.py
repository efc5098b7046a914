"""Minus the log posterior of the default tail, and its gradient, for a chain in each lane.

A chain moves in `states`, where the posterior is nearly a standard normal. Each state stands for
an effect with a normal prior, and the coefficients of the curves are sums of those effects.
Where the data say little of an effect, its state is measured in its prior's deviation, which is
uncertain too; where they say much, in theirs. So no funnel forms when a curve flattens.
"""

import math
from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.compiling import helper, inlined
from nsev.kernels.elementary import exp, log
from nsev.kernels.lanes import (
    Lanes,
    Mask,
    Vector,
    any_lane,
    maximum,
    minimum,
    new_vector,
    spread,
    sqrt,
    where,
)

# The first five effects: how much the scale and the shape vary with direction, how far the shape
# follows the scale, and the means of log ν and of the shape.
SCALE_VARIATION, SHAPE_VARIATION, COUPLING, LEVEL, MEAN_SHAPE = range(5)
# The deviation of an effect's prior is 1, or else that of one of the two curves.
FIXED, OF_SCALE, OF_SHAPE = range(3)
# The steepest shape that a limit may impose. At −1 the density has a pole.
STEEPEST = -0.95
# Within this share of the end point the loss grows along a line, so that a chain can turn back.
_NEAR_END = 0.02
_IMPOSSIBLE = 50.0
_LABELLED = 1e4


class Places(NamedTuple):
    """Where each group of coefficients starts. Each ends where the next one starts."""

    scale: int  # splines of log ν
    scale_terms: int  # of the conditions
    shape: int
    shape_terms: int
    odds_terms: int  # of the rare kind, as are the next four
    log_odds: int
    rare_scale: int
    rare_shelter: int
    rare_shape: int
    log_limit: int
    level: int
    size: int


class TailPosterior(NamedTuple):
    """Coefficient `row[k]` gains `weight[k]` times effect `column[k]`, on top of its `centre`."""

    places: Places
    centre: Floats
    row: Ints
    column: Ints
    weight: Floats
    group: Ints  # of each effect
    information: Floats  # that the data hold on each effect, roughly
    # For each curve: the typical variation, the deviation of its log, and the ratio to an effect's.
    variations: Floats
    flat_scale: float  # where the scale varies by only this, the shape's variation is halved
    coupling: float  # its prior's deviation
    bounds: tuple[float, float]
    limited: bool
    rare_floor: float  # storms under this are of the common kind
    rare_ceiling: float  # which the rare kind cannot pass; may be infinite


class Peaks(NamedTuple):
    """What is known of each storm, whatever its threshold."""

    splines: Ints  # (storms, 4)
    basis: Floats  # (storms, 4)
    terms: Floats  # (storms, those of the conditions + those of the odds + 1 for the shelter)
    exact: Floats  # 1, or 0 if the peak is a lower bound
    label: Floats  # 1 for the rare kind, −1 for the common one, 0 if unknown


class Work(NamedTuple):
    excess: Vector  # of each storm, which is left out where this is not above 0
    threshold: Vector
    odds: Vector
    effects: Vector
    widths: Vector
    pulls: Vector  # the slope in each effect
    raw: Vector  # the coefficients before any bound
    coefficients: Vector
    slopes: Vector
    mean_odds: Vector  # in one row, as is the next: the divisor of the odds
    beyond: Vector  # how many storms are past their end point


class _Loss(NamedTuple):
    value: Lanes
    log_scale: Lanes  # its slope in this, as are the next two
    shape: Lanes
    log_limit: Lanes
    beyond: Lanes


@helper
def new_work(memory: list[np.ndarray], storms: int, effects: int, size: int) -> Work:
    return Work(
        new_vector(memory, storms),
        new_vector(memory, storms),
        new_vector(memory, storms),
        new_vector(memory, effects),
        new_vector(memory, effects),
        new_vector(memory, effects),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, size),
        new_vector(memory, 1),
        new_vector(memory, 1),
    )


@helper
def energy(
    model: TailPosterior, peaks: Peaks, work: Work, rare: Mask, state: Vector, slope: Vector
) -> Lanes:
    """Fills `slope` and the work's coefficients. Only the lanes marked `rare` have that kind."""
    group, information, variations = model.group, model.information, model.variations
    for j in range(LEVEL):
        work.effects[j] = state[j] / math.sqrt(1 + information[j])
    of_scale = variations[0, 0] * exp(variations[0, 1] * work.effects[SCALE_VARIATION])
    stiffening = model.flat_scale / (of_scale + model.flat_scale)
    of_shape = variations[1, 0] * exp(variations[1, 1] * work.effects[SHAPE_VARIATION])
    deviations = (
        spread(1.0),
        of_scale * variations[0, 2],
        of_shape * (1.0 - stiffening) * variations[1, 2],
    )
    for j in range(len(group)):
        deviation = deviations[group[j]]
        work.widths[j] = deviation / sqrt(1.0 + deviation * deviation * information[j])
        work.effects[j] = state[j] * work.widths[j]

    _to_coefficients(model, work)
    total = _data_energy(model, peaks, work, rare)
    _to_effects(model, work)

    by_scale = by_shape = spread(0.0)  # the slopes in the logs of the two deviations
    for j in range(len(group)):
        share = work.widths[j] / deviations[group[j]]
        share *= share  # of the posterior's precision that the prior brings
        total += 0.5 * state[j] * state[j] * share
        slope[j] = work.pulls[j] * work.widths[j] + state[j] * share
        if group[j] != FIXED:
            total -= 0.5 * log(maximum(share, 1e-300))
            pull = work.pulls[j] * work.effects[j] * share
            pull += (1.0 - share) * (1.0 - state[j] * state[j] * share)
            if group[j] == OF_SCALE:
                by_scale += pull
            else:
                by_shape += pull
    by_scale += by_shape * stiffening
    slope[SCALE_VARIATION] += by_scale * variations[0, 1] * work.widths[SCALE_VARIATION]
    slope[SHAPE_VARIATION] += by_shape * variations[1, 1] * work.widths[SHAPE_VARIATION]
    return total


@inlined
def _bounded(shape: Lanes, bounds: tuple[float, float]) -> Lanes:
    return minimum(maximum(shape, bounds[0]), bounds[1])


@helper
def _to_coefficients(model: TailPosterior, work: Work) -> None:
    at, raw = model.places, work.raw
    for i in range(at.size):
        raw[i], work.slopes[i] = spread(model.centre[i]), spread(0.0)
    for k in range(len(model.weight)):
        raw[model.row[k]] += model.weight[k] * work.effects[model.column[k]]
    for i in range(at.scale_terms):
        raw[at.shape + i] += model.coupling * work.effects[COUPLING] * (raw[i] - raw[at.level])
    for i in range(at.size):
        is_shape = at.shape <= i < at.shape_terms or i == at.rare_shape
        work.coefficients[i] = _bounded(raw[i], model.bounds) if is_shape else raw[i]


@helper
def _to_effects(model: TailPosterior, work: Work) -> None:
    """The slopes of the data's energy, back through `_to_coefficients`."""
    at, raw, slopes = model.places, work.raw, work.slopes
    for j in range(len(model.group)):
        work.pulls[j] = spread(0.0)
    for i in range(at.size):
        slopes[i] = where(raw[i] == work.coefficients[i], slopes[i], 0.0)
    for i in range(at.scale_terms):
        pull = model.coupling * slopes[at.shape + i]
        work.pulls[COUPLING] += pull * (raw[i] - raw[at.level])
        slopes[i] += pull * work.effects[COUPLING]
        slopes[at.level] -= pull * work.effects[COUPLING]
    for k in range(len(model.weight)):
        work.pulls[model.column[k]] += model.weight[k] * slopes[model.row[k]]


@inlined
def _pareto(
    excess: Lanes, log_scale: Lanes, inverse: Lanes, shape: Lanes, exact: float, steepest: Lanes
) -> _Loss:
    """`inverse` is 1/σ. Where the shape gives way to `steepest`, `log_limit` has its slope."""
    limited = steepest < shape
    shape = minimum(minimum(steepest, shape), where(shape < 1e-6, -1e-6, shape))
    reduced, per_shape = excess * inverse, 1.0 / shape
    left = 1.0 + shape * reduced
    safe = minimum(maximum(left, _NEAR_END), 1e300)
    hazard = (log(safe) + (left - safe) * (1 / _NEAR_END)) * per_shape
    ratio, weight, beyond = reduced / safe, 1.0 + exact * shape, where(left > 0.0, 0.0, 1.0)
    slope = exact * hazard + weight * (ratio - hazard) * per_shape
    bound = where(limited & (shape > STEEPEST), slope * shape, 0.0)
    value = exact * log_scale + weight * hazard + _IMPOSSIBLE * beyond
    return _Loss(value, exact - weight * ratio + bound, where(limited, 0.0, slope), bound, beyond)


@inlined
def _steepest(limited: bool, inverse: Lanes, room: Lanes) -> Lanes:
    """The shape whose end point is the limit."""
    return maximum(-1.0 / (inverse * room), STEEPEST) if limited else spread(math.inf)


@helper
def _mean_odds(model: TailPosterior, peaks: Peaks, work: Work) -> tuple[Lanes, Lanes]:
    """Fills in each storm's odds of being rare, but for one factor. Gives their mean and count."""
    at, terms = model.places, peaks.terms
    first = at.odds_terms - at.shape_terms
    total = count = spread(0.0)
    for i in range(len(terms)):
        log_odds = spread(0.0)
        for k in range(at.log_odds - at.odds_terms):
            log_odds += terms[i, first + k] * work.coefficients[at.odds_terms + k]
        work.odds[i] = where(work.excess[i] > 0.0, exp(log_odds), 0.0)
        total, count = total + work.odds[i], count + where(work.excess[i] > 0.0, 1.0, 0.0)
    return total / count, count


@helper
def _data_energy(model: TailPosterior, peaks: Peaks, work: Work, rare: Mask) -> Lanes:
    """Minus the log-likelihood. Fills in its slopes in the coefficients."""
    at, c, slopes = model.places, work.coefficients, work.slopes
    splines, basis, terms, exact, label = peaks
    conditions, waves = at.shape - at.scale_terms, at.log_odds - at.odds_terms
    limit, mixed = exp(c[at.log_limit]), any_lane(rare)
    total = beyond = by_odds = spread(0.0)
    # The prior is on the mean odds, so the odds are divided by the mean of their terms' effect.
    mean, count = _mean_odds(model, peaks, work) if mixed else (spread(1.0), spread(1.0))
    factor = exp(c[at.log_odds]) / mean
    for i in range(len(exact)):
        counts, excess = work.excess[i] > 0.0, maximum(work.excess[i], 0.0)
        if not any_lane(counts):
            continue
        a = b = spread(0.0)
        for k in range(basis.shape[1]):
            a += basis[i, k] * c[splines[i, k]]
            b += basis[i, k] * c[at.shape + splines[i, k]]
        for k in range(conditions):
            a += terms[i, k] * c[at.scale_terms + k]
            b += terms[i, k] * c[at.shape_terms + k]
        shape = _bounded(b, model.bounds)
        inverse = (1.0 + shape) * exp(-a)
        room = maximum(limit - work.threshold[i], 1e-3 * limit)
        steepest = _steepest(model.limited, inverse, room)
        loss = _pareto(excess, a - log(1.0 + shape), inverse, shape, exact[i], steepest)
        value, share = loss.value, where(counts, 1.0, 0.0)  # that of the common kind
        if mixed:
            odds, chance = work.odds[i] * factor, spread(0.0)
            value = value + where(rare, log(1.0 + odds), 0.0)
            lift = maximum(model.rare_floor - work.threshold[i], 0.0)
            reaches = rare & counts & (excess > lift)
            if label[i] >= 0 and any_lane(reaches):
                log_scale = c[at.rare_scale] + terms[i, conditions + waves] * c[at.rare_shelter]
                inverse, space = exp(-log_scale), maximum(room - lift, 1e-3 * limit)
                by_depth = _steepest(model.limited, inverse, space)
                headroom = maximum(model.rare_ceiling - work.threshold[i] - lift, 1e-3)
                by_ceiling = _steepest(model.rare_ceiling < math.inf, inverse, headroom)
                steepest = minimum(by_depth, by_ceiling)
                over = maximum(excess - lift, 0.0)
                other = _pareto(over, log_scale, inverse, c[at.rare_shape], exact[i], steepest)
                gain = loss.value - other.value + log(maximum(odds, 1e-300))
                lean = gain + label[i] * _LABELLED
                less = exp(-abs(lean))
                chance = where(reaches, where(lean > 0.0, 1.0, less) / (1.0 + less), 0.0)
                value -= where(reaches, where(lean > 0.0, gain, 0.0) + log(1.0 + less), 0.0)
                pull = where(reaches, chance * other.log_scale, 0.0)
                slopes[at.rare_scale] += pull
                slopes[at.rare_shelter] += pull * terms[i, conditions + waves]
                slopes[at.rare_shape] += where(reaches, chance * other.shape, 0.0)
                pull = chance * other.log_limit / space
                slopes[at.log_limit] -= where(reaches & (by_depth < by_ceiling), pull, 0.0)
                share -= chance
            pull = where(rare & counts, odds / (1.0 + odds) - chance, 0.0)
            by_odds += pull
            for k in range(waves):
                slopes[at.odds_terms + k] += pull * terms[i, conditions + k]
        total += where(counts, value, 0.0)
        beyond += where(share > 0.5, loss.beyond, 0.0)
        a = share * loss.log_scale
        b = where(b == shape, share * loss.shape - a / (1.0 + shape), 0.0)
        if model.limited:
            slopes[at.log_limit] -= share * loss.log_limit / room
        for k in range(basis.shape[1]):
            slopes[splines[i, k]] += basis[i, k] * a
            slopes[at.shape + splines[i, k]] += basis[i, k] * b
        for k in range(conditions):
            slopes[at.scale_terms + k] += terms[i, k] * a
            slopes[at.shape_terms + k] += terms[i, k] * b
    slopes[at.log_limit] *= limit
    if mixed:
        slopes[at.log_odds], by_odds = by_odds, by_odds / (mean * count)
        for i in range(len(exact)):
            for k in range(waves):
                pull = where(rare, by_odds * work.odds[i], 0.0)
                slopes[at.odds_terms + k] -= pull * terms[i, conditions + k]
    work.mean_odds[0], work.beyond[0] = mean, beyond
    return total
