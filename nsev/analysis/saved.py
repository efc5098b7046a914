"""The saved form of an analysis: a JSON header and named arrays."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nsev.analysis.draws import Draws
from nsev.analysis.sample import Sample
from nsev.archive import arrays_under, damaged, read_archive, write_archive
from nsev.arrays import Floats
from nsev.covariates import Domain
from nsev.errors import InputError
from nsev.provenance import input_paths
from nsev.records import Series, Storms, from_arrays, to_arrays
from nsev.settings.analysis import Settings
from nsev.settings.parsers import KnownCurve
from nsev.settings.strategy import SavedSplitter

FORMAT = "nsev analysis"
FORMAT_VERSION = 2
FILE_NAME = "analysis.nsev"
_FORMAT_1_PENALTIES = tuple(np.logspace(-1, 5, 10))

Header = dict[str, Any]
Arrays = dict[str, np.ndarray]


class Contents(NamedTuple):
    sample: Sample
    draws: Draws
    versions: dict[str, str]
    series: Series | None
    candidates: Floats  # the penalties that the tail chose from


def write(path: str | os.PathLike[str], contents: Contents, *, overwrite: bool = False) -> None:
    sample, draws, versions, series, candidates = contents
    described, arrays = sample_arrays(sample)
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "covariates": sample.settings.covariates,
        "versions": versions,
        "settings": sample.settings.as_json(),
        **described,
    }
    if series is not None:
        header["series"], columns = to_arrays(series)
        arrays |= columns
    arrays |= {f"draws/{name}": array for name, array in draws.arrays().items()}
    arrays["penalties/tail"] = candidates
    for name, known in sample.settings.as_dict().items():
        if isinstance(known, KnownCurve):
            arrays[f"known/{name}"] = known.table
    header["shapes"] = _shapes(arrays)
    inputs = input_paths(sample.storms.source)
    write_archive(path, header, arrays, inputs=inputs, overwrite=overwrite)


def read(path: str | os.PathLike[str]) -> Contents:
    path = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    header, arrays = read_archive(path)
    if header.get("format") != FORMAT or not isinstance(header.get("format_version"), int):
        raise damaged(path, "it is not an analysis")
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} was saved by a newer nsev, in format {header['format_version']}; this one "
            f"reads up to format {FORMAT_VERSION}. Upgrade nsev to open it."
        )
    try:
        return _rebuild(header, arrays)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise damaged(path, f"{type(error).__name__}: {error}") from None


def sample_arrays(sample: Sample) -> tuple[Header, Arrays]:
    """All of a sample but its settings. The conditions are numbered in their order there."""
    (header, arrays), domain = to_arrays(sample.storms), sample.domain
    arrays["storms/fitted_value"] = sample.value
    arrays |= {"domain/bins": domain.bins, "domain/exposure": domain.exposure}
    for i, name in enumerate(sample.settings.conditions):
        arrays |= {
            f"domain/edges_{i}": domain.edges[name],
            f"domain/means_{i}": domain.means[name],
            f"storms/condition_{i}": sample.points[name],
        }
    return header, arrays


def sample_from(header: Header, arrays: Arrays, settings: Settings) -> Sample:
    """The inverse of `sample_arrays`."""
    storms = from_arrays(header, arrays)
    assert isinstance(storms, Storms)
    edges, means, conditions = (
        {name: arrays[f"{group}_{i}"] for i, name in enumerate(settings.conditions)}
        for group in ("domain/edges", "domain/means", "storms/condition")
    )
    domain = Domain(edges, arrays["domain/bins"], means, arrays["domain/exposure"])
    points, value = {"direction": storms.direction, **conditions}, arrays["storms/fitted_value"]
    return Sample(storms, settings, value, domain, points)


def _shapes(arrays: Arrays) -> dict[str, list[int]]:
    return {name: list(array.shape) for name, array in arrays.items()}


def _rebuild(header: Header, arrays: Arrays) -> Contents:
    known = {name: KnownCurve(table) for name, table in arrays_under("known", arrays).items()}
    given = header["settings"] | known
    if isinstance(given["cv"], str):
        given["cv"] = SavedSplitter(given["cv"])
    settings = Settings.from_mapping(given)
    if header["format_version"] == 1:
        arrays = _from_format_1(header, arrays, settings)
    elif header["shapes"] != _shapes(arrays):
        raise ValueError("its arrays are not those that its header lists")
    sample, draws = (
        sample_from(header, arrays, settings),
        Draws.from_arrays(arrays_under("draws", arrays)),
    )
    rows = {len(array) for array in draws.arrays().values()}
    lengths = {
        draws.counts[0].shape,
        *(column.shape for column in (sample.value, *sample.points.values())),
    }
    if rows != {settings.bootstrap + 1} or lengths != {(len(sample.storms),)}:
        raise ValueError("its arrays do not match each other")
    series = from_arrays(header["series"], arrays) if "series" in header else None
    assert not isinstance(series, Storms)
    return Contents(sample, draws, dict(header["versions"]), series, arrays["penalties/tail"])


def _from_format_1(header: Header, arrays: Arrays, settings: Settings) -> Arrays:
    """Format 1 had direction alone, one penalty for each curve, and another default grid."""
    rows = len(arrays["draws/index"])
    arrays = arrays | {
        "domain/bins": np.zeros(1, np.int64),
        "domain/exposure": np.array([header["years"]]),
        "draws/rise": arrays["draws/lift"],
        "draws/log_stretch": np.empty((rows, 0)),
        "draws/stretch_penalty": np.full((rows, 1), np.nan),
        **{
            f"draws/{s}_penalty": arrays[f"draws/{s}_penalty"][:, None]
            for s in ("threshold", "rate")
        },
    }
    if arrays["draws/tail_loss"].size and settings.penalty is None:
        settings = settings.changed(penalty=_FORMAT_1_PENALTIES)
    return arrays | {"penalties/tail": sample_from(header, arrays, settings).tail.candidates}
