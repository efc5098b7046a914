"""From peaks to the exceedances of one threshold."""

import numpy as np
from numpy.typing import ArrayLike

from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.core.records import Series, Storms
from nsev.errors import FitError, InputError, SettingsError
from nsev.settings.stationary import StationaryModel
from nsev.stationary.extremal_index import extremal_index

# A value this close to the threshold, relative to its size, is on it. Single precision needs 6e-8.
_TIE = 2e-7


def as_storms(values: ArrayLike | Storms | Series, years: float | None) -> Storms:
    """Checked peaks with their years, from an array or from storms."""
    if isinstance(values, Series):
        raise InputError(
            "A series holds dependent values. Pass nsev.find_storms(series) instead, or give "
            "fit_stationary an extremal_index."
        )
    if not isinstance(values, Storms):
        try:
            direction = np.zeros(np.shape(values))
        except ValueError:
            raise InputError("Give the peaks as one list of numbers.") from None
        return Storms(direction=direction, value=values, years=years)  # type: ignore[arg-type]
    if any(notice.code == "input.uneven_seasons" for notice in values.source.notices):
        notices.warn(
            "fit.uneven_seasons",
            "The seasons are unevenly observed. If the stormy one is short, these values are too "
            "low, and otherwise too high.",
            "`nsev fit` allows for that.",
        )
    if years is None:
        return values
    return Storms(direction=values.direction, value=values.value, years=years, level=values.level)


def all_sea_states(series: Series, model: StationaryModel) -> Storms:
    """Every sea state as a peak of its own, for a fit that allows for their clusters."""
    if model.threshold is None and model.threshold_quantile <= StationaryModel.threshold_quantile:
        raise SettingsError(
            "With an extremal index every sea state is fitted, and most are far from extreme. "
            "Give --threshold, or a high --threshold-quantile such as 0.99."
        )
    notices.warn(
        "fit.extremal_index_of_series",
        "One extremal index is applied at every level, but higher sea states cluster less, so "
        "these values tend to be too low. For design, leave it out and fit the storm peaks.",
    )
    return Storms(
        direction=np.zeros(len(series)),
        value=series.value,
        years=series.years,
        source=series.source,
    )


def choose_extremal_index(storms: Storms, threshold: float, model: StationaryModel) -> float:
    """The given index, or else its estimate at this threshold."""
    if model.extremal_index == "estimate":
        steps = np.diff(storms.value)
        if steps.min() >= 0 or steps.max() <= 0:
            raise InputError(
                "The values are sorted by size, so their clusters cannot be seen. Give them in "
                "order of time, or give --extremal-index as a number."
            )
        return extremal_index(storms.value, threshold + _TIE * abs(threshold))
    index = float(model.extremal_index or 1)
    if index < 1 and storms.level is not None:
        notices.warn(
            "fit.extremal_index_of_peaks",
            "These peaks are already one for each storm. An extremal index of the sea states "
            "would count their clusters twice, and make the values too low. Pass the series.",
        )
    return index


def choose_threshold(storms: Storms, model: StationaryModel) -> float:
    """The given threshold, or else the point midway between two peaks nearest to the quantile."""
    if model.threshold is not None:
        return model.threshold
    distinct, counts = np.unique(storms.value, return_counts=True)
    if len(distinct) < 2:
        raise FitError(
            f"A threshold cannot be chosen from {len(distinct)} distinct values. "
            "Give one with --threshold, or use a longer record."
        )
    below = np.abs(np.cumsum(counts)[:-1] - model.threshold_quantile * len(storms)).argmin()
    return float(distinct[below : below + 2].mean())


def exceedances(storms: Storms, threshold: float) -> Floats:
    """The peaks above the threshold. A peak that equals it, to rounding error, is not above it."""
    if storms.level is not None and threshold < storms.level.max() * (1 - _TIE):
        raise FitError(
            f"The storms were picked above a level of up to {storms.level.max():.4g}, so some that "
            f"exceed the threshold {threshold:g} are missing. Raise the threshold to that level, "
            "or pick the storms with a lower --storm-quantile."
        )
    return storms.value[storms.value - threshold > _TIE * abs(threshold)]


def warn_of_rounding(above: Floats, threshold: float) -> None:
    """Rounded values stand for intervals, and a threshold inside one biases the excesses."""
    distinct = np.unique(above)
    if len(distinct) > 0.8 * len(above):
        return
    step = np.diff(distinct).min()
    steps = (distinct - distinct[0]) / step
    if np.abs(steps - np.rint(steps)).max() > 0.05:
        return
    offset = (distinct[0] - threshold) / step
    midway = distinct[0] - (np.ceil(offset - 1e-3) - 0.5) * step
    mean_excess = above.mean() - threshold
    if step > mean_excess / 2:
        remedy = "That is too coarse for this method"
    elif abs(midway - threshold) > 0.02 * mean_excess:
        remedy = f"That biases the fit unless the threshold lies midway, such as {midway:.6g}"
    else:
        return
    notices.warn(
        "fit.rounding",
        f"The values are rounded to {step:.3g}, and the mean excess is {mean_excess:.3g}. "
        f"{remedy}. The likelihood-weighted method allows for rounding: "
        f"--method lwm --delta {step / 2:.3g}.",
    )
