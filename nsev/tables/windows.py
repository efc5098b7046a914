"""Weather windows: the report's standard set, and how any are laid out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from nsev import operations
from nsev.core import notices
from nsev.core.months import MONTHS
from nsev.core.records import BRIDGED_HOURS, HOUR, Series, has_dates, record_seconds
from nsev.core.steepness import metres_per_unit
from nsev.core.units import unknown_unit
from nsev.errors import InputError
from nsev.operations.sea_states import YEAR
from nsev.operations.windows import PERCENTILES, limited_variable
from nsev.tables import wording
from nsev.tables.findings import Findings
from nsev.tables.layout import Cell, Column, Layout, plain
from nsev.tables.registry import TableEntry

_METRES, _HOURS = (1, 1.5, 2, 2.5, 3), (12, 24, 48)
_WITH_WIND = (2, 12)  # in metres, and in m/s
DEFINITIONS = (
    "Work can start if every variable stays strictly under its limit for the whole duration, which "
    "is rounded up to whole records.",
    "The wait runs from any time in the month to the next such start. It leaves out the work "
    "itself, and is 0 if work can start at once.",
    "A gap in the record is neither calm nor storm. Intervals come from resampling whole years.",
)


def _need(findings: Findings) -> str | None:
    waves = findings.everyday.get("hs")
    if waves is None or not has_dates(waves.source.calendar):
        return ""
    if reason := unknown_unit(findings.analysis.storms):
        return reason
    if np.median(record_seconds(waves.time)) > BRIDGED_HOURS * HOUR:
        return f"They need a sea state at least every {BRIDGED_HOURS} hours."
    return None


def _series(findings: Findings) -> Series:
    """The waves, with the wind at the height of the other everyday tables."""
    return replace(findings.everyday["hs"], further=findings.everyday_flows)


def _standard(
    findings: Findings,
    months: str | None = None,
    confidence: float | None = None,
    hub_height: float | None = None,
) -> pd.DataFrame:
    if (lack := _need(findings)) is not None:
        raise InputError(f"Weather windows need a dated series of wave heights. {lack}")
    series = _series(findings.changed(hub_height=hub_height))
    unit = metres_per_unit(series.source) or 1
    limits = [{"hs": float(f"{metres / unit:.2g}")} for metres in _METRES]
    if "wind" in series.further:
        limits.append({"hs": float(f"{_WITH_WIND[0] / unit:.2g}"), "wind": _WITH_WIND[1]})
    make = partial(
        operations.weather_windows,
        series,
        limits,
        _HOURS,
        confidence=confidence or findings.settings.confidence,
        seed=findings.settings.seed,
    )
    campaigns = [span for span in findings.settings.months or () if span not in MONTHS]
    with notices.collected():  # nobody chose these limits, and their status says if one is not met
        tables = [make(months=months)]
        if campaigns and months is None:
            tables.append(make(months=campaigns))
    return pd.concat(tables, ignore_index=True)


def by_duration(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """For each duration, the chance of starting and then the mean wait, by month and limits."""
    intervals = f", with {wording.confidence(findings.settings)} intervals"
    titles = {
        "share": ("Starts", "The share of the time (%) at which {:g} hours of work can start"),
        "mean_wait": ("Waits", "The mean wait in hours until {:g} hours of work can start"),
    }
    for hours, rows in _with_limits(_series(findings), table).groupby("duration"):
        months = list(rows["months"].unique())
        for name, (sheet, title) in titles.items():
            yield Layout(
                f"{sheet}, {hours:g} hours",
                title.format(hours) + intervals,
                [plain("Months", months)],
                [_column(key, block, name) for key, block in rows.groupby("limits", sort=False)],
                stressed=[i for i, label in enumerate(months) if label == YEAR],
            )


def by_case(series: Series, table: pd.DataFrame, confidence: float) -> Iterator[Layout]:
    """A table for each set of limits and duration."""
    for (limits, hours), rows in _with_limits(series, table).groupby(
        ["limits", "duration"], sort=False
    ):
        alpha = rows["alpha"].iloc[0]
        factor = f", times an alpha factor of {alpha:g}" if alpha < 1 else ""
        yield Layout(
            "",
            f"{hours:g} hours with {limits}{factor}, with {100 * confidence:g}% intervals",
            [plain("months", rows["months"])],
            [
                _column("can start (%)", rows, "share"),
                _column("mean wait (h)", rows, "mean_wait"),
                *(plain(f"{100 * p:g}% (h)", rows[name], 0) for name, p in PERCENTILES.items()),
                plain("years", rows["years"], 0),
            ],
        )


def _with_limits(series: Series, table: pd.DataFrame) -> pd.DataFrame:
    """With each row's limits in words, as in `Hs < 2 m`."""
    limits = table.loc[:, "months":"duration"].iloc[:, 1:-1]
    variables = {name: limited_variable(series, name)[2] for name in limits}
    words = {n: n if n in series.further else wording.short_name(v) for n, v in variables.items()}

    def in_words(row: pd.Series) -> str:
        return " and ".join(
            f"{words[name]} < {limit:g} {variables[name].unit}".strip()
            for name, limit in row.dropna().items()
        )

    return table.assign(limits=limits.apply(in_words, axis=1))


def _column(heading: str, rows: pd.DataFrame, name: str) -> Column:
    numbers = rows[[name, f"{name}_lower", f"{name}_upper"]] * (100 if name == "share" else 1)
    # That the longest waits are estimated does not bear on the share.
    status = rows["status"].replace({"cut_short": "ok"}) if name == "share" else rows["status"]
    return Column(heading, list(map(Cell, *numbers.to_numpy(float).T, status)), 0)


ENTRY = TableEntry(
    name="weather_windows",
    title="Weather windows",
    make=_standard,
    needs=_need,
    text=by_duration,
    layers=(),
)
