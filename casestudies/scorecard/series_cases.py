"""What is estimated from each simulated series, and its truth, as rows that match by `KEYS`."""

import calendar
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import nsev
from casestudies.scorecard.climates import CLIMATES
from casestudies.scorecard.truth import Truth
from nsev.core.sectors import OMNI, make_sectors
from nsev.responses import (
    ForristallCrest,
    ForristallHeight,
    SeaState,
    Weibull,
    response_values,
    wave_values,
)
from nsev.responses.largest import Response

KEYS = ["climate", "quantity", "months", "sector", "period"]
_SECTORS = (OMNI, *make_sectors(8))
# The hours between records, and the depth.
_WAVE_SITES = {
    "seasonal": (3, 100.0),
    "monsoon": (1, 40.0),
    "no_season": (3, np.inf),
    "cyclones": (1, 200.0),
}
_HEAVES = {"heave_steepness": "steepness", "heave_record": "record"}
_WAVE_PERIODS, _SEASON_PERIODS, _YEAR_PERIODS = (1, 100), (10, 100), (10, 100, 10_000)
# The climate, the rise of its storms over the record, and the covariates of the fit.
_TRENDS = {
    "no_season": ("no_season", 0.0, ["direction", "year"]),
    "no_season rising": ("no_season", 0.15, ["direction", "year"]),
    "seasonal": ("seasonal", 0.0, ["direction", "season", "year"]),
    "seasonal rising": ("seasonal", 0.15, ["direction", "season", "year"]),
}


class Case(NamedTuple):
    climates: tuple[str, ...]
    estimates: Callable[[str, int, dict[str, Any]], pd.DataFrame]
    truths: Callable[[str], pd.DataFrame]
    in_metres: bool = False  # or else errors are shares of the truth


def heave(sea: SeaState) -> Weibull:
    """The manual's example: a hull that resonates at 20 s."""
    ratio = 20 / sea.tp
    gain = 0.4 / np.hypot(1 - ratio**2, 0.5 * ratio)
    return Weibull(gain * sea.hs / np.sqrt(8), 2)


def wave_estimates(climate: str, seed: int, settings: dict[str, Any]) -> pd.DataFrame:
    step, depth = _WAVE_SITES[climate]
    series = CLIMATES[climate].series(seed, step=step, ladder=True)
    analysis = nsev.fit(series, seed=seed, depth=depth, jobs=1, **settings)
    tables = [
        analysis.return_values(_WAVE_PERIODS, 1)
        .query("basis == 'sea_state'")
        .assign(quantity="hs"),
        wave_values(analysis, _WAVE_PERIODS, 8),
        *(
            response_values(analysis, heave, _WAVE_PERIODS, 1, scaling=scaling).assign(
                quantity=name
            )
            for name, scaling in _HEAVES.items()
        ),
    ]
    return pd.concat(tables).assign(months="year", covariates="direction and season")


def wave_truths(climate: str) -> pd.DataFrame:
    step, depth = _WAVE_SITES[climate]
    truth, rows = Truth(CLIMATES[climate], step=step), []
    models: dict[str, Response] = {"wave_height": ForristallHeight(), "crest": ForristallCrest()}
    models |= dict.fromkeys(_HEAVES, heave)
    for quantity, model in {"hs": None, **models}.items():
        largest = None if model is None else truth.largest_waves(model, depth)
        for sector in _SECTORS:
            values = truth.values(_WAVE_PERIODS, sector, of=largest)
            rows += [
                (climate, quantity, "year", sector.label, *pair)
                for pair in zip(_WAVE_PERIODS, values, strict=True)
            ]
    return pd.DataFrame(rows, columns=[*KEYS, "truth"])


def season_estimates(climate: str, seed: int, settings: dict[str, Any]) -> pd.DataFrame:
    series, tables, settings = CLIMATES[climate].series(seed), [], settings | {"jobs": 1}
    for covariates in (["direction"], ["direction", "season"]):
        depth = CLIMATES[climate].depth
        analysis = nsev.fit(series, seed=seed, covariates=covariates, depth=depth, **settings)
        own = [analysis.return_values(_YEAR_PERIODS, 8).assign(months="year")]
        if "season" in covariates:
            own.append(analysis.seasonal_values(_SEASON_PERIODS, 1))
        tables.append(pd.concat(own).assign(covariates=" and ".join(covariates)))
    return pd.concat(tables).query("basis == 'sea_state'").assign(quantity="hs")


def season_truths(climate: str) -> pd.DataFrame:
    truth = Truth(CLIMATES[climate])
    regions = [("year", range(1, 13), sector) for sector in _SECTORS]
    regions += [
        (calendar.month_abbr[month], range(month, month + 1), OMNI) for month in range(1, 13)
    ]
    rows = [
        (climate, "hs", label, sector.label, *pair)
        for label, months, sector in regions
        for pair in zip(_YEAR_PERIODS, truth.values(_YEAR_PERIODS, sector, months), strict=True)
    ]
    return pd.DataFrame(rows, columns=[*KEYS, "truth"])


def trend_estimates(climate: str, seed: int, settings: dict[str, Any]) -> pd.DataFrame:
    name, trend, covariates = _TRENDS[climate]
    series = CLIMATES[name].with_trend(trend).series(seed)
    analysis = nsev.fit(series, seed=seed, covariates=covariates, jobs=1, **settings)
    table = analysis.trend(_SEASON_PERIODS).rename(columns={"change": "value"})
    labels = {"quantity": "change", "months": "year", "sector": OMNI.label}
    return table.assign(**labels, covariates=" and ".join(covariates))


def trend_truths(climate: str) -> pd.DataFrame:
    """The change from the start of the record to its end, in metres."""
    name, trend, _ = _TRENDS[climate]
    changes = trend * Truth(CLIMATES[name]).values(_SEASON_PERIODS)
    labels = (climate, "change", "year", OMNI.label)
    rows = [(*labels, *pair) for pair in zip(_SEASON_PERIODS, changes, strict=True)]
    return pd.DataFrame(rows, columns=[*KEYS, "truth"])


CASES = {
    "waves": Case(tuple(_WAVE_SITES), wave_estimates, wave_truths),
    "seasons": Case(tuple(CLIMATES), season_estimates, season_truths),
    "trends": Case(tuple(_TRENDS), trend_estimates, trend_truths, in_metres=True),
}


def estimate(
    case: str, climate: str, seed: int, index: int, settings: dict[str, Any]
) -> pd.DataFrame:
    """One record's estimates. Each climate has records of its own."""
    place = CASES[case].climates.index(climate)
    own = int(np.random.SeedSequence([seed, place, index]).generate_state(1)[0])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nsev.NsevWarning)
        rows = CASES[case].estimates(climate, own, settings)
    rows = rows.assign(climate=climate, trial=f"{climate} {index}", estimate=rows["value"])
    return rows[[*KEYS, "covariates", "trial", "estimate", "lower", "upper"]].reset_index(drop=True)
