"""A folder of finished tasks: one stamped archive for each, or a note of why it failed."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from nsev.archive import json_text, make_folder, read_archive, write_archive, write_text
from nsev.errors import InputError, SettingsError

_LONGEST_FILE_NAME = 240


@dataclass(frozen=True)
class Packed:
    """A task's result as it is saved: arrays, and plain JSON `about` them."""

    arrays: dict[str, np.ndarray]
    about: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, result: Any) -> "Packed":
        if isinstance(result, Packed):
            return result
        if isinstance(result, pd.DataFrame):
            packed = cls._of_table(result)
        elif isinstance(result, Mapping):
            packed = cls({str(name): np.asarray(array) for name, array in result.items()})
        else:
            raise TypeError(f"a task gives a DataFrame or a dict of arrays, not {type(result)}")
        for name, array in packed.arrays.items():
            if array.dtype.hasobject:
                raise TypeError(f"{name!r} holds Python objects; only numbers and text are saved")
        return packed

    @classmethod
    def _of_table(cls, table: pd.DataFrame) -> "Packed":
        table = table.reset_index(drop=not any(table.index.names))
        arrays = {}
        for i, (name, column) in enumerate(table.items()):
            values = column.infer_objects().to_numpy()
            if values.dtype.hasobject:
                missing = arrays[f"{i}.missing"] = column.isna().to_numpy()
                if not all(isinstance(cell, str) for cell in values[~missing]):
                    raise TypeError(f"column {name!r} must hold only numbers or only text")
                values = values.astype(str)
            arrays[str(i)] = values
        return cls(arrays, {"columns": list(table.columns)})

    def unpack(self) -> Any:
        if "columns" not in self.about:
            return self.arrays
        table = {}
        for i, name in enumerate(self.about["columns"]):
            table[name] = pd.Series(self.arrays[str(i)])
            if (missing := self.arrays.get(f"{i}.missing")) is not None and missing.any():
                table[name] = table[name].mask(missing)
        return pd.DataFrame(table)


@dataclass(frozen=True)
class Slot:
    """The place of one task's result. A file with another stamp, or a damaged one, is no result."""

    path: Path = field(compare=False)
    stamp: str

    @classmethod
    def of(cls, folder: Path, name: str, stamp: str) -> "Slot":
        *parents, last = map(_file_name, name.split("/"))
        return cls(folder.joinpath(*parents, f"{last}.task"), stamp)

    def load(self) -> Packed | None:
        try:
            header, arrays = read_archive(self.path)
        except InputError:
            return None
        return Packed(arrays, header["about"]) if header.get("stamp") == self.stamp else None

    def save(self, result: Packed) -> None:
        make_folder(self.path.parent)
        header = {"stamp": self.stamp, "about": result.about}
        # Every start checks every file, and compression would be most of the cost of that.
        write_archive(self.path, header, result.arrays, compress=False, overwrite=True)
        with suppress(OSError):
            self._note.unlink()

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    def failure(self) -> str | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            note = json.loads(self._note.read_bytes())
            if note["stamp"] == self.stamp:
                return str(note["reason"])
        return None

    def save_failure(self, reason: str, traceback: str) -> None:
        make_folder(self.path.parent)
        note = {"stamp": self.stamp, "reason": reason, "traceback": traceback.splitlines()}
        write_text(self._note, json_text(note))

    @property
    def _note(self) -> Path:
        return self.path.with_suffix(".failed")


def _file_name(part: str) -> str:
    """One part of a task's name, made safe for any file system without two names merging."""
    name = "".join(
        letter if letter.isalnum() else quote(letter, safe=" ,=+", errors="surrogateescape")
        for letter in part
    )
    if name.startswith("."):
        name = "%2E" + name[1:]
    if not 0 < len(name.encode()) <= _LONGEST_FILE_NAME:
        raise SettingsError(f"{part!r} cannot name a task: it is empty or too long for a file.")
    return name
