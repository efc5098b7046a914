"""Labels from made-up tracks and from a column, through fits, refits and batches."""

import shlex
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.analysis.refits import refit
from nsev.errors import InputError, InputWarning, OutputError, SettingsError
from nsev.readers.cyclones import read_tracks
from nsev.report.rerun import rerun_command
from nsev.storms.cyclones import cause_of, encounters
from nsev.storms.labels import cyclones_of, labelled
from tests.analysis.cyclones import CYCLONES, POSITION, sea, track, tracks, write_hurdat

QUICK = {"covariates": "direction", "bootstrap": 0}


@cache
def series():
    return nsev.read(sea())


@cache
def storms():
    return nsev.find_storms(series())


@pytest.fixture
def file(tmp_path):
    return write_hurdat(tmp_path / "tracks.txt", tracks())


def label(record, **settings):
    return labelled(record, nsev.Settings(**{"position": POSITION} | settings), read_tracks)


def kinds_of_cyclones(labelled_storms):
    return labelled_storms.kind[np.isin(labelled_storms.time, pd.to_datetime(list(CYCLONES)))]


@pytest.mark.parametrize("longitude", [-80.0, 180.0, 0.0])
def test_a_cyclone_is_near_for_as_long_as_geometry_says(longitude, tmp_path):
    # On the equator 500 km are 4.5°, or 9 hours at this speed. No fix is that near.
    fixes = track("A", "2000-09-01", 0.0, longitude, step=32, speed=0.5)
    read = read_tracks(write_hurdat(tmp_path / "tracks.txt", [fixes]))
    met = encounters(read, (0, longitude), 500)
    assert met == [("A", "2000-08-31T16:00:00", "2000-09-01T08:00:00", 0)]
    peaks = np.datetime64("2000-09-01T00") + np.array([-33, -32, 0, 32, 33])
    assert cause_of(peaks, met).tolist() == [-1, 0, 0, 0, -1]
    assert encounters(read, (4.4, longitude), 500) and not encounters(read, (4.6, longitude), 500)


def test_the_cyclones_are_tropical_and_nothing_far_from_them_is(file):
    found = label(storms(), cyclones=file)
    assert kinds_of_cyclones(found).tolist() == ["tropical"] * len(CYCLONES)
    apart = np.abs(found.time[:, None] - np.array(list(CYCLONES), "M8[s]")).min(axis=1)
    assert "tropical" not in found.kind[apart > np.timedelta64(2, "D")]
    assert cyclones_of(found)[found.value.argmax()].name == "Near1995"


def test_a_system_that_is_no_longer_tropical_labels_nothing(tmp_path):
    changed = [t.assign(status="EX") if t.name[0] == "NEAR1995" else t for t in tracks()]
    found = label(storms(), cyclones=write_hurdat(tmp_path / "tracks.txt", changed))
    assert found.kind[found.value.argmax()] == "other"


@pytest.mark.parametrize("lost", [1990, 2001])
def test_a_record_that_outlasts_the_tracks_is_refused(lost, tmp_path):
    path = write_hurdat(tmp_path / "tracks.txt", [t for t in tracks() if t.time[0].year != lost])
    with pytest.raises(InputError, match="pass for an ordinary storm"):
        label(storms(), cyclones=path)


def test_storms_have_no_label_where_the_tracks_end_within_a_season(tmp_path):
    kept = [t for t in tracks() if t.time[0].year < 2001] + [track("EARLY", "2001-08-01", 5.0)]
    found = label(storms(), cyclones=write_hurdat(tmp_path / "tracks.txt", kept))
    assert kinds_of_cyclones(found).tolist() == ["tropical"] * (len(CYCLONES) - 1) + [""]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"position": None}, "need the site's position"),
        ({"position": "Block 7"}, "'Block 7' cannot be read"),
        ({"position": "25 N 80 E"}, "No tropical cyclone"),
        ({"cyclone_radius": 100}, "the nearest is 111 km away"),
        ({"strategy": "OK10_CV10"}, "one kind of storm"),
        ({"kinds": "cause"}, "not from both"),
        ({"relabel": "1995-09-19=other"}, "nearest: 1995-09-18 12:00"),
        ({"relabel": "1995-09-18=gale"}, "give tropical or other"),
        ({"relabel": "18/9/1995=other"}, "as in 1991-10-31=other"),
        ({"relabel": "1995-09-18=other", "cyclones": None}, "needs labels"),
    ],
)
def test_what_cannot_be_labelled_is_refused(settings, message, file):
    with pytest.raises((InputError, SettingsError), match=message):
        label(storms(), **{"cyclones": file} | settings)


def test_the_records_own_position_serves_and_another_is_warned_of(file):
    source = storms().source
    placed = replace(
        storms(), source=replace(source, site=replace(source.site, position=(25, 280)))
    )
    assert set(kinds_of_cyclones(label(placed, cyclones=file, position=None))) == {"tropical"}
    with pytest.warns(InputWarning, match="222 km from the record's own"):
        label(placed, cyclones=file, position="27 N 80 W")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (["TC", "tc", "TC", "gale", None], ["TC", "TC", "TC", "gale", ""]),
        (["TC", "", "", "", ""], ["TC", "other", "other", "other", "other"]),
        ([0, 1, 0.0, 1.0, np.nan], ["0", "1", "0", "1", ""]),
    ],
)
def test_a_column_gives_two_labels(given, expected):
    peaks = nsev.Storms(direction=None, value=np.arange(5), years=1, kind=given)
    assert label(peaks).kind.tolist() == expected


def test_three_labels_are_refused_and_one_is_none():
    peaks = nsev.Storms(direction=None, value=np.arange(3), years=1)
    with pytest.raises(InputError, match=r"3 labels: 'a' \(1\)"):
        label(replace(peaks, kind=["a", "b", "c"]))
    with pytest.warns(InputWarning, match="as if there were no labels"):
        assert label(replace(peaks, kind=["a", "a", "a"])).kind is None


def test_labels_outlive_saving_and_refits_without_the_tracks(file, tmp_path):
    given = {"cyclones": file, "position": POSITION, "relabel": {"1990-09-13": "Other"}}
    analysis = nsev.fit(series(), **given, **QUICK)
    with pytest.raises(OutputError):
        analysis.save(file, overwrite=True)
    analysis.save(tmp_path / "site.nsev")
    file.unlink()
    loaded, expected = nsev.load(tmp_path / "site.nsev"), ["other"] + ["tropical"] * 8
    again = refit(loaded, {"storm_gap": 72})
    assert len(again.storms) < len(loaded.storms)
    for each in (analysis, loaded, again):
        assert kinds_of_cyclones(each.storms).tolist() == expected
    assert len(refit(loaded, {"strategy": "Constant0"}).populations) == 1


def test_a_column_is_found_though_the_record_was_read_without_it(tmp_path):
    sea().to_csv(tmp_path / "sea.csv", index=False)
    analysis = nsev.fit(nsev.read(tmp_path / "sea.csv"), kinds="cause", **QUICK)
    assert "--kinds cause" in rerun_command(analysis)
    (tmp_path / "sea.csv").unlink()
    for each in (analysis, refit(analysis, {"storm_gap": 72})):
        assert set(kinds_of_cyclones(each.storms)) == {"cyclone"}
        assert np.count_nonzero(each.storms.kind == "cyclone") == len(CYCLONES)
    with pytest.raises(InputError, match=r"nsev.read\(\.\.\., kinds='cause'\)"):
        nsev.fit(series(), kinds="cause", **QUICK)


@pytest.mark.slow
def test_the_command_its_rerun_and_a_batch_agree(file, tmp_path, run):
    sea().drop(columns="tp").to_csv(tmp_path / "sea.csv", index=False)
    flags = ["--cyclones", file, "--position", POSITION, "--relabel", "1990-09-13=other"]
    flags += ["--covariates", "direction", "--sectors", 2]
    out = ["--no-report", "--jobs", 1, "--out"]
    assert not run(
        "fit", tmp_path / "sea.csv", *flags, "--bootstrap", 8, *out, tmp_path / "a"
    ).status
    command = shlex.split(rerun_command(nsev.load(tmp_path / "a")))
    assert not run(*command[1:], *out, tmp_path / "b").status
    (tmp_path / "RUN.toml").write_text(
        'inputs = ["sea.csv"]\n[settings]\nbootstrap = 8\nreport = false\njobs = 1\n'
        'covariates = "direction"\nsectors = 2\n'
        f'cyclones = "tracks.txt"\nposition = "{POSITION}"\nrelabel = {{ 1990-09-13 = "other" }}\n'
    )
    assert not run("batch", tmp_path / "RUN.toml").status
    tables = {(tmp_path / f / "return_values.csv").read_text() for f in ("a", "b", "results/sea")}
    assert len(tables) == 1

    write_hurdat(file, [t for t in tracks() if t.name[0] != "NEAR1992"])
    assert not run("batch", tmp_path / "RUN.toml").status
    kinds = kinds_of_cyclones(nsev.load(tmp_path / "results/sea").storms)
    assert kinds[:3].tolist() == ["other", "other", "tropical"]
