"""Labelling storms by their cause: from cyclone tracks or a column, and then as the user says."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from nsev.core import notices
from nsev.core.positions import Position, distances, parse_position
from nsev.core.provenance import is_intact, sealed
from nsev.core.records import Source, Step, Storms
from nsev.core.records.cyclones import CycloneTracks
from nsev.errors import InputError, SettingsError
from nsev.settings.fit import FitSettings
from nsev.storms.cyclones import (
    WINDOW,
    Encounter,
    calendar_years,
    cause_of,
    complete_span,
    encounters,
)

TROPICAL, OTHER = "tropical", "other"
_STEP, _NOTE = "match cyclones", "input.labels"
# A position that is given this far from the file's own is probably a slip.
_ELSEWHERE_KM = 100
_MOST_NAMED = 6


def labelled(
    storms: Storms,
    settings: FitSettings,
    read_tracks: Callable[[str], CycloneTracks],
    earlier: Storms | None = None,
) -> Storms:
    """The storms with two labels in `kind`, and "" where neither is known; or with no `kind`.

    Parameters
    ----------
    storms : Storms
        Any `kind` that they have is kept, unless the settings name cyclones.
    settings : FitSettings
    read_tracks : callable
        Reads the file of cyclones.
    earlier : Storms, optional
        For a refit, those of the first fit. Their cyclones serve again, a date to relabel may
        have lost its storm, and a strategy of the paper leaves the labels out.
    """
    if storms.kind is None and not settings.cyclones:
        if settings.relabel:
            raise SettingsError("--relabel needs labels to overrule. Give --cyclones or --kinds.")
        return storms
    if settings.tail.method_of_paper:
        if earlier is not None:
            return replace(storms, kind=None)
        raise SettingsError(
            f"The strategy {settings.tail.name} fits one kind of storm, so it has no use for "
            "labels. Leave out the strategy; or the labels (--cyclones, --kinds, or the storms' "
            "`kind`)."
        )
    steps = storms.source.steps
    with notices.collected() as said:
        if settings.cyclones:
            step = _step_of(earlier.source) if earlier is not None else None
            step = step or _matching(storms, read_tracks(settings.cyclones), settings)
            kind = _from_tracks(storms, step)
            steps = (*(other for other in steps if other.name != _STEP), step)
        else:
            kind = _from_column(np.asarray(storms.kind))
        kind = _overruled(kind, storms, settings, strict=earlier is None)
        told_apart = _are_two(kind)
    kept = tuple(n for n in storms.source.notices if n.code != _NOTE)
    notes = [notice for notice in said if notice.level == "note"]
    notices.pass_on(notice for notice in said if notice.level != "note")
    source = replace(storms.source, steps=steps, notices=(*kept, *notes))
    result = replace(storms, kind=kind if told_apart else None, source=source)
    if len(kept) < len(storms.source.notices):
        # These settings alone do not give the labels of an earlier fit, so no command repeats it.
        return replace(result, source=replace(source, checksum=""))
    return sealed(result) if source.checksum and is_intact(storms) else result


def cyclones_of(storms: Storms) -> list[Encounter | None] | None:
    """The cyclone that was near at each storm, if any; None unless tracks gave the labels."""
    if (step := _step_of(storms.source)) is None or storms.time is None:
        return None
    met = [Encounter(*each) for each in step.results["encounters"]]
    return [None if place < 0 else met[place] for place in cause_of(storms.time, met)]


def overruled_storms(storms: Storms, settings: FitSettings) -> dict[int, str]:
    """The label that the user gave, by the place of its storm."""
    found = _dated(storms, settings.relabel or ())
    return {int(places[0]): label for _, label, places in found if len(places) == 1}


def _step_of(source: Source) -> Step | None:
    return next((step for step in source.steps if step.name == _STEP), None)


def _matching(storms: Storms, tracks: CycloneTracks, settings: FitSettings) -> Step:
    """All that labels need of the tracks, which is saved with the storms."""
    (name,) = tracks.source.files
    if any("kinds" in step.options for step in storms.source.steps):
        raise SettingsError("The record has labels already. Leave out kinds, or cyclones.")
    if storms.time is None or storms.source.calendar != "standard":
        raise InputError(
            "Cyclone tracks are matched to storms by date, and this record has no real dates. "
            "Give it a column of dates, or label its storms in a column and give --kinds."
        )
    site = _site(storms.source, settings.position)
    met = encounters(tracks, site, settings.cyclone_radius)
    if not met:
        nearest = distances(tracks.latitude, tracks.longitude, site)[tracks.tropical]
        far = f": the nearest is {nearest.min():,.0f} km away" if len(nearest) else ""
        raise InputError(
            f"No tropical cyclone of {name} comes within {settings.cyclone_radius:g} km of "
            f"{_place(site)}{far}. Check --position, and that the file is of this ocean. If no "
            "cyclones come there, leave out --cyclones."
        )
    ends = storms.time if storms.observed is None else storms.observed
    first, last, (start, end) = ends.min(), ends.max(), calendar_years(tracks)
    if first < start - WINDOW or last > end + WINDOW:
        raise InputError(
            f"The record runs from {_day(first)} to {_day(last)}, but the tracks of {name} only "
            f"from {_day(tracks.time.min())} to {_day(tracks.time.max())}. A cyclone outside "
            "those years would pass for an ordinary storm. Give tracks for the whole record, cut "
            "the record to their years, or leave out --cyclones."
        )
    results = {
        "position": list(site),
        "radius_km": settings.cyclone_radius,
        "complete": list(map(str, complete_span(tracks))),
        "encounters": [
            list(each)
            for each in met
            if np.datetime64(each.last) >= first - WINDOW
            and np.datetime64(each.first) <= last + WINDOW
        ],
    }
    return Step(_STEP, results=results, sources=(tracks.source,))


def _site(source: Source, text: str | None) -> Position:
    given, own = parse_position(text or ""), source.site.position
    if given and own and (apart := float(distances(*own, given))) > _ELSEWHERE_KM:
        notices.warn(
            "input.labels_position",
            f"The cyclones were sought at {_place(given)}, as given, which is {apart:,.0f} km "
            f"from the record's own position, {_place(own)}.",
            "Check --position.",
        )
    if site := given or own:
        return site
    cause = f"{text!r} cannot be read as one" if text else "the record gives none"
    raise SettingsError(
        f"Cyclone tracks need the site's position, and {cause}. Give it as in "
        '--position "29.2 N 88.2 W".'
    )


def _from_tracks(storms: Storms, step: Step) -> np.ndarray:
    assert storms.time is not None
    results, (name,) = step.results, step.sources[0].files
    met = [Encounter(*each) for each in results["encounters"]]
    start, end = np.array(results["complete"], "datetime64[s]")
    covered = (storms.time >= start) & (storms.time <= end)
    kind = np.select([cause_of(storms.time, met) >= 0, covered], [TROPICAL, OTHER], "")
    notices.note(
        _NOTE,
        f"A storm is tropical if a tropical or subtropical cyclone of {name} was within "
        f"{results['radius_km']:g} km of {_place(results['position'])} within 24 hours of its "
        "peak, with the record's times taken as UTC.",
    )
    if (kind == "").any():
        notices.note(
            _NOTE,
            f"The tracks may begin or end within a season, so a storm before {_day(start)} or "
            f"after {_day(end)} has no label.",
        )
    return kind


def _from_column(kind: np.ndarray) -> np.ndarray:
    """Labels that differ only in case are one. If there is only one, it marks its storms out."""
    spelling: dict[str, str] = {}
    for label, _ in Counter(kind.tolist()).most_common():
        spelling.setdefault(label.casefold(), label)
    kind = np.array([spelling[label.casefold()] for label in kind.tolist()], dtype=str)
    if len(spelling) == 2 and "" in spelling:
        rest = "unmarked" if OTHER in spelling else OTHER
        text = f"The storms have one label only, so those without it were taken to be {rest!r}."
        notices.note(_NOTE, text)
        return np.where(kind == "", rest, kind)
    return kind


def _dated(storms: Storms, relabel: Sequence[str]) -> list[tuple[str, str, np.ndarray]]:
    """Each date and label, with the places of the storms that peak then."""
    if not relabel:
        return []
    if storms.time is None:
        raise SettingsError("These peaks have no dates for --relabel. Change their column instead.")
    times = np.array(storms.source.format_times(storms.time))
    pairs = (item.split("=") for item in relabel)
    return [(date, label, np.flatnonzero(np.char.startswith(times, date))) for date, label in pairs]


def _overruled(
    kind: np.ndarray, storms: Storms, settings: FitSettings, *, strict: bool
) -> np.ndarray:
    labels = kind.tolist()
    known = (TROPICAL, OTHER) if settings.cyclones else sorted(set(labels) - {""})
    spelling, done = {label.casefold(): label for label in known}, []
    for date, label, places in _dated(storms, settings.relabel or ()):
        if len(known) > 1 and label.casefold() not in spelling:
            raise SettingsError(f"--relabel cannot give {label!r}: give {' or '.join(known[:2])}.")
        if len(places) == 1:
            labels[places[0]] = spelling.get(label.casefold(), label)
            done.append(f"{date} is {labels[places[0]]}")
        elif strict:
            raise SettingsError(_no_single_storm(storms, date, places))
    if done:
        notices.note(_NOTE, f"As overruled by the analyst, {', '.join(done)}.")
    return np.array(labels, dtype=str)


def _no_single_storm(storms: Storms, date: str, places: np.ndarray) -> str:
    assert storms.time is not None
    if len(places):
        times = " and ".join(storms.source.format_times(storms.time[places[:_MOST_NAMED]]))
        return f"{len(places)} storms peak on {date}, at {times}. Give --relabel the time too."
    times_in_order = sorted(storms.source.format_times(storms.time))
    after = int(np.searchsorted(times_in_order, date))
    nearest = " and ".join(times_in_order[max(after - 1, 0) : after + 1])
    return f"No storm peaks on {date}; the nearest: {nearest}. Give --relabel the date of a peak."


def _are_two(kind: np.ndarray) -> bool:
    counts = Counter(kind[kind != ""].tolist()).most_common()
    listed = ", ".join(f"{label!r} ({count:,})" for label, count in counts[:_MOST_NAMED])
    if len(counts) > 2:
        more = ", and more" if counts[_MOST_NAMED:] else ""
        raise InputError(
            f"The storms have {len(counts):,} labels: {listed}{more}. The model has two kinds of "
            "storm at most. Give the rare, severe kind one label, and all other storms another."
        )
    if len(counts) < 2:
        found = f"Every labelled storm is {counts[0][0]!r}" if counts else "No storm has a label"
        notices.warn(
            "input.labels_alike",
            f"{found}, so the fit is made as if there were no labels.",
            "Check --position, or the column of --kinds.",
        )
        return False
    unknown = np.count_nonzero(kind == "")
    rest = f"; {unknown:,} have none" if unknown else ""
    notices.note(_NOTE, f"The storms' labels are {listed}{rest}.", "analyst")
    return True


def _place(site: Sequence[float]) -> str:
    north, east = site[0], (site[1] + 180) % 360 - 180
    return (
        f"{abs(north):.2f}°{'S' if north < 0 else 'N'} {abs(east):.2f}°{'W' if east < 0 else 'E'}"
    )


def _day(time: np.datetime64) -> str:
    return str(time.astype("datetime64[D]"))
