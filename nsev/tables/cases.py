"""Load cases: each value of the main variable in one row with all that goes with it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nsev import joint, responses
from nsev.analysis.results import first_draws
from nsev.analysis.tabulating import table_settings
from nsev.core import notices
from nsev.core.records import WAVE_PERIODS
from nsev.core.steepness import metres_per_unit
from nsev.errors import NsevError
from nsev.operations.sea_states import YEAR
from nsev.rates.chunks import MOST_DRAWS
from nsev.rates.statuses import Status
from nsev.responses.seas import breaking_height
from nsev.tables.findings import Findings

SHARES = ("p5", "p50", "p95")
MOST_CAMPAIGNS = 4
_ESTIMATE = ("value", "lower", "upper", "status")
_WAVE_PERIODS = np.geomspace(1, 40, 400)
# A load case's highest wave has at most this share of its peak period.
_MOST_OF_TP = 0.95
# A set's values are read off load cases at three return periods a decade, within these.
_REACH = (0.1, 1e7)


def load_cases(findings: Findings, **keywords: Any) -> pd.DataFrame:
    """For the whole year and for each span of months, by sector unless the spans are many."""
    table_settings(findings.analysis, **keywords)  # which refuses any that a table cannot take
    findings, tables = findings.changed(**keywords), []
    if findings.has_whole_year:
        parts = findings.headline, findings["associated_values"], findings["wave_values"]
        tables.append(_joined(findings, *parts).assign(months=YEAR))
    if spans := findings.settings.months:
        sectors = None if len(spans) <= MOST_CAMPAIGNS or "sectors" in keywords else 1
        tables.append(_cases(findings, months=spans, sectors=sectors))
    table = pd.concat(tables, ignore_index=True)
    return table[["months", *table.columns.drop("months")]]


def completed(findings: Findings, sets: pd.DataFrame, **keywords: Any) -> pd.DataFrame:
    """Sets of sector values, each with what goes with it at its own return period in its sector."""
    if sets.empty or set(sets["basis"]) != {findings.basis} or sets["sector_period"].isna().all():
        return sets
    if not findings.associated_names and responses.lacking(findings.analysis):
        return sets
    keywords.pop("basis", None)
    shortest, longest = np.clip(sets["sector_period"].agg(["min", "max"]), *_REACH)
    periods = np.geomspace(shortest, longest, 2 + int(3 * math.log10(longest / shortest)))
    findings = replace(findings, analysis=first_draws(findings.analysis, MOST_DRAWS))
    known = _cases(findings, **keywords | {"periods": periods.tolist()}).dropna(subset="value")
    keys = [key for key in ("months", "sector") if key in sets]
    known = known.drop(columns=known.filter(regex="(lower|upper)$").columns)
    columns = known.columns.drop([*keys, "period", "value", "status"])
    found = []
    for key, rows in sets.groupby(keys):
        near = known[(known[keys] == list(key)).all(axis=1)]
        if len(near) and len(columns):
            read = {name: _read_off(near, name, rows["value"].to_numpy()) for name in columns}
            found.append(pd.DataFrame(read, rows.index))
    return sets.join(pd.concat(found)) if found else sets


def _read_off(cases: pd.DataFrame, name: str, values: np.ndarray) -> Any:
    """A height keeps its ratio to the value between two cases, and a period its steepness."""
    given, column = cases["value"].to_numpy(), cases[name].to_numpy()
    if name.endswith("status"):
        nearest = column[np.abs(given - values[:, None]).argmin(axis=1)]
        return np.where(nearest == Status.BELOW_SEEN, Status.OK.value, nearest)  # of another value
    is_period = name.startswith("wave_period") or name.rpartition("_")[0] in WAVE_PERIODS
    power = 1 if name in ("wave_height", "crest") else 0.5 if is_period else 0
    return np.interp(values, given, column / np.abs(given) ** power) * np.abs(values) ** power


def _cases(findings: Findings, **keywords: Any) -> pd.DataFrame:
    """Whatever is lacking or doubtful, the tables of the whole year have already said."""
    analysis = findings.analysis

    def attempt(make: Callable[..., pd.DataFrame], *arguments: Any) -> pd.DataFrame | None:
        with suppress(NsevError):
            return make(analysis, *arguments, **keywords)
        return None

    with notices.collected():
        values = analysis.seasonal_values if keywords.get("months") else analysis.return_values
        table, names = values(**keywords), findings.associated_names
        between = [kind for kind in WAVE_PERIODS if kind in names][1:-1]  # no table shows these
        names = [name for name in names if name not in between]
        return _joined(
            findings,
            table[table["basis"] == findings.basis],
            attempt(joint.associated_values, names) if names else None,
            attempt(responses.wave_values) if findings.source.is_wave_height else None,
        )


def _joined(
    findings: Findings,
    values: pd.DataFrame,
    associated: pd.DataFrame | None,
    waves: pd.DataFrame | None,
) -> pd.DataFrame:
    keys = [key for key in ("months", "sector", "period") if key in values]
    table = values.set_index(keys)[list(_ESTIMATE)]
    for name, rows in () if associated is None else associated.groupby("variable", sort=False):
        table = table.join(rows.set_index(keys)[[*SHARES, "status"]].add_prefix(f"{name}_"))
    for name, rows in () if waves is None else waves.groupby("quantity", sort=False):
        rows = rows.set_index(keys)
        estimate = rows[list(_ESTIMATE)].add_prefix(f"{name}_")
        table = table.join(estimate.rename(columns={f"{name}_value": name}))
        if name == "wave_height":
            table = _with_wave_periods(
                findings, table.join(rows["wave_period"]), rows["depth"].max()
            )
    return table.reset_index()


def _with_wave_periods(findings: Findings, table: pd.DataFrame, depth: float) -> pd.DataFrame:
    """The highest wave's period ranges as its sea state's does, but not so low that it breaks."""
    if not (kinds := [kind for kind in WAVE_PERIODS if f"{kind}_p50" in table]):
        return table
    low, middle, high = (table[f"{kinds[0]}_{share}"] for share in SHARES)
    period, metres = (
        table["wave_period"],
        table["wave_height"] * (metres_per_unit(findings.source) or 1),
    )
    standing = breaking_height(_WAVE_PERIODS, math.inf if math.isnan(depth) else depth)
    shortest = np.minimum(np.interp(metres, standing, _WAVE_PERIODS), period)
    if kinds[0] == "tp":  # the seas that bring the wave may be longer than that of its row
        period = period.mask(period > _MOST_OF_TP * middle, np.fmax(_MOST_OF_TP * middle, shortest))
    return table.assign(
        wave_period=period,
        wave_period_p5=np.maximum(period * low / middle, shortest),
        wave_period_p95=period * high / middle,
    )
