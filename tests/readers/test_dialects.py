"""The same sea, written in many ways."""

import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.errors import InputError
from tests.readers.seas import assert_reads, read, rows, said, sea

SEA = sea()
TIMES = [
    (["time"], ["%Y-%m-%d %H:%M:%S"]),
    (["Timestamp"], ["%Y-%m-%dT%H:%M:%SZ"]),
    (["Date"], ["%d/%m/%Y %H:%M"]),
    (["DATE_TIME"], ["%m/%d/%Y %I:%M:%S %p"]),
    (["valid_time"], ["%d-%b-%Y %H:%M"]),
    (["date"], ["%Y%m%d%H"]),
    (["Date", "Time"], ["%d.%m.%Y", "%H:%M"]),
    (["date", "hour"], ["%Y/%m/%d", "%H"]),
    (["Year", "Month", "Day", "Hour"], ["%Y", "%m", "%d", "%H"]),
]
VALUES = ["hs", "Hs (m)", "HM0", "swh", "VHM0", "significant_wave_height", "Hsig[m]", "WaveHeight"]
DIRECTIONS = {"dir": 0, "MWD": 0, "Direction (deg)": 0, "dir_to": 180, "thq": 180, "wave_dir": 0}
OTHERS = {"Tp": "8.5", "hs_swell": "0.5", "wind_dir": "10", "note": "ok", "Hmax": "21.5"}


def random_dialect(frame, random):
    def pick(choices):
        return list(choices)[random.integers(len(choices))]

    separator = pick([",", ", ", ";", "\t", "|", "  "])
    spaced = separator == "  "
    mark = pick(".,") if separator[0] != "," else "."
    missing = pick(["NaN", "-999", "9999", "n/a"] + [""] * (not spaced))
    (names, formats), direction = pick(TIMES), pick(DIRECTIONS)
    low = pick([0, -180])
    times = {n: list(frame.time.dt.strftime(f)) for n, f in zip(names, formats, strict=True)}
    turned = (frame.direction + DIRECTIONS[direction] - low) % 360 + low
    groups = [
        times,
        {pick(VALUES): [missing if np.isnan(x) else str(x).replace(".", mark) for x in frame.hs]},
        {direction: [str(x).replace(".", mark) for x in turned]},
        *({n: [x.replace(".", mark)] * len(frame)} for n, x in OTHERS.items() if pick([0, 1])),
    ]
    columns = {n: c for i in random.permutation(len(groups)) for n, c in groups[i].items()}
    quoted = pick([False, False, True])

    def line(cells):
        return separator.join(f'"{c}"' if quoted or (spaced and " " in c) else c for c in cells)

    body = pick([list, lambda x: x[::-1]])(
        [line(row) for row in zip(*columns.values(), strict=True)]
    )
    body.insert(random.integers(len(body)), pick(["", "# serviced", line(columns)]))
    titles = pick([[], ["Wave height and direction, by time", ""], ["# depth: 30", "Point,3,4"]])
    text = pick(["\n", "\r\n", "\r"]).join([*titles, line(columns), *body] + [""] * pick([0, 1, 3]))
    pack = pick([bytes, bytes, gzip.compress, bz2.compress])
    return pack(text.encode(pick(["utf-8", "utf-8-sig", "utf-16"])))


@pytest.mark.parametrize("seed", range(80))
def test_random_series_in_random_dialects(write, seed):
    random = np.random.default_rng(seed)
    start = pd.Timestamp(random.integers(1950, 2030), random.integers(1, 13), 11)
    frame = sea(random.integers(60, 120), start, f"{random.choice([1, 3, 6])}h", seed)
    frame.loc[random.choice(len(frame), 4, replace=False), "hs"] = np.nan
    series = read(write(random_dialect(frame, random)))
    assert_reads(series, frame.dropna(), warned="9999 at" in said(series))


ODD = {
    "units row": ("time,hs,dir\nUTC,m,deg", "{t},{hs},{d}"),
    "convention in the units row": ("time,hs,dir\n,m,deg (going to)", "{t},{hs},{to}"),
    "convention above": ("Wave directions: going to\ntime,hs,dir", "{t},{hs},{to}"),
    "convention of another": ("Current direction: going to\ntime,hs,dir", "{t},{hs},{d}"),
    "two conventions": (
        "Directions: wind coming from, waves going to\ntime,hs,dir",
        "{t},{hs},{to}",
    ),
    "datum is no convention": ("time,hs,Dir (deg relative to north 0 to 360)", "{t},{hs},{d}"),
    "groups": (",Swell,,Total,\ntime,Hs,Dir,Hs,Dir", "{t},1,2,{hs},{d}"),
    "row names of R": ('"time","hs","dir"', '"1","{t}",{hs},{d}'),
    "index of pandas": (",time,hs,dir", "7,{t},{hs},{d}"),
    "clock without a name": ("time hs dir", "{t} {hs} {d}"),
    "spaced names": ("Date Time Wave Height (m) Mean Direction (deg N)", "{t} {hs} {d}"),
    "commented names": ("% time hs dir", "{t:%Y%m%d.%H%M%S} {hs} {d}"),
    "tabs that align": ("time\t\t\ths\tdir", "{t:%Y-%m-%dT%H:%M}\t{hs}\t{d}"),
    "units in cells": ("time,hs,dir", "{t},{hs} m,{d}°"),
    "quoted decimal commas": ("time,hs,dir", '{t},"{hs}","{d:.0f},0"'),
    "Fortran": ("time,hs,dir", "{t},{hs:.3f}D+00,{d:.3E}"),
    "comma before a unit": ("time,Hs, m,Direction, deg", "{t},{hs},{d}"),
    "comma within a unit": ("time,Dir deg, TN,Hs,Tz", "{t},{d},{hs},5"),
    "prose is no convention": (
        "A step towards directional data\ntime,hs,Wave direction (rounded to whole degrees)",
        "{t},{hs},{d}",
    ),
    "trailing separator": ("time,hs,dir", "{t},{hs},{d},"),
    "packed time": ("CCYYMM DDHHmm WD WS HS MWD", "{t:%Y%m %d%H%M} 10 7.5 {hs} {d}"),
    "packed short time": ("YYMMDDHH hs dir", "{t:%y%m%d%H} {hs} {d}"),
    "date and hh": ("YYYYMMDD HH hs dir", "{t:%Y%m%d %H} {hs} {d}"),
    "another clock": ("date,hour,sample length,hs,dir", "{t:%Y-%m-%d,%H},00:30,{hs},{d}"),
    "propagation": ("Directions are directions of propagation\ntime,hs,dir", "{t},{hs},{to}"),
    "total sea second": ("   WIND SEA  TOTAL SEA\ntime HS DIRP HS DIRP", "{t} 1 2 {hs} {d}"),
    "wrapped names": ('time,"Hs\n(m)","Dir\n(deg)"', "{t},{hs},{d}"),
    "quoted lines": ('"time,hs,dir"', '"{t},{hs},{d}"'),
    "MIKE": (
        "A title\nTime\tSign. Wave Height\tMean Wave Direction\nUnit\t100078\t1000\t0\t100167",
        "{t}\t{hs}\t{d}",
    ),
    "day of year": ("year,doy,hour,hs,dir", "{t:%Y,%j,%H},{hs},{d}"),
    "hhmm": ("date,time,hs,dir", "{t:%Y%m%d,%H%M},{hs},{d}"),
    "month names": ("year,month,day,time,hs,dir", "{t:%Y,%B,%d,%H:%M},{hs},{d}"),
    "Queensland": (
        "Date/Time,Hs,Hmax,Tz,Tp,Peak Direction,SST",
        "{t:%d/%m/%Y %H:%M},{hs},9,5,7,{d},21",
    ),
    "ERDDAP": (
        "station,time,wd,wspd,wvht,mwd\n,UTC,degrees_true,m s-1,m,degrees_true",
        "44014,{t:%Y-%m-%dT%H:%M:%SZ},3,4,{hs},{d}",
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation\n54.5,10.2,0.0\n\n"
        "time,wind_wave_height (m),wave_height (m),swell_wave_direction (°),wave_direction (°)",
        "{t:%Y-%m-%dT%H:%M},0.3,{hs},5,{d}",
    ),
    "Spotter": (
        "Epoch Time,Significant Wave Height (m),Peak Direction (deg),Mean Direction (deg),"
        "Mean Directional Spread (deg),Wind Speed (m/s),Wind Direction (deg)",
        "{t.value},{hs},1,{d},30,5,6",
    ),
    "a legend as wide as the table": (
        "#name,standard,long name\n#swell,-,Swell\n#dir,-,Wave direction\ntime,hs,dir",
        "{t},{hs},{d}",
    ),
    "one name above a clock": ("Date Time Hs Dir", "{t:%Y%m%d %H %M} {hs} {d}"),
    "a constant twin": ("time,hs,hs,dp,pdir", "{t},0,{hs},{d},0"),
    "a constant first choice": ("time,hs,mwd,dp", "{t},{hs},90,{d}"),
    "WAM": ("datetime,s_wht,meanwdir,wind_dir,swe_h,meansdir", "{t},{hs},{d},{to},0.5,{to}"),
    "WAVEWATCH": ("time,hs,phs1,dp,dir,spr", "{t},{hs},0.2,5,{d},30"),
}


@pytest.mark.parametrize("case", ODD)
def test_odd_but_clear_files(write, case):
    head, row = ODD[case]
    body = rows(SEA, row)
    if case == "row names of R":
        body = "".join(f'"{i}",{x.partition(",")[2]}\n' for i, x in enumerate(body.splitlines(), 1))
    assert_reads(read(write(f"{head}\n{body}")), SEA)


UNCLEAR = {
    "two heights": ("time,hs_model,hs_buoy,dir", "{t},{hs},{hs},{d}", "hs_model.*hs_buoy.*--value"),
    "mean and largest": ("time,hs_mean,hs_max,dir", "{t},0.{d:.0f},{hs},{d}", "--value"),
    "a label with both": ("time,hs,Propagation direction (from)", "{t},{hs},{d}", "--convention"),
    "one name twice": ("time,hs,hs,dir", "{t},{hs},1.{d:.0f},{d}", r"column 2.*column 3.*--value"),
    "no height": ("time,tp,dir", "{t},{hs},{d}", "--value: time, tp, dir"),
    "highest wave only": ("time,Max wave height,dir", "{t},{hs},{d}", "--value"),
    "bare decimal commas": ("time,hs,dir", "{t},{hs:.0f},5,{d:.0f},0", "line 2.*semicolons"),
    "unnamed parts of time": ("time hs dir", "{t:%Y %m %d %H} {hs} {d}", "more cells"),
    "a product with two conventions": ("time,HS,VMD", "{t},{hs},{d}", "--convention"),
    "no names": ("", "{t},{hs},{d}", "--value: 1, 2, 3"),
    "both conventions": (
        "Direction: coming from\nDirection: going to\ntime,hs,dir",
        "{t},{hs},{d}",
        "--convention",
    ),
    "dates without hours": ("date,hs,dir", "{t:%Y-%m-%d},{hs},{d}", "--time"),
    "no time": ("hs,dir", "{hs},{d}", "--time.*--kind peaks"),
}


@pytest.mark.parametrize("case", UNCLEAR)
def test_unclear_files_name_the_flag(write, case):
    head, row, message = UNCLEAR[case]
    with pytest.raises(InputError, match=message):
        read(write(f"{head}\n{rows(SEA, row)}"))


@pytest.mark.parametrize(
    "head",
    ["time,hs,WSPD,WDIR", "time,hs,tp,swell_dir", ",Total,Swell,\ntime,Wave height,Hs,Dir"],
)
def test_the_direction_of_something_else_is_not_taken(write, head):
    series = read(write(f"{head}\n" + rows(SEA, "{t},{hs},5,{d}")))
    assert not series.has_direction
    assert "--direction" in series.source.reading.no_direction


def test_flags_settle_unknown_names_and_numbers(write):
    body = rows(SEA, "{t},{to},{hs}")
    assert_reads(read(write("när,b,a\n" + body), value="A", direction="b", convention="to"), SEA)
    assert_reads(read(write(body), value=3, direction=2, convention="to"), SEA)


def test_a_flag_that_contradicts_the_file_is_obeyed_with_a_warning(write):
    series = read(write("time,hs,dir_to\n" + rows(SEA, "{t},{hs},{d}")), convention="from")
    assert_reads(series, SEA, warned=True)


def test_cartesian_compass_and_radians():
    cartesian = SEA.assign(direction=(270 - SEA.direction) % 360)
    assert_reads(read(cartesian, convention="cartesian"), SEA)
    assert list(read(SEA[:3].assign(direction=["N", "wsw", "E"])).direction) == [0, 247.5, 90]
    assert list(read(SEA[:3].assign(direction=[360, -90, 99])).direction) == [0, 270, 99]
    radians = SEA.assign(direction=np.radians(SEA.direction))
    with pytest.raises(InputError, match="--direction-unit"):
        read(radians)
    assert_reads(read(radians, direction_unit="radians"), SEA)
    assert_reads(read(radians.rename(columns={"direction": "dir (rad)"})), SEA, warned=True)


def test_blank_cells_in_fixed_width_text_shift_nothing(write):
    lines = rows(SEA, "{t:%Y%m%d%H}  {hs:5.2f}  {d:5.1f}   8.5").splitlines()
    lines[7] = lines[7][:12] + " " * 5 + lines[7][17:]
    assert_reads(read(write("time  hs  dir  tp\n" + "\n".join(lines))), SEA.drop(7))


@pytest.mark.parametrize("separator", [" ", ","])
def test_rows_that_run_on_by_varying_amounts(write, separator):
    lines = rows(SEA, "{t:%Y-%m-%dT%H:%M} {hs} {d} 0.4").splitlines()
    text = "\n".join(["time hs dir hs1", *(x + " 0.2" * (i % 3) for i, x in enumerate(lines))])
    assert_reads(read(write(text.replace(" ", separator))), SEA, warned=True)


@pytest.mark.parametrize("separator", [" ", ","])
@pytest.mark.parametrize("first", [0, 10, 60, 110])
def test_rows_that_run_on_from_any_row(write, separator, first):
    lines = rows(SEA, "{t:%Y-%m-%dT%H:%M} {hs} {d} 0.4").splitlines()
    longer = (x + " 0.2 9.1" if first <= i < first + 60 else x for i, x in enumerate(lines))
    text = "\n".join(["time hs dir hs1", *longer]).replace(" ", separator)
    assert_reads(read(write(text)), SEA, warned=True)


def test_a_comment_is_no_header(write):
    text = "# Analyse time: 0\n# Timezone : GMT\n#----\n" + rows(SEA, "{t:%Y%m%d%H%M} {hs} {d}")
    assert_reads(read(write(text), value=2, direction=3), SEA)


@pytest.mark.parametrize(
    ("head", "row", "hours"),
    [
        ("Year,Month,Day,Hour (AEST),Hs,Dir", "{t:%Y,%m,%d,%H}", 10),
        ("Year,Month,Day,Hour_CET,Hs,Dir", "{t:%Y,%m,%d,%H}", 1),
        ("Time [UTC-03:30],Hs,Dir", "{t}", -3.5),
        ("# Time zone: GMT+1\nTime,Hs,Dir", "{t}", 1),
        ("Time,Hs,Dir", "{t} NZST", 12),
        ("Time (AEST),Hs,Dir", "{t}+11:00", 11),
        ("Time (local UTC+8),Hs,Dir", "{t}", 8),
        ("Time (EST),Hs,Dir", "{t}", 0),
    ],
)
def test_a_time_zone_is_taken_off_once(write, head, row, hours):
    series = read(write(f"{head}\n" + rows(SEA, row + ",{hs},{d}")))
    assert_reads(series, SEA.assign(time=SEA.time - np.timedelta64(round(60 * hours), "m")))
    assert hours or "no one zone" in said(series)


@pytest.mark.parametrize(
    "encoding", ["cp1252", "latin-1", "utf-8", "utf-16-be", "utf-32", "cp1251"]
)
def test_encodings(write, encoding):
    name, stated = ("Высота", encoding) if encoding == "cp1251" else ("Bølgehøyde på ½°", None)
    path = write((f"time,{name},dir\n" + rows(SEA, "{t},{hs},{d}")).encode(encoding))
    assert_reads(series := read(path, value=2, encoding=stated), SEA)
    assert series.source.reading.columns["value"] == [name]


def test_a_stray_quotation_mark_swallows_no_rows(write):
    lines = rows(SEA, "{t},{hs},{d},ok").splitlines()
    lines[40], lines[60] = lines[40].replace("ok", '"big'), lines[60].replace("ok", 'calm"')
    with pytest.raises(InputError, match="quotation mark at line 42"):
        read(write("time,hs,dir,note\n" + "\n".join(lines)))


def test_a_table_of_several_sites(write):
    path = write("time,site,hs,dir\n" + rows(SEA, "{t},A,0.5,1\n{t},B,{hs},{d}"))
    with pytest.raises(InputError, match=r"A, B.*--station"):
        read(path)
    assert_reads(read(path, station="b"), SEA)
    path = write("time,lat,lon,hs,dir\n" + rows(SEA, "{t},55,3,0.5,1\n{t},55.5,3,{hs},{d}"))
    with pytest.raises(InputError, match="--latitude"):
        read(path)
    assert_reads(read(path, latitude=55.45, longitude=3), SEA)


def test_pandas_objects():
    assert_reads(read(SEA.set_index("time").rename_axis(None)), SEA)
    zoned = SEA.assign(time=SEA.time.dt.tz_localize("UTC").dt.tz_convert("Europe/Oslo"))
    assert_reads(read(zoned.convert_dtypes()), SEA)
    assert_reads(read([SEA[60:], SEA[:60].astype(str)]), SEA)
    assert_reads(read(SEA.astype({"hs": "float32"})), SEA)
    given = SEA.assign(hs=SEA.hs.mask(SEA.index == 4, -999))
    assert len(read(given)) == len(SEA) - 1
    assert given.hs[4] == -999
    with pytest.raises(InputError, match=r"nsev\.Storms"):
        nsev.read(np.ones(5))


@pytest.mark.slow
def test_damaged_files_give_a_message_and_never_crash(write):
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(120):
        head, row = list(ODD.values())[random.integers(len(ODD))]
        content = bytearray(f"{head}\n{rows(SEA[:30], row)}".encode())
        content = bytearray(lzma.compress(content, preset=0)) if random.random() < 0.1 else content
        for at in random.integers(len(content), size=random.integers(1, 12)):
            content[at] = random.choice(list(b'0919.,;-:" \n\t#e\0\xff'))
        try:
            assert len(read(write(bytes(content[: random.integers(len(content) * 3)])))) > 0
        except InputError:
            refused += 1
    assert 0 < refused < 120
