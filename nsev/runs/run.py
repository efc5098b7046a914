"""A set of tasks and the folder that keeps their results."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from nsev.archive import prepare_folder
from nsev.core.progress import show_progress
from nsev.core.reprs import short_repr
from nsev.errors import InputError, SettingsError
from nsev.runs.engines import Failure, outcomes
from nsev.runs.store import Slot
from nsev.runs.tasks import Task
from nsev.settings.running import Shard

_FAILURES_SHOWN = 10


@dataclass(frozen=True)
class Status:
    """The names of the tasks in each state, in the run's order. `str(status)` is for people."""

    done: tuple[str, ...]
    missing: tuple[str, ...]
    failed: dict[str, str]  # with the reason

    def __repr__(self) -> str:
        return short_repr(self)

    @property
    def complete(self) -> bool:
        return not (self.missing or self.failed)

    def __str__(self) -> str:
        counts = f"{len(self.done):,} done, {len(self.missing):,} missing, {len(self.failed):,}"
        reasons = [f"  {name}: {reason}" for name, reason in self.failed.items()]
        if len(reasons) > _FAILURES_SHOWN:
            reasons[_FAILURES_SHOWN:] = [f"  and {len(reasons) - _FAILURES_SHOWN:,} more"]
        return "\n".join([f"Tasks: {counts} failed", *reasons])


class Run:
    """Tasks whose results are kept in `folder`, one atomically written file each.

    Any number of processes may work in one folder at once, and any may be killed at any moment.
    Runs with different tasks may share a folder, and share the results of the tasks in common.

    Parameters
    ----------
    folder : str or Path
        Where the results are kept.
    tasks : iterable of Task
        Each has a name of its own.
    """

    def __init__(self, folder: str | os.PathLike[str], tasks: Iterable[Task]) -> None:
        self.folder = Path(folder)
        self.tasks = tuple(tasks)
        self._slots = {t.name: Slot.of(self.folder, t.name, t.stamp) for t in self.tasks}
        seen = set()
        for task in self.tasks:
            # Some file systems ignore case.
            if task.name.casefold() in seen:
                raise SettingsError(f"Two tasks are named {task.name!r}. Give each its own name.")
            seen.add(task.name.casefold())

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r}, {len(self.tasks):,} tasks)"

    def execute(
        self,
        *,
        jobs: int | None = None,
        shard: Shard | str | None = None,
        scheduler: str | None = None,
        progress: bool | None = None,
        label: str = "Tasks",
        redo: Collection[str] = (),
    ) -> Status:
        """Carry out the tasks that have no result, and say how the whole run stands.

        A task that raises an exception fails alone, and the next call tries it again. A full disk
        or a lost cluster raises an `NsevError`, and finished tasks are kept.

        Parameters
        ----------
        jobs : int, optional
            The number of workers, or −1 for all cores. By default as `joblib.parallel_config` says.
        shard : str, optional
            "I/N" does only part I of N, counted from 0.
        scheduler : str, optional
            The address of a Dask scheduler, or its file. Its workers must be able to import the
            tasks' functions.
        progress : bool, optional
            Whether to show progress. By default only a terminal does.
        label : str
            The name beside the progress.
        redo : list of str
            Tasks to carry out even if they have a result.
        """
        part = Shard.of(shard)
        prepare_folder(self.folder)
        share = self.tasks[part.index :: part.count]
        done = {t.name for t in share if t.name not in redo and self._slots[t.name].load()}
        pending = [task for task in share if task.name not in done]
        with (
            show_progress(label, len(pending), progress) as advance,
            closing(outcomes(pending, jobs, scheduler)) as finishing,
        ):
            for name, outcome in finishing:
                if isinstance(outcome, Failure):
                    if name in redo:
                        self._slots[name].discard()
                    self._slots[name].save_failure(outcome.reason, outcome.traceback)
                else:
                    self._slots[name].save(outcome)
                    done.add(name)
                advance(1)
        return self._status(done)

    def status(self) -> Status:
        """What is done, missing or failed. A damaged or outdated result is missing."""
        return self._status(set())

    def result(self, name: str) -> Any:
        """What the task of this name gave: a DataFrame, or a dict of arrays.

        Parameters
        ----------
        name : str
            The task's name.
        """
        slot = self._slots[name]
        if (packed := slot.load()) is None:
            reason = slot.failure() or "It has not been run, or its file is damaged. Run it again."
            raise InputError(f"Task {name} has no result in {self.folder}. {reason}")
        return packed.unpack()

    def results(self) -> Iterator[tuple[Task, Any]]:
        """Each task with its result, in the run's order, read from disk one at a time."""
        return ((task, self.result(task.name)) for task in self.tasks)

    def table(self) -> pd.DataFrame:
        """The rows of every task's table, in the run's order."""
        tables = [pd.DataFrame(result) for _, result in self.results()]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def _status(self, known_done: set[str]) -> Status:
        done, missing, failed = [], [], {}
        for name, slot in self._slots.items():
            if name in known_done or slot.load() is not None:
                done.append(name)
            elif (reason := slot.failure()) is not None:
                failed[name] = reason
            else:
                missing.append(name)
        return Status(tuple(done), tuple(missing), failed)
