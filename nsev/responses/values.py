"""Return values of single waves, crests and responses."""

import math
from collections.abc import Sequence
from typing import TypedDict, Unpack

import pandas as pd

from nsev.analysis.results import Analysis
from nsev.errors import InputError, SettingsError
from nsev.responses import limits, tracks
from nsev.responses.borrowed import Borrowed
from nsev.responses.distributions import (
    BattjesGroenendijk,
    ForristallCrest,
    ForristallHeight,
    RayleighHeight,
)
from nsev.responses.largest import Response
from nsev.responses.table import SCALINGS, Depth, Question
from nsev.returns.decision import DesignLife
from nsev.sectors import Sector, make_sectors, split_circle
from nsev.settings.analysis import Settings, parse_depth
from nsev.settings.declare import choice, number, parse_setting


class TableSettings(TypedDict, total=False):
    period_definition: str
    confidence: float
    estimator: str
    grid: int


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


def wave_values(
    analysis: Analysis,
    periods: Sequence[float] | None = None,
    sectors: int | Sequence[float] | None = None,
    *,
    depth: float | str | None = None,
    height: str | Response = "forristall",
    crest: str | Response | None = None,
    **settings: Unpack[TableSettings],
) -> pd.DataFrame:
    """Return values of a single wave's height and crest, omni and by sector.

    `depth` is metres or "deep", and overrules the fit's. Without one there are no crests.
    `height` is forristall, rayleigh or battjes_groenendijk. `crest` is short_crested, the default,
    or long_crested. Either may be a distribution of your own, as for `response_values`.
    `attrs["notes"]` of the table says in sentences what was assumed.
    """
    wanted = analysis._table_settings(periods=periods, sectors=sectors, **settings)
    models, water = {"wave_height": _model("height", height, HEIGHTS)}, _depth(analysis, depth)
    if crest is not None or not math.isnan(water.metres):
        models["crest"] = _model("crest", crest or "short_crested", CRESTS)
    question = Question(models, water)
    table = _table(question, _borrow(analysis, make_sectors(wanted.sectors), wanted), wanted)
    limits.warn(table, models)
    return table


def response_values(
    analysis: Analysis,
    response: Response,
    periods: Sequence[float] | None = None,
    sectors: int | Sequence[float] | None = None,
    *,
    depth: float | str | None = None,
    scaling: str = "steepness",
    **settings: Unpack[TableSettings],
) -> pd.DataFrame:
    """Return values of any positive response, with the columns of `wave_values`.

    `response` takes a `SeaState` of arrays, and returns one of these:

    - the distribution of the response's peak in one wave: a frozen SciPy one, or a `Weibull`;
    - `Peaks(distribution, period)`, if its peaks do not come once in each wave;
    - an array, if the sea state alone decides the largest response.

    Storms are scaled at constant steepness. For a response that depends on the period, give
    `scaling="record"`: periods then grow with height as those of the record's large storms do.
    """
    wanted = analysis._table_settings(periods=periods, sectors=sectors, **settings)
    models = {"response": _model("response", response, {})}
    question = Question(models, _depth(analysis, depth), _scaling(scaling))
    table = _table(question, _borrow(analysis, make_sectors(wanted.sectors), wanted), wanted)
    limits.warn(table, models)
    return table


def design_life(
    analysis: Analysis,
    response: str | Response,
    years: float,
    sector: tuple[float, float] | None = None,
    *,
    depth: float | str | None = None,
    scaling: str = "steepness",
) -> DesignLife:
    """The largest response in `years`, from all directions or clockwise between two edges.

    `response` is "wave_height", "crest", or a function as for `response_values`. The warnings
    are those of the values that the life exceeds about once, and with a chance of 1 in 100.
    """
    years = parse_setting("years", years, number(0, 1e6))
    named = {"wave_height": HEIGHTS["forristall"], "crest": CRESTS["short_crested"]}
    model = _model("response", response, named)
    models = {"response": model}
    if isinstance(response, str):
        name = choice(*named)(response)
        models = {"wave_height": named["wave_height"], name: model}
    wanted = analysis.settings.changed(periods=[years, 100 * years], period_definition="recurrence")
    sectors = () if len(parts := split_circle(sector)) == 1 else parts
    borrowed, region = _borrow(analysis, sectors, wanted), 1 if sectors else 0
    question = Question(models, _depth(analysis, depth), _scaling(scaling))
    rates = question.rates(borrowed, _RAREST_IN_LIFE)
    table = question.table(borrowed, rates, wanted)
    limits.warn(table.tail(2 * len(borrowed.regions))[2 * region : 2 * region + 2], models)
    return DesignLife(rates[-1][region], years)


def lacking(analysis: Analysis) -> str | None:
    """Why this analysis gives no single waves or responses, and what would; None if it does."""
    return tracks.lacking(analysis.storms)


def _borrow(analysis: Analysis, sectors: Sequence[Sector], wanted: Settings) -> Borrowed:
    if reason := lacking(analysis):
        raise InputError(reason)
    return Borrowed(analysis, sectors, wanted.grid)


def _table(question: Question, borrowed: Borrowed, wanted: Settings) -> pd.DataFrame:
    rarest = min(_RAREST_IN_TABLES, 1 / max(wanted.periods))
    return question.table(borrowed, question.rates(borrowed, rarest), wanted)


def _depth(analysis: Analysis, given: float | str | None) -> Depth:
    depth = analysis.settings.depth if given is None else given
    if depth is not None:
        return Depth(parse_setting("depth", depth, parse_depth))
    in_input = analysis.storms.source.details.get("depth")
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
