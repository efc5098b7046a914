"""How many cores this process may use, and how work is shared out among them.

joblib is imported late, since a saved analysis answers without it.
"""

import os
import platform
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import lru_cache
from numbers import Integral
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from nsev.errors import SettingsError

Item = TypeVar("Item")
Made = TypeVar("Made")
# Python holds its lock for a part of the time, so more threads than this would only take memory.
_MOST_THREADS = 4
_threads = ContextVar("threads", default=1)


def allocated_cores() -> int:
    """The cores left by affinity, a container's quota and Slurm's allocation."""
    import joblib

    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    cores = int(joblib.cpu_count())
    return min(cores, int(granted)) if granted.isdigit() and int(granted) > 0 else cores


def worker_count(jobs: int | None) -> int | None:
    """joblib's `n_jobs`, with −1 for every allocated core. None takes `parallel_config`'s."""
    import joblib

    backend, configured = joblib.parallel.get_active_backend()
    jobs = configured if jobs is None else jobs
    if jobs is None:
        return None
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs == 0:
        raise SettingsError(f"jobs (--jobs) cannot be {jobs!r}: give a count, or -1 for all cores.")
    if int(jobs) > 0 or type(backend).__name__ == "DaskDistributedBackend":
        return int(jobs)
    return max(1, allocated_cores() + 1 + int(jobs))


@contextmanager
def tables_on(jobs: int | None) -> Iterator[None]:
    """Let `in_threads` use this many workers, or as many as there are cores if that is fewer."""
    token = _threads.set(min(worker_count(jobs) or 1, allocated_cores(), _MOST_THREADS))
    try:
        yield
    finally:
        _threads.reset(token)


def in_threads(work: Callable[[Item], Made], items: Sequence[Item]) -> list[Made]:
    """For work that is mostly a kernel's, and raises no notice. Within it, there is one thread."""
    if _threads.get() == 1 or len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(_threads.get()) as pool:
        return list(pool.map(work, items))


def unordered(calls: Iterable[Any], **options: Any) -> Generator[Any, None, None]:
    """The results of `joblib.Parallel(**options)`, as they come, each made with one BLAS thread."""
    import joblib

    backend = joblib.parallel.get_active_backend(prefer=options.get("prefer"))[0]
    return_as = "generator_unordered" if backend.supports_return_generator else "list"
    caller = _this_process()
    # Dask scatters large arguments, which die with their worker. Inside `call`, it sees none.
    limited = (joblib.delayed(_on_one_core)(caller, call) for call in calls)
    # OpenBLAS has one setting for a whole process, which worker threads must not restore in turn.
    with one_blas_thread():
        results = joblib.Parallel(return_as=return_as, **options)(limited)
        try:
            for result in results:  # noqa: UP028 (yield from would close it before the filter is set)
                yield result
        finally:
            if isinstance(results, Generator):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # joblib objects to being stopped by an error
                    results.close()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS to one thread, which sums in one order. More would only spin on our matrices."""
    with _limit_blas():
        yield


def _limit_blas() -> Any:
    return _thread_pools(len(sys.modules)).limit(limits=1, user_api="blas")


def _on_one_core(caller: tuple[str, int], call: Any) -> Any:
    function, args, keywords = call
    limit = _limit_blas()
    # A worker process keeps the limit, since its other threads may be at work too.
    with limit if caller == _this_process() else nullcontext():
        return function(*args, **keywords)


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """The search takes milliseconds, so it is repeated only after an import."""
    return ThreadpoolController()
