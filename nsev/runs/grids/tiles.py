"""The points of one task, and how their records are read. A grid's files are opened once a tile."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from nsev import readers
from nsev.core.records import Series, Storms
from nsev.readers.places.points import Points
from nsev.readers.places.positions import position_text
from nsev.readers.screening.values import is_sea
from nsev.runs.calibrations import Calibrator
from nsev.runs.grids.areas import opened, points_in, window_of
from nsev.runs.grids.joining import joined_in_time
from nsev.runs.inputs import Inputs
from nsev.settings.analysis import Settings
from nsev.settings.reading import ReadOptions


@dataclass(frozen=True)
class Point:
    """`read` is None on land."""

    name: str
    read: Callable[[], Series | Storms] | None
    settings: Settings
    calibrator: Calibrator


@dataclass(frozen=True)
class SiteTile:
    """Sites that each have files of their own."""

    window: tuple[range, ...]
    sites: tuple[tuple[str, Inputs, ReadOptions, Settings, Calibrator], ...]

    def points(self) -> Iterator[Point]:
        for name, files, reading, settings, calibrator in self.sites:
            yield Point(name, partial(files.read, reading), settings, calibrator)


@dataclass(frozen=True)
class Grid:
    """Files of the same points. `lead` is the first that holds the value."""

    inputs: Inputs
    reading: ReadOptions
    lead: Path = field(compare=False)


@dataclass(frozen=True)
class GridTile:
    """The points in a `window` of indices, one range for each spatial dimension."""

    window: tuple[range, ...]
    grid: Grid
    settings: Settings
    calibrator: Calibrator = None

    def points(self) -> Iterator[Point]:
        reading = self.grid.reading
        lead = points_in(self.grid.lead, reading)
        datasets = self._load(lead)
        self.grid.inputs.check_unchanged()
        settings = replace(self.settings, position=None)  # each point has its own
        offsets = itertools.product(*(range(len(span)) for span in self.window))
        for name, offset in zip(_names(lead, self.window), offsets, strict=True):
            index = dict(zip(lead.space, offset, strict=True))
            sources = [dataset.isel(index, missing_dims="ignore") for dataset in datasets]
            sea = any(
                is_sea(part[lead.name].to_numpy()).any() for part in sources if lead.name in part
            )
            read = partial(readers.read, sources, **reading.as_dict())
            yield Point(name, read if sea else None, settings, self.calibrator)

    def _load(self, lead: Points) -> list[xr.Dataset]:
        """The tile's data, with the files that hold the same variables joined in time."""
        spans = zip(lead.space, self.window, strict=True)
        window = {dim: slice(span.start, span.stop) for dim, span in spans}
        parts = []
        for path in self.grid.inputs.paths:
            with opened(path) as dataset:
                parts.append(window_of(dataset, path, lead, window, self.grid.reading))
        read = [part for part in parts if part is not None]
        return joined_in_time(read, self.grid.reading.time, lead.space)


def _names(lead: Points, window: tuple[range, ...]) -> list[str]:
    """Each point's indices, with its position if it has one."""
    names = []
    for index in itertools.product(*window):
        name = ", ".join(f"{dim} {i}" for dim, i in zip(lead.space, index, strict=True))
        if lead.located:
            point = np.ravel_multi_index(index, lead.shape) if index else 0
            position = position_text((lead.latitude[point], lead.longitude[point]))
            name = f"{position} ({name})" if name else position
        names.append(name)
    return names
