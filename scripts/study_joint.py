"""Associated values and contours on real records.

Run: python -m scripts.study_joint [--buoys DIR] [--hindcasts FILE ...]

DIR holds the buoys of the benchmark of environmental contours (Haselsteiner et al.), as
A_provided.txt and A_retained.txt and so on, compressed or not. A hindcast is split in halves.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import nsev
from casestudies.scorecard.associated import outside
from nsev.joint import associated_values, companions, contours

HELD_OUT = 20
PERIODS = (0.2, 0.5, 1, 2, 5, 10, 30, 100, 1000, 10_000)


def read(source: Path | list[Path]) -> nsev.Series:
    series = nsev.read(source)
    assert isinstance(series, nsev.Series)
    return series


def fit(series: nsev.Series, bootstrap: int) -> nsev.Analysis:
    covariates = ["direction" if series.has_direction else "season"]
    return nsev.fit(series, covariates=covariates, bootstrap=bootstrap, jobs=1)


def halves(series: nsev.Series) -> list[nsev.Series]:
    return [
        replace(
            series,
            time=series.time[rows],
            value=series.value[rows],
            direction=series.direction[rows],
            associated={name: column[rows] for name, column in series.associated.items()},
            years=np.nan,
        )
        for rows in np.array_split(np.arange(len(series)), 2)
    ]


def held_out(
    site: str, analysis: nsev.Analysis, rest: nsev.Series, name: str, model: str
) -> dict[str, object]:
    """How the omni table, read at their heights, does on the largest storms of the rest."""
    storms = nsev.find_storms(rest, storm_gap=48)
    largest = np.argsort(-storms.value, kind="stable")[:HELD_OUT]
    height, seen = storms.value[largest], storms.associated[name][largest]
    table = associated_values(analysis, name, PERIODS, 1, model=model).dropna(subset="p50")
    low, median, high = (np.interp(height, table["given"], table[p]) for p in ("p5", "p50", "p95"))
    bias, inside = 100 * np.log(median / seen).mean(), np.sum((low <= seen) & (seen <= high))
    return {"variable": name, "model": model, "site": site, "bias %": bias, "inside": inside}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--buoys", type=Path, metavar="DIR")
    parser.add_argument("--hindcasts", type=Path, nargs="*", default=[], metavar="FILE")
    parser.add_argument("--bootstrap", type=int, default=500, metavar="N")
    options = parser.parse_args()
    warnings.simplefilter("ignore", nsev.NsevWarning)
    if not options.buoys and not options.hindcasts:
        parser.error("give --buoys, --hindcasts or both")
    sites, counts = {}, []
    for provided in sorted(options.buoys.glob("*_provided.*")) if options.buoys else ():
        retained = provided.with_name(provided.name.replace("provided", "retained"))
        name, analysis = provided.name.partition("_")[0], fit(read(provided), options.bootstrap)
        sites[name], every = (analysis, read(retained)), read([provided, retained])
        for period, contour in contours(analysis, "tm02", [1, 20]).groupby("period"):
            hours, events = outside(contour, every)
            counts.append(
                (name, period, contour["value"].max(), outside(contour, every, 0)[0], hours, events)
            )
    for path in options.hindcasts:
        first, second = halves(read(path))
        sites[path.name] = fit(first, options.bootstrap), second
    scores = pd.DataFrame(
        held_out(name, analysis, rest, companions(analysis)[0], model)
        for model in ("regression", "heffernan_tawn")
        for name, (analysis, rest) in sites.items()
    )
    columns = ["buoy", "period", "top", "hours outside", "above 1 m", "events among those"]
    print(pd.DataFrame(counts, columns=columns).round(2).to_string(index=False), end="\n\n")
    print(scores.round(1).to_string(index=False), end="\n\n")
    print(
        scores.groupby("model").agg({"bias %": lambda b: b.abs().mean(), "inside": "sum"}).round(1)
    )


if __name__ == "__main__":
    main()
