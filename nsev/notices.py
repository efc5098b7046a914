"""Warnings held back as text, to be shown after a table or kept with a result."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from nsev.errors import NsevWarning


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that takes each of nsev's warnings as it is raised. Others are shown as usual."""
    messages: list[str] = []
    show = warnings.showwarning

    def collect(message: Warning | str, *where: object) -> None:
        if isinstance(message, NsevWarning):
            messages.append(str(message))
        else:
            show(message, *where)  # type: ignore[arg-type]

    with warnings.catch_warnings():
        warnings.simplefilter("always", NsevWarning)
        warnings.showwarning = collect  # type: ignore[assignment]
        yield messages


def distinct(messages: Iterable[str]) -> list[str]:
    """Each warning once. Where a check repeats one and adds its advice, only the fuller is kept."""
    unique = dict.fromkeys(messages)
    return [m for m in unique if not any(other != m and m in other for other in unique)]
