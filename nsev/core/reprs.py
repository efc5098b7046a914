"""A repr that fits on a line or two, however large an object's arrays are."""

import reprlib
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import numpy as np


class _Brief(reprlib.Repr):
    def repr_ndarray(self, array: np.ndarray, level: int) -> str:
        return f"array{array.shape}"

    def repr_float(self, number: float, level: int) -> str:
        return f"{number:.6g}"


_BRIEF = _Brief()
_BRIEF.maxother = _BRIEF.maxstring = 60


def short_repr(self: Any) -> str:
    """The `__repr__` of a dataclass or a named tuple. It leaves out what is at its default."""
    if is_dataclass(self):
        defaults = {field.name: field.default for field in fields(self) if field.repr}
    else:
        defaults = {name: self._field_defaults.get(name, MISSING) for name in self._fields}
    texts = {name: _BRIEF.repr(getattr(self, name)) for name in defaults}
    shown = [
        f"{name}={text}" for name, text in texts.items() if text != _BRIEF.repr(defaults[name])
    ]
    return f"{type(self).__name__}({', '.join(shown)})"
