"""A task, and the stamp that ties its result to everything that it was made from."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, fields, is_dataclass
from enum import Enum
from functools import cache, cached_property, partial
from pathlib import PurePath
from types import BuiltinFunctionType, FunctionType
from typing import Any

import numpy as np

from nsev.archive.saved import current_versions
from nsev.core.reprs import short_repr
from nsev.errors import SettingsError


@dataclass(frozen=True, eq=False)
class Task:
    """One call, `function(*args)`, that gives a DataFrame or a dict of NumPy arrays.

    A saved result counts only while the function's name, the arguments, `depends_on` and the
    versions of nsev, NumPy, SciPy and numba stay the same.

    Parameters
    ----------
    name : str
        Unique in its run. Each `/` in it makes a subfolder.
    function : callable
        It stands at the top of a module, and must give the same result every time, so pass it a
        seed. For keywords, use `functools.partial`.
    args : tuple
        Numbers, text, arrays and named functions, or lists, dicts and dataclasses of those. A field
        with `compare=False` does not count as a change.
    depends_on : optional
        Whatever else decides the result. nsev does not look at the function's code or at the files
        that it opens, so give a version or a hash of those.
    """

    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    _: KW_ONLY
    depends_on: Any = None

    def __repr__(self) -> str:
        return short_repr(self)

    @cached_property
    def stamp(self) -> str:
        return fingerprint((self.name, self.function, self.args, self.depends_on, versions()))


@cache
def versions() -> str:
    """The software that decides a result."""
    deciding = {name: number for name, number in current_versions().items() if name != "python"}
    return ", ".join(f"{name} {number}" for name, number in deciding.items())


def fingerprint(item: Any) -> str:
    """A hash of the item's content, which is the same in every process and on every machine."""
    digest = hashlib.sha256()
    for piece in _pieces(item):
        digest.update(b"%d:%b" % (len(piece), piece))
    return digest.hexdigest()


def _pieces(item: Any) -> Iterator[bytes]:
    if isinstance(item, np.generic):
        item = item.item()
    if item is None or isinstance(item, str | int | float | bytes | range | PurePath | Enum):
        yield ascii(item).encode()
    elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
        yield f"array {item.dtype.str} {item.shape}".encode()
        yield item.tobytes()
    elif isinstance(item, list | tuple):
        yield b"list %d" % len(item)
        for part in item:
            yield from _pieces(part)
    elif isinstance(item, Mapping):
        yield b"mapping"
        yield from _pieces(sorted(item.items(), key=lambda pair: repr(pair[0])))
    elif isinstance(item, partial):
        yield b"partial"
        yield from _pieces((item.func, item.args, item.keywords))
    elif is_dataclass(item) and not isinstance(item, type):
        yield type(item).__qualname__.encode()
        yield from _pieces({f.name: getattr(item, f.name) for f in fields(item) if f.compare})
    elif isinstance(item, FunctionType | BuiltinFunctionType) and "<" not in item.__qualname__:
        yield f"function {item.__module__}.{item.__qualname__}".encode()
    else:
        raise SettingsError(
            f"A task cannot be stamped with {item!r}, because a change in it would go unseen. Give "
            "numbers, text, arrays or functions from the top of a module, and build the rest "
            "inside the task."
        )
