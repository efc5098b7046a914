"""From whatever was given, paths or objects, to the parts of one record."""

import hashlib
import os
import sys
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from nsev.core.notices import collected, note, pass_on, warn
from nsev.errors import InputError
from nsev.readers.formats import files
from nsev.readers.formats.frames import frame_table
from nsev.readers.formats.netcdf import dataset_table, open_netcdf
from nsev.readers.formats.text import as_utf8, text_tables
from nsev.readers.formats.workbook import workbook_tables
from nsev.readers.record.parts import Part, read_part
from nsev.readers.table import NoTableError, Table, check_rows, printable
from nsev.settings.reading import ReadOptions


@dataclass
class Gathered:
    parts: list[Part] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    hashes: list[str] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)  # as given; none if any data are from memory
    resolved_paths: list[str] = field(default_factory=list)

    @property
    def sha256(self) -> str:
        """A single file's own hash; of several, the hash of their sorted hashes."""
        if len(self.hashes) == 1:
            return self.hashes[0]
        return hashlib.sha256("".join(sorted(self.hashes)).encode()).hexdigest()


def expanded(source: Any) -> list[Any]:
    """Each file or object, with patterns matched."""
    items: list[Any] = []
    for item in _listed(source):
        items += files.expand(item) if isinstance(item, str | os.PathLike) else [item]
    if not 0 < len(items) <= files.MAX_FILES:
        raise InputError(f"Give 1 to {files.MAX_FILES:,} files to read, not {len(items):,}.")
    return items


def gather(
    source: Any, directed: bool, options: ReadOptions, excused: Collection[int] = ()
) -> Gathered:
    """Read one file at a time, keeping only the columns that are used.

    The files at the `excused` places hold something else, such as the wind, and may lack the value.
    """
    given = _listed(source)
    paths = [os.fspath(item) for item in given if isinstance(item, str | os.PathLike)]
    items, lacking = expanded(given), []
    names = Counter(item.name for item in items if isinstance(item, Path))
    gathered, rows = Gathered(paths=paths if len(paths) == len(given) else []), 0
    gathered.resolved_paths = [os.path.realpath(item) for item in items if isinstance(item, Path)]
    for place, item in enumerate(items):
        file = files.read_stream(item, "the stream") if hasattr(item, "read") else None
        if isinstance(item, Path):
            label = item if names[item.name] > 1 else item.name
            file = files.open_file(item, printable(label, 300))
        try:
            with collected() as said:
                if file is not None:
                    parts = _file_parts(file, directed, options)
                else:
                    parts = [read_part(_object_table(item, options), directed, options)]
        except NoTableError as absent:
            if place not in excused:
                raise
            parts = []
            lacking.append(absent)
        if place in excused:
            lacking += [part.lack for part in parts if part.lack and not part.value]
            parts = [part for part in parts if part.value or part.associated or part.levels]
        pass_on(said if parts else ())
        if file is None and not parts:
            continue
        name = parts[0].table.label if file is None else file.label
        digest = (file and file.sha256()) or _hash_of_rows(parts)
        if digest in gathered.hashes:
            note(
                "input.passed_over",
                f"Passed over {name}, which is a copy of an earlier file.",
                "analyst",
            )
            continue
        gathered.parts += parts
        gathered.names.append(name)
        gathered.hashes.append(digest)
        rows += sum(len(part.rows) for part in parts)
        check_rows(rows, "these files")
    if not gathered.parts:
        raise lacking[0]
    return gathered


def _listed(source: Any) -> list[Any]:
    single = isinstance(source, str | bytes | Mapping) or not isinstance(source, Iterable)
    single = single or hasattr(source, "shape") or hasattr(source, "read")
    return [source] if single else list(source)


def _file_parts(file: files.File, directed: bool, options: ReadOptions) -> list[Part]:
    parts: list[Part] = []
    problems: list[NoTableError] = []
    for member in files.unpack(file):
        with _passing_over(member.label, problems) if member.in_archive else nullcontext():
            for table in _tables(member, options):
                with _passing_over(f"the table at {table.place(0)}", problems):
                    parts.append(read_part(table, directed, options))
    if not parts:
        empty = NoTableError(f"{file.label} has no files in it. Pack or download it again.")
        raise max(problems, key=lambda problem: "--value" in str(problem), default=empty)
    return parts


@contextmanager
def _passing_over(what: str, problems: list[NoTableError]) -> Iterator[None]:
    try:
        yield
    except NoTableError as problem:
        problems.append(problem)
        warn("input.passed_over", f"Passed over {what}, which lacks the value.")


def _tables(file: files.File, options: ReadOptions) -> Iterator[Table]:
    if isinstance(file.content, Path) or file.format == "netcdf":
        with open_netcdf(file) as dataset:
            yield dataset_table(dataset, file.label, options)
    elif file.format == "workbook":
        yield from workbook_tables(file.content, file.label, options)
    else:
        yield from text_tables(
            as_utf8(file.content, file.label, options.encoding), file.label, options
        )


def _object_table(item: Any, options: ReadOptions) -> Table:
    xarray = sys.modules.get("xarray")
    if xarray and isinstance(item, xarray.DataArray):
        item = item.to_dataset(name=item.name or "value")
    if xarray and isinstance(item, xarray.Dataset):
        return dataset_table(item, "the Dataset", options)
    if isinstance(item, pd.Series):
        item = item.to_frame(item.name or "value")
    if isinstance(item, Mapping) or getattr(getattr(item, "dtype", None), "names", None):
        try:
            item = pd.DataFrame(item)
        except ValueError as error:
            raise InputError(f"These columns make no table: {error}.") from None
    if not isinstance(item, pd.DataFrame):
        raise InputError(
            f"nsev.read takes paths, or a pandas or xarray object, not {type(item).__name__}. "
            "For arrays, use nsev.Series or nsev.Storms."
        )
    return frame_table(item)


def _hash_of_rows(parts: list[Part]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        rows, others = part.rows, (*part.rows.associated.values(), *part.level_values.values())
        for column in (rows.seconds, rows.value, rows.direction, *others):
            digest.update(column.tobytes())
    return digest.hexdigest()
