"""Refresh the example's outputs and figure in the manual. Run: python docs/refresh.py [PAGE...]

On each page that shows output, every `nsev` line of the `sh` and `console` blocks runs, in order,
in a folder of its own. A `console` block then gets the standard output of its commands. If its
last line is `...`, that stands for the last paragraph of the output. A command that needs the
reader's own data is passed over, and so are those that need its results.

Without arguments, it also draws the README's figure and writes the reference.
"""

import contextlib
import io
import re
import runpy
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import nsev
from nsev.cli.app import main

DOCS = Path(__file__).resolve().parent
PAGES = {
    page.name: page
    for page in (DOCS.parent / "README.md", *sorted(DOCS.glob("*.md")))
    if re.search(r"(?m)^\$ nsev ", text := page.read_text(encoding="utf-8"))
    and re.search("--example|coast.csv", text)
}
_BLOCK = re.compile(r"^```(sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"(?:^|^\$ |&& \.venv/bin/)(nsev (?:.*\\\n)*.*)$", re.MULTILINE)
_DATA = (".csv", ".txt", ".gz", ".nc", ".xlsx", ".toml")


def write_peaks(path: Path) -> None:
    """The example's storm peaks, which stand for the reader's own."""
    storms = nsev.find_storms(nsev.read(nsev.example_path()))
    pd.DataFrame({"direction": storms.direction, "hs": storms.value}).to_csv(path, index=False)


def arguments_of(command: str) -> list[str]:
    return shlex.split(command.replace("\\\n", " "), comments=True)[1:]


def write_buoy(path: Path) -> None:
    """Three made-up years of measurements, whose storms are about 8% above the example's."""
    series = nsev.read(nsev.example_path())["1975":"1977"]
    noise = np.convolve(np.random.default_rng(1).normal(0, 0.03, len(series)), np.ones(8), "same")
    height = 0.98 * series.value**1.05 * np.exp(noise)
    pd.DataFrame({"time": series.time, "hs": height.round(2)}).to_csv(path, index=False)


def output_of(command: str, for_fits: Sequence[str]) -> str:
    arguments = arguments_of(command)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main([*arguments, *(for_fits if arguments[0] == "fit" else ())])
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"Exit status {stop.code}: {command}") from None
    return printed.getvalue()


def refreshed(text: str, for_fits: Sequence[str] = ()) -> str:
    """The page with fresh output. `for_fits` are flags to add to each `nsev fit`."""
    unwritten: set[str] = set()

    def can_run(command: str) -> bool:
        arguments = arguments_of(command)
        needed = (word for word in arguments if word.endswith(_DATA) or word == arguments[1])
        if all(Path(w).exists() or not (w.endswith(_DATA) or w in unwritten) for w in needed):
            return True
        unwritten.add(
            arguments[arguments.index("--out") + 1] if "--out" in arguments else "results"
        )
        print(f"Passed over: {command}", file=sys.stderr)
        return False

    def run(block: re.Match[str]) -> str:
        commands = _COMMAND.findall(block[2])
        outputs = [f"$ {each}\n{output_of(each, for_fits)}" for each in commands if can_run(each)]
        if block[1] == "sh" or not commands or len(outputs) < len(commands):
            return block[0]
        session = "".join(outputs)
        if block[2].endswith("...\n"):
            session = session.rstrip().rpartition("\n\n")[0] + "\n...\n"
        return f"```console\n{session}```"

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_peaks(Path("peaks.csv"))
        write_buoy(Path("buoy.csv"))
        if "coast.csv" in text:
            with Path("coast.csv").open("w") as file:
                module = [sys.executable, "-m", "casestudies.scorecard.coasts"]
                subprocess.run(module, stdout=file, cwd=DOCS.parent, check=True)
        return _BLOCK.sub(run, text)


if __name__ == "__main__":
    for name in sys.argv[1:] or PAGES:
        page = PAGES[Path(name).name]
        text = refreshed(page.read_text(encoding="utf-8"), ["--no-report"])
        page.write_text(text, encoding="utf-8")
    if not sys.argv[1:]:
        for script in ("figures/draw.py", "make_reference.py"):
            runpy.run_path(str(DOCS / script), run_name="__main__")
