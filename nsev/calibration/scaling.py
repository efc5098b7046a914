"""Records with higher or lower seas, of the same steepness."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.provenance import Record, is_intact, sealed
from nsev.core.records import WAVE_PERIODS, Histories, Series, Source, Step, Storms
from nsev.errors import SettingsError

HEIGHT_FACTOR = "apply height factor"


def require_waves(source: Source, who: str) -> None:
    if not source.is_wave_height:
        raise SettingsError(
            f"{who} is for wave heights, and the value here is {source.variable}. Leave it out, or "
            "name the column of wave heights with --value."
        )


def check_height_factor(source: Source, factor: float) -> None:
    if factor == 1:
        return
    require_waves(source, "A height factor (--height-factor)")
    if any(step.name == HEIGHT_FACTOR for step in source.steps):
        raise SettingsError(
            "This record has a height factor already, so another would count twice. Leave it out, "
            "or take the record from analysis.with_height_factor(1)."
        )


def scaled(record: Record, factor: float | Floats, source: Source) -> Record:
    """Heights times the factor, and periods times its root. A series may have one for each row."""
    changes: dict[str, Any] = _columns(record, factor) | {"source": source}
    if isinstance(record, Storms):
        if record.tracks is not None:
            changes["tracks"] = replace(record.tracks, **_columns(record.tracks, factor))
        if record.level is not None:
            changes["level"] = record.level * factor
    changed = replace(record, **changes)
    return sealed(changed) if is_intact(record) else changed


def times_height_factor(record: Record, factor: float) -> Record:
    if factor == 1:
        return record
    step = Step(HEIGHT_FACTOR, results={"factor": factor})
    return scaled(record, factor, record.source.after(step))


def _columns(record: Series | Storms | Histories, factor: float | Floats) -> dict[str, Any]:
    associated: Mapping[str, Floats] = {
        name: column * np.sqrt(factor) if name in WAVE_PERIODS else column
        for name, column in record.associated.items()
    }
    return {"value": record.value * factor, "associated": associated}
