"""Records to and from a JSON header and named arrays, as they are saved."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from nsev.archive.zipped import arrays_under
from nsev.core.records.kinds import Histories, Series, Storms
from nsev.core.records.source import Source

_COLUMNS = {
    "series": ("time", "value", "direction", "kind"),
    "storms": ("direction", "value", "time", "duration", "level", "observed", "kind", "cut_off"),
    "tracks": ("start", "direction", "value", "time", "seconds"),
}


def to_arrays(record: Series | Storms) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The header, and arrays under `series/`, or under `storms/` and `tracks/`.

    Associated columns are numbered, and their names, which are the user's, are in the header.
    """
    kind = "series" if isinstance(record, Series) else "storms"
    parts: dict[str, Series | Storms | Histories] = {kind: record}
    header: dict[str, Any] = {
        "kind": kind,
        "years": record.years,
        "has_direction": record.has_direction,
        "source": asdict(record.source),
    }
    if isinstance(record, Storms):
        header["picking"] = dict(record.picking)
        parts |= {} if record.tracks is None else {"tracks": record.tracks}
    header["associated"] = {group: list(part.associated) for group, part in parts.items()}
    arrays: dict[str, np.ndarray] = {}
    for group, part in parts.items():
        columns = {name: getattr(part, name) for name in _COLUMNS[group]}
        columns |= {f"associated_{i}": column for i, column in enumerate(part.associated.values())}
        arrays |= {f"{group}/{k}": np.asarray(v) for k, v in columns.items() if v is not None}
    if isinstance(record, Series) and record.further:
        header["further"] = []
        for i, (name, other) in enumerate(record.further.items()):
            described, packed = to_arrays(other)
            header["further"].append(described | {"name": name})
            arrays |= {f"series_{i}/{key}": array for key, array in packed.items()}
    return header, arrays


def from_arrays(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Series | Storms:
    """The inverse of `to_arrays`.

    Other entries are ignored. Damage raises KeyError, TypeError or ValueError.
    """

    def columns(group: str) -> dict[str, Any]:
        saved = {name: f"{group}/{name}" for name in _COLUMNS[group]}
        names = header.get("associated", {}).get(group, ())
        return {name: arrays[key] for name, key in saved.items() if key in arrays} | {
            "associated": {name: arrays[f"{group}/associated_{i}"] for i, name in enumerate(names)}
        }

    source = Source.from_json(header["source"])
    common = {"years": header["years"], "has_direction": header.get("has_direction", True)}
    if header.get("kind") == "series":
        further: dict[str, Any] = {
            described["name"]: from_arrays(described, arrays_under(f"series_{i}", arrays))
            for i, described in enumerate(header.get("further", ()))
        }
        return Series(**columns("series"), **common, source=source, further=further)
    has_tracks = any(name.startswith("tracks/") for name in arrays)
    return Storms(
        **columns("storms"),
        **common,
        tracks=Histories(**columns("tracks")) if has_tracks else None,
        source=source,
        picking=header["picking"],
    )
