"""What every function that makes a table shares: its settings, its months, its height factor."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

import pandas as pd

from nsev.analysis.populations import Populations
from nsev.core import notices
from nsev.core.months import WHOLE_YEAR, Months
from nsev.errors import SettingsError
from nsev.settings.analysis import TABLE, Settings
from nsev.settings.declare import flag_of, unknown_setting
from nsev.settings.table import TableSettings


class _Analysis(Protocol):
    """As much of an `Analysis` as is needed here, since its own tables import this module."""

    @property
    def settings(self) -> Settings: ...
    @property
    def populations(self) -> Populations: ...
    @property
    def _divergent(self) -> int: ...
    def with_height_factor(self, factor: float | None) -> Any: ...


Fit = TypeVar("Fit", bound=_Analysis)
Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")


def takes_height_factor(
    make: Callable[Concatenate[Fit, Arguments], Made],
) -> Callable[Concatenate[Fit, Arguments], Made]:
    """Make a table from the analysis as it would be with the keyword `height_factor`."""

    @wraps(make)
    def made(analysis: Fit, /, *args: Arguments.args, **keywords: Arguments.kwargs) -> Made:
        factor: Any = keywords.pop("height_factor", None)
        return make(analysis.with_height_factor(factor), *args, **keywords)

    return made


def table_settings(
    analysis: _Analysis, unused: Collection[str] = (), /, **changes: object
) -> TableSettings:
    """The settings for one table, which refuses those that it would leave `unused`."""
    for name in set(changes) - set(TABLE):
        raise unknown_setting(name, list(TABLE))
    for name in unused:
        if changes.get(name) is not None:
            raise SettingsError(f"This table has no use for {name} ({flag_of(name)}). Omit it.")
    if analysis._divergent:
        notices.warn(
            "fit.divergent_chains",
            f"In {analysis._divergent} of this analysis's draws the Markov chain did not converge, "
            "so QM, MQ, the upper limits and what rests on them can be far too high.",
            "Fit again.",
        )
    settings = analysis.settings.changed(**changes).table
    if settings.height_factor != analysis.settings.height_factor:
        raise SettingsError("For this table, give analysis.with_height_factor(FACTOR) instead.")
    analysis.populations.check_extrapolation(settings)
    return settings if changes.get("months") is not None else replace(settings, months=None)


def by_months(settings: TableSettings, table: Callable[[Months], pd.DataFrame]) -> pd.DataFrame:
    """The table of the whole year, or else those of each span, named in a first column."""
    if not settings.months:
        return table(WHOLE_YEAR)
    tables = {span.label: table(span) for span in settings.spans}
    return pd.concat(tables, names=["months"]).reset_index(level=0).reset_index(drop=True)
