"""The task of a tile: each point's tables, as layers of the netCDF file."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nsev.analysis.fitting import fit
from nsev.core import notices
from nsev.core.records import WAVE_HEIGHT, Variable
from nsev.core.sectors import OMNI
from nsev.core.units import unknown_unit
from nsev.diagnostics import run_checks
from nsev.readers.formats.netcdf import LockedError
from nsev.runs.engines import reason_of
from nsev.runs.grids.places import POSITION
from nsev.runs.grids.tiles import GridTile, Point, SiteTile
from nsev.runs.steps import ONE_THREAD
from nsev.runs.store import Packed
from nsev.settings.analysis import Settings
from nsev.tables.findings import Findings
from nsev.tables.registry import TABLES

_ESTIMATES = ("value", "lower", "upper", "status")
_LONG_NAMES = {
    "value": "return value of {}",
    "lower": "lower end of the interval of {}",
    "upper": "upper end of the interval of {}",
    "mq": "mean over the draws of the return value of {}",
    "qm": "return value, with its uncertainty counted as risk, of {}",
    "status": "status of {}",
    "p5": "5th percentile, at the return value, of {}",
    "p50": "median, at the return value, of {}",
    "p95": "95th percentile, at the return value, of {}",
    "wave_period": "period of the wave that has {}",
}
Requests = tuple[tuple[str, bool], ...]
# By the prefix of the layers.
_STANDARD_NAMES = {
    "wave_height_": "sea_surface_wave_maximum_height",
    "crest_": "sea_surface_wave_maximum_crest_height",
}
_OF_HS = "sea_surface_wave_significant_height"
_DEPTH = {"standard_name": "sea_floor_depth_below_mean_sea_level", "units": "m"}
_NO_DEPTH = "The files give no water depth there. Give depth in [settings], or mend the files."


@dataclass(frozen=True, eq=False)
class Layer:
    """One point's share of a variable. `dims` are those before the spatial ones."""

    name: str
    dims: tuple[str, ...]
    values: Any
    attributes: dict[str, str]


@dataclass
class _Outcome:
    layers: list[Layer] = field(default_factory=list)
    months: list[str] = field(default_factory=list)
    notes: Sequence[str] = ()  # on how the point was read
    no_unit: str | None = None  # why its heights cannot be set beside others
    warnings: dict[str, str] = field(default_factory=dict)  # by the name of the check
    failures: dict[str, str] = field(default_factory=dict)  # by what could not be made
    left_out: str = ""  # why an associated variable has no layers


def fit_tile(tile: GridTile | SiteTile, requests: Requests) -> Packed:
    """Arrays with a row for each point, and `about`, which describes them. Text is empty and
    numbers are NaN where a point has no result."""
    outcomes: list[tuple[str, _Outcome | None]] = []
    with ONE_THREAD, notices.collected():  # the checks say all that matters
        for point in tile.points():
            outcomes.append((point.name, _attempt(point, requests) if point.read else None))
    at_sea = [
        (row, name, fitted) for row, (name, fitted) in enumerate(outcomes) if fitted is not None
    ]
    arrays = {"sea": np.array([fitted is not None for _, fitted in outcomes])}
    about: dict[str, Any] = {
        "layers": {},
        "months": [],
        "notes": [],
        "warnings": {},
        "points": [],
        "units": {},  # for each layer, the rows that are in each unit
        "no_unit": "",
    }
    for row, name, outcome in at_sea:
        about["months"] = about["months"] or outcome.months
        if outcome.notes and not about["notes"]:
            about["notes"] = [f"How {name} was read:", *outcome.notes]
        if outcome.no_unit and not about["no_unit"]:
            about["no_unit"] = f"At {name}, {outcome.no_unit}"
        made = [layer.name for layer in outcome.layers if layer.name.endswith("_status")]
        about["points"].append((name, made, outcome.failures, outcome.left_out))
        for check, message in outcome.warnings.items():
            about["warnings"].setdefault(check, {"rows": [], "point": name, "message": message})
            about["warnings"][check]["rows"].append(row)
        for layer in outcome.layers:
            key, values = f"layers/{layer.name}", np.asarray(layer.values)
            if key not in arrays:
                empty = np.array(b"", "S32") if values.dtype.kind == "U" else np.float32(np.nan)
                arrays[key] = np.full((len(outcomes), *values.shape), empty)
                about["layers"][layer.name] = {"dims": layer.dims, "attributes": layer.attributes}
            arrays[key][row] = values
            units = about["units"].setdefault(layer.name, {})
            units.setdefault(layer.attributes.get("units", ""), []).append(row)
    return Packed(arrays, about)


def failures_in(tile: Packed, layers: Collection[str]) -> Iterator[list[str]]:
    """A point, what it lacks, and why: for whatever failed, or is among the `layers` of others."""
    for point, made, failures, left_out in tile.about["points"]:
        yield from ([point, *failure] for failure in failures.items())
        for name in () if failures else layers:
            if name == "crest_status" and name not in made:
                yield [point, "crests", _NO_DEPTH]
            elif name.endswith("_status") and name not in made:
                yield [point, name.removesuffix("_status"), left_out or "Its files lack the data."]


def _attempt(point: Point, requests: Requests) -> _Outcome:
    try:
        return _fit(point, requests)
    except (MemoryError, LockedError):
        raise  # no fault of the point's, so the tile is tried again
    except Exception as error:
        return _Outcome(failures={"return values": reason_of(error)})


def _fit(point: Point, requests: Requests) -> _Outcome:
    assert point.read is not None
    record = point.calibrator.apply(point.read()) if point.calibrator else point.read()
    analysis = fit(record, **point.settings.as_dict())
    findings, settings = Findings(analysis), point.settings
    table = findings.table
    peaks = table[table["basis"] == "storm_peak"]
    outcome = _Outcome(notes=findings.source.notes, no_unit=unknown_unit(analysis.storms))
    outcome.layers += _layers(
        "storm_peak_", peaks, _ESTIMATES, findings.source.describe(), settings
    )
    outcome.layers += _of_the_record(findings)
    if not settings.tail.method_of_paper:
        outcome.layers += _of_the_rare_kind(findings)
    checks, asked = run_checks(analysis, table), dict(requests)
    outcome.warnings = {c.name: c.message for c in reversed(checks) if c.status == "warning"}
    for entry in (e for e in TABLES.values() if e.layers and asked.get(e.name, True)):
        made, said, lacking = findings.made(entry.name)
        warned = notices.texts(said, "warning")
        if warned:
            outcome.warnings[entry.title] = warned[0]
            if entry.name == "associated_values":
                outcome.left_out = warned[0]
        if made is None:
            if warned or entry.name in asked:
                outcome.failures[entry.title.lower()] = next(
                    iter(warned), lacking or "It has no waves."
                )
            continue
        made = made[made["basis"] == findings.basis] if "basis" in made else made
        outcome.months = list(made["months"].unique()) if "months" in made else outcome.months
        prefix = f"{entry.name}_" if entry.prefix is None else entry.prefix
        for name, variable, rows in entry.quantities(findings.source, made):
            quantity = re.sub("[^0-9A-Za-z]+", "_", f"{name}_") if name else ""
            outcome.layers += _layers(prefix + quantity, rows, entry.layers, variable, settings)
            if name == "crest" and np.isfinite(depth := rows["depth"].iloc[0]):
                outcome.layers.append(Layer("depth", (), depth, _DEPTH))
    return outcome


def _layers(
    prefix: str, table: pd.DataFrame, columns: Sequence[str], of: Variable, settings: Settings
) -> Iterator[Layer]:
    """The first column is the main one, and the others are ancillary to it."""
    axes = {"months": table["months"].unique()} if "months" in table else {}
    axes["period"] = settings.periods
    axes["sector"] = [sector.label for sector in (OMNI, *settings.split)]
    rows = table.set_index(list(axes)).reindex(pd.MultiIndex.from_product(axes.values()))
    for column in columns:
        attributes = {"long_name": _LONG_NAMES[column].format(of.name)}
        if column == "status":
            values = rows[column].fillna("").to_numpy(str)
        else:
            values = rows[column].to_numpy(float)
            unit = "s" if column == "wave_period" else of.unit
            attributes |= {"units": unit} if unit else {}
        if column == columns[0]:
            attributes["ancillary_variables"] = " ".join(prefix + name for name in columns[1:])
            standard = _OF_HS if of.name == WAVE_HEIGHT.name else _STANDARD_NAMES.get(prefix)
            if of.unit and standard:
                attributes["standard_name"] = standard
        shape = [len(axis) for axis in axes.values()]
        yield Layer(prefix + column, tuple(axes), values.reshape(shape), attributes)


def _of_the_rare_kind(findings: Findings) -> Iterator[Layer]:
    """A point with one kind of storm has zeros, so that a map of the share has no holes."""
    populations, shares = findings.analysis.populations, findings["kind_shares"]
    known = np.isfinite(findings.headline["value"].to_numpy())
    share = np.where(known, 0.0, np.nan)
    if shares is not None:
        share = shares["share"][shares["kind"] == populations[1].name].to_numpy()
    meaning = "share of the rare kind among the storms above the return value"
    by_period = share.reshape(-1, len(findings.settings.periods)).T
    yield Layer("rare_share", ("period", "sector"), by_period, {"long_name": meaning, "units": "1"})
    meaning = "chance that the record holds a rare kind of storm"
    yield Layer("rare_evidence", (), populations.evidence, {"long_name": meaning, "units": "1"})


def _of_the_record(findings: Findings) -> Iterator[Layer]:
    storms, unit = findings.analysis.storms, findings.source.describe().unit
    units = {"units": unit} if unit else {}
    yield Layer("basis", (), findings.basis, {"long_name": "what a sector's value counts"})
    yield Layer("years", (), storms.years, {"long_name": "years observed", "units": "year"})
    yield Layer("storms", (), len(storms), {"long_name": "storms", "units": "1"})
    yield Layer("largest", (), storms.value.max(), {"long_name": "largest value seen", **units})
    if calibration := findings.analysis.calibration:
        factor = calibration.relation.factor_of_calibrated(
            storms.value.max() / findings.settings.height_factor,
            storms.direction[storms.value.argmax()],
        )
        about = {"long_name": "calibration's factor on the largest value seen", "units": "1"}
        yield Layer("calibration_factor", (), factor, about)
    if (tidal := findings["tidal_levels"]) is not None:
        for row in tidal.itertuples():
            about = {"long_name": row.name, "units": "m"}
            yield Layer(f"tidal_{row.quantity.lower()}", (), row.value, about)
        about = {"long_name": "year of the mean level that the water levels are for", "units": "1"}
        yield Layer("epoch", (), tidal["epoch"].iloc[0], about)
    for name, degrees in zip(POSITION, findings.source.site.position or (), strict=False):
        yield Layer(name, (), degrees, POSITION[name])
