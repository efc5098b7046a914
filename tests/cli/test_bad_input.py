"""Bad input gets its cause and remedy with exit status 2, and earlier results stay whole."""

import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import nsev
from nsev.archive import read_archive, write_archive
from tests.analysis.samples import peaks, peaks_analysis

QUICK = "--years 33 --bootstrap 2 --no-report"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame({"direction": peaks().direction, "hs": peaks().value})
    table.to_csv("peaks.csv", index=False)
    table[:12].to_csv("few.csv", index=False)
    table.assign(hs=4.0).to_csv("equal.csv", index=False)
    (tmp_path / "empty.csv").touch()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_refused(result, *words):
    assert (result.status, result.out) == (2, "")
    message = result.err.partition("Error: ")[2]
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    ("arguments", "cause", "remedy"),
    [
        (f"absent.csv {QUICK}", "absent.csv", "Check"),
        (f"empty.csv {QUICK}", "empty", "empty.csv"),
        (f"peaks.csv {QUICK} --value height", "height", "hs"),
        (f"few.csv {QUICK}", "Too few storms", "nsev stationary"),
        (f"peaks.csv {QUICK} --threshold 50", "Too few storms", "Lower the threshold"),
        (f"equal.csv {QUICK}", "equal", "--value"),
        ("peaks.csv", "years", "--years"),
        ("peaks.csv --years 0", "years", "above 0"),
        (f"peaks.csv {QUICK} --periods 100,0", "--periods", "above 0"),
        (f"peaks.csv {QUICK} --periods -1", "--periods", "above 0"),
        (f"peaks.csv {QUICK} --strategy best", "no strategy 'best'", "OK10_CV10"),
        ("", "files", "--example"),
    ],
)
def test_fit_refuses(run, arguments, cause, remedy):
    assert_refused(run("fit", *arguments.split()), cause, remedy)


def test_values_refuses_missing_damaged_and_newer_analyses(run, tmp_path):
    path = tmp_path / "analysis.nsev"
    assert_refused(run("values", tmp_path), "analysis.nsev", "Check the path")
    peaks_analysis().save(path)
    header, arrays = read_archive(path)
    write_archive(path, header | {"format_version": 1000}, arrays)
    assert_refused(run("values", tmp_path), "newer nsev", "Upgrade")
    path.write_bytes(path.read_bytes()[:-100])
    assert_refused(run("values", tmp_path), "damaged", "run the analysis again")


def test_a_folder_that_cannot_be_written_is_found_before_fitting(run, monkeypatch):
    monkeypatch.setattr(nsev, "fit", lambda *_, **__: pytest.fail("The fit began."), raising=False)
    result = run("fit", "peaks.csv", *QUICK.split(), "--out", "empty.csv/results")
    assert_refused(result, "Cannot write", "choose a folder")


def test_an_interruption_while_writing_keeps_earlier_results(run, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    assert run("fit", "peaks.csv", *QUICK.split()).status == 0
    before = contents(tmp_path / "results")
    monkeypatch.setattr(nsev.Analysis, "save", interrupt)
    assert run("fit", "peaks.csv", *QUICK.split(), "--seed", "2").status == 130
    assert contents(tmp_path / "results") == before


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_while_fitting_stops_at_once_and_keeps_earlier_results(run, tmp_path):
    assert run("fit", "peaks.csv", *QUICK.split(), "--strategy", "OK10_CV10").status == 0
    before = contents(tmp_path / "results")
    arguments = "fit peaks.csv --years 33 --strategy OK10_CV10 --bootstrap 100000 --jobs 2"
    with subprocess.Popen(
        [sys.executable, "-m", "nsev", *arguments.split()],
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would hand down its indifference to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            process.stderr.readline()
            time.sleep(5)
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert contents(tmp_path / "results") == before


def test_help_does_not_wait_for_the_numerical_libraries():
    script = "import sys, nsev.cli.app; print({'numba', 'pandas', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_running_out_of_memory_gives_a_remedy_and_keeps_the_fit(run, monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr("nsev.report.folder.summary", exhaust)
    result = run("fit", "peaks.csv", *QUICK.split(), "--out", "results")
    assert result.status == 1
    assert "Lower --bootstrap" in result.err and "The fit is saved as" in result.err
    assert len(nsev.load("results").storms) == len(peaks())
