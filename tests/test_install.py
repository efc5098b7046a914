"""A new user's first steps, from the committed files and in environments of their own."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.runs.grids import RUN, scaled_grid

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.slow


def call(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run(command, cwd=cwd, env=environment, check=True)


def check_example(folder):
    table = pd.read_csv(folder / "return_values.csv").query("sector == 'omni' and period == 100")
    assert table["value"].to_numpy() == pytest.approx(12.8, rel=0.1)
    assert "MET Norway" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A fresh clone, in which the README's first command has run."""
    folder = tmp_path_factory.mktemp("install") / "nsev"
    call("git", "clone", "--quiet", ROOT, folder, cwd=ROOT)
    readme = (folder / "README.md").read_text(encoding="utf-8")
    call("sh", "-c", re.search(r"^python3 .*$", readme, re.MULTILINE)[0], cwd=folder)
    return folder


def test_the_first_command_of_the_readme(clone):
    check_example(clone / "results")


def test_a_missing_extra_gets_its_install_command(clone, tmp_path):
    (tmp_path / "grid.nc").write_bytes(b"CDF\x01" + bytes(64))
    command = [clone / ".venv/bin/nsev", "inspect", "grid.nc"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert 'pip install ".[netcdf]"' in done.stderr


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the lowest versions have no wheels for it")
def test_the_lowest_versions_run_the_example_and_a_netcdf_file(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    floors = [*project["dependencies"], *extras["netcdf"], *extras["cluster"]]
    assert all(">=" in floor for floor in floors)
    python = tmp_path / "venv/bin/python"
    call(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    install = [python, "-m", "pip", "install", "--only-binary=:all:", "--no-compile"]
    call(*install, *(floor.replace(">=", "==") for floor in floors), cwd=tmp_path)
    shutil.copytree(ROOT / "nsev", tmp_path / "nsev", ignore=shutil.ignore_patterns("__pycache__"))
    call(python, "-m", "nsev", "fit", "--example", "--bootstrap", "48", cwd=tmp_path)
    check_example(tmp_path / "results")

    scaled_grid([[1.0, np.nan, 1.25]]).to_netcdf(tmp_path / "grid.nc")
    (tmp_path / "RUN.toml").write_text(RUN)
    call(python, "-c", "import cftime, nsev.runs.cluster", cwd=tmp_path)
    call(python, "-m", "nsev", "batch", "RUN.toml", cwd=tmp_path)
    with xr.open_dataset(tmp_path / "out" / "return_values.nc") as results:
        west, land, east = results["value"][-1, 0, 0].to_numpy()
    assert np.isnan(land) and east / west == pytest.approx(1.25, rel=0.005)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_example_runs_outside_the_checkout(clone, source, tmp_path):
    python, target = clone / ".venv/bin/python", f"git+{clone.as_uri()}"
    if source == "wheel":
        call(sys.executable, "-m", "pip", "wheel", "--no-deps", clone, cwd=tmp_path)
        (target,) = tmp_path.glob("nsev-*.whl")
    call(python, "-m", "pip", "install", "--force-reinstall", "--no-deps", target, cwd=tmp_path)
    call(python, "-m", "nsev", "fit", "--example", "--bootstrap", "48", cwd=tmp_path)
    check_example(tmp_path / "results")
