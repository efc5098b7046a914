import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.errors import InputError
from tests.readers.seas import assert_reads, read, rows, said, sea

SEA = sea()
DAYS = (SEA.time - pd.Timestamp("1970-01-01")) / pd.Timedelta(days=1)


@pytest.mark.parametrize(
    "style",
    [
        "%d/%m/%y %H:%M",
        "%y/%m/%d %H:%M",
        "%d-%b-%y %H:%M:%S",
        "%b %d, %Y %I:%M %p",
        "%A, %d %B %Y %H:%M",
        "%d%b%Y:%H:%M:%S",
        "%Y%m%dT%H%M%S",
        "%Y-%m-%d_%H",
        " %Y-%m-%d  %H:%M:%S.000 UTC",
    ],
)
def test_spellings_of_a_date(style):
    assert_reads(read(SEA.assign(time=SEA.time.dt.strftime(style))), SEA)


def test_offsets_are_taken_off_even_where_they_change(write):
    zoned = SEA.time.dt.tz_localize("UTC").dt.tz_convert("Etc/GMT-1").astype(str)
    zoned[60:] = SEA.time[60:].dt.tz_localize("UTC").dt.tz_convert("America/St_Johns").astype(str)
    assert_reads(read(write(SEA.assign(time=zoned).to_csv(index=False))), SEA)


def test_hour_24_is_the_next_midnight():
    before = (SEA.time - pd.Timedelta(days=1)).dt.strftime("%Y-%m-%d 24:00")
    assert_reads(
        read(SEA.assign(time=before.where(SEA.time.dt.hour == 0, SEA.time.astype(str)))), SEA
    )


def test_dates_that_fit_both_orders_need_the_flag():
    early = SEA[:20]
    written = early.assign(time=early.time.dt.strftime("%m/%d/%Y %H:%M"))
    with pytest.raises(InputError, match=r"03/10/1992.*--date-order"):
        read(written)
    assert_reads(read(written, date_order="mdy"), early)


def test_mixed_orders_are_refused_with_a_row_of_each(write):
    body = rows(SEA[:60], "{t:%d/%m/%Y %H:%M},{hs},{d}") + rows(
        SEA[60:], "{t:%m/%d/%Y %H},{hs},{d}"
    )
    with pytest.raises(InputError, match=r"13/03/1992.*line 26.*03/17/1992.*line 62"):
        read(write("time,hs,dir\n" + body))


@pytest.mark.parametrize("late", ["%d/%m/%Y %H:%M", "%Y-%m-%d %H:%M"])
def test_days_that_a_spreadsheet_took_for_months_are_refused(write, late):
    long = sea(400, "1992-01-01", "12h")
    time = long.time.dt.strftime(late).where(
        long.time.dt.day > 12, long.time.dt.strftime("%Y-%d-%m %H:%M")
    )
    with pytest.raises(InputError, match="swapped"):
        read(write(long.assign(time=time).to_csv(index=False)))


@pytest.mark.parametrize(
    ("name", "count", "options"),
    [
        ("time", (DAYS + 25_569).round(5), {}),
        ("time", DAYS + 719_529, {}),
        ("time", DAYS * 86_400, {}),
        ("time", DAYS * 86_400_000, {}),
        ("time (hours since 1900-01-01)", (DAYS + 25_567) * 24, {}),
        ("t", DAYS - 7305, {"time_unit": "days since 1990-01-01"}),
    ],
)
def test_numbers_that_are_dates(name, count, options):
    assert_reads(read(SEA.assign(time=count).rename(columns={"time": name}), **options), SEA)


def test_a_bare_count_needs_its_unit():
    counted = SEA.assign(time=3 * np.arange(len(SEA)))
    with pytest.raises(InputError, match="--time-unit"):
        read(counted)
    with pytest.raises(InputError, match="--time-unit"):
        read(counted, years=1)
    for series in (
        read(counted, time_unit="hours"),
        read(counted.rename(columns={"time": "hour"})),
    ):
        assert series.years == pytest.approx(360 / 8766)
        assert series.source.format_times(series.time[1:2]) == ["3 hours"]


def test_ten_thousand_years(write):
    lines = [
        f"{y:04d}-01-01 {h:02d}:00,{1 + h / 8},90" for y in (1, 2500, 10_000) for h in range(9)
    ]
    series = read(write("time,hs,dir\n" + "\n".join(lines)))
    assert list(series.time[[0, -1]]) == [
        np.datetime64("0001-01-01"),
        np.datetime64("10000-01-01T08"),
    ]


def test_360_day_calendar_in_text(write):
    days = [f"2050-{month:02d}-{day:02d}" for month in range(1, 13) for day in range(1, 31)]
    series = read(write("time,hs,dir\n" + "".join(f"{day},1.5,90\n" for day in days)))
    assert (series.source.calendar, series.years) == ("360_day", 1)
    assert series.source.format_times(series.time[59:60]) == ["2050-02-30 00:00"]


def test_a_bad_date_is_named_and_many_are_refused():
    written = SEA.astype({"time": str})
    written.loc[50, "time"] = "1992-02-31 00:00:00"
    series = read(written)
    assert_reads(series, SEA.drop(50), warned=True)
    assert "'1992-02-31 00:00:00' at position 50" in said(series)
    written.loc[50:70, "time"] = "unknown"
    with pytest.raises(InputError, match="21 rows with a value but no readable time"):
        read(written)


def test_years_follow_changing_steps_and_leave_out_gaps():
    parts = [
        sea(2920, "1990-01-01", "3h"),
        sea(8760, "1991-01-01", "1h"),
        sea(17_520, "1995", "30min"),
    ]
    series = read(parts)
    assert series.years == pytest.approx(3 * 365 / 365.25, rel=1e-3)
    assert series.source.reading.gaps == 1
    assert series.years == pytest.approx(
        nsev.Series(time=series.time, value=series.value, direction=series.direction).years
    )


def test_different_values_at_one_time_are_named_and_the_higher_kept(write):
    again = SEA[10:12].assign(hs=[SEA.hs[10], 3.33])
    paths = [write(part.to_csv(index=False), f"{i}.csv") for i, part in enumerate((SEA, again))]
    series = read(paths)
    assert_reads(series, SEA.assign(hs=SEA.hs.mask(SEA.index == 11, 3.33)), warned=True)
    assert "line 3 of 1.csv" in said(series)
    assert "line 13 of 0.csv" in said(series)
    assert read(paths[::-1]).source.sha256 == series.source.sha256
