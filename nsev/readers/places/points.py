"""The points of a netCDF variable: a grid, a mesh or stations. Only samples of it are loaded."""

import math
import re
from typing import Any

import numpy as np

from nsev.core.arrays import Bools, Ints, even_shares
from nsev.core.notices import note
from nsev.core.positions import Position, distances
from nsev.errors import InputError
from nsev.readers.cells import text_of
from nsev.readers.names import vocabulary
from nsev.readers.names.meanings import key
from nsev.readers.places.positions import accept_point, extent, position_text
from nsev.readers.screening.values import is_sea
from nsev.readers.table import listed, printable
from nsev.settings.reading import ReadOptions

MAX_POINTS = 50_000_000
MAX_SITES = 100_000
_SAMPLED_TIMES = 12
_SEARCHED_POINTS = 400
_AXES = {
    "latitude": (vocabulary.LATITUDES, ("degreesnorth", "degreenorth", "degreesn", "degreen")),
    "longitude": (vocabulary.LONGITUDES, ("degreeseast", "degreeeast", "degreese", "degreee")),
}
_LAYERS = ("expver", "depth")


def no_station(label: str, wanted: str, choices: str) -> InputError:
    return InputError(f"{label} has no station {wanted!r}. Give --station one of: {choices}.")


def written(variable: Any) -> np.ndarray:
    """xarray unpacks the default fill of unwritten integers, which may then look like a value."""
    packing, values = variable.encoding, np.asarray(variable.values)
    kind = np.dtype(packing.get("dtype", float))
    is_packed = kind.kind in "iu" and not {"scale_factor", "add_offset"}.isdisjoint(packing)
    if not is_packed or "_FillValue" in packing or kind.itemsize == 1:
        return values
    scale, limits = float(packing.get("scale_factor", 1)), np.iinfo(kind)
    fill = (limits.min + 1 if limits.min else limits.max) * scale + packing.get("add_offset", 0)
    return np.where(np.abs(values - fill) < abs(scale) / 2, np.nan, values)


class Points:
    """A variable's dimension of records, and its dimensions of space. Points are numbered flat."""

    def __init__(self, dataset: Any, name: str, label: str, time: str | None) -> None:
        self.dataset, self.name, self.label = dataset, name, label
        self.variable = dataset.variables[name]
        self.time = self._find_time(time)
        dims = self.variable.dims
        if self.time is None and sum(size > 1 for size in self.variable.shape) > 1:
            raise InputError(
                f"{name} in {label} lies along {listed(dims)}, and none of these is known as "
                "time. Name the variable of time with --time."
            )
        along = dataset.variables[self.time].dims if self.time else dims
        fixed = {item.dims for item in dataset.variables.values() if "cf_role" in item.attrs}
        self.record = max(along, key=lambda dim: ((dim,) not in fixed, dataset.sizes[dim]))
        stations, self.owner = self._ragged()
        others = [dim for dim in dims if dim != self.record] + stations
        names = self._coordinate("latitude", others), self._coordinate("longitude", others)
        north, east = (self._at_rest(dataset.variables.get(name)) for name in names)
        self.located = north is not None and east is not None
        self.space = [d for d in others if self.located and d in (*north.dims, *east.dims)]
        if self.size == 1:
            self.space += [d for d in others if d not in self.space and d.lower() not in _LAYERS]
        if self.size > MAX_POINTS:
            raise InputError(f"{label} has over {MAX_POINTS:,} points. Cut out a smaller area.")
        if self.located:
            sizes = dict(zip(self.space, self.shape, strict=True))
            self.latitude, self.longitude = (
                np.asarray(axis.set_dims(sizes).values, float).ravel() for axis in (north, east)
            )
            self.located = bool((np.abs(self.latitude) <= 90).any())
        self.position_names = names if self.located else ()
        self.layers = [d for d in others if d not in self.space and dataset.sizes[d] > 1]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.dataset.sizes[dim] for dim in self.space)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def select(self, options: ReadOptions) -> tuple[dict[str, Any], Position | None]:
        """The index of the point that the options ask for, and its position."""
        layer: dict[str, Any] = {}
        if options.station is not None and self.layers:
            layer[self.layers[0]] = self._station(options.station, self.layers[:1])
        if options.station is not None and not layer:
            point = self._station(options.station, self.space)
        elif options.site is not None and self.located:
            point = self._nearest(options.site)
        else:
            point = self._only_point()
        position = self._position(point) if self.located else None
        if position and options.site is None:
            note("input.place", f"The position is {position_text(position)}.", "analyst")
        return self._cells(point) | layer, position

    def sites(self) -> dict[str, dict[str, Any]]:
        """A name for each sea point, with the options that select it."""
        sea = np.flatnonzero(self.sea())
        if not 0 < len(sea) <= MAX_SITES:
            raise InputError(
                f"{self.label} has {len(sea):,} sea points with values of {self.name}. "
                f"Cut out an area with 1 to {MAX_SITES:,}."
            )
        names = self._labels(self.space)
        positions = [self._position(int(point)) for point in sea] if self.located else []
        if names is None and len(set(positions)) == len(sea):
            found: list[tuple[str, dict[str, Any]]] = [
                (position_text(at, "_"), {"latitude": at[0], "longitude": at[1]})
                for at in positions
            ]
        else:
            stations = [names[point] if names else str(point) for point in sea]
            found = [(station, {"station": station}) for station in stations]
        sites: dict[str, dict[str, Any]] = {}
        taken = set()
        for name, selection in found:
            # Sites become folders, also where letter case is ignored.
            name = re.sub(r"[^\w.-]+", "_", name).strip("._")[:80] or "site"
            while name.casefold() in taken:
                name += f"_{len(sites)}"
            taken.add(name.casefold())
            sites[name] = selection
        return sites

    def _find_time(self, wanted: str | None) -> str | None:
        ranks = {}
        for name, variable in self.dataset.variables.items():
            if variable.ndim in (1, 2) and set(variable.dims) <= set(self.variable.dims):
                one_for_all = variable.ndim == 1  # or each station has times of its own
                ranks[name] = (
                    str(name).lower() == (wanted or "").lower(),
                    name == "valid_time" and one_for_all,
                    variable.dtype.kind == "M" or " since " in str(variable.attrs.get("units")),
                    variable.attrs.get("standard_name") == "time",
                    one_for_all and bool(re.search(r"time|^(date|t)$", str(name).lower())),
                    name in self.variable.dims,
                )
        found = (name for name in ranks if any(ranks[name][:-1]))
        return max(found, key=ranks.__getitem__, default=None)

    def _ragged(self) -> tuple[list[str], Ints | None]:
        """If CF's ragged arrays put all stations along one dimension: theirs, and each row's."""
        for variable in self.dataset.variables.values():
            if variable.attrs.get("sample_dimension") == self.record:
                counts = np.nan_to_num(variable.values).astype(int)
                rows = np.arange(self.dataset.sizes[self.record])
                return list(variable.dims), counts.cumsum().searchsorted(rows, side="right")
            if "instance_dimension" in variable.attrs and variable.dims == (self.record,):
                return [variable.attrs["instance_dimension"]], variable.values
        return [], None

    def _at_rest(self, axis: Any) -> Any:
        """Some files repeat each station's position at every time."""
        if axis is None or self.record not in axis.dims:
            return axis
        return axis.isel({self.record: self._sampled_records()}).median(self.record)

    def _sampled_records(self) -> Ints:
        # Uneven steps cannot lock on to a season.
        records = self.dataset.sizes[self.record]
        shares = even_shares(np.arange(_SAMPLED_TIMES if records else 0))
        return np.unique((shares * records).astype(int))

    def _cells(self, point: int) -> dict[str, Any]:
        rows = {} if self.owner is None else {self.record: np.flatnonzero(self.owner == point)}
        return {**self._index(point), **rows}

    def _coordinate(self, axis: str, dims: list[str]) -> str:
        names, unit = _AXES[axis]
        ranks = {}
        for name, item in self.dataset.variables.items():
            placed = set(item.dims) <= {*dims, self.record} and item.dims != (self.record,)
            named = item.attrs.get("standard_name") == axis or key(name) in names.split()
            # The unit of a direction may be "degrees north" too.
            by_unit = self.record not in item.dims and key(str(item.attrs.get("units"))) in unit
            if placed and item.dtype.kind in "fiu" and (named or by_unit):
                ranks[name] = (item.ndim, named)
        return max(ranks, key=ranks.__getitem__, default="")

    def _index(self, point: int) -> dict[str, int]:
        return dict(zip(self.space, map(int, np.unravel_index(point, self.shape)), strict=True))

    def _position(self, point: int) -> Position:
        latitude, longitude = float(self.latitude[point]), float(self.longitude[point])
        return round(latitude, 6), round(longitude - 360 * (longitude > 360), 6)

    def _labels(self, dims: list[str]) -> list[str] | None:
        """The names of the stations along a dimension, if each has its own."""
        dims = [dim for dim in dims if self.dataset.sizes[dim] > 1] or dims
        found = []
        for name, variable in self.dataset.variables.items():
            if len(dims) > 1 or list(variable.dims) != dims:
                continue
            rank = (
                variable.dtype.kind in "OSUT",
                "cf_role" in variable.attrs,
                key(name) in vocabulary.STATIONS.split(),
                name in dims
                and key(name) not in f"{vocabulary.LATITUDES} {vocabulary.LONGITUDES}".split(),
            )
            if any(rank):
                labels = [text_of(item) for item in variable.values.reshape(-1)]
                if len(set(labels)) == len(labels) and all(labels):
                    found.append((rank, labels))
        return max(found)[1] if found else None

    def _station(self, wanted: str, dims: list[str]) -> int:
        size = math.prod(self.dataset.sizes[dim] for dim in dims)
        names = self._labels(dims)
        if names is None and wanted.isdecimal() and int(wanted) < size:
            note("input.place", f"Chose point {wanted}, counting from 0.", "analyst")
            return int(wanted)
        for fold in (str, str.casefold):
            for point, name in enumerate(names or ()):
                if fold(name) == fold(wanted.strip()):
                    note("input.place", f"Chose {listed(dims)} {printable(name)}.", "analyst")
                    return point
        raise no_station(self.label, wanted, listed(names) if names else f"0 to {size - 1}")

    def _spread_out(self) -> bool:
        """False for heights or members at one place."""
        return self.located and bool(np.ptp(self.latitude) + np.ptp(self.longitude) != 0)

    def _only_point(self) -> int:
        if self.size == 1:
            return 0
        sea = np.flatnonzero(self.sea())
        if len(sea) == 1:
            return int(sea[0])
        ways = []
        if self._spread_out():
            ways += [f"--latitude and --longitude, within {extent(self.latitude, self.longitude)}"]
        if (names := self._labels(self.space)) or not ways:
            ways += [f"--station: {listed(names) if names else f'0 to {self.size - 1}'}"]
        raise InputError(
            f"{self.label} holds {self.size:,} points along {listed(self.space)}. "
            f"Choose one with {'; or '.join(ways)}."
        )

    def _nearest(self, site: Position) -> int:
        distance = distances(self.latitude, self.longitude, site)
        count = min(_SEARCHED_POINTS, self.size)
        near = np.sort(np.argpartition(distance, count - 1)[:count])
        near = near[np.argsort(distance[near].round(6), kind="stable")]
        point = int(near[0])
        if self.size > 1 and not self._spread_out():
            return self._only_point()
        covers = f"{self.label} covers {extent(self.latitude, self.longitude)}"
        if (
            self.size > 1
            and not is_sea(
                written(self.variable.isel(self._cells(point), missing_dims="ignore"))
            ).any()
        ):
            sea = near[self._sea_among(near)]
            if not len(sea):
                raise InputError(
                    f"There is no sea point near {position_text(site)}. {covers}. "
                    "Check --latitude and --longitude."
                )
            note(
                "input.place",
                f"The point at {position_text(self._position(point))} is land or empty.",
                "analyst",
            )
            point = int(sea[0])
        accept_point(self._position(point), site, self._spacing(point), covers)
        return point

    def _spacing(self, point: int) -> float:
        """The diagonal of a grid's cell, in km; stations have none."""
        if len(self.space) < 2:
            return 0.0
        index = zip(self._index(point).values(), self.shape, strict=True)
        corner = [i - 1 if i else min(1, size - 1) for i, size in index]
        other = self._position(int(np.ravel_multi_index(corner, self.shape)))
        return float(np.nan_to_num(distances(*other, self._position(point)), posinf=0))

    def _sea_among(self, points: Ints) -> Bools:
        indices = np.unravel_index(points, self.shape)
        window = {d: slice(i.min(), i.max() + 1) for d, i in zip(self.space, indices, strict=True)}
        return self.sea(window)[tuple(i - i.min() for i in indices)]

    def sea(self, window: dict[str, slice] | None = None) -> Bools:
        """Which points have a value at any of a few times, spread out to see past seasonal ice."""
        if self.owner is not None:
            return np.isin(np.arange(self.size), self.owner)[tuple((window or {}).values())]
        part = self.variable.isel(window or {})
        sea = np.zeros([part.sizes[dim] for dim in self.space], bool)
        for record in self._sampled_records():
            values = written(part.isel({self.record: record}).transpose(*self.space, ...))
            sea |= is_sea(values).reshape(*sea.shape, -1).any(axis=-1)
        return sea
