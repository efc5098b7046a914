from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nsev
from casestudies.scorecard import scores, study
from casestudies.scorecard.__main__ import main
from casestudies.scorecard.trials import random_trial
from nsev.diagnostics.coverage import measured_coverage

RESULTS = Path(study.__file__).parent / "results"


def rows_of(log_error, half_width, strategy):
    """Omni rows with a truth of 1."""
    columns = {"set": "new", "case": "flat", "threshold": "known", "sector": "omni"}
    ends = {"estimate": 0, "lower": -half_width, "upper": half_width}
    return pd.DataFrame(
        {**columns, "trial": range(len(log_error)), "strategy": strategy, "exceedances": 100}
        | {"truth": 1.0, **{name: np.exp(log_error + shift) for name, shift in ends.items()}}
    )


def test_the_scores_of_normal_errors_match_their_closed_forms():
    error = np.random.default_rng(0).normal(0, 0.1, 20_000)
    rows = pd.concat([rows_of(error, 0.196, "exact"), rows_of(2 * error, 0.196, "poor")])
    exact, poor = scores.scorecard(rows).to_dict("records")
    expected = {
        "error": 0.1 * np.sqrt(2 / np.pi),
        "bias": 0,
        "coverage": 0.95,
        "too_low": 0.025,
        "interval_score": 0.1 * 80 * np.exp(-(1.96**2) / 2) / np.sqrt(2 * np.pi),
    }
    for name, value in expected.items():
        assert exact[name] == pytest.approx(value, abs=3 * exact[f"{name}_se"])
    assert exact["bias_se"] == pytest.approx(0.1 / np.sqrt(20_000), rel=0.02)
    assert exact["width"] == pytest.approx(0.392)
    assert poor["coverage"] == pytest.approx(0.673, abs=0.01)
    assert (poor["error_ratio"], poor["error_ratio_se"]) == pytest.approx((2, 0))


def test_an_unknown_interval_counts_as_a_miss():
    rows = rows_of(np.array([0.05, np.nan]), 0.1, "some")
    assert scores.scorecard(rows).loc[0, ["coverage", "unknown"]].tolist() == [0.5, 1]


def test_new_trials_hold_as_many_large_storms_as_their_truth_says():
    counted, trials = 0, [random_trial(7, index) for index in range(36)]
    for trial in trials:
        level = trial.tail.return_values([1 / 15], 1)["value"][0]
        counted += np.count_nonzero(trial.storms.value > level)
    assert counted == pytest.approx(15 * 36, abs=3 * np.sqrt(15 * 36))
    assert len({(trial.case, trial.rounded, bool(trial.known)) for trial in trials}) == 12
    assert all(150 < len(trial.storms) < 5300 for trial in trials)
    assert np.array_equal(random_trial(7, 5).storms.value, trials[5].storms.value)


@pytest.mark.slow
def test_the_command(tmp_path, capsys):
    flags = ["--out", str(tmp_path), "--trials", "4", "--bootstrap", "16", "--jobs", "1"]
    assert main([*flags, "--strategies", "OK10_CV10,evidence,evidence_QM"]) == 0
    assert "| new | omni | evidence |" in capsys.readouterr().out
    omni = pd.read_csv(tmp_path / "trials.csv").query("sector == 'omni'")
    assert len(omni) == 24
    assert omni["estimate"].to_numpy() == pytest.approx(omni["truth"], rel=0.6)
    assert pd.read_csv(tmp_path / "coverage.csv")["trials"].tolist() == [8, 8]
    assert main([*flags, "--strategies", "guess"]) == 2


def test_reports_quote_the_scorecard():
    omni = pd.read_csv(RESULTS / "scorecard.csv").query("sectors == 'omni'")
    for strategy, rows in omni.groupby("strategy"):
        quoted = measured_coverage(nsev.Settings(strategy=strategy))
        assert quoted.omni == pytest.approx(rows["coverage"].mean(), abs=1e-4)
        assert quoted.trials == rows["count"].sum()
    assert measured_coverage(nsev.Settings(kappa=3)) is None
    assert measured_coverage(nsev.Settings(penalty=10)) is None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["north_sea", "new"])
def test_the_default_covers_on_a_seed_of_its_own(name):
    rows = study.run_trials(name, 2, range(96), ["evidence"], {"bootstrap": 112})
    card = scores.scorecard(rows).set_index("sectors")
    assert card.loc["omni", "coverage"] > 0.85
    assert card.loc["populated", "coverage"] > 0.9
    assert abs(card.loc["omni", "bias"]) < 0.04
