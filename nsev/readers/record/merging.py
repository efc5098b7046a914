"""One series from rows in any order, with repeats; and telling a series from storm peaks."""

from dataclasses import replace

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.notices import note, warn
from nsev.core.records import DAY, HOUR, thinned
from nsev.core.sectors import separation
from nsev.errors import InputError
from nsev.readers.rows import Rows
from nsev.readers.table import counted

_STRAY_REACH = HOUR / 2


def in_order(rows: Rows) -> Rows:
    if (rows.seconds[1:] >= rows.seconds[:-1]).all():
        return rows
    note("input.sorted", "The rows were sorted by time.", "analyst")
    return rows.take(np.argsort(rows.seconds, kind="stable"))


def is_series(rows: Rows) -> bool:
    """Sea states come more often than daily, or daily like clockwork. Storm peaks do neither."""
    steps = thinned(rows.seconds[1:]) - thinned(rows.seconds[:-1])
    steps = steps[steps > 0]
    if not len(steps):
        return True
    daily = np.mean(np.abs(steps - DAY) <= HOUR) > 0.75
    return bool(np.median(steps) < DAY or daily or is_one_a_day(rows))


def is_one_a_day(rows: Rows) -> bool:
    """As daily maxima are, each at its own hour."""
    days = thinned(rows.seconds[1:]) // DAY - thinned(rows.seconds[:-1]) // DAY
    return len(days) >= 30 and bool(np.mean(days == 1) > 0.9)


def with_stray_cells(rows: Rows) -> Rows:
    """Some files give a record's direction or period in a row or a file of its own."""
    has_value = np.isfinite(rows.value)
    if has_value.all():
        return rows

    def filled(name: str, column: Floats) -> Floats:
        known = np.isfinite(column)
        strays, lacking = np.flatnonzero(known & ~has_value), np.flatnonzero(has_value & ~known)
        if not len(strays) or not len(lacking):
            return column
        times = rows.seconds[strays]
        nearest = strays[np.searchsorted((times[:-1] + times[1:]) / 2, rows.seconds[lacking])]
        close = np.abs(rows.seconds[nearest] - rows.seconds[lacking]) <= _STRAY_REACH
        column = column.copy()
        column[lacking[close]] = column[nearest[close]]
        if close.any():
            note(
                "input.merged",
                f"{counted(close.sum(), 'record')} took the {name} from a row of its own.",
                "analyst",
            )
        return column

    direction = filled("direction", rows.direction)
    associated = {name: filled(name, column) for name, column in rows.associated.items()}
    return replace(rows, direction=direction, associated=associated)


def without_repeats(rows: Rows, series: bool, within: float = 1e-8) -> Rows:
    """Repeats merge. Of different values at one time, the higher is kept."""
    if (rows.seconds[1:] > rows.seconds[:-1]).all():
        return rows
    rows = rows.take(np.lexsort((rows.direction, -rows.value, rows.seconds)))
    repeat = np.flatnonzero(np.diff(rows.seconds) == 0) + 1
    turn = separation(rows.direction[repeat], rows.direction[repeat - 1])
    same = np.isclose(rows.value[repeat], rows.value[repeat - 1], 1e-6, within) & ~(turn > 1e-3)
    for column in (rows.direction, *rows.associated.values()):  # the row kept may lack it
        lacking = repeat[(same | series) & np.isnan(column[repeat - 1])]
        column[lacking - 1] = column[lacking]
    clashes = repeat[~same]
    if len(clashes):
        times = len(np.unique(rows.seconds[clashes]))
        worst = clashes[np.argmax(rows.value[clashes - 1] - rows.value[clashes])]
        one, other = (
            f"{rows.value[i]:g} from {rows.direction[i]:.0f}° at {rows.place(i)}".replace(
                " from nan°", ""
            )
            for i in (worst - 1, worst)
        )
        found = f"Rows differ at {counted(times, 'time')} that they share, as do {one} and {other}"
        if len(clashes) > max(2, (len(rows) - len(repeat)) / 2):
            raise InputError(
                f"{found}. Give the data of one site, and with --time every column of the time."
            )
        warn(
            "input.clashing_rows",
            f"{found}. {'The higher value was' if series else 'Both were'} kept.",
        )
        if series:
            rows = rows.blanked(clashes, "another value at the same time")
    return rows.blanked(repeat[same], "an exact repeat of another row").valued()
