"""Tables of return values, and of the return periods of given values."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.core.workers import in_threads
from nsev.rates.estimators import estimates_from, interval, rate_by, solve
from nsev.rates.periods import period_of_rate, yearly_rates
from nsev.rates.protocol import Rate
from nsev.rates.regions import RegionRates
from nsev.rates.statuses import WITHHELD, Status, has_no_period, is_unmodelled, status_of
from nsev.settings.table import TableSettings

COLUMNS = ("sector", "period", "basis", "value", "lower", "upper", "mq", "qm", "storms", "status")
PERIOD_COLUMNS = ("sector", "value", "basis", "period", "lower", "upper", "storms", "status")
_KEPT_TABLES = 4
_VALUES_AT_ONCE = 16


class Solved(NamedTuple):
    """One region's value for one period."""

    estimates: dict[str, float]  # `value`, and those of ESTIMATES
    status: str
    levels: Floats  # of each draw


def solve_ahead(tables: Iterable[RegionRates], settings: TableSettings) -> None:
    """Solve all these regions side by side, for the tables that follow."""
    # Rates that are equal share what was solved. Very many draws come in chunks side by side.
    distinct = {id(rates.solved): rates for rates in tables if len(rates.draws.chunks) == 1}
    regions = [(rates, i) for rates in distinct.values() for i in range(len(rates.sectors))]
    in_threads(lambda region: _solved(*region, settings), regions)


def _solved(rates: RegionRates, sector: int, settings: TableSettings) -> tuple[Floats, Floats]:
    targets = yearly_rates(settings)
    asked = sector, tuple(targets.tolist()), settings.estimator == "QM"
    if (solved := rates.solved.get(asked)) is None:
        if len(rates.solved) >= _KEPT_TABLES * len(rates.sectors):
            rates.solved.clear()
        solved = rates.solved[asked] = solve(rates.rate(sector), targets, settings.estimator)
    return solved


def return_levels(rates: RegionRates, sector: int, settings: TableSettings) -> list[Solved]:
    """For each period of the settings."""
    (of_draws, qms), found = _solved(rates, sector, settings), []
    for target, levels, qm in zip(yearly_rates(settings).tolist(), of_draws.T, qms, strict=True):
        estimates = estimates_from(levels, qm, rates.floors[sector], settings.confidence)
        value = estimates["value"] = estimates[settings.estimator.lower()]
        causes = {Status.UNDER_THRESHOLD: is_unmodelled(rates, sector, value, target)}
        if (status := status_of(rates, sector, value, target, causes)) in WITHHELD:
            estimates = dict.fromkeys(estimates, math.nan)
        found.append(Solved(estimates, status, levels if rates.observed else levels * math.nan))
    return found


def return_value_table(tables: Sequence[RegionRates], settings: TableSettings) -> pd.DataFrame:
    """For each set of rates in turn, each of its sectors, with periods rising."""
    solve_ahead(tables, settings)
    rows = []
    earlier: dict[tuple[str, float], dict[str, float]] = {}
    for rates in tables:
        for i, sector in enumerate(rates.sectors):
            labels = _labels(rates, i)
            for period, solved in zip(
                settings.periods, return_levels(rates, i, settings), strict=True
            ):
                bounds = [earlier.get((label, period)) for label in (sector.label, "omni")]
                estimates = earlier[sector.label, period] = _ordered(solved.estimates, bounds)
                rows.append(labels | estimates | {"period": period, "status": solved.status})
    return pd.DataFrame(rows, columns=list(COLUMNS))


def warn_of_missing_values(table: pd.DataFrame) -> pd.DataFrame:
    """Say why a table has gaps, where the user can mend them. Returns the table."""
    if len(rows := table[table["status"] == "under_threshold"]):
        sectors = list(rows["sector"].unique())
        notices.warn(
            "range.under_threshold",
            f"Some values of sector{'s' if sectors[1:] else ''} {', '.join(sectors)} are left out. "
            "They lie under the threshold, where the model says nothing, and the storms that were "
            "seen cannot stand in for it.",
            "Lower the threshold, or leave it to be fitted.",
        )
    if len(rows := table[table["status"] == "not_observed"]):
        months = ", ".join(rows["months"].unique()) if "months" in rows else "the whole year"
        notices.warn(
            "range.not_observed",
            f"There are no values for {months}, since the record never saw some of that time.",
            "Ask for the months that it holds, as in --months May-Aug.",
        )
    return table


def return_period_table(
    tables: Iterable[RegionRates], values: Sequence[float], settings: TableSettings
) -> pd.DataFrame:
    """The period for which the table gives each value, and the interval of the draws' periods."""
    rows = []
    for rates in tables:
        for i in range(len(rates.sectors)):
            labels, rate = _labels(rates, i), rates.rate(i)
            for value, draw_rates in zip(values, _rates_at(rate, values), strict=True):
                known = value if value >= rates.floors[i] else math.nan
                causes = {Status.UNDER_THRESHOLD: has_no_period(rates, i, known)}
                status = status_of(rates, i, known, math.inf, causes)
                lacking = math.isnan(known) or status in WITHHELD
                central = (
                    math.nan if lacking else rate_by(settings.estimator, rate, value, draw_rates)
                )
                found = np.r_[
                    central, interval(draw_rates, settings.confidence)[::-1] + 0 * central
                ]
                periods = (period_of_rate(each, settings.period_definition) for each in found)
                numbers = dict(zip(("period", "lower", "upper"), periods, strict=True))
                rows.append(labels | numbers | {"value": value, "status": status})
    return pd.DataFrame(rows, columns=list(PERIOD_COLUMNS))


def _rates_at(rate: Rate, values: Sequence[float]) -> Iterator[Floats]:
    """Several at a time, since very many draws must be gone through for each call."""
    for first in range(0, len(values), _VALUES_AT_ONCE):
        yield from rate.rates_at(values[first : first + _VALUES_AT_ONCE]).T


def _labels(rates: RegionRates, sector: int) -> dict[str, Any]:
    label = rates.sectors[sector].label
    return {"sector": label, "basis": rates.basis, "storms": rates.storm_count(sector)}


def _ordered(
    estimates: dict[str, float], bounds: Sequence[dict[str, float] | None]
) -> dict[str, float]:
    """Keep the solver's last digits from reordering values that are in truth equal."""
    for bound in filter(None, bounds):
        estimates = estimates | {
            name: bound[name]
            for name, value in estimates.items()
            if math.isclose(value, bound[name], rel_tol=1e-7)
        }
    return estimates
