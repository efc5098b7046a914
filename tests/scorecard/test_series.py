import numpy as np
import pandas as pd
import pytest

from casestudies.scorecard.series import main, scorecard


def test_changes_are_scored_in_metres():
    labels = {"climate": "c", "quantity": "change", "months": "year", "sector": "omni"}
    change = np.array([-0.3, 0.1, 0.8, 1.4])
    rows = pd.DataFrame(
        {**labels, "period": 100, "covariates": "year", "trial": range(4), "truth": 0.5}
        | {"estimate": change, "lower": change - 0.5, "upper": change + 0.5}
    )
    found = scorecard(rows, in_metres=True).iloc[0]
    measures = ["error", "bias", "coverage", "too_low", "width", "holds_zero"]
    assert found[measures].tolist() == pytest.approx([0.6, 0, 0.5, 0.25, 1, 0.5])


@pytest.mark.slow
@pytest.mark.parametrize(("case", "region"), [("waves", "omni"), ("seasons", "months")])
def test_a_record_of_each_climate_is_near_its_truth(case, region, tmp_path):
    flags = ["--out", str(tmp_path), "--trials", "1", "--bootstrap", "16", "--jobs", "1"]
    assert main([case, "--seed", "2", *flags]) == 0
    card = pd.read_csv(tmp_path / f"{case}.csv").query("climate == 'all' and period < 100")
    errors = card[(card["region"] == region) & (card["quantity"] != "heave_steepness")]["error"]
    assert 0 < errors.max() < 0.06
