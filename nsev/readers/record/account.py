"""The account of a reading: its years, and what was read, assumed and dropped."""

import re
from typing import Any

import numpy as np

from nsev.core.notices import Notice, note, warn
from nsev.core.records import (
    DAY,
    DIRECTION_REACH_HOURS,
    HOUR,
    MONTH_LENGTHS,
    WAVE_HEIGHT,
    WAVE_PERIODS,
    Reading,
    Site,
    Source,
    format_times,
    month_of,
    record_seconds,
    thinned,
    year_seconds,
)
from nsev.core.units import HIGHEST_SEA_METRES, METRES_IN
from nsev.readers.names.meanings import meaning, split_unit, usual_unit
from nsev.readers.record.assembly import Assembled
from nsev.readers.record.merging import is_one_a_day
from nsev.readers.record.sources import Gathered
from nsev.readers.record.units import KNOWN_UNITS
from nsev.readers.screening.biases import warn_of_biases, warn_of_doubled_peaks, warn_of_outages
from nsev.readers.screening.filling import warn_of_cap
from nsev.readers.table import Column, counted, listed, printable

_YEARS_TOLERANCE = 0.1
_LONG_GAP_DAYS, _MOST_GAPS = 7, 40
_FEWEST_TO_FILL_MONTHS = 80


def account(gathered: Gathered, read: Assembled, years: float | None) -> Source:
    """The years are None for undated peaks, unless `years` is given."""
    rows, parts = read.rows, gathered.parts
    columns = {
        "value": _distinct(part.value.name for part in parts if part.value),
        "direction": _distinct(part.direction.name for part in parts if part.direction),
        "time": _distinct(" ".join(c.name for c in part.time.values()) for part in parts),
    }
    timing, period = _timing(read, years)
    if not read.is_series:
        warn_of_doubled_peaks(read)
    largest, top = _largest(read)
    conventions = _distinct(part.convention for part in parts)
    files = gathered.names[0] if len(gathered.names) == 1 else f"{len(gathered.names)} files"
    kind = "sea state" if read.is_series else "storm peak"
    unit = f" ({read.unit})" if read.unit and read.unit not in read.variable.name else ""
    named = {role: listed(names, most=4) for role, names in columns.items() if names}
    named["value"] += unit
    described = "; ".join(f"{role} {names}" for role, names in named.items())
    site: dict[str, Any] = {
        name: next((fact for part in parts if (fact := getattr(part.site, name))), absent)
        for name, absent in vars(Site()).items()
    }
    notes = [
        f"Read {counted(len(rows), kind)} from {files}: {described}.",
        *period,
        top,
        *_associated_lines(read),
        *(f"Dropped {counted(count, 'row')}: {reason}." for reason, count in rows.dropped.items()),
    ]
    highest = largest["maximum"] * METRES_IN.get(read.unit, 0)
    if meaning(read.variable).is_wave_height and 0 < (site["depth"] or 0) < highest:
        found = (
            f"A depth of {site.pop('depth'):g} m holds no sea of {highest:.3g} m, and is not taken."
        )
        warn("input.no_depth", found, "It may be an instrument's. Give --depth, in metres.")
    elif site["depth"]:
        note("input.depth", f"The file gives a water depth of {site['depth']} m.", "analyst")
    return Source(
        files=tuple(gathered.names),
        sha256=gathered.sha256,
        variable=printable(split_unit(read.variable.name)[0] or read.variable.name, 120),
        unit=printable(read.unit),
        is_wave_height=meaning(read.variable).is_wave_height,
        convention=" and ".join(conventions) or "from",
        calendar=read.calendar or "standard",
        site=Site(**site),
        reading=Reading(
            kind="series" if read.is_series else "peaks",
            rows=len(rows),
            **timing,
            **largest,
            columns=columns,
            no_direction=printable(read.no_direction, 1000),
            associated={name: column.name for name, column in read.associated.items()},
            dropped=dict(rows.dropped),
            paths=tuple(gathered.paths),
            resolved_paths=tuple(gathered.resolved_paths),
        ),
        notices=tuple(
            Notice("input.read", "note", printable(n, 1000), "", "analyst") for n in notes
        ),
        main=_described(read.variable),
        associated={name: _described_associated(read, name) for name in read.associated},
    )


def _described(column: Column) -> dict[str, str]:
    """The name and the symbol of a `Variable`, where they are better than the column's name."""
    it, symbol = meaning(column), printable(split_unit(column.name)[0])
    if it.is_wave_height and not it.partition and not it.tags & {"largest", "mean"}:
        return {"name": WAVE_HEIGHT.name, "symbol": WAVE_HEIGHT.symbol}
    if it.quantity == "speed" and it.medium in ("wind", "current") and "largest" not in it.tags:
        level = int(it.numbers[0]) if len(it.numbers) == 1 and it.numbers[0].isascii() else 0
        at = f" at {level} m" if it.medium == "wind" and level >= 10 else ""
        gust = re.search("gu?st", symbol.lower())
        return {} if gust else {"name": f"{it.medium} speed{at}", "symbol": symbol}
    return {}


def _described_associated(read: Assembled, name: str) -> dict[str, str]:
    if name in WAVE_PERIODS:
        return {"unit": "s"}
    column, it = read.associated[name], meaning(read.associated[name])
    unit, numbers = printable(usual_unit(column.unit)), read.rows.associated[name]
    if it.quantity == "direction" and unit not in KNOWN_UNITS:
        # Two letters of a name, as in swl_dp, make no angle unless the numbers agree.
        spelt_out = it.standard or "dir" in column.name.lower()
        unit = "degrees" if spelt_out or np.nanmax(numbers) - np.nanmin(numbers) > 90 else unit
    metric = read.unit == "m" or not meaning(read.variable).is_wave_height
    in_metres = metric and it.is_wave_height and np.nanmax(numbers) <= HIGHEST_SEA_METRES
    return {**_described(column), "unit": unit or ("m" if in_metres else "")}


def _associated_lines(read: Assembled) -> list[str]:
    found = []
    for name, column in read.associated.items():
        numbers = read.rows.associated[name]
        lacking = np.count_nonzero(np.isnan(numbers))
        about = [WAVE_PERIODS[name].name] if name in WAVE_PERIODS else []
        about += [f"from {column.name}"] if column.name != name else []
        about += [f"missing in {counted(lacking, 'row')}"] if lacking else []
        span = f"{np.fmin.reduce(numbers):.4g} to {np.fmax.reduce(numbers):.4g}"
        unit = _described_associated(read, name)["unit"]
        found.append(f"Associated {name}: {', '.join([*about, f'{span} {unit}'.strip()])}.")
    return found


def _distinct(names: Any) -> list[str]:
    return list(dict.fromkeys(name for name in names if name))


def _timing(read: Assembled, given: float | None) -> tuple[dict[str, Any], list[str]]:
    if read.calendar is None or len(read.rows) < 2 or read.times[0] == read.times[-1]:
        need = "The years observed are not known: give them with --years."
        return {"years": given}, [f"{given:g} years observed, as given." if given else need]
    first, last = format_times(read.times[[0, -1]], read.calendar)
    calendar = f" ({read.calendar} calendar)" if read.calendar in MONTH_LENGTHS else ""
    timing = _series_timing(read, given) if read.is_series else _peaks_timing(read, given)
    found = timing["years"]
    period = f"From {first} to {last}{calendar}"
    if read.is_series:
        step = timing["step_hours"]
        every = f"{step:g} h" if step >= 1 else f"{60 * step:.3g} min"
        period += f", mostly every {every}: {found:.4g} years observed"
        period += f", {timing['coverage']:.1%} of the period."
    else:
        period += f": the peaks span {found:.4g} years."
    lines = [period]
    if timing.get("gaps"):
        lines.append(
            f"{counted(timing['gaps'], 'gap')} left out of the years; the longest is "
            f"{timing['longest_gap_days']:.1f} days."
        )
    if long_gaps := timing.get("long_gaps"):
        spans = [f"{date.split(' ')[0]} ({days:.0f} days)" for date, days in long_gaps.items()]
        lines.append(f"Any storm in a gap is missing. The long ones begin on {', '.join(spans)}.")
    if given is not None:
        lines.append(f"{given:g} years observed, as given.")
        if abs(given / found - 1) > _YEARS_TOLERANCE and (read.is_series or given < found):
            warn(
                "input.years",
                f"--years is {given:g}, but the times give {found:.4g}. {given:g} was used.",
            )
    return {**timing, "years": given or found, "first": first, "last": last}, lines


def _series_timing(read: Assembled, given: float | None) -> dict[str, Any]:
    rows, year = read.rows, year_seconds(read.calendar or "standard")
    times, seconds = read.times, rows.seconds
    if is_one_a_day(rows):
        seconds = seconds // DAY * DAY
        times = seconds.astype("datetime64[s]")
    each, steps = record_seconds(times), np.diff(seconds)
    step = float(np.median(thinned(steps)))
    gaps = np.flatnonzero(steps > each[:-1])
    if read.has_direction and (lacking := np.count_nonzero(np.isnan(rows.direction))):
        note("input.no_direction", f"{counted(lacking, 'sea state')} had no direction.", "analyst")
    if (zeros := np.count_nonzero(rows.value == 0) / len(rows)) > 0.05:
        note(
            "input.zeros",
            f"{zeros:.0%} of the values are 0. If that means missing, give --missing 0.",
            "analyst",
        )
    holes = np.flatnonzero(steps > 1.5 * step)
    warn_of_outages(read, gaps, holes)
    warn_of_biases(read, each, gaps, step, given is not None)
    warn_of_cap(read)
    days = (steps[gaps] - each[gaps]) / DAY
    longest = np.argsort(-days)[: min(_MOST_GAPS, np.count_nonzero(days >= _LONG_GAP_DAYS))]
    return {
        "years": float(each.sum() / year),
        "step_hours": step / HOUR,
        "coverage": float(each.sum() / (seconds[-1] - seconds[0] + each[-1])),
        "gaps": len(gaps),
        "longest_gap_days": float(days.max(initial=0)),
        "long_gaps": {read.date(gaps[i]): round(float(days[i]), 1) for i in np.sort(longest)},
    }


def _peaks_timing(read: Assembled, given: float | None) -> dict[str, Any]:
    steps = np.diff(read.rows.seconds) / year_seconds(read.calendar or "standard")
    # n peaks have n - 1 intervals between them, and on average one more at the two ends.
    years = float(steps.sum() + steps.mean())
    if given is None:
        note(
            "input.years",
            "The years come from the dates, which show no gaps; --years overrules them.",
            "analyst",
        )
        if steps.max() > max(1.0, 15 * steps.mean()):
            warn(
                "input.gap_in_peaks",
                f"There is no peak for {steps.max():.1f} years on end, which looks like a gap in "
                f"the {years:.4g} years of the record.",
                "Give the years observed with --years.",
            )
        # Storms thin out towards a calm season, but not towards one that was left out.
        count = np.bincount(month_of(read.times, read.calendar or "standard") % 12, minlength=12)
        beside = count[(count > 0) & (np.roll(count, 1) * np.roll(count, -1) == 0)]
        abrupt = len(beside) and beside.mean() > count[count > 0].mean() / 2
        if abrupt and len(steps) >= _FEWEST_TO_FILL_MONTHS:
            warn(
                "input.gap_in_peaks",
                f"The peaks stop short of {np.sum(count == 0)} of the months, as if those had been "
                "left out.",
                f"Give the years observed with --years: {np.ceil(years):g} if those months were "
                f"calm, or {np.ceil(years) * np.mean(count > 0):.3g} if they are missing.",
            )
    if len(steps) > 10 and np.ptp(steps) < 0.15 * steps.mean() < 0.1:
        warn(
            "input.even_peaks",
            "The rows are evenly spaced, unlike storms, but were taken as peaks: see --kind.",
        )
    return {"years": years}


def _largest(read: Assembled) -> tuple[dict[str, Any], str]:
    rows = read.rows
    top = int(rows.value.argmax())
    direction = rows.direction[top]
    if np.isnan(direction) and read.has_direction:
        apart = np.where(np.isnan(rows.direction), np.inf, np.abs(rows.seconds - rows.seconds[top]))
        if apart.min() <= DIRECTION_REACH_HOURS * HOUR:
            direction = rows.direction[apart.argmin()]
    time = format_times(read.times[[top]], read.calendar)[0] if read.calendar else None
    text = f"The largest is {rows.value[top]:.4g} {read.unit}".strip()
    text += "" if np.isnan(direction) else f", coming from {direction:.0f}°"
    return {
        "maximum": float(rows.value[top]),
        "direction_of_maximum": None if np.isnan(direction) else float(direction),
        "time_of_maximum": time,
    }, f"{text}, at {time}." if time else f"{text}."
