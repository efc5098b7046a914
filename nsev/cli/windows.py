"""`nsev windows`: weather windows, with no fit."""

import sys
from typing import Annotated

import typer

from nsev.cli.flags import Flag, Measured, flags_from, given
from nsev.core import notices
from nsev.errors import InputError, SettingsError
from nsev.settings.calibration import CalibrationOptions
from nsev.settings.operations import WindowSettings
from nsev.settings.reading import OF_LEVELS, ReadOptions

# The limits name their own columns, and directions serve only a calibration.
_OF_DIRECTION = ("direction", "convention", "direction_unit")
_UNUSED = ("_direction", "_convention", "associated", "kinds")
_READING = [name for name in ReadOptions.names() if not name.endswith(_UNUSED + OF_LEVELS)]


@flags_from(ReadOptions, "Reading", only=_READING)
@flags_from(CalibrationOptions, "Calibration")
@flags_from(WindowSettings, "The work")
def windows(
    files: Annotated[
        list[str] | None,
        typer.Argument(help="One site's series of sea states.", metavar="FILE..."),
    ] = None,
    limits: Annotated[
        list[str] | None,
        typer.Option(
            help="What each column must stay under, as in hs=2,wind_speed_10m=12. For several "
            "sets, write hs=1.5/2/2.5, or give the flag again.",
            metavar="NAME=VALUE,...",
            rich_help_panel="The work",
        ),
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Use the NORA10 example.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    calibrate: Measured = None,
    **flags: Flag,
) -> None:
    """Give, by month, the chance that work can start, and the wait until it can."""
    if bool(files) == example:
        raise SettingsError("Give the files to analyse, or --example, but not both.")
    settings = WindowSettings(limits=limits or None, **given(WindowSettings, flags))
    settings.require_work()
    reading = given(ReadOptions, flags)
    if not calibrate and reading.keys() & _OF_DIRECTION:
        raise SettingsError("Weather windows use directions only with --calibrate. Leave them out.")
    from nsev import operations, readers
    from nsev.archive import csv_text
    from nsev.calibration.measurements import calibrated
    from nsev.cli.terminal import table_text, wrapped
    from nsev.core.records import Series
    from nsev.tables import windows as shown

    names = dict.fromkeys(name for each in settings.limits for name in each)
    columns = [name for name in names if name.casefold() not in ("hs", "value")]
    with notices.collected() as said:
        read = readers.read if calibrate else readers.read_values
        series = read(files or readers.example_path(), associated=columns, **reading)
    # A limit may name the value itself or the wind, which are no associated columns.
    missing = [notice for notice in said if notice.code == "input.associated_left_out"]
    notices.pass_on(notice for notice in said if notice not in missing)
    if not isinstance(series, Series):
        raise InputError("Weather windows need a series of all the sea states, not storm peaks.")
    options = CalibrationOptions(**given(CalibrationOptions, flags))
    told, series = len(series.source.notes), calibrated(series, calibrate or None, options)
    for line in series.source.notes[told:]:
        print(line, file=sys.stderr)
    try:
        table = operations.weather_windows(series, **settings.as_dict())
    except InputError:
        notices.pass_on(
            n._replace(advice=n.advice.replace("associated", "limits")) for n in missing
        )
        raise
    if csv:
        print(csv_text(table), end="")
    else:
        layouts = shown.by_case(series, table, settings.confidence)
        print(*map(table_text, layouts), "\n".join(wrapped(shown.DEFINITIONS)), sep="\n\n")
