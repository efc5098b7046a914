"""The paper's inequalities and orderings, checked wherever it says that they hold."""

import numpy as np
import pandas as pd

from casestudies.estimators.simulation import FAR_PERIOD

_CELL = ["method", "size", "true_shape"]
# The paper's section, the kind of bias, the estimator that it prefers, and to which.
_RANKINGS = (
    ("5", "fractional", "q2", "q1 q3 q4"),
    ("5", "probability", "q3", "q1 q2 q4"),
    ("5", "log_probability", "q2", "q1 q3 q4"),
    ("7.3", "probability", "q34", "q2"),
    ("7.3", "log_probability", "q34", "q3"),
    ("7.3", "log_probability", "q2", "q34"),
)


def check_claims(bias: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    """For each claim and period: how many cells meet its condition, and in how many it holds."""
    wide = bias.pivot(index=[*_CELL, "period", "truth"], columns="estimator", values="value")
    t = wide.reset_index().merge(estimates, on=_CELL)
    true_end = np.where(t.true_shape < 0, 1 / t.true_shape.abs(), np.inf)
    heavier = t.largest_shape > np.maximum(t.true_shape, 0)
    # The orderings come from the paper's simulation; I1 to I6, its Table 1, are limits.
    simulated = (t.method == "ml") & (t.period <= 1e4)
    claims = {
        "q4 ≤ q1 ≤ q2 ≤ q3": (simulated, (t.q4 <= t.q1) & (t.q1 <= t.q2) & (t.q2 <= t.q3)),
        "q1 ≤ q0 ≤ q3": (simulated, (t.q1 <= t.truth) & (t.truth <= t.q3)),
        "I1: q3 ≥ q4": (t.period > 0, t.q3 >= t.q4),
        "I2: q2 > q0": (heavier, t.q2 > t.truth),
        "I3: q3 > q2": (heavier & (t.largest_shape < 1), t.q3 > t.q2),
        "I4: q1 > q0": (t.end_of_means > true_end, t.q1 > t.truth),
        "I5: q2 > q0": (t.mean_end > true_end, t.q2 > t.truth),
        "I6: q3 > q0": (t.largest_end > true_end, t.q3 > t.truth),
    }
    tested = {claim: t.assign(holds=holds)[applies] for claim, (applies, holds) in claims.items()}
    far = t.assign(period=FAR_PERIOD, holds=t.far_q2_ratio > 1)[heavier].drop_duplicates(_CELL)
    tested["I2: q2 > q0"] = pd.concat([tested["I2: q2 > q0"], far])
    rows = []
    for claim, outcomes in tested.items():
        for period, cells in outcomes.groupby("period"):
            failed = cells.loc[~cells.holds, _CELL].itertuples(index=False)
            exceptions = [f"{method} n={size} ξ={shape:g}" for method, size, shape in failed]
            held = len(cells) - len(exceptions)
            rows.append((claim, period, len(cells), held, "; ".join(exceptions)))
    return pd.DataFrame(rows, columns=["claim", "period", "cells", "held", "exceptions"])


def check_rankings(bias: pd.DataFrame) -> pd.DataFrame:
    """The paper's rankings by size of bias, for maximum likelihood and the smallest samples."""
    chosen = bias[(bias.method == "ml") & (bias["size"] == bias["size"].min())]
    rows = []
    for period, cells in chosen[chosen.period <= 1e4].groupby("period"):
        for section, measure, better, worse in _RANKINGS:
            size = cells.pivot(index="true_shape", columns="estimator", values=measure).abs()
            failed = size.index[size[better] > size[worse.split()].min(axis=1)]
            exceptions = " ".join(f"{shape:g}" for shape in failed)
            held = len(size) - len(failed)
            rows.append((section, measure, better, worse, period, len(size), held, exceptions))
    names = ["section", "measure", "better", "worse", "period", "shapes", "held", "exceptions"]
    return pd.DataFrame(rows, columns=names)
