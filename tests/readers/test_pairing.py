"""Which direction goes with a value, and in which convention it is given."""

import pytest
import xarray as xr

from nsev.errors import InputError
from tests.readers.seas import assert_reads, read, rows, sea

SEA = sea()


@pytest.mark.parametrize(
    ("names", "value", "right"),
    [
        ("hs,hs1,dir1,dir", None, "dir"),
        ("hs,hs1,dir1", None, None),
        ("hs,hs1,hs2,dir,dir1,dir2", "hs2", "dir2"),
        ("hs_buoy,hs_model,dir_buoy,dir_model", "hs_model", "dir_model"),
        ("hs_buoy,hs_model,dir_buoy", "hs_model", None),
        ("hs,hs_swell,mwd", "hs_swell", None),
        ("hs_swell,dir", None, "dir"),
        ("swh,mwd1,mdww", None, None),
        ("VHM0_SW2,VMDR_SW1,VMDR", "VHM0_SW2", None),
        ("HTSGW_surface,WVDIR_surface,WDIR_surface,DIRPW_surface", None, "DIRPW_surface"),
        ("htsgwsfc,wvhgtsfc,wvdirsfc", None, None),
        ("Hm0,Wave_Peak_Direction_Wind,Wave_Peak_Direction", None, "Wave_Peak_Direction"),
        ("hs,platform_heading,flow_dir,compass_bearing", None, None),
        ("hs,heading,Dp", None, "Dp"),
        ("hs,dir_mag,dir_true", None, "dir_true"),
        ("Hs,THmax,Th1/3", None, None),
        ("hs,dir_at_hs_max,dir", None, "dir"),
        ("WVHT,WD", None, None),
        ("hs,Wave direction sigma,Secondary wave direction,Low frequency direction", None, None),
        ("hs,Direção do vento,Direzione corrente", None, None),
        ("ws10,ws100,wd20,wd90,mwd", "ws100", "wd90"),
    ],
)
def test_a_direction_goes_only_with_the_same_thing(names, value, right):
    frame = SEA[["time"]].assign(**dict.fromkeys(names.split(","), SEA.hs))
    found = read(frame, value=value, direction_unit="degrees").source.reading.columns
    assert found["direction"] == ([right] if right else [])


def test_the_waves_direction_in_another_file_is_not_the_winds():
    wind, waves = SEA.rename(columns={"hs": "wspd"})[["time", "wspd"]], SEA[["time", "direction"]]
    with pytest.raises(ValueError, match="wspd"):
        read([wind, waves.rename(columns={"direction": "mwd"})], value="wspd")


def dataset(direction, about, **attributes):
    columns = {"hs": ("time", SEA.hs.to_numpy()), "angle": ("time", direction.to_numpy(), about)}
    return xr.Dataset(columns, {"time": SEA.time.to_numpy()}, attributes)


def test_cartesian_refines_going_to():
    about = {"standard_name": "sea_surface_wave_to_direction", "comment": "Cartesian convention"}
    assert_reads(read(dataset((270 - SEA.direction) % 360, about)), SEA)


def test_a_currents_direction_is_not_the_waves():
    about = {"standard_name": "sea_water_velocity_from_direction"}
    assert not read(dataset(SEA.direction, about)).has_direction


@pytest.mark.parametrize(
    ("comment", "warned"),
    [("clockwise from magnetic north", True), ("magnetic declination was applied", False)],
)
def test_magnetic_north(comment, warned):
    assert_reads(read(dataset(SEA.direction, {"comment": comment})), SEA, warned=warned)


def test_a_products_doubt_gives_way_to_what_is_stated(write):
    table = "% Time Hsig Dir\n" + rows(SEA, "{t:%Y%m%d.%H%M%S} {hs} {d}")
    path = write("% SWAN version:40.91\n" + table)
    with pytest.raises(InputError, match=r"Cartesian.*--convention"):
        read(path)
    assert_reads(read(path, convention="from"), SEA)
    assert_reads(read(write("% SWAN version:40.91\n% Nautical convention\n" + table)), SEA)
