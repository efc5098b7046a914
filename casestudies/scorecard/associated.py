"""Score associated values at the 100-year level, and contours, on climates with a known truth.

Seed 1 is for reporting; develop on any other.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.path import Path
from scipy.stats import norm

import nsev
from casestudies.command import make_parser, start
from casestudies.output import prepare, save
from casestudies.scorecard.climates import CLIMATES
from casestudies.scorecard.truth import Truth
from nsev.core.arrays import Floats
from nsev.core.records import Source
from nsev.core.sectors import OMNI, make_sectors
from nsev.errors import SettingsError
from nsev.joint import associated_values, contours, design_points

PERIOD = 100
_AROUND = (20, PERIOD, 500)
_CLIMATES = ("seasonal", "monsoon")
_SECTORS = {sector.label: sector for sector in (OMNI, *make_sectors(8))}
_EVENT_GAP = np.timedelta64(48, "h")


def outside(contour: pd.DataFrame, series: nsev.Series, lowest: float = 1.0) -> tuple[int, int]:
    """The sea states above `lowest` that lie outside one contour, and the events among them."""
    other = series.associated[contour["variable"].iloc[0]]
    high = (series.value > lowest) & ~np.isnan(other)
    inside = Path(contour[["associated", "value"]]).contains_points(
        np.c_[other, series.value][high]
    )
    time = series.time[high][~inside]
    return len(time), int(min(len(time), 1) + np.count_nonzero(np.diff(time) > _EVENT_GAP))


def plain_regression(analysis: nsev.Analysis, given: float) -> pd.DataFrame:
    """The baseline: a straight line through ln Tp and ln Hs, for the larger half of the peaks."""
    storms = analysis.storms
    large = storms.value > np.median(storms.value)
    x, y = np.log(storms.value[large]), np.log(storms.associated["tp"][large])
    line = np.polynomial.Polynomial.fit(x, y, 1)
    p5, p50, p95 = np.exp(line(np.log(given)) + (y - line(x)).std() * norm.ppf([0.05, 0.5, 0.95]))
    return pd.DataFrame(
        [{"sector": "omni", "variable": "tp", "given": given, "p5": p5, "p50": p50, "p95": p95}]
    )


def _tables(name: str, seed: int, bootstrap: int) -> Iterator[tuple[str, pd.DataFrame]]:
    """For one record, each case with its table. That of the contours has counts instead."""
    climate = CLIMATES[name]
    series, laddered = (climate.series(seed, ladder=ladder) for ladder in (False, True))
    columns = {"tp": series.associated["tp"], "wind_speed": series.associated["wind_speed"]}
    fits = [
        nsev.fit(replace(series, associated=columns | {"tp": tp}), bootstrap=bootstrap, jobs=1)
        for tp in (columns["tp"], laddered.associated["tp"])
    ]
    for analysis, suffix in zip(fits, ("", ", ladder"), strict=True):
        table = associated_values(analysis, "tp", [PERIOD])
        yield f"regression{suffix}", table
        yield f"plain regression{suffix}", plain_regression(analysis, table["given"][0])
    wind = replace(
        series,
        value=columns["wind_speed"],
        associated={"hs": series.value},
        source=Source(variable="wind_speed", is_wave_height=False),
    )
    reverse = nsev.fit(wind, bootstrap=bootstrap, jobs=1)
    for model in ("regression", "heffernan_tawn"):
        yield model, associated_values(fits[0], "wind_speed", [PERIOD], model=model)
        yield model, associated_values(reverse, "hs", [PERIOD], 1, model=model)
    smooth, rounded = (contours(analysis, "tp", [1, 10, PERIOD]) for analysis in fits)
    other = climate.series(seed + 1)
    counts = [
        {
            "period": period,
            "events": outside(contour, other)[1] * period / other.years,
            "ladder": shift(contour, rounded[rounded["period"] == period]),
        }
        for period, contour in smooth.groupby("period")
    ]
    yield "contours", pd.DataFrame(counts)


def shift(first: pd.DataFrame, second: pd.DataFrame) -> float:
    """The largest relative change of period, on either side, from a fifth to 98% of the top."""
    heights = list(first["value"].max() * np.linspace(0.2, 0.98, 30))
    sides = [
        design_points(contour.assign(associated=contour["value"], value=side), heights)["value"]
        for contour in (first, second)
        for side in (contour["associated"], -contour["associated"])
    ]
    return float(np.abs(np.divide(sides[:2], sides[2:]) - 1).max())


def _score(row: dict[str, Any], levels: Floats, quantiles: Floats) -> dict[str, float]:
    """Against the truth at the estimated return value, except for `total_error` and `coverage`.

    Those are against the true 100-year median, and so hold the return value's own error too.
    """
    slope, intercept = np.polyfit(np.log(levels / row["given"]), np.log(quantiles), 1)
    low, median, high = np.exp(intercept)
    at_period = median * (levels[_AROUND.index(PERIOD)] / row["given"]) ** slope[1]
    return {
        "bias": row["p50"] / median - 1,
        "error": abs(row["p50"] / median - 1),
        "width": (row["p95"] - row["p5"]) / (high - low),
        "total_error": abs(row["p50"] / at_period - 1),
        "coverage": float(row["lower"] <= at_period <= row["upper"]) if "lower" in row else np.nan,
    }


def trials(name: str, seeds: range, bootstrap: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    truth = Truth(CLIMATES[name])

    @cache
    def true(variable: str, label: str) -> tuple[Floats, Floats]:
        """Return values round about 100 years, and the quantiles that go with each."""
        given, sector = "wind_speed" if variable == "hs" else "hs", _SECTORS[label]
        levels = truth.values(_AROUND, sector, of=getattr(truth.sea, given))
        return levels, np.array(
            [truth.associated(variable, T, sector, given=given) for T in _AROUND]
        )

    rows, counts = [], []
    for seed in seeds:
        for model, table in _tables(name, seed, bootstrap):
            if model == "contours":
                counts.append(table.assign(climate=name))
                continue
            for row in table.to_dict("records"):
                where = "omni" if row["sector"] == "omni" else "octants"
                case = {
                    "variable": row["variable"],
                    "where": where,
                    "model": model,
                    "climate": name,
                }
                rows.append(case | _score(row, *true(row["variable"], row["sector"])))
    return pd.DataFrame(rows), pd.concat(counts)


def perform(options: argparse.Namespace) -> int:
    if not (options.bootstrap >= 2 and 1 <= options.trials <= 10_000):
        raise SettingsError("Give --bootstrap 2 or more, and --trials from 1 to 10,000.")
    prepare(options, ("associated", "contours"))
    first = 20_000 * options.seed
    seeds = range(first, first + 2 * options.trials, 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nsev.RangeWarning)
        values, counts = zip(
            *(trials(name, seeds, options.bootstrap) for name in _CLIMATES), strict=True
        )
    tables = {
        "associated": pd.concat(values)
        .groupby(["variable", "where", "model", "climate"])
        .mean()
        .reset_index(),
        "contours": pd.concat(counts).groupby(["climate", "period"]).mean().reset_index(),
    }
    save(options, tables, digits=3)
    for table in tables.values():
        print(table.round(3).to_string(index=False), end="\n\n")
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser("scorecard.associated", __doc__)
    add = parser.add_argument
    add("--trials", type=int, default=40, metavar="N", help="Records a climate. Default: 40.")
    add("--bootstrap", type=int, default=96, metavar="N", help="Draws. Default: 96.")
    return start(perform, parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
