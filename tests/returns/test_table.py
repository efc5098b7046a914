import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import genpareto

import nsev
from nsev.errors import SettingsError
from tests.analysis.samples import MODEL, example, fit, peaks, peaks_analysis, pick, with_values
from tests.returns.integration import composite_rates

ESTIMATES = ["value", "lower", "upper", "mq", "qm"]


def test_a_stationary_fit_has_the_closed_form():
    storms = peaks()
    analysis = fit(storms, threshold=3.0, rate=18.0, penalty=np.inf, bootstrap=0)
    shape, _, scale = genpareto.fit(storms.value - 3, floc=0)
    table = analysis.return_values([10, 1000], sectors=4)
    storms_in_period = table["period"] * np.where(table["sector"] == "omni", 18, 18 / 4)
    expected = genpareto.isf(1 / storms_in_period, shape, 3, scale)
    assert table["value"].to_numpy() == pytest.approx(expected, rel=1e-3)
    assert table[["lower", "upper"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("definition", "period", "annual_chance"),
    [
        ("recurrence", 1, np.exp(-1)),
        ("recurrence", 100, np.exp(-0.01)),
        ("annual_maximum", 1.25, 0.2),
        ("annual_maximum", 100, 0.99),
    ],
)
def test_estimates_match_their_definitions(definition, period, annual_chance):
    analysis, edges = peaks_analysis(), [200.5, 333.0]
    table = analysis.return_values([period], edges, period_definition=definition, confidence=0.8)
    row = pick(table, sector="266.75").iloc[0]

    def annual_maximum(level):
        return np.exp(-composite_rates(analysis, edges, [level, np.inf], "storm_peak"))

    assert annual_maximum(row.qm).mean() == pytest.approx(annual_chance, rel=2e-3 / period)
    own = analysis.exceedance_rate(edges, basis="storm_peak").levels(-np.log(annual_chance))
    assert annual_maximum(own[3])[3] == pytest.approx(annual_chance, rel=2e-3 / period)
    assert [row.mq, row.lower, row.upper] == pytest.approx(
        [own.mean(), *np.quantile(own, [0.1, 0.9])]
    )
    assert row.value == row.qm


def test_the_estimator_chooses_the_value():
    table = peaks_analysis().return_values(estimator="MQ")
    assert table["value"].equals(table["mq"])


def test_levels_under_the_threshold_are_counted():
    analysis = fit(peaks(), threshold=5.0, bootstrap=0)
    storms = analysis.storms
    value = pick(analysis.return_values([storms.years / 400.5]), sector="omni")["value"].item()
    assert value == pytest.approx(np.sort(storms.value)[-401])
    assert value < 5


def test_explicit_edges_equal_a_count():
    analysis = example()
    by_edges = analysis.return_values([100], [315, 45, 135, 225])
    assert by_edges.equals(analysis.return_values([100], 4))
    assert list(analysis.return_values([100], 1)["sector"]) == ["omni", "omni"]


def test_sector_rates_add_up_to_omni():
    analysis = example()
    sectors = [(350.3, 10), (10, 200), (200, 350.3)]
    for level in (4.0, 6.0, 11.0):
        parts = sum(analysis.exceedance_rate(edges, basis="storm_peak")(level) for edges in sectors)
        assert parts == pytest.approx(analysis.exceedance_rate((0, 360))(level))


def test_the_grid_is_fine_enough():
    analysis = example()
    coarse, fine = (analysis.return_values([100, 1e4], 3, grid=grid) for grid in (360, 1000))
    assert coarse["value"].to_numpy() == pytest.approx(fine["value"], rel=2e-3)


def test_statuses():
    storms = peaks()
    east = np.flatnonzero((storms.direction >= 45) & (storms.direction < 135))
    kept = (storms.direction >= 135) & (storms.direction < 315)
    kept[east[:5]] = True
    thinned = with_values(storms, direction=storms.direction[kept], value=storms.value[kept])
    table = fit(thinned, bootstrap=10).return_values([1, 100, 50], 4)
    assert list(pick(table, period=50)["status"]) == ["ok", "no_storms", "few_storms", "ok", "ok"]
    assert list(pick(table, period=100)["storms"][:3]) == [kept.sum(), 0, 5]
    unknown = pick(table, period=1, sector="90")
    assert unknown["status"].item() == "below_picking_level"
    assert unknown[ESTIMATES].isna().all(axis=None)
    assert (table[ESTIMATES].fillna(3) >= 3).all(axis=None)


def test_return_period_undoes_return_values():
    analysis = example()
    for row in analysis.return_values([0.1, 3, 500], [200, 300]).dropna().itertuples():
        if row.value > 7:  # above every threshold, where L has no steps
            periods = analysis.return_period(row.value, [200, 300])
            found = pick(periods, sector=row.sector, basis=row.basis).iloc[0]
            assert found.period == pytest.approx(row.period, rel=1e-4)  # a search's last step
            assert found.lower < row.period < found.upper


def test_return_periods_that_are_unknown_or_endless():
    table = pick(example().return_period([1.0, 1000.0]), sector="45", basis="sea_state")
    assert list(table["status"]) == ["below_picking_level", "ok"]
    assert np.isnan(table["period"].iloc[0])
    assert table["period"].iloc[1] > 1e100


def test_a_table_takes_only_its_own_settings():
    with pytest.raises(SettingsError, match="no setting 'threshold'"):
        peaks_analysis().return_values(threshold=4)


def test_a_model_knows_its_true_values():
    x = np.arange(0.005, 90, 0.01) + 225

    def yearly(level):
        return 0.01 * MODEL.rate(x) @ genpareto.sf(level, MODEL.shape(x), 3, MODEL.scale(x))

    truth = pick(MODEL.return_values([100], 4), sector="270")["value"].item()
    assert truth == pytest.approx(brentq(lambda y: yearly(y) - 0.01, 3, 30), rel=1e-5)


def test_simulated_storms_exceed_the_true_values_as_often_as_they_should():
    storms = MODEL.simulate(10_000, seed=2)
    for row in MODEL.return_values([10], 4).itertuples():
        apart = 0 if row.sector == "omni" else (storms.direction - float(row.sector) + 45) % 360
        count = np.count_nonzero((apart < 90) & (storms.value > row.value))
        assert count == pytest.approx(1000, abs=4 * np.sqrt(1000))
    assert np.array_equal(MODEL.simulate(5, seed=2).value, MODEL.simulate(5, seed=2).value)


@pytest.mark.parametrize("bad", [{"scale": -1}, {"rate": 0}, {"shape": "steep"}, {"cells": 0}])
def test_an_impossible_model_is_refused(bad):
    with pytest.raises(SettingsError):
        nsev.StormModel(**{"rate": 10, "scale": 1, "shape": 0} | bad)


def test_given_peaks_are_known_only_down_to_their_own_sectors_smallest():
    storms = peaks()
    kept = (storms.direction < 180) | (storms.value > 5)
    picked = with_values(storms, direction=storms.direction[kept], value=storms.value[kept])
    table = fit(picked, bootstrap=0).return_period(4.0, [0, 180])
    assert list(table["status"][1:]) == ["ok", "below_picking_level"]
