"""How one variable is distributed over all the time, by sector and by month."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nsev.core.arrays import Floats
from nsev.core.records import Series
from nsev.operations.sea_states import (
    DECIMALS,
    bin_of,
    regions,
    round_step,
    sea_states,
    stacked,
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
    (states, values, spans), table = _rising(series), []
    for labels, rows, whole in regions(states, sectors):
        value, seconds, under = values[rows], spans[rows], spans[rows].cumsum()
        whole = spans.sum() if labels["sector"] == "omni" else whole
        percentiles = value[np.searchsorted(under / under[-1], list(_PERCENTILES.values()))]
        table.append(
            labels
            | {"share": under[-1] / whole, "mean": (value * seconds).sum() / under[-1]}
            | dict(zip(_PERCENTILES, percentiles, strict=True))
            | {"largest": value[-1]}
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
    (states, values, spans), table = _rising(series), []
    if levels is None:
        ends = values[[0, -1]]
        span = usual_span(values - ends[0])
        step = round_step(span, _USUAL_LEVELS, quarters=series.source.is_wave_height)
        first, last = bin_of(ends, step)
        levels = list(step * np.arange(first + 1, last + 2))
    level = np.round(parse_setting("levels", levels, several(number(), 1000)), DECIMALS)
    for labels, rows, whole in regions(states, sectors):
        passed = np.r_[0, spans[rows].cumsum()]
        under = passed[np.searchsorted(values[rows], level, side="right")]
        shares = {"share": under / passed[-1], "share_of_all": under / whole}
        table.append((labels, {"level": level} | shares))
    return stacked(table)


def _rising(series: Series) -> tuple[pd.DataFrame, Floats, Floats]:
    """The sea states from the lowest to the highest, with their values and their seconds."""
    states = sea_states(series).sort_values("value")
    return states, states["value"].to_numpy(), states["seconds"].to_numpy()
