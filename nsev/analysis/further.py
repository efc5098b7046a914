"""Which further variables, such as the wind, are fitted beside a record's own."""

import zlib
from collections.abc import Callable, Mapping
from typing import NamedTuple

from nsev.analysis import surges
from nsev.analysis.flows import flow_records
from nsev.core.records import Series, Storms
from nsev.settings.analysis import Settings

# Those that say how to fit and what to tabulate. The others are about the record's own variable.
_SHARED = (
    *("storm_quantile", "storm_gap", "peak_direction", "covariates", "threshold_quantile"),
    *("strategy", "parameterisation", "kappa", "cv", "penalty", "impossible", "grouped_folds"),
    *("standardise", "splines", "cells", "difference_order", "bootstrap"),
    *("periods", "sectors", "period_definition", "confidence", "estimator", "grid", "months", "at"),
)
_SHARED_WITH_SURGES = ("bootstrap", "periods", "period_definition", "confidence")


class Further(NamedTuple):
    """A variable's record, which may have times of its own, and the settings of its fit."""

    record: Series | Storms
    settings: Settings
    needed: bool = True  # or else a failure costs only its own tables


def settings_for(name: str, settings: Settings, **changes: object) -> Settings:
    """The fit's own settings, as far as they suit another variable, and another random stream.

    Parameters
    ----------
    name : str
        The variable's name in `Analysis.further`.
    settings : Settings
        Those of the fit.
    **changes
        Settings that differ. None puts one back to its default.
    """
    shared = {setting: getattr(settings, setting) for setting in _SHARED}
    seed = settings.seed ^ zlib.crc32(name.encode())
    return Settings.from_mapping(shared | {"seed": seed} | changes)


def _wind_and_current(record: Series | Storms, settings: Settings) -> dict[str, Further]:
    """By the same model, with a direction wherever they have one."""
    fits = {}
    for name, flow in flow_records(record, settings):
        changes = {
            key: getattr(settings, key) for key in ("position", "cyclones", "cyclone_radius")
        }
        if not flow.has_direction:
            changes |= {"covariates": settings.conditions or "season", "sectors": None}
        elif not record.has_direction:
            changes |= {"covariates": ("direction", *settings.conditions), "sectors": None}
        fits[name] = Further(flow, settings_for(name, settings, **changes))
    return fits


def _surges(record: Series | Storms, settings: Settings) -> Mapping[str, Further]:
    """By season, and always by the evidence strategy, since a surge's shape needs its prior."""
    shared = {name: getattr(settings, name) for name in _SHARED_WITH_SURGES}
    of_surges = Settings(**shared, seed=settings.seed, covariates=("season",))
    return {
        name: Further(series, settings_for(name, of_surges), needed=False)
        for name, series in surges.further_series(record, settings).items()
    }


Maker = Callable[[Series | Storms, Settings], Mapping[str, Further]]
# Each is given the record and the settings of a fit, and gives nothing unless they ask for it.
MAKERS: list[Maker] = [_wind_and_current, _surges]
