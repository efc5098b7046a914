"""The parts made into one clean record."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nsev.core.arrays import Times
from nsev.core.notices import warn
from nsev.core.positions import distances
from nsev.core.records import Series, format_times
from nsev.core.records.outliers import wild_values
from nsev.core.units import HIGHEST_SEA_METRES, METRES_IN
from nsev.errors import InputError
from nsev.readers.names.meanings import Meaning, meaning
from nsev.readers.places.positions import FAR_KM, NEAR_KM, position_text
from nsev.readers.record import merging
from nsev.readers.record.associated import usable_associated
from nsev.readers.record.parts import Part
from nsev.readers.record.units import height_unit, in_one_unit
from nsev.readers.rows import Rows
from nsev.readers.screening import values as screening
from nsev.readers.screening.strays import without_spikes, without_strays
from nsev.readers.table import Column, counted, listed
from nsev.settings.reading import ReadOptions


@dataclass(frozen=True)
class Assembled:
    """Rows that all have a value, in order of time if they are dated."""

    rows: Rows
    is_series: bool
    variable: Column
    unit: str
    calendar: str | None
    associated: dict[str, Column]
    no_direction: str  # why there is none, or else empty
    water_level: Series | None = None

    @property
    def has_direction(self) -> bool:
        return not self.no_direction

    def date(self, row: int | np.integer) -> str:
        (text,) = format_times(self.times[[int(row)]], self.calendar or "standard")
        return text.removesuffix(" 00:00")

    @cached_property
    def times(self) -> Times:
        return self.rows.seconds.astype(np.int64).view("datetime64[s]")


def assemble(parts: Sequence[Part], directed: bool, options: ReadOptions) -> Assembled:
    variable = _common_variable(parts)
    _check_alike(parts)
    calendar, it = parts[0].calendar, meaning(variable)
    rows, unit = in_one_unit(parts, it, options.unit)

    positive = it.is_wave_height or (it.quantity == "speed" and it.familiar)
    rows = screening.without_codes(rows, positive)
    if it.is_wave_height and np.isfinite(rows.value).any():
        unit = unit or height_unit(rows, variable)
    rows = _within_limit(rows, it, unit, options.max_value)
    _refuse_if_empty(rows, variable, parts)

    if calendar is not None:
        rows = merging.with_stray_cells(merging.in_order(rows))
    rows = rows.valued()
    is_series = _is_series(rows, parts, options)
    if calendar is not None:
        rows = merging.without_repeats(rows, is_series)
    is_sea = it.is_wave_height and not it.partition
    if options.max_value is None:
        if is_series and it.is_wave_height:
            rows = without_spikes(rows, is_sea)
        if len(wild := wild_values(rows.value, min(10, len(rows) // 4) if len(rows) >= 10 else 0)):
            warn(
                "input.wild_values",
                f"Kept, though over twice any other value: {rows.cite(wild)}.",
                "If that is an error, drop it with --max-value.",
            )
    no_direction = _why_no_direction(rows, parts, directed, options)
    chosen = [part.associated for part in parts]
    rows, associated = usable_associated(rows, chosen, options.associated or ())
    if is_series and options.screen_strays:
        rows = without_strays(rows, is_sea)
    return Assembled(rows, is_series, variable, unit, calendar, associated, no_direction)


def belonging(parts: Sequence[Part]) -> list[Part]:
    """The parts with values, and then those that hold only other columns for the same times."""
    kept = [part for part in parts if part.value is not None]
    others = [part for part in parts if part.value is None]
    times: Any = np.concatenate([part.rows.seconds for part in kept]) if kept and others else []
    for part in others:
        if part.calendar and np.isin(part.rows.seconds, times).any():
            kept.append(part)
        elif part.lack and (part.direction or not len(times)):
            raise part.lack
        else:
            warn(
                "input.passed_over",
                f"Passed over {part.table.label}, which has no time in common with the value.",
            )
    return kept


def _common_variable(parts: Sequence[Part]) -> Column:
    values = [part.value for part in parts if part.value is not None]
    if len({(meaning(value).quantity, meaning(value).partition) for value in values}) > 1:
        names = listed(dict.fromkeys(value.name for value in values))
        raise InputError(f"The files hold different variables: {names}. Name one with --value.")
    return values[0]


def _check_alike(parts: Sequence[Part]) -> None:
    first = parts[0]
    for part in parts[1:]:
        if part.calendar != first.calendar:
            raise InputError(
                f"{first.table.label} and {part.table.label} count time differently: "
                f"{first.calendar or 'no time'} and {part.calendar or 'no time'}. "
                "Give files with the same kind of time."
            )
        here, there = first.site.position, part.site.position
        if first.site.name and part.site.name not in ("", first.site.name):
            names = f"{first.site.name} and {part.site.name}"
            warn(
                "input.several_sites",
                f"The files name different sites, {names}, but were read as one.",
            )
        if here and there and distances(*here, there) > NEAR_KM:
            places = f"{position_text(here)} and {position_text(there)}"
            found = f"The files are of different places, {places}"
            if distances(*here, there) > FAR_KM:  # farther than a buoy is moved
                raise InputError(f"{found}. Give the files of one site, or use nsev batch.")
            warn("input.several_sites", f"{found}, but were read as one site.")


def _refuse_if_empty(rows: Rows, variable: Column, parts: Sequence[Part]) -> None:
    if np.isfinite(rows.value).any():
        return
    label = parts[0].table.label if len(parts) == 1 else "these files"
    if flagged := sum(n for reason, n in rows.dropped.items() if reason.startswith("flagged")):
        raise InputError(
            f"All {counted(flagged, 'record')} of {variable.name} in {label} are flagged bad. "
            "Use other data, or --no-quality-flags to read them anyway."
        )
    reasons = "; ".join(f"{counted(n, 'row')} with {reason}" for reason, n in rows.dropped.items())
    raise InputError(
        f"There is no value of {variable.name} in {label}: {reasons or 'no rows'}. "
        "If the point is on land, choose one at sea; or name another column with --value."
    )


def _within_limit(rows: Rows, it: Meaning, unit: str, limit: float | None) -> Rows:
    reason, given = "above --max-value", limit
    if limit is None:
        limit = HIGHEST_SEA_METRES / METRES_IN.get(unit, np.nan) if it.is_wave_height else np.nan
        reason = f"impossible, being above {limit:g} {unit} (--max-value changes that)"
    if not len(over := np.flatnonzero(rows.value > limit)):
        return rows
    varied = len(np.unique(rows.value[over])) > 10
    if given is None and varied and len(over) > 0.01 * np.isfinite(rows.value).sum():
        raise InputError(
            f"{len(over):,} wave heights are above {limit:g} {unit}, which no sea reaches: "
            f"{rows.cite(over, most=1)}. Correct the file's unit, or say with --max-value what is "
            "possible."
        )
    warn("input.impossible", f"Dropped as {reason}: {rows.cite(over)}.")
    return rows.blanked(over, f"a value above {limit:g}")


def _is_series(rows: Rows, parts: Sequence[Part], options: ReadOptions) -> bool:
    label = parts[0].table.label
    if parts[0].calendar is not None:
        if options.kind is not None:
            return options.kind == "series"
        listing = parts[0].lists_storms and not screening.is_smooth(rows.value, 0.2)
        return not listing and merging.is_series(rows)
    if options.kind == "series" or (options.kind is None and _flows(rows)):
        raise InputError(
            f"{label} looks like a series of sea states, but no time was found in it. Name the "
            "time with --time (and --time-unit), or say with --kind peaks that the rows are storms."
        )
    return False


def _flows(rows: Rows) -> bool:
    """Whether undated values follow each other as sea states do, without having been sorted."""

    def is_sorted(column: np.ndarray) -> bool:
        steps = np.diff(column)
        rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        return bool(min(rises, falls) < 0.2 * (rises + falls))

    smooth = len(rows) >= 100 and np.ptp(rows.value) > 0 and screening.is_smooth(rows.value, 0.25)
    return bool(smooth) and not is_sorted(rows.value) and not is_sorted(rows.direction)


def _why_no_direction(
    rows: Rows, parts: Sequence[Part], directed: bool, options: ReadOptions
) -> str:
    if np.isfinite(rows.direction).any():
        return ""
    if names := dict.fromkeys(part.direction.name for part in parts if part.direction):
        return f"{listed(names)} has no direction for any value. Name another with --direction."
    if directed and options.direction is not None and parts[0].lack:
        raise parts[0].lack
    return str(parts[0].lack)
