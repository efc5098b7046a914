"""What a likelihood-weighted fit can tell."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.errors import SettingsError
from nsev.rates.periods import yearly_rate
from nsev.returns import ExceedanceRate
from nsev.settings.declare import choice, number, parse_setting
from nsev.settings.stationary import StationaryTable
from nsev.stationary.lwm.marginal import scale_at, shape_scale_regions
from nsev.stationary.lwm.models import Model, Parameters
from nsev.stationary.lwm.posterior import Posterior, Quantity

# An interval that reaches this many times the spread of the sample no longer describes the data.
_FAR = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class LwmFit:
    """The posterior distribution of a tail's parameters.

    `family` is `gp` or `gev`. `thresholds` are those that were aggregated, in rising order; the
    rate and the scale refer to the lowest. `delta` is None if intervals were given.
    """

    family: str
    thresholds: tuple[float, ...]
    years: float
    delta: float | Floats | None
    _posterior: Posterior

    method = "lwm"

    @property
    def threshold(self) -> float | None:
        return self.thresholds[0] if self.thresholds else None

    @property
    def size(self) -> int:
        """The number of observations that were fitted."""
        return self._models[0].size

    @property
    def rate(self) -> float:
        """Observations in a year. As in the paper, it is taken as known."""
        return self._models[0].rate

    @cached_property
    def shape(self) -> float:
        """The posterior median."""
        return float(self._posterior.quantiles(self._parameter("shape"), [0.5])[0])

    @cached_property
    def scale(self) -> float:
        """The posterior median."""
        return float(self._posterior.quantiles(self._parameter("scale"), [0.5])[0])

    @property
    def reaches_edge(self) -> bool:
        """Whether the posterior goes on beyond the furthest that the grid may reach."""
        return any(grid.reaches_edge for grid in self._posterior.grids)

    def __repr__(self) -> str:
        what = f"peaks above {self.threshold:g}" if self.thresholds else "maxima"
        return (
            f"LwmFit({self.family}: median scale {self.scale:.4g}, median shape {self.shape:.3f}, "
            f"{self.size:,} {what} in {self.years:.4g} years)"
        )

    def return_values(
        self,
        periods: ArrayLike | None = None,
        *,
        interval: str | None = None,
        confidence: float = 0.95,
        period_definition: str = "recurrence",
    ) -> pd.DataFrame:
        """A table of period, value, lower, upper and status.

        The value is a quantile of the predictive distribution of one observation.

        Parameters
        ----------
        periods : array_like, optional
            Return periods in years. By default 1 to 10,000.
        interval : {"region", "equal_tailed"}, optional
            The default is the range of the return value over the credible region of the parameters.
            The other runs between quantiles of the return value itself.
        confidence : float
            The level of the intervals.
        period_definition : {"recurrence", "annual_maximum"}
            Whether the T-year value is exceeded once in T years on average, or in one year in T.
        """
        asked = {"periods": periods, "period_definition": period_definition}
        given = StationaryTable.from_mapping(asked).periods
        rows = [self._row(yearly_rate(p, period_definition), interval, confidence) for p in given]
        table = pd.DataFrame(rows, columns=["value", "lower", "upper", "status"])
        table.insert(0, "period", given)
        loose = table["period"][table["status"] == "poorly_constrained"]
        if len(loose):
            notices.warn(
                "range.poorly_constrained",
                f"The values for {loose.min():g} years and more are poorly constrained: they or "
                "their intervals come from very heavy tails that the observations cannot rule out. "
                "Use more data, or a prior on the shape (--shape-prior).",
            )
        return table

    def parameters(
        self, *, interval: str = "equal_tailed", confidence: float = 0.95
    ) -> pd.DataFrame:
        """A table of parameter, value (the posterior median), lower and upper.

        Parameters
        ----------
        interval : {"equal_tailed", "region"}
            As for `return_values`.
        confidence : float
            The level of the intervals.
        """
        rows = []
        for name in self._models[0].names:
            quantity = self._parameter(name)
            median = self._posterior.quantiles(quantity, [0.5])[0]
            rows.append((name, median, *self._ends(quantity, interval, confidence)))
        return pd.DataFrame(rows, columns=["parameter", "value", "lower", "upper"])

    def nodes(self) -> pd.DataFrame:
        """The grid: threshold, shape and scale, or shape, scale and location, with each `weight`.

        The weighted sum of any function of these is its posterior mean. Here each scale belongs to
        the threshold in its row.
        """
        at_nodes = self._posterior.at_nodes
        columns = {name: at_nodes(partial(_pick, name)) for name in self._models[0].names}
        if self.thresholds:
            columns = {"threshold": at_nodes(partial(_constant, "origin")), **columns}
        return pd.DataFrame({**columns, "weight": self._posterior.weight})

    def exceedance_rate(self) -> ExceedanceRate:
        """The nodes of a Pareto fit as weighted draws, for the functions of `nsev.returns`."""
        if not self.thresholds:
            raise SettingsError("Only the family 'gp' has a rate of exceedances.")
        nodes = self.nodes()
        return ExceedanceRate(
            rate=self._posterior.at_nodes(partial(_constant, "rate"))[:, None],
            **{name: nodes[[name]].to_numpy() for name in ("threshold", "scale", "shape")},
            weights=self._posterior.weight,
            floor=self._floor,
        )

    def predictive_cdf(self, levels: ArrayLike, years: float | None = None) -> Floats:
        """The predictive probability of staying at or below each level; NaN below the threshold.

        Parameters
        ----------
        levels : array_like
            In the unit of the values.
        years : float, optional
            It is then for the maximum in so many years, and otherwise for one observation.
        """
        years = None if years is None else parse_setting("years", years, number(0))
        levels = np.asarray(levels, dtype=float)
        above = [self._above(x, years) if x >= self._floor else np.nan for x in levels.flat]
        return np.clip(1 - np.reshape(above, levels.shape), 0, 1)

    def predictive_quantile(self, probability: float, years: float | None = None) -> float:
        """The inverse of `predictive_cdf`.

        Parameters
        ----------
        probability : float
            Above 0 and below 1.
        years : float, optional
            As for `predictive_cdf`.
        """
        probability = parse_setting("probability", probability, number(0, 1))
        years = None if years is None else parse_setting("years", years, number(0))
        return self._level_exceeded(1 - probability, years)

    def region_probability(
        self, shape: float, scale: float, location: float | None = None
    ) -> float:
        """The probability of the smallest credible region that holds these parameters.

        Parameters
        ----------
        shape, scale : float
            ξ and σ.
        location : float, optional
            Needed for the family `gev`.
        """
        point = [shape, scale] if location is None else [shape, scale, location]
        grid, *others = self._posterior.grids
        if others or len(point) != len(grid.model.names):
            raise SettingsError(
                f"Give {', '.join(grid.model.names)} to a fit that has at most one threshold."
            )
        parsers = number(), number(0), number()
        point = list(map(parse_setting, grid.model.names, point, parsers))
        return self._posterior.region_probability(
            grid.model.log_density_at(point) - grid.log_evidence
        )

    def regions(self, threshold: float | None = None) -> pd.DataFrame:
        """Credible regions of shape (the index) and scale (the columns), ready for contours.

        Each entry is the probability of the smallest region that holds it. Location and thresholds
        are summed out.

        Parameters
        ----------
        threshold : float, optional
            The level to which the scale refers, given that it is positive there. By default the
            fit's lowest.
        """
        if threshold is None:
            threshold = self.threshold
        elif (
            not self.thresholds
            or not parse_setting("threshold", threshold, number()) <= self._floor
        ):
            raise SettingsError(
                "Regions can be referred only to a Pareto fit's threshold or below."
            )
        shapes, scales, levels = shape_scale_regions(self._posterior, threshold)
        return pd.DataFrame(levels, pd.Index(shapes, name="shape"), pd.Index(scales, name="scale"))

    @property
    def _models(self) -> list[Model]:
        return [grid.model for grid in self._posterior.grids]

    @property
    def _floor(self) -> float:
        return max(self.thresholds, default=-np.inf)

    def _parameter(self, name: str) -> Quantity:
        return partial(scale_at, self.threshold) if name == "scale" else partial(_pick, name)

    def _row(
        self, rate: float, interval: str | None, confidence: float
    ) -> tuple[float, float, float, str]:
        lowest = self._models[0]
        lower, upper = self._ends(lambda m, nodes: m.level(rate, **nodes), interval, confidence)
        value = self._level_exceeded(float(lowest.chance_of(np.array(rate / self.rate))), None)
        if np.isnan(value):
            return np.nan, np.nan, np.nan, "below_threshold"
        status = "ok"
        if lower < self._floor - 1e-9 * lowest.spread:
            lower, status = np.nan, "lower_below_threshold"
        if self.reaches_edge:
            status = "at_edge_of_grid"
        elif max(value, upper) > lowest.origin + _FAR * lowest.spread:
            status = "poorly_constrained"
        return value, lower, upper, status

    def _ends(
        self, quantity: Quantity, interval: str | None, confidence: float
    ) -> tuple[float, float]:
        confidence = parse_setting("confidence", confidence, number(0, 1))
        kind = parse_setting("interval", interval or "region", choice("region", "equal_tailed"))
        if kind == "region":
            return self._posterior.region_range(quantity, confidence)
        tail = (1 - confidence) / 2
        lower, upper = self._posterior.quantiles(quantity, [tail, 1 - tail])
        return lower, upper

    def _above(self, level: float, years: float | None) -> float:
        """The predictive probability that one observation, or the maximum, exceeds the level."""

        def chance(model: Model, nodes: Parameters) -> Floats:
            events = model.events_above(level, **nodes)
            if years is None:
                return model.chance_of(events) * (model.rate / self.rate)
            return -np.expm1(-years * model.rate * events)

        return self._posterior.mean(chance)

    def _level_exceeded(self, chance: float, years: float | None) -> float:
        def excess(level: float) -> float:
            return np.log(max(self._above(level, years), 1e-300) / chance)

        return self._posterior.solve(excess, self._floor)


def _pick(name: str, model: Model, nodes: Parameters) -> Floats:
    return nodes[name]


def _constant(attribute: str, model: Model, nodes: Parameters) -> Floats:
    return np.full(nodes["shape"].shape, getattr(model, attribute))
