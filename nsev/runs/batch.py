"""A batch: the work of a run file, carried through to its results."""

import os
from typing import TYPE_CHECKING

from nsev.archive import claimed, prepare_folder
from nsev.errors import MissingExtraError
from nsev.runs.plan import read_plan
from nsev.runs.sites import SiteBatch, SiteStatus
from nsev.settings.running import Shard

if TYPE_CHECKING:
    from nsev.runs.grids.batch import GridBatch

__all__ = ["Batch", "SiteStatus"]


class Batch:
    """What `nsev batch RUN.toml` does, for use from Python.

    Data files are hashed once, so make a new `Batch` after changing them or the run file. `part`
    says what each `SiteStatus` describes: a "site", or with `format = "netcdf"` a "tile".

    Parameters
    ----------
    run_file : str or Path
        The RUN.toml.
    overwrite : bool
        Whether a file that nsev did not write may be replaced. An input never is.
    """

    def __init__(self, run_file: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        self._plan = plan = read_plan(run_file)
        self.out = plan.out
        kind = _grid_batch() if plan.format == "netcdf" else SiteBatch
        self._work = kind(plan, overwrite=overwrite or plan.overwrite)
        self.part = self._work.part

    def __repr__(self) -> str:
        return f"Batch({self.part}s to {str(self.out)!r})"

    def execute(
        self,
        *,
        jobs: int | None = None,
        shard: Shard | str | None = None,
        scheduler: str | None = None,
        progress: bool | None = None,
    ) -> list[SiteStatus]:
        """Do what is missing, and say how the sites stand.

        A shard reports only its own sites, and writes the combined results only if every site is
        done. A whole run always writes them, without the failed sites. It is refused while a run
        with other settings or data works in the same folder.

        Parameters
        ----------
        jobs : int, optional
            The number of workers, or −1 for all cores. By default the run file's.
        shard : str, optional
            "I/N" does only part I of N, counted from 0.
        scheduler : str, optional
            The address of a Dask scheduler, or its file. Its workers must be able to import the
            tasks' functions.
        progress : bool, optional
            Whether to show progress. By default only a terminal does.
        """
        jobs = self._plan.jobs if jobs is None else jobs
        part = None if shard is None else Shard.of(shard)
        with claimed(prepare_folder(self.out), self._plan.stamp):
            return self._work.execute(jobs, part, scheduler, progress)

    def status(self) -> list[SiteStatus]:
        """How every site stands. Nothing is written."""
        return self._work.status()

    @property
    def remarks(self) -> list[str]:
        """Once a netCDF file is written: how it was read, what failed, and each warning."""
        return self._work.remarks


def _grid_batch() -> "type[GridBatch]":
    try:
        from nsev.runs.grids.batch import GridBatch
    except ModuleNotFoundError:
        raise MissingExtraError('format = "netcdf"', "netcdf") from None
    return GridBatch
