"""Where compiled kernels are kept.

numba's cache has no lock, and does not notice when a callee in another file changes. So each
version of the sources, on each kind of processor, gets a folder of its own. Workers that start at
once then write the same entry, by atomic renames, and it does not matter which one wins.
"""

import atexit
import hashlib
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

_ahead: list["_Ahead"] = []


@cache
def cache_class() -> type:
    """It builds on classes that are private to numba, so making one may fail."""
    from numba.core import caching
    from numba.core.runtime import rtsys

    class Locator(caching._CacheLocator):
        """The folder's name stands for the sources, so their path and age do not matter."""

        def __init__(self, function: Any, py_file: str) -> None:
            self._py_file, self._line = py_file, function.__code__.co_firstlineno

        def get_cache_path(self) -> str:
            return str(_cache_folder())

        def get_source_stamp(self) -> int:
            return 0

        def get_disambiguator(self) -> str:
            return str(self._line)

        @classmethod
        def from_function(cls, py_func: Any, py_file: str) -> Any:
            return _cache_folder() and cls(py_func, py_file)

    class Files(caching.CompileResultCacheImpl):
        _locator_classes = (Locator,)  # type: ignore[assignment]

    class ForgivingCache(caching.FunctionCache):
        """A damaged entry or a full disk costs a compilation, not the run."""

        _impl_class = Files

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            for other in _ahead:
                other.wait_for(self._py_func.__name__)
            with suppress(Exception):
                # numba's own method first imports and registers all that it can compile, which
                # takes most of a second. Compiled code needs only the runtime.
                rtsys.initialize(target_context)
                compiled = self._load_overload(sig, target_context)
                # Workers that save for different types at once can take each other's file names.
                if compiled is None:
                    return _say_compiling()
                if compiled.signature.args == tuple(sig):
                    return compiled
            with suppress(OSError):
                self.flush()
            return _say_compiling()

        def save_overload(self, sig: Any, data: Any) -> None:
            with suppress(Exception):
                super().save_overload(sig, data)

    return ForgivingCache


def compile_ahead() -> None:
    """If nothing is compiled yet, have a second process compile the kernels that come last.

    numba compiles under one lock, so a second thread would not help.
    """
    folder = _cache_folder()
    if folder is None or _ahead or any(folder.glob("*.nbi")) or not sys.executable:
        return
    with suppress(OSError):
        _ahead.append(_Ahead())


class _Ahead:
    """The process of `nsev.kernels.ahead`. If it fails, this one compiles for itself."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "nsev.kernels.ahead"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        self.pending: set[str] | None = None
        atexit.register(self.stop)

    def wait_for(self, name: str) -> None:
        """Return once this kernel is saved, or at once if that process is not to compile it."""
        lines = self.process.stdout
        assert lines is not None
        if self.pending is None:
            self.pending = set(lines.readline().split())
        while name in self.pending and (line := lines.readline()):
            self.pending.discard(line.strip())

    def stop(self) -> None:
        with self.process:
            self.process.kill()


@cache
def _say_compiling() -> None:
    logging.getLogger("nsev").info("Compiling for this computer, which only the first run must do.")


@cache
def _cache_folder() -> Path | None:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    processor = llvmlite.binding.get_host_cpu_name()
    with suppress(RuntimeError):
        processor += llvmlite.binding.get_host_cpu_features().flatten()
    digest.update(f"{processor} {numba.__version__} {sys.version}".encode())
    for root in _cache_roots():
        folder = root / f"nsev-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield Path(__file__).parent / "__pycache__"
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "nsev"
    if private := _private_temporary_folder():
        yield private


def _private_temporary_folder() -> Path | None:
    """For a node with no writable home. Entries are code, so no one else may write there."""
    with suppress(AttributeError, OSError):
        folder = Path(tempfile.gettempdir()) / f"nsev-cache-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    return None
