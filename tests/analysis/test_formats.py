"""Files of each saved format, named after its version, open in every later release.

Never remake them. Those named `series` are from some years of the NORA10 example (data from MET
Norway, CC BY 4.0), and the others are simulated.
"""

from pathlib import Path

import pandas as pd
import pytest

import nsev
from nsev.archive.saved import FORMAT_VERSION

SAVED = sorted(Path(__file__).with_name("formats").glob("*.nsev"))


def test_every_version_has_a_file():
    assert {int(path.name.split("-")[0]) for path in SAVED} == set(range(1, FORMAT_VERSION + 1))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_it_gives_the_table_that_it_gave_when_saved(path):
    expected = pd.read_csv(path.with_suffix(".csv"), dtype={"sector": str})
    analysis = nsev.load(path)
    table = (analysis.seasonal_values if "months" in expected else analysis.return_values)()
    # A value is now marked for lying under the largest seen at a shorter period than it was.
    table = table[expected.columns].replace({"status": {"below_seen": "ok"}})
    expected = expected.replace({"status": {"below_seen": "ok"}})
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=2e-3)
    assert len(analysis.resamples()) == analysis.settings.bootstrap + 1
    assert analysis.selection()["chosen"].any()


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_it_can_be_saved_again_without_loss(path, tmp_path):
    analysis = nsev.load(path)
    analysis.save(tmp_path / "again.nsev")
    again = nsev.load(tmp_path / "again.nsev")
    for table in ("return_values", "parameters", "resamples", "selection"):
        assert getattr(again, table)().equals(getattr(analysis, table)())


def test_format_2_keeps_the_series_and_its_companions():
    analysis = nsev.load(SAVED[0].with_name("2-series.nsev"))
    assert len(analysis.series) == 8760
    assert analysis.storms.tracks.associated["tp"].max() <= analysis.series.associated["tp"].max()
