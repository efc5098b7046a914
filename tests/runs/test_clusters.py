"""However a batch is run, and however it is interrupted, it gives the tables of `nsev fit`."""

import random
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from nsev.cli.app import main
from nsev.errors import NsevError
from nsev.runs import Batch, Run, Task, engines
from tests.runs import trials
from tests.runs.trials import NSEV, ROOT, start, tables, task_files, wait_for

pytestmark = pytest.mark.slow

SITES, BOOTSTRAP, TASKS = "abc", 120, 3 * (40 + 2)


def write_run(folder):
    return trials.write_run(folder, SITES, per_task=3, bootstrap=BOOTSTRAP)


@pytest.fixture
def run_file(tmp_path):
    return write_run(tmp_path / "it's a $(run) folder")


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """Each site's table from `nsev fit`, and the combined table that those make."""
    run_file = write_run(tmp_path_factory.mktemp("fit"))
    for site in SITES:
        path, out = run_file.parent / "sites" / f"{site}.csv", run_file.parent / "out" / site
        with pytest.raises(SystemExit, match="0"):
            main(["fit", str(path), f"--out={out}", *trials.fit_flags(bootstrap=BOOTSTRAP)])
    fitted = tables(run_file)
    lines = {site: table.splitlines() for site, table in fitted.items()}
    rows = [b"%b,%b,m\n" % (site.encode(), line) for site in SITES for line in lines[site][1:]]
    return fitted | {"return_values.csv": b"".join([b"site,", lines["a"][0], b",unit\n", *rows])}


def test_two_jobs_on_one_shard_do_no_harm(run_file, expected):
    jobs = [start(*NSEV, "batch", run_file, "--shard", shard) for shard in ("0/2", "0/2", "1/2")]
    assert [job.wait(240) for job in jobs] == [0, 0, 0]
    assert start(*NSEV, "batch", run_file).wait(240) == 0
    assert tables(run_file) == expected


def test_local_workers_write_the_report_too(run, run_file, expected):
    run_file.write_text(run_file.read_text() + "[sites.b]\nreport = true")
    assert run("batch", run_file, "--jobs=2").status == 0
    assert tables(run_file) == expected
    assert [path.parent.name for path in run_file.parent.rglob("report.html")] == ["b"]


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_driver_killed_at_random_moments_loses_nothing(run_file, expected):
    rng, kept = random.Random(1), {}
    # While reading, three times while resampling, and then while the results are written.
    moments = [1, *sorted(rng.sample(range(5, TASKS - 20), 3)), TASKS - 3, TASKS - 2]
    endings = []
    for moment, jobs in zip(moments, "121211", strict=True):
        driver = start(*NSEV, "batch", run_file, "--jobs", jobs)
        wait_for(lambda: len(task_files(run_file)) >= moment or driver.poll() is not None)  # noqa: B023
        time.sleep(rng.uniform(0, 0.03))
        workers = psutil.Process(driver.pid).children() if driver.poll() is None else []
        driver.kill()
        endings.append(driver.wait())
        wait_for(lambda: not any(map(alive, workers)), 60)  # noqa: B023
        assert kept.items() <= (kept := task_files(run_file)).items()
        assert tables(run_file).items() <= expected.items()
    assert endings[:4] == [-signal.SIGKILL] * 4
    assert start(*NSEV, "batch", run_file).wait(240) == 0
    assert kept.items() <= task_files(run_file).items() and tables(run_file) == expected


def executed(dask):
    """How many calls each of the cluster's workers has finished."""
    return list(dask.client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_two_dask_workers(run, run_file, expected, dask):
    dask.add_workers(2)
    assert run("batch", run_file, "--scheduler", dask.address).status == 0
    assert tables(run_file) == expected
    assert min(executed(dask)) > 0 and sum(executed(dask)) >= TASKS


def test_a_dask_worker_killed_mid_run(run_file, expected, dask):
    victim, _ = dask.add_workers(2)
    driver = start(*NSEV, "batch", run_file, "--scheduler", dask.file)
    wait_for(lambda: len(task_files(run_file)) > 10 and min(executed(dask)) > 2)
    victim.kill()
    assert len(task_files(run_file)) < TASKS - 3
    assert driver.wait(240) == 0 and tables(run_file) == expected
    assert len(executed(dask)) == 1


def test_the_faults_of_a_cluster_give_messages(dask, tmp_path, monkeypatch):
    def execute(function, argument):
        run = Run(tmp_path / "run", [Task(function.__name__, function, (argument,))])
        run.execute(scheduler=dask.address)
        return run.result(function.__name__)

    with monkeypatch.context() as patch, pytest.raises(NsevError, match="No worker joined"):
        patch.setenv("NSEV_CLUSTER_TIMEOUT", "3")
        execute(trials.normals, 1)

    (only,) = dask.add_workers(1)
    seen = execute(trials.surroundings, 1)
    assert seen["process"] == only.pid and seen["blas"] == 1

    with monkeypatch.context() as patch, pytest.raises(NsevError, match="same environment"):
        patch.setattr(engines, "versions", lambda: "nsev 99")
        execute(trials.normals, 1)

    (tmp_path / "only_here").mkdir()
    (tmp_path / "only_here" / "private_trial.py").write_text("def trial(seed): return {}")
    monkeypatch.syspath_prepend(tmp_path / "only_here")
    with pytest.raises(NsevError, match="No module named 'private_trial'"):
        execute(__import__("private_trial").trial, 1)

    dask.add_workers(1)
    with pytest.raises(NsevError, match="died in one task"):
        execute(trials.die, 1)

    dask.add_workers(1)
    monkeypatch.setenv("NSEV_CLUSTER_TIMEOUT", "3")
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(execute, trials.nap, tmp_path / "started")
        wait_for((tmp_path / "started").exists)
        dask.client.close()
        dask.scheduler.kill()
        with pytest.raises(NsevError, match="was lost"):
            running.result(50)


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_times_out(run, run_file, monkeypatch, listening):
    monkeypatch.setenv("NSEV_CLUSTER_TIMEOUT", "1")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        result = run("batch", run_file, "--scheduler", address)
    assert result.status == 2 and f"Cannot reach a Dask scheduler at {address}" in result.err
    assert not task_files(run_file)


@pytest.mark.parametrize("address", ["", "absent.json", "nonsense://127.0.0.1:1"])
def test_a_malformed_scheduler_address_is_an_error(run, run_file, address):
    result = run("batch", run_file, "--scheduler", address)
    assert result.status == 2 and "tcp://host:8786" in result.err


def test_the_slurm_array_and_its_merge_job(run_file, expected, slurm):
    submit = [ROOT / "scripts" / "slurm_submit.sh", run_file, "4", "--time=5"]
    submit += ["--mem=1500M", "--array=0-3%1"]
    assert start(*submit, env=slurm.env, cwd=run_file.parent).wait(120) == 0
    wait_for(lambda: time.sleep(0.5) or not slurm.ask("squeue", "-h"))
    logs = {path.name: path.read_text() for path in run_file.parent.glob("*.log")}
    assert slurm.ask("squeue", "-h", "--states=all", "-o", "%T").split() == ["COMPLETED"] * 5, logs
    assert tables(run_file) == expected
    merge = next(text for name, text in logs.items() if "merge" in name)
    assert "Sites: 3 done" in merge and "Resampling" not in merge
    assert sum("Resampling tasks: 30 of 30" in text for text in logs.values()) == 4


def test_the_dask_jobqueue_example(run_file, expected, slurm):
    example = [sys.executable, ROOT / "scripts" / "dask_slurm.py", run_file]
    options = ["--slurm-jobs=2", "--cores=1", "--interface=lo"]
    subprocess.run(
        [*example, *options], env=slurm.env, cwd=run_file.parent, timeout=240, check=True
    )
    assert tables(run_file) == expected
    assert all(site.state == "done" for site in Batch(run_file).status())
    assert any("Start worker at" in p.read_text() for p in run_file.parent.glob("slurm-*.out"))
