"""Locks on a folder. The system frees them when a process dies, so a killed job blocks nobody."""

import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from nsev.errors import OutputError

_SECONDS_TO_WAIT = 600
_SECONDS_TO_LOOK = 1  # another job may hold a dead one's lock for a moment, to remove it


@contextmanager
def locked(path: Path, seconds: float = _SECONDS_TO_WAIT) -> Iterator[None]:
    """Hold the lock of this name, whose file is removed afterwards."""
    import filelock  # slow to import, and most commands write nothing

    with ExitStack() as stack:
        try:
            stack.enter_context(filelock.FileLock(path, timeout=seconds))
        except filelock.Timeout:
            raise OutputError(
                f"Another run, with other settings or data, is working in {path.parent}. Wait for "
                f"it to end, or choose another folder. If there is no such run, delete {path.name}."
            ) from None
        except (OSError, NotImplementedError):
            pass  # some file systems of clusters have no locks
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


@contextmanager
def claimed(folder: Path, stamp: str) -> Iterator[None]:
    """Work in the folder beside any jobs with the same stamp, and refuse to beside any other.

    Each job takes a lock of its own before it looks at the rest, so no two can miss each other.
    """
    ours = f".nsev-{stamp[:16]}-"
    with locked(folder / f"{ours}{secrets.token_hex(8)}.lock"):
        for other in list(folder.glob(".nsev-*.lock")):
            if not other.name.startswith(ours):
                with locked(other, _SECONDS_TO_LOOK):
                    pass  # its job is dead
        yield
