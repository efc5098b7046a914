"""The folder of results."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from nsev.analysis.results import Analysis
from nsev.analysis.saved import FILE_NAME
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
from nsev.errors import CheckWarning
from nsev.provenance import input_paths
from nsev.records import Source
from nsev.report.findings import Findings
from nsev.report.rerun import rerun_command
from nsev.workers import worker_count

REPORT_FILE = "report.html"
FIGURES = (
    *("design_rose", "sector_values", "record", "storm_rose", "threshold", "parameters"),
    *("penalties", "return_periods", "return_periods_by_sector", "fit", "fit_common_scale"),
    *("quantiles_by_sector", "counts", "trend", "threshold_stability", "gap_stability"),
)
# A new fit waits under this name while the folder's earlier results still stand.
UNFINISHED_FILE = "unfinished.nsev"


def result_names(*, report: bool) -> list[str]:
    """The files that may be written, so that a clash with the user's is found before the fit."""
    names = [FILE_NAME, UNFINISHED_FILE, "return_values.csv", "peaks.csv", "summary.json"]
    if report:
        names += [REPORT_FILE, "sector_sets.csv", "threshold_stability.csv", "gap_stability.csv"]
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
) -> pd.DataFrame:
    """Write the tables, the summary, the saved analysis and the report; return the return values.

    Earlier results in the folder are replaced only when all the new ones are complete. A file that
    nsev did not write is replaced only with `overwrite`, and an input never. Each check that the
    analysis fails is then raised as a `CheckWarning`. `jobs` is for the report's refits.
    """
    findings, source = Findings(analysis, jobs), analysis.storms.source
    results = results_folder(Path(folder), source, report=report, overwrite=overwrite)
    write_findings(findings, results, report=report)
    for check in findings.warnings:
        warnings.warn(check.message, CheckWarning, stacklevel=2)
    return findings.table


def write_findings(findings: Findings, folder: ResultsFolder, *, report: bool) -> None:
    with (
        _saved_first(findings.analysis, folder) as saved,
        folder.replacing(remove_stale=True) as new,
    ):
        write_text(new / "return_values.csv", csv_text(findings.table))
        write_text(new / "peaks.csv", csv_text(peaks_table(findings.analysis)))
        write_text(new / "summary.json", json_text(summary(findings)))
        if report:
            _write_report(findings, new)
        with atomic_file(new / FILE_NAME) as file:
            file.write(saved)


@contextmanager
def _saved_first(analysis: Analysis, folder: ResultsFolder) -> Iterator[bytes]:
    """Save the fit, so that it outlives a failure in the tables. Gives the file's bytes."""
    # Beside the tables of another fit, it would be taken for theirs.
    occupied = any((folder.path / name).exists() for name in (FILE_NAME, *folder.listed()))
    unfinished = folder.path / UNFINISHED_FILE
    path = unfinished if occupied else folder.path / FILE_NAME
    folder.check([path.name])
    is_new = not unfinished.exists()
    with scratch_folder(folder.path) as scratch:
        analysis.save(scratch / FILE_NAME)
        saved = (scratch / FILE_NAME).read_bytes()
        (scratch / FILE_NAME).replace(path)
    try:
        yield saved
    except KeyboardInterrupt:
        if is_new:
            unfinished.unlink(missing_ok=True)  # the user has chosen the earlier results
        raise
    except Exception as error:
        error.add_note(f"The fit is saved as {path}, which `nsev values` and nsev.load open.")
        raise
    unfinished.unlink(missing_ok=True)


def _write_report(findings: Findings, folder: Path) -> None:
    # Without a report, matplotlib is never imported.
    from nsev.report.figures import draw_figures
    from nsev.report.page import render_page

    # The search for sets releases the GIL, so with a second core it runs while figures are drawn.
    jobs = [delayed(draw_figures)(findings), delayed(getattr)(findings, "sets")]
    stability, cores = findings.stability, min(2, worker_count(findings.jobs) or 1)
    images, sets = Parallel(cores, backend="threading")(jobs)
    for against, table in stability.items():
        write_text(folder / f"{against}_stability.csv", csv_text(table))
    if sets is not None:
        write_text(folder / "sector_sets.csv", csv_text(sets))
    make_folder(folder / "figures")
    for name, image in images.items():
        with atomic_file(folder / "figures" / f"{name}.png") as file:
            file.write(image)
    write_text(folder / REPORT_FILE, render_page(findings, images))


def peaks_table(analysis: Analysis) -> pd.DataFrame:
    storms = analysis.storms
    return pd.DataFrame(
        {
            "time": "" if storms.time is None else storms.source.format_times(storms.time),
            "direction": storms.direction,
            "value": storms.value,
            "duration": np.nan if storms.duration is None else storms.duration,
        }
    )


def summary(findings: Findings) -> dict[str, Any]:
    analysis, resamples = findings.analysis, findings.analysis.resamples()
    return {
        "input": asdict(analysis.storms.source),
        "years": analysis.storms.years,
        "storms": len(analysis.storms),
        "exceedances": resamples["exceedances"][0],
        "warnings": [check.message for check in findings.warnings],
        "checks": [asdict(check) for check in findings.checks],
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
