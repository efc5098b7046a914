"""Which files a record came from, and whether it is still what they gave."""

import copy
import zlib
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from nsev.core.records import Series, Source, Storms

Record = TypeVar("Record", Series, Storms)


def input_paths(source: Source) -> list[Path]:
    """The files that were read, which no result may replace."""
    others = (path for step in source.steps for each in step.sources for path in input_paths(each))
    return [*map(Path, source.reading.resolved_paths), *others]


def sealed(record: Record) -> Record:
    """The record, with a checksum in its source by which a later change is noticed."""
    twin = copy.copy(record)  # `replace` would check every column again
    object.__setattr__(twin, "source", replace(record.source, checksum=_checksum(record)))
    return twin


def is_intact(record: Series | Storms) -> bool:
    """False if the record was changed after it was sealed."""
    return record.source.checksum in (None, _checksum(record))


def _checksum(record: Series | Storms) -> str:
    checksum = 0
    associated = (record.associated[name] for name in sorted(record.associated))
    columns = (record.years, record.time, record.value, record.direction, record.kind)
    for column in (*columns, *associated):
        if column is not None:
            checksum = zlib.crc32(np.ascontiguousarray(column).view(np.uint8).data, checksum)
    return f"{checksum:08x}"
