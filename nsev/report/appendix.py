"""The tables of the report's appendix."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from nsev.core.sectors import OMNI
from nsev.tables import criteria
from nsev.tables.comparison import comparison_table
from nsev.tables.findings import Findings
from nsev.tables.layout import Cell, Column, Layout, estimates, plain
from nsev.tables.wording import with_unit, years

_LARGEST_STORMS = 10
_VARIED = {"threshold_quantile": "Quantile", "threshold": "Threshold", "storm_gap": "Gap (hours)"}


def appendix_tables(findings: Findings) -> dict[str, Layout]:
    tables = [_largest_storms(findings)]
    if findings.has_whole_year:
        tables += [
            comparison_table(findings.comparison, findings.digits),
            *_other_estimates(findings),
        ]
    for against in ("threshold", "gap"):
        if (table := findings[f"{against}_stability"]) is not None:
            tables.append(_stability(findings, against, table))
    return {table.name: table for table in tables}


def _largest_storms(findings: Findings) -> Layout:
    analysis, storms = findings.analysis, findings.analysis.storms
    largest = np.argsort(-storms.value, kind="stable")[:_LARGEST_STORMS]
    periods = analysis.return_period(storms.value[largest].tolist(), sectors=1)["period"]
    columns = []
    if storms.time is not None:
        columns.append(plain("Time of peak", storms.source.format_times(storms.time[largest])))
    peak = with_unit("Peak", storms.source.unit)
    columns.append(plain(peak, storms.value[largest], findings.digits))
    if findings.has_direction:
        columns.append(plain("From (°)", storms.direction[largest], 0))
    if storms.duration is not None:
        columns.append(plain("Duration (hours)", storms.duration[largest], 0))
    title = "The largest storms"
    if findings.has_whole_year:
        columns.append(plain("Return period (years)", periods[: len(largest)]))
        title += ", and the return period of each"
        if findings.has_direction:
            title += " from any direction"
    ranks = plain("Rank", map(str, range(1, len(largest) + 1)))
    return Layout("largest", title, [ranks], columns)


def _other_estimates(findings: Findings) -> Iterator[Layout]:
    settings = findings.settings
    if findings.sectors and findings.basis != "storm_peak":
        yield replace(criteria.sector_values(findings, "storm_peak"), name="storm_peaks")
    if settings.bootstrap > 1:
        median = {"Median": "value"} if settings.table.estimator == "median" else {}
        rows = findings.headline[findings.headline["period"].isin(findings.design_periods)]
        yield Layout(
            "estimators",
            f"{findings.subject} by each estimator",
            criteria.sector_labels((OMNI, *findings.sectors))[:1],
            [
                Column(name, list(map(Cell, block[column])), findings.digits, group=years(period))
                for period, block in rows.groupby("period")
                for name, column in (median | {"MQ": "mq", "QM": "qm"}).items()
            ],
            notes=[
                f"Each of the {settings.tail.replicates} has its own return value. Half lie above "
                "the median, and MQ is their mean. QM averages their risk instead, so it counts "
                "the uncertainty of the model as risk, and is usually the highest."
            ],
            stressed=[0],
        )


def _stability(findings: Findings, against: str, table: pd.DataFrame) -> Layout:
    varied = table.columns[0]
    # A refit's status is a sentence, of which the first says what went wrong.
    table = table.assign(status=table["status"].str.split(r"\. ").str[0])
    first = table.drop_duplicates(varied)
    labels = first[varied].map("{:,.10g}".format) + np.where(first["used"], ", as used", "")
    shapes = first[["shape", "shape_lower", "shape_upper"]].to_numpy(float)
    design = table[table["period"].isin(findings.design_periods)].astype({"value": float})
    columns = []
    for period, rows in design.groupby("period"):
        columns.append(Column("Value", estimates(rows), findings.digits, group=years(period)))
        if (rows["noise"] > 0).any():
            noise = list(map(Cell, rows["noise"].astype(float)))
            columns.append(Column("Noise", noise, findings.digits + 1, group=years(period)))
    what = "the threshold" if against == "threshold" else "the gap between storms"
    return Layout(
        f"{against}_stability",
        f"Shape and omni {with_unit('values', findings.source.unit)} against {what}",
        [plain(_VARIED[varied], labels)],
        [
            plain("Storms", first["storms"].astype(float), 0),
            plain("Exceedances", first["exceedances"].astype(float), 0),
            Column("Shape", [Cell(*shape) for shape in shapes], 2),
            *columns,
        ],
        stressed=np.flatnonzero(first["used"]).tolist(),
    )
