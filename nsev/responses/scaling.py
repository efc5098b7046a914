"""How the periods of a storm's history change when its heights are scaled."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.sectors import midpoints
from nsev.joint.regression import PERIOD_SLOPE_PRIOR, fit_regression
from nsev.responses.seas import PERIODS, SeaState

Scaling = Callable[[SeaState, Floats], SeaState]


def at_constant_steepness(sea: SeaState, ratio: Floats) -> SeaState:
    root = np.sqrt(ratio)
    return replace(
        sea, hs=sea.hs * ratio, tp=sea.tp * root, tm01=sea.tm01 * root, tm02=sea.tm02 * root
    )


class AsInRecord:
    """Periods rise with height, and draw together, as they do at these storm `peaks`."""

    def __init__(self, peaks: SeaState) -> None:
        self._laws = {kind: _Law(peaks, getattr(peaks, kind)) for kind in PERIODS}

    def __call__(self, sea: SeaState, ratio: Floats) -> SeaState:
        tp, tm01, tm02 = (self._laws[k].moved(sea, getattr(sea, k), ratio) for k in PERIODS)
        return replace(sea, hs=sea.hs * ratio, tp=tp, tm01=tm01, tm02=tm02)


class _Law:
    """The regression of associated values, as a parabola in ln Hs for each degree of direction."""

    def __init__(self, peaks: SeaState, period: Floats) -> None:
        count, direction = len(period), np.nan_to_num(peaks.direction)
        no_draws = np.empty((0, count), int)
        # Without an offset of its own, a steeper rare kind would pass for periods that level off.
        kinds = np.reshape(peaks.rare, (-1, 1)) if np.ndim(peaks.rare) else None
        fit = fit_regression(
            peaks.hs,
            direction,
            np.log(period),
            np.zeros(count),
            no_draws,
            PERIOD_SLOPE_PRIOR,
            kinds=kinds,
        )
        self._offset = 0.0 if kinds is None else float(fit.coefficients[0, -1])
        below, level, above = (
            fit.centre(np.array(fit.typical * np.exp(x)), midpoints(360))[0] for x in (-1, 0, 1)
        )
        self._typical, self._level, self._rise = fit.typical, level, (above - below) / 2
        self._bend = float(np.mean((above + below) / 2 - level))
        self._heights = fit.typical * np.geomspace(0.5, 30, 100)
        # The spread may narrow with height. Widening it would invent periods.
        self._spreads = np.minimum.accumulate(fit.spread(self._heights, np.zeros(100)))

    def moved(self, sea: SeaState, period: Floats, ratio: Floats) -> Floats:
        degree, hs = np.nan_to_num(sea.direction).astype(int) % 360, sea.hs * ratio
        before, after = (np.interp(h, self._heights, self._spreads) for h in (sea.hs, hs))
        offset = self._offset * sea.rare
        residual = np.log(period) - self._centre(sea.hs, degree) - offset
        return np.exp(self._centre(hs, degree) + offset + residual * np.minimum(after / before, 1))

    def _centre(self, hs: Floats, degree: np.ndarray) -> Floats:
        x, rise = np.log(hs / self._typical), self._rise[degree]
        if self._bend < 0:  # past its top the parabola would shorten the periods again
            x = np.minimum(x, np.maximum(rise, 0) / (-2 * self._bend))
        return np.asarray(self._level[degree] + x * (rise + self._bend * x))
