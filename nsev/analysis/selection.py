"""The record of how each fit went, and of how each stage chose its penalty."""

import numpy as np
import pandas as pd

from nsev.core.arrays import Floats
from nsev.models.curves import RATE_PENALTIES, THRESHOLD_PENALTIES
from nsev.models.draws import Draws

_STEPS_A_DECADE = 3


def resample_table(draws: Draws) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "resample": draws.index,
            "storms": draws.counts.sum(axis=1),
            "exceedances": draws.exceedances,
            "threshold_quantile": draws.threshold_quantile,
            "threshold_penalty": draws.threshold_penalty[:, 0],
            "rate_penalty": draws.rate_penalty[:, 0],
            "scale_penalty": draws.tail_penalty[:, 0],
            "shape_penalty": draws.tail_penalty[:, 1],
            "fits": draws.fits,
            "unconverged": draws.unconverged,
            "failure": draws.failure,
        }
    )


def selection_table(draws: Draws, candidates: Floats) -> pd.DataFrame:
    """A tail without `candidates` draws its penalties, if it has any."""
    draws = draws.take(draws.failure == "")
    threshold, rate = (np.array(grid)[::-1, None] for grid in (THRESHOLD_PENALTIES, RATE_PENALTIES))
    stages = {
        "threshold": (threshold, draws.threshold_loss, draws.threshold_penalty[:, :1]),
        "rate": (rate, draws.rate_loss, draws.rate_penalty[:, :1]),
        "tail": (candidates, draws.tail_loss, draws.tail_penalty),
    }
    tables = []
    for stage, (path, loss, chosen) in stages.items():
        row, step = np.nonzero(~np.isnan(loss))
        columns = {
            "stage": stage,
            "criterion": "cross_validation",
            "resample": draws.index[row],
            "penalty": path[step, 0],
            "shape_penalty": path[step, 1] if stage == "tail" else np.nan,
            "loss": loss[row, step],
            "chosen": (path[step] == chosen[row]).all(axis=1),
        }
        tables.append(pd.DataFrame(columns))
    drawn = (
        not len(candidates) and draws.tail.shape[-1] > 1 and np.isfinite(draws.tail_penalty).all()
    )
    if drawn and len(draws) > 1:
        tables.append(_weights_of_penalties(draws.tail_penalty[1:]))
    return pd.concat(tables, ignore_index=True)


def _weights_of_penalties(penalties: Floats) -> pd.DataFrame:
    """The draws' penalties counted on a grid, whose `loss` is minus the log of each share."""
    step = np.rint(np.log10(penalties) * _STEPS_A_DECADE).astype(int)
    first = step.min(axis=0) - 1
    counts = np.zeros(step.max(axis=0) - first + 2)
    np.add.at(counts, tuple((step - first).T), 1)
    grid = 10 ** ((np.indices(counts.shape).reshape(2, -1).T + first) / _STEPS_A_DECADE)
    with np.errstate(divide="ignore"):
        loss = np.log(len(penalties) / counts.ravel())
    columns = {
        "stage": "tail",
        "criterion": "evidence",
        "resample": 0,
        "penalty": grid[:, 0],
        "shape_penalty": grid[:, 1],
        "loss": loss,
        "chosen": np.arange(len(loss)) == loss.argmin(),
    }
    return pd.DataFrame(columns)
