"""The North Sea study: its true values, its command, and its agreement with the paper."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import nsev
from casestudies.north_sea import penalty_grids, study, summary
from casestudies.north_sea.__main__ import main
from casestudies.north_sea.files import published, read_raw

pytestmark = pytest.mark.slow

SMALL = "--cases 1,10 --repeats 2 --bootstrap 3 --jobs 1 --no-figures"


def command(folder, text):
    return main(["--out", str(folder), *text.split()])


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    assert command(folder, SMALL) == 0
    return folder


def test_true_octant_values_are_the_published_ones(capsys):
    assert main(["--truth"]) == 0
    truth = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(truth) == ["case", "sector", "period_ratio", "truth"]
    assert len(truth) == 16 * 9 * 2
    ours = truth.query("period_ratio == 1000").set_index(["case", "sector"]).truth
    theirs = published("octant_return_values")
    assert len(theirs) == 128
    for case, centre, value in theirs.itertuples(index=False):
        assert ours[case, str(centre)] == pytest.approx(value, rel=0.005, abs=0.02)


def test_bias_table(small):
    bias = read_raw(small)["bias"]
    assert " ".join(bias) == (
        "case repeat strategy sector period_ratio estimate truth fractional_bias lower upper"
    )
    assert len(bias) == 2 * 2 * 2 * (14 * 5 + 2)
    assert not bias.duplicated(["case", "repeat", "strategy", "sector", "period_ratio"]).any()
    assert set(bias[bias.strategy.str.startswith("Constant0.9")].sector) == {"omni"}
    fitted = bias.dropna()
    assert fitted.fractional_bias.to_numpy() == pytest.approx(
        fitted.estimate / fitted.truth - 1, abs=1e-8
    )
    assert fitted[fitted.sector != "270"].fractional_bias.abs().median() < 0.15
    by_period = fitted.pivot(
        index=["case", "repeat", "strategy", "sector"], columns="period_ratio", values="estimate"
    )
    assert (by_period[1000] > by_period[100]).all()


def test_constant0_in_an_octant_is_scipys_fit_to_its_storms():
    arrays = study.analyse(10, 1, study.Design(("Constant0_MQ",), bootstrap=0))
    ours = arrays["bias.estimate"][arrays["bias.sector"] == "0"]
    storms = study.draw_sample(10, 1, 1)[0]
    excess = storms.value[(storms.direction < 22.5) | (storms.direction >= 337.5)]
    scale, shape = optimize.minimize(
        lambda x: min(1e9, -stats.genpareto.logpdf(excess, x[1], scale=x[0]).sum()),
        [4, -0.05],
        method="Nelder-Mead",
        bounds=[(0.1, 10), (-0.5, 0)],
        tol=1e-9,
    ).x
    chance = -np.log1p(-1 / np.array([100, 1000])) / 125
    assert ours == pytest.approx(stats.genpareto.isf(chance, shape, scale=scale), rel=1e-5)


def test_an_octant_with_too_few_storms_is_counted_and_left_empty(small):
    raw = read_raw(small)
    fits, empty = raw["fits"], raw["bias"][raw["bias"].estimate.isna()]
    assert (fits.fitted == (fits.storms >= 5)).all()
    assert len(empty) == 4 * (fits.fitted == 0).sum() > 0
    assert set(zip(empty.case, empty.sector, strict=True)) == {(1, "270")}
    assert pd.read_csv(small / "effort.csv").samples_not_fitted.sum() == len(empty) / 4


def test_shards_resume_and_give_the_same_table(small, tmp_path):
    assert command(tmp_path, f"{SMALL} --shard 1/2") == 0
    assert not (tmp_path / "bias.csv").exists()
    done = {path: path.stat().st_mtime_ns for path in (tmp_path / "tasks").glob("*/*")}
    assert len(done) == 2
    assert command(tmp_path, SMALL) == 0
    assert done == {path: path.stat().st_mtime_ns for path in done}
    assert (tmp_path / "bias.csv").read_bytes() == (small / "bias.csv").read_bytes()


def test_a_strategy_alone_gives_its_rows_of_the_whole(small, tmp_path):
    assert command(tmp_path, f"{SMALL} --cases 10 --strategies mm_cv10_qm") == 0
    whole = read_raw(small)["bias"].query("case == 10 and strategy == 'MM_CV10_QM'")
    assert read_raw(tmp_path)["bias"].equals(whole.reset_index(drop=True))


def test_the_default_strategy_stands_beside_the_papers(small, tmp_path):
    assert command(tmp_path, f"{SMALL} --strategies paper,evidence") == 0
    bias = read_raw(tmp_path)["bias"]
    ours = bias.query("strategy == 'evidence' and case == 10 and repeat == 1 and sector == 'omni'")
    storms, seed = study.draw_sample(10, 1, 1)
    shape = {"splines": 10, "cells": 32, "grid": 32, "period_definition": "annual_maximum"}
    direct = nsev.fit(storms, threshold=0, rate=1000, bootstrap=3, seed=seed, **shape)
    assert list(ours.estimate) == pytest.approx(list(direct.return_values([100, 1000], 1).value))
    for name in ("t_statistics", "findings", "agreement"):
        assert (tmp_path / f"{name}.csv").read_bytes() == (small / f"{name}.csv").read_bytes()
    assert command(tmp_path, f"{SMALL} --strategies evidence") == 0
    assert set(pd.read_csv(tmp_path / "quartiles.csv").strategy) == {"evidence"}


def test_a_constant_guess_has_no_skill_though_it_is_often_near():
    theirs = published("fractional_bias_quartiles").query("sector == 'omni' and cases == 'all'")
    boxes = theirs.assign(period_ratio=1000, published_median=theirs["median"])
    exact = summary.agreement(boxes).iloc[0]
    assert (exact.skill, exact.near) == (1, 16)
    guesses = pd.concat(
        summary.agreement(boxes.assign(median=guess)) for guess in np.arange(-0.08, -0.02, 0.001)
    )
    assert guesses.skill.max() == pytest.approx(0, abs=1e-3)
    assert 12 <= guesses.near.max() <= exact.near_by_constant


@pytest.mark.parametrize("change", ["--seed 2", "--setting splines=5"])
def test_a_changed_study_is_fitted_again(tmp_path, change):
    tiny = f"{SMALL} --cases 10 --repeats 1 --strategies OK10_CV10"
    estimates = []
    for text in (tiny, f"{tiny} {change}"):
        assert command(tmp_path, text) == 0
        estimates.append(read_raw(tmp_path)["bias"].estimate)
    assert (estimates[0] != estimates[1]).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("--cases 17", "1 to 16"),
        ("--cases 5-2", "1 to 16"),
        ("--strategies OK20_CV10", "no strategy"),
        ("--repeats 0", "--repeats"),
        ("--bootstrap -1", "bootstrap"),
        ("--seed -1", "seed"),
        ("--jobs 0", "jobs"),
        ("--setting cells=8", "NAME=VALUE"),
        ("--setting splines=many", "splines"),
        ("--redraw", "missing or damaged"),
    ],
)
def test_bad_options(tmp_path, capsys, text, message):
    assert command(tmp_path, text) == 2
    assert message in capsys.readouterr().err


def test_t_statistic_of_one_dummy_is_students():
    error = np.random.default_rng(0).normal(0, [0.1] * 20 + [0.3] * 20)
    strategy = ["OK10_CV10_MQ"] * 20 + ["OK10_CV2_MQ"] * 20
    ours = summary.regress(
        pd.DataFrame({"case": 1, "strategy": strategy, "fractional_bias": error})
    )
    logs = np.log(np.abs(error))
    assert ours == {"CV2": pytest.approx(stats.ttest_ind(logs[20:], logs[:20]).statistic)}


def test_the_rough_end_brackets_95_in_100_of_the_optima_that_can_be_bracketed():
    wide = penalty_grids.WIDE
    chosen = np.repeat(wide[[0, 3, 5, 12, -1]], [50, 5, 1, 94, 50])
    assert penalty_grids.rough_end(chosen) == wide[4]


@pytest.mark.parametrize("strategy", ["OK10_CV10", "MM_CV10"])
def test_the_default_grid_seldom_binds(strategy):
    design = study.Design((f"{strategy}_QM",), bootstrap=12, seed=7)
    at_edge = sum(study.analyse(case, 1, design)["fits.at_edge"].sum() for case in range(1, 17))
    assert 0 < at_edge / (16 * 13) < 0.2


def test_a_reduced_study_agrees_with_the_paper(tmp_path):
    assert command(tmp_path, "--repeats 6 --bootstrap 20 --jobs 2") == 0
    boxes = pd.read_csv(tmp_path / "quartiles.csv")
    omni = boxes.query("period_ratio == 100 and sector == 'omni' and cases == 'all'")
    assert len(omni) == 16
    # The full study's 0.04, and two standard errors of a median of 96 samples.
    assert (omni["median"] - omni.published_median).abs().max() < 0.04 + 0.03
    findings = pd.read_csv(tmp_path / "findings.csv").query("period_ratio == 100")
    assert len(findings) == 5
    assert (findings.holds > findings.of / 2).all()
    effort = pd.read_csv(tmp_path / "effort.csv")
    assert effort.unconverged.sum() < effort.fits.sum() / 1000
    figures = list((tmp_path / "figures").iterdir())
    assert len(figures) == 30
    assert all(path.stat().st_size > 10_000 for path in figures)


def test_redraw_needs_only_the_three_tables(small, tmp_path):
    for name in ("bias", "fits", "curves"):
        (tmp_path / f"{name}.csv").write_bytes((small / f"{name}.csv").read_bytes())
    assert command(tmp_path, "--redraw --jobs 1") == 0
    assert (tmp_path / "quartiles.csv").read_bytes() == (small / "quartiles.csv").read_bytes()
    assert (tmp_path / "figures" / "fig04_OK10_CV2.png").exists()
