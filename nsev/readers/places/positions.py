"""The choice of the nearest sea point."""

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.notices import note, warn
from nsev.core.positions import Position, distances
from nsev.errors import InputError

NEAR_KM = 15.0
FAR_KM = 100.0


def position_text(position: Position, separator: str = " ") -> str:
    latitude, longitude = position[0], (position[1] + 180) % 360 - 180
    north = f"{round(abs(latitude), 4):.10g}{'S' if latitude < 0 else 'N'}"
    return f"{north}{separator}{round(abs(longitude), 4):.10g}{'W' if longitude < 0 else 'E'}"


def extent(latitude: Floats, longitude: Floats) -> str:
    return (
        f"latitudes {np.nanmin(latitude):g} to {np.nanmax(latitude):g} and "
        f"longitudes {np.nanmin(longitude):g} to {np.nanmax(longitude):g}"
    )


def accept_point(point: Position, site: Position, spacing: float, covers: str) -> None:
    """Say how far the point is from the site, and refuse it if that is too far."""
    distance = float(distances(*point, site))
    found = (
        f"The nearest sea point to {position_text(site)} is {position_text(point)}, "
        f"{distance:,.1f} km away."
    )
    if distance > max(FAR_KM, 1.5 * spacing):
        raise InputError(f"{found} {covers}. Check --latitude and --longitude.")
    if distance > max(NEAR_KM, 0.75 * spacing):
        warn("input.far_point", f"{found} Check that it stands for the site.")
    else:
        note("input.place", found, "analyst")
