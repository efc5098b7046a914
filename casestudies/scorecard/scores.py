"""Scores of estimates and 95% intervals, on the log scale so that sites can be pooled."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from casestudies.scorecard.study import split_name

# A sparse octant expects fewer exceedances than this in the whole sample.
SPARSE = 20
_MISS_PENALTY = 2 / 0.05
_MAIN = ("omni", "populated", "sparse")
MEASURES = ("error", "bias", "coverage", "too_low", "width", "interval_score")


def measure(rows: pd.DataFrame) -> pd.DataFrame:
    """Each row's share of each measure. An interval with an unknown end has missed."""
    estimate, lower, upper = (
        np.log(rows[c] / rows["truth"]) for c in ("estimate", "lower", "upper")
    )
    miss = lower.clip(lower=0) - upper.clip(upper=0)
    return rows.assign(
        error=estimate.abs(),
        bias=estimate,
        coverage=1.0 * (miss == 0),
        too_low=1.0 * (upper < 0),
        width=upper - lower,
        interval_score=upper - lower + _MISS_PENALTY * miss,
    )


def scorecard(rows: pd.DataFrame) -> pd.DataFrame:
    """Each measure with its Monte Carlo error, by set, group of sectors and strategy.

    `error_ratio` is the error over that of the first strategy, on the same trials.
    """
    lines = []
    for name, in_set in measure(rows).groupby("set", sort=False):
        for group, in_group in _groups(in_set):
            strategies = in_group.groupby("strategy", sort=False)
            first = strategies.get_group(rows["strategy"].iloc[0])
            for strategy, own in strategies:
                line = {"set": name, "sectors": group, "strategy": strategy, "count": len(own)}
                line["unknown"] = int(own["estimate"].isna().sum())
                line |= means(own, MEASURES)
                (error, ours), (base, theirs) = _mean(own, "error"), _mean(first, "error")
                line["error_ratio"] = error / base
                line["error_ratio_se"] = _standard_error((ours - theirs * error / base) / base)
                lines.append(line)
    return pd.DataFrame(lines)


def means(rows: pd.DataFrame, columns: Sequence[str]) -> dict[str, float]:
    """The mean of each column, and its Monte Carlo error."""
    found: dict[str, float] = {}
    for column in columns:
        mean, influence = _mean(rows, column)
        found |= {column: mean, f"{column}_se": _standard_error(influence)}
    return found


def coverage(rows: pd.DataFrame) -> pd.DataFrame:
    """For each fit, over both sets: what nsev's reports quote, from nsev/data/coverage.csv."""
    lines = []
    fits = rows["strategy"].map(lambda name: split_name(name)[0])
    for fit, own in measure(rows).groupby(fits, sort=False):
        groups = dict(_groups(own[own["strategy"] == own["strategy"].iloc[0]]))
        shares = {name: groups[name]["coverage"].mean() for name in _MAIN if name in groups}
        omni = groups["omni"]
        lines.append(
            {"strategy": fit, "trials": len(omni), **shares, "too_low": omni["too_low"].mean()}
        )
    return pd.DataFrame(lines)


def _groups(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    omni, sparse = rows["sector"] == "omni", rows["exceedances"] < SPARSE
    masks = {"omni": omni, "populated": ~omni & ~sparse, "sparse": ~omni & sparse}
    masks |= {sector: rows["sector"] == sector for sector in rows["sector"][~omni].unique()}
    for column in ("case", "threshold"):
        if rows[column].nunique() > 1:
            kinds = rows[column].unique()
            masks |= {f"omni, {column} {kind}": omni & (rows[column] == kind) for kind in kinds}
    yield from ((name, rows[mask]) for name, mask in masks.items() if mask.any())


def _mean(rows: pd.DataFrame, column: str) -> tuple[float, pd.Series]:
    """The mean, and each trial's pull on it: the octants of one trial are not independent."""
    mean = float(rows[column].mean())
    return mean, (rows[column] - mean).groupby(rows["trial"]).sum() / rows[column].count()


def _standard_error(influence: pd.Series) -> float:
    trials = len(influence)
    return float(np.sqrt((influence**2).sum() * trials / (trials - 1))) if trials > 1 else np.nan


def as_markdown(card: pd.DataFrame) -> str:
    """The main rows, with Monte Carlo errors after ±."""
    heads = [
        "Set",
        "Sectors",
        "Strategy",
        "Error",
        "Ratio",
        "Bias",
        "Coverage",
        "Too low",
        "Width",
        "Interval score",
    ]
    lines = [heads, ["---"] * len(heads)]
    for row in card[card["sectors"].isin(_MAIN)].to_dict("records"):
        lines.append(
            "{set}|{sectors}|{strategy}|{error:.3f} ±{error_se:.3f}|"
            "{error_ratio:.2f} ±{error_ratio_se:.2f}|{bias:+.3f}|{coverage:.0%} ±{coverage_se:.0%}|"
            "{too_low:.0%}|{width:.2f}|{interval_score:.2f} ±{interval_score_se:.2f}".format(
                **row
            ).split("|")
        )
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def octant_coverage(card: pd.DataFrame) -> pd.DataFrame:
    octants = card[card["sectors"].str.isdigit()]
    return octants.pivot_table("coverage", ["set", "strategy"], "sectors", sort=False)
