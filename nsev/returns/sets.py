"""Sets of sector values for design, and the composite period that a set achieves."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import scipy

from nsev.core import notices
from nsev.core.arrays import Bools, Floats
from nsev.core.sectors import MAX_SECTORS
from nsev.errors import SettingsError
from nsev.rates.estimators import estimates_from, level_by, rate_by, summarise
from nsev.rates.exceedance import ExceedanceRate
from nsev.rates.periods import period_of_rate, yearly_rate
from nsev.rates.regions import RegionRates
from nsev.rates.statuses import Status, has_no_period, is_unmodelled, status_of
from nsev.settings.declare import choice, number, parse_setting, several
from nsev.settings.table import TableSettings

# The cap is omni plus this share of it.
_CAP_MARGIN = 0.02
# A set has met its target when the composite rate is this close. The median's is one or two draws',
# and moves by fits and starts.
_TOLERANCES = {"median": 2e-3, "MQ": 1e-4, "QM": 1e-4}
# The median or mean level of a sector stops at an end point that some draws pass. So when the log
# of a sector's share of the risk is this low, all levels rise instead, by this share for each unit.
_LEAST_LOG_SHARE, _RISE = -12, 0.02
# A level that is solved onto an observed storm goes this far above it.
_CLEARANCE = 1e-9
# Sectors' rates are kept between steps of a search if draws times sectors are no more than this.
_KEPT_RATES = 32_000
# Of many draws, this share round the median holds it for every target within this factor.
_MANY, _MIDDLE, _NEAR = 200, 0.25, 2.0


class _Design:
    """The rules, for one basis and period. No value is set under its sector's picking level."""

    def __init__(
        self, rates: RegionRates, omni: RegionRates, period: float, settings: TableSettings
    ) -> None:
        self.rates, self.omni, self.period, self.settings = rates, omni, period, settings
        self.count, self.estimator = len(rates.sectors), settings.estimator
        self.target = yearly_rate(period, settings.period_definition)
        self.tolerance = _TOLERANCES[self.estimator]
        small = len(rates.draws.chunks) == 1 and rates.draws.count * self.count <= _KEPT_RATES
        self.rate = lru_cache(maxsize=self.count * small)(rates.rate)
        self._middles: dict[int, tuple[float, ExceedanceRate]] = {}
        self.thresholds = np.array([rates.thresholds(i).max() for i in range(self.count)])

    def release(self) -> None:
        """Free the sectors' rates, which are large: a search leaves cycles that hold on to them."""
        self.rate.cache_clear()
        self._middles.clear()

    def independent(self) -> Floats:
        return self._return_values(self.target)

    def equal_risk(self) -> Floats:
        return self._share_risk(math.inf)

    def capped(self) -> Floats:
        return self._share_risk(self._omni + _CAP_MARGIN * abs(self._omni))

    def norsok(self) -> Floats:
        period = self.period * max(self.count / 2, 1)
        target = yearly_rate(period, self.settings.period_definition)
        return np.minimum(self._return_values(target), self._omni)

    def scaled(self) -> Floats:
        values = self.independent()
        if values.min() <= 0:
            raise SettingsError("Only values above 0 can be scaled. Use another rule.")
        return values * (self._omni / values.max())

    @cached_property
    def _omni(self) -> float:
        value = summarise(self.omni.rate(0), np.array([self.target]), self.settings)[0]["value"]
        if math.isnan(value):
            raise self._too_short()
        return value

    def _too_short(self) -> SettingsError:
        return SettingsError(
            f"There is no {self.period:g}-year set, since storms are only known above the picking "
            "level. Give a longer period."
        )

    def _return_values(self, target: float) -> Floats:
        """As in the table. Where that has none, the level under which the true value must lie."""
        values = [self._level(i, target) for i in range(self.count)]
        unmodelled = [is_unmodelled(self.rates, i, value, target) for i, value in enumerate(values)]
        return np.fmax(np.where(unmodelled, self.thresholds, values), self.rates.floors)

    def _level(self, sector: int, target: float) -> float:
        """A search asks for many targets close together, whose median lies among the same draws."""
        known, middle = self._middles.get(sector, (math.nan, None))
        if middle is not None and 1 / _NEAR < target / known < _NEAR:
            return level_by(self.estimator, middle, target)
        rate = self.rate(sector)
        if self.estimator != "median" or not isinstance(rate, ExceedanceRate) or len(rate) < _MANY:
            return level_by(self.estimator, rate, target)
        levels, outer = rate.levels(target), int(len(rate) * (1 - _MIDDLE) / 2)
        if np.isfinite(levels).all() and len(rate) * self.count <= _KEPT_RATES:
            self._middles[sector] = target, rate.take(np.argsort(levels)[outer:-outer])
        return estimates_from(levels, math.nan, rate.floor or 0.0, 0.5)["median"]

    def _share_risk(self, cap: float) -> Floats:
        """Give each sector the same rate, unless its cap or floor forbids, and meet the target.

        A sector's rate jumps at an observed storm. If the target falls within such a jump, that
        sector stays on its safe side, and the others share what is left.
        """
        if composite_rate(self.rates, self.rates.floors, "QM") < self.target:
            raise self._too_short()
        values, free = self.rates.floors, np.ones(self.count, bool)
        for _ in range(self.count):
            (values, miss), (beyond, _) = self._search(values, free, cap)
            if abs(miss) <= self.tolerance:
                break
            jumped = self.sector_rates(beyond) > (1 + 10 * self.tolerance) * self.sector_rates(
                values
            )
            free &= ~jumped
            if not (jumped.any() and free.any()):
                break
        return values

    def _search(self, held: Floats, free: Bools, cap: float) -> list[tuple[Floats, float]]:
        """The nearest sets on the safe and the unsafe side, with the log of rate over target."""
        tried: dict[float, tuple[Floats, float]] = {}

        def miss(log_share: float) -> float:
            if log_share not in tried:
                levels = self._return_values(
                    self.target * math.exp(max(log_share, _LEAST_LOG_SHARE))
                )
                rise = _CLEARANCE + _RISE * max(_LEAST_LOG_SHARE - log_share, 0)
                capped = np.minimum(levels + rise * np.abs(levels), cap)
                values = np.where(free, np.maximum(capped, self.rates.floors), held)
                ratio = composite_rate(self.rates, values, self.estimator) / self.target
                met = abs(ratio - 1) < self.tolerance / 2
                tried[log_share] = values, 0.0 if met else math.log(max(ratio, 1e-3))
            return tried[log_share][1]

        # The composite rate is about in proportion to the share, so the miss is a good first step.
        low = high = -math.log(self.count)
        step = min(max(1.2 * abs(miss(low)), 0.01), 2.0)
        while miss(low) > 0:
            low, high, step = low - step, low, 3 * step
            if step > 1e4:
                raise self._too_short()
        while miss(high) < 0 and high < 2:
            low, high, step = high, min(high + step, 2), 3 * step
        if miss(low) < 0 < miss(high):
            scipy.optimize.brentq(miss, low, high, xtol=self.tolerance / 4)
        safe = max(share for share in tried if miss(share) <= 0)
        unsafe = min((share for share in tried if miss(share) >= 0), default=safe)
        return [tried[safe], tried[unsafe]]

    def sector_rates(self, values: Floats) -> Floats:
        return np.array([rate_by(self.estimator, self.rate(i), y) for i, y in enumerate(values)])


RULES: dict[str, Callable[[_Design], Floats]] = {
    "independent": _Design.independent,
    "equal_risk": _Design.equal_risk,
    "capped": _Design.capped,
    "norsok": _Design.norsok,
    "scaled": _Design.scaled,
}
_SEARCHED = ("equal_risk", "capped")


def sector_set(
    rates: RegionRates, omni: RegionRates, few: RegionRates, rule: str, settings: TableSettings
) -> pd.DataFrame:
    """For each period, a row for each sector.

    `few` are the `rates` of so many draws as a search and a composite period need.
    """
    rule = parse_setting("rule", rule, choice(*RULES))
    in_years = partial(period_of_rate, definition=settings.period_definition)
    rates.require_observed()
    storms = [rates.storm_count(i) for i in range(len(rates.sectors))]
    tables = []
    for period in settings.periods:
        design = _Design(few, omni, period, settings)
        whole = (
            design if few is rates or rule in _SEARCHED else _Design(rates, omni, period, settings)
        )
        values = RULES[rule](whole)
        composite = few.composite(values)
        of_draws = composite[0](composite[1])
        at_floor = values <= rates.floors * (1 + 2 * _CLEARANCE)
        raised = np.isclose(values, design.thresholds, rtol=2 * _CLEARANCE, atol=0)
        statuses = [
            status_of(
                rates,
                i,
                value,
                design.target,
                {Status.AT_PICKING_LEVEL: at_floor[i], Status.AT_THRESHOLD: raised[i]},
            )
            for i, value in enumerate(values)
        ]
        columns = {
            "sector": [sector.label for sector in rates.sectors],
            "period": period,
            "basis": rates.basis,
            "rule": rule,
            "value": values,
            "sector_period": [in_years(rate) for rate in design.sector_rates(values)],
            "composite_period": in_years(rate_by(design.estimator, *composite, of_draws)),
            "qm_composite_period": in_years(rate_by("QM", *composite, of_draws)),
            "storms": storms,
            "status": statuses,
        }
        tables.append(pd.DataFrame(columns))
        design.release()
    return pd.concat(tables, ignore_index=True)


def composite_rate(rates: RegionRates, values: Floats, estimator: str) -> float:
    """The yearly number of storms that exceed any sector's value."""
    return rate_by(estimator, *rates.composite(values))


def composite_period(rates: RegionRates, given: Any, settings: TableSettings) -> float:
    """The return period of a storm that exceeds the value of any sector."""
    values = np.array(parse_setting("composite_period", given, several(number(), MAX_SECTORS)))
    rates.require_observed()
    if len(values) != len(rates.sectors):
        raise SettingsError(
            f"There are {len(values)} values for {len(rates.sectors)} sectors. Give one for each "
            f"sector, clockwise from {rates.sectors[0].label}, or change the sectors (--sectors)."
        )
    for i, (sector, value, floor) in enumerate(
        zip(rates.sectors, values, rates.floors, strict=True)
    ):
        # The allowance is for a value that was at the picking level until it was printed.
        if value < floor - 2e-3 * abs(floor):
            raise SettingsError(
                f"The value {value:g} of sector {sector.label} is under the picking level, "
                f"{floor:.4g}, so the storms that exceed it are not all known. Give a higher one."
            )
        if value >= floor and has_no_period(rates, i, value):
            notices.warn(
                "range.composite_under_threshold",
                f"The value {value:g} of sector {sector.label} lies under the threshold and above "
                "the storms seen there, so the composite period is too long.",
                "Lower the threshold.",
            )
    rate = composite_rate(rates, np.maximum(values, rates.floors), settings.estimator)
    return period_of_rate(rate, settings.period_definition)
