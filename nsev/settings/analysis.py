"""The settings of an analysis."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from nsev.errors import SettingsError
from nsev.settings.declare import flag_of
from nsev.settings.parsers import parse_periods, spans_of
from nsev.settings.parts import Model, Picking, Resampling, Table
from nsev.settings.strategy import DEFAULT_KAPPA, Strategy, parse_strategy

PICKING, TABLE = tuple(Picking.names()), tuple(Table.names())
_PAPER_ONLY = ("parameterisation", "kappa", "cv", "penalty", "impossible", "standardise")
# Conditions multiply the cells of the grid, so with them each 360 directions become this many.
_COARSE_GRID = 48


@dataclass(frozen=True, kw_only=True)
class Settings(Table, Resampling, Model, Picking):
    """The keywords of `nsev.fit`, the flags of `nsev fit`, and the [settings] of a batch."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle_strategy()
        self._settle_covariates()
        if self.tail.form == "mean_max" and not self.bounds[0] < -0.001 < 0 >= self.bounds[1]:
            raise SettingsError(
                f"The mean-max form needs a negative shape, but its bounds are {self.bounds}. "
                "Give an upper bound of 0 or less, or use the orthogonal form."
            )
        if self.period_definition == "annual_maximum" and self.periods[0] <= 1:
            if self.periods != parse_periods(Settings.periods):
                raise SettingsError(
                    f"The annual-maximum definition has no {self.periods[0]:g}-year value. "
                    "Give periods above 1, or use the recurrence definition."
                )
            object.__setattr__(self, "periods", self.periods[1:])

    def _settle_strategy(self) -> None:
        """A setting that only the paper's strategies have selects the one that it recommends."""
        given = [name for name in _PAPER_ONLY if getattr(self, name) != getattr(Settings, name)]
        if self.strategy is None:
            object.__setattr__(self, "strategy", "OK10_CV10" if given else "evidence")
        if given and not parse_strategy(self.strategy).method_of_paper:
            raise SettingsError(
                f"The {self.strategy} strategy has no use for {given[0]} ({flag_of(given[0])}). "
                "Leave it out, or give a strategy such as OK10_CV10."
            )

    def _settle_covariates(self) -> None:
        if "direction" not in self.covariates:
            if self.sectors not in (1, Settings.sectors):
                raise lacking_covariate(self, "direction", "Sectors need")
            if callable(self.threshold):
                raise lacking_covariate(self, "direction", "A threshold that is a function needs")
            object.__setattr__(self, "sectors", 1)
        if self.months and "season" not in self.covariates:
            raise lacking_covariate(self, "season", "Values by month need")
        for name in self.spans_at:
            if name in ("direction", "season"):
                raise SettingsError(f"at (--at) cannot fix the {name}. Give --sectors or --months.")
            if name not in self.covariates:
                raise lacking_covariate(self, name, f"Values at {self.at} need")
        if self.rate is not None and self.conditions:
            raise SettingsError(
                f"A known rate cannot follow {self.conditions[0]}. Leave out rate (--rate)."
            )

    @property
    def conditions(self) -> tuple[str, ...]:
        """The covariates other than direction."""
        return tuple(name for name in self.covariates if name != "direction")

    @property
    def spans_at(self) -> dict[str, tuple[float, float]]:
        return spans_of(self.at) if self.at else {}

    @property
    def directions_in_grid(self) -> int:
        if "direction" not in self.covariates:
            return 1
        return _COARSE_GRID * math.ceil(self.grid / 360) if self.conditions else self.grid

    @cached_property
    def tail(self) -> Strategy:
        """The strategy, with the parts that other settings replace."""
        strategy = parse_strategy(self.strategy)
        if self.parameterisation not in (None, strategy.form):
            form = str(self.parameterisation)
            strategy = replace(strategy, form=form, kappa=DEFAULT_KAPPA[form])
        given = {"kappa": self.kappa, "cv": self.cv, "estimator": self.estimator}
        return replace(strategy, **{k: v for k, v in given.items() if v is not None})

    @property
    def bounds(self) -> tuple[float, float]:
        """The bounds on the shape that are in force."""
        unbounded = self.tail.constant is not None and self.tail.form != "mean_max"
        return self.shape_bounds or (-0.5, math.inf if unbounded else 0.0)

    def changed(self, **changes: object) -> "Settings":
        """A copy with some settings changed; None leaves a setting as it is."""
        given = {name: value for name, value in changes.items() if value is not None}
        return Settings.from_mapping(self.as_dict() | given) if given else self

    def as_json(self) -> dict[str, Any]:
        """Every setting as plain data; a function or a splitter is described in words."""
        plain = (str, int, float, tuple, type(None))
        return {k: v if isinstance(v, plain) else repr(v) for k, v in self.as_dict().items()}


def lacking_covariate(settings: Settings, name: str, what: str) -> SettingsError:
    """The error for a question that needs another covariate."""
    wanted = ",".join([*settings.covariates, name])
    return SettingsError(f"{what} the covariate {name}. Fit with --covariates {wanted}.")
