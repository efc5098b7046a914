"""Records to and from a JSON header and named arrays, as they are saved."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nsev.records.kinds import Series, Storms, Tracks
from nsev.records.source import Source

# Saved name: field. Files that users have saved fix the names on the left.
_ARRAYS = {
    "series": {"time": "time", "value": "value", "direction": "direction"},
    "storms": {
        "direction": "direction",
        "value": "value",
        "time": "time",
        "duration": "duration",
        "level": "level",
        "observed": "observed",
    },
    "tracks": {
        "start": "start",
        "direction": "direction",
        "value": "value",
        "time": "time",
        "seconds": "seconds",
    },
}
_SOURCE = {
    "files": "files",
    "sha256": "sha256",
    "variable": "variable",
    "unit": "unit",
    "is_wave_height": "is_wave_height",
    "convention": "convention",
    "calendar": "calendar",
    "details": "details",
    "notes": "notes",
    "warnings": "warnings",
    "main": "main",
    "associated": "associated",
}


def to_arrays(record: Series | Storms) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The header, and arrays under `series/`, or under `storms/` and `tracks/`.

    Associated columns are numbered, and their names, which are the user's, are in the header.
    """
    kind = "series" if isinstance(record, Series) else "storms"
    parts: dict[str, Series | Storms | Tracks] = {kind: record}
    header: dict[str, Any] = {
        "kind": kind,
        "years": record.years,
        "has_direction": record.has_direction,
        "source": {saved: getattr(record.source, name) for saved, name in _SOURCE.items()},
    }
    if isinstance(record, Storms):
        header["picking"] = dict(record.picking)
        parts |= {} if record.tracks is None else {"tracks": record.tracks}
    header["associated"] = {group: list(part.associated) for group, part in parts.items()}
    arrays: dict[str, np.ndarray] = {}
    for group, part in parts.items():
        columns = {saved: getattr(part, name) for saved, name in _ARRAYS[group].items()}
        columns |= {f"associated_{i}": column for i, column in enumerate(part.associated.values())}
        arrays |= {f"{group}/{k}": np.asarray(v) for k, v in columns.items() if v is not None}
    return header, arrays


def from_arrays(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Series | Storms:
    """The inverse of `to_arrays`, which also reads the storms of an analysis in format 1.

    Other entries are ignored. Damage raises KeyError, TypeError or ValueError.
    """

    def columns(group: str) -> dict[str, Any]:
        saved = {name: f"{group}/{key}" for key, name in _ARRAYS[group].items()}
        names = header.get("associated", {}).get(group, ())
        return {name: arrays[key] for name, key in saved.items() if key in arrays} | {
            "associated": {name: arrays[f"{group}/associated_{i}"] for i, name in enumerate(names)}
        }

    source = Source.from_json({_SOURCE[saved]: item for saved, item in header["source"].items()})
    common = {"years": header["years"], "has_direction": header.get("has_direction", True)}
    if header.get("kind") == "series":
        return Series(**columns("series"), **common, source=source)
    details = dict(source.details)
    picking = details.pop("picking", {})  # where format 1 has it
    has_tracks = any(name.startswith("tracks/") for name in arrays)
    return Storms(
        **columns("storms"),
        **common,
        tracks=Tracks(**columns("tracks")) if has_tracks else None,
        source=source if "picking" in header else replace(source, details=details),
        picking=header.get("picking", picking),
    )
