"""What `nsev values` imports decides how soon it answers."""

import subprocess
import sys

import pytest

SLOW = {
    *("scipy.stats", "scipy.optimize", "scipy.interpolate", "scipy.ndimage"),
    *("joblib", "matplotlib", "sklearn", "xarray", "nsev.readers"),
}


@pytest.mark.slow
def test_the_answers_import_nothing_slow():
    script = "import sys, nsev.cli.app, nsev.cli.answers; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "nsev.tables.entries" in imported
    assert not SLOW.intersection(imported)
