"""The Python examples of each page of the manual run in order, as one script."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
SCRIPTS = {
    page.name: "\n".join(EXAMPLE.findall(page.read_text(encoding="utf-8")))
    for page in sorted(DOCS.glob("*.md"))
}
# These examples need the reader's own files, or a cluster.
NOT_RUN = {"clusters.md", "grids.md", "reading.md", "report.md", "speed.md"}


@pytest.mark.parametrize("page", [page for page, script in SCRIPTS.items() if script])
def test_examples_are_python(page):
    compile(SCRIPTS[page], page, "exec")


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p, s in SCRIPTS.items() if s and p not in NOT_RUN])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    (tmp_path / "example.py").write_text(SCRIPTS[page], encoding="utf-8")
    subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=True)
