"""What the screening takes from real records, and what it finds of faults that are put in.

Run: python -m scripts.study_screening FOLDER [--spoil NAME ...]

FOLDER is as for `casestudies.real_records`. It prints the tables in docs/validation.md.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import nsev
from casestudies.real_records.__main__ import find_records
from casestudies.scorecard.climates import CLIMATES
from nsev.core import notices
from nsev.core.arrays import Floats, Ints

DRAWS, SEEDS, SIMULATED = 5000, (1, 2, 3), 60


def read(source: list[Path] | pd.DataFrame, **options: Any) -> nsev.Series:
    series = nsev.read(source, **options)
    assert isinstance(series, nsev.Series)
    return series


def cost(screened: nsev.Series, raw: nsev.Series) -> str:
    """The rows that lose a cell, and the change in each octant's 100-year value."""
    pairs = [(screened.associated[name], raw.associated[name]) for name in raw.associated]
    pairs += [(screened.direction, raw.direction)] if raw.has_direction else []
    lost = np.any([np.isnan(after) & ~np.isnan(before) for after, before in pairs], axis=0)
    if not lost.any():
        return "no row loses a cell"
    after, before = (
        nsev.fit(series, bootstrap=DRAWS).return_values([100], 8).set_index(["basis", "sector"])
        for series in (screened, raw)
    )
    changes = (100 * (after["value"] / before["value"] - 1)).round(1).unstack(sort=False)
    return f"{lost.mean():.3%} of rows lose a cell. Changes in per cent:\n{changes.to_string()}"


def faults(sea: pd.DataFrame, seed: int) -> Iterator[tuple[str, str, Ints, Floats]]:
    """Each kind of fault, with its column, its rows and their wrong values."""
    rng, direction = np.random.default_rng(seed), sea["direction"].to_numpy()

    def runs(among: Ints, count: int, length: int) -> Ints:
        return np.unique(rng.choice(among, count, replace=False)[:, None] + np.arange(length))

    every = np.arange(len(sea) - 8)
    top = every[sea["hs"][every] > sea["hs"].quantile(0.995)]
    for rows in (runs(every, 300, 1), runs(every, 50, 8)):
        yield "0 for no direction", "direction", rows, np.zeros(len(rows))
    for name, length in (("A wrong direction", 1), ("Two in a row", 2)):
        rows = runs(top, 10, length)
        yield name, "direction", rows, (direction[rows] + rng.uniform(90, 270)).round() % 360
    for shortest, longest in ((28, 39), (22, 30)):
        periods = rng.uniform(shortest, longest, 30).round(1)
        yield f"Tp of {shortest} to {longest} s", "tp", runs(every, 30, 1), periods


def count_found(series: nsev.Series, put_in: Counter[str], found: Counter[str]) -> None:
    columns = {"time": series.time, "hs": series.value, "direction": series.direction}
    sea = pd.DataFrame({**columns, "tp": series.associated["tp"]}).dropna(ignore_index=True)
    for seed in SEEDS:
        for name, column, rows, values in faults(sea, seed):
            spoilt = sea.copy()
            spoilt.loc[rows, column] = values
            after = read(spoilt)
            cells = after.direction if column == "direction" else after.associated[column]
            left = pd.Series(cells, after.time).reindex(sea["time"][rows])
            put_in[name] += len(rows)
            found[name] += int(left.isna().sum())


def has_step(series: nsev.Series, rise: float = 0) -> bool:
    """Whether a step is named, once the later half has risen by that share."""
    later = np.arange(len(series)) > len(series) / 2
    with notices.collected() as said:
        read(pd.DataFrame({"time": series.time, "hs": series.value * (1 + rise * later)}))
    return any(notice.code == "input.step" for notice in said)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--spoil", nargs="*", default=[], help="Records with directions and Tp.")
    options = parser.parse_args()
    warnings.simplefilter("ignore", nsev.NsevWarning)
    put_in: Counter[str] = Counter()
    found: Counter[str] = Counter()
    for name, files in find_records(options.folder, Path("results")).items():
        series = read(files)
        print(f"{name}: {cost(series, read(files, screen_strays=False))}")
        print(f"  A step: {has_step(series)}; with one of 10% put in: {has_step(series, 0.1)}")
        if name in options.spoil:
            count_found(series, put_in, found)
    for name, count in put_in.items():
        print(f"{name}: {found[name]:,} of {count:,} found")
    for name, trend, rise in (("a step of 10%", 0, 0.1), ("a trend", 0.15, 0), ("neither", 0, 0)):
        climate = CLIMATES["seasonal"].with_trend(trend)
        named = sum(has_step(climate.series(seed), rise) for seed in range(SIMULATED))
        print(f"With {name}, a step is named in {named} of {SIMULATED} simulated records")


if __name__ == "__main__":
    main()
