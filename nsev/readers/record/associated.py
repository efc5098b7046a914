"""The numbers of the associated columns. A fault in one costs only that column."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.notices import collected, note, warn
from nsev.core.records import WAVE_PERIODS, thinned
from nsev.errors import InputError
from nsev.readers.cells import Loaded, read_numbers
from nsev.readers.names.associated import name_and_column, period_kind
from nsev.readers.names.choosing import matching
from nsev.readers.names.meanings import meaning, usual_unit
from nsev.readers.rows import Rows
from nsev.readers.screening.flags import without_rejected
from nsev.readers.screening.values import is_code, without_codes
from nsev.readers.table import Column, listed, printable

_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.5, 40.0


def read_associated(loaded: Loaded, name: str, column: Column, codes: Collection[float]) -> Floats:
    """NaN where a cell is missing or impossible. Periods are in seconds."""
    table, cells = loaded.table, loaded.cells[column]
    try:
        numbers = without_rejected(loaded, column, read_numbers(loaded, column)[0])
    except InputError as error:
        warn("input.associated_left_out", f"{error} Until then, {name} is left out.")
        return np.full(len(cells), np.nan)
    if codes:
        numbers[np.isin(numbers, list(codes))] = np.nan
    if name not in WAVE_PERIODS:
        rows = Rows(numbers, numbers, numbers, np.arange(len(numbers)), [table])
        # swl_height may be no swell but a still water level, which falls below its datum.
        signed = len(np.unique(numbers[numbers < 0])) > 10
        with collected():
            return without_codes(rows, meaning(column).is_wave_height and not signed).value
    some = thinned(numbers)
    some = some[(some > 0) & ~((some > _LONGEST_SECONDS) & is_code(some))]
    usual = np.median(some) if len(some) else np.nan
    if usual < 1 and ("frequency" in meaning(column).tags or column.unit.lower() == "hz"):
        with np.errstate(divide="ignore"):
            numbers, usual = 1 / numbers, 1 / usual
        note("input.frequency", f"{column.name} is a frequency, and was inverted.", "analyst")
    if usual < _SHORTEST_SECONDS or usual > _LONGEST_SECONDS:
        warn(
            "input.associated_left_out",
            f"{column.name} is about {usual:.3g}, so no wave period in seconds. It is left out.",
        )
        return np.full(len(cells), np.nan)
    numbers[(numbers < _SHORTEST_SECONDS) | (numbers > _LONGEST_SECONDS)] = np.nan
    return numbers


def usable_associated(
    rows: Rows, chosen: Sequence[Mapping[str, Column]], asked: Sequence[str]
) -> tuple[Rows, dict[str, Column]]:
    """The rows with the columns that hold values, and where each came from. `chosen` is by file."""
    columns: dict[str, Column] = {}
    for name, numbers in rows.associated.items():
        found = [each[name] for each in chosen if name in each]
        units = {usual_unit(column.unit) for column in found if column.unit}
        if len(units) > 1 and name not in WAVE_PERIODS:
            warn(
                "input.associated_left_out",
                f"{name} is left out: the files give it in {listed(sorted(units))}.",
            )
        elif np.isnan(numbers).all():
            note(
                "input.associated_left_out",
                f"{found[0].name} has no values, so there is no {name}.",
                "analyst",
            )
        else:
            columns[name] = max(found, key=lambda column: bool(column.unit))
    everything = [column for each in chosen for column in each.values()]
    stated = []
    for name, wanted in map(name_and_column, asked):
        stated += [name] * bool(wanted)
        # A column may have been taken under the name of its kind.
        if name not in rows.associated and (wanted or not matching(everything, name)):
            names = dict.fromkeys(c.name for table in rows.tables for c in table.columns)
            warn(
                "input.associated_left_out",
                f"There is no column {printable(wanted or name)!r}, so {printable(name)} is left "
                "out.",
                f"Give --associated one of: {listed(names)}.",
            )
    periods = {kind: columns[kind] for kind in WAVE_PERIODS if kind in columns}
    for kind, column in periods.items():
        if kind not in stated and not period_kind(column)[1]:
            other = "tm01" if kind != "tm01" else "tm02"
            note(
                "input.period_kind",
                f"{column.name} was assumed to be the {WAVE_PERIODS[kind].name}.",
                advice=f"If it is another kind than {kind}, say so, as in "
                f"--associated '{other}={column.name}'.",
            )
    _check_order(rows, periods)
    return replace(rows, associated={name: rows.associated[name] for name in columns}), columns


def _check_order(rows: Rows, periods: Mapping[str, Column]) -> None:
    """Any spectrum has te ≥ tm01 ≥ tm02."""
    for longer, shorter in pairwise(kind for kind in periods if kind != "tp"):
        ratio = thinned(rows.associated[shorter]) / thinned(rows.associated[longer])
        if np.count_nonzero(ratio > 1.02) > np.isfinite(ratio).sum() / 2:
            warn(
                "input.period_order",
                f"{periods[shorter].name} is mostly longer than {periods[longer].name}, so they "
                f"cannot be {shorter} and {longer}.",
                "State the kinds: --associated KIND=COLUMN.",
            )
