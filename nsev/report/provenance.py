"""What a report says of where its record came from, and of what was done to it."""

import numpy as np

from nsev.calibration import Calibration
from nsev.calibration.result import STEP
from nsev.calibration.scaling import HEIGHT_FACTOR
from nsev.core.provenance import is_intact
from nsev.core.records import Source, Step
from nsev.tables import wording
from nsev.tables.findings import Findings

_MOST_FILES_NAMED = 3


def file_names(source: Source) -> str:
    if len(source.files) > _MOST_FILES_NAMED:
        return f"{source.files[0]} and {len(source.files) - 1:,} more files"
    return ", ".join(source.files)


def was_changed(findings: Findings) -> bool:
    """Whether the record was changed in Python, by something that is not among its steps."""
    return not is_intact(findings.analysis.storms)


def steps(findings: Findings) -> list[str]:
    """Each step in words, in order."""
    told = [_step(step, findings.source) for step in findings.source.steps]
    if was_changed(findings):
        told.insert(1, "changed in Python, at this point or later, in a way that is not recorded")
    return [wording.capital(text) for text in told]


def data_notes(findings: Findings) -> list[str]:
    """The reader describes the files, so a record that has changed since is described first."""
    source, analysis = findings.source, findings.analysis
    notes = [
        notice.message
        for notice in source.notices
        if notice.level == "note" and not notice.code.startswith("input.calibration")
    ]
    if not (was_changed(findings) or any(s.name in (STEP, HEIGHT_FACTOR) for s in source.steps)):
        return notes
    record = analysis.storms if analysis.series is None else analysis.series
    top = int(np.argmax(record.value))
    kind = "storms" if analysis.series is None else "sea states"
    text = (
        f"As fitted, the record has {len(record):,} {kind} in {record.years:.4g} years, and the "
        f"largest is {f'{record.value[top]:.4g} {source.unit}'.strip()}"
    )
    if record.time is not None:
        text += f", at {source.format_times(record.time[[top]])[0]}"
    # The files' own largest value would read as a second answer to one question.
    notes = [note for note in notes if not note.startswith("The largest is ")]
    if was_changed(findings):
        return [f"{text}. It was changed in Python: what follows may be of its files.", *notes]
    return [f"{text}.", *notes]


def _step(step: Step, source: Source) -> str:
    if step.name == STEP:
        calibration = Calibration(step)
        measured = file_names(calibration.measured) or "measurements given in Python"
        return f"calibrate to {measured}, with a {calibration.relation.form}"
    if step.name == HEIGHT_FACTOR:
        return f"multiply the heights by {step.results['factor']:g}"
    return f"read {file_names(source)}" if step.name == "read" else step.name
