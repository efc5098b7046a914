"""A second process compiles for the first run. With other types, its work would be wasted."""

import sys

import pytest

import nsev
from casestudies.scorecard.climates import CLIMATES
from nsev.kernels import ahead, caching


@pytest.mark.filterwarnings("ignore::nsev.NsevWarning")
def test_the_types_compiled_ahead_are_those_that_a_run_uses():
    storms = nsev.StormModel(rate=40, threshold=2, scale=1.5, shape=-0.1).simulate(count=400)
    analysis = nsev.fit(storms, covariates="direction", bootstrap=4)
    analysis.return_values([100], 1, estimator="QM")
    analysis.return_period([8], 1)
    nsev.diagnostics.high_threshold_fit(analysis).return_values([100], interval="profile")
    series = CLIMATES["no_season"].series(1, years=3, step=6)
    nsev.responses.wave_values(nsev.fit(series, bootstrap=2, depth="deep"), [10], 1)
    for kernel, types in ahead.calls():
        assert types in kernel.signatures, kernel.__name__


@pytest.mark.slow
def test_a_kernel_is_waited_for_until_the_other_process_has_it():
    other = caching._Ahead()
    other.wait_for("follow_path")
    assert other.pending == {kernel.__name__ for kernel, _ in ahead.calls()}
    other.wait_for("run_chains")
    assert "run_chains" not in other.pending and "solve_each" in other.pending
    other.stop()


def test_a_process_that_fails_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(sys, "path", [])
    monkeypatch.setenv("PYTHONHOME", "no such folder")
    other = caching._Ahead()
    monkeypatch.undo()
    other.wait_for("run_chains")
    assert other.pending == set()
    other.stop()
