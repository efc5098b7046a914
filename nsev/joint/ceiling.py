"""An associated variable's own return values, which limit what it can be beside the main value.

If the T-year storm brings the variable above h with chance p, then h is passed at least p/T times
a year. A regression knows nothing of that, and its line runs on where the variable's tail bends.
"""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from nsev.analysis.fitting import fit
from nsev.analysis.results import Analysis
from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.core.records import WAVE_HEIGHT, Series, Source, Storms
from nsev.core.sectors import OMNI
from nsev.errors import NsevError
from nsev.joint.conditioning import Conditioning, Target
from nsev.joint.screening import Associated
from nsev.rates.estimators import summarise
from nsev.rates.protocol import Rate
from nsev.settings.flows import FLOWS

_DRAWS = 200
# A ceiling must not be too low, and a bound of 0 on the shape suits only wave heights.
_HEAVIEST_SHAPE = 0.05
_FITS_ALONE: WeakKeyDictionary[Analysis, dict[str, Analysis | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Ceiling:
    """For each return period T, in one sector and span of months. NaN where it is not known."""

    value: Floats  # the variable's T-year value
    upper: Floats  # the upper end of that value's interval
    rare: Floats  # its 20T-year value, which the T-year storm passes with a chance of 5% at most

    @property
    def known(self) -> bool:
        return bool(np.isfinite(self.value).any())


def ceiling_of(target: Target, associated: Associated) -> Ceiling:
    """A wave period has none: its own extremes are swell, far above those of storms."""
    conditioning = target.conditioning
    unknown = Ceiling(*np.full((3, len(conditioning.yearly_rates)), np.nan))
    if associated.is_period:
        return unknown
    if target.sector == OMNI:  # a wind's own table then agrees; its sectors are not the waves'
        for flow in map(conditioning.analysis.further.get, FLOWS):
            if flow is not None and flow.storms.source.variable == associated.name:
                rates = flow.populations.rates(conditioning.settings, None, conditioning.months, ())
                return Ceiling(*_levels(rates.rate(0), conditioning))
    fits = _FITS_ALONE.setdefault(conditioning.analysis, {})
    if associated.name not in fits:
        fits[associated.name] = _fit_alone(conditioning.analysis, associated)
    if (alone := fits[associated.name]) is None:
        return unknown
    # Peaks alone miss the storms that only pass through, and so bound only sectors of peaks.
    by_region = alone.series is not None or conditioning.basis == "storm_peak"
    sectors = conditioning.settings.split if by_region and target.sector != OMNI else ()
    settings = conditioning.settings.changed(grid=alone.settings.grid)
    found = np.full((3, len(conditioning.yearly_rates)), np.nan)
    for split in dict.fromkeys([sectors, ()]):
        rates = alone.populations.rates(settings, None, conditioning.months, split)
        rate = rates.rate(split.index(target.sector) if split else 0)
        found = np.where(np.isnan(found[0]), _levels(rate, conditioning), found)
    return Ceiling(*found + _datum(associated))


def _levels(rate: Rate, conditioning: Conditioning) -> Floats:
    """The rows of a `Ceiling`."""
    targets, settings = conditioning.yearly_rates, conditioning.settings
    usual, rare = (pd.DataFrame(summarise(rate, targets / times, settings)) for times in (1, 20))
    return np.array([usual["value"], usual["upper"], rare["value"]])


def _datum(associated: Associated) -> float:
    """A level is fitted as its height above a low value, so that its own zero plays no part."""
    if associated.variable.has_true_zero:
        return 0.0
    low, high = np.nanquantile(associated.at_peaks, [0, 0.9], method="nearest")
    return float(2 * low - high)


def _fit_alone(analysis: Analysis, associated: Associated) -> Analysis | None:
    """With the default model and the same covariates; None if that cannot be fitted."""
    settings = analysis.settings
    heaviest = 0 if associated.variable.symbol == WAVE_HEIGHT.symbol else _HEAVIEST_SHAPE
    with notices.collected():  # they are about a fit that nobody asked for
        try:
            return fit(
                _record_of(analysis, associated),
                covariates=settings.covariates,
                shape_bounds=(-0.5, max(settings.bounds[1], heaviest)),
                bootstrap=min(settings.bootstrap, _DRAWS),
                seed=settings.seed,
                jobs=1,
                progress=False,
            )
        except NsevError:
            return None


def _record_of(analysis: Analysis, associated: Associated) -> Series | Storms:
    """Its whole series if there is one, or else its largest value in each storm."""
    series, storms = analysis.series, analysis.storms
    record = series if series is not None and associated.name in series.associated else storms
    y = associated.on(record)
    if record is storms and storms.tracks is not None:
        y = np.fmax(y, np.fmax.reduceat(associated.on(storms.tracks), storms.tracks.start[:-1]))
    known, covariates = ~np.isnan(y), analysis.settings.covariates
    columns: dict[str, Any] = {
        "value": np.round(y[known] - _datum(associated), 8),  # the datum leaves no last digits
        "direction": record.direction[known] if record.has_direction else None,
        "time": None if record.time is None else record.time[known],
        "associated": {k: v[known] for k, v in record.associated.items() if k in covariates},
        "source": Source(variable=associated.name, calendar=storms.source.calendar),
    }
    if isinstance(record, Series):
        return Series(**columns, years=record.years if known.all() else np.nan)
    return Storms(**columns, years=storms.years * float(known.mean()), observed=storms.observed)
