"""Return values of single waves, crests and responses."""

import math
from collections.abc import Sequence
from typing import Unpack, cast

import pandas as pd

from nsev.analysis.results import (
    MOST_DRAWS,
    Analysis,
    first_draws,
    table_settings,
    takes_height_factor,
)
from nsev.core import notices
from nsev.core.months import Months
from nsev.core.sectors import Sector, split_circle
from nsev.errors import InputError, SettingsError
from nsev.rates.regions import SeaStateRates
from nsev.responses import limits, seas_of_storms
from nsev.responses.distributions import (
    BattjesGroenendijk,
    ForristallCrest,
    ForristallHeight,
    RayleighHeight,
)
from nsev.responses.largest import Response
from nsev.responses.passages import HistoriesInRegions
from nsev.responses.table import SCALINGS, Depth, Question
from nsev.returns.decision import DesignLife
from nsev.returns.table import warn_of_missing_values
from nsev.settings.declare import choice, number, parse_setting
from nsev.settings.keywords import At, MonthList, Sectors, TableKeywords
from nsev.settings.parsers import parse_depth
from nsev.settings.table import TableSettings

HEIGHTS: dict[str, Response] = {
    "forristall": ForristallHeight(),
    "rayleigh": RayleighHeight(),
    "battjes_groenendijk": BattjesGroenendijk(),
}
CRESTS: dict[str, Response] = {
    "short_crested": ForristallCrest(),
    "long_crested": ForristallCrest(long_crested=True),
}
# Tables reach at least these yearly rates.
_RAREST_IN_TABLES, _RAREST_IN_LIFE = 1e-4, 1e-10


@notices.with_notices
@takes_height_factor
def wave_values(
    analysis: Analysis,
    periods: Sequence[float] | None = None,
    sectors: Sectors = None,
    *,
    depth: float | str | None = None,
    height: str | Response = "forristall",
    crest: str | Response | None = None,
    months: MonthList = None,
    **settings: Unpack[TableKeywords],
) -> pd.DataFrame:
    """Return values of a single wave's height and crest, omni and by sector.

    There are crests only if the depth is known. `attrs["notes"]` says what was assumed.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    periods : list of float, optional
        Return periods in years. By default those of the fit.
    sectors : int or list of float, optional
        A count of equal sectors, or their edges in degrees. By default those of the fit.
    depth : float or "deep", optional
        The water depth in metres. By default that of the fit, or else of the input.
    height : {"forristall", "rayleigh", "battjes_groenendijk"} or callable
        The distribution of one wave's height. A function is as for `response_values`.
    crest : {"short_crested", "long_crested"} or callable, optional
        The same for its crest. By default short-crested.
    months : str or list of str, optional
        For a seasonal fit: "each", or months and spans such as ["Jan", "May-Aug"].
    **settings
        `period_definition`, `confidence`, `estimator`, `grid` and `at`, as in `nsev.Settings`. By
        default those of the fit.
    """
    options = table_settings(analysis, periods=periods, sectors=sectors, months=months, **settings)
    models, water = {"wave_height": _model("height", height, HEIGHTS)}, _depth(analysis, depth)
    if crest is not None or not math.isnan(water.metres):
        models["crest"] = _model("crest", crest or "short_crested", CRESTS)
    return _table(analysis, Question(models, water), options)


@notices.with_notices
@takes_height_factor
def response_values(
    analysis: Analysis,
    response: Response,
    periods: Sequence[float] | None = None,
    sectors: Sectors = None,
    *,
    depth: float | str | None = None,
    scaling: str = "record",
    months: MonthList = None,
    **settings: Unpack[TableKeywords],
) -> pd.DataFrame:
    """Return values of any positive response, with the columns of `wave_values`.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    response : callable
        Takes a `SeaState` of arrays. It returns the distribution of the peak in one wave (a
        `Weibull`, or a frozen SciPy one), or `Peaks`, or an array if the sea state alone decides
        the largest response.
    periods : list of float, optional
        Return periods in years. By default those of the fit.
    sectors : int or list of float, optional
        A count of equal sectors, or their edges in degrees. By default those of the fit.
    depth : float or "deep", optional
        The water depth in metres. By default that of the fit, or else of the input.
    scaling : {"record", "steepness"}
        How a storm's periods grow as it is scaled: as in the record's large storms, or as the root
        of the height.
    months : str or list of str, optional
        For a seasonal fit: "each", or months and spans such as ["Jan", "May-Aug"].
    **settings
        `period_definition`, `confidence`, `estimator`, `grid` and `at`, as in `nsev.Settings`. By
        default those of the fit.
    """
    options = table_settings(analysis, periods=periods, sectors=sectors, months=months, **settings)
    models = {"response": _model("response", response, {})}
    return _table(analysis, Question(models, _depth(analysis, depth), _scaling(scaling)), options)


def design_life(
    analysis: Analysis,
    response: str | Response,
    years: float,
    sector: tuple[float, float] | None = None,
    *,
    depth: float | str | None = None,
    scaling: str | None = None,
    months: MonthList = None,
    at: At = None,
) -> DesignLife:
    """The largest wave, crest or response in a structure's life.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    response : {"wave_height", "crest"} or callable
        A function is as for `response_values`.
    years : float
        The life. With `months`, it counts how many times those months come round.
    sector : (float, float), optional
        A sector's two edges, clockwise. By default all directions.
    depth : float or "deep", optional
        The water depth in metres. By default that of the fit, or else of the input.
    scaling : {"record", "steepness"}, optional
        As for `response_values`. By default as in the response's own table.
    months : str, optional
        For a seasonal fit: one month or span, such as "May-Aug".
    at : dict, optional
        Where covariates stand: {"year": 2020}, or {"year": (2030, 2054)} for a mean over those
        years.

    Returns
    -------
    DesignLife
        Any warnings are those of the values that the life exceeds about once, and with a chance of
        1 in 100.
    """
    years = parse_setting("years", years, number(0, 1e6))
    if months is not None and years < 1:
        raise SettingsError(
            "With months, years counts how many times those months come round. For one campaign, "
            "give years=1."
        )
    named = {"wave_height": HEIGHTS["forristall"], "crest": CRESTS["short_crested"]}
    models = {"response": (model := _model("response", response, named))}
    if isinstance(response, str):  # a crest breaks with its wave
        models = {"wave_height": named["wave_height"], choice(*named)(response): model}
    edges = [each.low for each in split_circle(sector)]
    options = table_settings(
        analysis,
        periods=[years, 100 * years],
        period_definition="recurrence",
        sectors=edges if len(edges) > 1 else 1,
        months=months,
        at=at,
    )
    histories = _histories(analysis, options, [options.span])
    histories.rows[0].rates.require_observed()
    usual = "steepness" if isinstance(response, str) else "record"  # as in their tables
    question = Question(models, _depth(analysis, depth), _scaling(scaling or usual))
    rates, region = question.rates(histories, _RAREST_IN_LIFE), len(edges) - 1
    with notices.collected():  # a design life keeps no notes
        last = question.table(histories, rates, options).tail(2 * len(histories.rows))
    limits.warn(last[2 * region : 2 * region + 2], models)
    return DesignLife(rates[-1][region], years)


def lacking(analysis: Analysis) -> str | None:
    """Why this analysis gives no single waves or responses, and what would; None if it does.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    """
    return seas_of_storms.lacking(analysis.storms)


def _histories(
    analysis: Analysis, options: TableSettings, spans: Sequence[Months]
) -> HistoriesInRegions:
    if reason := lacking(analysis):
        raise InputError(reason)
    regions = first_draws(analysis, MOST_DRAWS).populations

    def rates(span: Months, sectors: tuple[Sector, ...]) -> SeaStateRates:
        return cast(SeaStateRates, regions.rates(options, "sea_state", span, sectors))

    sectors = options.split
    by_sector = [rates(span, sectors) for span in spans if sectors]
    return HistoriesInRegions([rates(span, ()) for span in spans], by_sector, analysis.series)


def _table(analysis: Analysis, question: Question, options: TableSettings) -> pd.DataFrame:
    histories = _histories(analysis, options, options.spans)
    rates = question.rates(histories, min(_RAREST_IN_TABLES, 1 / max(options.periods)))
    table = question.table(histories, rates, options)
    table = table if options.months else table.drop(columns="months")
    limits.warn(table, question.models)
    return warn_of_missing_values(table)


def _depth(analysis: Analysis, given: float | str | None) -> Depth:
    depth = analysis.settings.depth if given is None else given
    if depth is not None:
        return Depth(parse_setting("depth", depth, parse_depth))
    in_input = analysis.storms.source.site.depth
    return Depth(math.nan) if in_input is None else Depth(float(in_input), from_input=True)


def _scaling(given: str) -> str:
    if given not in SCALINGS:
        raise SettingsError(f"scaling cannot be {given!r}: give {' or '.join(SCALINGS)}.")
    return given


def _model(argument: str, given: str | Response, named: dict[str, Response]) -> Response:
    if callable(given) and not isinstance(given, type):
        return given
    try:
        return named[choice(*named)(given)]
    except ValueError:
        names = f", or one of {', '.join(named)}" if named else ""
        raise SettingsError(
            f"{argument} cannot be {given!r}. Give a function of the sea state, such as "
            f"ForristallHeight(){names}."
        ) from None
