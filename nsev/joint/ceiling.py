"""A companion's own return values, which limit what it can be beside the main value.

If the T-year storm brings the companion above h with chance p, then h is passed at least p/T times
a year. A regression knows nothing of that, and its line runs on where the companion's tail bends.
"""

import warnings
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from nsev.analysis.fitting import fit
from nsev.analysis.results import Analysis, regions_of
from nsev.arrays import Floats
from nsev.errors import NsevError, NsevWarning
from nsev.joint.footing import Footing, Target
from nsev.joint.screening import Companion
from nsev.records import WAVE_HEIGHT, Series, Source, Storms
from nsev.returns.chunks import Rate
from nsev.returns.footing import estimates_from, solve
from nsev.sectors import OMNI, make_sectors

_DRAWS = 200
# A ceiling must not be too low, and a bound of 0 on the shape suits only wave heights.
_HEAVIEST_SHAPE = 0.05
_OWN_FITS: WeakKeyDictionary[Analysis, dict[str, Analysis | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Ceiling:
    """For each return period T, in one sector and span of months. NaN where it is not known."""

    value: Floats  # the companion's T-year value
    upper: Floats  # the upper end of that value's interval
    rare: Floats  # its 20T-year value, which the T-year storm passes with a chance of 5% at most

    @property
    def known(self) -> bool:
        return bool(np.isfinite(self.value).any())


def ceiling_of(target: Target, companion: Companion) -> Ceiling:
    """A wave period has none: its own extremes are swell, far above those of storms."""
    footing = target.footing
    unknown = Ceiling(*np.full((3, len(footing.yearly_rates)), np.nan))
    if companion.is_period:
        return unknown
    fits = _OWN_FITS.setdefault(footing.analysis, {})
    if companion.name not in fits:
        fits[companion.name] = _fit_alone(footing.analysis, companion)
    if (own := fits[companion.name]) is None:
        return unknown
    # Peaks alone miss the storms that only pass through, and so bound only sectors of peaks.
    by_region = own.series is not None or footing.basis == "storm_peak"
    sectors = make_sectors(footing.settings.sectors) if by_region and target.sector != OMNI else ()
    settings = own.settings.changed(
        at=footing.settings.at, estimator=footing.settings.tail.estimator
    )
    found = np.full((3, len(footing.yearly_rates)), np.nan)
    for split in dict.fromkeys([sectors, ()]):
        rates = regions_of(own).rates(settings, None, footing.months, split)
        rate = rates.rate(split.index(target.sector) if split else 0)
        found = np.where(np.isnan(found[0]), _levels(rate, footing), found)
    return Ceiling(*found + _datum(companion))


def _levels(rate: Rate, footing: Footing) -> Floats:
    """The rows of a `Ceiling`."""
    settings = footing.settings
    usual, rare = (
        pd.DataFrame(
            estimates_from(own, qm, rate.floor or 0.0, settings.confidence)
            for own, qm in zip(levels.T, qms, strict=True)
        )
        for levels, qms in (solve(rate, footing.yearly_rates / times) for times in (1, 20))
    )
    name = settings.tail.estimator.lower()
    return np.array([usual[name], usual["upper"], rare[name]])


def _datum(companion: Companion) -> float:
    """A level is fitted as its height above a low value, so that its own zero plays no part."""
    if companion.variable.has_true_zero:
        return 0.0
    low, high = np.nanquantile(companion.at_peaks, [0, 0.9], method="nearest")
    return float(2 * low - high)


def _fit_alone(analysis: Analysis, companion: Companion) -> Analysis | None:
    """With the default model and the same covariates; None if that cannot be fitted."""
    settings = analysis.settings
    heaviest = 0 if companion.variable.symbol == WAVE_HEIGHT.symbol else _HEAVIEST_SHAPE
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NsevWarning)  # they are about a fit that nobody asked for
        try:
            return fit(
                _record_of(analysis, companion),
                covariates=settings.covariates,
                shape_bounds=(-0.5, max(settings.bounds[1], heaviest)),
                bootstrap=min(settings.bootstrap, _DRAWS),
                seed=settings.seed,
                jobs=1,
                progress=False,
            )
        except NsevError:
            return None


def _record_of(analysis: Analysis, companion: Companion) -> Series | Storms:
    """Its whole series if there is one, or else its largest value in each storm."""
    series, storms = analysis.series, analysis.storms
    record = series if series is not None and companion.name in series.associated else storms
    y = companion.on(record)
    if record is storms and storms.tracks is not None:
        y = np.fmax(y, np.fmax.reduceat(companion.on(storms.tracks), storms.tracks.start[:-1]))
    known, covariates = ~np.isnan(y), analysis.settings.covariates
    columns: dict[str, Any] = {
        "value": np.round(y[known] - _datum(companion), 8),  # the datum leaves no last digits
        "direction": record.direction[known] if record.has_direction else None,
        "time": None if record.time is None else record.time[known],
        "associated": {k: v[known] for k, v in record.associated.items() if k in covariates},
        "source": Source(variable=companion.name, calendar=storms.source.calendar),
    }
    if isinstance(record, Series):
        return Series(**columns, years=record.years if known.all() else np.nan)
    return Storms(**columns, years=storms.years * float(known.mean()), observed=storms.observed)
