"""Files and tables to records.

`formats` turns each file or object into tables, with the help of `layout` for text and of `places`
for grids. `record` takes the columns that `names` chooses, dates them with `times`, cleans them
with `screening`, and says what was done.
"""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import GeneratorType
from typing import Any, Unpack

from nsev.core.notices import Notice, collected, pass_on, warn
from nsev.core.provenance import sealed
from nsev.core.records import WATER_LEVEL, Series, Source, Step, Storms
from nsev.errors import InputError
from nsev.readers.flows import read_flow, with_flows
from nsev.readers.formats import files, netcdf
from nsev.readers.record.account import account
from nsev.readers.record.assembly import Assembled, assemble, belonging
from nsev.readers.record.sources import Gathered, gather
from nsev.readers.record.water_level import (
    as_the_value,
    beside_the_level,
    point_out_a_gauge,
    water_level,
)
from nsev.readers.screening.filling import without_filling
from nsev.readers.table import printable
from nsev.settings.reading import ReadKeywords, ReadOptions

__all__ = ["example_path", "points", "read"]

# A record with one of these warnings can be inspected, but gives no values without the option.
_REFUSED_WITHOUT = {
    "input.capped": "max_value",
    "input.changed_convention": "convention",
    "input.doubled_peaks": "kind",
    "input.flagged_storm": "max_value",
    "input.gap_in_peaks": "years",
    "input.largest_has_rare_flag": "keep_flags",
    "input.largest_is_spike": "max_value",
    "input.no_calms": "years",
    "input.no_total_sea": "value",
    "input.overflow": "max_value",
    "input.tens_of_degrees": "direction_unit",
}
_MOST_ALIKE = 15


def example_path() -> Path:
    """The NORA10 series that ships with nsev. Data from MET Norway, CC BY 4.0."""
    return Path(__file__).parent.parent / "data" / "nora10.txt.gz"


def read(source: Any, **options: Unpack[ReadKeywords]) -> Series | Storms:
    """Read a series of sea states, or storm peaks, with directions turned to "coming from".

    Wave periods are found unasked: they are `tp`, `te`, `tm01` and `tm02` in the result's
    `associated`. Whatever is doubtful is raised as an `InputWarning`.

    `water_level=` and `tide=` name columns in any of the files, which keep their own times in
    `further["water_level"]`. With no wave height, the level is the value.
    Parameters
    ----------
    source : path, pattern, pandas or xarray object, or a list of these
        The data of one record.
    **options
        The reading flags of the command line, such as `value="wind_speed"`, `convention="to"` or
        `years=22`. `wind=` and `current=` name a speed, or its components as "u10,v10".

    Returns
    -------
    Series or Storms
        Its `source` says what was read, assumed and dropped.
    """
    assembled, about, flows = _read(source, options)
    if assembled.no_direction and not (assembled.calendar or assembled.associated):
        raise InputError(f"{assembled.no_direction} `nsev stationary` needs none.")
    return _record(assembled, about, flows)


def read_values(source: Any, **options: Unpack[ReadKeywords]) -> Series | Storms:
    """As `read`, for an analysis without directions: none is read, and all are 0."""
    return _record(*_read(source, options, directed=False))


def survey(source: Any, **options: Unpack[ReadKeywords]) -> tuple[Assembled, Source]:
    """What `read` would read, even if it would refuse, or the directions or years are lacking."""
    return _read(source, options, strict=False)[:2]


def points(
    path: str | os.PathLike[str], **options: Unpack[ReadKeywords]
) -> dict[str, dict[str, Any]]:
    """The sea points or stations of a netCDF file: for each name, the options that select it.

    Parameters
    ----------
    path : str or Path
        The file.
    **options
        The reading flags of the command line, such as `value="wind_speed"`, `convention="to"` or
        `years=22`.
    """
    reading = ReadOptions.from_mapping(options)
    file = next(files.unpack(files.open_file(Path(path), Path(path).name)), None)
    if file is None or file.in_archive or file.format != "netcdf":
        raise InputError(f"{path} is not a netCDF file, so it has no points. Give it as one site.")
    with netcdf.open_netcdf(file) as dataset, netcdf.naming_damage(file.label):
        return netcdf.points_of(dataset, file.label, reading).sites()


def _read(
    source: Any, given: ReadKeywords, directed: bool = True, strict: bool = True
) -> tuple[Assembled, Source, dict[str, Series]]:
    options = ReadOptions.from_mapping(given)
    source = list(source) if isinstance(source, GeneratorType | map | filter) else source
    flows = {name: read_flow(source, name, options) for name in options.flows}
    with collected() as said:
        gathered = gather(source, directed, options, {i for f in flows.values() for i in f.items})
        assembled, read = _assembled(gathered, directed, options)
        if assembled.no_direction and not strict:
            warn("input.no_direction", assembled.no_direction)
    for notice in said if strict else ():
        if notice.code in _REFUSED_WITHOUT and given.get(_REFUSED_WITHOUT[notice.code]) is None:
            raise InputError(printable(notice.message, 1000))
    # What a rerun must be told, as plain JSON.
    chosen = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in options.as_dict().items()
        if value != getattr(ReadOptions, name)
    }
    further = {name: flow.series for name, flow in flows.items()}
    of_flows = (notice for flow in further.values() for notice in flow.source.notices)
    return assembled, read.noting([*_shown(said), *of_flows]).after(Step("read", chosen)), further


def _assembled(
    gathered: Gathered, directed: bool, options: ReadOptions
) -> tuple[Assembled, Source]:
    parts, level = gathered.parts, None
    if options.water_level is not None:
        level = water_level(parts, options)
        gathered.parts = beside_the_level(parts, options)
        if not gathered.parts:
            gathered.parts = [as_the_value(level, parts)]
            assembled = replace(
                assemble(gathered.parts, False, ReadOptions(kind="series")), water_level=level
            )
            return assembled, replace(account(gathered, assembled, None), main=level.source.main)
    gathered.parts = belonging(gathered.parts)
    assembled = assemble(gathered.parts, directed, options)
    assembled = without_filling(assembled, dropouts=options.max_value is None)
    if level is None and directed and assembled.is_series and options.value is not None:
        point_out_a_gauge(assembled.variable)
    if level is not None and not assembled.is_series:
        raise InputError("--water-level needs a series of sea states, and these are storm peaks.")
    return replace(assembled, water_level=level), account(gathered, assembled, options.years)


def _shown(said: list[Notice]) -> Iterator[Notice]:
    """Safe to print, and only the first few of a code: a thousand files may have one fault."""
    seen: Counter[str] = Counter()
    for code, level, text, advice, audience, _ in said:
        seen[code] += 1
        if seen[code] == _MOST_ALIKE:
            advice = f"{advice} There may be more like it: inspect one file at a time."
        if seen[code] <= _MOST_ALIKE:
            yield Notice(code, level, printable(text, 1000), printable(advice, 1000), audience)


def _record(read: Assembled, source: Source, flows: dict[str, Series]) -> Series | Storms:
    rows, years = read.rows, source.reading.years
    pass_on(source.notices)
    columns: dict[str, Any] = {
        "value": rows.value,
        "direction": rows.direction if read.has_direction else None,
        "associated": rows.associated,
        "kind": rows.kind,
        "years": years,
        "source": source,
    }
    if read.is_series:
        further = {} if read.water_level is None else {WATER_LEVEL: read.water_level}
        return sealed(with_flows(Series(time=read.times, **columns, further=further), flows))
    if flows:
        raise InputError(
            f"--{min(flows)} needs a series, since its own storms are not those of the waves. "
            "For its values at these storm peaks, name it with --associated."
        )
    if years is None:
        raise InputError(
            f"{source.files[0]} has no dates, so its rows are taken as storm peaks, which need "
            "the years in which they were observed. Give --years (years= in Python), or name a "
            "column of time with --time."
        )
    return sealed(Storms(time=read.times if read.calendar else None, **columns))
