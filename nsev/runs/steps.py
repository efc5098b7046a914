"""The three kinds of task of a site: pick its storms, fit some resamples, write its results.

Each finds what the earlier ones left in the run's folder, so no data pass through the driver twice.
"""

import json
import threading
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

import numpy as np

from nsev.analysis.fitting import assemble, prepare
from nsev.archive import ResultsFolder, arrays_under, csv_text, json_text
from nsev.archive.packing import from_arrays, to_arrays
from nsev.archive.saved import FILE_NAME, sample_arrays, sample_from
from nsev.core import notices
from nsev.core.records import Series
from nsev.errors import InputError
from nsev.models.draws import Draws
from nsev.models.sample import Sample
from nsev.models.stages import fit_draws
from nsev.report.folder import write_results
from nsev.runs.inputs import InputFile, read_unchanged
from nsev.runs.paths import TABLE_FILE
from nsev.runs.store import Slot
from nsev.settings.analysis import Settings
from nsev.settings.project import Project
from nsev.settings.reading import ReadOptions

Arrays = dict[str, np.ndarray]

# HDF5, matplotlib and the catching of warnings are not safe in the threads of one Dask worker.
ONE_THREAD = threading.Lock()


def pick_storms(files: tuple[InputFile, ...], reading: ReadOptions, settings: Settings) -> Arrays:
    """The storms and the fit of the sample itself, so that bad data fail before any resample."""
    with ONE_THREAD, notices.collected():
        record = read_unchanged(files, reading)
        sample = prepare(record, settings)
        draws = fit_draws(sample, [0])
    # The series is kept for the diagnostics, since a point of a large grid is slow to read again.
    return {
        **_pack("sample", *sample_arrays(sample)),
        **(_pack("series", *to_arrays(record)) if isinstance(record, Series) else {}),
        **{f"draws/{name}": array for name, array in draws.arrays().items()},
    }


def fit_resamples(storms: Slot, settings: Settings, indices: range) -> Arrays:
    return fit_draws(_sample(storms, settings), indices).arrays()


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
        hashes = [InputFile.of(self.folder / name).sha256 for name in (TABLE_FILE, FILE_NAME)]
        return [*hashes, *sorted(present)]


def write_site(
    storms: Slot,
    settings: Settings,
    resamples: tuple[Slot, ...],
    output: Output,
) -> Arrays:
    """Write the site's folder, as `nsev fit` would. Gives its rows of the combined table."""
    picked = load(storms)
    parts = [Draws.from_arrays(arrays_under("draws", picked))]
    parts += [Draws.from_arrays(load(slot)) for slot in resamples]
    with ONE_THREAD, notices.collected() as raised:
        series = from_arrays(*_unpack("series", picked)) if "series/header" in picked else None
        sample = sample_from(*_unpack("sample", picked), settings)
        analysis = assemble(sample, parts, cast(Series | None, series))
        table = write_results(
            analysis,
            output.folder,
            report=output.report,
            overwrite=output.overwrite,
            **output.project.as_dict(),
        )
    rows = csv_text(table.assign(site=output.site)[["site", *table.columns]])
    return {
        "rows": encode(rows),
        "warnings": encode([n.message for n in raised if n.code.startswith("check.")]),
        "signature": encode(output.signature()),
    }


@lru_cache(maxsize=2)
def _sample(storms: Slot, settings: Settings) -> Sample:
    return sample_from(*_unpack("sample", load(storms)), settings)


def load(slot: Slot) -> Arrays:
    if (packed := slot.load()) is None:
        raise InputError(
            f"{slot.path} is missing, or was replaced by a run with other data or settings. Check "
            "that every worker sees this folder, and run the same command again."
        )
    return packed.arrays


def _pack(group: str, header: dict[str, Any], arrays: Arrays) -> Arrays:
    return {f"{group}/{name}": a for name, a in (arrays | {"header": encode(header)}).items()}


def _unpack(group: str, packed: Arrays) -> tuple[dict[str, Any], Arrays]:
    arrays = arrays_under(group, packed)
    return decode(arrays.pop("header")), arrays


def encode(content: Any) -> np.ndarray:
    return np.frombuffer(json_text(content).encode(), np.uint8)


def decode(array: np.ndarray) -> Any:
    return json.loads(array.tobytes())
