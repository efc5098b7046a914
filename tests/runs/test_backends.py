"""`nsev.fit` under `joblib.parallel_config`, and the cores that it may take."""

import os
import threading
from functools import partial

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import nsev
from nsev.analysis import fitting
from nsev.core.workers import allocated_cores, worker_count
from nsev.errors import SettingsError
from nsev.models.stages import Stages
from nsev.runs import Run, Task
from tests.runs.trials import most_blas_threads

MODEL = nsev.StormModel(rate=10, scale=lambda d: 2 + np.cos(np.radians(d)), shape=-0.1)
STORMS = MODEL.simulate(count=120, seed=1)


def saved_fit(path, **options):
    nsev.fit(STORMS, bootstrap=40, **options).save(path)
    return path.read_bytes()


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return saved_fit(tmp_path_factory.mktemp("fit") / "alone.nsev", jobs=1)


class WatchedStages(Stages):
    def __init__(self, log, sample):
        super().__init__(sample)
        self.log = log

    def fit(self, indices):
        if indices[0] > 0:
            with self.log.open("a") as file:
                print(os.getpid(), threading.get_ident(), most_blas_threads(), file=file)
        return super().fit(indices)


@pytest.fixture(autouse=True)
def watch_fits(expected, tmp_path, monkeypatch):
    """Note where each block of resamples is fitted, and with how many BLAS threads."""
    monkeypatch.setattr(fitting, "Stages", partial(WatchedStages, tmp_path / "log"))


def seen(log):
    processes, threads, blas = np.loadtxt(log, dtype=np.int64, ndmin=2).T
    return set(processes), set(threads), set(blas)


@pytest.mark.parametrize("backend", [{}, {"backend": "threading"}])
def test_threads(expected, tmp_path, backend):
    with threadpool_limits(2), joblib.parallel_config(n_jobs=2, **backend):
        assert saved_fit(tmp_path / "fit.nsev") == expected
        assert most_blas_threads() == 2
    processes, threads, blas = seen(tmp_path / "log")
    assert processes == {os.getpid()} and threading.get_ident() not in threads and blas == {1}


@pytest.mark.slow
def test_loky(expected, tmp_path):
    with joblib.parallel_config("loky", n_jobs=2, inner_max_num_threads=2):
        assert saved_fit(tmp_path / "fit.nsev") == expected
    processes, _, blas = seen(tmp_path / "log")
    assert os.getpid() not in processes and blas == {1}


@pytest.mark.slow
def test_dask(expected, tmp_path, dask):
    workers = dask.add_workers(2)
    with joblib.parallel_config("dask", client=dask.client):
        assert saved_fit(tmp_path / "fit.nsev") == expected
    processes, _, blas = seen(tmp_path / "log")
    assert processes <= {worker.pid for worker in workers} and blas == {1}


def threads_used():
    calls = (joblib.delayed(threading.get_ident)() for _ in range(4))
    return {"threads": joblib.Parallel(n_jobs=2, prefer="threads")(calls)}


def test_a_task_starts_no_workers_of_its_own(tmp_path):
    run = Run(tmp_path, [Task("t", threads_used)])
    run.execute()
    assert set(run.result("t")["threads"]) == {threading.get_ident()}


@pytest.mark.parametrize(("granted", "cores"), [("3", 3), ("64", 16), ("", 16), ("0", 16)])
def test_all_cores_means_those_that_slurm_granted(monkeypatch, granted, cores):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 16)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", granted)
    assert (worker_count(-1), worker_count(-2), worker_count(5)) == (cores, cores - 1, 5)
    with joblib.parallel_config(n_jobs=-1):
        assert worker_count(None) == cores


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs processor affinity")
def test_all_cores_means_those_that_affinity_leaves():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert allocated_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize("jobs", [0, 1.5, True, "two"])
def test_a_bad_count_of_jobs_is_refused(jobs):
    with pytest.raises(SettingsError, match="--jobs"):
        nsev.fit(STORMS, jobs=jobs)
