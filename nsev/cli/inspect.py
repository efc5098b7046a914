"""`nsev inspect`: how files are read, without fitting."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from nsev.cli.flags import Flag, Measured, flags_from, given
from nsev.core import notices
from nsev.errors import SettingsError
from nsev.settings.calibration import CalibrationOptions
from nsev.settings.reading import ReadOptions
from nsev.settings.running import HELP

_PICTURES = (".png", ".svg", ".pdf")


@flags_from(CalibrationOptions, "Calibration")
@flags_from(ReadOptions, "Reading")
def inspect(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Files of one site.", metavar="FILE...", readable=False),
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Read the NORA10 example.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            help="Draw the series, its gaps and a rose.", metavar="FILE.png", readable=False
        ),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help=HELP["overwrite"])] = False,
    calibrate: Measured = None,
    **flags: Flag,
) -> None:
    """Say how files are read: columns, wave periods, convention, dates, and what is dropped."""
    from nsev import readers
    from nsev.archive import ResultsFolder, json_text
    from nsev.core.provenance import input_paths

    if bool(files) == example:
        raise SettingsError("Give either the files to inspect or --example.")
    if plot is not None and plot.suffix.lower() not in _PICTURES:
        raise SettingsError(f"--plot takes a name that ends in {', '.join(_PICTURES)}, not {plot}.")
    paths, chosen = files or readers.example_path(), given(ReadOptions, flags)
    rows, source = readers.survey(paths, **chosen)
    options, calibration = CalibrationOptions(**given(CalibrationOptions, flags)), None
    if calibrate:
        from nsev.cli.calibration import calibration_json, calibration_of, calibration_text

        calibration = calibration_of(paths, chosen, calibrate, options)
    else:
        options.refuse("without measurements (--calibrate)")
    if as_json:
        about = {**asdict(source), **vars(source.reading), **vars(source.site)}
        about |= {"site": source.site.name, "has_direction": rows.has_direction}
        about |= {"notes": source.notes, "warnings": source.warnings}
        about["associated"] = {
            name: {"column": column, **vars(source.describe(name))}
            for name, column in source.reading.associated.items()
        }
        if calibration is not None:
            about["calibration"] = calibration_json(calibration)
        print(json_text({k: v for k, v in about.items() if k not in ("reading", "name")}), end="")
    else:
        print(*source.notes, sep="\n")
        if calibration is not None:
            print(f"\n{calibration_text(calibration)}")
    notices.pass_on([*source.notices, *(calibration.notices if calibration else ())])
    if plot is not None:
        from nsev.plots.inspect import reading

        inputs = input_paths(source.after(calibration.step) if calibration else source)
        folder = ResultsFolder(plot.parent, inputs, overwrite, job="inspect")
        folder.check([plot.name])
        with folder.replacing() as new:
            reading(rows, source).savefig(new / plot.name, dpi=130)
