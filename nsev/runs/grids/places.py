"""Where the points of a run lie, and the tiles that they are cut into."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr

from nsev.errors import InputError, SettingsError
from nsev.readers.formats import netcdf
from nsev.readers.places.points import Points
from nsev.readers.places.positions import position_text
from nsev.runs.calibrations import calibrators, grid_calibrator
from nsev.runs.grids import areas
from nsev.runs.grids.tiles import Grid, GridTile, SiteTile
from nsev.runs.inputs import Inputs
from nsev.runs.plan import Plan, Site
from nsev.settings.analysis import TABLE

POSITION = {
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
}
MAX_POINTS = 5_000_000
_USUAL_TILE = 32
# A point takes about as long to fit as this many files take to open.
_FILES_PER_POINT = 20
# Every job of a run would read this much at its start.
_MOST_HASHED_BYTES = 2**30
_TILE_BYTES = 400 * 2**20


@dataclass(frozen=True, eq=False)
class Places:
    """The input's own `coordinates`, with the `projections` that its `grid_mapping` names."""

    sizes: dict[str, int]
    coordinates: dict[str, xr.Variable]
    tiles: Sequence[GridTile | SiteTile]
    grid_mapping: str = ""
    projections: Sequence[str] = ()


def find_places(plan: Plan) -> Places:
    """The points of one grid, if the inputs are that; or else a row of sites."""
    common, tile_size = plan.common, plan.points_per_task
    chooses = plan.names_sites or common.reading.site is not None
    if chooses or (path := areas.first_with_value(common.paths, common.reading)) is None:
        return _of_sites(plan.sites, plan)
    lead = areas.points_in(path, common.reading)
    is_ragged = lead.owner is not None  # the stations share one dimension of rows
    if is_ragged or (common.reading.station is not None and not lead.layers):
        return _of_sites(plan.sites, plan)
    if lead.size == 1:
        stations = _by_position(common)
        if len(stations) != 1 or not lead.space:
            return _of_sites(stations or plan.sites, plan)
    areas.check_one_area(common.paths, common.reading)
    return _of_grid(common, path, lead, tile_size)


def _by_position(common: Site) -> list[Site]:
    """Files of one point each, as a site for each position; none unless all have a position."""
    groups: dict[str, list[Path]] = {}
    for path in common.paths:
        try:
            points = areas.points_in(path, common.reading)
        except netcdf.LockedError:
            raise
        except InputError:
            return []
        if points.size > 1 or not points.located:
            return []
        position = position_text((points.latitude[0], points.longitude[0]), "_")
        groups.setdefault(position, []).append(path)
    return [
        replace(common, name=position if len(paths) > 1 else paths[0].stem, paths=tuple(paths))
        for position, paths in groups.items()
    ]


def _of_grid(site: Site, path: Path, lead: Points, tile_size: int | None) -> Places:
    if lead.size > MAX_POINTS:
        raise InputError(
            f"{path} has {lead.size:,} points, and the limit is {MAX_POINTS:,}. Cut it into areas."
        )
    grid = Grid(Inputs.of(site.paths, _MOST_HASHED_BYTES), site.reading, path)
    shape = _tile_shape(lead, tile_size or _points_in_a_tile(lead, site))
    coordinates = {name: lead.dataset.variables[name] for name in areas.place_variables(lead)}
    for name, (role, meaning) in zip(lead.position_names, POSITION.items(), strict=False):
        # A buoy's position may come with every record, and then the reader's stands for them.
        at_rest = xr.Variable(lead.space, getattr(lead, role).reshape(lead.shape))
        coordinate = coordinates.setdefault(name, at_rest)
        coordinate.attrs = coordinate.attrs | meaning
    plain = [GridTile(window, grid, site.settings) for window in _windows(lead.shape, shape)]
    calibrator = grid_calibrator(
        site,
        lambda: ((p.name, p.read) for tile in plain for p in tile.points() if p.read),
        lead.size,
    )
    return Places(
        dict(zip(lead.space, lead.shape, strict=True)),
        coordinates,
        [replace(tile, calibrator=calibrator) for tile in plain],
        *areas.grid_mapping(lead),
    )


def _points_in_a_tile(lead: Points, site: Site) -> int:
    """Few enough to share out a small grid and to fit in memory; more if files are many."""
    usual = min(_USUAL_TILE, math.ceil(math.sqrt(lead.size)))
    variables = netcdf.variables_read(lead.dataset, lead.label, site.reading)
    point_bytes = 8 * len(site.paths) * len(variables) * max(1, lead.variable.size // lead.size)
    return max(1, min(max(usual, len(site.paths) // _FILES_PER_POINT), _TILE_BYTES // point_bytes))


def _tile_shape(lead: Points, points: int) -> list[int]:
    """At most this many points, in whole chunks of the file if it can, and in rows."""
    stored = lead.variable.encoding.get("preferred_chunks", {})
    order = sorted(range(len(lead.space)), key=lambda i: -lead.variable.dims.index(lead.space[i]))
    shape = [1] * len(order)
    for limits in ([stored.get(dim, 1) for dim in lead.space], lead.shape):
        for i in order:
            shape[i] = min(limits[i], lead.shape[i], shape[i] * (points // math.prod(shape)))
    return shape


def _windows(sizes: Sequence[int], shape: Sequence[int]) -> list[tuple[range, ...]]:
    spans = (
        [range(start, min(start + step, size)) for start in range(0, size, step)]
        for size, step in zip(sizes, shape, strict=True)
    )
    return list(itertools.product(*spans))


def _of_sites(sites: Sequence[Site], plan: Plan) -> Places:
    for site, name in itertools.product(sites, TABLE):
        if getattr(site.settings, name) != getattr(sites[0].settings, name):
            raise SettingsError(
                f"The sites of one netCDF file must have the same {name}, but {site.name} and "
                f"{sites[0].name} differ. Move it to [settings], or leave out format."
            )
    hashed, calibrator = cache(Inputs.of), calibrators(plan, sites)
    rows = [(s.name, hashed(s.paths), s.reading, s.settings, calibrator(s)) for s in sites]
    size = plan.points_per_task or min(_USUAL_TILE, math.ceil(math.sqrt(len(sites))))
    names = xr.Variable("site", np.array([site.name for site in sites]), {"long_name": "site"})
    windows = _windows([len(sites)], [size])
    site_tiles = [SiteTile(window, tuple(rows[i] for i in window[0])) for window in windows]
    return Places({"site": len(sites)}, {"site_name": names}, site_tiles)
