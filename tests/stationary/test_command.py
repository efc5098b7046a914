import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import genpareto, norm

from nsev.stationary import fit_lwm
from tests.stationary.samples import GODA, pareto_samples


@pytest.fixture
def goda(run, tmp_path):
    path = tmp_path / "goda.csv"
    path.write_text("\n".join(["hs", *map(str, GODA)]))
    return lambda *flags: run("stationary", path, "--threshold", 4, "--years", 10.74, *flags)


def test_maximum_likelihood_on_godas_sample(goda):
    done = goda("--periods", "0.1,50", "--known-rate", "--json")
    result = json.loads(done.out)
    unknown, known = result["return_values"]
    assert (unknown["value"], unknown["status"]) == (None, "below_threshold")
    numbers = [known[name] for name in ("period", "value", "lower", "upper")]
    assert numbers == pytest.approx([50, 8.34, 7.73, 12.12], abs=0.005)
    assert "Only 21 peaks" in result["warnings"][0]
    assert "Warning: Only 21 peaks" in done.err


def test_the_table(goda):
    lines = goda("--periods", "0.1,50", "--interval", "delta_expected", "--known-rate").out
    assert "21 of 21 peaks in 10.74 years exceed 4." in lines
    assert [line.split() for line in lines.splitlines()[-2:]] == [
        ["0.1", "-", "-", "-", "below", "threshold"],
        ["50", "8.34", "7.74", "8.94"],
    ]


@pytest.mark.parametrize(("delta", "published"), [(0.005, 10.21), (1.5, 9.01)])
def test_the_likelihood_weighted_method(goda, delta, published):
    result = json.loads(goda("--method", "lwm", "--delta", delta, "--periods", 50, "--json").out)
    assert (result["delta"], result["interval"]) == (delta, "region")
    assert result["return_values"][0]["value"] == pytest.approx(published, abs=0.15)


def test_a_prior_on_the_shape_tames_long_periods(goda):
    flags = "--method", "lwm", "--periods", 10_000, "--json"
    flat, held = (
        json.loads(goda(*flags, *more).out)["return_values"][0]
        for more in ([], ["--shape-prior", "-0.1,0.15"])
    )
    assert (flat["status"], held["status"]) == ("poorly_constrained", "ok")
    direct = fit_lwm(GODA, threshold=4, years=10.74, prior={"shape": norm(-0.1, 0.15)})
    assert held["value"] == pytest.approx(direct.return_values([10_000]).value[0], rel=1e-5)


@pytest.mark.parametrize(
    ("header", "line"), [("", "{}"), ("direction,hs\n", "270,{}"), ("direction,hs\n", ",{}")]
)
def test_peaks_need_no_header_and_no_direction(run, tmp_path, header, line):
    path = tmp_path / "peaks.csv"
    path.write_text(header + "\n".join(map(line.format, GODA)))
    out = run("stationary", path, "--threshold", 4, "--years", 10.74, "--periods", 50).out
    assert out.splitlines()[-1].split()[:2] == ["50", "8.34"]
    assert ("Return values, with" in out) == (not header)


@pytest.mark.parametrize("method", ["moments", "pwm", "eb"])
def test_the_bootstrap_repeats_with_its_seed(goda, method):
    flags = "--method", method, "--bootstrap", 50
    assert goda(*flags).out == goda(*flags).out != goda(*flags, "--seed", 2).out


def test_the_annual_maximum_definition_drops_the_default_one_year_value(goda):
    result = json.loads(goda("--period-definition", "annual_maximum", "--json").out)
    assert [row["period"] for row in result["return_values"]] == [10, 100, 1000, 10_000]


def test_a_series_is_fitted_by_its_storm_peaks(run, tmp_path):
    peaks = 3 + pareto_samples(-0.1, 200)
    values = np.random.default_rng(1).uniform(0.9, 1.0, (200, 40))
    values[:, 10:25] = 1 + (peaks[:, None] - 1) * np.bartlett(17)[1:-1]
    time = pd.date_range("2001-01-01", periods=values.size, freq="3h")
    pd.DataFrame({"time": time, "hs": values.ravel()}).to_csv(tmp_path / "s.csv", index=False)
    result = json.loads(run("stationary", tmp_path / "s.csv", "--threshold", 3, "--json").out)
    assert result["exceedances"] == 200
    assert result["years"] == pytest.approx(1000 / 365.25, rel=0.001)
    assert result["shape"] == pytest.approx(genpareto.fit(peaks, floc=3)[0], abs=1e-3)
    too_low = run("stationary", tmp_path / "s.csv", "--threshold", 1)
    assert (too_low.status, "--storm-quantile" in too_low.err) == (2, True)


@pytest.mark.slow
def test_the_estimators_and_the_design_life_are_sums_over_the_posterior(goda):
    flags = "--method", "lwm", "--shape-prior", "-0.1,0.15", "--periods", 50
    flags += "--compare-estimators", "--design-life", 25, "--chances", 0.1, "--levels", "3,9"
    result = json.loads(goda(*flags, "--json").out)
    nodes = fit_lwm(GODA, threshold=4, years=10.74, prior={"shape": norm(-0.1, 0.15)}).nodes()
    tails, rate = genpareto(nodes["shape"], 4, nodes.scale), 21 / 10.74

    def chance(level, years):
        return nodes.weight @ -np.expm1(-years * rate * tails.sf(level))

    (row,) = result["estimators"]
    assert row["q2"] == pytest.approx(nodes.weight @ tails.isf(1 / (50 * rate)), rel=1e-4)
    assert chance(row["q3"], 1) == pytest.approx(-np.expm1(-1 / 50), rel=1e-3)
    assert chance(row["q4"], 50) == pytest.approx(1 - np.exp(-1), rel=1e-3)
    nine, tenth, three = result["design_life"]
    assert nine["chance"] == pytest.approx(chance(9, 25), rel=1e-3)
    assert chance(tenth["level"], 25) == pytest.approx(0.1, rel=1e-3)
    assert three["chance"] is None
    assert f"{row['q3']:.2f}" in goda(*flags).out


def test_a_flag_without_effect_is_pointed_out(goda):
    assert "--delta has no effect" in goda("--delta", 0.1).err
    assert "--seed has no effect" in goda("--seed", 3).err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "best"], "ml, moments, pwm, eb, lwm"),
        (["--interval", "region"], "--interval profile"),
        (["--method", "lwm", "--interval", "profile"], "--interval region"),
        (["--method", "lwm", "--delta", 0], "above 0"),
        (["--method", "lwm", "--shape-prior", "0.1,0"], "as in -0.1,0.15"),
        (["--levels", 9], "needs --design-life"),
        (["--method", "lwm", "--extremal-index", 0.5], "independent peaks"),
        (["--threshold", 7], "2 of 21 peaks"),
        (["--example"], "either files or --example"),
    ],
)
def test_bad_input_exits_with_status_2(goda, flags, message):
    done = goda(*flags)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
