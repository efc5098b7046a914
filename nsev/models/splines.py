"""Curves as sums of terms. A term is a smooth effect, which owns its basis and its penalty."""

from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from math import comb
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from nsev.core.arrays import Floats, Ints, Points
from nsev.core.sectors import FULL_CIRCLE, midpoints, wrap

# Sparse rows of equal length: the columns that are not zero, and their values.
Rows = tuple[Ints, Floats]


class Term(Protocol):
    @property
    def size(self) -> int:
        """The number of coefficients."""

    def rows(self, points: Points) -> Rows:
        """The basis functions at each point, with columns in rising order."""

    def differences(self) -> Rows:
        """The rows of G, where the roughness is |Gβ|². A term without any is not penalised."""


@dataclass(frozen=True)
class PeriodicSplines:
    """`size` cubic B-splines of direction, of which spline j peaks at 360j/size degrees.

    They sum to one, and one spline is a constant. A fit of the tail treats each of `cells` equal
    cells as if its storms came from its midpoint (the paper's index locations).
    """

    size: int
    cells: int
    difference_order: int = 1

    def rows(self, points: Points) -> Rows:
        position = wrap(points["direction"]).ravel() * (self.size / FULL_CIRCLE)
        if self.size == 1:
            return _dense(np.ones((len(position), 1)))
        knot = np.floor(position).astype(np.int64)
        t, u = position - knot, 1 - (position - knot)
        values = np.stack([u**3, 4 + t * t * (3 * t - 6), 4 + u * u * (3 * u - 6), t**3], 1) / 6
        splines = (knot[:, None] + np.arange(-1, 3)) % self.size
        order = np.argsort(splines, axis=1)
        return np.take_along_axis(splines, order, 1), np.take_along_axis(values, order, 1)

    def differences(self) -> Rows:
        order = self.difference_order
        rows = self.size if self.size > 1 else 0
        stencil = [(-1.0) ** (order - k) * comb(order, k) for k in range(order + 1)]
        splines = (np.arange(rows)[:, None] + np.arange(order + 1)) % self.size
        return splines, np.tile(stencil, (rows, 1))

    @cached_property
    def cell_rows(self) -> Rows:
        return self.rows({"direction": midpoints(self.cells)})

    def cell_of(self, direction: ArrayLike) -> Ints:
        return (wrap(direction) * self.cells / FULL_CIRCLE).astype(np.int64) % self.cells

    def evaluate(self, coefficients: Floats, direction: ArrayLike) -> Floats:
        return combine(coefficients, self.rows({"direction": np.asarray(direction)}))


CONSTANT = PeriodicSplines(size=1, cells=1)


@dataclass(frozen=True)
class Harmonics:
    """The first `count` waves of a periodic covariate, with a penalty on their curvature."""

    covariate: str
    period: float
    count: int

    @property
    def size(self) -> int:
        return 2 * self.count

    def rows(self, points: Points) -> Rows:
        turns = np.outer(points[self.covariate] / self.period, np.arange(1, self.count + 1))
        return _dense(np.exp(2j * np.pi * turns).view(float))

    def differences(self) -> Rows:
        return _diagonal(np.repeat(np.arange(1.0, self.count + 1) ** 2, 2))


@dataclass(frozen=True)
class Line:
    """A straight line through 0 at `centre`. With no penalty, a trend is not shrunk away."""

    covariate: str
    centre: float
    spread: float

    @property
    def size(self) -> int:
        return 1

    def rows(self, points: Points) -> Rows:
        return _dense((points[self.covariate][:, None] - self.centre) / self.spread)

    def differences(self) -> Rows:
        return _diagonal(np.empty(0))


@dataclass(frozen=True)
class Interaction:
    """How the effect of one periodic covariate changes with another: their waves' products."""

    first: Harmonics
    second: Harmonics

    @property
    def size(self) -> int:
        return self.first.size * self.second.size

    def rows(self, points: Points) -> Rows:
        return _dense(_each_by_each(self.first.rows(points)[1], self.second.rows(points)[1]))

    def differences(self) -> Rows:
        return _diagonal(
            np.sqrt(np.kron(self.first.differences()[1], self.second.differences()[1]))
        )


@dataclass(frozen=True)
class Formula:
    """A sum of terms. Only the `leading` one holds the constant; the `others` average to zero."""

    leading: PeriodicSplines
    others: tuple[Term, ...] = ()

    @property
    def terms(self) -> tuple[Term, ...]:
        return (self.leading, *self.others)

    @cached_property
    def starts(self) -> Ints:
        """Where each term's coefficients start, and then where the last one's end."""
        return np.cumsum([0, *(term.size for term in self.terms)])

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    def as_json(self) -> list[Any]:
        """Each term as its class and its fields, so that a saved fit outlives today's formulas."""
        return [_described(term) for term in self.terms]

    @classmethod
    def from_json(cls, terms: list[Any]) -> "Formula":
        leading, *others = map(_term, terms)
        return cls(leading, tuple(others))

    def constant(self, value: float) -> Floats:
        """The coefficients of a flat curve."""
        return np.where(np.arange(self.size) < self.leading.size, value, 0.0)

    def rows(self, points: Points) -> Rows:
        columns, values = zip(*(term.rows(points) for term in self.terms), strict=True)
        shifted = [own + start for own, start in zip(columns, self.starts, strict=False)]
        return np.hstack(shifted), np.hstack(values)

    def factors(self, points: Points) -> tuple[Floats, Floats]:
        """The values of `rows`, as a function of direction times one of the conditions."""
        parts = [_factors(term, points) for term in self.terms]
        return np.hstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])

    def differences(self) -> tuple[Ints, Floats, Ints]:
        """The differences of all the terms, padded to one length, and the term of each."""
        parts = [term.differences() for term in self.terms]
        width = max(values.shape[1] for _, values in parts)
        columns, values = [], []
        for (own_columns, own_values), start in zip(parts, self.starts, strict=False):
            padding = ((0, 0), (0, width - own_values.shape[1]))
            columns.append(np.pad(own_columns + start, padding, "edge"))
            values.append(np.pad(own_values, padding))
        term = np.repeat(np.arange(len(parts)), [len(own) for own in values])
        return np.vstack(columns), np.vstack(values), term


_TERMS = {kind.__name__: kind for kind in (PeriodicSplines, Harmonics, Line, Interaction)}


def _factors(term: Term, points: Points) -> tuple[Floats, Floats]:
    if isinstance(term, Interaction):
        pairs = zip(_factors(term.first, points), _factors(term.second, points), strict=True)
        own, other = (_each_by_each(*pair) for pair in pairs)
        return own, other
    values = term.rows(points)[1]
    of_direction = getattr(term, "covariate", "direction") == "direction"
    return (values, np.ones(values.shape)) if of_direction else (np.ones(values.shape), values)


def _each_by_each(first: Floats, second: Floats) -> Floats:
    return (first[:, :, None] * second[:, None, :]).reshape(
        len(first), first.shape[1] * second.shape[1]
    )


def _described(term: Any) -> Any:
    if not is_dataclass(term):
        return term
    return {"term": type(term).__name__} | {
        field.name: _described(getattr(term, field.name)) for field in fields(term)
    }


def _term(described: Any) -> Any:
    if not isinstance(described, dict):
        return described
    return _TERMS[described["term"]](**{k: _term(v) for k, v in described.items() if k != "term"})


def combine(coefficients: Floats, rows: Rows) -> Floats:
    """Curves at the points of `rows`, for coefficients on the last axis.

    Not a dense product, whose last bits would depend on how many curves come at once.
    """
    size = coefficients.shape[-1]
    curves: Floats = (sparse(rows, size) @ coefficients.reshape(-1, size).T).T
    return curves.reshape(*coefficients.shape[:-1], len(rows[0]))


def sparse(rows: Rows, size: int) -> csr_array:
    """The rows as a matrix of (points, coefficients)."""
    columns, values = rows
    starts = np.arange(len(columns) + 1) * columns.shape[1]
    return csr_array((values.ravel(), columns.ravel(), starts), shape=(len(columns), size))


def _dense(values: Floats) -> Rows:
    return np.broadcast_to(np.arange(values.shape[1]), values.shape), values


def _diagonal(weights: Floats) -> Rows:
    return np.arange(weights.size)[:, None], weights.reshape(-1, 1)
