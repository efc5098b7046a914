"""The four groups of an analysis's settings: picking, model, resampling and table."""

from dataclasses import dataclass
from typing import Any

from nsev.months import parse_months
from nsev.seeds import DEFAULT_SEED
from nsev.settings.declare import Declared, choice, number, setting, switch, whole
from nsev.settings.parsers import (
    parse_at,
    parse_covariates,
    parse_depth,
    parse_penalties,
    parse_periods,
    parse_probabilities,
    parse_rate,
    parse_sectors,
    parse_shape_bounds,
    parse_threshold,
)
from nsev.settings.strategy import FORMS, parse_cv, parse_estimator, parse_kappa, strategy_name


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
        "direction",
        parse_covariates,
        "What the model depends on: direction, season, year, or a numeric column.",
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
        None, parse_depth, "Water depth, which crests need.", metavar="METRES|deep"
    )


@dataclass(frozen=True, kw_only=True)
class Resampling(Declared):
    """The draws behind the intervals."""

    bootstrap: int = setting(
        500, whole(0, 100_000), "Resamples or draws; 0 gives one fit, no intervals.", metavar="N"
    )
    seed: int = setting(DEFAULT_SEED, whole(0, 2**63 - 1), "Random seed.", metavar="N")


@dataclass(frozen=True, kw_only=True)
class Table(Declared):
    """What is read off a fit. These can change without a new one."""

    periods: Any = setting(
        (1, 10, 100, 1000, 10_000), parse_periods, "Return periods in years.", metavar="LIST"
    )
    sectors: Any = setting(
        8,
        parse_sectors,
        "Equal sectors, the first centred on north; or their edges.",
        metavar="N|LIST",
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
    months: Any = setting(
        None,
        parse_months,
        "For a seasonal fit: months and spans, as in Jan,May-Aug,Nov-Feb; or each.",
        metavar="LIST",
    )
    at: Any = setting(
        None,
        parse_at,
        "Values for year=2020, or for the mean of year=2030:2054. Default: the record's mean.",
        metavar="NAME=VALUE",
    )
