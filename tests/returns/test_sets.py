import numpy as np
import pytest

from nsev.errors import SettingsError
from tests.analysis.samples import example, peaks_analysis, pick
from tests.returns.integration import composite_rates

OCTANTS = np.arange(8) * 45 - 22.5
BASES = ["storm_peak", "sea_state"]


def qm_period(rates):
    """That of the mean distribution of the annual maximum."""
    return -1 / np.log(np.exp(-rates).mean())


def table_values(period, basis, **settings):
    """Omni, and the octants."""
    values = pick(example().return_values([period], **settings), basis=basis)["value"].to_numpy()
    return values[0], values[1:]


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("rule", ["equal_risk", "capped"])
@pytest.mark.parametrize("period", [1, 100, 10_000])
@pytest.mark.slow
def test_risk_based_sets_achieve_their_period(basis, rule, period):
    table = example().sector_set(period, rule, basis=basis)
    assert table["composite_period"].to_numpy() == pytest.approx(period, rel=2e-4)
    rates = composite_rates(example(), OCTANTS, table["value"], basis)
    assert qm_period(rates) == pytest.approx(period, rel=0.01)


def test_equal_risk_is_equal():
    peak, sea = (example().sector_set(100, basis=b)["sector_period"].to_numpy() for b in BASES)
    assert peak == pytest.approx(peak[0], rel=1e-3)
    mean_rates = [example().exceedance_rate((low, low + 45), basis="storm_peak") for low in OCTANTS]
    values = example().sector_set(100, basis="storm_peak")["value"]
    assert [
        qm_period(rate(y)) for rate, y in zip(mean_rates, values, strict=True)
    ] == pytest.approx(peak)
    assert sea == pytest.approx(sea[0], rel=1e-3)
    assert 100 < sea[0] < 790


@pytest.mark.parametrize("basis", BASES)
def test_capped_sectors_take_the_cap_and_the_rest_share_equally(basis):
    table = example().sector_set(100, "capped", basis=basis)
    cap = 1.02 * table_values(100, basis)[0]
    capped = np.isclose(table["value"], cap)
    assert 0 < capped.sum() < 8
    assert (table["value"][~capped] < cap).all()
    shared = table["sector_period"][~capped].to_numpy()
    assert shared == pytest.approx(shared[0], rel=1e-3)
    assert (table["sector_period"][capped] < shared[0]).all()


@pytest.mark.parametrize("basis", BASES)
def test_the_other_rules_follow_from_the_table(basis):
    omni, own = table_values(100, basis)
    expected = {
        "independent": own,
        "norsok": np.minimum(table_values(400, basis)[1], omni),
        "scaled": own * omni / own.max(),
    }
    for rule, values in expected.items():
        table = example().sector_set(100, rule, basis=basis)
        assert table["value"].to_numpy() == pytest.approx(values)
        period = qm_period(composite_rates(example(), OCTANTS, values, basis))
        assert table["composite_period"][0] == pytest.approx(period, rel=0.01)
        assert example().composite_period(values, basis=basis) == pytest.approx(period, rel=0.01)


def test_eight_independent_values_last_an_eighth_of_their_period():
    table = peaks_analysis().sector_set(1000, "independent")
    rates = composite_rates(peaks_analysis(), OCTANTS, table["value"], "storm_peak")
    assert 1 / rates.mean() == pytest.approx(125, rel=0.005)
    assert table["composite_period"][0] == pytest.approx(qm_period(rates), rel=0.005)


def test_uneven_sectors_and_the_annual_maximum():
    edges = [300, 20, 190]
    table = example().sector_set([2, 50], "equal-risk", edges, period_definition="annual_maximum")
    rate = composite_rates(example(), edges, pick(table, period=2)["value"], "sea_state")
    assert np.exp(-rate).mean() == pytest.approx(0.5, rel=0.005)
    assert list(table["sector"]) == ["340", "105", "245"] * 2


@pytest.mark.parametrize("rule", ["independent", "equal_risk", "capped", "norsok", "scaled"])
def test_one_sector_is_omni(rule):
    table = example().sector_set(100, rule, 1)
    assert table["value"].item() == pytest.approx(table_values(100, "sea_state")[0], rel=1e-3)


def test_no_value_is_set_under_the_picking_level():
    table = example().sector_set(1, "independent", basis="storm_peak")
    assert list(table["sector"][table["status"] == "at_picking_level"]) == ["45", "90"]
    printed = table["value"].round(2)
    again = example().composite_period(printed, basis="storm_peak")
    assert again == pytest.approx(table["composite_period"][0], rel=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: a.sector_set(100, "fair"), "give one of independent"),
        (lambda a: a.sector_set(0), "above 0"),
        (lambda a: a.sector_set(100, basis="peak"), "give one of storm_peak"),
        (lambda a: a.sector_set(0.001), "Give a longer period"),
        (lambda a: a.sector_set(0.001, "norsok"), "Give a longer period"),
        (lambda a: a.composite_period([12] * 7), "7 values for 8 sectors"),
        (lambda a: a.composite_period([12] * 7 + [np.nan]), "give a number"),
        (lambda a: a.composite_period([12] * 7 + [1]), "under the picking level"),
    ],
)
def test_bad_questions_get_a_message(call, message):
    with pytest.raises(SettingsError, match=message):
        call(example())
