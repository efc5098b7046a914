"""One event has one period, whichever table it is read from."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import nsev
from nsev.archive import read_archive, write_archive
from nsev.rates import populations
from nsev.returns import compare_estimators
from tests.analysis.samples import example_series, peaks, pick, with_values
from tests.returns.integration import composite_rates

BASES = ["storm_peak", "sea_state"]
each_footing = pytest.mark.parametrize(
    ("estimator", "basis"), [(e, b) for e in ("median", "MQ", "QM") for b in BASES]
)


@cache
def analysis():
    return nsev.fit(example_series(), covariates="direction", bootstrap=30, sectors=4, jobs=1)


@each_footing
@pytest.mark.slow
def test_the_value_of_a_period_has_that_period(estimator, basis):
    table = pick(analysis().return_values([10, 10_000], estimator=estimator), basis=basis)
    periods = pick(analysis().return_period(table["value"], estimator=estimator), basis=basis)
    both = table.merge(periods, on=["sector", "value"])
    assert len(both) == 10
    assert both["period_y"].to_numpy() == pytest.approx(both["period_x"], rel=0.01)


@each_footing
@pytest.mark.parametrize("period", [1, 100, 10_000])
def test_omni_in_every_sector_has_omnis_period(estimator, basis, period):
    omni = analysis().return_values([period], 1, estimator=estimator)["value"][0]
    found = analysis().composite_period([omni] * 12, 12, basis=basis, estimator=estimator)
    assert found == pytest.approx(period, rel=0.01)


@each_footing
@pytest.mark.parametrize("period", [100, 10_000])
def test_a_capped_set_keeps_its_margin_and_its_period(estimator, basis, period):
    omni = analysis().return_values([period], 1, estimator=estimator)["value"][0]
    table = analysis().sector_set(period, "capped", basis=basis, estimator=estimator)
    assert table["value"].max() <= 1.02 * omni + 1e-9
    assert table["composite_period"][0] == pytest.approx(period, rel=0.01)


@pytest.mark.parametrize("basis", BASES)
def test_a_set_of_medians_has_the_median_rate_and_a_shorter_period_by_qm(basis):
    table = analysis().sector_set(100, basis=basis)
    rates = composite_rates(analysis(), np.arange(4) * 90 - 45, table["value"], basis)
    low, high = np.sort(rates)[[14, 15]]
    assert 0.99 * low < 0.01 < 1.01 * high
    by_qm = table["qm_composite_period"][0]
    assert by_qm == pytest.approx(-1 / np.log(np.exp(-rates).mean()), rel=0.01)
    assert by_qm < 100


def test_sectors_whose_end_points_vary_still_get_a_set():
    bounded = nsev.StormModel(rate=20, scale=2, shape=-0.45).simulate(30, seed=1)
    fitted = nsev.fit(bounded, threshold=0, shape_bounds=(-0.5, -0.3), bootstrap=30)
    for estimator in ("median", "MQ"):
        table = fitted.sector_set(1e6, estimator=estimator)
        assert table["composite_period"][0] == pytest.approx(1e6, rel=0.01)


def test_chunks_of_draws_give_the_same_tables(monkeypatch):
    def tables(fitted):
        periods = fitted.return_period([9.0, 14.0], estimator="QM")["period"]
        values = fitted.return_values([10, 1000])[["value", "lower", "upper", "mq", "qm"]]
        return np.r_[values.to_numpy().ravel(), periods]

    whole = tables(analysis())
    monkeypatch.setattr(populations, "_NUMBERS_IN_CHUNK", 60_000)
    assert tables(replace(analysis())) == pytest.approx(whole, rel=2e-4)


def test_q1_of_sea_states_is_near_the_other_estimates():
    table = compare_estimators(analysis().exceedance_rate((225, 315)), [100])
    assert table["q1"][0] == pytest.approx(table["q2"][0], rel=0.04)


def test_two_kinds_of_storm_add_up():
    first, second = analysis().exceedance_rate((225, 315)), analysis().exceedance_rate((45, 135))
    for level in (5.5, 9.0):
        assert (first + second)(level) == pytest.approx(first(level) + second(level))


def test_a_sector_that_never_reaches_the_threshold_gets_no_rare_value():
    storms = peaks()
    calm = (storms.direction > 30) & (storms.direction < 150)
    value = np.where(calm, storms.value / 4, storms.value)
    fitted = nsev.fit(with_values(storms, value=value), threshold=4.0, bootstrap=30, sectors=12)
    with pytest.warns(nsev.RangeWarning, match="under the threshold"):
        table = pick(fitted.return_values([5, 100]), sector="90")
    assert list(table["status"]) == ["ok", "under_threshold"]
    assert table["value"].iloc[0] < value[calm].max() and np.isnan(table["value"].iloc[1])
    assert pick(fitted.return_period(3.5), sector="90")["status"].item() == "under_threshold"
    raised = pick(fitted.sector_set(100, "independent"), sector="90").iloc[0]
    assert (raised["value"], raised["status"]) == (4.0, "at_threshold")


def test_a_rare_value_under_what_was_seen_is_marked():
    storms = peaks()
    value = np.where(np.arange(len(storms)) == storms.value.argmax(), 1.4, 1) * storms.value
    table = nsev.fit(with_values(storms, value=value), bootstrap=10)
    table = table.return_values([1.9 * storms.years, 2 * storms.years], 1)
    assert (table["value"] < value.max()).all()
    assert list(table["status"]) == ["ok", "below_seen"]


def test_a_negative_series_has_peak_values_and_a_true_reason_for_the_rest():
    series = example_series()
    fitted = nsev.fit(
        replace(series, value=series.value - 30), covariates="direction", bootstrap=5, sectors=4
    )
    table = fitted.return_values([100])
    sectors = table[table["sector"] != "omni"]
    assert (pick(sectors, basis="storm_peak")["value"] < 0).all()
    assert set(pick(sectors, basis="sea_state")["status"]) == {"not_positive"}
    found = fitted.sector_set(100, basis="storm_peak")
    rates = composite_rates(fitted, np.arange(4) * 90 - 45, found["value"], "storm_peak")
    assert np.median(rates) == pytest.approx(0.01, rel=0.01)


def test_a_draw_that_ran_away_is_named_in_a_file_of_an_older_format(tmp_path):
    old = Path(__file__).parents[1] / "analysis/formats/1-series.nsev"
    assert not nsev.load(old)._divergent
    header, arrays = read_archive(old)
    arrays["draws/tail"] = arrays["draws/tail"].copy()
    arrays["draws/tail"][2, 0] += 3
    write_archive(tmp_path / "old.nsev", header, arrays)
    nsev.load(tmp_path / "old.nsev").save(tmp_path / "again.nsev")
    for name in ("old.nsev", "again.nsev"):
        with pytest.warns(nsev.FitWarning, match="In 1 of .* draws"):
            nsev.load(tmp_path / name).return_values([100], 1)
