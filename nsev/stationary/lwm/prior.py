"""The prior, as a log density of shape, log scale and location."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nsev.core.arrays import Floats
from nsev.errors import SettingsError

UserPrior = Mapping[str, Any] | Callable[..., Floats] | None


@dataclass(frozen=True, eq=False)
class NearFlatPrior:
    """The near-flat normal prior of Wada et al. (2016), with whatever the user knows.

    Its deviations are 10 for the shape and 100 for log scale and location. They are taken from the
    sample's `origin` and in its `unit`, so that the prior is as flat in centimetres as in metres.
    A user's distribution for a parameter takes the place of that parameter's normal. A user's
    function multiplies all of them.
    """

    given: UserPrior
    names: tuple[str, ...]
    origin: float
    unit: float

    def __post_init__(self) -> None:
        if self.given is None or callable(self.given):
            return
        if not isinstance(self.given, Mapping) or not all(
            name in self.names and hasattr(distribution, "logpdf")
            for name, distribution in self.given.items()
        ):
            raise SettingsError(
                f"A prior gives a SciPy distribution to any of {', '.join(self.names)}, as in "
                "{'shape': scipy.stats.norm(-0.1, 0.2)}, or is a function of them that returns "
                "a log density."
            )

    @property
    def shape_support(self) -> tuple[float, float]:
        if isinstance(self.given, Mapping) and hasattr(self.given.get("shape"), "support"):
            low, high = self.given["shape"].support()
            return float(low), float(high)
        return -np.inf, np.inf

    def log_density(self, parameters: Mapping[str, Floats]) -> Floats:
        total = sum(self._of_one(name, parameters[name]) for name in self.names)
        if callable(self.given):
            arrays = np.broadcast_arrays(*(parameters[name] for name in self.names))
            try:
                known = np.broadcast_to(self.given(*arrays), arrays[0].shape)
            except (TypeError, ValueError) as error:
                raise SettingsError(
                    f"The prior failed ({error}). It must take the arrays "
                    f"{', '.join(self.names)}, and return an array of log densities."
                ) from error
            if known.dtype.kind != "f":
                raise SettingsError(
                    "The prior must return log densities, as floats: -inf rules a point out."
                )
            total = total + known
        return np.asarray(total)

    def _of_one(self, name: str, value: Floats) -> Floats:
        if isinstance(self.given, Mapping) and name in self.given:
            return self.given[name].logpdf(value) + (np.log(value) if name == "scale" else 0.0)
        if name == "shape":
            return -0.5 * (value / 10) ** 2
        reduced = (
            np.log(value / self.unit) if name == "scale" else (value - self.origin) / self.unit
        )
        return -0.5 * (reduced / 100) ** 2
