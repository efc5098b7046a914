"""Further variables are fitted, saved and run with the record's own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nsev
from casestudies.scorecard.climates import CLIMATES
from nsev.analysis import fitting
from nsev.analysis.further import Further, settings_for
from nsev.core.records import Source, at_times
from nsev.errors import FitError

SETTINGS = {"covariates": "direction", "bootstrap": 4, "periods": [10], "sectors": 2}


def doubled(record, settings):
    """Twice the value, at every other time."""
    other = nsev.Series(time=record.time[::2], value=2 * record.value[::2], direction=None)
    changes = {"covariates": "season", "sectors": None}
    return {"double": Further(other, settings_for("double", settings, **changes))}


def test_a_further_fit_is_the_fit_of_its_own_record_and_is_saved(monkeypatch, tmp_path):
    monkeypatch.setattr(fitting, "MAKERS", [doubled])
    series = CLIMATES["seasonal"].series(5, years=8)
    analysis = nsev.fit(series, jobs=1, **SETTINGS)
    record, settings, _ = doubled(series, analysis.settings)["double"]
    assert settings.seed != analysis.settings.seed
    alone = fitting.fit_sample(fitting.prepare(record, settings)).return_values()
    analysis.save(tmp_path / "a.nsev")
    loaded = nsev.load(tmp_path / "a.nsev")
    pd.testing.assert_frame_equal(loaded.return_values(), analysis.return_values())
    for each in (analysis, loaded):
        pd.testing.assert_frame_equal(each.further["double"].return_values(), alone)
        assert len(each.further["double"].series) == len(record)


def test_a_failure_names_the_further_variable(monkeypatch):
    def flat(record, settings):
        source = Source(variable="surge", is_wave_height=False)
        return {"flat": Further(replace(record, value=0 * record.value, source=source), settings)}

    monkeypatch.setattr(fitting, "MAKERS", [flat])
    with pytest.raises(FitError, match="In the fit of the surge"):
        nsev.fit(CLIMATES["seasonal"].series(5, years=8), jobs=1, **SETTINGS)


def test_a_further_series_keeps_its_times_when_saved_and_is_sliced_with_the_record(tmp_path):
    series = CLIMATES["seasonal"].series(5, years=8)
    other = nsev.Series(time=series.time[::2], value=2 * series.value[::2], direction=None)
    series = replace(series, further={"other": other})
    nsev.fit(series, jobs=1, **SETTINGS).save(tmp_path / "a.nsev")
    loaded = nsev.load(tmp_path / "a.nsev").series.further["other"]
    pd.testing.assert_frame_equal(loaded.to_frame(), other.to_frame())
    part = series[1000:3000]
    np.testing.assert_array_equal(part.further["other"].time, part.time[::2])


def test_a_column_is_taken_to_other_times_but_not_across_a_gap():
    hours = np.timedelta64(1, "h")
    time = np.datetime64("2000-01-01", "s") + np.array([0, 3, 6, 9, 12, 30]) * hours
    wanted = time[0] + np.array([1, 2, 13, 20, 40]) * hours
    np.testing.assert_array_equal(at_times(time, np.arange(6.0), wanted), [0, 1, 4, np.nan, np.nan])
