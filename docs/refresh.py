"""Run the commands of the guides, and paste what they print. Run: python docs/refresh.py [PAGE...]

Every `nsev` line of a page's `sh` and `console` blocks runs, in order, in a folder of its own.
A `console` block then gets the standard output of its commands. If its last line is `...`, that
stands for the last paragraph of the output.
"""

import contextlib
import io
import re
import shlex
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import nsev
from nsev.cli.app import main

DOCS = Path(__file__).resolve().parent
PAGES = {
    page.name: page
    for page in (
        DOCS.parent / "README.md",
        *(DOCS / f"{name}.md" for name in ("walkthrough", "campaign", "verifying")),
        *(DOCS / f"{name}.md" for name in ("paper", "stationary")),
    )
}
_BLOCK = re.compile(r"^```(sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"(?:^|^\$ |&& \.venv/bin/)(nsev (?:.*\\\n)*.*)$", re.MULTILINE)


def write_peaks(path: Path) -> None:
    """The example's storm peaks, which stand for the reader's own."""
    storms = nsev.find_storms(nsev.read(nsev.example_path()))
    pd.DataFrame({"direction": storms.direction, "hs": storms.value}).to_csv(path, index=False)


def output_of(command: str, for_fits: Sequence[str]) -> str:
    arguments = shlex.split(command.replace("\\\n", " "), comments=True)[1:]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main([*arguments, *(for_fits if arguments[0] == "fit" else ())])
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"Exit status {stop.code}: {command}") from None
    return printed.getvalue()


def refreshed(text: str, for_fits: Sequence[str] = ()) -> str:
    """The page with fresh output. `for_fits` are flags to add to each `nsev fit`."""

    def run(block: re.Match[str]) -> str:
        commands = _COMMAND.findall(block[2])
        session = "".join(f"$ {command}\n{output_of(command, for_fits)}" for command in commands)
        if block[2].endswith("...\n"):
            session = session.rstrip().rpartition("\n\n")[0] + "\n...\n"
        return f"```console\n{session}```" if block[1] == "console" else block[0]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_peaks(Path("peaks.csv"))
        return _BLOCK.sub(run, text)


if __name__ == "__main__":
    for name in sys.argv[1:] or PAGES:
        page = PAGES[Path(name).name]
        text = refreshed(page.read_text(encoding="utf-8"), ["--no-report"])
        page.write_text(text, encoding="utf-8")
