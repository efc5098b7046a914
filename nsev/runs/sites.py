"""A batch that gives each site a folder, and all of them one table."""

import csv
import io
import itertools
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from nsev.archive import InputFiles, ResultsFolder, atomic_file, remove_partials
from nsev.archive.saved import FILE_NAME
from nsev.report.folder import result_names
from nsev.runs import steps
from nsev.runs.calibrations import calibrators
from nsev.runs.inputs import Inputs
from nsev.runs.paths import TABLE_FILE, TASKS_FOLDER
from nsev.runs.plan import Plan, Site
from nsev.runs.run import Run
from nsev.runs.store import Slot
from nsev.runs.tasks import Task
from nsev.settings.analysis import TABLE, Settings
from nsev.settings.running import Shard


@dataclass(frozen=True)
class SiteStatus:
    """How one site stands. It is done once every task is, and its results are in its folder."""

    site: str
    state: Literal["done", "missing", "failed"]
    tasks_done: int
    tasks: int
    reason: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _SiteTasks:
    storms: Task
    resamples: list[Task]
    results: Task
    output: steps.Output

    def all(self) -> list[Task]:
        return [self.storms, *self.resamples, self.results]


class SiteBatch:
    part = "site"

    def __init__(self, plan: Plan, *, overwrite: bool) -> None:
        self._plan = plan
        self.remarks: list[str] = []  # each site has its own warnings
        self.out = self._plan.out
        self._folder = self.out / TASKS_FOLDER
        self._hashed = cache(Inputs.of)
        self._calibrator = calibrators(plan, plan.sites)
        self._overwrite = overwrite
        self._inputs = InputFiles(self._plan.inputs)
        self._combined = ResultsFolder(self.out, self._inputs, overwrite, "batch")

    def execute(
        self, jobs: int, shard: Shard | None, scheduler: str | None, progress: bool | None
    ) -> list[SiteStatus]:
        share = self._share(Shard.of(shard))
        self._check_folders(site for site, _ in share)
        done: set[str] = set()
        failed: dict[str, str] = {}

        def carry_out(label: str, tasks: Iterable[Task], redo: Collection[str] = ()) -> None:
            status = Run(self._folder, tasks).execute(
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
                label=label,
                redo=redo,
            )
            done.update(status.done)
            failed.update(status.failed)

        carry_out("Reading sites", (site.storms for site, _ in share))
        read = [(site, part) for site, part in share if site.storms.name in done]
        carry_out("Resampling tasks", (t for site, part in read for t in site.resamples[part]))
        others = (task for site, _ in read for task in site.resamples if task.name not in done)
        done.update(Run(self._folder, others).status().done)
        ready = [site for site, _ in read if all(task.name in done for task in site.resamples)]
        unwritten = {site.results.name for site in ready if not self._written(site)}
        carry_out("Writing results", (site.results for site in ready), unwritten)

        sites = [site for site, _ in share]
        if shard is None:
            self._conclude(sites, done)
        elif finished := self._all_written():
            self._write_table(finished)
        return [self._site_status(site, done, failed) for site in sites]

    def status(self) -> list[SiteStatus]:
        statuses = []
        for site in map(self._tasks, self._plan.sites):
            status = Run(self._folder, site.all()).status()
            stale = set() if self._written(site) else {site.results.name}
            statuses.append(self._site_status(site, set(status.done) - stale, status.failed))
        return statuses

    def _results_in(self, folder: Path) -> ResultsFolder:
        return ResultsFolder(folder, self._inputs, self._overwrite)

    def _check_folders(self, sites: Iterable[_SiteTasks]) -> None:
        """Refuse, before any fit, if the results would cost the user a file."""
        self._combined.check([TABLE_FILE])
        for site in sites:
            if not self._written(site):
                names = result_names(report=site.output.report)
                self._results_in(site.output.folder).check(names)

    def _share(self, shard: Shard) -> list[tuple[_SiteTasks, slice]]:
        """The shard's sites, and which of their resampling tasks are its own.

        A shard is one unbroken stretch of all those tasks, so that it reads few files.
        """
        counts = [max(1, len(self._plan.blocks(site))) for site in self._plan.sites]
        first, last = (sum(counts) * i // shard.count for i in (shard.index, shard.index + 1))
        spans = itertools.pairwise(itertools.accumulate(counts, initial=0))
        return [
            (self._tasks(site), slice(max(first - start, 0), last - start))
            for site, (start, stop) in zip(self._plan.sites, spans, strict=True)
            if max(first, start) < min(last, stop)
        ]

    def _tasks(self, site: Site) -> _SiteTasks:
        def task(name: str, function: Callable[..., Any], *args: Any) -> Task:
            tracks = self._plan.track_files.get(site.settings.cyclones or "")
            return Task(f"{site.name}/{name}", function, args, depends_on=tracks)

        files = self._hashed(site.paths)
        # New periods or sectors need new tables, but no new fits.
        fitting = Settings.from_mapping(site.settings.as_dict() | dict.fromkeys(TABLE))
        storms = task(
            "storms", steps.pick_storms, files, site.reading, fitting, self._calibrator(site)
        )
        picked = self._slot(storms)
        resamples = [
            task(f"resamples-{block[0]}-{block[-1]}", steps.fit_resamples, picked, fitting, block)
            for block in self._plan.blocks(site)
        ]
        output = steps.Output(
            site.name, site.report, site.project, self.out / site.name, self._overwrite
        )
        fitted = tuple(map(self._slot, resamples))
        results = task("results", steps.write_site, picked, site.settings, fitted, output)
        return _SiteTasks(storms, resamples, results, output)

    def _slot(self, task: Task) -> Slot:
        return Slot.of(self._folder, task.name, task.stamp)

    def _recorded(self, site: _SiteTasks, item: str) -> Any:
        """Something that was noted when the site's results were written, or None."""
        packed = self._slot(site.results).load()
        return None if packed is None else packed.about[item]

    def _written(self, site: _SiteTasks) -> bool:
        """Whether the site's folder still holds the results of these data and settings."""
        signature = self._recorded(site, "signature")
        return signature is not None and signature == site.output.signature()

    def _all_written(self) -> list[_SiteTasks]:
        """Every site, if every site's results are written; or else none."""
        if not all((self.out / site.name / TABLE_FILE).exists() for site in self._plan.sites):
            return []
        sites = list(itertools.takewhile(self._written, map(self._tasks, self._plan.sites)))
        return sites if len(sites) == len(self._plan.sites) else []

    def _conclude(self, sites: Sequence[_SiteTasks], done: set[str]) -> None:
        """Leave nothing in place that could pass for a result of this run, and is not."""
        for site in sites:
            earlier = site.results.name not in done and (site.output.folder / FILE_NAME).exists()
            if earlier and not self._written(site):
                results = self._results_in(site.output.folder)
                results.set_aside({FILE_NAME, *results.listed()})
        if finished := [site for site in sites if site.results.name in done]:
            self._write_table(finished)
        else:
            self._combined.rename_outdated(TABLE_FILE)
        folders: list[Path] = [self.out, self._folder]
        for site in sites:
            folders += [site.output.folder, self._slot(site.storms).path.parent]
        for folder in folders:
            remove_partials(folder)

    def _write_table(self, sites: Sequence[_SiteTasks]) -> None:
        """The sites' rows in one file, with only one site's in memory at a time."""

        def rows(site: _SiteTasks) -> "csv.DictReader[str]":
            return csv.DictReader(io.StringIO(steps.load(self._slot(site.results)).about["rows"]))

        columns = dict.fromkeys(name for site in sites for name in rows(site).fieldnames or ())
        with self._combined.replacing() as new, atomic_file(new / TABLE_FILE) as file:
            for site in sites:
                text = io.StringIO()
                writer = csv.DictWriter(text, columns, lineterminator="\n")
                if site is sites[0]:
                    writer.writeheader()
                writer.writerows(rows(site))
                file.write(text.getvalue().encode("utf-8", errors="replace"))

    def _site_status(self, site: _SiteTasks, done: set[str], failed: dict[str, str]) -> SiteStatus:
        names = [task.name for task in site.all()]
        counts = sum(name in done for name in names), len(names)
        if reasons := [failed[name] for name in names if name in failed]:
            return SiteStatus(site.output.site, "failed", *counts, reason=reasons[0])
        if counts[0] < counts[1]:
            return SiteStatus(site.output.site, "missing", *counts)
        warnings = tuple(self._recorded(site, "warnings") or ())
        return SiteStatus(site.output.site, "done", *counts, warnings=warnings)
