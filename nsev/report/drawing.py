"""Drawing the report's figures."""

from collections.abc import Mapping
from contextlib import suppress

from nsev.core import notices
from nsev.errors import FitError
from nsev.plots import sheets
from nsev.report.figures import OF_THE_TABLES, Sheet
from nsev.report.fit_figures import OF_THE_FIT
from nsev.tables.findings import Findings

__all__ = ["OF_THE_FIT", "OF_THE_TABLES", "draw"]


def draw(findings: Findings, wanted: Mapping[str, Sheet]) -> dict[str, bytes]:
    """Those of these figures that the analysis can give. Its tables have already warned."""
    images = {}
    with sheets.look(), notices.collected():
        for name, make in wanted.items():
            with suppress(FitError):
                if (figure := make(findings)) is not None:
                    images[name] = sheets.png(figure)
    return images
