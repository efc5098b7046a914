"""A companion's own return values, which limit what it can be beside the main value.

If the T-year storm brings the companion above h with chance p, then h is passed at least p/T times
a year. A regression knows nothing of that, and its line runs on where the companion's tail bends.
"""

import warnings
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from nsev.analysis.fitting import fit
from nsev.analysis.results import Analysis
from nsev.arrays import Floats
from nsev.errors import NsevError, NsevWarning
from nsev.joint.footing import Footing
from nsev.joint.screening import Companion
from nsev.records import WAVE_HEIGHT, Series, Source, Storms

_DRAWS = 200
# A ceiling must not be too low, and a bound of 0 on the shape suits only wave heights.
_HEAVIEST_SHAPE = 0.05
_OWN_FITS: WeakKeyDictionary[Analysis, dict[str, Analysis | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Ceiling:
    """For each return period T, from all directions and months. NaN where it is not known."""

    value: Floats  # the companion's T-year value
    upper: Floats  # the upper end of that value's interval
    rare: Floats  # its 20T-year value, which the T-year storm passes with a chance of 5% at most

    @property
    def known(self) -> bool:
        return bool(np.isfinite(self.value).any())


def ceiling_of(footing: Footing, companion: Companion) -> Ceiling:
    """A wave period has none: its own extremes are swell, far above those of storms."""
    periods, settings = 1 / footing.yearly_rates, footing.settings
    unknown = Ceiling(*np.full((3, len(periods)), np.nan))
    if companion.is_period:
        return unknown
    fits = _OWN_FITS.setdefault(footing.analysis, {})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NsevWarning)  # they are about a fit that nobody asked for
        try:
            if companion.name not in fits:
                fits[companion.name] = None
                fits[companion.name] = _fit_alone(footing.analysis, companion)
            if (own := fits[companion.name]) is None:
                return unknown
            every, place = np.unique(np.r_[periods, 20 * periods], return_inverse=True)
            table = own.return_values(
                list(every), 1, estimator=settings.estimator, confidence=settings.confidence
            )
        except NsevError:
            return unknown
    rows = table[table["basis"] == "storm_peak"]
    (value, rare), (upper, _) = (
        rows[column].to_numpy()[place].reshape(2, -1) for column in ("value", "upper")
    )
    return Ceiling(value, upper, rare)


def _fit_alone(analysis: Analysis, companion: Companion) -> Analysis:
    """With the default model, whose tail may be as heavy as that allowed to the main value."""
    settings, storms = analysis.settings, analysis.storms
    by_direction = storms.has_direction and "direction" in settings.covariates
    heaviest = 0 if companion.variable.symbol == WAVE_HEIGHT.symbol else _HEAVIEST_SHAPE
    return fit(
        _record_of(analysis, companion),
        covariates=["direction" if by_direction else "season"],
        shape_bounds=(-0.5, max(settings.bounds[1], heaviest)),
        bootstrap=min(settings.bootstrap, _DRAWS),
        seed=settings.seed,
        jobs=1,
        progress=False,
    )


def _record_of(analysis: Analysis, companion: Companion) -> Series | Storms:
    """Its whole series if there is one, or else its largest value in each storm."""
    series, storms = analysis.series, analysis.storms
    source = Source(variable=companion.name, is_wave_height=False, calendar=storms.source.calendar)
    if series is not None and companion.name in series.associated:
        y = companion.on(series)
        known = ~np.isnan(y)
        return replace(
            series,
            time=series.time[known],
            value=y[known],
            direction=series.direction[known],
            associated={},
            years=series.years if known.all() else np.nan,
            source=source,
        )
    y = companion.at_peaks
    if storms.tracks is not None:
        y = np.fmax(y, np.fmax.reduceat(companion.on(storms.tracks), storms.tracks.start[:-1]))
    known = ~np.isnan(y)
    return Storms(
        direction=storms.direction[known],
        value=y[known],
        time=None if storms.time is None else storms.time[known],
        years=storms.years * float(known.mean()),
        source=source,
    )
