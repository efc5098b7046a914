"""The yearly number of storms above a level, L(y), from which every return value follows."""

import math
from dataclasses import InitVar, dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats, Ints
from nsev.errors import InputError, SettingsError
from nsev.kernels import exceedance as kernels
from nsev.kernels.lanes import WIDTH
from nsev.rates.protocol import Rate

_PARAMETERS = ("rate", "threshold", "scale", "shape")
# A sum of more terms than this stands for an integral, which it gives to a few parts in 10,000.
# So single precision serves, and a search may end sooner.
MANY_TERMS = 64
# The misses that `new_search` takes: for few terms, for many, and for a rough answer.
_EXACT, _CLOSE, _ROUGH = 1e-6, 0.03, 0.25


class Parts(NamedTuple):
    """Storms of a `component`, scaled by a `ratio` that comes from a `history`.

    A part's rate is the component's, times its `share`, times `copies[draw, history]`.
    """

    component: Ints
    ratio: Floats
    share: Floats
    history: Ints
    copies: Floats
    lanes: Floats | None = None


def checked(*parameters: ArrayLike) -> list[Floats]:
    """Rate, threshold, scale and shape, each as (draws, components)."""
    given = [np.asarray(parameter, dtype=float) for parameter in parameters]
    if max(array.ndim for array in given) != 2:
        raise InputError("Give the parameters as arrays of shape (draws, components).")
    finite = all(np.isfinite(array).all() for array in given)
    if not finite or np.any(given[2] <= 0) or np.any(given[0] < 0):
        raise InputError(
            "Parameters must be finite, with positive scales and rates of zero or more. "
            "Remove the draws whose fit failed."
        )
    return list(np.broadcast_arrays(*given))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ExceedanceRate(Rate):
    """L(y) for each of a set of parameter draws, as a sum of generalised Pareto components.

    `rate` (exceedances a year), `threshold`, `scale` and `shape` broadcast to (draws,
    components): a stationary model has one component, and a sector one for each direction in it.
    Storms that the components leave out, being under their threshold, count as observed: storm j
    has the value `observed_value[j]`, and comes `observed_rate[draw, j]` times a year. Nothing is
    known below `floor`, by default the lowest threshold. `weights` are those of the draws.
    Sea states have `terms`, which then take the place of the plain components. `fits` tell
    which fits the draws come from.
    """

    rate: Floats
    threshold: Floats
    scale: Floats
    shape: Floats
    weights: Floats | None = None
    observed_value: Floats = field(default_factory=lambda: np.empty(0))
    observed_rate: Floats = field(default_factory=lambda: np.empty((1, 0)))
    floor: float | None = None
    terms: Parts | None = None
    fits: frozenset[int] = frozenset()
    # The kernels' table of the four, if they are `checked` and many rates share it. The terms'
    # `lanes` then hold their copies likewise.
    shared: InitVar[Floats | None] = None
    _table: Floats | None = field(init=False, repr=False)

    def __post_init__(self, shared: Floats | None) -> None:
        object.__setattr__(self, "_table", shared)
        if shared is None:
            for name, array in zip(_PARAMETERS, checked(*self._parameters), strict=True):
                object.__setattr__(self, name, array)
        if self.floor is None:
            object.__setattr__(self, "floor", float(self.threshold.min()))

    def __len__(self) -> int:
        return len(self.rate)

    def __add__(self, other: "ExceedanceRate") -> "ExceedanceRate":
        """The rate of two kinds of storm together, known down to the lower of their floors.

        Parts of one fit keep their draws paired. Those of two fits are paired at random, since
        fits with one seed share their random numbers.
        """
        if len(self) != len(other) or self.weights is not None or other.weights is not None:
            raise InputError(
                f"Rates with {len(self):,} and {len(other):,} draws cannot be added. "
                "Fit both with the same bootstrap, and without weights."
            )
        if self.fits and other.fits and self.fits.isdisjoint(other.fits):
            other = other.take(np.random.default_rng(sorted(self.fits)).permutation(len(self)))
        both, parts = (self, other), (self._parts[:5], other._parts[:5])
        shifts = (self.rate.shape[1], 0, 0, self._parts.copies.shape[1], 0)
        return ExceedanceRate(
            **{name: np.hstack([getattr(each, name) for each in both]) for name in _PARAMETERS},
            observed_value=np.r_[self.observed_value, other.observed_value],
            observed_rate=np.hstack([each._by_draw(each.observed_rate) for each in both]),
            floor=min(self.floor or 0.0, other.floor or 0.0),
            fits=self.fits | other.fits,
            terms=Parts(*(np.hstack([a, b + n]) for a, b, n in zip(*parts, shifts, strict=True))),
        )

    def __repr__(self) -> str:
        return f"ExceedanceRate({len(self):,} draws, known above {self.floor:.4g})"

    def mean_rate_level(self, target_rate: float, *, near: float = math.nan) -> float:
        """The level where the mean of L over the draws is the target.

        Parameters
        ----------
        target_rate : float
            Storms a year.
        near : float, optional
            A first guess.
        """
        return float(self.pooled_levels([0.0], [target_rate], [near])[0])

    def rates_at(self, levels: ArrayLike) -> Floats:
        """(draws, levels): L at several levels, which may be each draw's own.

        Parameters
        ----------
        levels : array_like of shape (levels,) or (draws, levels)
            In the unit of the record.
        """
        given = self._by_draw(np.asarray(levels, dtype=float))
        rates, in_rows = np.empty(given.shape), np.array(given, order="C")
        kernels.rates_above(self._mixture, self._room(), in_rows, rates)
        return np.where(np.isnan(given), np.nan, rates)

    def levels_at(self, target_rates: ArrayLike) -> Floats:
        """(draws, targets): `levels` for several targets, at less cost than one by one.

        Parameters
        ----------
        target_rates : array_like
            Storms a year.
        """
        wanted, floor = self._checked(target_rates)
        search = self._search(WIDTH, _CLOSE)
        levels = np.empty((len(self), len(wanted)))
        kernels.solve_each(self._mixture, self._room(), wanted, floor, search, levels)
        return levels

    def pooled_levels(
        self, years: ArrayLike, targets: ArrayLike, near: ArrayLike, *, rough: bool = False
    ) -> Floats:
        """Where the mean of (1 − exp(−years·L))/years meets each target. For 0 years, that of L.

        Parameters
        ----------
        years, targets, near : array_like
            For each level: the span in years, the yearly rate, and a first guess.
        rough : bool
            Whether about four figures will do.
        """
        wanted, floor = self._checked(targets)
        search, room = self._search(len(wanted), _ROUGH if rough else _CLOSE), self._room()
        spans, levels = (np.array(np.broadcast_to(x, len(wanted)), float) for x in (years, near))
        weights = np.array(np.broadcast_to(self._shares, len(self)))
        kernels.solve_pooled(self._mixture, room, weights, spans, wanted, floor, search, levels)
        return levels

    def take(self, draws: Ints) -> "ExceedanceRate":
        """Some of the draws.

        Parameters
        ----------
        draws : slice or array of int
            Their rows.
        """
        return replace(
            self,
            **{name: getattr(self, name)[draws] for name in _PARAMETERS},
            weights=None if self.weights is None else np.asarray(self.weights)[draws],
            observed_rate=self._by_draw(self.observed_rate)[draws],
            terms=self.terms and Parts(*self.terms[:4], self.terms.copies[draws]),
        )

    @property
    def _parameters(self) -> list[Floats]:
        return [getattr(self, name) for name in _PARAMETERS]

    def _room(self) -> Floats:
        return kernels.new_room(self._mixture.table.dtype.type)

    def _by_draw(self, array: Floats) -> Floats:
        return np.broadcast_to(array, (len(self), array.shape[-1]))

    def _checked(self, targets: ArrayLike) -> tuple[Floats, float]:
        """The targets and the floor, as the kernels take them."""
        wanted = np.array(targets, dtype=float)
        for target in wanted.tolist():
            if not 0 < target < math.inf:
                raise SettingsError(f"A yearly rate of {target} has no level: give one above 0.")
        assert self.floor is not None
        return wanted, float(self.floor)

    def _search(self, columns: int, beyond: float) -> Floats:
        if len(self._mixture.component) <= MANY_TERMS:
            return kernels.new_search(columns, _EXACT, _EXACT, math.inf)
        return kernels.new_search(columns, _CLOSE, beyond, self._last_kink)

    @cached_property
    def _last_kink(self) -> float:
        """By the first block of draws."""
        highest = self.threshold[:WIDTH].max(axis=0)
        return float((highest[self._mixture.component] * self._mixture.ratio).max())

    @cached_property
    def _shares(self) -> Floats:
        weights = np.ones(len(self)) if self.weights is None else np.asarray(self.weights, float)
        return weights / weights.sum()

    @property
    def _parts(self) -> Parts:
        draws, size = self.rate.shape
        return self.terms or Parts(
            np.arange(size), np.ones(size), np.ones(size), np.zeros(size, int), np.ones((draws, 1))
        )

    @cached_property
    def _mixture(self) -> kernels.Mixture:
        order = np.argsort(self.observed_value)
        step_rates = np.zeros((len(self), len(order) + 1))
        step_rates[:, :-1] = np.cumsum(self.observed_rate[:, order[::-1]], axis=1)[:, ::-1]
        steps = np.asarray(self.observed_value, dtype=float)[order]
        component, ratio, share, history, copies, lanes = self._parts
        single = self.terms is not None and len(component) > MANY_TERMS
        precision, table = np.float32 if single else np.float64, self._table
        if table is None:
            table = kernels.new_table(precision, *self._parameters)
        if lanes is None or self._table is None:
            lanes = kernels.in_lanes(precision, copies)
        return kernels.Mixture(table, component, ratio, share, history, lanes, steps, step_rates)
