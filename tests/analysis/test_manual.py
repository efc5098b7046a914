"""The Python examples of each page of the manual run in order, as one script."""

import ast
import inspect
import re
import subprocess
import sys
from functools import reduce
from pathlib import Path

import pytest

import nsev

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
def test_examples_call_public_names_with_their_own_keywords(page):
    """This reaches the examples that cannot be run."""
    for call in ast.walk(ast.parse("\n".join(BLOCKS[page]))):
        if isinstance(call, ast.Call) and re.fullmatch(r"nsev[.\w]+", ast.unparse(call.func)):
            names = ast.unparse(call.func).split(".")[1:]
            # Not `hasattr`, which also finds any module that another test has imported.
            assert names[0] in dir(nsev)
            keywords = dict.fromkeys(keyword.arg for keyword in call.keywords if keyword.arg)
            inspect.signature(reduce(getattr, names, nsev)).bind_partial(*call.args, **keywords)


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p, s in SCRIPTS.items() if s and p not in NOT_RUN])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    (tmp_path / "example.py").write_text(SCRIPTS[page], encoding="utf-8")
    subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=True)
