"""`nsev batch`: many sites or many resamples, in tasks that are kept as they finish."""

import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nsev.errors import NsevError, SettingsError
from nsev.settings.running import HELP, Shard

if TYPE_CHECKING:
    from nsev.runs import SiteStatus

_WARNINGS_SHOWN = 20
_FAILURES_SHOWN = 50
_SITES_NAMED = 3


def batch(
    run_file: Annotated[
        Path, typer.Argument(help="The sites and their settings.", metavar="RUN.toml")
    ],
    jobs: Annotated[int | None, typer.Option(help=HELP["jobs"], metavar="N")] = None,
    shard: Annotated[str | None, typer.Option(help=HELP["shard"], metavar="I/N")] = None,
    scheduler: Annotated[
        str | None, typer.Option(help=HELP["scheduler"], metavar="ADDRESS")
    ] = None,
    status: Annotated[
        bool, typer.Option("--status", help="Only say what is done, missing or failed.")
    ] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help=HELP["overwrite"])] = False,
) -> None:
    """Fit many sites, a grid or many resamples, here or on a cluster. Run it again to resume."""
    part = None if shard is None else Shard.of(shard)
    if status and (part or scheduler):
        raise SettingsError("--status covers the whole run. Leave out --shard and --scheduler.")

    from nsev.runs import Batch

    run = Batch(run_file, overwrite=overwrite)
    if status:
        sites = run.status()
        print(*_lines(sites), _totals(sites, run.part), sep="\n")
        return
    sites = run.execute(jobs=jobs, shard=part, scheduler=scheduler, progress=True)
    for line in (*_warnings(sites), *run.remarks):
        print(line, file=sys.stderr)
    print(
        _totals(sites, run.part)
        if part is None
        else f"Shard {part} has run. {_totals(sites, run.part)}"
    )
    if part is not None:
        print(f"When every shard has run, finish with: nsev batch {run_file}", file=sys.stderr)
    elif any(site.state == "done" for site in sites):
        print(f"Results are in {run.out}", file=sys.stderr)
    if failed := [site for site in sites if site.state == "failed"]:
        reasons = [f"  {site.site}: {site.reason}" for site in failed[:_FAILURES_SHOWN]]
        if len(failed) > _FAILURES_SHOWN:
            reasons.append(f"  and {len(failed) - _FAILURES_SHOWN:,} more, which --status lists")
        raise NsevError(
            f"{len(failed):,} of {len(sites):,} {run.part}s failed, and are left out of the "
            "combined table. Mend them and run the same command again.\n" + "\n".join(reasons)
        )


def _lines(sites: Sequence["SiteStatus"]) -> list[str]:
    width = max(len(site.site) for site in sites)
    return [
        f"{s.site:{width}}  {s.state:7}  {s.tasks_done:>3}/{s.tasks} tasks  {s.reason}".rstrip()
        for s in sites
    ]


def _totals(sites: Sequence["SiteStatus"], part: str) -> str:
    count = Counter(site.state for site in sites)
    states = ", ".join(f"{count[state]:,} {state}" for state in ("done", "missing", "failed"))
    tasks = f" Tasks: {sum(s.tasks_done for s in sites):,} of {sum(s.tasks for s in sites):,} done."
    return f"{part.capitalize()}s: {states}." + (tasks if part == "site" else "")


def _warnings(sites: Sequence["SiteStatus"]) -> list[str]:
    """Each warning once, with the sites that have it."""
    holders = defaultdict(list)
    for site in sites:
        for warning in site.warnings:
            holders[warning].append(site.site)
    lines = []
    for warning, names in holders.items():
        more = f" and {len(names) - _SITES_NAMED:,} more" if len(names) > _SITES_NAMED else ""
        lines.append(f"Warning ({', '.join(names[:_SITES_NAMED])}{more}): {warning}")
    if (hidden := len(lines) - _WARNINGS_SHOWN) > 0:
        lines[_WARNINGS_SHOWN:] = [f"{hidden:,} more warnings: see each site's summary.json."]
    return lines
