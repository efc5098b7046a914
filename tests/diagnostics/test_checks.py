"""Each warning is raised by the fault that it is for, and not by sound data."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.core.notices import Notice
from nsev.core.records import Source
from nsev.diagnostics import run_checks, storm_dependence, storm_trend
from nsev.diagnostics.history import yearly_coverage
from tests.diagnostics.sites import YEAR, analyse, sound_storms, warnings_of
from tests.returns.moving_storms import moving_storms

STORMS = sound_storms(1)


def with_values(value):
    return replace(STORMS, value=value)


def clustered():
    """Every storm is seen three times, a day apart."""
    storms = sound_storms(1, storms_a_year=15)
    days = np.tile(np.arange(3), len(storms)).astype("timedelta64[D]")
    return nsev.Storms(
        direction=np.repeat(storms.direction, 3),
        value=np.repeat(storms.value, 3) + np.random.default_rng(1).normal(0, 0.1, len(days)),
        time=np.repeat(storms.time, 3) + days,
        years=storms.years,
    )


def with_outlier():
    value = STORMS.value.copy()
    value[np.abs(STORMS.direction - 90).argmin()] = 16
    return with_values(value)


def bunched():
    """A third of the storms come from one degree, which no smooth rate can follow."""
    return replace(STORMS, direction=np.where(np.arange(len(STORMS)) % 3, STORMS.direction, 22))


def two_climates():
    """The largest storms have a cause of their own."""
    extra = np.random.default_rng(1).uniform(4, 7, len(STORMS))
    return with_values(STORMS.value + extra * (np.arange(len(STORMS)) % 12 == 0))


def test_sound_storms_pass_every_check():
    checks = run_checks(analyse(STORMS, bootstrap=100))
    assert [check.name for check in checks if check.status != "passed"] == ["Storm peaks alone"]


FAULTS = [
    (
        "Input",
        "Odd units.",
        replace(STORMS, source=Source(notices=(Notice("input", "warning", "Odd units."),))),
        {},
    ),
    ("Sample size", "too narrow", sound_storms(1, 3), {}),
    ("Storms in each sector", "and 15° (", STORMS, {"sectors": (0, 1, 14.5, 15.5, 180)}),
    ("Storm length", "over 14 days", replace(STORMS, duration=5 * STORMS.duration), {}),
    ("Independence", "come in clusters", clustered(), {}),
    ("Trend", "+0.", with_values(STORMS.value * np.linspace(1, 1.25, len(STORMS))), {}),
    ("Bounds on the shape", "upper bound on the tail's shape, 0,", sound_storms(1, shape=0.2), {}),
    (
        "Bounds on the shape",
        "lower bound on the tail's shape, -0.5,",
        sound_storms(1, shape=-0.8),
        {},
    ),
    ("Bounds on the shape", "upper", sound_storms(1, shape=0.2), {"strategy": "MM_CV10"}),
    ("Bounds on the shape", "upper", sound_storms(1, shape=0.2), {"strategy": "evidence"}),
    ("Bounds on the shape", "lower", sound_storms(1, shape=-0.8), {"strategy": "evidence"}),
    ("Fit of the tail", "depart from", two_climates(), {"strategy": "evidence"}),
    ("Grid of penalties", "rough end", STORMS, {"penalty": (3e3, 1e4, 1e5)}),
    ("Grid of penalties", "stiff end", STORMS, {"penalty": (1e-4, 1e-2, 0.1)}),
    ("Fit of the tail", "depart from", two_climates(), {}),
    ("Counts by sector", "above the threshold", bunched(), {}),
    ("Most unusual storm", "16.0 from 90° at ", with_outlier(), {"shape_bounds": (-0.5, -0.2)}),
    ("Largest values seen", "16.0 (90°)", with_outlier(), {"threshold": 3.7, "penalty": "inf"}),
    ("Stationary fit", "more than chance", STORMS, {"shape_bounds": (0.2, 0.3)}),
    (
        "Stationary fit",
        "at 10,000 years",
        STORMS,
        {"shape_bounds": (-0.03, 0), "periods": (3, 1e4)},
    ),
    ("Extrapolation", "250 times the 40.0 years", STORMS, {"periods": 10_000}),
    (
        "MQ against QM",
        "Quote both",
        sound_storms(1, 8),
        {"shape_bounds": (-0.5, 1), "periods": 1e6, "bootstrap": 48},
    ),
    ("Computation", "there are no intervals", STORMS, {"bootstrap": 0}),
]


@pytest.mark.parametrize(
    ("name", "words", "storms", "settings"), FAULTS, ids=[f[0] for f in FAULTS]
)
def test_a_fault_raises_its_warning(name, words, storms, settings):
    assert words in warnings_of(analyse(storms, **{"sectors": 8} | settings))[name]


def test_failed_resamples_are_a_warning():
    threshold = float(np.sort(STORMS.value)[-6])
    with pytest.warns(nsev.NsevWarning, match="could not be fitted"):
        analysis = analyse(STORMS, threshold=threshold, penalty="inf", bootstrap=40)
    assert f"{len(analysis.failures)} of 40 resamples" in warnings_of(analysis)["Computation"]


def test_checks_in_time_are_skipped_without_dates():
    checks = run_checks(analyse(replace(STORMS, time=None, duration=None)))
    assert "check.trend" in {check.code for check in checks if check.status == "skipped"}
    skipped = {check.name for check in checks if check.status == "skipped"}
    assert skipped == {"Storm length", "Independence", "Trend"}


def test_clusters_of_three_have_an_index_of_a_third():
    assert storm_dependence(analyse(clustered(), bootstrap=0))[0] == pytest.approx(1 / 3, abs=0.1)


def test_trend_finds_a_known_slope():
    decades = STORMS.time.astype(np.int64) / YEAR / 10
    trend = storm_trend(analyse(with_values(STORMS.value + 0.5 * decades), bootstrap=0))
    assert trend.lower < 0.5 < trend.upper < trend.lower + 0.5


def test_a_year_with_a_gap_is_measured_and_left_out_of_the_trend():
    whole = moving_storms(10, seed=1)[0]
    kept = (whole.time < np.datetime64("1973-01-01")) | (whole.time >= np.datetime64("1973-04-01"))
    series = nsev.Series(
        time=whole.time[kept], value=whole.value[kept], direction=whole.direction[kept]
    )
    assert yearly_coverage(series)[[1972, 1973]].tolist() == pytest.approx(
        [1, 275 / 365], abs=0.002
    )
    assert set(range(1970, 1980)) - set(storm_trend(analyse(series, bootstrap=0)).year) == {1973}


@pytest.mark.slow
def test_sound_records_raise_few_warnings():
    """Prints the table in docs/validation.md."""
    kinds = {
        "peaks, 50 years": lambda seed: sound_storms(seed, 50),
        "peaks, 20 years": lambda seed: sound_storms(seed, 20),
        "series, 30 years": lambda seed: moving_storms(30, seed)[0],
    }
    raised, samples = {kind: Counter() for kind in kinds}, 25
    for kind, make in kinds.items():
        for seed in range(100, 100 + samples):
            raised[kind].update(list(warnings_of(nsev.fit(make(seed), bootstrap=100))))
    table = pd.DataFrame(raised).fillna(0).astype(int)
    print(f"\nWarnings in {samples} records\n{table.to_string()}")
    # Two are facts about the record, and no false alarms.
    assert table.drop(["Extrapolation", "Storm peaks alone"]).sum().max() <= samples / 3
