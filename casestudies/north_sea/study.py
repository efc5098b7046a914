"""One sample of one case, fitted by each strategy, and the tasks that make up the study."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import nsev
from casestudies.north_sea.cases import CASES, CELLS, STORMS
from nsev.errors import FitError
from nsev.runs import Run, Task

SPLINE_MODELS = tuple(f"{form}_{cv}" for cv in ("CV10", "CV2") for form in ("OK10", "MM", "OK50"))
CONSTANT_MODELS = ("Constant0", "Constant0.9")
STRATEGIES = tuple(
    f"{model}_{estimator}"
    for models in (SPLINE_MODELS, CONSTANT_MODELS)
    for estimator in ("MQ", "QM")
    for model in models
)
# nsev's own default, which the paper does not have. Its plain name stands for its median.
EVIDENCE = ("evidence", "evidence_MQ", "evidence_QM")
EVERY_STRATEGY = STRATEGIES + EVIDENCE
SECTORS = ("omni", "0", "90", "180", "270")
PERIOD_RATIOS = (100, 1000)
# The fits whose curves the paper's Figs. 4 and 5 show.
DRAWN_CASES, DRAWN_MODELS = (5, 10), ("OK10_CV2", "MM_CV2")
MIDPOINTS = (np.arange(CELLS) + 0.5) * 360 / CELLS

# The same for every case and strategy. README.md says which are the paper's, and which inferred.
SETTINGS: dict[str, Any] = {
    "threshold": 0,
    "splines": 10,
    "cells": CELLS,
    "grid": CELLS,
    "difference_order": 1,
    "standardise": False,
    "shape_bounds": (-0.5, 0),
    "impossible": "capped",
    "grouped_folds": False,
    "periods": PERIOD_RATIOS,
    "period_definition": "annual_maximum",
    "confidence": 0.95,
}

_CROSS_VALIDATION_ONLY = ("penalty", "standardise", "impossible")
_COLUMNS = {
    "bias": ("strategy", "sector", "period_ratio", "estimate", "truth", "lower", "upper"),
    "fits": ("model", "sector", "storms", "fitted", "failed", "fits", "unconverged", "at_edge"),
    "curves": ("model", "resample", "direction", "scale", "shape"),
}


@dataclass(frozen=True)
class Design:
    """What every sample of a study has in common."""

    strategies: tuple[str, ...] = STRATEGIES
    bootstrap: int = 50
    seed: int = 1
    settings: Mapping[str, Any] = field(default_factory=SETTINGS.copy)

    def settings_of(self, model: str) -> dict[str, Any]:
        unused = _CROSS_VALIDATION_ONLY if model in EVIDENCE else ()
        own = {name: value for name, value in self.settings.items() if name not in unused}
        return own | {"strategy": model, "bootstrap": self.bootstrap}


def model_of(strategy: str) -> str:
    return strategy.rsplit("_", 1)[0]


@cache
def true_values(case: int) -> dict[tuple[str, int], float]:
    """By sector and period ratio, for omni and all eight octants."""
    table = CASES[case].return_values(PERIOD_RATIOS, 8, period_definition="annual_maximum")
    return {(row.sector, int(row.period)): row.value for row in table.itertuples()}


def truth_table(cases: Iterable[int]) -> pd.DataFrame:
    rows = [(case, *key, value) for case in cases for key, value in true_values(case).items()]
    return pd.DataFrame(rows, columns=["case", "sector", "period_ratio", "truth"])


def draw_sample(case: int, repeat: int, seed: int) -> tuple[nsev.Storms, int]:
    """The storms, and a seed for their resamples, which all strategies share."""
    own_seed = int(np.random.SeedSequence([seed, case, repeat]).generate_state(1)[0])
    return CASES[case].simulate(count=STORMS, seed=own_seed), own_seed


def in_octant(storms: nsev.Storms, centre: float, width: float = 45) -> nsev.Storms | None:
    inside = (storms.direction - centre + width / 2) % 360 < width
    if not inside.any():
        return None
    return nsev.Storms(
        direction=storms.direction[inside], value=storms.value[inside], years=storms.years
    )


def try_fit(storms: nsev.Storms | None, **settings: Any) -> nsev.Analysis | None:
    """None if the storms are too few."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nsev.NsevWarning)  # failed resamples are counted instead
        try:
            return None if storms is None else nsev.fit(storms, jobs=1, progress=False, **settings)
        except FitError:
            return None


def _parts(model: str, storms: nsev.Storms) -> Iterator[tuple[tuple[str, ...], nsev.Storms | None]]:
    """Each set of storms that the model is fitted to, after the sectors that this fit serves."""
    yield (SECTORS[:1] if model in CONSTANT_MODELS else SECTORS), storms
    if model == "Constant0":
        for sector in SECTORS[1:]:
            yield (sector,), in_octant(storms, float(sector))


def analyse(case: int, repeat: int, design: Design) -> dict[str, np.ndarray]:
    """One sample's rows of the three raw tables, as arrays named `table.column`."""
    storms, seed = draw_sample(case, repeat, design.seed)
    rows: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
    for model in dict.fromkeys(map(model_of, design.strategies)):
        strategies = [name for name in design.strategies if model_of(name) == model]
        for sectors, part in _parts(model, storms):
            analysis = try_fit(part, rate=CASES[case].rate, seed=seed, **design.settings_of(model))
            rows["bias"] += _estimates(analysis, case, strategies, sectors)
            rows["fits"].append((model, sectors[0], len(part or ()), *_effort(analysis)))
            if analysis and case in DRAWN_CASES and model in DRAWN_MODELS:
                rows["curves"] += _curves(analysis, model)
    return {
        f"{table}.{name}": np.array(column)
        for table, names in _COLUMNS.items()
        for name, column in zip(names, zip(*rows[table], strict=True), strict=False)
    }


def _estimates(
    analysis: nsev.Analysis | None, case: int, strategies: list[str], sectors: tuple[str, ...]
) -> Iterator[tuple[Any, ...]]:
    found = {}
    if analysis:
        table = analysis.return_values(sectors=1 if sectors == ("omni",) else 8)
        found = {(row["sector"], row["period"]): row for row in table.to_dict("records")}
    for strategy in strategies:
        for key in ((sector, ratio) for sector in sectors for ratio in PERIOD_RATIOS):
            names = strategy.partition("_")[2][-2:].lower() or "value", "lower", "upper"
            estimate, lower, upper = (found[key][n] if found else math.nan for n in names)
            yield strategy, *key, estimate, true_values(case)[key], lower, upper


def _effort(analysis: nsev.Analysis | None) -> tuple[int, ...]:
    """The last five columns of `fits`. `at_edge` counts choices at either end of the penalties."""
    if analysis is None:
        return 0, 0, 0, 0, 0
    each, tried = analysis.resamples(), analysis.selection().query("stage == 'tail'").penalty
    gridded = not analysis.settings.tail.evidence
    at_edge = np.isin(each.scale_penalty, (tried.min(), tried.max())).sum() * gridded
    return 1, len(analysis.failures), each.fits.sum(), each.unconverged.sum(), at_edge


def _curves(analysis: nsev.Analysis, model: str) -> Iterator[tuple[Any, ...]]:
    curves = analysis.curves(MIDPOINTS)
    for (row, cell), scale in np.ndenumerate(curves.scale):
        yield model, row + 1, MIDPOINTS[cell], scale, curves.shape[row, cell]


def tasks(cases: Iterable[int], repeats: int, design: Design) -> list[Task]:
    return [
        Task(f"case{case:02}/repeat{repeat:02}", analyse, (case, repeat, design))
        for case in cases
        for repeat in range(1, repeats + 1)
    ]


def collect(run: Run) -> dict[str, pd.DataFrame]:
    """The raw tables of a finished run: bias, fits and curves."""
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in _COLUMNS}
    for task, arrays in run.results():
        for table, names in _COLUMNS.items():
            if f"{table}.{names[0]}" in arrays:
                columns = {name: arrays[f"{table}.{name}"] for name in names}
                parts[table].append(
                    pd.DataFrame({"case": task.args[0], "repeat": task.args[1], **columns})
                )
    tables = {
        table: pd.concat(parts[table], ignore_index=True)
        if parts[table]
        else pd.DataFrame(columns=["case", "repeat", *names])
        for table, names in _COLUMNS.items()
    }
    bias = tables["bias"]
    bias.insert(bias.columns.get_loc("lower"), "fractional_bias", bias.estimate / bias.truth - 1)
    return tables
