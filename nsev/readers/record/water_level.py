"""The water level and its predicted tide, which keep their own times, whichever file has them."""

import re
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
import scipy

from nsev.core.arrays import Floats
from nsev.core.notices import note
from nsev.core.records import HOUR, STILL_WATER_LEVEL, TIDE, WATER_LEVEL, Series, Source, Step
from nsev.core.units import METRES_IN
from nsev.errors import InputError
from nsev.readers.names.meanings import split_unit, usual_unit
from nsev.readers.record.merging import without_repeats
from nsev.readers.record.parts import Part
from nsev.readers.rows import Rows, joined
from nsev.readers.table import Column, NoTableError, counted, listed, printable
from nsev.settings.declare import flag_of
from nsev.settings.reading import ReadOptions

# A level without a unit that ranges over more than this is not in metres.
_WIDEST_METRES = 16.0
_LONGEST_TIDE_STEP = 3 * HOUR
_NAMES_A_LEVEL = re.compile(r"level|tide|sea.surface.height|\b(ssh|zos|wl)\b", re.IGNORECASE)


def water_level(parts: Sequence[Part], options: ReadOptions) -> Series:
    """From all the parts. It is in metres, unless its unit is not known."""
    rows, unit = _column(parts, WATER_LEVEL, options)
    associated = {}
    if options.tide is not None:
        tide, tide_unit = _column(parts, TIDE, options)
        unit = unit if tide_unit == "m" else tide_unit
        associated[TIDE] = _tide_at(tide, rows.seconds)
    holding = [part for part in parts if WATER_LEVEL in part.levels]
    name = printable(holding[0].levels[WATER_LEVEL].name)
    source = Source(
        files=tuple(dict.fromkeys(part.table.label for part in holding)),
        variable=split_unit(name)[0] or name,
        unit=printable(unit),
        is_wave_height=False,
        calendar=holding[0].calendar or "standard",
        steps=(Step("read", {"screen_level": options.screen_level}),),
        main={**asdict(STILL_WATER_LEVEL), "unit": printable(unit)},
    )
    time = rows.seconds.astype(np.int64).view("datetime64[s]")
    first, last = source.format_times(time[[0, -1]])
    note(
        "input.water_level",
        f"Water level: {counted(len(rows), 'value')} of {name}, from {first} to {last}, mostly "
        f"every {np.median(np.diff(rows.seconds)) / HOUR:.3g} h, between {rows.value.min():.2f} "
        f"and {f'{rows.value.max():.2f} {source.unit}'.strip()}.",
        "analyst",
    )
    return Series(time=time, value=rows.value, direction=None, associated=associated, source=source)


def beside_the_level(parts: Sequence[Part], options: ReadOptions) -> list[Part]:
    """The parts that hold anything else; none if the files are a gauge's and no more."""
    if any(part.value for part in parts):
        return [p for p in parts if p.value or p.direction or p.associated or not p.levels]
    for part in parts:
        unfound = options.value not in (None, options.water_level)
        if part.lack and (unfound or (options.value is None and part.associated)):
            raise part.lack
    for name in (name for name in ("years", "max_value") if getattr(options, name) is not None):
        raise InputError(f"A tide gauge's record has no use for {flag_of(name)}. Leave it out.")
    return []


def as_the_value(level: Series, parts: Sequence[Part]) -> Part:
    """A gauge's levels, as the one part of its record."""
    part = next(part for part in parts if WATER_LEVEL in part.levels)
    note("input.gauge", "There is no wave height, so this is a tide gauge's record.", "analyst")
    seconds, missing = level.time.astype(float), np.full(len(level), np.nan)
    return replace(
        part,
        value=Column(part.levels[WATER_LEVEL].name, known_as=STILL_WATER_LEVEL.name),
        direction=None,
        associated={},
        lack=NoTableError("A tide gauge has no direction."),
        rows=Rows(seconds, level.value, missing, np.arange(len(level)), part.rows.tables),
        unit=level.source.unit,
    )


def point_out_a_gauge(value: Column) -> None:
    """A level that is read as any other value has its tide fitted as if that were weather."""
    if _NAMES_A_LEVEL.search(f"{value.name} {value.standard_name}"):
        note(
            "input.level_as_value",
            f"{printable(value.name)} is fitted as it is. If it has a tide in it, name it with "
            "--water-level instead, which parts the tide from the surge.",
            "analyst",
        )


def _column(parts: Sequence[Part], role: str, options: ReadOptions) -> tuple[Rows, str]:
    """In order of time, with one number at each; and "m", or else a unit that is not known."""
    name, flag = printable(getattr(options, role)), flag_of(role)
    holding = [part for part in parts if role in part.levels]
    if not holding:
        names = dict.fromkeys(column.name for part in parts for column in part.table.columns)
        raise InputError(f"There is no column {name!r}. Give {flag} one of: {listed(names)}.")
    if len(calendars := {part.calendar for part in parts}) > 1 or None in calendars:
        raise InputError(
            f"{name} needs dates, of one kind in all the files. Name their column with --time."
        )
    given = options.level_unit or (None if any(part.value for part in parts) else options.unit)
    units = [_unit(part.levels[role], given) for part in holding]
    pieces = []
    for part, unit in zip(holding, units, strict=True):
        level = part.level_values[role] * METRES_IN.get(unit, 1.0)
        pieces.append(replace(part.rows, value=level, direction=level * np.nan, associated={}))
    rows = joined(pieces).valued()
    if len(np.unique(rows.seconds)) < 2:
        raise InputError(f"{name} has no values. Give {flag} another column, or leave it out.")
    rows = without_repeats(rows, series=True, within=0.01)
    if odd := set(units) - {"", *METRES_IN}:
        return rows, min(odd)
    if "" in units:
        spread = np.ptp(np.quantile(rows.value, [0.01, 0.99]))
        metric = {*units, *(part.unit for part in parts if part.value)} <= {"", "m"}
        if not metric or options.unit not in (None, "m") or spread > _WIDEST_METRES:
            return rows, ""
        note("input.level_unit", f"{name} has no unit, and was taken to be in metres.")
    return rows, "m"


def _unit(column: Column, given: str | None) -> str:
    """The file's, which may name the datum too, as in `m NAP`; or else the one that was given."""
    stated = column.unit or "".join(re.findall(r"[(\[]([^)\]]+)[)\]]", column.name)[-1:])
    first = re.match(r"(?:[cdm]?m|ft)(?=[A-Z]{2})|[^\W\d_]*", stated.strip())
    unit = usual_unit(first[0]) if first else ""
    if unit not in METRES_IN:
        return given or column.unit
    if given not in (None, unit):
        raise InputError(f"{column.name} is in {unit} by its file. Leave out --level-unit.")
    return unit


def _tide_at(tide: Rows, seconds: Floats) -> Floats:
    """NaN where the given tide has a gap."""
    after = np.searchsorted(tide.seconds, seconds).clip(1, len(tide) - 1)
    before, later = seconds - tide.seconds[after - 1], tide.seconds[after] - seconds
    known = (before * later == 0) | (before * later > 0) & (before + later <= _LONGEST_TIDE_STEP)
    if known.mean() < 0.5:
        raise InputError(
            f"The tide is given at only {known.mean():.0%} of the water level's times. Give it for "
            "the whole record, at least every 3 hours, or leave out --tide."
        )
    return np.where(known, scipy.interpolate.CubicSpline(tide.seconds, tide.value)(seconds), np.nan)
