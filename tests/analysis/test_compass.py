"""Directions given as the 16 points of the compass, against those that they were rounded from."""

from dataclasses import replace

import numpy as np
import pytest

import nsev
from nsev import operations
from nsev.analysis.fitting import prepare
from tests.analysis.samples import example_series

pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")


def rounded(record):
    return replace(record, direction=np.round(np.round(record.direction / 22.5) * 22.5) % 360)


def in_octants(direction):
    return np.bincount(((direction + 22.5) // 45 % 8).astype(int), minlength=8)


def test_the_storms_of_a_point_on_an_edge_go_to_both_sides():
    random = np.random.default_rng(0)
    direction = random.normal(250, 50, 4000) % 360
    storms = nsev.Storms(direction=direction, value=3 + random.exponential(1, 4000), years=50)
    spread = prepare(rounded(storms), nsev.Settings()).storms.direction
    true = in_octants(direction)
    assert np.abs(in_octants(rounded(storms).direction) - true).max() > 150
    assert np.abs(in_octants(spread) - true).max() < 50
    # With a sector for each point, every storm stays in its own.
    assert np.abs((spread - rounded(storms).direction + 180) % 360 - 180).max() < 11
    np.testing.assert_array_equal(prepare(storms, nsev.Settings()).storms.direction, direction)


def test_so_do_the_sea_states_of_everyday_tables():
    series = example_series()["1960":"1962"]
    true, found = (
        operations.statistics(each, sectors=8).query("sector != 'omni'")["share"].to_numpy()
        for each in (series, rounded(series))
    )
    whole_points = in_octants(rounded(series).direction) / len(series)
    assert np.abs(found - true).sum() < np.abs(whole_points - true).sum() / 4
