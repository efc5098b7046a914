"""Training and held-out sets for cross-validation."""

import copy
from typing import Any, NamedTuple

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.errors import SettingsError
from nsev.kernels.shuffle import deal_folds
from nsev.settings.fit import FitSettings
from nsev.settings.strategy import Folds

MAX_MEMBERSHIPS = 10**9


class Splits(NamedTuple):
    """(sets, points) of uint8, 1 for a member. The first set trains on every point."""

    training: Ints
    held_out: Ints


def no_splits(points: int) -> Splits:
    return Splits(np.ones((1, points), np.uint8), np.zeros((1, points), np.uint8))


def make_splits(
    cv: Any, direction: Floats, value: Floats, rng: np.random.Generator, groups: Ints | None = None
) -> Splits:
    """Splits by `Folds` or by a scikit-learn splitter. Points of one group stay together."""
    if isinstance(cv, Folds):
        return _random_folds(cv, len(value), rng, groups)
    if not isinstance(getattr(cv, "random_state", 0), int | np.integer):
        # A splitter that is left to the global generator would not repeat itself.
        cv = copy.copy(cv)
        cv.random_state = int(rng.integers(2**32))
    keywords = {} if groups is None else {"groups": groups}
    training, held_out = map(list, no_splits(len(value)))
    for pair in cv.split(direction[:, None], value, **keywords):
        _check_size(len(training), len(value))
        for sets, members in zip((training, held_out), pair, strict=True):
            sets.append(np.zeros(len(value), np.uint8))
            sets[-1][members] = 1
    if len(training) == 1 or not all(members.any() for members in training):
        raise SettingsError(f"The splitter {cv!r} gave no points to train on. Use another.")
    return Splits(np.array(training), np.array(held_out))


def storm_splits(
    settings: FitSettings, storms: Ints, direction: Floats, value: Floats, rng: np.random.Generator
) -> Splits:
    """The strategy's splits of a resample, whose copies of one storm may have to stay together."""
    cv = settings.tail.cv
    grouped = settings.grouped_folds or "Group" in type(cv).__name__
    return make_splits(cv, direction, value, rng, storms if grouped else None)


def _random_folds(cv: Folds, points: int, rng: np.random.Generator, groups: Ints | None) -> Splits:
    unit_of = np.arange(points) if groups is None else np.unique(groups, return_inverse=True)[1]
    units = int(unit_of.max(initial=0)) + 1
    folds = min(cv.folds, units)
    if folds < 2:
        return no_splits(points)
    _check_size(folds * cv.repeats, points)
    held_out = np.zeros((1 + cv.repeats * folds, points), np.uint8)
    bits = rng.integers(2**32, size=(cv.repeats, units), dtype=np.uint32)
    deal_folds(bits, folds, unit_of, held_out[1:])
    return Splits(1 - held_out, held_out)


def _check_size(sets: int, points: int) -> None:
    if sets * points > MAX_MEMBERSHIPS:
        raise SettingsError(
            f"{sets:,} folds of {points:,} points are too many: the limit on their product is "
            f"{MAX_MEMBERSHIPS:,}. Use fewer folds or repeats."
        )
