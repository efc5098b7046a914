"""Parts of records, and the years that they stand for."""

from dataclasses import replace

import numpy as np
import pytest

import nsev
from nsev.core.records import Source
from nsev.errors import InputError


@pytest.fixture(scope="module")
def series():
    return nsev.read(nsev.example_path())


@pytest.fixture(scope="module")
def storms(series):
    return nsev.find_storms(series)


def test_a_span_of_time_is_that_of_pandas(series):
    frame = series.to_frame().set_index("time")
    for span in (slice("1960", "1969"), slice("1975-06", None), slice(None, "1959-03-04")):
        assert series[span].to_frame().set_index("time").equals(frame.loc[span])
    assert series["1960":"1969"].years == pytest.approx(10, abs=0.01)
    assert series["1971"].years == pytest.approx(1, abs=0.01)


def test_storms_keep_their_histories(storms):
    kept = np.random.default_rng(0).random(len(storms)) < 0.3
    part = storms[kept]
    assert part.years == storms.years
    peaks = np.maximum.reduceat(part.tracks.value, part.tracks.start[:-1])
    assert np.array_equal(peaks, part.value)
    assert np.isin(part.time, part.tracks.time).all()
    assert part.to_frame().equals(storms.to_frame()[kept].reset_index(drop=True))


def test_the_years_of_storms_follow_a_span_however_it_is_given(storms):
    peaks = nsev.Storms(direction=None, value=storms.value, time=storms.time, years=storms.years)
    for record in (storms, peaks):
        assert record["1970":].years + record[:"1969"].years == pytest.approx(record.years)
        assert record["1970":].years == pytest.approx(10, abs=0.05)
        assert record[record.time >= np.datetime64("1970")].years == pytest.approx(10, abs=0.05)
        assert record[record.value < record.value.max()].years == record.years
    with pytest.raises(InputError, match="gaps"):
        replace(peaks, years=12)["1970":]


def test_calms_that_a_mask_drops_were_still_observed(series):
    rough = series[series.value > 3]
    assert rough.years == series.years
    assert rough["1960":"1969"].years == pytest.approx(10, abs=0.05)
    with pytest.warns(nsev.InputWarning, match="overstate"):
        series[series.direction < 180]


def test_dates_are_those_of_the_calendar():
    time = (np.arange(720) * 86400).astype("datetime64[s]")
    source = Source(calendar="360_day")
    series = nsev.Series(time=time, value=np.arange(720.0), direction=None, source=source)
    assert series["1971"].value.tolist() == list(range(360, 720))
    assert series["1970-02-02":"1970-03-01"].value.tolist() == list(range(31, 61))
    assert series.to_frame().iloc[59].tolist() == ["1970-02-30 00:00", 59]


@pytest.mark.parametrize("key", [3, "soon", "2050", [True, False], slice(None, None, 2)])
def test_a_bad_index_is_refused(storms, key):
    with pytest.raises(InputError):
        storms[key]
