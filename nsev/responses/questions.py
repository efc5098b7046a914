"""From what a caller gives to a `Question`, and from that to its table."""

import math
from collections.abc import Sequence
from typing import cast

import pandas as pd

from nsev.analysis.results import Analysis, first_draws
from nsev.core import notices
from nsev.core.months import Months
from nsev.core.records import WATER_LEVEL
from nsev.core.sectors import Sector
from nsev.errors import InputError, SettingsError
from nsev.rates.chunks import MOST_DRAWS
from nsev.rates.regions import SeaStateRates
from nsev.responses import limits, seas_of_storms
from nsev.responses.breaking import WithinDepth
from nsev.responses.distributions import (
    BattjesGroenendijk,
    ForristallCrest,
    ForristallHeight,
    RayleighCrest,
    RayleighHeight,
)
from nsev.responses.largest import Response
from nsev.responses.passages import HistoriesInRegions
from nsev.responses.surroundings import StormWater, storm_water
from nsev.responses.table import Depth, Question
from nsev.returns.table import warn_of_missing_values
from nsev.settings.declare import choice, parse_setting
from nsev.settings.parsers import parse_depth
from nsev.settings.table import TableSettings
from nsev.tides.still_water import still_water

HEIGHTS: dict[str, Response] = {
    "forristall": ForristallHeight(),
    "rayleigh": RayleighHeight(),
    "battjes_groenendijk": BattjesGroenendijk(),
}
CRESTS: dict[str, Response] = {
    "short_crested": ForristallCrest(),
    "long_crested": ForristallCrest(long_crested=True),
    "rayleigh": RayleighCrest(),
}
# Tables reach at least this yearly rate.
_RAREST_IN_TABLES = 1e-4
# In water this many times as deep as the largest Hs, a tide moves no wave by 0.2%.
_DEEP_FOR_TIDES = 5.0


def table_of(analysis: Analysis, question: Question, options: TableSettings) -> pd.DataFrame:
    # Each span of months has tides of its own.
    groups = [options.spans] if question.water is None else [[span] for span in options.spans]
    tables = []
    for spans in groups:
        histories = histories_of(analysis, options, spans)
        rates = question.rates(histories, rarest_rate(options))
        tables.append(question.table(histories, rates, options))
    table = pd.concat(
        [each[each["quantity"] == name] for name in question.models for each in tables],
        ignore_index=True,
    )
    table = table if options.months else table.drop(columns="months")
    limits.warn(table, question.models)
    return warn_of_missing_values(table)


def rarest_rate(options: TableSettings) -> float:
    return min(_RAREST_IN_TABLES, 1 / float(max(options.periods)))


def histories_of(
    analysis: Analysis, options: TableSettings, spans: Sequence[Months]
) -> HistoriesInRegions:
    if reason := seas_of_storms.lacking(analysis.storms):
        raise InputError(reason)
    regions = first_draws(analysis, MOST_DRAWS).populations

    def rates(span: Months, sectors: tuple[Sector, ...]) -> SeaStateRates:
        return cast(SeaStateRates, regions.rates(options, "sea_state", span, sectors))

    sectors = options.split
    by_sector = [rates(span, sectors) for span in spans if sectors]
    return HistoriesInRegions([rates(span, ()) for span in spans], by_sector, analysis.series)


def depth_of(analysis: Analysis, given: float | str | None) -> Depth:
    depth = analysis.settings.depth if given is None else given
    if depth is not None:
        return Depth(parse_setting("depth", depth, parse_depth))
    in_input = analysis.storms.source.site.depth
    return Depth(math.nan) if in_input is None else Depth(float(in_input), from_input=True)


def water_of(analysis: Analysis, rise: float | None) -> StormWater:
    """The water under the storms, with the fit's own sea-level rise unless another is given."""
    if reason := seas_of_storms.lacking(analysis.storms):
        raise InputError(reason)
    settings = analysis.settings.changed(sea_level_rise=rise)
    water = still_water(analysis.series, settings.position)
    return storm_water(analysis.storms, water, settings.sea_level_rise or 0.0)


def any_water_of(analysis: Analysis, rise: float | None = None) -> StormWater | None:
    """None if the record has no water level, or one that cannot be used."""
    if rise is not None:
        return water_of(analysis, rise)
    series = analysis.series
    if (
        series is None
        or WATER_LEVEL not in series.further
        or seas_of_storms.lacking(analysis.storms)
    ):
        return None
    try:
        return water_of(analysis, None)
    except InputError as error:
        notices.warn("input.level_unused", "These values leave out the water level.", str(error))
        return None


def water_for_waves(analysis: Analysis, depth: Depth) -> StormWater | None:
    """Only shallow water makes a single wave depend on the level."""
    largest = analysis.storms.value.max() * seas_of_storms.metres_in_unit(analysis.storms)
    return any_water_of(analysis) if depth.metres < _DEEP_FOR_TIDES * largest else None


def wave_models(height: str | Response, crest: str | Response | None) -> dict[str, Response]:
    """A wave_height and a crest, both within the depth."""
    heights = model_of("height", height, HEIGHTS)
    crests = model_of("crest", crest or "short_crested", CRESTS)
    return {"wave_height": WithinDepth(heights), "crest": WithinDepth(crests, crest_of=heights)}


def model_of(argument: str, given: str | Response, named: dict[str, Response]) -> Response:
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
