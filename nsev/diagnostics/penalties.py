"""What the choice of each penalty rested on."""

import numpy as np
import pandas as pd

_PAIR = ["penalty", "shape_penalty"]


def penalty_profile(selection: pd.DataFrame, stage: str) -> pd.DataFrame:
    """One stage of `Analysis.selection()`, a row for each candidate; empty if it had no choice.

    `loss` and `chosen` are those of the sample itself. `share` is the candidate's weight under
    the evidence, or else the share of the fits that chose it.
    """
    rows = selection[selection["stage"] == stage]
    of_sample = rows[rows["resample"] == 0].sort_values(_PAIR).reset_index(drop=True)
    if len(of_sample) < 2:
        return of_sample.iloc[:0].assign(share=0.0)
    if by_evidence(of_sample):
        weight = np.exp(of_sample["loss"].min() - of_sample["loss"])
        return of_sample.assign(share=weight / weight.sum())
    shares = rows.groupby(_PAIR, dropna=False)["chosen"].mean().rename("share").reset_index()
    return of_sample.merge(shares, on=_PAIR, how="left")


def by_evidence(profile: pd.DataFrame) -> bool:
    return bool((profile["criterion"] == "evidence").any())


def is_grid(profile: pd.DataFrame) -> bool:
    """Whether two penalties were chosen apart, and not in a fixed ratio."""
    return len(profile) > profile["penalty"].nunique()
