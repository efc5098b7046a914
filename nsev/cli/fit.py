"""`nsev fit`: the main job."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nsev.cli.flags import flags_from, given
from nsev.cli.tables import return_values_text
from nsev.errors import NsevError, SettingsError
from nsev.notices import collected_warnings, distinct
from nsev.settings.analysis import Settings
from nsev.settings.reading import ReadOptions
from nsev.settings.running import HELP

if TYPE_CHECKING:
    from nsev.report.findings import Findings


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
    report: Annotated[bool, typer.Option(help="Write report.html and its figures.")] = True,
    overwrite: Annotated[bool, typer.Option("--overwrite", help=HELP["overwrite"])] = False,
    **flags: Any,
) -> None:
    """Estimate return values, omni and by sector, from a hindcast."""
    if bool(files) == example:
        raise SettingsError("Give the files to analyse, or --example, but not both.")
    settings = Settings(**given(Settings, flags))

    import nsev
    from nsev.report.findings import Findings
    from nsev.report.folder import REPORT_FILE, results_folder, write_findings

    # Warnings wait until after the table, where they are read; a failure shows them at once.
    with collected_warnings() as raised:
        record = nsev.read(files or nsev.example_path(), **given(ReadOptions, flags))
        _tell(*record.source.notes)
        try:
            folder = results_folder(out, record.source, report=report, overwrite=overwrite)
            analysis = nsev.fit(record, jobs=jobs, progress=True, **settings.as_dict())
            findings = Findings(analysis, jobs)
            _tell(*analysis.storms.source.notes[len(record.source.notes) :])
            _tell("Writing the tables and the report." if report else "Writing the tables.")
            write_findings(findings, folder, report=report)
        except BaseException as error:
            _tell(*(f"Warning: {text}" for text in record.source.warnings))
            if isinstance(error, NsevError):  # a traceback would show its notes
                _tell(*getattr(error, "__notes__", ()))
            raise
    print(_design_text(findings, out), flush=True)
    found = distinct([*(check.message for check in findings.warnings), *raised])
    _tell(*(f"Warning: {text}" for text in found))
    _tell(f"Results are in {out}" + (f". Open {out / REPORT_FILE}" if report else ""))


def _design_text(findings: "Findings", out: Path) -> str:
    lines = [return_values_text(findings.headline, findings.analysis.settings.confidence)]
    period = findings.design_periods[0]
    if composite := findings.composite_periods.get(period):
        lines.append(
            f"A storm exceeds one or another sector's {period:,g}-year value once in "
            f"{float(f'{composite:.3g}'):,g} years. For a set that achieves the period:\n"
            f"  nsev values {shlex.quote(str(out))} --rule equal-risk --periods {period:.10g}"
        )
    if findings.sectors and findings.basis == "storm_peak":
        lines.append(
            "Peaks alone miss the storms that only pass through a sector, so sector values can be "
            "too low. Sea-state values need the series."
        )
    return "\n".join(lines)


def _tell(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)
