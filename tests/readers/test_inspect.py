"""What `nsev inspect` lists and draws."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from nsev import readers
from nsev.cli.app import app
from nsev.errors import OutputError
from nsev.plots.inspect import reading
from tests.readers.seas import sea

SEA = sea(4000)


def test_json_lists_the_associated_columns(write):
    path = write(SEA[:50].assign(DPD=9.0, WVHT=1.0).drop(columns="hs").to_csv(index=False))
    listed = json.loads(CliRunner().invoke(app, ["inspect", str(path), "--json"]).stdout)
    about = {"column": "DPD", "name": "peak period", "symbol": "Tp", "unit": "s"}
    assert listed["associated"] == {"tp": about}


def test_the_figure_keeps_the_peak_and_shows_the_gap_and_the_rose():
    frame = SEA.drop(range(1000, 1400)).assign(direction=90.0)
    values, _, rose, _ = reading(*readers.survey(frame)).axes
    drawn = values.lines[0].get_ydata()
    assert (np.nanmax(drawn), np.isnan(drawn).sum()) == (frame.hs.max(), 1)
    gap = values.collections[0].get_paths()[0].vertices[:, 0]
    assert np.ptp(gap) * 366 == pytest.approx(50, abs=0.5)
    longest = max(rose.patches, key=lambda bar: bar.get_height())
    assert np.degrees(longest.get_center()[0]) == pytest.approx(90)


def test_the_command_draws_undated_peaks_and_spares_other_files(write, tmp_path):
    command = ["inspect", str(write(SEA[["hs"]][::40].to_csv(index=False))), "--plot"]
    with pytest.warns(match="direction"):
        assert CliRunner().invoke(app, [*command, str(tmp_path / "new.png")]).exit_code == 0
        refused = CliRunner().invoke(app, [*command, str(mine := write("mine", "mine.png"))])
    assert (tmp_path / "new.png").read_bytes().startswith(b"\x89PNG")
    assert isinstance(refused.exception, OutputError)
    assert mine.read_text() == "mine"


def test_each_notice_has_a_code_and_what_was_assumed_is_for_the_client():
    frame = SEA.assign(hs=SEA.hs.mask(SEA.index == 7, -2.0))
    said = {(n.code, n.level, n.audience) for n in readers.survey(frame)[1].notices}
    assert said == {
        ("input.read", "note", "analyst"),
        ("input.convention", "note", "client"),
        ("input.unit", "note", "client"),
        ("input.impossible", "warning", "client"),
    }


def test_a_fault_of_many_files_is_told_of_the_first_few(write):
    spoilt = SEA.assign(hs=SEA.hs.astype(object).mask(SEA.index % 20 == 7, "oops"))
    paths = [write(spoilt[i : i + 20].to_csv(index=False), f"{i}.csv") for i in range(0, 400, 20)]
    told = readers.survey(paths)[1].warnings
    assert len(told) == 15
    assert told[-1].endswith("inspect one file at a time.")


def test_a_spoilt_first_row_is_not_taken_for_units(write):
    spoilt = SEA.assign(hs=SEA.hs.astype(object).mask(SEA.index == 0, "1.2x"))
    told = readers.survey(write(spoilt[["time", "hs"]].to_csv(index=False)))[1].warnings
    assert any("'1.2x' at line 2" in text for text in told)
