"""Missing-value codes, impossible values, quality flags and gaps; and storm peaks."""

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev import readers
from nsev.errors import InputError
from tests.readers.seas import assert_reads, read, said, sea

SEA = sea()
RANDOM = np.random.default_rng(3)
PEAKS = pd.DataFrame(
    {"direction": RANDOM.integers(0, 360, 200), "hs": (4 + RANDOM.exponential(1, 200)).round(2)}
)


def with_cells(frame, column, cells):
    changed = frame.astype({column: object})
    changed.loc[list(cells), column] = list(cells.values())
    return changed


@pytest.fixture(scope="module")
def nora10():
    series = nsev.read(nsev.example_path())
    return pd.DataFrame({"time": series.time, "hs": series.value, "direction": series.direction})


@pytest.mark.parametrize("code", [-999, -99.9, -9, 99, 99.99, 999, 9999, -32767, 1e20, 9.96921e36])
def test_codes_are_dropped_and_named(write, code):
    series = read(write(with_cells(SEA, "hs", {30: code}).to_csv(index=False)))
    assert_reads(series, SEA.drop(30), warned=code > 0)
    assert "line 32" in said(series)


@pytest.mark.parametrize("wrong", [57.3, 24.0, -1.5])
def test_a_lone_impossible_value_is_dropped_and_named(write, wrong):
    path = write(with_cells(SEA, "hs", {30: wrong}).to_csv(index=False))
    with pytest.warns(nsev.NsevWarning, match=f"{wrong:g} at line 32"):
        assert_reads(nsev.read(path), SEA.drop(30), warned=True)


def test_max_value_replaces_the_rules():
    spiked = with_cells(SEA, "hs", {30: 24.0})
    assert read(spiked, max_value=25).value.max() == 24
    assert read(spiked, max_value=2).value.max() <= 2


def test_a_hurricane_is_kept_and_pointed_out():
    storm = dict(enumerate([5.0, 9.0, 16.0, 8.0, 4.0], 40))
    assert read(with_cells(SEA, "hs", storm)).value.max() == 16
    peaks = read(with_cells(PEAKS, "hs", {7: 28.0}), years=10)
    assert peaks.value.max() == 28
    assert "28 at position 7" in peaks.source.warnings[0]


def test_99_is_a_value_where_others_are_like_it():
    centimetres = with_cells(SEA.assign(hs=(SEA.hs * 50).round()), "hs", {5: 99})
    series = read(centimetres.rename(columns={"hs": "Hs (cm)"}))
    assert_reads(series, centimetres.astype({"hs": float}))
    assert series.source.unit == "cm"
    assert read(centimetres.rename(columns={"hs": "Hs（cm）"})).source.unit == "cm"
    unlabelled = read(centimetres)
    assert (len(unlabelled), unlabelled.source.unit) == (len(SEA), "")


def test_files_in_other_units_are_converted():
    feet = SEA[60:].assign(hs=SEA.hs / 0.3048).rename(columns={"hs": "hs [ft]"})
    assert_reads(read([SEA[:60].rename(columns={"hs": "hs [m]"}), feet]), SEA)


@pytest.mark.parametrize(("size", "period"), [(1, None), (1, "tp"), (0.4, "tp"), (0.4, "tm02")])
@pytest.mark.slow
def test_heights_in_feet_are_not_taken_for_metres(nora10, size, period):
    periods = nsev.read(nsev.example_path()).associated
    metres = nora10.assign(hs=nora10.hs * size, swell_hs=nora10.hs / 9)
    metres = metres.assign(**{period: periods[period] * size**0.5} if period else {})
    feet = metres.assign(hs=metres.hs / 0.3048)
    sources = [read(frame, associated="swell_hs").source for frame in (metres, feet)]
    assert [(it.unit, it.describe("swell_hs").unit) for it in sources] == [("m", "m"), ("", "")]
    named = read(feet, unit="feet")
    assert (named.source.unit, named.source.warnings) == ("ft", ())
    np.testing.assert_array_equal(named.value, feet.hs)


def test_low_seas_in_feet_show_by_their_steps_or_their_neighbours():
    converted = SEA.assign(hs=(SEA.hs.round(1) / 0.3048).round(1))
    beside = SEA.assign(**{"Hmax (ft)": 2 * SEA.hs})
    assert [read(it).source.unit for it in (converted, beside, SEA.round({"hs": 1}))] == [
        "",
        "",
        "m",
    ]


def test_a_file_without_a_unit_borrows_only_metres_that_fit():
    first, second = SEA[:60].rename(columns={"hs": "hs [m]"}), SEA[60:]
    centimetres = second.assign(hs=second.hs * 100)
    assert_reads(read([first, second]), SEA)
    assert_reads(read([first, centimetres], unit="cm"), SEA)
    for files in ([first, centimetres], [SEA[:60].rename(columns={"hs": "hs [ft]"}), second]):
        with pytest.raises(InputError, match="Give its unit with --unit"):
            read(files)


@pytest.mark.parametrize(("unit", "words"), [("ft", "converts nothing"), ("kn", "give m, dm")])
def test_a_unit_that_cannot_be_the_files_is_refused(unit, words):
    with pytest.raises(InputError, match=words):
        read(SEA.rename(columns={"hs": "hs [m]"}), unit=unit)


def test_codes_belong_to_their_column():
    written = with_cells(SEA, "direction", {1: 99, 2: 999, 3: -99.9, 4: -999})
    np.testing.assert_array_equal(read(written, missing=99).direction[1:5], [99, *[np.nan] * 3])
    signed = with_cells(SEA.assign(direction=SEA.direction - 180), "direction", {1: -99})
    assert read(signed).direction[1] == 261


@pytest.mark.parametrize(
    ("name", "good", "bad"), [("hs_qc", 1, 4), ("Quality", "good", "suspect"), ("flag", 2, 3)]
)
def test_quality_flags(name, good, bad):
    flagged = SEA.assign(**{name: [bad if i == 9 else good for i in SEA.index], "tp_qc": 4})
    assert_reads(read(flagged), SEA.drop(9))
    assert_reads(read(flagged, quality_flags=False), SEA)


def test_flags_on_an_unknown_scale_are_not_guessed():
    assert_reads(read(SEA.assign(flag=SEA.index % 2)), SEA, warned=True)


def test_blanking_a_third_of_the_years_keeps_the_storm_rate(nora10):
    whole = nsev.find_storms(read(nora10))
    blank = nora10.time.dt.year % 3 == 0
    part = nsev.find_storms(read(nora10.assign(hs=nora10.hs.mask(blank))))
    assert part.years == pytest.approx(15, abs=0.01)
    # Two standard errors of a Poisson rate over 15 of the same 22 years.
    rate = len(whole) / whole.years
    assert abs(len(part) / part.years - rate) < 2 * np.sqrt(rate * (1 / 15 - 1 / 22))


def test_codes_in_quiet_hours_leave_the_return_values(nora10, write):
    quiet = np.random.default_rng(0).choice(np.flatnonzero(nora10.hs < 1.5), 400, replace=False)
    spoilt = with_cells(nora10, "hs", dict(zip(quiet, [-999, 9999, "NaN", ""] * 100, strict=True)))
    clean, coded = (
        nsev.fit(read(source), strategy="OK10_CV10", bootstrap=0, jobs=1).return_values([100], 1)
        for source in (nora10, write(spoilt.to_csv(index=False)))
    )
    np.testing.assert_allclose(coded["value"], clean["value"], rtol=0.01)


def test_peaks_need_years_unless_they_have_dates():
    with pytest.raises(InputError, match="--years"):
        read(PEAKS)
    assert read(PEAKS, years=12.5).years == 12.5
    hours = np.sort(np.random.default_rng(1).choice(20 * 8766, len(PEAKS), replace=False))
    peaks = read(PEAKS.assign(date=pd.Timestamp("1990") + pd.to_timedelta(hours, "h")))
    assert isinstance(peaks, nsev.Storms)
    assert peaks.years == pytest.approx(20, rel=0.03)


@pytest.mark.parametrize("order", ["hs", "direction"])
def test_sorted_peaks_are_not_taken_for_a_series(order):
    assert len(read(PEAKS.sort_values(order), years=10)) == len(PEAKS)


@pytest.mark.parametrize("time", ["{day:%Y-%m-%d %H:%M}", "{hours} hours", ""])
def test_the_peaks_file_of_a_fit_reads_back(write, time):
    lines = [
        time.format(day=pd.Timestamp("1990") + pd.Timedelta(hours=20 * i), hours=20 * i)
        + f",{direction},{hs},{'9' if time else ''}\n"
        for i, (direction, hs) in enumerate(PEAKS.itertuples(index=False))
    ]
    peaks = read(write("time,direction,value,duration\n" + "".join(lines)), years=0.5)
    assert isinstance(peaks, nsev.Storms)
    np.testing.assert_array_equal([peaks.direction, peaks.value], PEAKS.T)
    assert (peaks.time is not None) == bool(time)


def test_peaks_given_twice_count_once(write):
    paths = [write(PEAKS.to_csv(), name) for name in ("a.csv", "a (1).csv")]
    assert len(read(paths, years=10)) == len(PEAKS)


def test_totals_below_peaks_are_no_storms(write):
    text = PEAKS.to_csv() + f"Mean,180,5.0\nMax,359,{PEAKS.hs.max()}\n"
    assert len(read(write(text), years=10)) == len(PEAKS)


@pytest.mark.parametrize("cell", ["", "#DIV/0!", "about 200"])
def test_a_first_peak_without_a_direction_is_kept(write, cell):
    text = with_cells(PEAKS, "direction", {0: cell}).to_csv(index=False)
    storms = read(write(text), years=10)
    assert len(storms) == len(PEAKS) and storms.value[0] == PEAKS.hs[0]
    assert np.flatnonzero(np.isnan(storms.direction)).tolist() == [0]


@pytest.mark.parametrize(("head", "mark"), [("", "."), ("Hs\n", ","), ("Goda's storms\nx\n", ".")])
def test_a_lone_column_of_values(write, head, mark):
    text = head + "".join(f"{hs:.2f}\n".replace(".", mark) for hs in PEAKS.hs)
    np.testing.assert_array_equal(readers.read_values(write(text), years=10).value, PEAKS.hs)
