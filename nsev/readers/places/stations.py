"""One site from a table that lists several, by a column of stations or of positions."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nsev.core.notices import note, warn
from nsev.core.positions import Position, distances
from nsev.core.records import Site
from nsev.errors import InputError
from nsev.readers.cells import Loaded, text_of
from nsev.readers.names.choosing import place_columns
from nsev.readers.names.products import recognised
from nsev.readers.places.points import no_station
from nsev.readers.places.positions import FAR_KM, NEAR_KM, accept_point, extent
from nsev.readers.places.site import stated_site
from nsev.readers.rows import Rows
from nsev.readers.screening.values import is_sea
from nsev.readers.table import Column, listed

_STRAY_FIXES = 0.01


def one_site(loaded: Loaded, rows: Rows, dated: bool) -> tuple[Rows, Site]:
    """A buoy that swings on its mooring, or is renamed, is still one site."""
    table, options = loaded.table, loaded.options
    station, north, east = place_columns(table)
    name, position = "", None
    if station and (options.station is not None or not options.site):
        rows, name = _by_name(loaded, rows, station, dated)
    if north and east:
        rows, position = _by_position(loaded, rows, north, east, dated)
    elif not station and table.row_word != "index" and (options.site or options.station):
        note(
            "input.place",
            "The file has no positions or stations to choose from, and was read whole.",
            "analyst",
        )
    if station and not name:
        rows, name = _by_name(loaded, rows, station, dated)
    site = stated_site(table)
    return rows, replace(site, name=name or site.name, position=position or site.position)


def _by_name(loaded: Loaded, rows: Rows, station: Column, dated: bool) -> tuple[Rows, str]:
    label, wanted = loaded.table.label, loaded.options.station
    index, distinct = pd.factorize(loaded.cells[station][rows.number])
    names = [text_of(name) for name in distinct]
    if wanted is not None:
        fit = [i for i, name in enumerate(names) if name.casefold() == wanted.strip().casefold()]
        if not fit:
            raise no_station(label, wanted, listed(names))
        rows, names = rows.take(np.isin(index, fit)), [names[fit[0]]]
        note("input.place", f"Chose the station {listed(names)}.", "analyst")
    elif len(set(names)) > 1:
        found = f"{station.name} in {label} names several sites: {listed(names)}"
        if dated and _share_times(rows):
            raise InputError(f"{found}. Choose one with --station.")
        warn(
            "input.several_sites", f"{found}. They were read as one; --station chooses among them."
        )
    return rows, listed(dict.fromkeys(names), most=3)


def _by_position(
    loaded: Loaded, rows: Rows, north: Column, east: Column, dated: bool
) -> tuple[Rows, Position | None]:
    table, site = loaded.table, loaded.options.site
    latitude, longitude = loaded.numbers(north)[rows.number], loaded.numbers(east)[rows.number]
    if any(it.longitude_is_west for it in recognised(table.columns, table.preamble)):
        longitude = -longitude
    sea = np.flatnonzero(is_sea(rows.value) & (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))
    if not len(sea):
        return rows, None
    covers = f"{table.label} covers {extent(latitude[sea], longitude[sea])}"
    point = sea[np.argpartition(latitude[sea], len(sea) // 2)[len(sea) // 2]]
    if site is not None:
        point = sea[distances(latitude[sea], longitude[sea], site).argmin()]
        steps = np.diff(np.unique(latitude[np.isfinite(latitude)]))
        step = float(np.median(steps)) if len(steps) > 1 else 0
        spacing = float(distances(step, step, (0, 0)))
        accept_point((latitude[point], longitude[point]), site, spacing, covers)
    position = round(float(latitude[point]), 6), round(float(longitude[point]), 6)
    here = (latitude == latitude[point]) & (longitude == longitude[point])
    if here.all():
        return rows, position
    # The points of a grid have their times in common. The fixes of one buoy have not.
    is_grid = here.sum() > 2 and np.isin(rows.seconds[here], rows.seconds[~here]).mean() > 0.5
    km = np.nan_to_num(distances(latitude, longitude, position), posinf=0)
    far = ~here if is_grid else km > NEAR_KM
    several = far[sea].mean() > (0 if is_grid else _STRAY_FIXES)
    if several and site is None and dated and (is_grid or _share_times(rows)):
        raise InputError(f"{covers}, at shared times. Choose with --latitude and --longitude.")
    if site is None and dated and (km[sea] > FAR_KM).mean() > _STRAY_FIXES:
        raise InputError(f"{covers}, which is no one site. Choose with --latitude and --longitude.")
    if several and not (site and is_grid):
        fate = "were left out" if site else "were read too; --latitude and --longitude choose one"
        warn(
            "input.several_sites",
            f"{covers}. The {far[sea].mean():.0%} of rows at other places {fate}.",
        )
    return rows.take(~far) if (site and several) or (is_grid and dated) else rows, position


def _share_times(rows: Rows) -> bool:
    return bool(pd.Index(rows.seconds).duplicated().sum() > len(rows) / 10)
