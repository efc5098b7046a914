"""Which storms are of the rare kind, and how much of the risk each kind brings."""

from collections.abc import Iterator, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from nsev.analysis.results import Analysis
from nsev.analysis.tabulating import by_months, table_settings
from nsev.core.arrays import Floats
from nsev.core.months import Months
from nsev.core.notices import with_notices
from nsev.core.records import WAVE_PERIODS
from nsev.rates.estimators import interval
from nsev.rates.regions import RegionRates
from nsev.rates.statuses import WITHHELD
from nsev.returns.table import return_levels
from nsev.settings.keywords import MonthList, Sectors, TableKeywords
from nsev.settings.table import TableSettings
from nsev.storms.labels import cyclones_of, overruled_storms

# A storm is listed if it is so likely to be of the rare kind, or is among so many largest.
LEAST_CHANCE, LARGEST = 0.05, 10
_SHARE_COLUMNS = ("kind", "sector", "period", "basis", "given", "share", "lower", "upper", "status")


def rare_chance(analysis: Analysis) -> Floats:
    """For each storm, the chance that it is of the rare kind; 0 if the fit has no such kind."""
    return np.asarray(
        sum((each.share for each in analysis.populations[1:]), 0 * analysis.storms.value)
    )


def probable_kinds(analysis: Analysis) -> np.ndarray:
    """Each storm's label, or else its more probable kind; "" if nothing tells kinds apart."""
    names, labels = [each.name for each in analysis.populations], analysis.storms.kind
    found = np.where(rare_chance(analysis) > 0.5, names[-1], names[0] if names[1:] else "")
    return found if labels is None else np.where(labels == "", found, labels)


def storm_kinds(analysis: Analysis) -> pd.DataFrame:
    """The storms that may be of the rare kind, with the ten largest and any that were relabelled.

    Parameters
    ----------
    analysis : Analysis

    Returns
    -------
    pandas.DataFrame
        The largest first, with `time`, `value`, `direction`, a wave period if there is one, `kind`
        and the `chance` of the rare kind. `label_from` is `tracks`, `column` or `analyst`, and
        empty where the fit judged. Tracks add the `cyclone`, and its `closest_km` to the site.
    """
    storms, chance = analysis.storms, rare_chance(analysis)
    cyclones, overruled = cyclones_of(storms), list(overruled_storms(storms, analysis.settings))
    origin = np.full(len(storms), "column" if cyclones is None else "tracks", dtype=object)
    origin[overruled] = "analyst"
    columns: dict[str, Any] = {
        "time": "" if storms.time is None else storms.source.format_times(storms.time),
        "value": storms.value,
        "direction": storms.direction if storms.has_direction else np.nan,
    }
    if period := next((name for name in WAVE_PERIODS if name in storms.associated), None):
        columns[period] = storms.associated[period]
    columns |= {"kind": probable_kinds(analysis), "chance": chance}
    columns["label_from"] = "" if storms.kind is None else np.where(storms.kind == "", "", origin)
    listed = (chance >= LEAST_CHANCE) | (origin == "analyst")
    if cyclones is not None:
        columns["cyclone"] = [each.name if each else "" for each in cyclones]
        columns["closest_km"] = [each.closest_km if each else np.nan for each in cyclones]
        listed |= np.isfinite(columns["closest_km"])
    order = np.argsort(-storms.value, kind="stable")
    listed[order[:LARGEST]] = True
    return pd.DataFrame(columns).iloc[order[listed[order]]].reset_index(drop=True)


@with_notices
def kind_shares(
    analysis: Analysis,
    periods: Sequence[float] | None = None,
    sectors: Sectors = None,
    *,
    months: MonthList = None,
    basis: str | None = None,
    **settings: Unpack[TableKeywords],
) -> pd.DataFrame:
    """Each kind's share of the storms that exceed each return value, omni and by sector.

    Parameters
    ----------
    analysis : Analysis
    periods, sectors, months, **settings
        As for `Analysis.seasonal_values`. Without `months`, the table is for the whole year.
    basis : str, optional
        By default `sea_state`, or `storm_peak` if only peaks are known.

    Returns
    -------
    pandas.DataFrame
        `given` is the return value. Each draw has a share at its own return value: `share` is
        their median, and `lower` and `upper` their interval.
    """
    options = table_settings(analysis, periods=periods, sectors=sectors, months=months, **settings)
    names = [each.name for each in analysis.populations]

    def table(span: Months) -> pd.DataFrame:
        splits = dict.fromkeys([(), options.split])
        rates = [analysis.populations.rates(options, basis, span, split) for split in splits]
        rows = [row for each in rates for row in _shares(each, names, options)]
        rows.sort(key=lambda row: names.index(row[0]))
        return pd.DataFrame(rows, columns=list(_SHARE_COLUMNS))

    return by_months(options, table)


def _shares(
    rates: RegionRates, names: Sequence[str], settings: TableSettings
) -> Iterator[tuple[Any, ...]]:
    for i, sector in enumerate(rates.sectors):
        solved = return_levels(rates, i, settings)
        levels = np.fmax(np.transpose([each.levels for each in solved]), rates.floors[i])
        parts = np.array([rates.rate_of(k, i).rates_at(levels) for k in range(len(names))])
        for place, (period, solution) in enumerate(zip(settings.periods, solved, strict=True)):
            total, given = parts[..., place].sum(axis=0), solution.estimates["value"]
            known = (total > 0).any() and np.isfinite(given) and solution.status not in WITHHELD
            for name, part in zip(names, parts[..., place], strict=True):
                share = part[total > 0] / total[total > 0] if known else np.full(1, np.nan)
                found = np.median(share), *interval(share, settings.confidence)
                yield name, sector.label, period, rates.basis, given, *found, solution.status
