"""Where tasks are carried out: in this process, in local workers, or on a Dask cluster."""

import os
import threading
import time
import traceback
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any

import joblib
from joblib.externals.loky import BrokenProcessPool

from nsev.core.workers import unordered, worker_count
from nsev.errors import MissingExtraError, NsevError, OutputError
from nsev.runs.store import Packed
from nsev.runs.tasks import Task, versions


@dataclass(frozen=True)
class Failure:
    reason: str
    traceback: str


Outcome = tuple[str, Packed | Failure]


def outcomes(
    tasks: Sequence[Task], jobs: int | None, scheduler: str | None
) -> Generator[Outcome, None, None]:
    """Each task's name and what became of it, in the order in which they finish."""
    if not tasks:
        return
    calls = (joblib.delayed(_attempt)(t.name, t.function, t.args, versions()) for t in tasks)
    if scheduler is not None:
        try:
            from nsev.runs.cluster import on_cluster
        except ImportError:
            raise MissingExtraError("--scheduler", "cluster") from None
        yield from on_cluster(calls, scheduler)
        return
    workers = worker_count(jobs)
    if workers is not None and len(tasks) == 1:
        workers = 1
    # Processes, since tasks may hold the GIL; one task at a time, so that each is saved at once.
    results = unordered(calls, n_jobs=workers, batch_size=1, pre_dispatch="3*n_jobs", **_tether())
    try:
        yield from results
    except BrokenProcessPool as error:
        raise NsevError(
            "A worker died, perhaps for lack of memory. Finished tasks are saved: run the same "
            "command again, with fewer --jobs or more memory."
        ) from error


def _attempt(
    name: str, function: Callable[..., Any], args: tuple[Any, ...], driver_versions: str
) -> Outcome:
    if driver_versions != versions():
        raise NsevError(
            f"A worker has {versions()}, but this run has {driver_versions}. "
            "Start the workers from the same environment."
        )
    try:
        # A task has one core: a `fit` inside it must not start workers of its own.
        with joblib.parallel_config("sequential"):
            return name, Packed.of(function(*args))
    except OutputError:
        raise  # a full disk is no fault of this task, and would fail every other one too
    except Exception as error:
        return name, Failure(reason_of(error), traceback.format_exc())


def reason_of(error: Exception) -> str:
    return str(error) if isinstance(error, NsevError) else f"{type(error).__name__}: {error}"


def _tether() -> dict[str, Any]:
    """Local workers would outlive a driver that is killed, and hold on to their memory."""
    backend = joblib.parallel.get_active_backend()[0]
    if os.name == "posix" and isinstance(backend, joblib.parallel.LokyBackend):
        return {"initializer": _end_with_parent, "initargs": (os.getpid(),)}
    return {}


def _end_with_parent(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
