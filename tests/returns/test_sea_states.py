from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.core.records import Histories
from nsev.errors import SettingsError
from tests.analysis.samples import example, example_series, fit, peaks, peaks_analysis, pick
from tests.returns.integration import composite_rates
from tests.returns.moving_storms import moving_storms, octant_maxima

ESTIMATES = ["value", "lower", "upper", "mq", "qm"]


def on_tracks(turns, ratios):
    """The shared peaks, all with one track."""
    storms = peaks()
    tracks = Histories(
        np.arange(len(storms) + 1) * len(turns),
        (storms.direction[:, None] + turns).ravel() % 360,
        np.outer(storms.value, ratios).ravel(),
    )
    return fit(replace(storms, tracks=tracks), bootstrap=5)


def test_storms_that_never_turn_give_storm_peak_values():
    table = on_tracks([0, 0], [1, 0.6]).return_values([1, 100], 7)
    sea, peak = (pick(table, basis=b)[ESTIMATES].to_numpy() for b in ("sea_state", "storm_peak"))
    assert sea == pytest.approx(peak, rel=1e-4, nan_ok=True)


def test_a_fixed_track_has_a_closed_form():
    analysis = on_tracks([0, 90], [1, 0.8])
    for level in (4.0, 7.0):
        own = analysis.exceedance_rate((270, 0), basis="storm_peak")(level)
        passing = analysis.exceedance_rate((180, 270), basis="storm_peak")(level / 0.8)
        both = analysis.exceedance_rate((270, 0))(level)
        assert both == pytest.approx(own + passing)
    # Each storm is in two sectors, but exceeds an even set only once.
    omni = -np.log(np.exp(-analysis.exceedance_rate()(7.0)).mean())
    assert analysis.composite_period([7.0] * 4, 4) == pytest.approx(1 / omni)


@pytest.mark.parametrize("level", [4.0, 7.0, 11.0])
def test_rates_match_an_independent_integration(level):
    expected = composite_rates(example(), [202.5, 247.5], [level, np.inf], "sea_state")
    found = example().exceedance_rate((202.5, 247.5), basis="sea_state")
    assert found.mean(level) == pytest.approx(expected.mean(), rel=0.01)


@pytest.mark.parametrize("sectors", [8, 13, [10.3, 11, 300]])
def test_sea_states_lie_between_storm_peaks_and_omni(sectors):
    table = example().return_values([0.3, 1, 10, 1e4], sectors)
    sea, peak = (pick(table, basis=b)[ESTIMATES].to_numpy() for b in ("sea_state", "storm_peak"))
    omni = np.tile(peak[:4], (len(peak) // 4, 1))
    assert not (sea < peak).any()
    assert not (sea > omni).any()
    assert not (np.isnan(sea) & ~np.isnan(peak)).any()
    assert np.array_equal(sea[:4], peak[:4])
    assert not (np.diff(sea.reshape(-1, 4, 5), axis=1) < 0).any()


def test_a_mean_peak_direction_keeps_that_order():
    analysis = fit(example_series(), bootstrap=3, peak_direction="mean")
    for edges in ((0, 20), (100, 170)):
        for level in (4.0, 8.0):
            sea = analysis.exceedance_rate(edges, basis="sea_state")(level)
            assert (analysis.exceedance_rate(edges, basis="storm_peak")(level) <= sea).all()
            assert (sea <= analysis.exceedance_rate()(level)).all()


def test_the_octants_of_the_example_are_credible():
    series = example_series()
    largest = octant_maxima(series.value[None], series.direction[None])[0]
    assert list(largest) == [11.0, 4.8, 4.9, 8.9, 10.2, 9.9, 13.4, 12.1]
    table = pick(example().return_values([100, 1e4]), basis="sea_state")
    hundred, ten_thousand = table["value"].to_numpy()[2:].reshape(8, 2).T
    assert (ten_thousand > largest).all()
    assert hundred == pytest.approx(largest, rel=0.2)


def test_peaks_alone_have_no_sea_states():
    assert set(peaks_analysis().return_values()["basis"]) == {"storm_peak"}
    with pytest.raises(SettingsError, match="only storm peaks"):
        peaks_analysis().sector_set(100, basis="sea_state")


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["evidence", "OK10_CV10"])
def test_fifty_year_pieces_recover_what_a_long_series_counts(strategy):
    pieces, fitted, periods = 400, 40, [1, 10, 100]
    maxima, tables, sets = [], [], []
    for seed in range(pieces):
        series, value, direction = moving_storms(50, seed)
        maxima.append(octant_maxima(value, direction))
        if seed < fitted:
            analysis = nsev.fit(series, strategy=strategy, bootstrap=30, seed=seed)
            tables.append(analysis.return_values(periods))
            sets.append(analysis.sector_set(10)["value"])
    maxima, years = np.concatenate(maxima), 50 * pieces
    counted = np.sort(maxima, axis=0)[[-years // period for period in periods]]
    table = pd.concat(tables).query("sector != 'omni'")
    medians = table.groupby(["basis", "period", "sector"], sort=False)["value"].median()
    sea, peak = (
        medians[b].to_numpy().reshape(8, -1).T / counted - 1 for b in ("sea_state", "storm_peak")
    )
    populated = np.bincount(maxima.argmax(axis=1)) / pieces >= 100
    achieved = np.median([years / (maxima > s.to_numpy()).any(axis=1).sum() for s in sets])
    print(f"Errors in %, by period and octant:\n{(100 * sea).round(1)}")
    print(f"From peaks alone:\n{(100 * peak).round(1)}\n10-year sets last {achieved:.1f} years")
    assert populated.sum() == 6
    assert np.abs(sea[:, populated]).max() < 0.05
    assert sea[:, ~populated].min() > -0.05
    assert peak[:, populated].min() < -0.1
    assert achieved > 7.5
    if strategy == "evidence" and achieved > 12.5:
        pytest.xfail("The default's sheltered octants err high, so its sets outlast their period.")
    assert achieved == pytest.approx(10, rel=0.25)
