"""The public names."""

import inspect
from typing import get_args, get_type_hints, is_typeddict

import numpy as np
import pytest

import nsev
from nsev.settings.calibration import CalibrationOptions

PACKAGES = [
    *("diagnostics", "joint", "plots", "readers"),
    *("responses", "returns", "runs", "stationary"),
]


def parameters(function):
    """Their names. One that may be given by position has its place, and a typed ** is spelt out."""
    names = []
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            keywords = next(iter(get_args(parameter.annotation)), None)
            names += get_type_hints(keywords) if is_typeddict(keywords) else []
        elif parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            names += [parameter.name, f"{place}:{parameter.name}"]
        else:
            names.append(parameter.name)
    return [name for name in names if not name.rpartition(":")[2].startswith("_")]


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_needs_no_import_of_its_own(package, monkeypatch):
    # As in a new process, where nothing has imported it yet.
    monkeypatch.delitem(vars(nsev), package, raising=False)
    assert getattr(nsev, package).__name__ == f"nsev.{package}"


def test_the_typed_keywords_of_fit_are_the_settings():
    keywords = {name for name in parameters(nsev.fit) if ":" not in name}
    settings = {*nsev.Settings.names(), *CalibrationOptions.names()}
    assert keywords - {"storms", "jobs", "progress", "calibrate"} == settings


def test_a_repr_is_short_however_large_the_arrays():
    many = np.linspace(1, 2, 500)
    sea = nsev.responses.SeaState(hs=many, tp=many, tm01=many, tm02=many)
    peaks = nsev.responses.Peaks(nsev.responses.ForristallHeight()(sea), many)
    task = nsev.runs.Task("sum", sum, (many,))
    status = nsev.runs.Status(tuple(map(str, many)), (), {})
    estimates = nsev.stationary.fit_samples(np.outer(many, many), "moments")
    for thing in (sea, peaks, task, status, estimates, nsev.runs.Run("tasks", [task])):
        assert repr(thing).startswith(type(thing).__name__) and len(repr(thing)) < 200
    settings = repr(nsev.Settings(seed=7))
    assert "seed=7" in settings and "bootstrap" not in settings
