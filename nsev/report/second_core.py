"""The report's slowest tables, made by another process if there are two cores."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

from joblib import Parallel, delayed

from nsev.core.workers import worker_count
from nsev.rates.chunks import MOST_DRAWS
from nsev.tables.findings import Findings, Made

# They share next to nothing with the other tables, and half their time is Python's.
APART = ("sector_sets", "threshold_stability", "gap_stability")


def start_tables(findings: Findings) -> Callable[[], None]:
    """Start on these tables, and give the call that puts them in the findings."""
    if (worker_count(findings.jobs) or 1) < 2 or findings.settings.bootstrap > MOST_DRAWS:
        return lambda: None
    # Another thread sends the task, so it gets a copy whose caches nothing here will change.
    task = delayed(_make)(Findings(deepcopy(replace(findings.analysis)), 1))
    elsewhere = Parallel(2, backend="loky", return_as="generator")([task])
    return lambda: findings.adopt(*elsewhere)


def _make(findings: Findings) -> dict[str, Made]:
    return {name: findings.made(name) for name in APART}
