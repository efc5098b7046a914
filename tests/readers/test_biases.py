from functools import cache

import numpy as np
import pandas as pd
import pytest

import nsev
from tests.readers.seas import read


@cache
def example():
    series = nsev.read(nsev.example_path())
    return pd.DataFrame({"time": series.time, "hs": series.value, "mwd": series.direction})


def with_random_gaps(frame):
    return frame[np.repeat(np.random.default_rng(0).random(len(frame) // 40) > 0.3, 40)]


def filled(name, value):
    return lambda frame: frame.assign(**{name: frame[name].mask(frame.time > "1971", value)})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda f: f[f.time.dt.month.between(3, 11)], "unevenly observed: Dec to Feb"),
        (lambda f: f[(f.time.dt.month > 3) | (f.time.dt.year > 1968)], "Jan to Mar has 14%"),
        (lambda f: f[f.hs > 1.5], "--years: it is 22"),
        (lambda f: f[f.hs > 4], "--years: it is 21.9"),
        (filled("hs", 2.3), "value stays at 2.3 for 3,287 days from 1971-01-01"),
        (filled("hs", 0.0), "value stays at 0"),
        (filled("mwd", 0.0), "direction stays at 0"),
        (lambda f: f.assign(mwd=(f.mwd / 22.5).round() * 22.5), "16 points"),
    ],
)
def test_an_unfair_sample_gets_one_warning(change, words):
    (warning,) = read(change(example())).source.warnings
    assert words in warning


@pytest.mark.parametrize(
    "change", [lambda f: f, with_random_gaps, lambda f: f[f.time.dt.year % 3 > 0]]
)
def test_gaps_that_fall_by_chance_get_none(change):
    assert read(change(example())).source.warnings == ()


def test_a_series_of_storms_alone_gives_the_same_values_with_its_years():
    storms_alone = read(example().query("hs > 2"), years=22)
    assert not any("calm hours" in warning for warning in storms_alone.source.warnings)
    whole, part = (
        nsev.fit(series, bootstrap=0).return_values([1, 10], 1)["value"]
        for series in (read(example()), storms_alone)
    )
    np.testing.assert_allclose(part, whole, rtol=0.03)
