"""The tables that not every analysis can give. One that fails costs only itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from nsev.analysis.results import Analysis
from nsev.errors import NsevError
from nsev.notices import collected_warnings, distinct


@dataclass(frozen=True, eq=False)
class Extra:
    """A table with its `notes`; or none, and then `lacking` says what would bring it."""

    table: pd.DataFrame | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    lacking: str = ""


def associated_values(analysis: Analysis) -> Extra:
    return Extra()


def contours(analysis: Analysis, companions: Sequence[str]) -> Extra:
    return Extra()


def wave_values(analysis: Analysis) -> Extra:
    return Extra()


def seasonal_values(analysis: Analysis) -> Extra:
    return Extra()


def _attempt(what: str, make: Callable[[], pd.DataFrame]) -> Extra:
    with collected_warnings() as raised:
        try:
            table = make()
        except NsevError as error:
            return Extra(warnings=[f"There are no {what}. {error}"], lacking=str(error))
    return Extra(table, table.attrs.get("notes", ()), distinct(raised))
