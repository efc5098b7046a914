"""Finding files, unpacking them within limits, and telling their format by their first bytes."""

import bz2
import glob
import gzip
import hashlib
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from nsev.errors import InputError
from nsev.readers.table import NoTableError, printable

MAX_BYTES = 512 * 2**20  # of a file, and of all that is unpacked from it; not of a netCDF file
MAX_FILES = 20_000
_MAX_NESTING = 3
_LARGEST_HASHED_GRID = 64 * 2**20

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or CSV",
    b"GRIB": "a GRIB file. Download it as netCDF, or open it with xarray for nsev.read",
    b"PAR1": "a Parquet file. Save it as CSV, or open it with pandas for nsev.read",
    b"MATLAB ": "a MATLAB file. Save it as CSV or netCDF",
    b"%PDF": "a PDF file. Give the data as CSV, xlsx or netCDF",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"Rar!": "a RAR archive. Unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it first",
}


@dataclass(frozen=True)
class File:
    """A file's bytes; or the path of a netCDF file, which is read in place."""

    label: str
    content: bytes | Path
    in_archive: bool = False

    @property
    def format(self) -> str:
        if isinstance(self.content, Path) or self.content.startswith(_NETCDF):
            return "netcdf"
        for start, advice in _FOREIGN.items():
            if self.content.startswith(start):
                raise NoTableError(f"{self.label} is {advice}.")
        return "workbook" if self.content.startswith(_ZIP) else "text"

    def sha256(self) -> str | None:
        """None for a large netCDF file: to hash it would be to read the whole grid."""
        if isinstance(self.content, bytes):
            return hashlib.sha256(self.content).hexdigest()
        if self.content.stat().st_size > _LARGEST_HASHED_GRID:
            return None
        with self.content.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()


def expand(given: str | os.PathLike[str]) -> list[Path]:
    """The path, or those that fit it as a pattern, since not every shell expands them."""
    name = os.path.expanduser(given)  # noqa: PTH111 - Path.expanduser raises for an unknown user
    if not os.path.exists(name) and (found := glob.glob(name)):  # noqa: PTH110, PTH207
        return sorted(map(Path, found))
    return [Path(name)]


def open_file(path: Path, label: str) -> File:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name its files, as in {path / '*.csv'}.")
        with path.open("rb") as stream:
            if path.is_file() and stream.peek(4).startswith(_NETCDF):
                return File(label, path.resolve())
            return read_stream(stream, label)
    except FileNotFoundError:
        raise InputError(f"There is no file {printable(path, 300)}. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{printable(path, 300)} cannot be read: {error.strerror}. Check the path and its "
            "permissions."
        ) from None


def read_stream(stream: Any, label: str) -> File:
    content = _read_at_most(stream, MAX_BYTES, label)
    if not content:
        raise InputError(f"{label} is empty. Export or download it again.")
    return File(label, content)


def unpack(file: File) -> Iterator[File]:
    """The file itself, or the files that are packed in it."""
    room, count = MAX_BYTES, 0

    def take(stream: Any) -> bytes:
        nonlocal room, count
        count += 1
        if count > MAX_FILES:
            raise InputError(f"{file.label} holds over {MAX_FILES:,} files. Pack one site only.")
        with stream:
            content = _read_at_most(stream, room, file.label)
        room -= len(content)
        return content

    def inside(packed: File, depth: int) -> Iterator[File]:
        members = _members(packed, room)
        if members is None:
            yield packed
            return
        if depth == _MAX_NESTING:
            raise InputError(f"{file.label} is packed too many times over. Unpack it first.")
        for name, stream in members:
            label = f"{printable(name, 120)} in {packed.label}" if name else packed.label
            yield from inside(File(label, take(stream), packed.in_archive or bool(name)), depth + 1)

    try:
        yield from inside(file, 0)
    except (*_DAMAGE, UnicodeDecodeError) as error:
        raise InputError(
            f"{file.label} is damaged or cut short ({error}). Download or pack it again."
        ) from None
    except RuntimeError:
        raise InputError(
            f"{file.label} has a password, or an unusual compression. Unpack it first."
        ) from None


def _members(file: File, room: int) -> Iterator[tuple[str, Any]] | None:
    """The name and the stream of each file inside; None if the file is not packed."""
    content = file.content
    if isinstance(content, Path):
        return None
    for start, module in _COMPRESSED.items():
        if content.startswith(start):
            return iter([("", module.open(io.BytesIO(content)))])
    if content[257:262] == b"ustar":
        tar = tarfile.TarFile(fileobj=io.BytesIO(content))
        return ((m.name, tar.extractfile(m)) for m in tar if m.isfile() and _is_visible(m.name))
    if not content.startswith(_ZIP):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > room:
        raise _too_large(file.label)
    names = archive.namelist()
    if "[Content_Types].xml" in names:
        return None
    if "mimetype" in names:
        raise NoTableError(f"{file.label} is an OpenDocument file. Save it as xlsx or CSV.")
    visible = (name for name in sorted(names) if not name.endswith("/") and _is_visible(name))
    return ((name, archive.open(name)) for name in visible)


def _is_visible(name: str) -> bool:
    return "__MACOSX" not in name and not PurePosixPath(name).name.startswith(".")


def _read_at_most(stream: Any, room: int, label: str) -> bytes:
    content = io.BytesIO()
    while piece := stream.read(2**22):
        content.write(piece.encode() if isinstance(piece, str) else piece)
        if content.tell() > room:
            raise _too_large(label)
    return content.getvalue()


def _too_large(label: str) -> InputError:
    return InputError(
        f"{label} holds more than the limit of {MAX_BYTES / 2**20:,.0f} MiB, once unpacked. "
        "Split it into several files, or keep only the columns needed. "
        "An unpacked netCDF file may have any size."
    )
