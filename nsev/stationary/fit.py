"""One generalised Pareto tail for all directions, and its return values."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.core.records import Series, Storms
from nsev.core.seeds import Stage, stream
from nsev.errors import FitError, SettingsError
from nsev.models.families import pareto
from nsev.rates.exceedance import ExceedanceRate
from nsev.rates.periods import yearly_rate
from nsev.settings.stationary import (
    ModelKeywords,
    Resampling,
    ResamplingKeywords,
    StationaryModel,
    StationaryTable,
    StationaryTableKeywords,
)
from nsev.stationary import likelihood
from nsev.stationary.methods import FEWEST_EXCESSES, estimate
from nsev.stationary.sample import (
    all_sea_states,
    as_storms,
    choose_extremal_index,
    choose_threshold,
    exceedances,
    warn_of_rounding,
)

_FEW_EXCESSES = 30
_USE_LWM = "The likelihood-weighted method (--method lwm) is made for such samples."


@dataclass(frozen=True, eq=False, kw_only=True)
class StationaryFit:
    """A fitted tail: `scale` σ and `shape` ξ of the `excess` over `threshold`.

    With an `extremal_index` θ under 1, each exceedance counts as θ of an independent one: in the
    rate behind the return values, and in the width of their intervals.
    """

    method: str
    threshold: float
    years: float
    excess: Floats
    scale: float
    shape: float
    extremal_index: float = 1.0

    @property
    def size(self) -> int:
        """The number of peaks above the threshold."""
        return len(self.excess)

    @property
    def rate(self) -> float:
        """Exceedances of the threshold in a year."""
        return self.size / self.years

    @property
    def clusters(self) -> float:
        """The number of independent exceedances that the peaks are worth."""
        return self.extremal_index * self.size

    @property
    def end_point(self) -> float:
        """The largest value that the fit allows; infinite unless the shape is negative."""
        return self.threshold + float(pareto.end_point(self.scale, self.shape))

    def __repr__(self) -> str:
        return (
            f"StationaryFit({self.method}: scale {self.scale:.4g}, shape {self.shape:.3f}, "
            f"{self.size:,} peaks above {self.threshold:g} in {self.years:.4g} years)"
        )

    def return_values(
        self, periods: ArrayLike | None = None, **settings: Unpack[StationaryTableKeywords]
    ) -> pd.DataFrame:
        """A table of period, value, lower, upper and status. A number below the threshold is empty.

        Parameters
        ----------
        periods : array_like, optional
            Return periods in years. By default 1 to 10,000.
        **settings
            `interval`, `confidence`, `period_definition`, `known_rate`, `bootstrap` and `seed`, as
            the flags of `nsev stationary`.
        """
        table = StationaryTable.from_mapping({"periods": periods, **settings})
        interval = table.interval_for(self.method)
        rates = np.array([yearly_rate(period, table.period_definition) for period in table.periods])
        hazards = np.log(self.clusters / self.years / rates)
        excess = _excess(self.scale, self.shape, hazards)
        if interval == "bootstrap":
            ends = self._bootstrap_ends(hazards, table)
        else:
            ends = self._likelihood_ends(hazards, interval, table)
        columns = np.column_stack([excess, ends])
        unknown = columns < 0
        unknown[unknown[:, 0]] = True
        value, lower, upper = np.where(unknown, np.nan, self.threshold + columns).T
        status = np.select(
            [unknown[:, 0], unknown[:, 1]], ["below_threshold", "lower_below_threshold"], "ok"
        )
        numbers = {"value": value, "lower": lower, "upper": upper}
        return pd.DataFrame({"period": table.periods, **numbers, "status": status})

    def exceedance_rate(self, **settings: Unpack[ResamplingKeywords]) -> ExceedanceRate:
        """Bootstrap draws for the functions of `nsev.returns`.

        Parameters
        ----------
        **settings
            `bootstrap`, `seed` and `known_rate`, as the flags of `nsev stationary`.
        """
        rate, scale, shape = self._resample(Resampling.from_mapping(settings))[:, :, None]
        return ExceedanceRate(
            rate=rate, threshold=np.array(self.threshold), scale=scale, shape=shape
        )

    def _likelihood_ends(self, hazards: Floats, interval: str, table: StationaryTable) -> Floats:
        radius = ndtri((1 + table.confidence) / 2) / self.extremal_index**0.5
        fitted = self.excess, self.scale, self.shape
        if interval == "profile":
            region = likelihood.LikelihoodRegion(*fitted, radius, table.known_rate)
            return np.array([[region.extreme(h, side) for side in (-1, 1)] for h in hazards])
        if interval == "delta":
            information = likelihood.observed_information(*fitted)
        else:
            information = likelihood.expected_information(*fitted)
        variance = 0.0 if table.known_rate else 1 / self.size
        errors = [
            likelihood.standard_error(self.scale, self.shape, information, hazard, variance)
            for hazard in hazards
        ]
        centre = _excess(self.scale, self.shape, hazards)
        return centre[:, None] + np.outer(errors, [-radius, radius])

    def _bootstrap_ends(self, hazards: Floats, table: StationaryTable) -> Floats:
        rate, scale, shape = self._resample(table)[:, :, None]
        excess = _excess(scale, shape, hazards + np.log(rate * self.years / self.clusters))
        tail = (1 - table.confidence) / 2
        return np.quantile(excess, [tail, 1 - tail], axis=0).T

    def _resample(self, table: Resampling) -> Floats:
        """The rate, scale and shape of each resample, in three rows."""
        size = self.clusters
        draws, without_maximum = np.empty((3, table.bootstrap)), 0
        for index in range(table.bootstrap):
            random = stream(table.seed, Stage.STATIONARY, index)
            count = max(round(size) if table.known_rate else random.poisson(size), FEWEST_EXCESSES)
            resample = random.choice(self.excess, count)
            while resample.min() == resample.max():
                resample = random.choice(self.excess, count)
            fitted = estimate(resample[None, :], self.method)
            rate = (size if table.known_rate else count) / self.years
            draws[:, index] = rate, fitted.scale[0], fitted.shape[0]
            without_maximum += int(fitted.no_maximum[0])
        if without_maximum > 0.01 * table.bootstrap:
            notices.warn(
                "fit.stationary",
                f"The likelihood has no maximum in {without_maximum:,} of {table.bootstrap:,} "
                "resamples. They are given the shape −1, so the bootstrap understates the tail. "
                + _USE_LWM,
            )
        return draws


def fit_stationary(
    values: ArrayLike | Storms | Series,
    *,
    years: float | None = None,
    **settings: Unpack[ModelKeywords],
) -> StationaryFit:
    """Fit one generalised Pareto tail to the peaks above a threshold.

    Parameters
    ----------
    values : array_like, Storms or Series
        Independent peaks. Values that come in clusters, such as a whole series, need an
        `extremal_index`.
    years : float, optional
        The time observed. Storms and a series know theirs.
    **settings
        `threshold`, or else `threshold_quantile`, the share of the peaks to leave below it.
        `method` is as for `fit_samples`. `extremal_index` is a number, or "estimate" for values in
        order of time.
    """
    model = StationaryModel.from_mapping(settings)
    if model.method == "lwm" or model.delta or model.shape_prior:
        raise SettingsError("For the method lwm and its settings, call nsev.stationary.fit_lwm.")
    if isinstance(values, Series) and model.extremal_index is not None:
        values = all_sea_states(values, model)
    storms = as_storms(values, years)
    threshold = choose_threshold(storms, model)
    above = exceedances(storms, threshold)
    excess = above - threshold
    if len(excess) < FEWEST_EXCESSES or np.ptp(excess) == 0:
        raise FitError(
            f"{len(excess)} of {len(storms):,} peaks are above the threshold {threshold:g}. A fit "
            f"needs {FEWEST_EXCESSES} or more, and not all equal. Lower the threshold, or use the "
            "likelihood-weighted method (--method lwm)."
        )
    fitted = estimate(excess[None, :], model.method)
    if fitted.no_maximum[0]:
        raise FitError(
            f"The likelihood of these {len(excess):,} peaks has no maximum: it keeps rising as the "
            f"end point falls to the largest peak, {above.max():g}. {_USE_LWM}"
        )
    excess.flags.writeable = False
    fit = StationaryFit(
        method=model.method,
        threshold=threshold,
        years=storms.years,
        excess=excess,
        scale=float(fitted.scale[0]),
        shape=float(fitted.shape[0]),
        extremal_index=choose_extremal_index(storms, threshold, model),
    )
    warn_of_rounding(above, threshold)
    for doubt in _doubts(fit):
        notices.warn("fit.stationary", doubt)
    return fit


def _doubts(fit: StationaryFit) -> list[str]:
    largest = fit.threshold + fit.excess.max()
    doubts = []
    if fit.clusters < _FEW_EXCESSES:
        events = "peaks" if fit.extremal_index == 1 else "clusters"
        doubts.append(
            f"Only {fit.clusters:.0f} {events} are above the threshold. With so few, return values "
            f"tend to be too low and their intervals too narrow. {_USE_LWM}"
        )
    if fit.end_point < largest:
        doubts.append(
            f"The fit ends at {fit.end_point:.4g}, below the observed peak {largest:g}, so its "
            "return values are too low. Use --method ml, eb or lwm, which cannot do that."
        )
    if fit.method == "ml" and fit.shape <= -0.5:
        doubts.append(
            f"The shape is {fit.shape:.2f}. Below −0.5, the theory behind delta and profile "
            "intervals does not hold. Compare with --method lwm."
        )
    if fit.method in ("moments", "pwm") and fit.shape >= (0.25 if fit.method == "moments" else 0.5):
        doubts.append(
            f"The shape is {fit.shape:.2f}, and the method {fit.method} underestimates a tail as "
            "heavy as that. Use --method ml or eb."
        )
    elif fit.shape >= 0.5:
        doubts.append(
            f"The shape is {fit.shape:.2f}, a tail so heavy that it has no variance. Look for "
            "missing-value codes among the largest peaks, and for ties just above the threshold."
        )
    return doubts


def _excess(scale: ArrayLike, shape: ArrayLike, hazard: Floats) -> Floats:
    """The excess with this cumulative hazard; negative where the level is below the threshold."""
    return pareto.inverse_survival(np.exp(-hazard), scale, shape)
