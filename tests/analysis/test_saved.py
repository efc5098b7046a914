from dataclasses import replace

import numpy as np
import pytest
from sklearn.model_selection import KFold

import nsev
from nsev.archive import read_archive, write_archive
from nsev.archive.packing import from_arrays, to_arrays
from nsev.errors import InputError
from tests.analysis.samples import cosine, example, fit, peaks, peaks_analysis


def with_functions():
    known = {"threshold": cosine(3.6, 0.5, 270), "rate": cosine(0.03, 0.02, 240)}
    return fit(peaks(), **known, cv=KFold(3), shape_bounds=(-0.4, np.inf), bootstrap=2)


def stationary():
    return fit(peaks(), penalty=np.inf, bootstrap=0, sectors=[10, 200], periods=[50])


def with_a_range():
    return fit(peaks(), strategy="Constant0.5", threshold_quantile="0.3:0.6", bootstrap=3)


@pytest.fixture
def saved(tmp_path):
    peaks_analysis().save(tmp_path / "site.nsev")
    return tmp_path / "site.nsev"


@pytest.mark.parametrize("make", [example, with_functions, stationary, with_a_range])
def test_a_loaded_analysis_gives_the_same_tables_and_bytes(make, tmp_path):
    analysis = make()
    analysis.save(tmp_path / "first.nsev")
    loaded = nsev.load(tmp_path / "first.nsev")
    for table in ("return_values", "parameters", "resamples", "selection"):
        assert getattr(loaded, table)().equals(getattr(analysis, table)())
    assert loaded.settings.as_json() == analysis.settings.as_json()
    loaded.save(tmp_path / "second.nsev")
    assert (tmp_path / "second.nsev").read_bytes() == (tmp_path / "first.nsev").read_bytes()


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: b"direction,value\n",
        lambda content: content[: len(content) // 2],
        lambda content: content[:3000] + bytes(20) + content[3020:],
    ],
)
def test_a_damaged_file_is_refused(saved, damage):
    saved.write_bytes(damage(saved.read_bytes()))
    with pytest.raises(InputError, match="damaged"):
        nsev.load(saved)


@pytest.mark.slow
def test_no_missing_or_short_array_goes_unnoticed(tmp_path):
    path = tmp_path / "site.nsev"
    fit(example().storms, bootstrap=1).save(path)
    header, arrays = read_archive(path)
    for name in arrays:
        without = {key: array for key, array in arrays.items() if key != name}
        for broken in (without, arrays | {name: arrays[name][:-1]}):
            write_archive(path, header, broken)
            with pytest.raises(InputError, match="damaged"):
                nsev.load(path)


def test_a_newer_file_asks_for_an_upgrade(saved):
    header, arrays = read_archive(saved)
    write_archive(saved, header | {"format_version": header["format_version"] + 1}, arrays)
    with pytest.raises(InputError, match="newer nsev"):
        nsev.load(saved)


def test_a_table_does_not_depend_on_those_before_it(saved):
    fresh, used = nsev.load(saved), nsev.load(saved)
    used.return_values()
    assert used.return_values([100]).equals(fresh.return_values([100]))


def test_the_kinds_of_storms_are_saved_as_text(tmp_path):
    kinds = ["typhoon é", None, 1.0, np.nan, *["other"] * (len(peaks()) - 4)]
    write_archive(tmp_path / "storms.nsev", *to_arrays(replace(peaks(), kind=kinds)))
    loaded = from_arrays(*read_archive(tmp_path / "storms.nsev"))
    assert loaded.kind[:5].tolist() == ["typhoon é", "", "1", "", "other"]
