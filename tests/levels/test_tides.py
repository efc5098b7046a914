"""The tide against UTide's own solver and against closed forms; and levels that cannot be used."""

import numpy as np
import pytest
import utide

import nsev
from casestudies.scorecard.climates import START, YEAR_HOURS
from casestudies.scorecard.coasts import COASTS
from nsev.core.records import Source, Step
from nsev.errors import InputError
from nsev.tides.harmonics import fit_harmonics
from nsev.tides.skew_surge import skew_surges
from nsev.tides.still_water import still_water

SHELF = COASTS["shelf"]


def hours_of(years, step=1.0):
    return np.arange(0, years * YEAR_HOURS, step)


def parted(hours, level, tide=None, **source):
    time = START + (3600 * hours).astype("timedelta64[s]")
    given = {} if tide is None else {"tide": tide}
    gauge = nsev.Series(
        time=time, value=level, direction=None, associated=given, source=Source(**source)
    )
    waves = nsev.Series(time=time[:2], value=[1, 2], direction=None, further={"water_level": gauge})
    return still_water(waves, "52 N 4 E")


def weather(count, seed=0):
    daily = np.random.default_rng(seed).normal(0, 0.2, count // 24 + 2)
    return np.interp(np.arange(count) / 24, np.arange(len(daily)), daily)


def test_the_constituents_are_those_of_utides_own_solver():
    rng = np.random.default_rng(0)
    hours = np.sort(rng.choice(hours_of(2), 3000, replace=False))
    level, time = SHELF.tide(hours) + rng.normal(0, 0.1, 3000), START + hours.astype("m8[h]")
    solved = utide.solve(time, level, lat=52, trend=False, conf_int="none", verbose=False)
    found = fit_harmonics(time.astype("M8[s]").astype(float), level, 52)
    order = [found.names.index(name) for name in solved.name]
    assert len(order) == len(found.names)
    ours = found.amplitude[order] * np.exp(1j * np.radians(found.phase[order]))
    assert np.abs(ours - solved.A * np.exp(1j * np.radians(solved.g))).max() < 2e-4
    later = time[-1] + np.arange(0, 90_000, 150).astype("m8[h]")
    predicted = found.predict(later[0].astype("M8[s]").astype(float), 150 * 3600, len(later))
    expected = utide.reconstruct(later, solved, min_SNR=0, min_PE=0, verbose=False).h
    assert predicted + found.mean.level == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("step", [0.25, 3])
def test_a_short_record_at_any_step_gives_the_whole_nodal_cycle(step):
    hours = hours_of(1.1, step)
    water, true = parted(hours, 2 + SHELF.tide(hours)), SHELF.tide(hours_of(19, 0.5))
    assert water.tide.extremes == pytest.approx((true.min(), true.max()), abs=0.03)
    assert water.mean == pytest.approx(2, abs=0.002)
    assert water.tide.mean_high_water_springs() == pytest.approx(1.0 + 0.3, abs=0.02)


@pytest.mark.slow
def test_the_trend_is_taken_out_to_the_middle_of_the_last_19_years():
    hours = hours_of(25, 3)
    water = parted(hours, SHELF.tide(hours) + 0.005 * hours / YEAR_HOURS)
    assert (water.trend, water.mean) == pytest.approx((0.005, 0.005 * 15.5), abs=2e-4)
    assert water.epoch == pytest.approx(1991 + 15.5, abs=0.01)


def test_a_tide_that_only_comes_early_has_no_skew_surge():
    hours = hours_of(1.1, 0.5)
    water = parted(hours, SHELF.tide(hours + 0.5) + 3, SHELF.tide(hours))
    assert np.ptp(water.surge) > 0.5
    for low in (False, True):
        surges = skew_surges(water, Source(), low=low)
        assert len(surges) / surges.years == pytest.approx(YEAR_HOURS / 12.4206, rel=1e-3)
        assert np.abs(surges.value).max() < 0.001


def test_a_given_tide_that_is_not_astronomical_stands_for_itself():
    hours = hours_of(2)
    tide = np.cos(2 * np.pi * hours / 11.3)
    water = parted(hours, tide + weather(len(hours)), tide)
    assert water.tide.extremes == pytest.approx((-1, 1), abs=0.01)
    assert [notice.code for notice in water.notices] == ["input.odd_tide"]


def test_a_lone_spike_is_left_out_and_a_storm_is_not():
    hours = hours_of(1.1)
    level = SHELF.tide(hours) + weather(len(hours)) + 3 * np.exp(-(((hours - 900) / 2) ** 2))
    level[5000] += 6
    water = parted(hours, level)
    assert len(water.seconds) == len(hours) - 1
    assert 2.5 < water.surge.max() < 3.5


@pytest.mark.parametrize(
    ("jump", "lasts", "when"), [(0.5, 99, "1993-0[5-8]"), (-1.0, 0.2, "1993-0[6-9]")]
)
def test_a_jump_of_datum_is_refused(jump, lasts, when):
    hours = hours_of(5)
    level, since = SHELF.tide(hours) + weather(len(hours)), hours / YEAR_HOURS - 2.5
    with pytest.raises(InputError, match=f"jumps by .* in about {when}"):
        parted(hours, level + jump * ((since > 0) & (since < lasts)))
    vouched = (Step("read", {"screen_level": False}),)
    assert parted(hours, level + jump * (since > 0), steps=vouched).notices == ()


def test_a_slow_swing_of_the_climate_is_no_jump():
    hours = hours_of(8, 3)
    swing = 0.2 * np.sin(2 * np.pi * hours / (4 * YEAR_HOURS))
    assert parted(hours, SHELF.tide(hours) + swing + weather(len(hours))).notices == ()


@pytest.mark.parametrize(
    ("hours", "factor", "source", "said"),
    [
        (hours_of(0.3), 1, {}, "spans 110 days, which is too short"),
        (hours_of(3, 24), 1, {}, "every 24 h"),
        (hours_of(1.1), 1, {"unit": "dbar"}, "'dbar', which is not known.*--level-unit"),
        (hours_of(1.1), 100, {"unit": "m"}, "as no sea does.*--level-unit"),
    ],
)
def test_a_level_that_cannot_be_used_says_why(hours, factor, source, said):
    with pytest.raises(InputError, match=said):
        parted(hours, factor * SHELF.tide(hours), **source)
