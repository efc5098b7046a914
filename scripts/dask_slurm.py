"""Run a batch on Dask workers that dask-jobqueue submits to Slurm.

    python scripts/dask_slurm.py RUN.toml --slurm-jobs 10 --cores 8 --queue normal

For another queue system, change SLURMCluster, SLURMJob and the command in `queued_jobs`.
"""

import argparse
import getpass
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import ClassVar

from dask_jobqueue.slurm import SLURMCluster, SLURMJob
from distributed import Status

from nsev import NsevError
from nsev.runs import Batch

MEGABYTES_PER_WORKER = 2000
SECONDS_BETWEEN_LOOKS = 5  # at the queue, and only while there is no worker


class Job(SLURMJob):
    """Notes what sbatch answered, since Dask would only log a refusal and go on waiting."""

    submitted: ClassVar[list[str]] = []
    refusals: ClassVar[list[str]] = []

    async def start(self) -> None:
        try:
            await super().start()
            self.submitted.append(self.job_id)
        except (OSError, RuntimeError, ValueError) as error:
            self.refusals.append(str(error).rpartition("stderr:")[2].strip())
            self.status = Status.running  # the cluster asserts this, and then `closed`

    async def close(self) -> None:
        await super().close()
        self.status = Status.closed


def queued_jobs() -> set[str] | None:
    """The user's jobs that wait or run; None if Slurm does not answer."""
    # Without --all, jobs in hidden partitions are not listed, and would seem to have ended.
    command = ["squeue", "--all", "--noheader", "--format=%i", f"--user={getpass.getuser()}"]
    with suppress(OSError, subprocess.SubprocessError):
        return set(subprocess.check_output(command, text=True, timeout=60).split())
    return None


def wait_for_a_worker(cluster: SLURMCluster, *, had_one: bool) -> None:
    """Return when there is a worker, and raise when none can come."""
    looks_in_vain = 0
    while True:
        for _ in range(10 * SECONDS_BETWEEN_LOOKS):
            if cluster.scheduler_info["workers"]:
                return
            time.sleep(0.1)
        queued = queued_jobs()
        hopeless = had_one if queued is None else queued.isdisjoint(Job.submitted)
        looks_in_vain = looks_in_vain + 1 if hopeless else 0
        # A controller that does not answer may only be busy.
        if looks_in_vain >= (6 if queued is None else 2):
            raise NsevError(
                "Every job has ended, perhaps at its wall time. Finished tasks are saved: run "
                "the same command again, with more --slurm-jobs or a longer --walltime."
                if had_one
                else "Every job ended before its workers joined. See slurm-JOB.out, and check "
                "that --interface names a network that joins the nodes."
            )


def run_batch(cluster: SLURMCluster, jobs: int, run_file: str) -> int:
    cluster.scale(jobs=jobs)
    while len(Job.submitted) + len(Job.refusals) < jobs:
        time.sleep(0.1)
    if Job.refusals:
        refused = f"sbatch refused {len(Job.refusals)} of {jobs} jobs: {Job.refusals[0]}"
        if not Job.submitted:
            raise NsevError(refused)
        print(f"Warning: {refused}", file=sys.stderr)
    print(f"Waiting for the first of jobs {', '.join(Job.submitted)} to start", file=sys.stderr)
    wait_for_a_worker(cluster, had_one=False)
    command = ["-m", "nsev", "batch", "--scheduler", cluster.scheduler_address, "--", run_file]
    with subprocess.Popen([sys.executable, *command]) as batch:
        try:
            while batch.poll() is None:
                wait_for_a_worker(cluster, had_one=True)
                time.sleep(0.2)
        except NsevError:
            if batch.poll() is None:  # the last step needs no worker
                raise
        finally:
            batch.terminate()
    return batch.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("run_file", metavar="RUN.toml")
    parser.add_argument("--slurm-jobs", type=int, default=4, help="jobs to submit")
    parser.add_argument("--cores", type=int, default=4, help="in each job; one worker for each")
    parser.add_argument("--walltime", default="01:00:00", help="of each job")
    parser.add_argument("--queue", help="Slurm partition")
    parser.add_argument("--account", help="Slurm account")
    parser.add_argument("--interface", help="network interface that joins the nodes, such as ib0")
    options = parser.parse_args()
    if min(options.slurm_jobs, options.cores) < 1:
        parser.error("give at least one job and one core")
    try:
        Batch(options.run_file)  # a mistake in it should show before the wait in the queue
    except NsevError as error:
        parser.error(str(error))

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the jobs are cancelled
    with SLURMCluster(
        job_cls=Job,  # type: ignore[arg-type]
        cores=options.cores,
        processes=options.cores,  # one thread a process, since parts of the work hold the GIL
        memory=f"{options.cores * MEGABYTES_PER_WORKER}MB",
        walltime=options.walltime,
        queue=options.queue,
        account=options.account,
        interface=options.interface,
        # Left alone, Dask serves its status pages to the whole network.
        scheduler_options={"dashboard_address": "127.0.0.1:0"},
        worker_extra_args=["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    ) as cluster:
        try:
            return run_batch(cluster, options.slurm_jobs, options.run_file)
        except NsevError as error:
            print(f"Error: {error}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            return 130


if __name__ == "__main__":
    sys.exit(main())
