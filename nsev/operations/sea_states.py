"""A series as a table of sea states, each with the time that it stands for."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from nsev.core.arrays import Floats, Ints
from nsev.core.months import MONTHS
from nsev.core.records import (
    WAVE_PERIODS,
    Series,
    has_dates,
    month_of,
    record_seconds,
    year_seconds,
)
from nsev.core.sectors import OMNI, compass_turns, make_sectors, sector_of
from nsev.errors import InputError
from nsev.settings.declare import parse_setting
from nsev.settings.keywords import Sectors
from nsev.settings.parsers import parse_sectors

YEAR = "Year"
# Single precision would put a recorded 2.1 under a limit of 2.1.
DECIMALS = 5
# A series whose records cover less of its stated years than this has had its calms taken out.
_WHOLE = 0.8
_MOST_BINS = 2000


def lacking(record: object) -> str | None:
    """Why a record tells nothing of everyday conditions; None if it does.

    Parameters
    ----------
    record : Series or Storms
    """
    if not isinstance(record, Series):
        return "Everyday conditions need a series of all the sea states, and not storm peaks."
    covered = record_seconds(record.time).sum() / year_seconds(record.source.calendar)
    if covered < _WHOLE * record.years:
        return (
            f"The sea states cover {covered:.3g} of the record's {record.years:.3g} years, so its "
            "calms are missing. Everyday conditions need all the sea states."
        )
    return None


def require_whole(record: object) -> None:
    if reason := lacking(record):
        raise InputError(reason)


def sea_states(series: Series) -> pd.DataFrame:
    """A row for each record: `value`, `direction`, `seconds` and `month` (0 to 11, or else −1).

    `placed` is the direction for sectors, which spreads a point of the compass over its arc.
    """
    require_whole(series)
    dated = has_dates(series.source.calendar)
    direction = series.direction if series.has_direction else np.full(len(series), np.nan)
    return pd.DataFrame(
        {
            "value": series.value.round(DECIMALS),
            "direction": direction,
            "placed": direction + compass_turns(direction),
            "seconds": record_seconds(series.time),
            "month": month_of(series.time, series.source.calendar) % 12 if dated else -1,
        }
    )


def regions(states: pd.DataFrame, sectors: Sectors) -> Iterator[tuple[dict[str, str], Ints, float]]:
    """Omni, each sector and each month: its labels, its rows, and the seconds it is a part of.

    A sector is a part of the time that has a direction, and a month is a whole of its own.
    """
    seconds, direction, month = (states[k].to_numpy() for k in ("seconds", "placed", "month"))
    yield {"months": YEAR, "sector": OMNI.label}, np.arange(len(states)), seconds.sum()
    directed = seconds[~np.isnan(direction)].sum()
    for label, rows in by_sector(direction, sectors):
        yield {"months": YEAR, "sector": label}, rows, directed
    for i, name in enumerate(MONTHS):
        if len(rows := np.flatnonzero(month == i)):
            yield {"months": name, "sector": OMNI.label}, rows, seconds[rows].sum()


def by_sector(direction: Floats, sectors: Sectors) -> Iterator[tuple[str, Ints]]:
    """The label and the rows, in order, of each sector that has any."""
    if split := make_sectors(parse_setting("sectors", sectors, parse_sectors)):
        known = np.flatnonzero(~np.isnan(direction))
        place = sector_of(split, direction[known])
        for i, sector in enumerate(split):
            if len(rows := known[place == i]):
                yield sector.label, rows


def stacked(blocks: Sequence[tuple[dict[str, str], dict[str, np.ndarray]]]) -> pd.DataFrame:
    """One table of the labels and the columns of several regions."""
    labels, columns = zip(*blocks, strict=True)
    sizes = [len(next(iter(each.values()))) for each in columns]
    return pd.DataFrame(
        {key: np.repeat([each[key] for each in labels], sizes) for key in labels[0]}
        | {key: np.concatenate([each[key] for each in columns]) for key in columns[0]}
    )


def usual_span(sizes: Floats) -> float:
    """What the steps of a table must resolve. A few hurricanes must not widen them."""
    return float(max(np.quantile(sizes, 0.99), sizes.max() / 10))


def round_step(span: float, most: int, *, quarters: bool = False) -> float:
    """The least round step of which so many cover a span. With `quarters`, 0.25 is, and not 0.2."""
    least = (span or 1.0) / most
    steps = 10.0 ** math.floor(math.log10(least)) * np.array([1, 2.5 if quarters else 2, 5, 10])
    return float(steps[steps >= least][0])


def bin_of(values: Floats, step: float) -> Ints:
    """The number of each value's bin, which holds its lower edge. Bin 0 starts at zero."""
    if len(values) and np.ptp(values) > _MOST_BINS * step:
        raise InputError(
            f"Values from {values.min():g} to {values.max():g} need over {_MOST_BINS:,} bins of "
            f"{step:g}. Give a larger step, or drop any missing-value code with --missing."
        )
    return np.floor(np.round(np.divide(values, step), 9)).astype(np.int64)


def quantiles(values: Floats, seconds: Floats, shares: list[float]) -> Floats:
    """The least values at or under which those shares of the time lie. NaN takes no part."""
    known = ~np.isnan(values)
    if not known.any():
        return np.full(len(shares), np.nan)
    return np.quantile(values[known], shares, weights=seconds[known], method="inverted_cdf")


def wave_periods(series: Series) -> list[str]:
    """The kinds that a series has, from the longest to the shortest."""
    return [kind for kind in WAVE_PERIODS if kind in series.associated]
