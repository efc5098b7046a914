"""A folder that nsev shares with the user's own files.

nsev lists each file that it writes, with its hash, in the folder's `.nsev-files.json`. A file is
nsev's while it has that hash: one that the user has since edited or replaced is the user's.
"""

import hashlib
import itertools
import json
import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from nsev.archive.atomic import cannot_write, scratch_folder, uninterrupted, write_text
from nsev.archive.locks import locked
from nsev.archive.text import json_text
from nsev.errors import OutputError

LIST_FILE = ".nsev-files.json"
_LOCK_FILE = ".nsev.lock"
_FIT = "fit"
_NAMES_SHOWN = 5
# A zip whose first member is header.json, dated 1980. That much survives most damage.
_ARCHIVE = re.compile(rb"PK\x03\x04.{6}\0\0!\0.{12}\x0b\0.{2}header\.json", re.DOTALL)
# For each job, the hashes that each of its files may have.
Listing = dict[str, dict[str, list[str]]]


class InputFiles:
    """Files known by their place on the disk, so under any link or spelling of their paths."""

    def __init__(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        self._identities = {_identity(path) for path in paths} - {None}

    def __contains__(self, path: Path) -> bool:
        return _identity(path) in self._identities


@dataclass(frozen=True)
class ResultsFolder:
    """Replaces nsev's own files, others only with `overwrite`, and the `inputs` never.

    Results of another `job` in the same folder are as safe from this job as the user's files.
    """

    path: Path
    inputs: Collection[Path] | InputFiles = ()
    overwrite: bool = False
    job: str = _FIT

    def check(self, names: Iterable[str]) -> None:
        """Refuse, before any long work, if files of these names could not be written."""
        names = list(names)
        paths = [self.path / name for name in names]
        if read := [path for path in paths if path in self._inputs]:
            raise OutputError(
                f"The results would replace the input {_named(read)}. Write them somewhere else "
                "(--out), or move the input."
            )
        blocked = {path for path in paths if os.path.lexists(path) and not os.path.isfile(path)}  # noqa: PTH113
        subfolders = {self.path / above for name in names for above in Path(name).parents[:-1]}
        blocked |= {path for path in subfolders if os.path.lexists(path) and not path.is_dir()}
        if blocked:
            raise OutputError(
                f"Cannot write the results, since {_named(sorted(blocked))} is in the way. Move "
                "it, or choose a folder that is free (--out)."
            )
        taken = [] if self.overwrite else [n for n in names if _size(self.path / n)]
        if foreign := [self.path / name for name in taken if not self.wrote(name)]:
            they, them = ("they have", "them") if len(foreign) > 1 else ("it has", "it")
            raise OutputError(
                f"The results would replace {_named(foreign)}, but nsev did not write {them}, or "
                f"{they} been changed since. Write the results somewhere else (--out), or give "
                f"--overwrite (overwrite=True in Python) to replace {them}."
            )
        # One file of a set would no longer agree with the rest.
        if others := [self.path / name for name in taken if not self.wrote(name, self.job)]:
            raise OutputError(
                f"The results would replace {_named(others)}, of the results of another nsev "
                "command. Write them somewhere else (--out), or give --overwrite."
            )

    def wrote(self, name: str, job: str | None = None) -> bool:
        """Whether the file is as nsev wrote it, in this `job` or else in any."""
        if _is_archive(self.path / name):
            return True
        # Another process may be writing the same results, so the list is read on both sides.
        earlier, digest = self._listing(), file_hash(self.path / name)
        lists = itertools.chain(earlier.items(), self._listing().items())
        return any(digest in files.get(name, ()) for by, files in lists if job in (None, by))

    def listed(self) -> list[str]:
        """The names of this job's latest results."""
        return list(self._listing().get(self.job, ()))

    @contextmanager
    def replacing(self, *, remove_stale: bool = False) -> Iterator[Path]:
        """A scratch folder whose files all move in at the end, or none if there is an error.

        With `remove_stale`, this job's earlier results go even if they have no successor.
        """
        with scratch_folder(self.path) as scratch:
            yield scratch
            files = sorted(path for path in scratch.rglob("*") if path.is_file())
            new = {path.relative_to(scratch).as_posix(): [file_hash(path)] for path in files}
            with locked(self.path / _LOCK_FILE):  # or two runs could each win some of the files
                self._move_in(scratch, new, remove_stale)

    def _move_in(self, scratch: Path, new: dict[str, list[str]], remove_stale: bool) -> None:
        self.check(new)
        listing = self._listing()
        old = listing.get(self.job, {})
        stale = [name for name in self._written(old) if name not in new] if remove_stale else []
        for name in new:
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        with uninterrupted():
            # If the process is killed half way, old and new files must both be on the list.
            either = {name: sorted({*old.get(name, ()), *new[name]}) for name in new}
            self._record(listing, old | either)
            try:
                for name in new:
                    (scratch / name).replace(self.path / name)
                for name in stale:  # last, so that nothing goes before its successors are in
                    self._remove(name)
            except OSError as error:
                raise OutputError(
                    f"Cannot replace {self.path / name}: {error.strerror}. The folder may now "
                    "hold both old and new results. Mend that, and run the same command again."
                ) from None
            if (final := new if remove_stale else old | new) != old | either:
                self._record(listing, final)

    def set_aside(self, names: Iterable[str]) -> None:
        """Move nsev's own among these files to a new folder beside this one, `NAME.outdated`."""
        if not (written := self._written(names)):
            return
        try:
            free = ResultsFolder(_outdated(self.path))
            free.path.mkdir()
            free._record({}, {name: [file_hash(self.path / name)] for name in written})
            for name in written:
                (free.path / name).parent.mkdir(parents=True, exist_ok=True)
                (self.path / name).rename(free.path / name)
                self._remove(name)
            if {path.name for path in self.path.iterdir()} <= {LIST_FILE}:
                (self.path / LIST_FILE).unlink(missing_ok=True)
                self.path.rmdir()
        except (FileNotFoundError, FileExistsError):
            pass  # another job was first
        except OSError as error:
            raise cannot_write(self.path, error) from None

    def rename_outdated(self, name: str) -> None:
        """Rename a result that no longer holds, so that it is neither lost nor taken as current."""
        path = self.path / name
        if self._written([name]):
            free, listing = _outdated(path), self._listing()
            self._record(listing, listing.get(self.job, {}) | {free.name: [file_hash(path)]})
            with suppress(FileNotFoundError):  # another job was first
                path.rename(free)

    @cached_property
    def _inputs(self) -> InputFiles:
        return self.inputs if isinstance(self.inputs, InputFiles) else InputFiles(self.inputs)

    def _written(self, names: Iterable[str]) -> list[str]:
        return [n for n in names if self.wrote(n, self.job) and self.path / n not in self._inputs]

    def _remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)
        for above in Path(name).parents[:-1]:
            with suppress(OSError):
                (self.path / above).rmdir()  # only if it is empty

    def _listing(self) -> Listing:
        try:
            return {
                job: {name: list(hashes) for name, hashes in files.items() if _stays_inside(name)}
                for job, files in json.loads((self.path / LIST_FILE).read_bytes()).items()
            }
        except (OSError, ValueError, TypeError, AttributeError, RecursionError):
            return {}

    def _record(self, listing: Listing, files: dict[str, list[str]]) -> None:
        jobs = {job: hashes for job, hashes in (listing | {self.job: files}).items() if hashes}
        write_text(self.path / LIST_FILE, json_text(jobs))


def _is_archive(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return _ARCHIVE.match(file.read(64)) is not None
    return False


def _outdated(path: Path) -> Path:
    numbered = (path.with_name(f"{path.name}.outdated{n or ''}") for n in itertools.count())
    return next(free for free in numbered if not os.path.lexists(free))


def _stays_inside(name: str) -> bool:
    return not (Path(name).anchor or ".." in Path(name).parts)


def _identity(path: str | os.PathLike[str]) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def _size(path: Path) -> int:
    """An empty file has nothing to lose, and is what `tempfile` hands out."""
    try:
        return path.stat().st_size
    except OSError:
        return 0


def file_hash(path: Path) -> str:
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _named(paths: list[Path]) -> str:
    more = len(paths) - _NAMES_SHOWN
    return ", ".join(map(str, paths[:_NAMES_SHOWN])) + (f" and {more} more" if more > 0 else "")
