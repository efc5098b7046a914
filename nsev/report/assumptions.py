"""What a design basis says of its site and data, and what its numbers mean."""

from datetime import date

import numpy as np

from nsev.core.positions import Position
from nsev.diagnostics.coverage import measured_coverage
from nsev.report.provenance import file_names, was_changed
from nsev.report.rerun import is_example
from nsev.tables import kinds, wording
from nsev.tables.findings import Findings
from nsev.tables.registry import TABLES

_EXAMPLE = "NORA10 hindcast, from MET Norway under CC BY 4.0"


def facts(findings: Findings) -> dict[str, str]:
    """The title block. The user's word goes before the file's."""
    given, source = findings.project, findings.source
    known = _EXAMPLE if is_example(source) else source.site.product or source.site.title
    hub = findings.settings.hub_height
    data, files = given.data_source or known, file_names(source)
    data = f"{data} ({files})" if data and files else data or files
    changes = ["changed in Python"] if was_changed(findings) else []
    if calibration := findings.analysis.calibration:
        changes.append(f"calibrated to {file_names(calibration.measured) or 'measurements'}")
    entries = {
        "Project": given.project,
        "Site": given.site or source.site.name,
        "Position": given.position or findings.settings.position or _position(source.site.position),
        "Water depth": findings.depth,
        "Hub height": hub and f"{hub:g} m",
        "Datum": findings.settings.datum,
        "Data source": ", ".join(filter(None, [data, *changes])),
        "Period": _period(findings),
        "Revision": given.revision,
        "Date of issue": issue_date(findings),
    }
    return {name: str(text) for name, text in entries.items() if text}


def issue_date(findings: Findings) -> str:
    return findings.project.issue_date or date.today().isoformat()


def definitions(findings: Findings) -> dict[str, str]:
    settings, source = findings.settings, findings.source
    entries = {
        "Return period": "Storms exceed the T-year value once in T years, on average."
        if settings.period_definition == "recurrence"
        else "The largest storm of a year exceeds the T-year value in one year in T.",
    }
    entries["Record"] = _record(findings)
    if findings.has_direction:
        comes = "waves come" if source.is_wave_height else "storm comes"
        entries["Direction"] = f"Where the {comes} from, in degrees clockwise from north."
        if source.convention != "from":
            entries["Direction"] += (
                f" The input’s own directions were read as “{source.convention}”, and converted."
            )
        for name in findings.further:
            entries["Direction"] += f" The {name} too is named by where it comes from."
    if findings.sectors:
        entries["Sectors"] = (
            "Each is named by its centre. A direction on an edge belongs to the sector that starts "
            "there. Omni is all directions together. "
            f"In these tables {wording.basis_meaning(findings.basis, source)}."
        )
        entries["Composite period"] = (
            "The return period of a storm that exceeds any one of a set of sector values. For N "
            "sectors it is roughly 1/N of their own period. It is longer where one storm exceeds "
            "several, and can be far shorter at long periods, where the fit is unsure which sector "
            "is the worst."
        )
    noted = [n.text for n in source.notices if (n.level, n.audience) == ("note", "client")]
    if assumed := [text for text in noted if text not in findings.calibration_notes]:
        entries["Reading the input"] = " ".join(assumed)
    entries["Method"] = " ".join(
        [
            "A generalised Pareto tail is fitted to storm peaks.",
            *wording.method_for_client(settings),
        ]
    )
    if settings.conditions:
        fitted = f"The model varies with {wording.listed(settings.covariates)}."
        entries["Method"] = " ".join([entries["Method"], fitted, *wording.conditions(settings)])
    entries["Kinds of storm"] = " ".join(kinds.in_brief(findings))
    if settings.bootstrap > 1:
        entries["Intervals"] = _intervals(findings)
    told: set[str] = set()
    for entry in TABLES.values():
        said = (n for n in findings.made(entry.name).notices if not n.code.startswith("left_out"))
        notes = [n.text for n in said if (n.level, n.audience) == ("note", "client")]
        entries[entry.title] = " ".join(note for note in notes if note not in told)
        told.update(notes)
    return {name: kept for name, text in entries.items() if (kept := wording.for_client(text))}


def _record(findings: Findings) -> str:
    source, storms = findings.source, findings.analysis.storms
    text = (
        "The input is taken to be right: no value or interval allows for an error of the hindcast "
        "or the instrument."
    )
    if findings.analysis.calibration is not None:
        text = (
            "The hindcast is calibrated to measurements, which are taken to be right: no interval "
            "allows for a bias of the instrument. The hindcast’s error is taken to be the same in "
            "all its years."
        )
    if (factor := findings.settings.height_factor) != 1:
        text += (
            f" Every wave height, observed or fitted, is then multiplied by a stated {factor:g}, "
            "and every wave period by its root. That allowance has no uncertainty of its own."
        )
    if findings.wind_profile is None and findings.analysis.calibration is None:
        text += " Nothing is converted to another averaging time."
    if step := source.reading.step_hours:
        text += f" The input has a value every {step:.3g} h."
    if storms.level is not None:
        text += (
            " Only spells above a certain level count as storms, so a return value that is too "
            "low to be a storm cannot be given."
        )
    return text


def _intervals(findings: Findings) -> str:
    settings = findings.settings
    text = (
        f"An interval spans the middle {wording.confidence(settings)} of the values that the "
        f"{settings.tail.replicates} give. It is the uncertainty of the return value, not the "
        "spread of the largest storm in that many years."
    )
    text = f"{text} {settings.tail.interval_note}".strip()
    if not findings.source.is_wave_height:  # the trials were of waves
        return text
    if coverage := measured_coverage(settings):
        return (
            f"{text} In {coverage.trials:,} simulated records of waves, this method’s 95% "
            f"interval held the true omni value in {coverage.omni:.0%} of them, and lay wholly "
            f"below it in {coverage.too_low:.0%}. It held {coverage.populated:.0%} of the "
            f"storm-peak values of 45° sectors, or {coverage.sparse:.0%} where under 20 storms "
            "exceed the threshold. "
            "Those trials had default settings, and a return period of 100 times the record."
        )
    return (
        f"{text} How often this method’s interval holds the true value has not been measured; "
        "other bootstrap intervals fall well short of their level."
    )


def _position(position: Position | None) -> str | None:
    if not position:
        return None
    latitude, longitude = position[0], (position[1] + 180) % 360 - 180
    return f"{abs(latitude):.4f}° {'NS'[latitude < 0]}, {abs(longitude):.4f}° {'EW'[longitude < 0]}"


def _period(findings: Findings) -> str:
    analysis, storms = findings.analysis, findings.analysis.storms
    observed = f"{storms.years:,.1f} years observed, with {len(storms):,} storms"
    ends = [storms.source.reading.first, storms.source.reading.last]
    times = storms.time if analysis.series is None else analysis.series.time
    if times is not None and ((analysis.series and not findings.is_gauge) or not all(ends)):
        ends = list(storms.source.format_times(np.array([times.min(), times.max()])))
    return f"{ends[0]} to {ends[1]}: {observed}" if all(ends) else observed
