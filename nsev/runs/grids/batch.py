"""A batch whose tasks are tiles, carried through to one netCDF file."""

import itertools
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from nsev.archive import InputFiles, ResultsFolder, csv_text, remove_partials
from nsev.archive.atomic import cannot_write
from nsev.errors import FitError, InputError, OutputError
from nsev.runs.grids.fitting import failures_in, fit_tile
from nsev.runs.grids.maps import draw_maps, map_names
from nsev.runs.grids.places import find_places
from nsev.runs.grids.tiles import GridTile, SiteTile
from nsev.runs.grids.writing import Contents, write_netcdf
from nsev.runs.paths import FAILURES_FILE, NETCDF_FILE, TASKS_FOLDER
from nsev.runs.plan import Plan
from nsev.runs.run import Run, Status
from nsev.runs.sites import SiteStatus
from nsev.runs.store import Packed, Slot
from nsev.runs.tasks import Task
from nsev.settings.running import Shard


class GridBatch:
    part = "tile"

    def __init__(self, plan: Plan, *, overwrite: bool) -> None:
        self._plan, self._places = plan, find_places(plan)
        self._out = ResultsFolder(plan.out, InputFiles(plan.inputs), overwrite, "grid")
        requests = tuple(plan.requests.items())
        tasks = (
            Task(f"tiles/{_name(t)}", fit_tile, (t, requests), depends_on=plan.track_files)
            for t in self._places.tiles
        )
        self._run = Run(plan.out / TASKS_FOLDER, tasks)
        self.remarks: list[str] = []

    def execute(
        self, jobs: int, shard: Shard | None, scheduler: str | None, progress: bool | None
    ) -> list[SiteStatus]:
        maps = map_names(
            self._plan.common.settings.periods, waves=self._plan.requests["wave_values"]
        )
        self._out.check([NETCDF_FILE, FAILURES_FILE, *maps])
        part = Shard.of(shard)
        share = Run(self._run.folder, self._run.tasks[part.index :: part.count])
        status = share.execute(jobs=jobs, scheduler=scheduler, progress=progress, label="Tiles")
        if shard is None or (status.complete and self._run.status().complete):
            self._conclude(status)
        return _statuses(share, status)

    def status(self) -> list[SiteStatus]:
        return _statuses(self._run, self._run.status())

    def _results(self, status: Status) -> Iterator[Packed | None]:
        for task in self._run.tasks:
            packed = Slot.of(self._run.folder, task.name, task.stamp).load()
            if packed is None and task.name not in status.failed:  # locks may not span nodes
                raise OutputError(
                    f"A finished tile in {self._run.folder} was removed, or replaced by a run with "
                    "other settings or data. Give each run its own folder, and run this one again."
                )
            yield packed

    def _failures(self, status: Status, contents: Contents) -> Iterator[list[str]]:
        results = zip(self._run.tasks, self._places.tiles, self._results(status), strict=True)
        for task, tile, result in results:
            if result is not None:
                yield from failures_in(result, contents.layers)
                continue
            for index in itertools.product(*tile.window):
                point = ", ".join(map("{} {}".format, self._places.sizes, index))
                yield [point, "return values", status.failed[task.name]]

    def _conclude(self, status: Status) -> None:
        for folder in (self._out.path, self._run.folder / "tiles"):
            remove_partials(folder)
        results = partial(self._results, status)
        contents = Contents.of(results)
        failures = self._failures(status, contents)
        if contents.clash or not contents.layers:
            for name in self._out.listed():
                if ".outdated" not in name:
                    self._out.rename_outdated(name)
            if contents.clash:
                raise InputError(contents.clash)
            if status.failed:
                return
            reasons = (f"At {point}: {reason}" for point, _, reason in failures)
            reason = next(reasons, "All are land, or empty. Check --value.")
            raise FitError(f"No point could be fitted. {reason}")
        titles = {name: text for name, text in self._plan.common.project.as_dict().items() if text}
        settings = self._plan.common.settings
        with self._out.replacing(remove_stale=True) as new:
            path = new / NETCDF_FILE
            try:
                write_netcdf(path, self._places, contents, results, settings, titles)
            except RuntimeError as error:
                if not re.search("HDF error|space|quota", str(error)):  # netCDF's words for a disk
                    raise
                raise cannot_write(self._out.path / NETCDF_FILE, error) from None
            draw_maps(path)
            self.remarks = contents.notes + _write_failures(new / FAILURES_FILE, failures)
        for check, count in contents.warned.most_common():
            share = f"{count:,} of {contents.sea:,} points"
            self.remarks.append(f"Warning ({check}, at {share}). {contents.examples[check]}")


def _write_failures(path: Path, failures: Iterator[list[str]]) -> list[str]:
    """Gives a line that says how many there are, if there are any."""
    count, first = 0, None
    while rows := list(itertools.islice(failures, 10_000)):
        text = csv_text(pd.DataFrame(rows, columns=["point", "lacks", "reason"]))
        with path.open("a", encoding="utf-8", errors="replace", newline="") as file:
            file.write(text.partition("\n")[2] if count else text)
        count, first = count + len(rows), first or rows[0]
    if first is None:
        return []
    point, lacks, reason = first
    listed = f"{FAILURES_FILE} lists {count:,} that failed"
    return [f"Warning: {listed}. {point} has no {lacks}: {reason}"]


def _name(tile: GridTile | SiteTile) -> str:
    return "_".join(f"{span[0]}-{span[-1]}" for span in tile.window)


def _statuses(run: Run, status: Status) -> list[SiteStatus]:
    done = set(status.done)

    def of(name: str) -> SiteStatus:
        if name in status.failed:
            return SiteStatus(name, "failed", 0, 1, status.failed[name])
        return SiteStatus(name, "done", 1, 1) if name in done else SiteStatus(name, "missing", 0, 1)

    return [of(task.name) for task in run.tasks]
