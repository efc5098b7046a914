"""An associated variable's own return values, which limit what it can be beside the main value.

A regression's line runs on where the variable's tail bends. With the main value's tail, it says how
often storms bring the variable above any level. That cannot be more often than the variable passes
that level at all.
"""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from nsev.analysis.fitting import fit
from nsev.analysis.flows import WAVES
from nsev.analysis.results import Analysis
from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.core.records import WAVE_HEIGHT, Series, Source, Storms
from nsev.core.sectors import OMNI, Sector
from nsev.errors import NsevError
from nsev.joint.conditioning import Conditioning, Target
from nsev.joint.scatter import Scatter
from nsev.joint.screening import Associated
from nsev.rates.estimators import estimates_from, level_by
from nsev.rates.protocol import Rate
from nsev.settings.flows import FLOWS

_DRAWS = 200
# A ceiling must not be too low, and a bound of 0 on the shape suits only wave heights.
_HEAVIEST_SHAPE = 0.05
# Tails are solved at these yearly rates, down to this share of the rarest that is asked for.
_RUNGS, _RAREST_SHARE = 10 ** np.arange(1, -16, -0.5), 1e-3
# In a normal cloud, the corner beyond a point of a contour is passed about once in so many periods.
_CORNER_PERIODS = 20
_CORNER_EVENTS = np.array([5, 10, 20, 40])
_CORNER_SHARES = np.r_[np.linspace(0.02, 0.8, 21), 1 - np.geomspace(0.17, 1e-5, 30), 1]
_FITS_ALONE: WeakKeyDictionary[Analysis, dict[str, Analysis | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Ceiling:
    """The variable's own tail in one sector and span of months. NaN where it is not known."""

    value: Floats  # for each return period
    upper: Floats  # the upper end of that value's interval
    rungs: Floats  # falling yearly rates
    levels: Floats  # the value at each of those

    @property
    def known(self) -> bool:
        return bool(np.isfinite(self.value).any())

    def at(self, rates: Floats) -> Floats:
        """The levels that are passed so often a year; or higher, if those are no storms."""
        if not (known := ~np.isnan(self.levels)).any():
            return np.full(np.shape(rates), np.nan)
        return np.interp(-np.log(rates), -np.log(self.rungs[known]), self.levels[known])


def own_fit(analysis: Analysis, associated: Associated) -> Analysis | None:
    """That of a wind, a current or the waves, whose own tables must agree with the ceiling."""
    fits = {fit.storms.source.variable: fit for fit in map(analysis.further.get, FLOWS) if fit}
    return analysis.further.get(WAVES) if associated.name == WAVES else fits.get(associated.name)


def ceiling_of(target: Target, associated: Associated) -> Ceiling:
    """A wave period has none: its own extremes are swell, far above those of storms."""
    conditioning, analysis = target.conditioning, target.conditioning.analysis
    if associated.is_period:
        return _tail(None, conditioning)
    if target.sector == OMNI and (own := own_fit(analysis, associated)):  # its sectors are others
        rates = own.populations.rates(conditioning.settings, None, conditioning.months, ())
        return _tail(rates.rate(0), conditioning)
    fits = _FITS_ALONE.setdefault(analysis, {})
    if associated.name not in fits:
        fits[associated.name] = _fit_alone(analysis, associated)
    if (alone := fits[associated.name]) is None:
        return _tail(None, conditioning)
    # Peaks alone miss the storms that only pass through, and so bound only sectors of peaks.
    by_region = alone.series is not None or conditioning.basis == "storm_peak"
    sectors = conditioning.settings.split if by_region and target.sector != OMNI else ()
    settings = conditioning.settings.changed(grid=alone.settings.grid)
    rates = alone.populations.rates(settings, None, conditioning.months, sectors)
    rate = rates.rate(sectors.index(target.sector) if sectors else 0)
    return _tail(rate, conditioning, _datum(associated))


def _tail(rate: Rate | None, conditioning: Conditioning, datum: float = 0.0) -> Ceiling:
    settings, rungs = conditioning.settings, _rungs(conditioning)
    targets, count = np.r_[conditioning.yearly_rates, rungs], len(conditioning.yearly_rates)
    value, upper = np.full((2, len(targets)), np.nan)
    if rate is not None:
        for i, levels in enumerate(rate.levels_at(targets).T):
            found = estimates_from(levels, np.nan, rate.floor or 0.0, settings.confidence)
            value[i], upper[i] = found[settings.estimator.lower()], found["upper"]
        if settings.estimator == "QM":
            value[:] = [level_by("QM", rate, target) for target in targets]
    return Ceiling(value[:count] + datum, upper[:count] + datum, rungs, value[count:] + datum)


def _rungs(conditioning: Conditioning) -> Floats:
    return _RUNGS[_RAREST_SHARE * conditioning.yearly_rates.min() <= _RUNGS]


def ladder_of(conditioning: Conditioning, sector: Sector) -> tuple[Floats, Target]:
    """Falling yearly rates, with the main variable's return values there. Few draws suffice."""
    split = () if sector == OMNI else conditioning.settings.split
    rates = conditioning.few.populations.rates(
        conditioning.settings, conditioning.basis, conditioning.months, split
    )
    place, rungs = rates.sectors.index(sector), _rungs(conditioning)
    levels = rates.rate(place).levels_at(rungs).T
    known = np.isnan(levels).mean(axis=1) < 0.5
    levels = np.fmax(levels[known], rates.floors[place])
    in_turn = np.arange(len(conditioning.counts)) % levels.shape[1]
    ladder = Target(conditioning, sector, np.median(levels, axis=1), [], levels[:, in_turn])
    return rungs[known], ladder


class Corners:
    """The tail of the main value among the events at or under each level of the variable.

    A contour is drawn in normal scores, which hurricanes stretch so far that it would give light
    winds a hurricane's seas. These tails are exponential, with the fit that errs highest.
    """

    def __init__(self, scatter: Scatter) -> None:
        levels = np.asarray(np.quantile(scatter.y, _CORNER_SHARES))
        peaks = np.zeros((len(levels), _CORNER_EVENTS[-1] + 1))
        for row, level in zip(peaks, levels, strict=True):
            largest = scatter.event_peaks(np.where(scatter.y <= level, scatter.value, 0.0))
            row[: len(largest)] = largest[: len(row)]
        enough = peaks[:, -1] > 0
        self.levels, self.foot = levels[enough], peaks[enough][:, _CORNER_EVENTS]
        means = np.cumsum(peaks[enough], axis=1)[:, _CORNER_EVENTS - 1] / _CORNER_EVENTS
        self.scale, self.rates = means - self.foot, _CORNER_EVENTS / scatter.years

    def held(self, value: Floats, other: Floats, rate: float) -> Floats:
        """The main values of a contour of this yearly rate, whose first point is its top."""
        if len(self.levels) < 2:
            return value
        reach = (self.foot + self.scale * np.log(self.rates * _CORNER_PERIODS / rate)).max(axis=1)
        # Between two levels, the tail of the higher one errs on the safe side.
        most = np.interp(other, self.levels[:-1], np.maximum.accumulate(reach)[1:])
        raised = value[0] + (most - most[0])  # so that the top is never cut
        return np.asarray(np.minimum(value, np.maximum(most, raised)))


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
