"""A grid's netCDF files: where their points lie, and whether they all cover one area."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import xarray as xr

from nsev.errors import InputError
from nsev.readers.formats import files, netcdf
from nsev.readers.places.points import Points, written
from nsev.settings.reading import ReadOptions

PROJECTED = ("projection_x_coordinate", "projection_y_coordinate")
_SAME_PLACE_DEGREES = 1e-4
_FILES_COMPARED = 20
_PLACE_NAMES = ("lat", "lon", "latitude", "longitude")


class NotNetcdfError(InputError):
    pass


@contextmanager
def opened(path: Path) -> Iterator[xr.Dataset]:
    try:
        file = next(files.unpack(files.open_file(path, path.name)), None)
        is_netcdf = file is not None and not file.in_archive and file.format == "netcdf"
    except InputError as error:
        raise NotNetcdfError(str(error)) from None
    if file is None or not is_netcdf:
        raise NotNetcdfError(f"{path} is not a netCDF file. Leave it out of the grid's inputs.")
    with netcdf.open_netcdf(file) as dataset, netcdf.naming_damage(str(path)):
        yield dataset


def points_in(path: Path, reading: ReadOptions) -> Points:
    """Its `place_variables` are loaded, and the file is closed: HDF5 can crash on a second open."""
    with opened(path) as dataset:
        points = netcdf.points_of(_along_time(dataset), path.name, reading)
        for name in place_variables(points):
            points.dataset.variables[name].load()
    return points


def _along_time(dataset: xr.Dataset) -> xr.Dataset:
    """A file of one time becomes a series of one."""
    if "time" not in dataset.variables or dataset["time"].ndim:
        return dataset
    fixed = [n for n in dataset.data_vars if not dataset[n].ndim or str(n).lower() in _PLACE_NAMES]
    return dataset.set_coords(["time", *fixed]).expand_dims("time")


def _has_same_points(dataset: xr.Dataset, lead: Points, window: dict[str, slice]) -> bool:
    """Whether a file has the lead's shape and, within the window, its positions and names."""
    if any(dataset.sizes.get(dim) != lead.dataset.sizes[dim] for dim in lead.space):
        return False
    projections = grid_mapping(lead)[1]
    for name in place_variables(lead):
        if name in dataset.variables and name not in projections:
            first, second = (
                each.variables[name].isel(window, missing_dims="ignore").to_numpy()
                for each in (lead.dataset, dataset)
            )
            if first.shape != second.shape:
                return False
            if name in lead.position_names[1:]:  # 358°E is 2°W
                second = second + 360.0 * np.round((first - second) / 360)
            if not (
                np.allclose(first, second, rtol=1e-7, atol=_SAME_PLACE_DEGREES, equal_nan=True)
                if first.dtype.kind in "fiu" and second.dtype.kind in "fiu"
                else np.array_equal(first.astype(str), second.astype(str))
            ):
                return False
    return True


def grid_mapping(lead: Points) -> tuple[str, list[str]]:
    """The attribute, as in `crs` or `crs: x y`, and its projections; none if any name is absent."""
    variables = lead.dataset.variables
    # On a mesh, the coordinates may have it instead.
    holders = [lead.variable, *(variables[name] for name in _along_space(lead))]
    text = next((str(it.attrs["grid_mapping"]) for it in holders if "grid_mapping" in it.attrs), "")
    if not set(text.replace(":", " ").split()) <= set(variables):
        return "", []
    return text, re.findall(r"(\S+):", text) or text.split()


def place_variables(lead: Points) -> list[str]:
    """The variables that say where the points are, or what they are called."""
    variables = lead.dataset.variables
    positions = [name for name in lead.position_names if lead.record not in variables[name].dims]
    return list(dict.fromkeys([*_along_space(lead), *positions, *grid_mapping(lead)[1]]))


def _along_space(lead: Points) -> list[str]:
    dataset, about = lead.dataset, lead.variable.attrs
    mesh = getattr(dataset.variables.get(about.get("mesh")), "attrs", {})  # UGRID's
    of_mesh = mesh.get(f"{about.get('location')}_coordinates", "")
    named = f"{about.get('grid_mapping', '')} {of_mesh}".split()
    return [
        str(name)
        for name, variable in dataset.variables.items()
        if variable.dims
        and set(variable.dims) <= set(lead.space)
        and (
            name in (*dataset.coords, *named)
            or str(name).lower() in ("x", "y", "easting", "northing")
            or variable.attrs.get("standard_name") in PROJECTED
            or "cf_role" in variable.attrs
            or variable.dtype.kind in "OSU"
        )
    ]


def first_with_value(paths: Sequence[Path], reading: ReadOptions) -> Path | None:
    """None if a file before it is not netCDF."""
    with suppress(NotNetcdfError):
        for path in paths:
            with opened(path) as dataset:
                if netcdf.value_name(dataset, path.name, reading) is not None:
                    return path
    return None


def check_one_area(paths: Sequence[Path], reading: ReadOptions) -> None:
    """A first look, at a few of a grid's files. Each tile then checks them all."""
    if first := first_with_value(paths, reading):
        lead = points_in(first, reading)
        for path in paths[:: math.ceil(len(paths) / _FILES_COMPARED)]:
            if not _belongs(path, lead, reading):
                raise _other_points(path, lead)


def _belongs(path: Path, lead: Points, reading: ReadOptions) -> bool:
    """Whether the file has the lead's points, or else nothing that would be read."""
    with suppress(NotNetcdfError), opened(path) as dataset:
        needed = netcdf.variables_read(dataset, path.name, reading)
        return not needed or _has_same_points(dataset, lead, {})
    return False


def _other_points(path: Path, lead: Points) -> InputError:
    return InputError(
        f"{path} does not have the same points as {lead.label}. The files of a grid may differ "
        "in time or in variables, but not in area: give each area a run of its own."
    )


def window_of(
    dataset: xr.Dataset, path: Path, lead: Points, window: dict[str, slice], reading: ReadOptions
) -> xr.Dataset | None:
    if not (needed := netcdf.variables_read(dataset, path.name, reading)):
        return None
    if not _has_same_points(dataset, lead, window):
        raise _other_points(path, lead)
    along = {dim for name in needed for dim in dataset.variables[name].dims} - set(lead.space)
    kept = {*needed, lead.time, *lead.position_names, *place_variables(lead)}
    unwanted = [
        name
        for name, variable in dataset.variables.items()
        if name not in kept and not set(variable.dims) <= along  # times, and single numbers
    ]
    part = dataset.drop_vars(unwanted).isel(window, missing_dims="ignore").load()
    for name in part.data_vars:
        # Each file has its own packing, which is lost once they are joined.
        variable = part.variables[name]
        variable.values = written(variable)
        variable.encoding = {"_FillValue": None} | variable.encoding
    return _along_time(part)
