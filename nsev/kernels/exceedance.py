"""Yearly numbers of storms above a level, and the levels at which they take a given value.

L is a sum of generalised Pareto terms, and of observed steps. Each lane holds a draw, in the
precision of the table.
"""

import math
from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.kernels.compiling import helper, inlined, kernel
from nsev.kernels.elementary import exp, log1p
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
_NO_RATE = 1e-22
_MAX_SWEEPS = 300
_RUN = 32
_LINE = 64  # bytes
# The rows of a search, which has a column for each level that it seeks at once.
_LEVEL, _LOW, _HIGH, _LAST_STEP, _STEP_BEFORE, _VALUE, _SLOPE, _BEND, _DONE = range(9)
_MISS_AT_KINKS, _MISS_BEYOND, _LAST_KINK = range(9, 12)


class Mixture(NamedTuple):
    """Term k is `ratio[k]` times a storm of `component[k]`.

    Its rate is the component's, times `share[k]`, times the draw's `copies` of `history[k]`.
    """

    table: Floats  # from `new_table`
    component: Ints
    ratio: Floats
    share: Floats
    history: Ints
    copies: Floats  # from `in_lanes`
    steps: Floats  # observed values, in rising order
    step_rates: Floats  # [draw, i]: the yearly number of observed storms at steps i and above


def aligned(precision: type, *shape: int) -> Floats:
    """An empty array that starts on a line of the cache, so that no lanes straddle two."""
    size = math.prod(shape) * np.dtype(precision).itemsize
    memory = np.empty(size + _LINE, np.uint8)
    return memory[-memory.ctypes.data % _LINE :][:size].view(precision).reshape(shape)


def in_lanes(precision: type, *arrays: Floats) -> Floats:
    """Arrays of (draws, columns) as (blocks, columns, arrays, lanes). Idle lanes copy the last."""
    draws, columns = arrays[0].shape
    whole, left = divmod(draws, WIDTH)
    blocks = aligned(precision, whole + (left > 0), columns, len(arrays), WIDTH)
    for place, array in enumerate(arrays):
        in_blocks = array[: draws - left].T.reshape(columns, whole, WIDTH)
        blocks[:whole, :, place] = in_blocks.transpose(1, 0, 2)
        blocks[whole:, :, place] = array[np.minimum(np.arange(WIDTH) + draws - left, draws - 1)].T
    return blocks


def new_table(
    precision: type, rate: Floats, threshold: Floats, scale: Floats, shape: Floats
) -> Floats:
    """The components, each of whose parameters is (draws, components)."""
    table = in_lanes(precision, rate, threshold, scale, shape)
    table[:, :, 0] *= table[:, :, 0] > _NO_RATE
    np.reciprocal(table[:, :, 2], out=table[:, :, 2])
    # The kernels divide by the shape. One so small gives the exponential tail to every digit.
    least = np.finfo(table.dtype).eps / 100
    np.copyto(table[:, :, 3], -least, where=np.abs(table[:, :, 3]) < least)
    return table


@helper
def _steps_up_to(steps: Floats, level: float) -> int:
    low, high = 0, len(steps)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if steps[middle] > level else (middle + 1, high)
    return low


@inlined
def _at_end(bend: Lanes) -> float:
    """So near the end point, rounding may put a level beyond it."""
    return 1e-6 - 1.0 if is_single(bend) else 1e-14 - 1.0


def new_room(precision: type) -> Floats:
    """For a sweep: its three results, and then four numbers for each term of a run."""
    return aligned(precision, 3 + 4 * _RUN, WIDTH)


@helper
def _sweep(mixture: Mixture, block: int, levels: Floats, found: Floats) -> None:
    """Fill the first rows of `found` with L at each lane's level, minus its slope, and its bend.

    Four short loops over a run of terms keep the processor busier than one long one would.
    """
    table, copies, terms = mixture.table, mixture.copies, len(mixture.component)
    items, weights, room = pointer(table), pointer(copies), pointer(found)
    component, history = pointer(mixture.component), pointer(mixture.history)
    ratio, share = pointer(mixture.ratio), pointer(mixture.share)
    # An infinite level must count no storms, and not overflow on the way.
    highest = 1e20 if is_single(load(items, 0)) else 1e250
    for k in range(WIDTH):
        found[0, k] = min(levels[k], highest)
    level, step = load(room, 0), 4 * WIDTH
    above = density = curving = 0.0 * load(items, 0)
    for first in range(0, terms, _RUN):
        end, most = 3 * WIDTH, 0.0 * above
        for k in range(first, min(first + _RUN, terms)):
            at, per_ratio = 4 * WIDTH * (block * table.shape[1] + component[k]), 1.0 / ratio[k]
            inverse, shape = load(items, at + 2 * WIDTH), load(items, at + 3 * WIDTH)
            reduced = maximum(level * per_ratio - load(items, at + WIDTH), 0.0) * inverse
            count = share[k] * load(weights, WIDTH * (block * copies.shape[1] + history[k]))
            rate = where(shape * reduced > _at_end(shape), count * load(items, at), 0.0)
            store(room, end, rate)
            store(room, end + WIDTH, maximum(shape * reduced, _at_end(shape)))
            store(room, end + 2 * WIDTH, shape)
            store(room, end + 3 * WIDTH, where(reduced > 0.0, per_ratio * inverse, 0.0))
            end, most = end + step, maximum(most, rate)
        if not any_lane(most > 0.0):
            continue
        for at in range(3 * WIDTH, end, step):
            bend = load(room, at + WIDTH)
            store(room, at + WIDTH, log1p(bend) * (-1.0 / load(room, at + 2 * WIDTH)))
            store(room, at + 3 * WIDTH, load(room, at + 3 * WIDTH) / (1.0 + bend))
        for at in range(3 * WIDTH, end, step):
            store(room, at, load(room, at) * exp(load(room, at + WIDTH)))
        for at in range(3 * WIDTH, end, step):
            part, slope = load(room, at), load(room, at + 3 * WIDTH)
            above, density = above + part, density + part * slope
            curving += part * slope * slope * (1.0 + load(room, at + 2 * WIDTH))
    store(room, 0, above)
    store(room, WIDTH, density)
    store(room, 2 * WIDTH, curving)


@helper
def _observed(mixture: Mixture, draw: int, level: float) -> float:
    return mixture.step_rates[draw, _steps_up_to(mixture.steps, level)]


@kernel
def rates_above(mixture: Mixture, found: Floats, levels: Floats, rates: Floats) -> None:
    """Fill `rates[draw, j]` with L(levels[draw, j]). `found` is from `new_room`."""
    draws, in_block = len(levels), np.empty(WIDTH)
    for first in range(0, draws, WIDTH):
        for j in range(levels.shape[1]):
            for k in range(WIDTH):
                in_block[k] = levels[min(first + k, draws - 1), j]
            _sweep(mixture, first // WIDTH, in_block, found)
            for k in range(min(WIDTH, draws - first)):
                rates[first + k, j] = found[0, k] + _observed(mixture, first + k, in_block[k])


@kernel
def add_storms_above(
    table: Floats, cells: Ints, years: Floats, levels: Floats, least: float, storms: Floats
) -> None:
    """Add to `storms[arc, j, draw]` those of `cells[arc, i]` in `years[i]` above `levels[j]`.

    The levels rise. A chance under `least` is none.
    """
    items, sums, width = pointer(table), pointer(storms), storms.shape[2]
    for block in range(len(table)):
        for arc in range(len(cells)):
            for i in range(len(years)):
                at = 4 * WIDTH * (block * table.shape[1] + cells[arc, i])
                rate, threshold = years[i] * load(items, at), load(items, at + WIDTH)
                inverse, shape = load(items, at + 2 * WIDTH), load(items, at + 3 * WIDTH)
                power = -1.0 / shape
                for j in range(len(levels)):
                    reduced = maximum(levels[j] - threshold, 0.0) * inverse
                    bend = shape * reduced
                    chance = exp(log1p(maximum(bend, _at_end(bend))) * power)
                    part = where((chance > least) & (bend > _at_end(bend)), rate * chance, 0.0)
                    if not any_lane(part > 0.0):
                        break
                    place = (arc * len(levels) + j) * width + block * WIDTH
                    store(sums, place, load(sums, place) + part)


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
    search: Floats, j: int, target: float, steps: Floats, floor: float, unit: float
) -> None:
    """Move to where one Pareto tail, with the value and derivatives here, meets the target."""
    level, value, slope = search[_LEVEL, j], search[_VALUE, j], search[_SLOPE, j]
    search[_LOW if value > target else _HIGH, j] = level
    low, high = search[_LOW, j], search[_HIGH, j]
    miss, guess = math.log(value / target), math.nan
    if slope > 0 < value:
        shape = min(max(search[_BEND, j] / slope * (value / slope) - 1.0, -1.0), 1.0)
        guess = level + value / slope * (math.expm1(shape * miss) / shape if shape else miss)
    smooth = _steps_up_to(steps, guess) == _steps_up_to(steps, level)

    beyond = min(guess, level) > search[_LAST_KINK, j]
    last_miss, done = search[_MISS_BEYOND if beyond else _MISS_AT_KINKS, j], True
    if high == floor:
        guess = floor if value >= target * (1 - _TOLERANCE) else math.nan
    elif abs(miss) < last_miss and smooth and guess >= floor:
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
    mixture: Mixture, found: Floats, targets: Floats, floor: float, search: Floats, levels: Floats
) -> None:
    """Fill `levels[draw, j]` with where L meets target j; NaN if that is below the floor.

    Each search starts from the last one's last sweep, so neighbouring targets should be alike.
    """
    draws, start, swept = len(levels), floor, np.empty(WIDTH)
    for first in range(0, draws, WIDTH):
        block, used = first // WIDTH, min(WIDTH, draws - first)
        for k in range(WIDTH):
            swept[k] = start
        _sweep(mixture, block, swept, found)
        for j in range(len(targets)):
            for k in range(used):
                _begin(search, k, swept[k])
            running = used
            for _ in range(_MAX_SWEEPS):
                for k in range(used):
                    if not search[_DONE, k]:
                        search[_VALUE, k] = found[0, k] + _observed(mixture, first + k, swept[k])
                        search[_SLOPE, k], search[_BEND, k] = found[1, k], found[2, k]
                        scale = 1.0 / mixture.table[block, mixture.component[0], 2, k]
                        _advance(search, k, targets[j], mixture.steps, floor, scale)
                        running -= int(search[_DONE, k])
                        swept[k] = swept[k] if search[_DONE, k] else search[_LEVEL, k]
                if running == 0:
                    break
                _sweep(mixture, block, swept, found)
            for k in range(used):
                levels[first + k, j] = search[_LEVEL if search[_DONE, k] else _HIGH, k]
        start = levels[first, 0] if floor < levels[first, 0] < math.inf else floor


@kernel
def solve_pooled(
    mixture: Mixture,
    found: Floats,
    weights: Floats,
    years: Floats,
    targets: Floats,
    floor: float,
    search: Floats,
    levels: Floats,
) -> None:
    """Turn guesses into the levels where Σ weight·(1 − exp(−years·L))/years meets each target.

    The searches go in step, so that they share each block while it is in the cache.
    """
    running, swept = len(targets), np.empty(WIDTH)
    for j in range(len(targets)):
        _begin(search, j, levels[j] if floor < levels[j] < math.inf else floor)
    for _ in range(_MAX_SWEEPS):
        for j in range(len(targets)):
            search[_VALUE, j] = search[_SLOPE, j] = search[_BEND, j] = 0.0
        for first in range(0, len(weights), WIDTH):
            for j in range(len(targets)):
                if search[_DONE, j]:
                    continue
                level, span = search[_LEVEL, j], years[j]
                for k in range(WIDTH):
                    swept[k] = level
                _sweep(mixture, first // WIDTH, swept, found)
                for k in range(min(WIDTH, len(weights) - first)):
                    rate = found[0, k] + _observed(mixture, first + k, level)
                    weight, density = weights[first + k], float(found[1, k])
                    chance = -math.expm1(-span * rate)
                    calm = weight * (1.0 - chance)
                    search[_VALUE, j] += weight * (chance / span if span > 0 else rate)
                    search[_SLOPE, j] += calm * density
                    search[_BEND, j] += calm * (found[2, k] - span * density * density)
        for j in range(len(targets)):
            if not search[_DONE, j]:
                scale = 1.0 / mixture.table[0, mixture.component[0], 2, 0]
                _advance(search, j, targets[j], mixture.steps, floor, scale)
                running -= int(search[_DONE, j])
        if running == 0:
            break
    for j in range(len(targets)):
        levels[j] = search[_LEVEL if search[_DONE, j] else _HIGH, j]


def new_search(columns: int, at_kinks: float, beyond: float, last_kink: float) -> Floats:
    """A step is the last if it starts where the log of the rate misses its target by so little.

    L has a kink at each threshold. A step's error there is about the square of the miss, and
    `beyond` them all its cube.
    """
    search = np.empty((_LAST_KINK + 1, columns))
    search[_MISS_AT_KINKS], search[_MISS_BEYOND], search[_LAST_KINK] = at_kinks, beyond, last_kink
    return search
