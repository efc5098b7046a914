"""The files of cyclone tracks, and the column of labels."""

import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nsev
from nsev.errors import InputError
from nsev.readers.cyclones import read_tracks
from tests.analysis.cyclones import track, write_hurdat

TRACKS = [
    track("ANA", "2000-09-01", -15.0, 175.0, ["TS"] * 12 + ["EX"] * 5),
    track("UNNAMED", "2001-08-01", 20.0, -60.0, ["DB"] * 2 + ["SS"] * 7, step=12),
]
FIXES = pd.concat(TRACKS)
NATURES = {"TS": "TS", "EX": "ET", "DB": "DS", "SS": "SS"}


def hurdat(path):
    return write_hurdat(path, TRACKS)


def zipped_hurdat_from_windows(path):
    path.write_bytes(gzip.compress(hurdat(path).read_text().replace("\n", "\r\n").encode("utf-16")))
    return path


def ibtracs_csv(path):
    lines = ["SID,BASIN,NAME,ISO_TIME,NATURE,LAT,LON", " , , , , ,degrees_north,degrees_east"]
    for fix in FIXES.itertuples():
        storm = f"{fix.time.year}N,NA,{fix.name.replace('UNNAMED', 'NOT_NAMED')}"
        lines.append(f"{storm},{fix.time},{NATURES[fix.status]},{fix.lat},{fix.lon}")
    path.write_text("\n".join(lines))
    return path


def ibtracs_netcdf(path):
    def padded(column):
        return pd.DataFrame([column(fixes) for fixes in TRACKS]).to_numpy()

    dims, day = ("storm", "date_time"), pd.Timedelta(days=1)
    days = padded(lambda fixes: (fixes.time - pd.Timestamp("1858-11-17")) / day)
    variables = {
        "sid": ("storm", np.array(["2000N", "2001N"], "S")),
        "name": ("storm", np.array(["ANA", "NOT_NAMED"], "S")),
        "time": (dims, days, {"units": "days since 1858-11-17"}),
        "lat": (dims, padded(lambda fixes: fixes.lat)),
        "lon": (dims, padded(lambda fixes: fixes.lon)),
        "nature": (dims, padded(lambda fixes: fixes.status.map(NATURES)).astype("S2")),
    }
    xr.Dataset(variables).to_netcdf(path)
    return path


@pytest.mark.parametrize("write", [hurdat, zipped_hurdat_from_windows, ibtracs_csv, ibtracs_netcdf])
def test_each_format_gives_the_tracks_that_were_written(write, tmp_path):
    tracks = read_tracks(write(tmp_path / "tracks"))
    assert tracks.names[0] == "Ana" and "2001" in tracks.names[1]
    assert tracks.cyclone.tolist() == [0] * 17 + [1] * 9
    assert (tracks.time == FIXES.time).all() and (tracks.latitude == FIXES.lat).all()
    assert (tracks.longitude % 360 == FIXES.lon % 360).all()
    assert (tracks.tropical == FIXES.status.isin(["TS", "SS"])).all()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: lines[:-2], "cut short"),
        (lambda lines: lines[:3] + lines[4:], "Line 18 "),
        (lambda lines: [line.replace("15.0S", "15.0") for line in lines], "in 17 of its fixes"),
        (lambda lines: ["time,hs", "2000-01-01,3"], "neither HURDAT2 nor IBTrACS"),
        (lambda lines: ["SID,ISO_TIME,NATURE,LAT,LON"], "no track"),
    ],
)
def test_a_damaged_file_is_refused_though_it_was_read_before(damage, message, tmp_path):
    path = hurdat(tmp_path / "tracks.txt")
    read_tracks(path)
    path.write_text("\n".join(damage(path.read_text().splitlines())))
    with pytest.raises(InputError, match=message):
        read_tracks(path)


def test_labels_stay_with_their_rows_through_sorting_and_joining(tmp_path):
    (tmp_path / "a.csv").write_text("time,hs,mwd,Type\n2003-05-01,4,10,1.0\n2001-01-05,5,20,0\n")
    (tmp_path / "b.csv").write_text("time,Type,hs,mwd\n2002-03-01,,6,30\n2002-09-01,TC,7,40\n")
    storms = nsev.read(tmp_path / "*.csv", kinds="type", years=3)
    assert dict(zip(storms.value, storms.kind, strict=True)) == {5: "0", 6: "", 7: "TC", 4: "1"}
    (tmp_path / "c.csv").write_text("time,hs,mwd\n2002-04-01,9,30\n")
    with pytest.raises(InputError, match=r"no column 'type' in c\.csv"):
        nsev.read(tmp_path / "*.csv", kinds="type", years=3)


def test_a_flag_of_a_netcdf_file_gives_its_meanings():
    flags = {"flag_values": [0, 1], "flag_meanings": "monsoon typhoon"}
    variables = {"hs": ("time", [2.0, 3, 2]), "cause": ("time", [0, 1, 0], flags)}
    dataset = xr.Dataset(variables, {"time": pd.date_range("2000", periods=3, freq="h")})
    assert nsev.read(dataset, kinds="cause").kind.tolist() == ["monsoon", "typhoon", "monsoon"]
