"""Wave periods by kind, other associated columns, and what a file says of its site."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nsev
from tests.readers.seas import assert_reads, read, rows, said, sea

SEA = sea()
TP = 6 + SEA.hs
SHARES = {"tp": 1, "te": 0.9, "tm01": 0.8, "tm02": 0.7, "": 0.5}
CF = "sea_surface_wave_mean_period_from_variance_spectral_density_{}_frequency_moment"


def assert_periods(record, kinds):
    assert set(record.associated) == set(kinds) - {""}
    for kind in record.associated:
        np.testing.assert_allclose(record.associated[kind], SHARES[kind] * TP)


@pytest.mark.parametrize(
    ("height", "names"),
    [
        (
            "swh",
            {"tp (m)": "", "mwp1": "", "mwp": "te", "mp1": "tm01", "mp2": "tm02", "pp1d": "tp"},
        ),
        ("swh", {"mpww": "", "p1ps": "", "tmax": ""}),
        ("VHM0", {"VTM01_WW": "", "VTM10": "te", "VTM02": "tm02", "VTPK": "tp", "VAVT": ""}),
        ("hs", {"tp_sea": "", "tp_swell": "", "tm1": "tm01", "tm2": "tm02"}),
        ("hs", {"ptp0": "", "tp1": "", "t01": "tm01", "t02": "tm02", "t0m1": "te"}),
        ("WVHT", {"SwP": "", "DPD": "tp", "APD": "tm02"}),
        ("waveHs", {"waveTp": "tp", "waveTa": "tm01", "waveTz": "tm02"}),
        ("Hsig", {"RTpeak": "", "TPsmoo": "tp", "Tm_10": "te", "Tm01": "tm01", "TmBot": ""}),
        ("HTSGW", {"WVPER": "", "SWPER": "", "PERPW": "tp"}),
        ("WSSH", {"WPPE": "tp", "WPFM": "tm01", "WPSM": "tm02"}),
        ("Hs (m)", {"Tz (Tm)(s)": "tm02", "T_p [s]": "tp", "Tm-1,0": "te", "Tmax": "", "T1/3": ""}),
        ("Hm0", {"Peak Wave Period, W": "", "Peak Wave Period, S": "", "Wave Period, T02": "tm02"}),
        (
            "hs_0",
            {"peak_period_0": "tp", "energy_period_0": "te", "mean_absolute_period_0": "tm01"},
        ),
        (
            "hs",
            {"zero-up-crossing period (s)": "tm02", "significant wave period": "", "period": ""},
        ),
        ("Hsig (m)", {"Tz (s)": "tm02", "T P1 (s)": "tp", "T P2 (s)": ""}),
        ("Hs", {"TpS": "", "TpW": "", "Tp": "tp", "Periodo de la Ola Maxima(s)": ""}),
        ("wave_height", {"dominant_wpd": "tp", "average_wpd": "tm02"}),
        ("hs", {"Wave_Peak_Period_Wind": "", "tp_std": "", "return period": ""}),
    ],
)
def test_periods_are_known_by_kind_and_never_come_from_a_partition(height, names):
    frame = SEA.rename(columns={"hs": height})
    series = read(frame.assign(**{name: SHARES[kind] * TP for name, kind in names.items()}))
    assert_reads(series, SEA)
    assert_periods(series, names.values())


def test_standard_names_a_frequency_and_a_depth():
    def variable(values, **attributes):
        return "time", np.asarray(values), attributes

    dataset = xr.Dataset(
        {
            "hs": variable(SEA.hs),
            "a": variable(0.9 * TP, standard_name=CF.format("inverse")),
            "b": variable(0.8 * TP, standard_name=CF.format("first")),
            "t02": variable(0.7 * TP, standard_name="sea_surface_wind_wave_mean_period"),
            "fp": variable(1 / TP, units="s-1"),
            "h": ((), 41.5, {"standard_name": "sea_floor_depth_below_sea_surface", "units": "m"}),
        },
        {"time": SEA.time.to_numpy()},
        {"title": "A bank", "source": "A model"},
    )
    assert_periods(series := read(dataset), SHARES)
    assert not series.has_direction
    facts = [getattr(series.source.site, name) for name in ("depth", "title", "product")]
    assert facts == [41.5, "A bank", "A model"]


def test_an_unsure_kind_is_said_and_can_be_stated():
    frame = SEA.assign(Tm=0.9 * TP)
    assert "Tm was assumed to be the mean period. If it is another kind than tm01" in said(
        read(frame)
    )
    assert_periods(stated := read(frame, associated="te=Tm"), ["te"])
    assert "assumed to be" not in said(stated)
    assert "cannot be tm02 and tm01" in said(read(frame.assign(tz=TP)))


def test_the_example_has_periods_and_wind():
    series = nsev.read(nsev.example_path(), associated=["W10"])
    assert {name: column[0] for name, column in series.associated.items()} == {
        "tp": 9.2,
        "tm02": 7.1,
        "W10": 4.9,
    }
    assert series.source.describe("W10").name == "wind speed at 10 m"


def test_waves_may_go_with_the_wind():
    series = read(SEA.assign(wspd=9.0), value="wspd", associated="hs,direction")
    assert series.source.describe("hs") == nsev.core.records.WAVE_HEIGHT
    assert series.source.describe("direction").unit == "degrees"


@pytest.mark.parametrize("cell", [np.nan, 999, -999, "broken", "3 m"])
def test_a_faulty_column_costs_no_row(write, cell):
    spoilt = TP.astype(object).mask(SEA.index % 2 == 0, cell)
    path = write(SEA.assign(tp=spoilt, wind=spoilt).to_csv(index=False))
    series = read(path, associated=["wind", "surge"])
    assert_reads(series, SEA, warned=True)
    assert series.years == read(SEA).years
    assert "no column 'surge'" in said(series)
    for column in series.associated.values() if cell != "3 m" else ():
        np.testing.assert_allclose(column, TP.mask(SEA.index % 2 == 0))


def test_rain_is_no_period_and_short_rows_stay(write):
    assert not read(SEA.assign(tp=TP / 1e4)).associated
    row = "{t:%Y%m%d%H} {hs} {d}"
    series = read(write("time hs dir tp\n" + rows(SEA[:70], row + " 9") + rows(SEA[70:], row)))
    assert_reads(series, SEA, warned=True)
    assert np.isnan(series.associated["tp"]).sum() == 50


def test_a_file_for_each_period_and_peaks_with_theirs():
    tp, te = (pd.DataFrame({"time": SEA.time, kind: SHARES[kind] * TP}) for kind in ("tp", "te"))
    assert_periods(series := read([tp, SEA[::-1], te]), ["tp", "te"])
    assert_reads(series, SEA)
    assert_periods(read(SEA.assign(Tp=TP).drop(columns="time"), kind="peaks", years=3), ["tp"])


@pytest.mark.parametrize(
    ("head", "position", "depth"),
    [
        ("#run;LONGITUDE:-9.5;LATITUDE:44.0\nWater depth: 100 ft", [44, -9.5], 30.48),
        ("Lat = 33.5 S\nLon = 70.25 W\nDepth : -41", [-33.5, -70.25], 41),
        ("Latitude: 53 19.5 N\nLongitude: 1 20.1 E\nSensor depth: 2 m", [53.325, 1.335], None),
        ("Lat,-32:42:54\nLong,+115:36:00\nWater Depth [mMSL] : 37.5", [-32.715, 115.6], 37.5),
        ("Lat: 32d 42m 54s S\nLon: 115d 36m 00s E\nDepth: 45 fathoms", [-32.715, 115.6], 82.3),
        ("Latitude (deg S): 33.5\nLongitude (°W): 70.5\nWater depth: 130'", [-33.5, -70.5], 39.62),
        ("Position: 54°30'N 4°15'E\nInstrument depth: 9 m\nSite depth: 80 m", [54.5, 4.25], 80),
        ("Lat: 54.5N, Lon: 4.2E, 10 m mast\nWater depth at the sensor: 45 m", [54.5, 4.2], 45),
        ("Lat/Lon: 54.1, 4.2\nWater depth;130;ft", [54.1, 4.2], 39.62),
        ("Position: (4.06,52.55)\nSensor water depth: 12 m", None, None),
    ],
)
def test_the_site_above_a_table(write, head, position, depth):
    site = read(write(f"{head}\n{SEA.to_csv(index=False)}")).source.site
    assert (site.position, site.depth) == (position and tuple(position), depth)


@pytest.mark.parametrize(
    "head",
    [
        *[f"Water depth: {text}" for text in ("1,200 m", "1.200 m", "1 200 m", "40 to 45 m")],
        *["Water depth: 45 cubits", "Instrument: ADCP\nDepth: 12 m", "Lat: 5430.5\nLon: 0415.0"],
    ],
)
def test_an_unclear_depth_or_position_is_named_and_not_taken(write, head):
    source = read(write(f"{head}\n{SEA.to_csv(index=False)}")).source
    assert (source.site.position, source.site.depth) == (None, None)
    assert {n.code for n in source.notices} & {"input.no_depth", "input.no_position"}


@pytest.mark.parametrize(("name", "warned"), [("T (s)", True), ("Tpic", True), ("TpS", False)])
def test_a_period_that_is_passed_over_is_named(name, warned):
    assert_reads(series := read(SEA.assign(**{name: TP}, temp=TP)), SEA, warned=warned)
    assert f"Passed over as a wave period: {name}." in said(series)


@pytest.mark.parametrize(
    ("name", "span", "unit"),
    [
        *[("swl_cd", 3, ""), ("swl_cd", 300, ""), ("swl_dp", 3, ""), ("swl_dp (cm)", 300, "cm")],
        *[("swl_height", 3, "m"), ("cd", 300, "degrees"), ("swell_dir", 30, "degrees")],
    ],
)
def test_a_level_is_no_angle_and_keeps_its_low_values(name, span, unit):
    frame = sea()
    frame[name] = np.linspace(-span / 2, span / 2, len(frame))
    series = read(frame, associated={"other": name})
    assert series.source.describe("other").unit == unit
    np.testing.assert_array_equal(series.associated["other"], frame[name])
