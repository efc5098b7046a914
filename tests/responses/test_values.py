import math
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import nsev
from casestudies.scorecard.climates import CLIMATES
from casestudies.scorecard.series_cases import heave
from casestudies.scorecard.truth import Truth
from nsev.core.records import Site, Source
from nsev.errors import InputError, RangeWarning, SettingsError
from nsev.responses import (
    ForristallCrest,
    ForristallHeight,
    Peaks,
    SeaState,
    Weibull,
    WithinDepth,
    design_life,
    lacking,
    response_values,
    wave_values,
)
from nsev.responses.scaling import AsInRecord
from nsev.responses.seas import breaking_height
from nsev.returns import DesignLife

ESTIMATES = ["value", "lower", "upper", "mq", "qm"]
PERIODS = [1, 100, 10_000]


def fit(series, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nsev.NsevWarning)
        return nsev.fit(series, **{"bootstrap": 16, "jobs": 1} | settings)


@pytest.fixture(scope="module")
def series():
    return CLIMATES["seasonal"].series(1, years=8)


@pytest.fixture(scope="module")
def analysis(series):
    return fit(series, depth=100)


@pytest.fixture(scope="module")
def table(analysis):
    return wave_values(analysis, PERIODS, 4)


def test_the_table_says_what_it_is(table):
    names = "quantity sector period value lower upper mq qm wave_period status"
    assert list(table.columns) == [*names.split(), "distribution", "depth", "note"]
    assert table["quantity"].tolist() == ["wave_height"] * 15 + ["crest"] * 15
    crest = table.iloc[15]
    assert (crest["distribution"], crest["depth"]) == ("Forristall 2000, short-crested", 100)
    assert "not an air gap" in crest["note"]
    assert "Depth: 100 m." in table.attrs["notes"]


@pytest.mark.slow
def test_the_waves_period_is_that_of_the_seas_which_bring_it():
    climate, ratios = CLIMATES["seasonal"], []
    truth = Truth(climate, slots=8000)
    waves = truth.largest_waves(ForristallHeight(), math.inf)
    tp = np.take_along_axis(truth.sea.tp, waves.argmax(axis=1)[:, None], axis=1)
    for seed in range(4):
        for row in wave_values(fit(climate.series(seed)), [1, 100], 1).itertuples():
            near = abs(waves.max(axis=1) / row.value - 1) < 0.03
            ratios.append(row.wave_period / np.average(tp[near, 0], weights=truth.rate[near]))
    assert np.mean(ratios) == pytest.approx(0.9, rel=0.025)


def test_no_sector_is_above_omni_and_values_rise(table):
    values = table[ESTIMATES].to_numpy().reshape(2, 5, 3, -1)
    assert np.isfinite(values[:, :, 1:]).all()
    assert not (values[:, 1:] > values[:, :1]).any()
    assert not (np.diff(values, axis=2) <= 0).any()


def test_a_value_does_not_depend_on_what_else_is_asked(analysis, table):
    alone = wave_values(analysis, [100], 1)[ESTIMATES].to_numpy()
    assert alone == pytest.approx(
        table.query("period == 100 and sector == 'omni'")[ESTIMATES], 1e-4
    )


@pytest.mark.slow
def test_a_response_that_equals_hs_gives_back_the_sea_state_table(analysis):
    expected = analysis.return_values(PERIODS, 4).query("basis == 'sea_state'")
    found = response_values(analysis, lambda sea: sea.hs, PERIODS, 4)
    assert found["status"].tolist() == expected["status"].tolist()
    np.testing.assert_allclose(found[ESTIMATES], expected[ESTIMATES], rtol=0.005)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.15])
@pytest.mark.slow
def test_identical_storms_agree_with_a_direct_quadrature(shape):
    """Every storm has one profile and one steepness, so L is a single integral over the peak."""
    rng, profile = np.random.default_rng(3), np.array([0.8, 0.9, 1.0, 0.95, 0.8])
    hs = rng.uniform(0.1, 0.2, (500, 24))
    hs[:, 8:13] = (4 + stats.genpareto(shape).rvs((500, 1), random_state=rng)) * profile
    time = np.datetime64("2000-01-01") + np.arange(hs.size) * np.timedelta64(3, "h")
    direction, hs = rng.uniform(0, 360, 500).repeat(24), hs.ravel()
    periods = {"tp": 4 * hs**0.5, "tm01": 3.3 * hs**0.5, "tm02": 3 * hs**0.5}
    series = nsev.Series(time=time, value=hs, direction=direction, associated=periods)
    analysis = fit(series, bootstrap=1, threshold=3.9, depth=60, strategy="OK10_CV10")
    _, rate, scale, xi = (curve[0] for curve in analysis.curves()[:4])
    peaks = 3.9 + np.geomspace(1e-4, 400, 3000)
    above = rate @ stats.genpareto.sf(peaks, xi[:, None], 3.9, scale[:, None])
    seas = np.outer((peaks[:-1] + peaks[1:]) / 2, profile)
    sea = SeaState(hs=seas, tp=4 * seas**0.5, tm01=3.3 * seas**0.5, tm02=3 * seas**0.5, depth=60)

    def excess(level, model, period):
        none = ((1 - model(sea).sf(level)) ** (10_800 / sea.tm02)).prod(axis=1)
        return -np.diff(above) @ (1 - none) - 1 / period

    models = WithinDepth(ForristallHeight()), WithinDepth(ForristallCrest(), ForristallHeight())
    exact = [optimize.brentq(excess, 3, 300, args=(m, p)) for m in models for p in PERIODS]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RangeWarning)
        assert wave_values(analysis, PERIODS, 1)["value"].to_numpy() == pytest.approx(exact, 0.002)


def test_hours_and_three_hours_of_one_sea_agree(series):
    def thrice(column):
        return np.repeat(column, 3)

    time = thrice(series.time) + np.tile([-1, 0, 1], len(series)) * np.timedelta64(1, "h")
    associated = {name: thrice(column) for name, column in series.associated.items()}
    hourly = nsev.Series(
        time=time,
        value=thrice(series.value),
        direction=thrice(series.direction),
        associated=associated,
    )
    fits = [fit(record, bootstrap=1, threshold=4.0, depth=100) for record in (series, hourly)]
    coarse, fine = (wave_values(analysis, [1, 100], 1)["value"].to_numpy() for analysis in fits)
    assert fine == pytest.approx(coarse, rel=0.003)


def test_every_form_of_one_response_agrees(analysis, table):
    def scale(sea):
        return 0.681046 * sea.hs

    heights = table["value"][:3].to_numpy()
    for response, expected in [
        (lambda sea: stats.weibull_min(2.126, scale=scale(sea)), heights),
        (lambda sea: Peaks(Weibull(scale(sea), 2.126), sea.tm02), heights),
        (lambda sea: Weibull(5e4 * scale(sea) ** 2, 2.126 / 2), 5e4 * heights**2),
    ]:
        found = response_values(analysis, response, PERIODS, 1, scaling="steepness")[
            "value"
        ].to_numpy()
        assert found == pytest.approx(expected, rel=0.002)


def test_a_load_that_starts_above_every_wave_seen(analysis):
    """Water on a deck: the height by which a wave passes a level."""
    height = wave_values(analysis, [10_000], 1).iloc[0]
    deck = 0.85 * height["value"]

    def above_deck(sea):
        return stats.weibull_min(2.126, loc=-deck, scale=0.681046 * sea.hs)

    found = response_values(analysis, above_deck, [10_000], 1, scaling="steepness").iloc[0]
    assert deck + found["value"] == pytest.approx(height["value"], rel=0.002)


def test_a_response_to_one_side_alone_gives_that_sectors_values(analysis, table):
    def from_the_south(sea):
        return Weibull(np.where(abs(sea.direction - 180) < 45, 0.681046, 1e-3) * sea.hs, 2.126)

    found = response_values(analysis, from_the_south, [100], 1)["value"][0]
    assert found == pytest.approx(table.query("sector == '180'")["value"].iloc[1], rel=0.01)


@pytest.mark.slow
def test_a_design_life_agrees_with_the_tables(analysis, table):
    for quantity, label, sector in [("crest", "omni", None), ("wave_height", "180", (135, 225))]:
        row = table.set_index(["quantity", "sector", "period"]).loc[quantity, label, 100]
        chance = design_life(analysis, quantity, 1, sector).failure_probability(row["qm"])
        assert chance == pytest.approx(-math.expm1(-0.01), rel=0.01)
    strength = stats.lognorm(0.1, scale=15)
    expected = DesignLife(analysis.exceedance_rate(), 25).failure_probability(strength)
    found = design_life(analysis, lambda sea: sea.hs, 25).failure_probability(strength)
    assert found == pytest.approx(expected, rel=0.02)


def test_crests_need_a_depth(series, table):
    analysis = fit(series)
    heights = wave_values(analysis, PERIODS, 1)
    assert set(heights["quantity"]) == {"wave_height"}
    assert "--depth" in heights["note"][0]
    with pytest.raises(SettingsError, match="--depth"):
        wave_values(analysis, crest="long_crested")
    stated = fit(replace(series, source=Source(site=Site(depth=70.0))), bootstrap=1)
    assert "Depth: 70 m, as the input gives it." in wave_values(stated, [100], 1).attrs["notes"]
    deep = wave_values(analysis, PERIODS, 1, depth="deep")
    assert (deep["value"][3:].to_numpy() < table["value"][15:18].to_numpy()).all()


def test_shallow_water_limits_the_waves_and_says_so(analysis):
    with pytest.warns(RangeWarning, match="The depth limits the waves"):
        shallow = wave_values(analysis, [1, 100], 1, depth=16, height="battjes_groenendijk")
    heights, crests = shallow[:2], shallow[2:]
    assert set(shallow["status"]) == {"depth_limited"}
    assert (heights["value"] <= breaking_height(heights["wave_period"], 16)).all()
    assert heights["value"].iloc[1] > 0.7 * 16 and heights["upper"].max() <= 0.78 * 16
    assert (crests[ESTIMATES].to_numpy() < heights[ESTIMATES].to_numpy()).all()


def test_a_response_to_low_seas_is_flagged(analysis):
    def to_long_swell(sea):
        return Weibull((sea.tp / np.sqrt(sea.hs)) ** 6, 2)

    with pytest.warns(RangeWarning, match="--storm-quantile"):
        found = response_values(analysis, to_long_swell, [100], 1, scaling="record")
    assert found["status"][0] == "outside_storms" and np.isnan(found["value"][0])


def test_a_resonance_follows_the_records_periods_by_default(analysis):
    steep = response_values(analysis, heave, [100], 1, scaling="steepness")["value"][0]
    assert response_values(analysis, heave, [100], 1)["value"][0] < 0.9 * steep


def test_scaling_as_in_the_record_carries_a_law_of_periods_to_other_heights():
    rng = np.random.default_rng(0)
    hs, noise = 3 + rng.exponential(2, 20_000), rng.normal(size=20_000)

    def seas(hs):
        tp = 6 * hs**0.35 * np.exp(0.05 * np.exp(3 / hs) * noise)
        return SeaState(hs=hs, tp=tp, tm01=0.8 * tp, tm02=0.7 * tp, direction=0 * hs)

    moved = AsInRecord(seas(hs))(seas(hs)[:500], np.array(2.0))
    assert moved.tm02 == pytest.approx(seas(2 * hs).tm02[:500], rel=0.01)


def test_missing_periods_are_made_up_for_and_named(series, table):
    expected = table.query("sector == 'omni'")["value"].to_numpy()
    holed = np.where(np.arange(len(series)) % 7 == 0, 99.0, series.associated["tm02"])
    for associated, said in [
        ({"tp": series.associated["tp"]}, "Tz is from Tp by a JONSWAP ratio."),
        ({"tm02": holed}, "have no sound period"),
    ]:
        found = wave_values(fit(replace(series, associated=associated), depth=100), PERIODS, 1)
        assert said in found["note"][0]
        assert found["value"].to_numpy() == pytest.approx(expected, rel=0.01)


def test_heights_in_feet_give_waves_in_feet(series, table):
    feet = replace(series, value=series.value / 0.3048, source=Source(unit="ft"))
    found = wave_values(fit(feet, depth=100), PERIODS, 1)
    expected = table.query("sector == 'omni'")
    assert 0.3048 * found["value"].to_numpy() == pytest.approx(expected["value"], rel=0.005)
    assert found["status"].tolist() == expected["status"].tolist()


@pytest.mark.parametrize(("factor", "source"), [(2, Source(files=("a.csv",))), (100, Source())])
def test_heights_in_an_unknown_unit_give_nothing_that_needs_metres(series, factor, source):
    unknown = fit(replace(series, value=series.value * factor, source=source), bootstrap=1)
    with pytest.raises(InputError, match="--unit"):
        wave_values(unknown, depth="deep")
    with pytest.raises(InputError, match="--unit"):
        response_values(unknown, heave)
    with pytest.raises(nsev.NsevError, match="--unit"):
        nsev.joint.contours(unknown, "tp", [10])


def test_what_is_lacking_is_named(series, analysis):
    storms = analysis.storms
    peaks = nsev.Storms(direction=storms.direction, value=storms.value, years=storms.years)
    wind = Source(variable="wind", unit="m/s", is_wave_height=False)
    for record, said in [
        (peaks, "only storm peaks"),
        (replace(series, associated={}), "need a wave period"),
        (replace(series, source=wind), "significant wave height"),
    ]:
        with pytest.raises(InputError, match=said):
            wave_values(fit(record, bootstrap=1))
    assert lacking(analysis) is None


@pytest.mark.parametrize(
    ("response", "said"),
    [
        (lambda sea: "high", "no result for each sea state"),
        (lambda sea: np.where(sea.hs > 20, np.nan, sea.hs), "not a finite number at Hs"),
        (lambda sea: -sea.hs, "not above zero"),
        (lambda sea: stats.rayleigh(scale=-sea.hs), "not a finite number"),
        (lambda sea: Peaks(Weibull(sea.hs, 2), -1), "above 0 seconds"),
        (ForristallHeight, "function of the sea state"),
    ],
)
def test_a_faulty_response_gets_a_message(analysis, response, said):
    with pytest.raises(nsev.NsevError, match=said):
        response_values(analysis, response, [100], 1)


def test_a_saved_analysis_gives_the_same_table(analysis, table, tmp_path):
    analysis.save(tmp_path / "site.nsev")
    pd.testing.assert_frame_equal(wave_values(nsev.load(tmp_path / "site.nsev"), PERIODS, 4), table)


@pytest.fixture(scope="module")
def seasonal(series):
    return fit(series, covariates=["direction", "season"], depth=100)


@pytest.mark.slow
def test_months_of_hs_give_back_the_seasonal_table(seasonal):
    months = ["Apr", "Nov-Feb"]
    expected = seasonal.seasonal_values([1, 100], 2, months=months).query("basis == 'sea_state'")
    found = response_values(seasonal, lambda sea: sea.hs, [1, 100], 2, months=months)
    labels = ["months", "sector", "period", "status"]
    assert found[labels].to_numpy().tolist() == expected[labels].to_numpy().tolist()
    np.testing.assert_allclose(found[ESTIMATES], expected[ESTIMATES], rtol=0.005)


def test_no_month_has_higher_waves_than_the_year(seasonal):
    year = wave_values(seasonal, [10], 1)["value"].to_numpy()
    months = wave_values(seasonal, [10], 1, months="each")["value"].to_numpy().reshape(2, 12)
    assert (months < year[:, None]).all()
    assert (months[:, 0] > 1.4 * months[:, 6]).all()


def test_a_design_life_in_some_months_counts_whole_seasons(seasonal):
    with pytest.raises(SettingsError, match="For one campaign"):
        design_life(seasonal, "wave_height", 0.25, months="Jun-Aug")


def test_months_that_were_never_observed_have_no_waves():
    frame = CLIMATES["seasonal"].frame(1, years=12)
    frame = frame[frame["time"].dt.month.between(5, 8)]
    summers = nsev.Series(
        time=frame["time"],
        value=frame["hs"],
        direction=frame["direction"],
        associated={"tp": frame["tp"].to_numpy()},
    )
    analysis = fit(summers, covariates=["direction", "season"])
    with pytest.warns(RangeWarning, match="no values for Jan"):
        found = wave_values(analysis, [1], 1, months=["Jan", "May-Aug"])
    assert found["status"].tolist() == ["not_observed", "ok"]
    assert found["value"].isna().tolist() == [True, False]


@pytest.mark.slow
def test_a_design_life_sums_the_years_of_a_trend():
    rising = CLIMATES["no_season"].with_trend(1.0).series(1, years=12)
    analysis = fit(rising, covariates=["direction", "year"])

    def chance(year):
        life = design_life(analysis, "wave_height", 10, at={"year": year})
        return life.failure_probability(20)

    early, middle, late = map(chance, (1992, 1997, 2002))
    assert early < middle < chance((1992, 2002)) < late


@pytest.mark.slow
def test_nora10s_waves_stand_to_hs_as_in_a_separate_calculation():
    """That had one tail for all directions, and the tracks of the 50 largest storms."""
    analysis = fit(nsev.read(nsev.example_path()), depth=200)
    hs = analysis.return_values([1, 100], 1)["value"][:2].to_numpy()
    ratios = wave_values(analysis, [1, 100], 1)["value"].to_numpy() / np.tile(hs, 2)
    assert ratios == pytest.approx([1.850, 1.910, 1.117, 1.165], rel=0.03)
