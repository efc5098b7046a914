"""The three kinds of task of a site: pick its storms, fit some resamples, write its results.

Each finds what the earlier ones left in the run's folder, so no data pass through the driver twice.
"""

import threading
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from nsev.analysis.fitting import assemble, prepare, with_further
from nsev.analysis.surges import as_fitted
from nsev.archive import ResultsFolder, csv_text
from nsev.archive.folder import file_hash
from nsev.archive.saved import FILE_NAME, fit_arrays, fit_from
from nsev.core import notices
from nsev.core.records import Series
from nsev.errors import InputError
from nsev.models.draws import Draws
from nsev.models.sample import Sample
from nsev.models.stages import fit_draws
from nsev.report.folder import write_results
from nsev.runs.calibrations import Calibrator
from nsev.runs.inputs import Inputs
from nsev.runs.paths import TABLE_FILE
from nsev.runs.store import Packed, Slot
from nsev.settings.analysis import Settings
from nsev.settings.project import Project
from nsev.settings.reading import ReadOptions

# HDF5, matplotlib and the catching of warnings are not safe in the threads of one Dask worker.
ONE_THREAD = threading.Lock()


def pick_storms(
    files: Inputs, reading: ReadOptions, settings: Settings, calibrator: Calibrator
) -> Packed:
    """The storms and the fit of the sample itself, so that bad data fail before any resample."""
    with ONE_THREAD, notices.collected():
        record = files.read(reading)
        record = as_fitted(calibrator.apply(record) if calibrator else record, settings)
        sample = prepare(record, settings)
        draws = fit_draws(sample, [0])
    # The diagnostics need the series, and it may be slow to read again.
    about, arrays = fit_arrays(sample, draws, record if isinstance(record, Series) else None)
    return Packed(arrays, about)


def fit_resamples(storms: Slot, settings: Settings, indices: range) -> Packed:
    return Packed(fit_draws(_picked(storms, settings)[0], indices).arrays())


@dataclass(frozen=True)
class Output:
    """Where a site's results go."""

    site: str
    report: bool
    project: Project
    folder: Path = field(compare=False)
    overwrite: bool = field(compare=False)

    def signature(self) -> list[Any]:
        """Changes if the results are deleted, or replaced by those of another analysis."""
        present = [n for n in ResultsFolder(self.folder).listed() if (self.folder / n).is_file()]
        hashes = [file_hash(self.folder / name) for name in (TABLE_FILE, FILE_NAME)]
        return [*hashes, *sorted(present)]


def write_site(
    storms: Slot, settings: Settings, resamples: tuple[Slot, ...], output: Output
) -> Packed:
    """Write the site's folder, as `nsev fit` would. Gives its rows of the combined table."""
    sample, first, series = _picked(storms, settings)
    parts = [first, *(Draws.from_arrays(load(slot).arrays) for slot in resamples)]
    with ONE_THREAD, notices.collected() as raised:
        analysis = with_further(assemble(sample, parts, series))
        table = write_results(
            analysis,
            output.folder,
            report=output.report,
            overwrite=output.overwrite,
            **output.project.as_dict(),
        )
    named = table.assign(site=output.site, unit=analysis.storms.source.unit)
    rows = csv_text(named[["site", *table.columns, "unit"]])
    warnings = [notice.message for notice in raised if notice.code.startswith("check.")]
    return Packed({}, {"rows": rows, "warnings": warnings, "signature": output.signature()})


@lru_cache(maxsize=2)
def _picked(storms: Slot, settings: Settings) -> tuple[Sample, Draws, Series | None]:
    picked = load(storms)
    return fit_from(picked.about, picked.arrays, settings)


def load(slot: Slot) -> Packed:
    if (packed := slot.load()) is None:
        raise InputError(
            f"{slot.path} is missing, or was replaced by a run with other data or settings. Check "
            "that every worker sees this folder, and run the same command again."
        )
    return packed
