"""A model's curves against direction alone."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nsev.calibration.adjustment import Adjustment, times
from nsev.core.arrays import Floats
from nsev.models.draws import Draws
from nsev.models.families.pareto import Curves
from nsev.models.sample import Sample
from nsev.rates.estimators import interval

_NUMBERS_AT_ONCE = 2_000_000


def mean_over_conditions(sample: Sample, draws: Draws, direction: Floats) -> Curves:
    """The mean rate over the time observed, and the other curves weighted by that rate."""
    if not sample.domain.edges:
        return sample.curves(draws, {"direction": direction})
    cells, parts = sample.domain.observed_cells(1), []
    for some in _blocks(direction, len(draws) * len(cells)):
        points = replace(cells, directions=len(some)).points()
        found = sample.curves(draws, {**points, "direction": np.repeat(some, len(cells))})
        curves = np.reshape(found, (len(found), len(draws), len(some), -1))
        due = curves[1] * (cells.years / cells.years.sum())
        means = (curves * due).sum(axis=-1) / due.sum(axis=-1)
        means[1] = due.sum(axis=-1)
        parts.append(means)
    return Curves(*np.concatenate(parts, axis=-1))


def parameter_table(
    sample: Sample, of_sample: Draws, others: Draws, direction: Floats, adjustment: Adjustment
) -> pd.DataFrame:
    bands = [
        interval(
            np.stack(adjustment.curves(mean_over_conditions(sample, others, some), some), 1),
            sample.settings.confidence,
        )
        for some in _blocks(direction, len(others))
    ]
    (lower, upper), table = np.concatenate(bands, axis=-1), {"direction": direction}
    fitted = times(mean_over_conditions(sample, of_sample, direction), adjustment.factor)
    for name, curve, low, high in zip(Curves._fields, fitted, lower, upper, strict=True):
        table |= {name: curve[0], f"{name}_lower": low, f"{name}_upper": high}
    return pd.DataFrame(table)


def _blocks(direction: Floats, numbers_each: int) -> list[Floats]:
    blocks = 1 + len(direction) * numbers_each // _NUMBERS_AT_ONCE
    return np.array_split(direction, max(min(blocks, len(direction)), 1))
