"""One site from a table that lists several, by a column of stations or of positions."""

import numpy as np
import pandas as pd

from nsev.arrays import Bools
from nsev.errors import InputError
from nsev.readers.cells import as_numbers
from nsev.readers.names import vocabulary
from nsev.readers.names.choosing import called
from nsev.readers.places.points import text_of
from nsev.readers.places.positions import accept_point, distances, extent
from nsev.readers.rows import Rows
from nsev.readers.screening.values import is_sea
from nsev.readers.table import Log, Table, listed
from nsev.settings.reading import ReadOptions


def one_site(table: Table, rows: Rows, dated: bool, options: ReadOptions, log: Log) -> Rows:
    """A buoy that drifts or is renamed is still one site: only shared times make it several."""
    station = called(table, vocabulary.STATIONS)
    north, east = called(table, vocabulary.LATITUDES), called(table, vocabulary.LONGITUDES)
    shared = (
        dated
        and bool(station or north)
        and pd.Index(rows.seconds).duplicated().sum() > len(rows) / 10
    )
    if station and (options.station is not None or options.site is None or not (north and east)):
        names = np.array(pd.Series(table.load([station], 1)[0][rows.number]).map(text_of, "ignore"))
        distinct = pd.unique(names[pd.notna(names)])
        if options.station is not None:
            return rows.take(_named(table, names, distinct, options.station, log))
        if len(distinct) > 1:
            found = f"{station.name} in {table.label} names several sites: {listed(distinct)}"
            if shared:
                raise InputError(f"{found}. Choose one with --station.")
            log.warn(f"{found}. They were read as one; --station chooses among them.")
    if north and east and (shared or options.site is not None):
        latitude, longitude = (
            as_numbers(table, column, cells[rows.number])[0]
            for column, cells in zip((north, east), table.load([north, east], 2), strict=True)
        )
        return _nearest(table, rows, latitude, longitude, shared or not dated, options, log)
    if table.row_word != "index" and (options.site or options.station):
        log.note("The file has no positions or stations to choose from, and was read whole.")
    return rows


def _named(table: Table, names: np.ndarray, distinct: np.ndarray, wanted: str, log: Log) -> Bools:
    fitting = [name for name in distinct if name.casefold() == wanted.strip().casefold()]
    if not fitting:
        raise InputError(
            f"{table.label} has no station {wanted!r}. Give --station one of: {listed(distinct)}."
        )
    log.note(f"Chose the station {listed(fitting)}.")
    return pd.Series(names).isin(fitting).to_numpy()


def _nearest(
    table: Table,
    rows: Rows,
    latitude: np.ndarray,
    longitude: np.ndarray,
    several: bool,
    options: ReadOptions,
    log: Log,
) -> Rows:
    sea = np.flatnonzero(is_sea(rows.value) & (np.abs(latitude) <= 90))
    if not len(sea):
        return rows
    covers = f"{table.label} covers {extent(latitude, longitude)}"
    point = sea[0]
    if options.site is not None:
        point = sea[distances(latitude[sea], longitude[sea], options.site).argmin()]
        steps = np.diff(np.unique(latitude[np.isfinite(latitude)]))
        spacing = (
            float(distances(np.median(steps), np.median(steps), (0, 0))) if len(steps) > 1 else 0
        )
        accept_point((latitude[point], longitude[point]), options.site, spacing, covers, log)
    here = (latitude == latitude[point]) & (longitude == longitude[point])
    if options.site is None and not here[sea].all():
        raise InputError(f"{covers}, at shared times. Choose with --latitude and --longitude.")
    return rows.take(here) if several else rows
