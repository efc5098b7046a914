"""How well a hindcast agrees with measurements, before and after its calibration."""

from typing import Any

import numpy as np

from nsev.calibration.pairing import Pairs
from nsev.calibration.peaks import StormPairs
from nsev.calibration.relation import Relation
from nsev.core.arrays import Floats
from nsev.core.records import DAY

SCORES = ("bias", "relative_bias", "rms_error", "scatter_index", "correlation")
_QUANTILES = 60
_LARGEST_STORMS = 4
_SHOWN_SECONDS = 3 * DAY


def scores(hindcast: Floats, measured: Floats) -> dict[str, float]:
    """The bias is hindcast minus measured. The scatter index leaves it out."""
    error, mean = hindcast - measured, measured.mean()
    found = (
        error.mean(),
        error.mean() / mean,
        np.sqrt(np.mean(error**2)),
        error.std() / mean,
        np.corrcoef(hindcast, measured)[0, 1],
    )
    return dict(zip(SCORES, map(float, found), strict=True))


def all_scores(pairs: Pairs, storms: StormPairs, relation: Relation) -> dict[str, Any]:
    """Of all sea states and of the storms' peaks: how many there are, and their scores."""
    large, found = storms.large, {}
    for name, ours, theirs, direction in (
        ("sea_states", pairs.hindcast, pairs.measured, pairs.direction),
        ("storm_peaks", storms.hindcast[large], storms.measured[large], storms.direction[large]),
    ):
        after = scores(ours * relation.factor(ours, direction), theirs)
        found[name] = {"count": len(ours), "before": scores(ours, theirs), "after": after}
    return found


def evidence(pairs: Pairs, storms: StormPairs, relation: Relation) -> dict[str, dict[str, Any]]:
    """The columns of the three tables that the figures draw."""
    calibrated = pairs.hindcast * relation.factor(pairs.hindcast, pairs.direction)
    columns = {"measured": pairs.measured, "hindcast": pairs.hindcast, "calibrated": calibrated}
    chance = 1 - np.geomspace(0.95, 0.5 / len(calibrated), _QUANTILES)
    quantiles = {name: np.quantile(column, chance) for name, column in columns.items()}

    large = storms.large
    peaks = {
        "time": pairs.time[storms.row[large]],
        "direction": np.nan_to_num(storms.direction[large], nan=-1),
        "measured": storms.measured[large],
        "hindcast": storms.hindcast[large],
        "calibrated": storms.peaks_of(calibrated)[large],
    }
    offset = pairs.time - peaks["time"][:_LARGEST_STORMS, None]
    storm, row = np.nonzero(np.abs(offset) <= _SHOWN_SECONDS)
    histories = {"storm": storm, "seconds": offset[storm, row]}
    histories |= {name: column[row] for name, column in columns.items()}
    return {
        "quantiles": {"probability": chance, **quantiles},
        "storm_peaks": peaks,
        "largest_storms": histories,
    }
