"""Cyclone tracks from HURDAT2, and from IBTrACS as CSV or netCDF."""

import csv
import io
import os
import re
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from nsev.core.records import Reading, Source
from nsev.core.records.cyclones import CycloneTracks
from nsev.errors import InputError
from nsev.readers.formats import files, netcdf
from nsev.readers.formats.text import as_utf8
from nsev.readers.table import printable

_HURDAT_HEADER = re.compile(r"\W*[A-Z]{2}\d{6}\"? *[,;\t]")
_HURDAT_TROPICAL = ("TD", "TS", "HU", "SD", "SS", "TY", "ST")
# IBTrACS's other natures are tropical, subtropical, mixed, and not reported.
_IBTRACS_NOT_TROPICAL = ("ET", "DS")
_IBTRACS_COLUMNS = ("SID", "ISO_TIME", "NATURE", "LAT", "LON")
_NAMELESS = ("", "UNNAMED", "NOT_NAMED")
_REMEDY = "Give --cyclones a HURDAT2 file, or IBTrACS as CSV or netCDF, as it was downloaded."


def read_tracks(path: str | os.PathLike[str]) -> CycloneTracks:
    """The tracks in a file, which may be compressed.

    Parameters
    ----------
    path : path
        Of a HURDAT2 file, or of an IBTrACS file of version 4.
    """
    path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises for an unknown user)
    status = path.stat() if os.path.isfile(path) else None  # noqa: PTH113 (it never raises)
    return _read(path.absolute(), status and (status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=1)  # every point of a grid asks for the same file
def _read(path: Path, version: tuple[int, int] | None) -> CycloneTracks:
    packed = files.open_file(path, path.name)
    members = list(files.unpack(packed))
    if len(members) != 1:
        raise InputError(f"{path.name} holds {len(members)} files, and not one. {_REMEDY}")
    (file,) = members
    fixes = _of_netcdf(file) if file.format == "netcdf" else _of_text(file)
    source = Source(
        files=(path.name,),
        sha256=packed.sha256() or "",
        reading=Reading(rows=len(fixes), resolved_paths=(str(path.resolve()),)),
    )
    return _tracks(fixes, source)


def _of_text(file: files.File) -> pd.DataFrame:
    assert isinstance(file.content, bytes)
    text = io.TextIOWrapper(io.BytesIO(as_utf8(file.content, file.label, None)), "utf-8")
    first = text.read(10_000).lstrip().partition("\n")[0]
    text.seek(0)
    separator = max(",;\t", key=first.count)
    try:
        if _HURDAT_HEADER.match(first):
            return _of_hurdat(text, separator, file.label)
        if set(_IBTRACS_COLUMNS) <= set(re.findall(r"\w+", first.upper())):
            return _of_ibtracs(text, separator)
    except (csv.Error, pd.errors.ParserError, KeyError) as error:
        raise InputError(f"{file.label} is damaged ({printable(error, 200)}). {_REMEDY}") from None
    raise InputError(f"{file.label} is neither HURDAT2 nor IBTrACS. {_REMEDY}")


def _of_hurdat(text: io.TextIOWrapper, separator: str, label: str) -> pd.DataFrame:
    """A header with an identifier, a name and a count of rows stands above each track."""
    rows, identifier, name, due = [], "", "", 0
    for number, row in enumerate(csv.reader(text, delimiter=separator), 1):
        cells = [cell.strip() for cell in row[:6]]
        if not any(cells):
            continue
        if due == 0 and len(cells) >= 3 and cells[2].isdecimal():
            identifier, name, due = cells[0], cells[1], int(cells[2])
        elif due > 0 and len(cells) == 6 and cells[0].isdecimal():
            rows.append((identifier, name, cells[0] + cells[1].zfill(4), *cells[3:]))
            due -= 1
        else:
            raise InputError(
                f"Line {number} of {label} is not what the header of {printable(identifier)} "
                f"leads one to expect. {_REMEDY}"
            )
    if due:
        raise InputError(f"{label} is cut short, in the track of {printable(name)}. {_REMEDY}")
    fixes = pd.DataFrame(rows, columns=["id", "name", "time", "status", "lat", "lon"], dtype=str)
    return fixes.assign(
        time=pd.to_datetime(fixes["time"], format="%Y%m%d%H%M", errors="coerce"),
        lat=_signed(fixes["lat"], "N", "S"),
        lon=_signed(fixes["lon"], "E", "W"),
        tropical=fixes["status"].isin(_HURDAT_TROPICAL),
    )


def _signed(cells: pd.Series, positive: str, negative: str) -> pd.Series:
    return _numbers(cells.str[:-1]) * cells.str[-1].map({positive: 1.0, negative: -1.0})


def _numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce")


def _of_ibtracs(text: io.TextIOWrapper, separator: str) -> pd.DataFrame:
    table = pd.read_csv(
        text,
        sep=separator,
        usecols=lambda name: name.strip().upper() in (*_IBTRACS_COLUMNS, "NAME"),
        dtype=str,
        index_col=False,
        keep_default_na=False,
    )
    table = table.rename(columns=lambda name: name.strip().upper())
    table = table.fillna("").apply(lambda column: column.str.strip())
    table = table[table["SID"] != ""]  # as in the row of units
    time = pd.to_datetime(table["ISO_TIME"], format="ISO8601", errors="coerce", utc=True)
    return pd.DataFrame(
        {
            "id": table["SID"],
            "name": table.get("NAME", ""),
            "time": time.dt.tz_convert(None),
            "lat": _numbers(table["LAT"]),
            "lon": _numbers(table["LON"]),
            "tropical": ~table["NATURE"].isin(_IBTRACS_NOT_TROPICAL),
        }
    )


def _of_netcdf(file: files.File) -> pd.DataFrame:
    """Each variable is (storms, fixes), and is padded after a track's end."""
    with netcdf.open_netcdf(file) as dataset, netcdf.naming_damage(file.label):
        import xarray

        if lacking := {"sid", "time", "lat", "lon", "nature"} - set(dataset.variables):
            raise InputError(f"{file.label} has no {min(lacking)}, so is not IBTrACS. {_REMEDY}")
        latitude = dataset["lat"].to_numpy()
        storm, _ = used = np.nonzero(np.isfinite(latitude))
        counts = ("fix", dataset["time"].to_numpy()[used], dataset["time"].attrs)
        time = xarray.decode_cf(xarray.Dataset({"times": counts}))["times"].to_series()
        names = dataset["name" if "name" in dataset.variables else "sid"].to_numpy()
        nature = dataset["nature"].to_numpy()[used].astype(str)
        return pd.DataFrame(
            {
                "id": dataset["sid"].to_numpy().astype(str)[storm],
                "name": pd.Series(names.astype(str)).str.strip().to_numpy()[storm],
                "time": time.dt.round("min").to_numpy(),
                "lat": latitude[used],
                "lon": dataset["lon"].to_numpy()[used],
                "tropical": ~np.isin(nature, _IBTRACS_NOT_TROPICAL),
            }
        )


def _tracks(fixes: pd.DataFrame, source: Source) -> CycloneTracks:
    (label,) = source.files
    if fixes.empty:
        raise InputError(f"{label} holds no track. {_REMEDY}")
    sound = fixes["time"].notna() & fixes["lat"].between(-90, 90) & fixes["lon"].between(-540, 540)
    if not sound.all():
        raise InputError(
            f"{label} has no readable time or position in {(~sound).sum():,} of its fixes, the "
            f"first in the track {printable(fixes['id'][~sound].iloc[0])}. {_REMEDY}"
        )
    fixes = fixes.sort_values(["id", "time"]).drop_duplicates(["id", "time"])
    firsts = fixes.drop_duplicates("id")
    names = [
        printable(identifier if name.upper() in _NAMELESS else name.title())
        for identifier, name in zip(firsts["id"], firsts["name"], strict=True)
    ]
    return CycloneTracks(
        np.array(names),
        pd.factorize(fixes["id"])[0],
        fixes["time"].to_numpy("datetime64[s]"),
        fixes["lat"].to_numpy(float),
        fixes["lon"].to_numpy(float),
        fixes["tropical"].to_numpy(bool),
        source,
    )
