import warnings
from dataclasses import replace

import numpy as np
import pytest

import nsev
from casestudies.scorecard.climates import period_law
from nsev.core.records import Source, month_of
from nsev.errors import FitError, InputError, InputWarning, SettingsError
from nsev.joint import associated_values, companions, contours
from tests.joint import sites
from tests.joint.sites import BAND, NORMAL, fit, peaks, peaks_analysis, series_analysis


@pytest.mark.slow
@pytest.mark.parametrize("ladder", [False, True])
def test_the_median_and_band_at_100_years_are_the_true_ones(ladder):
    errors, widths = [], []
    for seed in range(20):
        rounded = {"tp": lambda hs, tp, _: sites.on_ladder(tp)} if ladder else {}
        row = associated_values(fit(peaks(seed, **rounded), bootstrap=4), "tp", [100], 1).iloc[0]
        true = sites.median_period(row.given) * np.exp(sites.spread(row.given) * NORMAL)
        errors.append(row.p50 / true[1] - 1)
        widths.append((row.p95 - row.p5) / (true[2] - true[0]))
    assert np.abs(errors).mean() < 0.02
    assert 0.85 < np.mean(widths) < 1.25


def test_the_spread_narrows_with_height():
    table = associated_values(peaks_analysis(), "tp", [0.2, 100], 1)
    true = sites.spread(table["given"]) * np.ptp(NORMAL)
    assert list(np.log(table["p95"] / table["p5"])) == pytest.approx(list(true), rel=0.15)


def test_a_ladder_does_not_widen_a_narrow_band():
    def narrow(hs, tp, random):
        return sites.median_period(hs) * np.exp(0.04 * random.normal(size=len(hs)))

    # Left in, the ladder would make the band 21% wider.
    storms = peaks(tp=lambda *given: sites.on_ladder(narrow(*given)))
    row = associated_values(fit(storms), "tp", [1], 1).iloc[0]
    assert np.log(row.p95 / row.p5) == pytest.approx(0.04 * np.ptp(NORMAL), rel=0.1)


def test_sectors_differ_only_where_the_periods_do():
    def factors(analysis):
        table = associated_values(analysis, "tp", [10], 4)[1:]
        return np.log(table["p50"] / sites.median_period(table["given"])).to_numpy()

    # The mean of a cosine over a quadrant is 0.9.
    assert factors(fit(peaks(swing=0.1))) == pytest.approx([0.09, 0, -0.09, 0], abs=0.025)
    assert np.ptp(factors(peaks_analysis())) < 0.015


@pytest.mark.parametrize(
    "settings", [{}, {"estimator": "QM", "period_definition": "annual_maximum", "confidence": 0.5}]
)
@pytest.mark.parametrize("basis", ["sea_state", "storm_peak"])
def test_given_and_status_are_those_of_the_return_values(basis, settings):
    analysis = series_analysis()
    table = associated_values(analysis, "tp", [2, 100], 4, basis=basis, **settings)
    values = analysis.return_values([2, 100], 4, **settings).query("basis == @basis")
    shared = ["sector", "period", "status"]
    assert (
        table[[*shared, "given"]].to_numpy().tolist()
        == values[[*shared, "value"]].to_numpy().tolist()
    )
    assert (np.diff(table[BAND]) > 0).all() and (
        np.diff(table[["lower", "p50", "upper"]]) >= 0
    ).all()
    sectors = table[table["sector"] != "omni"]
    true, _ = period_law(sectors["given"], sectors["sector"].astype(float))
    assert sectors["p50"].to_numpy() == pytest.approx(true, rel=0.06)


def test_storms_that_pass_through_a_sector_bring_their_own_periods():
    series = series_analysis().series
    peak = np.isin(series.time, series_analysis().storms.time)
    tp = series.associated["tp"] * np.where(peak, 1, 1.3)
    plain, longer = series_analysis(), fit(replace(series, associated={"tp": tp}))
    for basis, low, high in (("storm_peak", 0.999, 1.001), ("sea_state", 1.1, 1.3)):
        first, second = (
            associated_values(each, "tp", [10], [200, 205], basis=basis)["p50"][1]
            for each in (plain, longer)
        )
        assert low < second / first < high


def test_a_span_of_months_has_its_own_periods():
    series = series_analysis().series
    summer = np.isin(month_of(series.time, "standard") % 12, range(4, 8))
    tp = series.associated["tp"] * np.where(summer, 0.8, 1)
    analysis = fit(replace(series, associated={"tp": tp}), covariates=["direction", "season"])
    for months, factor in (("May-Aug", 0.8), ("Nov-Feb", 1)):
        table = associated_values(analysis, "tp", [10], 2, months=months)
        values = analysis.seasonal_values([10], 2, months=months).query("basis == 'sea_state'")
        assert list(table["given"]) == list(values["value"]) and set(table["months"]) == {months}
        true, _ = period_law(table["given"], 270)
        assert list(table["p50"]) == pytest.approx(list(factor * true), rel=0.07)
    with pytest.raises(SettingsError, match="season"):
        associated_values(fit(series, covariates="direction"), "tp", months="May-Aug")


def test_waves_given_the_wind():
    storms = peaks()
    hs = 0.3 * storms.value**1.3 * np.exp(0.1 * np.random.default_rng(1).normal(size=len(storms)))
    wind = replace(storms, associated={"hs": hs}, source=Source(is_wave_height=False))
    row = associated_values(fit(wind), "hs", [100], 1).iloc[0]
    assert list(row[BAND]) == pytest.approx(0.3 * row.given**1.3 * np.exp(0.1 * NORMAL), rel=0.05)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_signed_companion_suits_both_models(sign):
    storms = peaks(
        surge=lambda hs, tp, random: sign * (0.1 * hs - 0.5 + random.normal(0, 0.1, len(hs)))
    )
    analysis = fit(storms)
    for model in (None, "heffernan_tawn"):
        table = associated_values(analysis, "surge", [10], 1, model=model)
        assert table["p50"][0] == pytest.approx(sign * (0.1 * table["given"][0] - 0.5), abs=0.1)
    with pytest.raises(SettingsError, match="heffernan_tawn"):
        associated_values(analysis, "surge", model="copula")


def test_a_bad_companion_costs_only_its_own_table():
    analysis = fit(
        peaks(
            count=600,
            constant=lambda hs, tp, _: 0 * hs + 7,
            tm02=lambda hs, tp, _: 1 / tp,
            empty=lambda hs, tp, _: np.nan * hs,
        )
    )
    assert companions(analysis) == ["tp", "tm02", "constant", "empty"]
    causes = {"tm02": "impossible", "constant": "is constant", "empty": "Only 0", "u": "fit again"}
    for table in (associated_values, contours):
        for name, cause in causes.items():
            with pytest.raises((InputError, FitError), match=cause):
                table(analysis, name)
        with pytest.warns(InputWarning, match="left out") as caught:
            assert set(table(analysis, ["tp", *causes], [1])["variable"]) == {"tp"}
            assert table(analysis, list(causes), [1]).empty
        assert sum(each.category is InputWarning for each in caught) == 8


@pytest.mark.parametrize(("name", "code"), [("tp", 99), ("tp", 0), ("wind", 999), ("wind", -999)])
def test_missing_value_codes_are_left_out_with_a_warning(name, code):
    storms = peaks(count=600, wind=lambda hs, tp, _: 2 * tp)

    def table(mark):
        column = np.where(np.arange(600) % 5, storms.associated[name], mark)
        return associated_values(fit(replace(storms, associated={name: column})), name, [100], 1)

    with pytest.warns(InputWarning, match="120 of 600 storm peaks have an impossible"):
        coded = table(code)
    assert coded.equals(table(np.nan))


def test_a_companion_that_fails_in_storms_is_named():
    analysis = fit(peaks(count=600, tp=lambda hs, tp, _: np.where(hs > 7, np.nan, tp)))
    with pytest.warns(InputWarning, match="of the 20 largest storms have no tp"):
        associated_values(analysis, "tp", [100], 1)


def test_the_unit_of_height_does_not_matter():
    storms = peaks_analysis().storms
    feet = replace(storms, value=storms.value / 0.3048, source=Source(unit="ft"))
    first, second = (
        associated_values(each, "tp", [100], 2) for each in (peaks_analysis(), fit(feet))
    )
    np.testing.assert_allclose(first[BAND], second[BAND], rtol=1e-3)


def test_what_is_not_known_is_empty():
    storms = peaks(count=600)
    one_sided = replace(storms, direction=storms.direction / 4)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        for model in ("regression", "heffernan_tawn"):
            table = associated_values(
                fit(one_sided, bootstrap=0), "tp", [0.001, 100], 2, model=model
            )
            assert table["lower"].isna().all()
            assert list(table["status"][:2]) == ["below_picking_level", "ok"]
            assert list(table["p50"].isna()[:2]) == [True, False]
            assert set(table["status"][4:]) == {"no_storms"}


@pytest.mark.filterwarnings("ignore::nsev.RangeWarning")
def test_a_saved_analysis_gives_the_same_tables(tmp_path):
    series_analysis().save(tmp_path / "site.nsev")
    loaded = nsev.load(tmp_path / "site.nsev")
    for table in (associated_values, contours):
        assert table(loaded, "tp", [10]).equals(table(series_analysis(), "tp", [10]))


LEVELS = {
    "tide": lambda hs, rng: np.cos(rng.uniform(0, 2 * np.pi, len(hs))) + 0.06 * hs,
    "surge": lambda hs, rng: 0.02 * hs**1.5 * rng.normal(1, 0.3, len(hs)) - 0.3,
}


@pytest.mark.parametrize("kind", LEVELS)
@pytest.mark.slow
def test_a_level_moves_with_its_datum_and_has_its_true_band(kind):
    storms = peaks(count=1500, level=lambda hs, tp, rng: LEVELS[kind](hs, rng))
    level = storms.associated["level"]
    analysis = fit(replace(storms, associated={"low": level, "high": level + 100}))
    low, high = (associated_values(analysis, name, [100], 2) for name in ("low", "high"))
    numbers = [*BAND, "lower", "upper"]
    assert (high[numbers] - 100).to_numpy() == pytest.approx(low[numbers].to_numpy(), abs=1e-4)
    true = LEVELS[kind](np.full(100_000, low["given"][0]), np.random.default_rng(0))
    assert low["p95"][0] - low["p5"][0] == pytest.approx(
        np.ptp(np.quantile(true, [0.05, 0.95])), rel=0.25
    )
    low, high = (contours(analysis, name, [100])["associated"] for name in ("low", "high"))
    assert (high - 100).to_numpy() == pytest.approx(low.to_numpy(), abs=1e-3)
