"""Scatter tables: the share of the time in each cell of wave height and one other variable."""

import numpy as np
import pandas as pd

from nsev.core.records import WAVE_PERIODS, Series, at_times
from nsev.errors import InputError
from nsev.operations import ladders
from nsev.operations.sea_states import DECIMALS, bin_of, regions, round_step, sea_states, usual_span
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
    tables = []
    for labels, rows, whole in regions(_in_cells(states, height_step, step), sectors):
        cells = rows.groupby(["row", "column"], as_index=False)[["seconds", "records"]].sum()
        edges = {
            "hs_low": cells["row"] * height_step,
            "hs_high": (cells["row"] + 1) * height_step,
            "low": cells["column"] * step,
            "high": (cells["column"] + 1) * step,
        }
        amounts = {"share": cells["seconds"] / whole, "records": cells["records"]}
        tables.append(pd.DataFrame(labels | edges | amounts))
    return pd.concat(tables, ignore_index=True).round(dict.fromkeys(edges, 9))


def _in_cells(states: pd.DataFrame, height_step: float, step: float) -> pd.DataFrame:
    """Each record once for every `column` that its span reaches, with its `seconds` there."""
    first, last, recorded = (bin_of(states[k].to_numpy(), step) for k in ("low", "high", "other"))
    states = states.assign(row=bin_of(states["value"].to_numpy(), height_step))
    low, width = states["low"].to_numpy(), (states["high"] - states["low"]).to_numpy()
    parts = []
    for offset in range((last - first).max() + 1):
        column = first + offset
        with np.errstate(divide="ignore", invalid="ignore"):
            start, end = (
                np.clip((edge * step - low) / width, 0, 1) for edge in (column, column + 1)
            )
        share = np.where(width > 0, end - start, offset == 0)
        part = states.assign(
            column=column,
            seconds=states["seconds"] * share,
            records=(column == recorded).astype(int),
        )
        parts.append(part[(share > 1e-9) | (column == recorded)])
    return pd.concat(parts, ignore_index=True)
