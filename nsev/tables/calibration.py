"""The tables of a calibration: its relation, its scores, and what it does to the design values."""

from collections.abc import Iterator

import pandas as pd

from nsev.analysis.refits import uncalibrated
from nsev.calibration import Calibration
from nsev.errors import SettingsError
from nsev.tables import wording
from nsev.tables.findings import Findings
from nsev.tables.layout import Cell, Column, Layout, across, plain
from nsev.tables.registry import TableEntry

_OF = {"sea_states": "Sea states", "storm_peaks": "Storm peaks"}
_RECORDS = {"hindcast": "Without calibration", "calibrated": "With calibration"}
_SCORES_NOTE = (
    "The bias is hindcast minus measured. The scatter index is the standard deviation of that "
    "difference, over the measured mean. The scores after are on the data that were fitted."
)


def calibration_layouts(
    calibration: Calibration, table: pd.DataFrame, digits: int = 1
) -> Iterator[Layout]:
    """The scores, and then the relation, from the calibration's `table`."""
    unit, rows = calibration.hindcast.unit, dict(list(table.groupby("quantity")))

    def score(name: str, heading: str, digits: int, times: float = 1) -> Iterator[Column]:
        for when in ("before", "after"):
            cells = list(map(Cell, times * rows[name][when]))
            yield Column(wording.capital(when), cells, digits, group=heading)

    def estimates(name: str) -> list[Cell]:
        return [Cell(*row) for row in rows[name][["value", "lower", "upper"]].to_numpy()]

    yield Layout(
        "Calibration scores",
        "The hindcast against the measurements, before and after calibration",
        [plain("Of", rows["bias"]["of"].map(_OF))],
        [
            plain("Number", rows["bias"]["count"].astype(float), 0),
            *score("bias", wording.with_unit("Bias", unit), digits + 1),
            *score("relative_bias", "Bias (%)", 1, 100),
            *score("scatter_index", "Scatter index", 3),
            *score("correlation", "Correlation", 3),
        ],
        notes=[_SCORES_NOTE],
    )
    is_directional = calibration.relation.is_directional
    yield Layout(
        "Calibration",
        "The calibration" + (", in a storm from the usual directions" if is_directional else ""),
        [plain(wording.with_unit("Hindcast", unit), map("{:g}".format, rows["factor"]["height"]))],
        [
            Column("Factor", estimates("factor"), 3),
            Column(wording.with_unit("Becomes", unit), estimates("calibrated_height"), digits + 1),
        ],
        notes=["The intervals come from resampling the storms of the overlap."],
    )
    if is_directional:
        yield Layout(
            "Calibration by direction",
            "The further factor by direction",
            [plain("From (°)", map("{:g}".format, rows["factor_by_direction"]["direction"]))],
            [Column("Factor", estimates("factor_by_direction"), 3)],
        )


def _calibration_of(findings: Findings) -> Calibration:
    if findings.analysis.calibration is None:
        raise SettingsError("This analysis was not calibrated. Fit it with --calibrate FILE.")
    return findings.analysis.calibration


def _relation(findings: Findings, confidence: float | None = None) -> pd.DataFrame:
    return _calibration_of(findings).table(
        findings.settings.changed(confidence=confidence).confidence
    )


def _layouts(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    return calibration_layouts(_calibration_of(findings), table, findings.digits)


def _page(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    if (effect := findings["calibration_effect"]) is not None:
        yield from _effect_layouts(findings, effect)
    yield from _layouts(findings, table)


def _effect(findings: Findings, periods: list[float] | None = None) -> pd.DataFrame:
    """The omni values, and those of the same fit to the hindcast as it was read."""
    _calibration_of(findings)
    fits = uncalibrated(findings.analysis, findings.jobs), findings.analysis
    tables = {
        name: fit.return_values(periods, 1).query("basis == 'storm_peak'")
        for name, fit in zip(_RECORDS, fits, strict=True)
    }
    table = pd.concat(tables, names=["record"]).reset_index(level=0).reset_index(drop=True)
    return table[["record", "sector", "period", "value", "lower", "upper", "status"]]


def _effect_layouts(findings: Findings, table: pd.DataFrame) -> Iterator[Layout]:
    factor = findings.settings.height_factor
    before, after = (table.loc[table["record"] == name, "value"].to_numpy() for name in _RECORDS)
    yield Layout(
        "Effect of calibration",
        f"{findings.subject}, omni, without and with calibration{findings.with_intervals}",
        [plain("Return period", map(wording.years, table["period"].unique()))],
        [
            *across(table, "record", _RECORDS.__getitem__, findings.digits),
            plain("Change (%)", 100 * (after / before - 1), 1),
        ],
        notes=[f"Both include the stated factor of {factor:g}."] if factor != 1 else [],
    )


def _effect_needs(findings: Findings) -> str | None:
    if findings.analysis.calibration is None or not findings.has_whole_year:
        return ""
    return "Fit the series, and not its storms." if findings.analysis.series is None else None


ENTRIES = (
    TableEntry(
        name="calibration",
        title="Calibration",
        make=_relation,
        needs=lambda findings: "" if findings.analysis.calibration is None else None,
        text=_layouts,
        page=_page,
        layers=(),
    ),
    TableEntry(
        name="calibration_effect",
        title="Values without calibration",
        make=_effect,
        needs=_effect_needs,
        text=_effect_layouts,
        page=lambda findings, table: (),
        layers=(),
        slow=True,
    ),
)
