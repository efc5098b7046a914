"""The three groups of a fit's settings: picking, model and resampling."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from nsev.core.seeds import DEFAULT_SEED
from nsev.errors import SettingsError
from nsev.settings.declare import Declared, choice, flag_of, number, setting, switch, whole
from nsev.settings.labels import Labelling
from nsev.settings.parsers import (
    parse_covariates,
    parse_depth,
    parse_penalties,
    parse_probabilities,
    parse_rate,
    parse_shape_bounds,
    parse_threshold,
)
from nsev.settings.project import one_line
from nsev.settings.strategy import (
    DEFAULT_KAPPA,
    FORMS,
    Strategy,
    parse_cv,
    parse_kappa,
    parse_strategy,
    strategy_name,
)

_PAPER_ONLY = ("parameterisation", "kappa", "cv", "penalty", "impossible", "standardise")
# Conditions multiply the cells of the grid, so with them each 360 directions become this many.
_COARSE_GRID = 48


@dataclass(frozen=True, kw_only=True)
class Picking(Declared):
    """How storms are picked from a series."""

    storm_quantile: float = setting(
        0.75, number(0, 1), "Picking level, as a quantile of the series by direction.", metavar="P"
    )
    storm_gap: float = setting(
        24.0, number(0), "Runs above the level that are closer than this merge.", metavar="HOURS"
    )
    peak_direction: str = setting(
        "peak",
        choice("peak", "mean"),
        "A storm's direction: at its peak, or a weighted mean over its top.",
        metavar="peak|mean",
    )


@dataclass(frozen=True, kw_only=True)
class Model(Declared):
    """What is fitted to the storms, and how."""

    covariates: tuple[str, ...] = setting(
        (),
        parse_covariates,
        "What the model depends on: direction, season, year, or a numeric column. Default: "
        "direction and season, if the record has them. The paper's strategies take direction.",
        metavar="NAMES",
    )
    threshold: Any = setting(
        None,
        parse_threshold,
        "A known threshold, in place of quantile regression.",
        metavar="VALUE",
    )
    threshold_quantile: Any = setting(
        0.7,
        parse_probabilities,
        "Share of storms under the threshold; with a range, each resample draws its own.",
        metavar="P|LOW:HIGH",
    )
    rate: Any = setting(
        None,
        parse_rate,
        "Known exceedances a year, spread evenly over direction, in place of the Poisson fit.",
        metavar="NUMBER",
    )
    strategy: str = setting(
        None,
        strategy_name,
        "How the tail is fitted: evidence (the default), or the paper's OK10_CV10, OK50_CV2, "
        "MM_CV10, Constant0.9 and so on.",
        metavar="NAME",
    )
    parameterisation: str | None = setting(
        None,
        choice(*FORMS.values()),
        "In place of the strategy's: standard, orthogonal or mean_max.",
        metavar="FORM",
    )
    kappa: Any = setting(
        None,
        parse_kappa,
        "In place of the strategy's: the ratio of the two penalties, or grid to choose both.",
        metavar="RATIO|grid",
    )
    cv: Any = setting(
        None, parse_cv, "In place of the strategy's: folds, as in 10 or 2x50.", metavar="FOLDS"
    )
    penalty: Any = setting(
        None,
        parse_penalties,
        "The tail's penalties to choose from, or one to fix it. Default: 11 from 0.02 to 1e5, "
        "or 13 from 0.001 for mean-max.",
        metavar="LIST",
    )
    shape_bounds: Any = setting(
        None,
        parse_shape_bounds,
        "Bounds on the shape. Default: -0.5,0 for a wave height, -0.3,0.05 for a speed, and "
        "otherwise -0.5,0.1; but -0.5,inf for a Constant strategy.",
        metavar="LOW,HIGH",
    )
    impossible: str = setting(
        "capped",
        choice("capped", "strict"),
        "How held-out points beyond a fitted end point are scored.",
        metavar="capped|strict",
    )
    grouped_folds: bool = setting(False, switch, "Keep a resample's copies of a storm in one fold.")
    standardise: bool = setting(
        True, switch, "Divide excesses by their mean, so that units do not matter. On by default."
    )
    splines: int = setting(16, whole(4, 72), "Splines round the circle.", metavar="N")
    cells: int = setting(144, whole(4, 3600), "Cells of direction in the fit.", metavar="N")
    difference_order: int = setting(
        1, whole(1, 2), "Order of the differences that are penalised.", metavar="1|2"
    )
    depth: float | None = setting(
        None,
        parse_depth,
        "Water depth, which limits the heights, and which crests need.",
        metavar="METRES|deep",
    )
    position: str | None = setting(
        None, one_line, "The site's position, as in '54 N 4 E'. Default: the file's, if it has one."
    )


@dataclass(frozen=True, kw_only=True)
class Resampling(Declared):
    """The draws behind the intervals."""

    bootstrap: int = setting(
        500, whole(0, 100_000), "Resamples or draws; 0 gives one fit, no intervals.", metavar="N"
    )
    seed: int = setting(DEFAULT_SEED, whole(0, 2**63 - 1), "Random seed.", metavar="N")


@dataclass(frozen=True, kw_only=True)
class FitSettings(Resampling, Labelling, Model, Picking):
    """All that a fit depends on."""

    def __post_init__(self) -> None:
        super().__post_init__()
        # A setting that only the paper's strategies have selects the one that it recommends.
        given = [name for name in _PAPER_ONLY if getattr(self, name) != getattr(Model, name)]
        if self.strategy is None:
            object.__setattr__(self, "strategy", "OK10_CV10" if given else "evidence")
        if given and not parse_strategy(self.strategy).method_of_paper:
            raise SettingsError(
                f"The {self.strategy} strategy has no use for {given[0]} ({flag_of(given[0])}). "
                "Leave it out, or give a strategy such as OK10_CV10."
            )
        if self.tail.form == "mean_max" and not self.bounds[0] < -0.001 < 0 >= self.bounds[1]:
            raise SettingsError(
                f"The mean-max form needs a negative shape, but its bounds are {self.bounds}. "
                "Give an upper bound of 0 or less, or use the orthogonal form."
            )
        by_direction = (
            self.tail.method_of_paper or self.rate is not None or callable(self.threshold)
        )
        if by_direction and not self.covariates:
            object.__setattr__(self, "covariates", ("direction",))
        if callable(self.threshold):
            self.require("direction", "A threshold that is a function needs")
        if self.rate is not None and self.conditions:
            raise SettingsError(
                f"A known rate cannot follow {self.conditions[0]}. Leave out rate (--rate)."
            )

    def require(self, covariate: str, who_needs: str) -> None:
        """Refuse a question that needs a covariate which the fit lacks."""
        if covariate not in self.may_vary_with:
            needed = ",".join(parse_covariates([*self.may_vary_with, covariate]))
            raise SettingsError(
                f"{who_needs} the covariate {covariate}. Fit with --covariates {needed}."
            )

    @property
    def may_vary_with(self) -> tuple[str, ...]:
        """The covariates; or until a record settles those, all that the default may take."""
        return self.covariates or ("direction", "season")

    @property
    def conditions(self) -> tuple[str, ...]:
        """The covariates other than direction."""
        return tuple(name for name in self.covariates if name != "direction")

    def directions_in(self, grid: int) -> int:
        if "direction" not in self.covariates:
            return 1
        return _COARSE_GRID * math.ceil(grid / 360) if self.conditions else grid

    @cached_property
    def tail(self) -> Strategy:
        """The strategy, with the parts that other settings replace."""
        strategy = parse_strategy(self.strategy)
        if self.parameterisation not in (None, strategy.form):
            form = str(self.parameterisation)
            strategy = replace(strategy, form=form, kappa=DEFAULT_KAPPA[form])
        given = {"kappa": self.kappa, "cv": self.cv}
        return replace(strategy, **{k: v for k, v in given.items() if v is not None})

    @property
    def bounds(self) -> tuple[float, float]:
        """The bounds on the shape that are in force."""
        unbounded = self.tail.constant is not None and self.tail.form != "mean_max"
        return self.shape_bounds or (-0.5, math.inf if unbounded else 0.0)
