"""Scatter tables: the share of the time in each cell of wave height and one other variable."""

import numpy as np
import pandas as pd

from nsev.core.arrays import Floats, Ints
from nsev.core.records import WAVE_PERIODS, Series, at_times
from nsev.errors import InputError
from nsev.operations import ladders
from nsev.operations.sea_states import (
    DECIMALS,
    bin_of,
    regions,
    round_step,
    sea_states,
    stacked,
    usual_span,
)
from nsev.settings.declare import number, parse_setting
from nsev.settings.keywords import Sectors

WIND_STEP = 2.0
_USUAL_HEIGHTS, _MOST_OTHERS = 9, 25


def scatter(
    series: Series,
    variable: str | Series = "tp",
    sectors: Sectors = 8,
    *,
    height_step: float | None = None,
    step: float | None = None,
) -> pd.DataFrame:
    """A row for each cell that holds any time: for the year, each sector and each month.

    Parameters
    ----------
    series : Series
        Of wave heights. The sectors are those of its directions.
    variable : str or Series
        The name of an associated column, or a series such as the wind's.
    sectors : int or sequence of float
        A count, or a list of edges.
    height_step, step : float, optional
        The widths of the bins. By default they are round, and a period's is 1 s.

    Returns
    -------
    DataFrame
        A cell runs from `hs_low` up to `hs_high`, and from `low` up to `high`, and holds its lower
        edges. The `share`s of the year add up to 1, as do those of each month, and those of all
        the sectors together. A wave period is spread over the span that it stands for, so that
        a ladder of periods leaves no stripes; `records` counts the values as they were recorded.
    """
    states = sea_states(series)
    if isinstance(variable, Series):
        other = at_times(variable.time, variable.value, series.time)
    elif variable in series.associated:
        other = series.associated[variable]
    else:
        has = ", ".join(series.associated) or "none"
        raise InputError(
            f"The series has no column {variable!r}: it has {has}. Name it with --associated."
        )
    other, is_period = other.round(DECIMALS), variable in WAVE_PERIODS
    low, high = ladders.spans(series, str(variable)) if is_period else (other, other)
    states = states.assign(other=other, low=low, high=high).dropna(subset="other")
    if states.empty:
        raise InputError("The two variables have no time in common. Check their files' dates.")
    if height_step is None:
        height_step = round_step(usual_span(states["value"].to_numpy()), _USUAL_HEIGHTS)
    if step is None:
        step = 1.0 if is_period else round_step(np.ptp(states["other"]), _MOST_OTHERS)
    height_step = parse_setting("height_step", height_step, number(0))
    step = parse_setting("step", step, number(0))
    columns, seconds, is_recorded = _in_columns(states, step)
    heights, tables = bin_of(states["value"].to_numpy(), height_step), []
    corner = heights.min(), columns.min()
    across = columns.max() - corner[1] + 1
    cells = (heights - corner[0]) * across + columns - corner[1]
    for labels, rows, whole in regions(states, sectors):
        within = cells.take(rows, axis=1).ravel()
        time, records = (
            np.bincount(within, amount.take(rows, axis=1).ravel())
            for amount in (seconds, is_recorded)
        )
        held = np.flatnonzero(time + records)
        row, column = held // across + corner[0], held % across + corner[1]
        edges = {
            "hs_low": row * height_step,
            "hs_high": (row + 1) * height_step,
            "low": column * step,
            "high": (column + 1) * step,
        }
        amounts = {"share": time[held] / whole, "records": records[held].astype(int)}
        tables.append((labels, edges | amounts))
    return stacked(tables).round(dict.fromkeys(edges, 9))


def _in_columns(states: pd.DataFrame, step: float) -> tuple[Ints, Floats, Floats]:
    """(reach, records): the columns of each span, its seconds there, and 1 where recorded."""
    low, high, other = (states[key].to_numpy() for key in ("low", "high", "other"))
    first, last, recorded = (bin_of(each, step) for each in (low, high, other))
    columns = first + np.arange((last - first).max() + 1)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        passed = np.clip(((columns + 1) * step - low) / (high - low), 0, 1)
    share = np.diff(np.where(high > low, passed, 1.0), axis=0, prepend=0)
    seconds = np.where(share > 1e-9, share * states["seconds"].to_numpy(), 0.0)
    return columns, seconds, (columns == recorded).astype(float)
