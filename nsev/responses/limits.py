"""Statuses and warnings for values that the distributions, or the storms, cannot vouch for."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.core.records import DAY, record_seconds
from nsev.rates.statuses import meaning_of
from nsev.responses.breaking import DEEP_WAVE, shortest_period
from nsev.responses.largest import Largest, Response
from nsev.responses.passages import HistoriesInRegions
from nsev.responses.seas import SeaState, breaking_height

_REMEDIES = {
    "breaking": "Check the wave periods, and design for a breaking wave.",
    "depth_limited": "Check the depth, and design for a breaking wave.",
    "outside_range": "Check the depth, or choose a distribution that holds there.",
    "outside_storms": "Lower --storm-quantile.",
}
# The share of a value's rate that may come from seas outside the storms without a warning.
_DOUBT = 0.1


def mark_breaking(table: pd.DataFrame, depth: float, metres_in_unit: float) -> None:
    """Mark each height that is too steep for its period, and the crest that goes with it.

    Where the bed has limited a height, only the longer waves of its sea states reach it.
    """
    if math.isfinite(depth):
        height = table["value"].where(table["quantity"] == "wave_height") * metres_in_unit
        longer = np.maximum(table["wave_period"], shortest_period(height, depth))
        table["wave_period"] = table["wave_period"].mask(height > DEEP_WAVE * depth, longer)
    heights = table[table["quantity"] == "wave_height"]
    # Without a depth, the limit of deep water still holds.
    limit = breaking_height(heights["wave_period"], math.inf if math.isnan(depth) else depth)
    broken = np.tile(
        heights["value"] * metres_in_unit > 1.0001 * limit, table["quantity"].nunique()
    )
    table.loc[broken & table["value"].notna(), "status"] = "breaking"


def mark_calm_seas(
    table: pd.DataFrame,
    histories: HistoriesInRegions,
    response: Response,
    sea: SeaState,
    rates: Floats,
) -> None:
    """Withhold the values that the record's days between storms exceed often enough to matter.

    `sea` holds the sea states of the whole series.
    """
    storms, series = histories.storms, histories.series
    assert series is not None and storms.tracks is not None and storms.tracks.time is not None
    calm = ~np.isin(series.time, storms.tracks.time)
    seconds, day = record_seconds(series.time), series.time.astype(np.int64) // DAY
    values = table["value"].fillna(math.inf).to_numpy().reshape(len(histories.rows), -1)
    marked = np.zeros(values.shape, bool)
    for region, inside in enumerate(histories.series_inside()):
        at = np.flatnonzero(inside & calm)
        if len(at) == 0:
            continue
        largest = Largest(response, sea[at], seconds[at])
        for row in np.flatnonzero(np.isfinite(values[region])).tolist():
            hazard = np.bincount(day[at] - day[0], largest.hazard(values[region, [row]])[0])
            marked[region, row] = (
                -np.expm1(-hazard).sum() > _DOUBT * rates[row] * histories.rows[region].rates.years
            )
    table.loc[marked.ravel(), "status"] = "outside_storms"
    table.loc[marked.ravel(), ["value", "lower", "upper", "mq", "qm", "wave_period"]] = math.nan


def warn(table: pd.DataFrame, models: Mapping[str, Response]) -> None:
    for status, rows in table[table["status"].isin(_REMEDIES)].groupby("status", sort=False):
        first, meaning = rows.loc[rows["period"].idxmin()], meaning_of(status)
        where = " in ".join(first[first.index.intersection(["sector", "months"])])
        if status == "outside_range":
            for quantity, name in rows.groupby("quantity")["distribution"].first().items():
                if limits := getattr(models[quantity], "limits", None):
                    meaning += f" That of {name} is {limits}."
        others = f", and for {len(rows) - 1} more" if len(rows) > 1 else ""
        quantity = first["quantity"].replace("_", " ")
        notices.warn(
            "range.response",
            f"{meaning} That holds for the {first['period']:g}-year {quantity} of sector "
            f"{where}{others}.",
            _REMEDIES[status],
        )
