"""Look-alikes of public archives' exports, in which only one reading is right."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from nsev.errors import InputError
from tests.readers.seas import assert_reads, read, rows, said, sea

SEA = sea()
BAD = SEA.index.isin([9, 10])
BLANKED = SEA.assign(direction=SEA.direction.mask(BAD))


def dataset(**variables):
    return xr.Dataset(
        {name: ("time", np.asarray(cells), about) for name, (cells, about) in variables.items()},
        {"time": SEA.time.to_numpy()},
    )


def test_a_row_for_each_variable_and_time(write):
    text = "time,variable,value,value_qc\n1992-03-09 21:00:00,VHM0,NaN,\n"
    text += rows(SEA, "{t},VZMX,9.5,1\n{t},VMDR,{d},1\n{t},VTPK,8,1\n{t},VHM0_WW,0.4,1")
    text += rows(SEA[~BAD], "{t},VHM0,{hs},1") + rows(SEA[BAD], "{t},VHM0 ,1.1,4")
    assert_reads(series := read(write(text)), SEA[~BAD])
    assert set(series.associated["tp"]) == {8}
    assert set(read(write(text), value="VZMX").value) == {9.5}


def test_one_variable_in_long_form_has_its_unit_and_keeps_its_column(write):
    path = write("Datum;Parameter;Meting;Eenheid\n" + rows(SEA, "{t};Hm0;{hs};ft"))
    assert (read(path).source.unit, read(path).source.is_wave_height) == ("ft", True)
    np.testing.assert_array_equal(read(path, value="Meting").value, SEA.hs)


def test_an_empty_column_gives_way_to_its_like():
    frame = SEA.rename(columns={"hs": "WHTH", "direction": "WPDI"})
    assert_reads(read(frame.assign(WSSH=np.nan, SSWMD=-9999.0)), SEA)
    sliver = frame.assign(WSSH=SEA.hs[:9])
    assert_reads(read(sliver), SEA, warned=True)
    assert len(read(sliver, value="WSSH")) == 9


def test_an_empty_column_never_gives_way_to_another_thing():
    assert len(read(SEA.assign(hs=SEA.hs[:9], hs_swell=SEA.hs, value=SEA.hs))) == 9
    assert not read(SEA.assign(mwd=np.nan)).has_direction


def test_a_table_of_daily_maxima_below_the_series_is_not_part_of_it(write):
    text = "time,wave_height (m),wave_direction (°)\n" + rows(SEA, "{t},{hs},{d}")
    text += "\ntime,wave_height_max (m),wave_period_max (s)\n" + rows(SEA[::8], "{t},9.9,12")
    assert_reads(read(write(text)), SEA, warned=True)


def test_a_unit_of_1_is_no_record_and_a_data_mode_no_direction(write):
    head = "time,TIME_QC,VHM0,VHM0_QC,VHM0_DM,VPED\nUTC,1,cm,1,,degree\n"
    assert_reads(series := read(write(head + rows(SEA, "{t},1,{hs},1,R,{d}"))), SEA)
    assert series.source.unit == "cm"


def test_units_as_a_thredds_server_writes_them(write):
    head = 'time,hs[unit="ft"],dir[unit="degree"]\n'
    assert_reads(series := read(write(head + rows(SEA, "{t},{hs},{d}"))), SEA)
    assert series.source.unit == "ft"


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("YEAR MO DY HR   Hs   Dp  Depth  Pres  Wspd  Wdir", "{hs} {d} 7 8 9"),
        ("YYYY MM DD hh WD   WSPD GST  WVHT  MWD  TIDE", "10 22 25 {hs} {d}"),
    ],
)
def test_spare_names_are_not_joined_to_make_the_count_fit(write, names, cells):
    text = names + "\n" + rows(SEA, "{t:%Y %m %d %H} " + cells)
    assert_reads(read(write(text)), SEA, warned=True)


@pytest.mark.parametrize("code", [-1e-35, 1e-35, -1e-30])
def test_mikes_delete_value_is_neither_a_calm_nor_north(code):
    assert_reads(read(SEA.assign(hs=SEA.hs.mask(BAD, code))), SEA[~BAD])
    assert_reads(read(SEA.assign(direction=SEA.direction.mask(BAD, code))), BLANKED)


def test_directions_that_pile_up_at_north():
    frame = SEA.assign(direction=SEA.direction.mask(SEA.index % 3 == 0, 0))
    assert "being a code: 40 directions" in said(read(frame))


@pytest.mark.parametrize("name", ["HSQC", "Calidad", "qcFlagE", "QV:SEADATANET"])
def test_flags_under_other_names(name):
    assert_reads(read(SEA.assign(**{name: np.where(BAD, 4, 1)})), SEA[~BAD])


def test_a_meaning_that_is_not_understood_is_shown_once():
    about = {"flag_values": [0, 1], "flag_meanings": "good mooring_adrift"}
    series = read(dataset(hs=(SEA.hs, {}), mwd=(SEA.direction, {}), qc=(BAD * 1, about)))
    (warning,) = series.source.warnings
    assert "From the largest hs down" in warning


def test_wdir_is_the_winds_if_anything_says_so():
    frame = SEA.rename(columns={"direction": "wdir"})
    assert_reads(read(frame), SEA, warned=True)
    assert not read(frame.assign(Wind=5.0)).has_direction
    described = dataset(hs=(SEA.hs, {}), wdir=(SEA.direction, {"long_name": "Wind direction"}))
    assert not read(described).has_direction


def test_degrees_from_east_are_not_taken_from_north():
    about = {"standard_name": "sea_surface_wave_to_direction", "units": "degrees_CW_from_East"}
    mesh = dataset(hs=(SEA.hs, {}), dir=((270 - SEA.direction) % 360, about))
    with pytest.raises(InputError, match="--convention"):
        read(mesh)
    assert_reads(read(mesh, convention="cartesian"), SEA)


@pytest.mark.parametrize("pair", [("u10", "v10"), ("eastward_wind", "northward_wind")])
def test_a_component_is_not_passed_off_as_a_speed(pair):
    frame = SEA.assign(**dict.fromkeys(pair, 3.0))
    assert "one component" in said(read(frame, associated=[pair[0]]))
    assert "one component" not in said(read(frame.drop(columns=pair[1]), associated=[pair[0]]))


def test_wind_and_waves_at_levels_of_their_own():
    def at(level, cells):
        return ("time", "depth"), np.where(np.arange(2) == level, np.c_[cells], np.nan)

    levels = {"VHM0": at(1, SEA.hs), "VMDR": at(1, SEA.direction), "WSPD": at(0, 4 * SEA.hs)}
    series = read(xr.Dataset(levels, {"time": SEA.time.to_numpy()}), associated=["WSPD"])
    np.testing.assert_allclose(series.associated["WSPD"], 4 * SEA.hs)


def test_cdos_absolute_time_is_a_date_and_no_count_of_days():
    stamp = SEA.time.dt.strftime("%Y%m%d").astype(int) + SEA.time.dt.hour / 24
    time = ("time", stamp.to_numpy(), {"units": "day as %Y%m%d.%f"})
    series = dataset(hs=(SEA.hs, {}), mwd=(SEA.direction, {})).assign_coords(time=time)
    assert_reads(read(series), SEA)


def test_a_series_is_not_merged_into_one_time():
    with pytest.raises(InputError, match="--time"):
        read(SEA.assign(time=pd.Timestamp("2001-02-03")))


def test_a_packed_direction_that_was_never_written_is_missing(tmp_path):
    packed = np.where(BAD, -32767, np.round((SEA.direction - 180) / 0.005)).astype("int16")
    packing = {"scale_factor": 0.005, "add_offset": 180.0}
    within = SEA.direction.between(20, 340) | BAD  # what the integers can hold
    dataset(swh=(SEA.hs, {"units": "m"}), mwd=(packed, packing)).to_netcdf(tmp_path / "a.nc")
    direction = read(tmp_path / "a.nc").direction
    np.testing.assert_allclose(direction[within], BLANKED.direction[within], atol=0.003)


@pytest.mark.parametrize("name", ["Hs_p90", "hs_q95", "Hs 90th percentile"])
def test_a_percentile_is_not_preferred_to_a_mean(name):
    both = SEA.assign(**{name: 1.3 * SEA.hs})
    assert_reads(read(both), SEA)
    with pytest.raises(InputError, match="--value"):
        read(both.rename(columns={"hs": "Hs_mean"}))


def test_erddap_mislabels_ndbcs_direction():
    about = {"standard_name": "sea_surface_wave_to_direction"}
    copy = dataset(wvht=(SEA.hs, {}), mwd=(SEA.direction, about)).assign_attrs(id="cwwcNDBCMet")
    assert_reads(read(copy), SEA)
