"""The comparison for verifiers, against SciPy's fits to the example."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nsev
from nsev.cli.app import main
from nsev.diagnostics import compare_methods, high_threshold_fit
from tests.diagnostics.sites import analyse, site, sound_storms

PERIODS = np.array([100, 10_000])


@cache
def example():
    return nsev.fit(nsev.read(nsev.example_path()), bootstrap=8, periods=PERIODS)


@cache
def example_table():
    return compare_methods(example(), claimed=13).table.set_index("method")


@pytest.mark.slow
def test_the_simple_methods_are_scipys():
    series, fit, table = example().series, high_threshold_fit(example()), example_table()
    maxima = pd.Series(series.value).groupby(series.time.astype("datetime64[Y]")).max()
    gumbel = stats.gumbel_r(*stats.gumbel_r.fit(maxima))
    rows = table.loc["Gumbel of maxima"]
    np.testing.assert_allclose(rows["value"], gumbel.ppf(np.exp(-1 / PERIODS)), rtol=1e-6)
    np.testing.assert_allclose(rows["claimed_period"], -1 / gumbel.logcdf(13), rtol=1e-6)
    assert rows["value"].round(1).tolist() == [13.0, 16.7] and set(rows["count"]) == {22}
    peaks = fit.threshold + fit.excess
    for name, family, sample, options in (
        ("Stationary Pareto", stats.genpareto, peaks, {"floc": fit.threshold}),
        ("Weibull of peaks", stats.weibull_min, peaks, {"floc": fit.threshold}),
        ("Weibull of all sea states", stats.weibull_min, series.value, {"method": "MM"}),
    ):
        fitted, yearly = family(*family.fit(sample, **options)), len(sample) / series.years
        rows = table.loc[name]
        np.testing.assert_allclose(rows["value"], fitted.isf(1 / yearly / PERIODS), rtol=1e-3)
        np.testing.assert_allclose(rows["claimed_period"], 1 / yearly / fitted.sf(13), rtol=5e-3)
    assert rows["value"].round(1).tolist() == [14.7, 18.7]


def test_the_first_rows_are_the_two_ways_to_fit():
    paper = nsev.fit(example().series, strategy="OK10_CV10", bootstrap=8)
    for name, analysis in (("Default (Bayesian)", example()), ("Paper's (OK10_CV10)", paper)):
        omni = analysis.return_values(PERIODS, 1).query("basis == 'storm_peak'")
        np.testing.assert_allclose(example_table()["value"][name], omni["value"], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("definition", ["recurrence", "annual_maximum"])
def test_a_methods_own_value_has_its_period(definition):
    analysis = analyse(
        sound_storms(1, 15), strategy="MM_CV10", period_definition=definition, periods=5
    )
    values = compare_methods(analysis).table.dropna(subset="value")
    assert values["method"].tolist()[:2] == ["This analysis (MM_CV10)", "Default (Bayesian)"]
    for row in values.iloc[[0, 3, 4, 5]].itertuples():
        period = compare_methods(analysis, claimed=row.value).table["claimed_period"][row.Index]
        assert period == pytest.approx(5, rel=0.01)


def test_a_method_without_its_data_says_so():
    table = compare_methods(analyse(site().simulate(10, seed=1), bootstrap=0), [100]).table
    lacking = table[table["value"].isna()]
    assert lacking["fitted_to"].tolist() == ["annual maxima", "sea states"]
    assert "no dates" in lacking["status"].iloc[0] and "series" in lacking["status"].iloc[1]


def run(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(["compare", *map(str, arguments)])
    return ended.value.code


def test_the_command_takes_a_file_or_a_saved_fit_and_spares_the_users_files(tmp_path, capsys):
    storms = site().simulate(10, seed=1)
    peaks, saved = tmp_path / "peaks.csv", tmp_path / "analysis.nsev"
    pd.DataFrame({"hs": storms.value, "direction": storms.direction}).to_csv(peaks, index=False)
    nsev.fit(nsev.read(peaks, years=10), bootstrap=4).save(saved)
    assert run(peaks, "--years", 10, "--bootstrap", 4, "--claimed", 11, "--csv", "--jobs", 1) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    (tmp_path / "comparison.png").write_text("mine")
    assert run(tmp_path, "--out", tmp_path) == 2
    assert (tmp_path / "comparison.png").read_text() == "mine"
    assert run(tmp_path, "--claimed", 11, "--out", tmp_path, "--overwrite", "--jobs", 1) == 0
    assert f"{printed['value'][2]:.1f}" in capsys.readouterr().out
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "comparison.csv"), printed)
    assert run(saved, "--threshold", 4) == 2
    assert "needs a new fit" in capsys.readouterr().err


def test_the_gumbel_fit_says_when_it_leaves_out_the_largest_storm():
    storms = sound_storms(1, 12)
    year = pd.DatetimeIndex(storms.time).year
    largest = storms.value.argmax()
    kept = (year != year[largest]) | (np.arange(len(storms)) == largest)
    thinned = nsev.Storms(
        value=storms.value[kept], direction=storms.direction[kept], years=11, time=storms.time[kept]
    )
    for record, says in ((storms, False), (thinned, True)):
        reasons = compare_methods(analyse(record, bootstrap=0), [100]).reasons
        assert any("partly observed" in reason for reason in reasons) == says
