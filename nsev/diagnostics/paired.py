"""How far a change of settings moves an estimate, measured from a few draws.

The median or the 97.5% point of a few draws is mostly noise. Their centre and their spread are
steadier, and steadier still beside the draws of the analysis that had the same random numbers.
"""

import numpy as np
import pandas as pd
from scipy.stats import trim_mean

from nsev.arrays import Floats

_TRIMMED = 0.1
_FEWEST_PAIRS = 10


def carry_over(
    estimates: pd.Series, before: pd.Series, after: pd.Series, *, by_ratio: bool
) -> list[float]:
    """Estimates from the draws `before`, as many draws like those `after` would give them.

    The draws are indexed by their resample, and are NaN where they have no value. The last item
    is the standard error of the first. With `by_ratio`, positive values move in proportion.
    """
    if max(before.isna().mean(), after.isna().mean()) >= 0.5:
        return [np.nan] * (len(estimates) + 1)
    before, after = (draws.fillna(draws.min()) for draws in (before, after))
    if by_ratio and min(before.min(), after.min(), estimates.min()) > 0:
        *logs, noise = carry_over(np.log(estimates), np.log(before), np.log(after), by_ratio=False)
        return [*np.exp(logs), noise * np.exp(logs[0])]
    after = after[after.index.isin(before.index)]
    every, twins, new = before.to_numpy(), before[after.index].to_numpy(), after.to_numpy()
    if len(new) < _FEWEST_PAIRS or not _spread(twins) * _spread(new) > 0:
        return [*(estimates + (new.mean() - twins.mean())), np.nan]
    # What chance did to the twins, it did in part to the new draws: a control variate.
    tamed_twins, tamed = _winsorised(twins), _winsorised(new)
    correlation = max(np.corrcoef(tamed_twins, tamed)[0, 1], 0.0)
    slope = correlation * tamed.std() / tamed_twins.std()
    centre = _centre(new) - slope * (_centre(twins) - _centre(every))
    stretch = _spread(new) / _spread(every) * (_spread(every) / _spread(twins)) ** correlation**2
    noise = np.std(tamed - slope * tamed_twins, ddof=2) / (1 - 2 * _TRIMMED) / np.sqrt(len(new))
    return [*(centre + stretch * (estimates - _centre(every))), noise]


def _centre(draws: Floats) -> float:
    return float(trim_mean(draws, _TRIMMED))


def _spread(draws: Floats) -> float:
    return float(np.abs(draws - np.median(draws)).mean()) if np.ptp(_winsorised(draws)) else 0.0


def _winsorised(draws: Floats) -> Floats:
    return np.clip(draws, *np.quantile(draws, [_TRIMMED, 1 - _TRIMMED]))
