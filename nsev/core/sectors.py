"""Angles and sectors. A direction is where a storm comes from, in degrees clockwise from north."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Bools, Floats, Ints, even_shares
from nsev.errors import SettingsError

FULL_CIRCLE = 360.0
MAX_SECTORS = 360
COMPASS_STEP = 22.5


def wrap(direction: ArrayLike) -> Floats:
    """Directions in [0, 360)."""
    given = np.asarray(direction, dtype=float)
    if given.size > 1 and given.min() >= 0 and given.max() < FULL_CIRCLE:
        return given + 0.0  # as most are
    # NumPy's remainder is ten times as slow.
    wrapped = np.maximum(given - FULL_CIRCLE * np.floor(given / FULL_CIRCLE), 0.0)
    # The remainder of a tiny negative angle rounds to 360.
    return np.where(wrapped == FULL_CIRCLE, 0.0, wrapped)


def separation(first: ArrayLike, second: ArrayLike) -> Floats:
    """The shortest angle between directions, from 0 to 180."""
    return np.abs(wrap(np.subtract(first, second) + 180.0) - 180.0)


def midpoints(cells: int) -> Floats:
    """The centres of equal cells, the first of which starts at north."""
    return (np.arange(cells) + 0.5) * (FULL_CIRCLE / cells)


def interpolate(table: Floats, direction: ArrayLike, offset: float = 0.0) -> Floats:
    """A periodic function, linear between equally spaced values that start `offset` steps on."""
    position = wrap(direction) * len(table) / FULL_CIRCLE - offset
    below = np.floor(position).astype(np.int64)
    low, high = table[below % len(table)], table[(below + 1) % len(table)]
    return low + (position - below) * (high - low)


@dataclass(frozen=True)
class Sector:
    """The directions from `low`, included, clockwise through `width` degrees."""

    low: float
    width: float

    @property
    def high(self) -> float:
        return (self.low + self.width) % FULL_CIRCLE

    @property
    def centre(self) -> float:
        return round(self.low + self.width / 2, 9) % FULL_CIRCLE

    @property
    def label(self) -> str:
        """The name in tables: `omni`, or the centre in degrees."""
        return "omni" if self.width == FULL_CIRCLE else f"{self.centre:g}"

    def contains(self, direction: ArrayLike) -> Bools:
        # Rounding puts a direction that sits on an edge such as 360/7 in exactly one sector.
        offset = wrap(np.round(np.subtract(direction, self.low), 9))
        return offset < self.width - 1e-9

    def overlap(self, cells: int) -> Floats:
        """The share of each of `cells` equal cells that lies in the sector."""
        edges = np.linspace(0.0, FULL_CIRCLE, cells + 1)
        inside = sum(
            np.diff(np.clip(edges, start, start + self.width))
            for start in (self.low, self.low - FULL_CIRCLE)
        )
        return np.round(inside * (cells / FULL_CIRCLE), 12)


OMNI = Sector(0.0, FULL_CIRCLE)


def sector_of(sectors: Sequence[Sector], direction: Floats) -> Ints:
    """The index of each direction's sector, among sectors that fill the circle."""
    return sum(
        (i * sector.contains(direction) for i, sector in enumerate(sectors)),
        np.zeros(len(direction), np.int64),
    )


def make_sectors(sectors: int | Sequence[float]) -> tuple[Sector, ...]:
    """Equal sectors, the first centred on north, or the sectors between clockwise edges.

    Edges always close the circle. One sector is omni, which every table has, so it gives none.
    """
    if isinstance(sectors, int | np.integer):
        if not 1 <= sectors <= MAX_SECTORS:
            raise SettingsError(f"Cannot make {sectors} sectors: give 1 to {MAX_SECTORS}.")
        width = FULL_CIRCLE / int(sectors)
        equal = (Sector((i - 0.5) * width % FULL_CIRCLE, width) for i in range(sectors))
        return tuple(equal) if sectors > 1 else ()
    edges = wrap(sectors)
    if edges.ndim == 1 and edges.size > 2 and edges[0] == edges[-1]:
        edges = edges[:-1]
    widths = wrap(np.roll(edges, -1) - edges)
    in_order = bool(np.all(widths > 0)) and np.isclose(widths.sum(), FULL_CIRCLE)
    if edges.ndim != 1 or not in_order or edges.size > MAX_SECTORS:
        raise SettingsError(
            f"The sector edges {sectors} do not go once round the circle. "
            f"Give 2 to {MAX_SECTORS} different edges in clockwise order, such as 330,30,150,240."
        )
    return tuple(Sector(float(low), float(w)) for low, w in zip(edges, widths, strict=True))


def split_circle(edges: Sequence[float] | None) -> tuple[Sector, ...]:
    """The sector clockwise between two edges, and then the rest of the circle, if there is any."""
    if edges is None:
        return (OMNI,)
    if np.shape(edges) != (2,):
        raise SettingsError(f"{edges!r} is not a sector. Give its two edges, such as (330, 30).")
    return (OMNI,) if edges[1] - edges[0] == FULL_CIRCLE else make_sectors(edges)


def compass_turns(direction: Floats) -> Floats:
    """Angles that spread each of the 16 points of the compass over what it stands for.

    Half of the points lie on the edges of the octants, and would go whole to one side. The rows
    of a point take turns in the order given. Any other directions get zeros.
    """
    known, turns = np.flatnonzero(~np.isnan(direction)), np.zeros(len(direction))
    point = np.rint(direction[known] / COMPASS_STEP)
    # 22.5 is often written in whole degrees.
    if len(known) < 15 or (np.abs(direction[known] - point * COMPASS_STEP) > 0.5).any():
        return turns
    if (point % 2).any() and len(np.unique(point)) > 3:
        point = point.astype(np.int64) % 16
        # Within a point the directions lean towards the commoner of its neighbours.
        logs = np.log(np.bincount(point, minlength=16) + 1)
        slope = (np.roll(logs, -1) - np.roll(logs, 1))[np.sort(point)] / 2 + 1e-9
        share = np.log1p(even_shares(np.arange(len(known))) * np.expm1(slope)) / slope
        turns[known[np.argsort(point, kind="stable")]] = (share - 0.5) * (COMPASS_STEP - 1.001)
    return turns
