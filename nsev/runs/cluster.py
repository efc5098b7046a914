"""A Dask cluster as the place to run joblib's calls."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future
from pathlib import Path
from typing import Any

import joblib
from distributed import Client, KilledWorker
from joblib._dask import DaskDistributedBackend

from nsev.core.workers import unordered
from nsev.errors import NsevError, SettingsError
from nsev.settings.declare import number

_SECONDS_FOR_SCHEDULER = 20
_SECONDS_FOR_WORKER = 90
# Tasks on offer at any time. joblib would go by the workers of the first moment, but a cluster
# that comes through a job queue goes on growing.
_TASKS_IN_FLIGHT = 2000
_RESUME = "Finished tasks are saved: run the same command again"


def on_cluster(calls: Iterable[Any], address: str) -> Generator[Any, None, None]:
    """The results of the calls, as they finish."""
    with _connect(address) as client:
        patience = _seconds(_SECONDS_FOR_WORKER)
        if not client.nthreads():
            print(f"Waiting up to {patience:g} s for a worker to join {address}", file=sys.stderr)
        backend = _Backend(client=client, wait_for_workers_timeout=patience)
        try:
            with joblib.parallel_config(backend):
                yield from unordered(calls, n_jobs=-1, batch_size=1, pre_dispatch=_TASKS_IN_FLIGHT)
        except NsevError:
            raise
        except TimeoutError:
            raise NsevError(
                f"No worker joined the scheduler at {address} in {patience:g} s. Start some with "
                "`dask worker`, or set NSEV_CLUSTER_TIMEOUT to more seconds."
            ) from None
        except KilledWorker:
            raise NsevError(
                "Several workers in turn died in one task, perhaps for lack of memory. "
                f"{_RESUME}, with more memory for each worker."
            ) from None
        except (CancelledError, OSError):
            raise NsevError(f"The scheduler at {address} was lost. {_RESUME}.") from None
        except (AttributeError, ImportError, RuntimeError) as error:
            raise NsevError(
                f"The cluster cannot load the tasks ({error.__cause__ or error}). Start its "
                "scheduler and workers from the same environment and folder as this command."
            ) from error


def _connect(address: str) -> Client:
    is_file = address.endswith(".json")
    # Without an address, Dask would start a cluster here; without the file, it would wait for ever.
    if not address.strip() or (is_file and not Path(address).is_file()):
        raise SettingsError(
            f"scheduler (--scheduler) cannot be {address!r}: give an address such as "
            "tcp://host:8786, or a scheduler file that exists."
        )
    where = {"scheduler_file" if is_file else "address": address}
    patience = _seconds(_SECONDS_FOR_SCHEDULER)
    client: Future[Client] = Future()

    def connect() -> None:
        try:
            client.set_result(Client(**where, timeout=patience, set_as_default=False))
        except Exception as error:
            client.set_exception(error)

    # Dask's own timeout does not cover a port that accepts the call and then says nothing.
    threading.Thread(target=connect, daemon=True).start()
    try:
        return client.result(patience + 2)
    except Exception as error:
        reason = str(error) or f"no answer in {patience:g} s"
        raise NsevError(
            f"Cannot reach a Dask scheduler at {address} ({reason}). Check that it is running and "
            "that the address is like tcp://host:8786, or leave out --scheduler to work here."
        ) from None


def _seconds(default: float) -> float:
    given = os.environ.get("NSEV_CLUSTER_TIMEOUT") or default
    try:
        return float(number(0)(given))
    except ValueError as error:
        raise SettingsError(f"NSEV_CLUSTER_TIMEOUT cannot be {given!r}: {error}.") from None


class _Backend(DaskDistributedBackend):
    """joblib's backend, less two habits that do not suit an unattended run."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        # Told of one worker, joblib would do all the work in this process.
        return max(2, int(super().effective_n_jobs(n_jobs)))

    def submit(self, func: Any, callback: Callable[[Any], None]) -> Future[Any]:
        # joblib is not told when the cluster itself gives up on a call, and would wait for ever.
        def report_error(future: Future[Any]) -> None:
            if error := future.exception():
                callback(error)

        future: Future[Any] = super().submit(func, callback)
        future.add_done_callback(report_error)
        return future
