"""The settings of an analysis."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from nsev.arrays import Floats
from nsev.errors import SettingsError
from nsev.sectors import FULL_CIRCLE, MAX_SECTORS, interpolate, make_sectors
from nsev.seeds import DEFAULT_SEED
from nsev.settings.declare import Declared, choice, flag_of, number, setting, several, switch, whole
from nsev.settings.strategy import (
    DEFAULT_KAPPA,
    FORMS,
    Strategy,
    parse_cv,
    parse_estimator,
    parse_kappa,
    parse_strategy,
    strategy_name,
)

# Every 1/8 degree, which includes whole degrees and the midpoints of 32, 144 and 360 cells.
_TABLE_SIZE = 2880

PICKING = ("storm_quantile", "storm_gap", "peak_direction")
_PAPER_ONLY = ("parameterisation", "kappa", "cv", "penalty", "impossible", "standardise")
TABLE = ("periods", "sectors", "period_definition", "confidence", "estimator", "grid")


@dataclass(frozen=True, eq=False)
class KnownCurve:
    """A user's function of direction, kept as the values that it gave."""

    table: Floats

    def __call__(self, direction: Floats) -> Floats:
        return interpolate(self.table, direction)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, KnownCurve) and np.array_equal(self.table, other.table)

    def __hash__(self) -> int:
        return hash(self.table.tobytes())

    def __repr__(self) -> str:
        return f"a function of direction, from {self.table.min():.4g} to {self.table.max():.4g}"


def tabulate(function: Callable[[Any], Any], direction: Floats) -> Floats:
    """A function's values, whether it takes an array of directions or only one."""
    try:
        values = np.array(np.broadcast_to(function(direction), direction.shape), dtype=float)
    except (TypeError, ValueError):
        values = np.array([function(float(x)) for x in direction], dtype=float)
    if not np.isfinite(values).all():
        raise ValueError("the function must give a finite number for every direction")
    return values


def _threshold(given: Any) -> float | KnownCurve:
    if isinstance(given, KnownCurve):
        return given
    if callable(given):
        return KnownCurve(tabulate(given, np.arange(_TABLE_SIZE) * FULL_CIRCLE / _TABLE_SIZE))
    return float(number()(given))


def _rate(given: Any) -> float | KnownCurve:
    rate = _threshold(given)
    values = rate.table if isinstance(rate, KnownCurve) else np.array(rate)
    if values.min() < 0 or values.max() == 0:
        raise ValueError("give a rate that is never negative, and not zero everywhere")
    return rate


def _probabilities(given: Any) -> float | tuple[float, float]:
    span = several(number(0, 1), 2, ":")(given)
    if span[0] > span[-1]:
        raise ValueError("give the smaller probability first")
    return float(span[0]) if span[0] == span[-1] else (span[0], span[1])


def _shape_bounds(given: Any) -> tuple[float, float]:
    text = given.replace(":", ",").split(",") if isinstance(given, str) else given
    try:
        low, high = (math.inf if item is None else float(item) for item in text)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -1 < low < high:
        raise ValueError("give a lower bound above -1 and a higher one, as in -0.5,0 or -0.5,inf")
    return low, high


def _penalties(given: Any) -> tuple[float, ...]:
    values = several(number(0, math.inf, closed=True), 100)(given)
    if min(values) == 0 or (len(values) > 1 and max(values) == math.inf):
        raise ValueError("give numbers above 0, or inf alone for no directional effect")
    return tuple(sorted(set(values)))


def _sectors(given: Any) -> int | tuple[float, ...]:
    single = isinstance(given, Integral | float) or (isinstance(given, str) and "," not in given)
    parse = whole(1, MAX_SECTORS) if single else several(number(), MAX_SECTORS + 1)
    sectors: int | tuple[float, ...] = parse(given)
    make_sectors(sectors)
    return sectors


def parse_depth(given: Any) -> float:
    """Metres, or infinity for deep water."""
    if str(given).strip().lower() in ("deep", "inf"):
        return math.inf
    try:
        return float(number(0, 11_000)(given))
    except ValueError:
        raise ValueError("give metres above 0 and below 11,000, or deep") from None


def _periods(given: Any) -> tuple[float, ...]:
    return tuple(sorted(set(several(number(0, 1e12), 1000)(given))))


@dataclass(frozen=True, kw_only=True)
class Settings(Declared):
    """The keywords of `nsev.fit`, the flags of `nsev fit`, and the [settings] of a batch."""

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
    threshold: Any = setting(
        None, _threshold, "A known threshold, in place of quantile regression.", metavar="VALUE"
    )
    threshold_quantile: Any = setting(
        0.7,
        _probabilities,
        "Share of storms under the threshold; with a range, each resample draws its own.",
        metavar="P|LOW:HIGH",
    )
    rate: Any = setting(
        None,
        _rate,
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
        _penalties,
        "The tail's penalties to choose from, or one to fix it. Default: ten from 0.1 to 1e5.",
        metavar="LIST",
    )
    shape_bounds: Any = setting(
        None,
        _shape_bounds,
        "Bounds on the shape. Default: -0.5,0, or -0.5,inf for a Constant strategy.",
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
    bootstrap: int = setting(
        500, whole(0, 100_000), "Resamples or draws; 0 gives one fit, no intervals.", metavar="N"
    )
    seed: int = setting(DEFAULT_SEED, whole(0, 2**63 - 1), "Random seed.", metavar="N")
    periods: Any = setting(
        (1, 10, 100, 1000, 10_000), _periods, "Return periods in years.", metavar="LIST"
    )
    sectors: Any = setting(
        8, _sectors, "Equal sectors, the first centred on north; or their edges.", metavar="N|LIST"
    )
    period_definition: str = setting(
        "recurrence",
        choice("recurrence", "annual_maximum"),
        "recurrence: exceeded once in T years on average. annual_maximum: in one year in T.",
        metavar="NAME",
    )
    confidence: float = setting(0.95, number(0, 1), "Level of the intervals.", metavar="P")
    estimator: str | None = setting(
        None,
        parse_estimator,
        "Which estimate is the value. Default: median for evidence, and otherwise QM.",
        metavar="median|QM|MQ",
    )
    grid: int = setting(
        360, whole(4, 7200), "Cells over which return values are integrated.", metavar="N"
    )
    depth: float | None = setting(
        None, parse_depth, "Water depth, which crests need.", metavar="METRES|deep"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle_strategy()
        if self.tail.form == "mean_max" and not self.bounds[0] < -0.001 < 0 >= self.bounds[1]:
            raise SettingsError(
                f"The mean-max form needs a negative shape, but its bounds are {self.bounds}. "
                "Give an upper bound of 0 or less, or use the orthogonal form."
            )
        if self.period_definition == "annual_maximum" and self.periods[0] <= 1:
            if self.periods != _periods(Settings.periods):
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
        if given and parse_strategy(self.strategy).evidence:
            raise SettingsError(
                f"The evidence strategy has no use for {given[0]} ({flag_of(given[0])}). "
                "Leave it out, or give a strategy such as OK10_CV10."
            )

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

    def changed(self, **changes: Any) -> "Settings":
        """A copy with some settings changed; None leaves a setting as it is."""
        given = {name: value for name, value in changes.items() if value is not None}
        return Settings.from_mapping(self.as_dict() | given) if given else self

    def as_json(self) -> dict[str, Any]:
        """Every setting as plain data; a function or a splitter is described in words."""
        plain = (str, int, float, tuple, type(None))
        return {k: v if isinstance(v, plain) else repr(v) for k, v in self.as_dict().items()}
