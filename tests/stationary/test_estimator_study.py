import pandas as pd
import pytest

from casestudies.estimators.__main__ import main
from casestudies.estimators.claims import check_claims, check_rankings
from casestudies.estimators.simulation import judge, simulate, summarise

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tables():
    cells = [cell for cell in simulate(100, 4000, 1, every_method=False) if cell.method == "ml"]
    return pd.concat(map(judge, cells), ignore_index=True), pd.DataFrame(map(summarise, cells))


def test_the_published_sizes_of_bias(tables):
    bias = tables[0].query("period == 100").set_index(["estimator", "true_shape"])
    assert bias.fractional["q3", -0.1] == pytest.approx(0.2, abs=0.03)
    assert bias.fractional["q2"].loc[:0.05].abs().max() <= 0.05
    beyond_end_point = bias.log_probability["q3"] == -float("inf")
    assert list(beyond_end_point.index[beyond_end_point]) == [-0.4, -0.35, -0.3, -0.25]


def test_the_published_orderings_hold_and_a_breach_would_show(tables):
    bias, estimates = tables
    claims = check_claims(bias, estimates).set_index(["claim", "period"])
    for claim in ("q4 ≤ q1 ≤ q2 ≤ q3", "q1 ≤ q0 ≤ q3", "I1: q3 ≥ q4"):
        assert set(claims.held[claim]) == {11}
    swapped = bias.replace({"estimator": {"q3": "q4", "q4": "q3"}})
    assert set(check_claims(swapped, estimates).query("claim == 'I1: q3 ≥ q4'").held) == {0}


def test_a_ranking_names_the_shapes_where_it_fails(tables):
    bias = tables[0].query("period == 100")
    (row,) = check_rankings(bias).query("better == 'q2' and worse == 'q34'").itertuples()
    size = bias.set_index(["estimator", "true_shape"]).log_probability.abs()
    assert row.held == (size["q2"] <= size["q34"]).sum() < 11
    assert row.exceptions.startswith("-0.4 -0.35")


def test_the_study_writes_its_tables_and_figures(tmp_path):
    main(["--out", str(tmp_path), "--samples", "300", "--sizes", "100", "1000"])
    bias = pd.read_csv(tmp_path / "bias.csv").query("method == 'ml' and estimator == 'q3'")
    by_size = bias.groupby("size").fractional.mean()
    assert by_size[100] > 3 * by_size[1000] > 0
    assert len(list(tmp_path.glob("*.png"))) == 7
