"""The tiles' results as one CF netCDF file, with one tile in memory at a time."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from nsev.archive import arrays_under, json_text
from nsev.core.sectors import OMNI
from nsev.core.units import METRES_IN
from nsev.rates.statuses import Status
from nsev.readers.places.points import text_of
from nsev.runs.grids.places import POSITION, Places
from nsev.runs.store import Packed
from nsev.settings.analysis import Settings
from nsev.version import __version__

FAILED = "failed"
_STATUSES = tuple(dict.fromkeys(["ok", FAILED, *map(str, Status)]))
_BASES = ("sea_state", "storm_peak", FAILED)
_NO_FLAG = -1
# They speak of packing, or of variables that are left behind.
_NOT_COPIED = (
    *("actual_range", "valid_min", "valid_max", "valid_range", "cf_role", "mesh", "location"),
    *("bounds", "ancillary_variables", "cell_measures", "formula_terms", "grid_mapping"),
)
_CF_UNITS = {"kn": "knot", "mph": "mile/hour"}

# For each tile in turn, its result; None if the task failed.
Results = Callable[[], Iterable[Packed | None]]


@dataclass
class Contents:
    """What the tiles hold between them."""

    layers: dict[str, dict[str, Any]] = field(default_factory=dict)
    months: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    statuses: set[str] = field(default_factory=set)
    warned: Counter[str] = field(default_factory=Counter)  # points, by check
    examples: dict[str, str] = field(default_factory=dict)
    sea: int = 0
    clash: str = ""  # why the points cannot share a file

    @classmethod
    def of(cls, results: Results) -> "Contents":
        contents, units = cls(), defaultdict(set)
        for result in filter(None, results()):
            arrays, about = result.arrays, result.about
            contents.layers = about["layers"] | contents.layers
            contents.months = contents.months or about["months"]
            contents.notes = contents.notes or about["notes"]
            contents.sea += int(arrays["sea"].sum())
            if about["no_unit"] and not contents.clash:
                contents.clash = f"A map needs the unit of the heights. {about['no_unit']}"
            for name, entry in about["units"].items():
                units[name].update(entry)
            for name in filter(_is_status, about["layers"]):
                contents.statuses |= set(np.unique(arrays[f"layers/{name}"]).astype(str)) - {""}
            for check, entry in about["warnings"].items():
                contents.warned[check] += len(entry["rows"])
                contents.examples.setdefault(check, f"At {entry['point']}: {entry['message']}")
        for name, found in units.items():
            if len(found) > 1 and found <= METRES_IN.keys():
                contents.layers[name]["attributes"]["units"] = "m"
            elif len(found) > 1 and not contents.clash:
                listed = ", ".join(sorted(unit or "none" for unit in found))
                contents.clash = (
                    f"The sites have {name} in different units ({listed}), and cannot share a "
                    "netCDF file. Give unit for those that have none, or each kind its own run."
                )
        return contents


def write_netcdf(
    path: Path,
    places: Places,
    contents: Contents,
    results: Results,
    settings: Settings,
    titles: Mapping[str, str],
) -> None:
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(_global_attributes(settings, titles))
        file.comment = "\n".join(contents.notes)
        checks = sorted(contents.warned)
        _add_axes(file, settings, contents.months, checks)
        has_own = any(map(_role, places.coordinates.values()))
        names = [name for name in contents.layers if not (has_own and name in POSITION)]
        places = _renamed(places, {*file.dimensions, *file.variables, *names, "warning"})
        for dim, size in places.sizes.items():
            file.createDimension(dim, size)
        for name, variable in places.coordinates.items():
            _copy(file, name, variable, is_mapping=name in places.projections)
        flags = {n: _flags(n, contents) for n in names if _is_status(n) or n == "basis"}
        for name in sorted(names, key=lambda name: name not in POSITION):
            _add_layer(file, places, name, flags.get(name), **contents.layers[name])
        if checks:
            meaning = {"long_name": "whether the check warns"}
            _add_layer(file, places, "warning", ["passed", "warning"], ["check"], meaning)

        for tile, result in zip(places.tiles, results(), strict=True):
            shape = [len(span) for span in tile.window]
            sea = result.arrays["sea"] if result else np.ones(np.prod(shape), bool)
            if not sea.any():
                continue
            found = _in_common_units(result, contents) if result else {}
            layers = {name: found.get(name) for name in names}
            for name, meanings in flags.items():
                layers[name] = _codes(layers[name], meanings, sea, file[name].shape[: -len(shape)])
            if checks and result and "layers/years" in result.arrays:
                layers["warning"] = _warnings(result, checks)
            window = (..., *(slice(span.start, span.stop) for span in tile.window))
            for name, rows in layers.items():
                if rows is not None:
                    block = np.moveaxis(rows, 0, -1).reshape(*rows.shape[1:], *shape)
                    file[name][window] = np.ma.masked_where(np.isnan(block), block)


def _renamed(places: Places, taken: set[str]) -> Places:
    """The places under names that the results do not use, and that CF allows."""
    names = {n: f"input_{n}" if n in taken else n for n in (*places.sizes, *places.coordinates)}
    coordinates = {}
    for name, variable in places.coordinates.items():
        new = names[name]
        if name in variable.dims and variable.dtype.kind in "OSU":  # CF wants an axis to be numbers
            new += "_id" if f"{name}_name" in names else "_name"
        dims = [names.get(str(dim), dim) for dim in variable.dims]
        coordinates[new] = xr.Variable(dims, variable.to_numpy(), variable.attrs)
    return Places(
        {names[dim]: size for dim, size in places.sizes.items()},
        coordinates,
        places.tiles,
        re.sub(r"[^\s:]+", lambda word: names.get(word[0], word[0]), places.grid_mapping),
        [names[name] for name in places.projections],
    )


def _in_common_units(result: Packed, contents: Contents) -> dict[str, np.ndarray]:
    """A tile's layers. Where sites differ in their unit of length, all are put in metres."""
    layers = arrays_under("layers", result.arrays)
    for name, units in result.about["units"].items():
        for unit, rows in units.items():
            if unit != contents.layers[name]["attributes"].get("units", ""):
                layers[name][rows] *= METRES_IN[unit]
    return layers


def _is_status(name: str) -> bool:
    return name == "status" or name.endswith("_status")


def _flags(name: str, contents: Contents) -> list[str]:
    others = sorted(contents.statuses - set(_STATUSES))
    return [*_STATUSES, *others] if _is_status(name) else list(_BASES)


def _codes(
    texts: np.ndarray | None, meanings: list[str], sea: np.ndarray, shape: tuple[int, ...]
) -> np.ndarray:
    """A point at sea that has no text at all has failed."""
    texts = np.full((len(sea), *shape), b"") if texts is None else texts
    codes = np.full(texts.shape, _NO_FLAG, np.int8)
    for code, meaning in enumerate(meanings):
        codes[texts == meaning.encode()] = code
    codes[sea & (texts == b"").reshape(len(sea), -1).all(axis=1)] = meanings.index(FAILED)
    return codes


def _warnings(result: Packed, checks: list[str]) -> np.ndarray:
    codes = np.zeros((len(result.arrays["sea"]), len(checks)), np.int8)
    codes[np.isnan(result.arrays["layers/years"])] = _NO_FLAG
    for check, entry in result.about["warnings"].items():
        codes[entry["rows"], checks.index(check)] = 1
    return codes


def _global_attributes(settings: Settings, titles: Mapping[str, str]) -> dict[str, Any]:
    return {
        "Conventions": "CF-1.8",
        "title": "Return values",
        "source": f"nsev {__version__}",
        "history": "Written by nsev batch",
        **titles,
        "period_definition": settings.period_definition,
        "estimator": settings.table.estimator,
        "confidence": settings.confidence,
        "seed": str(settings.seed),
        "settings": " ".join(json_text(settings.as_json()).split()),
    }


def _add_axes(file: Any, settings: Settings, months: list[str], checks: list[str]) -> None:
    def add(name: str, dim: str, values: Any, long_name: str, **attributes: str) -> None:
        _copy(file, name, xr.Variable(dim, values, {"long_name": long_name, **attributes}))

    sectors = (OMNI, *settings.split)
    add("period", "period", np.array(settings.periods, float), "return period", units="year")
    add("sector", "sector", np.arange(len(sectors)), "sector; 0 is omni, or all directions")
    add("sector_label", "sector", [s.label for s in sectors], "omni, or the sector's centre")
    edge = "{} edge of the sector, clockwise from north, coming from"
    add("sector_start", "sector", [s.low for s in sectors], edge.format("first"), units="degree")
    ends = [sector.high or 360.0 for sector in sectors]
    add("sector_end", "sector", ends, edge.format("last"), units="degree")
    for dim, labels in {"months": months, "check": checks}.items():
        if labels:
            add(f"{dim}_label", dim, labels, dim)


def _role(variable: xr.Variable) -> str | None:
    return next((role for role in POSITION if variable.attrs.get("standard_name") == role), None)


def _copy(file: Any, name: str, variable: xr.Variable, *, is_mapping: bool = False) -> None:
    """A coordinate, mended where the input departs from CF."""
    values = np.array(0, np.int32) if is_mapping else variable.to_numpy()
    dims = () if is_mapping else variable.dims
    attributes = {
        key: item
        for key, item in variable.attrs.items()
        if key not in _NOT_COPIED and re.fullmatch(r"[A-Za-z]\w*", str(key))
    }
    if "standard_name" not in attributes or dims != (name,):
        attributes.pop("axis", None)  # an X would make a station's number a longitude
    for dim, size in zip(dims, values.shape, strict=True):
        if dim not in file.dimensions:
            file.createDimension(dim, size)
    if values.dtype.kind in "OSU":
        texts = [text_of(item) for item in values.ravel()]
        copy, values = (
            file.createVariable(name, str, dims),
            np.array(texts, object).reshape(values.shape),
        )
    else:
        if values.dtype.kind in "iu":
            values = values.astype(np.int32 if np.abs(values).max() < 2**31 else float)
        copy = file.createVariable(name, values.dtype, dims)
    copy.setncatts(attributes if is_mapping else {"long_name": name} | attributes)
    copy[...] = values


def _add_layer(
    file: Any,
    places: Places,
    name: str,
    meanings: list[str] | None,
    dims: list[str],
    attributes: dict[str, Any],
) -> None:
    every = [*dims, *places.sizes]
    # A tile is one chunk, so that it is compressed once and can then leave memory.
    chunk = [*(len(file.dimensions[dim]) for dim in dims), *map(len, places.tiles[0].window)]
    kind, empty = ("i1", _NO_FLAG) if meanings else ("f4", netCDF4.default_fillvals["f4"])
    labels = [
        other
        for other, variable in file.variables.items()
        if other not in (*every, *places.projections)
        and set(variable.dimensions) <= set(every)
        and (other in POSITION or "_FillValue" not in variable.ncattrs())
    ]
    layer = file.createVariable(name, kind, every, zlib=True, chunksizes=chunk, fill_value=empty)
    layer.set_var_chunk_cache(size=1)
    layer.setncatts(attributes)
    if attributes.get("units") in _CF_UNITS:
        layer.units = _CF_UNITS[attributes["units"]]
    if meanings:
        layer.flag_values = np.arange(len(meanings), dtype=np.int8)
        layer.flag_meanings = " ".join(meanings)
    if labels and name not in POSITION:
        layer.coordinates = " ".join(labels)
    if places.grid_mapping:
        layer.grid_mapping = places.grid_mapping
