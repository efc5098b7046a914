"""The refits and the figures of the fit, which share next to nothing with the other tables.

Most of its time is Python's, so a second core helps only as a second process.
"""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

from joblib import Parallel, delayed

from nsev.analysis.results import MOST_DRAWS, first_draws
from nsev.core.workers import worker_count
from nsev.tables.findings import Findings, Made
from nsev.tables.registry import TABLES


def start_appendix(findings: Findings) -> Callable[[], dict[str, bytes]]:
    """Gives the call that puts the refits' tables in the findings, and returns the figures."""
    analysis, elsewhere = first_draws(findings.analysis, MOST_DRAWS), None
    known = {} if analysis is findings.analysis else _refits(findings)
    if (worker_count(findings.jobs) or 1) > 1:
        # Another thread sends the task, so it gets a copy whose caches nothing here will change.
        task = delayed(_make)(Findings(deepcopy(replace(analysis)), 1), known)
        elsewhere = Parallel(2, backend="loky", return_as="generator")([task])

    def finish() -> dict[str, bytes]:
        ((tables, images),) = elsewhere or [_make(Findings(analysis, 1), known)]
        findings.adopt(tables)
        return images

    return finish


def _refits(findings: Findings) -> dict[str, Made]:
    return {name: findings.made(name) for name, entry in TABLES.items() if entry.refits}


def _make(findings: Findings, known: dict[str, Made]) -> tuple[dict[str, Made], dict[str, bytes]]:
    # Late, so that the other process starts before this one imports matplotlib.
    from nsev.report import drawing

    findings.adopt(known)
    return _refits(findings), drawing.draw(findings, drawing.OF_THE_FIT)
