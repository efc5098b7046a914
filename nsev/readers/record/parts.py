"""The time, value, direction and associated columns of one table."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nsev.core.arrays import Bools, Floats, Ints
from nsev.core.notices import note, warn
from nsev.core.records import WATER_LEVEL, WAVE_PERIODS, Site, has_dates, thinned
from nsev.errors import InputError
from nsev.readers.cells import Loaded, as_numbers, read_numbers
from nsev.readers.directions import degrees_from
from nsev.readers.kinds import read_kinds
from nsev.readers.layout import preamble
from nsev.readers.layout.long_form import widened
from nsev.readers.names.choosing import called, place_columns
from nsev.readers.names.chosen import Chosen, choose, remark_on
from nsev.readers.names.meanings import meaning, usual_unit
from nsev.readers.places.site import as_depth
from nsev.readers.places.stations import one_site
from nsev.readers.record.associated import read_associated
from nsev.readers.rows import Rows
from nsev.readers.screening.flags import flag_columns, rejections
from nsev.readers.screening.values import is_sea
from nsev.readers.table import Column, Table, counted, printable
from nsev.readers.times.columns import Roles, time_columns
from nsev.readers.times.seconds import UnknownTimeError, read_times
from nsev.readers.times.zones import zone_seconds
from nsev.settings.reading import ReadOptions

_UNDATED_SHARE = 0.01
_UNLIKE = {"wave", "windsea", "swell", "wind", "current", "largest"}
_DURATIONS = "duration durationhours durationh stormduration"


@dataclass(frozen=True)
class Part(Chosen):
    """The chosen columns, as they were read."""

    rows: Rows
    site: Site
    time: Roles
    unit: str
    convention: str | None
    calendar: str | None
    lists_storms: bool
    level_values: dict[str, Floats]  # of each of the `levels`, for each of the rows

    @property
    def table(self) -> Table:
        return self.rows.tables[0]


def read_part(table: Table, directed: bool, options: ReadOptions) -> Part:
    table = widened(table)
    chosen, roles, loaded = _fullest(table, directed, options)
    value, direction, associated = chosen.value, chosen.direction, chosen.associated
    size = len(loaded.cells[chosen.columns[0]])
    codes = {*preamble.declared_codes(table.preamble), *(options.missing or ())}

    values, unit = read_numbers(loaded, value) if value else (np.full(size, np.nan), "")
    unit = usual_unit(unit or (value.unit if value else ""))
    if value and not unit and meaning(value).is_wave_height:
        unit = preamble.declared_height_unit(table.preamble)
    rejected = list(rejections(loaded, value, values)) if value else []
    angles, way = degrees_from(loaded, direction, codes) if direction else (values * np.nan, None)
    others = {name: read_associated(loaded, name, c, codes) for name, c in associated.items()}
    levels = {role: read_associated(loaded, role, c, codes) for role, c in chosen.levels.items()}

    valued = np.isfinite(values if value else levels.get(WATER_LEVEL, values))
    seconds, calendar = _times(loaded, roles, valued)
    rows = Rows(seconds, values, angles, np.arange(size), [table], associated=others)
    if chosen.kinds:
        rows = replace(rows, kind=read_kinds(chosen.kinds, loaded.cells[chosen.kinds]))
    if calendar is None:
        rows = rows.take(np.isfinite(values) | np.isfinite(angles))
    elif np.isnan(seconds).any():
        rows = rows.blanked(np.isnan(seconds), "no readable time").take(np.isfinite(seconds))
    rows, site = one_site(loaded, rows, calendar is not None)
    if value is not None:
        rows = _usable(rows, codes, rejected)
    if chosen.depth is not None:
        with suppress(InputError):
            depths = thinned(loaded.numbers(chosen.depth)[rows.number])
            site = replace(site, depth=as_depth(depths, chosen.depth.unit) or site.depth)
    return Part(
        **vars(chosen),
        rows=replace(rows, tables=[replace(table, load=Table.load)]),  # lets go of the file
        site=site,
        time=roles if calendar else {},
        unit=unit,
        convention=way,
        calendar=calendar,
        lists_storms=called(table, _DURATIONS) is not None,
        level_values={role: column[rows.number] for role, column in levels.items()},
    )


def _fullest(table: Table, directed: bool, options: ReadOptions) -> tuple[Chosen, Roles, Loaded]:
    """Archives have columns for all their buoys, so the first choice may be all but empty."""

    def share(cells: np.ndarray) -> float:
        numbers = as_numbers(table, first, cells[:: 1 + len(cells) // 997], compass=True)[0]
        varies = len(np.unique(numbers[is_sea(numbers)])) > 1 or meaning(first).medium != "wave"
        return float(is_sea(numbers).mean()) if varies else 0

    offered, chosen = table, choose(table, directed, options)
    roles, loaded = _load(table, chosen, options)
    for role in ("value", "direction"):
        first = getattr(chosen, role)
        with suppress(InputError):
            if not first or getattr(options, role) or (had := share(loaded.cells[first])) > 0.5:
                continue
            rest = replace(offered, columns=[c for c in offered.columns if c is not first])
            second = getattr(others := choose(rest, directed, options), role)
            alike = second and not (meaning(first).tags ^ meaning(second).tags) & _UNLIKE
            if alike and share(table.load([second], 1)[0]) > 2 * had:
                tell = warn if had else note
                found = f"{first.name} is {1 - had:.0%} empty or constant"
                tell("input.choice", f"{found}, so {second.name} was taken instead.")
                offered, chosen = rest, others
                roles, loaded = _load(table, chosen, options)
    remark_on(chosen, offered, directed, options)
    return chosen, roles, loaded


def _load(table: Table, chosen: Chosen, options: ReadOptions) -> tuple[Roles, Loaded]:
    """In one pass. A row that is cut short may lack the associated columns."""
    periods = map(chosen.associated.get, WAVE_PERIODS)
    taken = (chosen.value, chosen.direction, *periods, *chosen.levels.values())
    roles = time_columns(table, options.time, taken)

    def flagged(columns: list[Column]) -> list[Column]:
        return columns + [flag for column in columns for flag in flag_columns(table, column)]

    main = [column for column in (chosen.value, chosen.direction) if column] or chosen.columns
    needed = dict.fromkeys([*flagged(main), *roles.values(), *filter(None, place_columns(table))])
    wanted = list(needed | dict.fromkeys(flagged(chosen.columns)))
    cells = table.load(wanted, len(needed))
    return roles, Loaded(table, dict(zip(wanted, cells, strict=True)), options)


def _times(loaded: Loaded, roles: Roles, valued: Bools) -> tuple[Floats, str | None]:
    """The seconds and their calendar; None for an undated table."""
    table, cells, options = loaded.table, loaded.cells, loaded.options
    undated = np.zeros(len(valued)), None
    if all(pd.isna(cells[c][:1]).all() and pd.isna(cells[c]).all() for c in roles.values()):
        return undated
    try:
        seconds, calendar = read_times(loaded, roles)
        seconds -= zone_seconds(table, roles) if has_dates(calendar) else 0
    except UnknownTimeError:
        if options.years is None or options.kind == "series":
            raise
        warn(
            "input.undated",
            f"{roles['stamp'].name} has no --time-unit, so the rows were taken as storm peaks.",
        )
        return undated
    lost = np.flatnonzero(np.isnan(seconds) & valued)
    if len(lost):
        text = printable(" ".join(str(cells[column][lost[0]]) for column in roles.values()))
        found = (
            f"{counted(len(lost), 'row')} with a value but no readable time, "
            f"such as {text!r} at {table.place(lost[0])}"
        )
        if len(lost) == valued.sum() and options.years is not None and options.kind != "series":
            warn(
                "input.undated", f"The rows were taken as storm peaks without times: found {found}."
            )
            return undated
        if len(lost) > 2 + _UNDATED_SHARE * valued.sum() or len(lost) == valued.sum():
            raise InputError(
                f"Found {found}. Write times as 1990-01-31 09:00, name their columns with "
                "--time, or give --date-order."
            )
        warn("input.unreadable_times", f"Dropped {found}.")
    return seconds, calendar


def _usable(rows: Rows, codes: set[float], rejected: list[tuple[str, Bools]]) -> Rows:
    """Blank the values that the file itself, or the user, says are missing or bad."""
    empty = Counter({"no value": int(np.isnan(rows.value).sum())})
    rows = replace(rows, dropped=rows.dropped + empty)
    for code in sorted(codes):
        found = np.abs(rows.value - code) <= 1e-7 * abs(code)
        rows = rows.blanked(found, f"the declared missing-value code {code:g}")
    for judge, found in rejected:
        value = rows.value
        bad = found[rows.number] & np.isfinite(value)
        highest_good = np.nanmax(value[~bad], initial=0)
        higher = np.flatnonzero(bad & (value > highest_good) & (value < 3 * highest_good))
        if len(higher):
            warn(
                "input.flagged_storm"
                if _is_a_storm(value, bad, higher)
                else "input.flagged_extremes",
                f"Flagged by {judge}, though above every good value: {rows.cite(higher)}.",
                "If they are a sea, give --no-quality-flags; if errors, a --max-value under them.",
            )
        rows = rows.blanked(bad, f"flagged bad or doubtful by {judge}")
    return rows


def _is_a_storm(value: Floats, bad: Bools, higher: Ints) -> bool:
    """Whether a good, high sea climbs without a leap to a new largest value, and comes down."""
    top, good = higher[value[higher].argmax()], np.flatnonzero(~bad & np.isfinite(value))
    if not 0 < (after := good.searchsorted(top)) < len(good):
        return False
    course = value[good[after - 1] : good[after] + 1]
    course = course[np.isfinite(course)]
    high = course.min() > np.quantile(value[good], 0.9) and value[top] > 1.05 * value[good].max()
    return bool(high and np.abs(np.diff(np.log(course))).max() < np.log(1.35))
