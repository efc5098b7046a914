import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev import joint, responses
from nsev.cli.terminal import answer_text, cell_text
from nsev.core.records import Source
from nsev.returns import DesignLife, compare_estimators
from nsev.tables.answers import layouts_of
from nsev.tables.findings import Findings
from nsev.tables.layout import Cell, Column
from nsev.tables.registry import TABLES
from nsev.tables.wording import decimals
from tests.analysis.samples import example, fit, peaks_analysis
from tests.diagnostics.sites import sound_storms


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    example().save(folder / "analysis.nsev")
    peaks_analysis().save(folder / "peaks.nsev")
    return folder


def return_values_text(table, analysis=None):
    findings = Findings(analysis or peaks_analysis())
    return answer_text(layouts_of(TABLES["return_values"], findings, table), table)


def assert_prints(result, expected):
    assert (result.status, result.err) == (0, "")
    table = pd.read_csv(io.StringIO(result.out), dtype={"sector": str})
    expected = expected.reset_index(drop=True)
    table = table[expected.columns] if "rule" in table else table  # a set has its load case too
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


@pytest.mark.slow
def test_companions_and_single_waves_are_what_python_gives(run, folder):
    def csv(flags):
        return run("values", folder, "--csv", "--periods", "50", *flags.split())

    analysis = example()
    assert_prints(
        csv("--associated TP --sectors 2"), joint.associated_values(analysis, "tp", [50], 2)
    )
    contours = joint.contours(analysis, "tp", [50])
    assert_prints(csv("--contours tp"), contours)
    assert_prints(csv("--contours tp --points 14,16"), joint.design_points(contours, [14, 16]))
    waves = responses.wave_values(analysis, [50], 1, depth=200, height="rayleigh")
    assert_prints(csv("--depth 200 --height-model rayleigh --sectors 1"), waves)
    out = run("values", folder, "--waves", "--sectors", 1).out
    assert "Highest wave (m)" in out and "Highest crest" not in out and "--depth" in out


@pytest.mark.slow
def test_estimators_and_the_design_life_are_what_python_gives(run, folder):
    def csv(flags):
        return pd.read_csv(io.StringIO(run("values", folder, "--csv", *flags.split()).out))

    draws = example().exceedance_rate()
    estimators = csv("--compare-estimators --periods 100").drop(columns="sector")
    np.testing.assert_allclose(estimators, compare_estimators(draws, [100]), rtol=1e-5)
    life = csv("--design-life 25 --chances 0.1")
    assert life["level"].item() == pytest.approx(DesignLife(draws, 25).quantile(0.9), rel=1e-5)
    crest = csv("--design-life 25 --chances 0.1 --depth deep").set_index("quantity")["level"][
        "crest"
    ]
    expected = responses.design_life(example(), "crest", 25, depth="deep").quantile(0.9)
    assert crest == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
def test_months_work_with_values_sets_and_periods(run, tmp_path):
    analysis = fit(
        sound_storms(1, 15), bootstrap=3, covariates="direction,season,year", sectors=2, periods=50
    )
    analysis.save(tmp_path / "analysis.nsev")

    def csv(flags):
        return run("values", tmp_path, "--csv", *flags.split())

    summer = {"months": ["May-Aug"]}
    assert_prints(
        csv("--months may-aug --at year=1980"), analysis.seasonal_values(at="year=1980", **summer)
    )
    assert_prints(
        csv("--months May-Aug --rule capped"), analysis.sector_set(50, "capped", **summer)
    )
    assert_prints(csv("--months May-Aug --return-period 9"), analysis.return_period(9, **summer))
    assert_prints(csv("--trend"), analysis.trend())
    out = run(
        "values", tmp_path, "--months", "Jan,May-Aug", "--rule", "independent", "--at", "year=1980"
    ).out
    assert out.count("composite period  ") == 2 and "The values are at year 1980." in out


def test_every_run_names_its_method(run, folder):
    out = run("values", folder / "peaks.nsev", "--estimator", "MQ").out
    assert "Strategy OK10_CV10: penalised likelihood" in out
    assert "from 20 resamples" in out and "Estimator MQ: the mean" in out


def test_a_wind_has_no_sea_states():
    wind = Source(variable="W10", unit="m/s", is_wave_height=False)
    analysis = nsev.fit(replace(example().storms, source=wind), bootstrap=0)
    out = return_values_text(analysis.return_values(), analysis)
    assert "Whole-storm values of W10 (m/s)" in out and "sea" not in out.lower()


def test_a_status_is_marked_where_it_holds():
    rows = {
        "sector": ["omni", "omni", "90", "90"],
        "period": [1.0, 50.0] * 2,
        "basis": "storm_peak",
    }
    table = pd.DataFrame(rows).assign(value=[1.0, 2.0, 3.0, 4.0], lower=np.nan, upper=np.nan)
    table["status"] = ["ok", "below_seen", "few_storms", "few_storms"]
    _, _, omni, east, *notes = return_values_text(table).splitlines()
    marks = {word: note[0] for note in notes for word in note.split()}
    assert omni.split() == ["omni", "1.0", f"2.0{marks['higher']}"]
    assert east.split() == [f"90{marks['Few']}", "3.0", "4.0"]


@pytest.mark.parametrize("rule", ["independent", "equal-risk", "capped", "NORSOK", "scaled"])
def test_every_rule_prints_its_composite_period(run, folder, rule):
    out = run("values", folder / "peaks.nsev", "--rule", rule, "--periods", "100").out
    period = peaks_analysis().sector_set(100, rule)["composite_period"][0]
    line = next(line for line in out.splitlines() if line.startswith("composite period"))
    assert line.split()[2:] == [f"{period:.3g}", "years"]
    assert out.startswith(f"Storm-peak sets by the {rule} rule")


def test_a_value_given_twice_is_answered_once(run, folder):
    once, twice = (run("values", folder, "--return-period", v) for v in ("9,10", "9,10,9"))
    assert (twice.status, twice.out) == (0, once.out)


def test_a_data_file_is_not_called_a_damaged_analysis(run, tmp_path):
    (tmp_path / "site.csv").write_text("hs,direction\n3,270\n")
    result = run("values", tmp_path / "site.csv")
    assert result.status == 2 and "nsev fit" in result.err and "damaged" not in result.err


def test_the_table_folds_to_the_terminal(run, folder, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out = run("values", folder).out
    assert max(map(len, out.splitlines())) <= 80
    assert out.count(" 1 year ") == out.count("10,000 years") == 2
    assert "nan" not in out and "?" not in out
    for value in example().return_values()["value"].dropna():
        assert f"{value:.1f} (" in out


@pytest.mark.parametrize(
    ("value", "lower", "upper", "cell"),
    [
        (9.087, 8.78, 9.43, "9.1 (8.8-9.4)"),
        (9.087, np.nan, 9.43, "9.1 (up to 9.4)"),
        (9.087, np.nan, np.nan, "9.1"),
        (0.03127, 0.0291, 0.0344, "0.031 (0.029-0.034)"),
        (1254.3, 1084.2, 1378.0, "1254 (1084-1378)"),
        (-1.5, -2.0, -1.0, "-1.5 (-2.0 to -1.0)"),
        (np.nan, np.nan, np.nan, "-"),
    ],
)
def test_cells_keep_their_figures_in_any_unit(value, lower, upper, cell):
    assert cell_text(Column("", [], decimals([value])), Cell(value, lower, upper, "ok")) == cell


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
        ("--depth 25 --associated tp", "only one of"),
        ("--design-life 25 --compare-estimators", "only one of"),
        ("--waves --compare-estimators", "mq and qm"),
        ("--depth 0", "metres above 0"),
        ("--points 12", "needs --contours"),
        ("--associated current", "no associated column 'current'"),
        ("--months May", "--covariates direction,season"),
        ("--months Jun-Aug --design-life 0.25", "--design-life 1"),
        ("--at year=2020", "--covariates direction,year"),
        ("--trend", "--covariates direction,year"),
    ],
)
def test_bad_flags(run, folder, flags, message):
    result = run("values", folder, *flags.split())
    assert (result.status, result.out) == (2, "")
    assert message in result.err
