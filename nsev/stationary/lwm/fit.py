"""Fit by the likelihood-weighted method, and say when the result needs care."""

from collections.abc import Iterator, Sequence
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nsev.core import notices
from nsev.core.records import Storms
from nsev.errors import InputError, SettingsError
from nsev.settings.declare import choice, number, parse_setting, several, whole
from nsev.stationary.lwm.grid import PosteriorGrid, find_grid
from nsev.stationary.lwm.models import GevModel, Model, ParetoModel
from nsev.stationary.lwm.observations import Observations, observe
from nsev.stationary.lwm.posterior import Posterior
from nsev.stationary.lwm.prior import UserPrior
from nsev.stationary.lwm.result import LwmFit

MAX_THRESHOLDS = 100
# Cells along each axis: the default, and the most.
_RESOLUTIONS = {"gp": (160, 1000), "gev": (64, 200)}


class LwmKeywords(TypedDict, total=False):
    """The keywords of `fit_lwm` that stay the same while δ changes."""

    threshold: float | Sequence[float] | None
    years: float | None
    family: str
    prior: UserPrior
    resolution: int | None


def fit_lwm(
    values: ArrayLike | Storms | None = None,
    *,
    threshold: float | Sequence[float] | None = None,
    years: float | None = None,
    delta: ArrayLike | None = None,
    intervals: ArrayLike | None = None,
    family: str = "gp",
    prior: UserPrior = None,
    resolution: int | None = None,
) -> LwmFit:
    """Weigh a grid of parameters by the probability that each gives to the observations.

    Parameters
    ----------
    values : array_like or Storms, optional
        Independent peaks, or the maxima of blocks.
    threshold : float or list of float, optional
        Needed for the family `gp`. Several are averaged with equal weights.
    years : float, optional
        The time observed. Storms know theirs, and maxima are by default one a year.
    delta : array_like, optional
        The most by which a recorded value may be wrong: one δ, or one for each value. By default
        half of the last digit.
    intervals : array_like of shape (values, 2), optional
        In place of `values`: a lower and an upper end for each. An end may be infinite.
    family : {"gp", "gev"}
        For peaks over a threshold, or for maxima.
    prior : dict or callable, optional
        A SciPy distribution for any of `shape`, `scale` and `location`. Or a function of those
        arrays that returns the log density of shape, log scale and location. By default it is
        nearly flat.
    resolution : int, optional
        The cells along each axis of the grid.
    """
    family = parse_setting("family", family, choice(*_RESOLUTIONS))
    usual, most = _RESOLUTIONS[family]
    cells = (
        usual if resolution is None else parse_setting("resolution", resolution, whole(16, most))
    )
    if (family == "gp") == (threshold is None):
        raise SettingsError("The family 'gp' needs a threshold, and the family 'gev' takes none.")
    if family == "gev" and years is None and not isinstance(values, Storms):
        years = _one_a_year(intervals if values is None else values)
    seen = observe(values, delta, intervals, years)
    models: list[Model]
    if family == "gp":
        asked = parse_setting("threshold", threshold, several(number(), MAX_THRESHOLDS))
        models = _pareto_models(seen, asked, prior)
    else:
        models = [GevModel(seen.lower, seen.upper, float(seen.upper.min()), seen.years, prior)]
    posterior = Posterior(tuple(find_grid(model, cells) for model in models))
    for doubt in _doubts(posterior.grids):
        notices.warn("fit.lwm", doubt)
    return LwmFit(
        family=family,
        thresholds=tuple(model.origin for model in models) if family == "gp" else (),
        years=seen.years,
        delta=seen.delta,
        _posterior=posterior,
    )


def delta_sensitivity(
    values: ArrayLike | Storms,
    deltas: Sequence[float],
    periods: ArrayLike | None = None,
    *,
    interval: str | None = None,
    confidence: float = 0.95,
    period_definition: str = "recurrence",
    **settings: Unpack[LwmKeywords],
) -> pd.DataFrame:
    """The table of return values for each δ, with a first column `delta`.

    Parameters
    ----------
    values : array_like or Storms
        As for `fit_lwm`.
    deltas : list of float
        Each is the most by which a recorded value may be wrong.
    periods : array_like, optional
        Return periods in years. By default 1 to 10,000.
    interval : {"region", "equal_tailed"}, optional
        As for `LwmFit.return_values`.
    confidence : float
        The level of the intervals.
    period_definition : {"recurrence", "annual_maximum"}
        Whether the T-year value is exceeded once in T years on average, or in one year in T.
    **settings
        The other keywords of `fit_lwm`.
    """
    tables = {
        delta: fit_lwm(values, delta=delta, **settings).return_values(
            periods, interval=interval, confidence=confidence, period_definition=period_definition
        )
        for delta in parse_setting("delta", deltas, several(number(0), 100))
    }
    return pd.concat(tables, names=["delta", None]).reset_index(0).reset_index(drop=True)


def _one_a_year(maxima: Any) -> int:
    try:
        return max(len(maxima), 1)
    except TypeError:
        raise InputError("Give the maxima as one list of numbers.") from None


def _pareto_models(seen: Observations, asked: Sequence[float], prior: UserPrior) -> list[Model]:
    models: dict[float, Model] = {}
    moved = []
    for level in sorted(set(asked)):
        lower, upper, used = seen.above(level)
        models[used] = ParetoModel(lower, upper, used, seen.years, prior)
        if used != level:
            moved.append(f"{level:g} is taken as {used:g}")
    if moved:
        notices.warn(
            "fit.lwm",
            f"The values are rounded, so the threshold {', '.join(moved)}: the boundary between "
            "recorded levels that picks the same peaks. Give that threshold to silence this.",
        )
    return [models[used] for used in sorted(models)]


def _doubts(grids: Sequence[PosteriorGrid]) -> Iterator[str]:
    remedy = "Use more data, or a prior on the shape (--shape-prior)."
    if any(grid.reaches_edge for grid in grids):
        yield (
            "The posterior reaches the edge of the grid: the observations are too few or too rough "
            f"to bound the parameters, and the results depend on where the grid ends. {remedy}"
        )
    elif not all(grid.is_resolved for grid in grids):
        yield "The posterior is too sharp for the grid. Raise the resolution, or widen the prior."
    heavy = np.mean([grid.weight[grid.parameters["shape"] > 1].sum() for grid in grids])
    blunt = np.mean([grid.weight[grid.parameters["shape"] < -1].sum() for grid in grids])
    if heavy > 0.025:
        yield (
            f"Shapes above 1, whose tails have no mean, keep {heavy:.0%} of the posterior, so "
            f"long-period values will be very high. {remedy}"
        )
    if blunt > 0.5:
        yield (
            f"Shapes below −1 have {blunt:.0%} of the posterior: the values crowd against an upper "
            "limit, so return values may be too low. Look for ties, a saturated instrument or too "
            f"small a delta. {remedy}"
        )
