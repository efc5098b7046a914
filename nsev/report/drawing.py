"""Drawing the report's figures."""

from collections.abc import Iterable
from contextlib import suppress

from nsev.core import notices
from nsev.errors import FitError
from nsev.plots import sheets
from nsev.report.figures import OF_THE_TABLES
from nsev.report.fit_figures import OF_THE_FIT
from nsev.tables.findings import Findings

SHEETS = OF_THE_TABLES | OF_THE_FIT


def draw(findings: Findings, names: Iterable[str]) -> dict[str, bytes]:
    """Those of these figures that the analysis can give. Its tables have already warned."""
    images = {}
    with sheets.look(), notices.collected():
        for name in names:
            with suppress(FitError):
                if (figure := SHEETS[name](findings)) is not None:
                    images[name] = sheets.png(figure)
    return images
