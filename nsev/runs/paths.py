"""The files of a run: those that it writes, and those that its patterns name."""

import glob
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nsev.archive import ResultsFolder
from nsev.archive.saved import FILE_NAME
from nsev.errors import SettingsError
from nsev.report.folder import result_names

TASKS_FOLDER = "_tasks"
TABLE_FILE = "return_values.csv"
NETCDF_FILE = "return_values.nc"
FAILURES_FILE = "failures.csv"
_RESULTS = frozenset(result_names(report=True))


@dataclass(frozen=True)
class Finder:
    """Finds the files that a run file names. `matched` gathers all that must be kept safe."""

    run_file: Path
    out: Path
    matched: set[Path]

    def find(self, patterns: Any, key: str) -> tuple[Path, ...]:
        patterns = [patterns] if isinstance(patterns, str) else patterns
        if not isinstance(patterns, list) or not all(map(_is_path, patterns)):
            raise SettingsError(f'{key} cannot be {patterns!r}: give a list like ["sites/*.csv"].')
        paths = (path for pattern in patterns for path in self._matches(pattern))
        return tuple({os.path.normpath(path): path for path in paths}.values())

    def _matches(self, pattern: str) -> list[Path]:
        folder, pattern = self.run_file.parent, os.path.expanduser(pattern)  # noqa: PTH111
        if os.path.lexists(folder / pattern) or not glob.has_magic(pattern):
            return [folder / pattern]  # if it is missing, its site fails alone
        names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        if paths := [folder / name for name in sorted(names) if self._is_input(folder / name)]:
            return paths
        raise SettingsError(f"No file matches {pattern!r}. Paths start from {folder}.")

    def _is_input(self, path: Path) -> bool:
        """A wide pattern must not take in what an earlier run wrote."""
        real, out = Path(os.path.realpath(path)), Path(os.path.realpath(self.out))
        if path == self.run_file or path.is_dir() or real.is_relative_to(out / TASKS_FOLDER):
            return False
        folders = (folder for folder in real.parents[:2] if folder.is_relative_to(out))
        if any(ResultsFolder(f).wrote(real.relative_to(f).as_posix()) for f in folders):
            return False
        self.matched.add(path)
        # Results that the user has edited are no site, but are as safe as an input.
        of_a_site = real.parent.parent == out and real.with_name(FILE_NAME).exists()
        return not (real == out / TABLE_FILE or (of_a_site and real.name in _RESULTS))


def _is_path(given: Any) -> bool:
    return isinstance(given, str) and bool(given) and "\0" not in given
