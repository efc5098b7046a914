import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import nsev
from nsev.archive import read_archive, write_archive
from nsev.archive.packing import from_arrays, to_arrays
from nsev.core.records import Source, Variable
from nsev.errors import InputError, NsevWarning

START = np.datetime64("2000-01-01T00", "s")
HOUR = np.timedelta64(1, "h")
ODD_NAME = "../wind at 10 m"


def series(**changes):
    """Hourly, with a gap of 500 hours just after the peak of a storm."""
    hours = np.r_[0:1000, 1500:4000]
    value = 0.5 + 0.5 * (hours % 2)
    value[[100, 101, 102, 998, 999]] = 3, 5, 3, 4, 6
    given = {
        "time": START + hours * HOUR,
        "value": value,
        "direction": np.full(len(hours), 270.0),
        "associated": {"tp": np.ma.masked_equal(2 * value, 12), ODD_NAME: hours},
    }
    return nsev.Series(**given | changes)


def storms(**changes):
    return nsev.find_storms(series(**changes), storm_quantile=0.9)


def test_storms_carry_their_companions_and_times():
    found = storms()
    np.testing.assert_equal(dict(found.associated), {"tp": [10, np.nan], ODD_NAME: [101, 999]})
    assert list((found.tracks.time - START) / HOUR) == [100, 101, 102, 998, 999]
    assert list(found.tracks.associated[ODD_NAME]) == [100, 101, 102, 998, 999]
    assert list(found.tracks.seconds) == [3600] * 5
    assert ((found.observed - START) / HOUR).tolist() == [[0, 1000], [1500, 4000]]
    assert found.years == storms(associated={}).years == pytest.approx(3500 / 8766)
    assert found.picking["storm_quantile"] == 0.9


@pytest.mark.parametrize("seed", range(5))
def test_the_observed_stretches_add_up_to_the_years(seed):
    random = np.random.default_rng(seed)
    hours = np.cumsum(random.choice([1, 3, 5, 200], 2000, p=[0.6, 0.3, 0.09, 0.01]))
    direction = np.where(np.arange(2000) // 100 % 3 == 1, np.nan, 10)
    record = nsev.Series(time=START + hours * HOUR, value=np.ones(2000), direction=direction)
    assert np.diff(record.observed).sum() / HOUR == pytest.approx(record.years * 8766)


def test_a_record_may_have_no_direction():
    found = storms(direction=None)
    assert list(found.value) == [5, 6]
    assert not found.has_direction and not found.direction.any()
    assert not replace(found, value=found.value * 2).has_direction
    assert replace(found, direction=[10, 20]).has_direction
    assert nsev.Storms(direction=[0, 0], value=[1, 2], years=1).has_direction


def test_columns_of_another_length_are_refused_unless_a_copy_brought_them():
    with pytest.raises(InputError, match="tp has shape"):
        series(associated={"tp": [1, 2]})
    whole = series()
    with pytest.warns(NsevWarning, match="left out"):
        part = replace(whole, time=whole.time[:9], value=whole.value[:9], direction=None)
    assert not part.associated


def test_a_masked_time_is_missing():
    with pytest.raises(InputError, match="index 3 has no time"):
        series(time=np.ma.array(series().time, mask=np.arange(3500) == 3))


def test_variables_have_proper_names():
    source = Source(variable="VHM0", unit="ft", associated={"u": {"unit": "m/s"}})
    assert source.describe() == Variable("significant wave height", "Hs", "ft")
    assert source.describe("tp") == Variable("peak period", "Tp", "s")
    assert source.describe("u") == Variable("u", "u", "m/s")
    assert replace(source, is_wave_height=False).describe().name == "VHM0"


def contents(record):
    held = {k: v for k, v in vars(record).items() if k != "tracks"}
    return held | {"tracks": getattr(record, "tracks", None) and vars(record.tracks)}


@pytest.mark.parametrize("make", [series, storms])
@pytest.mark.parametrize("changes", [{}, {"direction": None, "associated": {}}])
def test_a_record_comes_back_from_an_archive_and_from_a_worker(make, changes, tmp_path):
    record = make(**changes)
    write_archive(tmp_path / "record", *to_arrays(record))
    header, arrays = read_archive(tmp_path / "record")
    assert not any("wind" in name for name in arrays)
    for copy in (from_arrays(header, arrays), pickle.loads(pickle.dumps(record))):
        np.testing.assert_equal(contents(copy), contents(record))


def test_the_storms_of_format_1_are_read():
    path = Path(__file__).parents[1] / "analysis/formats/1-series.nsev"
    header, arrays = read_archive(path)
    old = nsev.load(path).storms
    assert np.array_equal(old.tracks.value, arrays["tracks/value"])
    assert old.picking == header["source"]["details"]["picking"]
    assert old.tracks.time is old.observed is None
