"""Writes that are whole, or do not happen."""

import os
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from nsev.errors import OutputError

_SECONDS_TO_ABANDON = 3600


def cannot_write(path: Path, error: BaseException) -> OutputError:
    reason = getattr(error, "strerror", None) or error
    return OutputError(
        f"Cannot write {path}: {reason}. Free some space, or choose a folder that you can "
        "write to. Results that were already finished are unharmed."
    )


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A binary file that takes the place of `path` only once it is complete."""
    path = Path(path)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OutputError:
        raise
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None


def prepare_folder(folder: str | os.PathLike[str]) -> Path:
    """Make the folder and prove that it can be written, before any long work starts."""
    folder = Path(folder)
    probe = folder / f".{secrets.token_hex(8)}.partial"
    make_folder(folder)
    try:
        try:
            probe.write_bytes(b"nsev")
        finally:
            probe.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    return folder


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """A hidden folder inside `folder`, which is removed afterwards with all that is left in it."""
    scratch = prepare_folder(prepare_folder(folder) / f".{secrets.token_hex(8)}.partial")
    try:
        yield scratch
    except OSError as error:
        if isinstance(error.filename, str) and not Path(error.filename).is_relative_to(folder):
            raise  # a file that could not be read, which more space would not mend
        if isinstance(error, OutputError) and error.__cause__ is None:
            raise
        raise cannot_write(folder, error.__cause__ or error) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def remove_partials(folder: Path) -> None:
    """Remove what killed jobs left half written, if it is too old to belong to a living one."""
    for path in folder.glob(f".{'[0-9a-f]' * 16}.partial"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _SECONDS_TO_ABANDON:
                shutil.rmtree(path) if path.is_dir() else path.unlink()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a scheduler's SIGTERM for the moment that a few renames take."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: held.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in held:
            signal.raise_signal(received)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomic_file(path) as file:
        file.write(text.encode("utf-8", errors="replace"))
