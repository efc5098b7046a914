"""All the columns of a table that are to be read."""

from dataclasses import dataclass, replace

from nsev.core.notices import note, warn
from nsev.core.records import TIDE, WATER_LEVEL, WAVE_PERIODS
from nsev.errors import InputError
from nsev.readers.names.associated import choose_associated, depth_column, looks_like_period
from nsev.readers.names.choosing import (
    choose_direction,
    choose_value,
    components,
    has_bare_speed,
    matching,
    named,
    rivals,
    sought,
)
from nsev.readers.names.meanings import meaning
from nsev.readers.table import Column, NoTableError, Table, listed
from nsev.settings.declare import flag_of
from nsev.settings.reading import ReadOptions


@dataclass(frozen=True)
class Chosen:
    """`lack` says why the table has no value, or no direction; another table may supply it."""

    value: Column | None
    direction: Column | None
    associated: dict[str, Column]
    depth: Column | None
    lack: NoTableError | None
    kinds: Column | None
    levels: dict[str, Column]  # the water level and the tide, which keep their own times

    @property
    def columns(self) -> list[Column]:
        found = (self.value, self.direction, *self.associated.values(), self.depth, self.kinds)
        return [column for column in (*found, *self.levels.values()) if column is not None]


def choose(table: Table, directed: bool, options: ReadOptions) -> Chosen:
    value = direction = lack = None
    asked = {role: getattr(options, role) for role in (WATER_LEVEL, TIDE)}
    levels = {
        role: named(table, name, flag_of(role))
        for role, name in asked.items()
        if name is not None and matching(table.columns, name)
    }
    whole, table = (
        table,
        replace(table, columns=[c for c in table.columns if c not in levels.values()]),
    )
    try:
        value = choose_value(table, options.value)
    except NoTableError as absent:
        lack = absent
    try:
        if directed:
            direction = choose_direction(table, value, options)
    except NoTableError as absent:
        lack = lack or absent
    of = sought(value, options.value)
    associated = choose_associated(whole, of, options.associated or (), unasked=directed)
    associated = {name: column for name, column in associated.items() if column is not value}
    depth = depth_column(table.columns)
    if lack and not (value or direction or associated or depth or levels):
        raise lack
    if value is not None and direction is value:
        raise InputError(f"{value.name} cannot be both value and direction. Name another column.")
    if direction is None and lack is None:
        lack = NoTableError(
            f"No column of {table.label} is known as the direction of {value and value.name}. "
            f"Name it with --direction: {listed(column.name for column in table.columns)}."
        )
    try:
        kinds = named(table, options.kinds, "--kinds") if value and options.kinds else None
    except NoTableError as absent:  # a table that was passed over would lose its storms
        raise InputError(str(absent)) from None
    return Chosen(value, direction, associated, depth, lack, kinds, levels)


def remark_on(chosen: Chosen, table: Table, directed: bool, options: ReadOptions) -> None:
    value, direction, of = chosen.value, chosen.direction, sought(chosen.value, options.value)
    if value is not None and options.value is None:
        if meaning(value).partition:
            found = f"{value.name} is only a part of the sea, but the file has no total."
            if sum(meaning(column).is_wave_height for column in table.columns) > 1:
                advice = "Add one, the root of the sum of squares, or name a part with --value."
                warn("input.no_total_sea", found, advice)
            else:
                warn("input.partition", found)
        elif others := rivals(table, value):
            note(
                "input.choice",
                f"{value.name} was preferred to {listed(others)}; --value changes that.",
                "analyst",
            )
    if value is not None and direction is not None and options.direction is None:
        it = meaning(direction)
        odd = has_bare_speed(table, value) or not (it.familiar or it.marks == of.marks != ())
        either = "heading" in it.tags or (it.medium == "wind_or_wave" and of.is_wave_height)
        if either or (odd and not it.medium):
            warn(
                "input.doubtful_pairing",
                f"{direction.name} was taken as the direction of {value.name}.",
                "Check that.",
            )
    if of.is_wave_height and directed:
        _name_spare_periods(chosen, table)
    for name in (column.name for column in (value, *chosen.associated.values()) if column):
        if pair := components(table, name):
            speed = f"hypot({listed(pair)})"
            warn("input.component", f"{name} is one component, not a speed: that is {speed}.")


def _name_spare_periods(chosen: Chosen, table: Table) -> None:
    spare = [c for c in table.columns if c not in chosen.columns and looks_like_period(c)]
    found = f"Passed over as a wave period: {listed((column.name for column in spare), 12)}."
    # Those of a swell, or of the highest wave, are known not to be wanted.
    unknown = [c for c in spare if not meaning(c).tags & {"swell", "windsea", "largest", "other"}]
    has_period = not WAVE_PERIODS.keys().isdisjoint(chosen.associated)
    if "tp" not in chosen.associated and any(c.unit or not has_period for c in unknown):
        advice = f"To use one, give its kind, as in --associated 'tp={unknown[0].name}'."
        warn("input.spare_periods", found, advice, "analyst")
    elif spare:
        note("input.spare_periods", found, "analyst")
