"""How well a fit accounts for the largest storms of its record, and for years held out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.stats import gamma

import nsev
from casestudies.real_records.counting import observed_years, storm_peaks
from casestudies.real_records.methods import Method

RANKS = (1, 3, 10)
HELD_OUT_PERIOD = 10
COLUMNS = (
    *("record", "method", "years", "largest", "value", "lower", "upper", "rare", "fitted"),
    *(f"top_{rank}" for rank in RANKS),
    *("held_out", "due", "refusal"),
)


def band(rank: int) -> tuple[float, float]:
    """Where a right model's count of storms above the one of this rank lies, 98 times in 100."""
    low, high = gamma.ppf([0.01, 0.99], rank)
    return float(low), float(high)


def score(series: nsev.Series, method: Method) -> dict[str, float | str]:
    """A method that refuses the record, or half of it, keeps the scores that it has by then."""
    years, peaks = observed_years(series.time), storm_peaks(series.time, series.value)
    heights = series.value[peaks]
    row: dict[str, float | str] = {"years": years, "largest": heights[0]}
    try:
        fitted = method(series)
        row |= dict(zip(("value", "lower", "upper"), fitted.value(100), strict=True))
        row |= {"rare": fitted.rare, "fitted": fitted.years / years}
        for rank in RANKS:
            if rank <= len(heights):
                row[f"top_{rank}"] = years * fitted.rate(heights[rank - 1])
        odd = series.time.astype("datetime64[Y]").astype(int) % 2 == 1
        above = 0.0
        for seen in (odd, ~odd):
            level, _, _ = method(_part(series, seen)).value(HELD_OUT_PERIOD)
            above += np.sum(heights[~seen[peaks]] > level) if np.isfinite(level) else np.nan
        row |= {"held_out": above, "due": years / HELD_OUT_PERIOD}
    except nsev.NsevError as error:
        row["refusal"] = str(error)
    return row


def _part(series: nsev.Series, rows: np.ndarray) -> nsev.Series:
    directed = series.has_direction and np.isfinite(series.direction[rows]).any()
    return nsev.Series(
        time=series.time[rows],
        value=series.value[rows],
        direction=series.direction[rows] if directed else None,
        source=series.source,
    )


def as_markdown(table: pd.DataFrame) -> str:
    """A count that is outside its band is in bold."""
    headings = ["Record", "Years", "Largest", "Method", "100 years", "Rare", "Fitted"]
    headings += [*(f"Top {rank}" for rank in RANKS), "Held out", "Due"]
    lines = [headings, ["---"] * len(headings)]
    for name, rows in table.groupby("record", sort=False):
        record = [str(name), f"{rows['years'].iloc[0]:.1f}", f"{rows['largest'].iloc[0]:.1f}"]
        for place, row in enumerate(rows.to_dict("records")):
            lines.append([*(["", "", ""] if place else record), row["method"], *_cells(row)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cells(row: Mapping[str, float]) -> list[str]:
    def text(name: str, form: str) -> str:
        return "" if np.isnan(row[name]) else format(row[name], form)

    value = f"{text('value', '.1f')} ({text('lower', '.1f')}–{text('upper', '.1f')})"
    cells = ["refused" if np.isnan(row["fitted"]) else value, text("rare", ".0%")]
    cells.append(text("fitted", ".0%"))
    for rank in RANKS:
        (low, high), count = band(rank), row[f"top_{rank}"]
        shown = text(f"top_{rank}", ".2f" if rank == 1 else ".1f")
        cells.append(f"**{shown}**" if count < low or count > high else shown)
    return [*cells, text("held_out", ".0f"), text("due", ".1f")]
