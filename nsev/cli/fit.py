"""`nsev fit`: the main job."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from nsev.cli.flags import Flag, Measured, flags_from, given
from nsev.core import notices
from nsev.errors import NsevError, SettingsError
from nsev.settings.analysis import Settings
from nsev.settings.calibration import CalibrationOptions
from nsev.settings.project import Project
from nsev.settings.reading import ReadOptions
from nsev.settings.running import HELP


@flags_from(Project, "The report's title block")
@flags_from(CalibrationOptions, "Calibration")
@flags_from(Settings, "Analysis")
@flags_from(ReadOptions, "Reading")
def fit(
    files: Annotated[
        list[str] | None,
        typer.Argument(help="One site's series of sea states, or storm peaks.", metavar="FILE..."),
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Use the NORA10 example.")] = False,
    out: Annotated[Path, typer.Option(help="Folder for the results.")] = Path("results"),
    jobs: Annotated[int, typer.Option(help="Workers; -1 for all cores.")] = -1,
    report: Annotated[bool, typer.Option(help="Write report.html and design_basis.xlsx.")] = True,
    overwrite: Annotated[bool, typer.Option("--overwrite", help=HELP["overwrite"])] = False,
    calibrate: Measured = None,
    **flags: Flag,
) -> None:
    """Estimate return values, omni and by sector, from a hindcast."""
    if bool(files) == example:
        raise SettingsError("Give the files to analyse, or --example, but not both.")
    settings, project = Settings(**given(Settings, flags)), Project(**given(Project, flags))
    options = CalibrationOptions(**given(CalibrationOptions, flags))

    import nsev
    from nsev.calibration.measurements import calibrated
    from nsev.cli.summary import closing_text, design_text
    from nsev.models.covariates.reading import with_covariate_columns
    from nsev.report.folder import results_folder, write_findings
    from nsev.tables.findings import Findings

    reading = with_covariate_columns(ReadOptions(**given(ReadOptions, flags)), settings)
    # Warnings wait until after the table, where they are read; a failure shows them at once.
    with notices.collected():
        record = nsev.read(files or nsev.example_path(), **reading.as_dict())
        _tell(*record.source.notes)
        told = len(record.source.notes)
        try:
            record = calibrated(record, calibrate or None, options)
            folder = results_folder(out, record.source, report=report, overwrite=overwrite)
            # Only what was typed, since a record with no direction has other defaults.
            analysis = nsev.fit(record, jobs=jobs, progress=True, **given(Settings, flags))
            findings = Findings(analysis, jobs, project)
            _tell(*analysis.storms.source.notes[told:])
            _tell("Writing the tables and the report." if report else "Writing the tables.")
            write_findings(findings, folder, report=report)
        except BaseException as error:
            _tell(*(f"Warning: {text}" for text in record.source.warnings))
            if isinstance(error, NsevError):  # a traceback would show its notes
                _tell(*getattr(error, "__notes__", ()))
            raise
    print(design_text(findings, out), flush=True)
    _tell(*(f"Warning: {check.message}" for check in findings.warnings))
    print(closing_text(findings, out, report=report))


def _tell(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)
