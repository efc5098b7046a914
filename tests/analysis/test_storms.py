from dataclasses import replace

import numpy as np
import pytest

import nsev
from nsev.errors import FitError, InputError, SettingsError
from tests.analysis.samples import example, example_series
from tests.returns.moving_storms import moving_storms

START = np.datetime64("2000-01-01T00", "s")
HOUR = np.timedelta64(1, "h")


def hourly(events, directions=None, missing=()):
    """4,000 calm hours from the west, but for {first hour: values} and {first hour: directions}."""
    value, direction = np.full(4000, 0.5), np.full(4000, 270.0)
    value[::2] = 1.0
    for column, changes in ((value, events), (direction, directions or {})):
        for first, run in changes.items():
            column[first : first + len(run)] = run
    hours = np.delete(np.arange(4000), list(missing))
    return nsev.Series(time=START + hours * HOUR, value=value[hours], direction=direction[hours])


def found(series, **settings):
    storms = nsev.find_storms(series, storm_quantile=0.9, **settings)
    return list(zip((storms.time - START) / HOUR, storms.value, strict=True)), storms


def test_a_peak_that_a_long_gap_borders_on_is_a_lower_bound():
    events = {100: [3, 5, 4], 500: [3, 6, 9], 1000: [7, 4], 2000: [3, 8]}
    gaps = [*range(103, 200), *range(503, 600), *range(900, 1000), *range(2002, 2010)]
    _, storms = found(hourly(events, missing=gaps))
    assert storms.cut_off.tolist() == [False, True, True, False]
    assert "lower bounds. The largest: 9 at 2000-01-21 22:00" in " ".join(storms.source.notes)


def test_runs_closer_than_the_gap_merge():
    series = hourly({100: [3, 5, 3], 120: [4], 300: [6], 324: [2]})
    peaks, storms = found(series)
    assert peaks == [(101, 5), (300, 6), (324, 2)]
    assert list(storms.duration) == [21, 1, 1]
    assert found(series, storm_gap=12)[0] == [(101, 5), (120, 4), (300, 6), (324, 2)]


@pytest.mark.parametrize(
    ("between", "hours", "count"), [(3.0, 40, 2), (3.5, 40, 2), (3.6, 40, 1), (3.0, 10, 1)]
)
def test_a_run_splits_at_a_deep_trough_between_distant_peaks(between, hours, count):
    peaks, _ = found(hourly({100: [6, *[between] * hours, 5]}))
    assert [value for _, value in peaks] == [6, 5][:count]


def test_of_tied_maxima_the_middle_one_is_the_peak():
    series = hourly({100: [5, 5, 4, 5], 300: [4, 4]}, {100: [260, 265, 270, 275]})
    peaks, storms = found(series)
    assert peaks == [(101, 5), (300, 4)]
    assert storms.direction[0] == 265


def test_storms_at_the_ends_and_across_a_hole():
    series = hourly({0: [4, 3], 999: [5], 1500: [6], 3999: [7]}, missing=range(1000, 1500))
    peaks, storms = found(series)
    assert peaks == [(0, 4), (999, 5), (1500, 6), (3999, 7)]
    assert storms.years == pytest.approx(3500 / 8766)


def test_the_mean_direction_damps_a_jump_and_crosses_north():
    series = hourly({100: [3, 4.9, 4.9, 5, 4.9, 4.9, 3]}, {100: [200, 350, 10, 100, 350, 10, 200]})
    assert found(series)[1].direction[0] == 100
    assert 10 < found(series, peak_direction="mean")[1].direction[0] < 20


def test_a_peak_borrows_a_missing_direction_or_goes_without():
    series = hourly(
        {100: [3, 5, 4, 3], 1000: [9]}, {100: [250, np.nan, np.nan, 280], 900: [np.nan] * 200}
    )
    peaks, storms = found(series)
    assert peaks == [(101, 5), (1000, 9)] and storms.years == series.years == 4000 / 8766
    np.testing.assert_array_equal(storms.direction, [250, np.nan])
    peaks, storms = found(series, strategy="OK10_CV10")
    assert (peaks, storms.direction[0]) == ([(101, 5)], 250)
    assert "9 at 2000-02-11 16:00" in storms.source.warnings[0]
    assert storms.years < 3860 / 8766


def test_every_simulated_storm_is_found_once():
    series, value, direction = moving_storms(5, seed=0)
    storms = nsev.find_storms(series)
    top = value.argmax(axis=1)
    large, picked = value.max(axis=1) > 4, storms.value > 4
    assert np.array_equal(storms.value[picked], value.max(axis=1)[large])
    assert np.array_equal(storms.direction[picked], direction[large, top[large]])


def test_the_level_follows_direction_and_tracks_hold_all_above_it():
    series, storms = example_series(), example().storms
    above = series.value > storms.level[series.direction.astype(int)]
    octant = (series.direction + 22.5) % 360 // 45
    assert above.mean() == pytest.approx(0.25, abs=0.01)
    # One level for all directions would leave the sheltered octants all but empty.
    assert (series.value[octant == 1] > np.quantile(series.value, 0.75)).mean() < 0.05
    assert all(1 / 8 < above[octant == k].mean() < 3 / 8 for k in range(8))
    tracks, high = storms.tracks, storms.level.max()
    assert np.array_equal(tracks.value[tracks.value > high], series.value[series.value > high])
    assert np.array_equal(np.maximum.reduceat(tracks.value, tracks.start[:-1]), storms.value)
    assert storms.duration.max() < 10 * 24


@pytest.mark.parametrize("unit", [1 / 0.3048, 100])
def test_the_same_storms_are_picked_in_any_unit(unit):
    series = example_series()
    storms = nsev.find_storms(replace(series, value=series.value * unit))
    assert np.array_equal(storms.time, nsev.find_storms(series).time)


def test_what_cannot_be_picked_is_refused():
    series = hourly({})
    with pytest.raises(FitError, match="are equal"):
        nsev.find_storms(replace(series, value=np.ones(4000)))
    with pytest.raises(InputError, match=r"nsev\.read"):
        nsev.find_storms("hindcast.txt")
    with pytest.raises(SettingsError, match="Did you mean 'storm_gap'"):
        nsev.find_storms(series, storm_gaps=3)


def test_picked_storms_keep_their_picking():
    storms = nsev.find_storms(nsev.read(nsev.example_path()), storm_gap=48)
    assert nsev.fit(storms, bootstrap=0).settings.storm_gap == 48
    with pytest.raises(SettingsError, match="were picked with storm_gap=48"):
        nsev.fit(storms, bootstrap=0, storm_gap=24)
