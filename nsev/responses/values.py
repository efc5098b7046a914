"""Return values of single waves, crests and responses."""

import math
from collections.abc import Sequence
from typing import Any, TypedDict, Unpack

import numpy as np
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
from nsev.responses.integral import response_rates
from nsev.responses.largest import Response
from nsev.responses.rates import ResponseRate
from nsev.returns.decision import DesignLife
from nsev.returns.periods import yearly_rate
from nsev.returns.table import storm_status, summarise
from nsev.sectors import Sector, make_sectors, split_circle
from nsev.settings.analysis import Settings, parse_depth
from nsev.settings.declare import choice, number, parse_setting


class TableSettings(TypedDict, total=False):
    period_definition: str
    confidence: float
    estimator: str
    grid: int


COLUMNS = (
    *("quantity", "sector", "period", "value", "lower", "upper", "mq", "qm", "wave_period"),
    *("status", "distribution", "depth", "note"),
)
HEIGHTS: dict[str, Response] = {
    "forristall": ForristallHeight(),
    "rayleigh": RayleighHeight(),
    "battjes_groenendijk": BattjesGroenendijk(),
}
CRESTS: dict[str, Response] = {
    "short_crested": ForristallCrest(),
    "long_crested": ForristallCrest(long_crested=True),
}
# The period of the highest waves, over the peak period of their sea state (Goda).
_WAVE_PERIOD = 0.9
# Tables reach at least these yearly rates.
_RAREST_IN_TABLES, _RAREST_IN_LIFE = 1e-4, 1e-10
_AIR_GAP = "A crest is above still water at one point, without tide or surge: it is not an air gap."
_NO_DEPTH = "No depth was given (--depth METRES or deep): no crests, and no check on shallow water."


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
    metres = _depth(analysis, depth)
    models = {"wave_height": _model("height", height, HEIGHTS)}
    if crest is not None or not math.isnan(metres):
        models["crest"] = _model("crest", crest or "short_crested", CRESTS)
    return _solve(analysis, models, metres, make_sectors(wanted.sectors), wanted)[0]


def response_values(
    analysis: Analysis,
    response: Response,
    periods: Sequence[float] | None = None,
    sectors: int | Sequence[float] | None = None,
    *,
    depth: float | str | None = None,
    **settings: Unpack[TableSettings],
) -> pd.DataFrame:
    """Return values of any positive response, with the columns of `wave_values`.

    `response` takes a `SeaState` of arrays, and returns one of these:

    - the distribution of the response's peak in one wave: a frozen SciPy one, or a `Weibull`;
    - `Peaks(distribution, period)`, if its peaks do not come once in each wave;
    - an array, if the sea state alone decides the largest response.
    """
    wanted = analysis._table_settings(periods=periods, sectors=sectors, **settings)
    models, metres = {"response": _model("response", response, {})}, _depth(analysis, depth)
    return _solve(analysis, models, metres, make_sectors(wanted.sectors), wanted)[0]


def design_life(
    analysis: Analysis,
    response: str | Response,
    years: float,
    sector: tuple[float, float] | None = None,
    *,
    depth: float | str | None = None,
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
    chosen = slice(1, 2) if sectors else slice(1)
    metres = _depth(analysis, depth)
    rates = _solve(analysis, models, metres, sectors, wanted, _RAREST_IN_LIFE, chosen)[1]
    return DesignLife(rates[-1][chosen][0], years)


def lacking(analysis: Analysis) -> str | None:
    """Why this analysis gives no single waves or responses, and what would; None if it does."""
    return tracks.lacking(analysis.storms)


def _solve(
    analysis: Analysis,
    models: dict[str, Response],
    depth: float,
    sectors: Sequence[Sector],
    wanted: Settings,
    rarest: float = _RAREST_IN_TABLES,
    warn_of: slice = slice(None),
) -> tuple[pd.DataFrame, list[list[ResponseRate]]]:
    """The table, with its statuses, notes and warnings, and the rates behind it."""
    if reason := lacking(analysis):
        raise InputError(reason)
    storms, borrowed = analysis.storms, Borrowed(analysis, sectors, wanted.grid)
    sea, rarest = tracks.sea_states(storms, depth), min(rarest, 1 / max(wanted.periods))
    rates = response_rates(borrowed, sea, list(models.values()), rarest)
    if "response" in models:
        table = _table(borrowed, models, rates, wanted)
        if analysis.series is not None:
            targets = [yearly_rate(period, wanted.period_definition) for period in wanted.periods]
            limits.mark_calm_seas(table, analysis.series, borrowed, models["response"], targets)
    else:  # waves are given in the unit of Hs
        metres = tracks.metres_in_unit(storms)
        rates = [[rate.times(1 / metres) for rate in own] for own in rates]
        table = _table(borrowed, models, rates, wanted)
        limits.mark_breaking(table, depth, metres)
    _add_notes(table, depth, tracks.period_notes(storms))
    labels = [region.labels["sector"] for region in borrowed.regions[warn_of]]
    limits.warn(table[table["sector"].isin(labels)], models)
    return table, rates


def _table(
    borrowed: Borrowed,
    models: dict[str, Response],
    rates: list[list[ResponseRate]],
    wanted: Settings,
) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for (quantity, model), by_region in zip(models.items(), rates, strict=True):
        for region, rate in zip(borrowed.regions, by_region, strict=True):
            for period in wanted.periods:
                target = yearly_rate(period, wanted.period_definition)
                estimates = summarise(rate, target, wanted.confidence)  # type: ignore[arg-type]
                value = estimates[wanted.tail.estimator.lower()]
                sea, status = rate.sea_at(np.array(value)), storm_status(region.storms)
                if math.isnan(value):
                    status = "below_picking_level" if region.storms else status
                elif hasattr(model, "outside_range") and model.outside_range(sea):
                    status = "outside_range"
                labels = {"quantity": quantity, **region.labels, "distribution": _name(model)}
                numbers = {"period": period, "value": value, "depth": sea.depth, **estimates}
                numbers["wave_period"] = _WAVE_PERIOD * float(sea.tp)
                rows.append(labels | numbers | {"status": status})
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _depth(analysis: Analysis, given: float | str | None) -> float:
    depth = analysis.settings.depth if given is None else given
    return math.nan if depth is None else float(parse_setting("depth", depth, parse_depth))


def _add_notes(table: pd.DataFrame, depth: float, on_periods: list[str]) -> None:
    caveats = {"wave_height": [_NO_DEPTH] if math.isnan(depth) else [], "crest": [_AIR_GAP]}
    names = dict(zip(table["quantity"], table["distribution"], strict=True))
    table["note"] = [" ".join(caveats.get(name, []) + on_periods) for name in table["quantity"]]
    water = "deep water" if depth == math.inf else f"{depth:g} m"
    table.attrs["notes"] = [
        *(f"{key.replace('_', ' ').capitalize()}: {name}." for key, name in names.items()),
        *([] if math.isnan(depth) else [f"Depth: {water}."]),
        *(caveat for quantity in names for caveat in caveats.get(quantity, [])),
        *(on_periods or ["The wave periods are the record's own."]),
        "Every sea state of every storm counts, for as long as it lasts in the record.",
        f"The wave's period is {_WAVE_PERIOD:g} Tp of the sea states that bring the value.",
    ]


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


def _name(model: Response) -> str:
    return str(getattr(model, "name", None) or getattr(model, "__name__", type(model).__name__))
