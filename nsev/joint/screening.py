"""An associated column, as far as it can be believed."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
import scipy

from nsev.analysis.results import Analysis
from nsev.core import notices
from nsev.core.arrays import Bools, Floats
from nsev.core.records import WAVE_PERIODS, Histories, Series, Storms, Variable, thinned
from nsev.core.steepness import metres_per_unit, shortest_periods, steepness
from nsev.errors import FitError, InputError

Result = TypeVar("Result")

FEWEST_STORMS = 10
_PERIOD_RANGE = (0.5, 40.0)
# No sea is this steep, by any kind of period.
_STEEPEST = 0.2
# A value this many times the storms' 10% to 90% range from their median is a missing-value code.
_WILD = 6.0
_LARGEST = 20
_ENOUGH_PERIODS = 200
_ANGLE_UNIT = re.compile(r"(°|deg|degrees?|rad|radians?)[ _]?(t|true|n)?", re.IGNORECASE)


def companions(analysis: Analysis) -> list[str]:
    """The names of the associated columns, with wave periods first.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    """
    names = analysis.storms.associated
    return [n for n in WAVE_PERIODS if n in names] + [n for n in names if n not in WAVE_PERIODS]


@dataclass(frozen=True, eq=False)
class Associated:
    name: str
    storms: Storms
    # By the id of each record, which is kept with it so that the id stays its own.
    _screened: dict[int, tuple[object, Floats]] = field(default_factory=dict, repr=False)
    _shortest: dict[int, Callable[[Floats], Floats]] = field(default_factory=dict, repr=False)

    @property
    def variable(self) -> Variable:
        return self.storms.source.describe(self.name)

    @property
    def is_period(self) -> bool:
        return self.name in WAVE_PERIODS

    @cached_property
    def is_size(self) -> bool:
        """Whether it has a true zero and stays above it, as a speed does and a level does not."""
        positive = np.nanquantile(self.at_peaks, 0.01) > 0
        return self.is_period or bool(self.variable.has_true_zero and positive)

    def shortest(self, height: Floats, record: Series | Storms | Histories) -> Floats:
        """The least that a wave period can be at each height, given the seas of a record."""
        if id(record) not in self._shortest:
            period = self.on(record)
            known, metres = ~np.isnan(period), metres_per_unit(self.storms.source)
            seas = record.value[known], period[known]
            self._shortest[id(record)] = shortest_periods(metres, self.name, *seas)
        return self._shortest[id(record)](height)

    @cached_property
    def at_peaks(self) -> Floats:
        return self.on(self.storms)

    def on(self, record: Series | Storms | Histories) -> Floats:
        """Its values in a record, with NaN for those that cannot be true."""
        if id(record) not in self._screened:
            self._screened[id(record)] = record, self._screen(record)
        return self._screened[id(record)][1].copy()

    def _screen(self, record: Series | Storms | Histories) -> Floats:
        column = record.associated.get(self.name, np.full(len(record.value), np.nan))
        if self.is_period:
            believed = (column >= _PERIOD_RANGE[0]) & (column <= _PERIOD_RANGE[1])
            believed &= ~_far_too_long(record.value, np.where(believed, column, np.nan))
            if metres := metres_per_unit(self.storms.source):
                believed &= steepness(metres * record.value, np.maximum(column, 0.1)) < _STEEPEST
        else:
            # However often a code comes, it is only one of the distinct values.
            distinct = np.unique(self.storms.associated[self.name])
            low, middle, high = np.nanquantile(distinct, [0.1, 0.5, 0.9], method="nearest")
            lowest = middle - _WILD * (high - low)
            # Calm seas may hold sizes far under those of storms, down to zero.
            lowest = min(lowest, 0) if self.variable.has_true_zero else lowest
            believed = (column >= lowest) & (column <= middle + _WILD * (high - low))
        return np.where(believed, column, np.nan)

    def rounding(self, values: Floats) -> Floats:
        """The variance that rounding adds to the logarithm of each value.

        It is a twelfth of the squared step between the values that occur, which for a hindcast's
        peak period is a ladder of ratio 1.1. Values that are not rounded have next to none.
        """
        seen = self.on(self.storms.tracks or self.storms)
        seen = np.log(seen[seen > 0])
        rungs = np.unique(seen.round(4))
        if not 2 <= len(rungs) <= len(seen) / 3:
            return np.zeros(np.shape(values))
        # A rung that happens to be empty must not count as a longer step.
        steps = scipy.ndimage.median_filter(np.diff(rungs), size=5, mode="mirror")
        step = np.interp(np.log(values), (rungs[1:] + rungs[:-1]) / 2, steps)
        return np.asarray(np.minimum(step, np.quantile(steps, 0.75)) ** 2 / 12)


def _far_too_long(height: Floats, period: Floats) -> Bools:
    """Periods far beyond the longest 1% at their height. A few would stretch a whole contour."""
    known = thinned(np.flatnonzero((height > 0) & (period > 0)))
    if len(known) < _ENOUGH_PERIODS or np.ptp(height[known]) == 0:
        return np.zeros(len(height), bool)
    x, y = np.log(height[known]), np.log(period[known])
    slope, level = np.polyfit(x, y, 1)
    room = max(2.5 * np.quantile(y - level - slope * x, 0.99), np.log(1.8))
    return period > np.exp(level + room) * np.maximum(height, np.exp(np.median(x))) ** slope


def screened(analysis: Analysis, name: str) -> Associated:
    """The associated variable, or an error that says why it has no table."""
    storms = analysis.storms
    if name not in storms.associated:  # A period may be asked for by its name in the file.
        read_as = storms.source.reading.associated
        name = next((key for key, column in read_as.items() if column == name), name)
    if name not in storms.associated:
        has = ", ".join(companions(analysis)) or "none"
        raise InputError(
            f"This analysis has no associated column {name!r}: it has {has}. Name the column with "
            "--associated (associated= in Python) and fit again."
        )
    associated = analysis.populations.keep("associated", name, lambda: Associated(name, storms))
    raw = storms.associated[name]
    check = f"Check the column that was read as {name}, and its unit."
    if _ANGLE_UNIT.fullmatch(associated.variable.unit):
        raise InputError(f"{name} is an angle, which has no 5% or 95% value. Leave it out.")
    present = np.count_nonzero(~np.isnan(raw))
    if present < FEWEST_STORMS:
        raise FitError(
            f"Only {present} of {len(storms):,} storm peaks have a value of {name}, and its "
            f"tables need {FEWEST_STORMS}. {check}"
        )
    if np.ptp(np.nanquantile(raw, [0.1, 0.9])) == 0:
        raise InputError(
            f"{name} is constant: it is {np.nanmedian(raw):g} at nearly every storm peak. {check}"
        )
    known = ~np.isnan(associated.at_peaks)
    absurd = raw[~known & ~np.isnan(raw)]
    if len(absurd):
        found = f"{len(absurd):,} of {present:,} storm peaks have an impossible {name}, such as"
        if len(absurd) > present / 2 or known.sum() < FEWEST_STORMS:
            raise InputError(f"{found} {absurd[0]:g}. {check}")
        notices.warn(
            "input.impossible_associated", f"{found} {absurd[0]:g}, which is taken as missing."
        )
    largest = known[np.argsort(storms.value)[-_LARGEST:]]
    if largest.mean() < 0.5:
        notices.warn(
            "input.missing_associated",
            f"{np.count_nonzero(~largest)} of the {len(largest)} largest storms have no {name}, so "
            "its design values rest on smaller storms.",
        )
    return associated


def for_each(
    analysis: Analysis, variable: str | Sequence[str], make: Callable[[Associated], Result]
) -> list[Result]:
    """Of several variables, one that fails is left out with a warning."""
    results = []
    for name in [variable] if isinstance(variable, str) else dict.fromkeys(variable):
        try:
            results.append(make(screened(analysis, name)))
        except (InputError, FitError) as error:
            if isinstance(variable, str):
                raise
            notices.warn(
                "input.associated_left_out", f"{name} is left out of the joint tables.", str(error)
            )
    return results
