"""The posterior of each family, in coordinates that follow the edge of its support.

Against shape and log scale, a small sample's posterior is a thin ridge beside a cliff, where the
end point meets an observation. A rectangular grid there converges slowly. So the grid's axes are
the shape ξ and the distribution's own measure of the sample:

- log d, where the span d is the cumulative hazard at the highest lower end (GP), or the rise of
  the Gumbel variate from the lowest upper end to the highest lower end (GEV);
- for the GEV, also the Gumbel variate g at the lowest upper end.

Every such point is inside the support, and the posterior is a single round hill. Densities are
still those of (ξ, log σ, μ), in which the prior is flat; `log_volume` is the Jacobian.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from scipy.special import exprel

from nsev.core.arrays import Floats
from nsev.errors import FitError
from nsev.kernels.lwm import gev_log_likelihood, pareto_log_likelihood
from nsev.models.families import gev, pareto
from nsev.stationary.lwm.observations import NARROWEST
from nsev.stationary.lwm.prior import NearFlatPrior, UserPrior

MAX_OBSERVATIONS = 20_000
LIMITS = ((-20.0, 20.0), (-30.0, 6.0), (-4.0, 40.0))

Parameters = dict[str, Floats]


class Model(ABC):
    """One sample under one family. `rate` is its number of observations a year."""

    names: ClassVar[tuple[str, ...]]

    def __init__(
        self, lower: Floats, upper: Floats, origin: float, years: float, prior: UserPrior
    ) -> None:
        if len(lower) > MAX_OBSERVATIONS:
            raise FitError(
                f"{len(lower):,} observations are too many for the likelihood-weighted method: the "
                f"limit is {MAX_OBSERVATIONS:,}. Raise the threshold, or use maximum likelihood."
            )
        self.size, self.rate = len(lower), len(lower) / years
        self.origin, self.unit = origin, float(lower.max()) - origin
        if np.all(upper == np.inf):
            raise FitError("No observation has an upper end. Give a finite one to some of them.")
        tolerance = NARROWEST * abs(origin)
        if self.unit <= tolerance or (prior is None and lower.max() <= upper.min() + tolerance):
            raise FitError(
                f"The observations (there are {self.size:,}) could all have one value, so they say "
                "nothing of the tail. Use more of them, or a smaller delta."
            )
        ends = (np.column_stack([lower, upper]) - origin) / self.unit
        self._groups: Floats = np.c_[np.unique(ends, axis=0, return_counts=True)]
        # For a scale of location, wide intervals can leave `unit` far smaller than the spread.
        self.spread = float(np.ptp(np.append(ends[np.isfinite(ends)], 0))) * self.unit
        self.prior = NearFlatPrior(prior, self.names, origin, self.spread)

    def evaluate(self, axes: Sequence[Floats]) -> tuple[Parameters, Floats, Floats]:
        """The parameters, log posterior density and log Jacobian on the product of the axes."""
        shape, log_span, *variate = np.meshgrid(*axes, indexing="ij", sparse=True)
        density = np.empty([len(axis) for axis in axes])
        with np.errstate(all="ignore"):
            span = np.exp(log_span)
            scale_at_origin = self.unit / (span * exprel(shape * span))
            parameters, log_volume = self._parameters(shape, scale_at_origin, *variate)
            log_volume = log_volume - np.log(exprel(-shape * span))
            self._log_likelihood(axes, density)
            density += self.prior.log_density(parameters)
            # Only scales beyond 10^±300 overflow, and they have no weight.
            usable = np.isfinite(density + log_volume)
        return parameters, np.where(usable, density, -np.inf), np.nan_to_num(log_volume)

    def log_density_at(self, point: Sequence[float]) -> float:
        """The log posterior density at one set of parameters, in the order of `names`."""
        with np.errstate(all="ignore"):
            axes = np.array(self._coordinates(*point), dtype=float)[:, None]
        return self.evaluate(list(axes))[1].item() if np.isfinite(axes).all() else -np.inf

    @abstractmethod
    def first_guess(self) -> tuple[float, ...]:
        """Where a sample of this size usually puts each coordinate."""

    @abstractmethod
    def level(self, yearly_rate: float, **parameters: Floats) -> Floats:
        """The level that is exceeded this often in a year."""

    @abstractmethod
    def events_above(self, level: float, **parameters: Floats) -> Floats:
        """The mean number of events above the level, for each observation."""

    @abstractmethod
    def chance_of(self, events: Floats) -> Floats:
        """The probability that one observation exceeds a level with that many events above it."""

    @abstractmethod
    def _parameters(
        self, shape: Floats, scale: Floats, *variate: Floats
    ) -> tuple[Parameters, Floats]:
        """The parameters, and the part of the log Jacobian that the family adds."""

    @abstractmethod
    def _coordinates(self, *point: float) -> tuple[float | Floats, ...]: ...

    @abstractmethod
    def _log_likelihood(self, axes: Sequence[Floats], out: Floats) -> None: ...


class ParetoModel(Model):
    """Exceedances of the threshold `origin`."""

    names = ("shape", "scale")

    def first_guess(self) -> tuple[float, ...]:
        return 0.0, np.log(np.log(self.size) + 0.6)

    def level(self, yearly_rate: float, **parameters: Floats) -> Floats:
        return self.origin + pareto.inverse_survival(yearly_rate / self.rate, **parameters)

    def events_above(self, level: float, **parameters: Floats) -> Floats:
        return pareto.survival(level - self.origin, **parameters)

    def chance_of(self, events: Floats) -> Floats:
        return events

    def _parameters(
        self, shape: Floats, scale: Floats, *variate: Floats
    ) -> tuple[Parameters, Floats]:
        return {"shape": shape, "scale": scale}, np.zeros(())

    def _coordinates(self, *point: float) -> tuple[float | Floats, ...]:
        shape, scale = point
        return shape, np.log(pareto.cumulative_hazard(self.unit, scale, shape))

    def _log_likelihood(self, axes: Sequence[Floats], out: Floats) -> None:
        pareto_log_likelihood(self._groups, axes[0], np.exp(axes[1]), out)


class GevModel(Model):
    """Block maxima, whose lowest upper end is `origin`."""

    names = ("shape", "scale", "location")

    def first_guess(self) -> tuple[float, ...]:
        lowest = -np.log(np.log(self.size) + 0.6)
        return 0.0, np.log(np.log(self.size) + 0.6 - lowest), lowest

    def level(self, yearly_rate: float, **parameters: Floats) -> Floats:
        return gev.from_gumbel(np.log(self.rate / yearly_rate), **parameters)

    def events_above(self, level: float, **parameters: Floats) -> Floats:
        return gev.events_above(level, **parameters)

    def chance_of(self, events: Floats) -> Floats:
        return -np.expm1(-events)

    def _parameters(
        self, shape: Floats, scale: Floats, *variate: Floats
    ) -> tuple[Parameters, Floats]:
        location = gev.from_gumbel(-variate[0], self.origin, scale, shape)
        at_location = scale * np.exp(-shape * variate[0])
        return {"shape": shape, "scale": at_location, "location": location}, np.log(scale)

    def _coordinates(self, *point: float) -> tuple[float | Floats, ...]:
        shape, scale, location = point
        ends = [self.origin, self.origin + self.unit]
        low, high = gev.gumbel_variate(ends, location, scale, shape)
        return shape, np.log(high - low), low

    def _log_likelihood(self, axes: Sequence[Floats], out: Floats) -> None:
        gev_log_likelihood(self._groups, axes[0], np.exp(axes[1]), np.exp(-axes[2]), out)
