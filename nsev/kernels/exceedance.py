"""Yearly numbers of storms above a level, and the levels at which they take a given value.

L is a sum of generalised Pareto terms, which lie across the lanes, and of observed steps.
"""

import math
from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.compiling import helper, kernel
from nsev.kernels.elementary import exp, log1p_ratio, total
from nsev.kernels.lanes import WIDTH, any_lane, load, maximum, pointer, spread, where

_TOLERANCE = 1e-11
# A step from where the log of the rate is this near its target is the last: even across a kink.
_LAST_MISS = 1e-6
# A sum of so many terms stands for an integral, which it gives to a few parts in 10,000. The last
# step's error is the square of the miss at a kink, and elsewhere its cube.
_MANY_TERMS, _LAST_MISS_OF_MANY = 256, 0.03
# A draw that lacks a kind of storm gives it a rate under this.
_NO_RATE = 1e-22
_MAX_SWEEPS = 300
# The rows of a search, which has a column for each target.
_LEVEL, _LOW, _HIGH, _LAST_STEP, _STEP_BEFORE, _VALUE, _SLOPE, _BEND, _DONE = range(9)


class Mixture(NamedTuple):
    """Term k is `ratio[k]` times a storm of `component[k]`.

    Its rate is the component's, times `share[k]`, times `copies[draw, history[k]]`.
    """

    components: Floats  # (4, draws, components): rate, threshold, scale and shape
    component: Ints
    ratio: Floats
    share: Floats
    history: Ints
    copies: Floats
    steps: Floats  # observed values, in rising order
    step_rates: Floats  # [draw, i]: the yearly number of observed storms at steps i and above


def new_terms(mixture: Mixture) -> Floats:
    """Room for the rate, threshold, scale and shape of one draw's terms, in whole lanes."""
    terms = np.zeros((4, -(-len(mixture.component) // WIDTH) * WIDTH))
    terms[2] = 1.0
    return terms


@helper
def _fill_terms(mixture: Mixture, draw: int, terms: Floats) -> None:
    """Terms are made for one draw at a time, since there can be thousands of each."""
    components, component, ratio, share, history, copies, _, _ = mixture
    for k in range(len(component)):
        # Unsigned, so that numba does not test for an index that counts from the end.
        c, column = np.uint64(component[k]), np.uint64(history[k])
        terms[0, k] = components[0, draw, c] * share[k] * copies[draw, column]
        terms[1, k] = components[1, draw, c] * ratio[k]
        terms[2, k] = components[2, draw, c] * ratio[k]
        terms[3, k] = components[3, draw, c]


@helper
def _steps_up_to(steps: Floats, level: float) -> int:
    low, high = 0, len(steps)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if steps[middle] > level else (middle + 1, high)
    return low


@helper
def _modelled_rate(terms: Floats, level: float) -> tuple[float, float, float]:
    """The terms' part of L(level), minus its slope, and its second derivative."""
    items, size = pointer(terms), terms.shape[1]
    above = density = bend = spread(0.0)
    for k in range(0, size, WIDTH):
        scale, shape = load(items, k + 2 * size), load(items, k + 3 * size)
        excess = maximum(level - load(items, k + size), 0.0)
        local_scale = scale + shape * excess
        inside = (local_scale > 1e-14 * scale) & (load(items, k) > _NO_RATE)
        if not any_lane(inside):
            continue
        reduced = where(inside, excess / scale, 0.0)
        part = where(inside, load(items, k) * exp(-reduced * log1p_ratio(shape * reduced)), 0.0)
        hazard = where(reduced > 0.0, 1.0 / local_scale, 0.0)
        above, density = above + part, density + part * hazard
        bend += part * hazard * hazard * (1.0 + shape)
    return total(above), total(density), total(bend)


@kernel
def rates_above(mixture: Mixture, terms: Floats, levels: Floats, rates: Floats) -> None:
    """Fill `rates[draw, j]` with L(levels[draw, j])."""
    for draw in range(len(levels)):
        _fill_terms(mixture, draw, terms)
        for j in range(levels.shape[1]):
            observed = mixture.step_rates[draw, _steps_up_to(mixture.steps, levels[draw, j])]
            rates[draw, j] = observed + _modelled_rate(terms, levels[draw, j])[0]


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
    steps, many = mixture.steps, len(mixture.component) > _MANY_TERMS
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
    elif abs(miss) < (_LAST_MISS_OF_MANY if many else _LAST_MISS) and smooth and guess >= floor:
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
    mixture: Mixture, terms: Floats, targets: Floats, floor: float, search: Floats, levels: Floats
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
                _advance(search, 0, targets[j], mixture, floor, mixture.components[2, draw, 0])
                if search[_DONE, 0]:
                    break
            levels[draw, j] = search[_LEVEL if search[_DONE, 0] else _HIGH, 0]
        level = levels[draw, 0] if floor < levels[draw, 0] < math.inf else floor


@kernel
def solve_pooled(
    mixture: Mixture,
    terms: Floats,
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
                _advance(search, j, targets[j], mixture, floor, mixture.components[2, 0, 0])
                running -= int(search[_DONE, j])
        if running == 0:
            break
    for j in range(len(targets)):
        levels[j] = search[_LEVEL if search[_DONE, j] else _HIGH, j]


def new_search(targets: int) -> Floats:
    return np.empty((_DONE + 1, targets))
