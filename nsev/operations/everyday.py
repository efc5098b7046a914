"""How one variable is distributed over all the time, by sector and by month."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nsev.core.records import Series
from nsev.operations.sea_states import (
    DECIMALS,
    bin_of,
    quantiles,
    regions,
    round_step,
    sea_states,
    usual_span,
)
from nsev.settings.declare import number, parse_setting, several
from nsev.settings.keywords import Sectors

_PERCENTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9, "p99": 0.99}
_USUAL_LEVELS = 16


def statistics(series: Series, sectors: Sectors = 8) -> pd.DataFrame:
    """The mean, percentiles and largest value: for the year, each sector and each month.

    Parameters
    ----------
    series : Series
        Of waves, or of anything else, such as `series.further["wind"]`.
    sectors : int or sequence of float
        A count, or a list of edges. A series without directions has omni alone.

    Returns
    -------
    DataFrame
        `share` is a row's share of the time. Each record counts by the time that it stands for.
    """
    states, table = sea_states(series), []
    for labels, rows, whole in regions(states, sectors):
        value, seconds = rows["value"].to_numpy(), rows["seconds"].to_numpy()
        whole = states["seconds"].sum() if labels["sector"] == "omni" else whole
        percentiles = quantiles(value, seconds, list(_PERCENTILES.values()))
        table.append(
            labels
            | {"share": seconds.sum() / whole, "mean": np.average(value, weights=seconds)}
            | dict(zip(_PERCENTILES, percentiles, strict=True))
            | {"largest": value.max()}
        )
    return pd.DataFrame(table)


def non_exceedance(
    series: Series, levels: Sequence[float] | None = None, sectors: Sectors = 8
) -> pd.DataFrame:
    """The share of the time at or under each level: for the year, each sector and each month.

    Parameters
    ----------
    series : Series
        Of waves, or of anything else.
    levels : sequence of float, optional
        By default round steps, up to the largest value.
    sectors : int or sequence of float
        A count, or a list of edges.

    Returns
    -------
    DataFrame
        `share` is of the time in that sector or month. `share_of_all` is for a sector its part of
        all the time, so that the sectors add up to omni.
    """
    states, table = sea_states(series), []
    if levels is None:
        ends = np.array([states["value"].min(), states["value"].max()])
        span = usual_span(states["value"].to_numpy() - ends[0])
        step = round_step(span, _USUAL_LEVELS, quarters=series.source.is_wave_height)
        first, last = bin_of(ends, step)
        levels = list(step * np.arange(first + 1, last + 2))
    level = np.round(parse_setting("levels", levels, several(number(), 1000)), DECIMALS)
    for labels, rows, whole in regions(states, sectors):
        seconds = rows.groupby("value")["seconds"].sum()
        under = np.r_[0, seconds.cumsum()][seconds.index.searchsorted(level, side="right")]
        shares = {"share": under / seconds.sum(), "share_of_all": under / whole}
        table.append(pd.DataFrame(labels | {"level": level} | shares))
    return pd.concat(table, ignore_index=True)
