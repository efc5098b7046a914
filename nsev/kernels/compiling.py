"""How kernels are compiled, and where the result is kept.

numba's cache has no lock, and does not notice when a callee in another file changes. So each
version of the sources, on each kind of processor, gets a folder of its own. Workers that start at
once then write the same entry, by atomic renames, and it does not matter which one wins.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would assume that NaN and infinity never occur, and the solver relies on both.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,
}
_HELPER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def helper(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, numba.njit(**_HELPER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper so small that a call would cost more than its work."""
    return cast(Function, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk wherever that is possible.

    Call it with one set of types only: writable C-ordered arrays of float64 or int64.
    """
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    # The cache's classes are private to numba. If they change, each process compiles for itself.
    with suppress(Exception):
        dispatcher._cache = _cache_class()(function)
    return cast(Function, dispatcher)


@cache
def _cache_class() -> type:
    from numba.core import caching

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
            with suppress(Exception):
                compiled = super().load_overload(sig, target_context)
                # Workers that save for different types at once can take each other's file names.
                if compiled is None or compiled.signature.args == tuple(sig):
                    return compiled
            with suppress(OSError):
                self.flush()
            return None

        def save_overload(self, sig: Any, data: Any) -> None:
            with suppress(Exception):
                super().save_overload(sig, data)

    return ForgivingCache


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
