"""Stray directions, periods and heights, put into the example and into a cyclone."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev import joint
from nsev.errors import InputError
from tests.readers.seas import read, said


@cache
def example():
    series = nsev.read(nsev.example_path())
    columns = {"time": series.time, "hs": series.value, "mwd": series.direction}
    return pd.DataFrame({**columns, "tp": series.associated["tp"]})[:20_000]


def with_cells(frame, column, rows, values):
    cells = frame[column].to_numpy(copy=True)
    cells[rows] = values
    return frame.assign(**{column: cells})


def missing(column):
    return np.flatnonzero(np.isnan(column)).tolist()


def test_a_clean_hindcast_keeps_every_direction_and_period():
    series = nsev.read(nsev.example_path())
    assert missing(series.direction) == missing(series.associated["tp"]) == []


@pytest.mark.parametrize("length", [1, 2, 3])
def test_a_storm_does_not_come_from_the_land_for_a_moment(length):
    frame = example()
    rows = frame.hs.idxmax() + np.arange(length)
    spoilt = with_cells(frame, "mwd", rows, [90, 60, 100][:length])
    assert missing((series := read(spoilt)).direction) == rows.tolist()
    assert f"from a steady sea: {length} direction" in said(series)
    assert missing(read(spoilt, screen_strays=False).direction) == []


@pytest.mark.parametrize(
    ("code", "convention"), [(0, "from"), (360, "from"), (0, "to"), (99, "from")]
)
def test_a_code_for_no_direction_is_missing(code, convention):
    rows = np.random.default_rng(code).choice(20_000, 200, replace=False)
    direction = read(with_cells(example(), "mwd", rows, code), convention=convention).direction
    assert missing(direction) == sorted({*rows, *np.flatnonzero(example().mwd == code % 360)})


@pytest.mark.parametrize(("column", "wrong"), [("mwd", 90), ("tp", 32)])
@pytest.mark.parametrize("lost", [range(1, 20), range(-19, 0), range(1, 20_000)])
def test_a_stray_next_to_a_gap_or_at_the_end_is_found(column, wrong, lost):
    row = example().query("hs > 8 and 250 < mwd < 290").index[-1]
    frame = example().drop(row + np.array(lost), errors="ignore")
    place = frame.index.get_loc(row)
    for given, expected in ((frame, []), (with_cells(frame, column, place, wrong), [place])):
        series = read(given)
        assert missing(series.direction if column == "mwd" else series.associated["tp"]) == expected


def test_a_quick_veer_that_a_gap_cuts_off_stays():
    row = example().query("hs > 8 and 250 < mwd < 290").index[-1]
    frame = with_cells(example(), "mwd", [row - 2, row - 1, row], [270, 200, 100])
    assert missing(read(frame.drop(range(row + 1, row + 20))).direction) == []


def test_a_short_wind_sea_from_the_land_is_real():
    frame = example().assign(tp=12.0)
    row = frame.query("6 < hs < 7 and 260 < mwd < 280").index[0]
    turned = with_cells(frame, "mwd", row, 90)
    assert missing(read(turned).direction) == [row]
    assert missing(read(with_cells(turned, "tp", row, 8.2)).direction) == []


def test_a_code_may_come_in_runs_where_north_is_common():
    rows = (np.arange(100, 20_000, 500)[:, None] + np.arange(8)).ravel()
    assert np.isnan(read(with_cells(example(), "mwd", rows, 0)).direction[rows]).all()


def test_a_stuck_compass_is_missing_but_a_coarse_one_is_not():
    stuck = with_cells(example(), "mwd", np.arange(500, 560), 123)
    assert missing(read(stuck).direction) == list(range(500, 560))
    trade_wind = example().assign(mwd=(90 + 15 * np.sin(np.radians(example().mwd)) + 10) // 45 * 45)
    assert missing(read(trade_wind).direction) == []


@pytest.mark.parametrize("veer", [[200], [150, 220], [130, 180, 230, 270], [220, 350, 350]])
def test_the_quick_veer_of_a_cyclone_stays(veer):
    track = [90] * 6 + veer + [max(300, veer[-1])] * 6
    rows = 5000 + np.arange(len(track))
    heights = 14 - 1.5 * np.abs(rows - rows.mean())
    frame = with_cells(with_cells(example(), "mwd", rows, track), "hs", rows, heights)
    np.testing.assert_array_equal(read(frame).direction[rows], track)


def test_lone_periods_are_missing_and_a_swell_that_lasts_is_not():
    rows = np.arange(100, 20_000, 997)
    frame = with_cells(example(), "tp", rows, np.linspace(28, 39, len(rows)))
    frame = with_cells(frame, "tp", np.arange(300, 306), [24, 24, 22, 21, 20, 18])
    assert missing(read(frame).associated["tp"]) == rows.tolist()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::nsev.NsevWarning")
def test_a_contour_ignores_the_strays_that_no_reader_saw():
    frame = example().assign(tp=lambda f: 5 * f.hs**0.4 * (f.tp / f.tp.mean()) ** 0.3)
    rows = np.arange(100, 20_000, 997)

    def longest(period):
        spoilt = read(with_cells(frame, "tp", rows, period), screen_strays=False)
        analysis = nsev.fit(spoilt, covariates=["direction"], bootstrap=1, jobs=1)
        return joint.contours(analysis, "tp", [100])["associated"].max()

    assert longest(33.0) == pytest.approx(longest(np.nan), rel=0.02)


def hourly():
    frame = example()[:6000].set_index("time")[["hs"]].resample("1h").interpolate()
    return frame.reset_index().assign(mwd=200.5)


@pytest.mark.parametrize(
    ("make", "factor", "length"), [(hourly, 2.3, 1), (hourly, 2.5, 3), (example, 3.3, 1)]
)
def test_a_spike_inside_a_storm_is_dropped(make, factor, length):
    frame = make()
    rows = np.flatnonzero(frame.hs.rolling(5, center=True).min() > 4)[0] + np.arange(length)
    series = read(
        with_cells(frame, "hs", rows, factor * frame.hs[rows[0] - 1 : rows[-1] + 2].max())
    )
    np.testing.assert_array_equal(series.value, frame.hs.drop(rows))


@pytest.mark.parametrize(("make", "factor"), [(hourly, 1.7), (example, 2.4)])
def test_a_doubtful_spike_above_every_storm_is_refused(make, factor):
    frame = make()
    spiked = with_cells(frame, "hs", frame.hs.idxmax(), factor * frame.hs.max())
    with pytest.raises(InputError, match="--max-value"):
        read(spiked)
    assert read(spiked, max_value=30).value.max() == spiked.hs.max()


@pytest.mark.parametrize("cells", [[0.0], [0.1] * 4, [7.7] * 16])
def test_a_dropout_or_a_stuck_value_in_a_storm_is_a_gap(cells):
    frame = example()
    rows = frame.hs.rolling(len(cells) + 2).min().idxmax() - 1 - np.arange(len(cells))
    np.testing.assert_array_equal(
        read(with_cells(frame, "hs", rows, cells)).value, frame.hs.drop(rows)
    )


def test_an_overflow_in_the_largest_storm_alone_is_refused():
    frame = example()
    rows = frame.hs.idxmax() + np.arange(3)
    wrapped = with_cells(
        with_cells(frame, "hs", rows, [0.4, 1.6, 0.7]), "hs", rows[[0, 2]] + [-1, 1], 9.9
    )
    with pytest.raises(InputError, match="packed integers"):
        read(wrapped)


def test_the_calm_in_a_cyclones_eye_is_a_wind():
    frame = example().rename(columns={"hs": "wind_speed"})
    eye = with_cells(frame, "wind_speed", 5000 + np.arange(6), [15, 40, 4, 7, 38, 14])
    np.testing.assert_array_equal(read(eye, value="wind_speed").value, eye.wind_speed)
