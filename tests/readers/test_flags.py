"""Quality flags under many names and scales, and CF's masks and valid range."""

import numpy as np
import pytest
import xarray as xr

from nsev.errors import InputError
from tests.readers.seas import assert_reads, read, sea

SEA = sea()
BAD = SEA.index.isin([9, 10])
BLANKED = SEA.assign(direction=SEA.direction.mask(BAD))


def flags(good, bad):
    return np.where(BAD, bad, good)


def dataset(**variables):
    columns = {"hs": (SEA.hs, {}), "mwd": (SEA.direction, {}), **variables}
    return xr.Dataset(
        {name: ("time", np.asarray(v), about) for name, (v, about) in columns.items()},
        {"time": SEA.time.to_numpy()},
    )


@pytest.mark.parametrize(
    "name",
    ["QFlag", "qc_hs", "Hm0 QA", "wave_quality_code", "status", "q_hs", "hs_ind", "FLG", "Hs_F"],
)
def test_a_flag_of_the_height_drops_the_row(name):
    assert_reads(read(SEA.assign(**{name: flags(1, 4)})), SEA[~BAD])


@pytest.mark.parametrize("name", ["direction_qc", "Q_dir", "wave dir flag"])
def test_a_flag_of_the_direction_blanks_only_that(name):
    assert_reads(read(SEA.assign(**{name: flags(1, 3)})), BLANKED)


@pytest.mark.parametrize(
    "name", ["sst_qc", "wind_dir_flag", "hs_swell_qc", "position_qc", "Q", "Q1"]
)
def test_a_flag_of_something_else_is_left_alone(name):
    assert_reads(read(SEA.assign(**{name: flags(1, 4)})), SEA)


@pytest.mark.parametrize(
    ("name", "good", "bad"), [("valid", 1, 0), ("hs_valid", True, False), ("invalid", "no", "yes")]
)
def test_a_flag_may_answer_its_own_name(name, good, bad):
    assert_reads(read(SEA.assign(**{name: flags(good, bad)})), SEA[~BAD])


def test_a_flagged_storm_is_refused_and_a_flagged_spike_dropped():
    storm = SEA.assign(hs=np.maximum(SEA.hs, 7 * 0.85 ** np.abs(SEA.index - 50)))
    storm["qc"] = np.where(storm.hs > 5.5, 3, 1)
    with pytest.raises(InputError, match=r"7 at position 50.*--no-quality-flags"):
        read(storm)
    assert read(storm, quality_flags=False).value.max() == 7
    assert read(storm, max_value=5.5).value.max() < 5.5
    assert_reads(read(SEA.assign(hs=SEA.hs.mask(BAD, 7), qc=flags(1, 3))), SEA[~BAD], warned=True)


def test_each_flag_judges_the_column_before_it(write):
    frame = SEA.assign(a=1, b=flags(1, 4), tp=8.0, c=flags(4, 1))
    order = ["time", "hs", "a", "direction", "b", "tp", "c"]
    names = ["time", "Hs", "Flag", "Dir", "Flag", "Tp", "Flag"]
    series = read(write(frame[order].to_csv(index=False, header=names)), keep_flags=1)
    assert_reads(series, BLANKED)
    np.testing.assert_array_equal(np.isfinite(series.associated["tp"]), BAD)


def test_an_unknown_scale_shows_the_flag_of_the_largest_and_can_be_stated():
    frame = SEA.assign(hs=SEA.hs.mask(BAD, 3.9), flag=flags("A", "X"))
    with pytest.raises(InputError, match=r"x \(2 rows, up to 3.9\), a \(118 rows.*--keep-flags"):
        read(frame)
    assert_reads(read(frame.assign(hs=SEA.hs)), SEA, warned=True)
    assert_reads(read(frame, keep_flags="a"), SEA[~BAD], warned=True)


def test_a_legend_or_a_product_gives_the_scale(write):
    text = "# QC flag: 0 = good, 1 = failed\n" + SEA.assign(qc=flags(0, 1)).to_csv(index=False)
    assert_reads(read(write(text)), SEA[~BAD])
    coastal = SEA.rename(columns={"hs": "Hs (Hm0)(m)", "direction": "Dirp (degrees)"})
    assert_reads(read(coastal.assign(Flag=flags(5, 1))), SEA[~BAD])
    assert_reads(read(coastal.assign(Flag=flags(0, 3))), BLANKED)


def test_masks_condemn_only_by_their_bad_bits():
    about = {"flag_masks": [1, 2, 8], "flag_meanings": "checked_good spike out_of_range"}
    linked = (SEA.hs, {"ancillary_variables": "tests"})
    assert_reads(read(dataset(hs=linked, tests=(flags(1, 9), about))), SEA[~BAD])


def test_a_valid_range_is_packed_like_its_data_and_may_be_wrong(tmp_path):
    packed = dataset(hs=(SEA.hs.mask(BAD, 9.5), {"valid_range": np.int16([0, 900])}))
    encoding = {"hs": {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1}}
    packed.to_netcdf(tmp_path / "a.nc", encoding=encoding)
    assert_reads(read(tmp_path / "a.nc"), SEA[~BAD], warned=True)
    assert read(tmp_path / "a.nc", quality_flags=False).value.max() == 9.5
    assert_reads(read(dataset(hs=(SEA.hs, {"valid_max": 0.8}))), SEA, warned=True)
    frequency = read(dataset(fp=(flags(0.125, 0.05), {"valid_max": 10.0})))
    np.testing.assert_allclose(frequency.associated["tp"], flags(8, 20))
