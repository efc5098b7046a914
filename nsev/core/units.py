"""Units of length, and whether a record's heights are in one that is known."""

from nsev.core.records.kinds import Storms

METRES_IN = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
# The largest significant wave height on record is about 20 m.
HIGHEST_SEA_METRES = 30.0


def unknown_unit(storms: Storms) -> str | None:
    """Why the wave heights cannot be put in metres, with the remedy; None if they can."""
    source = storms.source
    if not source.is_wave_height or source.unit in METRES_IN:
        return None
    # The reader leaves the unit empty only if it is not metres. Bare arrays may well be metres.
    if not (source.unit or source.files) and storms.value.max() <= HIGHEST_SEA_METRES:
        return None
    found = f"is in {source.unit!r}" if source.unit else "has no unit, and is not in metres"
    return (
        f"{source.variable} {found}. Fit it again with --unit, as in --unit ft (unit= in "
        "RUN.toml, nsev.read or Source)."
    )
