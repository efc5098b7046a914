"""Whatever the layout of a grid, the results say where each point is, and follow CF."""

import socket

import numpy as np
import pandas as pd
import pytest

from nsev.runs import Batch
from nsev.runs.grids.places import find_places
from nsev.runs.plan import read_plan
from tests.runs.grids import results, scaled_grid, write_run

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::nsev.NsevWarning")]
X = [500_000.0, 510_000.0], {"standard_name": "projection_x_coordinate", "units": "m"}
Y = [6_000_000.0, 6_001_000.0], {"standard_name": "projection_y_coordinate", "units": "m"}
UTM = {
    "grid_mapping_name": "transverse_mercator",
    "scale_factor_at_central_meridian": 0.9996,
    "longitude_of_central_meridian": 3.0,
    "latitude_of_projection_origin": 0.0,
}


def nodes(dim="node"):
    row = scaled_grid([[1.0, 0.8]], 6000).isel(latitude=0, drop=True)
    return row.drop_vars("longitude").rename(longitude=dim)


def located(dim="node"):
    return nodes(dim).assign_coords(lat=(dim, [56.0, 57.0]), lon=(dim, [2.0, 3.0]))


def with_attributes(dataset, **attributes):
    return dataset.assign(swh=dataset["swh"].assign_attrs(attributes))


def ugrid():
    mesh = {"cf_role": "mesh_topology", "topology_dimension": 2, "node_coordinates": "east north"}
    dataset = nodes().assign(mesh=((), 0, mesh), east=("node", *X), north=("node", *Y))
    dataset["east"].attrs["grid_mapping"] = "crs"
    return with_attributes(dataset.assign(crs=((), 0, UTM)), mesh="mesh", location="node")


def utm():
    dataset = scaled_grid([[1.0, np.nan], [np.nan] * 2], 6000).rename(latitude="y", longitude="x")
    dataset = dataset.assign_coords(x=("x", *X), y=("y", *Y)).assign(crs=((), 0, UTM))
    return with_attributes(dataset, grid_mapping="crs: x y")


def feet_with_one_depth():
    depth = {"standard_name": "sea_floor_depth_below_geoid", "units": "m"}
    dataset = located().assign_coords(depth=("node", [80.0, np.nan], depth))
    return dataset.assign(swh=(dataset["swh"] / 0.3048).assign_attrs(units="ft"))


def knots():
    wind = located().rename(swh="wind_speed", mwd="wind_direction")
    return wind.assign(wind_speed=(wind["wind_speed"] * 5).assign_attrs(units="knots"))


def numbered_stations():
    return located("station").assign_coords(station=("station", [1, 2], {"axis": "X"}))


def names_in_use():
    names = {"sector": ["a", "b"], "sector_name": ("sector", ["A", "B"])}
    return located("sector").assign_coords(**names, status=("sector", [1, 2]))


def fitted(folder, dataset, settings=""):
    Batch(run_file := write_run(folder, {"a.nc": dataset}, settings=settings)).execute()
    return results(run_file)


@pytest.mark.parametrize(
    ("layout", "names", "mapping"), [(ugrid, "east north", "crs"), (utm, "x y", "crs: x y")]
)
def test_projected_coordinates_are_found(tmp_path, layout, names, mapping):
    places = find_places(read_plan(write_run(tmp_path, {"a.nc": layout()})))
    assert set(places.coordinates) == {*names.split(), "crs"} and places.grid_mapping == mapping


def test_waves_keep_their_unit_and_a_point_without_a_depth_is_listed(tmp_path, monkeypatch):
    monkeypatch.setattr("nsev.runs.grids.batch.draw_maps", lambda _: None)
    found = fitted(tmp_path, feet_with_one_depth(), "waves = true").sel(period=100, sector=0)
    names = ("value", "wave_height_value", "crest_upper", "depth")
    assert [found[name].attrs["units"] for name in names] == ["ft", "ft", "ft", "m"]
    assert (found["wave_height_value"] / found["value"]).values == pytest.approx(1.85, abs=0.15)
    np.testing.assert_array_equal([found["depth"], found["input_depth"]], [[80, np.nan]] * 2)
    (failure,) = pd.read_csv(tmp_path / "out" / "failures.csv").itertuples()
    assert (failure.point, failure.lacks) == ("57N 3E (node 1)", "crests")
    assert "depth" in failure.reason


@pytest.mark.parametrize(
    ("layout", "settings", "coordinates"),
    [
        (lambda: scaled_grid([[1.0, np.nan]]), "covariates = 'direction,season'", "longitude"),
        (ugrid, "", "east north"),
        (utm, "", "x y"),
        (feet_with_one_depth, "waves = true\nassociated = ['tp']", "lat input_depth"),
        (knots, "value = 'wind_speed'", "lat lon"),
        (numbered_stations, "", "station lat lon"),
        (names_in_use, "", "input_sector_id sector_name input_status"),
    ],
)
def test_the_file_passes_the_cf_checker(tmp_path, monkeypatch, layout, settings, coordinates):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    found = fitted(tmp_path, layout(), settings)
    assert set(coordinates.split()) <= set(found["value"].coords)
    assert (tmp_path / "out/maps/omni_100_years.png").exists()
    # The checker ships its table of standard names, and must not fetch another.
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("It went online."))
    CheckSuite.load_all_available_checkers()
    path, report = tmp_path / "out/return_values.nc", tmp_path / "report.txt"
    passed, crashed = ComplianceChecker.run_checker(
        str(path), ["cf:1.8"], 0, "strict", output_filename=str(report)
    )
    assert passed and not crashed, report.read_text()
