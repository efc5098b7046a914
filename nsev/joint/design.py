"""The sea states that a designer runs, read off the contours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nsev.core.arrays import Floats
from nsev.core.steepness import too_steep
from nsev.settings.declare import number, parse_setting, several

COLUMNS = ("sector", "period", "variable", "associated", "value", "status")
_MOST_STEPS = 20


def design_points(contours: pd.DataFrame, at: Sequence[float] | None = None) -> pd.DataFrame:
    """The highest `value` on each contour at chosen values of the `associated` variable.

    Parameters
    ----------
    contours : DataFrame
        The result of `contours`.
    at : list of float, optional
        The associated values. By default round steps, and the contour's top.

    Returns
    -------
    DataFrame
        `status` is `ok`, `top`, `steep` (past the usual limit of steepness) or `outside` (the
        contour does not reach there).
    """
    chosen = None if at is None else np.array(parse_setting("at", at, several(number(), 1000)))
    metres, rows = contours.attrs.get("metres_per_unit"), []
    by_months = ["months"] if "months" in contours else []
    for (sector, variable, *months), nest in contours.groupby(
        ["sector", "variable", *by_months], sort=False
    ):
        where = _round_steps(nest["associated"].to_numpy()) if chosen is None else chosen
        for period, contour in nest.groupby("period", sort=False):
            x, y = contour["associated"].to_numpy(), contour["value"].to_numpy()
            height = _highest(x, y, where)
            status = np.where(too_steep(metres, variable, height, where), "steep", "ok")
            points = list(
                zip(where, height, np.where(np.isnan(height), "outside", status), strict=True)
            )
            if chosen is None:
                points = [point for point in points if point[2] != "outside"]
                points = sorted([*points, (x[y.argmax()], y.max(), "top")])
            rows += [
                (*months, sector, period, variable, *point[:2], str(point[2])) for point in points
            ]
    table = pd.DataFrame(rows, columns=[*by_months, *COLUMNS])
    table.attrs = contours.attrs
    return table


def _round_steps(x: Floats) -> Floats:
    least = np.ptp(x) / _MOST_STEPS
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[steps >= least][0]
    return np.asarray(np.round(step * np.arange(np.ceil(x.min() / step), x.max() / step), 12))


def _highest(x: Floats, y: Floats, where: Floats) -> Floats:
    """The highest crossing of a closed line with each upright line; NaN if there is none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        along = (where[:, None] - x[:-1]) / np.diff(x)
        crossings = np.where((along >= 0) & (along <= 1), y[:-1] + along * np.diff(y), np.nan)
    return np.asarray(np.fmax.reduce(crossings, axis=1))
