"""Estimators of a return value that agree when the parameters are certain, and differ otherwise.

They are those of Jonathan, Randell, Wadsworth and Tawn (2021), Ocean Engineering 220, 107725.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.errors import InputError
from nsev.rates.exceedance import ExceedanceRate
from nsev.rates.periods import yearly_rate


def compare_estimators(
    draws: ExceedanceRate, periods: ArrayLike, period_definition: str = "recurrence"
) -> pd.DataFrame:
    """Four estimators of the return value, side by side.

    Parameters
    ----------
    draws : ExceedanceRate
        As a fit's `exceedance_rate` gives them.
    periods : array_like
        Return periods in years.
    period_definition : {"recurrence", "annual_maximum"}
        Whether the T-year value is exceeded once in T years on average, or in one year in T.

    Returns
    -------
    DataFrame
        `q1` is the value of the mean parameters, and `q2` the mean of the draws' values (MQ). `q3`
        comes from the predictive distribution of the annual maximum (QM), and `q4` from that of the
        maximum in one period. `q34` is the mean of those two. A value below what the draws describe
        is empty.
    """
    central = _mean_parameters(draws)
    rows = []
    for period in np.ravel(periods).tolist():
        rate = yearly_rate(period, period_definition)
        q1 = central.levels(rate)[0]
        levels = draws.levels(rate)
        q2 = _average(draws, levels)
        q3 = draws.predictive_level(1.0, math.exp(-rate))
        q4 = draws.predictive_level(float(period), math.exp(-1))
        if q2 > 1.01 * q3 and _average(draws, 1.0 * (levels >= q2)) < 0.05:
            notices.warn(
                "estimators.heavy_draws",
                f"At {float(period):g} years, q2 is set by a few draws with very heavy tails, and "
                "lies above 95% of the draws' values. Use another estimator, or bound the shape.",
            )
        rows.append((float(period), q1, float(q2), q3, q4, (q3 + q4) / 2))
    return pd.DataFrame(rows, columns=["period", "q1", "q2", "q3", "q4", "q34"])


class Bias(NamedTuple):
    """How far an estimate q is from the true return value q0, for the annual maximum A."""

    fractional: float  # q/q0 − 1
    probability: float  # Pr(A > q) − Pr(A > q0)
    log_probability: float  # the same difference in log10; −inf beyond the true end point


def estimator_bias(
    value: float, truth: ExceedanceRate, period: float, period_definition: str = "recurrence"
) -> Bias:
    """The three kinds of bias of an estimated return value, against a known model.

    Parameters
    ----------
    value : float
        The estimate.
    truth : ExceedanceRate
        The true model, as a single draw.
    period : float
        The return period in years.
    period_definition : {"recurrence", "annual_maximum"}
        Whether the T-year value is exceeded once in T years on average, or in one year in T.
    """
    if len(truth) != 1:
        raise InputError(f"The truth must be one set of parameters, not {len(truth):,} draws.")
    rate = yearly_rate(period, period_definition)
    actual, intended = -np.expm1([-truth(value)[0], -rate])
    with np.errstate(divide="ignore"):
        log_ratio = np.log10(actual / intended)
    return Bias(
        float(value / truth.levels(rate)[0] - 1), float(actual - intended), float(log_ratio)
    )


def _mean_parameters(draws: ExceedanceRate) -> ExceedanceRate:
    def mean(parameter: Floats) -> Floats:
        return _average(draws, np.broadcast_to(parameter, (len(draws), parameter.shape[1])))[None]

    return replace(
        draws,
        rate=mean(draws.rate),
        threshold=mean(draws.threshold),
        scale=mean(draws.scale),
        shape=mean(draws.shape),
        observed_rate=mean(draws.observed_rate),
        terms=draws.terms and draws.terms._replace(copies=mean(draws.terms.copies)),
        weights=None,
    )


def _average(draws: ExceedanceRate, quantity: Floats) -> Floats:
    if draws.weights is None:
        return quantity.mean(axis=0)
    # A draw without weight must not pass on its NaN.
    weights = np.asarray(draws.weights)
    return np.average(quantity[weights > 0], axis=0, weights=weights[weights > 0])
