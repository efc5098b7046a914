"""The Python examples of each page of the manual run in order, as one script."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
OWN_FILE = re.compile(r"""nsev\.read\(\[?["']""")
BLOCKS = {
    page.name: EXAMPLE.findall(page.read_text(encoding="utf-8"))
    for page in sorted(DOCS.glob("*.md"))
}
# Without the examples that read a file of the reader's own.
SCRIPTS = {
    page: "\n".join(block for block in blocks if not OWN_FILE.search(block))
    for page, blocks in BLOCKS.items()
}
# These examples need the reader's own files, or a cluster.
NOT_RUN = {"clusters.md", "grids.md", "reading.md", "report.md", "speed.md"}


@pytest.mark.parametrize("page", [page for page, blocks in BLOCKS.items() if blocks])
def test_examples_are_python(page):
    compile("\n".join(BLOCKS[page]), page, "exec")


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p, s in SCRIPTS.items() if s and p not in NOT_RUN])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    (tmp_path / "example.py").write_text(SCRIPTS[page], encoding="utf-8")
    subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=True)
