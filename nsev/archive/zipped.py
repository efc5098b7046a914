"""nsev's own file format: a zip of JSON and arrays. Nothing in it is ever unpickled."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nsev.archive.atomic import atomic_file
from nsev.archive.folder import ResultsFolder
from nsev.archive.text import json_text
from nsev.errors import InputError

MAX_ARCHIVE_BYTES = 8 * 2**30
_HEADER = "header.json"
_ARRAY_NAMES = "array_names"


def write_archive(
    path: str | os.PathLike[str],
    header: Mapping[str, Any],
    arrays: Mapping[str, np.ndarray],
    *,
    compress: bool = True,
    inputs: Collection[Path] = (),
    overwrite: bool = False,
) -> None:
    """A zip of one JSON header and NumPy arrays. The same content gives the same bytes.

    It never replaces one of the `inputs`, nor without `overwrite` a file that nsev did not write.
    """
    ResultsFolder(Path(path).parent, inputs, overwrite).check([Path(path).name])
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    # A zip's own list of members has no checksum, so one bad byte there could hide some arrays.
    header = {**header, _ARRAY_NAMES: list(arrays)}
    with atomic_file(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json_text(header), zipfile.ZIP_DEFLATED)
        for name, array in arrays.items():
            content = io.BytesIO()
            np.save(content, array, allow_pickle=False)
            member = zipfile.ZipInfo(f"{name}.npy")
            archive.writestr(member, content.getvalue(), method, 1)


def read_archive(path: str | os.PathLike[str]) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The header and the arrays, checked against the zip's checksums."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_ARCHIVE_BYTES:
                raise ValueError(f"it unpacks to over {MAX_ARCHIVE_BYTES // 2**30} GB")
            header = dict(json.loads(archive.read(_HEADER)))
            arrays = {
                name.removesuffix(".npy"): np.load(
                    io.BytesIO(archive.read(name)), allow_pickle=False
                )
                for name in archive.namelist()
                if name != _HEADER
            }
            if lost := set(header.pop(_ARRAY_NAMES, ())) - set(arrays):
                raise ValueError(f"it lacks {min(lost)}")
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        MemoryError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise damaged(path, error) from None
    return header, arrays


def arrays_under(group: str, arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """The arrays named `group/name`, by their own names."""
    return {k.partition("/")[2]: v for k, v in arrays.items() if k.startswith(f"{group}/")}


def damaged(path: str | os.PathLike[str], reason: object) -> InputError:
    return InputError(
        f"{path} is damaged, or was not saved by nsev ({reason}). "
        "Restore it from a copy, or run the analysis again."
    )
