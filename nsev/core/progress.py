"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def show_progress(label: str, total: int, show: bool | None) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount done. With `show=None`, only a terminal sees it."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if not total or not (terminal if show is None else show):
        yield lambda amount: None
    elif terminal:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda amount: bar.advance(task, amount)
    else:
        yield _line_printer(label, total)


def _line_printer(label: str, total: int) -> Callable[[int], None]:
    done, started = 0, time.monotonic()
    printed = started

    def advance(amount: int) -> None:
        nonlocal done, printed
        done, now = done + amount, time.monotonic()
        if done == total or now - printed >= _SECONDS_BETWEEN_LINES:
            printed = now
            line = f"{label}: {done:,} of {total:,} in {now - started:.1f} s"
            with suppress(OSError):  # a log on a full disk must not stop the work
                print(line, file=sys.stderr, flush=True)

    return advance
