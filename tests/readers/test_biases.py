import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev import readers
from nsev.errors import InputError
from nsev.stationary import fit_stationary
from tests.readers.seas import read


@cache
def example():
    series = nsev.read(nsev.example_path())
    return pd.DataFrame({"time": series.time, "hs": series.value, "mwd": series.direction})


def with_random_gaps(frame):
    return frame[np.repeat(np.random.default_rng(0).random(len(frame) // 40) > 0.3, 40)]


def filled(name, value):
    return lambda frame: frame.assign(**{name: frame[name].mask(frame.time > "1971", value)})


def ruled(frame):
    hs = frame.hs.mask(frame.time.between("1965-02-01", "1965-04-01")).interpolate()
    return frame.assign(hs=hs.round(1))


def daily(frame):
    return frame.groupby(frame.time.dt.floor("D")).hs


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda f: f.assign(mwd=123.4), "direction never changes"),
        (lambda f: f.assign(hs=f.hs.mask(f.index.isin(range(99, 120)), 9.0)), "stands still in 21"),
        (lambda f: f.assign(hs=f.hs.mask(f.hs == f.hs.max(), 0.5)), "collapses and leaps back"),
        (lambda f: f[f.hs < 9], "A gap begins in"),
        (lambda f: f[f.hs < 10.5], "A gap begins in"),
        (lambda f: f[::8], "every 24 h"),
        (lambda f: f.loc[daily(f).idxmax()], "every 24 h"),
        (lambda f: f.assign(hs=daily(f).transform("mean")), "every 24 h"),
    ],
)
def test_an_unfair_sample_gets_one_warning(change, words):
    (warning,) = read(change(example())).source.warnings
    assert words in warning


def test_uneven_seasons_are_noted_and_warned_of_where_the_fit_has_no_season():
    frame = example()
    series = read(frame[(frame.time.dt.month > 3) | (frame.time.dt.year > 1968)])
    assert "Jan to Mar has 14%" in " ".join(series.source.notes) and not series.source.warnings
    with pytest.warns(nsev.FitWarning, match="unevenly observed"):
        fit_stationary(nsev.find_storms(series))


def turned(frame):
    return frame.assign(mwd=frame.mwd.mask(frame.time > "1970-07", (frame.mwd + 180) % 360))


def mirrored(frame):
    return frame.assign(mwd=frame.mwd.mask(frame.time < "1960", (270 - frame.mwd) % 360))


def in_parts(frame):
    return frame[:99].assign(wind_wave_height=frame.hs).rename(columns={"hs": "swell_hs"})


def peaks_with_a_gap(frame):
    return frame[~frame.time.dt.year.isin([1965, 1966, 1967])].sample(500, random_state=0)


@pytest.mark.parametrize(
    ("change", "words", "option", "value"),
    [
        (lambda f: f[f.hs > 1.5], "--years: it is 22", "years", 22),
        (lambda f: f[f.hs > 4], "--years: it is 21.9", "years", 22),
        (lambda f: f.assign(hs=f.hs % 10.05), "packed integers", "max_value", 11),
        (lambda f: f.assign(hs=f.hs.clip(upper=10)), "stuck at its largest, 10,", "max_value", 11),
        (turned, "of 197", "convention", "from"),
        (mirrored, "Cartesian", "convention", "from"),
        (lambda f: f[:999].assign(mwd=f.mwd // 10), "tens of", "direction_unit", "degrees"),
        (in_parts, "no total", "value", "swell_hs"),
        (peaks_with_a_gap, "no peak for 3", "years", 19),
        (lambda f: f[f.time.dt.month > 2][::71], "22 if those.*18.3 if they", "years", 18.3),
    ],
)
def test_a_record_that_would_give_wrong_values_is_refused_until_told(change, words, option, value):
    frame = change(example())
    with pytest.raises(InputError, match=words) as refusal:
        read(frame)
    assert f"--{option.replace('_', '-')}" in str(refusal.value)
    assert str(refusal.value) in readers.survey(frame)[1].warnings
    assert len(read(frame, **{option: value})) == len(frame)


@pytest.mark.parametrize(
    ("change", "years"), [(filled("hs", 2.3), 13), (filled("hs", 0.0), 13), (ruled, 22 - 59 / 365)]
)
def test_filled_time_is_a_gap(change, years):
    series = read(change(example()))
    assert series.years == pytest.approx(years, abs=0.01)
    assert "count as a gap" in series.source.warnings[0]


def test_a_sea_under_ice_is_observed_and_calm():
    frozen = example().assign(hs=example().hs.mask(example().time.dt.month < 3, 0.0))
    assert read(frozen).years == pytest.approx(22, abs=0.01)


def test_a_buoy_that_is_serviced_in_calm_weather_keeps_its_gaps():
    frame, kept = example(), np.ones(len(example()), bool)
    low = (frame.hs < frame.hs.quantile(0.6)).to_numpy()
    for row in np.flatnonzero(low[:-160] & low[160:])[::400]:
        kept[row + 1 : row + 160] = False
    assert read(frame[kept]).years == pytest.approx(22 * kept.mean(), abs=0.05)


@pytest.mark.parametrize(
    "change", [lambda f: f, with_random_gaps, lambda f: f[f.time.dt.year % 3 > 0]]
)
def test_gaps_that_fall_by_chance_get_none(change):
    assert read(change(example())).source.warnings == ()


def test_daily_maxima_are_a_series_of_all_the_days():
    series = read(example().loc[daily(example()).idxmax()])
    assert isinstance(series, nsev.Series)
    assert series.years == pytest.approx(22, abs=0.01)


def test_long_gaps_are_listed_by_date():
    source = read(example()[~example().time.between("1961-08-01", "1961-10-01")]).source
    assert source.reading.long_gaps == {"1961-07-31 21:00": 61.1}
    assert any("1961-07-31 (61 days)" in note for note in source.notes)


@pytest.mark.parametrize(("decimals", "degrees"), [(2, 1), (1, 45)])
def test_doubled_peaks_are_told_from_rounded_ones(decimals, degrees):
    for seed in range(10):
        random = np.random.default_rng(seed)
        hs = (4 + random.exponential(1, 600)).round(decimals)
        peaks = pd.DataFrame(
            {"hs": hs, "dir": random.normal(240, 40, 600) // degrees * degrees % 360}
        )
        assert not read(peaks, years=20).source.warnings
        with pytest.raises(InputError, match="twice"):
            read(pd.concat([peaks, peaks]), years=20)
    assert len(read(pd.concat([peaks, peaks]), years=20, kind="peaks")) == 2 * len(peaks)


@pytest.mark.slow
def test_a_series_of_storms_alone_gives_the_same_values_with_its_years():
    storms_alone = read(example().query("hs > 2"), years=22)
    assert not any("calm hours" in warning for warning in storms_alone.source.warnings)
    whole, part = (
        nsev.fit(series, bootstrap=200).return_values([1, 10], 1)["value"]
        for series in (read(example()), storms_alone)
    )
    np.testing.assert_allclose(part, whole, rtol=0.03)


def test_a_step_is_named_with_its_date_and_size_and_a_trend_is_not():
    frame = example()
    later = frame.time > "1970"
    joined = frame.assign(hs=frame.hs.mask(later, 1.2 * frame.hs))
    (warning,) = read(joined).source.warnings
    size, date = re.search(r"about (.*)% near (\S+),", warning).groups()
    ratio = joined.hs[later].median() / joined.hs[~later].median()  # with the climate's own share
    assert float(size) == pytest.approx(100 * (ratio - 1), abs=2)
    assert abs(pd.Timestamp(date) - pd.Timestamp("1970")).days < 366
    assert not read(frame.assign(hs=frame.hs * np.linspace(1, 1.3, len(frame)))).source.warnings


def test_peaks_that_thin_out_towards_a_calm_summer_need_no_years():
    days = example().loc[daily(example()).idxmax()]
    peaks = days[days.hs == days.hs.rolling(7, center=True).max()].query("hs > 6.5")
    assert peaks.time.dt.month.nunique() < 12 and len(peaks) > 100
    assert read(peaks).years == pytest.approx(22, abs=0.7)
