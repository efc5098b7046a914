"""The saved form of an analysis: a JSON header and named arrays."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any, Self, TypeVar

import numpy as np

from nsev.archive import arrays_under, damaged, read_archive, write_archive
from nsev.archive.divergence import divergent_chains
from nsev.archive.packing import from_arrays, to_arrays
from nsev.core.arrays import Floats
from nsev.core.notices import Notice
from nsev.core.provenance import input_paths
from nsev.core.records import Series, Source, Storms
from nsev.errors import InputError
from nsev.models.covariates import Domain
from nsev.models.design import formulas_for
from nsev.models.draws import Draws
from nsev.models.sample import Sample
from nsev.models.splines import Formula
from nsev.models.tails import Tail
from nsev.models.tails.cross_validated import penalty_path
from nsev.settings.analysis import Settings, settled
from nsev.settings.parsers import KnownCurve
from nsev.settings.strategy import SavedSplitter
from nsev.version import __version__

FORMAT = "nsev analysis"
FORMAT_VERSION = 3
FILE_NAME = "analysis.nsev"
# The settings that a record may settle, and that a run's later steps must therefore be told.
_SETTLED = ("covariates", "shape_bounds")
_FORMAT_1_PENALTIES = tuple(np.logspace(-1, 5, 10))

_FORMAT_2_CODES = {
    "The seasons are unevenly observed": "input.uneven_seasons",
    "The directions are the 16 points": "input.compass_points",
}

Header = dict[str, Any]
Arrays = dict[str, np.ndarray]


@cache
def current_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {"nsev": __version__, "python": python_version(), **libraries}


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """All that an analysis holds, and so all that is saved of it."""

    _sample: Sample
    _draws: Draws
    _candidates: Floats  # the penalties that the tail chose from
    _series: Series | None = None
    versions: dict[str, str] = field(default_factory=lambda: dict(current_versions()))
    _divergent: int = 0  # draws whose chain ran away, as some did in formats 1 and 2
    further: Mapping[str, Self] = field(default_factory=dict)  # such as the fit of the "wind"


Opened = TypeVar("Opened", bound=Contents)


def write(path: str | os.PathLike[str], contents: Contents, *, overwrite: bool = False) -> None:
    inputs = input_paths(contents._sample.storms.source)
    write_archive(path, *_packed(contents), inputs=inputs, overwrite=overwrite)


def _packed(contents: Contents) -> tuple[Header, Arrays]:
    sample = contents._sample
    described, arrays = fit_arrays(sample, contents._draws, contents._series)
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "covariates": sample.settings.covariates,
        "versions": contents.versions,
        "divergent": contents._divergent,
        "settings": sample.settings.as_json(),
        **described,
    }
    arrays["penalties/tail"] = contents._candidates
    for name, known in sample.settings.as_dict().items():
        if isinstance(known, KnownCurve):
            arrays[f"known/{name}"] = known.table
    header["shapes"] = _shapes(arrays)
    # A further fit is packed as an analysis is, with its arrays in a folder of their own.
    header["further"] = []
    for i, (name, fit) in enumerate(contents.further.items()):
        described, columns = _packed(fit)
        header["further"].append(described | {"name": name})
        arrays |= {f"further_{i}/{key}": array for key, array in columns.items()}
    return header, arrays


def _unpacked(kind: type[Opened], header: Header, arrays: Arrays) -> Opened:
    further = {
        described["name"]: _unpacked(kind, described, arrays_under(f"further_{i}", arrays))
        for i, described in enumerate(header.get("further", ()))
    }
    main = {key: array for key, array in arrays.items() if not key.startswith("further_")}
    return replace(_rebuild(kind, header, main), further=further)


def read(path: str | os.PathLike[str], kind: type[Opened]) -> Opened:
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
        return _unpacked(kind, header, arrays)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise damaged(path, f"{type(error).__name__}: {error}") from None


def source_in(path: str | os.PathLike[str]) -> Source:
    """That of the storms in a saved analysis."""
    return read(path, Contents)._sample.storms.source


def fit_arrays(sample: Sample, draws: Draws, series: Series | None) -> tuple[Header, Arrays]:
    """All of a fit but its settings. The conditions are numbered in their order there."""
    (header, arrays), domain = to_arrays(sample.storms), sample.domain
    arrays["storms/fitted_value"] = sample.value
    arrays |= {"domain/bins": domain.bins, "domain/exposure": domain.exposure}
    for i, name in enumerate(sample.settings.conditions):
        arrays |= {
            f"domain/edges_{i}": domain.edges[name],
            f"domain/means_{i}": domain.means[name],
            f"storms/condition_{i}": sample.points[name],
        }
    arrays["storms/fitted_direction"] = sample.points["direction"]
    arrays |= {f"draws/{name}": array for name, array in draws.arrays().items()}
    if series is not None:
        header["series"], columns = to_arrays(series)
        arrays |= columns
    found = {name: getattr(sample.settings, name) for name in _SETTLED}
    formulas = {"curves": sample.formula.as_json(), "odds": sample.odds_formula.as_json()}
    return header | {
        "notices": sample.notices,
        "formulas": formulas,
        "settled": found,
        "depth": sample.depth,
        "clearance": sample.clearance,
    }, arrays


def fit_from(
    header: Header, arrays: Arrays, settings: Settings
) -> tuple[Sample, Draws, Series | None]:
    """The inverse of `fit_arrays`."""
    storms = from_arrays(header, arrays)
    series = from_arrays(header["series"], arrays) if "series" in header else None
    assert isinstance(storms, Storms) and not isinstance(series, Storms)
    settings = settled(settings, **header["settled"])
    edges, means, conditions = (
        {name: arrays[f"{group}_{i}"] for i, name in enumerate(settings.conditions)}
        for group in ("domain/edges", "domain/means", "storms/condition")
    )
    domain = Domain(edges, arrays["domain/bins"], means, arrays["domain/exposure"])
    points = {"direction": arrays["storms/fitted_direction"], **conditions}
    said, saved = tuple(Notice(*notice) for notice in header["notices"]), header["formulas"]
    if saved is None:
        formula, odds = formulas_for(settings, domain)
    else:
        formula, odds = (Formula.from_json(saved[name]) for name in ("curves", "odds"))
    sample = Sample(
        storms,
        settings,
        arrays["storms/fitted_value"],
        domain,
        points,
        formula,
        odds,
        said,
        header["depth"],
        header["clearance"],
    )
    return sample, Draws.from_arrays(arrays_under("draws", arrays)), series


def _shapes(arrays: Arrays) -> dict[str, list[int]]:
    return {name: list(array.shape) for name, array in arrays.items()}


def _rebuild(kind: type[Opened], header: Header, arrays: Arrays) -> Opened:
    known = {name: KnownCurve(table) for name, table in arrays_under("known", arrays).items()}
    given = header["settings"] | known
    if isinstance(given["cv"], str):
        given["cv"] = SavedSplitter(given["cv"])
    settings = Settings.from_mapping({"covariates": "direction"} | given)
    version = header["format_version"]
    if version > 1 and header["shapes"] != _shapes(arrays):
        raise ValueError("its arrays are not those that its header lists")
    for migrate in _MIGRATIONS[version - 1 :]:
        arrays = migrate(header, arrays, settings)
    sample, draws, series = fit_from(header, arrays, settings)
    rows = {len(array) for array in draws.arrays().values()}
    lengths = {
        draws.counts[0].shape,
        *(column.shape for column in (sample.value, *sample.points.values())),
    }
    if rows != {settings.bootstrap + 1} or lengths != {(len(sample.storms),)}:
        raise ValueError("its arrays do not match each other")
    divergent = header["divergent"] if version > 2 else divergent_chains(sample, draws)
    versions = dict(header["versions"])
    return kind(sample, draws, arrays["penalties/tail"], series, versions, divergent)


def _from_format_1(header: Header, arrays: Arrays, settings: Settings) -> Arrays:
    """Format 1 had direction alone, one penalty for each curve, and another default grid."""
    header["picking"] = header["source"]["details"].pop("picking", {})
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
    # Only the paper's strategies chose from a grid, and `Constant` ones from a grid of one.
    tried = arrays["draws/tail_loss"].shape[1]
    usual = (
        settings.changed(penalty=_FORMAT_1_PENALTIES)
        if tried and not settings.penalty
        else settings
    )
    splines = Tail.classes[settings.tail.method].splines_for(usual)
    return arrays | {"penalties/tail": penalty_path(usual, splines) if tried else np.empty((0, 2))}


def _from_format_2(header: Header, arrays: Arrays, settings: Settings) -> Arrays:
    """Format 2 had bare texts for notices, and other names for some of the draws' arrays."""
    for record in filter(None, (header, header.get("series"))):
        source = record["source"]
        said = [(level, text) for level in ("note", "warning") for text in source.pop(f"{level}s")]
        source["notices"] = [_notice_of(*each) for each in said]
        source |= _provenance_of(source.pop("details"), source["files"])
    header |= {"notices": [], "formulas": None, "settled": {}, "depth": None, "clearance": 1.0}
    renamed = {
        "draws/log_stretch": "draws/log_scale_factor",
        "draws/stretch_penalty": "draws/scale_factor_penalty",
        "draws/rise": "draws/threshold_offset",
    }
    arrays = {renamed.get(name, name): array for name, array in arrays.items()}
    rows, _, splines = arrays["draws/tail"].shape
    for name, size in (("log_odds", 1), ("log_scale", splines), ("shape", 1)):
        arrays[f"draws/kind_{name}"] = np.empty((rows, 0, size))
    for name in ("kind_floor", "kind_ceiling", "shape_offset"):
        arrays[f"draws/{name}"] = np.empty((rows, 0))
    arrays["draws/limit"] = np.full(rows, np.inf)
    arrays["storms/fitted_direction"] = arrays["storms/direction"]
    known = {f"draws/{each.name}" for each in fields(Draws)}
    return {k: v for k, v in arrays.items() if k in known or not k.startswith("draws/")}


def _provenance_of(details: Header, files: list[str]) -> Header:
    """Format 1 saved only the files' labels, and called an object "the DataFrame", or the like."""
    unnamed = any(name.startswith("the ") and "." not in name for name in files)
    paths = [] if details.get("in_memory", unnamed) else details.get("paths", files)
    return {
        "site": details | {"name": details.get("site", "")},
        "reading": details | {"paths": paths},
        "steps": [{"name": "read", "options": details.get("options", {})}] if files else [],
        "checksum": details.get("checksum"),
    }


def _notice_of(level: str, text: str) -> list[str]:
    codes = (code for start, code in _FORMAT_2_CODES.items() if text.startswith(start))
    for_client = level == "warning" or re.search(r"\b(assumed|taken|outages)\b", text)
    return [next(codes, "input"), level, text, "", "client" if for_client else "analyst"]


_MIGRATIONS = (_from_format_1, _from_format_2)
