"""Recognising the products of `products.toml`, and what their names mean."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from nsev.readers.names.meanings import key, split_unit
from nsev.readers.table import Column


@dataclass(frozen=True)
class Product:
    """An entry of the table, which explains the fields."""

    name: str
    source: str
    signs: Sequence[str] = ()
    title: str = ""
    names: Mapping[str, str] = field(default_factory=dict)
    directions: str = ""
    convention: str = ""
    doubt: str = ""
    mislabelled: bool = False
    bad_flags: Mapping[str, Sequence[int]] = field(default_factory=dict)
    longitude_is_west: bool = False

    def is_named_in(self, preamble: Sequence[str]) -> bool:
        return bool(self.title and re.search(self.title, " ".join(preamble).lower()))


PRODUCTS = [
    Product(name, **facts)
    for name, facts in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).items()
]


def recognised(columns: Sequence[Column], preamble: Sequence[str]) -> list[Product]:
    keys = "\n".join(key(column.name) for column in columns)

    def shown(sign: str) -> bool:
        return all(re.search(f"^({name})$", keys, re.MULTILINE) for name in sign.split())

    return [it for it in PRODUCTS if it.is_named_in(preamble) or any(map(shown, it.signs))]


def translated(columns: Sequence[Column], preamble: Sequence[str]) -> list[Column]:
    """The columns, each with what its product means by its name."""
    entries = [item for it in recognised(columns, preamble) for item in it.names.items()]

    def known_as(name: str) -> str:
        matches = ((re.fullmatch(pattern, name), words) for pattern, words in entries)
        return next((found.expand(words) for found, words in matches if found), "")

    return [
        replace(column, known_as=words, unit=column.unit or split_unit(words)[1])
        if (words := known_as(key(column.name)))
        else column
        for column in columns
    ]
