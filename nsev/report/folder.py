"""The folder of results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO, Any

import pandas as pd

from nsev.analysis.results import Analysis
from nsev.archive import (
    ResultsFolder,
    atomic_file,
    csv_text,
    json_text,
    make_folder,
    prepare_folder,
    scratch_folder,
    write_text,
)
from nsev.archive.saved import FILE_NAME
from nsev.core import notices
from nsev.core.provenance import input_paths
from nsev.core.records import Source
from nsev.report.rerun import rerun_command
from nsev.report.second_core import APART, start_tables
from nsev.settings.project import Project
from nsev.tables.findings import Findings
from nsev.tables.registry import TABLES

REPORT_FILE = "report.html"
WORKBOOK_FILE = "design_basis.xlsx"
FIGURES = (
    *("design_rose", "monthly_values", "season_map", "contours", "roses"),
    *("record", "coverage", "storm_rose", "threshold", "parameters", "other_parameters"),
    *("penalties", "return_periods", "return_periods_by_sector", "wind_and_current"),
    *("fit", "fit_common_scale", "quantiles_by_month", "counts", "associated", "trend"),
    *("comparison", "threshold_stability", "calibration", "calibration_storms"),
)
# A new fit waits under this name while the folder's earlier results still stand.
UNFINISHED_FILE = "unfinished.nsev"


def result_names(*, report: bool) -> list[str]:
    """The files that may be written, so that a clash with the user's is found before the fit."""
    names = [FILE_NAME, UNFINISHED_FILE, "summary.json"]
    names += [f"{name}.csv" for name, entry in TABLES.items() if report or not entry.slow]
    if report:
        names += [REPORT_FILE, WORKBOOK_FILE]
        names += [f"figures/{name}.png" for name in FIGURES]
    return names


def results_folder(path: Path, source: Source, *, report: bool, overwrite: bool) -> ResultsFolder:
    """The folder, once it is known that the results can be written there and cost no file."""
    folder = ResultsFolder(path, input_paths(source), overwrite)
    folder.check(result_names(report=report))
    prepare_folder(path)
    return folder


def write_results(
    analysis: Analysis,
    folder: str | os.PathLike[str],
    *,
    report: bool = True,
    jobs: int | None = None,
    overwrite: bool = False,
    project: str | None = None,
    site: str | None = None,
    position: str | None = None,
    data_source: str | None = None,
    revision: str | None = None,
    issue_date: str | None = None,
) -> pd.DataFrame:
    """Write the folder of results that `nsev fit` writes.

    Earlier results are replaced only when all the new ones are complete. Each check that the
    analysis fails is then raised as a `CheckWarning`.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    folder : str or Path
        It is made if need be.
    report : bool
        Whether to write the report, the workbook and the slow tables too.
    jobs : int, optional
        The number of workers, or −1 for all cores. By default as `joblib.parallel_config` says.
    overwrite : bool
        Whether a file that nsev did not write may be replaced. An input never is.
    project, site, position, data_source, revision : str, optional
        The texts of the report's title block. By default the input's own, if it has any.
    issue_date : str, optional
        The document's date. By default today's.

    Returns
    -------
    DataFrame
        The return values.
    """
    titles = Project(
        project=project,
        site=site,
        position=position,
        data_source=data_source,
        revision=revision,
        issue_date=issue_date,
    )
    findings, source = Findings(analysis, jobs, titles), analysis.storms.source
    results = results_folder(Path(folder), source, report=report, overwrite=overwrite)
    write_findings(findings, results, report=report)
    notices.pass_on(findings.warnings)
    return findings.table


def write_findings(findings: Findings, folder: ResultsFolder, *, report: bool) -> None:
    with (
        # Another run may replace the folder's own copy meanwhile.
        TemporaryFile() as saved,
        _saved_first(findings.analysis, folder, saved),
        folder.replacing(remove_stale=True) as new,
    ):
        if report:
            _write_report(findings, new)
        _write_tables(findings, new, slow=False)
        write_text(new / "summary.json", json_text(summary(findings)))
        with atomic_file(new / FILE_NAME) as file:
            saved.seek(0)
            copyfileobj(saved, file)


@contextmanager
def _saved_first(analysis: Analysis, folder: ResultsFolder, copy: IO[bytes]) -> Iterator[None]:
    """Save the fit, so that it outlives a failure in the tables."""
    # Beside the tables of another fit, it would be taken for theirs.
    occupied = any((folder.path / name).exists() for name in (FILE_NAME, *folder.listed()))
    unfinished = folder.path / UNFINISHED_FILE
    path = unfinished if occupied else folder.path / FILE_NAME
    folder.check([path.name])
    is_new = not unfinished.exists()
    with scratch_folder(folder.path) as scratch:
        analysis.save(scratch / FILE_NAME)
        with (scratch / FILE_NAME).open("rb") as file:
            copyfileobj(file, copy)
        (scratch / FILE_NAME).replace(path)
    try:
        yield
    except KeyboardInterrupt:
        if is_new:
            unfinished.unlink(missing_ok=True)  # the user has chosen the earlier results
        raise
    except Exception as error:
        error.add_note(f"The fit is saved as {path}, which `nsev values` and nsev.load open.")
        raise
    unfinished.unlink(missing_ok=True)


def _write_tables(findings: Findings, folder: Path, *, slow: bool) -> None:
    for name, entry in TABLES.items():
        if entry.slow == slow and (table := findings[name]) is not None:
            write_text(folder / f"{name}.csv", csv_text(table))


def _write_report(findings: Findings, folder: Path) -> None:
    finish_tables = start_tables(findings)
    # Without a report, neither matplotlib nor openpyxl is imported.
    from nsev.report import drawing
    from nsev.report.document import Document
    from nsev.report.page import render_page
    from nsev.report.workbook import workbook_bytes

    for name in TABLES:
        if name not in APART:
            findings.made(name)
    findings.checks  # noqa: B018 (while the other process is at work)
    images = drawing.draw(findings, (name for name in FIGURES if name not in APART))
    finish_tables()
    images |= drawing.draw(findings, (name for name in FIGURES if name in APART))
    _write_tables(findings, folder, slow=True)
    document = Document.of(findings)
    files = {WORKBOOK_FILE: workbook_bytes(document)}
    files |= {f"figures/{name}.png": image for name, image in images.items()}
    make_folder(folder / "figures")
    for name, content in files.items():
        with atomic_file(folder / name) as file:
            file.write(content)
    write_text(folder / REPORT_FILE, render_page(findings, document, images))


def summary(findings: Findings) -> dict[str, Any]:
    analysis, resamples = findings.analysis, findings.analysis.resamples()
    source, keys = findings.source, ("code", "name", "status", "finding", "advice", "technical")
    # A step's details, such as a calibration's resamples, are for the saved analysis.
    brief = [
        replace(step, results={k: v for k, v in step.results.items() if k != "details"})
        for step in source.steps
    ]
    source = replace(source, steps=tuple(brief))
    return {
        "input": {**asdict(source), "notes": source.notes, "warnings": source.warnings},
        "years": analysis.storms.years,
        "storms": len(analysis.storms),
        "exceedances": resamples["exceedances"][0],
        "warnings": [check.message for check in findings.warnings],
        "checks": [{key: getattr(check, key) for key in keys} for check in findings.checks],
        "composite_periods": [
            {"period": period, "basis": findings.basis, "composite_period": composite}
            for period, composite in findings.composite_periods.items()
        ],
        "command": rerun_command(analysis),
        "settings": analysis.settings.as_json(),
        "seed": analysis.settings.seed,
        "failed_resamples": analysis.failures,
        "fits": resamples["fits"].sum(),
        "unconverged_fits": resamples["unconverged"].sum(),
        "versions": analysis.versions,
    }
