import numpy as np
import pandas as pd
import pytest
from scipy.stats import genpareto

from casestudies.small_samples import coverage, goda
from casestudies.small_samples.__main__ import main
from casestudies.small_samples.rivals import compare, spread

pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")


def test_godas_weibull_fit_gives_the_published_column():
    found = goda.best_weibull().corrected(goda.PERIOD)
    assert found == pytest.approx([10.38, 6.99, 13.77], abs=0.015)


def test_the_highest_value_over_thresholds_is_that_of_a_plain_grid():
    peaks = goda.PEAKS[goda.PEAKS > 4.6][:, None, None]
    shape, log_scale = np.meshgrid(np.linspace(-2, 4, 200), np.linspace(-3, 2.5, 150))
    tail = genpareto(shape, 4.6, np.exp(log_scale))
    weight = np.prod(tail.sf(peaks - 0.005) - tail.sf(peaks + 0.005), axis=0)
    value = goda.weighted(4.6).return_values([50]).value[0]
    rate = np.average(tail.sf(value), weights=weight) * peaks.size / goda.YEARS
    assert rate == pytest.approx(1 / 50, rel=0.02)


@pytest.mark.slow
def test_over_many_large_samples_table_2_centres_on_the_truth():
    table = spread(0, 200, samples=15, seed=1)
    assert list(table.p50) == pytest.approx(list(table.truth), rel=0.05)
    assert (table.p5 < table.p95).all()


def test_the_summary_tells_exact_coverage_from_poor():
    even = (np.arange(1000) + 0.5) / 1000
    table = coverage.summarise([coverage.Cell("gp", 0, 10, 0.005, x) for x in (even, even**0.5)])
    assert list(table.coverage_50) == pytest.approx([0.5, 0.25])
    assert list(table.ratio) == pytest.approx([0, 0.25 * 1000**0.5 / 1.358], abs=0.01)


def test_only_cells_outside_the_band_are_repeated():
    cells = [
        coverage.Cell("gp", 0, size, 0.005, np.array(x))
        for size, x in [(10, [1, 1, 1]), (20, [0.2, 0.5, 0.8])]
    ]
    assert [(c.size, len(c.levels)) for c in coverage.repeat_outliers(cells, 1)] == [(10, 9)]


@pytest.mark.slow
@pytest.mark.parametrize("family", coverage.FAMILIES)
def test_regions_cover_exactly_when_the_truth_comes_from_the_prior(family):
    cell = coverage.control(family, 2000, seed=1)
    assert np.abs(cell.discrepancy).max() < cell.band


@pytest.mark.slow
def test_metropolis_hastings_agrees_with_the_grid():
    table = compare(0.0, 20, runs=20, seed=1).quantiles.query("points == 10_000")
    grid, chains = (table[table.method == name] for name in ("lwm", "metropolis"))
    gaps = grid["quantile"].to_numpy() - chains["quantile"].to_numpy()
    assert np.all(np.abs(gaps) < 3 * chains.deviation / 20**0.5)


@pytest.mark.slow
def test_the_study_writes_its_tables_and_figures(tmp_path):
    main(["--out", str(tmp_path), "--cases", "3", "--runs", "2"])
    assert len(pd.read_csv(tmp_path / "coverage.csv").query("cases == 3").dropna()) == 18
    published = pd.read_csv(tmp_path / "goda-methods.csv").dropna()
    assert len(published) == 5
    assert list(published.value) == pytest.approx(list(published.published_value), abs=0.15)
    assert len(list(tmp_path.glob("*.png"))) == 5
