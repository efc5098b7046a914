"""Drawing the report's figures, on two cores if there are two."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace

from joblib import Parallel, delayed

from nsev.analysis.results import MOST_DRAWS, first_draws
from nsev.core import notices
from nsev.core.workers import worker_count
from nsev.errors import FitError
from nsev.plots import sheets
from nsev.report.figures import OF_THE_TABLES
from nsev.report.fit_figures import OF_THE_FIT
from nsev.tables.findings import Findings

_SHEETS = OF_THE_TABLES | OF_THE_FIT


def start_figures(findings: Findings) -> Callable[[], dict[str, bytes]]:
    """Start on the figures, and give the call that finishes them.

    Drawing holds the interpreter's lock, so a second core helps only as a second process. That
    takes the figures of the fit, while this one makes the tables and their figures.
    """
    analysis = first_draws(findings.analysis, MOST_DRAWS)
    if (worker_count(findings.jobs) or 1) < 2:
        return lambda: _draw(findings, OF_THE_TABLES) | _draw(Findings(analysis), OF_THE_FIT)
    # Another thread sends the task, so it gets a copy whose caches nothing here will change.
    task = delayed(_draw)(Findings(deepcopy(replace(analysis))), list(OF_THE_FIT))
    elsewhere = Parallel(2, backend="loky", return_as="generator")([task])

    def finish() -> dict[str, bytes]:
        images = _draw(findings, OF_THE_TABLES)
        (others,) = elsewhere
        return images | others

    return finish


def _draw(findings: Findings, names: Iterable[str]) -> dict[str, bytes]:
    """Those of these figures that the analysis can give. Its tables have already warned."""
    images = {}
    with sheets.look(), notices.collected():
        for name in names:
            with suppress(FitError):
                if (figure := _SHEETS[name](findings)) is not None:
                    images[name] = sheets.png(figure)
    return images
