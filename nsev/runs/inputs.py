"""A site's files, known by their content."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from nsev import readers
from nsev.core.records import Series, Storms
from nsev.errors import InputError
from nsev.settings.reading import ReadOptions

# Every job of a run would read this much at its start.
MOST_HASHED_BYTES = 2**30


@dataclass(frozen=True)
class InputFile:
    """Only the name and the hash enter a stamp, so a run's folder can be moved or copied."""

    name: str
    sha256: str
    path: Path = field(compare=False)
    size_and_time: tuple[int, int] | None = field(compare=False)

    @classmethod
    def of(cls, path: Path) -> "InputFile":
        """A file that cannot be opened has no hash; the reader will say what is wrong with it."""
        before, sha256 = size_and_time(path), ""
        try:
            if path.is_file():
                with path.open("rb") as file:
                    sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            pass
        return cls(path.name, sha256, path, before)


def read_unchanged(files: tuple[InputFile, ...], options: ReadOptions) -> Series | Storms:
    """Read the files, which must still be the ones that were hashed."""
    record = readers.read([file.path for file in files], **options.as_dict())
    check_unchanged(files)
    return record


def check_unchanged(files: tuple[InputFile, ...]) -> None:
    for file in files:
        if not file.sha256 or size_and_time(file.path) != file.size_and_time:
            raise InputError(f"{file.path} changed during the run. Run the same command again.")


def size_and_time(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class InputSet:
    """The files of a grid, known by one hash. Large ones are known by their size and time."""

    sha256: str
    paths: tuple[Path, ...] = field(compare=False)
    marks: str = field(compare=False)

    @classmethod
    def of(cls, paths: tuple[Path, ...]) -> "InputSet":
        marks, total = _marks(paths), sum((size_and_time(path) or (0,))[0] for path in paths)
        known = (
            [InputFile.of(path).sha256 for path in paths] if total <= MOST_HASHED_BYTES else marks
        )
        text = repr(([path.name for path in paths], known))
        return cls(hashlib.sha256(text.encode()).hexdigest(), paths, marks)

    def check_unchanged(self) -> None:
        if _marks(self.paths) != self.marks:
            raise InputError(
                "A file of the grid changed during the run. Run the same command again."
            )


def _marks(paths: tuple[Path, ...]) -> str:
    return hashlib.sha256(repr(list(map(size_and_time, paths))).encode()).hexdigest()
