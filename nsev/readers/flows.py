"""Wind and current. Each is read as a record of its own, since it may have times of its own."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.notices import collected, note, pass_on, warn
from nsev.core.records import Series, Step, at_times
from nsev.core.sectors import wrap
from nsev.core.wind import level_name
from nsev.errors import InputError
from nsev.readers.names.choosing import components
from nsev.readers.names.meanings import split_unit
from nsev.readers.record.account import account
from nsev.readers.record.assembly import assemble
from nsev.readers.record.parts import Part
from nsev.readers.record.sources import Gathered, expanded, gather
from nsev.readers.rows import joined
from nsev.readers.screening.values import without_codes
from nsev.readers.table import Column, NoTableError, printable
from nsev.settings.flows import METRES_A_SECOND
from nsev.settings.reading import OF_FURTHER_VARIABLES, ReadOptions

# In m/s: no site's strongest hundredth is above this.
_FASTEST = {"wind": 60.0, "current": 8.0}
_HEIGHT = re.compile(r"(?<![\d.])(\d{1,3}\.\d|\d{1,3}(?= ?m(?![a-z/]))|\d{2,3})(?![\d.])", re.I)
_OF_THE_VALUE = ("unit", "years", "kind", "max_value", "associated", "kinds", *OF_FURTHER_VARIABLES)
_NEGATIVE_SHARE = 0.02


class Flow(NamedTuple):
    series: Series
    items: set[int]  # the places, among the files, of those that hold it


def read_flow(source: Any, name: str, options: ReadOptions) -> Flow:
    """The `wind` or the `current` of the options, in m/s and coming from."""
    items = expanded(source)
    if any(hasattr(item, "read") for item in items):
        raise InputError(f"A stream cannot be read again for the {name}. Give a path instead.")
    try:
        with collected() as said:
            flow = _Reading(items, name, options).flow()
    except InputError as error:
        raise InputError(f"In reading the {name}: {_own_flags(str(error), name)}") from None
    told = (
        notice._replace(
            code=f"{notice.code}.{name}",
            text=printable(f"{name.capitalize()}: {_own_flags(notice.text, name)}", 1000),
            advice=printable(_own_flags(notice.advice, name), 1000),
        )
        for notice in (*flow.series.source.notices, *said)
    )
    source = replace(flow.series.source, notices=tuple(told))
    return flow._replace(series=replace(flow.series, source=source))


def with_flows(record: Series, flows: Mapping[str, Series]) -> Series:
    """The record with each flow's series, and with its speed as an associated column."""
    if not flows:
        return record
    columns, described = dict(record.associated), dict(record.source.associated)
    for name, series in flows.items():
        speed = at_times(series.time, series.value, record.time)
        if np.isnan(speed).all() or series.source.calendar != record.source.calendar:
            raise InputError(f"The {name} has no time in common with the waves. Check the dates.")
        if series.source.variable != record.source.variable:
            columns[series.source.variable] = speed
            described[series.source.variable] = asdict(series.source.describe())
    source = replace(record.source, associated=described)
    return replace(record, associated=columns, further={**record.further, **flows}, source=source)


def _own_flags(text: str, name: str) -> str:
    text = re.sub(r"--(direction|convention|unit)(?![\w-])", rf"--{name}-\1", text)
    return text.replace("--value", f"--{name}").replace("sea state", "record")


def _height(column: Column) -> re.Match[str] | None:
    """The one number in a name, unless it is as small as those that count sensors."""
    found = list(_HEIGHT.finditer(split_unit(column.name)[0]))
    return found[0] if len(found) == 1 and float(found[0][0]) >= 2 else None


def _levels(part: Part) -> dict[float, str]:
    """By height, the other columns whose names differ from the value's only in that."""

    def pattern(found: re.Match[str]) -> tuple[str, str]:
        return found.string[: found.start()], found.string[found.end() :]

    assert part.value is not None
    if (given := _height(part.value)) is None:
        return {}
    alike = (c for c in part.table.columns if c is not part.value and c.unit == part.value.unit)
    heights = ((_height(column), column.name) for column in alike)
    return {float(z[0]): name for z, name in heights if z and pattern(z) == pattern(given)}


class _Reading:
    def __init__(self, items: Sequence[Any], name: str, options: ReadOptions) -> None:
        self.items, self.name, self.holding = items, name, set[int]()
        self.columns, self.unit = getattr(options, name), getattr(options, f"{name}_unit")
        given = {key: getattr(options, f"{name}_{key}") for key in ("direction", "convention")}
        own = {name: self.columns, "kind": "series"}
        self.options = ReadOptions.from_mapping(
            options.as_dict() | dict.fromkeys(_OF_THE_VALUE) | given | own
        )

    def flow(self) -> Flow:
        first = self._first_look(self.columns[0])
        assert first.value is not None
        twins = components(first.table, first.value.name) if (first.rows.value < 0).any() else None
        pair = self.columns if len(self.columns) == 2 else twins
        found = _height(first.value) if self.name == "wind" else None
        if pair:
            parts = self._from_components(*pair)
        else:
            parts = self._parts(self.columns[0], levels=_levels(first) if found else {})
            self._refuse_a_component(parts[0])
        if not (self.unit or any(part.unit for part in parts)):
            note("input.unit", "The speed has no unit, and was taken to be in m/s.")
        # Archives leave out a metric unit in their older files, but any other would be a guess.
        metric = all(part.unit in ("", "m/s") for part in parts)
        parts = [self._in_metres_a_second(part, metric) for part in parts]
        read = assemble(parts, True, self.options)
        if np.quantile(read.rows.value, 0.99) > _FASTEST[self.name]:
            raise InputError(
                f"{read.variable.name} reaches {read.rows.value.max():g}, which cannot be in m/s. "
                "Give its unit with --unit."
            )
        labels = list(dict.fromkeys(part.table.label for part in parts))
        source = account(Gathered(parts, labels), read, None)
        height = float(found[0]) if found else None
        described = f"{self.name} speed" + (f" at {height:g} m" if height else "")
        source = replace(
            source.after(Step("read", results={"height": height})),
            variable=f"{self.name}_speed" if pair else source.variable,
            main={"name": described, "symbol": described.capitalize()},
            is_wave_height=False,
            notices=tuple(n for n in source.notices if not n.text.startswith("Associated")),
        )
        levels = {k: v for k, v in read.rows.associated.items() if np.isnan(v).mean() < 0.5}
        if levels:
            others = ", ".join(name.removeprefix("at_") for name in levels)
            note("input.levels", f"The file also has it at {others} m.", "analyst")
        if read.no_direction:
            advice = "Name the column with --direction, if there is one."
            warn("input.no_direction", "It has no direction, and so no sectors.", advice, "analyst")
        series = Series(
            time=read.times,
            value=read.rows.value,
            direction=read.rows.direction if read.has_direction else None,
            associated=levels,
            source=source,
        )
        return Flow(series, self.holding)

    def _parts(
        self, column: str, *, directed: bool = True, levels: dict[float, str] | None = None
    ) -> list[Part]:
        """Those with the column, and then any with only its direction."""
        asked = [f"{level_name(height)}={name}" for height, name in (levels or {}).items()]
        options = self.options.changed(value=column, associated=asked[:20] or None)
        parts: list[Part] = []
        lack: list[NoTableError] = []
        for place, item in enumerate(self.items):
            try:
                with collected() as said:
                    found = gather([item], directed, options).parts
            except NoTableError as absent:
                lack.append(absent)
                continue
            lack += [part.lack for part in found if part.lack and not part.value]
            if found := [part for part in found if part.value or part.direction]:
                parts += found
                self.holding.add(place)
                pass_on(n for n in said if n.code not in ("input.component", "input.passed_over"))
        if not any(part.value for part in parts):
            raise lack[-1]
        return sorted(parts, key=lambda part: part.value is None)

    def _first_look(self, column: str) -> Part:
        with collected():
            return self._parts(column, directed=False)[0]

    def _refuse_a_component(self, part: Part) -> None:
        value = part.rows.value
        if np.mean(value < 0) > _NEGATIVE_SHARE and len(np.unique(value[value < 0])) > 10:
            raise InputError(
                f"{self.columns[0]} is often negative, so it is a component and no speed. Name the "
                f"eastward and the northward one, as in --{self.name} u,v."
            )

    def _from_components(self, east: str, north: str) -> list[Part]:
        if self.options.direction or self.options.convention:
            raise InputError("Components give the direction. Leave out --direction and the like.")
        parts, others = self._component(east), self._component(north)
        known = joined([part.rows for part in others])
        known = known.take(np.argsort(known.seconds, kind="stable"))
        note("input.components", f"It is made from the components {east} and {north}.", "analyst")
        made = []
        for part in parts:
            assert part.value is not None
            rows = part.rows
            at = np.searchsorted(known.seconds, rows.seconds).clip(max=len(known) - 1)
            paired: Floats = np.where(known.seconds[at] == rows.seconds, 1, np.nan)
            u, v = rows.value, known.value[at] * paired
            levels = {
                name: np.hypot(column, known.associated[name][at] * paired)
                for name, column in rows.associated.items()
                if name in known.associated
            }
            direction = wrap(np.degrees(np.arctan2(-u, -v)).round(9))
            rows = replace(rows, value=np.hypot(u, v), direction=direction, associated=levels)
            value = Column(f"{east} and {north}", part.value.unit, known_as=f"{self.name} speed")
            kept = {name: part.associated[name] for name in levels if name in part.associated}
            made.append(replace(part, rows=rows, value=value, associated=kept, lack=None))
        if {part.unit for part in parts} != {part.unit for part in others}:
            raise InputError(f"{east} and {north} are in different units. Convert one of them.")
        return made

    def _component(self, column: str) -> list[Part]:
        levels = _levels(self._first_look(column)) if self.name == "wind" else {}
        parts = self._parts(column, directed=False, levels=levels)
        return [replace(part, rows=without_codes(part.rows, False)) for part in parts]

    def _in_metres_a_second(self, part: Part, metric: bool) -> Part:
        if part.value is None:
            return part
        unit = part.unit if part.unit in METRES_A_SECOND else self.unit
        if unit is None and not metric:
            raise InputError(
                f"{part.table.label} gives no known unit of speed. Give one with --unit."
            )
        factor, rows = METRES_A_SECOND[unit or "m/s"], part.rows
        if METRES_A_SECOND.get(self.unit, factor) != factor:
            raise InputError(f"{part.value.name} is in {part.unit} by its file. Leave out --unit.")
        if factor != 1:
            note("input.unit", f"Speeds in {unit} were converted to m/s.")
            rows = without_codes(rows, True)
        levels = {name: factor * np.where(z < 0, np.nan, z) for name, z in rows.associated.items()}
        rows = replace(rows, value=factor * rows.value, associated=levels)
        return replace(part, rows=rows, unit="m/s")
