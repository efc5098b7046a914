"""Every figure of the study, in files that carry the paper's numbers."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import joblib
import pandas as pd
from matplotlib.figure import Figure

from casestudies.north_sea import boxes, curves
from casestudies.north_sea.cases import STORMS
from casestudies.north_sea.study import DRAWN_MODELS, PERIOD_RATIOS

Drawing = Callable[[], Figure]

# The paper's numbers for the figure by case and for the pooled one, the sector, and the scale.
_BOX_FIGURES = (
    ("03", "06", "omni", 0.6),
    ("07", "08", "0", 0.6),
    ("09", "10", "270", 4.0),
    ("SM2", "SM3", "90", 0.6),
    ("SM4", "SM5", "180", 0.6),
    ("SM6", "SM7", "270", 1.0),
)


def _drawings(bias: pd.DataFrame, fitted: pd.DataFrame) -> Iterator[tuple[str, Drawing]]:
    cases = sorted(set(bias.case))
    yield "figA2_large_samples", partial(curves.samples, cases, 1000 * STORMS)
    yield "figA1_parameters", partial(curves.true_curves, cases)
    yield "fig02_samples", partial(curves.samples, cases, STORMS)
    bias = bias.dropna(subset="fractional_bias")
    for by_case, pooled, sector, limit in _BOX_FIGURES:
        for ratio in PERIOD_RATIOS:
            if len(rows := bias[(bias.sector == sector) & (bias.period_ratio == ratio)]):
                yield f"fig{by_case}_{sector}_by_case_{ratio}x", partial(boxes.by_case, rows, limit)
                yield f"fig{pooled}_{sector}_pooled_{ratio}x", partial(boxes.pooled, rows, limit)
    for number, model in zip(("04", "05"), DRAWN_MODELS, strict=True):
        if len(rows := fitted[fitted.model == model]):
            yield f"fig{number}_{model}", partial(curves.fitted_curves, rows)
    yield "figSM1_correlation", curves.correlations


def _save(path: Path, draw: Drawing) -> None:
    draw().savefig(path, dpi=90)


def draw_all(folder: Path, bias: pd.DataFrame, fitted: pd.DataFrame, jobs: int) -> None:
    folder.mkdir(exist_ok=True)
    joblib.Parallel(jobs, batch_size=1)(
        joblib.delayed(_save)(folder / f"{name}.png", draw)
        for name, draw in _drawings(bias, fitted)
    )
