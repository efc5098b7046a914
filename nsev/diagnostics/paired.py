"""How far a change of settings moves an estimate, measured from a few draws.

The median or the 97.5% point of a few draws is mostly noise. The mean of the draws that rank near
it is steadier, and steadier still beside the draws that had the same random numbers.
"""

import numpy as np
import pandas as pd

from nsev.core.arrays import Floats

_FEWEST_PAIRS = 10
# The ranks that count reach this share of the way to the nearer end, and hold this share at least.
_REACH, _NARROWEST = 0.8, 0.15


def carry_over(
    estimates: pd.Series, before: pd.Series, after: pd.Series, *, by_ratio: bool
) -> list[float]:
    """Estimates from the draws `before`, as many draws like those `after` would give them.

    The draws are indexed by their resample, and are NaN where they have no value. The last item
    is the standard error of the first. With `by_ratio`, positive values move in proportion.
    """
    after = after[after.index.isin(before.index)]
    if after.empty or max(before.isna().mean(), after.isna().mean()) >= 0.5:
        return [np.nan] * (len(estimates) + 1)
    before, after = (draws.fillna(draws.min()) for draws in (before, after))
    if by_ratio and min(before.min(), after.min(), estimates.min()) > 0:
        *logs, noise = carry_over(np.log(estimates), np.log(before), np.log(after), by_ratio=False)
        return [*np.exp(logs), noise * np.exp(logs[0])]
    every, twins, new = before.to_numpy(), before[after.index].to_numpy(), after.to_numpy()
    if len(new) < _FEWEST_PAIRS:
        return [*(estimates + (new.mean() - twins.mean())), np.nan]
    moves, noise = np.transpose([_move(every, twins, new, np.mean(every < x)) for x in estimates])
    return [*(estimates + moves), noise[0]]


def _move(every: Floats, twins: Floats, new: Floats, rank: float) -> tuple[float, float]:
    """How far the draws near a rank between 0 and 1 have moved, and the standard error of that."""
    half = max(_REACH * min(rank, 1 - rank), _NARROWEST / 2)
    ranks = np.clip(rank, half, 1 - half) + np.array([-half, half])
    near_every, near_twins, near_new = (_mean_between(x, ranks) for x in (every, twins, new))
    # What chance did to the twins, it did in part to the new draws: a control variate.
    held_twins, held = (np.clip(x, *np.quantile(x, ranks.clip(0, 1))) for x in (twins, new))
    (variance, covariance), _ = np.cov(held_twins, held)
    slope = max(covariance / variance, 0.0) if np.ptp(held_twins) else 0.0
    noise = np.std(held - slope * held_twins, ddof=2) / (2 * half) / np.sqrt(len(new))
    return near_new - near_every - slope * (near_twins - near_every), float(noise)


def _mean_between(draws: Floats, ranks: Floats) -> float:
    weights = np.diff(np.clip(np.linspace(0, 1, len(draws) + 1), *ranks))
    return float(np.average(np.sort(draws), weights=weights))
