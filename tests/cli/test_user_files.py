"""No command costs the user a file."""

import errno
import importlib
import json
import shlex
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import nsev
from nsev.archive import ResultsFolder
from nsev.archive.folder import LIST_FILE
from nsev.errors import OutputError
from nsev.report.folder import result_names
from nsev.report.rerun import rerun_command
from nsev.tables.findings import Findings
from tests.runs.trials import ROOT, write_peaks, write_run

QUICK = ["--years=30", "--bootstrap=2", "--sectors=1", "--jobs=1", "--no-report"]
pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")


@pytest.fixture(autouse=True)
def in_a_folder_with_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_peaks(tmp_path / "data" / "site.csv", seed=1)


@pytest.fixture
def no_fit(monkeypatch):
    monkeypatch.setattr(nsev, "fit", lambda *_, **__: pytest.fail("The fit began."))


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def mine(*names):
    for path in map(Path, names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    return {Path(name): b"mine" for name in names}


def analysis():
    return nsev.fit(nsev.read("data/site.csv", years=30), bootstrap=2, sectors=1)


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
@pytest.mark.parametrize("given", ["peaks.csv", "p*.csv", "link.csv"])
def test_an_input_is_never_replaced(run, no_fit, given, flags):
    shutil.copy("data/site.csv", "peaks.csv")
    Path("link.csv").symlink_to("peaks.csv")
    before = contents()
    result = run("fit", given, *QUICK, "--out", ".", *flags)
    assert result.status == 2 and "the input peaks.csv" in result.err and contents() == before


@pytest.mark.parametrize("name", ["summary.json", "analysis.nsev", "figures/fit.png", "figures"])
def test_a_users_file_is_named_before_the_fit(run, no_fit, name):
    mine(name)
    before = contents()
    result = run("fit", "data/site.csv", "--years=30", "--out", ".")
    assert result.status == 2 and name in result.err and contents() == before


def test_overwrite_replaces_only_what_is_in_the_way(run):
    kept = mine("report.html", "figures/fit.png", "sector_sets.csv")
    mine("summary.json")
    for flags in (["--overwrite"], []):
        assert run("fit", "data/site.csv", *QUICK, "--out", ".", *flags).status == 0
        assert kept.items() <= contents().items()
    assert json.loads(Path("summary.json").read_text())["storms"] == 200


def test_a_result_that_was_edited_or_is_read_is_the_users(run):
    assert run("fit", "data/site.csv", *QUICK).status == 0
    assert "the input" in run("fit", "results/peaks.csv", *QUICK).err
    shutil.copy("results/peaks.csv", "peaks.csv")
    assert run("fit", "peaks.csv", *QUICK).status == 0
    with Path("results/return_values.csv").open("a") as file:
        file.write("checked,by,me\n")
    assert "changed since" in run("fit", "peaks.csv", *QUICK).err


def write(folder, *names):
    with folder.replacing(remove_stale=True) as new:
        for name in names:
            (new / name).parent.mkdir(exist_ok=True)
            (new / name).write_text(name)


def test_a_subfolder_may_get_wholly_new_files():
    write(ResultsFolder(Path("out")), "maps/100")
    write(ResultsFolder(Path("out")), "maps/50")
    assert contents("out/maps") == {Path("out/maps/50"): b"maps/50"}


def test_a_move_that_fails_loses_nothing_and_says_how_the_folder_stands(monkeypatch):
    def move(path, to):
        if to.name == "c":
            raise PermissionError(errno.EACCES, "Permission denied")
        path.rename(to)

    write(ResultsFolder(Path("out")), "a")
    monkeypatch.setattr(Path, "replace", move)
    with pytest.raises(OutputError, match="both old and new"):
        write(ResultsFolder(Path("out")), "b", "c")
    assert Path("out/a").exists()


def test_one_command_leaves_the_results_of_another(run, no_fit, tmp_path):
    write(ResultsFolder(Path("out")), "comparison.csv", "return_values.csv")
    run_file = write_run(tmp_path, "a")
    before = contents()
    for command in (["compare", "data/site.csv", "--years=30", "--out=out"], ["batch", run_file]):
        result = run(*command)
        assert result.status == 2 and "another nsev command" in result.err
        assert contents() == before


def test_stale_results_go_but_not_another_jobs_or_the_users(tmp_path):
    out = Path("out")
    write(ResultsFolder(out), "a", "edited", "read", "more/b")
    write(ResultsFolder(out, job="plot"), "c")
    mine("out/edited")
    write(ResultsFolder(out, [out / "read"]), "a")
    assert {path.name for path in out.iterdir()} == {"a", "c", "edited", "read", LIST_FILE}


def test_save_and_write_results_guard_too(monkeypatch):
    fitted, data = analysis(), Path("data").absolute()
    mine("notes.txt", "out/peaks.csv")
    before = contents()
    with pytest.raises(OutputError, match=r"notes\.txt"):
        fitted.save("notes.txt")
    with pytest.raises(OutputError, match=r"peaks\.csv"):
        nsev.write_results(fitted, "out", report=False)
    with monkeypatch.context() as patch, pytest.raises(OutputError, match="the input"):
        patch.chdir(data)
        fitted.save("site.csv", overwrite=True)
    assert contents() == before
    fitted.save("notes.txt", overwrite=True)
    fitted.save("notes.txt")
    with tempfile.NamedTemporaryFile() as empty:
        fitted.save(empty.name)


def test_the_fit_outlives_a_failure_in_the_tables(run, monkeypatch):
    def fail(_):
        raise nsev.NsevError("No tables.")

    def failing_fit(seed):
        with monkeypatch.context() as patch:
            patch.setattr(Findings, "checks", property(fail))
            return run("fit", "data/site.csv", *QUICK, f"--seed={seed}")

    assert "saved as results/analysis.nsev" in failing_fit(5).err
    assert nsev.load("results").settings.seed == 5
    assert run("fit", "data/site.csv", *QUICK).status == 0
    earlier = contents("results")
    assert "saved as results/unfinished.nsev" in failing_fit(6).err
    assert nsev.load("results/unfinished.nsev").settings.seed == 6
    assert earlier.items() <= contents("results").items()
    assert run("fit", "data/site.csv", *QUICK).status == 0 and contents("results") == earlier


def test_a_batch_refuses_before_any_task(run, tmp_path):
    run_file = write_run(tmp_path, "a", bootstrap=2)
    for name in ("out/return_values.csv", "out/a/summary.json"):
        mine(name)
        before = contents()
        result = run("batch", run_file)
        assert result.status == 2 and name in result.err and contents() == before
        assert run("batch", run_file, "--overwrite").status == 0
        shutil.rmtree("out")


def test_a_batch_leaves_the_inputs_in_a_sites_folder(run):
    settings = "[settings]\nyears = 30\nbootstrap = 2\nreport = false\njobs = 1\n"
    Path("RUN.toml").write_text(f'out = "."\n{settings}[sites.data]\nfiles = ["data/*"]')
    for _ in range(2):
        assert run("batch", "RUN.toml").status == 0
    write_peaks(Path("data/site.csv"), seed=1, count=4)
    assert "Too few storms" in run("batch", "RUN.toml").err
    assert [path.name for path in Path("data").iterdir() if path.name != LIST_FILE] == ["site.csv"]
    assert Path("data.outdated/analysis.nsev").exists()


@pytest.mark.parametrize(
    "command", ["values saved.nsev", "inspect data/site.csv", "stationary data/site.csv --years=30"]
)
def test_the_other_commands_write_nothing(run, command):
    analysis().save("saved.nsev")
    mine(*result_names(report=True))
    before = contents()
    assert run(*command.split()).status == 0 and contents() == before


@pytest.mark.parametrize(
    "study", ["estimators", "north_sea", "plotting_positions", "scorecard", "small_samples"]
)
def test_a_study_refuses_each_file_that_it_would_replace(study, capsys, monkeypatch):
    monkeypatch.setattr("casestudies.output.prepare_folder", lambda _: pytest.fail("It began."))
    main = importlib.import_module(f"casestudies.{study}.__main__").main
    published = ROOT / "casestudies" / study / "results"
    names = [path.name for path in published.iterdir() if path.suffix in (".csv", ".png")]
    if study == "scorecard":
        names = ["scorecard.csv"]  # the rest come from other commands
    for number, name in enumerate(names):
        place = f"{number}/figures/{name}" if name.startswith("fig") else f"{number}/{name}"
        kept = mine(place)
        assert main([f"--out={number}"]) == 2 and name in capsys.readouterr().err
        assert contents(str(number)) == kept


@pytest.mark.slow
def test_the_rerun_command_keeps_the_folder_and_dies_with_a_change():
    assert shlex.split(rerun_command(analysis()))[2] == "data/site.csv"
    storms = nsev.read("data/site.csv", years=30)
    for change in ({"value": 1.1 * storms.value}, {"years": 31}):
        assert rerun_command(nsev.fit(replace(storms, **change), bootstrap=0)) is None
    series = nsev.read(nsev.example_path())
    assert "--example" in rerun_command(nsev.fit(nsev.find_storms(series), bootstrap=0))
    turned = replace(series, direction=np.mod(series.direction + 10, 360))
    assert rerun_command(nsev.fit(nsev.find_storms(turned), bootstrap=0)) is None
