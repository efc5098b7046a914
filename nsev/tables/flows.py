"""The tables of wind and current: their own return values, and the waves that go with them."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nsev import joint
from nsev.analysis.flows import WAVES, wind_profile
from nsev.analysis.results import Analysis
from nsev.core import notices
from nsev.core.records import WAVE_PERIODS
from nsev.core.sectors import OMNI, wrap
from nsev.core.wind import AVERAGING_SECONDS, STANDARD_HEIGHT, Profile, by_froya
from nsev.diagnostics.observed import largest_in_months, sector_maxima
from nsev.diagnostics.views import edges_of
from nsev.errors import SettingsError
from nsev.joint.screening import Associated
from nsev.rates.estimators import ESTIMATES
from nsev.settings.flows import WindSettings
from nsev.tables import answers, wording
from nsev.tables.cases import SHARES
from nsev.tables.criteria import sector_labels
from nsev.tables.findings import Findings
from nsev.tables.layout import Column, Layout, across, estimates, plain
from nsev.tables.load_cases import share_columns
from nsev.tables.registry import TableEntry
from nsev.tables.wording import capital, years

_DESIGN_SECONDS = AVERAGING_SECONDS["10 minutes"]
_UNIT = "m/s"


def _fit(findings: Findings, name: str) -> Analysis:
    if name not in findings.analysis.further:
        raise SettingsError(f"This analysis has no {name}. Fit again with --{name} COLUMN.")
    return findings.further[name].analysis


def _values(name: str, seasonal: bool, findings: Findings, **keywords: Any) -> pd.DataFrame:
    fit, site = _fit(findings, name), {}
    if name == "wind":
        site = {key: keywords.pop(key) for key in WindSettings.names() if key in keywords}
    table = (fit.seasonal_values if seasonal else fit.return_values)(**keywords)
    if name != "wind":
        return table
    settings = findings.settings.changed(**site)
    if (profile := wind_profile(findings.analysis.series, settings)) is None:
        notices.note("wind.conversion", "The wind is as recorded, since its height is not stated.")
        return table.assign(height=np.nan, averaging=np.nan, conversion="none")
    heights = {settings.hub_height or profile.height, profile.height, STANDARD_HEIGHT}
    wanted = [
        (height, float(seconds))
        for height in sorted(heights, key=lambda z: (z != settings.hub_height, -z))
        for seconds in sorted({*AVERAGING_SECONDS.values(), profile.seconds}, reverse=True)
    ]
    said = _conversions(profile, sorted(heights), stated=settings.wind_averaging is not None)
    notices.note("wind.conversion", said)
    converted = pd.concat([_converted(table, profile, *each) for each in wanted], ignore_index=True)
    converted.attrs = {"notes": [said]}
    return converted


def _converted(
    table: pd.DataFrame, profile: Profile, height: float, seconds: float
) -> pd.DataFrame:
    """The conversion keeps the order of the draws, so it converts their quantiles too."""
    given, (below, above) = (profile.height, profile.seconds), profile.bracket(height)
    reached = np.clip(height, below, above)
    steps = {
        "own_heights": reached != profile.height,
        "froya": (height, seconds) != (reached, profile.seconds),
    }
    numbers = table.columns.intersection(["value", *ESTIMATES, "lower", "upper"])
    return table.assign(
        **{key: profile.extreme(table[key], height, seconds) for key in numbers},
        height=height,
        averaging=seconds,
        conversion="+".join(step for step, taken in steps.items() if taken) or "none",
        by_profile=by_froya(table["value"], given, (height, seconds)),
    )


def _conversions(profile: Profile, heights: Sequence[float], *, stated: bool) -> str:
    taken = "is a mean" if stated else "is taken to be a mean"
    said = [f"The record’s wind at {profile.height:g} m {taken} over {_span(profile.seconds)}."]
    beyond: dict[float, list[str]] = {}
    for height in (z for z in heights if z != profile.height):
        below, above = profile.bracket(height)
        if not below <= height <= above:
            beyond.setdefault(below, []).append(f"{height:g} m")
            continue
        where = "there" if below == above else f"at {below:g} and {above:g} m"
        said.append(
            f"At {height:g} m it is {profile.extreme(1.0, height, profile.seconds):.3f} times "
            f"that, from the record’s own strongest winds {where}."
        )
    for start, ends in beyond.items():
        said.append(f"The Frøya profile takes it from {start:g} m to {wording.listed(ends)}.")
    return " ".join([*said, "Other averaging times follow the Frøya model of gusts."])


def _span(seconds: float) -> str:
    named = {length: name for name, length in AVERAGING_SECONDS.items()}
    return named.get(round(seconds), f"{seconds / 60:g} minutes")


def _waves(name: str, findings: Findings, **keywords: Any) -> pd.DataFrame:
    fit = _fit(findings, name)
    columns = [key for key in fit.storms.associated if key not in fit.settings.covariates]
    table = joint.associated_values(fit, columns, **keywords)
    if not findings.source.is_wave_height:
        return table
    stated = findings.settings.height_factor
    factor = np.where(table["variable"] == WAVES, stated, np.sqrt(stated))
    numbers = [*SHARES, "lower", "upper"]
    table[numbers] = table[numbers].mul(factor, axis=0)
    # Heights and periods have a regression each, which together must not make too steep a sea.
    heights, waves = table[table["variable"] == WAVES], findings.analysis
    for kind in WAVE_PERIODS:
        if (rows := table["variable"] == kind).sum() == len(heights) > 0:
            least = Associated(kind, waves.storms).shortest(
                heights[numbers].to_numpy(), waves.series or waves.storms
            )
            table.loc[rows, numbers] = table.loc[rows, numbers].clip(least)
    return table


def _design(findings: Findings, table: pd.DataFrame) -> tuple[float, float] | None:
    """The height and averaging time of the tables by sector and month; None if as recorded."""
    if "height" not in table or findings.wind_profile is None:
        return None
    if findings.settings.hub_height is None:
        return findings.wind_profile.height, findings.wind_profile.seconds
    return findings.settings.hub_height, _DESIGN_SECONDS


def _at(table: pd.DataFrame, case: tuple[float, float] | None) -> pd.DataFrame:
    rows = table[table["basis"] == table["basis"].iloc[-1]]
    if case is None:
        return rows
    return rows[(rows["height"] == case[0]) & (rows["averaging"] == case[1])]


def _subject(findings: Findings, name: str, case: tuple[float, float] | None) -> str:
    if case is None:
        return wording.subject(findings.further[name].source.describe())
    return f"Wind speed at {case[0]:g} m ({_UNIT}), as a mean over {_span(case[1])},"


def _seen(findings: Findings, name: str, case: tuple[float, float] | None, seen: Any) -> Column:
    if case is not None and findings.wind_profile is not None:
        seen = findings.wind_profile.extreme(seen, *case)
    return plain("Largest seen", seen, findings.further[name].digits, _UNIT)


def by_height(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    rows = _at(table, None).query("sector == 'omni'")
    cases = rows.drop_duplicates(["height", "averaging"])
    labels = [f"{row.height:g} m, {_span(row.averaging)}" for row in cases.itertuples()]
    origins = {
        "none": "as recorded",
        "own_heights": "record’s heights",
        "froya": "Frøya",
        "own_heights+froya": "record’s heights, Frøya",
    }
    notes = []
    longest = rows[(rows["period"] == findings.key_period) & (rows["conversion"] == "own_heights")]
    if len(longest):
        alone = (
            f"{row.by_profile:.1f} {_UNIT} at {row.height:g} m" for row in longest.itertuples()
        )
        notes.append(
            f"By the Frøya profile alone, the {findings.key_period:,g}-year mean over "
            f"{_span(longest['averaging'].iloc[0])} would be {wording.listed(alone)}."
        )
    design = _design(findings, table)
    yield Layout(
        "Wind by height",
        f"Wind speed ({_UNIT}) by height and averaging time, all directions together"
        f"{findings.with_intervals}",
        [plain("Height, mean over", labels), plain("Basis", cases["conversion"].map(origins))],
        across(rows, "period", years, 1, unit=_UNIT),
        notes=notes,
        stressed=[
            i for i, row in enumerate(cases.itertuples()) if design == (row.height, row.averaging)
        ],
    )


def by_sector(name: str, findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    case, fit = _design(findings, table), findings.further[name]
    if case is not None:
        yield from by_height(findings, table)
        if not fit.sectors:
            return
    sectors, rows = (OMNI, *fit.sectors), _at(table, case)
    maxima = (
        sector_maxima(fit.analysis, edges_of(each), rows["basis"].iloc[0]) for each in sectors
    )
    seen = [values[-1] if len(values) else np.nan for values in maxima]
    notes = [f"The sectors are those from which the {name} itself comes."] if fit.sectors else []
    if case is not None and findings.settings.hub_height is not None:
        notes.append("The largest seen is converted as the return values are.")
    yield Layout(
        f"{capital(name)} by sector",
        f"{_subject(findings, name, case)} by sector{findings.with_intervals}",
        _labels(fit, name),
        [
            _seen(findings, name, case, seen),
            *across(rows, "period", years, findings.further[name].digits, unit=_UNIT),
        ],
        notes=notes,
        stressed=[0],
    )


def _labels(fit: Findings, name: str) -> list[Column]:
    """A current is usually named by where it goes, so its table gives both."""
    labels = sector_labels((OMNI, *fit.sectors))
    if name == "current" and fit.sectors:
        towards = (f"{wrap(sector.centre + 180):.5g}" for sector in fit.sectors)
        labels.append(plain("Towards (°)", ["all", *towards]))
    return labels


def by_month(name: str, findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    case, fit = _design(findings, table), findings.further[name].analysis
    rows = _at(table, case).query("sector == 'omni'")
    spans = rows["months"].unique()
    seen = [largest_in_months(fit, span, basis=rows["basis"].iloc[0]) for span in spans]
    yield Layout(
        f"{capital(name)} by month",
        f"{_subject(findings, name, case)} by time of year{findings.with_intervals}",
        [plain("Months", spans)],
        [
            _seen(findings, name, case, seen),
            *across(rows, "period", years, findings.further[name].digits, unit=_UNIT),
        ],
    )


def waves_by_sector(name: str, findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """A table for each variable of the waves, with the return periods side by side."""
    fit = findings.further[name]
    for key, rows in table.groupby("variable", sort=False):
        variable = fit.source.describe(key)
        digits = 1 if key in WAVE_PERIODS else findings.digits
        yield Layout(
            f"{variable.symbol} with {name}",
            f"{wording.subject(variable)} at the peak of the {name} of each return period",
            _labels(fit, name),
            [
                column
                for period, block in rows.groupby("period")
                if period in findings.detailed_periods
                for column in share_columns(block, "", digits, variable.unit, years(period))
            ],
            stressed=[0],
        )


def summary(name: str, findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """Omni, with a row for each period."""
    case, fit, omni = _design(findings, table), findings.further[name], "sector == 'omni'"
    if case is None:
        heading = wording.heading(fit.source.describe())
        columns = [
            Column(
                heading,
                estimates(_at(table, None).query(omni)),
                findings.further[name].digits,
                _UNIT,
            )
        ]
    else:
        group = f"Wind speed at {case[0]:g} m ({_UNIT}), as a mean over"
        columns = [
            Column(span, estimates(_at(table, (case[0], length)).query(omni)), 1, _UNIT, group)
            for span, length in AVERAGING_SECONDS.items()
        ]
    waves = findings[f"waves_with_{name}"]
    for key, rows in () if waves is None else waves.query(omni).groupby("variable", sort=False):
        variable = fit.source.describe(key)
        digits = 1 if key in WAVE_PERIODS else findings.digits
        columns += share_columns(rows, "", digits, variable.unit, wording.heading(variable))
    yield Layout(
        f"Summary, {name}",
        f"Extreme {name}{'' if waves is None else ', and what comes at its peak'}"
        f"{findings.with_intervals}",
        [plain("Return period", map(years, fit.settings.periods))],
        columns,
        notes=[]
        if case is None
        else [n.text for n in findings.made("wind_values").notices if n.code == "wind.conversion"],
    )


def _text(name: str, findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    case = _design(findings, table)
    if case is not None and "months" not in table:
        yield from by_height(findings, table)
        if set(table["sector"]) == {OMNI.label}:
            return
    subject = _subject(findings, name, case).removesuffix(",")
    rows = _at(table, case)
    columns = across(rows, "period", years, findings.further[name].digits, unit=_UNIT)
    yield Layout("", subject + findings.with_intervals, answers.labels(rows), columns)


def _needs(name: str, findings: Findings) -> str | None:
    return None if name in findings.further and findings.further[name].has_whole_year else ""


def _months_need(name: str, findings: Findings) -> str | None:
    return None if name in findings.further and findings.further[name].is_seasonal else ""


def _entries(name: str) -> Iterator[TableEntry]:
    entry = partial(TableEntry, section=f"{name}_values", layers=(), text=partial(_text, name))
    yield entry(
        name=f"{name}_values",
        title=f"Extreme {name}",
        make=partial(_values, name, False),
        needs=partial(_needs, name),
        page=partial(by_sector, name),
        summary=partial(summary, name),
    )
    yield entry(
        name=f"{name}_seasonal_values",
        title=f"{capital(name)} by month",
        make=partial(_values, name, True),
        needs=partial(_months_need, name),
        asks=lambda findings: {} if findings.settings.months else {"sectors": 1},
        page=partial(by_month, name),
    )
    yield entry(
        name=f"waves_with_{name}",
        title=f"Waves with the {name}",
        make=partial(_waves, name),
        needs=partial(_needs, name),
        text=lambda findings, table: answers.associated(findings.further[name], table),
        page=partial(waves_by_sector, name),
    )


ENTRIES = (*_entries("wind"), *_entries("current"))
