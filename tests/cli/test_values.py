import io

import numpy as np
import pandas as pd
import pytest

from nsev.cli.tables import return_values_text
from tests.analysis.samples import example, peaks_analysis


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    example().save(folder / "analysis.nsev")
    peaks_analysis().save(folder / "peaks.nsev")
    return folder


def assert_prints(result, expected):
    assert (result.status, result.err) == (0, "")
    table = pd.read_csv(io.StringIO(result.out), dtype={"sector": str})
    expected = expected.reset_index(drop=True)
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-5)


def test_csv_is_what_python_gives(run, folder):
    def csv(*flags):
        return run("values", folder, "--csv", "--sectors", "3", *flags)

    analysis = example()
    assert_prints(csv("--periods", "1,50"), analysis.return_values([1, 50], 3))
    sea_states = analysis.return_values([50], 3).query("basis == 'sea_state'")
    assert_prints(csv("--periods", "50", "--basis", "sea-state"), sea_states)
    assert_prints(csv("--periods", "50", "--rule", "capped"), analysis.sector_set(50, "capped", 3))
    assert_prints(csv("--return-period", "9,10"), analysis.return_period([9, 10], 3))
    period = analysis.composite_period([12, 10, 13], 3, basis="storm_peak")
    assert_prints(
        csv("--composite-period", "12,10,13", "--basis", "storm_peak"),
        pd.DataFrame({"basis": ["storm_peak"], "composite_period": [period]}),
    )


@pytest.mark.parametrize("rule", ["independent", "equal-risk", "capped", "NORSOK", "scaled"])
def test_every_rule_prints_its_composite_period(run, folder, rule):
    out = run("values", folder / "peaks.nsev", "--rule", rule, "--periods", "100").out
    period = peaks_analysis().sector_set(100, rule)["composite_period"][0]
    line = next(line for line in out.splitlines() if line.startswith("composite period"))
    assert line.split()[2:] == [f"{period:.3g}", "years"]
    assert out.startswith(f"Storm-peak sets by the {rule} rule")


def test_the_table_folds_to_the_terminal(run, folder, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out = run("values", folder).out
    assert max(map(len, out.splitlines())) <= 80
    assert out.count(" 1 year ") == out.count("10,000 years") == 2
    assert "nan" not in out and "?" not in out
    for value in example().return_values()["value"].dropna():
        assert f"{value:.2f} (" in out


@pytest.mark.parametrize(
    ("value", "lower", "upper", "cell"),
    [
        (9.087, 8.78, 9.43, "9.09 (8.8-9.4)"),
        (9.087, np.nan, 9.43, "9.09 (up to 9.4)"),
        (9.087, np.nan, np.nan, "9.09"),
        (0.03127, 0.0291, 0.0344, "0.0313 (0.029-0.034)"),
        (1254.3, 1084.2, 1378.0, "1254.3 (1084-1378)"),
        (-1.5, -2.0, -1.0, "-1.50 (-2.0 to -1.0)"),
        (np.nan, np.nan, np.nan, "-"),
    ],
)
def test_cells_keep_their_figures_in_any_unit(value, lower, upper, cell):
    row = {"sector": "omni", "period": 1.0, "basis": "storm_peak", "storms": 50, "status": "ok"}
    table = pd.DataFrame([row | {"value": value, "lower": lower, "upper": upper}])
    assert return_values_text(table, 0.95).splitlines()[2].endswith(f"  {cell}")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--periods 0", "above 0"),
        ("--periods=-5", "above 0"),
        ("--periods 1 --period-definition annual_maximum", "no 1-year value"),
        ("--sectors 0", "from 1 to 360"),
        ("--sectors 0,200,100", "clockwise"),
        ("--rule fair", "give one of"),
        ("--basis both", "give one of"),
        ("--return-period tall", "give a number"),
        ("--composite-period 12,13", "2 values for 8 sectors"),
        ("--rule capped --return-period 12", "only one of"),
    ],
)
def test_bad_flags(run, folder, flags, message):
    result = run("values", folder, *flags.split())
    assert (result.status, result.out) == (2, "")
    assert message in result.err
