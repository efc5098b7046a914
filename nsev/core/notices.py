"""Notices: all that nsev has to say beside its numbers.

Code that has something to say calls `warn` or `note`. Whoever makes a result collects the notices
and keeps them with it. A warning that nobody collects has reached the user's own code, and is
raised there as a Python warning.
"""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import TYPE_CHECKING, Literal, NamedTuple, ParamSpec

from nsev.errors import CheckWarning, FitWarning, InputWarning, NsevWarning, RangeWarning

if TYPE_CHECKING:
    from pandas import DataFrame

Arguments = ParamSpec("Arguments")
Audience = Literal["client", "analyst"]

_CATEGORIES = {
    "input": InputWarning,
    "fit": FitWarning,
    "range": RangeWarning,
    "check": CheckWarning,
}
_COLLECTOR: ContextVar[list["Notice"] | None] = ContextVar("collector", default=None)


class Notice(NamedTuple):
    """Something that a reader of the results should know.

    Attributes
    ----------
    code : str
        What it is about, such as `input.uneven_seasons`. Match on this, and never on the text.
    level : str
        `note` or `warning`; for a check, also `passed` or `skipped`.
    text : str
        What was found or assumed.
    advice : str
        What the analyst can do about it.
    audience : str
        `client` if it bears on the use of the values, or else `analyst`.
    title : str
        Its heading in a report, if it has one.
    """

    code: str
    level: Literal["note", "warning", "passed", "skipped"]
    text: str
    advice: str = ""
    audience: Audience = "client"
    title: str = ""

    @property
    def message(self) -> str:
        """The text and then the advice."""
        return f"{self.text} {self.advice}".strip()

    def __deepcopy__(self, memo: object) -> "Notice":
        return self  # pandas copies a table's notices at every step


def warn(code: str, text: str, advice: str = "", audience: Audience = "client") -> None:
    """The code's first word is the kind of Python warning: input, fit, range or check."""
    pass_on([Notice(code, "warning", text, advice, audience)])


def note(code: str, text: str, audience: Audience = "client", advice: str = "") -> None:
    pass_on([Notice(code, "note", text, advice, audience)])


def pass_on(notices: Iterable[Notice]) -> None:
    """Hand notices to whoever collects them, or else raise the warnings among them."""
    if (collector := _COLLECTOR.get()) is not None:
        collector.extend(notice for notice in notices if notice not in collector)
        return
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("nsev."):
        frame, depth = frame.f_back, depth + 1
    for notice in notices:
        if notice.level == "warning":
            category = _CATEGORIES.get(notice.code.partition(".")[0], NsevWarning)
            warnings.warn(notice.message, category, stacklevel=depth)


@contextmanager
def collected() -> Iterator[list[Notice]]:
    """A list that takes each notice of this thread once. They go no further unless passed on."""
    notices: list[Notice] = []
    token = _COLLECTOR.set(notices)
    try:
        yield notices
    finally:
        _COLLECTOR.reset(token)


def texts(notices: Iterable[Notice], level: str) -> list[str]:
    return [notice.message for notice in notices if notice.level == level]


def with_notices(make: Callable[Arguments, "DataFrame"]) -> Callable[Arguments, "DataFrame"]:
    """Keep a table's notices in its `attrs["notices"]`, and the notes' text in `attrs["notes"]`."""

    @wraps(make)
    def made(*args: Arguments.args, **keywords: Arguments.kwargs) -> "DataFrame":
        with collected() as notices:
            table = make(*args, **keywords)
        table.attrs |= {"notices": notices, "notes": texts(notices, "note")}
        pass_on(notices)
        return table

    return made
