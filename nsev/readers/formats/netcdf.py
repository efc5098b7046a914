"""netCDF files and xarray objects: one point of them as a table."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from nsev.errors import InputError, MissingExtraError, NsevError
from nsev.readers.cells import text_of
from nsev.readers.formats.files import File
from nsev.readers.names.associated import depth_column
from nsev.readers.names.choosing import choose_value
from nsev.readers.names.chosen import choose
from nsev.readers.names.meanings import key
from nsev.readers.names.products import translated
from nsev.readers.places.points import Points, written
from nsev.readers.screening.flags import flag_columns
from nsev.readers.table import Column, NoTableError, Table, check_rows, listed
from nsev.settings.reading import ReadOptions

_SPECTRAL = re.compile("freq|direction|bound|bnds")
_DAMAGE = (OSError, RuntimeError, ValueError, TypeError, KeyError, IndexError, AttributeError)


class LockedError(InputError):
    """No fault of the file's, so the same work may succeed later."""


@contextmanager
def open_netcdf(file: File) -> Iterator[Any]:
    """The file as an xarray Dataset that has loaded nothing but its axes."""
    try:
        import netCDF4
        import xarray
    except ImportError:
        raise MissingExtraError("Reading netCDF", "netcdf") from None
    content = file.content
    with naming_damage(file.label, content), warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        if isinstance(content, Path):
            store = xarray.backends.NetCDF4DataStore.open(str(content))
            size = content.stat().st_size
        else:
            opened = netCDF4.Dataset("unpacked.nc", memory=content)
            store, size = xarray.backends.NetCDF4DataStore(opened), len(content)
        try:
            _check_whole(store.ds, size)
            dataset = xarray.open_dataset(
                store, decode_times=False, decode_timedelta=False, cache=False
            )
        except BaseException:
            store.close()
            raise
    with dataset:
        yield dataset


def _is_locked(path: Path) -> bool:
    with suppress(ImportError, OSError), path.open("rb") as stream:
        import fcntl  # filelock would empty the file

        try:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def _check_whole(opened: Any, size: int) -> None:
    """The classic format hands out zeros for whatever a broken download lacks."""
    if opened.data_model.startswith("NETCDF3"):
        needed = sum(v.size * v.dtype.itemsize for v in opened.variables.values())
        if size < needed:
            raise OSError(f"it has {size:,} of at least {needed:,} bytes")


@contextmanager
def naming_damage(label: str, opening: bytes | Path = b"") -> Iterator[None]:
    try:
        yield
    except NsevError:
        raise
    except _DAMAGE as error:
        if isinstance(opening, Path) and _is_locked(opening):  # HDF5 gives one error for both
            raise LockedError(
                f"{label} is locked by another program, which may be writing it. Close it there, "
                "or wait for that to end, and run the same command again."
            ) from None
        raise InputError(
            f"{label} is damaged, cut short or not netCDF ({error}). Download it again."
        ) from error


def points_of(dataset: Any, label: str, options: ReadOptions) -> Points:
    """The layout of the variable that is to be read."""
    whole = _whole(dataset, label)
    try:
        lead = choose_value(whole, options.value)
    except NoTableError:  # some archives deliver each variable in a file of its own
        lead = choose(whole, True, options).columns[0]
        if lead is depth_column(whole.columns) and len(whole.columns) > len(dataset.dims) + 1:
            raise
    return Points(dataset, lead.name, label, options.time)


def value_name(dataset: Any, label: str, options: ReadOptions) -> str | None:
    """None for a file that holds only directions, periods or the like."""
    try:
        return choose_value(_whole(dataset, label), options.value).name
    except NoTableError:
        return None


def variables_read(dataset: Any, label: str, options: ReadOptions) -> list[str]:
    """The variables that reading a point could load, but for its time and its place."""
    whole = _whole(dataset, label)
    try:
        columns = choose(whole, True, options).columns
    except NoTableError:
        return []
    flags = [flag for column in columns for flag in flag_columns(whole, column)]
    return list(dict.fromkeys(column.name for column in columns + flags))


def _whole(dataset: Any, label: str) -> Table:
    preamble = [f"{name}: {item}" for name, item in dataset.attrs.items() if name != "history"]
    columns = [
        _column(name, variable)
        for name, variable in dataset.variables.items()
        if variable.dims and not _SPECTRAL.search(" ".join(key(str(dim)) for dim in variable.dims))
    ]
    return Table(label, translated(columns, preamble), preamble=preamble)


def dataset_table(dataset: Any, label: str, options: ReadOptions) -> Table:
    with naming_damage(label):
        if "time" in dataset.variables and not dataset["time"].ndim:
            dataset = dataset.set_coords("time").expand_dims("time")  # a file for each time
        points = points_of(dataset, label, options)
        check_rows(dataset.sizes[points.record] if points.owner is None else 0, label)
        index, position = points.select(options)
    point = dataset.isel(index)
    lead = point.variables[points.name]
    layers = [dim for dim in lead.dims if dim != points.record]
    check_rows(lead.size, label)

    def series(name: str) -> np.ndarray:
        variable = point.variables[name].transpose(points.record, ...)
        cells = written(variable).reshape(variable.shape[0], int(np.prod(variable.shape[1:])))
        if cells.shape[1] == 1 or cells.dtype.kind not in "fiu":
            return cells[:, 0]
        # ERA5's `expver`, or a buoy's depths: one layer at a time holds the data.
        guide = written(lead.transpose(points.record, ...)).reshape(len(cells), -1)
        guide = guide if guide.shape == cells.shape else cells
        differing = np.fmax.reduce(guide, axis=1) > np.fmin.reduce(guide, axis=1)
        if differing.any() and layers != ["expver"]:
            raise InputError(
                f"{points.name} in {label} also varies along {listed(layers)}. Choose one layer "
                "with --station, or select it with xarray and pass that to nsev.read."
            )
        lone = np.isfinite(cells).sum(axis=1, keepdims=True) == 1  # the wind has a level of its own
        return cells[
            np.arange(len(cells)), np.isfinite(np.where(lone, cells, guide)).argmax(axis=1)
        ]

    def load(columns: Sequence[Column], _: int) -> list[np.ndarray]:
        with naming_damage(label):
            return [series(column.name) for column in columns]

    def along_record(column: Column) -> bool:
        dims = point.variables[column.name].dims
        return points.record in dims and set(dims) <= set(lead.dims)

    whole = _whole(dataset, label)
    columns = [
        replace(column, sample="1970-01-01 00:00") if column.name == points.time else column
        for column in whole.columns
        if along_record(column)
    ]
    with naming_damage(label):
        facts = list(_fixed_facts(point, whole.preamble))
    return Table(label, columns, load, [*facts, *whole.preamble], position=position)


def _fixed_facts(point: Any, preamble: Sequence[str]) -> Iterator[str]:
    """The point's depth and name, as lines that might stand above a table."""
    fixed = [_column(name, item) for name, item in point.variables.items() if item.size == 1]
    for column in translated(fixed, preamble):
        is_name = "cf_role" in column.attributes or key(column.name) == "stationname"
        if is_name or depth_column([column]):
            text = text_of(written(point.variables[column.name]).ravel()[0])
            yield f"station: {text}" if is_name else f"water depth: {text} {column.unit}"


def _column(name: object, variable: Any) -> Column:
    attributes = variable.attrs
    return Column(
        name=str(name),
        unit=text_of(attributes.get("units", attributes.get("unit", ""))),
        standard_name=text_of(attributes.get("standard_name", "")),
        description=text_of(attributes.get("long_name", "")),
        valid_range=_valid_range(variable),
        attributes=attributes,
    )


def _valid_range(variable: Any) -> tuple[float, float]:
    """Of packed data, limits that are integers are packed too."""
    attributes, packing = variable.attrs, variable.encoding
    low, high = attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)
    if np.size(attributes.get("valid_range")) == 2:
        low, high = attributes["valid_range"]
    scale, offset = packing.get("scale_factor", 1), packing.get("add_offset", 0)
    low, high = (float(n) * scale + offset if isinstance(n, Integral) else n for n in (low, high))
    is_range = isinstance(low, Real) and isinstance(high, Real) and low < high
    return (float(low), float(high)) if is_range else (-np.inf, np.inf)
