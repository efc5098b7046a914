"""The files of a site or a grid, known by their content."""

import hashlib
import math
from dataclasses import dataclass, field
from pathlib import Path

from nsev import readers
from nsev.archive.folder import file_hash
from nsev.core.records import Series, Storms
from nsev.errors import InputError
from nsev.settings.reading import ReadOptions


@dataclass(frozen=True)
class Inputs:
    """Only the names and the hash enter a stamp, so a run's folder can be moved or copied."""

    sha256: str
    paths: tuple[Path, ...] = field(compare=False)
    marks: tuple[tuple[int, int] | None, ...] = field(compare=False)

    @classmethod
    def of(cls, paths: tuple[Path, ...], most_hashed_bytes: float = math.inf) -> "Inputs":
        """Files that are larger together are known by their size and time.

        One that cannot be opened has no hash; the reader will say what is wrong with it.
        """
        marks = tuple(map(size_and_time, paths))
        small = sum(mark[0] for mark in marks if mark) <= most_hashed_bytes
        known = list(map(file_hash, paths)) if small else marks
        text = repr(([path.name for path in paths], known))
        return cls(hashlib.sha256(text.encode()).hexdigest(), paths, marks)

    def read(self, options: ReadOptions) -> Series | Storms:
        record = readers.read(list(self.paths), **options.as_dict())
        self.check_unchanged()
        return record

    def check_unchanged(self) -> None:
        """What was read must be what was hashed."""
        for path, mark in zip(self.paths, self.marks, strict=True):
            if mark is None or size_and_time(path) != mark:
                raise InputError(f"{path} changed during the run. Run the same command again.")


def size_and_time(path: Path) -> tuple[int, int] | None:
    """None unless it is a plain file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_size, status.st_mtime_ns) if path.is_file() else None
