"""`nsev inspect --calibrate`: a hindcast against measurements, with no fit."""

from collections.abc import Sequence
from typing import Any

from nsev import readers
from nsev.calibration import Calibration, calibrate
from nsev.cli.terminal import table_text, wrapped
from nsev.core import notices
from nsev.settings.calibration import CalibrationOptions
from nsev.tables.calibration import calibration_layouts


def calibration_of(
    files: Any, reading: dict[str, Any], measured: Sequence[str], options: CalibrationOptions
) -> Calibration:
    with notices.collected():  # the survey of the files has said it all
        hindcast: Any = readers.read(files, **reading)
    return calibrate(hindcast, measured, **options.given)


def calibration_text(calibration: Calibration) -> str:
    said = [
        "The measurements:",
        *calibration.measured.notes,
        *calibration.measured.warnings,
        "",
        *notices.texts(calibration.notices, "note"),
    ]
    tables = map(table_text, calibration_layouts(calibration, calibration.table()))
    return "\n\n".join(["\n".join(wrapped(said)), *tables])


def calibration_json(calibration: Calibration) -> dict[str, Any]:
    table = calibration.table()
    return {
        "form": calibration.relation.form,
        "matching": calibration.matching._asdict(),
        "scores": calibration.step.results["scores"],
        "relation": table[table["of"] == ""].dropna(axis=1, how="all").to_dict("records"),
        "notes": notices.texts(calibration.notices, "note"),
        "warnings": notices.texts(calibration.notices, "warning"),
    }
