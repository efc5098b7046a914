"""Choosing the associated columns: the wave periods by kind, and whatever else is asked for."""

import re
from collections.abc import Sequence

from nsev.core.records import WAVE_PERIODS
from nsev.readers.cells import split_number, tidy
from nsev.readers.names.choosing import goes_with, matching
from nsev.readers.names.meanings import Meaning, key, meaning, meaning_of
from nsev.readers.table import Column, Table
from nsev.readers.times.columns import is_time_name

_KINDS = {**{kind: kind for kind in WAVE_PERIODS}, "crossing": "tm02", "peak": "tp", "energy": "te"}
_PERIOD_UNIT = re.compile(r"|-|s|secs?|seconds?|hz|1/s|s\W*-1", re.IGNORECASE)
_PERIOD_NAME = re.compile(r"\w*(period\w*|per|pd)|[rv]?t[pzmesac01]\w{0,4}")


def period_kind(column: Column) -> tuple[str, bool]:
    """The kind of a column of periods, and whether that is sure."""
    for text in (column.known_as, column.standard_name, column.name, column.description):
        tags = meaning_of(text).tags
        if kind := next((kind for tag, kind in _KINDS.items() if tag in tags), None):
            return kind, "unsure" not in tags
    return "tm01", False


def choose_associated(
    table: Table, of: Meaning, asked: Sequence[str], *, unasked: bool
) -> dict[str, Column]:
    """By name, the columns that go with a value of this meaning. Any may be missing."""
    stated: dict[str, Column] = {}
    plain = []
    for name, wanted in map(name_and_column, asked):
        if wanted is None:
            plain.append(name)
        elif found := matching(table.columns, wanted):
            stated[name] = found[0]
    unasked = unasked and of.medium in ("", "wave") and of.quantity not in ("speed", "period")
    periods = _periods(table, of, list(stated.values()))
    chosen = {kind: column for kind, column in periods.items() if unasked or kind in plain}
    for name in plain:
        found = [] if name in chosen else matching(table.columns, name)
        if found and found[0] not in [*chosen.values(), *stated.values()]:
            chosen[name] = found[0]
    return chosen | stated


def name_and_column(item: str) -> tuple[str, str | None]:
    """The two sides of `NAME=COLUMN`. A kind of period is spelt in lower case."""
    name, _, column = (side.strip() for side in item.partition("="))
    return name.lower() if name.lower() in WAVE_PERIODS else name, column or None


def depth_column(columns: Sequence[Column]) -> Column | None:
    return next((column for column in columns if "seabed" in meaning(column).tags), None)


def looks_like_period(column: Column) -> bool:
    it, name = meaning(column), key(column.name)
    named = "period" in it.tags or column.unit in ("s", "sec")
    named |= bool(_PERIOD_NAME.fullmatch(name) and not it.tags - {"largest", "peak", "mean"})
    other = "flag" in it.tags or is_time_name(column) or name in ("ss", "sec", "second", "seconds")
    number = split_number(tidy(column.sample))
    fits = not number or re.fullmatch(r"[0-3]?\d([.,]\d*)?|-?9[9.,0]+", number[0])
    return bool(named and fits and not other and _PERIOD_UNIT.fullmatch(column.unit))


def _periods(table: Table, of: Meaning, taken: Sequence[Column]) -> dict[str, Column]:
    ranked = []
    for column in table.columns:
        it = meaning(column)
        if it.quantity != "period" or it.tags & {"significant", "largest"} or column in taken:
            continue
        kind, sure = period_kind(column)
        of_waves = it.medium == "wave" or (not it.medium and (sure or "mean" in it.tags))
        paired = goes_with(it, of, table) and it.numbers in ((), of.numbers)
        if "frequency" in it.tags and kind != "tp":
            continue
        if of_waves and paired and _PERIOD_UNIT.fullmatch(column.unit):
            direct = not it.tags & {"frequency", "second"}
            rank = (it.marks == of.marks, sure, direct, bool(column.known_as), it.familiar)
            ranked.append((rank, kind, column))
    best: dict[str, Column] = {}
    for _, kind, column in sorted(ranked, key=lambda entry: entry[0], reverse=True):
        best.setdefault(kind, column)
    return {kind: best[kind] for kind in WAVE_PERIODS if kind in best}
