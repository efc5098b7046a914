"""The public names. Those in released_api.json are promised to every later release."""

import inspect
import json
from pathlib import Path
from typing import get_args, get_type_hints, is_typeddict

import pytest
import typer

import nsev
from nsev.cli.app import app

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


def surface(packages):
    """Every public name with its parameters, and every command with its flags."""
    found = {}
    for module in (nsev, *(getattr(nsev, package) for package in packages)):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            own = inspect.isfunction(item) or inspect.isfunction(getattr(item, "__init__", None))
            found[path] = parameters(item) if own else []
            for kind in inspect.getmro(item) if inspect.isclass(item) else ():
                members = dict.fromkeys(inspect.get_annotations(kind)) | dict(vars(kind))
                for member, value in members.items():
                    if kind.__module__.startswith("nsev") and not member.startswith("_"):
                        names = parameters(value) if inspect.isfunction(value) else []
                        found.setdefault(f"{path}.{member}", names)
    for name, command in typer.main.get_command(app).commands.items():
        options = (option.opts + option.secondary_opts for option in command.params)
        found[f"nsev {name}"] = [flag for flags in options for flag in flags if flag[0] == "-"]
    return found


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_needs_no_import_of_its_own(package, monkeypatch):
    # As in a new process, where nothing has imported it yet.
    monkeypatch.delitem(vars(nsev), package, raising=False)
    assert getattr(nsev, package).__name__ == f"nsev.{package}"


def test_every_released_name_parameter_and_flag_is_still_there():
    released = json.loads(Path(__file__).with_name("released_api.json").read_text())
    present = surface(PACKAGES)
    assert [name for name in released if name not in present] == []
    lost = {name: set(wanted) - set(present[name]) for name, wanted in released.items()}
    assert {name: missing for name, missing in lost.items() if missing} == {}


def test_the_typed_keywords_of_fit_are_the_settings():
    keywords = {name for name in parameters(nsev.fit) if ":" not in name}
    assert keywords - {"storms", "jobs", "progress"} == set(nsev.Settings.names())
