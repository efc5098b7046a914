"""A folder's tables, made in several threads at once."""

from collections.abc import Callable
from functools import partial

from nsev.core.workers import in_threads, one_blas_thread, tables_on
from nsev.tables.findings import Findings

_EVERYDAY = ("statistics", "non_exceedance", "scatter", "weather_windows")


def make_tables(findings: Findings) -> None:
    """Keep the slower tables in the findings. Any that are left out here are made when asked for.

    Each thread has tables that share their work, and that no other needs. Threads wait for each
    other's Python, so tables that are mostly Python are set beside those that are mostly kernels.
    """

    def tables(*names: str) -> Callable[[], object]:
        return partial(list, map(findings.made, names))

    if len(findings.analysis.populations.gridded(findings.settings).chunks) > 1:
        return  # so many draws keep the threads busy in each table, and fill the memory
    first = [tables("return_values", "seasonal_values"), tables(*_EVERYDAY)]
    then = [
        tables("wave_values"),
        lambda: findings.composite_periods,
        tables("associated_values", "contours"),
        tables("wind_values", "wind_seasonal_values"),
        tables("current_values", "current_seasonal_values"),
        lambda: findings.own_checks,
    ]
    with tables_on(findings.jobs), one_blas_thread():
        for stage in (first, then):
            in_threads(lambda make: make(), stage)
