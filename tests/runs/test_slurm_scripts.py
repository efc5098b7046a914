"""The cluster scripts against a mock Slurm, which logs each call."""

import os
import runpy
import subprocess
import sys

import pytest

from tests.runs.trials import ROOT, environment, task_files, write_run

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs bash")


@pytest.fixture
def mock(tmp_path):
    """Puts programs on the PATH, and runs a command with them."""

    class Mock:
        def program(self, name, body=""):
            path = tmp_path / "bin" / name
            path.parent.mkdir(exist_ok=True)
            path.write_text(f'#!/bin/bash\necho "$*" >>{name}.log\n{body}\n')
            path.chmod(0o755)

        def calls(self, name):
            log = tmp_path / f"{name}.log"
            return [line.split() for line in log.read_text().splitlines()] if log.exists() else []

        def run(self, *command, **variables):
            path = os.pathsep.join([str(tmp_path / "bin"), os.environ["PATH"]])
            env = {k: v for k, v in environment(PATH=path).items() if not k.startswith("SBATCH")}
            options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 240}
            return subprocess.run(command, env=env | variables, **options)

        def submit(self, options, **variables):
            script = ROOT / "scripts" / "slurm_submit.sh"
            return self.run(script, "RUN.toml", "50", *options.split(), **variables)

        def dask(self, *options):
            script = ROOT / "scripts" / "dask_slurm.py"
            return self.run(sys.executable, script, "RUN.toml", "--interface=lo", *options)

    made = Mock()
    for name in ("nsev", "scancel", "squeue"):
        made.program(name)
    made.program("sbatch", "echo $((100 + $(wc -l <sbatch.log)))")
    return made


def memory_options(call):
    script = next(word for word in call if word.endswith(".sbatch"))
    with open(script) as file:  # noqa: PTH123
        directives = [line.split()[1] for line in file if line.startswith("#SBATCH")]
    return [word for word in (*call, *directives) if word.startswith("--mem")]


@pytest.mark.parametrize(
    ("options", "variables", "expected"),
    [
        ("", {}, ["--mem-per-cpu=2000M"]),
        ("--mem=8G", {}, ["--mem=8G"]),
        ("--mem 8G", {}, ["--mem"]),
        ("--mem-per-cpu=4G", {}, ["--mem-per-cpu=4G"]),
        ("", {"SBATCH_MEM_PER_NODE": "8G"}, []),
    ],
)
def test_each_job_asks_for_memory_in_one_way(mock, options, variables, expected):
    assert mock.submit(options, **variables).returncode == 0
    assert list(map(memory_options, mock.calls("sbatch"))) == [expected] * 2


@pytest.mark.parametrize(
    "options", ["--array=0-49%10", "--array 0-49%10", "-a 0-49%10", "-a0-49%10", "--arr=%10"]
)
def test_a_throttle_reaches_the_array_alone(mock, options):
    assert mock.submit(f"{options} -d afterok:7 --time=5").returncode == 0
    array, merge = mock.calls("sbatch")
    assert [word for word in array if "%" in word] == ["--array=0-49%10"] and array[-1] == "50"
    assert "-dafterok:7" in array and "--time=5" in array
    expected = ["--parsable", "--time=5", "--mem-per-cpu=2000M", "--dependency=afterany:101"]
    assert merge[:-2] == expected


@pytest.mark.parametrize("options", ["--array=1-50", "--array=0,3-60:2%4", "--array=x", "-a"])
def test_shards_that_do_not_exist_are_refused(mock, options):
    result = mock.submit(options)
    assert result.returncode == 2 and "-a" in result.stderr and not mock.calls("sbatch")


def test_the_merge_job_follows_the_array_to_its_cluster(mock):
    mock.program("sbatch", 'echo "$((100 + $(wc -l <sbatch.log)));west"')
    result = mock.submit("--clusters east,west")
    array, merge = ([w for w in call if "clusters" in w] for call in mock.calls("sbatch"))
    assert (array, merge) == (["--clusters=east,west"], ["--clusters=west"])
    assert "array job 101 on cluster west" in result.stdout and "merge job 102" in result.stdout


@pytest.mark.parametrize(("scancel", "said"), [("", "was cancelled"), ("exit 1", "still queued")])
def test_a_refused_merge_job_takes_the_array_with_it(mock, scancel, said):
    mock.program("sbatch", '[[ $* == *afterany* ]] && exit 1; echo "101;west"')
    mock.program("scancel", scancel)
    result = mock.submit("-M west")
    assert result.returncode == 2 and "101" in result.stdout and said in result.stderr
    assert mock.calls("scancel") == [["--clusters=west", "101"]]


def test_a_refused_array_gets_no_merge_job(mock):
    mock.program("sbatch", "exit 1")
    assert mock.submit("").returncode == 2 and len(mock.calls("sbatch")) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sbatch", "said"),
    [("echo Invalid account >&2; exit 1", "Invalid account"), ("echo 101", "before its workers")],
)
def test_dask_stops_when_no_worker_can_come(mock, tmp_path, sbatch, said):
    write_run(tmp_path)
    mock.program("sbatch", sbatch)
    result = mock.dask()
    assert result.returncode == 2 and said in result.stderr and "Traceback" not in result.stderr


@pytest.mark.slow
def test_dask_stops_when_its_jobs_reach_their_wall_time(mock, tmp_path):
    run_file = write_run(tmp_path, "a", per_task=20, bootstrap=100_000)
    # The job lives until the first task is saved.
    job = """
        cp "$1" job.sh
        (
            setsid bash job.sh &
            for _ in {1..900}; do [[ -e out/_tasks/a/storms.task ]] || sleep 0.2; done
            kill -KILL -- -$!
            touch ended
        ) >job.log 2>&1 &
        echo 101"""
    mock.program("sbatch", job)
    mock.program("squeue", "[[ -e ended ]] || echo 101")
    result = mock.dask("--slurm-jobs=1", "--cores=1")
    assert result.returncode == 2 and "wall time" in result.stderr and task_files(run_file)


def test_dask_sees_its_jobs_in_a_hidden_partition(monkeypatch):
    def squeue(command, **_):
        return "101\n" if "--all" in command else ""

    monkeypatch.setattr(subprocess, "check_output", squeue)
    assert runpy.run_path(str(ROOT / "scripts" / "dask_slurm.py"))["queued_jobs"]() == {"101"}
