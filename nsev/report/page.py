"""The report as one HTML page: the design basis, and then its appendix."""

import base64
import math
import re
import struct
from collections.abc import Mapping
from itertools import groupby
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup, escape

from nsev.diagnostics.stability import refit_resamples
from nsev.report import provenance
from nsev.report.appendix import appendix_tables
from nsev.report.assumptions import issue_date
from nsev.report.document import Document
from nsev.report.rerun import rerun_command, setting_text
from nsev.settings.analysis import Settings
from nsev.tables import kinds, windows, wording
from nsev.tables.findings import Findings
from nsev.tables.layout import Column, Layout

# Widths in digits of a table's font: of an A4 page, and of the padding of a cell.
_PAGE_WIDTH = 108
_PADDING = 1.3
_SMALL = 0.82
# What can follow a flag and is no word of the sentence. Quotes have been escaped by then.
_ARGUMENT = r"&#39;[^& ]+&#39;|(?:-?\d[\d,.]*|[A-Z]{2,}|[a-z]+(?:,[a-z]+)+|deep|season)\b"
_CODE = re.compile(
    rf"`([^`]{{1,60}})`|(?<![\w-])((?:nsev values )?--[a-z][a-z-]*(?: (?:{_ARGUMENT}))?)"
)


def render_page(findings: Findings, document: Document, images: Mapping[str, bytes]) -> str:
    """The page, with the PNG images inside it. Whatever came from a user's file is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("nsev.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "fixed": lambda value, digits: _minus(wording.fixed(value, digits)),
        "count": "{:,.0f}".format,
        "plain": lambda value: _minus(f"{value:,.10g}"),
        "minus": _minus,
        "prose": _prose,
        "css_text": _css_text,
        "composite": _composite,
        "about": wording.about,
        "listed": wording.listed,
        "capital": wording.capital,
        "folded": lambda table: table.folded(_PAGE_WIDTH, _width),
        "share_of_page": _share_of_page,
        "headings": _headings,
        "marks": _marks,
        "interval_width": _interval_width,
    }
    analysis, settings = findings.analysis, findings.settings
    return environment.get_template("report.html").render(
        findings=findings,
        document=document,
        two_kinds=kinds.in_full(findings),
        two_kinds_in_brief=kinds.in_brief(findings),
        footer=_footer(findings),
        appendix=appendix_tables(findings),
        analysis=analysis,
        settings=settings,
        storms=analysis.storms,
        undirected=findings.has_direction and np.isnan(analysis.storms.direction).any(),
        source=findings.source,
        basis_word=wording.basis_word(findings.basis, findings.source),
        confidence=wording.confidence(settings),
        window_terms=windows.DEFINITIONS,
        open_interval=wording.OPEN_INTERVAL,
        file_names=provenance.file_names(findings.source),
        provenance=provenance,
        exceedances=analysis.resamples()["exceedances"].iloc[0],
        refit_resamples=refit_resamples(settings),
        command=rerun_command(analysis),
        all_settings=_all_settings(settings),
        images={name: _image(image) for name, image in images.items()},
    )


def _footer(findings: Findings) -> str:
    """What each printed page says of the document that it belongs to."""
    project = findings.project
    revision = project.revision and f"revision {project.revision}"
    return ", ".join(filter(None, (project.project, project.site, revision, issue_date(findings))))


def _minus(text: str) -> str:
    return text.replace("-", "−")


def _prose(text: str) -> Markup:
    """Escaped text, whose flags and commands are set as code."""
    return Markup(_CODE.sub(r"<code>\1\2</code>", str(escape(text))))


def _css_text(text: str) -> Markup:
    """The inside of a CSS string, with every character escaped."""
    return Markup("".join(f"\\{ord(character):06x}" for character in text))


def _composite(period: float) -> str:
    """A set that achieves 100 years to within its search's tolerance should not read 99.9."""
    rounder = float(f"{period:.2g}")
    return wording.about(rounder if math.isclose(rounder, period, rel_tol=2e-3) else period)


def _marks(table: Layout) -> dict[str, str]:
    """A footnote's letter for each status."""
    return {status: chr(ord("a") + place) for place, status in enumerate(table.statuses)}


def _headings(table: Layout) -> list[tuple[str, list[Column]]]:
    return [(group, list(members)) for group, members in groupby(table.columns, lambda c: c.group)]


def _interval_width(column: Column) -> int:
    return max(len(column.interval(cell)) for cell in column.cells)


def _width(column: Column) -> float:
    """Headings wrap, so only their longest word counts. That of a group may break anywhere."""
    texts = [column.text(cell.value) for cell in column.cells]
    body = max(map(len, texts)) + _SMALL * _interval_width(column) + column.has_intervals
    words = [*column.name.split(), *map(wording.about, column.footer)]
    return max(body, *map(len, words), 0) + _PADDING


def _share_of_page(table: Layout) -> int:
    """A table of few columns is not stretched across the page."""
    labels = max(sum(map(_width, table.labels)), *map(len, table.footers), 0)
    share = 25 + 130 * (labels + sum(map(_width, table.columns))) / _PAGE_WIDTH
    return next((step for step in (55, 70, 80) if share <= step), 100)


def _all_settings(settings: Settings) -> dict[str, str]:
    """Each setting as text. One that was left open has what stood in for it, or is left out."""
    in_force = {
        "threshold": "fitted",
        "rate": "fitted",
        "shape_bounds": settings.bounds,
        "estimator": settings.table.estimator,
    }
    given = settings.as_dict() | {"strategy": settings.tail.name}
    given |= {name: value for name, value in in_force.items() if given[name] is None}
    return {name: setting_text(name, value) for name, value in given.items() if value is not None}


def _image(png: bytes) -> dict[str, Any]:
    width, height = struct.unpack(">II", png[16:24])
    return {"data": base64.b64encode(png).decode(), "width": width, "height": height}
