"""`nsev compare`: one record by the usual methods, side by side."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nsev.cli.flags import Flag, Measured, flags_from, given
from nsev.errors import SettingsError
from nsev.settings.analysis import Settings
from nsev.settings.calibration import CalibrationOptions
from nsev.settings.declare import flag_of
from nsev.settings.reading import OF_ONE_VARIABLE, ReadOptions
from nsev.settings.running import HELP

if TYPE_CHECKING:
    from nsev.analysis.results import Analysis
    from nsev.diagnostics import Comparison

_TABLE_FILE, _FIGURE_FILE = "comparison.csv", "comparison.png"


@flags_from(CalibrationOptions, "Calibration")
@flags_from(Settings, "Analysis, if files are given")
@flags_from(ReadOptions, "Reading", only=OF_ONE_VARIABLE)
def compare(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            help="One site's series or storm peaks; or a folder of results, or a .nsev file.",
            metavar="FILE...",
        ),
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Use the NORA10 example.")] = False,
    claimed: Annotated[
        float | None,
        typer.Option(
            help="A value to verify: its period by each method is added.", metavar="VALUE"
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help=f"Folder for {_TABLE_FILE} and {_FIGURE_FILE}.")
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    jobs: Annotated[int, typer.Option(help="Workers; -1 for all cores.")] = -1,
    overwrite: Annotated[bool, typer.Option("--overwrite", help=HELP["overwrite"])] = False,
    calibrate: Measured = None,
    **flags: Flag,
) -> None:
    """Set the omni values beside those of the methods that other reports use."""
    if bool(files) == example:
        raise SettingsError("Give the files to analyse, a folder of results, or --example.")
    if claimed is not None and not math.isfinite(claimed):
        raise SettingsError(f"--claimed cannot be {claimed}: give a number.")
    settings, reading = given(Settings, flags), given(ReadOptions, flags)
    Settings(**settings)
    options = CalibrationOptions(**given(CalibrationOptions, flags))
    import nsev
    from nsev.archive import ResultsFolder, csv_text, write_text
    from nsev.calibration.measurements import calibrated
    from nsev.core.provenance import input_paths
    from nsev.diagnostics import compare_methods

    for_a_fit = [*reading, *given(CalibrationOptions, flags), *(["calibrate"] if calibrate else [])]
    saved = _saved(files or [], [*for_a_fit, *(name for name in settings if name != "periods")])
    record = saved.storms if saved else nsev.read(files or nsev.example_path(), **reading)
    record = record if saved else calibrated(record, calibrate or None, options)
    folder = None
    if out is not None:
        inputs = input_paths(record.source)
        folder = ResultsFolder(out, inputs=inputs, overwrite=overwrite, job="compare")
        folder.check([_TABLE_FILE, _FIGURE_FILE])
    if saved:
        analysis = saved
    else:
        print(*record.source.notes, sep="\n", file=sys.stderr)
        analysis = nsev.fit(record, jobs=jobs, progress=True, **settings)
    comparison = compare_methods(analysis, settings.get("periods"), claimed=claimed, jobs=jobs)
    print(csv_text(comparison.table) if csv else _as_text(comparison), end="")
    if folder is not None:
        with folder.replacing() as new:
            write_text(new / _TABLE_FILE, csv_text(comparison.table))
            _draw(comparison, new / _FIGURE_FILE)
        print(f"{_TABLE_FILE} and {_FIGURE_FILE} are in {out}", file=sys.stderr)


def _saved(files: list[str], for_a_fit: list[str]) -> "Analysis | None":
    """The saved analysis, if that is what was given."""
    import nsev
    from nsev.archive.saved import FILE_NAME

    if len(files) != 1 or not (files[0].endswith(".nsev") or Path(files[0], FILE_NAME).is_file()):
        return None
    if for_a_fit:
        raise SettingsError(
            f"{flag_of(for_a_fit[0])} needs a new fit, and {files[0]} is a saved one. Leave the "
            "flag out, or give the data files."
        )
    return nsev.load(files[0])


def _as_text(comparison: "Comparison") -> str:
    from nsev.cli.terminal import table_text, wrapped
    from nsev.tables.comparison import comparison_table

    reasons = wrapped([f"- {reason}" for reason in comparison.reasons])
    return "\n".join(
        [table_text(comparison_table(comparison)), "", "Why they differ", *reasons, ""]
    )


def _draw(comparison: "Comparison", path: Path) -> None:
    from nsev import plots
    from nsev.plots import sheets

    with sheets.look():
        figure, (ax,) = sheets.sheet(4.2)
        plots.comparison(comparison, ax, legend=False)
        path.write_bytes(sheets.png(figure))
