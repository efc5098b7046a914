"""Choosing the columns of value and direction."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from nsev.errors import InputError
from nsev.readers.names import vocabulary
from nsev.readers.names.meanings import Meaning, key, meaning, meaning_of, words
from nsev.readers.table import Column, NoTableError, Table, listed
from nsev.settings.reading import ReadOptions

Rank = tuple[bool | int, ...]


def matching(columns: Sequence[Column], wanted: str) -> list[Column]:
    """The columns that a user's name fits best: exactly, loosely, or by number."""
    tests: list[Callable[[Column], bool]] = [
        lambda column: column.name == wanted,
        lambda column: column.name.casefold() == wanted.strip().casefold(),
        lambda column: words(column.name) == words(wanted),
        lambda column: key(column.name) == key(wanted) != "",
        lambda column: column.standard_name == wanted != "",
        lambda column: key(column.name.partition("(")[0]) == key(wanted) != "",
    ]
    for test in tests:
        if found := [column for column in columns if test(column)]:
            return found
    return [column for number, column in enumerate(columns, 1) if str(number) == wanted]


def named(table: Table, wanted: str, flag: str) -> Column:
    found = matching(table.columns, wanted)
    if not found:
        raise NoTableError(
            f"There is no column {wanted!r} in {table.label}. "
            f"Give {flag} one of: {_names(table.columns)}."
        )
    return _only(table, found, flag)


def called(table: Table, names: str) -> Column | None:
    """The first column that has one of these known names."""
    return next((column for column in table.columns if key(column.name) in names.split()), None)


def place_columns(table: Table) -> tuple[Column | None, Column | None, Column | None]:
    """The columns of station, latitude and longitude, unless the place is chosen already."""
    station, north, east = (
        called(table, names) if table.position is None else None
        for names in (vocabulary.STATIONS, vocabulary.LATITUDES, vocabulary.LONGITUDES)
    )
    named = (c for c in table.columns if c.attributes.get("cf_role") == "timeseries_id")
    return next(named, station), north, east


def choose_value(table: Table, wanted: str | None) -> Column:
    """The significant wave height of the total sea, unless another column is wanted."""
    if wanted is not None:
        return named(table, wanted, "--value")
    found = _best(table.columns, value_rank)
    if not found and len(table.columns) == 1 and not meaning(table.columns[0]).tags:
        return table.columns[0]
    if not found:
        raise NoTableError(
            f"No column of {table.label} is known as a significant wave height. "
            f"Name the one to analyse with --value: {_names(table.columns)}. For a tide gauge, "
            "give --water-level instead."
        )
    return _only(table, found, "--value")


def value_rank(it: Meaning) -> Rank | None:
    """How well a column serves as the value; None if it does not."""
    significant = "significant" in it.tags
    if it.is_wave_height:
        if not significant and it.tags & {"mean", "largest", "peak"}:
            return None
    elif it.quantity not in ("value", "height") or it.medium or not it.familiar:
        return None
    return (
        it.is_wave_height,
        not it.partition,
        not it.tags & {"largest", "mean"},
        it.standard,
        significant,
        "second" not in it.tags,
        it.familiar,
    )


def sought(value: Column | None, wanted: str | None) -> Meaning:
    """What the value is, also for a file that holds only its direction or its period."""
    it = meaning(value) if value else meaning_of(wanted or "")
    return it if value or it.quantity else meaning_of("hs")


def goes_with(it: Meaning, of: Meaning, table: Table) -> bool:
    """Whether a direction or a period is of the same part of the sea as the value."""
    if it.partition != of.partition or (it.partition and it.numbers != of.numbers):
        return False
    if not it.marks or it.marks == of.marks or of.quantity == "speed":
        return True
    # th1 is for hs1, and dir_buoy for hs_buoy.
    others = map(meaning, table.columns)
    return not any(other.is_wave_height and other.marks == it.marks for other in others)


def choose_direction(table: Table, value: Column | None, options: ReadOptions) -> Column | None:
    """The direction that goes with the value: of the same medium, partition and level."""
    if options.direction is not None:
        return named(table, options.direction, "--direction")
    of = sought(value, options.value)
    others = [meaning(column) for column in table.columns]
    windy = any(it.medium == "wind" or (it.quantity, it.medium) == ("speed", "") for it in others)
    shared = has_bare_speed(table, value)
    alone = sum(it.is_wave_height for it in others) < 2

    def rank(it: Meaning) -> Rank | None:
        medium = it.medium.replace("wind_or_wave", "wind" if windy else "wave")
        expected = of.medium or ("" if of.quantity == "speed" else "wave")
        if it.quantity != "direction" or medium not in ("", expected):
            return None
        if "heading" in it.tags and it.marks and not medium:  # of the buoy or the ship
            return None
        if not goes_with(it, of, table) and not (alone and not medium):
            return None
        levels = [int(n[0]) for n in (it.numbers, of.numbers) if n and n[0].isdecimal()]
        return (
            it.partition == of.partition,
            it.numbers == of.numbers,
            -abs(levels[0] - levels[1]) if len(levels) == 2 else -1000,
            ("largest" in it.tags) <= ("largest" in of.tags),
            bool(it.marks) and it.marks == of.marks,
            bool(medium) or (it.familiar and not shared),
            it.medium != "wind_or_wave",
            "heading" not in it.tags,
            "magnetic" not in it.tags,
            "peak" not in it.tags,
            it.standard,
            "mean" in it.tags,
            bool(medium),
            it.familiar,
        )

    columns = [column for column in table.columns if column is not value]
    for flow in options.flows if any(it.is_wave_height for it in others) else ():
        # A column called just "direction", beside a wave height, is not the wind's.
        if options.value in getattr(options, flow):
            columns = [column for column in columns if flow in meaning(column).medium]
    found = _best(columns, rank)
    return _only(table, found, "--direction") if found else None


def has_bare_speed(table: Table, value: Column | None) -> bool:
    """Whether a column called just "direction" might belong to a speed instead of the value."""
    others = [meaning(column) for column in table.columns if column is not value]
    directed = {it.medium.removesuffix("_or_wave") for it in others if it.quantity == "direction"}
    return any(it.quantity == "speed" and it.medium not in directed - {""} for it in others)


def components(table: Table, given: str) -> tuple[str, str] | None:
    """The eastward and the northward column, if the given one is of such a pair."""
    names = {column.name.lower(): column.name for column in table.columns}
    for found in re.finditer("u|v|east|north", given.lower()):
        other = {"u": "v", "v": "u", "east": "north", "north": "east"}[found[0]]
        if twin := names.get(f"{given[: found.start()]}{other}{given[found.end() :]}".lower()):
            return (given, twin) if other in ("v", "north") else (twin, given)
    return None


def rivals(table: Table, value: Column) -> list[str]:
    """The other columns that are also a significant height of the total sea."""
    return [
        column.name
        for column in table.columns
        if column is not value
        and value_rank(it := meaning(column))
        and it.is_wave_height
        and not it.partition
    ]


def _best(columns: Sequence[Column], rank: Callable[[Meaning], Rank | None]) -> list[Column]:
    ranks = {column: r for column in columns if (r := rank(meaning(column))) is not None}
    top = max(ranks.values(), default=None)
    return [column for column, r in ranks.items() if r == top]


def _only(table: Table, found: list[Column], flag: str) -> Column:
    if len(found) > 1:  # a column that was never filled in is no rival
        loaded = zip(found, table.load(found, len(found)), strict=False)
        found = [column for column, cells in loaded if pd.Series(cells).nunique() > 1] or found
    if len(found) > 1:
        choices = (f"{c.name} (column {table.columns.index(c) + 1})" for c in found)
        raise InputError(
            f"Several columns of {table.label} fit equally well: {listed(choices)}. "
            f"Give {flag} the name or the number of one."
        )
    return found[0]


def _names(columns: Sequence[Column]) -> str:
    return listed((column.name for column in columns), most=40)
