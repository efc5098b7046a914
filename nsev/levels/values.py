"""Return values of high and low still water, of the surge, and of the crest's elevation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack, cast

import numpy as np
import pandas as pd

from nsev.analysis.results import (
    Analysis,
    first_draws,
    table_settings,
    takes_height_factor,
)
from nsev.analysis.surges import HIGH, LOW, has_surge, is_gauge
from nsev.core import notices
from nsev.errors import InputError, SettingsError
from nsev.levels.elevation import CrestElevation
from nsev.levels.still import high_water_rate
from nsev.levels.tidal import reference_of, told_water
from nsev.rates.chunks import MOST_DRAWS
from nsev.rates.estimators import summarise
from nsev.rates.periods import yearly_rates
from nsev.rates.statuses import Status, status_of
from nsev.responses.breaking import WithinDepth
from nsev.responses.largest import Response
from nsev.responses.questions import depth_of, rarest_rate, table_of, water_of, wave_models
from nsev.responses.table import Question
from nsev.responses.values import lacking
from nsev.returns.table import return_value_table
from nsev.settings.keywords import Sectors, TableKeywords
from nsev.settings.table import TableSettings
from nsev.tides.skew_surge import skew_surges
from nsev.tides.still_water import StillWater

_ESTIMATES = ["value", "lower", "upper", "mq", "qm"]
COLUMNS = ["quantity", "sector", "period", *_ESTIMATES, "status"]
_NO_DEPTH = "A crest's elevation needs the water depth: give --depth METRES, or --depth deep."


@notices.with_notices
@takes_height_factor
def water_levels(
    analysis: Analysis,
    periods: Sequence[float] | None = None,
    sectors: Sectors = None,
    *,
    depth: float | str | None = None,
    sea_level_rise: float | None = None,
    deck: float | None = None,
    datum: str | None = None,
    height: str | Response = "forristall",
    crest: str | Response | None = None,
    **settings: Unpack[TableKeywords],
) -> pd.DataFrame:
    """Return values of the water level, in metres above the record's datum.

    The `quantity` is high_water, low_water or surge, all omni; or crest_elevation and air_gap, omni
    and by the sector of the waves. Whatever is not given is as it was for the fit.

    Parameters
    ----------
    analysis : Analysis
        Of a record that was read with `water_level=`.
    periods, sectors, **settings
        As for `Analysis.return_values`.
    depth : float or "deep", optional
        Metres at the mean level. Without one there are no crests.
    sea_level_rise : float, optional
        Metres since the epoch. It raises high water and crests, and deepens the water. Low water
        is lowest before the rise, and is left as it is.
    deck : float, optional
        The height of a deck's underside above the datum. The air gap is that less the elevation.
    datum : str, optional
        The name of the record's datum.
    height, crest : str or function, optional
        As for `nsev.responses.wave_values`. No crest is higher than its wave.
    """
    options = table_settings(analysis, periods=periods, sectors=sectors, **settings)
    stated = analysis.settings.changed(sea_level_rise=sea_level_rise, deck=deck, datum=datum)
    water, rise = told_water(analysis), stated.sea_level_rise or 0.0
    reference = reference_of(water, stated.datum)
    if rise:
        text = f"High water and crests include a sea-level rise of {rise:g} m. Low water has none."
        notices.note("levels.rise", text)

    bed, model = depth_of(analysis, depth), wave_models(height, crest)["crest"]
    no_crests = lacking(analysis) or (_NO_DEPTH if math.isnan(bed.metres) else "")
    if no_crests and any(given is not None for given in (deck, depth, crest)):
        raise SettingsError(no_crests)
    tables = _still_levels(analysis, water, options, rise)
    if not no_crests:
        try:
            elevation = CrestElevation(cast(WithinDepth, model), water.mean + rise)
            question = Question({"crest_elevation": elevation}, bed, water=water_of(analysis, rise))
        except InputError as error:
            notices.warn("input.no_crest_elevation", "There are no crest elevations.", str(error))
        else:
            tables.append(_moved(table_of(analysis, question, options), elevation.mean))
            if stated.deck is not None:
                tables.append(_moved(tables[-1], stated.deck, -1).assign(quantity="air_gap"))
                text = f"The air gap is under a deck at {stated.deck:+g} m, at one point."
                notices.note("levels.deck", text)
    elif stated.deck is not None:
        notices.warn("input.no_air_gap", f"There is no air gap. {no_crests}")
    elif not is_gauge(analysis.series):
        notices.note("left_out.crest_elevation", no_crests)
    table = pd.concat([each[COLUMNS] for each in tables] or [pd.DataFrame(columns=COLUMNS)])
    table = table.reset_index(drop=True).assign(**reference, sea_level_rise=rise)
    return table if stated.deck is None else table.assign(deck=stated.deck)


def _still_levels(
    analysis: Analysis, water: StillWater, options: TableSettings, rise: float
) -> list[pd.DataFrame]:
    """High water, low water and the surge, as far as the record gives them."""
    if water.storms_only:
        notices.warn(
            "input.level_of_storms",
            "The water level was kept for storms alone. So there is no high or low still water, "
            "and unless the tide was given, the tidal levels have the storms' mean surge in them.",
            "Give the gauge's whole record.",
        )
        return []
    fits = {**analysis.further, **({HIGH: analysis} if is_gauge(analysis.series) else {})}
    tables = []
    for name, quantity, sign in ((HIGH, "high_water", 1), (LOW, "low_water", -1)):
        if has_surge(water) and name not in fits:
            notices.warn(
                "fit.no_surge",
                f"There is no {quantity.replace('_', ' ')}, as its surge could not be fitted.",
                "Give a longer record of the water level.",
            )
            continue
        fit = first_draws(fits[name], MOST_DRAWS) if name in fits else None
        table = _highest(analysis, water, fit, _for(fit, options), low=sign < 0)
        mean = water.mean + (rise if sign > 0 else 0.0)
        tables.append(_moved(table, mean, sign).assign(quantity=quantity))
    if HIGH in fits:
        surge, of_surge = fits[HIGH], _for(fits[HIGH], options)
        table = return_value_table([surge.populations.rates(of_surge, "storm_peak")], of_surge)
        tables.append(table.assign(quantity="surge"))
        notices.note(
            "levels.method",
            "High and low water join each month's skew surges with its predicted tides. A skew "
            "surge is a tidal cycle's highest level, less its predicted high water.",
        )
    return tables


def _highest(
    analysis: Analysis,
    water: StillWater,
    fit: Analysis | None,
    options: TableSettings,
    *,
    low: bool,
) -> pd.DataFrame:
    """The rows of high water above the mean level, or those of `low` water below it."""
    tide = water.tide if fit is None else water.long_tide
    tide, sign = (tide.upside_down(), -1) if low else (tide, 1)
    surges = skew_surges(water, analysis.storms.source, low=low) if fit is None else fit.series
    assert surges is not None
    rate, base = high_water_rate(tide, surges, fit, options, rarest_rate(options))
    targets, seen = yearly_rates(options), float(np.max(sign * (water.predicted + water.surge)))
    table = _moved(pd.DataFrame(summarise(rate, targets, options)), base)

    def status(value: float, target: float) -> str:
        if fit is None:
            return Status.OK.value
        return status_of(fit.populations.rates(options, "storm_peak"), 0, value, target, {}, seen)

    statuses = list(map(status, table["value"], targets))
    return table.assign(sector="omni", period=options.periods, status=statuses)


def _for(fit: Analysis | None, options: TableSettings) -> TableSettings:
    """A surge has no sectors, and of the waves' conditions it may have none."""
    follows = fit is not None and set(options.spans_at) <= set(fit.settings.covariates)
    return replace(options, sectors=1, at=options.at if follows else None)


def _moved(table: pd.DataFrame, zero: float, sign: int = 1) -> pd.DataFrame:
    """The estimates as heights above the datum, from being so far above or below `zero`."""
    table = table.assign(**{name: zero + sign * table[name] for name in _ESTIMATES})
    if sign > 0:
        return table
    table = table.replace({"status": {Status.BELOW_SEEN.value: Status.ABOVE_SEEN.value}})
    return table.rename(columns={"lower": "upper", "upper": "lower"})
