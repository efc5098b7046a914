"""Yearly numbers of storms above a level, and the levels at which they take a given value.

L is a sum of generalised Pareto terms, which lie across the lanes, and of observed steps.
"""

import math
from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.compiling import helper, inlined, kernel
from nsev.kernels.elementary import exp, log1p_ratio, total
from nsev.kernels.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    is_single,
    load,
    maximum,
    pointer,
    store,
    where,
)

_TOLERANCE = 1e-11
# A draw that lacks a kind of storm gives it a rate under this.
_NO_RATE = 1e-14
_MAX_SWEEPS = 300
# The rows of a search, which has a column for each target.
_LEVEL, _LOW, _HIGH, _LAST_STEP, _STEP_BEFORE, _VALUE, _SLOPE, _BEND, _DONE, _LAST_MISS = range(10)


class Mixture(NamedTuple):
    """Term k is `ratio[k]` times a storm of `component[k]`.

    Its rate is the component's, times `share[k]`, times `copies[draw, history[k]]`.
    """

    components: Floats  # (draws, components, 4): rate, threshold, scale and shape
    component: Ints
    ratio: Floats
    share: Floats
    history: Ints
    copies: Floats
    steps: Floats  # observed values, in rising order
    step_rates: Floats  # [draw, i]: the yearly number of observed storms at steps i and above


class Terms(NamedTuple):
    """Room for the rate, threshold, 1/scale and shape of one draw's terms, in whole lanes.

    One of the two is empty.
    """

    double: Floats
    single: Floats


def new_terms(mixture: Mixture, single: bool) -> Terms:
    room = np.zeros((4, -(-len(mixture.component) // WIDTH) * WIDTH))
    room[2] = 1.0
    none = np.empty((4, 0))
    double, rough = (none, room) if single else (room, none)
    return Terms(double, rough.astype(np.float32))


@helper
def _fill_terms(mixture: Mixture, draw: int, terms: Terms) -> None:
    """Terms are made for one draw at a time, since there can be thousands of each."""
    if terms.single.size:
        _fill(mixture, draw, terms.single)
    else:
        _fill(mixture, draw, terms.double)


@helper
def _fill(mixture: Mixture, draw: int, terms: Floats) -> None:
    components, component, ratio, share, history, copies, _, _ = mixture
    for k in range(len(component)):
        # Unsigned, so that numba does not test for an index that counts from the end.
        c, column = np.uint64(component[k]), np.uint64(history[k])
        rate = components[draw, c, 0] * share[k] * copies[draw, column]
        terms[0, k] = rate if rate > _NO_RATE else 0.0
        terms[1, k] = components[draw, c, 1] * ratio[k]
        terms[2, k] = 1.0 / (components[draw, c, 2] * ratio[k])
        terms[3, k] = components[draw, c, 3]


@helper
def _steps_up_to(steps: Floats, level: float) -> int:
    low, high = 0, len(steps)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if steps[middle] > level else (middle + 1, high)
    return low


@helper
def _modelled_rate(terms: Terms, level: float) -> tuple[float, float, float]:
    """The terms' part of L(level), minus its slope, and its second derivative."""
    if terms.single.size:
        return _sum_of_terms(terms.single, min(level, 1e20))
    return _sum_of_terms(terms.double, level)


@inlined
def _survival(reduced: Lanes, bend: Lanes) -> Lanes:
    """For an excess in units of the scale, and that times the shape."""
    # So near the end point, rounding may put a level beyond it.
    at_end = 1e-6 if is_single(bend) else 1e-14
    chance = exp(-reduced * log1p_ratio(maximum(bend, at_end - 1.0)))
    return where(bend > at_end - 1.0, chance, 0.0)


@helper
def _sum_of_terms(terms: Floats, level: float) -> tuple[float, float, float]:
    items, size = pointer(terms), terms.shape[1]
    above = density = bend = 0.0 * load(items, 0)
    for k in range(0, size, WIDTH):
        rate, inverse, shape = load(items, k), load(items, k + 2 * size), load(items, k + 3 * size)
        reduced = maximum(level - load(items, k + size), 0.0) * inverse
        left = 1.0 + shape * reduced
        if not any_lane(rate * left > 0.0):
            continue
        part = rate * _survival(reduced, shape * reduced)
        hazard = where(reduced > 0.0, inverse / maximum(left, 1e-14), 0.0)
        above, density = above + part, density + part * hazard
        bend += part * hazard * hazard * (1.0 + shape)
    return total(above), total(density), total(bend)


@kernel
def rates_above(mixture: Mixture, terms: Terms, levels: Floats, rates: Floats) -> None:
    """Fill `rates[draw, j]` with L(levels[draw, j])."""
    for draw in range(len(levels)):
        _fill_terms(mixture, draw, terms)
        for j in range(levels.shape[1]):
            observed = mixture.step_rates[draw, _steps_up_to(mixture.steps, levels[draw, j])]
            rates[draw, j] = observed + _modelled_rate(terms, levels[draw, j])[0]


@kernel
def add_storms_above(
    components: Floats, cells: Ints, years: Floats, levels: Floats, least: float, storms: Floats
) -> None:
    """Add to `storms[arc, draw, j]` those of `cells[arc, i]` in `years[i]` above `levels[j]`.

    The levels rise, and lie across the lanes in single precision. A chance under `least` is none.
    """
    ladder, sums, size = pointer(levels), pointer(storms), len(levels)
    for draw in range(len(components)):
        for arc in range(len(cells)):
            first = (arc * len(components) + draw) * size
            for i in range(len(years)):
                c = cells[arc, i]
                rate, threshold = components[draw, c, 0] * years[i], components[draw, c, 1]
                inverse, shape = 1.0 / components[draw, c, 2], components[draw, c, 3]
                for j in range(0, size if rate > _NO_RATE else 0, WIDTH):
                    reduced = maximum(load(ladder, j) - threshold, 0.0) * inverse
                    if not any_lane(shape * reduced > -1.0):
                        break
                    chance = _survival(reduced, shape * reduced)
                    chance = where(chance > least, chance, 0.0)
                    store(sums, first + j, load(sums, first + j) + rate * chance)


@helper
def _safe_guess(steps: Floats, low: float, high: float, unit: float) -> float:
    """Halve a bracket: by its steps while it holds any, since the answer is often one of them."""
    if high == math.inf:
        return low + 4 * max(abs(low), unit)
    just_under = high - 0.5 * _TOLERANCE * (abs(high) + unit)
    first, stop = _steps_up_to(steps, low), _steps_up_to(steps, just_under)
    if first < stop:
        return steps[(first + stop) // 2]
    return just_under if _steps_up_to(steps, high) > stop else 0.5 * (low + high)


@helper
def _advance(
    search: Floats, j: int, target: float, mixture: Mixture, floor: float, unit: float
) -> None:
    """Move to where one Pareto tail, with the value and derivatives here, meets the target."""
    steps = mixture.steps
    level, value, slope = search[_LEVEL, j], search[_VALUE, j], search[_SLOPE, j]
    search[_LOW if value > target else _HIGH, j] = level
    low, high = search[_LOW, j], search[_HIGH, j]
    miss, guess = math.log(value / target), math.nan
    if slope > 0 < value:
        shape = min(max(search[_BEND, j] / slope * (value / slope) - 1.0, -1.0), 1.0)
        guess = level + value / slope * (math.expm1(shape * miss) / shape if shape else miss)
    smooth = _steps_up_to(steps, guess) == _steps_up_to(steps, level)

    done = True
    if high == floor:
        guess = floor if value >= target * (1 - _TOLERANCE) else math.nan
    elif abs(miss) < search[_LAST_MISS, j] and smooth and guess >= floor:
        pass
    elif high - low <= _TOLERANCE * (abs(level) + unit):
        guess = high
    else:
        done = False
        closing = abs(guess - level) <= 0.5 * search[_STEP_BEFORE, j]
        if low == -math.inf:
            guess = guess if floor < guess < high and closing else floor
        elif not (low < guess < min(high, low + 4 * max(abs(low), unit)) and closing):
            guess = _safe_guess(steps, low, high, unit)
    search[_STEP_BEFORE, j], search[_LAST_STEP, j] = search[_LAST_STEP, j], abs(guess - level)
    search[_LEVEL, j], search[_DONE, j] = guess, done


@helper
def _begin(search: Floats, j: int, level: float) -> None:
    search[_LEVEL, j], search[_DONE, j] = level, 0.0
    search[_LOW, j], search[_HIGH, j] = -math.inf, math.inf
    search[_LAST_STEP, j] = search[_STEP_BEFORE, j] = math.inf


@kernel
def solve_each(
    mixture: Mixture, terms: Terms, targets: Floats, floor: float, search: Floats, levels: Floats
) -> None:
    """Fill `levels[draw, j]` with where L meets target j; NaN if that is below the floor.

    Each search starts from what the last one found, so neighbouring targets should be alike.
    """
    steps, level = mixture.steps, floor
    for draw in range(len(levels)):
        _fill_terms(mixture, draw, terms)
        known = math.nan
        for j in range(len(targets)):
            _begin(search, 0, level)
            for _ in range(_MAX_SWEEPS):
                if search[_LEVEL, 0] != known:
                    level = known = search[_LEVEL, 0]
                    rate, search[_SLOPE, 0], search[_BEND, 0] = _modelled_rate(terms, level)
                    search[_VALUE, 0] = rate + mixture.step_rates[draw, _steps_up_to(steps, level)]
                _advance(search, 0, targets[j], mixture, floor, mixture.components[draw, 0, 2])
                if search[_DONE, 0]:
                    break
            levels[draw, j] = search[_LEVEL if search[_DONE, 0] else _HIGH, 0]
        level = levels[draw, 0] if floor < levels[draw, 0] < math.inf else floor


@kernel
def solve_pooled(
    mixture: Mixture,
    terms: Terms,
    weights: Floats,
    years: Floats,
    targets: Floats,
    floor: float,
    search: Floats,
    levels: Floats,
) -> None:
    """Turn guesses into the levels where Σ weight·(1 − exp(−years·L))/years meets each target.

    The searches go in step, so that they share each draw's terms.
    """
    steps, running = mixture.steps, len(targets)
    for j in range(len(targets)):
        _begin(search, j, levels[j] if floor < levels[j] < math.inf else floor)
    for _ in range(_MAX_SWEEPS):
        for j in range(len(targets)):
            search[_VALUE, j] = search[_SLOPE, j] = search[_BEND, j] = 0.0
        for draw in range(len(weights)):
            _fill_terms(mixture, draw, terms)
            for j in range(len(targets)):
                if not search[_DONE, j]:
                    level, span = search[_LEVEL, j], years[j]
                    rate, density, bend = _modelled_rate(terms, level)
                    rate += mixture.step_rates[draw, _steps_up_to(steps, level)]
                    chance = -math.expm1(-span * rate)
                    calm = weights[draw] * (1.0 - chance)
                    search[_VALUE, j] += weights[draw] * (chance / span if span > 0 else rate)
                    search[_SLOPE, j] += calm * density
                    search[_BEND, j] += calm * (bend - span * density * density)
        for j in range(len(targets)):
            if not search[_DONE, j]:
                _advance(search, j, targets[j], mixture, floor, mixture.components[0, 0, 2])
                running -= int(search[_DONE, j])
        if running == 0:
            break
    for j in range(len(targets)):
        levels[j] = search[_LEVEL if search[_DONE, j] else _HIGH, j]


def new_search(last_miss: Floats) -> Floats:
    """A step from where the log of the rate is within `last_miss` of its target is the last."""
    return np.tile(last_miss, (_LAST_MISS + 1, 1))
