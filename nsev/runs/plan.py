"""RUN.toml: which sites a batch has, and how each is read and fitted."""

import json
import math
import os
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from nsev import readers
from nsev.core.workers import worker_count
from nsev.errors import InputError, NsevError, SettingsError
from nsev.models.covariates.reading import with_covariate_columns
from nsev.readers.formats.netcdf import LockedError
from nsev.runs.inputs import Inputs, size_and_time
from nsev.runs.paths import TABLE_FILE, TASKS_FOLDER, Finder
from nsev.runs.tasks import fingerprint, versions
from nsev.settings.analysis import Settings
from nsev.settings.calibration import CalibrationOptions
from nsev.settings.declare import parse_setting, switch, unknown_setting, whole
from nsev.settings.project import Project
from nsev.settings.reading import ReadOptions

MAX_SITES = 100_000
MAX_TASKS = 1_000_000
_MAX_FILE_BYTES = 20 * 2**20
_LONGEST_NAME = 200
_KEYS = ("out", "format", "inputs", "resamples_per_task", "points_per_task", "settings", "sites")
_SITE_KEYS = (
    *(*Settings.names(), *ReadOptions.names(), *Project.names(), "report"),
    *("calibrate", "calibration_site", *CalibrationOptions.names()),
)
_RUN_KEYS = ("jobs", "overwrite", "waves")
_COMPRESSED = (".gz", ".bz2", ".xz", ".zip")
# So many files may come before the first that holds a grid's value.
_FILES_TRIED = 10


@dataclass(frozen=True)
class Measurements:
    """What `calibrate` names. `site` is where they were taken, if the run file says."""

    paths: tuple[Path, ...]
    options: CalibrationOptions
    site: str | None


@dataclass(frozen=True)
class Site:
    name: str
    paths: tuple[Path, ...]
    reading: ReadOptions
    settings: Settings
    report: bool
    project: Project
    measurements: Measurements | None = None


@dataclass(frozen=True)
class Plan:
    out: Path
    format: str
    common: Site  # all of `inputs`, with the shared settings
    names_sites: bool  # whether there are [sites.NAME] tables
    find_sites: Callable[[], tuple[Site, ...]]
    waves: bool | None
    jobs: int
    resamples_per_task: int | None
    points_per_task: int | None
    overwrite: bool
    matched: set[Path]
    stamp: str  # the same for all jobs of one run

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """Never asked for where a grid goes to one file, since its points may be millions."""
        return self.find_sites()

    @property
    def stated(self) -> tuple[Site, ...]:
        """Between them, these have every file and setting of the run."""
        return self.sites if self.names_sites else (self.common,)

    @property
    def inputs(self) -> set[Path]:
        """The files that no result may replace."""
        sites = (self.common, *self.stated)
        measured = (path for s in sites if s.measurements for path in s.measurements.paths)
        return {*self.matched, *measured, *(path for site in sites for path in site.paths)}

    @cached_property
    def track_files(self) -> dict[str, Inputs]:
        """The files of cyclones, by the setting that names each."""
        names = {site.settings.cyclones for site in self.stated}
        return {name: Inputs.of((Path(name),)) for name in names if name}

    @property
    def requests(self) -> dict[str, bool]:
        """The tables that a netCDF file holds only on request, and whether there is one."""
        sites = self.stated
        has_depth = any(site.settings.depth is not None for site in sites)
        return {
            "seasonal_values": any("season" in site.settings.covariates for site in sites),
            "associated_values": any(site.reading.associated for site in sites),
            "wave_values": has_depth if self.waves is None else self.waves,
        }

    def blocks(self, site: Site) -> list[range]:
        """The resamples of each of the site's tasks."""
        indices = range(1, site.settings.bootstrap + 1)
        size = self.block_size(site)
        return [indices[start : start + size] for start in range(0, len(indices), size)]

    def block_size(self, site: Site) -> int:
        # Enough to outweigh a task's file, and few enough to share out even one site's work.
        return self.resamples_per_task or min(max(math.ceil(site.settings.bootstrap / 8), 10), 100)


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read and check a whole run file, so that no mistake in it waits for the work to start."""
    path = Path(path)
    content = _read_toml(path)
    try:
        return _plan(content, path.absolute())
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    if len(raw) > _MAX_FILE_BYTES:
        raise InputError(f"{path} is too large for a run file. Give RUN.toml, not the data.")
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text. Save the run file as UTF-8.") from None
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text goes in quotes, and paths take forward "
            'slashes, as in inputs = ["sites/*.csv"].'
        ) from None


def _plan(content: Mapping[str, Any], path: Path) -> Plan:
    for key in content:
        if key.replace("-", "_") in (*_SITE_KEYS, *_RUN_KEYS):
            raise SettingsError(f"{key} is a setting. Move it below the line [settings].")
    content = _checked(content, _KEYS, "the file")
    out = content.get("out", "results")
    if not isinstance(out, str) or not out.strip() or "\0" in out:
        raise SettingsError(f'out cannot be {out!r}: give a folder, as in out = "results".')
    out = path.parent / os.path.expanduser(out)  # noqa: PTH111 (Path's raises for an unknown user)
    shared = _checked(content.get("settings", {}), (*_SITE_KEYS, *_RUN_KEYS), "[settings]")
    jobs = parse_setting("jobs", shared.pop("jobs", -1), whole(-10_000, 10_000))
    worker_count(jobs)
    overwrite = parse_setting("overwrite", shared.pop("overwrite", False), switch)
    waves = parse_setting("waves", shared.pop("waves"), switch) if "waves" in shared else None
    form = content.get("format", "csv")
    if form not in ("csv", "netcdf"):
        raise SettingsError(f'format cannot be {form!r}: give "csv" or "netcdf".')
    sizes = {key: content.get(key) for key in ("resamples_per_task", "points_per_task")}
    for key, size in sizes.items():
        if size is not None and not (type(size) is int and size > 0):
            raise SettingsError(f"{key} cannot be {size!r}: give a whole number above 0.")

    finder = Finder(path, out, {path})
    shared = _with_track_file(shared, finder)
    stamped, shared = shared, _with_measurements(shared, finder)
    common = _site("", finder.find(content.get("inputs", []), "inputs"), shared)
    plan = Plan(
        out,
        form,
        common,
        names_sites="sites" in content,
        find_sites=partial(_sites, common, content.get("sites", {}), shared, finder),
        waves=waves,
        jobs=jobs,
        overwrite=overwrite,
        matched=finder.matched,
        stamp=_stamp(content | {"settings": stamped, "waves": waves, "out": ""}, common.paths),
        **sizes,
    )
    if not any(site.measurements for site in plan.stated):
        for key in shared.keys() & {"calibration_site", *CalibrationOptions.names()}:
            raise SettingsError(f"{key} has no use without measurements. Give calibrate too.")
    if form == "netcdf":
        for site in plan.stated:
            if flows := site.reading.flows:
                raise SettingsError(
                    f'A netCDF file of results holds no {flows[0]}. Give format = "csv", or map '
                    f"the {flows[0]} in a run of its own, with value = COLUMN."
                )
        return plan
    tasks = sum(site.settings.bootstrap // plan.block_size(site) + 2 for site in plan.sites)
    if tasks > MAX_TASKS:
        raise SettingsError(
            f"{tasks:,} tasks are too many: the limit is {MAX_TASKS:,}. Raise resamples_per_task."
        )
    return plan


def _stamp(content: dict[str, Any], paths: tuple[Path, ...]) -> str:
    """Sizes stand for the data, since a shard must not have to read those of the others."""
    files = [(path.name, (size_and_time(path) or (0,))[0]) for path in paths]
    return fingerprint((json.dumps(content, sort_keys=True, default=str), files, versions()))


def _checked(table: Any, known: Collection[str], where: str) -> dict[str, Any]:
    """A table's entries under their Python names, which may be written as the flags are."""
    if not isinstance(table, Mapping):
        raise SettingsError(f"{where} must be a table of `name = value` lines, not {table!r}.")
    checked = {}
    for key, value in table.items():
        name = key.lstrip("-").replace("-", "_")
        if name.startswith("no_") and name[3:] in known and isinstance(value, bool):
            name, value = name[3:], not value
        if name in _KEYS and name not in known:
            raise SettingsError(f"{key} does not belong in {where}. Move it to the file's top.")
        if name not in known:
            raise unknown_setting(name, list(known))
        if name in checked:
            raise SettingsError(f"{where} sets {name} twice. Remove one.")
        checked[name] = value
    return checked


def _with_track_file(given: dict[str, Any], finder: Finder) -> dict[str, Any]:
    """The path of the cyclones starts from the run file, as those of the inputs do."""
    if "cyclones" not in given:
        return given
    paths = finder.find(given["cyclones"], "cyclones")
    if len(paths) != 1 or not paths[0].is_file():
        raise SettingsError(
            f"cyclones cannot be {given['cyclones']!r}: give one file that exists. Paths start "
            f"from {finder.run_file.parent}."
        )
    finder.matched.add(paths[0])
    return given | {"cyclones": str(paths[0])}


def _sites(common: Site, named: Any, shared: dict[str, Any], finder: Finder) -> tuple[Site, ...]:
    found = _from_inputs(common.paths, common.reading)
    _check_names([(name, str(paths[0])) for name, paths, _ in found])
    by_name = {name: (paths, options) for name, paths, options in found}

    if not isinstance(named, Mapping):
        raise SettingsError("sites must be tables such as [sites.NAME]. For files, use inputs.")
    for name, table in named.items():
        overrides = _checked(table, (*_SITE_KEYS, "files"), f"[sites.{name}]")
        overrides = _with_track_file(overrides, finder)
        paths, options = by_name.get(name, ((), {}))
        if "files" in overrides and paths:
            raise SettingsError(f"[sites.{name}] has files, but {paths[0]} has that name too.")
        paths = paths or finder.find(overrides.pop("files", []), "files")
        if not paths:
            raise SettingsError(f"[sites.{name}] is not among the inputs. Give its files = [...].")
        by_name[name] = paths, options | _with_measurements(overrides, finder)
    if not by_name:
        raise SettingsError('There are no sites. Name them, as in inputs = ["sites/*.csv"].')
    _check_names([(name, f"the site {name!r}") for name in by_name])

    sites = []
    for name, (paths, options) in by_name.items():
        try:
            sites.append(_site(name, paths, shared | options))
        except SettingsError as error:
            raise SettingsError(f"[sites.{name}]: {error}") from None
    return tuple(sites)


def _site(name: str, paths: tuple[Path, ...], given: Mapping[str, Any]) -> Site:
    def among(names: list[str]) -> dict[str, Any]:
        return {key: value for key, value in given.items() if key in names}

    report = parse_setting("report", given.get("report", True), switch)
    settings = Settings(**among(Settings.names()))
    reading = with_covariate_columns(ReadOptions(**among(ReadOptions.names())), settings)
    project = Project(**{"site": name or None} | among(Project.names()))
    return Site(name, paths, reading, settings, report, project, _measurements(given))


def _with_measurements(table: dict[str, Any], finder: Finder) -> dict[str, Any]:
    if "calibrate" not in table:
        return table
    return table | {"calibrate": finder.find(table["calibrate"], "calibrate")}


def _measurements(given: Mapping[str, Any]) -> Measurements | None:
    """`calibrate = []` leaves a site as it is."""
    options, site = CalibrationOptions.split(given)[0], given.get("calibration_site")
    if isinstance(site, list):
        site = ", ".join(map(str, site))
    if not given.get("calibrate"):
        return None
    return Measurements(given["calibrate"], options, None if site is None else str(site))


def _from_inputs(
    paths: tuple[Path, ...], reading: ReadOptions
) -> list[tuple[str, tuple[Path, ...], dict[str, Any]]]:
    """A site for each file; or, if the files have several points and none is chosen, for each."""
    if reading.site is None and reading.station is None:
        tried = [*paths[:1], *(path for path in paths[1:_FILES_TRIED] if ".nc" in path.suffixes)]
        points = next(filter(None, (_points(path, reading) for path in tried)), {})
        if len(points) > 1:
            if len(paths) > 1:
                from nsev.runs.grids.areas import check_one_area  # needs the netcdf extra

                check_one_area(paths, reading)
            return [(name, paths, dict(options)) for name, options in points.items()]
    return [(_stem(path), (path,), {}) for path in paths]


def _points(path: Path, reading: ReadOptions) -> Mapping[str, Mapping[str, Any]]:
    try:
        return readers.points(path, **reading.as_dict())
    except LockedError:
        raise  # it may be a grid
    except NsevError:
        return {}  # it is one site, or it fails as one with the reader's reason


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() in _COMPRESSED else path.stem


def _check_names(named: list[tuple[str, str]]) -> None:
    """Each name becomes a folder, on a file system that may ignore case."""
    if len(named) > MAX_SITES:
        raise SettingsError(
            f"{len(named):,} sites are too many: the limit is {MAX_SITES:,}. Split the run, or "
            'for a grid give format = "netcdf".'
        )
    owners: dict[str, str] = {}
    for name, owner in named:
        if (
            not 0 < len(os.fsencode(name)) <= _LONGEST_NAME
            or name.startswith(".")
            or name.casefold() in (TASKS_FOLDER, TABLE_FILE)
            or any(letter in "/\\" or letter < " " for letter in name)
        ):
            raise SettingsError(f"{name!r} cannot name a folder of results. Rename {owner}.")
        if name.casefold() in owners:
            raise SettingsError(
                f"{owners[name.casefold()]} and {owner} have the same stem, so their results "
                f"would share the folder {name!r}. Rename one, or name it in a [sites.NAME] table."
            )
        owners[name.casefold()] = owner
