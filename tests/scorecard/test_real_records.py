"""The case study on real records."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.signal import argrelmax

import nsev
from casestudies.real_records import scores
from casestudies.real_records.__main__ import find_records, main
from casestudies.real_records.counting import observed_years, storm_peaks
from casestudies.real_records.methods import Fitted

START = np.datetime64("2000-01-01T00", "s")


def test_storms_are_the_highest_for_two_days_each_way():
    value = np.random.default_rng(3).random(2000)
    value[[0, -1]] = 0
    peaks = storm_peaks(START + np.arange(2000) * np.timedelta64(3, "h"), value)
    assert sorted(peaks) == argrelmax(value, order=16)[0].tolist()
    assert (np.diff(value[peaks]) <= 0).all()


def test_a_gap_parts_storms_and_is_no_time_and_a_tie_is_one_storm():
    time = START + np.array([0, 24, 48, 100, 124], "m8[h]")
    assert storm_peaks(time, np.array([5.0, 5, 1, 4, 2])).tolist() == [1, 3]
    assert observed_years(time) == pytest.approx(3 / 365.25)


def test_the_scores_of_a_model_that_is_known():
    time = np.arange("2000", "2004", dtype="M8[D]")
    value = np.zeros(len(time))
    value[100::120] = np.arange(1, 13)  # three storms a year, each higher than the last

    def method(series):
        return Fitted(2, lambda period: (series.value.max() - 2.5, 0, 0), lambda level: 1 / level)

    row = scores.score(nsev.Series(time=time, value=value, direction=None), method)
    # 2000 and 2002 give 6.5, which the three of 2003 pass; the other years give 9.5, and none.
    assert row["held_out"] == 3
    found = [row[name] for name in ("top_1", "top_3", "top_10", "fitted", "due")]
    assert found == pytest.approx([4 / 12, 4 / 10, 4 / 3, 0.5, 0.4], rel=1e-3)


def test_each_file_and_each_folder_is_a_record(tmp_path):
    for name in ("a.txt.gz", "b/1990.csv", "b/1991.csv", ".hidden", "out/scores.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    found = find_records(tmp_path, tmp_path / "out")
    assert {name: len(files) for name, files in found.items()} == {"a": 1, "b": 2}


@pytest.mark.slow
def test_the_example_passes_by_every_method(tmp_path, capsys):
    shutil.copy(nsev.example_path(), tmp_path)
    (tmp_path / "notes.md").write_text("These are no sea states.\n")
    assert main([str(tmp_path), f"--out={tmp_path / 'out'}", "--bootstrap=16", "--jobs=1"]) == 0
    assert "notes is passed over" in capsys.readouterr().err
    table = pd.read_csv(tmp_path / "out" / "scores.csv")
    assert table["method"].tolist() == ["default", "paper", "stationary"]
    assert table["fitted"].between(0.99, 1.01).all() and table["value"].between(11, 16).all()
    for rank in scores.RANKS:
        assert table[f"top_{rank}"].between(*scores.band(rank)).all()
