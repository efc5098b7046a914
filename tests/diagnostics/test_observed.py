import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nsev
from nsev import diagnostics
from nsev.diagnostics.observed import sector_maxima
from nsev.diagnostics.paired import carry_over
from tests.diagnostics.sites import analyse, site, sound_storms
from tests.returns.moving_storms import moving_storms, octant_maxima


def test_one_tail_for_all_directions_is_scipys_distribution():
    storms = nsev.StormModel(rate=20, threshold=2, scale=1.5, shape=-0.2).simulate(20, seed=1)
    analysis = analyse(storms, threshold=2, penalty="inf", bootstrap=0)
    fitted = analysis.parameters([0]).iloc[0]
    tail = stats.genpareto(fitted["shape"], 2, fitted["scale"])
    rows = diagnostics.ordered_exceedances(analysis, (300, 60))
    inside = (storms.direction >= 300) | (storms.direction < 60)
    assert rows["observed"].tolist() == sorted(storms.value[inside])
    np.testing.assert_allclose(rows["model"], tail.ppf(rows["probability"]), rtol=1e-4)
    np.testing.assert_allclose(rows["model_upper"], tail.ppf(rows["probability_upper"]), rtol=1e-4)
    np.testing.assert_allclose(rows["model_exceedance"], tail.sf(rows["observed"]), rtol=1e-3)
    common = diagnostics.ordered_exceedances(analysis, (300, 60), common_scale=True)
    np.testing.assert_allclose(common["observed"], -tail.logsf(rows["observed"]), rtol=1e-6)


def test_the_mixture_matches_storms_simulated_from_the_fit():
    analysis = analyse(sound_storms(2), bootstrap=0)
    simulated = analysis.model().simulate(count=400_000, seed=1)
    rows = diagnostics.ordered_exceedances(analysis, (100, 280)).iloc[5:-5]
    inside = simulated.value[(simulated.direction >= 100) & (simulated.direction < 280)]
    np.testing.assert_allclose(rows["model"], np.quantile(inside, rows["probability"]), rtol=0.006)


def test_an_empty_sector_has_an_empty_table():
    assert diagnostics.ordered_exceedances(analyse(sound_storms(2, 5)), (10, 10.001)).empty


def test_counts_against_a_known_rate():
    storms = nsev.StormModel(rate=24, threshold=2, scale=1.5, shape=-0.2).simulate(20, seed=1)
    counts = diagnostics.sector_counts(analyse(storms, threshold=2, rate=24), (0, 90))
    first = np.count_nonzero(storms.direction < 90)
    assert counts["observed"][:2].tolist() == [first, len(storms) - first]
    assert counts["modelled"].tolist() == pytest.approx([120, 360, 12, 36])
    assert (counts["lower"][0], counts["upper"][0]) == stats.poisson.interval(0.95, 120)


def test_sector_maxima_are_the_simulated_storms_own():
    series, value, direction = moving_storms(5, seed=1)
    seen = sector_maxima(analyse(series, bootstrap=0), (202.5, 247.5), "sea_state")
    assert seen[-30:].tolist() == sorted(octant_maxima(value, direction)[:, 5])[-30:]


def test_the_high_threshold_fit_is_scipys():
    storms = sound_storms(2)
    fit = diagnostics.high_threshold_fit(analyse(storms, bootstrap=0))
    assert fit.size == len(storms) // 10
    shape, _, scale = stats.genpareto.fit(np.sort(storms.value)[-fit.size :], floc=fit.threshold)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), abs=1e-3)


def test_a_row_of_stability_is_the_analysis_with_that_setting():
    series = moving_storms(8, seed=1)[0]
    analysis = analyse(series)
    for name, choices, table in (
        ("threshold_quantile", (0.7, 0.8), diagnostics.threshold_stability),
        ("storm_gap", (24, 96), diagnostics.gap_stability),
    ):
        rows = table(analysis, choices, sector=(180, 270), bootstrap=10)
        assert rows["used"].tolist() == [True] * 3 + [False] * 3
        other = analyse(series, **{name: choices[1]}).return_values(sectors=(180, 270))
        other = other[(other["sector"] == "225") & (other["basis"] == "storm_peak")]
        np.testing.assert_allclose(
            rows[["value", "upper"]][3:], other[["value", "upper"]], rtol=1e-8
        )


@pytest.mark.parametrize("settings", [{"strategy": "evidence"}, {"estimator": "QM"}])
@pytest.mark.parametrize("few", [0, 12])
@pytest.mark.slow
def test_the_row_as_used_is_the_headline(settings, few):
    analysis = analyse(sound_storms(3, 10), bootstrap=30, **settings)
    rows = diagnostics.threshold_stability(analysis, (0.6, 0.7), bootstrap=few)
    numbers, omni = ["value", "lower", "upper"], analysis.return_values(sectors=1)
    assert rows[rows["used"]][numbers].to_numpy().tolist() == omni[numbers].to_numpy().tolist()
    # A threshold that is all but the same shows no sensitivity, however few the draws.
    near = diagnostics.threshold_stability(analysis, [0.7 + 1e-9], bootstrap=few)
    np.testing.assert_allclose(near[numbers], omni[numbers], rtol=1e-3)


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_a_known_move_is_carried_over_with_the_noise_that_is_stated(correlation):
    rng, found = np.random.default_rng(1), []
    truth = 1.1 * 10 * np.exp(0.15 * stats.norm.ppf([0.5, 0.025, 0.975]))
    for _ in range(100):
        z = rng.normal(size=2000)
        twins = correlation * z[:50] + np.sqrt(1 - correlation**2) * rng.normal(size=50)
        before, after = pd.Series(10 * np.exp(0.1 * z)), pd.Series(11 * np.exp(0.15 * twins))
        own = before.quantile([0.5, 0.025, 0.975])
        found.append([*carry_over(own, before, after, by_ratio=True), after.median()])
    value, *_, noise, plain = columns = np.transpose(found)
    # An end moves as the outer 15% of the draws do, so a change of spread is understated a little.
    assert (np.abs(columns[:3].mean(axis=1) / truth - 1) < (0.01, 0.03, 0.03)).all()
    assert noise.mean() == pytest.approx(value.std(), rel=0.25)
    assert value.std() < plain.std() * (0.5 if correlation else 1)


def test_stability_against_a_fixed_threshold_is_scipys():
    storms = nsev.StormModel(rate=50, threshold=2, scale=1.5, shape=-0.2).simulate(40, seed=1)
    analysis = analyse(storms, threshold=3, rate=20, penalty="inf", bootstrap=0)
    rows = diagnostics.threshold_stability(analysis).query("period == 100")
    assert rows["threshold"][rows["used"]].tolist() == [3] and len(rows) >= 5
    for row in rows[~rows["used"]].itertuples():  # the known rate holds for that one alone
        above = storms.value[storms.value > row.threshold]
        fitted = stats.genpareto.fit(above, floc=row.threshold)
        value = stats.genpareto.isf(storms.years / len(above) / 100, *fitted)
        assert (row.shape, row.value) == pytest.approx((fitted[0], value), rel=2e-3)


def test_a_threshold_that_is_too_high_keeps_its_row():
    analysis = analyse(sound_storms(1, 3), bootstrap=0)
    last = diagnostics.threshold_stability(analysis).iloc[-1]
    assert last["status"].startswith("Too few storms") and np.isnan(last["value"])
    with pytest.raises(nsev.NsevError, match="need the series"):
        diagnostics.gap_stability(analysis)


def test_each_resample_draws_its_threshold_probability():
    storms = site().simulate(40, seed=1)
    varied, fixed = (
        analyse(storms, threshold_quantile=quantile, bootstrap=80)
        for quantile in ("0.6:0.85", 0.725)
    )
    fits = varied.resamples()
    assert fits["threshold_quantile"][0] == pytest.approx(0.725)
    assert stats.kstest(fits["threshold_quantile"][1:], stats.uniform(0.6, 0.25).cdf).pvalue > 0.01
    above = fits["exceedances"] / fits["storms"]
    np.testing.assert_allclose(above, 1 - fits["threshold_quantile"], atol=0.025)
    assert varied.curves([270]).threshold.std() > 2 * fixed.curves([270]).threshold.std()
    # The rate makes up for each threshold, so the values stay.
    values = (analysis.return_values([1, 100], 4)["mq"] for analysis in (varied, fixed))
    np.testing.assert_allclose(*values, rtol=0.03)


@pytest.mark.parametrize("table", [diagnostics.ordered_exceedances, diagnostics.sector_counts])
def test_bands_have_the_confidence_of_the_analysis(table):
    usual, narrow = (analyse(sound_storms(2), bootstrap=0, confidence=c) for c in (0.95, 0.5))
    assert table(narrow).equals(table(usual, confidence=0.5))
    assert not table(narrow).equals(table(usual))
