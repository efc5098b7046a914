"""The distribution of an associated variable given a return value, with a class for each model."""

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import scipy
from scipy.special import ndtr

from nsev.analysis.flows import WAVES
from nsev.core import notices
from nsev.core.arrays import Bools, Floats
from nsev.core.records import WAVE_PERIODS
from nsev.core.sectors import OMNI, Sector
from nsev.errors import FitError, InputError
from nsev.joint import heffernan_tawn
from nsev.joint.ceiling import Ceiling, ceiling_of, ladder_of, own_fit
from nsev.joint.conditioning import Conditioning, Target
from nsev.joint.regression import PERIOD_SLOPE_PRIOR, Regression, fit_regression
from nsev.joint.scatter import fullest_record
from nsev.joint.screening import FEWEST_STORMS, Associated, screened
from nsev.settings.declare import choice, parse_setting

PROBABILITIES = np.array([0.05, 0.5, 0.95])
# The regression takes the storms above the threshold, and then the largest others up to this.
_FEWEST_FITTED = 100
# So many of the largest storms that pass through a sector stand for all that do. Their mean
# departure from the regression is shrunk as if a few more had none.
_PASSING, _PASSING_SHRINKAGE = 20, 5
_FEWEST_FOR_DEPENDENCE = 30
# Above a sector's storm of this rank, too few are left to tell how a ratio of periods changes.
_LAST_RATIO_RANK = 20
# A kind of period leads another only if it is known for nearly as many storms.
_LEAD_SHARE = 0.8
_HALVINGS = 32
# Rates are summed in so many steps between two rungs of a ladder.
_STEPS_A_RUNG = 6
_UNIT_IN_DEVIATIONS = 4.0


class Given(NamedTuple):
    """For each return period, the 5%, 50% and 95% values, and each draw's median."""

    quantiles: Floats
    medians: Floats
    limited: np.ndarray  # whether the variable's own return values lowered them


class _Mixture(NamedTuple):
    """Of the fitted variable at each return value: (periods, draws, directions and kinds)."""

    centres: Floats  # with the fit to the storms themselves before the draws
    spread: Floats  # without the axis of draws
    weight: Floats


class _Ladder(NamedTuple):
    """The regression along a sector's tail, at falling yearly rates."""

    rungs: Floats
    mixture: _Mixture


class Conditional(Protocol):
    method: str  # in words
    left_out: int  # storms that lay too far from the fit

    @property
    def remark(self) -> str:
        """On this variable alone. It may be empty."""

    def __init__(self, conditioning: Conditioning, associated: Associated) -> None: ...

    def given(self, target: Target) -> Given: ...


def on_events(associated: Associated, target: Target) -> Floats:
    return associated.on(target.events.record)[target.events.row]


class PeakRegression:
    """One regression on the storm peaks, mixed over the directions that bring each level."""

    def __init__(self, conditioning: Conditioning, associated: Associated) -> None:
        self.conditioning, self.associated, self.has_ceiling = conditioning, associated, False
        self._ladders: dict[Sector, _Ladder] = {}
        storms, y = conditioning.storms, associated.at_peaks
        self.in_logs = associated.is_size and np.quantile(storms.value, 0.01) > 0
        # A level is fitted in units in which it varies about as much as a logarithm does.
        self.unit = _UNIT_IN_DEVIATIONS * float(np.nanstd(y))
        usable = np.flatnonzero(self._usable(storms.value, y) & conditioning.in_months)
        if len(usable) < FEWEST_STORMS:
            raise FitError(
                f"Only {len(usable)} storms in these months have a value of {associated.name}, and "
                f"its table needs {FEWEST_STORMS}. Give a longer span of months."
            )
        ranked = usable[np.argsort(-conditioning.excess[usable], kind="stable")]
        above = np.count_nonzero(conditioning.excess[usable] > 0)
        # The tide scatters a level so widely that its slope needs every storm.
        used = np.sort(ranked[: max(above, _FEWEST_FITTED)]) if self.in_logs else usable
        of_sea = associated.is_period and storms.source.is_wave_height

        def fit() -> Regression:
            return fit_regression(
                storms.value[used],
                storms.direction[used],
                self._to_fitted(y[used]),
                associated.rounding(y[used]) if self.in_logs else np.zeros(len(used)),
                conditioning.counts[:, used],
                PERIOD_SLOPE_PRIOR if of_sea else None,
                is_level=not self.in_logs,
                kinds=conditioning.kinds[used],
            )

        question = associated.name, conditioning.months
        self.fit = conditioning.analysis.populations.keep("associated", question, fit)
        self.left_out = len(used) - len(self.fit.residuals)
        self.method = (
            f"a regression {'of the logarithm ' if self.in_logs else ''}on "
            f"{storms.source.describe().name}"
            f"{' and direction' if self.fit.directional else ''}, at the peaks of "
            f"{len(used):,} storms."
        )

    def _usable(self, value: Floats, y: Floats) -> Bools:
        return (y > 0) & (value > 0) if self.in_logs else ~np.isnan(y)

    def _to_fitted(self, y: Floats) -> Floats:
        return np.log(y) if self.in_logs else y / self.unit

    def _from_fitted(self, fitted: Floats) -> Floats:
        return np.exp(fitted) if self.in_logs else fitted * self.unit

    @cached_property
    def lead(self) -> "PeakRegression | None":
        """For a wave period, the model of the longest usable kind, if that is another."""
        if not self.associated.is_period:
            return None
        kinds, fewest = (
            list(WAVE_PERIODS),
            _LEAD_SHARE * np.isfinite(self.associated.at_peaks).sum(),
        )
        for name in kinds[: kinds.index(self.associated.name)]:
            try:
                with notices.collected():  # its own table gives them
                    other = screened(self.conditioning.analysis, name)
                if np.isfinite(other.at_peaks).sum() >= fewest:
                    return PeakRegression(self.conditioning, other)
            except (InputError, FitError):
                continue
        return None

    @cached_property
    def heights(self) -> "PeakRegression | None":
        """For a wave period beside a wind or a current, the model of the wave height."""
        if not (self.associated.is_period and WAVES in self.conditioning.analysis.further):
            return None
        try:
            with notices.collected():  # its own table gives them
                other = screened(self.conditioning.analysis, WAVES)
            return PeakRegression(self.conditioning, other)
        except (InputError, FitError):
            return None

    @property
    def remark(self) -> str:
        name = self.associated.variable.name
        if self.lead is not None:
            return (
                "In a sector's highest seas, each other kind of period keeps its ratio to the "
                f"{self.lead.associated.variable.name}."
            )
        if self.associated.is_period or self.has_ceiling:
            return ""
        return (
            f"The {name} could not be fitted alone, so nothing keeps it within its own return "
            "values. At long return periods it may be too high."
        )

    def _centre(self, target: Target, level: Floats, direction: Floats, kinds: Floats) -> Floats:
        """Two kinds of period, each extrapolated alone, would drift together or apart."""
        if self.lead is None:
            return self.fit.centre(level, direction, kinds)
        largest = np.sort(target.events.value)[-_LAST_RATIO_RANK:]
        held = np.minimum(level, max([self.fit.typical, *largest[:1]]))
        growth = self.lead.fit.centre(level, direction) - self.lead.fit.centre(held, direction)
        return self.fit.centre(held, direction, kinds) + growth

    def given(self, target: Target) -> Given:
        quantiles, medians = self._regressed(target)
        if not self.associated.is_period:
            return self._under_ceiling(target, quantiles, medians)
        if self.heights is not None:  # where the seas were lowered, they go back along their line
            lowered = self.heights.given(target).quantiles / self.heights._regressed(target)[0]
            power = np.clip(self._rise(target) / self.heights._rise(target), 0, 0.5)
            factor = np.fmin(lowered[:, 1] ** power, 1)[:, None]
            quantiles, medians = quantiles * factor, medians * factor
        record = fullest_record(self.conditioning.analysis, self.associated)
        levels = np.column_stack([target.given, target.levels])
        shortest = self.associated.shortest(levels, record)
        return Given(
            np.maximum(quantiles, shortest[:, :1]),
            np.maximum(medians, shortest[:, 1:]),
            np.zeros(len(quantiles), bool),
        )

    def _rise(self, target: Target) -> Floats:
        """Of the fitted variable, from a typical storm to each return value."""
        levels = np.r_[self.fit.typical, target.given][:, None, None]
        centres = self.fit.centre(levels, target.origins[0])[:, 0].mean(axis=1)
        return np.asarray(centres[1:] - centres[0])

    def _mixture(self, target: Target) -> _Mixture:
        arcs, shares = target.origins
        passing, passing_kinds, offset = self._passing(target)
        populations = passing_kinds.shape[1] + 1
        kinds = np.r_[np.eye(populations)[:, 1:].repeat(len(arcs), axis=0), passing_kinds]
        arcs = np.tile(arcs, populations)
        direction = np.r_[arcs, passing]
        levels = np.column_stack([target.given, target.levels])[..., None]
        levels = np.maximum(levels, 1e-9) if self.in_logs else levels
        centres = self._centre(target, levels, direction, kinds)
        centres[..., len(arcs) :] += offset[:, None]
        # The next storm also departs from the fit by as much as the fit is in error.
        errors = self._centre(target, levels[:, :1], direction, kinds).std(axis=1)
        spread = np.hypot([self.fit.spread(level, direction) for level in levels[:, 0]], errors)
        each_passing = shares[..., -1:] / max(len(passing), 1)
        weight = np.dstack([shares[..., :-1], each_passing.repeat(len(passing), axis=2)])
        return _Mixture(centres, spread, weight / weight.sum(axis=2, keepdims=True))

    def _regressed(self, target: Target) -> tuple[Floats, Floats]:
        """The 5%, 50% and 95% values, and each draw's median."""
        centres, spread, weight = self._mixture(target)
        usual = weight.mean(axis=1)
        quantiles = self._quantiles(centres[:, 0], spread, usual)
        quantiles[~self._usable(target.given, target.given)] = np.nan
        # A draw moves the median of the mixture as it moves its mean.
        moved = (centres[:, 1:] * weight).sum(axis=2) - (centres[:, 0] * usual).sum(axis=1)[:, None]
        return self._from_fitted(quantiles), self._from_fitted(quantiles[:, 1:2] + moved)

    def _under_ceiling(self, target: Target, quantiles: Floats, medians: Floats) -> Given:
        """Each value is at most the level that the variable passes as often as storms bring it."""
        ceilings = {OMNI: self._omni_ceiling}
        if target.sector != OMNI and not own_fit(self.conditioning.analysis, self.associated):
            ceilings[target.sector] = ceiling_of(target, self.associated)
        held, upper = quantiles.copy(), np.full(len(quantiles), np.nan)
        for sector, ceiling in ceilings.items():
            if ceiling.known:
                self.has_ceiling = True
                most = ceiling.at(self._rates_of_quantiles(target.sector, sector))
                # Even two that always peak together would only have the same return period.
                most[:, :2] = np.fmin(most[:, :2], ceiling.value[:, None])
                held, upper = np.where(most < held, most, held), np.fmin(upper, ceiling.upper)
        over = self._to_fitted(quantiles[:, 1:2]) - self._to_fitted(held[:, 1:2])
        medians = self._from_fitted(self._to_fitted(medians) - over)
        medians = np.where(medians > upper[:, None], upper[:, None], medians)
        return Given(held, medians, np.asarray((held < quantiles).any(axis=1)))

    @cached_property
    def _omni_ceiling(self) -> Ceiling:
        return ceiling_of(next(self.conditioning.targets()), self.associated)

    def _ladder(self, sector: Sector) -> _Ladder:
        if sector not in self._ladders:
            rungs, target = ladder_of(self.conditioning, sector)
            self._ladders[sector] = _Ladder(rungs, self._mixture(target))
        return self._ladders[sector]

    def _rates_of_quantiles(self, sector: Sector, within: Sector) -> Floats:
        """(periods, 3): how many storms of a region a year bring more than a sector's values."""
        wanted = self.conditioning.yearly_rates
        least = np.outer(wanted, 1 - PROBABILITIES)  # those above the return value alone
        (rungs, own), (rates, mixture) = self._ladder(sector), self._ladder(within)
        if min(len(rungs), len(rates)) < 2:
            return least
        quantiles = self._quantiles(own.centres[:, 0], own.spread, own.weight.mean(axis=1))
        edges = np.geomspace(rates[0], rates[-1], _STEPS_A_RUNG * (len(rates) - 1) + 1)
        parts = np.stack([mixture.centres[:, 0], mixture.spread, mixture.weight.mean(axis=1)])
        between = scipy.interpolate.make_interp_spline(-np.log(rates), parts, k=1, axis=1)
        centre, spread, weight = between(-np.log(edges[1:] * edges[:-1]) / 2)
        above = 1 - self._share_below((quantiles[..., None, None] - centre) / spread)
        brought = (above * weight).sum(axis=-1) @ -np.diff(edges) + edges[-1]
        logs = [np.interp(-np.log(wanted), -np.log(rungs), np.log(b), np.nan) for b in brought.T]
        return np.asarray(np.fmax(np.exp(np.transpose(logs)), least))

    def _passing(self, target: Target) -> tuple[Floats, Floats, Floats]:
        """The directions and kinds of large seas from storms that peak elsewhere, and an offset.

        Such seas are growing or decaying, and so differ from a peak of the same height.
        """
        events, y = target.events, on_events(self.associated, target)
        elsewhere = ~target.sector.contains(self.conditioning.storms.direction[events.storm])
        rows = np.flatnonzero(elsewhere & self._usable(events.value, y))
        rows = rows[np.argsort(-events.value[rows], kind="stable")[:_PASSING]]
        kinds = self.conditioning.kinds[events.storm[rows]]
        centre = self.fit.centre(events.value[rows], events.direction[rows], kinds)
        counts = np.vstack([np.ones(len(rows)), self.conditioning.counts[:, events.storm[rows]]])
        departure = (counts * (self._to_fitted(y[rows]) - centre)).sum(axis=1)
        return events.direction[rows], kinds, departure / (counts.sum(axis=1) + _PASSING_SHRINKAGE)

    def _quantiles(self, centre: Floats, spread: Floats, weight: Floats) -> Floats:
        """Of the mixture in each row, by bisection."""
        centre, spread, weight = centre[..., None], spread[..., None], weight[:, None]
        low = (centre - 6 * spread).min(axis=1, keepdims=True) + 0 * PROBABILITIES
        width = (centre + 6 * spread).max(axis=1, keepdims=True) - low
        for _ in range(_HALVINGS):
            width /= 2
            below = self._share_below((low + width - centre) / spread)
            low += width * (weight @ below < PROBABILITIES)
        return np.asarray(low + width / 2)[:, 0]

    def _share_below(self, z: Floats) -> Floats:
        """A period scatters normally, whatever its ladder; anything else as its residuals do."""
        if self.associated.is_period:
            return np.asarray(ndtr(z))
        residuals = self.fit.residuals
        return np.interp(z, residuals, (np.arange(len(residuals)) + 0.5) / len(residuals), 0, 1)


class HeffernanTawn:
    """A fit for each sector, to the largest sea state that each storm brings to it."""

    left_out, remark = 0, ""
    method = (
        "the Heffernan–Tawn model, fitted in each sector to the largest "
        f"{1 - heffernan_tawn.THRESHOLD_QUANTILE:.0%} of its storms. At long return periods its "
        "band from 5% to 95% tends to be too narrow."
    )

    def __init__(self, conditioning: Conditioning, associated: Associated) -> None:
        self.conditioning, self.associated = conditioning, associated

    def given(self, target: Target) -> Given:
        events, y = target.events, on_events(self.associated, target)
        known, periods = ~np.isnan(y), len(target.given)
        limited = np.zeros(periods, bool)  # the model has the variable's own tail in it
        if known.sum() < _FEWEST_FOR_DEPENDENCE or not np.ptp(events.value[known]) * np.ptp(
            y[known]
        ):
            return Given(np.full((periods, 3), np.nan), np.full((periods, 1), np.nan), limited)
        weights = np.vstack(
            [np.ones(known.sum()), self.conditioning.counts[:, events.storm[known]]]
        )
        # Each draw's own return value is exceeded by the same share of the storms.
        exceeded = self.conditioning.yearly_rates * self.conditioning.years / len(y)
        values = heffernan_tawn.conditional_quantiles(
            events.value[known], y[known], weights, exceeded, PROBABILITIES
        )
        if self.associated.variable.has_true_zero and y[known].min() >= 0:
            values = np.maximum(values, 0)
        values[:, np.isnan(target.given)] = np.nan
        return Given(np.median(values, axis=0), values[1:, :, 1].T, limited)


MODELS: dict[str, type[Conditional]] = {
    "regression": PeakRegression,
    "heffernan_tawn": HeffernanTawn,
}


def choose_model(
    conditioning: Conditioning, associated: Associated, name: str | None
) -> Conditional:
    """By default the regression, which predicts better."""
    return MODELS[parse_setting("model", name or "regression", choice(*MODELS))](
        conditioning, associated
    )
