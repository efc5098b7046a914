"""The tables of everyday conditions, which count all the sea states of an analysis's series."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nsev import joint, operations
from nsev.core import notices
from nsev.core.months import MONTHS
from nsev.core.records import WAVE_PERIODS, Series, record_seconds
from nsev.core.sectors import OMNI
from nsev.errors import FitError, InputError, SettingsError
from nsev.operations.scatter_tables import WIND_STEP
from nsev.operations.sea_states import YEAR, require_whole, wave_periods
from nsev.operations.wind_and_waves import PERCENTILES, periods_of_high_seas
from nsev.rates.statuses import Status
from nsev.settings.flows import WindSettings
from nsev.settings.keywords import Sectors
from nsev.tables import wording
from nsev.tables.criteria import sector_name
from nsev.tables.findings import Findings
from nsev.tables.layout import Cell, Column, Layout, plain
from nsev.tables.registry import TableEntry

SEVERE_PERIOD = 50
FATIGUE_EXPONENT = 4
_OMNI = f"months == '{YEAR}' and sector == '{OMNI.label}'"
_STATISTICS = {"mean": "Mean", "p10": "10%", "p50": "50%", "p90": "90%", "p99": "99%"}
_MOST_ROWS, _MOST_COLUMNS = 24, 14
_ROUNDED = "A dash means never, and 0.00 means under 0.005%."


def _at_site(make: Callable[..., pd.DataFrame], *, by_sector: bool = True) -> Callable[..., Any]:
    """Let a table take the sectors and the wind's settings, and nothing else."""

    def made(findings: Findings, **keywords: Any) -> pd.DataFrame:
        for name in keywords.keys() - {*WindSettings.names(), *(["sectors"] if by_sector else [])}:
            raise SettingsError(f"This table has no use for --{name.replace('_', '-')}. Omit it.")
        require_whole(findings.analysis.series)
        return make(findings.changed(**keywords))

    return made


def _sectors(findings: Findings, name: str) -> Sectors:
    sectors: Sectors = findings.further.get(name, findings).settings.sectors
    return sectors


def _of_each(make: Callable[..., pd.DataFrame], findings: Findings) -> pd.DataFrame:
    return _stacked(
        {
            name: make(series, sectors=_sectors(findings, name))
            for name, series in findings.everyday.items()
        }
    )


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["variable"]).reset_index(level=0).reset_index(drop=True)


def _waves_and_wind(findings: Findings) -> tuple[Series, Series]:
    if _wind_need(findings) is not None:
        raise InputError("This table needs waves and a wind. Fit again with --wind COLUMN.")
    return findings.everyday["hs"], findings.everyday["wind"]


def _scatter(findings: Findings) -> pd.DataFrame:
    if (lack := _scatter_need(findings)) is not None:
        raise InputError(f"A scatter table needs wave heights, and a period or a wind. {lack}")
    waves, sectors = findings.everyday["hs"], findings.settings.sectors
    tables = {kind: operations.scatter(waves, kind, sectors) for kind in wave_periods(waves)[:1]}
    if "wind" in findings.everyday:
        wind = findings.everyday["wind"]
        tables["wind"] = operations.scatter(waves, wind, sectors, step=WIND_STEP)
    return _stacked(tables)


def _sea_states_by_wind(findings: Findings) -> pd.DataFrame:
    waves, wind = _waves_and_wind(findings)
    table = operations.sea_states_by_wind(waves, wind, exponent=FATIGUE_EXPONENT)
    if not findings.has_whole_year:
        return table
    try:
        heights = _severe_heights(findings, table[["wind", "wind_low", "wind_high"]].to_numpy())
    except (FitError, InputError) as error:
        notices.warn("range.no_severe_sea", "There are no severe sea states.", str(error))
        return table
    table = table.assign(period=SEVERE_PERIOD, severe_hs=heights[:, 0])
    for kind in wave_periods(waves)[:1]:
        periods = periods_of_high_seas(waves, wind, table["wind"], table["severe_hs"])
        table[[f"severe_{kind}_{share}" for share in PERCENTILES]] = periods
    passed = table["largest_hs"] > np.fmax.reduce(heights, axis=1)
    causes = [table["severe_hs"].isna(), passed & (2 * waves.years <= SEVERE_PERIOD)]
    statuses = [Status.OUTSIDE.value, Status.BELOW_SEEN.value]
    return table.assign(status=np.select(causes, statuses, Status.OK.value))


def _severe_heights(findings: Findings, speeds: np.ndarray) -> np.ndarray:
    """The upper side of the contour, which is of the recorded wind, at winds of equal rarity."""
    recorded, wind = findings.further["wind"].analysis.series, findings.everyday["wind"]
    assert recorded is not None
    shares = 1 - np.geomspace(0.95, 1e-3, 40)
    here, there = (np.quantile(each.value, shares) for each in (wind, recorded))
    speeds = speeds * np.interp(speeds, here[here > 0], there[here > 0] / here[here > 0])
    with notices.collected():  # the section of contours has them
        contour = joint.contours(findings.analysis, recorded.source.variable, [SEVERE_PERIOD])
    if contour.empty:
        raise FitError(f"There is no {SEVERE_PERIOD}-year contour of wind and waves.")
    points = joint.design_points(contour, speeds.ravel().tolist())
    return np.asarray(points["value"].to_numpy().reshape(speeds.shape))


def _misalignment(findings: Findings) -> pd.DataFrame:
    return operations.misalignment(*_waves_and_wind(findings), _sectors(findings, "wind"))


def _need(findings: Findings) -> str | None:
    return None if findings.everyday else ""


def _scatter_need(findings: Findings) -> str | None:
    if "hs" not in findings.everyday:
        return ""
    has_other = "wind" in findings.everyday or wave_periods(findings.everyday["hs"])
    return None if has_other else "Fit a record that has a wave period, or give --wind."


def _wind_need(findings: Findings) -> str | None:
    return None if {"hs", "wind"} <= findings.everyday.keys() else ""


def _misalignment_need(findings: Findings) -> str | None:
    if _wind_need(findings) is None and all(s.has_direction for s in _waves_and_wind(findings)):
        return None
    return ""


def _region_names(findings: Findings, name: str, rows: pd.DataFrame) -> list[str]:
    """The month or the sector of each row, in words."""
    sectors = {s.label: sector_name(s) for s in findings.further.get(name, findings).sectors}
    return list(map(sectors.get, rows["sector"], rows["months"]))


def _digits(findings: Findings, name: str) -> int:
    return findings.further.get(name, findings).digits


def _short(findings: Findings, name: str) -> str:
    return name if name in findings.further else findings.source.describe().symbol[:7]


def statistics(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    for name, rows in table.groupby("variable", sort=False):
        variable, digits = findings.everyday[name].source.describe(), _digits(findings, name)
        headings = _STATISTICS | {"largest": "Largest"}
        for part, block in _by_month_and_sector(rows):
            columns = (plain(h, block[key], digits, variable.unit) for key, h in headings.items())
            yield Layout(
                f"Statistics, {_short(findings, name)}, {part}",
                f"{wording.subject(variable)} over all the time, by {part}",
                [plain(part.capitalize(), _region_names(findings, name, block))],
                [plain("Time (%)", 100 * block["share"], 1), *columns],
                notes=_directed(findings.everyday[name]) if part == "sector" else (),
                stressed=[0] if part == "month" else [],
            )


def _directed(series: Series) -> list[str]:
    share = np.average(~np.isnan(series.direction), weights=record_seconds(series.time))
    if share >= 0.995:
        return []
    return [
        f"The tables by sector count only the {share:.0%} of the time that has a direction. Among "
        "the extremes, a storm’s peak that has none may take that of the nearest record, and so "
        "the largest seen can be higher there."
    ]


def _by_month_and_sector(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The year stands with the months."""
    part = np.where(rows["sector"] == OMNI.label, "month", "sector")
    return iter(rows.groupby(part))


def non_exceedance(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    for name, rows in table.groupby("variable", sort=False):
        variable = findings.everyday[name].source.describe()
        # The page stops where next to no time is left, and the file has the rest.
        year = rows.query(_OMNI).set_index("level")["share"]
        rows = rows[rows["level"].isin(year.index[year.shift(fill_value=0) < 0.9995][:_MOST_ROWS])]
        rows = rows.assign(region=_region_names(findings, name, rows))
        levels = [f"{level:g}" for level in rows["level"].unique()]
        for part, block in _by_month_and_sector(rows):
            yield Layout(
                f"Time under {_short(findings, name)}, {part}",
                f"{wording.subject(variable)}: the share of each {part}’s time (%) at or under "
                "each level",
                [plain(wording.with_unit("Level", variable.unit), levels)],
                [
                    plain(region, 100 * shares["share"], 1)
                    for region, shares in block.groupby("region", sort=False)
                ],
            )


def _cells(rows: pd.DataFrame, every: pd.DataFrame) -> pd.DataFrame:
    """In percent, with the other variable down and all the heights across, and both totals."""
    heights = np.unique(every[["hs_low", "hs_high"]].drop_duplicates(), axis=0)
    classes, row = np.unique(rows[["low", "high"]], axis=0, return_inverse=True)
    place = row.ravel(), np.searchsorted(heights[:, 0], rows["hs_low"])
    cells, held = np.zeros((2, len(classes) + 1, len(heights) + 1))
    for grid, amount in (cells, 100 * rows["share"].to_numpy()), (held, 1):
        np.add.at(grid, place, amount)
        grid[:, -1] = grid.sum(axis=1)
        grid[-1] = grid.sum(axis=0)
    down, across = (
        [f"{low:g}–{high:g}".replace("–inf", " or more") for low, high in axis]
        for axis in (classes, heights)
    )
    return pd.DataFrame(np.where(held > 0, cells, np.nan), [*down, "All"], [*across, "All"])


def _scatter_layout(
    findings: Findings, name: str, cells: pd.DataFrame, labels: list[Column], sheet: str, of: str
) -> Layout:
    main = findings.source.describe()
    other = WAVE_PERIODS.get(name) or findings.everyday[name].source.describe()
    notes = [f"A class holds its lower edge. {_ROUNDED}"]
    if name in WAVE_PERIODS:
        notes.append(
            "A record’s period comes in steps, so each is spread over the span that it stands for."
        )
    heights = wording.heading(main)
    return Layout(
        f"{sheet}, {other.symbol if name in WAVE_PERIODS else name}",
        f"The share of the time (%) by {wording.listed(map(wording.spelt_out, (main, other)))}{of}",
        [*labels, plain(wording.heading(other), cells.index)],
        [Column(key, list(map(Cell, cells[key])), 2, group=heights) for key in cells],
        notes=notes,
        stressed=np.flatnonzero(cells.index == "All").tolist(),
    )


def scatter(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    for name, rows in table.query(_OMNI).groupby("variable", sort=False):
        lows = np.unique(rows["hs_low"])
        if len(lows) > _MOST_COLUMNS:  # the highest seas share an open class, to fit the page
            last = lows[_MOST_COLUMNS - 2]
            highs = rows["hs_high"].where(rows["hs_low"] < last, np.inf)
            rows = rows.assign(hs_low=rows["hs_low"].clip(upper=last), hs_high=highs)
        yield _scatter_layout(findings, name, _cells(rows, rows), [], "Scatter", "")


def scatter_by_region(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    """One table after another: of the sectors, which add up to 100%, and of each month."""
    for name, every in table.groupby("variable", sort=False):
        every = every.assign(region=_region_names(findings, "hs", every))
        parts = {
            "sector": every[every["sector"] != OMNI.label],
            "month": every[every["months"].isin(MONTHS)],
        }
        for part, rows in ((part, rows) for part, rows in parts.items() if len(rows)):
            blocks = {key: _cells(own, every) for key, own in rows.groupby("region", sort=False)}
            cells = pd.concat(blocks)
            labels = [plain(part.capitalize(), cells.index.get_level_values(0))]
            of = ", in each month" if part == "month" else ", and by the sector of the waves"
            cells = cells.droplevel(0)
            yield _scatter_layout(findings, name, cells, labels, f"Scatter by {part}", of)


def _bands(findings: Findings, rows: pd.DataFrame) -> Column:
    heading = wording.heading(findings.everyday["wind"].source.describe())
    return plain(heading, (f"{row.wind_low:g}–{row.wind_high:g}" for row in rows.itertuples()))


def sea_states(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    main, kinds = findings.source.describe(), wave_periods(findings.everyday["hs"])

    def sea(name: str, group: str, periods: dict[str, str]) -> Iterator[Column]:
        status = table["status"] if name == "severe" else [Status.OK.value] * len(table)
        cells = [
            Cell(hs, status=mark) for hs, mark in zip(table[f"{name}_hs"], status, strict=True)
        ]
        yield Column(wording.heading(main), cells, findings.digits, main.unit, group)
        for key, heading in periods.items():
            yield Column(heading, list(map(Cell, table[f"{name}_{key}"])), 1, "s", group)

    ranges = {
        f"{kind}_{share}": f"{WAVE_PERIODS[kind].symbol} {share[1:]}% (s)"
        for kind in kinds[:1]
        for share in PERCENTILES
    }
    lumped = {kind: wording.heading(WAVE_PERIODS[kind]) for kind in [*kinds[:1], *kinds[-1:]]}
    columns = [
        plain("Time (%)", 100 * table["share"], 2),
        plain(f"Largest {wording.heading(main)}", table["largest_hs"], findings.digits, main.unit),
        *sea("normal", "Normal sea state", ranges),
    ]
    notes = ["The normal sea state has the mean height in its band of wind."]
    if "severe_hs" in table:
        columns += sea("severe", f"Severe sea state, {SEVERE_PERIOD} years", ranges)
        notes.append(
            f"The severe one lies on the {SEVERE_PERIOD}-year contour of wind and waves, at the "
            "middle of the band. Its periods are scaled from high seas of the same age."
        )
    notes.append(
        "The last does the fatigue damage of all the band’s seas, if damage follows the number of "
        f"waves and the power {FATIGUE_EXPONENT} of their height. That fails near a resonance."
    )
    yield Layout(
        "Sea states by wind",
        "Sea states for each band of wind speed",
        [_bands(findings, table)],
        [*columns, *sea("fatigue", "Equal fatigue damage", lumped)],
        notes=notes,
    )


def misalignment(by_sector: bool, findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    rows = table[(table["sector"] != OMNI.label) == by_sector]
    if rows.empty:
        return
    keys = ["sector", "wind_low", "wind_high"]
    cells = 100 * rows.pivot_table("share", keys, "misalignment", "sum", sort=False)
    index, group = cells.index.to_frame(), "Waves’ direction less the wind’s (°)"
    names = _region_names(findings, "wind", index.assign(months=YEAR))
    yield Layout(
        "Misalignment by sector" if by_sector else "Misalignment",
        "The share of the time (%) by wind speed and the angle between waves and wind",
        [*([plain("Wind’s sector", names)] if by_sector else []), _bands(findings, index)],
        [
            Column(f"{key:g}".replace("-", "−"), list(map(Cell, cells[key])), 2, group=group)
            for key in sorted(cells)
        ],
        notes=[f"Each column is the middle of a class of 30°. {_ROUNDED}"],
    )


_entry = partial(TableEntry, layers=(), section="statistics", needs=_need)
ENTRIES = (
    _entry(
        name="statistics",
        title="Everyday conditions",
        make=_at_site(partial(_of_each, operations.statistics)),
        text=statistics,
    ),
    _entry(
        name="non_exceedance",
        title="Non-exceedance",
        make=_at_site(partial(_of_each, operations.non_exceedance)),
        text=non_exceedance,
    ),
    _entry(
        name="scatter",
        title="Scatter tables",
        make=_at_site(_scatter),
        needs=_scatter_need,
        text=scatter,
        sheets=scatter_by_region,
    ),
    _entry(
        name="sea_states_by_wind",
        title="Wind and waves together",
        section="",
        make=_at_site(_sea_states_by_wind, by_sector=False),
        needs=_wind_need,
        text=sea_states,
    ),
    _entry(
        name="misalignment",
        title="Misalignment",
        section="sea_states_by_wind",
        make=_at_site(_misalignment),
        needs=_misalignment_need,
        text=partial(misalignment, False),
        sheets=partial(misalignment, True),
    ),
)
