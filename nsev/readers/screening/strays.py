"""Records that leap away from a steady sea and straight back, and codes that pass for angles."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from nsev.core.arrays import Bools, Floats, Ints
from nsev.core.notices import note, warn
from nsev.core.records import HOUR, WAVE_PERIODS, thinned
from nsev.core.sectors import separation
from nsev.readers.rows import Rows
from nsev.readers.screening.values import is_smooth, stuck
from nsev.readers.table import counted

_LONGEST_RUN = 6
_LEAP_DEGREES, _ABOUT_TURN, _LEAP_IN_PERIOD = 50, 120, 1.5
# Beside a gap, no return shows that a leap was no veer. So it must be larger.
_LEAP_AT_GAP, _GAP_HOURS = 90, 12
# A peak period this many times shorter than those of the records around is another sea's.
_WIND_SEA, _AROUND = 1.4, np.arange(-12, 13)
# 0 as it is, as "going to" and as Cartesian; two nines; and the largest byte.
_CODES = (0, 180, 270, 99, 255)
# The ratios to the records on either side at which a height is doubtful, and impossible.
_HOURLY_SPIKE, _SPIKE = (1.5, 2.0), (2.0, 3.0)


def without_strays(rows: Rows, is_sea: bool) -> Rows:
    """Of a series in order. Only a total sea is held to be steady: a wind or a swell may leap."""

    def cleared(column: Floats, found: Ints, what: str, why: str) -> Floats:
        if len(found):
            top = found[rows.value[found].argmax()]
            told = f"{counted(len(found), what)}, such as {column[top]:g} at {rows.place(top)}"
            note("input.strays", f"Taken as missing, {why}: {told}.", "analyst")
            column = column.copy()
            column[found] = np.nan
        return column

    direction, periods = rows.direction, {}
    direction = cleared(direction, stuck(direction, rows.seconds, 1), "direction", "being stuck")
    direction = cleared(direction, _coded(direction), "direction", "being a code")
    if is_sea:
        why = "being a lone leap from a steady sea"
        for kind in (kind for kind in WAVE_PERIODS if kind in rows.associated):
            found = _stray_periods(rows, rows.associated[kind])
            periods[kind] = cleared(rows.associated[kind], found, WAVE_PERIODS[kind].name, why)
        found = _stray_directions(rows, direction)
        if "tp" in periods:  # a gale off the land raises a short sea, which takes over the peak
            around = pd.DataFrame(periods["tp"].take(found[:, None] + _AROUND, mode="clip"))
            found = found[~(_WIND_SEA * periods["tp"][found] < around.median(axis=1).to_numpy())]
        direction = cleared(direction, found, "direction", why)
    return replace(rows, direction=direction, associated={**rows.associated, **periods})


def without_spikes(rows: Rows, is_sea: bool) -> Rows:
    """Of wave heights in order. No sea doubles within an hour and falls back, though a wind can."""
    value = rows.value
    if not is_smooth(value, 0.4):
        return rows
    hourly = np.median(thinned(np.diff(rows.seconds))) <= HOUR
    doubtful, impossible = _HOURLY_SPIKE if hourly else _SPIKE
    size = np.log(np.maximum(value, 1e-3 * value.max()))
    leaps = _leaps(size, rows.seconds, np.log(doubtful), np.subtract, hours=6)
    found = np.flatnonzero((leaps > 0) & (value >= np.quantile(thinned(value), 0.99)))
    if not len(found):
        return rows
    rest = np.delete(value, found).max()
    if not is_sea or len(found) > 10 + len(value) / 500:  # as on a shoal that dries at low tide
        found = found[value[found] > 1.5 * rest]
    far = leaps[found] > np.log(impossible)
    wrong, kept = found[far], found[~far]
    if len(kept):
        warn(
            "input.largest_is_spike" if value[kept].max() > rest else "input.spike",
            f"Over {doubtful:g} times the records on either side: {rows.cite(kept)}.",
            "If that is an error, empty the cell. If it is a sea, give a --max-value above it.",
        )
    if len(wrong):
        warn(
            "input.spike",
            f"Dropped as a spike, over {impossible:g} times either side: {rows.cite(wrong)}.",
            "A higher --max-value keeps it.",
        )
    return rows.blanked(wrong, "a lone spike").valued()


def _coded(direction: Floats) -> Ints:
    """A code is leapt to far more often than the angles next to it."""
    known = direction[np.isfinite(direction)]
    angles, codes = np.unique(thinned(known)), []

    def leapt_to(angle: float) -> tuple[int, int]:
        """How many rows with this angle lie between leaps of over 45°, and how many have it."""
        rows = np.flatnonzero(known == angle)
        first, last = rows[np.diff(rows, prepend=-2) > 1], rows[np.diff(rows, append=-1) != 1]
        sides = known.take([first - 1, last + 1], mode="clip")
        return (last - first + 1)[(separation(sides, angle) > 45).all(axis=0)].sum(), len(rows)

    for code in _CODES:
        count, rows = leapt_to(code)
        # Of a few coarse angles, one may well hold most of a sea.
        if count > max(4, rows / 8) and (len(angles) > 72 or rows < len(known) / 10):
            nearest = {*angles[np.argsort(separation(angles, code))[:5]]} - {code}
            codes += [code] if count > 4 + sum(leapt_to(angle)[0] for angle in nearest) else []
    return np.flatnonzero(np.isin(direction, codes))


def _stray_directions(rows: Rows, direction: Floats) -> Ints:
    """The leaps that bring a sea which hardly ever comes steadily from about there.

    Where two seas cross, the peak direction takes turns between them, and both are real.
    """
    leaps = np.maximum(
        _leaps(direction, rows.seconds, _LEAP_DEGREES, separation),
        _leaps_at_gaps(direction, rows.seconds, _LEAP_AT_GAP, separation),
    )
    found = np.flatnonzero((leaps > 0) & (rows.value > np.median(thinned(rows.value))))
    highest, share = np.zeros(len(found)), np.where(leaps[found] > _ABOUT_TURN, 0.99, 0.999)
    for centre in np.unique(centres := (direction[found] / 15).round()):
        if len(near := rows.value[(leaps == 0) & (separation(direction, 15 * centre) <= 22.5)]):
            highest[centres == centre] = np.quantile(near, share[centres == centre], method="lower")
    return found[rows.value[found] > highest]


def _stray_periods(rows: Rows, period: Floats) -> Ints:
    """The leaps to well beyond the steady periods of such a sea. Swell and wind sea take turns."""
    judged = np.log(period), rows.seconds, np.log(_LEAP_IN_PERIOD), _apart
    leapt = _leaps(*judged, back=2) > 0
    found = np.flatnonzero(leapt | (_leaps_at_gaps(*judged) > 0))
    steady = np.isfinite(period) & ~leapt
    beyond: Bools = np.zeros(len(found), bool)
    for level in (0, *np.quantile(thinned(rows.value), [0.5, 0.9])) if len(found) else ():
        if len(usual := thinned(period[steady & (rows.value >= level)])):
            margin = 1.25 if len(usual) >= 1000 else 2.5  # a short record may have seen no swell
            low, high = np.quantile(usual, [0.001, 0.999])
            odd = (period[found] < low / margin) | (period[found] > high * margin)
            beyond |= odd & (rows.value[found] >= level)
    return found[beyond]


def _leaps(
    column: Floats,
    seconds: Floats,
    least: float,
    apart: Callable[[Floats, Floats], Floats],
    hours: float = _GAP_HOURS,
    back: float = 2 / 3,
) -> Floats:
    """How far each row of a short run lies from the rows on either side; 0 for a steady row.

    The two sides lie within so many `hours` of each other, and within `back` times that leap,
    which those of a veer do not.
    """
    leaps, known = np.zeros(len(column)), np.flatnonzero(np.isfinite(column))
    column = column[known] if len(known) < len(column) else column
    least = max(least, _noise(column, apart))
    jumps = np.flatnonzero(np.abs(np.diff(column)) > least)
    jumps = jumps[apart(column[jumps + 1], column[jumps]) > least]
    for size in range(1, _LONGEST_RUN + 1):
        before = jumps[jumps + size + 1 < len(column)]
        after, run = before + size + 1, before + np.arange(1, size + 1)[:, None]
        away = np.minimum(apart(column[run], column[before]), apart(column[run], column[after]))
        returns = np.abs(apart(column[before], column[after])) < back * away
        far = away > least * (1 + (size - 1) / 8)  # a longer run is more likely to be real
        soon = seconds[known[after]] - seconds[known[before]] <= hours * HOUR
        lone = (returns & far).all(axis=0) & soon
        leaps[known[run[:, lone]]] = away[:, lone]
    return leaps


def _leaps_at_gaps(
    column: Floats, seconds: Floats, least: float, apart: Callable[[Floats, Floats], Floats]
) -> Floats:
    """As `_leaps`, for the row next to a gap, from two steady rows on its other side.

    A buoy's last record before it fails is often wrong, and so is its first afterwards.
    """
    leaps, known = np.zeros(len(column)), np.flatnonzero(np.isfinite(column))
    least = max(least, _noise(column[known], apart))
    times = np.r_[-np.inf, seconds[known], np.inf]
    edges = np.flatnonzero(times[2:] - times[:-2] > _GAP_HOURS * HOUR)
    for side in (-1, 1):
        inside = edges[(edges + 2 * side >= 0) & (edges + 2 * side < len(known))]
        row, near, far = (known[inside + side * step] for step in range(3))
        away = apart(column[row], column[near])
        steady = apart(column[near], column[far]) < least / 3
        lone = steady & (away > least) & (np.abs(seconds[far] - seconds[row]) <= 6 * HOUR)
        leaps[row[lone]] = away[lone]
    return leaps


def _noise(known: Floats, apart: Callable[[Floats, Floats], Floats]) -> float:
    """Six times the usual step. A smaller leap means nothing."""
    steps = np.abs(apart(thinned(known[:-1]), thinned(known[1:])))
    return 6 * float(np.median(steps)) if len(steps) else 0.0


def _apart(one: Floats, other: Floats) -> Floats:
    return np.abs(other - one)
