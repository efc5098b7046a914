"""Return values of single waves, crests and responses."""

import math
from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from nsev.analysis.results import Analysis
from nsev.analysis.tabulating import table_settings, takes_height_factor
from nsev.core import notices
from nsev.core.sectors import split_circle
from nsev.errors import SettingsError
from nsev.responses import limits, seas_of_storms
from nsev.responses.largest import Response
from nsev.responses.questions import (
    any_water_of,
    depth_of,
    histories_of,
    model_of,
    table_of,
    water_for_waves,
    wave_models,
)
from nsev.responses.table import SCALINGS, Question
from nsev.returns.decision import DesignLife
from nsev.settings.declare import choice, number, parse_setting
from nsev.settings.keywords import At, MonthList, Sectors, TableKeywords

# A design life reaches this yearly rate.
_RAREST_IN_LIFE = 1e-10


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

    There are crests only if the depth is known. No wave passes the breaking limit, and with a water
    level the depth follows the level. `attrs["notes"]` says what was assumed.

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
    crest : {"short_crested", "long_crested", "rayleigh"} or callable, optional
        The same for its crest. By default short-crested.
    months : str or list of str, optional
        For a seasonal fit: "each", or months and spans such as ["Jan", "May-Aug"].
    **settings
        `period_definition`, `confidence`, `estimator`, `grid` and `at`, as in `nsev.Settings`. By
        default those of the fit.
    """
    options = table_settings(analysis, periods=periods, sectors=sectors, months=months, **settings)
    models, bed = wave_models(height, crest), depth_of(analysis, depth)
    if crest is None and math.isnan(bed.metres):
        del models["crest"]
    return table_of(analysis, Question(models, bed, water=water_for_waves(analysis, bed)), options)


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
    sea_level_rise: float | None = None,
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
    sea_level_rise : float, optional
        Metres to add to the sea states' `level`. By default that of the fit.
    months : str or list of str, optional
        For a seasonal fit: "each", or months and spans such as ["Jan", "May-Aug"].
    **settings
        `period_definition`, `confidence`, `estimator`, `grid` and `at`, as in `nsev.Settings`. By
        default those of the fit.
    """
    options = table_settings(analysis, periods=periods, sectors=sectors, months=months, **settings)
    models, bed = {"response": model_of("response", response, {})}, depth_of(analysis, depth)
    question = Question(models, bed, _scaling(scaling), any_water_of(analysis, sea_level_rise))
    return table_of(analysis, question, options)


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
    named = wave_models("forristall", None)
    models = {"response": (model := model_of("response", response, named))}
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
    histories = histories_of(analysis, options, [options.span])
    histories.rows[0].rates.require_observed()
    usual = "steepness" if isinstance(response, str) else "record"  # as in their tables
    bed = depth_of(analysis, depth)
    water = water_for_waves(analysis, bed) if isinstance(response, str) else any_water_of(analysis)
    question = Question(models, bed, _scaling(scaling or usual), water)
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


def _scaling(given: str) -> str:
    if given not in SCALINGS:
        raise SettingsError(f"scaling cannot be {given!r}: give {' or '.join(SCALINGS)}.")
    return given
