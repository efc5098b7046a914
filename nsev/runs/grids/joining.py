"""Many files' worth of a tile as a few datasets, so that a point is not read file by file."""

import re
from typing import Any

import cftime
import numpy as np
import xarray as xr

from nsev.errors import InputError
from nsev.readers.places.points import Points

# Attributes that differ from file to file, and say nothing of how to read a value.
_INCIDENTAL = ("actual_range", "_ChunkSizes", "history")
# Words in those of a whole file that may say something.
_ON_READING = re.compile(r"direction|^\w*(convention|fill|missing|unit)", re.IGNORECASE)


def joined_in_time(parts: list[xr.Dataset], time: str | None, space: list[str]) -> list[xr.Dataset]:
    """Those that hold the same variables become one. `time` is the user's name for it, if any."""
    alike: dict[tuple[str, str, str], list[xr.Dataset]] = {}
    timeless = []
    for part in parts:
        if (axis := _time_axis(part, time)) and axis[1] not in space:
            alike.setdefault((*axis, _kind(part, *axis)), []).append(part)
        else:
            timeless.append(part)
    return [*(_joined(group, *key[:2]) for key, group in alike.items()), *timeless]


def _time_axis(part: xr.Dataset, time: str | None) -> tuple[str, str] | None:
    """The variable of time, and the dimension along which it runs."""
    widest = max(part.data_vars, key=lambda name: part[name].ndim, default=None)
    try:
        points = Points(part, str(widest), "", time)
    except (InputError, KeyError):
        return None
    return None if points.time is None else (points.time, points.record)


def _kind(part: xr.Dataset, time: str, record: str) -> str:
    """What files must share to be joined: all that decides how their numbers are read."""

    def about(name: Any, variable: xr.Variable) -> tuple[Any, ...]:
        attributes = {k: v for k, v in variable.attrs.items() if k not in _INCIDENTAL}
        if name == time and _origin_and_unit(variable):
            del attributes["units"]
        # A packed variable's limits are in packed units.
        limited = any(key.startswith("valid_") for key in attributes)
        packing = [variable.encoding.get(key) for key in ("scale_factor", "add_offset") if limited]
        sizes = {dim: dim == record or size for dim, size in variable.sizes.items()}
        return name, sizes, attributes, packing

    said = (f"{name}: {item}" for name, item in part.attrs.items() if name not in _INCIDENTAL)
    variables = [about(name, part.variables[name]) for name in sorted(part.variables, key=str)]
    return repr([*filter(_ON_READING.search, said), *variables])


def _origin_and_unit(time: xr.Variable) -> tuple[float, float] | None:
    """In seconds, if the variable follows CF."""
    calendar = str(time.attrs.get("calendar", "standard"))
    try:
        dates = cftime.num2date([0, 1], str(time.attrs["units"]), calendar)
        origin, next_one = cftime.date2num(dates, "seconds since 1970-01-01", calendar)
    except (KeyError, TypeError, ValueError):
        return None
    return float(origin), float(next_one - origin)


def _joined(parts: list[xr.Dataset], time: str, record: str) -> xr.Dataset:
    first = parts[0].variables[time]
    times = _in_one_unit([part.variables[time] for part in parts])
    return xr.concat(
        [
            part.assign_coords({time: (first.dims, counts, first.attrs)})
            for part, counts in zip(parts, times, strict=True)
        ],
        record,
        data_vars="minimal",
        coords="minimal",
        compat="override",
        join="override",  # the points were compared as each file was opened
    )


def _in_one_unit(times: list[xr.Variable]) -> list[np.ndarray]:
    """Files often count time from their own start."""
    if len({str(time.attrs.get("units")) for time in times}) == 1:
        return [time.to_numpy() for time in times]
    origin, unit = np.array([_origin_and_unit(time) for time in times]).T
    return [
        (time.to_numpy().astype(float) * unit[i] + origin[i] - origin[0]) / unit[0]
        for i, time in enumerate(times)
    ]
